//! The heaviest set of a resource's changes that can be done by some time.
//!
//! Those sets are the ones closed under "is surely no later than", and the heaviest is found by a maximum
//! flow. The whole order is too large to write down. So the flow runs on the part of it that is plain
//! to see, and the set that comes out is checked against the network. If the set is not closed, more of the order is
//! added. A set that is closed is the answer, since no part of the order allows less than the whole.

use super::flow::Flow;
use super::network::{Moment, Network};
use crate::time::Time;
use hashbrown::{HashMap, HashSet};
use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};
use timeloom_backend_api::{Backend, EventId, ProfileProblem};

/// The arcs followed from each change when the plain order first proves too little. It doubles each time.
const FIRST_REACH: usize = 64;

/// The net change at each moment, towards one limit, sorted by moment. None is 0. A negative one is a *relief*.
pub(super) type Changes = Vec<(Moment, i128)>;

/// A closure problem. Its first nodes are the changes, and an arc leads to what is no later.
pub(super) struct Closure {
    /// Of the changes. The other nodes weigh nothing.
    weights: Vec<i128>,
    flow: Flow,
    /// Whether each change is in the heaviest set.
    pub done: Vec<bool>,
}

struct Builder<'a> {
    network: &'a Network,
    changes: &'a Changes,
    closure: Closure,
    /// No relief can come before this.
    first_relief: Time,
    /// For each moment seen, a node that is no later and leads to all that is plainly no later, if anything is.
    nodes: HashMap<Moment, Option<usize>>,
}

impl Closure {
    /// `None` if it was told to stop.
    pub fn solve(network: &Network, changes: &Changes, should_stop: &dyn Fn() -> bool) -> Option<Self> {
        let reliefs = changes.iter().filter(|change| change.1 < 0);
        let mut builder = Builder {
            network,
            changes,
            closure: Self {
                weights: changes.iter().map(|change| change.1).collect(),
                flow: Flow::default(),
                done: Vec::new(),
            },
            first_relief: reliefs
                .map(|change| network.earliest[change.0])
                .min()
                .unwrap_or(Time::MAX),
            nodes: HashMap::new(),
        };
        for change in changes {
            builder.closure.flow.add_node(change.1);
        }
        let mut loads: Vec<_> = (0..changes.len()).filter(|&at| changes[at].1 > 0).collect();
        loads.sort_by_key(|&at| network.earliest[changes[at].0]);
        builder.add_deadlines(&loads);
        for &load in &loads {
            builder.node_for(changes[load].0);
        }
        let mut added = HashSet::new();
        let mut reach = FIRST_REACH;
        loop {
            builder.closure.done = builder.closure.flow.heaviest(&loads, should_stop)?;
            builder.closure.done.truncate(changes.len());
            let mut arcs = builder.broken_arcs();
            if arcs.is_empty() {
                return Some(builder.closure);
            }
            for &load in &loads {
                if should_stop() {
                    return None;
                }
                for moment in no_later_nearby(network, changes[load].0, reach) {
                    arcs.extend(builder.node_for(moment).map(|node| (load, node)));
                }
            }
            for (from, to) in arcs.into_iter().filter(|&arc| added.insert(arc)) {
                builder.closure.flow.add_arc(from, to);
            }
            reach = reach.saturating_mul(2);
        }
    }

    /// The weight of the heaviest set.
    pub fn weight(&self) -> i128 {
        let weights = self.weights.iter().zip(&self.done);
        weights.filter(|(_, done)| **done).map(|(weight, _)| weight).sum()
    }

    /// The same, as a backend works it out.
    pub fn weight_by(&self, backend: &dyn Backend) -> Option<i128> {
        let mut problem = ProfileProblem::default();
        for node in 0..self.flow.nodes() {
            let weight = self.weights.get(node).copied().unwrap_or(0);
            problem.add_event(weight.try_into().ok()?);
        }
        for (later, earlier) in self.flow.arcs() {
            problem.add_order(EventId::new(earlier), EventId::new(later));
        }
        problem.weight_of_prefix(&backend.heaviest_prefix(&problem).ok()?)
    }
}

impl Builder<'_> {
    fn change_at(&self, moment: Moment) -> Option<usize> {
        self.changes.binary_search_by_key(&moment, |change| change.0).ok()
    }

    /// Leads from each load to the reliefs whose deadlines have passed before it can come.
    fn add_deadlines(&mut self, loads: &[usize]) {
        let Network { earliest, latest, .. } = self.network;
        let changes = self.changes;
        let time = |at: usize| {
            if changes[at].1 < 0 {
                latest[changes[at].0]
            } else {
                earliest[changes[at].0]
            }
        };
        let Some(last) = loads.iter().map(|&load| time(load)).max() else {
            return;
        };
        let mut in_order: Vec<_> = (0..changes.len()).filter(|&at| time(at) <= last).collect();
        in_order.sort_by_key(|&at| (time(at), changes[at].1));
        // A node that leads to all the reliefs so far.
        let mut passed = None;
        for at in in_order {
            if changes[at].1 > 0 {
                if let Some(passed) = passed {
                    self.closure.flow.add_arc(at, passed);
                }
            } else if let Some(before) = passed.replace(at) {
                let junction = self.closure.flow.add_node(0);
                self.closure.flow.add_arc(junction, at);
                self.closure.flow.add_arc(junction, before);
                passed = Some(junction);
            }
        }
    }

    /// The moments that one arc puts no later than this one, as far as they can lead to a relief.
    fn plainly_before(&self, moment: Moment) -> impl Iterator<Item = Moment> {
        let arcs = self.network.binding_ahead(moment);
        let earlier = arcs.filter(|&(_, most)| most <= 0).map(|(other, _)| other);
        earlier.filter(|&other| self.network.earliest[other] >= self.first_relief)
    }

    /// Adds what is plainly no later than a moment, depth first. An arc that would close a cycle may be left out.
    fn node_for(&mut self, root: Moment) -> Option<usize> {
        let mut stack = vec![(root, false)];
        while let Some((moment, is_explored)) = stack.pop() {
            let own = self.change_at(moment);
            if !is_explored {
                if self.nodes.try_insert(moment, own).is_ok() {
                    stack.push((moment, true));
                    stack.extend(self.plainly_before(moment).map(|other| (other, false)));
                }
                continue;
            }
            let mut earlier: Vec<_> = self
                .plainly_before(moment)
                .filter_map(|other| self.nodes[&other])
                .collect();
            earlier.sort_unstable();
            earlier.dedup();
            let node = match (own, &earlier[..]) {
                (Some(change), _) => change,
                (None, []) => continue,
                (None, &[only]) => only,
                (None, _) => self.closure.flow.add_node(0),
            };
            for other in earlier.into_iter().filter(|&other| other != node) {
                self.closure.flow.add_arc(node, other);
            }
            self.nodes.insert(moment, Some(node));
        }
        self.nodes[&root]
    }

    /// Arcs of the true order from a load that is done to a relief that is not; at least one, if there is any.
    fn broken_arcs(&self) -> Vec<(usize, usize)> {
        let earliest = &self.network.earliest;
        let done = &self.closure.done;
        let is_left_out = |at: &usize| self.changes[*at].1 < 0 && !done[*at];
        let left_out = (0..done.len()).filter(is_left_out);
        let Some(soonest) = left_out.map(|at| earliest[self.changes[at].0]).min() else {
            return Vec::new();
        };
        // By the distance from the nearest load less the earliest time, which no arc lessens.
        let loads = (0..done.len()).filter(|&at| self.changes[at].1 > 0 && done[at]);
        let start = |at: usize| Reverse((-earliest[self.changes[at].0], self.changes[at].0, at));
        let mut queue: BinaryHeap<_> = loads.map(start).collect();
        let mut seen = HashSet::new();
        let mut broken = Vec::new();
        while let Some(Reverse((key, moment, load))) = queue.pop() {
            if key > -soonest {
                break;
            }
            if !seen.insert(moment) {
                continue;
            }
            let distance = key + earliest[moment];
            if distance <= 0 {
                broken.extend(self.change_at(moment).filter(is_left_out).map(|relief| (load, relief)));
            }
            for (other, most) in self.network.binding_ahead(moment) {
                queue.push(Reverse((distance + most - earliest[other], other, load)));
            }
        }
        broken
    }
}

/// Moments that are no later than `from` by a path with a positive arc in it, found within `reach` arcs.
fn no_later_nearby(network: &Network, from: Moment, mut reach: usize) -> Vec<Moment> {
    let mut distances = HashMap::<Moment, Time>::from_iter([(from, 0)]);
    let mut queue = VecDeque::from([from]);
    let mut found = Vec::new();
    while let Some(moment) = queue.pop_front() {
        let distance = distances[&moment];
        for (other, most) in network.binding_ahead(moment).take(reach) {
            reach -= 1;
            if distances.get(&other).is_none_or(|&known| distance + most < known) {
                distances.insert(other, distance + most);
                queue.push_back(other);
                if distance + most <= 0 && (distance > 0 || most > 0) {
                    found.push(other);
                }
            }
        }
    }
    found
}
