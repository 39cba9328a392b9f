//! A reservoir that is too low or too high: order two events (*schedule*), change free amounts
//! (*update*), or order an event that is not there yet (*plan*).

use super::keeper::{Keeper, Updates, time_of_peak};
use super::supply::Supply;
use crate::engine::propagators::{self, Change};
use crate::engine::{Lit, PropagatorId};
use crate::flaws::context::{Context, Coverage, Event};
use crate::flaws::flaw::{Flaw, FlawId, FlawKind, Mend, MendKind};
use crate::flaws::peak::{CriticalSet, Gauge, Overrun, Step};
use crate::flaws::resolver::{Demand, Values};
use crate::flaws::slot::SlotId;
use crate::time::Time;
use hashbrown::HashMap;

pub(super) struct Reservoir {
    gauge: Gauge,
    propagator: Option<PropagatorId>,
    supply: Supply,
    /// By critical set, and by the frontier that there was when its mends were listed.
    flaws: HashMap<(CriticalSet, Option<Event>), FlawId>,
}

/// `first + gap <= second`.
#[derive(Clone, Copy)]
struct Precedence {
    first: Event,
    gap: Time,
    second: Event,
}

impl Precedence {
    fn no_later(first: Event, second: Event) -> Self {
        Self { first, gap: 0, second }
    }

    fn earlier(first: Event, second: Event) -> Self {
        Self { first, gap: 1, second }
    }
}

impl Keeper for Reservoir {
    fn refresh(&mut self, cx: &mut Context, _: &mut Updates) {
        self.supply.refresh(cx);
        let members = cx.members(self.gauge.resource);
        let about = members.first().copied();
        let mut changes = Vec::new();
        for slot in members.iter().map(|&id| &cx[id]) {
            for &(side, sign) in cx.model().value(slot.state).events() {
                changes.push(Change {
                    time: slot.time(side),
                    amount: Some(slot.amount()),
                    present: slot.present,
                    harmful: sign == self.gauge.limit.sign(),
                });
            }
        }
        changes.extend(self.supply.frontier().map(|event| Change {
            time: cx.time(event),
            amount: None,
            present: cx.presence(event),
            harmful: false,
        }));
        let reservoir = propagators::Reservoir::new(changes, self.gauge.room);
        let mut post = cx.post("a reservoir's level stays within its limit", about);
        self.propagator = Some(post.propagator(self.propagator, reservoir));
    }

    fn sure_overrun(&self, cx: &Context) -> Option<Overrun> {
        self.gauge.first_overrun(cx, |step| {
            let amount = cx[step.slot].amount();
            if step.harmful {
                cx.lower(amount)
            } else {
                cx.upper(amount)
            }
        })
    }

    fn overrun(&self, cx: &Context, values: &Values) -> Option<Overrun> {
        self.gauge
            .first_overrun(cx, |step| values.of(cx, cx[step.slot].amount()))
    }

    fn flaw(&mut self, cx: &mut Context, updates: &mut Updates, set: CriticalSet) -> FlawId {
        let key = (set, self.supply.frontier());
        if let Some(&flaw) = self.flaws.get(&key) {
            return flaw;
        }
        let flaw = self.new_flaw(cx, updates, &key.0);
        self.flaws.insert(key, flaw);
        flaw
    }

    fn demand(&self, cx: &Context) -> Option<Demand> {
        if !cx.setup().reservoir_mends.update {
            return None;
        }
        let gauge = self.gauge;
        let steps = gauge.steps(cx);
        let cuts = cuts(cx, &steps);
        (!cuts.is_empty()).then_some(Demand { gauge, steps, cuts })
    }

    fn may_gain_events(&self) -> bool {
        self.supply.frontier().is_some()
    }

    fn has_unlisted(&self, lit: Lit) -> bool {
        self.supply.is_frontier(lit)
    }

    fn list(&mut self, cx: &mut Context, _: Lit) {
        self.supply.bring(cx);
    }
}

impl Reservoir {
    pub fn new(gauge: Gauge) -> Self {
        Self {
            gauge,
            propagator: None,
            supply: Supply::new(gauge),
            flaws: HashMap::new(),
        }
    }

    fn new_flaw(&self, cx: &mut Context, updates: &mut Updates, set: &CriticalSet) -> FlawId {
        let allowed = cx.setup().reservoir_mends;
        let harmful: Vec<_> = set.taken.iter().filter_map(|&slot| self.gauge.harm(cx, slot)).collect();
        let when = time_of_peak(cx, harmful.iter().copied());
        let mut precedences = self.precedences(cx, set, &harmful);
        let mut coverage = Coverage::Complete;
        if !allowed.schedule {
            let count = precedences.len();
            precedences.retain(|precedence| !is_asked_for(cx, precedence.first));
            coverage = Coverage::complete_if(precedences.len() == count);
        }
        let mut mends = Vec::new();
        for Precedence { first, gap, second } in precedences {
            mends.push(cx.order_mend(MendKind::Schedule, first, gap, second));
        }
        match updates.literal(cx, set) {
            Lit::FALSE => {}
            update if allowed.update => mends.push(Mend::new(update, MendKind::Update)),
            _ => coverage = Coverage::Partial,
        }
        let flaw = Flaw::new(FlawKind::ReservoirPeak, self.gauge.resource, when, set.cause(cx), mends);
        cx.add_flaw(flaw, set.taken.last().copied(), coverage)
    }

    /// The helpful events that a critical set does without, present or not.
    fn withheld(&self, cx: &Context, set: &CriticalSet) -> Vec<Event> {
        let is_done = |slot: &SlotId| set.given.binary_search(slot).is_ok() || set.since.binary_search(slot).is_ok();
        let others = cx.members(self.gauge.resource).iter().filter(|slot| !is_done(slot));
        let events = others.filter_map(|&slot| self.gauge.help(cx, slot));
        events.chain(self.supply.frontier()).collect()
    }

    /// The precedences that each undo a critical set.
    fn precedences(&self, cx: &Context, set: &CriticalSet, harmful: &[Event]) -> Vec<Precedence> {
        let helpful = self.withheld(cx, set);
        let mut precedences = Vec::new();
        if let Some(reading) = set.reading() {
            precedences.extend(harmful.iter().map(|&harm| Precedence::earlier(reading, harm)));
            precedences.extend(helpful.iter().map(|&help| Precedence::no_later(help, reading)));
            return precedences;
        }
        // Whatever is before one event is before those that surely follow it, and likewise for
        // after.
        let hosts: Vec<_> = harmful.iter().map(|&event| cx.host(event)).collect();
        let previous: Vec<_> = hosts.iter().map(|&host| cx[host?].previous).collect();
        for (at, &harm) in harmful.iter().enumerate() {
            if hosts[at].is_none() || !previous.contains(&hosts[at]) {
                precedences.extend(helpful.iter().map(|&help| Precedence::no_later(help, harm)));
            }
            if previous[at].is_none() || !hosts.contains(&previous[at]) {
                let lost = set.since.iter().filter_map(|&slot| self.gauge.help(cx, slot));
                precedences.extend(lost.map(|help| Precedence::no_later(harm, help)));
            }
        }
        precedences
    }
}

/// Whether an event is in every plan because the model asks for it, so that to order it is not to
/// plan it.
fn is_asked_for(cx: &Context, event: Event) -> bool {
    matches!(event, Event::Of(slot, _) if cx[slot].mark.is_some() && cx.is_always(cx[slot].present))
}

/// The numbers of steps that amounts must fit. Between two steps whose amounts are free, only the
/// moment at which the fixed amounts leave least room matters.
fn cuts(cx: &Context, steps: &[Step]) -> Vec<usize> {
    struct Worst {
        taken: i128,
        cut: usize,
    }
    let mut cuts = Vec::new();
    let mut worst: Option<Worst> = None;
    let mut taken = 0;
    let mut any_free = false;
    for (at, step) in steps.iter().enumerate() {
        let amount = cx[step.slot].amount();
        if cx.is_constant(amount) {
            taken += i128::from(step.sign() * cx.root_lower(amount));
        } else {
            cuts.extend(worst.take().map(|worst| worst.cut));
            any_free = true;
        }
        let cut = at + 1;
        let ends_instant = steps.get(cut).is_none_or(|next| next.time > step.time);
        if any_free && ends_instant && worst.as_ref().is_none_or(|worst| taken > worst.taken) {
            worst = Some(Worst { taken, cut });
        }
    }
    cuts.extend(worst.map(|worst| worst.cut));
    cuts
}
