//! Writes a draft out as a plan, with the tightest bounds that its network implies.

use super::profile::{Order, events};
use super::stretch::Span;
use super::{Draft, Network, Point, TokenId};
use crate::backend::Confirmed;
use crate::decimal::Decimal;
use crate::model::{Limit, Model, Parameter, Side, State, SymbolId};
use crate::plan::{Argument, Controllability, Plan, Relation, ResourceUse, Timeline, Token, Witness};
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

pub(crate) fn write(
    model: &Model,
    draft: &Draft,
    network: &Network,
    controllability: Controllability,
    lower_bound: Time,
    backend: &Confirmed,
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
        span: Some(model.span_of_time()),
        timelines: Vec::new(),
        resources: Vec::new(),
        relations: Vec::new(),
    };
    for (id, line) in lines.iter_enumerated() {
        let tokens = line
            .iter()
            .map(|&token| write_token(model, draft, network, durations[token.index()], &ids, token))
            .collect();
        let component = model.components[id].name.clone();
        let Some(resource) = model.resource(id) else {
            let (external, chained) = (model.is_external(id), model.is_chained(id, draft.overlap_functional));
            let (overlapping, closed) = (
                !external && !chained,
                (external || chained) && network.is_closed(model, draft, id),
            );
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
