//! Amounts of least total: linear programs, with branching where their optimum is not whole.
//!
//! The branching is done here, not by microlp, because it must end after a fixed amount of work and
//! its integer variables stop at 32 bits.

use crate::refutation;
use good_lp::{Expression, ProblemVariables, ResolutionError, Solution, SolverModel, microlp, variable};
use num_integer::Integer;
use timeloom_backend_api::{AmountProblem, Amounts, BackendError, RowId};

/// Programs solved for one problem before the best amounts so far are taken, and as many again to
/// shrink a conflict.
const MOST_NODES: usize = 200;
/// Larger numbers lose whole units in the solver's tolerances.
pub(crate) const LARGEST: i128 = 1_000_000_000;
const TOLERANCE: f64 = 1e-6;

/// A row over each variable's distance from its lower bound, in lowest terms.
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

pub(crate) fn choose(problem: &AmountProblem) -> Result<Amounts, BackendError> {
    let mut nodes = MOST_NODES;
    match minimise(problem, &mut nodes)? {
        Outcome::Best(values) => Ok(Amounts::Chosen(values)),
        Outcome::None { fractional } => match refutation::find(problem).filter(|_| !fractional) {
            Some(proof) => Ok(Amounts::Refuted(proof)),
            None => Ok(Amounts::Conflict(shrink(problem))),
        },
    }
}

/// Deletes each row that a conflict can do without.
fn shrink(problem: &AmountProblem) -> Vec<RowId> {
    let mut rows: Vec<_> = (0..problem.rows().len()).map(RowId::new).collect();
    let mut nodes = MOST_NODES;
    for at in (0..rows.len()).rev() {
        let suspect = rows.remove(at);
        if !matches!(
            minimise(&problem.restricted_to(&rows), &mut nodes),
            Ok(Outcome::None { .. })
        ) {
            rows.insert(at, suspect);
        }
    }
    rows
}

fn minimise(problem: &AmountProblem, nodes: &mut usize) -> Result<Outcome, BackendError> {
    let mut root: Node = (problem.variables().iter())
        .map(|v| i128::from(v.upper) - i128::from(v.lower))
        .map(|width| (0.0, if width > LARGEST { f64::INFINITY } else { width as f64 }))
        .collect();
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
        let Some(point) = relax(&rows, &costs, &node)? else {
            continue;
        };
        fractional = true;
        if best.as_ref().is_some_and(|best| cost_of(&point) > best.0 - TOLERANCE) {
            continue;
        }
        if let Some(at) = point.iter().position(|x| (x - x.round()).abs() > TOLERANCE) {
            let (mut down, mut up) = (node.clone(), node);
            (down[at].1, up[at].0) = (point[at].floor(), point[at].ceil());
            open.extend([down, up]);
            continue;
        }
        let values: Vec<_> = problem
            .variables()
            .iter()
            .zip(&point)
            .map(|(v, x)| v.lower.saturating_add(x.round() as i64))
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
    let count = problem.variables().len() as f64;
    let cheapest = problem
        .variables()
        .iter()
        .map(|v| v.cost)
        .filter(|&cost| cost > 0)
        .min()
        .unwrap_or(1) as f64;
    let tie_break = |at: usize| (count - at as f64) / count * 1e-4;
    problem
        .variables()
        .iter()
        .enumerate()
        .map(|(at, v)| v.cost as f64 / cheapest + tie_break(at))
        .collect()
}

/// The rows in small numbers, with those on one variable moved into `bounds`. `None` if one alone
/// cannot hold.
fn shift(problem: &AmountProblem, bounds: &mut Node) -> Result<Option<Vec<Shifted>>, BackendError> {
    let mut rows = Vec::new();
    for row in problem.rows() {
        let divisor = row.terms.iter().fold(0, |divisor, term| term.0.gcd(&divisor)).max(1);
        let at_most = Integer::div_floor(&refutation::slack_at_lowest(problem, row), &divisor.into());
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

fn relax(rows: &[Shifted], costs: &[f64], node: &Node) -> Result<Option<Vec<f64>>, BackendError> {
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
    match program.solve() {
        Ok(solution) => Ok(Some(x.iter().map(|&x| solution.value(x)).collect())),
        Err(ResolutionError::Infeasible) => Ok(None),
        Err(error) => Err(BackendError::new(error)),
    }
}
