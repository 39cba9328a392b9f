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
    /// Whether it goes on with something that is begun, once it is ready.
    is_sequel: bool,
    is_optional: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Mark {
    entries: EntryId,
    members: u32,
    successors: u32,
    done: u32,
    sequels: u32,
    left: u32,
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
    /// How many sequels are ready.
    sequels: u32,
    /// How many tasks that are not optional are not done.
    left: u32,
    /// The tasks that are not optional and have become ready, in that order.
    pub released: Vec<TaskId>,
}

/// A task to add, among others. Successors are places among those.
pub(super) struct NewTask<'a, M> {
    pub members: M,
    pub successors: &'a [usize],
    pub is_sequel: bool,
    /// An optional task neither waits nor is waited for.
    pub is_optional: bool,
}

impl Tasks {
    /// How many names have been given.
    pub fn name_count(&self) -> usize {
        self.entry_of.len()
    }

    pub fn left(&self) -> usize {
        self.left as usize
    }

    pub fn is_optional(&self, task: TaskId) -> bool {
        self.entry(task).is_some_and(|entry| entry.is_optional)
    }

    pub fn unfinished(&self) -> impl Iterator<Item = TaskId> {
        self.entries
            .iter()
            .filter(|entry| !entry.is_done && !entry.is_optional)
            .map(|entry| entry.name)
    }

    /// The sequels that are ready, the newest first.
    pub fn sequels(&self) -> impl Iterator<Item = TaskId> {
        let is_open = |task: &TaskId| self.entry(*task).is_some_and(|entry| entry.is_sequel && !entry.is_done);
        self.released
            .iter()
            .rev()
            .copied()
            .filter(is_open)
            .take(self.sequels as usize)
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
        for NewTask {
            members,
            successors,
            is_sequel,
            is_optional,
        } in tasks
        {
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
                is_sequel,
                is_optional,
            }));
            self.left += u32::from(!is_optional);
        }
        for &successor in &self.successors[first_successor..] {
            self.entries[successor].waiting += 1;
        }
        for id in first.index()..self.entries.len() {
            self.release_if_ready(EntryId::new(id));
        }
    }

    fn release_if_ready(&mut self, id: EntryId) {
        let entry = &self.entries[id];
        if entry.waiting == 0 && !entry.is_optional {
            self.released.push(entry.name);
            self.sequels += u32::from(entry.is_sequel);
        }
    }

    pub fn finish(&mut self, task: TaskId) {
        debug_assert!(self.is_ready(task));
        let Some(id) = self.entry_of[task] else { return };
        self.entries[id].is_done = true;
        self.done.push(id);
        self.left -= u32::from(!self.entries[id].is_optional);
        self.sequels -= u32::from(self.entries[id].is_sequel);
        for at in self.entries[id].successors.clone() {
            self.entries[self.successors[at]].waiting -= 1;
            self.release_if_ready(self.successors[at]);
        }
    }

    pub fn mark(&self) -> Mark {
        Mark {
            entries: self.entries.next_idx(),
            members: self.members.len() as u32,
            successors: self.successors.len() as u32,
            done: self.done.len() as u32,
            sequels: self.sequels,
            left: self.left,
            released: self.released.len() as u32,
        }
    }

    pub fn undo_to(&mut self, mark: Mark) {
        for id in self.done.drain(mark.done as usize..) {
            self.entries[id].is_done = false;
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
        self.sequels = mark.sequels;
        self.left = mark.left;
    }
}
