//! What a goal needs for itself alone: time on timelines and discrete resources, and costs.
//!
//! No token serves two goals or `<!>` targets, and a resource target always gets a token of its own. So what one goal needs
//! through such targets can be added to what any other needs. So can a shared token whose arguments are fixed, if only one goal
//! counts it and no token of its value is anyone's own.

use super::narrowed::Narrowed;
use super::sightings::Sightings;
use crate::model::rule_times::RuleTimes;
use crate::model::{Body, ComponentId, Mark, Model, Node, Side, State, Target};
use crate::time::{INFINITY, Range, Time};
use hashbrown::{HashMap, HashSet};
use std::rc::Rc;

/// Rules are followed this deep, and this many alternatives are looked at in all.
const DEEPEST: usize = 8;
const MOST_ALTERNATIVES: usize = 200_000;
/// With more ways than this, only what they have in common is kept.
const MOST_WAYS: usize = 128;

/// Time on a chained timeline, with the rest that must follow each token; or time by amount on a discrete resource.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Load {
    pub lane: ComponentId,
    pub whole: i128,
    /// The part that is over when the goal is.
    pub by_end: i128,
}

/// One way to meet a goal, at the least.
#[derive(Clone, Debug)]
pub(crate) struct Way {
    /// In the model's steps of cost.
    pub cost: i128,
    pub duration: Time,
    /// The token starts no sooner, for the observations that it needs.
    pub release: Time,
    /// In the order of their lanes.
    pub loads: Vec<Load>,
}

/// A token, as far as it is known.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Wanted {
    state: State,
    arguments: Vec<Range>,
    least: Time,
}

pub(crate) struct Workloads<'m> {
    model: &'m Model,
    overlap_functional: bool,
    /// By value: the least time from its token's end to the start of any token that a goal has for itself.
    rests: HashMap<State, Time>,
    /// The values whose shared tokens may be counted, and the tokens that have been.
    claimable: HashSet<State>,
    claimed: HashSet<(State, Vec<Range>)>,
    sightings: Sightings,
    /// Ways that claim a token are not kept, since they hold for one goal only.
    known: HashMap<Wanted, Rc<[Way]>>,
    alternatives_left: usize,
}

impl<'m> Workloads<'m> {
    pub fn new(model: &'m Model, overlap_functional: bool) -> Self {
        // In a resumed plan, a token of the past may serve any target.
        let is_resumed = model.is_relaxed() || model.now > model.origin;
        let [mut counted, claimable] = if is_resumed {
            Default::default()
        } else {
            owned_and_claimable(model)
        };
        counted.extend(&claimable);
        Self {
            model,
            overlap_functional,
            rests: rests(model, &counted),
            claimable,
            claimed: HashSet::new(),
            sightings: Sightings::new(model),
            known: HashMap::new(),
            alternatives_left: if is_resumed { 0 } else { MOST_ALTERNATIVES },
        }
    }

    /// How much a lane can take at once.
    pub fn capacity(&self, lane: ComponentId) -> Option<i64> {
        match self.model.resource(lane) {
            Some(resource) => resource
                .greatest
                .filter(|_| resource.discrete && resource.least.is_some()),
            None => self.model.is_chained(lane, self.overlap_functional).then_some(1),
        }
    }

    /// The longest rest after one token of a lane. Its last token needs none.
    pub fn longest_rest(&self, lane: ComponentId) -> Time {
        let states = self.model.components[lane]
            .values
            .indices()
            .map(|value| State { component: lane, value });
        states
            .filter_map(|state| self.rests.get(&state).copied())
            .max()
            .unwrap_or(0)
    }

    /// Every plan gives a planned token at least one of these. There may be none.
    pub fn ways(&mut self, state: State, arguments: Vec<Range>, least: Time) -> Rc<[Way]> {
        self.ways_at(
            Wanted {
                state,
                arguments,
                least,
            },
            0,
        )
    }

    fn ways_at(&mut self, wanted: Wanted, depth: usize) -> Rc<[Way]> {
        if let Some(known) = self.known.get(&wanted) {
            return known.clone();
        }
        let durations = self
            .model
            .value(wanted.state)
            .durations_within(|at| wanted.arguments[at]);
        let least = durations
            .lo
            .max(wanted.least)
            .min(self.model.horizon - self.model.origin + 1);
        let rule = self.model.rule(wanted.state);
        let claims = self.claimed.len();
        let mut ways = Vec::new();
        if rule.is_empty() || depth >= DEEPEST || self.alternatives_left < rule.len() {
            ways.push(self.itself(&wanted, least));
        } else {
            self.alternatives_left -= rule.len();
            for body in rule {
                ways.extend(self.ways_by(body, &wanted, least, depth).into_iter().flatten());
            }
        }
        let ways: Rc<[Way]> = if ways.len() > MOST_WAYS {
            [common(&ways)].into()
        } else {
            ways.into()
        };
        if self.claimed.len() == claims {
            self.known.insert(wanted, ways.clone());
        }
        ways
    }

    fn itself(&self, wanted: &Wanted, duration: Time) -> Way {
        let lane = wanted.state.component;
        let amount = if self.model.resource(lane).is_some() {
            wanted.arguments[0].lo
        } else {
            1
        };
        let rest = i128::from(self.rests.get(&wanted.state).copied().unwrap_or(0));
        let whole = i128::from(amount) * i128::from(duration) + rest;
        let load = Load {
            lane,
            whole,
            by_end: whole,
        };
        Way {
            cost: 0,
            release: -INFINITY,
            duration,
            loads: self
                .capacity(lane)
                .filter(|_| whole > 0)
                .map(|_| load)
                .into_iter()
                .collect(),
        }
    }

    /// `None` if the alternative cannot hold.
    fn ways_by(&mut self, body: &Body, wanted: &Wanted, least: Time, depth: usize) -> Option<Vec<Way>> {
        let model = self.model;
        let own_durations = Range::at_least(least);
        let known = Narrowed::new(model, body, wanted.arguments.clone(), own_durations)?;
        let times = known.times(body).filter(RuleTimes::is_consistent);
        let length = |node| {
            times
                .as_ref()
                .map_or(0, |times| times.least((node, Side::Start), (node, Side::End)))
        };
        let own = Wanted {
            arguments: known.arguments(Node::Own).to_vec(),
            ..*wanted
        };
        let mut first = self.itself(&own, known.durations(Node::Own).lo.max(length(Node::Own)));
        for cost in &body.costs {
            first.cost += cost.0.excess_within(|node, at| known.argument(node, at))?[0].max(0);
        }
        let lead = |node, side| {
            times
                .as_ref()
                .map_or(-INFINITY, |times| times.least((node, side), (Node::Own, Side::Start)))
        };
        let observed = body
            .targets
            .iter_enumerated()
            .filter(|(_, target)| model.is_external(target.state.component));
        for (id, target) in observed {
            let node = Node::Target(id);
            let [start, end] = self.sightings.earliest(target.state, known.arguments(node))?;
            for (time, side) in [(start, Side::Start), (end, Side::End)] {
                first.delay_until(time, lead(node, side));
            }
        }
        let mut ways = vec![first];
        for (id, target) in body.targets.iter_enumerated() {
            let node = Node::Target(id);
            let is_counted = owns(model, wanted.state.component, target) || self.claim(target, known.arguments(node));
            if !is_counted
                || model
                    .servers(target.state)
                    .any(|state| model.is_external(state.component))
            {
                continue;
            }
            let part = Wanted {
                state: target.state,
                arguments: known.arguments(node).to_vec(),
                least: known.durations(node).lo.max(length(node)),
            };
            let is_over_by_end = times
                .as_ref()
                .is_some_and(|times| times.least((node, Side::End), (Node::Own, Side::End)) >= 0);
            let is_within = times.as_ref().is_some_and(|times| times.is_within(node, Node::Own));
            let lead = lead(node, Side::Start);
            let mut parts = self.ways_at(part, depth + 1);
            if ways.len() * parts.len() > MOST_WAYS {
                parts = [common(&parts)].into();
            }
            let with = |way: &Way| {
                parts
                    .iter()
                    .map(|part| way.with(part, is_over_by_end, is_within, lead))
                    .collect::<Vec<_>>()
            };
            ways = ways.iter().flat_map(with).collect();
        }
        Some(ways)
    }

    /// Whether the token of a shared target is one that no goal has counted yet.
    fn claim(&mut self, target: &Target, arguments: &[Range]) -> bool {
        self.claimable.contains(&target.state)
            && arguments.iter().all(|range| range.lo == range.hi)
            && self.claimed.insert((target.state, arguments.to_vec()))
    }
}

impl Way {
    pub fn load_on(&self, lane: ComponentId) -> Option<Load> {
        let at = self.loads.binary_search_by_key(&lane, |load| load.lane).ok()?;
        Some(self.loads[at])
    }

    fn delay_until(&mut self, time: Time, lead: Time) {
        if time > -INFINITY && lead > -INFINITY {
            self.release = self.release.max((time + lead).min(INFINITY));
        }
    }

    /// The part starts at least `lead` before the whole.
    fn with(&self, part: &Self, is_over_by_end: bool, is_within: bool, lead: Time) -> Self {
        let mut sum = self.clone();
        sum.delay_until(part.release, lead);
        sum.cost += part.cost;
        sum.duration = if is_within {
            sum.duration.max(part.duration)
        } else {
            sum.duration
        };
        for &load in &part.loads {
            let by_end = if is_over_by_end { load.by_end } else { 0 };
            match sum.loads.binary_search_by_key(&load.lane, |own| own.lane) {
                Ok(at) => {
                    sum.loads[at].whole += load.whole;
                    sum.loads[at].by_end += by_end;
                }
                Err(at) => sum.loads.insert(at, Load { by_end, ..load }),
            }
        }
        sum
    }
}

/// What each of some ways needs. There must be one.
pub(crate) fn common(ways: &[Way]) -> Way {
    let least = |first: &Load| {
        ways.iter().try_fold(*first, |least, way| {
            let load = way.load_on(first.lane)?;
            Some(Load {
                whole: least.whole.min(load.whole),
                by_end: least.by_end.min(load.by_end),
                ..least
            })
        })
    };
    Way {
        cost: ways.iter().map(|way| way.cost).min().unwrap_or(0),
        duration: ways.iter().map(|way| way.duration).min().unwrap_or(0),
        release: ways.iter().map(|way| way.release).min().unwrap_or(-INFINITY),
        loads: ways[0].loads.iter().filter_map(least).collect(),
    }
}

/// Whether a target in a rule of the component gets a token that nothing else has for itself.
fn owns(model: &Model, component: ComponentId, target: &Target) -> bool {
    let is_resource = model
        .servers(target.state)
        .all(|state| model.resource(state.component).is_some());
    target.mark == Mark::Own || is_resource || model.is_selector(component)
}

/// The values that have goals or owned tokens; and those without any or facts, whose tokens shared targets tell apart by their arguments.
fn owned_and_claimable(model: &Model) -> [HashSet<State>; 2] {
    let marked = |mark| {
        let targets = model.problem.targets.iter().filter(move |target| target.mark == mark);
        targets
            .flat_map(|target| model.servers(target.state))
            .collect::<HashSet<_>>()
    };
    let [mut owned, given] = [Mark::Goal, Mark::Fact].map(marked);
    let mut claimable = HashSet::new();
    for trigger in model.triggers() {
        for target in model.rule(trigger).iter().flat_map(|body| &body.targets) {
            if owns(model, trigger.component, target) {
                owned.extend(model.servers(target.state));
            } else if !model.is_selector(target.state.component) && !model.value(target.state).parameters.is_empty() {
                claimable.insert(target.state);
            }
        }
    }
    claimable.retain(|state| !owned.contains(state) && !given.contains(state));
    [owned, claimable]
}

fn rests(model: &Model, counted: &HashSet<State>) -> HashMap<State, Time> {
    let rest = |&state: &State| {
        let successors = model.value(state).transitions.iter().map(|way| State {
            value: way.successor,
            ..state
        });
        let stay = |next: State| {
            if counted.contains(&next) {
                0
            } else {
                model.value(next).duration.lo
            }
        };
        (state, successors.map(stay).min().unwrap_or(0))
    };
    counted.iter().map(rest).collect()
}
