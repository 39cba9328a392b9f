//! The bounds of all variables, and the trail that undoes and explains their changes.

use super::clauses::ClauseId;
use super::differences::ArcId;
use super::{Lit, Term, Var};

/// Marks the absence of an event.
const NONE: u32 = u32::MAX;

#[derive(Clone, Copy, Debug)]
pub(super) enum Reason {
    Decision,
    Clause(ClauseId),
    Arc(ArcId),
    /// A stretch of [`Store::explanations`].
    Written {
        start: u32,
        end: u32,
    },
}

/// A rise of one lower bound.
#[derive(Clone, Copy, Debug)]
pub(super) struct Event {
    pub var: Var,
    previous: u32,
    pub level: u32,
    pub old: i64,
    pub new: i64,
    pub reason: Reason,
}

/// The current bounds contradict each other. The store holds the cause.
#[derive(Debug)]
pub(crate) struct Conflict;

pub(super) enum Cause {
    /// This reason asks for a literal that is false.
    Blocked(Lit, Reason),
    /// These true literals cannot hold together.
    Literals(Vec<Lit>),
}

pub(crate) struct Store {
    lower: Vec<i64>,
    root_lower: Vec<i64>,
    latest: Vec<u32>,
    pub(super) trail: Vec<Event>,
    pub(super) explanations: Vec<Lit>,
    /// The lengths of the trail and of the explanations at each decision.
    levels: Vec<(usize, usize)>,
    pub(super) cause: Cause,
}

impl Store {
    pub(super) fn new() -> Self {
        let (trail, explanations, levels) = Default::default();
        let cause = Cause::Literals(Vec::new());
        Self {
            lower: vec![0; 2],
            root_lower: vec![0; 2],
            latest: vec![NONE; 2],
            trail,
            explanations,
            levels,
            cause,
        }
    }

    pub(super) fn add_var(&mut self, lower: i64, upper: i64) -> Var {
        let var = Var::from_slot(self.lower.len());
        self.lower.extend([lower, -upper]);
        self.root_lower.extend([lower, -upper]);
        self.latest.extend([NONE; 2]);
        var
    }

    pub(super) fn all_lower(&self) -> &[i64] {
        &self.lower
    }

    #[inline]
    pub fn lower(&self, term: impl Into<Term>) -> i64 {
        let term = term.into();
        self.lower[term.var.slot()] + term.offset
    }

    #[inline]
    pub fn upper(&self, term: impl Into<Term>) -> i64 {
        -self.lower(-term.into())
    }

    /// The lower bound that holds whatever is decided.
    #[inline]
    pub fn root_lower(&self, term: impl Into<Term>) -> i64 {
        let term = term.into();
        self.root_lower[term.var.slot()] + term.offset
    }

    #[inline]
    pub fn root_upper(&self, term: impl Into<Term>) -> i64 {
        -self.root_lower(-term.into())
    }

    #[inline]
    pub fn is_true(&self, lit: Lit) -> bool {
        self.lower[lit.var.slot()] >= lit.bound
    }

    #[inline]
    pub fn is_false(&self, lit: Lit) -> bool {
        self.is_true(!lit)
    }

    #[inline]
    pub fn is_open(&self, lit: Lit) -> bool {
        !self.is_true(lit) && !self.is_false(lit)
    }

    #[inline]
    pub fn is_always(&self, lit: Lit) -> bool {
        self.root_lower[lit.var.slot()] >= lit.bound
    }

    #[inline]
    pub fn is_never(&self, lit: Lit) -> bool {
        self.is_always(!lit)
    }

    /// How many decisions are in force.
    #[inline]
    pub fn level(&self) -> usize {
        self.levels.len()
    }

    pub fn decisions(&self) -> impl Iterator<Item = Lit> {
        self.levels
            .iter()
            .map(|level| self.trail[level.0])
            .map(|event| event.var.at_least(event.new))
    }

    /// The place on the trail where a true literal became true, unless it always is.
    #[inline]
    pub(super) fn event_of(&self, lit: Lit) -> Option<usize> {
        debug_assert!(self.is_true(lit), "{lit:?} is given as a reason, but is not true");
        if self.is_always(lit) {
            return None;
        }
        let mut at = self.latest[lit.var.slot()] as usize;
        while self.trail[at].old >= lit.bound {
            at = self.trail[at].previous as usize;
        }
        Some(at)
    }

    pub(super) fn level_of(&self, lit: Lit) -> u32 {
        self.event_of(lit).map_or(0, |at| self.trail[at].level)
    }

    pub(super) fn latest_event(&self, var: Var) -> &Event {
        &self.trail[self.latest[var.slot()] as usize]
    }

    #[inline]
    pub(super) fn set(&mut self, lit: Lit, reason: Reason) -> Result<(), Conflict> {
        let (slot, level) = (lit.var.slot(), self.levels.len() as u32);
        let old = self.lower[slot];
        if lit.bound <= old {
            return Ok(());
        }
        if self.is_false(lit) {
            self.cause = Cause::Blocked(lit, reason);
            return Err(Conflict);
        }
        let previous = std::mem::replace(&mut self.latest[slot], self.trail.len() as u32);
        self.trail.push(Event {
            var: lit.var,
            previous,
            level,
            old,
            new: lit.bound,
            reason,
        });
        self.lower[slot] = lit.bound;
        if level == 0 {
            self.root_lower[slot] = lit.bound;
        }
        Ok(())
    }

    /// Makes `lit` true because the literals of `because` are.
    pub(super) fn imply(&mut self, lit: Lit, because: &[Lit]) -> Result<(), Conflict> {
        if self.is_true(lit) {
            return Ok(());
        }
        debug_assert!(because.iter().all(|&reason| self.is_true(reason)));
        let start = self.explanations.len() as u32;
        self.explanations
            .extend(because.iter().filter(|lit| self.root_lower[lit.var.slot()] < lit.bound));
        self.set(
            lit,
            Reason::Written {
                start,
                end: self.explanations.len() as u32,
            },
        )
    }

    pub(super) fn fail(&mut self, because: Vec<Lit>) -> Result<(), Conflict> {
        self.cause = Cause::Literals(because);
        Err(Conflict)
    }

    pub(super) fn open_level(&mut self) {
        self.levels.push((self.trail.len(), self.explanations.len()));
    }

    pub(super) fn undo_to(&mut self, level: usize, mut undone: impl FnMut(&Event)) {
        let (events, explanations) = self.levels[level];
        for event in self.trail.drain(events..).rev() {
            self.lower[event.var.slot()] = event.old;
            self.latest[event.var.slot()] = event.previous;
            undone(&event);
        }
        self.explanations.truncate(explanations);
        self.levels.truncate(level);
    }

    /// What holds at the root needs neither undoing nor explaining.
    pub(super) fn forget_root_trail(&mut self) {
        self.trail.clear();
        self.explanations.clear();
    }
}
