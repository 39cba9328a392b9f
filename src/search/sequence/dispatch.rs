//! Completes a sketch in time order: follows a sequence of steps as far as one is given, and otherwise takes the task
//! that can start soonest, in the way that ends soonest.

use super::guard::Guard;
use super::measure::lacks_ending;
use super::meter::Meter;
use super::queue::{Entry, Queue};
use super::round::Candidate;
use super::supplies::{self, Readiness};
use crate::model::ComponentId;
use crate::search::stuck::Obstacles;
use crate::sketch::{Cost, Job, PoolId, Sketch, Step, TaskId};
use crate::time::{INFINITY, Time};
use hashbrown::HashMap;
use index_vec::IndexVec;
use std::collections::VecDeque;

/// How far ahead in the sequence a stand-in is looked for.
const STAND_IN_REACH: usize = 64;
/// Going back may take this many times the work of going forward, beyond what the manner allows.
const RESCUE_SHARE: u64 = 4;

/// Once that is used up, each task's first dead end still gets this much.
const FIRST_RESCUE_WORK: u64 = 3000;

/// How a sketch is completed.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Manner {
    /// Whether the tasks with the earliest deadlines are compared, instead of those that could start soonest.
    pub by_deadline: bool,
    /// How many tasks are compared for one step.
    pub breadth: usize,
    /// Up to this much is added to each task's start, at random, before they are compared.
    pub noise: Time,
    /// How much longer it waits for a task that a rule has left for later than for one of the problem. Finishing what
    /// is begun keeps the others in hand for times when that cannot go on.
    pub patience: Time,
    /// Whether tasks without a place in the sequence all come before the rest of it, instead of as they can start.
    pub free_first: bool,
    /// The work allowed for going back from dead ends. Without any, the first dead end is the end.
    pub rescue_work: u64,
    /// Whether it goes on without a task for which it finds no way back.
    pub may_lose: bool,
    /// How many steps back a supply may be put.
    pub look_back: usize,
    /// How readily supplies are added. For the steps of the sequence, it is at most on failure.
    pub readiness: Readiness,
}

impl Manner {
    /// Just enough to break ties.
    pub const LEAST_PATIENCE: Time = 1;
}

/// What a task is to the dispatcher.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Standing {
    #[default]
    Free,
    /// The sequence has a place for it.
    Listed,
    /// No way back was found for it.
    Lost,
}

pub(super) enum Round {
    /// Something has changed: a step was taken, or steps were taken back.
    Changed,
    /// No task can start in time.
    Idle,
    /// A task cannot be placed, and there is no way back.
    Stuck,
}

#[derive(Default)]
pub(super) struct Dispatcher {
    pub(super) manner: Manner,
    sequence: VecDeque<Step>,
    added: Option<Job>,
    standings: IndexVec<TaskId, Standing>,
    pub(super) queue: Queue,
    pub(super) guard: Guard,
    /// By pool: the number of steps from which an earlier place for a supply is looked for again.
    pub(super) next_look: HashMap<PoolId, usize>,
    /// The sketch's work when this began, and how much of it has gone into going back.
    work_before: u64,
    rescue_work: u64,
    /// How many of the sketch's first steps have been left as they were.
    pub untouched: usize,
    /// The tasks that it could not place when it last tried, each with the resource that it lacked, if it was one.
    pub(super) stuck: HashMap<TaskId, Option<ComponentId>>,
}

/// What a dispatcher works with.
pub(super) struct Context<'c, 'm, 'b> {
    pub sketch: &'c mut Sketch<'m>,
    pub meter: &'c mut Meter<'b>,
    pub rng: &'c mut fastrand::Rng,
}

/// What a dispatcher is to do.
pub(super) struct Orders<'a> {
    pub sequence: &'a [Step],
    /// The tasks that exist already and have no step.
    pub free: &'a [TaskId],
    /// The steps that are to follow some other time. Their tasks are left alone.
    pub postponed: &'a [Step],
    /// The first step for this job may not be dropped.
    pub added: Option<Job>,
    pub manner: Manner,
}

impl Dispatcher {
    /// Completes the sketch. After each step, `is_promising` may end the attempt. Says whether it went to the end,
    /// which may leave lost tasks.
    pub fn complete(
        &mut self,
        context: &mut Context,
        orders: Orders,
        mut is_promising: impl FnMut(&Sketch) -> bool,
    ) -> bool {
        let is_whole = orders.postponed.is_empty();
        self.begin(context.sketch, orders);
        // Where only the makespan counts, supplies after the last task are of no use.
        let is_cut_off = is_whole && !context.sketch.needs_ending() && context.sketch.optional_tasks().next().is_none();
        while context.sketch.tasks_left() > 0 || (!is_cut_off && !self.sequence.is_empty()) {
            if !context.meter.charge(context.sketch) {
                return false;
            }
            let round = match self.sequence.pop_front() {
                Some(step) => self.follow(context, step),
                None => match self.dispatch(context, INFINITY, self.manner.readiness) {
                    Round::Idle => self.dispatch_as_last_resort(context),
                    round => round,
                },
            };
            match round {
                Round::Changed if is_promising(context.sketch) => {}
                Round::Idle => break,
                Round::Changed | Round::Stuck => return false,
            }
        }
        if is_whole && context.sketch.needs_ending() && context.sketch.tasks_left() == 0 {
            let step = Step::free(Job::End);
            let _ = self.place_with_supplies(context.sketch, step, self.manner.look_back);
        }
        true
    }

    /// Takes a step after the supplies that it needs, of which one may go in up to `look_back` steps earlier.
    fn place_with_supplies(&mut self, sketch: &mut Sketch, step: Step, look_back: usize) -> bool {
        let readiness = self.manner.readiness.min(Readiness::OnFailure);
        if supplies::place(sketch, step, readiness).is_ok() {
            return true;
        }
        if look_back == 0 || sketch.place(step, Cost::UNBOUNDED).is_ok() {
            return look_back > 0;
        }
        let wish = supplies::distinct_wishes(sketch).first().copied();
        let Some(place) = wish.and_then(|wish| supplies::insert_earlier(sketch, step, wish, INFINITY, look_back))
        else {
            return false;
        };
        self.untouched = self.untouched.min(place);
        supplies::place(sketch, step, readiness).is_ok()
    }

    /// What kept the sketch from being completed.
    pub fn obstacles(&self, sketch: &Sketch) -> Obstacles {
        let mut obstacles = Obstacles::default();
        for task in sketch.unfinished() {
            if let Some(&short) = self.stuck.get(&task) {
                obstacles.targets.extend(sketch.targets_behind(task));
                obstacles.components.extend(short);
            }
        }
        if sketch.tasks_left() == 0 && lacks_ending(sketch) {
            obstacles.components.extend(sketch.lacking());
        }
        obstacles
    }

    fn begin(&mut self, sketch: &Sketch, orders: Orders) {
        self.manner = orders.manner;
        self.sequence.clear();
        self.sequence
            .extend(orders.sequence.iter().filter(|step| step.job != Job::End));
        self.added = orders.added;
        self.standings.clear();
        self.standings.resize(sketch.task_names(), Standing::Free);
        for task in orders
            .sequence
            .iter()
            .chain(orders.postponed)
            .filter_map(|step| step.task())
        {
            self.standings[task] = Standing::Listed;
        }
        self.queue.reset(self.manner.by_deadline);
        self.guard.clear();
        self.next_look.clear();
        self.stuck.clear();
        self.work_before = sketch.work();
        self.rescue_work = 0;
        self.untouched = sketch.len();
        self.enqueue(sketch, orders.free.iter().copied());
    }

    pub(super) fn enqueue(&mut self, sketch: &Sketch, tasks: impl IntoIterator<Item = TaskId>) {
        self.standings.resize(sketch.task_names(), Standing::Free);
        for task in tasks {
            if self.standings[task] == Standing::Free && sketch.is_ready(task) && !sketch.is_optional(task) {
                self.queue.add(sketch, task);
            }
        }
    }

    /// Takes the next step of the sequence, unless a free task can start sooner.
    fn follow(&mut self, context: &mut Context, step: Step) -> Round {
        let step = self.with_stand_in(context.sketch, step);
        let from = context.sketch.len();
        let is_ready = step.task().is_none_or(|task| context.sketch.is_ready(task));
        let is_added = self.added.take_if(|job| *job == step.job).is_some();
        let look_back = if is_added && step.task().is_some() && self.queue.least_key().is_none() {
            self.manner.look_back
        } else {
            0
        };
        let mut is_placed = is_ready && self.place_with_supplies(context.sketch, step, look_back);
        if is_added && !is_placed {
            return Round::Stuck;
        }
        let start = context
            .sketch
            .records()
            .last()
            .filter(|_| is_placed && !self.manner.free_first);
        let start = start.map_or(INFINITY, |record| record.start);
        if self.queue.least_key().is_some_and(|key| key < start) {
            let steps = supplies::take_back(context.sketch, from);
            self.sequence.push_front(step);
            match self.dispatch(context, start, self.manner.readiness) {
                Round::Idle => self.sequence.pop_front(),
                round => return round,
            };
            supplies::repeat(context.sketch, &steps);
        }
        if is_placed && !self.guard.admits(context.sketch, step.task()) {
            context.sketch.truncate(from);
            is_placed = false;
        }
        if let Some(task) = step.task().filter(|_| !is_placed) {
            self.standings[task] = Standing::Free;
            self.enqueue(context.sketch, [task]);
        }
        self.enqueue(context.sketch, context.sketch.released_since(from).iter().copied());
        Round::Changed
    }

    /// If a step's task is not ready, it changes places with a later one that is, and that asks for the same.
    fn with_stand_in(&mut self, sketch: &Sketch, step: Step) -> Step {
        let Some(task) = step.task().filter(|&task| !sketch.is_ready(task)) else {
            return step;
        };
        let can_stand_in = |other: TaskId| sketch.family(task) == sketch.family(other) && sketch.is_ready(other);
        let mut later = self.sequence.iter_mut().take(STAND_IN_REACH);
        match later.find(|other| other.task().is_some_and(can_stand_in)) {
            Some(other) => std::mem::replace(other, step),
            None => step,
        }
    }

    /// No task can be placed: adds supplies that tasks would have brought, or else goes back for the most urgent.
    fn dispatch_as_last_resort(&mut self, context: &mut Context) -> Round {
        self.next_look.clear();
        match self.dispatch(context, INFINITY, Readiness::Desperate) {
            Round::Idle => {}
            round => return round,
        }
        let mut entries = Vec::new();
        while let Some(entry) = self
            .queue
            .pop_if(0, |_| true)
            .or_else(|| self.queue.pop_if(1, |_| true))
        {
            entries.push(entry);
        }
        entries.sort_by_key(|entry| (entry.deadline, entry.task));
        let Some((&urgent, rest)) = entries.split_first() else {
            return Round::Idle;
        };
        for &entry in rest {
            self.queue.put_back(context.sketch, entry, entry.key);
        }
        self.rescue(context, urgent, &mut Vec::new())
    }

    /// Goes back for a task that is at a dead end, or else gives it up.
    pub(super) fn rescue(&mut self, context: &mut Context, entry: Entry, candidates: &mut Vec<Candidate>) -> Round {
        let Context { sketch, meter, .. } = context;
        let manner = self.manner;
        if manner.rescue_work == 0 {
            return Round::Stuck;
        }
        let began = sketch.work();
        let spent = self.rescue_work + self.guard.work;
        let forward = (began - self.work_before).saturating_sub(spent);
        let in_all = manner.rescue_work + forward.min(manner.rescue_work) * RESCUE_SHARE;
        let mut allowed = in_all.saturating_sub(spent).min(manner.rescue_work);
        if manner.may_lose && !self.guard.has_rescued(entry.task) {
            allowed = allowed.max(manner.rescue_work.min(FIRST_RESCUE_WORK));
        }
        let undone = self.guard.rescue(sketch, entry.task, |sketch| {
            meter.charge(sketch) && sketch.work() - began < allowed
        });
        self.rescue_work += sketch.work() - began;
        let Some(undone) = undone else {
            if !manner.may_lose {
                return Round::Stuck;
            }
            self.standings[entry.task] = Standing::Lost;
            self.guard.release(Some(entry.task));
            self.queue.retire(sketch, entry);
            return Round::Changed;
        };
        for step in undone.iter().rev().map(|record| record.step) {
            if step.task().is_some_and(|task| self.standings[task] == Standing::Listed) {
                self.sequence.push_front(step);
            }
        }
        self.untouched = self.untouched.min(sketch.len());
        self.next_look.clear();
        self.requeue(sketch, sketch.len(), candidates);
        Round::Changed
    }

    /// Builds the queue anew from what was known after this many steps.
    pub(super) fn requeue(&mut self, sketch: &Sketch, steps: usize, candidates: &mut Vec<Candidate>) {
        candidates.clear();
        self.queue.forget_since(steps);
        self.enqueue(sketch, sketch.unfinished());
    }
}
