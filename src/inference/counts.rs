//! How many tokens of each value a plan could have, whatever their times and order (van den Briel and others 2007).
//!
//! The counts must agree with the transitions, the `<!>` targets, the length of the timelines and the reservoirs' totals.
//! Where no counts do, there is no plan, however deep a search would have to go to see it.

use super::activities::Activities;
use super::narrowed::Narrowed;
use crate::backend::{AmountProblem, VariableId};
use crate::model::{Body, ComponentId, Effect, Limit, Mark, Model, Node, State, Target};
use crate::time::{INFINITY, Range, Time};
use hashbrown::HashMap;
use std::collections::BTreeMap;

/// No plan has so many tokens of one value: its file could not be read.
const MOST_TOKENS: i64 = 1 << 40;
/// A model with more values, alternatives and transitions is not counted.
const MOST_VARIABLES: usize = 1500;
/// A row with a larger coefficient is left out, since backends would only stumble over it.
const LARGEST_FACTOR: i64 = 1_000_000;

/// `constant + terms`
#[derive(Clone, Default)]
struct Sum {
    constant: i128,
    terms: Vec<(i64, VariableId)>,
}

/// Bounds on a total. An upper bound that is too large to be of use is left out.
#[derive(Clone, Default)]
struct Total {
    least: Sum,
    greatest: Sum,
    is_unbounded: bool,
}

/// What is known of the tokens of one value.
#[derive(Default)]
struct Tally {
    /// How many are planned, and how many are facts.
    planned: Sum,
    facts: i128,
    /// How many are needed by goals and by targets that take a token for themselves, and how many more optional goals may be.
    owned: Sum,
    optional: i128,
    time: Total,
    /// On a resource: the amounts of the planned tokens by their own rule, by what asks for them, and those of the facts.
    amounts_by_rule: Total,
    amounts_asked: Total,
    amounts_given: Total,
}

impl Sum {
    fn of(variables: impl IntoIterator<Item = VariableId>) -> Self {
        Self {
            constant: 0,
            terms: variables.into_iter().map(|variable| (1, variable)).collect(),
        }
    }

    fn constant(constant: impl Into<i128>) -> Self {
        Self {
            constant: constant.into(),
            terms: Vec::new(),
        }
    }

    fn add(&mut self, factor: i64, other: &Self) {
        self.constant += i128::from(factor) * other.constant;
        self.terms.extend(
            other
                .terms
                .iter()
                .map(|&(own, variable)| (factor.saturating_mul(own), variable)),
        );
    }

    fn plus(mut self, factor: i64, other: &Self) -> Self {
        self.add(factor, other);
        self
    }
}

impl Total {
    fn add(&mut self, count: &Sum, each: Range) {
        self.least.add(each.lo.min(LARGEST_FACTOR), count);
        self.is_unbounded |= each.hi > LARGEST_FACTOR;
        self.greatest.add(each.hi.min(LARGEST_FACTOR), count);
    }
}

struct Counting<'m> {
    model: &'m Model,
    problem: AmountProblem,
    tallies: BTreeMap<State, Tally>,
}

/// Rows that the counts of every plan meet. `None` for a model that is too large, or that resumes a plan.
pub(crate) fn counts(
    model: &Model,
    activities: &mut Activities,
    closed: &[ComponentId],
    overlap_functional: bool,
) -> Option<AmountProblem> {
    let planned = || {
        model
            .components
            .iter_enumerated()
            .filter(|(id, _)| !model.is_external(*id))
    };
    let states =
        || planned().flat_map(|(component, of)| of.values.indices().map(move |value| State { component, value }));
    let size = |state| 1 + model.rule(state).len() + model.value(state).transitions.len();
    let is_loose_fact = |fact: &Target| fact.mark == Mark::Fact && model.is_selector(fact.state.component);
    if model.problem.targets.iter().any(is_loose_fact)
        || model.is_relaxed()
        || model.now > model.origin
        || states().map(size).sum::<usize>() > MOST_VARIABLES
    {
        return None;
    }
    let mut counting = Counting {
        model,
        problem: AmountProblem::default(),
        tallies: states().map(|state| (state, Tally::default())).collect(),
    };
    counting.add_problem(&Narrowed::new(model, &model.problem, Vec::new(), Range::ZERO)?);
    states().for_each(|state| counting.add_value(state, activities));
    states().for_each(|state| counting.serve_owners(state));
    for (id, _) in planned() {
        if model.is_chained(id, overlap_functional) {
            counting.add_chain(id, closed.contains(&id));
        }
        counting.add_levels(id);
    }
    Some(counting.problem)
}

impl Counting<'_> {
    fn variable(&mut self, most: i64) -> Sum {
        Sum::of([self.problem.add_variable(0, most, 1)])
    }

    fn at_most(&mut self, less: &Sum, more: &Sum) {
        let excess = less.clone().plus(-1, more);
        self.problem.add_row(excess.terms, -excess.constant);
    }

    fn within(&mut self, sum: &Sum, total: &Total) {
        self.at_most(&total.least, sum);
        if !total.is_unbounded {
            self.at_most(sum, &total.greatest);
        }
    }

    fn tally(&mut self, state: State) -> &mut Tally {
        self.tallies.entry(state).or_default()
    }

    fn is_resource(&self, state: State) -> bool {
        self.model.resource(state.component).is_some()
    }

    fn add_problem(&mut self, known: &Narrowed) {
        let model = self.model;
        for (id, target) in model.problem.targets.iter_enumerated() {
            let amount = known
                .arguments(Node::Target(id))
                .first()
                .copied()
                .unwrap_or(Range::ZERO);
            let durations = model
                .value(target.state)
                .duration
                .intersect(Range::new(0, model.horizon - model.origin));
            let one = &Sum::constant(1);
            match target.mark {
                _ if model.is_external(target.state.component) => {}
                Mark::Goal if target.is_optional() => {
                    // Whichever member serves it.
                    for state in model.servers(target.state) {
                        self.tally(state).optional += 1;
                        self.tally(state).amounts_asked.add(one, Range::new(0, amount.hi));
                    }
                }
                Mark::Goal => {
                    self.tally(target.state).owned.add(1, one);
                    self.tally(target.state).amounts_asked.add(one, amount);
                }
                _ => {
                    let tally = self.tally(target.state);
                    tally.facts += 1;
                    tally.time.add(one, durations);
                    tally.amounts_given.add(one, amount);
                }
            }
        }
    }

    fn add_value(&mut self, state: State, activities: &mut Activities) {
        let model = self.model;
        let value = model.value(state);
        let arguments: Vec<_> = value.parameters.iter().map(|parameter| parameter.range()).collect();
        let empty = [Body::empty(value.span)];
        let rule = Some(model.rule(state))
            .filter(|rule| !rule.is_empty())
            .unwrap_or(&empty);
        let activity = activities.planned(state);
        for (alternative, body) in rule.iter().enumerate() {
            let least = activity.least_by_alternative.get(alternative).copied().unwrap_or(0);
            let durations = value.duration.intersect(Range::at_least(least));
            let Some(known) = Narrowed::new(model, body, arguments.clone(), durations).filter(|_| least < INFINITY)
            else {
                continue;
            };
            let count = self.variable(MOST_TOKENS);
            let amount = |node| known.arguments(node).first().copied().unwrap_or(Range::ZERO);
            let tally = self.tally(state);
            tally.planned.add(1, &count);
            tally.time.add(&count, known.durations(Node::Own));
            tally.amounts_by_rule.add(&count, amount(Node::Own));
            for (id, target) in body.targets.iter_enumerated() {
                let is_resource = model.servers(target.state).all(|state| self.is_resource(state));
                let is_own = target.mark == Mark::Own || is_resource || model.is_selector(state.component);
                if is_own
                    && model
                        .servers(target.state)
                        .all(|state| !model.is_external(state.component))
                {
                    let tally = self.tally(target.state);
                    tally.owned.add(1, &count);
                    tally.amounts_asked.add(&count, amount(Node::Target(id)));
                }
            }
        }
    }

    /// No token serves two owners. On a resource without a rule, and on a selector, each has one.
    fn serve_owners(&mut self, state: State) {
        let Tally {
            planned,
            owned,
            optional,
            ..
        } = &self.tallies[&state];
        let (planned, owned, optional) = (planned.clone(), owned.clone(), Sum::constant(*optional));
        self.at_most(&owned, &planned);
        if self.is_resource(state) && self.model.rule(state).is_empty() {
            self.at_most(&planned, &owned.plus(1, &optional));
        }
    }

    /// Each token but the first is entered by a transition, and each but the last is left by one. They fill at most the
    /// whole time, and on a closed timeline all of it.
    fn add_chain(&mut self, component: ComponentId, is_closed: bool) {
        let model = self.model;
        let values = &model.components[component].values;
        let state = |value| State { component, value };
        let mut entered: HashMap<_, _> = values.indices().map(|value| (value, self.variable(1))).collect();
        let firsts = values
            .indices()
            .fold(Sum::default(), |sum, value| sum.plus(1, &entered[&value]));
        self.at_most(&firsts, &Sum::constant(1));
        let span: Time = model.horizon - model.origin;
        let mut left = Vec::new();
        for value in values.iter() {
            let mut successors: Vec<_> = value.transitions.iter().map(|way| way.successor).collect();
            successors.dedup();
            let mut leaving = self.variable(1);
            for successor in successors {
                let count = self.variable(MOST_TOKENS);
                leaving.add(1, &count);
                entered.entry(successor).or_default().add(1, &count);
            }
            left.push(leaving);
        }
        let mut time = Total::default();
        for (value, left) in values.indices().zip(left) {
            let tally = &self.tallies[&state(value)];
            let count = tally.planned.clone().plus(1, &Sum::constant(tally.facts));
            time.least.add(1, &tally.time.least);
            time.greatest.add(1, &tally.time.greatest);
            time.is_unbounded |= tally.time.is_unbounded;
            for flow in [&entered[&value], &left] {
                self.at_most(&count, flow);
                self.at_most(flow, &count);
            }
        }
        time.is_unbounded |= !is_closed;
        self.within(&Sum::constant(span), &time);
    }

    /// A reservoir's last level is within its limits.
    fn add_levels(&mut self, component: ComponentId) {
        let model = self.model;
        let Some(resource) = model.resource(component).filter(|resource| !resource.discrete) else {
            return;
        };
        let mut rise = Sum::default();
        for (value, of) in model.components[component].values.iter_enumerated() {
            let state = State { component, value };
            let tally = &self.tallies[&state];
            let [by_rule, mut asked, given] =
                [&tally.amounts_by_rule, &tally.amounts_asked, &tally.amounts_given].map(Total::clone);
            // With a rule, the planner may add more.
            asked.is_unbounded |= !model.rule(state).is_empty();
            let [planned, of_facts] = [(); 2].map(|()| self.variable(AmountProblem::LARGEST));
            self.within(&planned, &by_rule);
            self.within(&planned, &asked);
            self.within(&of_facts, &given);
            rise.add(
                if of.effect == Some(Effect::Production) { 1 } else { -1 },
                &planned.plus(1, &of_facts),
            );
        }
        for limit in Limit::BOTH {
            if let Some(room) = resource.room(limit) {
                self.at_most(&Sum::default().plus(limit.sign(), &rise), &Sum::constant(room));
            }
        }
    }
}
