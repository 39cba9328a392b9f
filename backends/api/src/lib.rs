//! The interface between Timeloom's search and the code that reasons about resource amounts.
//!
//! A backend sees whole-number variables, linear rows and partly ordered events, never a token. The
//! planner confirms every answer in exact arithmetic, so a backend may be approximate: a wrong
//! answer costs time, not correctness.

mod amounts;
mod profile;

pub use amounts::{AmountProblem, Amounts, Row, RowId, Variable, VariableId};
pub use profile::{EventId, ProfileProblem};

use std::fmt;

/// Chooses resource amounts and bounds resource levels.
pub trait Backend: Send + Sync {
    /// The name that statistics show.
    fn name(&self) -> &str;

    /// Gives every variable a value that meets every row, or names rows that cannot hold together.
    fn choose_amounts(&self, problem: &AmountProblem) -> Result<Amounts, BackendError>;

    /// Finds the prefix with the greatest total change: the events that are done when the level is
    /// at its highest.
    fn heaviest_prefix(&self, problem: &ProfileProblem) -> Result<Vec<EventId>, BackendError>;
}

/// A backend has no answer.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct BackendError(String);

impl BackendError {
    /// An error with this reason.
    pub fn new(reason: impl fmt::Display) -> Self {
        Self(reason.to_string())
    }
}

impl fmt::Display for BackendError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for BackendError {}
