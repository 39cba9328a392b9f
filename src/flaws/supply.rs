//! The planning mend for a reservoir: add a producer, or a consumer.
//!
//! More helpful events can always be added, so no clause could list them all. A *frontier* stands for the earliest
//! helpful event that no slot stands for yet. It has a time, may be absent, and counts as being of any size. When the
//! search makes it present, the tokens that could bring that event are made, and a new frontier stands for the rest.

use super::growth::Action;
use super::slot::SlotId;
use super::{Flaw, FlawKind, Mend, MendKind, PartialPlan};
use crate::engine::{Branching, Lit, Term};
use crate::model::{ComponentId, Limit, Mark, Side, State, Target};
use crate::options::Resolver;
use crate::time::INFINITY;
use hashbrown::HashMap;
use index_vec::{IndexVec, define_index_type};
use std::rc::Rc;

define_index_type! { pub(super) struct FrontierId = u32; }

/// Rules of resource values that name further resource tokens are followed this far.
const MOST_NESTING: usize = 4;
/// Absent tokens that are unfolded at once. Under recursion their number would double each time.
pub(super) const MOST_SUMMONED: usize = 100;

#[derive(Clone, Copy)]
pub(super) struct Frontier {
    key: (ComponentId, Limit),
    pub present: Lit,
    pub time: Term,
    /// How many of the resource's slots were there before it.
    known: usize,
    depth: u32,
}

struct Supply {
    sources: Rc<[State]>,
    latest: Option<FrontierId>,
}

#[derive(Default)]
pub(super) struct Supplies {
    frontiers: IndexVec<FrontierId, Frontier>,
    by_limit: HashMap<(ComponentId, Limit), Supply>,
}

/// What [`summon`](PartialPlan::summon) made.
pub(super) struct Summoned {
    /// Each new token, with the slots that its rule brought.
    spares: Vec<(SlotId, std::ops::Range<SlotId>)>,
    pub complete: bool,
}

impl Supplies {
    pub fn is_latest(&self, id: FrontierId) -> bool {
        self.by_limit[&self.frontiers[id].key].latest == Some(id)
    }

    pub fn frontier(&self, resource: ComponentId, limit: Limit) -> Option<(FrontierId, Frontier)> {
        self.by_limit
            .get(&(resource, limit))?
            .latest
            .map(|id| (id, self.frontiers[id]))
    }
}

impl PartialPlan<'_> {
    /// The side at which a resource token moves the level away from a limit, or towards it if `harmful`.
    pub(super) fn event_side(&self, state: State, limit: Limit, harmful: bool) -> Option<Side> {
        self.model
            .value(state)
            .events()
            .iter()
            .find(|event| (event.1 == limit.sign()) == harmful)
            .map(|event| event.0)
    }

    /// The values whose rules have a wanted target, or have a resource token whose rule has.
    pub(super) fn sources(&self, is_wanted: impl Fn(&Target) -> bool) -> Vec<State> {
        let model = self.model;
        let mut sources: Vec<State> = Vec::new();
        loop {
            let leads_on = |target: &Target| {
                model.resource(target.state.component).is_some() && sources.binary_search(&target.state).is_ok()
            };
            let is_source = |&trigger: &State| {
                model
                    .rule(trigger)
                    .iter()
                    .flat_map(|body| &body.targets)
                    .any(|t| is_wanted(t) || leads_on(t))
            };
            let found: Vec<_> = model.triggers().filter(is_source).collect();
            if found.len() == sources.len() {
                return sources;
            }
            sources = found;
        }
    }

    /// Whether there can be a token of this value besides those that are surely there.
    fn can_add(&self, state: State) -> bool {
        let is_sure = |&slot: &SlotId| matches!(self.slots[slot].mark, Some(Mark::Goal | Mark::Fact));
        !self.is_chained(state.component)
            || self.activities.fillers.distance(state, state.value) < INFINITY
            || !self.by_state.get(&state).is_some_and(|slots| slots.iter().any(is_sure))
    }

    fn folded(&self, sources: &[State]) -> Vec<SlotId> {
        let slots = sources
            .iter()
            .filter_map(|state| self.by_state.get(state))
            .flatten()
            .copied();
        slots
            .filter(|&id| {
                self.slots[id].alternatives.is_none()
                    && !self.slots[id].is_given()
                    && !self.engine.is_never(self.slots[id].present)
            })
            .collect()
    }

    /// Makes one more token of each source, and unfolds the rule of every token of a source, present or not. Whatever
    /// target of theirs comes first in a plan and had no slot then has one.
    pub(super) fn summon(&mut self, sources: &[State], depth: u32) -> Summoned {
        let mut old = self.folded(sources);
        let complete = old.len() <= MOST_SUMMONED;
        old.truncate(MOST_SUMMONED);
        let new: Vec<_> = sources.iter().filter(|&&state| self.can_add(state)).copied().collect();
        let new: Vec<_> = new.into_iter().map(|state| self.new_spare(state, depth)).collect();
        let mut summoned = Summoned {
            spares: Vec::new(),
            complete,
        };
        for (at, root) in old.iter().chain(&new).enumerate() {
            let first = self.slots.next_idx();
            let mut open = vec![*root];
            for _ in 0..MOST_NESTING {
                open.iter().for_each(|&slot| self.unfold(slot));
                open = self.folded(sources);
                open.retain(|&slot| slot >= first);
            }
            summoned.complete &= open.is_empty();
            summoned
                .spares
                .extend((at >= old.len()).then_some((*root, first..self.slots.next_idx())));
        }
        summoned
    }

    /// Brings a limit's frontier up to date with the slots, and makes the first one.
    pub(super) fn refresh_frontier(&mut self, resource: ComponentId, limit: Limit) {
        if let Some((id, frontier)) = self.supplies.frontier(resource, limit) {
            if !self.new_helpers(frontier).is_empty() {
                self.advance(id, None);
            }
        } else if !self.supplies.by_limit.contains_key(&(resource, limit)) {
            let is_helpful =
                |state: State| state.component == resource && self.event_side(state, limit, false).is_some();
            let mut sources = self.sources(|target| is_helpful(target.state));
            sources.extend(self.model.triggers().filter(|&trigger| is_helpful(trigger)));
            sources.sort_unstable();
            sources.dedup();
            let is_open = sources.iter().any(|&source| self.can_add(source)) || !self.folded(&sources).is_empty();
            self.supplies.by_limit.insert(
                (resource, limit),
                Supply {
                    sources: sources.into(),
                    latest: None,
                },
            );
            if is_open {
                self.new_frontier((resource, limit), 0);
            }
        }
    }

    fn new_frontier(&mut self, key: (ComponentId, Limit), depth: u32) -> Frontier {
        let (present, time) = (self.engine.new_bool(Branching::Never), self.new_time());
        let frontier = Frontier {
            key,
            present,
            time,
            known: self.members[key.0].len(),
            depth,
        };
        let id = self.supplies.frontiers.push(frontier);
        self.supplies
            .by_limit
            .entry(key)
            .and_modify(|supply| supply.latest = Some(id));
        self.when_true(present, Action::Supply(id), depth);
        self.peaks.mark_stale(key.0);
        frontier
    }

    fn new_helpers(&self, frontier: Frontier) -> Vec<(SlotId, Term)> {
        let event = |&id: &SlotId| {
            Some((
                id,
                self.slots[id].time(self.event_side(self.slots[id].state, frontier.key.1, false)?),
            ))
        };
        self.members[frontier.key.0][frontier.known..]
            .iter()
            .filter_map(event)
            .collect()
    }

    pub(super) fn supply(&mut self, id: FrontierId) {
        let frontier = self.supplies.frontiers[id];
        // Slots made since may be what it stands for.
        self.refresh_frontier(frontier.key.0, frontier.key.1);
        if self.supplies.is_latest(id) {
            let mut sources = self.supplies.by_limit[&frontier.key].sources.to_vec();
            let may_plan = self.options.resolvers.contains(&Resolver::Plan);
            sources.retain(|_| may_plan);
            let summoned = self.summon(&sources, 0);
            self.advance(
                id,
                Some(Summoned {
                    complete: summoned.complete && may_plan,
                    ..summoned
                }),
            );
        }
    }

    /// Says which of the new helpful events a frontier is, and lets a new frontier stand for the rest.
    fn advance(&mut self, id: FrontierId, summoned: Option<Summoned>) {
        let old = self.supplies.frontiers[id];
        let helpers = self.new_helpers(old);
        let is_forced = self.engine.is_always(old.present);
        let new = self.new_frontier(old.key, old.depth + u32::from(summoned.is_some() && !is_forced));
        let (mut links, mut mends) = (Vec::new(), Vec::new());
        let events = helpers
            .iter()
            .map(|&(slot, time)| (Some(slot), self.slots[slot].present, time));
        for (slot, present, time) in events.chain([(None, new.present, new.time)]).collect::<Vec<_>>() {
            self.engine.add_implication(present, old.present);
            self.engine.add_precedence(present, old.time, time);
            if slot.is_some() || summoned.is_none() {
                let link = self.new_choice(present);
                self.engine.add_precedence(link, time, old.time);
                links.extend(slot.map(|slot| (slot, link)));
                mends.push(Mend {
                    brings: present,
                    ..Mend::new(link, MendKind::Plan)
                });
            }
        }
        for (spare, brought) in summoned.iter().flat_map(|summoned| &summoned.spares) {
            let own = links
                .iter()
                .filter(|link| link.0 == *spare || brought.contains(&link.0))
                .map(|link| link.1);
            self.engine.add_clause(own.chain([!self.slots[*spare].present]));
        }
        let flaw = Flaw::new(
            FlawKind::ReservoirPeak,
            old.key.0,
            [old.time; 2],
            vec![old.present],
            mends,
        );
        self.add_structural_flaw(flaw, summoned.is_none_or(|summoned| summoned.complete));
    }
}
