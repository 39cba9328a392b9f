//! The final levels that a problem cares about, and how far each can go.

use super::{Body, ComponentId, Limit, Mark, Model, Node, Objective, Operand, State, Target, TargetId, Test};
use crate::time::{INFINITY, LARGEST, Range};
use hashbrown::HashMap;

impl Model {
    /// Each reservoir whose final level a constraint or one of these objectives wants to be nearer to a limit, with that limit.
    /// They are sorted.
    pub(crate) fn watched_levels(&self, objectives: &[Objective]) -> Vec<(ComponentId, Limit)> {
        let favoured =
            |&(factor, id): &(i64, ComponentId)| (id, if factor > 0 { Limit::Least } else { Limit::Greatest });
        let mut watched: Vec<_> = objectives.iter().flat_map(|of| &of.finals).map(favoured).collect();
        for constraint in &self.problem.finals {
            watched.extend(constraint.levels.iter().map(favoured));
            if constraint.rest.test != Test::AtMost {
                watched.extend(constraint.levels.iter().map(|&(factor, id)| favoured(&(-factor, id))));
            }
        }
        watched.sort_unstable();
        watched.dedup();
        watched
    }

    pub(crate) fn has_final_levels(&self) -> bool {
        !self.problem.finals.is_empty() || self.objectives.iter().any(|objective| !objective.finals.is_empty())
    }

    /// A range that holds a reservoir's final level in every plan.
    pub(crate) fn final_levels(&self, id: ComponentId) -> Range {
        let Some(resource) = self.resource(id) else {
            return Range::ZERO;
        };
        let mut census = Census {
            model: self,
            counts: HashMap::new(),
        };
        let mut reach = |limit: Limit| {
            let room = resource.room(limit).map_or(INFINITY.into(), i128::from);
            let values = self.components[id].values.iter_enumerated();
            let towards = values.filter(|(_, value)| value.events().iter().any(|event| event.1 == limit.sign()));
            let totals = towards.map(|(value, _)| census.total(State { component: id, value }));
            let reach = totals.sum::<i128>().min(room);
            if reach > 2 * i128::from(LARGEST) {
                2 * INFINITY
            } else {
                reach as i64
            }
        };
        Range::new(
            resource.initial - reach(Limit::Least),
            resource.initial + reach(Limit::Greatest),
        )
    }
}

/// Bounds how many tokens of each value a plan can have.
struct Census<'m> {
    model: &'m Model,
    counts: HashMap<State, i128>,
}

const UNBOUNDED: i128 = INFINITY as i128;

impl Census<'_> {
    /// Each target of a value, with its body and the value whose rule that is.
    fn askers(model: &Model, state: State) -> impl Iterator<Item = (Option<State>, &Body, TargetId)> {
        let triggers = model.triggers().filter(|trigger| !model.is_selector(trigger.component));
        let rules = triggers.flat_map(|trigger| model.rule(trigger).iter().map(move |body| (Some(trigger), body)));
        rules.chain([(None, &model.problem)]).flat_map(move |(trigger, body)| {
            let matching = body
                .targets
                .indices()
                .filter(move |&id| model.can_serve(state, body.targets[id].state));
            matching.map(move |id| (trigger, body, id))
        })
    }

    /// The most that the tokens of a reservoir's value add up to.
    fn total(&mut self, state: State) -> i128 {
        let model = self.model;
        let mut total = 0;
        for (trigger, body, id) in Self::askers(model, state) {
            let count = trigger.map_or(1, |trigger| self.count(trigger));
            total += (count * self.greatest_amount(trigger, body, Node::Target(id))).min(UNBOUNDED);
        }
        for body in model.rule(state) {
            let count = self.count_by(state, body);
            total += (count * self.greatest_amount(Some(state), body, Node::Own)).min(UNBOUNDED);
        }
        total.min(UNBOUNDED)
    }

    fn count(&mut self, state: State) -> i128 {
        let model = self.model;
        // A value that comes back to itself is unbounded until it is known to be otherwise.
        if let Err(known) = self.counts.try_insert(state, UNBOUNDED) {
            return *known.entry.get();
        }
        let rule = model.rule(state);
        let by_rule = rule.iter().map(|body| self.count_by(state, body)).sum::<i128>();
        let facts = model
            .problem
            .targets
            .iter()
            .filter(|target| target.state == state)
            .count() as i128;
        let mut count = if rule.is_empty() { UNBOUNDED } else { by_rule + facts };
        let least = model.value(state).duration.lo;
        if least > 0 && model.is_chained(state.component, true) {
            count = count.min(((model.horizon - model.origin) / least).into());
        }
        self.counts.insert(state, count.min(UNBOUNDED));
        count.min(UNBOUNDED)
    }

    /// How many tokens can satisfy one alternative: each needs a token of its own for a `<!>` target.
    fn count_by(&mut self, state: State, body: &Body) -> i128 {
        let model = self.model;
        let is_own = |target: &&Target| target.mark == Mark::Own && target.state != state;
        let of_target = |target: &Target| model.servers(target.state).map(|state| self.count(state)).sum();
        body.targets
            .iter()
            .filter(is_own)
            .map(of_target)
            .fold(UNBOUNDED, i128::min)
    }

    /// What a body's constraints, one at a time, leave a node's amount.
    fn greatest_amount(&self, trigger: Option<State>, body: &Body, node: Node) -> i128 {
        let model = self.model;
        let state = |node| match node {
            Node::Target(id) => Some(body.targets[id].state),
            Node::Own => trigger,
        };
        let range = |other: Node, at: usize| match state(other) {
            Some(state) if (other, at) != (node, 0) => model.value(state).parameters[at].range(),
            _ => Range::ZERO,
        };
        let mut greatest = UNBOUNDED;
        for constraint in body.constraints.iter().filter(|of| of.test != Test::NotEqual) {
            let own = constraint
                .terms
                .iter()
                .find(|term| term.1 == Operand::Argument(node, 0));
            let is_key = constraint
                .operands()
                .filter(|&of| of == Operand::Argument(node, 0))
                .count()
                > 1;
            let Some(&(factor, _)) = own.filter(|own| !is_key && (own.0 > 0 || constraint.test == Test::Equal)) else {
                continue;
            };
            let Some([least, most]) = constraint.excess_within(range) else {
                return 0;
            };
            let timed = constraint.timed_term().map_or(0, |(rate, timed)| {
                let is_planned = |state: &State| !model.is_external(state.component);
                let longest = state(timed)
                    .filter(is_planned)
                    .map_or(INFINITY, |state| model.value(state).duration.hi);
                i128::from((-factor.signum() * rate).max(0)) * i128::from(longest.min(model.horizon - model.origin))
            });
            let room = if factor > 0 { -least } else { most };
            let bound = ((room + timed) / i128::from(factor.abs())).max(0);
            // An amount that only another free amount bounds is as free as that one.
            if bound < i128::from(LARGEST) / 1000 {
                greatest = greatest.min(bound);
            }
        }
        greatest
    }
}
