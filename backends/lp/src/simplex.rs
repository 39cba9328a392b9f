//! Solves one linear program, a slice of time at a time, so that a caller can stop it.

use good_lp::ResolutionError;
use good_lp::solvers::microlp::MicroLpProblem;
use std::time::Duration;
use timeloom_backend_api::{BackendError, IsStopped};

/// The solver runs this long between two looks at whether to stop.
const SLICE: Duration = Duration::from_millis(50);

/// The optimal values, in the order in which the variables were added. `None` if there are no
/// feasible ones.
pub(crate) fn solve(program: &MicroLpProblem, is_stopped: IsStopped) -> Result<Option<Vec<f64>>, BackendError> {
    let stopped = || BackendError::new("the LP was stopped");
    if is_stopped() {
        return Err(stopped());
    }
    let mut program = program.as_inner().clone();
    program.set_time_limit(SLICE);
    let mut attempt = program.solve();
    loop {
        let outcome = match attempt.map_err(ResolutionError::from) {
            Ok(outcome) => outcome,
            Err(ResolutionError::Infeasible) => return Ok(None),
            Err(error) => return Err(BackendError::new(error)),
        };
        if let Some(solution) = outcome.solution().filter(|_| outcome.is_optimal()) {
            return Ok(Some(solution.iter().map(|(_, value)| value).collect()));
        }
        if is_stopped() {
            return Err(stopped());
        }
        attempt = outcome.resume();
    }
}
