//! Where each constraint came from, so that a wrong one can be named.

use index_vec::define_index_type;

define_index_type! {
    pub(super) struct OriginId = u32;
    DISABLE_MAX_INDEX_CHECK = true;
}

/// Why a constraint was posted. The engine only keeps it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Origin {
    /// What the constraint claims of every valid plan, in words.
    pub claim: &'static str,
    /// The poster's own number for what the claim is about.
    pub subject: Option<u32>,
}
