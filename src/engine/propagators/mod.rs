//! Constraints that prune bounds and explain each step.

mod cumulative;
mod energy;
mod interval;
mod linear;
mod lookup;
mod program;
mod reservoir;
mod sequence;
mod simplex;
#[cfg(test)]
mod tests;
mod theta;
mod unary;

pub(crate) use cumulative::{Cumulative, Use};
pub(crate) use energy::Energy;
pub(crate) use interval::Interval;
pub(crate) use linear::Linear;
pub(crate) use lookup::Lookup;
pub(crate) use program::LinearProgram;
pub(crate) use reservoir::{Change, Reservoir};
pub(crate) use sequence::{Job, Sequence};
pub(crate) use unary::Unary;
