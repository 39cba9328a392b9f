//! The engine's state: its variables, its decisions, and what it can be asked.

use super::activity::{Activity, Branching};
use super::agenda::{Agenda, AlarmId};
use super::analysis::Analysis;
use super::clauses::Clauses;
use super::differences::{Differences, Path};
use super::guide::Guide;
use super::lemmas::Outbox;
use super::literal::{Lit, Var};
use super::origin::{Origin, OriginId};
use super::propagator::{Propagator, PropagatorId};
use super::reason::{EdgeId, Reason};
use super::store::Store;
use super::triggers::Triggers;
use crate::time::Range;
use index_vec::IndexVec;

/// The effort of making a variable, and of looking whether to forget a clause.
const VARIABLE_TICKS: usize = 30;
const REDUCING_TICKS: usize = 5;

/// What a literal sets off, besides clauses.
#[derive(Clone, Copy)]
pub(super) enum Effect {
    Edge(EdgeId),
    Alarm(AlarmId),
}

pub(super) struct Posted {
    pub propagator: Box<dyn Propagator>,
    pub origin: OriginId,
}

/// Reads as its [`Store`].
pub(crate) struct Engine {
    pub(super) store: Store,
    pub(super) clauses: Clauses,
    pub(super) differences: Differences,
    pub(super) propagators: IndexVec<PropagatorId, Posted>,
    pub(super) origins: IndexVec<OriginId, Origin>,
    pub(super) effects: Triggers<Effect>,
    /// By `Var::index`: the propagators that a rise of the lower bound wakes.
    pub(super) wakes: Vec<Vec<PropagatorId>>,
    /// The literal of each alarm that has not rung.
    pub(super) alarms: IndexVec<AlarmId, Option<Lit>>,
    pub(super) agenda: Agenda,
    pub(super) activity: Activity,
    pub(super) analysis: Analysis,
    pub(super) outbox: Outbox,
    /// Whether a conflict has been met that no decision is to blame for.
    pub(super) is_refuted: bool,
    pub(super) conflicts: u64,
    /// If history is kept, the origins behind the last conflict.
    pub(super) culprits: Vec<OriginId>,
    #[cfg(test)]
    pub(super) learned: Vec<Vec<Lit>>,
}

impl std::ops::Deref for Engine {
    type Target = Store;

    fn deref(&self) -> &Store {
        &self.store
    }
}

impl Engine {
    pub fn new() -> Self {
        let mut engine = Self {
            store: Store::default(),
            clauses: Clauses::default(),
            differences: Differences::default(),
            propagators: IndexVec::new(),
            origins: IndexVec::new(),
            effects: Triggers::default(),
            wakes: Vec::new(),
            alarms: IndexVec::new(),
            agenda: Agenda::default(),
            activity: Activity::default(),
            analysis: Analysis::default(),
            outbox: Outbox::default(),
            is_refuted: false,
            conflicts: 0,
            culprits: Vec::new(),
            #[cfg(test)]
            learned: Vec::new(),
        };
        // The store starts with `Var::ZERO`.
        engine.make_room_for_var();
        engine
    }

    fn make_room_for_var(&mut self) {
        self.clauses.add_var();
        self.effects.add_var();
        self.differences.add_var();
        self.activity.add_var();
        self.agenda.add_var();
        self.wakes.extend([Vec::new(), Vec::new()]);
    }

    pub fn new_var(&mut self, range: Range) -> Var {
        self.store.spend(VARIABLE_TICKS);
        self.make_room_for_var();
        self.store.add_var(range.lo, range.hi)
    }

    pub fn new_bool(&mut self, branching: Branching) -> Lit {
        let var = self.new_var(Range::new(0, 1));
        self.set_branching(var, branching);
        var.at_least(1)
    }

    pub fn set_branching(&mut self, var: Var, branching: Branching) {
        self.activity.set_branching(var, branching);
    }

    /// Asks [`next_alarm`](Self::next_alarm) to report, once, that `lit` is true.
    pub fn add_alarm(&mut self, lit: Lit) -> AlarmId {
        let alarm = self.alarms.push(Some(lit));
        self.add_effect(lit, Effect::Alarm(alarm));
        if self.is_true(lit) {
            self.agenda.ringing.push_back(alarm);
        }
        alarm
    }

    pub fn next_alarm(&mut self) -> Option<AlarmId> {
        while let Some(alarm) = self.agenda.ringing.pop_front() {
            if self.alarms[alarm].is_some_and(|lit| self.store.is_true(lit)) {
                self.alarms[alarm] = None;
                return Some(alarm);
            }
        }
        None
    }

    pub(super) fn add_effect(&mut self, lit: Lit, effect: Effect) {
        if !self.is_always(lit) {
            self.effects.add(lit, effect);
        }
    }

    /// Opens a decision level with an open literal. Propagation must be at its fixed point.
    pub fn decide(&mut self, lit: Lit) {
        debug_assert!(self.is_open(lit));
        self.forget_root_trail();
        self.store.open_level();
        let decided = self.store.set(lit, Reason::Decision);
        debug_assert!(decided.is_ok());
    }

    /// At the root, drops the events so far. Clauses and differences must have seen them all.
    pub(super) fn forget_root_trail(&mut self) {
        if self.level() == 0 && !self.store.keeps_history() {
            self.store.forget_root_trail();
            self.agenda.head = 0;
            self.differences.head = 0;
        }
    }

    /// Counts effort that was made outside the engine.
    pub fn spend(&mut self, ticks: usize) {
        self.store.spend(ticks);
    }

    /// Undoes all but the first `level` decisions.
    pub fn backtrack(&mut self, level: usize) {
        if level < self.level() {
            self.store.undo_to(level, |event| self.activity.remember(event.var));
            self.differences.undo_to(level, &self.store);
            self.activity.undo_to(level);
            self.agenda.undo_to(level, &self.store);
        }
    }

    /// The most active open literal, in the sense that the guide has it.
    pub fn most_active(&mut self, guide: &Guide) -> Option<Lit> {
        self.activity.pick(&self.store, guide)
    }

    /// At the root's fixed point, forgets idle learned clauses if there are more than `most`. Says
    /// whether it did.
    pub fn forget_beyond(&mut self, most: usize) -> bool {
        let may_forget = self.level() == 0 && self.is_at_fixed_point() && !self.store.keeps_history();
        let is_due = self.clauses.forgettable() > most && may_forget;
        if is_due {
            self.store.spend(REDUCING_TICKS * self.clauses.count());
            self.clauses.reduce(&self.store);
        }
        is_due
    }

    /// The binding longest paths of differences from `source` to the nearest of `ends`.
    pub fn longest_paths(&self, source: Var, ends: &[Var]) -> Vec<Path> {
        self.differences.longest_paths(source, ends, &self.store)
    }

    /// How many conflicts it has learned from.
    pub fn conflicts(&self) -> u64 {
        self.conflicts
    }

    /// A number that grows whenever a variable, a clause or an edge is added.
    pub fn size(&self) -> usize {
        self.store.all_lower().len() + self.clauses.count() + self.differences.count()
    }

    /// Whether nothing has been added since the last propagation.
    pub fn is_at_fixed_point(&self) -> bool {
        self.agenda.is_idle(&self.store)
    }
}
