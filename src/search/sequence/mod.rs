//! Finds plans for problems of any size, without proving anything: builds a sequence of steps in time order, and
//! improves it by large-neighbourhood search.

mod beam;
mod chances;
mod dispatch;
mod filling;
mod guard;
mod guide;
mod improve;
mod measure;
mod meter;
mod neighbourhoods;
mod openings;
mod preview;
mod prices;
mod queue;
mod round;
mod selector;
mod supplies;
mod tail;
mod walk;
mod watch;

pub(crate) use chances::{Chance, chances};

use super::board::Board;
use super::budget::Budget;
use super::refinement::Task;
use super::stuck::Obstacles;
use super::vet;
use crate::flexible::Draft;
use crate::objective::Scores;
use crate::options::Resolver;
use crate::plan::Controllability;
use crate::sketch::{Caution, Deferral, Sketch, Style};
use crate::time::Time;
use dispatch::{Context, Dispatcher, Manner, Orders};
use improve::Improver;
use measure::{Gauge, Sequence};
use meter::Meter;
use std::collections::VecDeque;
use supplies::Readiness;

/// How many tasks are compared for one step of a new sequence: of those that could start soonest, or the most urgent.
const BREADTH: usize = 48;
const BREADTH_BY_DEADLINE: usize = 1;
/// The work for each task that the first construction may spend on going back. Later ones may spend more.
const RESCUE_WORK_PER_TASK: u64 = 100;
/// One hard dead end is as dear in a problem of middling size as in a large one. So there is more: this much for each pair of
/// tasks, up to a limit.
const RESCUE_WORK_PER_PAIR: u64 = 2;
const RESCUE_WORK_FOR_PAIRS: u64 = 25_000;
/// The steps that the first constructions may take for each pair of facts or goals. That only stops one that has lost its
/// way in a small problem.
const STEPS_PER_PAIR: u64 = 8;
/// After this many sequences that were no valid plans, and none that was, the model is beyond this search.
const MOST_REFUSALS: u32 = 8;
/// Steps of search that it takes to check one token of a plan.
const STEPS_PER_TOKEN: u64 = 1;
/// A turn takes at least this many times as long as checking the plan that it may end with.
const TURN_PER_CHECK: u64 = 12;

/// Steps that may go into adding optional goals before the first plan is given out.
const FIRST_FILLING: u64 = 20_000;

const USUAL_MANNER: Manner = Manner {
    by_deadline: false,
    breadth: BREADTH,
    noise: 0,
    look_back: usize::MAX,
    patience: Manner::LEAST_PATIENCE,
    free_first: false,
    rescue_work: 0,
    may_lose: true,
    readiness: Readiness::Eager,
};

/// One way to build a sequence.
#[derive(Clone, Copy)]
struct Approach {
    deferral: Deferral,
    by_deadline: bool,
}

/// In the order in which they are tried.
const APPROACHES: [Approach; 6] = [
    Approach::new(Deferral::Unbounded, false),
    Approach::new(Deferral::Unbounded, true),
    Approach::new(Deferral::Loose, false),
    Approach::new(Deferral::Never, false),
    Approach::new(Deferral::Loose, true),
    Approach::new(Deferral::Never, true),
];

impl Approach {
    const fn new(deferral: Deferral, by_deadline: bool) -> Self {
        Self { deferral, by_deadline }
    }
}

/// A sketch, and the search on it.
struct Line<'a> {
    sketch: Sketch<'a>,
    improver: Improver,
    /// The scores of its last sequence that was checked.
    checked: Scores,
}

impl Line<'_> {
    fn is_filling(&self) -> bool {
        self.improver.best.is_plan() && self.improver.is_filling(&self.sketch)
    }
}

pub(super) struct Sequencer<'a> {
    task: Task<'a>,
    board: &'a Board,
    meter: Meter<'a>,
    rng: fastrand::Rng,
    /// The best of the constructions so far.
    line: Option<Line<'a>>,
    caution: Option<Caution>,
    /// The approaches that are still to be tried in this round.
    approaches: VecDeque<Approach>,
    /// How often all have been tried. A thread that is not the first starts in the second round, where chance comes in.
    round: u64,
    first_round: u64,
    /// The steps of search spent on constructions.
    building: u64,
    checking_cost: u64,
    /// The version of the board's plan that was last seen.
    version: u64,
    refusals: u32,
    obstacles: Obstacles,
    pub plans: u64,
}

impl<'a> Sequencer<'a> {
    /// Each `variant` searches in its own way. `is_wanted` is called often, and may end the search.
    pub fn new(
        task: Task<'a>,
        variant: u64,
        board: &'a Board,
        budget: &'a Budget,
        is_wanted: &'a dyn Fn() -> bool,
    ) -> Self {
        let caution = match task.options.controllability {
            Controllability::Pseudo if task.model.has_uncertainty() => Some(Caution::OneAtATime),
            Controllability::Dynamic if task.model.has_uncertainty() => Some(Caution::AllAtOnce),
            _ => None,
        };
        Self {
            task,
            board,
            meter: Meter::new(budget, is_wanted),
            rng: fastrand::Rng::with_seed(task.options.seed.wrapping_add(variant)),
            line: None,
            caution,
            approaches: APPROACHES.into(),
            round: variant.min(1),
            first_round: variant.min(1),
            building: 0,
            checking_cost: 0,
            version: 0,
            refusals: 0,
            obstacles: Obstacles::default(),
            plans: 0,
        }
    }

    /// The steps of search that it has taken.
    pub fn spent(&self) -> u64 {
        self.meter.steps
    }

    /// Whether it has nothing more to try.
    pub fn is_exhausted(&self) -> bool {
        let is_empty = |line: &Line| {
            let can_grow = line.sketch.needs_ending() || line.sketch.optional_tasks().next().is_some();
            line.improver.best.records.is_empty() && !can_grow && self.round > 1
        };
        (self.refusals >= MOST_REFUSALS && self.plans == 0) || self.line.as_ref().is_some_and(is_empty)
    }

    /// What its best sequence has no steps for, and why.
    pub fn into_obstacles(self) -> Obstacles {
        self.obstacles
    }

    /// Builds a sequence that follows a plan as far as it can, and offers it.
    pub fn follow(&mut self, plan: &Draft) {
        self.construct(APPROACHES[0], Some(plan));
        self.offer();
    }

    /// Takes one turn, of one construction or about this many steps of improvement.
    pub fn advance(&mut self, steps: u64) {
        if self.is_time_to_construct() {
            self.construct_next();
            if self.line.as_ref().is_some_and(Line::is_filling) {
                self.improve(FIRST_FILLING);
            }
        } else {
            self.catch_up();
            self.improve(steps.max(TURN_PER_CHECK * self.checking_cost));
        }
        self.offer();
    }

    fn is_time_to_construct(&self) -> bool {
        let Some(line) = &self.line else { return true };
        let is_first_round = self.round == self.first_round;
        let has_had_improving = 2 * (self.spent() - self.building) >= self.building;
        if line.improver.best.is_plan() {
            // Once there is a plan, each approach is tried only once.
            return is_first_round && has_had_improving;
        }
        // The first round ends each construction at its first lost task, which leaves too little to improve.
        let has_gone_to_the_end = self.round > 1 || (self.round == 1 && self.approaches.len() < APPROACHES.len());
        is_first_round || !has_gone_to_the_end || has_had_improving
    }

    fn construct_next(&mut self) {
        let Some(approach) = self.approaches.pop_front() else {
            return;
        };
        self.construct(approach, None);
        if self.approaches.is_empty() {
            self.approaches = APPROACHES.into();
            self.round += 1;
        }
    }

    fn construct(&mut self, approach: Approach, guide: Option<&Draft>) {
        let Task { model, options, .. } = self.task;
        let began = self.spent();
        let style = Style {
            caution: self.caution,
            deferral: approach.deferral,
            overlap_functional: options.overlap_functional,
            may_update: options.resolvers.contains(&Resolver::Update),
            may_plan: options.resolvers.contains(&Resolver::Plan),
        };
        self.meter.spend(1 + model.problem.targets.len() as u64 / 8);
        let Some(mut sketch) = Sketch::new(model, style) else {
            self.refusals = MOST_REFUSALS;
            return;
        };
        self.meter.turn_to(&sketch);
        let pace = self.line.as_ref().map_or(1.0, |line| line.improver.best.pace());
        let manner = Manner {
            by_deadline: approach.by_deadline,
            breadth: if approach.by_deadline {
                BREADTH_BY_DEADLINE + self.round as usize % 4
            } else {
                BREADTH
            },
            noise: if self.round == 0 {
                0
            } else {
                (4.0 * pace * self.rng.f64()) as Time
            },
            rescue_work: rescue_work(sketch.tasks_left() as u64) * (1 + self.round).pow(2),
            // At first, another approach is a better hope than going on with one that has failed.
            may_lose: self.round > 0 || guide.is_some(),
            readiness: if approach.by_deadline == self.round.is_multiple_of(2) {
                Readiness::Piecemeal
            } else {
                Readiness::Eager
            },
            ..USUAL_MANNER
        };
        let mut dispatcher = Dispatcher::default();
        let mut context = Context {
            sketch: &mut sketch,
            meter: &mut self.meter,
            rng: &mut self.rng,
        };
        if guide.is_none() {
            let size = (model.problem.targets.len() as u64 + 1) * (1 + self.round);
            context.meter.last_step = began.saturating_add(size.saturating_mul(size).saturating_mul(STEPS_PER_PAIR));
        }
        complete(&mut context, &mut dispatcher, guide, manner);
        self.meter.last_step = u64::MAX;
        self.building += self.spent() - began;
        if approach.deferral == Deferral::Unbounded {
            self.approaches
                .retain(|next| next.deferral == approach.deferral || sketch.would_differ(next.deferral));
        }
        let sequence = Sequence::of(&sketch, Gauge::new(&sketch));
        if self
            .line
            .as_ref()
            .is_none_or(|line| sequence.is_better_than(&line.improver.best))
        {
            self.obstacles = dispatcher.obstacles(&sketch);
            let improver = Improver::new(sequence, &sketch);
            self.line = Some(Line {
                sketch,
                improver,
                checked: Scores::of_no_plan(),
            });
        }
    }

    /// Goes on from the board's plan, if another search has put a better one there.
    fn catch_up(&mut self) {
        let version = self.board.version();
        let Some(line) = self.line.as_mut().filter(|_| version != self.version) else {
            return;
        };
        self.version = version;
        let own = &line.improver.best;
        let Some(best) = self
            .board
            .best()
            .filter(|best| best.scores < own.scores || !own.is_plan())
        else {
            return;
        };
        self.meter.turn_to(&line.sketch);
        line.sketch.truncate(0);
        let mut context = Context {
            sketch: &mut line.sketch,
            meter: &mut self.meter,
            rng: &mut self.rng,
        };
        complete(
            &mut context,
            &mut Dispatcher::default(),
            Some(&best.draft),
            USUAL_MANNER,
        );
        line.improver.consider(&line.sketch);
    }

    fn improve(&mut self, steps: u64) {
        let until = self.spent() + steps;
        let Some(line) = &mut self.line else { return };
        self.meter.turn_to(&line.sketch);
        let mut context = Context {
            sketch: &mut line.sketch,
            meter: &mut self.meter,
            rng: &mut self.rng,
        };
        line.improver.rank = self.board.rank().unwrap_or(0);
        let (has_plan, bounds) = (self.board.has_plan(), self.board.bounds());
        // A first plan, or one that meets the bounds, is not kept waiting.
        let is_urgent = |improver: &Improver, sketch: &Sketch| {
            let best = &improver.best;
            let is_news = (!has_plan && !improver.is_filling(sketch)) || best.scores <= bounds;
            is_news && best.is_plan() && best.scores < line.checked
        };
        while context.meter.steps < until
            && context.meter.charge(context.sketch)
            && !is_urgent(&line.improver, context.sketch)
        {
            line.improver.advance(&mut context);
        }
        line.improver.settle(&mut context);
    }

    /// Checks the best sequence, if it is new and wanted, and puts its plan on the board.
    fn offer(&mut self) {
        let Some(line) = &mut self.line else { return };
        let best = &line.improver.best;
        let may_gain = best.records.iter().any(|record| record.has_bargains);
        if !best.is_plan() || best.scores >= line.checked || (best.scores >= self.board.ceiling() && !may_gain) {
            return;
        }
        self.meter.turn_to(&line.sketch);
        line.improver.show_best(&mut Context {
            sketch: &mut line.sketch,
            meter: &mut self.meter,
            rng: &mut self.rng,
        });
        line.checked = line.improver.best.scores.clone();
        if may_gain {
            line.sketch.polish();
            if line.sketch.scores() >= self.board.ceiling() {
                return;
            }
        }
        let Some(draft) = line.sketch.draft() else { return };
        self.checking_cost = STEPS_PER_TOKEN * draft.tokens.len() as u64;
        let solution = vet::solution(self.task, self.meter.budget, draft.clone());
        if let Some(solution) = solution {
            let is_kept = self.board.offer(solution);
            self.plans += u64::from(is_kept);
            // Its own plan has nothing to teach it.
            self.version += u64::from(is_kept && may_gain);
        } else if self.caution == Some(Caution::OneAtATime) {
            self.caution = Some(Caution::AllAtOnce);
            self.line = None;
            self.follow(&draft);
        } else {
            self.refusals += 1;
            self.line = self.line.take().filter(|_| self.plans > 0);
        }
        self.meter.spend(self.checking_cost);
    }
}

fn rescue_work(tasks: u64) -> u64 {
    RESCUE_WORK_PER_TASK * tasks + (RESCUE_WORK_PER_PAIR * tasks.pow(2)).min(RESCUE_WORK_FOR_PAIRS)
}

/// Completes an empty sketch, along a plan if one is given.
fn complete(context: &mut Context, dispatcher: &mut Dispatcher, guide: Option<&Draft>, manner: Manner) {
    let sequence = guide.map_or(Vec::new(), |plan| guide::steps(context.sketch, context.meter, plan));
    let free: Vec<_> = context.sketch.unfinished().collect();
    dispatcher.complete(
        context,
        Orders {
            sequence: &sequence,
            free: &free,
            postponed: &[],
            added: None,
            manner,
        },
        |_| true,
    );
}
