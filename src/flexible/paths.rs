//! Shortest paths between points of a network, found without visiting the whole of it.
//!
//! Paths through time zero are read off the earliest and latest times. For the others, both of those schedules meet
//! every edge, so each gives a lower bound on what is left of a path, and most of the network is never entered.

use super::Network;
use super::network::ZERO;
use crate::stnu::{EdgeId, PointId};
use crate::time::{INFINITY, Range, Time};
use index_vec::IndexVec;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

pub(super) struct Paths<'n> {
    network: &'n Network,
    reached: IndexVec<PointId, (Time, Option<EdgeId>)>,
    touched: Vec<PointId>,
    open: BinaryHeap<Reverse<(Time, PointId)>>,
}

impl<'n> Paths<'n> {
    pub fn new(network: &'n Network) -> Self {
        let reached = network.owners.iter().map(|_| (INFINITY, None)).collect();
        Self {
            network,
            reached,
            touched: Vec::new(),
            open: BinaryHeap::new(),
        }
    }

    /// Dijkstra's algorithm. `enter` is offered each point at a distance, and says whether to go on from it.
    fn explore(&mut self, from: PointId, mut enter: impl FnMut(PointId, Time) -> bool) {
        let network = self.network;
        self.touched
            .drain(..)
            .for_each(|point| self.reached[point] = (INFINITY, None));
        self.reached[from] = (0, None);
        self.touched.push(from);
        self.open.push(Reverse((-network.earliest(from), from)));
        while let Some(Reverse((key, near))) = self.open.pop() {
            let distance = self.reached[near].0;
            if key > distance - network.earliest(near) || !enter(near, distance) {
                continue;
            }
            for &id in network.leaving.at(near) {
                let (far, distance) = (network.edges[id].to, distance + network.edges[id].most);
                // A path that is no shorter than the one through time zero leads to nothing that that one does not.
                if distance < self.reached[far].0
                    && distance < network.latest(far) - network.earliest(from)
                    && far != ZERO
                {
                    self.reached[far] = (distance, Some(id));
                    self.touched.push(far);
                    self.open.push(Reverse((distance - network.earliest(far), far)));
                }
            }
        }
    }

    /// The length of the shortest path that avoids time zero, or `bound` if that is less.
    pub fn shorter_than(&mut self, from: PointId, to: PointId, mut bound: Time) -> Time {
        let network = self.network;
        self.explore(from, |point, distance| {
            if point == to {
                bound = bound.min(distance);
            }
            distance + (network.earliest(to) - network.earliest(point)).max(network.latest(to) - network.latest(point))
                < bound
        });
        bound
    }

    /// The edges of the path that [`shorter_than`](Self::shorter_than) last found to `to`.
    pub fn path(&self, to: PointId) -> impl Iterator<Item = EdgeId> {
        std::iter::successors(self.reached[to].1, |&edge| {
            self.reached[self.network.edges[edge].from].1
        })
    }

    /// The tightest bounds on `to - from`, which is known to lie in `known`.
    pub fn span(&mut self, from: PointId, to: PointId, known: Range) -> Range {
        let network = self.network;
        let mut most =
            |from, to, known: Time| self.shorter_than(from, to, known.min(network.latest(to) - network.earliest(from)));
        Range::new(-most(to, from, -known.lo), most(from, to, known.hi))
    }

    /// The points that are surely no later than `point`, each with its distance, unless their bounds alone say so.
    pub fn no_later_than(&mut self, point: PointId) -> Vec<(PointId, Time)> {
        let mut found = Vec::new();
        self.explore(point, |other, distance| {
            found.extend((distance <= 0).then_some((other, distance)));
            true
        });
        found
    }
}
