//! Timeloom's exact backend. All of its arithmetic is in whole numbers.

mod amounts;
mod cut;

use timeloom_backend_api::{AmountProblem, Amounts, Backend, BackendError, EventId, ProfileProblem};

/// Chooses amounts by propagation and branching, and bounds profiles by a minimum cut.
///
/// Of all feasible amounts it takes the first in the order of the variables, lowest values first.
/// It gives up on a problem after a fixed amount of work.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Native;

impl Native {
    /// The backend.
    pub const fn new() -> Self {
        Self
    }
}

impl Backend for Native {
    fn name(&self) -> &str {
        "native"
    }

    fn choose_amounts(&self, problem: &AmountProblem) -> Result<Amounts, BackendError> {
        amounts::choose(problem).ok_or_else(|| BackendError::new("branching on amounts ran out of work"))
    }

    fn heaviest_prefix(&self, problem: &ProfileProblem) -> Result<Vec<EventId>, BackendError> {
        Ok(cut::heaviest_prefix(problem))
    }
}
