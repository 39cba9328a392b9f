//! The heaviest prefix as a minimum cut (Picard 1976; Muscettola 2002).
//!
//! Gains hang from a source and losses from a sink, and an unbounded arc leads from each event to
//! those that are no later. After a maximum flow, what the source still reaches is the heaviest
//! prefix. The flow is computed here, not by the crate that the validator uses, so that the two are
//! independent.

use std::collections::VecDeque;
use timeloom_backend_api::{EventId, ProfileProblem};

const UNBOUNDED: i128 = i128::MAX / 2;
const UNREACHED: u32 = u32::MAX;

/// Arcs come in pairs: `arc ^ 1` is the reverse of `arc`.
struct Network {
    leaving: Vec<Vec<usize>>,
    head: Vec<usize>,
    room: Vec<i128>,
}

pub(crate) fn heaviest_prefix(problem: &ProfileProblem) -> Vec<EventId> {
    let events = problem.changes().len();
    let source = events;
    let sink = events + 1;
    let mut network = Network {
        leaving: vec![Vec::new(); events + 2],
        head: Vec::new(),
        room: Vec::new(),
    };
    for (event, &change) in problem.changes().iter().enumerate() {
        match change.signum() {
            1 => network.add(source, event, change.into()),
            -1 => network.add(event, sink, -i128::from(change)),
            _ => {}
        }
    }
    for (earlier, later) in problem.order() {
        network.add(later.index(), earlier.index(), UNBOUNDED);
    }
    loop {
        let depth = network.depths(source);
        if depth[sink] == UNREACHED {
            return (0..events)
                .filter(|&event| depth[event] != UNREACHED)
                .map(EventId::new)
                .collect();
        }
        network.saturate(source, sink, &depth);
    }
}

impl Network {
    fn add(&mut self, from: usize, to: usize, room: i128) {
        for (from, to, room) in [(from, to, room), (to, from, 0)] {
            self.leaving[from].push(self.head.len());
            self.head.push(to);
            self.room.push(room);
        }
    }

    fn depths(&self, source: usize) -> Vec<u32> {
        let mut depth = vec![UNREACHED; self.leaving.len()];
        depth[source] = 0;
        let mut queue = VecDeque::from([source]);
        while let Some(node) = queue.pop_front() {
            for &arc in &self.leaving[node] {
                if self.room[arc] > 0 && depth[self.head[arc]] == UNREACHED {
                    depth[self.head[arc]] = depth[node] + 1;
                    queue.push_back(self.head[arc]);
                }
            }
        }
        depth
    }

    /// One phase of Dinic's algorithm: fills every shortest path.
    fn saturate(&mut self, source: usize, sink: usize, depth: &[u32]) {
        let mut tried = vec![0; self.leaving.len()];
        let mut path: Vec<usize> = Vec::new();
        loop {
            let node = path.last().map_or(source, |&arc| self.head[arc]);
            if node == sink {
                let flow = path.iter().map(|&arc| self.room[arc]).min().unwrap_or(0);
                for &arc in &path {
                    self.room[arc] -= flow;
                    self.room[arc ^ 1] += flow;
                }
                path.truncate(path.iter().position(|&arc| self.room[arc] == 0).unwrap_or(0));
            } else if let Some(&arc) = self.leaving[node].get(tried[node]) {
                if self.room[arc] > 0 && depth[self.head[arc]] == depth[node] + 1 {
                    path.push(arc);
                } else {
                    tried[node] += 1;
                }
            } else if let Some(arc) = path.pop() {
                tried[self.head[arc ^ 1]] += 1;
            } else {
                return;
            }
        }
    }
}
