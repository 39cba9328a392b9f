//! Flaws and their mends.

use super::PartialPlan;
use crate::engine::{Branching, Lit, Store, Term};
use crate::model::ComponentId;
use crate::time::Range;
use index_vec::define_index_type;
use std::cell::Cell;

define_index_type! { pub(crate) struct FlawId = u32; }

/// In the order in which the hierarchy heuristic takes them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum FlawKind {
    /// A token's rule has no alternative yet.
    Rule,
    /// A target has no token yet.
    Goal,
    /// An argument must avoid a value.
    Argument,
    Overlap,
    Gap,
    DiscretePeak,
    ReservoirPeak,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum MendKind {
    Alternative,
    Unify,
    Expand,
    Bind,
    Order,
    Fill,
    /// Order two events of a reservoir.
    Schedule,
    /// Change free amounts.
    Update,
    /// Add a producer or a consumer.
    Plan,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Mend {
    pub lit: Lit,
    pub kind: MendKind,
    /// The token that it brings into the plan, if that is not there yet.
    pub brings: Lit,
    /// It makes the first no later than the second.
    pub precedence: Option<(Term, Term)>,
}

impl Mend {
    pub fn new(lit: Lit, kind: MendKind) -> Self {
        Self {
            lit,
            kind,
            brings: Lit::TRUE,
            precedence: None,
        }
    }

    pub fn ordering(lit: Lit, kind: MendKind, first: Term, second: Term) -> Self {
        Self {
            precedence: Some((first, second)),
            ..Self::new(lit, kind)
        }
    }

    /// To order an event that is not there yet is to add it.
    pub fn kind_now(&self, store: &Store) -> MendKind {
        if self.kind == MendKind::Schedule && !store.is_true(self.brings) {
            MendKind::Plan
        } else {
            self.kind
        }
    }
}

#[derive(Debug)]
pub(crate) struct Flaw {
    pub kind: FlawKind,
    pub component: ComponentId,
    /// The flaw comes in time with the later of these.
    pub when: [Term; 2],
    cause: Vec<Lit>,
    /// In the resolver's order of preference.
    pub mends: Vec<Mend>,
    /// The mend that was last seen true.
    mended_by: Cell<usize>,
}

impl Flaw {
    pub fn new(kind: FlawKind, component: ComponentId, when: [Term; 2], cause: Vec<Lit>, mends: Vec<Mend>) -> Self {
        Self {
            kind,
            component,
            when,
            cause,
            mends,
            mended_by: Cell::new(0),
        }
    }

    pub fn is_open(&self, store: &Store) -> bool {
        let is_true = |mend: &Mend| store.is_true(mend.lit);
        if self.mends.get(self.mended_by.get()).is_some_and(is_true)
            || !self.cause.iter().all(|&lit| store.is_true(lit))
        {
            return false;
        }
        self.mends
            .iter()
            .position(is_true)
            .map(|at| self.mended_by.set(at))
            .is_none()
    }

    pub fn is_settled(&self, store: &Store) -> bool {
        self.cause.iter().any(|&lit| store.is_never(lit)) || self.mends.iter().any(|mend| store.is_always(mend.lit))
    }

    pub fn time(&self, store: &Store) -> i64 {
        store.lower(self.when[0]).max(store.lower(self.when[1]))
    }
}

impl PartialPlan<'_> {
    /// Posts a flaw's clause. If some mends are missing from it, it must not be `complete`.
    pub(super) fn add_flaw(&mut self, flaw: Flaw, complete: bool) -> FlawId {
        let doubt = if complete { Lit::FALSE } else { self.doubt() };
        self.engine.add_clause(
            flaw.cause
                .iter()
                .map(|&lit| !lit)
                .chain(flaw.mends.iter().map(|mend| mend.lit))
                .chain([doubt]),
        );
        self.flaws.push(flaw)
    }

    /// Posts a flaw that is open whenever its cause holds and no mend does.
    pub(super) fn add_structural_flaw(&mut self, flaw: Flaw, complete: bool) {
        let id = self.add_flaw(flaw, complete);
        self.structural.push(id);
    }

    /// A literal that implies `cause`, for the search to choose.
    pub(super) fn new_choice(&mut self, cause: Lit) -> Lit {
        let lit = self.engine.new_bool(Branching::Choice([cause, Lit::TRUE]));
        self.engine.add_implication(lit, cause);
        lit
    }

    /// Literals that imply `cause` and exclude each other. With more than two, also the number of the true one.
    pub(super) fn new_exclusive_choices(&mut self, cause: Lit, count: usize) -> (Vec<Lit>, Option<Term>) {
        if count == 1 {
            return (vec![cause], None);
        }
        let mut choices: Vec<_> = (0..count.min(1)).map(|_| self.new_choice(cause)).collect();
        if count == 2 && self.engine.is_always(cause) {
            return (vec![choices[0], !choices[0]], None);
        }
        choices.extend((1..count).map(|_| self.new_choice(cause)));
        if count <= 2 {
            self.engine.add_clause(
                choices
                    .iter()
                    .map(|&choice| !choice)
                    .chain((count == 0).then_some(Lit::TRUE)),
            );
            return (choices, None);
        }
        let number = Term::from(self.engine.new_var(Range::new(0, count as i64 - 1)));
        (0..)
            .zip(&choices)
            .for_each(|(at, &choice)| self.engine.add_bounds(choice, number, Range::point(at)));
        (choices, Some(number))
    }
}
