//! Simple temporal networks with uncertainty: dynamic controllability, and dispatching.

mod backpropagation;
mod bounds;
mod dispatch;
mod implied;
#[cfg(test)]
pub(crate) mod tests;

pub(crate) use bounds::{Step, Tree};
pub(crate) use dispatch::Dispatcher;

use crate::time::{Range, Time};
use index_vec::{IndexVec, define_index_type};

define_index_type! { pub(crate) struct PointId = u32; }
define_index_type! { pub(crate) struct EdgeId = u32; }
define_index_type! { pub(crate) struct LinkId = u32; }

/// `to - from <= most`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Edge {
    pub from: PointId,
    pub to: PointId,
    pub most: Time,
}

/// The world picks `contingent - activation`, and the executive sees it when `contingent` happens.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Link {
    pub activation: PointId,
    pub contingent: PointId,
    /// Bounded and not negative.
    pub duration: Range,
}

/// No point is contingent in two links.
#[derive(Clone, Debug, Default)]
pub(crate) struct Stnu {
    pub points: usize,
    pub edges: IndexVec<EdgeId, Edge>,
    pub links: IndexVec<LinkId, Link>,
}

/// Requirements and links that no executive can cope with together.
#[derive(Debug, Default)]
pub(crate) struct Conflict {
    pub edges: Vec<EdgeId>,
    pub links: Vec<LinkId>,
}

impl Stnu {
    /// The point at which execution starts.
    pub const ORIGIN: PointId = PointId::from_raw_unchecked(0);

    pub fn add_point(&mut self) -> PointId {
        self.points += 1;
        PointId::new(self.points - 1)
    }

    /// Requires `to - from` to lie in `range`.
    pub fn require(&mut self, from: PointId, to: PointId, range: Range) {
        self.edges.extend(range.upper().map(|most| Edge { from, to, most }));
        self.edges.extend(range.lower().map(|least| Edge {
            from: to,
            to: from,
            most: -least,
        }));
    }

    /// Leaves `contingent - activation` to the world.
    pub fn leave_to_world(&mut self, activation: PointId, contingent: PointId, duration: Range) {
        if duration.is_point() {
            self.require(activation, contingent, duration);
        } else {
            self.links.push(Link {
                activation,
                contingent,
                duration,
            });
        }
    }

    /// Leaves an observation to the world. Its `times` are measured from the origin. If it meets the one before, its start
    /// has been left to the world as that one's end.
    ///
    /// A link can state the time of the end or the duration but not both, so the world is given at least the freedom that
    /// it has.
    pub fn observe(&mut self, [start, end]: [PointId; 2], times: [Range; 2], duration: Range, meets: bool) {
        if !meets {
            self.leave_to_world(Self::ORIGIN, start, times[0]);
        }
        if !times[1].is_point() && duration.lo >= 0 && times[0].plus(duration) == times[1] {
            self.links.push(Link {
                activation: start,
                contingent: end,
                duration,
            });
        } else {
            self.leave_to_world(Self::ORIGIN, end, times[1]);
        }
    }

    /// Whether an executive that sees only the past, and may react at once, can always meet the requirements.
    pub fn check(&self) -> Result<(), Conflict> {
        backpropagation::close(self, false).map(drop)
    }
}
