//! A plan that grows at its end, one step at a time, and can be cut back to any step.
//!
//! A step places a fact, a goal, a target that a rule has left for later, or a supply for a reservoir. It mends every
//! flaw that this brings: it picks alternatives, serves targets, fills gaps, and orders resource events. New tokens
//! only ever join the end of a timeline. So a step costs what it adds, however long the plan is, and a sequence of
//! steps stands for a whole plan. Which steps to take, and in what order, is for `search` to say.
//!
//! A sketch proves nothing: a step may fail although a plan exists. Nor is it trusted: its drafts are validated.
//!
//! Invariant: between steps, the earliest times and the least numbers are a valid plan for the tasks that are done.

mod choices;
mod constraints;
mod demand;
mod ending;
mod extract;
mod footprint;
mod gaps;
mod hops;
mod ledger;
mod network;
mod numbers;
mod outline;
mod pools;
mod problem;
mod rates;
mod recipes;
mod resources;
mod routes;
mod rules;
mod step;
mod tasks;
mod times;
mod tokens;
mod windows;

pub(crate) use demand::{Bid, Demand};
pub(crate) use footprint::Footprint;
pub(crate) use pools::PoolId;
pub(crate) use resources::pool_fed_by;
pub(crate) use step::{Cost, Failure, Job, Record, Step, Supply, Wish};
pub(crate) use tasks::TaskId;

use crate::model::{ComponentId, Model, State, SymbolId, TargetId};
use crate::time::Time;
use hashbrown::{HashMap, HashSet};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::rc::Rc;
use times::Instant;
use tokens::StateId;

/// Constraints that cannot hold together.
#[derive(Debug)]
struct Clash;

/// How much room a sketch leaves to the world.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Caution {
    /// Any one uncontrollable token may take its longest, as pseudo-controllability asks.
    OneAtATime,
    /// All of them may.
    AllAtOnce,
}

/// Which targets of a rule become tasks of their own, so that other steps may come between.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Deferral {
    /// Those that may wait for ever.
    Unbounded,
    /// Those that may wait at all.
    Loose,
    Never,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Style {
    /// `None` if nothing need be left to the world.
    pub caution: Option<Caution>,
    pub deferral: Deferral,
    pub overlap_functional: bool,
    /// Whether a free amount may be raised to make up for what another token needs.
    pub may_update: bool,
    /// Whether there are supplies.
    pub may_plan: bool,
}

/// A state to come back to.
#[derive(Clone, Copy)]
struct Mark {
    network: network::Mark,
    tokens: tokens::Mark,
    pools: pools::Mark,
    tasks: tasks::Mark,
    ledger: ledger::Mark,
}

pub(crate) struct Sketch<'m> {
    // What holds whatever is placed.
    model: &'m Model,
    style: Style,
    outline: outline::Outline,
    observations: windows::Observations,
    routes: routes::Routes<'m>,
    recipes: HashMap<StateId, Rc<[recipes::Recipe]>>,
    sources: HashMap<PoolId, Rc<[State]>>,
    /// The values that some token of a resumed plan's past has.
    past: HashSet<State>,
    /// For a member's symbol, the interchangeable one before it.
    twins: HashMap<SymbolId, SymbolId>,
    /// The optional goals that contradict themselves.
    impossible: HashSet<TargetId>,
    /// No token that counts for the makespan ends after this.
    end: Instant,

    // The plan so far.
    network: network::Network,
    tokens: tokens::Tokens,
    pools: pools::Pools,
    tasks: tasks::Tasks,
    ledger: ledger::Ledger,
    records: Vec<Record>,
    /// The state before each step.
    marks: Vec<Mark>,

    // The step that is being taken.
    choices: choices::Choices,
    run: step::Run,
    wishes: Vec<Wish>,
    /// Runs of steps, and tokens made.
    work: u64,
}

impl<'m> Sketch<'m> {
    pub fn model(&self) -> &'m Model {
        self.model
    }

    /// The steps so far.
    pub fn records(&self) -> &[Record] {
        &self.records
    }

    pub fn len(&self) -> usize {
        self.records.len()
    }

    /// Keeps only the first steps.
    pub fn truncate(&mut self, steps: usize) {
        if let Some(&mark) = self.marks.get(steps) {
            self.undo_to(mark);
            self.marks.truncate(steps);
            self.records.truncate(steps);
        }
    }

    /// Of what is placed. Further steps only make it greater.
    pub fn makespan(&self) -> Time {
        self.network.earliest(self.end)
    }

    /// The resource or timeline that had no room for the step that was last tried, if there was one.
    pub fn lacking(&self) -> Option<ComponentId> {
        self.run.lacking
    }

    /// The places of the steps that hold the makespan up, the last first.
    pub fn critical_steps(&self) -> impl Iterator<Item = usize> {
        self.network.times.critical_path(self.end.point)
    }

    /// When each timeline that several steps have added to is free again.
    pub fn timeline_ends(&self) -> impl Iterator<Item = Time> {
        let lines = self.tokens.lines.iter_enumerated();
        let busy = lines.filter(|(id, line)| line.len() > 2 && self.is_chained(*id));
        busy.map(|(_, line)| self.network.earliest(self.tokens[line[line.len() - 1]].end()))
    }

    /// How many timelines and discrete resources several steps have added to.
    pub fn busy_lines(&self) -> usize {
        let is_discrete = |id| self.model.resource(id).is_some_and(|resource| resource.discrete);
        let lines = self.tokens.lines.iter_enumerated();
        lines
            .filter(|&(id, line)| line.len() > 2 && (self.is_chained(id) || is_discrete(id)))
            .count()
    }

    /// A count that grows in step with the time spent.
    pub fn work(&self) -> u64 {
        self.work + self.routes.work() + (self.network.times.work + self.network.numbers.work) / 8
    }

    /// Counts work that was done on the sketch's behalf.
    pub fn count_work(&mut self, work: u64) {
        self.work += work;
    }

    /// When the step at this place starts, now that later ones have pushed it. For a generous supply, its turn.
    pub fn start_of(&self, step: usize) -> Time {
        match self.records[step].step.job {
            Job::Task(task) => self.release(task).max(self.turn_of(task).unwrap_or(Time::MIN)),
            Job::Supply(_) if self.records[step].step.is_generous() => self.records[step].turn,
            // A supply's first token is the one that it is for.
            Job::Supply(_) => self
                .network
                .earliest(self.tokens[self.marks[step].tokens.tokens].start()),
            Job::End => Time::MAX,
        }
    }

    /// How many tasks exist and must still be done.
    pub fn tasks_left(&self) -> usize {
        self.tasks.left()
    }

    pub fn unfinished(&self) -> impl Iterator<Item = TaskId> {
        self.tasks.unfinished()
    }

    /// Whether a task is a goal that may be left out. Such a task is ready until it is done, and is never unfinished.
    pub fn is_optional(&self, task: TaskId) -> bool {
        self.tasks.is_optional(task)
    }

    pub fn optional_tasks(&self) -> impl Iterator<Item = TaskId> {
        (0..self.outline.groups.len())
            .map(TaskId::new)
            .filter(|&task| self.is_optional(task))
    }

    /// The ready tasks that go on with something that is begun: those that rules have left for later, and goals that
    /// must follow others within some time.
    pub fn sequels(&self) -> impl Iterator<Item = TaskId> {
        self.tasks.sequels()
    }

    /// Whether a target that must come within some time may be left for later.
    pub fn defers_what_cannot_wait(&self) -> bool {
        self.style.deferral == Deferral::Loose
    }

    /// All names of tasks so far are below this.
    pub fn task_names(&self) -> usize {
        self.tasks.name_count()
    }

    pub fn is_ready(&self, task: TaskId) -> bool {
        self.tasks.is_ready(task)
    }

    pub fn is_done(&self, task: TaskId) -> bool {
        self.tasks.is_done(task)
    }

    /// The tasks that have become ready since there were this many steps. Some may be done by now.
    pub fn released_since(&self, steps: usize) -> &[TaskId] {
        self.marks
            .get(steps)
            .map_or(&[], |mark| &self.tasks.released[mark.tasks.released as usize..])
    }

    /// Whether a kind of deferral would differ from the usual one, as far as the rules that have been met show.
    pub fn would_differ(&self, deferral: Deferral) -> bool {
        let mut recipes = self.recipes.values().flat_map(|recipes| recipes.iter());
        match deferral {
            Deferral::Unbounded => false,
            Deferral::Loose => {
                self.outline.cannot_wait.contains(&true) || recipes.any(|recipe| recipe.has_bounded_wait)
            }
            Deferral::Never => recipes.any(|recipe| !recipe.later.is_empty()),
        }
    }

    /// Whether a rule has left the task for later.
    pub fn is_owed(&self, task: TaskId) -> bool {
        task.index() >= self.outline.groups.len()
    }

    /// The facts and goals that a task places.
    pub fn targets(&self, task: TaskId) -> &[TargetId] {
        self.outline.groups.get(task.index()).map_or(&[], Vec::as_slice)
    }

    /// The facts and goals that a task places, or whose rules have led to it.
    pub fn targets_behind(&self, task: TaskId) -> impl Iterator<Item = TargetId> {
        let root = |&id| std::iter::successors(Some(id), |&id| self.tokens[id].parent).last();
        let roots = self
            .tasks
            .members(task)
            .iter()
            .filter_map(root)
            .map(|id| TargetId::new(id.index()));
        roots.filter(|&id| id < self.model.problem.targets.next_idx())
    }

    /// A time before which a task cannot start.
    pub fn release(&self, task: TaskId) -> Time {
        let starts = self
            .tasks
            .members(task)
            .iter()
            .map(|&id| self.network.earliest(self.tokens[id].start()));
        starts.min().unwrap_or(self.model.origin)
    }

    /// A task that must end late, such as being at home at the end of the day, need not start before this.
    fn turn_of(&self, task: TaskId) -> Option<Time> {
        let turn = |&id: &TargetId| {
            let target = &self.model.problem.targets[id];
            let [start, end] = self.outline.windows[id];
            start
                .hi
                .min(end.lo - outline::durations(self.model, target).lo.max(target.at.duration.lo))
        };
        self.targets(task).iter().map(turn).min()
    }

    /// A time after which a task cannot end.
    pub fn deadline(&self, task: TaskId) -> Time {
        let deadline = |&id: &tokens::TokenId| {
            let token = &self.tokens[id];
            let least = match self.has_fixed_arguments(id) {
                true => self.durations(id).lo,
                false => self.model.value(token.state).duration.lo,
            };
            self.network
                .window(token.end())
                .hi
                .min(self.network.window(token.start()).hi + least)
        };
        self.tasks
            .members(task)
            .iter()
            .map(deadline)
            .min()
            .unwrap_or(self.model.horizon)
    }

    /// The same for tasks that ask for the same, so that only one of them need be tried.
    pub fn kind(&self, task: TaskId) -> u64 {
        if self.is_owed(task) {
            self.describe(task)
        } else {
            self.tasks.families[task]
        }
    }

    /// The same for tasks, which need not exist now, that come in the same way from goals that ask for the same.
    pub fn family(&self, task: TaskId) -> u64 {
        self.tasks.families[task]
    }

    fn describe(&self, task: TaskId) -> u64 {
        let mut hasher = DefaultHasher::new();
        if self
            .targets(task)
            .iter()
            .any(|&id| !self.outline.differences[id].is_empty() || self.is_bound_to_others(id))
        {
            task.hash(&mut hasher);
        }
        for &id in self.tasks.members(task) {
            let token = &self.tokens[id];
            (
                token.state,
                token.mark,
                token.times.map(|time| self.network.window(time).hi),
            )
                .hash(&mut hasher);
            for &argument in self.tokens.arguments(id) {
                self.network.numbers.range(argument).hash(&mut hasher);
            }
        }
        for &id in self.targets(task) {
            let target = &self.model.problem.targets[id];
            (target.at, target.wish).hash(&mut hasher);
        }
        hasher.finish()
    }

    /// Whether an optional goal has constraints that its arguments do not show yet.
    fn is_bound_to_others(&self, id: TargetId) -> bool {
        let mut places = self.outline.constraints[id].iter();
        places.any(|&at| self.model.problem.constraints[at].as_fixing().is_none())
    }

    fn is_chained(&self, component: ComponentId) -> bool {
        self.model.is_chained(component, self.style.overlap_functional)
    }

    fn mark(&self) -> Mark {
        Mark {
            network: self.network.mark(),
            tokens: self.tokens.mark(),
            pools: self.pools.mark(),
            tasks: self.tasks.mark(),
            ledger: self.ledger.mark(),
        }
    }

    fn undo_to(&mut self, mark: Mark) {
        self.network.undo_to(mark.network);
        self.tokens.undo_to(mark.tokens);
        self.pools.undo_to(mark.pools);
        self.tasks.undo_to(mark.tasks);
        self.ledger.undo_to(mark.ledger);
    }
}
