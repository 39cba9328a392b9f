//! The tasks that are ready and that no sequence has a place for, by when each could start when it was last tried.
//!
//! A sketch only grows, so those times only get later. A task whose old time is after the best new one need not be
//! tried again, and a task with a window far ahead is left alone until its time comes.

use crate::sketch::{Sketch, TaskId};
use crate::time::Time;
use hashbrown::HashMap;
use index_vec::IndexVec;
use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Entry {
    pub key: Time,
    pub deadline: Time,
    pub task: TaskId,
    /// Whether the key is from a try, and not only from the task's bounds.
    pub is_tried: bool,
    kind: u64,
}

#[derive(Default)]
pub(super) struct Queue {
    /// Whether tasks are taken by their deadlines instead.
    by_deadline: bool,
    /// The problem's tasks and those that rules have left for later, apart, so that neither crowds the other out.
    heaps: [BinaryHeap<Reverse<Entry>>; 2],
    /// Of tasks that ask for the same, one is in a heap and the rest wait here.
    alike: HashMap<u64, VecDeque<TaskId>>,
    /// By task: its key, and how many steps there were when it got it.
    tried: IndexVec<TaskId, Option<(Time, usize)>>,
}

/// A task's deadline, or its due time if that is sooner.
fn urgency(sketch: &Sketch, task: TaskId, deadline: Time) -> Time {
    sketch.due(task).map_or(deadline, |due| due.0.min(deadline))
}

impl Queue {
    pub fn reset(&mut self, by_deadline: bool) {
        self.by_deadline = by_deadline;
        self.tried.clear();
        self.forget_since(0);
    }

    /// Empties the queue, and forgets what was found out after this many steps.
    pub fn forget_since(&mut self, steps: usize) {
        self.heaps.iter_mut().for_each(BinaryHeap::clear);
        self.alike.clear();
        for tried in &mut self.tried {
            *tried = tried.filter(|tried| tried.1 <= steps);
        }
    }

    pub fn is_by_deadline(&self) -> bool {
        self.by_deadline
    }

    pub fn least_key(&self) -> Option<Time> {
        self.heaps.iter().filter_map(|heap| Some(heap.peek()?.0.key)).min()
    }

    pub fn add(&mut self, sketch: &Sketch, task: TaskId) {
        let kind = sketch.kind(task);
        match self.alike.get_mut(&kind) {
            Some(waiting) => waiting.push_back(task),
            None => {
                self.alike.insert(kind, VecDeque::new());
                self.enter(sketch, task, kind);
            }
        }
    }

    fn enter(&mut self, sketch: &Sketch, task: TaskId, kind: u64) {
        let deadline = sketch.deadline(task);
        let tried = self.tried.get(task).copied().flatten();
        let key = if self.by_deadline {
            urgency(sketch, task, deadline)
        } else {
            tried.map_or(sketch.release(task), |tried| tried.0)
        };
        let entry = Entry {
            key,
            deadline,
            task,
            is_tried: self.by_deadline || tried.is_some(),
            kind,
        };
        self.heaps[usize::from(sketch.is_owed(task))].push(Reverse(entry));
    }

    /// The first entry of one of the two heaps, if it is wanted.
    pub fn pop_if(&mut self, heap: usize, is_wanted: impl FnOnce(&Entry) -> bool) -> Option<Entry> {
        let heap = &mut self.heaps[heap];
        heap.peek().filter(|first| is_wanted(&first.0))?;
        heap.pop().map(|first| first.0)
    }

    /// Puts back an entry whose task can start at `start` at the soonest.
    pub fn put_back(&mut self, sketch: &Sketch, entry: Entry, start: Time) {
        if self.tried.len() <= entry.task.index() {
            self.tried.resize(sketch.task_names(), None);
        }
        self.tried[entry.task] = Some((start, sketch.len()));
        let key = if self.by_deadline {
            urgency(sketch, entry.task, entry.deadline)
        } else {
            start
        };
        self.heaps[usize::from(sketch.is_owed(entry.task))].push(Reverse(Entry {
            key,
            is_tried: true,
            ..entry
        }));
    }

    /// An entry that was taken out is not coming back, so the next task of its kind takes its turn.
    pub fn retire(&mut self, sketch: &Sketch, entry: Entry) {
        match self.alike.get_mut(&entry.kind).and_then(VecDeque::pop_front) {
            Some(next) => self.enter(sketch, next, entry.kind),
            None => _ = self.alike.remove(&entry.kind),
        }
    }
}
