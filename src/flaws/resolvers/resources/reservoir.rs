//! A reservoir that is too low or too high: order two events (*schedule*), change free amounts
//! (*update*), or order an event that is not there yet (*plan*).

use super::keeper::{Keeper, Updates, time_of_peak};
use super::modes::Usages;
use super::precedences::{self, Listed, Precedence};
use super::supply::Supply;
use crate::engine::propagators::{self, Change, Linear};
use crate::engine::{Lit, PropagatorId, Term};
use crate::flaws::context::{Context, Coverage, Event, Need};
use crate::flaws::flaw::{Flaw, FlawId, FlawKind, Mend, MendKind};
use crate::flaws::peak::{CriticalSet, Overrun, Step};
use crate::flaws::resolver::{Demand, Values};
use crate::flaws::setup::Pruning;
use crate::flexible::Gauge;
use hashbrown::HashMap;
use std::rc::Rc;

/// The effort of stating a flaw, for each token of the reservoir.
const LISTING_TICKS: usize = 20;

pub(super) struct Reservoir {
    gauge: Gauge,
    propagator: Option<PropagatorId>,
    /// If nothing can ever help: the one on the total of what is taken.
    budget: Option<PropagatorId>,
    usages: Usages,
    supply: Supply,
    /// By critical set, and by the frontier that there was when its mends were listed.
    flaws: HashMap<(Rc<CriticalSet>, Option<Event>), FlawId>,
    /// The sets that have more precedences, by the literal that stands for those.
    unlisted: HashMap<Lit, (Rc<CriticalSet>, Listed)>,
}

impl Keeper for Reservoir {
    fn refresh(&mut self, cx: &mut Context, _: &mut Updates) {
        self.supply.refresh(cx);
        self.state_budget(cx);
        if !cx.uses(Pruning::TimeTables) {
            return;
        }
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
        let key = (Rc::new(set), self.supply.frontier());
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
        self.supply.is_frontier(lit) || self.unlisted.contains_key(&lit)
    }

    fn list(&mut self, cx: &mut Context, lit: Lit) {
        let Some((set, listed)) = self.unlisted.remove(&lit) else {
            return self.supply.bring(cx);
        };
        let (mends, coverage) = self.orderings(cx, &set, listed);
        let flaw = Flaw::new(
            FlawKind::ReservoirPeak,
            self.gauge.resource,
            when(cx, &set),
            vec![lit],
            mends,
        );
        cx.add_structural_flaw(flaw, set.taken.last().copied(), coverage);
    }
}

impl Reservoir {
    pub fn new(gauge: Gauge) -> Self {
        Self {
            gauge,
            propagator: None,
            budget: None,
            usages: Usages::default(),
            supply: Supply::new(gauge),
            flaws: HashMap::new(),
            unlisted: HashMap::new(),
        }
    }

    /// Where nothing is ever given back, all that is taken must fit, whenever it is.
    fn state_budget(&mut self, cx: &mut Context) {
        let members = cx.members(self.gauge.resource).to_vec();
        let has_help = self.may_gain_events() || members.iter().any(|&slot| self.gauge.help(cx, slot).is_some());
        if has_help || !cx.uses(Pruning::Usages) {
            return;
        }
        let terms = self.usages.totals(cx, &members).into_iter().map(|term| (1, term));
        let row = Linear::new(Lit::TRUE, terms, self.gauge.room.into(), cx);
        let mut post = cx.post(
            "what is never given back stays within the limit",
            members.first().copied(),
        );
        self.budget = Some(post.propagator(self.budget, row));
    }

    fn new_flaw(&mut self, cx: &mut Context, updates: &mut Updates, set: &Rc<CriticalSet>) -> FlawId {
        let (mut mends, mut coverage) = self.orderings(cx, set, Listed::default());
        match updates.literal(cx, set) {
            Lit::FALSE => {}
            update if cx.setup().reservoir_mends.update => mends.push(Mend::new(update, MendKind::Update)),
            _ => coverage = Coverage::Partial,
        }
        let flaw = Flaw::new(
            FlawKind::ReservoirPeak,
            self.gauge.resource,
            when(cx, set),
            set.cause(cx),
            mends,
        );
        cx.add_flaw(flaw, set.taken.last().copied(), coverage)
    }

    /// The mends that order a set's events, beyond those that have been listed.
    fn orderings(&mut self, cx: &mut Context, set: &Rc<CriticalSet>, listed: Listed) -> (Vec<Mend>, Coverage) {
        let listing = precedences::list(cx, set, self.supply.frontier(), listed);
        cx.spend(LISTING_TICKS * cx.members(self.gauge.resource).len());
        let mut mends = Vec::new();
        let mut coverage = Coverage::Complete;
        for Precedence { first, gap, second } in listing.precedences {
            if cx.setup().reservoir_mends.schedule || !is_asked_for(cx, first) {
                mends.push(cx.order_mend(MendKind::Schedule, first, gap, second));
            } else {
                coverage = Coverage::Partial;
            }
        }
        if let Some(listed) = listing.unfinished {
            let others = cx.new_flag();
            cx.when_true(others, Need::Mends, 0);
            self.unlisted.insert(others, (set.clone(), listed));
            mends.push(Mend::new(others, MendKind::Widen));
        }
        (mends, coverage)
    }
}

fn when(cx: &Context, set: &CriticalSet) -> [Term; 2] {
    time_of_peak(cx, set.taken.iter().filter_map(|&slot| set.gauge.harm(cx, slot)))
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
