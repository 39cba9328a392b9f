//! Flaws and their mends.

use crate::engine::{Lit, Store, Term};
use crate::model::ComponentId;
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
    /// Two tokens that cannot overlap are in no order yet.
    Overlap,
    /// Nothing joins two neighbours yet.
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
    /// Take one of the mends that are not listed yet.
    Widen,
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

    /// A mend of one kind for each literal.
    pub fn each(literals: &[Lit], kind: MendKind) -> Vec<Self> {
        literals.iter().map(|&lit| Self::new(lit, kind)).collect()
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
    /// A flaw with one cause and one time.
    pub fn of(kind: FlawKind, component: ComponentId, when: Term, cause: Lit, mends: Vec<Mend>) -> Self {
        Self::new(kind, component, [when; 2], vec![cause], mends)
    }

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

    /// The literals of its clause.
    pub(super) fn clause(&self) -> impl Iterator<Item = Lit> {
        let causes = self.cause.iter().map(|&lit| !lit);
        causes.chain(self.mends.iter().map(|mend| mend.lit))
    }

    /// Whether its cause holds and no mend does.
    pub fn is_open(&self, store: &Store) -> bool {
        let is_true = |mend: &Mend| store.is_true(mend.lit);
        if self.mends.get(self.mended_by.get()).is_some_and(is_true)
            || !self.cause.iter().all(|&lit| store.is_true(lit))
        {
            return false;
        }
        let Some(at) = self.mends.iter().position(is_true) else {
            return true;
        };
        self.mended_by.set(at);
        false
    }

    /// Whether it can never be open again.
    pub fn is_settled(&self, store: &Store) -> bool {
        self.cause.iter().any(|&lit| store.is_never(lit)) || self.mends.iter().any(|mend| store.is_always(mend.lit))
    }

    /// When it comes in the earliest schedule.
    pub fn time(&self, store: &Store) -> i64 {
        store.lower(self.when[0]).max(store.lower(self.when[1]))
    }
}
