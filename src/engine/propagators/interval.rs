//! What the scheduling propagators know of a token.

use crate::engine::literal::{Lit, Term};

/// A stretch of time that may be absent. It covers the instants from `start` up to but not
/// including `end`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Interval {
    pub start: Term,
    pub end: Term,
    /// A least `end - start`.
    pub length: i64,
    pub present: Lit,
}
