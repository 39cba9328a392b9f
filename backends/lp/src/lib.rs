//! Timeloom's linear-programming backend, on good_lp with microlp.
//!
//! The solver works in floating point and gives no certificates, so this crate keeps its numbers
//! small, rounds each answer, and returns only what exact arithmetic confirms. Anything else is an
//! error.

mod amounts;
mod presolve;
mod profile;
mod refutation;
mod shift;
mod simplex;

use timeloom_backend_api::{AmountProblem, Amounts, Backend, BackendError, EventId, IsStopped, ProfileProblem};

/// Chooses the amounts of least total by a mixed-integer program, and bounds profiles by a linear
/// one.
///
/// Between equal totals it gives to later variables first.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Lp;

impl Lp {
    /// The backend.
    pub const fn new() -> Self {
        Self
    }
}

impl Backend for Lp {
    fn name(&self) -> &str {
        "lp"
    }

    fn choose_amounts(&self, problem: &AmountProblem) -> Result<Amounts, BackendError> {
        amounts::choose(problem, &|| false)
    }

    fn heaviest_prefix(&self, problem: &ProfileProblem) -> Result<Vec<EventId>, BackendError> {
        profile::heaviest_prefix(problem, &|| false)
    }

    fn choose_amounts_until(&self, problem: &AmountProblem, is_stopped: IsStopped) -> Result<Amounts, BackendError> {
        amounts::choose(problem, is_stopped)
    }

    fn heaviest_prefix_until(
        &self,
        problem: &ProfileProblem,
        is_stopped: IsStopped,
    ) -> Result<Vec<EventId>, BackendError> {
        profile::heaviest_prefix(problem, is_stopped)
    }
}
