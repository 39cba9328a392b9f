//! Orders events, in agreement with a safe schedule, until every schedule is safe. It never backtracks.
//!
//! For the exact test, each harmful event is matched with helpful ones that the schedule has no later, as units of a
//! resource are handed on (Policella, Cesta, Oddi and Smith 2007). The matching is a flow, so no cut can be too heavy.

use super::profile::{Event, Order, events, limits};
use super::{Draft, Network, Ordering};
use crate::model::Model;
use crate::options::Profile;
use hashbrown::HashSet;

/// The orderings that make the draft safe in all of the network's schedules. The draft's own must be safe.
pub(crate) fn chain(model: &Model, draft: &Draft, network: &Network, profile: Profile) -> Vec<Ordering> {
    let mut chainer = Chainer {
        draft,
        network,
        order: Order::new(network),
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
    network: &'a Network,
    order: Order<'a>,
    added: Vec<Ordering>,
    known: HashSet<(crate::stnu::PointId, crate::stnu::PointId, i64)>,
}

impl Chainer<'_> {
    fn post(&mut self, first: &Event, gap: i64, second: &Event) {
        if self.known.insert((first.at, second.at, gap)) {
            self.added.push(Ordering {
                first: first.point,
                second: second.point,
                gap,
            });
        }
    }

    fn hand_on(&mut self, events: &[Event], mut room: i128) {
        // The helpful events so far, with what each has left to give.
        let mut stock: Vec<(&Event, i64)> = Vec::new();
        for event in events {
            if event.weight <= 0 {
                stock.push((event, -event.weight));
                continue;
            }
            let mut need = event.weight;
            // The latest of those already ordered go first: the earlier ones are ordered before more.
            for (helper, left) in stock.iter_mut().rev() {
                if need > 0
                    && (self.known.contains(&(helper.at, event.at, 0)) || self.order.implies(helper.at, 0, event.at))
                {
                    let part = need.min(*left);
                    (need, *left) = (need - part, *left - part);
                }
            }
            let part = room.min(need.into());
            (need, room) = (need - part as i64, room - part);
            // A token's own end comes last, since that leaves it no duration.
            let rank = |&(helper, left): &(&Event, i64), need: i64| {
                (
                    helper.point.0 == event.point.0,
                    -left.min(need),
                    self.network.earliest(helper.at),
                )
            };
            let mut chosen = Vec::new();
            while need > 0
                && let Some((helper, left)) = stock
                    .iter_mut()
                    .filter(|entry| entry.1 > 0)
                    .min_by_key(|entry| rank(entry, need))
            {
                let part = need.min(*left);
                (need, *left) = (need - part, *left - part);
                chosen.push(*helper);
            }
            chosen.into_iter().for_each(|helper| self.post(helper, 0, event));
            stock.retain(|entry| entry.1 > 0);
        }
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
