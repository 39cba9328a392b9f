//! A plan before its bounds are worked out.

use crate::model::{Body, ComponentId, Constraint, Difference, Mark, Model, Node, Parameter, Side, State, TargetId};
use crate::time::{Range, Time};
use index_vec::{IndexVec, define_index_type};

define_index_type! { pub(crate) struct TokenId = u32; }

pub(crate) type Point = (TokenId, Side);

#[derive(Clone, Debug)]
pub(crate) struct DraftToken {
    pub state: State,
    pub arguments: Vec<i64>,
    /// Its start and end in one safe schedule. For a plain filler they are only near the truth.
    pub times: [Time; 2],
    /// The fact or goal that it is.
    pub role: Option<TargetId>,
    pub rule: Option<Witness>,
}

#[derive(Clone, Debug)]
pub(crate) struct Witness {
    pub alternative: usize,
    pub targets: IndexVec<TargetId, TokenId>,
}

/// `first + gap <= second`, posted to keep a resource within its limits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Ordering {
    pub first: Point,
    pub second: Point,
    pub gap: Time,
}

/// Which ends of a timeline are pinned.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Ends {
    pub origin: bool,
    pub horizon: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Draft {
    pub tokens: IndexVec<TokenId, DraftToken>,
    /// For a chained timeline in time order.
    pub lines: IndexVec<ComponentId, Vec<TokenId>>,
    pub ends: IndexVec<ComponentId, Ends>,
    /// The token that serves each target of the problem; none for a goal or a fact that is left out.
    pub problem: IndexVec<TargetId, Option<TokenId>>,
    pub orderings: Vec<Ordering>,
    pub overlap_functional: bool,
}

impl DraftToken {
    /// What its value allows with its arguments.
    pub fn durations(&self, model: &Model) -> Range {
        model.value(self.state).durations(&self.arguments)
    }

    /// A token of a plain value, near `time`. Its arguments are free, so it takes the first of each.
    pub fn filler(model: &Model, state: State, time: Time) -> Self {
        let first = |parameter: &Parameter| if parameter.admits(0) { 0 } else { parameter.range().lo };
        let arguments = model.value(state).parameters.iter().map(first).collect();
        Self {
            state,
            arguments,
            times: [time; 2],
            role: None,
            rule: None,
        }
    }
}

/// A rule's alternative with its trigger, or the problem, and the tokens that its nodes stand for.
#[derive(Clone, Copy)]
pub(crate) struct Instance<'a> {
    pub owner: Option<TokenId>,
    pub body: &'a Body,
    model: &'a Model,
    draft: &'a Draft,
}

impl Instance<'_> {
    pub fn token(&self, node: Node) -> Option<TokenId> {
        match (node, self.owner) {
            (Node::Own, owner) => owner,
            (Node::Target(id), None) => self.draft.problem[id],
            (Node::Target(id), Some(owner)) => Some(self.draft.tokens[owner].rule.as_ref()?.targets[id]),
        }
    }

    /// Whether no node of a sum is a goal or a fact that is left out.
    pub fn is_bound_by(&self, sum: &Constraint) -> bool {
        sum.nodes().all(|node| self.token(node).is_some())
    }

    /// 0 for a node that is left out.
    pub fn argument(&self, node: Node, at: usize) -> i64 {
        let token = self.token(node).map(|token| &self.draft.tokens[token]);
        token.map_or(0, |token| self.model.argument(token.state, &token.arguments, at))
    }

    /// The points that a difference is between, unless one belongs to a goal or a fact that is left out.
    pub fn points(&self, difference: &Difference) -> Option<(Point, Point)> {
        let point = |(node, side): (Node, Side)| Some((self.token(node)?, side));
        point(difference.from).zip(point(difference.to))
    }
}

impl Draft {
    pub fn new(model: &Model, overlap_functional: bool) -> Self {
        Self {
            tokens: IndexVec::new(),
            lines: model.components.iter().map(|_| Vec::new()).collect(),
            ends: model.components.iter().map(|_| Ends::default()).collect(),
            problem: model.problem.targets.iter().map(|_| None).collect(),
            orderings: Vec::new(),
            overlap_functional,
        }
    }

    pub fn time(&self, (token, side): Point) -> Time {
        self.tokens[token].times[side as usize]
    }

    pub fn mark(&self, model: &Model, token: TokenId) -> Option<Mark> {
        self.tokens[token].role.map(|role| model.problem.targets[role].mark)
    }

    pub fn is_given(&self, model: &Model, token: TokenId) -> bool {
        self.mark(model, token).is_some_and(Mark::is_given)
    }

    /// Whether it had begun before this plan was made.
    pub fn is_past(&self, model: &Model, token: TokenId) -> bool {
        matches!(self.mark(model, token), Some(Mark::Past(_)))
    }

    /// Whether its times were observed, so that its value's durations do not bind it.
    pub fn was_seen(&self, model: &Model, token: TokenId) -> bool {
        model.is_external(self.tokens[token].state.component) || self.is_past(model, token)
    }

    /// The durations that its value allows it.
    pub fn allowed_duration(&self, model: &Model, token: TokenId) -> Range {
        if self.was_seen(model, token) {
            Range::NOT_NEGATIVE
        } else {
            self.tokens[token].durations(model)
        }
    }

    /// A token's rule if it has one, or for no token the problem.
    pub fn instance<'a>(&'a self, model: &'a Model, owner: Option<TokenId>) -> Option<Instance<'a>> {
        let body = match owner.map(|owner| &self.tokens[owner]) {
            Some(token) => &model.rule(token.state)[token.rule.as_ref()?.alternative],
            None => &model.problem,
        };
        Some(Instance {
            owner,
            body,
            model,
            draft: self,
        })
    }

    /// The problem, then each token's rule.
    pub fn instances<'a>(&'a self, model: &'a Model) -> impl Iterator<Item = Instance<'a>> {
        let owners = std::iter::once(None).chain(self.tokens.indices().map(Some));
        owners.filter_map(|owner| self.instance(model, owner))
    }

    /// In the model's steps of cost.
    pub fn cost(&self, model: &Model) -> i128 {
        let of_instance = |instance: Instance| {
            let costs = instance.body.costs.iter();
            costs
                .filter_map(|cost| cost.0.excess(|node, at| instance.argument(node, at)))
                .sum::<i128>()
        };
        self.instances(model).map(of_instance).sum()
    }

    /// A reservoir's level after all of its tokens.
    pub fn final_level(&self, model: &Model, id: ComponentId) -> i128 {
        let change = |&token: &TokenId| {
            let token = &self.tokens[token];
            let sign: i64 = model.value(token.state).events().iter().map(|event| event.1).sum();
            i128::from(sign * token.arguments[0])
        };
        let initial = model.resource(id).map_or(0, |resource| resource.initial);
        i128::from(initial) + self.lines[id].iter().map(change).sum::<i128>()
    }

    /// Whether the final levels meet the problem's constraints.
    pub fn ends_as_asked(&self, model: &Model) -> bool {
        self.instance(model, None).is_none_or(|problem| {
            let mut binding = model.problem.finals.iter().filter(|of| problem.is_bound_by(&of.rest));
            binding.all(|of| of.holds(|node, at| problem.argument(node, at), |id| self.final_level(model, id)))
        })
    }

    /// The tokens that count for the makespan, some of them more than once.
    pub fn counted<'a>(&'a self, model: &'a Model) -> impl Iterator<Item = TokenId> {
        let targets = self
            .tokens
            .iter()
            .flat_map(|token| token.rule.iter().flat_map(|rule| &rule.targets));
        let named = self.problem.iter().flatten().chain(targets).copied();
        named.filter(|&id| !self.is_given(model, id) && model.resource(self.tokens[id].state.component).is_none())
    }
}
