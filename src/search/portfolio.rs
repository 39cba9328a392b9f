//! Runs the search over sequences and the complete search by turns, in each thread, on one board.

use super::board::Board;
use super::bounds::Bounds;
use super::budget::{Budget, Stop};
use super::finish::write_checked;
use super::herald::Herald;
use super::refinement::{Exchange, Refinement, Seat, Task, Turn, Vet};
use super::reschedule::Rescheduler;
use super::sequence::Sequencer;
use super::shares::{Role, Shares, Strategy};
use super::statistics::Statistics;
use super::stuck::Obstacles;
use crate::flexible::Draft;
use crate::model::{ComponentId, Model, Side};
use crate::objective::{Scores, Solution};
use crate::options::{FlawOrder, Options, Progress, Resolver, Search};
use crate::plan::Controllability;
use crate::time::Time;
use std::cell::Cell;
use std::time::Duration;

/// Steps in one turn of the complete search, and of the search over sequences.
const COMPLETE_TURN: u64 = 256;
const SEQUENCE_TURN: u64 = 1000;
const PROGRESS_INTERVAL: Duration = Duration::from_millis(100);
/// Options that only the complete search follows give it this many steps before any sequence is built.
const HEAD_START_BY_REQUEST: u64 = 50_000;
/// Once there is a plan, a complete search with more variables, clauses and edges than this is given up.
const LARGEST_BESIDE_A_PLAN: usize = 1_500_000;

pub(crate) struct Found {
    /// `None` too if nothing was better than a valid plan that the search started from.
    pub solution: Option<Solution>,
    /// On the makespan of any plan.
    pub lower_bound: Time,
    /// On each objective, among the plans that meet the earlier bounds.
    pub bounds: Scores,
    /// Whether nothing better than the solution, or nothing at all, exists.
    pub is_proved: bool,
    pub stop: Option<Stop>,
    pub statistics: Statistics,
    /// What stood in the way of a plan.
    pub obstacles: Obstacles,
}

/// A plan to stay near.
pub(crate) struct Start {
    pub draft: Draft,
    /// Its scores, if it is known to be valid. Only better plans are then looked for.
    pub scores: Option<Scores>,
}

/// What the threads of one search have in common.
#[derive(Clone, Copy)]
struct Portfolio<'a> {
    task: Task<'a>,
    start: Option<&'a Start>,
    /// The board's version while it holds that plan, if it was valid.
    start_version: Option<u64>,
    vet: Vet<'a>,
    herald: Option<&'a Herald<'a>>,
    board: &'a Board,
    /// There is none for one thread.
    exchange: Option<&'a Exchange>,
    budget: &'a Budget<'a>,
    /// What is known of the makespan without any search.
    least_makespan: Time,
}

fn timelines_to_close(model: &Model, options: &Options) -> Vec<ComponentId> {
    let must_close = |&id: &ComponentId| options.closed && model.is_chained(id, options.overlap_functional);
    model.components.indices().filter(must_close).collect()
}

pub(crate) fn find(model: &Model, options: &Options, budget: &Budget) -> Found {
    find_from(model, options, budget, None, None)
}

pub(crate) fn find_from(
    model: &Model,
    options: &Options,
    budget: &Budget,
    start: Option<&Start>,
    herald: Option<&Herald>,
) -> Found {
    let closed = timelines_to_close(model, options);
    let task = Task {
        model,
        options,
        closed: &closed,
    };
    let bounds = Bounds::new(model, options.overlap_functional);
    let board = Board::for_any_plan(
        model,
        bounds.scores,
        options.first || options.search != Search::Learning,
    );
    if let Some((start, scores)) = start.and_then(|start| Some((start, start.scores.clone()?))) {
        board.offer(Solution {
            draft: start.draft.clone(),
            scores,
            is_flexible: true,
        });
    }
    let version_at_start = board.version();
    // A plan file's bounds can ask more of an executive than the draft does, if observations are flexible.
    let must_vet =
        options.controllability == Controllability::Dynamic && model.has_flexible_observations() && !model.is_relaxed();
    let vet = |solution: &Solution| !must_vet || write_checked(model, options, &solution.draft, 0, None).is_ok();
    let exchange = (options.threads > 1).then(Exchange::default);
    let portfolio = Portfolio {
        task,
        start,
        start_version: board.has_plan().then_some(version_at_start),
        vet: &vet,
        herald,
        board: &board,
        exchange: exchange.as_ref(),
        budget,
        least_makespan: bounds.makespan,
    };
    let (statistics, obstacles) = std::thread::scope(|scope| {
        let spawn = |variant| {
            std::thread::Builder::new()
                .spawn_scoped(scope, move || portfolio.work(variant))
                .ok()
        };
        let helpers: Vec<_> = (1..options.threads as u64).map_while(spawn).collect();
        let (mut statistics, obstacles) = portfolio.work(0);
        for helper in helpers {
            statistics.absorb(helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)).0);
        }
        (statistics, obstacles)
    });
    Found {
        stop: (!board.is_done()).then(|| budget.stop().unwrap_or(Stop::Incomplete)),
        solution: board.take_best().filter(|_| board.version() > version_at_start),
        lower_bound: portfolio.lower_bound(),
        bounds: board.bounds(),
        is_proved: board.is_proved(),
        statistics,
        obstacles,
    }
}

impl<'a> Portfolio<'a> {
    /// One thread's search. Each `variant` searches in its own way.
    fn work(self, variant: u64) -> (Statistics, Obstacles) {
        let Self {
            task, board, budget, ..
        } = self;
        let options = task.options;
        let next_report = Cell::new(PROGRESS_INTERVAL);
        let is_wanted = || {
            if variant == 0 {
                self.report(&next_report);
            }
            !board.is_done()
        };
        let mut sequencer = Sequencer::new(task, variant, board, budget, &is_wanted);
        if let Some(start) = self.start.filter(|_| !board.is_done()) {
            sequencer.follow(&start.draft);
        }
        // Sequences order events to keep every resource safe, and take flaws in time order.
        let has_sequences = options.search == Search::Learning && options.resolvers.contains(&Resolver::Schedule);
        let is_usual = options.resolvers == Options::USUAL_RESOLVERS
            && options.flaw_order.is_none_or(|order| order == FlawOrder::Earliest);
        let mut shares = Shares::after_head_start(
            Role::of(variant, options.threads),
            if is_usual { 0 } else { HEAD_START_BY_REQUEST },
            task.model.problem.targets.len(),
        );
        let mut rescheduler = Rescheduler::new(task, variant, self.start_version);
        let mut complete = CompleteSearch::default();
        complete.turn_to(board.rank());
        while is_wanted() && budget.spend(0) {
            if complete.rank != board.rank() {
                complete.turn_to(board.rank());
                shares.give_head_start();
            }
            if board.has_plan() && options.threads > 1 {
                shares.note_plan();
            }
            let has_later = board.has_plan() && complete.rank < Some(task.model.objectives.len() - 1);
            let strategy = match (has_sequences && !sequencer.is_exhausted(), complete.is_over) {
                (true, false) if is_usual && rescheduler.wants_first_look(board) => Strategy::Sequences,
                (true, false) => shares.next(),
                (false, false) => Strategy::Complete,
                // What the complete search has left out, a long search over sequences is unlikely to find.
                (true, true)
                    if !complete.has_tried_all
                        || has_later
                        || sequencer.spent() + rescheduler.spent < complete.patience() =>
                {
                    Strategy::Sequences
                }
                (_, true) => break,
            };
            let version = board.version();
            let steps = match strategy {
                Strategy::Sequences if rescheduler.wants_turn(board, sequencer.spent()) => {
                    rescheduler.advance(board, budget, SEQUENCE_TURN)
                }
                Strategy::Sequences => {
                    let before = sequencer.spent();
                    sequencer.advance(SEQUENCE_TURN);
                    sequencer.spent() - before
                }
                Strategy::Complete => complete.advance(self, variant),
            };
            shares.record(strategy, steps, board.version() != version);
            if let Some(herald) = self.herald {
                herald.look_at(board, task, budget, self.lower_bound());
            }
        }
        complete.retire();
        complete.statistics.plans += sequencer.plans + rescheduler.plans;
        let mut obstacles = sequencer.into_obstacles();
        if obstacles.is_empty() {
            obstacles.components.extend(complete.hardest);
        }
        (complete.statistics, obstacles)
    }

    /// On the makespan. A search proves more of it only if it comes first.
    fn lower_bound(self) -> Time {
        if self.task.model.objectives[0].is_makespan() {
            self.board.bounds()[0].value()
        } else {
            self.least_makespan
        }
    }

    fn report(self, next: &Cell<Duration>) {
        let Some(on_progress) = &self.task.options.on_progress else {
            return;
        };
        let elapsed = self.budget.elapsed();
        if elapsed >= next.get() {
            next.set(elapsed + PROGRESS_INTERVAL);
            let model = self.task.model;
            let best = self.board.best();
            let makespan = |best: &Solution| match model.wants_only_makespan() {
                true => best.scores[0].value(),
                false => best
                    .draft
                    .counted(model)
                    .map(|token| best.draft.time((token, Side::End)))
                    .fold(model.origin, Time::max),
            };
            let first = &model.objectives[0];
            let values =
                |best: &Solution| [best.scores[0], self.board.bounds()[0]].map(|score| first.value(score.value()));
            on_progress(Progress {
                best: best.as_deref().map(makespan),
                objective: best.as_deref().filter(|_| model.has_wishes).map(values),
                lower_bound: self.lower_bound(),
                elapsed,
            });
        }
    }
}

/// The complete search of one thread. It is set up when it first has its turn, with the best bound by then.
#[derive(Default)]
struct CompleteSearch<'a> {
    /// The objective that it works on.
    rank: Option<usize>,
    refinement: Option<Refinement<'a>>,
    spent: u64,
    is_over: bool,
    /// Whether it is over because nothing is left but what it cannot try.
    has_tried_all: bool,
    hardest: Option<ComponentId>,
    statistics: Statistics,
}

impl<'a> CompleteSearch<'a> {
    /// Begins anew, for another objective.
    fn turn_to(&mut self, rank: Option<usize>) {
        self.retire();
        self.rank = rank;
        self.is_over = false;
        self.has_tried_all = false;
    }

    /// Takes a turn, and returns its steps.
    fn advance(&mut self, portfolio: Portfolio<'a>, variant: u64) -> u64 {
        let Portfolio {
            task,
            vet,
            board,
            budget,
            exchange,
            ..
        } = portfolio;
        let new = || Refinement::new(task, board, Seat { variant, exchange }, vet);
        let refinement = self.refinement.get_or_insert_with(new);
        let (turn, steps) = budget.metered(|| refinement.advance(board, budget, COMPLETE_TURN));
        let is_too_large = board.has_plan() && refinement.size() > LARGEST_BESIDE_A_PLAN;
        self.has_tried_all = turn == Turn::Incomplete;
        if turn != Turn::Paused || is_too_large {
            self.retire();
        }
        let steps = steps.max(COMPLETE_TURN);
        self.spent += steps;
        steps
    }

    /// How many steps the sequences get in all, if this has tried all that it can.
    fn patience(&self) -> u64 {
        4 * self.spent + 10 * SEQUENCE_TURN
    }

    fn retire(&mut self) {
        self.is_over = true;
        if let Some(refinement) = self.refinement.take() {
            self.hardest = refinement.hardest();
            self.statistics.absorb(refinement.into_statistics());
        }
    }
}
