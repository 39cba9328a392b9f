//! The resolver for two tokens that must not overlap: put one before the other, with its set-up
//! time between them.

use super::score;
use crate::engine::PropagatorId;
use crate::engine::propagators::{Interval, Job, Sequence, Unary};
use crate::flaws::context::Context;
use crate::flaws::flaw::FlawId;
use crate::flaws::resolver::{Finding, Inspection, Line, Resolver, Stage};
use crate::flaws::setup::Pruning;
use crate::flaws::slot::SlotId;
use crate::inference::Activity;
use crate::model::ComponentId;
use crate::time::{INFINITY, Time};
use hashbrown::HashMap;
use std::collections::BTreeMap;
use std::rc::Rc;

/// Sorting tokens of no length at one instant is cubic, so a plan with more on one timeline is
/// given up.
const MOST_INSTANTS: usize = 100;

/// Set-up times are worked out for each pair of kinds, so with more kinds than this they are left
/// out of a group.
const MOST_KINDS: usize = 256;
/// The effort of one set-up time.
const SET_UP_TICKS: usize = 3;

/// Tokens of which no two can overlap.
#[derive(Default)]
struct Group {
    slots: Vec<SlotId>,
    kinds: Vec<Kind>,
    /// The position of each kind, by the address of its activity.
    places: HashMap<*const Activity, usize>,
    propagator: Option<PropagatorId>,
    edge_finder: Option<PropagatorId>,
    is_stale: bool,
}

/// The slots of a group that have one activity.
struct Kind {
    first: SlotId,
    count: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum GroupKey {
    /// The planned tokens of a timeline.
    On(ComponentId),
    /// The tokens of other timelines that hold its values.
    Holding(ComponentId),
}

#[derive(Default)]
pub(super) struct Overlaps {
    groups: BTreeMap<GroupKey, Group>,
    any_stale: bool,
    /// The timelines with more than one slot.
    crowded: Vec<ComponentId>,
}

impl Resolver for Overlaps {
    fn note_token(&mut self, cx: &Context, id: SlotId) {
        let component = cx[id].state.component;
        if cx.model().resource(component).is_some() {
            return;
        }
        if cx.is_chained(component) && cx.members(component).get(1) == Some(&id) {
            self.crowded.push(component);
        }
        if cx[id].is_given() {
            return;
        }
        for held in cx[id].activity.held() {
            let key = if held.component == component {
                GroupKey::On(component)
            } else {
                GroupKey::Holding(held.component)
            };
            self.any_stale |= self.groups.entry(key).or_default().admit(cx, key, id);
        }
    }

    fn refresh(&mut self, cx: &mut Context) -> bool {
        if !self.any_stale {
            return false;
        }
        for (&key, group) in &mut self.groups {
            if group.is_stale && group.is_telling(cx, key) && cx.uses(Pruning::Sequences) {
                cx.spend(SET_UP_TICKS * group.kinds.len().min(MOST_KINDS).pow(2));
                let jobs = group.jobs(cx);
                let finds_edges = jobs.len() > 2 && cx.uses(Pruning::EdgeFinding);
                let unary =
                    finds_edges.then(|| Unary::new(jobs.iter().filter(|job| job.interval.length > 0).map(with_set_up)));
                let sequence = Sequence::new(jobs, cx.makespan());
                let mut post = cx.post("tokens that cannot overlap have time for their work", group.slots[0]);
                group.propagator = Some(post.propagator(group.propagator, sequence));
                if let Some(unary) = unary {
                    group.edge_finder = Some(post.propagator(group.edge_finder, unary));
                }
            }
            group.is_stale = false;
        }
        self.any_stale = false;
        true
    }

    fn inspect(&mut self, stage: Stage, cx: &mut Context, seen: &mut Inspection) -> Option<Finding> {
        match stage {
            Stage::Schedule => {
                for [a, b] in self.collisions(cx) {
                    seen.rivals.push(cx.overlap_flaw(a, b));
                }
                None
            }
            Stage::Timelines => order_timelines(cx, seen),
            _ => None,
        }
    }
}

impl Group {
    /// Takes in a slot if it can overlap none of the others. Says whether it did.
    fn admit(&mut self, cx: &Context, key: GroupKey, id: SlotId) -> bool {
        let is_apart = |kind: &Kind| cx.set_up(kind.first, id).is_some();
        let fits = match key {
            GroupKey::On(_) => true,
            GroupKey::Holding(_) => self.kinds.len() <= MOST_KINDS && self.kinds.iter().all(is_apart),
        };
        if self.slots.last() == Some(&id) || !fits {
            return false;
        }
        self.slots.push(id);
        let place = *self
            .places
            .entry(Rc::as_ptr(&cx[id].activity))
            .or_insert(self.kinds.len());
        if place == self.kinds.len() {
            self.kinds.push(Kind { first: id, count: 0 });
        }
        self.kinds[place].count += 1;
        self.is_stale = true;
        true
    }

    /// Whether it says more than the timelines' own groups do.
    fn is_telling(&self, cx: &Context, key: GroupKey) -> bool {
        let component = |kind: &Kind| cx[kind.first].state.component;
        let is_mixed = || {
            self.kinds
                .iter()
                .any(|kind| component(kind) != component(&self.kinds[0]))
        };
        self.slots.len() > 1 && (matches!(key, GroupKey::On(_)) || is_mixed())
    }

    /// The least time from a token of one kind to any other of the group.
    fn least_set_up(&self, cx: &Context, kind: &Kind) -> Time {
        if self.kinds.len() > MOST_KINDS {
            return 0;
        }
        let others = self
            .kinds
            .iter()
            .filter(|other| other.first != kind.first || kind.count > 1);
        let least = others.filter_map(|other| cx.set_up(kind.first, other.first)).min();
        least.unwrap_or(0).min(cx.model().horizon - cx.model().origin)
    }

    fn jobs(&self, cx: &Context) -> Vec<Job> {
        let set_ups: Vec<_> = self.kinds.iter().map(|kind| self.least_set_up(cx, kind)).collect();
        let job = |&id: &SlotId| {
            let kind = self.places[&Rc::as_ptr(&cx[id].activity)];
            Job {
                interval: cx[id].interval(0),
                set_up: set_ups[kind],
                counts: score::ends_within_makespan(cx, id),
            }
        };
        let jobs = self.slots.iter().map(job);
        jobs.filter(|job| job.interval.length < INFINITY).collect()
    }
}

impl Overlaps {
    /// Neighbours that collide in the earliest schedule: the first of each group, or all.
    fn collisions(&self, cx: &Context) -> Vec<[SlotId; 2]> {
        let most = if cx.setup().lists_all_collisions { usize::MAX } else { 1 };
        let holding = self.groups.range(GroupKey::Holding(ComponentId::new(0))..);
        let across = holding.filter(|(key, group)| group.is_telling(cx, **key));
        let lines = self.crowded.iter().map(|&component| cx.members(component));
        let mut pairs = Vec::new();
        for slots in across.map(|(_, group)| &group.slots[..]).chain(lines) {
            let sorted = present_in_time_order(cx, slots);
            let neighbours = sorted.windows(2).map(|pair| [pair[0], pair[1]]);
            pairs.extend(neighbours.filter(|&[a, b]| collide(cx, a, b)).take(most));
        }
        pairs
    }
}

/// No other job of its group begins before a job's set-up is over.
fn with_set_up(job: &Job) -> Interval {
    Interval {
        end: job.interval.end + job.set_up,
        length: job.interval.length + job.set_up,
        ..job.interval
    }
}

fn present_in_time_order(cx: &Context, slots: &[SlotId]) -> Vec<SlotId> {
    let mut present: Vec<_> = slots.iter().copied().filter(|&id| cx.is_present(id)).collect();
    present.sort_by_cached_key(|&id| (cx[id].times.map(|time| cx.lower(time)), id));
    present
}

fn collide(cx: &Context, first: SlotId, second: SlotId) -> bool {
    let room = cx.lower(cx[second].start()) - cx.lower(cx[first].end());
    // Two instants may be in either order.
    room < 0 || (room < cx.set_up(first, second).unwrap_or(0) && !are_instants(cx, first, second))
}

/// Whether two tokens in time order both take no time, at one instant.
fn are_instants(cx: &Context, first: SlotId, second: SlotId) -> bool {
    cx.lower(cx[first].start()) == cx.lower(cx[second].end())
}

/// Gives the inspection each timeline's order, or finds the flaws that must first settle it.
fn order_timelines(cx: &mut Context, seen: &mut Inspection) -> Option<Finding> {
    let mut unsettled: Option<Vec<FlawId>> = None;
    for component in cx.model().components.indices() {
        if !cx.is_chained(component) {
            continue;
        }
        match sequence(cx, component) {
            Ok(slots) => seen.lines.push(Line {
                component,
                slots,
                gaps: Vec::new(),
            }),
            Err(open) => unsettled.get_or_insert_default().extend(open),
        }
    }
    unsettled.map(Finding::Independent)
}

/// A timeline's tokens in order, once no two collide; or the flaws that must first settle that
/// order, which are none if a clause was posted instead.
fn sequence(cx: &mut Context, component: ComponentId) -> Result<Vec<SlotId>, Vec<FlawId>> {
    let mut sorted = present_in_time_order(cx, cx.members(component));
    let mut open = Vec::new();
    let mut at = 0;
    while at < sorted.len() {
        let is_with_it = |other: &&SlotId| are_instants(cx, sorted[at], **other);
        let count = 1 + sorted[at + 1..].iter().take_while(is_with_it).count();
        let together = &mut sorted[at..at + count];
        if count > MOST_INSTANTS {
            let mut clause: Vec<_> = together.iter().map(|&id| !cx[id].present).collect();
            clause.push(cx.doubt());
            cx.post("a plan with very many tokens at one instant is left out", together[0])
                .clause(clause);
            return Err(Vec::new());
        }
        if count > 1 && !sort_instants(cx, together, &mut open) {
            return Err(Vec::new());
        }
        at += count;
    }
    for pair in sorted.windows(2) {
        let before = cx.before(pair[0], pair[1]);
        if !cx.is_true(before) {
            open.push(cx.overlap_flaw(pair[0], pair[1]));
        }
    }
    if open.is_empty() { Ok(sorted) } else { Err(open) }
}

/// Times cannot order tokens that take none at one instant, so their literals must, and must do so
/// transitively. Adds the pairs that have no order to `open`. `false` if it found a cycle, and
/// posted a clause against that.
fn sort_instants(cx: &mut Context, slots: &mut [SlotId], open: &mut Vec<FlawId>) -> bool {
    let all = slots.to_vec();
    let count = all.len();
    let mut precedes = vec![vec![false; count]; count];
    let pairs = || {
        (0..count)
            .flat_map(|a| (0..count).map(move |b| (a, b)))
            .filter(|(a, b)| a != b)
    };
    for (a, b) in pairs() {
        let before = cx.before(all[a], all[b]);
        precedes[a][b] = cx.is_true(before);
    }
    for (a, b) in pairs() {
        if all[a] < all[b] && !precedes[a][b] && !precedes[b][a] {
            open.push(cx.overlap_flaw(all[a], all[b]));
        }
    }
    for (a, b) in pairs().filter(|&(a, b)| precedes[a][b]) {
        if let Some(c) = (0..count).find(|&c| precedes[b][c] && precedes[c][a]) {
            let cycle = [(a, b), (b, c), (c, a)].map(|(from, to)| !cx.before(all[from], all[to]));
            cx.post("the order of tokens has no cycle", all[a]).clause(cycle);
            return false;
        }
    }
    let mut places: Vec<_> = (0..count).collect();
    places.sort_by_cached_key(|&at| precedes.iter().filter(|row| row[at]).count());
    for (slot, at) in slots.iter_mut().zip(places) {
        *slot = all[at];
    }
    true
}
