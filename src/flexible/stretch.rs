//! How long and how short each of many tokens can be, in about the time of one pass over the network.
//!
//! Each question is a shortest path. Dijkstra's algorithm finds it by the slack that a schedule leaves on each edge, and
//! the points that it visits are those that must move for the token to be stretched or squeezed. Here they are then
//! moved. So the slack that one token needed lies ready beside the next, where a fixed schedule would have every search
//! run back to the origin. The moved schedule meets the binding edges only: what the bounds allow is asked apart.

use super::graph::Graph;
use crate::stnu::PointId;
use crate::time::{Range, Time};
use index_vec::{IndexVec, index_vec};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// The points of a token, and a range beyond which its durations are of no interest.
#[derive(Clone, Copy)]
pub(super) struct Span {
    pub start: PointId,
    pub end: PointId,
    pub within: Range,
}

/// The greatest `to - from`, or `most` if that is less.
struct Question {
    from: PointId,
    to: PointId,
    most: Time,
}

struct Schedule<'g> {
    graph: &'g Graph,
    rank: &'g IndexVec<PointId, usize>,
    /// Points only move earlier, each time by as much as the horizon, so a time can outgrow 64 bits.
    times: IndexVec<PointId, i128>,
    /// How far `from` can move before this point must too. Unbounded between two questions.
    slack: IndexVec<PointId, i128>,
    reached: Vec<PointId>,
    open: BinaryHeap<Reverse<(i128, PointId)>>,
}

impl Graph {
    /// For each span, the least and the greatest duration, each cut off at the same side of `within`.
    pub fn durations(&self, spans: &[Span]) -> Vec<Range> {
        let question = |from, to, most: Time| Question {
            from,
            to,
            most: most.min(if from == to { 0 } else { self.by_bounds(from, to) }),
        };
        let longest = spans.iter().map(|span| question(span.start, span.end, span.within.hi));
        let shortest = spans.iter().map(|span| question(span.end, span.start, -span.within.lo));
        let mut sides = [shortest.collect::<Vec<_>>(), longest.collect()];

        let mut classes = None;
        for questions in &mut sides {
            let mut open: Vec<_> = questions.iter_mut().filter(|q| !self.is_witnessed(q)).collect();
            if open.is_empty() {
                continue;
            }
            let rank = &classes.get_or_insert_with(|| self.classes(|_| true)).rank;
            open.sort_by_key(|question| (rank[question.to], self.earliest(question.from)));
            let mut schedule = Schedule::latest(self, rank);
            for question in open {
                question.most = schedule.pull_apart(question);
            }
        }
        let answers = sides[0].iter().zip(&sides[1]);
        answers
            .map(|(least, most)| Range::new(-least.most, most.most))
            .collect()
    }

    /// Whether the earliest or the latest schedule already has the two points that far apart, or one of them is fixed.
    fn is_witnessed(&self, &Question { from, to, most }: &Question) -> bool {
        self.earliest(to) - self.earliest(from) >= most || self.latest(to) - self.latest(from) >= most
    }
}

impl<'g> Schedule<'g> {
    fn latest(graph: &'g Graph, rank: &'g IndexVec<PointId, usize>) -> Self {
        Self {
            graph,
            rank,
            times: graph.from_zero.distance.iter().map(|&time| time.into()).collect(),
            slack: index_vec![i128::MAX; graph.points()],
            reached: Vec::new(),
            open: BinaryHeap::new(),
        }
    }

    /// Moves `from` earlier until it is `most` before `to`, or would drag `to` along. Returns how far apart they are.
    ///
    /// Points of a lower rank than `to` cannot lead to it and are left behind, so the rank must never fall from one
    /// question to the next.
    fn pull_apart(&mut self, &Question { from, to, most }: &Question) -> Time {
        if self.rank[from] < self.rank[to] {
            return most;
        }
        let apart = self.times[to] - self.times[from];
        let mut pull = i128::from(most) - apart;
        self.reach(from, 0);
        while let Some(Reverse((slack, near))) = self.open.pop() {
            if slack >= pull {
                break;
            }
            if slack > self.slack[near] {
                continue;
            }
            for edge in self.graph.binding(near) {
                if self.rank[edge.to] < self.rank[to] {
                    continue;
                }
                let own = i128::from(edge.most) + self.times[near] - self.times[edge.to];
                debug_assert!(own >= 0, "the schedule meets every edge that is still of use");
                if edge.to == to {
                    pull = pull.min(slack + own);
                } else if slack + own < pull {
                    self.reach(edge.to, slack + own);
                }
            }
        }
        self.open.clear();
        for point in self.reached.drain(..) {
            let slack = std::mem::replace(&mut self.slack[point], i128::MAX);
            self.times[point] -= (pull - slack).max(0);
        }
        (apart + pull) as Time
    }

    fn reach(&mut self, point: PointId, slack: i128) {
        if slack < self.slack[point] {
            if self.slack[point] == i128::MAX {
                self.reached.push(point);
            }
            self.slack[point] = slack;
            self.open.push(Reverse((slack, point)));
        }
    }
}
