//! The way back from a dead end.
//!
//! When a task can no longer be placed, steps are taken back until it can. From there the task is guarded: no other
//! step is taken unless the task can still follow it. Tasks that are lost in turn join the guard, so that each dead end
//! teaches something, and the search goes further back only when it must.

use super::supplies::{self, Readiness};
use crate::sketch::{Job, Record, Sketch, Step, TaskId};
use crate::time::Time;
use hashbrown::HashSet;

/// Tasks that are guarded at once.
const MOST_GUARDED: usize = 48;
/// Among more than this many, a new one is tried only near its own start and by its deadline.
const FEW_GUARDED: usize = 4;

/// Steps that are taken to see whether what has been begun can be finished.
const LONGEST_TRIAL: usize = 64;

#[derive(Default)]
pub(super) struct Guard {
    /// In an order in which they can be placed from here.
    tasks: Vec<TaskId>,
    /// Tasks that have been guarded. If their steps are taken back, they are guarded again.
    rescued: HashSet<TaskId>,
    /// The work of checking steps against the guarded tasks.
    pub work: u64,
}

enum Trial {
    Holds,
    Fails,
    /// A task waits for one that is not among them.
    Waits,
}

fn try_all(sketch: &mut Sketch, tasks: impl IntoIterator<Item = TaskId>) -> Trial {
    let from = sketch.len();
    let mut trial = Trial::Holds;
    for task in tasks {
        if !sketch.is_ready(task) {
            trial = Trial::Waits;
            break;
        }
        if supplies::place(sketch, Step::free(Job::Task(task)), Readiness::OnFailure).is_err() {
            trial = Trial::Fails;
            break;
        }
    }
    sketch.truncate(from);
    trial
}

/// Whether all that is begun can still be finished, with each task as soon as it can start. If so, the first step
/// of that, unless nothing is left. Where such tasks cannot wait for ever, beginning too much at once is a deadlock,
/// and it shows too late for going back.
pub(super) fn way_to_finish(sketch: &mut Sketch) -> Option<Option<Record>> {
    let from = sketch.len();
    let mut is_possible = true;
    while is_possible && sketch.len() < from + LONGEST_TRIAL {
        let mut ready: Vec<_> = sketch.sequels().collect();
        if ready.is_empty() {
            break;
        }
        ready.sort_by_key(|&task| (sketch.release(task), task));
        let mut place = |&task: &TaskId| supplies::place(sketch, Step::free(Job::Task(task)), Readiness::OnFailure);
        is_possible = ready.iter().take(FEW_GUARDED).any(|task| place(task).is_ok());
    }
    let first = sketch.records().get(from).cloned();
    sketch.truncate(from);
    is_possible.then_some(first)
}

impl Guard {
    pub fn clear(&mut self) {
        self.tasks.clear();
        self.rescued.clear();
        self.work = 0;
    }

    pub fn has_rescued(&self, task: TaskId) -> bool {
        self.rescued.contains(&task)
    }

    pub fn first(&self) -> Option<TaskId> {
        self.tasks.first().copied()
    }

    /// Whether the guarded tasks can all follow the step that has just placed this one. If so, it is guarded no more.
    pub fn admits(&mut self, sketch: &mut Sketch, placed: Option<TaskId>) -> bool {
        let rest = self.tasks.iter().copied().filter(|&task| Some(task) != placed);
        let before = sketch.work();
        let holds = matches!(try_all(sketch, rest), Trial::Holds);
        self.work += sketch.work() - before;
        if holds {
            self.release(placed);
        }
        holds
    }

    pub fn release(&mut self, task: Option<TaskId>) {
        self.tasks.retain(|&guarded| Some(guarded) != task);
    }

    /// Takes steps back until a task can be placed along with the guarded ones, and returns those steps. Without
    /// success, by the time that `may_go_on` says no, it leaves everything as it was.
    pub fn rescue(
        &mut self,
        sketch: &mut Sketch,
        task: TaskId,
        mut may_go_on: impl FnMut(&Sketch) -> bool,
    ) -> Option<Vec<Record>> {
        let mut others: Vec<_> = self.tasks.iter().copied().filter(|&other| other != task).collect();
        let mut undone = Vec::new();
        while let Some(last) = sketch.records().last().cloned() {
            if others.len() >= MOST_GUARDED || !may_go_on(sketch) {
                break;
            }
            sketch.truncate(sketch.len() - 1);
            let last_task = last.step.task();
            undone.push(last);
            let mut must_keep = last_task.is_some_and(|last| self.rescued.contains(&last));
            if !must_keep && last_task.is_some() {
                // Only what was waiting for the step's task is worth a look.
                let is_waiting = others.iter().chain([&task]).any(|&other| !sketch.is_ready(other));
                must_keep = is_waiting && matches!(try_all(sketch, others.iter().copied().chain([task])), Trial::Waits);
            }
            if must_keep {
                others.splice(..0, last_task);
            }
            if let Some(order) = Self::order(sketch, &others, task) {
                self.tasks = order;
                self.rescued.insert(task);
                undone.reverse();
                return Some(undone);
            }
        }
        undone.reverse();
        supplies::repeat(sketch, &undone);
        None
    }

    /// An order in which a task and the others can all be placed.
    fn order(sketch: &mut Sketch, others: &[TaskId], task: TaskId) -> Option<Vec<TaskId>> {
        let start = start_alone(sketch, task);
        if start.is_none() && sketch.is_ready(task) && others.len() > FEW_GUARDED {
            return None;
        }
        let by_start = start.map_or(others.len(), |start| {
            others.partition_point(|&other| start_alone(sketch, other).is_none_or(|other| other <= start))
        });
        let deadline = sketch.deadline(task);
        let by_deadline = others
            .iter()
            .take_while(|&&other| sketch.deadline(other) <= deadline)
            .count();
        let mut places = vec![
            by_start,
            by_deadline,
            by_start.saturating_sub(1),
            others.len().min(by_start + 1),
        ];
        if others.len() <= FEW_GUARDED {
            places.extend(0..=others.len());
        }
        let distinct = (0..places.len()).filter(|&at| !places[..at].contains(&places[at]));
        let mut orders = distinct.map(|at| [&others[..places[at]], &[task], &others[places[at]..]].concat());
        orders.find(|order| matches!(try_all(sketch, order.iter().copied()), Trial::Holds))
    }
}

/// When a task would start if it were placed next.
fn start_alone(sketch: &mut Sketch, task: TaskId) -> Option<Time> {
    let from = sketch.len();
    let step = Step::free(Job::Task(task));
    let is_placed = sketch.is_ready(task) && supplies::place(sketch, step, Readiness::OnFailure).is_ok();
    let start = sketch.records().last().filter(|_| is_placed).map(|record| record.start);
    sketch.truncate(from);
    start
}
