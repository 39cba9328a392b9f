//! The parts of a problem that an explanation can name, and the problem without some of them.
//!
//! Dropping a part only ever makes the problem easier. A fact is therefore not removed but made
//! optional, since rules may lean on it, and dropping a timeline's observations frees the rules
//! from it.

use crate::decimal::Decimal;
use crate::model::{
    Body, Component, ComponentId, Constraint, Kind, Limit, Mark, Model, Node, State, Target, TargetId, Value, Window,
};
use crate::plan::{Cause, CauseKind};
use crate::syntax::source::Span;
use crate::time::{LARGEST, Range};
use hashbrown::HashSet;
use std::sync::Arc;

/// In the order in which they are dropped.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Part {
    Goal(TargetId),
    Fact(TargetId),
    Deadline(TargetId),
    /// The relation or constraint written here, and two of the targets that it is about, if it is about any.
    Relation(Span, Option<[TargetId; 2]>),
    /// The constraint on final levels that is written here.
    Final(Span),
    Limit(ComponentId, Limit),
    Observations(ComponentId),
    Horizon,
    /// The rule for a value.
    Rule(State),
    /// The durations of a value, on all components of its type.
    Durations(State),
}

pub(super) fn all(model: &Model) -> Vec<Part> {
    let problem = &model.problem;
    let mut parts = vec![Part::Horizon];
    for (id, target) in problem.targets.iter_enumerated() {
        let binds = |range: Range, usual: Range| !range.covers(usual);
        let span = model.span_of_time();
        let durations = model.value(target.state).duration;
        match target.mark {
            Mark::Goal if target.is_optional() => {}
            Mark::Goal
                if binds(target.at.start, span)
                    || binds(target.at.end, span)
                    || binds(target.at.duration, durations) =>
            {
                parts.extend([Part::Goal(id), Part::Deadline(id)])
            }
            Mark::Goal => parts.push(Part::Goal(id)),
            _ => parts.extend((!model.is_external(target.state.component)).then_some(Part::Fact(id))),
        }
    }
    let target = |node| if let Node::Target(id) = node { Some(id) } else { None };
    let is_observed = |id: TargetId| model.is_external(problem.targets[id].state.component);
    let differences = problem
        .differences
        .iter()
        .map(|difference| (difference.span, difference.from.0, difference.to.0));
    let differences = differences.map(|(span, a, b)| (span, target(a.min(b)).zip(target(a.max(b)))));
    // An argument is a part of its fact or goal.
    let is_argument = |constraint: &Constraint| {
        let owner = constraint.as_fixing().and_then(|(operand, _)| target(operand.node()));
        owner.is_some_and(|id| problem.targets[id].span.contains(constraint.span))
    };
    let constraints = problem.constraints.iter().filter(|constraint| !is_argument(constraint));
    let constraints = constraints.map(|c| {
        (
            c.span,
            c.nodes().min().and_then(target).zip(c.nodes().max().and_then(target)),
        )
    });
    parts.extend(
        differences
            .chain(constraints)
            .filter(|(_, ends)| !ends.is_some_and(|(a, b)| is_observed(a) && is_observed(b)))
            .map(|(span, ends)| Part::Relation(span, ends.map(Into::into))),
    );
    parts.extend(
        problem
            .finals
            .iter()
            .map(|constraint| Part::Final(constraint.rest.span)),
    );
    for (id, resource) in model.resources() {
        parts.extend(
            Limit::BOTH
                .into_iter()
                .filter(|&limit| resource.room(limit).is_some())
                .map(|limit| Part::Limit(id, limit)),
        );
    }
    parts.extend(
        model
            .components
            .indices()
            .filter(|&id| model.is_external(id))
            .map(Part::Observations),
    );
    parts.sort_unstable();
    parts.dedup();
    parts
}

/// The rules that a token may have to satisfy.
pub(super) fn rules(model: &Model) -> Vec<Part> {
    let written = model.triggers().filter(|trigger| !model.is_selector(trigger.component));
    written.map(Part::Rule).collect()
}

/// The durations of planned values that restrict anything.
pub(super) fn durations(model: &Model) -> Vec<Part> {
    let mut seen = HashSet::new();
    let mut parts = Vec::new();
    for (component, of) in model.components.iter_enumerated() {
        if matches!(of.kind, Kind::Planned { .. }) {
            let is_new_limit = |(_, value): &(_, &Value)| {
                (value.duration != widened(value.duration) || !value.lengths.is_empty()) && seen.insert(value.span)
            };
            let values = of.values.iter_enumerated().filter(is_new_limit);
            parts.extend(values.map(|(value, _)| Part::Durations(State { component, value })));
        }
    }
    parts
}

/// It brings in no tokens of no duration, of which a search could add any number.
fn widened(durations: Range) -> Range {
    Range::at_least(durations.lo.min(1))
}

/// Lets the values that are declared at these places last for any time.
fn free_durations(model: &mut Model, places: &HashSet<Span>) {
    for component in &mut model.components {
        if matches!(component.kind, Kind::Planned { .. })
            && component.values.iter().any(|value| places.contains(&value.span))
        {
            for value in Arc::make_mut(&mut component.values)
                .iter_mut()
                .filter(|value| places.contains(&value.span))
            {
                value.duration = widened(value.duration);
                value.lengths.clear();
                value.is_uncontrollable = false;
            }
        }
    }
}

/// Tells the facts and goals that a rule may lean on. Without any other, a problem is only easier.
pub(super) fn helpers(model: &Model) -> impl Fn(TargetId) -> bool {
    let rules = model
        .triggers()
        .flat_map(|trigger| model.rule(trigger))
        .flat_map(|body| &body.targets);
    let leaned_on: HashSet<_> = rules
        .filter(|target| target.mark == Mark::Existing)
        .map(|target| target.state)
        .collect();
    move |id: TargetId| {
        model
            .servers(model.problem.targets[id].state)
            .any(|state| leaned_on.contains(&state))
    }
}

pub(super) fn relax(model: &Model, dropped: &[Part]) -> Model {
    let mut relaxed = model.clone();
    let mut spans = HashSet::new();
    let mut gone = HashSet::new();
    let mut unobserved = HashSet::new();
    let mut timeless = HashSet::new();
    let can_help = helpers(model);
    for &part in dropped {
        match part {
            Part::Goal(id) if !can_help(id) => _ = gone.insert(id),
            Part::Goal(id) | Part::Fact(id) => relaxed.problem.targets[id].mark = Mark::OptionalFact,
            Part::Deadline(id) => relaxed.problem.targets[id].at = Window::ANY,
            Part::Relation(span, _) | Part::Final(span) => _ = spans.insert(span),
            Part::Limit(id, limit) => {
                if let Kind::Resource(resource) = &mut relaxed.components[id].kind {
                    *(if limit == Limit::Least {
                        &mut resource.least
                    } else {
                        &mut resource.greatest
                    }) = None;
                }
            }
            Part::Observations(id) => _ = unobserved.insert(id),
            Part::Horizon => relaxed.horizon = LARGEST,
            Part::Durations(state) => _ = timeless.insert(model.value(state).span),
            // The alternatives stay, since other tokens may lean on what they bring.
            Part::Rule(state) => {
                let rules = Arc::make_mut(&mut relaxed.components[state.component].rules);
                rules
                    .entry(state.value)
                    .and_modify(|rule| rule.push(Body::empty(rule[0].span)));
            }
        }
    }
    free_durations(&mut relaxed, &timeless);
    let is_kept = |target: &Target| {
        !model
            .servers(target.state)
            .any(|state| unobserved.contains(&state.component))
    };
    let is_written = |component: &&mut Component| !matches!(component.kind, Kind::Selector(_));
    for component in relaxed
        .components
        .iter_mut()
        .filter(is_written)
        .filter(|_| !unobserved.is_empty())
    {
        Arc::make_mut(&mut component.rules)
            .values_mut()
            .flatten()
            .for_each(|body| *body = body.retaining(|id| is_kept(&body.targets[id])));
    }
    let problem = &mut relaxed.problem;
    problem
        .differences
        .retain(|difference| !spans.contains(&difference.span));
    problem
        .constraints
        .retain(|constraint| !spans.contains(&constraint.span));
    problem
        .finals
        .retain(|constraint| !spans.contains(&constraint.rest.span));
    *problem = problem.retaining(|id| !gone.contains(&id) && is_kept(&problem.targets[id]));
    relaxed
}

impl Part {
    pub fn kind(self) -> CauseKind {
        match self {
            Self::Goal(_) => CauseKind::Goal,
            Self::Fact(_) => CauseKind::Fact,
            Self::Deadline(_) => CauseKind::Deadline,
            Self::Relation(..) | Self::Final(_) => CauseKind::Relation,
            Self::Rule(_) => CauseKind::Rule,
            Self::Durations(_) => CauseKind::Durations,
            Self::Limit(..) => CauseKind::Limit,
            Self::Observations(_) => CauseKind::Observations,
            Self::Horizon => CauseKind::Horizon,
        }
    }

    /// What several of its kind are called.
    pub fn plural(self) -> &'static str {
        match self {
            Self::Goal(_) => "goals",
            Self::Fact(_) => "facts",
            Self::Deadline(_) => "goals' time bounds",
            Self::Relation(..) => "relations",
            Self::Final(_) => "final levels",
            Self::Limit(..) => "limits",
            Self::Observations(_) => "observed timelines",
            Self::Horizon => "horizons",
            Self::Rule(_) => "rules",
            Self::Durations(_) => "durations",
        }
    }

    /// Whether it is about a goal that has been dropped.
    pub fn is_void(self, dropped_goals: &HashSet<TargetId>) -> bool {
        match self {
            Self::Deadline(goal) => dropped_goals.contains(&goal),
            Self::Relation(_, ends) => ends.iter().flatten().any(|end| dropped_goals.contains(end)),
            _ => false,
        }
    }

    pub fn describe(self, model: &Model) -> Cause {
        let targets = &model.problem.targets;
        let token = |what: &str, id: TargetId| {
            (
                format!("{what} `{}` ({})", targets[id].label, model.describe(targets[id].state)),
                targets[id].span,
            )
        };
        let (text, span) = match self {
            Self::Goal(id) => token("the goal", id),
            Self::Fact(id) => token("the fact", id),
            Self::Deadline(id) => token("the time bounds of the goal", id),
            Self::Relation(span, None) => ("a constraint of the problem".to_owned(), span),
            Self::Relation(span, Some([a, b])) if a == b => {
                (format!("what the problem asks of `{}`", targets[a].label), span)
            }
            Self::Relation(span, Some([a, b])) => (
                format!("the relation between `{}` and `{}`", targets[a].label, targets[b].label),
                span,
            ),
            Self::Final(span) => ("the final level that is asked for".to_owned(), span),
            Self::Limit(id, limit) => {
                let name = &model.components[id].name;
                let resource = model.resource(id);
                let level = |units: Option<i64>| {
                    Decimal::from_units(units.unwrap_or(0), resource.map_or(0, |resource| resource.places))
                };
                let text = resource.map(|of| match limit {
                    _ if of.discrete => format!("the capacity of {name}, {}", level(of.greatest)),
                    Limit::Least => format!(
                        "{name} starts at {} and may not fall below {}",
                        level(Some(of.initial)),
                        level(of.least)
                    ),
                    Limit::Greatest => format!(
                        "{name} starts at {} and may not rise above {}",
                        level(Some(of.initial)),
                        level(of.greatest)
                    ),
                });
                (
                    text.unwrap_or_default(),
                    resource.map_or(model.components[id].span, |resource| resource.span),
                )
            }
            Self::Observations(id) => {
                let name = &model.components[id].name;
                let mut facts = targets.iter().filter(|fact| fact.state.component == id);
                match (facts.next(), facts.count()) {
                    (None, _) => (format!("{name} has no observations"), model.components[id].span),
                    (Some(only), 0) => (
                        format!(
                            "{name} is only observed as `{}`: {} from {} to {}",
                            only.label,
                            model.value(only.state).name,
                            only.at.start,
                            only.at.end
                        ),
                        only.span,
                    ),
                    (Some(first), more) => (
                        format!("the {} observations of {name}, from `{}` on", more + 1, first.label),
                        first.span,
                    ),
                }
            }
            Self::Rule(state) => (
                format!("the rule for {}", model.describe(state)),
                model.rule(state)[0].span,
            ),
            Self::Durations(state) => {
                let value = model.value(state);
                let by = if value.is_uncontrollable() {
                    ", of which the world picks"
                } else {
                    ""
                };
                (
                    format!("the durations of {}, {}{by}", model.describe(state), value.duration),
                    value.duration_span,
                )
            }
            Self::Horizon => (format!("the horizon, {}", model.horizon), model.horizon_span),
        };
        let source = model.warnings().source(span);
        let line = source.line_and_column(span.start as usize).0;
        let written = source
            .text()
            .lines()
            .nth(line - 1)
            .map(str::trim)
            .filter(|line| line.len() <= 160);
        Cause {
            kind: self.kind(),
            text,
            file: source.name().to_owned(),
            line,
            source: written.map_or_else(|| model.quote(span), str::to_owned),
        }
    }
}
