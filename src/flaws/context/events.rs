//! The order of two events of a resource. It has one literal, whichever resolver asks.

use super::state::{Context, Event, EventOrder};
use crate::engine::{Branching, Lit, Term};
use crate::flaws::flaw::{Mend, MendKind};
use crate::flaws::setup::Pruning;
use crate::flaws::slot::SlotId;
use crate::time::Time;

impl Event {
    fn slot(self) -> Option<SlotId> {
        match self {
            Self::Of(slot, _) => Some(slot),
            Self::Unmade { .. } => None,
        }
    }
}

impl Context<'_> {
    pub fn presence(&self, event: Event) -> Lit {
        match event {
            Event::Of(slot, _) => self[slot].present,
            Event::Unmade { present, .. } => present,
        }
    }

    pub fn time(&self, event: Event) -> Term {
        match event {
            Event::Of(slot, side) => self[slot].time(side),
            Event::Unmade { time, .. } => time,
        }
    }

    /// The mend that has both events present, and `first + gap <= second`.
    pub fn order_mend(&mut self, kind: MendKind, first: Event, gap: Time, second: Event) -> Mend {
        let lit = self.event_order(first, gap, second);
        Mend {
            brings: self.presence(first),
            ..Mend::ordering(lit, kind, self.time(first) + gap, self.time(second))
        }
    }

    fn event_order(&mut self, first: Event, gap: Time, second: Event) -> Lit {
        if let Some(&lit) = self.orders.by_events.get(&(first, gap, second)) {
            return lit;
        }
        let both = [self.presence(first), self.presence(second)];
        let earlier = self.time(first) + gap;
        let later = self.time(second);
        let is_reversed = earlier.var == later.var && earlier.offset > later.offset;
        if is_reversed || self.root_lower(earlier) > self.root_upper(later) {
            return Lit::FALSE;
        }
        // Tokens of several resources often share their points, and then their order too.
        let meaning = [(both[0], earlier), (both[1], later)];
        let lit = match self.orders.by_meaning.get(&meaning) {
            Some(&lit) => lit,
            None => {
                let lit = self.engine.new_bool(Branching::Order(both, earlier, later));
                let mut post = self.post("ordered events are present, and in that order", second.slot());
                for present in both {
                    post.implication(lit, present);
                }
                post.precedence(lit, earlier, later);
                self.orders.by_meaning.insert(meaning, lit);
                lit
            }
        };
        let order = EventOrder {
            lit,
            first,
            gap,
            second,
        };
        self.orders.by_events.insert((first, gap, second), lit);
        self.orders.of_events.push(order);
        if self.uses(Pruning::HostOrders) {
            self.tie_to_hosts(order);
        }
        lit
    }

    /// Where the events belong to tokens that cannot overlap, the order of those says it all.
    fn tie_to_hosts(&mut self, order: EventOrder) {
        let Some((a, b)) = self.host(order.first).zip(self.host(order.second)) else {
            return;
        };
        let Some((forward, backward)) = self.set_up(a, b).zip(self.set_up(b, a)).filter(|_| a != b) else {
            return;
        };
        let a_first = self.before(a, b);
        let b_first = self.before(b, a);
        let both = [self.presence(order.first), self.presence(order.second)];
        let mut post = self.post("events come in the order of the tokens that they belong to", b);
        if forward >= order.gap {
            post.clause([!a_first, !both[0], !both[1], order.lit]);
        }
        if backward + order.gap > 0 {
            post.implication(order.lit, !b_first);
        }
    }

    /// The token of a timeline that starts or ends with an event.
    pub fn host(&self, event: Event) -> Option<SlotId> {
        let Event::Of(id, side) = event else {
            return None;
        };
        let slot = &self[id];
        let alternatives = slot.alternatives.iter().flatten();
        let targets = alternatives.flat_map(|alternative| &alternative.targets);
        slot.parent().into_iter().chain(targets.copied()).find(|&other| {
            let other = &self[other];
            other.enlisted && other.time(side) == slot.time(side) && self.is_chained(other.state.component)
        })
    }
}
