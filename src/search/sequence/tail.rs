//! The end of a long sequence, put aside while changes are made near its beginning.

use crate::sketch::{Record, Sketch, Step, TaskId};
use crate::time::{INFINITY, Time};
use hashbrown::HashMap;

#[derive(Default)]
pub(super) struct Tail {
    /// The next one last.
    steps: Vec<Step>,
    /// For each step, the earliest start of a task from there on.
    fronts: Vec<Time>,
    /// What each task's step added to the loss, its reward aside.
    tasks: HashMap<TaskId, f64>,
}

impl Tail {
    pub fn is_empty(&self) -> bool {
        self.steps.is_empty()
    }

    /// In no particular order.
    pub fn steps(&self) -> &[Step] {
        &self.steps
    }

    /// When its first task started. What ends by then is not in its way.
    pub fn front(&self) -> Time {
        self.fronts.last().copied().unwrap_or(INFINITY)
    }

    pub fn has(&self, task: TaskId) -> bool {
        self.tasks.contains_key(&task)
    }

    /// What would be lost without a task's step.
    pub fn earnings(&self, sketch: &Sketch, task: TaskId) -> f64 {
        self.tasks.get(&task).map_or(0.0, |loss| sketch.worth(task) - loss)
    }

    pub fn remove(&mut self, task: TaskId) {
        let place = |_| self.steps.iter().position(|step| step.task() == Some(task));
        if let Some(place) = self.tasks.remove(&task).and_then(place) {
            self.steps.remove(place);
            self.fronts.remove(place);
        }
    }

    /// Puts steps before those that it holds.
    pub fn put_aside(&mut self, records: &[Record]) {
        for record in records.iter().rev() {
            self.fronts
                .push(self.front().min(record.step.task().map_or(INFINITY, |_| record.start)));
            self.steps.push(record.step);
        }
        self.tasks.extend(
            records
                .iter()
                .filter_map(|record| Some((record.step.task()?, record.cost.loss))),
        );
    }

    /// Takes out up to so many of its first steps.
    pub fn take(&mut self, count: usize) -> Vec<Step> {
        let steps: Vec<_> = self
            .steps
            .drain(self.steps.len().saturating_sub(count)..)
            .rev()
            .collect();
        self.fronts.truncate(self.steps.len());
        for task in steps.iter().filter_map(|step| step.task()) {
            self.tasks.remove(&task);
        }
        steps
    }

    /// The tasks that must be done, and have a step neither in the sketch nor here.
    pub fn lost(&self, sketch: &Sketch) -> impl Iterator<Item = TaskId> {
        let unfinished = (sketch.tasks_left() > 0).then(|| sketch.unfinished());
        unfinished.into_iter().flatten().filter(|&task| !self.has(task))
    }
}
