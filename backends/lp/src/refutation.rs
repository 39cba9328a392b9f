//! Proofs that rows cannot hold together (Farkas's lemma).
//!
//! microlp gives no duals, so the weights come from a second program. Its optimal vertex weights
//! few rows, which makes the conflict small.

use crate::shift::{LARGEST, reach, slack_at_base};
use crate::simplex;
use good_lp::{Expression, ProblemVariables, SolverModel, microlp, variable};
use num_integer::Integer;
use timeloom_backend_api::{AmountProblem, IsStopped, RowId};

const LARGEST_DENOMINATOR: i64 = 1_000_000;
/// A smaller weight is the solver's noise.
const LEAST_WEIGHT: f64 = 1e-12;

/// Weights under which the rows sum to a contradiction, confirmed exactly.
pub(crate) fn find(problem: &AmountProblem, is_stopped: IsStopped) -> Option<Vec<(i64, RowId)>> {
    let mut variables = ProblemVariables::new();
    // The weighted sum of the rows and bounds: its coefficient on each variable, and what it has to
    // spare.
    let mut columns = vec![Expression::default(); problem.variables().len()];
    let mut slack = Expression::default();
    let mut size = Expression::default();
    let mut weighted_rows = Vec::new();
    for (id, row) in problem.rows().iter().enumerate() {
        let spare = slack_at_base(problem, row);
        if spare.abs() <= LARGEST {
            let weight = variables.add(variable().min(0));
            for &(coefficient, variable) in &row.terms {
                columns[variable.index()].add_mul(coefficient as f64, weight);
            }
            slack.add_mul(spare as f64, weight);
            size += weight;
            weighted_rows.push(RowId::new(id));
        }
    }
    let mut cancellations = Vec::new();
    for (mut column, bounds) in columns.into_iter().zip(problem.variables()) {
        let [below, above] = reach(bounds);
        for (sign, distance) in [(1.0, above), (-1.0, below.filter(|&below| below > 0.0))] {
            if let Some(distance) = distance {
                let weight = variables.add(variable().min(0));
                column.add_mul(sign, weight);
                slack.add_mul(distance, weight);
            }
        }
        // A lower bound at the base costs nothing, so it cancels any positive coefficient without a
        // weight.
        cancellations.push(if below == Some(0.0) {
            column.geq(0)
        } else {
            column.eq(0)
        });
    }
    let program = variables.minimise(size).using(microlp).with(slack.leq(-1));
    let weights = simplex::solve(&program.with_all(cancellations), is_stopped).ok()??;
    let weights = weights.into_iter().zip(weighted_rows);
    let used: Vec<_> = weights.filter(|&(weight, _)| weight > LEAST_WEIGHT).collect();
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
    let mut previous = 0_i64;
    let mut current = 1_i64;
    let mut rest = value.fract();
    while (value * current as f64 - (value * current as f64).round()).abs() > 1e-7 {
        let next = (rest.recip() as i64).saturating_mul(current).saturating_add(previous);
        if next > LARGEST_DENOMINATOR {
            break;
        }
        previous = current;
        current = next;
        rest = rest.recip().fract();
    }
    current
}
