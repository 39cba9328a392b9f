//! The worst levels of a resource over all schedules of a network.
//!
//! Towards one limit, an event is *harmful* or *helpful*. The exact test is the heaviest set of events that is closed
//! under "is surely no later than". The balance test looks at each event in turn, and counts every harmful event that
//! is not surely later and only the helpful ones that are surely no later; it is safe, but rejects some safe plans.

use super::paths::Paths;
use super::{Draft, Network, Point, TokenId};
use crate::backend::exact_prefix;
use crate::model::{ComponentId, Limit, Model};
use crate::options::Profile;
use crate::stnu::PointId;
use crate::time::Time;
use hashbrown::HashMap;
use timeloom_backend_api::{EventId, ProfileProblem};

#[derive(Clone, Copy)]
pub(super) struct Event {
    pub point: Point,
    pub at: PointId,
    /// Positive if it is harmful.
    pub weight: i64,
}

/// A critical set: the level passes a limit if the `taken` tokens act while only the `given` ones have helped.
#[derive(Debug)]
pub(crate) struct Peak {
    pub resource: ComponentId,
    pub limit: Limit,
    /// For the balance test, the event at which the level is read.
    pub at: Option<Point>,
    pub taken: Vec<TokenId>,
    pub given: Vec<TokenId>,
}

/// The order that a network implies among its points, worked out as it is asked for.
pub(super) struct Order<'n> {
    network: &'n Network,
    paths: Paths<'n>,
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

impl<'n> Order<'n> {
    pub fn new(network: &'n Network) -> Self {
        Self {
            network,
            paths: Paths::new(network),
            before: HashMap::new(),
        }
    }

    fn before(&mut self, point: PointId) -> &[(PointId, Time)] {
        self.before.entry(point).or_insert_with(|| {
            let mut found = self.paths.no_later_than(point);
            found.sort_unstable();
            found
        })
    }

    /// Whether `first + gap <= second` in every schedule.
    pub fn implies(&mut self, first: PointId, gap: Time, second: PointId) -> bool {
        let (network, by) = (self.network, |entry: &(PointId, Time)| entry.0);
        network.latest(first) + gap <= network.earliest(second)
            || (network.earliest(first) <= network.earliest(second) && {
                let before = self.before(second);
                before
                    .binary_search_by_key(&first, by)
                    .is_ok_and(|at| before[at].1 <= -gap)
            })
    }

    /// The events, and enough of their order to give the same heaviest prefix. Any further events have no weight.
    pub fn profile(&mut self, events: &[Event]) -> ProfileProblem {
        let (network, mut problem) = (self.network, ProfileProblem::default());
        let ids: Vec<_> = events.iter().map(|event| problem.add_event(event.weight)).collect();
        let mut helpful: Vec<_> = events
            .iter()
            .zip(&ids)
            .filter(|(event, _)| event.weight < 0)
            .map(|(e, &id)| (e.at, id))
            .collect();
        // What the bounds alone order goes through a chain of moments, not pair by pair.
        helpful.sort_by_key(|&(at, _)| network.latest(at));
        let mut moments: Vec<(Time, EventId)> = Vec::new();
        for &(at, id) in &helpful {
            if moments.last().is_none_or(|last| last.0 < network.latest(at)) {
                let moment = problem.add_event(0);
                moments
                    .last()
                    .into_iter()
                    .for_each(|last| problem.add_order(last.1, moment));
                moments.push((network.latest(at), moment));
            }
            problem.add_order(id, moments[moments.len() - 1].1);
        }
        helpful.sort_unstable();
        for (event, &id) in events
            .iter()
            .zip(&ids)
            .filter(|(event, _)| event.weight > 0 && !helpful.is_empty())
        {
            let passed = moments.partition_point(|moment| moment.0 <= network.earliest(event.at));
            moments[..passed]
                .last()
                .into_iter()
                .for_each(|moment| problem.add_order(moment.1, id));
            for &(point, _) in self.before(event.at) {
                let there = helpful[helpful.partition_point(|other| other.0 < point)..].iter();
                there
                    .take_while(|other| other.0 == point)
                    .for_each(|other| problem.add_order(other.1, id));
            }
        }
        problem
    }

    /// Which events count at the worst moment, if they take more than `room`.
    pub fn worst_beyond(&mut self, events: &[Event], room: i128) -> Option<Vec<bool>> {
        if events.iter().map(|event| i128::from(event.weight.max(0))).sum::<i128>() <= room {
            return None;
        }
        let (prefix, weight) = exact_prefix(&self.profile(events));
        (weight > room).then(|| {
            (0..events.len())
                .map(|event| prefix.binary_search(&EventId::new(event)).is_ok())
                .collect()
        })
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
pub(crate) fn peaks(model: &Model, draft: &Draft, network: &Network, profile: Profile) -> Vec<Peak> {
    let mut order = Order::new(network);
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
        Some(Peak {
            resource,
            limit,
            at,
            taken,
            given,
        })
    };
    limits(model).filter_map(peak).collect()
}
