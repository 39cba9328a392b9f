//! A learning solver over bounds of whole numbers. It knows nothing of timelines.
//!
//! Variables and constraints may be added at any depth of the search. They hold everywhere, so one that already has
//! an effect when it is added is looked at again after each backjump, until it is back where it would have acted.

mod activity;
mod atoms;
mod clauses;
mod differences;
mod learning;
mod literal;
mod propagation;
pub(crate) mod propagators;
mod store;
#[cfg(test)]
mod tests;

pub(crate) use activity::Branching;
pub(crate) use differences::Path;
pub(crate) use literal::{Lit, Term, Var};
pub(crate) use store::{Conflict, Store};

use crate::time::Range;
use activity::Activity;
use atoms::{Atom, Atoms};
use clauses::Clauses;
use differences::{Differences, Edge, EdgeId};
use index_vec::{IndexVec, define_index_type};
use propagation::{Agenda, Work};
use propagators::Propagator;
use std::cmp::Reverse;
use store::Reason;

define_index_type! { pub(crate) struct PropagatorId = u32; }
define_index_type! {
    /// A request to be told when a literal becomes true.
    pub(crate) struct AlarmId = u32;
}

/// What an atom sets off, besides clauses.
#[derive(Clone, Copy)]
enum Effect {
    Edge(EdgeId),
    Alarm(AlarmId),
}

pub(crate) struct Engine {
    store: Store,
    atoms: Atoms,
    clauses: Clauses,
    differences: Differences,
    propagators: IndexVec<PropagatorId, Box<dyn Propagator>>,
    effects: IndexVec<Atom, Vec<Effect>>,
    /// By slot: the propagators that a rise of the lower bound wakes.
    wakes: Vec<Vec<PropagatorId>>,
    /// The literal of each alarm that has not rung.
    alarms: IndexVec<AlarmId, Option<Lit>>,
    agenda: Agenda,
    activity: Activity,
    analysis: learning::Analysis,
    refuted: bool,
    pub conflicts: u64,
    #[cfg(test)]
    learned: Vec<Vec<Lit>>,
}

impl std::ops::Deref for Engine {
    type Target = Store;

    fn deref(&self) -> &Store {
        &self.store
    }
}

impl Engine {
    pub fn new() -> Self {
        let (atoms, clauses, differences, propagators, effects, wakes, alarms, agenda, activity, analysis) =
            Default::default();
        let mut engine = Self {
            store: Store::new(),
            atoms,
            clauses,
            differences,
            propagators,
            effects,
            wakes,
            alarms,
            agenda,
            activity,
            analysis,
            refuted: false,
            conflicts: 0,
            #[cfg(test)]
            learned: Vec::new(),
        };
        engine.make_room_for_var();
        engine
    }

    fn make_room_for_var(&mut self) {
        self.atoms.add_var();
        self.differences.add_var();
        self.activity.add_var();
        self.agenda.add_var();
        self.wakes.extend([Vec::new(), Vec::new()]);
    }

    pub fn new_var(&mut self, range: Range) -> Var {
        debug_assert!(!range.is_empty());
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

    pub fn add_clause(&mut self, literals: impl IntoIterator<Item = Lit>) {
        let mut literals: Vec<_> = literals.into_iter().filter(|&lit| !self.is_never(lit)).collect();
        if literals.iter().any(|&lit| self.is_always(lit)) {
            return;
        }
        literals.sort_unstable();
        literals.dedup_by_key(|lit| lit.var);
        // A false literal is watched only if it must be, and then the one that a backjump frees first.
        literals.sort_by_cached_key(|&lit| self.is_false(lit).then(|| Reverse(self.store.event_of(!lit))));
        let atoms: Vec<_> = literals.iter().map(|&lit| self.atoms.intern(lit)).collect();
        let clause = self.clauses.add(&atoms, 0, 0);
        if literals.get(1).is_none_or(|&second| self.is_false(second)) {
            self.agenda.push(Work::Clause(clause));
        }
    }

    pub fn add_implication(&mut self, cause: Lit, effect: Lit) {
        if !self.is_always(effect) && !self.is_never(cause) {
            self.add_clause([!cause, effect]);
        }
    }

    /// `enabler` implies `first <= second`.
    pub fn add_precedence(&mut self, enabler: Lit, first: Term, second: Term) {
        let (from, to, weight) = (first.var, second.var, first.offset - second.offset);
        if self.is_never(enabler) || self.root_upper(first) <= self.root_lower(second) {
        } else if from == to {
            self.add_implication(enabler, if weight > 0 { Lit::FALSE } else { Lit::TRUE });
        } else if self.root_lower(first) == self.root_upper(first) {
            self.add_implication(enabler, second.at_least(self.root_lower(first)));
        } else if self.root_lower(second) == self.root_upper(second) || self.root_lower(first) > self.root_upper(second)
        {
            self.add_implication(enabler, first.at_most(self.root_upper(second)));
        } else {
            let edge = self.differences.add(
                Edge {
                    from,
                    to,
                    weight,
                    enabler,
                },
                &self.store,
            );
            self.add_effect(enabler, Effect::Edge(edge));
            if self.is_true(enabler) {
                self.agenda.push(Work::Edge(edge))
            } else {
                self.agenda.review(from)
            }
        }
    }

    /// `enabler` implies that `to - from` lies in `range`.
    pub fn add_difference(&mut self, enabler: Lit, from: Term, to: Term, range: Range) {
        if let Some(least) = range.lower() {
            self.add_precedence(enabler, from + least, to);
        }
        if let Some(greatest) = range.upper() {
            self.add_precedence(enabler, to - greatest, from);
        }
    }

    /// `enabler` implies that `term` lies in `range`.
    pub fn add_bounds(&mut self, enabler: Lit, term: Term, range: Range) {
        self.add_difference(enabler, Term::constant(0), term, range);
    }

    /// Adds a propagator, or puts it in the place of an earlier form of itself.
    pub fn add_propagator(
        &mut self,
        replaces: Option<PropagatorId>,
        propagator: impl Propagator + 'static,
    ) -> PropagatorId {
        let id = replaces.unwrap_or(self.propagators.next_idx());
        for var in propagator.watched() {
            if self.root_lower(var) < self.root_upper(var) && !self.wakes[var.slot()].contains(&id) {
                self.wakes[var.slot()].push(id);
            }
        }
        match replaces {
            Some(id) => self.propagators[id] = Box::new(propagator),
            None => self.agenda.add_propagator(self.propagators.push(Box::new(propagator))),
        }
        self.agenda.push(Work::Propagator(id));
        id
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
            if self.alarms[alarm].take_if(|lit| self.store.is_true(*lit)).is_some() {
                return Some(alarm);
            }
        }
        None
    }

    fn add_effect(&mut self, lit: Lit, effect: Effect) {
        if !self.is_always(lit) {
            let atom = self.atoms.intern(lit);
            self.effects.resize(self.atoms.literals.len(), Vec::new());
            self.effects[atom].push(effect);
        }
    }

    /// Opens a decision level with an open literal. Propagation must be at its fixed point.
    pub fn decide(&mut self, lit: Lit) {
        debug_assert!(self.is_open(lit));
        if self.level() == 0 {
            self.store.forget_root_trail();
            (self.agenda.head, self.differences.head) = (0, 0);
        }
        self.store.open_level();
        let decided = self.store.set(lit, Reason::Decision);
        debug_assert!(decided.is_ok());
    }

    pub fn backtrack(&mut self, level: usize) {
        if level < self.level() {
            self.store.undo_to(level, |event| self.activity.remember(event.var));
            self.differences.undo_to(level, &self.store);
            self.activity.undo_to(level);
            self.agenda.undo_to(level, &self.store);
        }
    }

    /// The most active open literal. If `guided`, it agrees with the solution last given to [`guide`](Self::guide).
    pub fn most_active(&mut self, guided: bool) -> Option<Lit> {
        self.activity.pick(&self.atoms, &self.store, guided)
    }

    /// Takes the current lower bounds as the solution to stay near.
    pub fn guide(&mut self) {
        self.activity.guide = self.store.all_lower().to_vec();
    }

    /// Whether a Boolean was true in the guiding solution.
    pub fn is_in_guide(&self, lit: Lit) -> bool {
        self.activity
            .guide
            .get(lit.var.slot())
            .is_some_and(|&value| value >= lit.bound)
    }

    /// At the root's fixed point, forgets idle learned clauses if there are more than `most`. Says whether it did.
    pub fn forget_beyond(&mut self, most: usize) -> bool {
        let due = self.clauses.learned > most && self.level() == 0 && self.agenda.is_idle(&self.store);
        if due {
            self.clauses.reduce(&self.atoms, &self.store);
        }
        due
    }

    /// The binding longest paths of differences from `source` to the nearest of `ends`.
    pub fn longest_paths(&self, source: Var, ends: &[Var]) -> Vec<Path> {
        self.differences.longest_paths(source, ends, &self.store)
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
