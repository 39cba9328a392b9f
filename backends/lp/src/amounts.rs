//! Amounts of least total: linear programs, with branching where their optimum is not whole.
//!
//! The branching is done here, not by microlp, because it must end after a fixed amount of work and
//! its integer variables stop at 32 bits.

use crate::shift::{LARGEST, base, reach, slack_at_base};
use crate::{refutation, simplex};
use good_lp::{Expression, ProblemVariables, SolverModel, microlp, variable};
use num_integer::Integer;
use timeloom_backend_api::{AmountProblem, Amounts, BackendError, IsStopped, RowId};

/// Programs solved for one problem before the best amounts so far are taken, and as many again to
/// shrink a conflict.
const MOST_NODES: usize = 200;
/// What the first variable costs more than the last, beside the cheapest unit of the total.
const TIE_BREAK: f64 = 1e-4;
const TOLERANCE: f64 = 1e-6;

/// A row over each variable's distance from its base, in lowest terms.
struct Shifted {
    terms: Vec<(f64, usize)>,
    at_most: f64,
}

/// Lower and upper bounds of those distances.
type Node = Vec<(f64, f64)>;

enum Outcome {
    Best(Vec<i64>),
    /// No whole solution; whether there is a fractional one.
    None {
        fractional: bool,
    },
}

pub(crate) fn choose(problem: &AmountProblem, is_stopped: IsStopped) -> Result<Amounts, BackendError> {
    let mut nodes = MOST_NODES;
    match minimise(problem, &mut nodes, is_stopped)? {
        Outcome::Best(values) => Ok(Amounts::Chosen(values)),
        Outcome::None { fractional } => {
            // Only rows that not even fractions can meet have a refutation.
            let proof = if fractional {
                None
            } else {
                refutation::find(problem, is_stopped)
            };
            Ok(proof.map_or_else(|| Amounts::Conflict(shrink(problem, is_stopped)), Amounts::Refuted))
        }
    }
}

/// Deletes each row that a conflict can do without.
fn shrink(problem: &AmountProblem, is_stopped: IsStopped) -> Vec<RowId> {
    let mut rows: Vec<_> = (0..problem.rows().len()).map(RowId::new).collect();
    let mut nodes = MOST_NODES;
    for at in (0..rows.len()).rev() {
        if nodes == 0 || is_stopped() {
            break;
        }
        let suspect = rows.remove(at);
        if !matches!(
            minimise(&problem.restricted_to(&rows), &mut nodes, is_stopped),
            Ok(Outcome::None { .. })
        ) {
            rows.insert(at, suspect);
        }
    }
    rows
}

fn minimise(problem: &AmountProblem, nodes: &mut usize, is_stopped: IsStopped) -> Result<Outcome, BackendError> {
    let distances = problem.variables().iter().map(reach);
    let far = |distance: Option<f64>| distance.unwrap_or(f64::INFINITY);
    let mut root: Node = distances.map(|[below, above]| (-far(below), far(above))).collect();
    let Some(rows) = shift(problem, &mut root)? else {
        return Ok(Outcome::None { fractional: false });
    };
    let costs = costs(problem);
    let cost_of = |point: &[f64]| point.iter().zip(&costs).map(|(x, cost)| x * cost).sum::<f64>();
    let mut best: Option<(f64, Vec<i64>)> = None;
    let mut open = vec![root];
    let mut fractional = false;
    while let Some(node) = open.pop_if(|_| *nodes > 0) {
        *nodes -= 1;
        let Some(point) = relax(&rows, &costs, &node, is_stopped)? else {
            continue;
        };
        fractional = true;
        if best.as_ref().is_some_and(|best| cost_of(&point) > best.0 - TOLERANCE) {
            continue;
        }
        if let Some(at) = point.iter().position(|x| (x - x.round()).abs() > TOLERANCE) {
            let mut down = node.clone();
            let mut up = node;
            down[at].1 = point[at].floor();
            up[at].0 = point[at].ceil();
            open.extend([down, up]);
            continue;
        }
        let values: Vec<_> = problem
            .variables()
            .iter()
            .zip(&point)
            .map(|(v, x)| base(v).saturating_add(x.round() as i64))
            .collect();
        if !problem.is_met_by(&values) {
            return Err(BackendError::new("the LP's amounts fail in exact arithmetic"));
        }
        best = Some((cost_of(&point), values));
    }
    match best {
        Some((_, values)) => Ok(Outcome::Best(values)),
        None if open.is_empty() => Ok(Outcome::None { fractional }),
        None => Err(BackendError::new("branching on the LP ran out of work")),
    }
}

/// The total first, then the tie-break: an earlier variable costs a little more than a later one.
fn costs(problem: &AmountProblem) -> Vec<f64> {
    let count = problem.variables().iter().filter(|v| !v.is_total).count() as f64;
    let cheapest = problem
        .variables()
        .iter()
        .map(|v| v.cost)
        .filter(|&cost| cost > 0)
        .min()
        .unwrap_or(1) as f64;
    let tie_break = |at: usize| (count - at as f64).max(0.0) / count * TIE_BREAK;
    problem
        .variables()
        .iter()
        .enumerate()
        .map(|(at, v)| {
            if v.is_total {
                0.0
            } else {
                v.cost as f64 / cheapest + tie_break(at)
            }
        })
        .collect()
}

/// The rows in small numbers, with those on one variable moved into `bounds`. `None` if one alone
/// cannot hold.
fn shift(problem: &AmountProblem, bounds: &mut Node) -> Result<Option<Vec<Shifted>>, BackendError> {
    let mut rows = Vec::new();
    for row in problem.rows() {
        let divisor = row.terms.iter().fold(0, |divisor, term| term.0.gcd(&divisor)).max(1);
        let at_most = Integer::div_floor(&slack_at_base(problem, row), &divisor.into());
        let terms: Vec<_> = row
            .terms
            .iter()
            .map(|&(c, v)| ((c / divisor) as f64, v.index()))
            .collect();
        match terms[..] {
            // A row this loose is left to the exact check.
            _ if at_most > LARGEST => {}
            _ if at_most < -LARGEST || terms.iter().any(|term| term.0.abs() > LARGEST as f64) => {
                return Err(BackendError::new("the numbers are too large for the LP"));
            }
            [] if at_most < 0 => return Ok(None),
            [] => {}
            [(sign, at)] if sign > 0.0 => bounds[at].1 = bounds[at].1.min(at_most as f64),
            [(_, at)] => bounds[at].0 = bounds[at].0.max(-at_most as f64),
            _ => rows.push(Shifted {
                terms,
                at_most: at_most as f64,
            }),
        }
    }
    Ok(bounds.iter().all(|(lower, upper)| lower <= upper).then_some(rows))
}

fn relax(
    rows: &[Shifted],
    costs: &[f64],
    node: &Node,
    is_stopped: IsStopped,
) -> Result<Option<Vec<f64>>, BackendError> {
    let mut variables = ProblemVariables::new();
    let x: Vec<_> = node
        .iter()
        .map(|&(lower, upper)| variables.add(variable().min(lower).max(upper)))
        .collect();
    let total: Expression = x.iter().zip(costs).map(|(&x, &cost)| cost * x).sum();
    let mut program = variables.minimise(total).using(microlp);
    for row in rows {
        program.add_constraint(
            row.terms
                .iter()
                .map(|&(c, at)| c * x[at])
                .sum::<Expression>()
                .leq(row.at_most),
        );
    }
    simplex::solve(&program, is_stopped)
}
