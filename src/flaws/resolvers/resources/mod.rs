//! The resolver for a resource whose level passes a limit. What differs between kinds of resource
//! is behind [`Keeper`].

mod discrete;
mod finals;
mod keeper;
mod modes;
mod pools;
mod precedences;
mod reservoir;
mod supply;
mod tradeoffs;

pub(super) use finals::FinalLevels;
pub(super) use pools::Pools;
pub(super) use tradeoffs::Tradeoffs;

use crate::flaws::context::{Context, Need, Pending};
use crate::flaws::flaw::FlawId;
use crate::flaws::peak::{CriticalSet, Overrun};
use crate::flaws::resolver::{Finding, Inspection, Misfit, Resolver, Stage, SurePeak};
use crate::flaws::slot::SlotId;
use crate::flexible::Gauge;
use crate::model::{ComponentId, Limit};
use hashbrown::HashMap;
use keeper::{Keeper, Updates};

struct Watched {
    gauge: Gauge,
    keeper: Box<dyn Keeper>,
    /// Whether the resource has tokens or a frontier that the keeper's propagator lacks.
    is_stale: bool,
}

#[derive(Default)]
pub(super) struct Resources {
    /// The limits that can be broken, of resources that have tokens.
    limits: Vec<Watched>,
    /// Where each resource's limits are among those.
    places: HashMap<ComponentId, std::ops::Range<usize>>,
    any_stale: bool,
    updates: Updates,
}

/// A new kind of resource adds its keeper here.
fn new_keeper(gauge: Gauge) -> Box<dyn Keeper> {
    if gauge.is_discrete {
        Box::new(discrete::Discrete::new(gauge))
    } else {
        Box::new(reservoir::Reservoir::new(gauge))
    }
}

impl Resolver for Resources {
    fn wants(&self, _: &Context, pending: Pending) -> bool {
        matches!(pending.need, Need::Mends) && self.limits.iter().any(|of| of.keeper.has_unlisted(pending.cause))
    }

    fn grow(&mut self, cx: &mut Context, pending: Pending) {
        if let Some(watched) = self.limits.iter_mut().find(|of| of.keeper.has_unlisted(pending.cause)) {
            watched.keeper.list(cx, pending.cause);
            let resource = watched.gauge.resource;
            self.mark_stale(resource);
        }
    }

    fn note_token(&mut self, cx: &Context, slot: SlotId) {
        let resource = cx[slot].state.component;
        if cx.model().resource(resource).is_none() {
            return;
        }
        if cx.members(resource).first() == Some(&slot) {
            let first = self.limits.len();
            for gauge in Limit::BOTH
                .into_iter()
                .filter_map(|limit| Gauge::new(cx.model(), resource, limit))
            {
                self.limits.push(Watched {
                    gauge,
                    keeper: new_keeper(gauge),
                    is_stale: true,
                });
            }
            self.places.insert(resource, first..self.limits.len());
        }
        self.mark_stale(resource);
    }

    fn refresh(&mut self, cx: &mut Context) -> bool {
        if !self.any_stale {
            return false;
        }
        for watched in self.limits.iter_mut().filter(|watched| watched.is_stale) {
            watched.keeper.refresh(cx, &mut self.updates);
            watched.is_stale = false;
            if watched.may_fix_times(cx) && !watched.keeper.has_all_orders() {
                for slot in cx.members(watched.gauge.resource).to_vec() {
                    for time in cx[slot].times {
                        cx.allow_splitting(time.var);
                    }
                }
            }
        }
        self.any_stale = false;
        true
    }

    fn inspect(&mut self, stage: Stage, cx: &mut Context, seen: &mut Inspection) -> Option<Finding> {
        let schedules_first = cx.setup().schedules_first;
        match stage {
            Stage::Schedule => seen.sure_peak = self.sure_peak(cx),
            Stage::Demands if schedules_first => {
                seen.demands
                    .extend(self.limits.iter().filter_map(|of| of.keeper.demand(cx)));
            }
            Stage::Amounts => {
                if let Some(misfit) = seen.misfit.take() {
                    return Some(self.exclude(cx, misfit));
                }
                if schedules_first {
                    let overruns = self.limits.iter().filter_map(|of| of.keeper.overrun(cx, &seen.values));
                    let sets = overruns.map(|overrun| overrun.set).collect();
                    return self.rivals(cx, sets);
                }
            }
            Stage::Flexibility => return self.rivals(cx, std::mem::take(&mut seen.peaks)),
            _ => {}
        }
        None
    }

    fn peak_flaw(&mut self, cx: &mut Context, set: &CriticalSet) -> Option<FlawId> {
        let limits = &mut self.limits[self.places.get(&set.gauge.resource)?.clone()];
        let watched = limits.iter_mut().find(|watched| watched.gauge == set.gauge)?;
        let mut set = set.clone();
        set.minimise(cx);
        Some(watched.keeper.flaw(cx, &mut self.updates, set))
    }
}

impl Watched {
    /// Whether a safe schedule can be looked for by fixing times. That is quicker than ordering
    /// events, but leaves no trace for a conflict over amounts, new tokens or controllability to
    /// blame.
    fn may_fix_times(&self, cx: &Context) -> bool {
        let is_fixed = |&slot: &SlotId| cx.is_constant(cx[slot].amount());
        cx.setup().schedules_first
            && !cx.keeps_choices()
            && !self.keeper.may_gain_events()
            && cx.members(self.gauge.resource).iter().all(is_fixed)
    }
}

impl Resources {
    fn mark_stale(&mut self, resource: ComponentId) {
        self.any_stale = true;
        for at in self.places.get(&resource).cloned().unwrap_or_default() {
            self.limits[at].is_stale = true;
        }
    }

    fn sure_peak(&self, cx: &Context) -> Option<SurePeak> {
        // A flexible plan's profile at the least amounts would blame one free amount after another
        // for what none of them can mend. So where help is free, the schedule is looked at first
        // whatever the setup says.
        let is_watched = |watched: &&Watched| cx.setup().schedules_first || watched.gauge.has_free_help(cx);
        let limits = self.limits.iter().filter(is_watched);
        let overruns = limits.filter_map(|watched| Some((watched, watched.keeper.sure_overrun(cx)?)));
        let (watched, Overrun { time, mut set }) = overruns.min_by_key(|(_, overrun)| overrun.time)?;
        let mut movable = Vec::new();
        if watched.may_fix_times(cx) {
            let events = set.taken.iter().filter_map(|&slot| set.gauge.harm(cx, slot));
            movable.extend(events.map(|event| cx.time(event)));
        }
        set.minimise(cx);
        Some(SurePeak { time, set, movable })
    }

    fn rivals(&mut self, cx: &mut Context, sets: Vec<CriticalSet>) -> Option<Finding> {
        let flaws: Vec<_> = sets.iter().filter_map(|set| self.peak_flaw(cx, set)).collect();
        (!flaws.is_empty()).then_some(Finding::Rivals { flaws, peak: None })
    }

    /// The rows of some critical sets cannot all hold, so those become flaws, and one must have
    /// another mend.
    fn exclude(&mut self, cx: &mut Context, misfit: Misfit) -> Finding {
        let mut clause: Vec<_> = misfit.because.iter().map(|&lit| !lit).collect();
        let mut flaws = Vec::new();
        for set in &misfit.sets {
            flaws.extend(self.peak_flaw(cx, set));
            clause.push(!self.updates.literal(cx, set));
        }
        cx.post("no amounts meet these rows and levels together", None)
            .clause(clause);
        flaws.sort_by_key(|&flaw| cx[flaw].time(cx));
        Finding::Misfit(flaws)
    }
}
