//! Strategies, their limits, and the way from the best draft to a checked plan.

pub(crate) mod board;
mod bounds;
mod budget;
mod finish;
mod herald;
mod order;
mod portfolio;
mod probe;
pub(crate) mod refinement;
mod reschedule;
mod sequence;
mod shares;
mod start;
mod statistics;
mod stuck;
mod vet;

pub(crate) use budget::Budget;
pub use budget::Stop;
pub(crate) use finish::{close, flexible_draft, prune};
pub(crate) use portfolio::{Found, Start, find, find_from};
pub(crate) use sequence::{Chance, chances};
pub use statistics::Statistics;
pub use stuck::Stuck;

use crate::model::Model;
use crate::options::Options;
use crate::plan::{Answer, Plan, Status};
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
    /// A lower bound that was proved, and withdrawn because the plan beats it. This is a defect in Timeloom.
    pub beaten_bound: Option<Time>,
    /// If the status is `Unknown`, what the search could not get past.
    pub stuck: Option<Stuck>,
}

/// Looks for the best flexible plan. Every plan that it returns has passed [`validate`](crate::validate).
pub fn solve(model: &Model, options: &Options) -> Outcome {
    let budget = Budget::new(options);
    let (start, kept) = options
        .start_from
        .as_ref()
        .map(|plan| start::read(model, options, plan))
        .unzip();
    let herald = options.on_plan.as_deref().map(herald::Herald::new);
    let Found {
        solution,
        lower_bound: proved,
        bounds,
        is_proved,
        mut stop,
        mut statistics,
        obstacles,
    } = find_from(model, options, &budget, start.as_ref(), herald.as_ref());
    statistics.phases.push(("search".to_owned(), budget.elapsed()));
    let finished = solution.map(|solution| finish::finish(model, options, &budget, solution, proved, &mut statistics));
    statistics.work = budget.work();
    let mut withheld = None;
    let mut plan = kept.flatten().map(|plan| Plan {
        lower_bound: proved,
        ..plan
    });
    let has_no_plan = is_proved && finished.is_none();
    match finished {
        Some(Ok(finished)) => plan = Some(finished),
        // The limits left no time to validate it.
        Some(Err(violation)) if violation.is_cut_short() => {
            budget.spend(0);
            stop = budget.stop().or(Some(Stop::Memory));
        }
        Some(Err(violation)) => withheld = Some(violation),
        None => {}
    }
    let mut beaten_bound = None;
    if let Some(plan) = plan.as_mut().filter(|plan| plan.makespan < proved) {
        beaten_bound = Some(proved);
        plan.lower_bound = model.origin;
    }
    if let Some(plan) = plan.as_mut().filter(|_| model.has_wishes) {
        beaten_bound = beaten_bound.or(finish::state_bounds(model, plan, &bounds));
    }
    let status = match &plan {
        Some(plan) if plan.is_proved_best() => Status::Optimal,
        Some(_) => Status::Solved,
        None if has_no_plan => Status::Unsolvable,
        None => Status::Unknown,
    };
    Outcome {
        lower_bound: plan.as_ref().map_or(proved, |plan| plan.lower_bound),
        answer: Answer {
            status,
            plan,
            explanation: None,
        },
        stop: stop.filter(|_| matches!(status, Status::Solved | Status::Unknown)),
        statistics,
        withheld,
        beaten_bound,
        stuck: obstacles.describe(model).filter(|_| status == Status::Unknown),
    }
}
