//! The tokens that ask for nothing but one discrete resource all through, and have a choice of which.

use crate::flexible::{Draft, TokenId};
use crate::model::{Body, Model, Node, Side, State, TargetId, Window};
use crate::time::{Range, Time};

const ONLY: TargetId = TargetId::from_raw_unchecked(0);

/// One way for a token to have its resource.
#[derive(Clone, Copy)]
pub(super) struct Choice {
    alternative: usize,
    pub state: State,
    /// The least that the token then lasts. It is positive.
    pub length: Time,
}

pub(super) struct Chooser {
    pub token: TokenId,
    /// The token of the resource. Its amount stays as it is.
    pub holding: TokenId,
    /// The shortest on each resource.
    pub choices: Vec<Choice>,
}

/// Whether an alternative's one target has the times of the rule's own token, and nothing else is said of them.
fn is_one_equal_target(body: &Body) -> bool {
    let has_one_target = matches!(&body.targets.raw[..], [only] if only.at == Window::ANY);
    has_one_target && body.differences.len() == 2 && Side::BOTH.into_iter().all(|side| body.is_tied(ONLY, side))
}

impl Chooser {
    /// `None` if the token has no such choice, or others too.
    pub fn new(model: &Model, draft: &Draft, id: TokenId) -> Option<Self> {
        let token = &draft.tokens[id];
        let rule = model.rule(token.state);
        let &holding = token.rule.as_ref()?.targets.first()?;
        if model.resource(token.state.component).is_some() || !rule.iter().all(is_one_equal_target) {
            return None;
        }
        let mut choices = Vec::new();
        for (alternative, body) in rule.iter().enumerate() {
            for state in model.servers(body.targets[ONLY].state) {
                model
                    .resource(state.component)
                    .filter(|resource| resource.discrete && model.rule(state).is_empty())?;
                let argument = |node, at| match node {
                    Node::Own => model.argument(token.state, &token.arguments, at),
                    Node::Target(_) => model.argument(state, &draft.tokens[holding].arguments, at),
                };
                let asked = token
                    .role
                    .map_or(Range::ALL, |goal| model.problem.targets[goal].at.duration);
                let timed = body.constraints.iter().filter(|of| of.timed_node().is_some());
                let lengths = timed
                    .map(|of| of.durations_within(|node, at| Range::point(argument(node, at))))
                    .fold(token.durations(model).intersect(asked), Range::intersect);
                let length = lengths.lo;
                let holds = body
                    .constraints
                    .iter()
                    .all(|of| of.holds(argument, Range::point(length)));
                if holds && length > 0 && !lengths.is_empty() {
                    choices.push(Choice {
                        alternative,
                        state,
                        length,
                    });
                }
            }
        }
        choices.sort_by_key(|choice| (choice.state, choice.length));
        choices.dedup_by_key(|choice| choice.state);
        (choices.len() > 1).then_some(Self {
            token: id,
            holding,
            choices,
        })
    }

    /// Gives the token a choice, but not its times.
    pub fn choose(&self, draft: &mut Draft, choice: Choice) {
        let old = std::mem::replace(&mut draft.tokens[self.holding].state, choice.state);
        draft.lines[old.component].retain(|&token| token != self.holding);
        draft.lines[choice.state.component].push(self.holding);
        if let Some(rule) = &mut draft.tokens[self.token].rule {
            rule.alternative = choice.alternative;
        }
    }
}
