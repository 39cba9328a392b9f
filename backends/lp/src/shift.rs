//! Keeps the numbers that the solver sees small, by measuring each variable from a value near its
//! likely one.

use timeloom_backend_api::{AmountProblem, Row, Variable};

/// Larger numbers lose whole units in the solver's tolerances.
pub(crate) const LARGEST: i128 = 1_000_000_000;

/// What a variable is measured from: its lower bound, unless that is far below zero, as a total's
/// may be.
pub(crate) fn base(variable: &Variable) -> i64 {
    if variable.is_total || i128::from(variable.lower) < -LARGEST {
        variable.lower.max(variable.upper.min(0))
    } else {
        variable.lower
    }
}

/// How far a variable may go below its base, and how far above. `None` if that is too far for the
/// solver.
pub(crate) fn reach(variable: &Variable) -> [Option<f64>; 2] {
    let base = i128::from(base(variable));
    let distances = [base - i128::from(variable.lower), i128::from(variable.upper) - base];
    distances.map(|distance| (distance <= LARGEST).then_some(distance as f64))
}

/// What a row has to spare when every variable is at its base.
pub(crate) fn slack_at_base(problem: &AmountProblem, row: &Row) -> i128 {
    let mut slack = row.at_most;
    for &(coefficient, variable) in &row.terms {
        slack -= i128::from(coefficient) * i128::from(base(&problem.variables()[variable.index()]));
    }
    slack
}
