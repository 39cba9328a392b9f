//! Solves a problem and explains the answer, within one set of limits.

use super::{explain, why_all};
use crate::model::Model;
use crate::options::Options;
use crate::plan::Status;
use crate::search::{Outcome, solve};
use std::time::{Duration, Instant};

/// Steps for each question that an explanation asks, beyond twice those of the proof.
const LEAST_EXPLAINING_WORK: u64 = 1500;
/// One part in so many of the time and the work goes into saying why goals are dropped, within these bounds.
const REASONS_PER_LIMIT: u32 = 25;
const LONGEST_REASONING: Duration = Duration::from_secs(2);
const LEAST_REASONING_WORK: u64 = 40_000;

/// Like [`solve`], and gives an unsolvable answer its explanation and a plan the reasons of its dropped goals.
pub fn solve_and_explain(model: &Model, options: &Options) -> Outcome {
    let (started, time_limit) = (Instant::now(), options.time_limit);
    let mut options = options.clone();
    let gives_reasons = model.optional_goal_count() > 0;
    if gives_reasons {
        options.time_limit = time_limit.map(|limit| limit - (limit / REASONS_PER_LIMIT).min(LONGEST_REASONING));
    }
    let mut outcome = solve(model, &options);
    let (searched, work) = (Instant::now(), outcome.statistics.work);
    options.time_limit = time_limit.map(|limit| limit.saturating_sub(started.elapsed()));
    options.on_progress = None;
    if outcome.answer.status == Status::Unsolvable {
        // A quick proof should not be followed by a long wait.
        options.work_limit = options.work_limit.or(Some(work * 2 + LEAST_EXPLAINING_WORK));
        outcome.answer.explanation = Some(explain(model, &options));
        outcome
            .statistics
            .phases
            .push(("explain".to_owned(), searched.elapsed()));
    }
    if let Some(plan) = outcome.answer.plan.as_mut().filter(|_| gives_reasons) {
        options.work_limit = Some((work / u64::from(REASONS_PER_LIMIT)).max(LEAST_REASONING_WORK));
        plan.reasons = why_all(model, plan, &options);
        outcome
            .statistics
            .phases
            .push(("give reasons".to_owned(), searched.elapsed()));
    }
    outcome
}
