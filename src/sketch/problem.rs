//! States the problem in an empty sketch, and relates each fact or goal to the others when its turn comes.
//!
//! A relation is posted only once both of its ends are placed, so a step does not push all that must follow it. The
//! outline's windows stand in for the relations that are still to come.

use super::ledger::Ledger;
use super::network::Network;
use super::numbers::Number;
use super::outline::{self, Outline, is_there_from_start};
use super::tasks::{NewTask, TaskId};
use super::times::Instant;
use super::tokens::{TokenId, Tokens};
use super::{Clash, Sketch, Style, pools::Pools, resources, routes::Routes};
use crate::flaws::shape::{Shape, Source, outlines};
use crate::model::{Difference, Mark, Model, Node, Place, Target, TargetId};

/// The problem's tokens are made first, in the order of its targets.
pub(super) fn token_of(target: TargetId) -> TokenId {
    TokenId::new(target.index())
}

/// A problem has no token of its own, so none of its nodes is that.
pub(super) fn problem_token(node: Node) -> TokenId {
    token_of(if let Node::Target(id) = node {
        id
    } else {
        TargetId::new(0)
    })
}

impl<'m> Sketch<'m> {
    /// `None` if the problem contradicts itself, or leaves facts open.
    pub fn new(model: &'m Model, style: Style) -> Option<Self> {
        let targets = &model.problem.targets;
        if targets.iter().any(|target| target.mark == Mark::OptionalFact) {
            return None;
        }
        let mut network = Network::new(model.span_of_time(), style.caution);
        let past = targets.iter().filter(|target| matches!(target.mark, Mark::Past(_)));
        let mut sketch = Self {
            model,
            style,
            outline: Outline::new(model)?,
            observations: Default::default(),
            routes: Routes::new(model),
            recipes: Default::default(),
            sources: if style.may_plan {
                resources::sources(model)
            } else {
                Default::default()
            },
            past: past.map(|target| target.state).collect(),
            twins: if model.components.indices().any(|id| model.is_selector(id)) {
                model.twins()
            } else {
                Default::default()
            },
            impossible: Default::default(),
            ledger: Ledger::new(model),
            end: network.add_time(),
            network,
            tokens: Tokens::new(model),
            pools: Pools::new(model),
            tasks: Default::default(),
            records: Vec::new(),
            marks: Vec::new(),
            choices: Default::default(),
            run: Default::default(),
            wishes: Vec::new(),
            work: 0,
        };
        sketch.state_problem().ok()?;
        Some(sketch)
    }

    fn state_problem(&mut self) -> Result<(), Clash> {
        let model = self.model;
        let problem = &model.problem;
        for ((id, target), outline) in problem.targets.iter_enumerated().zip(outlines(model, problem)) {
            if target.mark == Mark::Fact && model.is_external(target.state.component) {
                self.add_observation(target, &outline.shape)?;
                continue;
            }
            let mark = self.mark();
            if let Err(clash) = self.add_wanted(id, outline.shape) {
                target.is_optional().then_some(()).ok_or(clash)?;
                self.undo_to(mark);
                self.add_stand_in(target);
                self.impossible.insert(id);
            }
        }
        for constraint in problem
            .constraints
            .iter()
            .filter(|of| outline::optional_goals(model, of).next().is_none())
        {
            self.post_constraint(constraint, problem_token)?;
        }
        for (id, target) in problem.targets.iter_enumerated() {
            if is_there_from_start(model, target) {
                self.admit_given(id)?;
            } else if !target.mark.is_given() && !target.is_optional() {
                self.tokens.await_token(token_of(id));
            }
        }
        for (id, _) in problem
            .targets
            .iter_enumerated()
            .filter(|(_, target)| is_there_from_start(model, target))
        {
            self.enter_goal(id)?;
        }
        for difference in &problem.differences {
            let Some(ends) = outline::ends(difference) else {
                continue;
            };
            let is_observed = |&id: &TargetId| model.is_external(problem.targets[id].state.component);
            // The ranges of observations already agree with each other.
            let is_implied = self.network.leaves_choices() && ends.iter().all(is_observed);
            if !is_implied && ends.iter().all(|&id| self.outline.group_of[id].is_none()) {
                self.post_between_targets(difference)?;
            }
        }
        let outline = &self.outline;
        let tasks = outline.groups.iter().enumerate().map(|(at, group)| NewTask {
            members: group.iter().copied().map(token_of),
            successors: &outline.successors[at],
            is_sequel: outline.cannot_wait[at],
            is_optional: problem.targets[group[0]].is_optional(),
        });
        self.tasks.add(None, tasks);
        self.tasks.families = (0..self.outline.groups.len())
            .map(|task| self.describe(TaskId::new(task)))
            .collect();
        Ok(())
    }

    /// Makes the token of a fact or a goal.
    fn add_wanted(&mut self, id: TargetId, mut shape: Shape) -> Result<(), Clash> {
        let target = &self.model.problem.targets[id];
        let windows = self.outline.windows[id];
        shape.times = windows.map(|at| {
            if at.is_point() {
                Source::Constant(at.lo)
            } else {
                Source::Free
            }
        });
        let token = self.add_token(target.state, Some(target.mark), Some(&shape), None)?;
        let [start, end] = self.tokens[token].times;
        self.network.confine(start, windows[0])?;
        self.network.confine(end, windows[1])?;
        self.network.separate(start, end, target.at.duration)
    }

    /// Keeps the place of a goal that is never placed.
    fn add_stand_in(&mut self, goal: &Target) {
        let id = self
            .tokens
            .add(goal.state, Some(goal.mark), [Instant::constant(self.model.origin); 2]);
        for _ in &self.model.value(goal.state).parameters {
            self.tokens.add_argument(id, Number::Constant(0));
        }
    }

    /// Puts an observation or a token of the past in its place.
    fn admit_given(&mut self, role: TargetId) -> Result<(), Clash> {
        let id = token_of(role);
        let target = &self.model.problem.targets[role];
        self.tokens.serve(id, id);
        self.label_arguments(id)?;
        let Mark::Past(past) = target.mark else {
            self.tokens.append(id);
            self.index_observation(id);
            return Ok(());
        };
        if past.usable {
            self.tokens.offer(id);
        }
        if past.place != Place::Behind {
            self.tokens.append(id);
        }
        if past.running && self.network.leaves_choices() {
            self.network.leave_to_world(self.tokens[id].times, target.at.duration)?;
        }
        Ok(())
    }

    /// Posts the relations between a task's facts and goals, and to those that are placed.
    pub(super) fn relate_to_placed(&mut self, task: TaskId) -> Result<(), Clash> {
        for member in 0..self.targets(task).len() {
            let id = self.targets(task)[member];
            self.state_wish(id)?;
            for at in 0..self.outline.differences[id].len() {
                let difference = &self.model.problem.differences[self.outline.differences[id][at]];
                let Some([from, to]) = outline::ends(difference) else {
                    continue;
                };
                let other = if from == id { to } else { from };
                let is_within = self.outline.group_of[other] == Some(task.index());
                if (is_within && from == id) || self.tokens[token_of(other)].status.server.is_some() {
                    self.post_between_targets(difference)?;
                }
            }
        }
        Ok(())
    }

    /// Posts what binds a goal only once it is kept, and what it earns or pays.
    fn state_wish(&mut self, id: TargetId) -> Result<(), Clash> {
        let model = self.model;
        if !self.impossible.is_empty() && self.impossible.contains(&id) {
            return Err(Clash);
        }
        for at in 0..self.outline.constraints[id].len() {
            let constraint = &model.problem.constraints[self.outline.constraints[id][at]];
            let is_kept = |other| other == id || self.tokens[token_of(other)].status.server.is_some();
            if outline::optional_goals(model, constraint).all(is_kept) {
                self.post_constraint(constraint, problem_token)?;
            }
        }
        self.enter_goal(id)
    }

    fn post_between_targets(&mut self, difference: &Difference) -> Result<(), Clash> {
        let Some([from, to]) = outline::ends(difference) else {
            return Ok(());
        };
        let from = self.tokens[token_of(from)].time(difference.from.1);
        let to = self.tokens[token_of(to)].time(difference.to.1);
        self.network.separate(from, to, difference.range)
    }
}
