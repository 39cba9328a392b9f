//! The interface between Timeloom's search and the code that reasons about resource amounts.
//!
//! A backend sees whole-number variables, linear rows and partly ordered events, never a token. The
//! planner confirms every answer in exact arithmetic, so a backend may be approximate: a wrong
//! answer costs time, not correctness.

mod amounts;
// For this project's own crates; any release may change it.
#[doc(hidden)]
pub mod bounds;
mod profile;

pub use amounts::{AmountProblem, Amounts, Row, RowId, Variable, VariableId};
pub use profile::{EventId, ProfileProblem};

use std::fmt;

/// Says whether an answer is no longer wanted, because a limit has been reached or the search was
/// cancelled.
pub type IsStopped<'a> = &'a dyn Fn() -> bool;

/// Chooses resource amounts and bounds resource levels.
pub trait Backend: Send + Sync {
    /// The name that statistics show.
    fn name(&self) -> &str;

    /// Gives every variable a value that meets every row, or names rows that cannot hold together.
    fn choose_amounts(&self, problem: &AmountProblem) -> Result<Amounts, BackendError>;

    /// Finds the prefix with the greatest total change: the events that are done when the level is
    /// at its highest.
    fn heaviest_prefix(&self, problem: &ProfileProblem) -> Result<Vec<EventId>, BackendError>;

    /// [`choose_amounts`](Self::choose_amounts), as the planner calls it. A backend that can take
    /// long should ask `is_stopped` many times a second, and return an error once it says so.
    fn choose_amounts_until(&self, problem: &AmountProblem, _is_stopped: IsStopped) -> Result<Amounts, BackendError> {
        self.choose_amounts(problem)
    }

    /// [`heaviest_prefix`](Self::heaviest_prefix) in the same way.
    fn heaviest_prefix_until(
        &self,
        problem: &ProfileProblem,
        _is_stopped: IsStopped,
    ) -> Result<Vec<EventId>, BackendError> {
        self.heaviest_prefix(problem)
    }

    /// Whether it chooses amounts otherwise than the native backend does. If not, the planner asks
    /// that one alone.
    fn has_own_amounts(&self) -> bool {
        true
    }

    /// Whether it finds prefixes otherwise than by the native minimum cut, which the planner
    /// computes in any case.
    fn has_own_profiles(&self) -> bool {
        true
    }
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
