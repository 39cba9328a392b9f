//! Orders events, in agreement with a safe schedule, until every schedule is safe. It never backtracks.
//!
//! For the exact test, each harmful event is matched with helpful ones that the schedule has no later, as units of a
//! resource are handed on (Policella, Cesta, Oddi and Smith 2007). The matching is a flow, so no cut can be too heavy.

use super::graph::Graph;
use super::paths::Paths;
use super::profile::{Event, Order, events, limits};
use super::{Draft, Network, Ordering};
use crate::model::Model;
use crate::options::Profile;
use crate::stnu::PointId;
use crate::time::Time;
use hashbrown::HashSet;
use std::collections::BTreeMap;

/// The edges followed, over all of a resource's events, in looking for helpers that are already in order. One that is
/// missed costs an ordering that was not needed, and nothing else.
const TOTAL_EFFORT: usize = 1 << 20;
const LEAST_EFFORT_PER_EVENT: usize = 64;
/// The helpers that a harmful event chooses among.
const MOST_HELPERS: usize = 256;

/// The orderings to add so that the draft is safe in all of the network's schedules. The draft's own must be safe.
pub(crate) fn chain(model: &Model, draft: &Draft, network: &Network, profile: Profile) -> Vec<Ordering> {
    let unpinned = network.unpinned(draft);
    let graph = unpinned.as_ref().unwrap_or(&network.graph);
    let mut chainer = Chainer {
        draft,
        graph,
        paths: Paths::new(graph),
        order: Order::new(graph),
        added: Vec::new(),
        known: HashSet::new(),
    };
    for (resource, limit, room) in limits(model) {
        let mut events = events(model, draft, network, resource, limit);
        events.sort_by_key(|event| (draft.time(event.point), event.weight));
        match profile {
            Profile::Exact if chainer.order.worst_beyond(&events, room).is_none() => {}
            Profile::Exact => chainer.hand_on(&events, room),
            Profile::Balance => events.iter().for_each(|event| chainer.balance(&events, event, room)),
        }
    }
    chainer.added
}

struct Chainer<'a> {
    draft: &'a Draft,
    graph: &'a Graph,
    paths: Paths<'a>,
    order: Order<'a>,
    added: Vec<Ordering>,
    known: HashSet<(PointId, PointId, Time)>,
}

/// What the helpful events so far have left to give, by their places among the events. No entry is 0.
struct Stock(BTreeMap<usize, i64>);

impl Stock {
    /// Takes as much of `need` as a helper has, and returns the rest.
    fn take(&mut self, helper: usize, need: i64) -> i64 {
        let left = self.0.remove(&helper).unwrap_or(0);
        if left > need {
            self.0.insert(helper, left - need);
        }
        (need - left).max(0)
    }
}

impl Chainer<'_> {
    fn post(&mut self, first: &Event, gap: Time, second: &Event) {
        if self.known.insert((first.at, second.at, gap)) {
            self.added.push(Ordering {
                first: first.point,
                second: second.point,
                gap,
            });
        }
    }

    /// The events are in the order of the schedule, the helpful ones of an instant first.
    fn hand_on(&mut self, events: &[Event], mut room: i128) {
        let effort = (TOTAL_EFFORT / self.draft.tokens.len().max(1)).max(LEAST_EFFORT_PER_EVENT);
        let mut stock = Stock(BTreeMap::new());
        for (place, event) in events.iter().enumerate() {
            if event.weight < 0 {
                stock.0.insert(place, -event.weight);
            }
            if event.weight <= 0 {
                continue;
            }
            let mut need = event.weight;
            if !stock.0.is_empty() {
                self.paths.explore_nearby(event.at, effort);
            }
            // The latest of those already ordered go first: the earlier ones are ordered before more.
            let latest = stock.0.keys().rev().take(MOST_HELPERS).copied();
            let ordered: Vec<_> = latest.filter(|&helper| self.precedes(&events[helper], event)).collect();
            for helper in ordered {
                need = stock.take(helper, need);
            }
            let from_room = room.min(need.into());
            need -= from_room as i64;
            room -= from_room;
            while need > 0 {
                // A token's own end comes last, since that leaves it no duration.
                let rank = |&(&helper, &left): &(&usize, &i64)| {
                    let Event { point, at, .. } = events[helper];
                    (point.0 == event.point.0, -left.min(need), self.graph.earliest(at))
                };
                let Some((&helper, _)) = stock.0.iter().take(MOST_HELPERS).min_by_key(rank) else {
                    break;
                };
                need = stock.take(helper, need);
                self.post(&events[helper], 0, event);
            }
        }
    }

    /// Whether the helper is known to be no later than the event around which the paths were last explored.
    fn precedes(&self, helper: &Event, event: &Event) -> bool {
        self.graph.by_bounds(event.at, helper.at) <= 0
            || self.paths.later_source(helper.at).is_some()
            || self.known.contains(&(helper.at, event.at, 0))
    }

    /// Takes events out of the pessimistic level at one event, the farthest in the schedule first.
    fn balance(&mut self, events: &[Event], at: &Event, room: i128) {
        let (counted, mut taken) = self.order.balance(events, at.at);
        let offset = |event: &Event| self.draft.time(event.point) - self.draft.time(at.point);
        let movable = |(event, counts): &(&Event, bool)| {
            if event.weight > 0 {
                *counts && offset(event) > 0
            } else {
                !counts && offset(event) <= 0
            }
        };
        let mut mends: Vec<_> = events
            .iter()
            .zip(counted)
            .filter(movable)
            .map(|(event, _)| (-offset(event).abs(), event))
            .collect();
        mends.sort_by_key(|mend| mend.0);
        for (_, event) in mends.into_iter().filter(|mend| mend.1.weight != 0) {
            if taken > room {
                taken -= i128::from(event.weight.abs());
                if event.weight > 0 {
                    self.post(at, 1, event)
                } else {
                    self.post(event, 0, at)
                }
            }
        }
    }
}
