//! Peaks of the earliest schedule, and their critical sets.
//!
//! Towards one limit, an event is *harmful* or *helpful*. A plan is unsafe exactly if some set of
//! harmful events can all be done while some set of helpful ones is not, and it can unless the plan
//! implies that one of the helpful ones is no later than one of the harmful ones. So those
//! precedences, and other amounts, are all the mends.

use super::context::{Context, Event};
use super::setup::Pruning;
use super::slot::SlotId;
use crate::engine::Lit;
use crate::engine::propagators::Linear;
use crate::flexible::{self, Gauge};
use crate::model::{ComponentId, Model, Side, State};
use crate::time::Time;

pub(crate) type CriticalSet = flexible::CriticalSet<SlotId>;

/// A moment at which the earliest schedule passes a limit.
pub(super) struct Overrun {
    pub time: Time,
    pub set: CriticalSet,
}

/// An event of a present token in the earliest schedule.
#[derive(Clone, Copy)]
pub(super) struct Step {
    pub time: Time,
    pub slot: SlotId,
    pub harmful: bool,
}

impl Step {
    /// 1 if it takes room, and -1 if it gives some.
    pub fn sign(&self) -> i64 {
        if self.harmful { 1 } else { -1 }
    }
}

impl Gauge {
    fn side(self, model: &Model, state: State, harmful: bool) -> Option<Side> {
        let mut events = model.value(state).events().iter();
        let &(side, _) = events.find(|(_, sign)| (*sign == self.limit.sign()) == harmful)?;
        Some(side)
    }

    /// Whether a token of this value moves the level away from the limit.
    pub fn is_helped_by(self, model: &Model, state: State) -> bool {
        state.component == self.resource && self.side(model, state, false).is_some()
    }

    /// The event with which a token of the resource moves the level away from the limit.
    pub(super) fn help(self, cx: &Context, slot: SlotId) -> Option<Event> {
        Some(Event::Of(slot, self.side(cx.model(), cx[slot].state, false)?))
    }

    /// The event with which it moves the level towards the limit.
    pub(super) fn harm(self, cx: &Context, slot: SlotId) -> Option<Event> {
        Some(Event::Of(slot, self.side(cx.model(), cx[slot].state, true)?))
    }

    /// Whether some helpful event of a reservoir has an amount that is the planner's to choose.
    pub(super) fn has_free_help(self, cx: &Context) -> bool {
        let is_free = |&slot: &SlotId| !cx.is_constant(cx[slot].amount()) && self.help(cx, slot).is_some();
        !self.is_discrete && cx.members(self.resource).iter().any(is_free)
    }

    /// In time order, and at one time the helpful ones first.
    pub(super) fn steps(self, cx: &Context) -> Vec<Step> {
        let mut steps = Vec::new();
        for slot in cx.present_members(self.resource) {
            for &(side, sign) in cx.model().value(cx[slot].state).events() {
                steps.push(Step {
                    time: cx.lower(cx[slot].time(side)),
                    slot,
                    harmful: sign == self.limit.sign(),
                });
            }
        }
        steps.sort_unstable_by_key(|step| (step.time, step.harmful, step.slot));
        steps
    }

    /// The first moment at which the earliest schedule passes the limit, with each step of the size
    /// that `amount` says.
    pub(super) fn first_overrun(self, cx: &Context, amount: impl Fn(&Step) -> i64) -> Option<Overrun> {
        let steps = self.steps(cx);
        // Help beyond the other limit is lost. Where the amounts are fixed, that limit has its own
        // peak instead.
        let capacity = self.capacity.filter(|_| self.has_free_help(cx));
        let most_left = capacity.map_or(i128::MAX, i128::from);
        let mut left = i128::from(self.room);
        // How many steps are done, and how many were when the level was last at its other limit.
        let mut done = 0;
        let mut last_full = 0;
        for instant in steps.chunk_by(|a, b| a.time == b.time) {
            for step in instant {
                left -= i128::from(step.sign() * amount(step));
            }
            done += instant.len();
            if left >= most_left {
                left = most_left;
                last_full = done;
            } else if left < 0 {
                let mut set = CriticalSet::of_steps(self, &steps[last_full..done]);
                set.since = slots_of(&steps[..last_full], false);
                let time = instant[0].time;
                return Some(Overrun { time, set });
            }
        }
        None
    }
}

fn slots_of(steps: &[Step], harmful: bool) -> Vec<SlotId> {
    let chosen = steps.iter().filter(|step| step.harmful == harmful);
    chosen.map(|step| step.slot).collect()
}

/// By how much a row is exceeded whatever is decided.
pub(super) fn least_surplus(cx: &Context, row: &Linear) -> i128 {
    row.sum(|var| cx.root_lower(var)) - row.at_most
}

impl CriticalSet {
    pub fn resource(&self) -> ComponentId {
        self.gauge.resource
    }

    /// Of tokens that nothing has helped.
    pub(super) fn of_taken(gauge: Gauge, taken: Vec<SlotId>) -> Self {
        Self {
            gauge,
            at: None,
            taken,
            given: Vec::new(),
            since: Vec::new(),
        }
    }

    /// The set that some steps of the earliest schedule make.
    pub(super) fn of_steps(gauge: Gauge, steps: &[Step]) -> Self {
        let mut set = Self::of_taken(gauge, slots_of(steps, true));
        let mut given = slots_of(steps, false);
        if gauge.is_discrete {
            // A use that has ended has given back what it took.
            given.sort_unstable();
            set.taken.retain(|slot| given.binary_search(slot).is_err());
        } else {
            set.given = given;
        }
        set
    }

    /// The row that its amounts must meet if its events are not ordered apart.
    pub(super) fn row(&self, cx: &Context) -> Linear {
        let room = match self.gauge.capacity {
            Some(capacity) if !self.since.is_empty() => capacity,
            _ => self.gauge.room,
        };
        let taken = self.taken.iter().map(|&slot| (1, cx[slot].amount()));
        let given = self.given.iter().map(|&slot| (-1, cx[slot].amount()));
        Linear::new(Lit::TRUE, taken.chain(given), room.into(), cx)
    }

    /// Drops harmful tokens, the smallest first, while what is left is a peak whatever the amounts
    /// are. Sorts the set, so that equal sets compare equal.
    pub(super) fn minimise(&mut self, cx: &Context) {
        let least = |slot: SlotId| cx.root_lower(cx[slot].amount());
        self.taken.sort_by_key(|&slot| (least(slot), slot));
        self.given.sort_unstable();
        self.since.sort_unstable();
        if !cx.uses(Pruning::MinimalSets) || !self.taken.iter().all(|&slot| cx.is_constant(cx[slot].amount())) {
            return;
        }
        let mut surplus = least_surplus(cx, &self.row(cx));
        let mut spare = 0;
        while let Some(&slot) = self.taken.get(spare)
            && i128::from(least(slot)) < surplus
        {
            surplus -= i128::from(least(slot));
            spare += 1;
        }
        self.taken.drain(..spare);
    }

    /// That its tokens are there.
    pub(super) fn cause(&self, cx: &Context) -> Vec<Lit> {
        let slots = self.taken.iter().copied().chain(self.at.map(|(slot, _)| slot));
        let presences = slots.map(|slot| cx[slot].present);
        presences.filter(|&present| !cx.is_always(present)).collect()
    }

    /// For the balance test, the event at which the level is read.
    pub(super) fn reading(&self) -> Option<Event> {
        self.at.map(|(slot, side)| Event::Of(slot, side))
    }
}
