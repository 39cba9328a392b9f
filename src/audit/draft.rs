//! Reads a written plan back as a draft at its earliest times, without its orderings.

use crate::flexible::{Draft, DraftToken, TokenId, Witness};
use crate::model::{ComponentId, Model, State, TargetId};
use crate::plan::{Argument, Plan, Token};
use hashbrown::HashMap;

/// `None` if the plan names something that the model has not.
pub(super) fn read(model: &Model, plan: &Plan) -> Option<Draft> {
    let components = model.components.iter_enumerated();
    let components: HashMap<&str, ComponentId> = components.map(|(id, of)| (of.name.as_str(), id)).collect();
    let roles = model.problem.targets.iter_enumerated();
    let roles: HashMap<&str, TargetId> = roles.map(|(id, target)| (target.label.as_str(), id)).collect();
    let tokens = plan.tokens().enumerate();
    let ids: HashMap<&str, TokenId> = tokens
        .map(|(at, (_, token))| (token.id.as_str(), TokenId::new(at)))
        .collect();

    let mut draft = Draft::new(model, plan.timelines.iter().any(|line| line.overlapping));
    for (component, token) in plan.tokens() {
        let component = *components.get(component)?;
        let value = model.components[component]
            .values
            .position(|value| value.name == token.value)?;
        let state = State { component, value };
        let role = token
            .label
            .as_ref()
            .and_then(|label| roles.get(label.as_str()).copied());
        let rule = match token.rule {
            Some(_) => Some(witness(model, state, token, &ids)?),
            None => None,
        };
        let arguments = token.args.iter().map(|argument| number(model, component, argument));
        let id = draft.tokens.push(DraftToken {
            state,
            arguments: arguments.collect::<Option<_>>()?,
            times: [token.start.lo, token.end.lo],
            role,
            rule,
        });
        draft.lines[component].push(id);
        if let Some(role) = role {
            draft.problem[role] = Some(id);
        }
    }
    Some(draft)
}

fn number(model: &Model, component: ComponentId, argument: &Argument) -> Option<i64> {
    match argument {
        Argument::Symbol(name) => Some(model.symbols.position(|symbol| symbol == name)?.raw().into()),
        Argument::Number(number) => number.to_units(model.resource(component).map_or(0, |of| of.places)),
    }
}

fn witness(model: &Model, state: State, token: &Token, ids: &HashMap<&str, TokenId>) -> Option<Witness> {
    let written = token.rule.as_ref()?;
    let targets = model.rule(state).get(written.alternative)?.targets.iter();
    let served = targets.map(|target| ids.get(written.targets.get(&target.label)?.as_str()).copied());
    Some(Witness {
        alternative: written.alternative,
        targets: served.collect::<Option<_>>()?,
    })
}
