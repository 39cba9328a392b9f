//! What is still to be placed: the problem's facts and goals, and the targets that rules have left for later.
//!
//! A task is named by why it exists, so a name means the same in every sketch of one problem that uses this table.

use super::tokens::TokenId;
use hashbrown::HashMap;
use index_vec::{IndexVec, define_index_type};
use std::hash::{DefaultHasher, Hash, Hasher};

define_index_type! {
    /// The name of a task. The problem's tasks have the first names.
    pub(crate) struct TaskId = u32;
}
define_index_type! { struct EntryId = u32; }

/// A task that exists now.
struct Entry {
    name: TaskId,
    members: std::ops::Range<usize>,
    successors: std::ops::Range<usize>,
    /// How many tasks it still waits for.
    waiting: u32,
    is_done: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Mark {
    entries: EntryId,
    members: u32,
    successors: u32,
    done: u32,
    pub released: u32,
}

#[derive(Default)]
pub(super) struct Tasks {
    /// By the task whose step leaves it for later, and how many that step had left before.
    owed_names: HashMap<(TaskId, usize), TaskId>,
    entry_of: IndexVec<TaskId, Option<EntryId>>,
    /// The same for the problem's tasks that ask for the same, and for what those leave for later in the same place.
    pub families: IndexVec<TaskId, u64>,
    entries: IndexVec<EntryId, Entry>,
    members: Vec<TokenId>,
    successors: Vec<EntryId>,
    done: Vec<EntryId>,
    /// How many entries are the problem's, and how many of the others are done.
    of_problem: usize,
    owed_done: usize,
    /// The tasks that have become ready, in that order.
    pub released: Vec<TaskId>,
}

/// A task to add, among others. Successors are places among those.
pub(super) struct NewTask<'a, M> {
    pub members: M,
    pub successors: &'a [usize],
}

impl Tasks {
    /// How many names have been given.
    pub fn name_count(&self) -> usize {
        self.entry_of.len()
    }

    pub fn left(&self) -> usize {
        self.entries.len() - self.done.len()
    }

    pub fn unfinished(&self) -> impl Iterator<Item = TaskId> {
        self.entries
            .iter()
            .filter(|entry| !entry.is_done)
            .map(|entry| entry.name)
    }

    /// The unfinished tasks that are not the problem's, the newest first.
    pub fn owed(&self) -> impl Iterator<Item = TaskId> {
        let count = self.entries.len() - self.of_problem - self.owed_done;
        self.entries
            .iter()
            .rev()
            .filter(|entry| !entry.is_done)
            .map(|entry| entry.name)
            .take(count)
    }

    pub fn is_ready(&self, task: TaskId) -> bool {
        self.entry(task)
            .is_some_and(|entry| entry.waiting == 0 && !entry.is_done)
    }

    pub fn is_done(&self, task: TaskId) -> bool {
        self.entry(task).is_some_and(|entry| entry.is_done)
    }

    pub fn members(&self, task: TaskId) -> &[TokenId] {
        self.entry(task)
            .map_or(&[], |entry| &self.members[entry.members.clone()])
    }

    fn entry(&self, task: TaskId) -> Option<&Entry> {
        Some(&self.entries[self.entry_of[task]?])
    }

    /// Adds tasks. Those of the problem have no `parent`; any other is the task whose step began at that mark.
    pub fn add<'a, M: IntoIterator<Item = TokenId>>(
        &mut self,
        parent: Option<(TaskId, Mark)>,
        tasks: impl IntoIterator<Item = NewTask<'a, M>>,
    ) {
        let first = self.entries.next_idx();
        let first_successor = self.successors.len();
        for NewTask { members, successors } in tasks {
            let name = match parent {
                None => self.entry_of.push(None),
                Some((parent, mark)) => {
                    let nth = self.entries.len() - mark.entries.index();
                    *self.owed_names.entry((parent, nth)).or_insert_with(|| {
                        let mut hasher = DefaultHasher::new();
                        (self.families[parent], nth).hash(&mut hasher);
                        self.families.push(hasher.finish());
                        self.entry_of.push(None)
                    })
                }
            };
            let members_from = self.members.len();
            let successors_from = self.successors.len();
            self.members.extend(members);
            self.successors.extend(successors.iter().map(|&place| first + place));
            self.entry_of[name] = Some(self.entries.push(Entry {
                name,
                members: members_from..self.members.len(),
                successors: successors_from..self.successors.len(),
                waiting: 0,
                is_done: false,
            }));
        }
        if parent.is_none() {
            self.of_problem = self.entries.len();
        }
        for &successor in &self.successors[first_successor..] {
            self.entries[successor].waiting += 1;
        }
        let ready = self.entries.raw[first.index()..]
            .iter()
            .filter(|entry| entry.waiting == 0);
        self.released.extend(ready.map(|entry| entry.name));
    }

    pub fn finish(&mut self, task: TaskId) {
        debug_assert!(self.is_ready(task));
        let Some(id) = self.entry_of[task] else { return };
        self.entries[id].is_done = true;
        self.done.push(id);
        self.owed_done += usize::from(id.index() >= self.of_problem);
        for &successor in &self.successors[self.entries[id].successors.clone()] {
            let successor = &mut self.entries[successor];
            successor.waiting -= 1;
            if successor.waiting == 0 {
                self.released.push(successor.name);
            }
        }
    }

    pub fn mark(&self) -> Mark {
        Mark {
            entries: self.entries.next_idx(),
            members: self.members.len() as u32,
            successors: self.successors.len() as u32,
            done: self.done.len() as u32,
            released: self.released.len() as u32,
        }
    }

    pub fn undo_to(&mut self, mark: Mark) {
        for id in self.done.drain(mark.done as usize..) {
            self.entries[id].is_done = false;
            self.owed_done -= usize::from(id.index() >= self.of_problem);
            for &successor in &self.successors[self.entries[id].successors.clone()] {
                self.entries[successor].waiting += 1;
            }
        }
        for entry in self.entries.raw.drain(mark.entries.index()..) {
            self.entry_of[entry.name] = None;
        }
        self.members.truncate(mark.members as usize);
        self.successors.truncate(mark.successors as usize);
        self.released.truncate(mark.released as usize);
    }
}
