//! How often each transition of a timeline is taken.

use super::sums::{LARGEST_FACTOR, Sum, Total};
use super::{Counting, MOST_TOKENS, is_sure};
use crate::model::{ComponentId, Constraint, Node, Side, State, Test, Transition, ValueId};
use crate::time::Range;
use hashbrown::HashMap;
use std::collections::BTreeMap;

/// Whether it may lead from some arguments within ranges to others.
fn may_join(transition: &Transition, from: &[Range], to: &[Range]) -> bool {
    let may_hold = |constraint: &Constraint| {
        let excess = constraint.excess_within(|node, at| if node == Node::Own { from[at] } else { to[at] });
        excess.is_some_and(|[lo, hi]| match constraint.test {
            Test::AtMost => lo <= 0,
            Test::Equal => lo <= 0 && 0 <= hi,
            Test::NotEqual => lo != 0 || hi != 0,
        })
    };
    transition
        .constraints
        .iter()
        .all(|constraint| constraint.timed_node().is_some() || may_hold(constraint))
}

/// How many tokens of a value start, or end, the timeline; and how many have each neighbour on that side.
struct Flows {
    outermost: Sum,
    by_neighbour: Vec<(ValueId, Sum)>,
}

impl Flows {
    fn through(&self, is_open: impl Fn(ValueId) -> bool) -> Sum {
        let open = self.by_neighbour.iter().filter(|flow| is_open(flow.0));
        open.fold(self.outermost.clone(), |sum, flow| sum.plus(1, &flow.1))
    }
}

impl Counting<'_> {
    /// Each token but the first is entered by a transition, and each but the last is left by one. They fill at most the
    /// whole time, and on a closed timeline all of it.
    pub(super) fn add_chain(&mut self, component: ComponentId, is_closed: bool) {
        let model = self.model;
        let values = &model.components[component].values;
        let mut flows: [HashMap<ValueId, Flows>; 2] = Default::default();
        for flows in &mut flows {
            let mut outermost = Sum::default();
            for value in values.indices() {
                let of_value = Flows {
                    outermost: self.variable(1),
                    by_neighbour: Vec::new(),
                };
                outermost.add(1, &of_value.outermost);
                flows.insert(value, of_value);
            }
            self.at_most(&outermost, &Sum::constant(1));
        }
        self.add_outermost(component, &flows);
        for (from, value) in values.iter_enumerated() {
            for ways in value.transitions.chunk_by(|a, b| a.successor == b.successor) {
                let to = ways[0].successor;
                if ways
                    .iter()
                    .any(|way| may_join(way, &value.argument_ranges(), &values[to].argument_ranges()))
                {
                    let count = self.variable(MOST_TOKENS);
                    for (side, own, other) in [(Side::Start, to, from), (Side::End, from, to)] {
                        let of_value = flows[side as usize].entry(own);
                        of_value.and_modify(|flows| flows.by_neighbour.push((other, count.clone())));
                    }
                }
            }
        }
        let mut time = Total::default();
        for value in values.indices() {
            let state = State { component, value };
            let tally = &self.tallies[&state];
            let count = tally.count();
            time.least.add(1, &tally.time.least);
            time.greatest.add(1, &tally.time.greatest);
            time.is_unbounded |= tally.time.is_unbounded;
            for side in Side::BOTH {
                let flows = &flows[side as usize][&value];
                let all = flows.through(|_| true);
                self.at_most(&count, &all);
                self.at_most(&all, &count);
                self.add_neighbours(state, side, flows);
            }
        }
        time.is_unbounded |= !is_closed;
        self.within(&Sum::constant(model.horizon - model.origin), &time);
        for value in values.indices() {
            self.add_stretches(State { component, value }, &time.least);
        }
    }

    /// A fact or a goal that leaves no room for a token before it is the first, and likewise the last.
    fn add_outermost(&mut self, component: ComponentId, flows: &[HashMap<ValueId, Flows>; 2]) {
        let model = self.model;
        let shortest = model.components[component]
            .values
            .iter()
            .map(|value| value.duration.lo)
            .min()
            .unwrap_or(0);
        for target in model
            .problem
            .targets
            .iter()
            .filter(|target| target.state.component == component && is_sure(target))
        {
            let rooms = [target.at.start.hi - model.origin, model.horizon - target.at.end.lo];
            for (flows, room) in flows.iter().zip(rooms) {
                if room < shortest {
                    self.at_most(&Sum::constant(1), &flows[&target.state.value].outermost);
                }
            }
        }
    }

    /// In some schedule an uncontrollable token takes its longest, and all the others still fit.
    fn add_stretches(&mut self, state: State, least_time: &Sum) {
        let span = self.model.horizon - self.model.origin;
        let least = self.model.value(state).duration.lo;
        if least == 0 || span / least > LARGEST_FACTOR {
            return;
        }
        for (count, stretch) in std::mem::take(&mut self.tally(state).stretches) {
            let is_there = self.variable(1);
            self.at_most(&count, &Sum::default().plus(span / least, &is_there));
            let stretched = least_time.clone().plus(stretch.clamp(0, LARGEST_FACTOR), &is_there);
            self.at_most(&stretched, &Sum::constant(span));
        }
    }

    /// Tokens whose arguments rule out some neighbours on one side must make do with the others.
    fn add_neighbours(&mut self, state: State, side: Side, flows: &Flows) {
        let values = &self.model.components[state.component].values;
        let fits = |neighbour: ValueId, own: &[Range]| {
            let other = values[neighbour].argument_ranges();
            let (from, to, ranges) = match side {
                Side::Start => (neighbour, state.value, [&other[..], own]),
                Side::End => (state.value, neighbour, [own, &other[..]]),
            };
            values[from]
                .transitions_to(to)
                .iter()
                .any(|way| may_join(way, ranges[0], ranges[1]))
        };
        let mut by_neighbours: BTreeMap<Vec<ValueId>, Sum> = BTreeMap::new();
        for (count, arguments) in &self.tallies[&state].distinct {
            let neighbours = flows.by_neighbour.iter().map(|flow| flow.0);
            let open: Vec<_> = neighbours.filter(|&neighbour| fits(neighbour, arguments)).collect();
            if open.len() < flows.by_neighbour.len() {
                by_neighbours.entry(open).or_default().add(1, count);
            }
        }
        for open in by_neighbours.keys() {
            let confined = by_neighbours
                .iter()
                .filter(|(theirs, _)| theirs.iter().all(|value| open.contains(value)));
            let demand = confined.fold(Sum::default(), |sum, (_, count)| sum.plus(1, count));
            self.at_most(&demand, &flows.through(|value| open.contains(&value)));
        }
    }
}
