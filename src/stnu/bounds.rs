//! Shortest paths between time zero and every point, which are the points' earliest and latest times.
//!
//! This is Bellman and Ford's algorithm with Tarjan's subtree disassembly (Cherkassky and Goldberg 1999). When a point
//! comes nearer, all that was reached through it is out of date and leaves the tree unscanned. So a long chain is
//! walked once, whatever the order of its points, and a negative cycle shows as soon as it closes.

use super::{EdgeId, PointId, Stnu};
use crate::time::{INFINITY, Time};
use index_vec::{IndexVec, index_vec};
use std::collections::VecDeque;

const ZERO: PointId = Stnu::ORIGIN;

#[derive(Clone, Default)]
pub(crate) struct Tree {
    pub distance: IndexVec<PointId, Time>,
    /// The last edge of each path.
    pub via: IndexVec<PointId, Option<EdgeId>>,
}

/// One edge, followed away from time zero.
pub(crate) struct Step {
    pub edge: EdgeId,
    pub far: PointId,
    pub length: Time,
}

/// A point's place in the tree, which is kept as a ring in preorder: a subtree is the run of deeper points after its root.
#[derive(Clone, Copy)]
struct Place {
    previous: PointId,
    next: PointId,
    /// None while it is out of the tree.
    depth: Option<u32>,
    is_queued: bool,
}

struct Ring(IndexVec<PointId, Place>);

impl Tree {
    /// `order` holds every point, time zero first; the work is least if paths mostly follow it. `None` if there is a
    /// negative cycle.
    pub fn new<I: Iterator<Item = Step>>(order: Vec<PointId>, steps: impl Fn(PointId) -> I) -> Option<Self> {
        debug_assert_eq!(order.first(), Some(&ZERO));
        let mut tree = Self {
            distance: index_vec![INFINITY; order.len()],
            via: index_vec![None; order.len()],
        };
        tree.distance[ZERO] = 0;
        let mut ring = Ring::new(order.len());
        let mut queue = VecDeque::from(order);
        while let Some(near) = queue.pop_front() {
            ring.0[near].is_queued = false;
            if ring.0[near].depth.is_none() {
                continue;
            }
            for Step { edge, far, length } in steps(near) {
                let distance = tree.distance[near] + length;
                if distance >= tree.distance[far] {
                    continue;
                }
                if far == ZERO || distance < -INFINITY {
                    return None;
                }
                ring.remove_subtree(far);
                // If `near` went with the subtree, `far` has been brought nearer by a path through itself.
                let depth = ring.0[near].depth?;
                ring.insert(far, near, depth + 1);
                tree.distance[far] = distance;
                tree.via[far] = Some(edge);
                if !std::mem::replace(&mut ring.0[far].is_queued, true) {
                    queue.push_back(far);
                }
            }
        }
        Some(tree)
    }
}

impl Ring {
    fn new(points: usize) -> Self {
        let outside = Place {
            previous: ZERO,
            next: ZERO,
            depth: None,
            is_queued: true,
        };
        let mut places = index_vec![outside; points];
        places[ZERO].depth = Some(0);
        Self(places)
    }

    fn remove_subtree(&mut self, root: PointId) {
        let Some(depth) = self.0[root].depth.take() else {
            return;
        };
        let mut after = self.0[root].next;
        while self.0[after].depth > Some(depth) {
            self.0[after].depth = None;
            after = self.0[after].next;
        }
        self.join(self.0[root].previous, after);
    }

    fn insert(&mut self, point: PointId, parent: PointId, depth: u32) {
        self.0[point].depth = Some(depth);
        self.join(point, self.0[parent].next);
        self.join(parent, point);
    }

    fn join(&mut self, first: PointId, second: PointId) {
        self.0[first].next = second;
        self.0[second].previous = first;
    }
}
