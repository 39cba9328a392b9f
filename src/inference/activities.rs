//! What rules imply about the tokens that trigger them.
//!
//! A token that must lie within a token of another timeline *holds* that value. Two tokens that
//! hold different values of one timeline cannot overlap, and the path between those values is a
//! set-up time. A token that must contain others lasts at least as long as they and their set-up
//! times do. None of this is true of facts.

use super::fillers::Fillers;
use super::grounding::Grounding;
use super::regress;
use crate::model::rule_times::RuleTimes;
use crate::model::{Body, ComponentId, Mark, Model, Node, Side, State, Target};
use crate::time::{INFINITY, Range, Time, add_lengths};
use hashbrown::{HashMap, HashSet};
use std::rc::Rc;

/// Rules are followed this deep, which also ends recursion.
const DEEPEST: usize = 12;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Grip {
    /// The token is itself of that value.
    Itself,
    /// It holds a token that no other `<!>` target has.
    Own,
    Shared,
}

/// What is true of every token of a value, or of every token that triggers its rule.
#[derive(Debug)]
pub(crate) struct Activity {
    holds: Vec<(State, Grip)>,
    pub least_duration: Time,
    /// For each alternative of the rule; infinite if it can never hold.
    pub least_by_alternative: Vec<Time>,
}

impl Activity {
    /// The values that it holds, its own among them.
    pub fn held(&self) -> impl Iterator<Item = State> {
        self.holds.iter().map(|hold| hold.0)
    }
}

pub(crate) struct Activities<'m> {
    model: &'m Model,
    pub fillers: Fillers<'m>,
    overlap_functional: bool,
    given: HashSet<State>,
    past: HashSet<State>,
    known: HashMap<State, Rc<Activity>>,
    reads_rules: bool,
    /// The values whose rules never end, once they have been looked for.
    endless: Option<HashSet<State>>,
    never_free: Option<HashSet<State>>,
    groundings: HashMap<ComponentId, Option<Rc<Grounding>>>,
}

/// The least duration that an alternative's constraints leave to its own token, whatever the arguments are.
fn least_by_constraints(model: &Model, own: State, body: &Body) -> Time {
    let argument = |node, at: usize| {
        let state = match node {
            Node::Own => own,
            Node::Target(id) => body.targets[id].state,
        };
        model.value(state).parameters[at].range()
    };
    let constraints = body.constraints.iter();
    let timed = constraints.filter(|of| of.timed_node() == Some(Node::Own));
    timed
        .map(|of| of.durations_within(argument).lo.min(INFINITY))
        .max()
        .unwrap_or(0)
}

impl<'m> Activities<'m> {
    pub fn new(model: &'m Model, fillers: Fillers<'m>, overlap_functional: bool) -> Self {
        let states = |marked: fn(Mark) -> bool| {
            model
                .problem
                .targets
                .iter()
                .filter(|t| marked(t.mark))
                .map(|t| t.state)
                .collect()
        };
        let given = states(Mark::is_given);
        let past = states(|mark| matches!(mark, Mark::Past(_)));
        Self {
            model,
            fillers,
            overlap_functional,
            given,
            past,
            known: HashMap::new(),
            reads_rules: true,
            endless: None,
            never_free: None,
            groundings: HashMap::new(),
        }
    }

    /// Has it know only what values say of themselves.
    pub fn ignore_rules(&mut self) {
        self.reads_rules = false;
    }

    /// Whether some fact has this value.
    pub fn is_given(&self, state: State) -> bool {
        self.given.contains(&state)
    }

    /// Whether a token of this value may have been observed.
    pub fn may_be_seen(&self, state: State) -> bool {
        self.past.contains(&state) || self.model.is_external(state.component)
    }

    /// The durations of the tokens that may serve a target. What was observed may have lasted any
    /// time.
    pub fn durations(&self, state: State) -> Range {
        if self.may_be_seen(state) {
            Range::NOT_NEGATIVE
        } else {
            self.model.value(state).duration
        }
    }

    /// What is known of a token that may be a fact.
    pub fn bare(&self, state: State) -> Rc<Activity> {
        let chained = self.model.is_chained(state.component, self.overlap_functional);
        let holds = if chained {
            vec![(state, Grip::Itself)]
        } else {
            Vec::new()
        };
        Rc::new(Activity {
            holds,
            least_duration: 0,
            least_by_alternative: Vec::new(),
        })
    }

    /// What is known of a token that is not a fact.
    pub fn planned(&mut self, state: State) -> Rc<Activity> {
        self.infer(state, 0)
    }

    /// If two different tokens cannot overlap, the least time between the first's end and the
    /// second's start.
    pub fn set_up(&self, first: &Activity, second: &Activity) -> Option<Time> {
        let pairs = first
            .holds
            .iter()
            .flat_map(|a| second.holds.iter().map(move |b| (a, b)));
        let apart = pairs
            .filter(|(a, b)| a.0.component == b.0.component && (a.0 != b.0 || (a.1 == b.1 && a.1 != Grip::Shared)));
        apart.map(|(a, b)| self.fillers.distance(a.0, b.0.value)).max()
    }

    /// The least time that a token of this value takes, be it a fact or not.
    pub fn least_stay(&mut self, state: State) -> Time {
        if self.is_given(state) {
            self.model.value(state).duration.lo
        } else {
            self.planned(state).least_duration
        }
    }

    /// The distances between a chained timeline's tokens by their arguments, if those say more than
    /// its values do.
    pub fn grounding(&mut self, component: ComponentId) -> Option<Rc<Grounding>> {
        if !self.groundings.contains_key(&component) {
            let grounding = Grounding::new(self.model, component, |state| self.least_stay(state).min(INFINITY));
            self.groundings.insert(component, grounding.map(Rc::new));
        }
        self.groundings[&component].clone()
    }

    fn is_endless(&mut self, state: State) -> bool {
        if self.endless.is_none() {
            let can_hold = |own, body: &Body| self.can_hold(own, body);
            self.endless = Some(regress::endless(
                self.model,
                |state| self.given.contains(&state),
                can_hold,
            ));
        }
        self.endless.as_ref().is_some_and(|endless| endless.contains(&state))
    }

    /// Whether an alternative's own relations leave it possible, whatever the rules of its targets say.
    fn can_hold(&self, own: State, body: &Body) -> bool {
        let times = RuleTimes::new(body, self.model.value(own).duration, |target| {
            Some(self.durations(target.state))
        });
        times.is_none_or(|times| self.allows(own, body, &times))
    }

    fn allows(&self, own: State, body: &Body, times: &RuleTimes) -> bool {
        times.is_consistent() && !self.must_collide(own, body, times) && !self.must_squeeze(own, body, times)
    }

    fn infer(&mut self, state: State, depth: usize) -> Rc<Activity> {
        if let Some(known) = self.known.get(&state) {
            return known.clone();
        }
        let duration = self.model.value(state).duration;
        let mut activity = Activity {
            holds: self.bare(state).holds.clone(),
            least_duration: duration.lo,
            least_by_alternative: Vec::new(),
        };
        if depth > DEEPEST {
            return Rc::new(activity);
        }
        if !self.reads_rules {
            return self.known.entry(state).or_insert(Rc::new(activity)).clone();
        }
        if self.is_endless(state) {
            activity.least_duration = INFINITY;
            activity.least_by_alternative = vec![INFINITY; self.model.rule(state).len()];
            return self.known.entry(state).or_insert(Rc::new(activity)).clone();
        }
        // A rule that comes back to this value sees only what the value itself says.
        let provisional = Activity {
            holds: activity.holds.clone(),
            least_by_alternative: Vec::new(),
            ..activity
        };
        self.known.insert(state, Rc::new(provisional));
        let mut common: Option<Vec<(State, Grip)>> = None;
        for body in self.model.rule(state) {
            let (least, held) = self.infer_alternative(state, body, depth);
            activity
                .least_by_alternative
                .push(least.max(least_by_constraints(self.model, state, body)));
            let shared = |hold: &(State, Grip)| {
                let grip = held.iter().find(|other| other.0 == hold.0)?.1;
                Some((hold.0, if grip == hold.1 { grip } else { Grip::Shared }))
            };
            common = Some(common.map_or_else(|| held.clone(), |common| common.iter().filter_map(shared).collect()));
        }
        activity.least_duration = activity
            .least_by_alternative
            .iter()
            .copied()
            .min()
            .unwrap_or(duration.lo);
        // Two instants can coincide, and then no one order of them is implied.
        if activity.least_duration > 0 {
            activity.holds.extend(common.unwrap_or_default());
        }
        let activity = Rc::new(activity);
        self.known.insert(state, activity.clone());
        activity
    }

    fn infer_alternative(&mut self, own: State, body: &Body, depth: usize) -> (Time, Vec<(State, Grip)>) {
        let model = self.model;
        let duration = model.value(own).duration;
        let is_planned = |target: &Target| {
            model.resource(target.state.component).is_none() && !model.is_external(target.state.component)
        };
        // A token outside such a set finds none in it that is free either.
        if !self.is_never_free(own)
            && body
                .targets
                .iter()
                .any(|of| of.mark == Mark::Own && self.is_never_free(of.state))
        {
            return (INFINITY, Vec::new());
        }
        let mut parts: HashMap<State, Rc<Activity>> = HashMap::new();
        let of_target = |target: &Target| {
            let state = is_planned(target).then_some(target.state)?;
            let part = if self.is_given(state) {
                self.bare(state)
            } else {
                self.infer(state, depth + 1)
            };
            let range = self.durations(state).intersect(Range::at_least(part.least_duration));
            parts.insert(state, part);
            Some(range)
        };
        let Some(times) = RuleTimes::new(body, duration, of_target) else {
            return (duration.lo, Vec::new());
        };
        if !self.allows(own, body, &times) {
            return (INFINITY, Vec::new());
        }
        let length = |node| times.least((node, Side::Start), (node, Side::End));
        let mut held = Vec::new();
        let mut inside: Vec<(&Target, Time)> = Vec::new();
        for (id, target) in body.targets.iter_enumerated() {
            if !model.is_chained(target.state.component, self.overlap_functional) {
                continue;
            }
            if times.is_within(Node::Own, Node::Target(id)) {
                held.push((
                    target.state,
                    if target.mark == Mark::Own {
                        Grip::Own
                    } else {
                        Grip::Shared
                    },
                ));
            }
            let differs =
                |other: &Target| other.state != target.state || (other.mark, target.mark) == (Mark::Own, Mark::Own);
            if times.is_within(Node::Target(id), Node::Own) && inside.iter().all(|other| differs(other.0)) {
                inside.push((target, length(Node::Target(id))));
            }
        }
        inside.sort_by_key(|part| part.0.state);
        let lines = inside.chunk_by(|a, b| a.0.state.component == b.0.state.component);
        let work = lines.map(|line| {
            self.work(
                &line
                    .iter()
                    .map(|part| (&*parts[&part.0.state], part.1))
                    .collect::<Vec<_>>(),
            )
        });
        (work.fold(length(Node::Own), Time::max), held)
    }

    /// Whether an alternative has two different tokens on one timeline, and leaves them no order.
    fn must_collide(&self, own: State, body: &Body, times: &RuleTimes) -> bool {
        let targets = body
            .targets
            .iter_enumerated()
            .map(|(id, of)| (Node::Target(id), of.state, of.mark));
        let mut nodes: Vec<_> = targets.chain([(Node::Own, own, Mark::Shared)]).collect();
        nodes.retain(|node| {
            self.model.is_chained(node.1.component, self.overlap_functional) && !self.past.contains(&node.1)
        });
        let can_precede = |first: &(Node, State, Mark), second: &(Node, State, Mark)| {
            let room = -times.least((second.0, Side::Start), (first.0, Side::End));
            let distance = self.fillers.distance(first.1, second.1.value);
            distance < INFINITY && room >= distance
        };
        nodes.iter().enumerate().any(|(at, one)| {
            nodes[..at].iter().any(|other| {
                let differ = one.1 != other.1 || (one.2, other.2) == (Mark::Own, Mark::Own);
                one.1.component == other.1.component && differ && !can_precede(one, other) && !can_precede(other, one)
            })
        })
    }

    /// Whether an alternative by itself takes a duration from the world.
    fn must_squeeze(&self, own: State, body: &Body, times: &RuleTimes) -> bool {
        let planned = body
            .targets
            .iter_enumerated()
            .filter(|(_, of)| !self.is_given(of.state));
        let mut nodes = planned
            .map(|(id, of)| (Node::Target(id), of.state))
            .chain([(Node::Own, own)]);
        nodes.any(|(node, state)| {
            let [start, end] = Side::BOTH.map(|side| (node, side));
            let left = Range::new(times.least(start, end), -times.least(end, start));
            self.kept_range(state).is_some_and(|kept| !left.covers(kept))
        })
    }

    /// The durations that a plan must leave every token of this value that is not a fact.
    pub fn kept_range(&self, state: State) -> Option<Range> {
        let value = self.model.value(state);
        let is_kept = self.fillers.keeps_durations() && value.is_uncontrollable() && value.lengths.is_empty();
        let range = Range::new(value.duration.lo, value.duration.upper().unwrap_or(value.duration.lo));
        (is_kept && !self.model.is_external(state.component)).then_some(range)
    }

    /// Whether the rules leave no token of this value free for a goal.
    pub fn is_never_free(&mut self, state: State) -> bool {
        if self.never_free.is_none() && self.reads_rules {
            let can_hold = |own, body: &Body| self.can_hold(own, body);
            self.never_free = Some(regress::never_free(
                self.model,
                |state| self.past.contains(&state),
                can_hold,
            ));
        }
        self.never_free.as_ref().is_some_and(|states| states.contains(&state))
    }

    /// The least time that distinct tokens of one timeline take together: all but the last are
    /// followed by a set-up.
    fn work(&self, tokens: &[(&Activity, Time)]) -> Time {
        let least_after = |at: usize| {
            let others = tokens.iter().enumerate().filter(|other| other.0 != at);
            others
                .map(|(_, other)| self.set_up(tokens[at].0, other.0).unwrap_or(0))
                .min()
                .unwrap_or(0)
        };
        let mut set_ups: Vec<_> = (0..tokens.len()).map(least_after).collect();
        set_ups.sort_unstable();
        set_ups.pop();
        tokens.iter().map(|token| token.1).chain(set_ups).fold(0, add_lengths)
    }
}
