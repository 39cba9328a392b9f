//! What the resolvers of discrete resources and reservoirs share: peaks of the earliest schedule, minimal critical
//! sets, and literals that order events.
//!
//! A plan is unsafe exactly if some set of harmful events can all be done while some set of helpful ones is not, and
//! it can unless the plan implies that one of the helpful ones is no later than one of the harmful ones. So those
//! precedences, and other amounts, are all the mends.

use super::slot::SlotId;
use super::supply::FrontierId;
use super::{FlawId, PartialPlan};
use crate::engine::propagators::Linear;
use crate::engine::{Branching, Lit, PropagatorId, Term};
use crate::inference;
use crate::model::{ComponentId, Limit, Side};
use crate::time::Time;
use hashbrown::HashMap;

/// How often one peak is mended by fixing times.
const MOST_MEETINGS: u32 = 8;

/// The level passes a limit if the `taken` tokens act while only the `given` ones have helped.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct CriticalSet {
    pub resource: ComponentId,
    pub limit: Limit,
    /// For the balance test, the event at which the level is read.
    pub at: Option<(SlotId, Side)>,
    pub taken: Vec<SlotId>,
    pub given: Vec<SlotId>,
    /// If there are any, the level is measured from after these helpful tokens, when it is at best at its other limit.
    /// The set is then no peak either if one of the `taken` is no later than one of them.
    pub since: Vec<SlotId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Event {
    Of(SlotId, Side),
    Frontier(FrontierId, Lit, Term),
}

/// `first + gap <= second`, and both are present.
#[derive(Clone, Copy)]
pub(super) struct EventOrder {
    pub lit: Lit,
    pub first: Event,
    pub gap: Time,
    pub second: Event,
}

#[derive(Default)]
pub(super) struct Peaks {
    stale: Vec<ComponentId>,
    pub propagators: HashMap<(ComponentId, Limit), PropagatorId>,
    /// By critical set and by the frontier that there was when its mends were listed.
    flaws: HashMap<(CriticalSet, Option<FrontierId>), FlawId>,
    updates: HashMap<CriticalSet, Lit>,
    meetings: HashMap<CriticalSet, u32>,
    /// How many of a discrete resource's slots have been paired with each other.
    pub paired: HashMap<ComponentId, usize>,
    pub orders: Vec<EventOrder>,
    order_index: HashMap<(Event, Time, Event), Lit>,
    order_meanings: HashMap<(Lit, Term, Lit, Term), Lit>,
    greatest_amounts: HashMap<ComponentId, Option<i64>>,
    /// The limits that can be broken, of resources that have tokens.
    pub limits: Vec<(ComponentId, Limit, i64)>,
}

impl Peaks {
    pub fn mark_stale(&mut self, resource: ComponentId) {
        if !self.stale.contains(&resource) {
            self.stale.push(resource);
        }
    }
}

/// An event of a present token in the earliest schedule.
#[derive(Clone, Copy)]
pub(super) struct Step {
    pub time: Time,
    pub slot: SlotId,
    pub harmful: bool,
}

impl PartialPlan<'_> {
    pub(super) fn greatest_amount(&mut self, resource: ComponentId) -> Option<i64> {
        *self
            .peaks
            .greatest_amounts
            .entry(resource)
            .or_insert_with(|| inference::greatest_amount(self.model, &mut self.activities, resource))
    }

    pub(super) fn amount(&self, slot: SlotId) -> Term {
        self.slots[slot].arguments[0]
    }

    pub(super) fn is_fixed(&self, term: Term) -> bool {
        self.engine.root_lower(term) == self.engine.root_upper(term)
    }

    pub(super) fn is_discrete(&self, resource: ComponentId) -> bool {
        self.model.resource(resource).is_some_and(|of| of.discrete)
    }

    pub(super) fn note_resource_token(&mut self, id: SlotId) {
        let component = self.slots[id].state.component;
        self.peaks.mark_stale(component);
        if self.members[component] == [id] {
            let room = |limit| Some((component, limit, self.model.resource(component)?.room(limit)?));
            self.peaks.limits.extend(Limit::BOTH.into_iter().filter_map(room));
        }
    }

    /// Gives the engine the resources' new tokens. Says whether there were any.
    pub(super) fn refresh_resources(&mut self) -> bool {
        let stale = self.peaks.stale.clone();
        for (resource, limit, room) in self
            .peaks
            .limits
            .clone()
            .into_iter()
            .filter(|limit| stale.contains(&limit.0))
        {
            if self.is_discrete(resource) {
                self.refresh_cumulative(resource, room);
            } else {
                self.refresh_frontier(resource, limit);
                self.refresh_reservoir(resource, limit, room);
            }
            if self.can_branch_on_times(resource, limit) {
                let times = self.members[resource].iter().flat_map(|&slot| self.slots[slot].times);
                times.for_each(|time| self.engine.set_branching(time.var, Branching::Split));
            }
        }
        self.peaks.stale.clear();
        !stale.is_empty()
    }

    /// Whether a safe schedule can be looked for by fixing times. That is quicker than ordering events, but leaves no
    /// trace for a conflict over amounts, new tokens or controllability to blame.
    pub(super) fn can_branch_on_times(&self, resource: ComponentId, limit: Limit) -> bool {
        self.schedules_first()
            && !self.keeps_choices
            && self.supplies.frontier(resource, limit).is_none()
            && self.members[resource]
                .iter()
                .all(|&slot| self.is_fixed(self.amount(slot)))
    }

    pub(super) fn steps(&self, resource: ComponentId, limit: Limit) -> Vec<Step> {
        let of = |slot: SlotId| {
            self.model
                .value(self.slots[slot].state)
                .events()
                .iter()
                .map(move |&(side, sign)| Step {
                    time: self.engine.lower(self.slots[slot].time(side)),
                    slot,
                    harmful: sign == limit.sign(),
                })
        };
        let mut steps: Vec<_> = self.present_members(resource).flat_map(of).collect();
        steps.sort_unstable_by_key(|step| (step.time, step.harmful, step.slot));
        steps
    }

    /// The critical set that the first steps of the earliest schedule make.
    pub(super) fn critical_set(&self, resource: ComponentId, limit: Limit, done: &[Step]) -> CriticalSet {
        let [mut given, mut taken] = [false, true].map(|harmful| {
            done.iter()
                .filter(|step| step.harmful == harmful)
                .map(|step| step.slot)
                .collect::<Vec<_>>()
        });
        if self.is_discrete(resource) {
            given.sort_unstable();
            taken.retain(|slot| given.binary_search(slot).is_err());
            given.clear();
        }
        CriticalSet {
            resource,
            limit,
            at: None,
            taken,
            given,
            since: Vec::new(),
        }
    }

    /// The first moment at which the earliest schedule passes a limit, with each step of the size that `amount` says.
    pub(super) fn first_peak(
        &self,
        (resource, limit, room): (ComponentId, Limit, i64),
        amount: impl Fn(&Step) -> i64,
    ) -> Option<(Time, CriticalSet)> {
        let steps = self.steps(resource, limit);
        // Help beyond the other limit is lost. Where the amounts are fixed, that limit has its own peak instead.
        let most_left = self
            .capacity(resource)
            .filter(|_| self.has_free_help(resource, limit))
            .map_or(i128::MAX, i128::from);
        let (mut left, mut from, mut done) = (i128::from(room), 0, 0);
        for instant in steps.chunk_by(|a, b| a.time == b.time) {
            left += instant
                .iter()
                .map(|step| i128::from(if step.harmful { -amount(step) } else { amount(step) }))
                .sum::<i128>();
            done += instant.len();
            if left >= most_left {
                (left, from) = (most_left, done);
            } else if left < 0 {
                let since = steps[..from]
                    .iter()
                    .filter(|step| !step.harmful)
                    .map(|step| step.slot)
                    .collect();
                return Some((
                    instant[0].time,
                    CriticalSet {
                        since,
                        ..self.critical_set(resource, limit, &steps[from..done])
                    },
                ));
            }
        }
        None
    }

    /// Whether some helpful event of a reservoir has an amount that is the planner's to choose.
    pub(super) fn has_free_help(&self, resource: ComponentId, limit: Limit) -> bool {
        let is_free = |&slot: &SlotId| {
            !self.is_fixed(self.amount(slot)) && self.event_side(self.slots[slot].state, limit, false).is_some()
        };
        !self.is_discrete(resource) && self.members[resource].iter().any(is_free)
    }

    fn capacity(&self, resource: ComponentId) -> Option<i64> {
        self.model
            .resource(resource)
            .and_then(|of| Some(of.greatest? - of.least?))
    }

    /// Whether a peak has been met so often that its events had better be ordered. Fixing times refutes it at one time
    /// after another, which on a long horizon never ends.
    pub(super) fn keeps_returning(&mut self, set: &CriticalSet) -> bool {
        let mut set = set.clone();
        self.minimise(&mut set);
        let meetings = self.peaks.meetings.entry(set).or_default();
        *meetings += 1;
        *meetings > MOST_MEETINGS
    }

    /// Of the harmful events of a peak at `time` that could still wait, has the most urgent one done by then.
    pub(super) fn most_urgent(&self, set: &CriticalSet, time: Time) -> Option<Lit> {
        let events = set.taken.iter().filter_map(|&slot| {
            Some(self.slots[slot].time(self.event_side(self.slots[slot].state, set.limit, true)?))
        });
        events
            .filter(|&event| self.engine.upper(event) > time)
            .min_by_key(|&event| self.engine.upper(event))
            .map(|event| event.at_most(time))
    }

    /// The row that a critical set's amounts must meet if its events are not ordered apart.
    pub(super) fn row(&self, set: &CriticalSet, guard: Lit) -> Linear {
        let room = self
            .model
            .resource(set.resource)
            .and_then(|resource| resource.room(set.limit));
        let room = if set.since.is_empty() {
            room
        } else {
            self.capacity(set.resource)
        }
        .unwrap_or(0);
        let terms = [(1, &set.taken), (-1, &set.given)]
            .into_iter()
            .flat_map(|(sign, slots)| slots.iter().map(move |&slot| (sign, self.amount(slot))));
        Linear::new(guard, terms, room.into(), &self.engine)
    }

    /// By how much a row is exceeded whatever is decided.
    fn least_surplus(&self, row: &Linear) -> i128 {
        let least: i128 = row
            .terms
            .iter()
            .map(|&(c, var)| i128::from(c) * i128::from(self.engine.root_lower(var)))
            .sum();
        least - row.at_most
    }

    /// The literal that makes a critical set's amounts fit.
    pub(super) fn update(&mut self, set: &CriticalSet) -> Lit {
        let mut key = CriticalSet {
            at: None,
            ..set.clone()
        };
        key.taken.sort_unstable();
        key.given.sort_unstable();
        key.since.sort_unstable();
        if let Some(&lit) = self.peaks.updates.get(&key) {
            return lit;
        }
        let row = self.row(set, Lit::TRUE);
        if self.least_surplus(&row) > 0 {
            return Lit::FALSE;
        }
        let guard = self.engine.new_bool(Branching::Never);
        self.add_row(Linear { guard, ..row });
        self.peaks.updates.insert(key, guard);
        guard
    }

    /// Drops harmful tokens, the smallest first, while what is left is a peak whatever the amounts are.
    pub(super) fn minimise(&self, set: &mut CriticalSet) {
        let mut surplus = self.least_surplus(&self.row(set, Lit::TRUE));
        let is_plain = set.taken.iter().all(|&slot| self.is_fixed(self.amount(slot)));
        set.taken
            .sort_by_key(|&slot| (self.engine.root_lower(self.amount(slot)), slot));
        set.taken.retain(|&slot| {
            let amount = i128::from(self.engine.root_lower(self.amount(slot)));
            let is_spare = is_plain && amount < surplus;
            surplus -= if is_spare { amount } else { 0 };
            !is_spare
        });
        set.given.sort_unstable();
        set.since.sort_unstable();
    }

    pub(super) fn locate(&self, event: Event) -> (Lit, Term) {
        match event {
            Event::Of(slot, side) => (self.slots[slot].present, self.slots[slot].time(side)),
            Event::Frontier(_, present, time) => (present, time),
        }
    }

    pub(super) fn event_order(&mut self, first: Event, gap: Time, second: Event) -> Lit {
        if let Some(&lit) = self.peaks.order_index.get(&(first, gap, second)) {
            return lit;
        }
        let ((first_present, earlier), (second_present, later)) = (self.locate(first), self.locate(second));
        let (earlier, engine) = (earlier + gap, &mut self.engine);
        if engine.root_lower(earlier) > engine.root_upper(later)
            || (earlier.var == later.var && earlier.offset > later.offset)
        {
            return Lit::FALSE;
        }
        // Tokens of several resources often share their points, and then their order too.
        let lit = *self
            .peaks
            .order_meanings
            .entry((first_present, earlier, second_present, later))
            .or_insert_with(|| {
                let lit = engine.new_bool(Branching::Order([first_present, second_present], earlier, later));
                [first_present, second_present]
                    .into_iter()
                    .for_each(|present| engine.add_implication(lit, present));
                engine.add_precedence(lit, earlier, later);
                lit
            });
        self.peaks.order_index.insert((first, gap, second), lit);
        self.peaks.orders.push(EventOrder {
            lit,
            first,
            gap,
            second,
        });
        // Where the events belong to tokens that cannot overlap, the order of those says it all.
        if let Some((a, b)) = self.host(first).zip(self.host(second)).filter(|(a, b)| a != b)
            && let Some((forward, backward)) = self.set_up(a, b).zip(self.set_up(b, a))
        {
            let (a_first, b_first) = (self.before(a, b), self.before(b, a));
            if forward >= gap {
                self.engine.add_clause([!a_first, !first_present, !second_present, lit]);
            }
            if backward + gap > 0 {
                self.engine.add_implication(lit, !b_first);
            }
        }
        lit
    }

    /// The token of a timeline that starts or ends with an event.
    pub(super) fn host(&self, event: Event) -> Option<SlotId> {
        let Event::Of(id, side) = event else { return None };
        let slot = &self.slots[id];
        let targets = slot
            .alternatives
            .iter()
            .flatten()
            .flat_map(|alternative| &alternative.targets)
            .copied();
        slot.parent.into_iter().chain(targets).find(|&other| {
            let other = &self.slots[other];
            other.enlisted && other.time(side) == slot.time(side) && self.is_chained(other.state.component)
        })
    }

    /// The flaw of a critical set, with every mend that there is now.
    pub(super) fn peak_flaw(&mut self, mut set: CriticalSet) -> FlawId {
        self.minimise(&mut set);
        let frontier = self
            .supplies
            .frontier(set.resource, set.limit)
            .map(|frontier| frontier.0);
        let key = (set, frontier);
        if let Some(&flaw) = self.peaks.flaws.get(&key) {
            return flaw;
        }
        let flaw = if self.is_discrete(key.0.resource) {
            self.discrete_flaw(&key.0)
        } else {
            self.reservoir_flaw(&key.0)
        };
        self.peaks.flaws.insert(key, flaw);
        flaw
    }
}
