//! The resolver for two tokens that must not overlap: put one before the other, with its set-up time between them.

use super::slot::SlotId;
use super::{Flaw, FlawId, FlawKind, Mend, MendKind, PartialPlan};
use crate::engine::propagators::{Job, Sequence};
use crate::engine::{Branching, Lit, PropagatorId};
use crate::model::{ComponentId, Mark, Place};
use crate::time::{INFINITY, Time};
use hashbrown::HashMap;
use std::collections::BTreeMap;
use std::rc::Rc;

/// Sorting tokens of no length at one instant is cubic, so a plan with more on one timeline is given up.
const MOST_INSTANTS: usize = 100;

/// Tokens of which no two can overlap.
#[derive(Default)]
struct Group {
    slots: Vec<SlotId>,
    /// One slot of each activity among them.
    kinds: Vec<SlotId>,
    propagator: Option<PropagatorId>,
    is_stale: bool,
}

/// The planned tokens of a timeline, or those of other timelines that hold its values.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum GroupKey {
    On(ComponentId),
    Holding(ComponentId),
}

#[derive(Default)]
pub(super) struct Overlaps {
    /// By pair, the lower slot first.
    flaws: HashMap<(SlotId, SlotId), FlawId>,
    groups: BTreeMap<GroupKey, Group>,
    any_stale: bool,
    /// The timelines with more than one slot.
    crowded: Vec<ComponentId>,
}

impl PartialPlan<'_> {
    /// If the two cannot overlap, the least time from the end of the first to the start of the second.
    pub(super) fn set_up(&self, first: SlotId, second: SlotId) -> Option<Time> {
        self.activities
            .set_up(&self.slots[first].activity, &self.slots[second].activity)
    }

    pub(super) fn note_timeline_token(&mut self, id: SlotId) {
        let (component, activity) = (self.slots[id].state.component, self.slots[id].activity.clone());
        if self.is_chained(component) && self.members[component].len() == 2 && self.members[component][1] == id {
            self.overlaps.crowded.push(component);
        }
        let is_final =
            |&first: &SlotId| first != id && self.slots[first].past().is_some_and(|past| past.place == Place::Final);
        if self.slots[id].past().is_none() && self.members[component].first().is_some_and(is_final) {
            self.engine.add_clause([!self.slots[id].present]);
        }
        for held in activity
            .held()
            .filter(|_| !self.slots[id].is_given())
            .collect::<Vec<_>>()
        {
            let key = if held.component == component {
                GroupKey::On(component)
            } else {
                GroupKey::Holding(held.component)
            };
            let mut group = self.overlaps.groups.remove(&key).unwrap_or_default();
            if group.slots.last() != Some(&id) && group.kinds.iter().all(|&kind| self.set_up(kind, id).is_some()) {
                group.slots.push(id);
                if !group
                    .kinds
                    .iter()
                    .any(|&kind| Rc::ptr_eq(&self.slots[kind].activity, &activity))
                {
                    group.kinds.push(id);
                }
                (group.is_stale, self.overlaps.any_stale) = (true, true);
            }
            self.overlaps.groups.insert(key, group);
        }
    }

    /// Whether a group says more than the timelines' own groups do.
    fn is_telling(&self, key: GroupKey, group: &Group) -> bool {
        let component = |slot: &SlotId| self.slots[*slot].state.component;
        group.slots.len() > 1
            && (matches!(key, GroupKey::On(_))
                || group
                    .kinds
                    .iter()
                    .any(|kind| component(kind) != component(&group.kinds[0])))
    }

    pub(super) fn refresh_sequences(&mut self) -> bool {
        if !std::mem::take(&mut self.overlaps.any_stale) {
            return false;
        }
        let mut groups = std::mem::take(&mut self.overlaps.groups);
        for (&key, group) in &mut groups {
            if !std::mem::take(&mut group.is_stale) || !self.is_telling(key, group) {
                continue;
            }
            let is_like = |a: SlotId, b: SlotId| Rc::ptr_eq(&self.slots[a].activity, &self.slots[b].activity);
            let set_up = |&kind: &SlotId| {
                let repeats = group.slots.iter().any(|&other| other != kind && is_like(other, kind));
                let others = group.kinds.iter().filter(|&&other| other != kind || repeats);
                others
                    .filter_map(|&other| self.set_up(kind, other))
                    .min()
                    .unwrap_or(0)
                    .min(self.model.horizon - self.model.origin)
            };
            let set_ups: Vec<_> = group.kinds.iter().map(|kind| (*kind, set_up(kind))).collect();
            let job = |&id: &SlotId| {
                let counts = self.closed.is_empty()
                    && matches!(
                        self.slots[id].mark,
                        Some(Mark::Goal | Mark::Own | Mark::Shared | Mark::Existing)
                    );
                let set_up = set_ups.iter().find(|kind| is_like(kind.0, id)).map_or(0, |kind| kind.1);
                Job {
                    interval: self.slots[id].interval(0),
                    set_up,
                    counts,
                }
            };
            let jobs = group
                .slots
                .iter()
                .map(job)
                .filter(|job| job.interval.length < INFINITY)
                .collect();
            group.propagator = Some(
                self.engine
                    .add_propagator(group.propagator, Sequence::new(jobs, self.score)),
            );
        }
        self.overlaps.groups = groups;
        true
    }

    /// The flaw of two tokens that cannot overlap. Its first mend puts the lower slot first.
    pub(super) fn overlap_flaw(&mut self, a: SlotId, b: SlotId) -> FlawId {
        let (a, b) = (a.min(b), a.max(b));
        if let Some(&flaw) = self.overlaps.flaws.get(&(a, b)) {
            return flaw;
        }
        let cause = [self.slots[a].present, self.slots[b].present];
        let is_sure = cause.iter().all(|&present| self.engine.is_always(present));
        let mut mends: Vec<Mend> = Vec::new();
        for (first, second) in [(a, b), (b, a)] {
            let set_up = if self.slots[second].past().is_some() {
                INFINITY
            } else {
                self.set_up(first, second).unwrap_or(0)
            };
            let (end, start) = (
                self.slots[first].end() + set_up.min(INFINITY / 2),
                self.slots[second].start(),
            );
            let lit = match mends.first() {
                Some(other) if is_sure => !other.lit,
                _ => self
                    .engine
                    .new_bool(Branching::Order(cause, self.slots[first].start(), start)),
            };
            cause
                .iter()
                .for_each(|&present| self.engine.add_implication(lit, present));
            self.engine.add_precedence(lit, end, start);
            if self.slots[second].previous == Some(first) {
                self.engine.add_clause([!cause[0], !cause[1], lit]);
            }
            mends.push(Mend::ordering(lit, MendKind::Order, end, start));
        }
        if !is_sure {
            self.engine.add_implication(mends[0].lit, !mends[1].lit);
        }
        let (component, when) = (
            self.slots[a].state.component,
            [a, b].map(|slot| self.slots[slot].start()),
        );
        let flaw = self.add_flaw(Flaw::new(FlawKind::Overlap, component, when, cause.into(), mends), true);
        self.overlaps.flaws.insert((a, b), flaw);
        flaw
    }

    /// The literal that says that both are present and `first` comes before `second`.
    pub(super) fn before(&mut self, first: SlotId, second: SlotId) -> Lit {
        let flaw = self.overlap_flaw(first, second);
        self.flaws[flaw].mends[usize::from(first > second)].lit
    }

    fn in_time_order(&self, slots: impl Iterator<Item = SlotId>) -> Vec<SlotId> {
        let mut slots: Vec<_> = slots.collect();
        slots.sort_by_cached_key(|&id| (self.slots[id].times.map(|time| self.engine.lower(time)), id));
        slots
    }

    /// The flaws of neighbours that collide in the earliest schedule: the first of each group, or `all`.
    pub(super) fn find_collisions(&mut self, all: bool, found: &mut Vec<FlawId>) {
        let is_present = |id: &SlotId| self.engine.is_true(self.slots[*id].present);
        let lines = self.overlaps.crowded.iter().map(|&component| &self.members[component]);
        let across = self
            .overlaps
            .groups
            .iter()
            .filter(|(key, group)| matches!(key, GroupKey::Holding(_)) && self.is_telling(**key, group));
        let mut pairs = Vec::new();
        for slots in across.map(|(_, group)| &group.slots).chain(lines) {
            let sorted = self.in_time_order(slots.iter().copied().filter(is_present));
            let collides = |pair: &&[SlotId]| {
                let room =
                    self.engine.lower(self.slots[pair[1]].start()) - self.engine.lower(self.slots[pair[0]].end());
                // Two instants may be in either order.
                room < 0 || (room < self.set_up(pair[0], pair[1]).unwrap_or(0) && !self.are_instants(pair[0], pair[1]))
            };
            pairs.extend(
                sorted
                    .windows(2)
                    .filter(collides)
                    .take(if all { usize::MAX } else { 1 })
                    .map(|pair| (pair[0], pair[1])),
            );
        }
        found.extend(pairs.into_iter().map(|(a, b)| self.overlap_flaw(a, b)));
    }

    fn are_instants(&self, a: SlotId, b: SlotId) -> bool {
        self.engine.lower(self.slots[a].start()) == self.engine.lower(self.slots[b].end())
    }

    /// A timeline's tokens in order, once no two collide; or the flaws that must first settle that order.
    pub(super) fn sequence(&mut self, component: ComponentId) -> Result<Vec<SlotId>, Vec<FlawId>> {
        let mut sorted = self.in_time_order(self.present_members(component));
        let (mut open, mut at) = (Vec::new(), 0);
        while at < sorted.len() {
            let count = 1 + sorted[at + 1..]
                .iter()
                .take_while(|&&other| self.are_instants(sorted[at], other))
                .count();
            if count > MOST_INSTANTS {
                let doubt = self.doubt();
                self.engine.add_clause(
                    sorted[at..at + count]
                        .iter()
                        .map(|&id| !self.slots[id].present)
                        .chain([doubt]),
                );
                return Err(Vec::new());
            } else if count > 1 {
                self.sort_instants(&mut sorted[at..at + count], &mut open)?;
            }
            at += count;
        }
        for pair in sorted.windows(2) {
            let before = self.before(pair[0], pair[1]);
            if !self.engine.is_true(before) {
                open.push(self.overlap_flaw(pair[0], pair[1]));
            }
        }
        if open.is_empty() { Ok(sorted) } else { Err(open) }
    }

    /// Times cannot order tokens that take none at one instant, so their literals must, and must do so transitively.
    fn sort_instants(&mut self, slots: &mut [SlotId], open: &mut Vec<FlawId>) -> Result<(), Vec<FlawId>> {
        let pairs: Vec<_> = slots
            .iter()
            .flat_map(|&a| slots.iter().map(move |&b| (a, b)))
            .filter(|(a, b)| a != b)
            .collect();
        let before: HashMap<_, _> = pairs.iter().map(|&(a, b)| ((a, b), self.before(a, b))).collect();
        let holds = |pair: &(SlotId, SlotId)| before.get(pair).is_some_and(|&lit| self.engine.is_true(lit));
        open.extend(
            pairs
                .iter()
                .filter(|&&(a, b)| a < b && !holds(&(a, b)) && !holds(&(b, a)))
                .map(|pair| self.overlaps.flaws[pair]),
        );
        let mut triples = pairs
            .iter()
            .flat_map(|&(a, b)| slots.iter().map(move |&c| [(a, b), (b, c), (c, a)]));
        if let Some(cycle) = triples.find(|cycle| cycle.iter().all(holds)) {
            self.engine.add_clause(cycle.map(|pair| !before[&pair]));
            return Err(Vec::new());
        }
        let all = slots.to_vec();
        slots.sort_by_key(|&slot| all.iter().filter(|&&other| holds(&(other, slot))).count());
        Ok(())
    }
}
