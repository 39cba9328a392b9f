//! A reservoir that only work refills must be refilled until what is still to be drawn fits into it.

use super::Demand;
use crate::model::rule_times::RuleTimes;
use crate::model::{Body, ComponentId, Effect, Mark, Model, Node, Side, State};
use crate::time::{Range, Time};
use std::collections::BTreeMap;

/// A bound on the makespan.
pub(super) fn makespan(model: &Model, demands: &[Demand]) -> Time {
    let mut draws: BTreeMap<ComponentId, Vec<_>> = BTreeMap::new();
    for demand in demands
        .iter()
        .filter(|demand| !demand.goal.is_optional() && !model.is_relaxed())
    {
        if model.value(demand.goal.state).effect == Some(Effect::Consumption) {
            draws.entry(demand.goal.state.component).or_default().push(demand);
        }
    }
    let last_refill = |(component, draws): (ComponentId, Vec<&Demand>)| {
        let resource = model
            .resource(component)
            .filter(|_| is_refilled_by_work(model, component))?;
        let mut left = i128::from(resource.greatest?) - i128::from(resource.least?);
        // The demands are in the order of their earliest starts.
        let too_much = draws.iter().rev().find(|draw| {
            left -= i128::from(draw.arguments[0].lo);
            left < 0
        });
        Some(too_much?.within.lo)
    };
    draws.into_iter().filter_map(last_refill).fold(model.origin, Time::max)
}

/// Whether each production is over by the makespan.
fn is_refilled_by_work(model: &Model, component: ComponentId) -> bool {
    let is_given = |state| {
        let mut facts = model.problem.targets.iter().filter(|target| target.mark != Mark::Goal);
        facts.any(|fact| model.servers(fact.state).any(|server| server == state))
    };
    let states = model.components[component]
        .values
        .indices()
        .map(|value| State { component, value });
    states
        .filter(|&state| model.value(state).effect == Some(Effect::Production))
        .all(|state| !is_given(state) && ends_with_work(model, state))
}

/// Whether each token of a resource's value is over by the makespan, since its rule has a token that counts and ends no sooner.
pub(super) fn ends_with_work(model: &Model, state: State) -> bool {
    let needs_work = |body: &Body| {
        let Some(times) = RuleTimes::new(body, Range::NOT_NEGATIVE, |_| Some(Range::NOT_NEGATIVE)) else {
            return false;
        };
        let is_planned =
            |state: State| model.resource(state.component).is_none() && !model.is_external(state.component);
        body.targets.iter_enumerated().any(|(id, target)| {
            target.mark == Mark::Own
                && model.servers(target.state).all(is_planned)
                && times.least((Node::Own, Side::End), (Node::Target(id), Side::End)) >= 0
        })
    };
    !model.rule(state).is_empty() && model.rule(state).iter().all(needs_work)
}
