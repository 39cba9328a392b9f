//! The extreme level of a resource over all schedules of a flexible plan.

use index_vec::{IndexVec, define_index_type};

define_index_type! {
    /// An event of a [`ProfileProblem`], numbered from 0 in the order of adding.
    pub struct EventId = u32;
}

/// Changes to a level, and which of them come surely no later than others.
///
/// A *prefix* is a set of events that holds, with each member, every event that is no later than
/// it. The prefixes are exactly the sets that some schedule has done at some time.
#[derive(Clone, Debug, Default)]
pub struct ProfileProblem {
    changes: IndexVec<EventId, i64>,
    order: Vec<(EventId, EventId)>,
}

impl ProfileProblem {
    /// Adds an event that changes the level by `change`.
    pub fn add_event(&mut self, change: i64) -> EventId {
        self.changes.push(change)
    }

    /// States that `earlier` is no later than `later`. The order may have cycles and need not be
    /// transitive.
    pub fn add_order(&mut self, earlier: EventId, later: EventId) {
        self.order.push((earlier, later));
    }

    /// Each event's change, indexed by [`EventId::index`].
    pub fn changes(&self) -> &[i64] {
        &self.changes.raw
    }

    /// The pairs `(earlier, later)`.
    pub fn order(&self) -> &[(EventId, EventId)] {
        &self.order
    }

    /// The total change of these events, if they are a prefix.
    pub fn weight_of_prefix(&self, events: &[EventId]) -> Option<i128> {
        let mut done = vec![false; self.changes.len()];
        for event in events {
            *done.get_mut(event.index())? = true;
        }
        let closed = self
            .order
            .iter()
            .all(|(earlier, later)| done[earlier.index()] || !done[later.index()]);
        closed.then(|| {
            self.changes
                .iter()
                .zip(done)
                .filter(|pair| pair.1)
                .map(|pair| i128::from(*pair.0))
                .sum()
        })
    }
}
