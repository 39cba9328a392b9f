//! What one alternative of a rule implies about the times of its own tokens.

use super::{Body, Node, Side, Target};
use crate::time::{INFINITY, Range, Time};

/// Larger rules are not worth a cubic closure.
const MOST_TARGETS: usize = 64;

/// All implied differences between the points of a rule's own token and some of its targets.
pub(crate) struct RuleTimes {
    nodes: Vec<Node>,
    /// The greatest `to - from`, at `from * width + to`.
    greatest: Vec<Time>,
}

impl RuleTimes {
    /// Closes the alternative over the targets that `duration` gives a range. `None` if they are too many.
    pub fn new(body: &Body, own: Range, mut duration: impl FnMut(&Target) -> Option<Range>) -> Option<Self> {
        let mut durations = vec![(Node::Own, own)];
        for (id, target) in body.targets.iter_enumerated() {
            durations.extend(duration(target).map(|range| (Node::Target(id), range.intersect(target.at.duration))));
        }
        if durations.len() > MOST_TARGETS {
            return None;
        }
        let width = 2 * durations.len();
        let greatest = (0..width * width)
            .map(|at| if at / width == at % width { 0 } else { INFINITY })
            .collect();
        let mut times = Self {
            nodes: durations.iter().map(|entry| entry.0).collect(),
            greatest,
        };
        durations
            .iter()
            .for_each(|&(node, range)| times.add((node, Side::Start), (node, Side::End), range));
        body.differences
            .iter()
            .for_each(|difference| times.add(difference.from, difference.to, difference.range));
        for via in 0..width {
            for from in 0..width {
                let first = times.greatest[from * width + via];
                for to in (0..width).filter(|_| first < INFINITY) {
                    let second = times.greatest[via * width + to];
                    if second < INFINITY {
                        let direct = &mut times.greatest[from * width + to];
                        *direct = (*direct).min((first + second).max(-INFINITY));
                    }
                }
            }
        }
        Some(times)
    }

    fn cell(&self, from: (Node, Side), to: (Node, Side)) -> Option<usize> {
        let index = |(node, side): (Node, Side)| Some(2 * self.nodes.binary_search(&node).ok()? + side as usize);
        Some(index(from)? * 2 * self.nodes.len() + index(to)?)
    }

    fn add(&mut self, from: (Node, Side), to: (Node, Side), range: Range) {
        for (cell, bound) in [(self.cell(from, to), range.hi), (self.cell(to, from), -range.lo)] {
            if let Some(cell) = cell {
                self.greatest[cell] = self.greatest[cell].min(bound);
            }
        }
    }

    pub fn is_consistent(&self) -> bool {
        self.greatest
            .iter()
            .step_by(2 * self.nodes.len() + 1)
            .all(|&cycle| cycle >= 0)
    }

    /// The least `to - from`.
    pub fn least(&self, from: (Node, Side), to: (Node, Side)) -> Time {
        self.cell(to, from).map_or(-INFINITY, |cell| -self.greatest[cell])
    }

    /// Whether `inner` surely lies within `outer`.
    pub fn is_within(&self, inner: Node, outer: Node) -> bool {
        self.least((outer, Side::Start), (inner, Side::Start)) >= 0
            && self.least((inner, Side::End), (outer, Side::End)) >= 0
    }
}
