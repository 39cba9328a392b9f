//! Reads a plan that a search is to start from. The problem may have changed since it was made.

use super::portfolio::Start;
use crate::flexible::{Draft, DraftToken, TokenId, Witness};
use crate::model::{ComponentId, Kind, Model, State};
use crate::options::Options;
use crate::plan::{Argument, Controllability, Plan, Token};
use crate::validate::{reassess, validate};
use hashbrown::{HashMap, HashSet};

/// Where the search starts, and the plan itself if it is still all that the options ask.
pub(super) fn read(model: &Model, options: &Options, plan: &Plan) -> (Start, Option<Plan>) {
    let kept = still_valid(model, options, plan);
    let start = Start {
        draft: outline(model, options, plan),
        scores: kept.as_ref().map(|plan| plan.scores(model)),
    };
    (start, kept)
}

fn still_valid(model: &Model, options: &Options, plan: &Plan) -> Option<Plan> {
    let mut planned = plan.timelines.iter().filter(|line| !line.external);
    let sets = model
        .components
        .iter()
        .filter(|of| of.is_overlapping && !matches!(of.kind, Kind::Selector(_)));
    let sets: HashSet<_> = sets.map(|of| &of.name).collect();
    let is_allowed = planned.all(|line| {
        if line.overlapping {
            options.overlap_functional || sets.contains(&line.component)
        } else {
            line.closed || !options.closed
        }
    });
    let is_dynamic = options.controllability == Controllability::Dynamic;
    // What the file claims of other plans is not taken on trust.
    let mut plan = Plan {
        lower_bound: model.origin,
        worst_case_makespan: plan.worst_case_makespan.filter(|_| is_dynamic),
        controllability: options.controllability,
        objectives: Vec::new(),
        dropped: None,
        reasons: Vec::new(),
        clock: model.clock,
        ..plan.clone()
    };
    // The rewards, the costs or the optional goals may have changed without harm to it.
    if model.has_wishes {
        let (scores, dropped) = reassess(model, &plan)?;
        plan.set_objectives(model, &scores);
        plan.dropped = Some(dropped);
    }
    (is_allowed && validate(model, &plan).is_ok()).then_some(plan)
}

/// What the model still knows of the plan's tokens, at their earliest times. It guides a search and is no valid draft.
fn outline(model: &Model, options: &Options, plan: &Plan) -> Draft {
    let mut draft = Draft::new(model, options.overlap_functional);
    let by_name = |id: ComponentId| (model.components[id].name.as_str(), id);
    let components: HashMap<_, _> = model.real_components().map(by_name).collect();
    let symbols: HashMap<_, _> = model
        .symbols
        .iter_enumerated()
        .map(|(id, name)| (name.as_str(), id))
        .collect();
    let roles: HashMap<_, _> = model
        .problem
        .targets
        .iter_enumerated()
        .map(|(id, of)| (of.label.as_str(), id))
        .collect();
    let mut values = HashMap::new();
    for (component, of) in model.components.iter_enumerated() {
        values.extend(
            of.values
                .iter_enumerated()
                .map(|(id, value)| ((component, value.name.as_str()), id)),
        );
    }
    let read = |component: &str, token: &Token| {
        let component = *components.get(component)?;
        let state = State {
            component,
            value: *values.get(&(component, token.value.as_str()))?,
        };
        let places = model.resource(component).map_or(0, |resource| resource.places);
        let argument = |argument: &Argument| match argument {
            Argument::Symbol(name) => symbols.get(name.as_str()).map(|id| id.raw().into()),
            Argument::Number(number) => number.to_units(places),
        };
        let arguments: Vec<_> = token.args.iter().map(argument).collect::<Option<_>>()?;
        let role = token.label.as_deref().and_then(|label| roles.get(label).copied());
        (arguments.len() == model.value(state).parameters.len()).then(|| DraftToken {
            state,
            arguments,
            times: [token.start.lo, token.end.lo].map(|time| time.clamp(model.origin, model.horizon)),
            role: role.filter(|&role| model.can_serve(state, model.problem.targets[role].state)),
            rule: None,
        })
    };
    let mut ids: HashMap<&str, TokenId> = HashMap::new();
    let mut rules = Vec::new();
    for (component, token) in plan.tokens() {
        let Some(read) = read(component, token) else { continue };
        let (component, role) = (read.state.component, read.role);
        let id = draft.tokens.push(read);
        draft.lines[component].push(id);
        if let Some(role) = role {
            draft.problem[role] = Some(id);
        }
        ids.insert(&token.id, id);
        rules.extend(token.rule.as_ref().map(|rule| (id, rule)));
    }
    for (id, rule) in rules {
        let Some(body) = model.rule(draft.tokens[id].state).get(rule.alternative) else {
            continue;
        };
        let targets = body.targets.iter().map(|target| {
            let server = *ids.get(rule.targets.get(&target.label)?.as_str())?;
            model
                .can_serve(draft.tokens[server].state, target.state)
                .then_some(server)
        });
        let targets: Option<_> = targets.collect();
        draft.tokens[id].rule = targets.map(|targets| Witness {
            alternative: rule.alternative,
            targets,
        });
    }
    draft
}
