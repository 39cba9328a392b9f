//! The heaviest prefix as a linear program. Its rows are differences, so its optimal vertices are
//! whole.

use crate::presolve::Presolved;
use crate::simplex;
use good_lp::{Expression, ProblemVariables, SolverModel, microlp, variable};
use timeloom_backend_api::{BackendError, EventId, IsStopped, ProfileProblem};

/// Beyond this many rows the simplex method takes a good part of a second.
const MOST_ROWS: usize = 4000;
/// Weights are scaled down to this size at most.
const LARGEST_WEIGHT: f64 = 1e6;

pub(crate) fn heaviest_prefix(problem: &ProfileProblem, is_stopped: IsStopped) -> Result<Vec<EventId>, BackendError> {
    let presolved = Presolved::new(problem);
    let done = solve(&presolved, is_stopped)?;
    let prefix = presolved.prefix(done);
    match problem.weight_of_prefix(&prefix) {
        Some(_) => Ok(prefix),
        None => Err(BackendError::new("the LP's set is not a prefix")),
    }
}

/// The open nodes that are done.
fn solve(presolved: &Presolved, is_stopped: IsStopped) -> Result<Vec<usize>, BackendError> {
    let open = presolved.open();
    let largest = open.iter().map(|(_, weight)| weight.abs()).max().unwrap_or(0);
    if largest == 0 {
        return Ok(Vec::new());
    }
    let rows: usize = open.iter().map(|&(node, _)| presolved.earlier(node).count()).sum();
    if rows > MOST_ROWS {
        return Err(BackendError::new("the profile is too large for the LP"));
    }
    let mut variables = ProblemVariables::new();
    let done = variables.add_vector(variable().min(0).max(1), open.len());
    let done_of = |node: usize| done[open.partition_point(|&(other, _)| other < node)];
    let scale = (largest as f64 / LARGEST_WEIGHT).max(1.0);
    let total: Expression = open
        .iter()
        .map(|&(node, weight)| weight as f64 / scale * done_of(node))
        .sum();
    let mut program = variables.maximise(total).using(microlp);
    for &(later, _) in &open {
        for earlier in presolved.earlier(later) {
            program.add_constraint((done_of(later) - done_of(earlier)).leq(0));
        }
    }
    let values = simplex::solve(&program, is_stopped)?.ok_or_else(|| BackendError::new("the LP found no prefix"))?;
    let chosen = open.iter().zip(values).filter(|&(_, value)| value > 0.5);
    Ok(chosen.map(|(&(node, _), _)| node).collect())
}
