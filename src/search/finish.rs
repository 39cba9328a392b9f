//! Makes the best draft flexible, closes what can be closed, writes the plan and validates it.

use super::board::Board;
use super::budget::Budget;
use super::refinement::{Refinement, Task};
use super::statistics::Statistics;
use crate::backend::Confirmed;
use crate::flexible::{self, Draft, Network};
use crate::model::{ComponentId, Model};
use crate::objective::{Objective, Solution};
use crate::options::{Options, Search};
use crate::plan::Plan;
use crate::time::Time;
use crate::validate::{Violation, validate};
use std::time::Duration;

/// Steps of search for a plan as short as the best in which one more timeline is closed.
const CLOSING_WORK: u64 = 1500;
/// Such searches for one plan, at most.
const MOST_CLOSING_SEARCHES: usize = 12;
/// Timelines are closed one by one for at most this long after the time limit.
const GRACE: Duration = Duration::from_millis(500);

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

pub(super) fn write_checked(
    model: &Model,
    options: &Options,
    draft: &Draft,
    lower_bound: Time,
    backend: &Confirmed,
) -> Result<Plan, Violation> {
    let no_schedule = || Violation {
        message: "the plan admits no schedule".to_owned(),
        schedule: Vec::new(),
    };
    let network = Network::new(model, draft).ok_or_else(no_schedule)?;
    let plan = flexible::write(model, draft, &network, options.controllability, lower_bound, backend);
    validate(model, &plan).map(|()| plan)
}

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
        statistics
            .phases
            .push((name.to_owned(), now - std::mem::replace(&mut since, now)));
    };
    let draft = prune(model, options, flexible_draft(model, options, solution));
    phase("order", statistics);
    let closed = close(model, options, budget, draft.clone());
    phase("close", statistics);
    let is_stopped = || !budget.spend(0);
    let backend = Confirmed::new(&*options.backend).stopping_when(&is_stopped);
    // Closing can cost a dynamic plan its controllability in ways that only the written bounds show.
    let plan = write_checked(model, options, &closed, lower_bound, &backend).or_else(|violation| {
        debug_assert!(model.has_flexible_observations(), "{violation}");
        write_checked(model, options, &draft, lower_bound, &backend)
    });
    phase("write and validate", statistics);
    statistics.backend_calls += backend.calls.get();
    statistics.backend_fallbacks += backend.fallbacks.get();
    plan
}

/// Takes idle tokens out, if the plan is as valid and as short without them.
pub(crate) fn prune(model: &Model, options: &Options, draft: Draft) -> Draft {
    flexible::without_idle_tokens(model, &draft, options, &|| false).unwrap_or(draft)
}

/// Closes timelines with plain values where that does it, and by a short search where it does not.
pub(crate) fn close(model: &Model, options: &Options, budget: &Budget, mut draft: Draft) -> Draft {
    let is_late = || {
        options
            .time_limit
            .is_some_and(|limit| budget.elapsed() > limit.saturating_add(GRACE))
    };
    let mut open = flexible::close_ends(model, &mut draft, options.controllability, is_late);
    open.retain(|_| !model.is_relaxed());
    let objective = Objective::of(model);
    let Some(score) = open
        .first()
        .and_then(|_| Network::new(model, &draft))
        .map(|network| objective.score(model, &draft, &network))
    else {
        return draft;
    };
    let options = &Options {
        search: Search::Learning,
        ..options.clone()
    };
    for wanted in open.clone().into_iter().take(MOST_CLOSING_SEARCHES) {
        let is_closed = |id: &ComponentId| {
            model.is_chained(*id, options.overlap_functional) && (*id == wanted || !open.contains(id))
        };
        let closed: Vec<_> = model.components.indices().filter(is_closed).collect();
        if !open.contains(&wanted) || draft.tokens.len() as u64 > CLOSING_WORK / 3 || !budget.spend(0) {
            continue;
        }
        let board = Board::new(objective.best(model), score, true);
        Refinement::new(
            Task {
                model,
                options,
                closed: &closed,
                at_most: score,
            },
            0,
            &|_| true,
        )
        .advance(&board, budget, CLOSING_WORK);
        if let Some(solution) = board.take_best() {
            draft = prune(model, options, flexible_draft(model, options, solution));
            open = flexible::close_ends(model, &mut draft, options.controllability, is_late);
        }
    }
    draft
}
