//! Writes a draft out as a plan, with the tightest bounds that its network implies.

use super::profile::{Order, events};
use super::stretch::Span;
use super::{Draft, Network, Point, TokenId};
use crate::backend::Confirmed;
use crate::decimal::Decimal;
use crate::model::{self, Limit, Model, Parameter, Side, State, SymbolId};
use crate::objective::{Score, Scores};
use crate::plan::{Argument, Controllability, Objective, Plan, Relation, ResourceUse, Sense, Timeline, Token, Witness};
use crate::time::{Range, Time};
use hashbrown::HashSet;
use index_vec::IndexVec;

impl Model {
    pub(crate) fn arguments(&self, state: State, values: &[i64]) -> Vec<Argument> {
        let places = self.resource(state.component).map_or(0, |resource| resource.places);
        let argument = |(parameter, &value): (&Parameter, &i64)| match parameter {
            Parameter::Symbols(_) => Argument::Symbol(self.symbols[SymbolId::new(value as usize)].clone()),
            _ => Argument::Number(Decimal::from_units(value, places)),
        };
        self.value(state).parameters.iter().zip(values).map(argument).collect()
    }

    /// The other way round. `None` if they do not fit the value's parameters.
    pub(crate) fn argument_values(&self, state: State, arguments: &[Argument]) -> Option<Vec<i64>> {
        let places = self.resource(state.component).map_or(0, |resource| resource.places);
        let value = |(parameter, argument): (&Parameter, &Argument)| match (parameter, argument) {
            (Parameter::Symbols(ids), Argument::Symbol(name)) => ids
                .iter()
                .find(|&&id| self.symbols[id] == *name)
                .map(|id| id.raw().into()),
            (Parameter::Number(_) | Parameter::Amount, Argument::Number(number)) => {
                number.to_units(places).filter(|&value| parameter.admits(value))
            }
            _ => None,
        };
        let parameters = &self.value(state).parameters;
        (parameters.len() == arguments.len()).then(|| parameters.iter().zip(arguments).map(value).collect())?
    }
}

impl Plan {
    /// A plan for the model with no component yet.
    pub(crate) fn empty(model: &Model) -> Self {
        Self {
            makespan: model.origin,
            lower_bound: model.origin,
            worst_case_makespan: None,
            objectives: Vec::new(),
            dropped: None,
            reasons: Vec::new(),
            controllability: Controllability::None,
            span: Some(model.span_of_time()),
            clock: model.clock,
            timelines: Vec::new(),
            resources: Vec::new(),
            relations: Vec::new(),
        }
    }

    /// States the model's objectives with these values, and with no bounds.
    pub(crate) fn set_objectives(&mut self, model: &Model, scores: &Scores) {
        let stated = |(objective, score): (&model::Objective, &Score)| Objective {
            sense: if objective.maximizes {
                Sense::Maximize
            } else {
                Sense::Minimize
            },
            text: objective.text.clone(),
            value: objective.value(score.value()),
            bound: None,
        };
        self.objectives = model.objectives.iter().zip(scores.iter()).map(stated).collect();
    }

    /// The scores of a plan that is valid for the model.
    pub(crate) fn scores(&self, model: &Model) -> Scores {
        if !model.has_wishes {
            return [Score::new(self.makespan)].into_iter().collect();
        }
        let both = model.objectives.iter().zip(&self.objectives);
        both.map(|(objective, stated)| Score::new(objective.score(stated.value)))
            .collect()
    }
}

/// Without a backend, the plan states no levels.
pub(crate) fn write(
    model: &Model,
    draft: &Draft,
    network: &Network,
    controllability: Controllability,
    lower_bound: Time,
    backend: Option<&Confirmed>,
) -> Plan {
    let mut lines = draft.lines.clone();
    let mut ids: IndexVec<TokenId, String> = draft.tokens.iter().map(|_| String::new()).collect();
    for (component, line) in lines.iter_mut_enumerated() {
        if !model.is_chained(component, draft.overlap_functional) && !model.is_external(component) {
            line.sort_by_key(|&token| Side::BOTH.map(|side| network.window((token, side)).lo));
        }
        line.iter()
            .enumerate()
            .for_each(|(at, &token)| ids[token] = format!("{}#{at}", model.components[component].name));
    }
    let span = |token: TokenId| Span {
        start: network.point((token, Side::Start)),
        end: network.point((token, Side::End)),
        within: draft.allowed_duration(model, token),
    };
    let durations = network
        .graph
        .durations(&draft.tokens.indices().map(span).collect::<Vec<_>>());
    let mut order = Order::new(&network.graph);
    let mut plan = Plan {
        makespan: network.makespan(model, draft),
        lower_bound,
        worst_case_makespan: (controllability == Controllability::Dynamic)
            .then(|| network.worst_case_makespan(model, draft))
            .flatten(),
        controllability,
        ..Plan::empty(model)
    };
    if model.has_wishes {
        plan.set_objectives(model, &Scores::of(model, draft, network));
        let goals = model.problem.targets.iter().zip(&draft.problem);
        let dropped = goals.filter(|(goal, token)| goal.is_optional() && token.is_none());
        plan.dropped = Some(dropped.map(|(goal, _)| goal.label.clone()).collect());
    }
    for (id, line) in lines.iter_enumerated().filter(|(id, _)| !model.is_selector(*id)) {
        let tokens = line
            .iter()
            .map(|&token| write_token(model, draft, network, durations[token.index()], &ids, token))
            .collect();
        let component = model.components[id].name.clone();
        let Some(resource) = model.resource(id) else {
            let external = model.is_external(id);
            let overlapping = model.may_overlap(id, draft.overlap_functional);
            let closed = !overlapping && network.is_closed(model, draft, id);
            plan.timelines.push(Timeline {
                component,
                closed,
                external,
                overlapping,
                tokens,
            });
            continue;
        };
        let [lowest, highest] = Limit::BOTH.map(|limit| {
            let backend = backend?;
            let moves = limit == Limit::Least || !resource.discrete;
            let reach = if moves {
                backend.heaviest_weight(&order.worst(&events(model, draft, network, id, limit)).problem)
            } else {
                0
            };
            let level = i128::from(resource.initial) + i128::from(limit.sign()) * reach;
            (!resource.discrete || resource.greatest.is_some()).then(|| Decimal::from_units(level, resource.places))
        });
        plan.resources.push(ResourceUse {
            component,
            lowest,
            highest,
            tokens,
        });
    }
    let name = |(token, side): Point| format!("{}.{}", ids[token], if side == Side::Start { "start" } else { "end" });
    let mut seen = HashSet::new();
    for stated in network
        .stated
        .iter()
        .filter(|stated| stated.range != Range::ALL && seen.insert((stated.from, stated.to, stated.range)))
    {
        plan.relations.push(Relation {
            from: name(stated.from),
            to: name(stated.to),
            bounds: stated.range,
        });
    }
    plan
}

fn write_token(
    model: &Model,
    draft: &Draft,
    network: &Network,
    duration: Range,
    ids: &IndexVec<TokenId, String>,
    id: TokenId,
) -> Token {
    let token = &draft.tokens[id];
    let (value, [start, end]) = (model.value(token.state), Side::BOTH.map(|side| (id, side)));

    let rule = token.rule.as_ref().map(|rule| {
        let labels = model.rule(token.state)[rule.alternative]
            .targets
            .iter()
            .map(|target| target.label.clone());
        Witness {
            alternative: rule.alternative,
            targets: labels
                .zip(rule.targets.iter().map(|&other| ids[other].clone()))
                .collect(),
        }
    });
    Token {
        id: ids[id].clone(),
        value: value.name.clone(),
        args: model.arguments(token.state, &token.arguments),
        start: network.window(start),
        end: network.window(end),
        duration,
        label: token.role.map(|role| model.problem.targets[role].label.clone()),
        fact: draft.is_given(model, id),
        contingent: draft.contingent(model, id),
        deviation: false,
        rule,
    }
}
