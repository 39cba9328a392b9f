//! Checks each resource's limits in every instance, and finds an instance that breaks one.
//!
//! The sets of events that can be done by some time are those closed under "is surely no later than". The heaviest is
//! what the source still reaches after a maximum flow.

use super::network::Moment;
use super::tokens::Checker;
use super::{Levels, Violation};
use crate::decimal::Decimal;
use crate::model::{ComponentId, Limit, Resource};
use hashbrown::HashMap;
use petgraph::algo::dinics;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::Bfs;
use std::collections::BTreeMap;
use timeloom_backend_api::{Backend, EventId, ProfileProblem};

/// The net change at each moment, towards one limit.
pub(super) type Changes = Vec<(Moment, i128)>;

/// By moment: the moments that the network's arcs put no later than it.
pub(super) type Predecessors = HashMap<Moment, Vec<Moment>>;

/// The closure problem of some changes: its first nodes are the changes, and an arc leads to what is no later.
pub(super) struct Closure {
    weights: Vec<i128>,
    arcs: Vec<(usize, usize)>,
}

impl Checker<'_> {
    pub fn check_resources(&self, backend: Option<&dyn Backend>) -> Result<Vec<Levels>, Violation> {
        let (mut predecessors, mut all) = (Predecessors::new(), Vec::new());
        for (id, resource) in self.model.resources() {
            let (mut reach, mut confirmed) = ([0; 2], true);
            for limit in Limit::BOTH
                .into_iter()
                .filter(|&limit| limit == Limit::Least || !resource.discrete)
            {
                let changes = self.changes(id, limit);
                let closure = self.closure(&changes, &mut predecessors);
                let done = closure.heaviest();
                let weight = changes
                    .iter()
                    .zip(&done)
                    .filter(|pair| *pair.1)
                    .map(|pair| pair.0.1)
                    .sum();
                if resource.room(limit).is_some_and(|room| weight > room.into()) {
                    return Err(self.witness(id, resource, limit, &changes, &done));
                }
                confirmed &= backend.is_some_and(|backend| closure.weight_by(backend) == Some(weight));
                reach[limit as usize] = weight * i128::from(limit.sign());
            }
            let [lowest, highest] =
                reach.map(|change| Decimal::from_units(change + i128::from(resource.initial), resource.places));
            if !resource.discrete || resource.greatest.is_some() {
                all.push(Levels {
                    component: self.model.components[id].name.clone(),
                    lowest,
                    highest,
                    confirmed,
                });
            }
        }
        Ok(all)
    }

    pub(super) fn changes(&self, resource: ComponentId, limit: Limit) -> Changes {
        let mut net: BTreeMap<Moment, i128> = BTreeMap::new();
        for entry in self.lines[resource].iter().map(|&id| &self.entries[id]) {
            for &(side, sign) in self.model.value(entry.state).events() {
                *net.entry(entry.at(side)).or_default() += i128::from(limit.sign() * sign * entry.arguments[0]);
            }
        }
        net.into_iter().filter(|change| change.1 != 0).collect()
    }

    pub(super) fn closure(&self, changes: &Changes, predecessors: &mut Predecessors) -> Closure {
        let network = &self.network;
        let mut closure = Closure {
            weights: changes.iter().map(|change| change.1).collect(),
            arcs: Vec::new(),
        };
        let mut reliefs: Vec<_> = (0..changes.len()).filter(|&at| changes[at].1 < 0).collect();
        reliefs.sort_by_key(|&at| network.latest[changes[at].0]);
        // Node `first + k` stands for the k + 1 reliefs with the earliest deadlines.
        let first = changes.len();
        for (rank, &relief) in reliefs.iter().enumerate() {
            closure.weights.push(0);
            closure.arcs.extend(
                [(first + rank, relief)]
                    .into_iter()
                    .chain(rank.checked_sub(1).map(|before| (first + rank, first + before))),
            );
        }
        for (at, &(moment, _)) in changes
            .iter()
            .enumerate()
            .filter(|(_, change)| change.1 > 0 && !reliefs.is_empty())
        {
            let due = reliefs.partition_point(|&relief| network.latest[changes[relief].0] <= network.earliest[moment]);
            closure.arcs.extend(due.checked_sub(1).map(|rank| (at, first + rank)));
            let no_later = || {
                let mut found: Vec<_> = network
                    .reach(moment, |_, _| true)
                    .into_iter()
                    .filter(|pair| pair.1 <= 0)
                    .map(|pair| pair.0)
                    .collect();
                found.sort_unstable();
                found
            };
            let others = predecessors.entry(moment).or_insert_with(no_later).iter();
            let events = others.filter_map(|other| changes.binary_search_by_key(other, |change| change.0).ok());
            closure
                .arcs
                .extend(events.filter(|&other| changes[other].1 < 0).map(|other| (at, other)));
        }
        closure
    }

    fn witness(
        &self,
        id: ComponentId,
        resource: &Resource,
        limit: Limit,
        changes: &Changes,
        done: &[bool],
    ) -> Violation {
        let moments = |wanted: bool| {
            changes
                .iter()
                .zip(done)
                .filter(move |(change, done)| **done == wanted && (change.1 > 0) == wanted)
                .map(|pair| pair.0.0)
        };
        let time = moments(true)
            .map(|moment| self.network.earliest[moment])
            .max()
            .unwrap_or(self.model.origin);
        let schedule = self.network.earliest_with(moments(false), time);
        let moved: i128 = changes
            .iter()
            .filter(|change| schedule[change.0] <= time)
            .map(|change| change.1)
            .sum();
        let number = |units: i128| Decimal::from_units(units, resource.places);
        let (name, initial) = (&self.model.components[id].name, i128::from(resource.initial));
        let message = match (
            limit,
            number(initial + i128::from(limit.sign()) * resource.room(limit).map_or(0, i128::from)),
        ) {
            _ if resource.discrete => format!(
                "{name} can be asked for {} at time {time}, above its capacity {}",
                number(moved),
                number(initial)
            ),
            (Limit::Least, least) => format!(
                "{name} can fall to {} at time {time}, below its least level {least}",
                number(initial - moved)
            ),
            (Limit::Greatest, most) => format!(
                "{name} can rise to {} at time {time}, above its greatest level {most}",
                number(initial + moved)
            ),
        };
        let times = |entry: &super::tokens::Entry| (entry.token.id.clone(), schedule[entry.start], schedule[entry.end]);
        Violation {
            message,
            schedule: self.entries.iter().map(times).collect(),
        }
    }
}

impl Closure {
    pub(super) fn heaviest(&self) -> Vec<bool> {
        let mut graph =
            DiGraph::<(), u128>::with_capacity(self.weights.len() + 2, self.weights.len() + self.arcs.len());
        let nodes: Vec<_> = self.weights.iter().map(|_| graph.add_node(())).collect();
        let (source, sink) = (graph.add_node(()), graph.add_node(()));
        for (&node, &weight) in nodes.iter().zip(&self.weights).filter(|pair| *pair.1 != 0) {
            let (from, to) = if weight > 0 { (source, node) } else { (node, sink) };
            graph.add_edge(from, to, weight.unsigned_abs());
        }
        graph.extend_with_edges(
            self.arcs
                .iter()
                .map(|&(from, to)| (nodes[from], nodes[to], u128::MAX >> 2)),
        );
        let (_, flows) = dinics(&graph, source, sink);
        let mut residual = graph.filter_map(
            |_, _| Some(()),
            |edge, &capacity| (flows[edge.index()] < capacity).then_some(()),
        );
        residual.extend_with_edges(
            graph
                .raw_edges()
                .iter()
                .zip(&flows)
                .filter(|pair| *pair.1 > 0)
                .map(|(edge, _)| (edge.target(), edge.source())),
        );
        let (mut search, mut done) = (Bfs::new(&residual, source), vec![false; graph.node_count()]);
        std::iter::from_fn(|| search.next(&residual)).for_each(|node: NodeIndex| done[node.index()] = true);
        done
    }

    fn weight_by(&self, backend: &dyn Backend) -> Option<i128> {
        let mut problem = ProfileProblem::default();
        for &weight in &self.weights {
            problem.add_event(weight.try_into().ok()?);
        }
        self.arcs
            .iter()
            .for_each(|&(later, earlier)| problem.add_order(EventId::new(earlier), EventId::new(later)));
        problem.weight_of_prefix(&backend.heaviest_prefix(&problem).ok()?)
    }
}
