//! The heaviest prefix as a linear program. Its rows are differences, so its optimal vertices are
//! whole.

use good_lp::{Expression, ProblemVariables, Solution, SolverModel, microlp, variable};
use timeloom_backend_api::{BackendError, EventId, ProfileProblem};

/// Beyond this many rows the simplex method takes seconds, and it cannot be interrupted.
const MOST_ROWS: usize = 20_000;

pub(crate) fn heaviest_prefix(problem: &ProfileProblem) -> Result<Vec<EventId>, BackendError> {
    let Some(largest) = problem
        .changes()
        .iter()
        .map(|change| change.unsigned_abs())
        .max()
        .filter(|&size| size > 0)
    else {
        return Ok(Vec::new());
    };
    if problem.order().len() > MOST_ROWS {
        return Err(BackendError::new("the profile is too large for the LP"));
    }
    let mut variables = ProblemVariables::new();
    let done = variables.add_vector(variable().min(0).max(1), problem.changes().len());
    let scale = (largest as f64 / 1e6).max(1.0);
    let weight: Expression = done
        .iter()
        .zip(problem.changes())
        .map(|(&x, &change)| change as f64 / scale * x)
        .sum();
    let mut program = variables.maximise(weight).using(microlp);
    for (earlier, later) in problem.order().iter().filter(|pair| pair.0 != pair.1) {
        program.add_constraint((done[later.index()] - done[earlier.index()]).leq(0));
    }
    let solution = program.solve().map_err(BackendError::new)?;
    let prefix: Vec<_> = (0..done.len())
        .filter(|&event| solution.value(done[event]) > 0.5)
        .map(EventId::new)
        .collect();
    problem
        .weight_of_prefix(&prefix)
        .map(|_| prefix)
        .ok_or_else(|| BackendError::new("the LP's set is not a prefix"))
}
