//! Constraints that prune bounds and explain each step.

mod cumulative;
mod linear;
mod reservoir;
mod sequence;

pub(crate) use cumulative::{Cumulative, Use};
pub(crate) use linear::Linear;
pub(crate) use reservoir::{Change, Reservoir};
pub(crate) use sequence::{Job, Sequence};

use super::{Conflict, Lit, Store, Term, Var};

pub(crate) trait Propagator {
    /// The variables whose rising lower bounds may let it prune.
    fn watched(&self) -> Vec<Var>;

    fn propagate(&mut self, store: &mut Store) -> Result<(), Conflict>;
}

/// A stretch of time that may be absent.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Interval {
    pub start: Term,
    pub end: Term,
    /// A least `end - start`.
    pub length: i64,
    pub present: Lit,
}

impl Interval {
    fn watched(&self) -> [Var; 5] {
        [
            self.start.var,
            -self.start.var,
            self.end.var,
            -self.end.var,
            self.present.var,
        ]
    }
}
