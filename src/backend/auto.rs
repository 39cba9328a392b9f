//! The backend that picks one of the other two for each problem.

use timeloom_backend_api::{AmountProblem, Amounts, Backend, BackendError, EventId, IsStopped, ProfileProblem, Row};
use timeloom_backend_lp::Lp;
use timeloom_backend_native::Native;

/// Uses [`Lp`] where amounts are coupled, and [`Native`] for all else.
///
/// Amounts are coupled if a row ties them to durations or arguments, or weighs them unequally. Propagation learns
/// little from such rows and has to branch on values, where the LP refutes a set of them at once. The LP also gets the
/// problems that the native backend gives up on.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Auto;

impl Auto {
    /// The backend.
    pub const fn new() -> Self {
        Self
    }
}

/// Whether a row is more than a bound, a plain sum of amounts, or a difference of two other variables.
fn couples(problem: &AmountProblem, row: &Row) -> bool {
    let [(first, _), _, ..] = row.terms[..] else {
        return false;
    };
    let variables = row.terms.iter().map(|term| problem.variables()[term.1.index()]);
    let amounts = variables
        .filter(|variable| variable.cost > 0 || variable.is_total)
        .count();
    let is_plain = amounts == row.terms.len() || (amounts == 0 && row.terms.len() == 2);
    !is_plain || row.terms.iter().any(|term| term.0.abs() != first.abs())
}

impl Backend for Auto {
    fn name(&self) -> &str {
        "auto"
    }

    fn choose_amounts(&self, problem: &AmountProblem) -> Result<Amounts, BackendError> {
        self.choose_amounts_until(problem, &|| false)
    }

    fn choose_amounts_until(&self, problem: &AmountProblem, is_stopped: IsStopped) -> Result<Amounts, BackendError> {
        let by_lp = || Lp::new().choose_amounts_until(problem, is_stopped);
        if problem.rows().iter().any(|row| couples(problem, row)) {
            return by_lp();
        }
        Native::new()
            .choose_amounts_until(problem, is_stopped)
            .or_else(|_| by_lp())
    }

    fn heaviest_prefix(&self, problem: &ProfileProblem) -> Result<Vec<EventId>, BackendError> {
        Native::new().heaviest_prefix(problem)
    }

    fn has_own_profiles(&self) -> bool {
        false
    }
}
