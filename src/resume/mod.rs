//! Planning on from a plan that has begun, for replanning in execution.
//!
//! A [`History`] holds the tokens that have begun. A [`Residual`] is an ordinary model of what is left: the goals not
//! yet begun, and the targets still owed to the rules of tokens that have.

mod failure;
mod guide;
mod history;
mod residual;

pub(crate) use failure::Held;
pub(crate) use history::{Begun, History, Seen};
pub(crate) use residual::Residual;
