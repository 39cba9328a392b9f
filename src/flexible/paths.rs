//! Shortest paths from some points of a network, found without visiting the whole of it.
//!
//! Paths through time zero are read off the earliest and latest times. For the others, both of those schedules meet
//! every edge, so each gives a lower bound on what is left of a path.

use super::graph::Graph;
use super::network::ZERO;
use crate::stnu::{EdgeId, PointId};
use crate::time::{INFINITY, Time};
use index_vec::{IndexVec, index_vec};
use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

/// The best path known to a point.
#[derive(Clone, Copy)]
struct Reached {
    distance: Time,
    source: PointId,
    via: Option<EdgeId>,
}

const UNREACHED: Reached = Reached {
    distance: INFINITY,
    source: ZERO,
    via: None,
};

/// Holds the paths of its latest search.
pub(super) struct Paths<'g> {
    graph: &'g Graph,
    reached: IndexVec<PointId, Reached>,
    touched: Vec<PointId>,
}

impl<'g> Paths<'g> {
    pub fn new(graph: &'g Graph) -> Self {
        Self {
            graph,
            reached: index_vec![UNREACHED; graph.points()],
            touched: Vec::new(),
        }
    }

    fn start(&mut self, sources: &[PointId]) {
        for point in self.touched.drain(..) {
            self.reached[point] = UNREACHED;
        }
        for &source in sources {
            let path = Reached {
                distance: 0,
                source,
                via: None,
            };
            self.record(source, path);
        }
    }

    fn record(&mut self, point: PointId, path: Reached) {
        if self.reached[point].distance == INFINITY {
            self.touched.push(point);
        }
        self.reached[point] = path;
    }

    /// Extends the path to an edge's tail, and says whether that is a better path to its head.
    fn follow(&mut self, id: EdgeId) -> bool {
        let edge = self.graph.edges[id];
        let Reached { distance, source, .. } = self.reached[edge.from];
        let distance = distance + edge.most;
        // A path that is no shorter than the one through time zero leads to nothing that that one does not.
        let is_better = distance < self.reached[edge.to].distance && distance < self.graph.by_bounds(source, edge.to);
        if is_better {
            let via = Some(id);
            self.record(edge.to, Reached { distance, source, via });
        }
        is_better
    }

    /// Dijkstra's algorithm. `enter` is offered each point at its distance, and says whether to go on from it.
    pub fn explore(&mut self, sources: &[PointId], mut enter: impl FnMut(PointId, Time) -> bool) {
        let graph = self.graph;
        self.start(sources);
        let key = |point: PointId, distance: Time| Reverse((distance - graph.earliest(point), point));
        let mut open: BinaryHeap<_> = self.touched.iter().map(|&source| key(source, 0)).collect();
        while let Some(next @ Reverse((_, near))) = open.pop() {
            let distance = self.reached[near].distance;
            if next != key(near, distance) || !enter(near, distance) {
                continue;
            }
            for &id in graph.leaving.at(near) {
                if self.follow(id) {
                    let far = graph.edges[id].to;
                    open.push(key(far, self.reached[far].distance));
                }
            }
        }
    }

    /// Looks at no more than `effort` edges, those fewest steps from `source` first. What it finds are paths, though
    /// perhaps not the shortest.
    pub fn explore_nearby(&mut self, source: PointId, mut effort: usize) {
        self.start(&[source]);
        let mut open = VecDeque::from([(source, 0)]);
        while let Some((near, distance)) = open.pop_front() {
            if distance > self.reached[near].distance {
                continue;
            }
            for &id in self.graph.leaving.at(near) {
                if effort == 0 {
                    return;
                }
                effort -= 1;
                if self.follow(id) {
                    let far = self.graph.edges[id].to;
                    open.push_back((far, self.reached[far].distance));
                }
            }
        }
    }

    /// The length of the shortest path that avoids time zero, or `bound` if that is less.
    pub fn shorter_than(&mut self, from: PointId, to: PointId, mut bound: Time) -> Time {
        let graph = self.graph;
        self.explore(&[from], |point, distance| {
            if point == to {
                bound = bound.min(distance);
            }
            let rest = (graph.earliest(to) - graph.earliest(point)).max(graph.latest(to) - graph.latest(point));
            distance + rest < bound
        });
        bound
    }

    /// The edges of the path to a point, the last first.
    pub fn path(&self, to: PointId) -> impl Iterator<Item = EdgeId> {
        let before = |&edge: &EdgeId| self.reached[self.graph.edges[edge].from].via;
        std::iter::successors(self.reached[to].via, before)
    }

    /// A source that the point was found to be no later than.
    pub fn later_source(&self, point: PointId) -> Option<PointId> {
        let Reached { distance, source, .. } = self.reached[point];
        (distance <= 0).then_some(source)
    }

    /// The points that were found to be no later than a source, each with its distance.
    pub fn no_later(&self) -> impl Iterator<Item = (PointId, Time)> {
        let distances = self.touched.iter().map(|&point| (point, self.reached[point].distance));
        distances.filter(|&(_, distance)| distance <= 0)
    }

    /// Of [those](Self::no_later), the ones that do not owe it to a plain precedence from another of them.
    pub fn no_later_by_sums(&self) -> impl Iterator<Item = PointId> {
        let is_plain = |id: EdgeId| {
            let edge = self.graph.edges[id];
            edge.most <= 0 && self.reached[edge.from].distance <= 0
        };
        let points = self.no_later().map(|(point, _)| point);
        points.filter(move |&point| self.reached[point].via.is_some_and(|edge| !is_plain(edge)))
    }
}
