//! The tokens that have begun, and what has served their rules so far.

use super::residual::{Origin, Residual};
use crate::flexible::{Draft, DraftToken, TokenId};
use crate::model::{Body, ComponentId, Mark, Model, Node, Operand, Past, Place, Side, TargetId};
use crate::time::{Range, Time};
use index_vec::{IndexVec, index_vec};

#[derive(Clone, Debug)]
pub(crate) struct Begun {
    /// Until it is over, its end is only the earliest that it can have. Its rule is kept beside it.
    pub token: DraftToken,
    pub alternative: usize,
    pub targets: IndexVec<TargetId, Option<TokenId>>,
    /// Whether its start and its end are known. An observation is here before either is, and so is a promised token.
    pub known: [bool; 2],
    /// How long it may yet turn out to have lasted.
    pub duration: Range,
    pub past: Past,
    /// Whether it answers to its rule: it is not a fact, and nothing that it was part of has failed.
    pub has_rule: bool,
    /// It was stopped later than the model allows, because the clock was reported late.
    pub is_late: bool,
    /// No plan asked for it: it is what its timeline held after a failure.
    pub is_restored: bool,
}

impl Begun {
    /// A token that has no rule, of which neither end is known yet.
    pub(super) fn new(model: &Model, token: DraftToken) -> Self {
        Self {
            duration: token.durations(model),
            token,
            alternative: 0,
            targets: IndexVec::new(),
            known: [false; 2],
            past: Past::NEW,
            has_rule: false,
            is_late: false,
            is_restored: false,
        }
    }

    /// Whether it has yet to begin, though a resource token that is there for it already has. A new token would need a
    /// resource token of its own, so every later plan must hold this very one. It is on no line until it begins.
    pub(super) fn is_promised(&self) -> bool {
        self.has_rule && !self.known[0]
    }
}

/// What has become of a token of a resumed plan.
#[derive(Clone, Copy)]
pub(crate) struct Seen {
    pub times: [Time; 2],
    pub known: [bool; 2],
}

#[derive(Clone)]
pub(crate) struct History {
    pub tokens: IndexVec<TokenId, Begun>,
    pub lines: IndexVec<ComponentId, Vec<TokenId>>,
    /// The token of each target of the problem, once it has one.
    pub served: IndexVec<TargetId, Option<TokenId>>,
}

impl History {
    /// The labels of the optional goals that no token serves.
    pub fn dropped(&self, model: &Model) -> Vec<String> {
        let goals = model.problem.targets.iter().zip(&self.served);
        let dropped = goals.filter(|(goal, token)| goal.is_optional() && token.is_none());
        dropped.map(|(goal, _)| goal.label.clone()).collect()
    }

    /// Nothing has begun but what the model says has.
    pub fn new(model: &Model) -> Self {
        let empty = Draft::new(model, false);
        let mut history = Self {
            tokens: IndexVec::new(),
            lines: empty.lines,
            served: empty.problem,
        };
        for (role, target) in model.problem.targets.iter_enumerated() {
            let (past, known) = match target.mark {
                Mark::Past(past) => (past, [true, target.at.end.is_point() && past.place != Place::Last]),
                Mark::Fact if model.is_external(target.state.component) => (
                    Past {
                        owned: true,
                        named: true,
                        ..Past::NEW
                    },
                    [false; 2],
                ),
                _ => continue,
            };
            let times = [target.at.start.lo, target.at.end.lo];
            let token = DraftToken {
                times,
                role: Some(role),
                ..DraftToken::filler(model, target.state, 0)
            };
            let id = history.tokens.push(Begun {
                known,
                duration: target.at.duration,
                past,
                ..Begun::new(model, token)
            });
            history.lines[target.state.component].extend((past.place != Place::Behind).then_some(id));
            history.served[role] = Some(id);
        }
        for constraint in &model.problem.constraints {
            if let Some((Operand::Argument(Node::Target(role), at), value)) = constraint.as_fixing()
                && let Some(id) = history.served[role]
            {
                history.tokens[id].token.arguments[at] = value;
            }
        }
        history
    }

    /// Takes in what has begun of a plan for `residual`, and returns the place of each of its tokens here.
    pub fn absorb(
        &mut self,
        model: &Model,
        residual: &Residual,
        draft: &Draft,
        seen: impl Fn(TokenId) -> Seen,
    ) -> IndexVec<TokenId, Option<TokenId>> {
        let origin = |id: TokenId| draft.tokens[id].role.map(|role| residual.origins[role]);
        let mut place: IndexVec<TokenId, _> = draft
            .tokens
            .indices()
            .map(|id| {
                if let Some(Origin::Begun(old)) = origin(id) {
                    Some(old)
                } else {
                    None
                }
            })
            .collect();
        let is_new = |id: TokenId| place[id].is_none();
        let is_promised = promised(model, draft, is_new, |id| seen(id).known[0]);
        let mut fresh = Vec::new();
        for (component, line) in draft.lines.iter_enumerated() {
            for &id in line {
                let has_begun = seen(id).known[0];
                let joins_line = match place[id] {
                    Some(old) => has_begun && self.tokens[old].is_promised(),
                    None if has_begun || is_promised[id] => {
                        let role = match origin(id) {
                            Some(Origin::Problem(role)) => Some(role),
                            _ => None,
                        };
                        place[id] = Some(self.add(model, &draft.tokens[id], role));
                        fresh.push(id);
                        has_begun
                    }
                    None => false,
                };
                self.lines[component].extend(place[id].filter(|_| joins_line));
            }
        }
        for (id, begun) in place.iter_enumerated().filter_map(|(id, place)| Some((id, (*place)?))) {
            let Seen { times, known } = seen(id);
            let begun = &mut self.tokens[begun];
            for side in 0..2 {
                if !begun.known[side] {
                    begun.token.times[side] = times[side];
                    begun.known[side] = known[side];
                }
            }
            begun.token.arguments.clone_from(&draft.tokens[id].arguments);
        }
        let owed = residual
            .origins
            .iter()
            .zip(&draft.problem)
            .filter_map(|(&origin, &token)| Some((origin, token?)));
        let new_rules = fresh
            .iter()
            .filter_map(|&id| Some((place[id]?, draft.tokens[id].rule.as_ref()?)));
        let new_rules = new_rules.flat_map(|(owner, rule)| {
            rule.targets
                .iter_enumerated()
                .map(move |(target, &token)| (Origin::Owed(owner, target), token))
        });
        for (origin, token) in owed
            .chain(new_rules)
            .filter_map(|(origin, token)| Some((origin, place[token]?)))
        {
            let (server, mark) = match origin {
                Origin::Begun(_) => continue,
                Origin::Problem(role) => (&mut self.served[role], model.problem.targets[role].mark),
                Origin::Owed(owner, target) => {
                    let owner = &mut self.tokens[owner];
                    (
                        &mut owner.targets[target],
                        model.rule(owner.token.state)[owner.alternative].targets[target].mark,
                    )
                }
            };
            *server = Some(token);
            let past = &mut self.tokens[token].past;
            (past.named, past.owned) = (
                past.named || mark != Mark::Existing,
                past.owned || !matches!(mark, Mark::Existing | Mark::Shared),
            );
        }
        place
    }

    /// Adds a token of a plan, with none of its targets served yet.
    fn add(&mut self, model: &Model, token: &DraftToken, role: Option<TargetId>) -> TokenId {
        let bare = DraftToken {
            role,
            rule: None,
            ..token.clone()
        };
        self.tokens.push(Begun {
            alternative: token.rule.as_ref().map_or(0, |rule| rule.alternative),
            targets: token.rule.iter().flat_map(|rule| &rule.targets).map(|_| None).collect(),
            has_rule: token.rule.is_some(),
            ..Begun::new(model, bare)
        })
    }

    /// Whether times that are already known break a bound or a relation of the problem or of a rule.
    pub fn is_in_breach(&self, model: &Model) -> bool {
        let time = |token: Option<TokenId>, side: Side| {
            let begun = &self.tokens[token?];
            begun.known[side as usize].then_some(begun.token.times[side as usize])
        };
        let breaks = |body: &Body, own: Option<TokenId>, served: &IndexVec<TargetId, Option<TokenId>>| {
            let point = |(node, side)| time(if let Node::Target(id) = node { served[id] } else { own }, side);
            let misses = |range: Range, value: Option<Time>| value.is_some_and(|value| !range.contains(value));
            let between = |from: Option<Time>, to: Option<Time>| Some(to? - from?);
            // A fact that is not as foretold is the world's deviation, not the plan's.
            let mut bounded = body
                .targets
                .iter()
                .zip(served)
                .filter(|(target, _)| target.mark != Mark::Fact);
            body.differences
                .iter()
                .any(|difference| misses(difference.range, between(point(difference.from), point(difference.to))))
                || bounded.any(|(target, &token)| {
                    let [start, end] = Side::BOTH.map(|side| time(token, side));
                    misses(target.at.start, start)
                        || misses(target.at.end, end)
                        || misses(target.at.duration, between(start, end))
                })
        };
        let mut owners = self.tokens.iter_enumerated().filter(|(_, begun)| begun.has_rule);
        breaks(&model.problem, None, &self.served)
            || owners.any(|(id, begun)| {
                breaks(
                    &model.rule(begun.token.state)[begun.alternative],
                    Some(id),
                    &begun.targets,
                )
            })
    }
}

/// The new tokens of a draft that have not begun, but own one that has, or one that is promised in its turn.
fn promised(
    model: &Model,
    draft: &Draft,
    is_new: impl Fn(TokenId) -> bool,
    has_begun: impl Fn(TokenId) -> bool,
) -> IndexVec<TokenId, bool> {
    let mut owners = index_vec![None; draft.tokens.len()];
    for (id, token) in draft.tokens.iter_enumerated() {
        let Some(rule) = token.rule.as_ref().filter(|_| is_new(id) && !has_begun(id)) else {
            continue;
        };
        let targets = &model.rule(token.state)[rule.alternative].targets;
        for (target, &server) in targets.iter().zip(&rule.targets) {
            if target.mark == Mark::Own || model.resource(draft.tokens[server].state.component).is_some() {
                owners[server] = Some(id);
            }
        }
    }
    let mut is_promised = index_vec![false; draft.tokens.len()];
    let is_resource = |id: TokenId| model.resource(draft.tokens[id].state.component).is_some();
    for mut id in draft.tokens.indices().filter(|&id| is_resource(id) && has_begun(id)) {
        while let Some(owner) = owners[id].take() {
            is_promised[owner] = true;
            id = owner;
        }
    }
    is_promised
}
