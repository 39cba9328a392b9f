//! Strategies, their limits, and the way from the best draft to a checked plan.

pub(crate) mod board;
mod budget;
mod finish;
mod order;
mod portfolio;
mod probe;
pub(crate) mod refinement;
mod rolling;
mod statistics;

pub(crate) use budget::Budget;
pub use budget::Stop;
pub(crate) use finish::{close, flexible_draft, prune};
pub(crate) use portfolio::{Found, find};
pub use statistics::Statistics;

use crate::model::Model;
use crate::options::Options;
use crate::plan::{Answer, Status};
use crate::time::Time;
use crate::validate::Violation;

/// What [`solve`] returns.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// The status, and the plan if there is one.
    pub answer: Answer,
    /// No valid plan has a smaller makespan.
    pub lower_bound: Time,
    /// What ended the search, unless a proof or a wanted first plan did.
    pub stop: Option<Stop>,
    /// What the search did.
    pub statistics: Statistics,
    /// If the plan that was found failed validation and was withheld, why. This is a defect in Timeloom.
    pub withheld: Option<Violation>,
}

/// Looks for a flexible plan of least makespan. Every plan that it returns has passed [`validate`](crate::validate).
pub fn solve(model: &Model, options: &Options) -> Outcome {
    let budget = Budget::new(options);
    let Found {
        solution,
        lower_bound,
        is_proved,
        stop,
        mut statistics,
    } = find(model, options, &budget);
    statistics.phases.push(("search".to_owned(), budget.elapsed()));
    let plan = solution
        .map(|solution| finish::finish(model, options, &budget, solution, lower_bound, &mut statistics))
        .transpose();
    statistics.work = budget.work();
    let status = match &plan {
        Ok(Some(plan)) if plan.makespan <= lower_bound => Status::Optimal,
        Ok(Some(_)) => Status::Solved,
        Ok(None) if is_proved => Status::Unsolvable,
        _ => Status::Unknown,
    };
    let (plan, withheld) = plan.map_or_else(|violation| (None, Some(violation)), |plan| (plan, None));
    let stop = stop.filter(|_| matches!(status, Status::Solved | Status::Unknown));
    Outcome {
        answer: Answer {
            status,
            plan,
            explanation: None,
        },
        lower_bound,
        stop,
        statistics,
        withheld,
    }
}
