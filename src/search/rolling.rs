//! Builds a long plan in time order, a few goals at a time.
//!
//! Each step plans the next goals and what is still owed, from the end of what has been fixed, and then fixes the
//! first part of the result. A step's cost does not grow with the problem. Later passes look further ahead and
//! optimise each step for longer. Nothing here proves anything, except a bound from the goals' own durations.

use super::board::Board;
use super::budget::Budget;
use super::finish::flexible_draft;
use super::refinement::{Refinement, Turn, Vet};
use super::statistics::Statistics;
use crate::flaws::{Solution, Task};
use crate::flexible::{self, Draft, Network, TokenId};
use crate::model::{ComponentId, Mark, Model, TargetId};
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
/// Steps of search for any plan of one step.
const WORK_FOR_A_PLAN: u64 = 20_000;
const OBSERVATIONS_PER_GOAL: usize = 4;
const RECALLED: usize = 2;

/// How hard one pass tries.
#[derive(Clone, Copy)]
struct Effort {
    /// Goals planned in a step, and how many of them are then fixed.
    planned: usize,
    fixed: usize,
    /// Steps of search spent on improving a step's plan.
    work: u64,
}

pub(super) struct Rolling<'a> {
    task: Task<'a>,
    /// The model with uncontrollable tokens at their longest, so that the plan has room for them.
    stretched: Model,
    options: Options,
    /// Most urgent first.
    goals: Vec<TargetId>,
    work_bound: Time,
    passes: u64,
    variant: u64,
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
        if options.search != Search::Learning || is_optional || lines.values().all(|line| line.0 < FEWEST_GOALS) {
            return None;
        }
        goals.sort_by_key(|&goal| {
            (
                targets[goal].at.end.hi.min(targets[goal].at.start.hi).min(model.horizon),
                targets[goal].at.start.lo.max(model.origin),
            )
        });
        let mut stretched = model.clone();
        for component in stretched.components.iter_mut().filter(|_| options.controllability != Controllability::None) {
            if component.values.iter().any(|value| value.is_uncontrollable()) {
                for value in Arc::make_mut(&mut component.values).iter_mut().filter(|value| value.is_uncontrollable()) {
                    value.duration = value.duration.upper().map_or(value.duration, Range::point);
                }
            }
        }
        let keeps_observations = options.controllability != Controllability::None && model.has_flexible_observations();
        let controllability = if keeps_observations { Controllability::Pseudo } else { Controllability::None };
        let options = Options { controllability, closed: false, first: false, ..options.clone() };
        let work_bound = model.now + lines.values().map(|line| line.1).max().unwrap_or(0);
        Some(Self { task, stretched, options, goals, work_bound, passes: 0, variant, failures: 0 })
    }

    /// The steps that the whole search gets after a pass of `spent` steps.
    pub fn share_of_whole_search(&self, spent: u64) -> u64 {
        match self.goals.len() * self.task.model.problem.targets.len() {
            pairs if pairs > MOST_PAIRS => 0,
            // Its steps cost in proportion to the problem, and it can only finish on a small one.
            _ => {
                spent * 400 / (self.goals.len() as u64).pow(2).max(100)
                    * if self.goals.len() < 2 * FEWEST_GOALS { self.passes } else { 1 }
            }
        }
    }

    fn effort(&self) -> Effort {
        let level = self.passes + self.variant * self.passes.min(1);
        match level {
            0 => Effort { planned: 2, fixed: 2, work: 0 },
            _ => Effort {
                planned: (crate::tune("PL", 3) as u64 + level).min(9) as usize,
                fixed: crate::tune("FX", 2) as usize,
                work: crate::tune("WK", 500) as u64 * level,
            },
        }
    }

    /// Builds one whole plan and offers it. `false` once there is no point in another pass.
    pub fn pass(
        &mut self,
        board: &Board,
        budget: &Budget,
        vet: Vet,
        statistics: &mut Statistics,
        report: &mut dyn FnMut(),
    ) -> bool {
        board.prove(self.work_bound);
        let (mut history, mut now, effort) = (History::new(&self.stretched), self.stretched.now, self.effort());
        self.passes += 1;
        let mut left = self.goals.clone();
        let solution = loop {
            let goals = &left[..effort.planned.min(left.len())];
            let Some((residual, draft)) =
                self.step(&history, now, goals, effort, budget, statistics).filter(|_| !board.is_done())
            else {
                break None;
            };
            let is_last = goals.len() == left.len();
            now = if is_last { Time::MAX } else { cut(&residual.model, &draft, effort.fixed).max(now) };
            history.absorb(&self.stretched, &residual, &draft, |token| seen(&residual.model, &draft, token, now));
            left.retain(|&goal| history.served[goal].is_none());
            report();
            if is_last {
                break self.finish(&history).filter(vet);
            }
        };
        self.failures = if solution.is_some() { 0 } else { self.failures + 1 };
        solution.into_iter().for_each(|solution| _ = board.offer(solution));
        self.failures < 3 && effort.planned < self.goals.len()
    }

    /// Plans some goals, with more of the observations in view each time that it fails.
    fn step(
        &self,
        history: &History,
        now: Time,
        goals: &[TargetId],
        effort: Effort,
        budget: &Budget,
        statistics: &mut Statistics,
    ) -> Option<(Residual, Draft)> {
        let mut observations = OBSERVATIONS_PER_GOAL * effort.planned;
        loop {
            let (overlap_functional, goals) = (self.options.overlap_functional, Some(goals));
            let residual = Residual::new(
                &self.stretched,
                history,
                &Scope { now, overlap_functional, goals, observations, recalled: RECALLED, is_real: false },
            );
            let model = &residual.model;
            let board = Board::new(model.origin, model.horizon, false);
            let mut search = Refinement::new(
                Task { model, options: &self.options, closed: &[], makespan_at_most: model.horizon },
                0,
                &|_| true,
            );
            let mut tries = 0..WORK_FOR_A_PLAN;
            while board.makespan().is_none()
                && tries.next().is_some()
                && search.advance(&board, budget, 1) == Turn::Paused
            {}
            search.advance(&board, budget, if board.makespan().is_some() { effort.work } else { 0 });
            statistics.absorb(Statistics { plans: 0, ..search.into_statistics() });
            if let Some(solution) = board.take_best() {
                let mut draft = flexible_draft(model, &self.options, solution);
                Network::new(model, &draft)?.settle(&mut draft);
                return Some((residual, draft));
            } else if !budget.spend(0)
                || history
                    .lines
                    .iter_enumerated()
                    .all(|(id, line)| !model.is_external(id) || line.len() <= observations)
            {
                return None;
            }
            observations *= 4;
        }
    }

    /// Makes the stitched plan flexible under the true model, and checks what the steps could not.
    fn finish(&self, history: &History) -> Option<Solution> {
        let Task { model, options, closed, .. } = self.task;
        let draft = history.to_draft(model, options.overlap_functional)?;
        let mut draft = flexible_draft(model, options, Solution { draft, makespan: 0, is_flexible: false });
        if !closed.is_empty() && !flexible::close_ends(model, &mut draft, options.controllability, || false).is_empty()
        {
            return None;
        }
        let network = Network::new(model, &draft)
            .filter(|network| flexible::is_controllable(model, &draft, network, options.controllability))?;
        Some(Solution { makespan: network.makespan(model, &draft), draft, is_flexible: true })
    }
}

/// The time before which a step's plan is fixed: the start of the first goal that is not, or else the plan's end.
fn cut(model: &Model, draft: &Draft, fixed: usize) -> Time {
    let goals = draft.tokens.indices().filter(|&token| draft.mark(model, token) == Some(Mark::Goal));
    let mut starts: Vec<_> = goals.map(|token| draft.tokens[token].times[0]).collect();
    starts.sort_unstable();
    let end = || draft.counted(model).map(|token| draft.tokens[token].times[1]).max().unwrap_or(model.now);
    starts.get(fixed).copied().unwrap_or_else(end).max(starts.first().map_or(model.now, |first| first + 1))
}

fn seen(model: &Model, draft: &Draft, token: TokenId, cut: Time) -> Seen {
    let (component, [start, end]) = (draft.tokens[token].state.component, draft.tokens[token].times);
    // The last token of a timeline may yet be made longer.
    let is_last =
        model.is_chained(component, draft.overlap_functional) && draft.lines[component].last() == Some(&token);
    Seen { times: [start, end.min(cut)], known: [start < cut, end < cut && !is_last] }
}
