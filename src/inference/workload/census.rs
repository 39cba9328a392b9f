//! Which tokens may be counted without any being counted twice, and the time that must pass between them.
//!
//! No token serves two goals or `<!>` targets, and a resource target always gets a token of its own. So those are always counted.
//! A token that may be shared is counted in one of two ways:
//! - It is *claimed* by the first goal that needs it, if its arguments are fixed and no token of its value is given or anyone's own.
//! - It is a *host*, and only the time counts that its *guests* spend in it. They are counted tokens of one other timeline.

use crate::model::rule_times::RuleTimes;
use crate::model::{Body, ComponentId, Mark, Model, Node, State, Target};
use crate::time::{Range, Time};
use hashbrown::{HashMap, HashSet};

/// How a shared value without parameters is counted. Either may give the better bound.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Sharing {
    Hosted,
    Claimed,
}

#[derive(Default)]
pub(crate) struct Census {
    claimable: HashSet<State>,
    /// By guest: the planned hosts that it is counted in, and the observed values that it lies within.
    hosts: HashMap<State, Vec<State>>,
    /// By value: the least time from its token's end to the start of any token that is counted.
    rests: HashMap<State, Time>,
    /// Whether [`Sharing::Claimed`] would count otherwise.
    pub could_claim_more: bool,
}

impl Census {
    pub fn new(model: &Model, overlap_functional: bool, sharing: Sharing) -> Self {
        let [mut counted, mut claimable] = owned_and_claimable(model);
        let all = claimable.len();
        claimable.retain(|&state| sharing == Sharing::Claimed || !model.value(state).parameters.is_empty());
        counted.extend(&claimable);
        let is_chained = |state: State| model.is_chained(state.component, overlap_functional);
        let mut hosts = HashMap::new();
        let mut guest_lanes = HashMap::new();
        for guest in model
            .triggers()
            .filter(|&state| is_chained(state) && counted.contains(&state))
        {
            let may_host = |host: State| {
                let is_planned = is_chained(host) && host.component != guest.component && !counted.contains(&host);
                is_planned || model.is_external(host.component)
            };
            let mut around = values_around(model.rule(guest), may_host);
            // Guests from different timelines may be there at once.
            around.retain(|&host| {
                !is_chained(host) || *guest_lanes.entry(host).or_insert(guest.component) == guest.component
            });
            if !around.is_empty() {
                hosts.insert(guest, around);
            }
        }
        counted.extend(guest_lanes.into_keys());
        Self {
            rests: rests(model, &counted),
            could_claim_more: claimable.len() < all,
            claimable,
            hosts,
        }
    }

    pub fn is_claimable(&self, state: State) -> bool {
        self.claimable.contains(&state)
    }

    pub fn hosts(&self, guest: State) -> &[State] {
        self.hosts.get(&guest).map_or(&[], Vec::as_slice)
    }

    pub fn rest(&self, state: State) -> Time {
        self.rests.get(&state).copied().unwrap_or(0)
    }

    /// The time on a planned host's timeline that follows a guest, whether the next one has the same host token or not.
    pub fn rest_within(&self, guest: State, host: State) -> Time {
        self.rest(guest).min(self.rest(host))
    }

    /// Each guest with each of its hosts, in no order.
    pub fn visits(&self) -> impl Iterator<Item = (State, State)> {
        let of_guest =
            |(&guest, hosts): (&State, &Vec<State>)| hosts.clone().into_iter().map(move |host| (guest, host));
        self.hosts.iter().flat_map(of_guest)
    }
}

/// Whether a target in a rule of the component gets a token that nothing else has for itself.
pub(super) fn owns(model: &Model, component: ComponentId, target: &Target) -> bool {
    let is_resource = model
        .servers(target.state)
        .all(|state| model.resource(state.component).is_some());
    target.mark == Mark::Own || is_resource || model.is_selector(component)
}

/// The values that have goals or owned tokens; and the shared ones that have neither those nor facts.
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
            let component = target.state.component;
            if owns(model, trigger.component, target) {
                owned.extend(model.servers(target.state));
            } else if !model.is_selector(component) && !model.is_external(component) {
                claimable.insert(target.state);
            }
        }
    }
    claimable.retain(|state| !owned.contains(state) && !given.contains(state));
    [owned, claimable]
}

/// Those of some values that a rule's token lies within, whichever alternative it has.
fn values_around(rule: &[Body], is_wanted: impl Fn(State) -> bool) -> Vec<State> {
    let first = rule.iter().take(1).flat_map(|body| &body.targets);
    let mut values: Vec<_> = first
        .map(|target| target.state)
        .filter(|&state| is_wanted(state))
        .collect();
    values.sort_unstable();
    values.dedup();
    values.retain(|&state| rule.iter().all(|body| body.targets.iter().any(|of| of.state == state)));
    for body in rule {
        if values.is_empty() {
            break;
        }
        let times = RuleTimes::new(body, Range::NOT_NEGATIVE, |_| Some(Range::NOT_NEGATIVE));
        let is_around = |id| {
            times
                .as_ref()
                .is_some_and(|times| times.is_within(Node::Own, Node::Target(id)))
        };
        values.retain(|&state| {
            body.targets
                .iter_enumerated()
                .any(|(id, of)| of.state == state && is_around(id))
        });
    }
    values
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
