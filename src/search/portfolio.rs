//! Shares the work on one problem between strategies, and between threads.

use super::board::Board;
use super::budget::{Budget, Stop};
use super::finish::write_checked;
use super::refinement::{Refinement, Task, Turn, Vet};
use super::rolling::{Context, Rolling};
use super::statistics::Statistics;
use crate::backend::Confirmed;
use crate::model::{ComponentId, Model};
use crate::objective::{Objective, Solution};
use crate::options::{Options, Progress, Search};
use crate::plan::Controllability;
use crate::time::Time;
use std::time::Duration;

/// Steps between two reports of progress, at most.
const SLICE: u64 = 256;
const PROGRESS_INTERVAL: Duration = Duration::from_millis(100);

pub(crate) struct Found {
    pub solution: Option<Solution>,
    pub lower_bound: Time,
    /// Whether nothing better than the solution, or nothing at all, exists.
    pub is_proved: bool,
    pub stop: Option<Stop>,
    pub statistics: Statistics,
}

pub(super) fn timelines_to_close(model: &Model, options: &Options) -> Vec<ComponentId> {
    model
        .components
        .indices()
        .filter(|&id| options.closed && model.is_chained(id, options.overlap_functional))
        .collect()
}

pub(crate) fn find(model: &Model, options: &Options, budget: &Budget) -> Found {
    let closed = timelines_to_close(model, options);
    let objective = Objective::of(model);
    let task = Task {
        model,
        options,
        closed: &closed,
        at_most: objective.worst(model),
    };
    let board = Board::new(
        objective.best(model),
        task.at_most,
        options.first || options.search != Search::Learning,
    );
    // A plan file's bounds can ask more of an executive than the draft does, if observations are flexible.
    let must_vet =
        options.controllability == Controllability::Dynamic && model.has_flexible_observations() && !model.is_relaxed();
    let vet = |solution: &Solution| {
        !must_vet || write_checked(model, options, &solution.draft, 0, &Confirmed::new(&*options.backend)).is_ok()
    };
    let work = |variant| work(task, variant, &vet, &board, budget);
    let mut statistics = Statistics::default();
    std::thread::scope(|scope| {
        let spawn = |variant| {
            std::thread::Builder::new()
                .spawn_scoped(scope, move || work(variant))
                .ok()
        };
        let helpers: Vec<_> = (1..options.threads as u64).map_while(spawn).collect();
        statistics = work(0);
        helpers.into_iter().for_each(|helper| {
            statistics.absorb(helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
        });
    });
    let stop = (!board.is_done()).then(|| budget.stop().unwrap_or(Stop::Incomplete));
    Found {
        solution: board.take_best(),
        lower_bound: board.lower_bound().value(),
        is_proved: board.is_proved(),
        stop,
        statistics,
    }
}

fn work(task: Task, variant: u64, vet: Vet, board: &Board, budget: &Budget) -> Statistics {
    let mut next_report = PROGRESS_INTERVAL;
    let mut report = || {
        if let Some(on_progress) = task
            .options
            .on_progress
            .as_ref()
            .filter(|_| variant == 0 && budget.elapsed() >= next_report)
        {
            next_report = budget.elapsed() + PROGRESS_INTERVAL;
            on_progress(Progress {
                best: board.score().map(|score| score.value()),
                lower_bound: board.lower_bound().value(),
                elapsed: budget.elapsed(),
            });
        }
    };
    let mut statistics = Statistics::default();
    let mut rolling = Rolling::new(task, variant);
    // The whole problem is only taken on once rolling has given it a bound, and only if it fits in memory.
    let (mut whole, mut is_exhausted) = (None, false);
    while !board.is_done() && budget.spend(0) && (rolling.is_some() || !is_exhausted) {
        let before = budget.work();
        if rolling.as_mut().is_some_and(|rolling| {
            !rolling.pass(
                vet,
                &mut Context {
                    board,
                    budget,
                    statistics: &mut statistics,
                    report: &mut report,
                },
            )
        }) {
            rolling = None;
        }
        let share = rolling.as_ref().map_or(u64::MAX, |rolling| {
            rolling.share_of_whole_search(budget.work() - before)
        });
        for _ in (0..share.div_ceil(SLICE)).take_while(|_| !board.is_done()) {
            let whole = whole.get_or_insert_with(|| {
                Refinement::new(
                    Task {
                        at_most: board.wanted(),
                        ..task
                    },
                    variant,
                    vet,
                )
            });
            is_exhausted = is_exhausted || whole.advance(board, budget, SLICE) != Turn::Paused;
            report();
            if is_exhausted {
                break;
            }
        }
    }
    statistics.absorb(whole.map(Refinement::into_statistics).unwrap_or_default());
    statistics
}
