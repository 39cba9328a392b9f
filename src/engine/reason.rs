//! What the trail remembers of why a bound rose.

use index_vec::define_index_type;

define_index_type! {
    pub(super) struct ClauseId = u32;
    DISABLE_MAX_INDEX_CHECK = true;
}

define_index_type! {
    pub(super) struct EdgeId = u32;
    DISABLE_MAX_INDEX_CHECK = true;
}

/// An edge read forwards, on lower bounds, or mirrored, on upper bounds.
#[derive(Clone, Copy, Debug)]
pub(super) struct ArcId(u32);

impl ArcId {
    /// The forward arc of an edge, and the mirrored one.
    pub fn both(edge: EdgeId) -> [Self; 2] {
        [Self(2 * edge.raw()), Self(2 * edge.raw() + 1)]
    }

    pub fn edge(self) -> EdgeId {
        EdgeId::from_raw(self.0 / 2)
    }

    pub fn is_mirrored(self) -> bool {
        self.0 % 2 == 1
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Reason {
    Decision,
    Clause(ClauseId),
    Arc(ArcId),
    /// A stretch of the store's written explanations.
    Written {
        start: u32,
        end: u32,
    },
}
