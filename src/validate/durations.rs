//! The exact range of every token's duration, without a search of the whole network for each.
//!
//! To see how far `to` can follow `from`, a schedule is changed: `to` is put off, with all that must then be put off
//! too, until `from` would have to move. The change is kept. Tokens are taken from the last to the first, so the room
//! that was made for one is at hand for the next, and little has to move. Bounds on single moments play no part in
//! this: they only say how far it is worth going.

use super::network::{Moment, Network};
use crate::time::{Range, Time};
use hashbrown::HashMap;
use index_vec::{IndexVec, index_vec};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// Orders moments so that putting one off never puts off one of a lower stage, and otherwise by time.
type Stage = (Time, usize);

impl Network {
    /// The values that `to - from` takes, for each pair `(from, to)`.
    pub fn spans(&self, pairs: &[(Moment, Moment)]) -> Vec<Range> {
        let reversed: Vec<_> = pairs.iter().map(|&(from, to)| (to, from)).collect();
        let mut stages = None;
        let least = self.greatest_of_each(&reversed, &mut stages);
        let most = self.greatest_of_each(pairs, &mut stages);
        let sides = least.into_iter().zip(most);
        sides.map(|(least, most)| Range::new(-least, most)).collect()
    }

    fn greatest_of_each(&self, pairs: &[(Moment, Moment)], stages: &mut Option<IndexVec<Moment, Stage>>) -> Vec<Time> {
        let mut greatest: Vec<_> = pairs.iter().map(|&(from, to)| self.stated(from, to)).collect();
        let is_open = |&at: &usize| self.seen(pairs[at].0, pairs[at].1) < greatest[at];
        let mut open: Vec<_> = (0..pairs.len()).filter(is_open).collect();
        if open.is_empty() {
            return greatest;
        }
        let stages = stages.get_or_insert_with(|| self.stages());
        open.sort_by_key(|&at| Reverse((stages[pairs[at].0], self.latest[pairs[at].1])));
        let mut times = self.earliest.iter().map(|&time| i128::from(time)).collect();
        for at in open {
            greatest[at] = self.put_off(pairs[at], greatest[at], stages, &mut times);
        }
        greatest
    }

    /// Puts `to` off until it is `most` after `from`, or as near to that as it can be, and says how far after it is.
    ///
    /// Moments of a higher stage than `from` cannot move it. They are left where they are, so no later call may have a
    /// `from` of a higher stage.
    fn put_off(
        &self,
        (from, to): (Moment, Moment),
        most: Time,
        stages: &IndexVec<Moment, Stage>,
        times: &mut IndexVec<Moment, i128>,
    ) -> Time {
        let before = times[to] - times[from];
        let mut delay = i128::from(most) - before;
        // How much of the delay is taken up before it reaches each moment.
        let mut taken_up = HashMap::new();
        let mut queue = BinaryHeap::from([Reverse((0, to))]);
        while let Some(Reverse((slack, moment))) = queue.pop() {
            if slack >= delay {
                break;
            }
            if moment == from {
                delay = slack;
                break;
            }
            if stages[moment] > stages[from] || taken_up.try_insert(moment, slack).is_err() {
                continue;
            }
            for (other, most) in self.binding_behind(moment) {
                let slack = slack + i128::from(most) - (times[moment] - times[other]);
                if slack < delay && stages[other] <= stages[from] {
                    queue.push(Reverse((slack, other)));
                }
            }
        }
        for (moment, slack) in taken_up {
            times[moment] += delay - slack;
        }
        (before + delay) as Time
    }

    fn stages(&self) -> IndexVec<Moment, Stage> {
        let mut graph = DiGraph::<(), ()>::new();
        let nodes: IndexVec<Moment, _> = self.earliest.iter().map(|_| graph.add_node(())).collect();
        for moment in nodes.indices() {
            for (other, _) in self.binding_ahead(moment) {
                graph.add_edge(nodes[moment], nodes[other], ());
            }
        }
        let mut stages = index_vec![(Time::MIN, 0); nodes.len()];
        // Each component comes after those that can put it off.
        for (place, component) in kosaraju_scc(&graph).into_iter().enumerate() {
            let moments = || component.iter().map(|node| Moment::new(node.index()));
            let mut time = Time::MIN;
            for moment in moments() {
                let causes = self.binding_ahead(moment).map(|(other, _)| stages[other].0);
                time = causes.fold(time.max(self.earliest[moment]), Time::max);
            }
            for moment in moments() {
                stages[moment] = (time, place);
            }
        }
        stages
    }
}
