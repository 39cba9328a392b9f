//! Proofs that rows cannot hold together (Farkas's lemma).
//!
//! microlp gives no duals, so the weights come from a second program. Its optimal vertex weights
//! few rows, which makes the conflict small.

use crate::amounts::LARGEST;
use good_lp::{Expression, ProblemVariables, Solution, SolverModel, microlp, variable};
use num_integer::Integer;
use timeloom_backend_api::{AmountProblem, Row, RowId};

const LARGEST_DENOMINATOR: i64 = 1_000_000;

/// What a row has to spare when every variable is at its lower bound.
pub(crate) fn slack_at_lowest(problem: &AmountProblem, row: &Row) -> i128 {
    let lowest = row
        .terms
        .iter()
        .map(|&(c, v)| i128::from(c) * i128::from(problem.variables()[v.index()].lower));
    row.at_most - lowest.sum::<i128>()
}

/// Weights under which the rows sum to a contradiction, confirmed exactly.
pub(crate) fn find(problem: &AmountProblem) -> Option<Vec<(i64, RowId)>> {
    let mut variables = ProblemVariables::new();
    let mut columns = vec![Expression::default(); problem.variables().len()];
    let (mut slack, mut size) = (Expression::default(), Expression::default());
    let mut weights = Vec::new();
    for (id, row) in problem.rows().iter().enumerate() {
        let spare = slack_at_lowest(problem, row);
        if spare.abs() <= LARGEST {
            let weight = variables.add(variable().min(0));
            row.terms
                .iter()
                .for_each(|&(c, v)| columns[v.index()].add_mul(c as f64, weight));
            slack.add_mul(spare as f64, weight);
            size += weight;
            weights.push((weight, RowId::new(id)));
        }
    }
    for (column, bounds) in columns.iter_mut().zip(problem.variables()) {
        let width = i128::from(bounds.upper) - i128::from(bounds.lower);
        if width <= LARGEST {
            let weight = variables.add(variable().min(0));
            *column += weight;
            slack.add_mul(width as f64, weight);
        }
    }
    let program = variables.minimise(size).using(microlp).with(slack.leq(-1));
    let solution = program
        .with_all(columns.into_iter().map(|column| column.geq(0)))
        .solve()
        .ok()?;
    let used: Vec<_> = weights
        .iter()
        .map(|&(w, row)| (solution.value(w), row))
        .filter(|w| w.0 > 1e-12)
        .collect();
    let largest = used.iter().map(|weight| weight.0).fold(0.0, f64::max);
    let scale = used.iter().try_fold(1_i64, |scale, weight| {
        Some(scale.lcm(&denominator(weight.0 / largest))).filter(|&scale| i128::from(scale) <= LARGEST)
    })?;
    let whole = used
        .iter()
        .map(|&(weight, row)| ((weight / largest * scale as f64).round() as i64, row));
    let proof: Vec<_> = whole.filter(|weight| weight.0 > 0).collect();
    problem.is_refuted_by(&proof).then_some(proof)
}

/// The denominator of the simplest fraction near `value`, by continued fractions.
fn denominator(value: f64) -> i64 {
    let (mut previous, mut current, mut rest) = (0_i64, 1_i64, value.fract());
    while (value * current as f64 - (value * current as f64).round()).abs() > 1e-7 {
        let next = (rest.recip() as i64).saturating_mul(current).saturating_add(previous);
        if next > LARGEST_DENOMINATOR {
            break;
        }
        (previous, current, rest) = (current, next, rest.recip().fract());
    }
    current
}
