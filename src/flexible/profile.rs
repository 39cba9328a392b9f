//! The worst levels of a resource over all schedules of a network.
//!
//! Towards one limit, an event is *harmful* or *helpful*. The exact test is the heaviest set of events that is closed
//! under "is surely no later than". The balance test looks at each event in turn, and counts every harmful event that
//! is not surely later and only the helpful ones that are surely no later; it is safe, but rejects some safe plans.

use super::envelope::{Envelope, Heaviest};
use super::graph::Graph;
use super::paths::Paths;
use super::{CriticalSet, Draft, Gauge, Network, Point, TokenId};
use crate::model::{ComponentId, Limit, Model};
use crate::options::Profile;
use crate::stnu::PointId;
use crate::time::Time;
use hashbrown::HashMap;

#[derive(Clone, Copy)]
pub(super) struct Event {
    pub point: Point,
    pub at: PointId,
    /// Positive if it is harmful.
    pub weight: i64,
}

/// The order that a network implies among its points, worked out as it is asked for.
pub(super) struct Order<'g> {
    graph: &'g Graph,
    paths: Paths<'g>,
    envelope: Option<Envelope<'g>>,
    /// Sorted by point.
    before: HashMap<PointId, Vec<(PointId, Time)>>,
}

pub(super) fn events(
    model: &Model,
    draft: &Draft,
    network: &Network,
    resource: ComponentId,
    limit: Limit,
) -> Vec<Event> {
    let of = |&token: &TokenId| {
        let (state, amount) = (draft.tokens[token].state, draft.tokens[token].arguments[0]);
        model.value(state).events().iter().map(move |&(side, sign)| Event {
            point: (token, side),
            at: network.point((token, side)),
            weight: limit.sign() * sign * amount,
        })
    };
    draft.lines[resource].iter().flat_map(of).collect()
}

/// Each limit that can be broken, with the room towards it.
pub(super) fn limits(model: &Model) -> impl Iterator<Item = (ComponentId, Limit, i128)> {
    model.resources().flat_map(|(id, of)| {
        Limit::BOTH
            .into_iter()
            .filter_map(move |limit| Some((id, limit, of.room(limit)?.into())))
    })
}

impl<'g> Order<'g> {
    pub fn new(graph: &'g Graph) -> Self {
        Self {
            graph,
            paths: Paths::new(graph),
            envelope: None,
            before: HashMap::new(),
        }
    }

    /// The points that are surely no later than `point`, each with its distance, unless their bounds alone say so.
    fn before(&mut self, point: PointId) -> &[(PointId, Time)] {
        self.before.entry(point).or_insert_with(|| {
            self.paths.explore(&[point], |_, _| true);
            let mut found: Vec<_> = self.paths.no_later().collect();
            found.sort_unstable();
            found
        })
    }

    /// Whether `first + gap <= second` in every schedule. It may search the whole network, once for each `second`.
    pub fn implies(&mut self, first: PointId, gap: Time, second: PointId) -> bool {
        let graph = self.graph;
        if graph.latest(first) + gap <= graph.earliest(second) {
            return true;
        }
        if graph.earliest(first) > graph.earliest(second) {
            return false;
        }
        let before = self.before(second);
        let found = before.binary_search_by_key(&first, |entry| entry.0);
        found.is_ok_and(|at| before[at].1 <= -gap)
    }

    /// The events that count at the worst moment.
    pub fn worst(&mut self, events: &[Event]) -> Heaviest {
        let changes: Vec<_> = events.iter().map(|event| (event.at, event.weight)).collect();
        let envelope = self.envelope.get_or_insert_with(|| Envelope::new(self.graph));
        envelope.heaviest(&changes)
    }

    /// Which events count at the worst moment, if they take more than `room`.
    pub fn worst_beyond(&mut self, events: &[Event], room: i128) -> Option<Vec<bool>> {
        if events.iter().map(|event| i128::from(event.weight.max(0))).sum::<i128>() <= room {
            return None;
        }
        let worst = self.worst(events);
        (worst.weight > room).then_some(worst.done)
    }

    /// Which events count in the pessimistic level at `point`, and what they take.
    pub fn balance(&mut self, events: &[Event], point: PointId) -> (Vec<bool>, i128) {
        let counts = |event: &Event| {
            if event.weight > 0 {
                !self.implies(point, 1, event.at)
            } else {
                self.implies(event.at, 0, point)
            }
        };
        let counted: Vec<_> = events.iter().map(counts).collect();
        let taken = events
            .iter()
            .zip(&counted)
            .filter(|pair| *pair.1)
            .map(|pair| i128::from(pair.0.weight))
            .sum();
        (counted, taken)
    }
}

/// The peaks of the flexible plan: for the exact test the worst at each limit, for the balance test the first.
pub(crate) fn peaks(model: &Model, draft: &Draft, network: &Network, profile: Profile) -> Vec<CriticalSet<TokenId>> {
    let unpinned = network.unpinned(draft);
    let mut order = Order::new(unpinned.as_ref().unwrap_or(&network.graph));
    let peak = |(resource, limit, room)| {
        let mut events = events(model, draft, network, resource, limit);
        events.sort_by_key(|event| network.earliest(event.at));
        let (at, mut counted) = match profile {
            Profile::Exact => (None, order.worst_beyond(&events, room)?),
            Profile::Balance => events.iter().find_map(|event| {
                let (counted, taken) = order.balance(&events, event.at);
                (taken > room).then_some((Some(event.point), counted))
            })?,
        };
        let is_helpful = |event: &Event| {
            let mut kinds = model.value(draft.tokens[event.point.0].state).events().iter();
            kinds.any(|&(side, sign)| side == event.point.1 && sign != limit.sign())
        };
        // A helpful event of amount 0 is in no cut. If it is already in place, only a larger amount makes it help.
        let harmful: Vec<_> = events
            .iter()
            .zip(&counted)
            .filter(|(event, counts)| **counts && event.weight > 0)
            .map(|e| *e.0)
            .collect();
        for (event, counts) in events
            .iter()
            .zip(&mut counted)
            .filter(|(event, _)| event.weight == 0 && at.is_none())
        {
            *counts = is_helpful(event) && harmful.iter().any(|other| order.implies(event.at, 0, other.at));
        }
        let given = events
            .iter()
            .zip(&counted)
            .filter(|(event, counts)| **counts && is_helpful(event));
        let mut given: Vec<_> = given.map(|(event, _)| event.point.0).collect();
        let taken: Vec<_> = harmful
            .iter()
            .map(|event| event.point.0)
            .filter(|token| !given.contains(token))
            .collect();
        given.retain(|_| !model.resource(resource).is_some_and(|of| of.discrete));
        Some(CriticalSet {
            gauge: Gauge::new(model, resource, limit)?,
            at,
            taken,
            given,
            since: Vec::new(),
        })
    };
    limits(model).filter_map(peak).collect()
}
