//! The resolver for a reservoir that is too low or too high: order two events (*schedule*), change free amounts
//! (*update*), or order an event that is not there yet (*plan*).

use super::peak::{CriticalSet, Event};
use super::slot::SlotId;
use super::{Flaw, FlawId, FlawKind, Mend, MendKind, PartialPlan};
use crate::engine::Lit;
use crate::engine::propagators::{Change, Reservoir};
use crate::model::{ComponentId, Limit};
use crate::options::Resolver;

impl PartialPlan<'_> {
    pub(super) fn refresh_reservoir(&mut self, resource: ComponentId, limit: Limit, room: i64) {
        let of = |&id: &SlotId| {
            let slot = &self.slots[id];
            let change = |&(side, sign): &(_, i64)| Change {
                time: slot.time(side),
                amount: Some(slot.arguments[0]),
                present: slot.present,
                harmful: sign == limit.sign(),
            };
            self.model.value(slot.state).events().iter().map(change)
        };
        let rest = self.supplies.frontier(resource, limit).map(|(_, at)| Change {
            time: at.time,
            amount: None,
            present: at.present,
            harmful: false,
        });
        let reservoir = Reservoir::new(self.members[resource].iter().flat_map(of).chain(rest).collect(), room);
        let id = self
            .engine
            .add_propagator(self.peaks.propagators.get(&(resource, limit)).copied(), reservoir);
        self.peaks.propagators.insert((resource, limit), id);
    }

    pub(super) fn reservoir_flaw(&mut self, set: &CriticalSet) -> FlawId {
        let event = |slot: SlotId, harmful| {
            Some(Event::Of(
                slot,
                self.event_side(self.slots[slot].state, set.limit, harmful)?,
            ))
        };
        let harmful: Vec<_> = set.taken.iter().filter_map(|&slot| event(slot, true)).collect();
        let withheld = self.members[set.resource].iter().filter(|slot| {
            [&set.given, &set.since]
                .iter()
                .all(|done| done.binary_search(slot).is_err())
        });
        let frontier = self
            .supplies
            .frontier(set.resource, set.limit)
            .map(|(id, at)| Event::Frontier(id, at.present, at.time));
        let helpful: Vec<_> = withheld
            .filter_map(|&slot| event(slot, false))
            .chain(frontier)
            .collect();
        let latest = harmful
            .iter()
            .map(|&event| self.locate(event).1)
            .max_by_key(|&time| self.engine.lower(time));
        let mut orders = Vec::new();
        if let Some(at) = set.at.map(|(slot, side)| Event::Of(slot, side)) {
            orders.extend(
                harmful
                    .iter()
                    .map(|&event| (at, 1, event))
                    .chain(helpful.iter().map(|&event| (event, 0, at))),
            );
        } else {
            // Whatever is before one event is before those that surely follow it.
            let hosts: Vec<_> = harmful.iter().map(|&event| self.host(event)).collect();
            let previous: Vec<_> = hosts.iter().map(|&host| self.slots[host?].previous).collect();
            for (at, &harm) in harmful.iter().enumerate() {
                if hosts[at].is_none() || !previous.contains(&hosts[at]) {
                    orders.extend(helpful.iter().map(|&help| (help, 0, harm)));
                }
                if previous[at].is_none() || !hosts.contains(&previous[at]) {
                    orders.extend(
                        set.since
                            .iter()
                            .filter_map(|&slot| Some((harm, 0, event(slot, false)?))),
                    );
                }
            }
        }
        let (count, uses) = (orders.len(), |resolver| self.options.resolvers.contains(&resolver));
        let is_added = |event| !matches!(event, Event::Of(slot, _) if self.slots[slot].mark.is_some() && self.engine.is_always(self.slots[slot].present));
        orders.retain(|order| uses(Resolver::Schedule) || is_added(order.0));
        let (may_update, mut complete) = (uses(Resolver::Update), orders.len() == count);
        let mut mends: Vec<_> = orders
            .into_iter()
            .map(|(first, gap, second)| self.order_mend(MendKind::Schedule, first, gap, second))
            .collect();
        match self.update(set) {
            Lit::FALSE => {}
            update if may_update => mends.push(Mend::new(update, MendKind::Update)),
            _ => complete = false,
        }
        let when = [latest.unwrap_or(self.score.into()); 2];
        self.add_flaw(
            Flaw::new(FlawKind::ReservoirPeak, set.resource, when, self.peak_cause(set), mends),
            complete,
        )
    }

    /// The critical sets of the earliest schedule that amounts must fit: between two events whose amounts are free,
    /// the one at which the fixed amounts leave least room.
    pub(super) fn cuts(&self, resource: ComponentId, limit: Limit) -> Vec<CriticalSet> {
        let steps = self.steps(resource, limit);
        let (mut cuts, mut worst, mut taken, mut any_free) = (Vec::new(), None::<(i128, usize)>, 0, false);
        for (at, step) in steps.iter().enumerate() {
            let amount = self.amount(step.slot);
            if self.is_fixed(amount) {
                taken += i128::from(self.engine.root_lower(amount)) * if step.harmful { 1 } else { -1 };
            } else {
                cuts.extend(worst.take());
                any_free = true;
            }
            let ends_instant = steps.get(at + 1).is_none_or(|next| next.time > step.time);
            if any_free && ends_instant && worst.is_none_or(|worst| taken > worst.0) {
                worst = Some((taken, at));
            }
        }
        cuts.into_iter()
            .chain(worst)
            .map(|(_, at)| self.critical_set(resource, limit, &steps[..=at]))
            .collect()
    }
}
