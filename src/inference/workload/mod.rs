//! What a goal needs for itself alone: time on timelines and discrete resources, amounts of reservoirs, and costs. It can be
//! added to what any other goal needs.

mod census;
mod way;

pub(crate) use census::{Census, Sharing};
pub(crate) use way::{Load, Tally, Way, common};

use super::narrowed::Narrowed;
use super::sightings::Sightings;
use crate::model::rule_times::RuleTimes;
use crate::model::{Body, ComponentId, Model, Node, Side, State, Target};
use crate::time::{INFINITY, Range, Time};
use census::owns;
use hashbrown::{HashMap, HashSet};
use std::rc::Rc;
use way::Fit;

/// Rules are followed this deep, and this many alternatives are looked at in all.
const DEEPEST: usize = 8;
const MOST_ALTERNATIVES: usize = 200_000;
/// With more ways than this, only what they have in common is kept.
const MOST_WAYS: usize = 128;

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
    pub census: Census,
    /// The shared tokens that have been counted. `None` once no more may be.
    claimed: Option<HashSet<(State, Vec<Range>)>>,
    sightings: Sightings,
    /// Ways that claim a token are not kept, since they hold for one goal only.
    known: HashMap<Wanted, Rc<[Way]>>,
    alternatives_left: usize,
}

impl<'m> Workloads<'m> {
    pub fn new(model: &'m Model, overlap_functional: bool, sharing: Sharing) -> Self {
        // In a resumed plan, a token of the past may serve any target.
        let is_resumed = model.may_be_resumed();
        Self {
            model,
            overlap_functional,
            census: match is_resumed {
                true => Census::default(),
                false => Census::new(model, overlap_functional, sharing),
            },
            claimed: Some(HashSet::new()),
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
        states.map(|state| self.census.rest(state)).max().unwrap_or(0)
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

    /// The ways that are asked for from now on hold for any number of tokens, and so claim none.
    pub fn stop_claiming(&mut self) {
        self.claimed = None;
    }

    /// No token of a reservoir's value has a greater amount, by its rule alone.
    pub fn greatest_by_rule(&self, state: State) -> i64 {
        let any = self.model.value(state).argument_ranges();
        let narrowed = |body| Narrowed::new(self.model, body, any.clone(), Range::NOT_NEGATIVE);
        let amounts = self.model.rule(state).iter().filter_map(narrowed);
        amounts.map(|known| known.argument(Node::Own, 0).hi).max().unwrap_or(0)
    }

    fn claims(&self) -> usize {
        self.claimed.as_ref().map_or(0, HashSet::len)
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
        let claims = self.claims();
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
        if self.claims() == claims {
            self.known.insert(wanted, ways.clone());
        }
        ways
    }

    /// What a token needs without its rule's targets.
    fn itself(&self, wanted: &Wanted, duration: Time) -> Way {
        let Wanted { state, .. } = *wanted;
        let mut way = Way::lasting(duration);
        let mut add_load = |lane, whole| {
            way.add_load(Load {
                lane,
                whole,
                by_end: whole,
            })
        };
        let duration = i128::from(duration);
        let amount = self
            .model
            .resource(state.component)
            .map(|_| i128::from(wanted.arguments[0].lo));
        if self.capacity(state.component).is_some() {
            let rest = i128::from(self.census.rest(state));
            add_load(state.component, amount.unwrap_or(1) * duration + rest);
        }
        for host in self.planned_hosts(state) {
            add_load(
                host.component,
                duration + i128::from(self.census.rest_within(state, host)),
            );
        }
        if !self.census.hosts(state).is_empty() {
            way.add_tally(Tally::Guests(state), 1);
        }
        if let Some(amount) = amount.filter(|_| self.model.harmed_limit(state).is_some()) {
            way.add_tally(Tally::Amount(state), amount);
        }
        way
    }

    fn planned_hosts(&self, guest: State) -> impl Iterator<Item = State> {
        let hosts = self.census.hosts(guest).iter().copied();
        hosts.filter(|host| !self.model.is_external(host.component))
    }

    /// Adds the amounts that take effect during a guest, and so during its hosts.
    fn add_amounts_during(&self, way: &mut Way, guest: State, body: &Body, known: &Narrowed, times: &RuleTimes) {
        for host in self.planned_hosts(guest) {
            for (id, target) in body
                .targets
                .iter_enumerated()
                .filter(|(_, of)| self.model.harmed_limit(of.state).is_some())
            {
                let node = Node::Target(id);
                let is_inside = |&(side, _): &(Side, i64)| {
                    let event = (node, side);
                    times.least((Node::Own, Side::Start), event) >= 0 && times.least(event, (Node::Own, Side::End)) >= 0
                };
                let change = target.state;
                if self.model.value(change).events().iter().all(is_inside) {
                    way.add_tally(Tally::AmountDuring { change, host }, known.argument(node, 0).lo.into());
                }
            }
        }
    }

    /// `None` if the alternative cannot hold.
    fn ways_by(&mut self, body: &Body, wanted: &Wanted, least: Time, depth: usize) -> Option<Vec<Way>> {
        let model = self.model;
        let own_durations = Range::at_least(least);
        let known = Narrowed::new(model, body, wanted.arguments.clone(), own_durations)?;
        let times = known.times(body);
        if times.as_ref().is_some_and(|times| !times.is_consistent()) {
            return None;
        }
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
        if let Some(times) = &times {
            self.add_amounts_during(&mut first, wanted.state, body, &known, times);
        }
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
            let fit = Fit {
                is_over_by_end: times
                    .as_ref()
                    .is_some_and(|times| times.least((node, Side::End), (Node::Own, Side::End)) >= 0),
                is_within: times.as_ref().is_some_and(|times| times.is_within(node, Node::Own)),
                lead: lead(node, Side::Start),
            };
            let mut parts = self.ways_at(part, depth + 1);
            if ways.len() * parts.len() > MOST_WAYS {
                parts = [common(&parts)].into();
            }
            let with = |way: &Way| parts.iter().map(|part| way.with(part, fit)).collect::<Vec<_>>();
            ways = ways.iter().flat_map(with).collect();
        }
        Some(ways)
    }

    /// Whether the token of a shared target is one that no goal has counted yet.
    fn claim(&mut self, target: &Target, arguments: &[Range]) -> bool {
        self.census.is_claimable(target.state)
            && arguments.iter().all(|range| range.lo == range.hi)
            && (self.claimed.as_mut()).is_some_and(|claimed| claimed.insert((target.state, arguments.to_vec())))
    }
}
