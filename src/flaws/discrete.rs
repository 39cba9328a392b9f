//! The resolver for a peak on a discrete resource: order two members of a minimal critical set, or ask for less.

use super::peak::{CriticalSet, Event};
use super::slot::SlotId;
use super::{Flaw, FlawId, FlawKind, Mend, MendKind, PartialPlan};
use crate::engine::Lit;
use crate::engine::propagators::{Cumulative, Use};
use crate::model::{ComponentId, Limit, Side};
use crate::time::Time;

/// With more uses than this, pairs are left to be found as peaks.
const MOST_PAIRED: usize = 120;

impl PartialPlan<'_> {
    pub(super) fn refresh_cumulative(&mut self, resource: ComponentId, capacity: i64) {
        let of = |&id: &SlotId| {
            let [start, end] = self.slots[id].times;
            let length = match self.host(Event::Of(id, Side::Start)).map(|host| &self.slots[host]) {
                _ if start.var == end.var => end.offset - start.offset,
                Some(host)
                    if host.end() == end && Some(host.state) == self.slots[id].parent.map(|p| self.slots[p].state) =>
                {
                    host.activity.least_duration
                }
                _ => 0,
            };
            Use {
                interval: self.slots[id].interval(length),
                demand: self.amount(id),
            }
        };
        let cumulative = Cumulative::new(self.members[resource].iter().map(of).collect(), capacity, &self.engine);
        let id = self.engine.add_propagator(
            self.peaks.propagators.get(&(resource, Limit::Least)).copied(),
            cumulative,
        );
        self.peaks.propagators.insert((resource, Limit::Least), id);
        if self.schedules_first() && self.members[resource].len() <= MOST_PAIRED {
            self.list_clashing_pairs(resource, capacity);
        }
    }

    /// Two uses that exceed the capacity together are ordered by bounds sooner than the time table can tell.
    fn list_clashing_pairs(&mut self, resource: ComponentId, capacity: i64) {
        let members = self.members[resource].clone();
        let paired = self.peaks.paired.insert(resource, members.len()).unwrap_or(0);
        for (a, b) in (paired..members.len())
            .flat_map(|at| (0..at).map(move |other| (at, other)))
            .map(|(a, b)| (members[a], members[b]))
        {
            let engine = &self.engine;
            let may_start_first = |x: SlotId, y: SlotId| {
                engine.root_lower(self.slots[x].start()) < engine.root_upper(self.slots[y].end())
            };
            let exceed = engine.root_lower(self.amount(a)) + engine.root_lower(self.amount(b)) > capacity;
            if exceed && may_start_first(a, b) && may_start_first(b, a) {
                self.peak_flaw(CriticalSet {
                    resource,
                    limit: Limit::Least,
                    at: None,
                    taken: vec![a, b],
                    given: Vec::new(),
                    since: Vec::new(),
                });
            }
        }
    }

    pub(super) fn order_mend(&mut self, kind: MendKind, first: Event, gap: Time, second: Event) -> Mend {
        let (lit, (brings, earlier), (_, later)) = (
            self.event_order(first, gap, second),
            self.locate(first),
            self.locate(second),
        );
        Mend {
            brings,
            ..Mend::ordering(lit, kind, earlier + gap, later)
        }
    }

    pub(super) fn peak_cause(&self, set: &CriticalSet) -> Vec<Lit> {
        set.taken
            .iter()
            .chain(set.at.iter().map(|at| &at.0))
            .map(|&slot| self.slots[slot].present)
            .collect()
    }

    pub(super) fn discrete_flaw(&mut self, set: &CriticalSet) -> FlawId {
        let (start, end) = (|slot| Event::Of(slot, Side::Start), |slot| Event::Of(slot, Side::End));
        let mut orders = Vec::new();
        for &member in &set.taken {
            match set.at.map(|(slot, side)| Event::Of(slot, side)) {
                Some(at) => orders.extend([(at, 1, start(member)), (end(member), 0, at)]),
                None => orders.extend(
                    set.taken
                        .iter()
                        .filter(|&&other| other != member)
                        .map(|&other| (end(member), 0, start(other))),
                ),
            }
        }
        let mut mends: Vec<_> = orders
            .into_iter()
            .map(|(first, gap, second)| self.order_mend(MendKind::Order, first, gap, second))
            .collect();
        mends.push(Mend::new(self.update(set), MendKind::Update));
        // A use that takes no time holds nothing.
        for &member in set.taken.iter().filter(|_| set.at.is_none()) {
            mends.push(self.order_mend(MendKind::Order, end(member), 0, start(member)));
        }
        let latest = set
            .taken
            .iter()
            .map(|&slot| self.slots[slot].start())
            .max_by_key(|&start| self.engine.lower(start));
        let when = [latest.unwrap_or(self.score.into()); 2];
        self.add_flaw(
            Flaw::new(FlawKind::DiscretePeak, set.resource, when, self.peak_cause(set), mends),
            true,
        )
    }
}
