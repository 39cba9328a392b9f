//! Warnings of likely mistakes in a model that is well formed.

use super::rule_times::RuleTimes;
use super::{Body, ComponentId, Effect, Kind, Mark, Model, Node, Operand, State, Target, ValueId};
use crate::decimal::Decimal;
use crate::syntax::diagnostic::Diagnostics;
use crate::time::Range;
use hashbrown::{HashMap, HashSet};
use std::sync::Arc;

pub(super) fn lint(model: &Model, diagnostics: &mut Diagnostics) {
    let mut observed = HashSet::new();
    let mut first_values: HashMap<ComponentId, ValueId> = HashMap::new();
    for fact in model.problem.targets.iter().filter(|target| target.mark == Mark::Fact) {
        observed.insert(fact.state);
        if fact.at.start.hi <= model.origin {
            first_values.insert(fact.state.component, fact.state.value);
        }
    }
    // Components of one type that start alike have the same faults.
    let mut seen = HashSet::new();
    for (id, component) in model.components.iter_enumerated() {
        let first = first_values.get(&id).copied();
        if matches!(component.kind, Kind::Planned { .. }) && seen.insert((Arc::as_ptr(&component.values), first)) {
            lint_values(model, id, first, diagnostics);
        }
    }
    for trigger in model.triggers().filter(|trigger| !model.is_selector(trigger.component)) {
        for body in model.rule(trigger) {
            if let Some(reason) = why_never(model, trigger, body, &observed) {
                let message = format!("this rule for `{}` can never hold: {reason}", model.describe(trigger));
                diagnostics.warn("impossible rule", body.span, message);
            }
            lint_demands(model, body, diagnostics);
        }
    }
    lint_demands(model, &model.problem, diagnostics);
    lint_priorities(model, diagnostics);
}

fn lint_priorities(model: &Model, diagnostics: &mut Diagnostics) {
    let rewards = model.problem.targets.iter().filter_map(|goal| goal.wish.reward);
    let priorities: HashSet<_> = rewards.map(|reward| reward.priority).collect();
    for objective in model.objectives.iter() {
        for priority in objective
            .rewards
            .iter()
            .filter_map(|of| of.0)
            .filter(|of| !priorities.contains(of))
        {
            let message = format!(
                "no goal has priority {priority}, so `REWARD({priority})` is 0 in `{}`",
                objective.text
            );
            diagnostics.warn("unused priority", model.problem.span, message);
        }
    }
}

fn lint_values(model: &Model, component: ComponentId, first: Option<ValueId>, diagnostics: &mut Diagnostics) {
    let values = &model.components[component].values;
    let mut reached: HashSet<ValueId> = first.into_iter().collect();
    let mut open: Vec<ValueId> = first.map_or_else(|| values.indices().collect(), |first| vec![first]);
    while let Some(value) = open.pop() {
        open.extend(
            values[value]
                .transitions
                .iter()
                .map(|to| to.successor)
                .filter(|&next| reached.insert(next)),
        );
    }
    for (id, value) in values.iter_enumerated() {
        let name = model.describe(State { component, value: id });
        // Without a first fact, a value that nothing leads to may be the one that the timeline starts with.
        let is_chain = !model.components[component].is_overlapping;
        if is_chain && !reached.contains(&id) && (first.is_some() || (value.transitions.is_empty() && values.len() > 1))
        {
            let start = first.map_or("any other value".to_owned(), |first| {
                format!("`{}`", values[first].name)
            });
            diagnostics.warn(
                "unreachable value",
                value.span,
                format!("`{name}` cannot be reached from {start}"),
            );
        }
        if value.is_uncontrollable() && value.duration.upper().is_none() {
            let message = format!("`{name}` is uncontrollable and has no upper duration, so no plan can wait it out");
            diagnostics.warn("unbounded uncontrollable", value.span, message);
        }
    }
}

fn why_never(model: &Model, trigger: State, body: &Body, observed: &HashSet<State>) -> Option<String> {
    let is_external = |target: &Target| model.is_external(target.state.component);
    if let Some(missing) = body
        .targets
        .iter()
        .find(|t| model.has_problem && is_external(t) && !observed.contains(&t.state))
    {
        return Some(format!("`{}` is never observed", model.describe(missing.state)));
    }
    let duration = |t: &Target| {
        Some(if is_external(t) {
            Range::NOT_NEGATIVE
        } else {
            model.value(t.state).duration
        })
    };
    if RuleTimes::new(body, model.value(trigger).duration, duration).is_some_and(|times| !times.is_consistent()) {
        return Some("its relations and durations contradict each other".to_owned());
    }
    let state = |node| {
        if let Node::Target(id) = node {
            body.targets[id].state
        } else {
            trigger
        }
    };
    let fixed: HashMap<_, _> = body
        .constraints
        .iter()
        .filter_map(|constraint| constraint.as_fixing())
        .collect();
    let fails = body.constraints.iter().find(|constraint| match constraint.as_fixing() {
        Some((Operand::Argument(node, at), value)) if !model.value(state(node)).parameters[at].admits(value) => true,
        _ => {
            // A constraint on nothing but the member of a family is there to leave some members out.
            (constraint.operands().next().is_some() || model.components[trigger.component].member.is_none())
                && constraint.operands().all(|operand| fixed.contains_key(&operand))
                && !constraint.holds(|node, at| fixed[&Operand::Argument(node, at)], Range::ZERO)
        }
    });
    fails.map(|constraint| format!("`{}` cannot be met", model.quote(constraint.span)))
}

fn lint_demands(model: &Model, body: &Body, diagnostics: &mut Diagnostics) {
    for constraint in &body.constraints {
        if let Some((Operand::Argument(Node::Target(id), _), amount)) = constraint.as_fixing()
            && let state = body.targets[id].state
            && let Some(resource) = model.resource(state.component)
            && let Some(capacity) = resource
                .greatest
                .zip(resource.least)
                .map(|(greatest, least)| greatest - least)
            && amount > capacity
        {
            let [amount, capacity] = [amount, capacity].map(|units| Decimal::from_units(units, resource.places));
            let verb = if model.value(state).effect == Some(Effect::Production) {
                "adds"
            } else {
                "takes"
            };
            let name = &model.components[state.component].name;
            let message = format!("this {verb} {amount}, but the whole capacity of `{name}` is {capacity}");
            diagnostics.warn("demand above capacity", constraint.span, message);
        }
    }
}
