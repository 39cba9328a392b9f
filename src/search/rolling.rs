//! Builds a long plan in time order, a few goals at a time.
//!
//! Each step plans the next goals and what is still owed, from the end of what has been fixed, and then fixes the
//! first part of the result. A step's cost does not grow with the problem. The first pass takes any plan of each step.
//! Later ones optimise it, try several, and go on from the one after which the next goals end soonest.

use super::board::Board;
use super::budget::Budget;
use super::finish::flexible_draft;
use super::refinement::{Refinement, Task, Turn, Vet};
use super::statistics::Statistics;
use crate::flexible::{self, Draft, Network, TokenId};
use crate::model::{ComponentId, Mark, Model, TargetId};
use crate::objective::{Objective, Score, Solution};
use crate::options::{Options, Search};
use crate::plan::Controllability;
use crate::resume::{History, Residual, Scope, Seen};
use crate::time::{Range, Time, add_lengths};
use hashbrown::HashMap;
use std::sync::Arc;

/// With fewer goals on every timeline, the search takes the problem whole.
const FEWEST_GOALS: usize = 8;
/// The whole search pairs goals with each other and with observations. Beyond this many pairs it is left out.
const MOST_PAIRS: usize = 400_000;
/// Goals in a step of the first pass, and of the later ones.
const FEW_GOALS: usize = 2;
const SEVERAL_GOALS: usize = 6;
/// A later pass fixes about this many goals' worth of time in a step, and tries up to this many plans for it.
const STRIDE: Time = 3;
const MOST_TRIES: u64 = 4;
/// Steps of search for any plan of a step, to improve it, and to judge it.
const WORK_FOR_A_PLAN: u64 = 20_000;
const STEP_WORK: u64 = 1500;
const OUTLOOK_WORK: u64 = 400;
const OBSERVATIONS_PER_GOAL: usize = 3;
const RECALLED: usize = 2;

/// A plan that is fixed up to a time.
#[derive(Clone)]
struct Front {
    history: History,
    now: Time,
}

struct Step {
    goals: Vec<TargetId>,
    /// From here on windows are imagined open. A step that ended by waiting for a window would not care what time it
    /// wasted before, and the next steps would.
    clear_from: Option<Time>,
    /// Steps of search spent on improving its plan.
    work: u64,
}

/// What a pass works with.
pub(super) struct Context<'c> {
    pub board: &'c Board,
    pub budget: &'c Budget<'c>,
    pub statistics: &'c mut Statistics,
    pub report: &'c mut dyn FnMut(),
}

pub(super) struct Rolling<'a> {
    task: Task<'a>,
    /// The model with uncontrollable tokens at their longest, so that the plan has room for them.
    stretched: Model,
    options: Options,
    /// Most urgent first.
    goals: Vec<TargetId>,
    /// The goals of one timeline take this long by themselves.
    work_bound: Time,
    rng: fastrand::Rng,
    passes: u64,
    failures: u32,
}

impl<'a> Rolling<'a> {
    /// `None` if the problem is not of the kind.
    pub fn new(task: Task<'a>, variant: u64) -> Option<Self> {
        let Task { model, options, .. } = task;
        let targets = &model.problem.targets;
        let mut goals: Vec<_> = targets.indices().filter(|&id| targets[id].mark == Mark::Goal).collect();
        let mut lines: HashMap<ComponentId, (usize, Time)> = HashMap::new();
        for state in goals
            .iter()
            .map(|&goal| targets[goal].state)
            .filter(|state| model.is_chained(state.component, options.overlap_functional))
        {
            let line = lines.entry(state.component).or_default();
            *line = (line.0 + 1, add_lengths(line.1, model.value(state).duration.lo));
        }
        let is_optional = targets.iter().any(|target| target.mark == Mark::OptionalFact);
        // A plan with room for every longest duration is also a quick way to a dynamically controllable one.
        let is_long = lines.values().any(|line| line.0 >= FEWEST_GOALS);
        let wants_room = options.controllability == Controllability::Dynamic && model.has_uncertainty();
        if options.search != Search::Learning || is_optional || !(is_long || wants_room) {
            return None;
        }
        goals.sort_by_key(|&goal| {
            (
                targets[goal]
                    .at
                    .end
                    .hi
                    .min(targets[goal].at.start.hi)
                    .min(model.horizon),
                targets[goal].at.start.lo.max(model.origin),
            )
        });
        let mut stretched = model.clone();
        for component in stretched
            .components
            .iter_mut()
            .filter(|_| options.controllability != Controllability::None)
        {
            if component.values.iter().any(|value| value.is_uncontrollable()) {
                for value in Arc::make_mut(&mut component.values)
                    .iter_mut()
                    .filter(|value| value.is_uncontrollable())
                {
                    value.duration = value.duration.upper().map_or(value.duration, Range::point);
                }
            }
        }
        let keeps_observations = options.controllability != Controllability::None && model.has_flexible_observations();
        let controllability = if keeps_observations {
            Controllability::Pseudo
        } else {
            Controllability::None
        };
        let (rng, work_bound) = (
            fastrand::Rng::with_seed(options.seed.wrapping_add(variant)),
            lines.values().map(|line| line.1).max()?,
        );
        let options = Options {
            controllability,
            closed: false,
            first: false,
            ..options.clone()
        };
        Some(Self {
            task,
            stretched,
            options,
            goals,
            work_bound: model.now + work_bound,
            rng,
            passes: 0,
            failures: 0,
        })
    }

    /// The steps that the whole search gets after a pass of `spent` steps. It alone can prove anything, but its steps
    /// cost in proportion to the problem, and it can only finish on a small one.
    pub fn share_of_whole_search(&self, spent: u64) -> u64 {
        match self.goals.len() {
            goals if goals * self.task.model.problem.targets.len() > MOST_PAIRS => 0,
            goals if goals < 2 * FEWEST_GOALS => 8 * spent * self.passes,
            goals => spent * 100 / (goals as u64).pow(2),
        }
    }

    /// Builds one whole plan and offers it. `false` once there is no point in another pass.
    pub fn pass(&mut self, vet: Vet, context: &mut Context) -> bool {
        context.board.prove(Score::new(self.work_bound));
        let front = Front {
            history: History::new(&self.stretched),
            now: self.stretched.now,
        };
        let history = match context.board.score().filter(|_| self.passes > 0) {
            Some(best) => self.improve(
                front,
                (best.value() - self.stretched.now) / self.goals.len() as Time + 1,
                context,
            ),
            None => self.hurry(front, FEW_GOALS << self.failures, context),
        };
        let solution = history.and_then(|history| self.finish(&history)).filter(vet);
        (self.passes, self.failures) = (self.passes + 1, if solution.is_some() { 0 } else { self.failures + 1 });
        solution
            .into_iter()
            .for_each(|solution| _ = context.board.offer(solution));
        self.failures < 3 && (self.failures > 0 || self.goals.len() >= FEWEST_GOALS)
    }

    fn left(&self, front: &Front) -> impl Iterator<Item = TargetId> {
        self.goals
            .iter()
            .copied()
            .filter(|&goal| front.history.served[goal].is_none())
    }

    /// Fixes all of each step's first plan.
    fn hurry(&self, mut front: Front, goals: usize, context: &mut Context) -> Option<History> {
        while self.left(&front).nth(goals).is_some() {
            let (residual, draft) = self.plan(
                &front,
                &Step {
                    goals: self.left(&front).take(goals).collect(),
                    clear_from: None,
                    work: 0,
                },
                context,
            )?;
            let starts = draft.tokens.iter().filter(|token| {
                token
                    .role
                    .is_some_and(|role| residual.model.problem.targets[role].mark == Mark::Goal)
            });
            let until = starts
                .map(|goal| goal.times[0] + 1)
                .fold(end(&residual, &draft), Time::max);
            self.fix(&mut front, &residual, &draft, until);
        }
        self.conclude(front, 0, context)
    }

    /// `pace` is the time that the best plan takes for a goal.
    fn improve(&mut self, mut front: Front, pace: Time, context: &mut Context) -> Option<History> {
        let tries = (2 * self.passes - 1).min(MOST_TRIES);
        while self.left(&front).nth(SEVERAL_GOALS).is_some() {
            let (until, ahead) = (
                front.now + STRIDE * pace,
                self.left(&front).take(SEVERAL_GOALS + 2).collect::<Vec<_>>(),
            );
            let mut best: Option<(Time, Front)> = None;
            for _ in 0..tries {
                let (goals, reach) = (
                    ahead[..SEVERAL_GOALS - self.rng.usize(..2)].to_vec(),
                    self.rng.i64(pace / 2..=3 * pace),
                );
                let step = Step {
                    goals,
                    clear_from: Some(until + reach),
                    work: if tries == 1 { OUTLOOK_WORK } else { STEP_WORK },
                };
                let (Some((residual, draft)), mut next) = (self.plan(&front, &step, context), front.clone()) else {
                    continue;
                };
                self.fix(&mut next, &residual, &draft, until);
                let score = if tries == 1 {
                    Some(0)
                } else {
                    self.outlook(&next, &ahead, pace, context)
                };
                best = best
                    .into_iter()
                    .chain(score.map(|score| (score, next)))
                    .min_by_key(|candidate| candidate.0);
            }
            front = best?.1;
            // Twice the best plan's time leaves room for tokens that are planned at their longest.
            (front.now - self.stretched.now <= 2 * pace * self.goals.len() as Time).then_some(())?;
        }
        self.conclude(front, 10 * STEP_WORK, context)
    }

    /// How well a front stands; less is better. One horizon alone would not value what is left in a reservoir, so two
    /// are added, and each token that the planner has added on its own counts a little against it.
    fn outlook(&self, front: &Front, ahead: &[TargetId], pace: Time, context: &mut Context) -> Option<Time> {
        let ends = [ahead, &ahead[..ahead.len() - 1]].into_iter().map(|goals| {
            let goals = goals
                .iter()
                .copied()
                .filter(|&goal| front.history.served[goal].is_none())
                .collect();
            let step = Step {
                goals,
                clear_from: Some(front.now + 2 * pace),
                work: OUTLOOK_WORK,
            };
            self.plan(front, &step, context)
                .map(|(residual, draft)| end(&residual, &draft))
        });
        let added = front
            .history
            .tokens
            .iter()
            .filter(|begun| begun.has_rule && !begun.past.named)
            .count() as Time;
        ends.sum::<Option<Time>>()
            .map(|ends| ends.saturating_add(added.saturating_mul(pace / 5 + 1)))
    }

    fn conclude(&self, mut front: Front, work: u64, context: &mut Context) -> Option<History> {
        let (residual, draft) = self.plan(
            &front,
            &Step {
                goals: self.left(&front).collect(),
                clear_from: None,
                work,
            },
            context,
        )?;
        self.fix(&mut front, &residual, &draft, Time::MAX);
        Some(front.history)
    }

    /// Plans a step, with more of the observations in view each time that it fails.
    fn plan(&self, Front { history, now }: &Front, step: &Step, context: &mut Context) -> Option<(Residual, Draft)> {
        let mut observations = OBSERVATIONS_PER_GOAL * step.goals.len().max(FEW_GOALS);
        while !context.board.is_done() && context.budget.spend(0) {
            (context.report)();
            let (overlap_functional, goals) = (self.options.overlap_functional, Some(&step.goals[..]));
            let scope = Scope {
                now: *now,
                overlap_functional,
                goals,
                observations,
                recalled: RECALLED,
                is_real: false,
            };
            let mut residual = Residual::new(&self.stretched, history, &scope);
            step.clear_from
                .filter(|&time| time < self.stretched.horizon)
                .into_iter()
                .for_each(|time| residual.open_windows_from(time));
            let (model, board) = (
                &residual.model,
                Board::new(
                    Score::new(self.stretched.origin),
                    Score::new(self.stretched.horizon),
                    false,
                ),
            );
            let mut search = Refinement::new(
                Task {
                    model,
                    options: &self.options,
                    closed: &[],
                    at_most: Score::new(model.horizon),
                },
                0,
                &|_| true,
            );
            let mut tries = 0..WORK_FOR_A_PLAN;
            while board.score().is_none()
                && tries.next().is_some()
                && search.advance(&board, context.budget, 1) == Turn::Paused
            {}
            search.advance(
                &board,
                context.budget,
                if board.score().is_some() { step.work } else { 0 },
            );
            context.statistics.absorb(Statistics {
                plans: 0,
                ..search.into_statistics()
            });
            if let Some(solution) = board.take_best() {
                let mut draft = flexible_draft(model, &self.options, solution);
                Network::new(model, &draft)?.settle(&mut draft);
                return Some((residual, draft));
            } else if history
                .lines
                .iter_enumerated()
                .all(|(id, line)| !model.is_external(id) || line.len() <= observations)
            {
                break;
            }
            observations *= 4;
        }
        None
    }

    /// Fixes the tokens of a step's plan that start before `until`.
    fn fix(&self, front: &mut Front, residual: &Residual, draft: &Draft, until: Time) {
        let seen = |token: TokenId| {
            let (component, [start, end]) = (draft.tokens[token].state.component, draft.tokens[token].times);
            // The last token of a timeline may yet be made longer.
            let is_last = self.stretched.is_chained(component, draft.overlap_functional)
                && draft.lines[component].last() == Some(&token);
            Seen {
                times: [start, end.min(until)],
                known: [start < until, end < until && !is_last],
            }
        };
        front.history.absorb(&self.stretched, residual, draft, seen);
        front.now = until;
    }

    /// Makes the stitched plan flexible under the true model, and checks what the steps could not.
    fn finish(&self, history: &History) -> Option<Solution> {
        let Task {
            model, options, closed, ..
        } = self.task;
        let draft = history.to_draft(model, options.overlap_functional)?;
        let mut draft = flexible_draft(
            model,
            options,
            Solution {
                draft,
                score: Score::NO_PLAN,
                is_flexible: false,
            },
        );
        if !closed.is_empty() && !flexible::close_ends(model, &mut draft, options.controllability, || false).is_empty()
        {
            return None;
        }
        let network = Network::new(model, &draft)
            .filter(|network| flexible::is_controllable(model, &draft, network, options.controllability))?;
        Some(Solution {
            score: Objective::of(model).score(model, &draft, &network),
            draft,
            is_flexible: true,
        })
    }
}

/// When the tokens that a step was asked for have ended.
fn end(residual: &Residual, draft: &Draft) -> Time {
    draft
        .counted(&residual.model)
        .map(|token| draft.tokens[token].times[1])
        .fold(residual.model.now, Time::max)
}
