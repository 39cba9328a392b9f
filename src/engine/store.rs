//! The bounds of all variables, and the trail that undoes and explains their changes.
//!
//! Invariants:
//! - No variable is empty: a change that would empty one is refused as a conflict.
//! - A bound that differs from its root bound has an event on the trail, and the events of one
//!   variable are linked from the latest back.
//! - The first event of each level is its decision.

use super::literal::{Lit, Term, Var};
use super::origin::OriginId;
use super::reason::Reason;

/// Stands for no place on the trail.
const NO_EVENT: u32 = u32::MAX;
/// A few milliseconds, and 32 MB of literals.
const MOST_TICKS_IN_A_RUN: u64 = 200_000;
const MOST_EXPLANATIONS: usize = 2_000_000;

/// A rise of one lower bound.
#[derive(Clone, Copy, Debug)]
pub(super) struct Event {
    pub var: Var,
    /// The place of the variable's event before this one.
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

/// The lengths of the trail and of the explanations at a decision.
#[derive(Clone, Copy)]
struct Mark {
    events: usize,
    explanations: usize,
}

pub(crate) struct Store {
    // These three are by `Var::index`.
    lower: Vec<i64>,
    root_lower: Vec<i64>,
    latest: Vec<u32>,
    pub(super) trail: Vec<Event>,
    pub(super) explanations: Vec<Lit>,
    levels: Vec<Mark>,
    /// Of the last conflict.
    pub(super) cause: Cause,
    /// The constraint on whose behalf [`imply`](Self::imply) and [`fail`](Self::fail) are being
    /// called.
    pub(super) author: OriginId,
    /// If history is kept: the author of each written reason, by place on the trail.
    pub(super) authors: Option<Vec<OriginId>>,
    effort: u64,
}

impl Default for Store {
    /// A store with only [`Var::ZERO`].
    fn default() -> Self {
        Self {
            lower: vec![0; 2],
            root_lower: vec![0; 2],
            latest: vec![NO_EVENT; 2],
            trail: Vec::new(),
            explanations: Vec::new(),
            levels: Vec::new(),
            cause: Cause::Literals(Vec::new()),
            author: OriginId::new(0),
            authors: None,
            effort: 0,
        }
    }
}

impl Store {
    pub(super) fn add_var(&mut self, lower: i64, upper: i64) -> Var {
        debug_assert!(lower <= upper);
        let var = Var::from_index(self.lower.len());
        self.lower.extend([lower, -upper]);
        self.root_lower.extend([lower, -upper]);
        self.latest.extend([NO_EVENT; 2]);
        var
    }

    /// By [`Var::index`].
    pub(super) fn all_lower(&self) -> &[i64] {
        &self.lower
    }

    #[inline]
    pub fn lower(&self, term: impl Into<Term>) -> i64 {
        let term = term.into();
        self.lower[term.var.index()] + term.offset
    }

    #[inline]
    pub fn upper(&self, term: impl Into<Term>) -> i64 {
        -self.lower(-term.into())
    }

    /// The lower bound that holds whatever is decided.
    #[inline]
    pub fn root_lower(&self, term: impl Into<Term>) -> i64 {
        let term = term.into();
        self.root_lower[term.var.index()] + term.offset
    }

    #[inline]
    pub fn root_upper(&self, term: impl Into<Term>) -> i64 {
        -self.root_lower(-term.into())
    }

    /// Whether it has one value whatever is decided.
    #[inline]
    pub fn is_constant(&self, term: impl Into<Term>) -> bool {
        let term = term.into();
        self.root_lower(term) == self.root_upper(term)
    }

    #[inline]
    pub fn is_true(&self, lit: Lit) -> bool {
        self.lower[lit.var.index()] >= lit.bound
    }

    #[inline]
    pub fn is_false(&self, lit: Lit) -> bool {
        self.is_true(!lit)
    }

    #[inline]
    pub fn is_open(&self, lit: Lit) -> bool {
        !self.is_true(lit) && !self.is_false(lit)
    }

    /// Whether it is true whatever is decided.
    #[inline]
    pub fn is_always(&self, lit: Lit) -> bool {
        self.root_lower[lit.var.index()] >= lit.bound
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
        self.levels.iter().map(|level| {
            let event = self.trail[level.events];
            debug_assert!(matches!(event.reason, Reason::Decision));
            event.var.at_least(event.new)
        })
    }

    /// The place on the trail where a true literal became true, unless it always is.
    #[inline]
    pub(super) fn event_of(&self, lit: Lit) -> Option<usize> {
        debug_assert!(self.is_true(lit), "{lit:?} is given as a reason, but is not true");
        if self.is_always(lit) {
            return None;
        }
        let mut at = self.latest[lit.var.index()] as usize;
        while self.trail[at].old >= lit.bound {
            at = self.trail[at].previous as usize;
        }
        Some(at)
    }

    /// The same where history is kept, unless the literal was true from the start.
    pub(super) fn event_in_history(&self, lit: Lit) -> Option<usize> {
        let latest = self.latest[lit.var.index()];
        let mut places = std::iter::successors(Some(latest), |&at| Some(self.trail.get(at as usize)?.previous));
        let is_it = |&at: &u32| self.trail.get(at as usize).is_some_and(|event| event.old < lit.bound);
        places.find(is_it).map(|at| at as usize)
    }

    pub(super) fn keeps_history(&self) -> bool {
        self.authors.is_some()
    }

    /// The work done so far, in ticks. A tick is about the time of reading one bound and acting on
    /// it: some ten nanoseconds. Unlike a clock, it repeats exactly.
    pub fn effort(&self) -> u64 {
        self.effort
    }

    #[inline]
    pub(super) fn spend(&mut self, ticks: usize) {
        self.effort += ticks as u64;
    }

    /// Whether a propagator that began at this effort may go on pruning. Each step may need a
    /// reason as long as the problem is large, so on a large one it must stop short of taking
    /// quadratic time and memory.
    pub(super) fn may_prune(&self, began: u64) -> bool {
        self.effort - began < MOST_TICKS_IN_A_RUN && self.explanations.len() < MOST_EXPLANATIONS
    }

    pub(super) fn level_of(&self, lit: Lit) -> u32 {
        self.event_of(lit).map_or(0, |at| self.trail[at].level)
    }

    pub(super) fn latest_event(&self, var: Var) -> &Event {
        &self.trail[self.latest[var.index()] as usize]
    }

    #[inline]
    pub(super) fn set(&mut self, lit: Lit, reason: Reason) -> Result<(), Conflict> {
        let index = lit.var.index();
        let old = self.lower[index];
        if lit.bound <= old {
            return Ok(());
        }
        if self.is_false(lit) {
            self.cause = Cause::Blocked(lit, reason);
            return Err(Conflict);
        }
        let level = self.levels.len() as u32;
        let previous = std::mem::replace(&mut self.latest[index], self.trail.len() as u32);
        self.trail.push(Event {
            var: lit.var,
            previous,
            level,
            old,
            new: lit.bound,
            reason,
        });
        self.lower[index] = lit.bound;
        if level == 0 {
            self.root_lower[index] = lit.bound;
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
        for &reason in because {
            if !self.is_always(reason) || self.keeps_history() {
                self.explanations.push(reason);
            }
        }
        let end = self.explanations.len() as u32;
        if let Some(authors) = &mut self.authors {
            authors.resize(self.trail.len(), self.author);
            authors.push(self.author);
        }
        self.set(lit, Reason::Written { start, end })
    }

    /// Reports that these true literals cannot hold together.
    pub(super) fn fail<T>(&mut self, because: Vec<Lit>) -> Result<T, Conflict> {
        debug_assert!(because.iter().all(|&reason| self.is_true(reason)));
        self.cause = Cause::Literals(because);
        Err(Conflict)
    }

    pub(super) fn open_level(&mut self) {
        self.levels.push(Mark {
            events: self.trail.len(),
            explanations: self.explanations.len(),
        });
    }

    pub(super) fn undo_to(&mut self, level: usize, mut undone: impl FnMut(&Event)) {
        let mark = self.levels[level];
        for event in self.trail.drain(mark.events..).rev() {
            self.lower[event.var.index()] = event.old;
            self.latest[event.var.index()] = event.previous;
            undone(&event);
        }
        self.explanations.truncate(mark.explanations);
        self.levels.truncate(level);
    }

    /// What holds at the root needs neither undoing nor explaining.
    pub(super) fn forget_root_trail(&mut self) {
        debug_assert_eq!(self.level(), 0);
        self.trail.clear();
        self.explanations.clear();
    }
}
