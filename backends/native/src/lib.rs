//! Timeloom's exact backend. All of its arithmetic is in whole numbers.

mod amounts;
mod cut;
mod inequality;

use timeloom_backend_api::{AmountProblem, Amounts, Backend, BackendError, EventId, IsStopped, ProfileProblem};

/// Chooses amounts by propagation and branching, and bounds profiles by a minimum cut.
///
/// Of all feasible amounts it takes the first in the order of the variables, lowest values first.
/// It gives up on a problem after an amount of work that is in proportion to its size.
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
        self.choose_amounts_until(problem, &|| false)
    }

    fn has_own_amounts(&self) -> bool {
        false
    }

    fn has_own_profiles(&self) -> bool {
        false
    }

    fn choose_amounts_until(&self, problem: &AmountProblem, is_stopped: IsStopped) -> Result<Amounts, BackendError> {
        amounts::choose(problem, is_stopped).ok_or_else(|| BackendError::new("branching on amounts ran out of work"))
    }

    fn heaviest_prefix(&self, problem: &ProfileProblem) -> Result<Vec<EventId>, BackendError> {
        Ok(cut::heaviest_prefix(problem))
    }
}
