//! Makes the best draft flexible, takes idle work out, closes what can be closed, writes the plan and validates it.

mod overtime;

use super::board::Board;
use super::budget::Budget;
use super::refinement::{Refinement, Seat, Task};
use super::statistics::Statistics;
use crate::backend::Confirmed;
use crate::flexible::{self, Draft, Network};
use crate::model::{ComponentId, Model};
use crate::objective::{Score, Scores, Solution};
use crate::options::{Options, Search};
use crate::plan::Plan;
use crate::time::Time;
use crate::validate::{Violation, validate_until};
use overtime::Overtime;
use std::time::Duration;

/// Steps of search for a plan as short as the best in which one more timeline is closed.
const CLOSING_WORK: u64 = 1500;
/// Such searches for one plan, at most.
const MOST_CLOSING_SEARCHES: usize = 12;
/// A draft with more tokens could not be found again in so few steps.
const MOST_TOKENS_TO_SEARCH: usize = CLOSING_WORK as usize / 3;
/// Steps of search for a proof that not even an open plan is shorter than a closed one.
const PROVING_WORK: u64 = 5000;

/// Gives the draft the orderings that make all of its schedules safe.
pub(crate) fn flexible_draft(
    model: &Model,
    options: &Options,
    Solution {
        mut draft, is_flexible, ..
    }: Solution,
) -> Draft {
    if !is_flexible
        && model.resources().next().is_some()
        && let Some(network) = Network::new(model, &draft)
    {
        draft.orderings = flexible::chain(model, &draft, &network, options.profile);
    }
    draft
}

/// The draft's plan, if it is valid. A bound that the plan beats is false, so the plan then gets only the origin.
/// Whoever only wants the verdict saves time by giving no backend.
pub(super) fn write_checked(
    model: &Model,
    options: &Options,
    draft: &Draft,
    lower_bound: Time,
    backend: Option<&Confirmed>,
) -> Result<Plan, Violation> {
    let overtime = Overtime::new(options, Duration::ZERO);
    write_within(model, options, draft, lower_bound, backend, &overtime)
}

fn write_within(
    model: &Model,
    options: &Options,
    draft: &Draft,
    lower_bound: Time,
    backend: Option<&Confirmed>,
    overtime: &Overtime,
) -> Result<Plan, Violation> {
    let no_schedule = || Violation {
        message: "the plan admits no schedule".to_owned(),
        schedule: Vec::new(),
    };
    let network = Network::new(model, draft).ok_or_else(no_schedule)?;
    let mut plan = flexible::write(model, draft, &network, options.controllability, lower_bound, backend);
    drop(network);
    if plan.makespan < lower_bound {
        plan.lower_bound = model.origin;
    }
    validate_until(model, &plan, &|| overtime.is_over()).map(|()| plan)
}

/// The checked plan of a solution. Its own `lower_bound` is the one that holds, and it is optimal only if it meets that.
///
/// That bound may be above `lower_bound`. If the makespan is below `lower_bound`, the proof was wrong: it has been
/// withdrawn, and the caller must report the defect. A violation that [is cut short](Violation::is_cut_short) is no
/// defect, but a limit.
pub(super) fn finish(
    model: &Model,
    options: &Options,
    budget: &Budget,
    solution: Solution,
    lower_bound: Time,
    statistics: &mut Statistics,
) -> Result<Plan, Violation> {
    let mut since = budget.elapsed();
    let mut phase = |name: &str, statistics: &mut Statistics| {
        let now = budget.elapsed();
        statistics.phases.push((name.to_owned(), now - since));
        since = now;
    };
    let overtime = Overtime::new(options, budget.elapsed());
    let found = flexible_draft(model, options, solution);
    let pruned = flexible::without_idle_tokens(model, &found, options, &|| overtime.is_late());
    phase("order", statistics);
    let closed = close_within(
        model,
        options,
        budget,
        pruned.as_ref().unwrap_or(&found).clone(),
        &overtime,
    );
    phase("close", statistics);

    let is_stopped = || !budget.spend(0);
    let backend = Confirmed::new(&*options.backend).stopping_when(&is_stopped);
    let write = |draft: &Draft| write_within(model, options, draft, lower_bound, Some(&backend), &overtime);
    let mut outcome = write(&closed);
    // A change can cost a dynamic plan its controllability in ways that only the written bounds show.
    for earlier in pruned.iter().chain([&found]) {
        if let Some(violation) = outcome.as_ref().err().filter(|violation| !violation.is_cut_short()) {
            debug_assert!(model.has_flexible_observations(), "{violation}");
            outcome = write(earlier);
        }
    }
    if let Ok(plan) = &mut outcome
        && plan.makespan > lower_bound
        && closed.tokens.len() <= MOST_TOKENS_TO_SEARCH
    {
        plan.lower_bound = bound_of_open_plans(model, options, plan, &overtime);
    }
    phase("write and validate", statistics);
    statistics.backend_calls += backend.calls.get();
    statistics.backend_fallbacks += backend.fallbacks.get();
    outcome
}

/// A search for closed plans knows only roughly where a token that is held to the horizon would end, so it may not
/// prove its best. But each closed plan, let go at the horizon, is an open one as short; so their bound holds for it.
fn bound_of_open_plans(model: &Model, options: &Options, plan: &Plan, overtime: &Overtime) -> Time {
    if !options.closed || !model.wants_only_makespan() || options.first || options.search != Search::Learning {
        return plan.lower_bound;
    }
    let options = &Options {
        closed: false,
        time_limit: overtime.until_late(),
        ..options.clone()
    };
    let [bounds, ceiling] = [plan.lower_bound, plan.makespan].map(|time| [Score::new(time)].into_iter().collect());
    let board = Board::new(bounds, ceiling, true);
    let task = Task {
        model,
        options,
        closed: &[],
    };
    Refinement::new(task, &board, Seat::ALONE, &|_| true).advance(&board, &Budget::new(options), PROVING_WORK);
    board.bounds()[0].value()
}

/// Takes idle tokens out, if the plan is as valid and as short without them.
pub(crate) fn prune(model: &Model, options: &Options, budget: &Budget, draft: Draft) -> Draft {
    let overtime = Overtime::new(options, budget.elapsed());
    flexible::without_idle_tokens(model, &draft, options, &|| overtime.is_late()).unwrap_or(draft)
}

/// Closes timelines with plain values where that does it, and by a short search where it does not.
pub(crate) fn close(model: &Model, options: &Options, budget: &Budget, draft: Draft) -> Draft {
    close_within(model, options, budget, draft, &Overtime::new(options, budget.elapsed()))
}

fn close_within(model: &Model, options: &Options, budget: &Budget, mut draft: Draft, overtime: &Overtime) -> Draft {
    let is_late = || overtime.is_late();
    let mut open = flexible::close_ends(model, &mut draft, options.controllability, is_late);
    // A search would close a timeline from the origin, and the past takes no more tokens.
    let is_resumed = model.may_be_resumed();
    if open.is_empty() || is_resumed || draft.tokens.len() > MOST_TOKENS_TO_SEARCH {
        return draft;
    }
    let Some(scores) = Network::new(model, &draft).map(|network| Scores::of(model, &draft, &network)) else {
        return draft;
    };
    let options = &Options {
        search: Search::Learning,
        ..options.clone()
    };
    for wanted in open.clone().into_iter().take(MOST_CLOSING_SEARCHES) {
        if !open.contains(&wanted) || !budget.spend(0) {
            continue;
        }
        let is_closed = |id: &ComponentId| {
            model.is_chained(*id, options.overlap_functional) && (*id == wanted || !open.contains(id))
        };
        let closed: Vec<_> = model.components.indices().filter(is_closed).collect();
        let task = Task {
            model,
            options,
            closed: &closed,
        };
        let board = Board::for_one_as_good(model, &scores);
        Refinement::new(task, &board, Seat::ALONE, &|_| true).advance(&board, budget, CLOSING_WORK);
        if let Some(solution) = board.take_best() {
            let found = flexible_draft(model, options, solution);
            draft = flexible::without_idle_tokens(model, &found, options, &is_late).unwrap_or(found);
            open = flexible::close_ends(model, &mut draft, options.controllability, is_late);
        }
    }
    draft
}

/// Gives a plan's objectives their bounds. If it beats one, that is returned, and none is given.
pub(super) fn state_bounds(model: &Model, plan: &mut Plan, bounds: &Scores) -> Option<i64> {
    let scores = plan.scores(model);
    let mut bounds = bounds.clone();
    if model.objectives[0].is_makespan() {
        bounds = bounds.with(0, Score::new(plan.lower_bound));
    }
    if let Some(beaten) = (0..scores.len()).find(|&rank| scores[rank] < bounds[rank]) {
        return Some(bounds[beaten].value());
    }
    for ((stated, objective), bound) in plan.objectives.iter_mut().zip(&*model.objectives).zip(bounds.iter()) {
        stated.bound = Some(objective.value(bound.value()));
    }
    None
}
