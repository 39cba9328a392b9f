//! How many tokens of each value a plan could have, whatever their times and order (van den Briel and others 2007).
//!
//! The counts must agree with the transitions, the targets, the length of the timelines and the reservoirs' totals.
//! Where no counts do, there is no plan, however deep a search would have to go to see it.

mod chain;
mod sums;

use super::activities::Activities;
use super::narrowed::Narrowed;
use crate::backend::AmountProblem;
use crate::model::rule_times::RuleTimes;
use crate::model::{Body, ComponentId, Effect, Limit, Mark, Model, Node, Side, State, Target, TargetId};
use crate::time::{INFINITY, Range, Time};
use std::collections::BTreeMap;
use sums::{LARGEST_FACTOR, Sum, Total};

/// No plan has so many tokens of one value: its file could not be read.
const MOST_TOKENS: i64 = 1 << 40;
/// A model with more values, alternatives and transitions is not counted.
const MOST_VARIABLES: usize = 1500;
/// What is known of the tokens of one value.
#[derive(Default)]
struct Tally {
    /// How many are planned, and how many are facts.
    planned: Sum,
    facts: i128,
    /// How many are needed by goals and by targets that take a token for themselves, and how many more optional goals may be.
    owned: Sum,
    optional: i128,
    /// Facts, goals and `<!>` targets, no two of which are one token, with the ranges of their arguments.
    distinct: Vec<(Sum, Vec<Range>)>,
    /// Counts of targets that may share these tokens, each with how many of them one token can serve.
    sharers: Vec<(Sum, i64)>,
    time: Total,
    /// Counts of tokens that the world may make longer than `time` has them at least, each with by how much.
    stretches: Vec<(Sum, Time)>,
    /// On a resource: the amounts of the planned tokens by their own rule, by what asks for them, and those of the facts.
    amounts_by_rule: Total,
    amounts_asked: Total,
    amounts_given: Total,
}

impl Tally {
    fn count(&self) -> Sum {
        self.planned.clone().plus(1, &Sum::constant(self.facts))
    }
}

struct Counting<'m> {
    model: &'m Model,
    overlap_functional: bool,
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
        overlap_functional,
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

fn is_sure(target: &Target) -> bool {
    matches!(target.mark, Mark::Goal | Mark::Fact) && !target.is_optional()
}

/// What an alternative's relations leave of its own token's durations.
fn own_durations(model: &Model, body: &Body, durations: Range) -> Range {
    let of_target =
        |target: &Target| (!model.is_external(target.state.component)).then(|| model.value(target.state).duration);
    let Some(times) = RuleTimes::new(body, durations, of_target).filter(RuleTimes::is_consistent) else {
        return durations;
    };
    let [start, end] = Side::BOTH.map(|side| (Node::Own, side));
    durations.intersect(Range::new(times.least(start, end), -times.least(end, start)))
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
            if is_sure(target) && !model.is_external(target.state.component) {
                let arguments = known.arguments(Node::Target(id)).to_vec();
                self.tally(target.state).distinct.push((one.clone(), arguments));
            }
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
        let arguments = value.argument_ranges();
        let empty = [Body::empty(value.span)];
        let rule = Some(model.rule(state))
            .filter(|rule| !rule.is_empty())
            .unwrap_or(&empty);
        let activity = activities.planned(state);
        let kept = activities.kept_range(state);
        for (alternative, body) in rule.iter().enumerate() {
            let least = activity.least_by_alternative.get(alternative).copied().unwrap_or(0);
            let durations = own_durations(model, body, value.duration.intersect(Range::at_least(least)));
            let Some(known) = Narrowed::new(model, body, arguments.clone(), durations).filter(|_| least < INFINITY)
            else {
                continue;
            };
            let count = self.variable(MOST_TOKENS);
            let amount = |node| known.arguments(node).first().copied().unwrap_or(Range::ZERO);
            let tally = self.tally(state);
            tally.planned.add(1, &count);
            tally.time.add(&count, known.durations(Node::Own));
            let stretch = kept.map(|kept| kept.hi - known.durations(Node::Own).lo);
            tally.stretches.extend(stretch.map(|stretch| (count.clone(), stretch)));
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
                    if !model.is_selector(state.component) {
                        tally
                            .distinct
                            .push((count.clone(), known.arguments(Node::Target(id)).to_vec()));
                    }
                } else if let Some(most) = self.most_sharers(state, body, id, known.durations(Node::Own).lo) {
                    self.tally(target.state).sharers.push((count.clone(), most));
                }
            }
        }
    }

    /// How many tokens that take an alternative, and last so long at least, can have one server for a target of it.
    fn most_sharers(&self, state: State, body: &Body, id: TargetId, least: Time) -> Option<i64> {
        let (model, theirs) = (self.model, body.targets[id].state.component);
        if least == 0
            || !model.is_chained(state.component, self.overlap_functional)
            || model.is_external(theirs)
            || model.is_selector(theirs)
        {
            return None;
        }
        // No two of them start together, or end together.
        let ends = [Node::Own, Node::Target(id)];
        let is_pinned = body.differences.iter().any(|difference| {
            let (from, to) = (difference.from.0, difference.to.0);
            difference.range.is_point() && [from.min(to), from.max(to)] == ends
        });
        Some(if is_pinned {
            1
        } else {
            (model.horizon - model.origin) / least
        })
        .filter(|&most| most <= LARGEST_FACTOR)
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
        let count = self.tallies[&state].count();
        for (sharers, most) in std::mem::take(&mut self.tally(state).sharers) {
            self.at_most(&sharers, &Sum::default().plus(most, &count));
        }
        if self.is_resource(state) && self.model.rule(state).is_empty() {
            self.at_most(&planned, &owned.plus(1, &optional));
        }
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
