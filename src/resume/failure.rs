//! What a failed token leaves behind. It has not had its effect, on a resource or on its own timeline.

use super::{Begun, History};
use crate::flexible::{DraftToken, TokenId};
use crate::model::{Constraint, Effect, Model, Node, Operand, Past, Place, Side, State, Transition};
use crate::time::Range;

/// A value with its arguments.
pub(crate) type Held = (State, Vec<i64>);

impl History {
    /// Records that a token failed. It serves nothing and is owed nothing. What it had consumed stays consumed, and
    /// what it was to produce is not. Returns the resource tokens that this cuts short.
    pub fn fail(&mut self, model: &Model, failed: TokenId) -> Vec<TokenId> {
        let own = self.tokens[failed].targets.iter().flatten().copied();
        let leaning = self
            .tokens
            .indices()
            .filter(|&id| self.tokens[id].targets.contains(&Some(failed)));
        let is_resource = |&id: &TokenId| model.resource(self.tokens[id].token.state.component).is_some();
        let lost: Vec<_> = own.chain(leaning).filter(is_resource).chain([failed]).collect();
        let ended = self.tokens[failed].token.times[Side::End as usize];
        let mut cut_short = Vec::new();
        for id in lost {
            let begun = &mut self.tokens[id];
            if begun.known == [true, false] {
                begun.token.times[1] = ended;
                begun.known[1] = true;
                cut_short.extend((id != failed).then_some(id));
            }
            if model.value(begun.token.state).effect == Some(Effect::Production) && begun.token.times[1] >= ended {
                begun.token.arguments[0] = 0;
            }
            begun.past.usable = !begun.known[0];
            begun.has_rule = false;
            begun.token.role = None;
            begun.targets.clear();
        }
        let servers = self.tokens.iter_mut().flat_map(|begun| &mut begun.targets);
        for server in servers.chain(&mut self.served) {
            server.take_if(|&mut server| server == failed);
        }
        cut_short
    }

    /// Puts a token after the failed one, which is the last of its chain: the value that was reported, or else the one
    /// before. If there is none, not even in the model, the timeline has ended.
    pub fn restore(&mut self, model: &Model, failed: TokenId, reported: Option<Held>) -> Option<TokenId> {
        let token = &self.tokens[failed].token;
        let (component, time) = (token.state.component, token.times[1]);
        debug_assert_eq!(self.lines[component].last(), Some(&failed));
        let before = self.lines[component]
            .iter()
            .rev()
            .nth(1)
            .map(|&id| &self.tokens[id].token);
        let before = before.map(|before| (before.state, before.arguments.clone()));
        let Some((state, arguments)) = reported.or(before).or_else(|| forerunner(model, token)) else {
            self.tokens[failed].past.place = Place::Final;
            return None;
        };
        // An activity is not done over again: the timeline only goes on as it would from the end of one.
        let value = model.value(state);
        let has_limit = value.duration.hi < model.horizon - model.origin;
        let is_activity = value.is_uncontrollable() || (has_limit && !model.rule(state).is_empty());
        let token = DraftToken {
            arguments,
            ..DraftToken::filler(model, state, time)
        };
        let id = self.tokens.push(Begun {
            known: [true, is_activity],
            past: Past {
                owned: is_activity,
                named: true,
                ..Past::NEW
            },
            is_restored: true,
            ..Begun::new(model, token)
        });
        self.lines[component].push(id);
        Some(id)
    }
}

/// A value that the first token of a timeline may follow; one that the executive can hold, if there is one.
fn forerunner(model: &Model, token: &DraftToken) -> Option<Held> {
    let component = token.state.component;
    let states = model.components[component]
        .values
        .indices()
        .map(|value| State { component, value });
    let ways = states.flat_map(|state| {
        let transitions = model.value(state).transitions_to(token.state.value).iter();
        transitions.filter_map(move |way| Some((state, arguments_before(model, state, way, &token.arguments)?)))
    });
    ways.min_by_key(|&(state, _)| {
        let value = model.value(state);
        (value.is_uncontrollable(), value.duration.upper().is_some())
    })
}

/// The arguments that a transition gives the token before it, if it leaves no doubt about those that it constrains.
fn arguments_before(model: &Model, state: State, way: &Transition, after: &[i64]) -> Option<Vec<i64>> {
    let mut known = vec![None; model.value(state).parameters.len()];
    for constraint in &way.constraints {
        match (constraint.as_fixing(), constraint.as_equality()) {
            (Some((Operand::Argument(Node::Own, at), value)), _) => known[at] = Some(value),
            (_, Some((Operand::Argument(Node::Own, at), Operand::Argument(Node::Target(_), other))))
            | (_, Some((Operand::Argument(Node::Target(_), other), Operand::Argument(Node::Own, at)))) => {
                known[at] = Some(after[other]);
            }
            _ => {}
        }
    }
    let mut operands = way.constraints.iter().flat_map(Constraint::operands);
    if operands.any(|operand| matches!(operand, Operand::Argument(Node::Own, at) if known[at].is_none())) {
        return None;
    }
    let free = DraftToken::filler(model, state, 0).arguments;
    let before: Vec<_> = known
        .into_iter()
        .zip(free)
        .map(|(known, free)| known.unwrap_or(free))
        .collect();
    let argument = |node, at: usize| if node == Node::Own { before[at] } else { after[at] };
    let mut typed = model.value(state).parameters.iter().zip(&before);
    let holds = typed.all(|(parameter, &value)| parameter.admits(value))
        && way
            .constraints
            .iter()
            .all(|constraint| constraint.holds(argument, Range::ZERO));
    holds.then_some(before)
}
