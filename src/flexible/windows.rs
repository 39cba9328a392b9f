//! The windows of a network's points, as they are narrowed one by one at no cost to the plan.
//!
//! Closing a timeline only bounds its first start and its last end. That leaves the paths between points as they were,
//! so the windows alone tell whether there is still a schedule, as short and as pseudo-controllable.

use super::stretch::Span;
use super::{Draft, Network};
use crate::model::{Model, Side};
use crate::plan::Controllability;
use crate::stnu::PointId;
use crate::time::{Range, Time};
use index_vec::{IndexVec, index_vec};
use std::collections::BinaryHeap;

/// What must stay true of a token's points.
#[derive(Clone, Copy)]
enum Guard {
    /// It lasts at least so long, and must count with an end no later than this.
    Counts {
        points: [PointId; 2],
        least: Time,
        by: Time,
    },
    /// The world picks from this range.
    Leaves(Span),
}

pub(super) struct Windows<'a> {
    network: &'a Network,
    horizon: Time,
    makespan: Time,
    windows: IndexVec<PointId, Range>,
    guards: IndexVec<PointId, Vec<Guard>>,
    /// The windows as they were before the present attempt.
    trail: Vec<(PointId, Range)>,
}

impl<'a> Windows<'a> {
    pub fn new(model: &Model, draft: &Draft, network: &'a Network, asked: Controllability) -> Self {
        let mut guards = index_vec![Vec::new(); network.graph.points()];
        let mut counted: Vec<_> = draft.counted(model).collect();
        counted.sort_unstable();
        counted.dedup();
        let makespan = network.makespan(model, draft);
        let mut end = network.counted_ends(model, draft, |point| network.earliest(point));
        let goals = model.problem.targets.iter().zip(&draft.problem);
        let due = goals.filter_map(|(goal, &token)| Some((token?, goal.wish.due?.time.max(end(token?)))));
        for (token, by) in counted.into_iter().map(|token| (token, makespan)).chain(due) {
            let points = Side::BOTH.map(|side| network.point((token, side)));
            let least = network.asked_duration(token).lo;
            for point in points {
                guards[point].push(Guard::Counts { points, least, by });
            }
        }
        if asked != Controllability::None {
            for (span, _) in network.choices_of_the_world(model, draft) {
                for point in [span.start, span.end] {
                    guards[point].push(Guard::Leaves(span));
                }
            }
        }
        let window = |point| Range::new(network.earliest(point), network.latest(point));
        Self {
            network,
            horizon: model.horizon,
            makespan,
            windows: guards.indices().map(window).collect(),
            guards,
            trail: Vec::new(),
        }
    }

    pub fn makespan(&self) -> Time {
        self.makespan
    }

    /// Keeps each point within its range if that costs nothing, and otherwise changes nothing.
    pub fn narrow(&mut self, bounds: impl IntoIterator<Item = (PointId, Range)>) -> bool {
        let mut bounds = bounds.into_iter();
        let holds = bounds.all(|(point, range)| self.tighten(point, range, true) && self.tighten(point, range, false));
        for (point, window) in self.trail.drain(..).rev() {
            if !holds {
                self.windows[point] = window;
            }
        }
        holds
    }

    /// Spreads one side of a bound, the greatest change first, so that each window changes once.
    fn tighten(&mut self, point: PointId, range: Range, is_lower: bool) -> bool {
        let graph = &self.network.graph;
        // An upper bound is spread as the lower bound of the negated time.
        let oriented = |range: Range| if is_lower { range } else { range.negated() };
        let least = oriented(range).lo;
        let mut open = BinaryHeap::from([(0, least, point)]);
        while let Some((_, least, near)) = open.pop() {
            let window = oriented(self.windows[near]);
            if least <= window.lo {
                continue;
            }
            self.trail.push((near, self.windows[near]));
            self.windows[near] = oriented(Range::new(least, window.hi));
            if least > window.hi || !self.guards[near].iter().all(|&guard| self.keeps(guard)) {
                return false;
            }
            let edges = if is_lower { &graph.entering } else { &graph.leaving };
            for step in edges.at(near).iter().map(|&edge| graph.step(edge, near)) {
                let change = least - step.length - oriented(self.windows[step.far]).lo;
                if change > 0 {
                    open.push((change, least - step.length, step.far));
                }
            }
        }
        true
    }

    fn keeps(&self, guard: Guard) -> bool {
        match guard {
            Guard::Counts { points, least, by } => {
                let [start, end] = points.map(|point| self.windows[point].lo);
                end <= by || (end >= self.horizon && start + least <= by)
            }
            Guard::Leaves(Span { start, end, within }) => {
                let left = self.windows[end].plus(self.windows[start].negated());
                within.lower().is_none_or(|least| left.lo <= least) && left.hi >= within.hi
            }
        }
    }
}
