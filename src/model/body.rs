//! What a rule's alternative or a problem asks for: tokens, differences between their points, and constraints.

use super::{Constraint, Cost, FinalConstraint, Side, State, Wish};
use crate::syntax::source::Span;
use crate::time::Range;
use index_vec::{IndexVec, define_index_type};

define_index_type! { pub(crate) struct TargetId = u32; }

#[derive(Clone, Debug)]
pub(crate) struct Body {
    pub targets: IndexVec<TargetId, Target>,
    pub differences: Vec<Difference>,
    pub constraints: Vec<Constraint>,
    /// A problem has those of the rules that it resumes.
    pub costs: Vec<Cost>,
    /// Only a problem has any.
    pub finals: Vec<FinalConstraint>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct Target {
    pub label: String,
    /// For any member of a family, a value of the family's [selector](super::Kind::Selector).
    pub state: State,
    pub mark: Mark,
    pub at: Window,
    pub wish: Wish,
    pub span: Span,
}

impl Target {
    /// Whether it is a goal that a plan may drop.
    pub fn is_optional(&self) -> bool {
        self.wish.reward.is_some()
    }
}

/// Bounds on a token in absolute time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Window {
    pub start: Range,
    pub end: Range,
    pub duration: Range,
}

impl Window {
    pub const ANY: Self = Self {
        start: Range::ALL,
        end: Range::ALL,
        duration: Range::ALL,
    };

    pub fn side(&self, side: Side) -> Range {
        match side {
            Side::Start => self.start,
            Side::End => self.end,
        }
    }
}

/// Which tokens may serve a target.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Mark {
    /// Any matching token.
    Shared,
    /// `<!>`: one that no fact, goal or other such target has.
    Own,
    /// `<?>`: one that is there for another reason.
    Existing,
    Goal,
    Fact,
    /// A fact that the plan may leave out. Explanations relax a fact to this.
    OptionalFact,
    /// A token that began before a resumed plan's `now`. Only its window limits its duration.
    Past(Past),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Past {
    /// It already serves a fact, a goal or a `<!>` target.
    pub owned: bool,
    /// It may serve a `<?>` target.
    pub named: bool,
    /// It may serve targets at all: it did not fail.
    pub usable: bool,
    /// The world has yet to end it, within its window's durations.
    pub running: bool,
    pub place: Place,
}

impl Past {
    /// A token that has just begun.
    pub const NEW: Self = Self {
        owned: false,
        named: false,
        usable: true,
        running: false,
        place: Place::Last,
    };
}

/// Where a past token stands on its timeline.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Place {
    /// Another past token follows it.
    Behind,
    /// The timeline goes on from it.
    Last,
    /// The timeline ended with it.
    Final,
}

impl Mark {
    /// Whether the token is given, and so triggers no rule.
    pub fn is_given(self) -> bool {
        matches!(self, Self::Fact | Self::OptionalFact | Self::Past(_))
    }
}

/// A token of a body.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Node {
    /// The token whose rule this is.
    Own,
    Target(TargetId),
}

/// `to - from` lies in `range`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Difference {
    pub from: (Node, Side),
    pub to: (Node, Side),
    pub range: Range,
    pub span: Span,
}

impl Body {
    /// Whether a target and the rule's own token share this side.
    pub fn is_tied(&self, target: TargetId, side: Side) -> bool {
        let ends = [(Node::Own, side), (Node::Target(target), side)];
        self.differences
            .iter()
            .any(|d| d.range == Range::ZERO && ([d.from, d.to] == ends || [d.to, d.from] == ends))
    }

    pub fn empty(span: Span) -> Self {
        Self {
            targets: IndexVec::new(),
            differences: Vec::new(),
            constraints: Vec::new(),
            costs: Vec::new(),
            finals: Vec::new(),
            span,
        }
    }

    /// Whether it asks for nothing and costs nothing.
    pub fn is_idle(&self) -> bool {
        self.targets.is_empty() && self.differences.is_empty() && self.constraints.is_empty() && self.costs.is_empty()
    }

    /// Its constraints, costs and constraints on final levels, each as a sum.
    pub fn sums(&self) -> impl Iterator<Item = &Constraint> {
        let costs = self.costs.iter().map(|cost| &cost.0);
        let finals = self.finals.iter().map(|of| &of.rest);
        self.constraints.iter().chain(costs).chain(finals)
    }

    /// The same body with each node renamed. What mentions a node without a new name is left out.
    pub fn renamed(&self, targets: IndexVec<TargetId, Target>, rename: impl Fn(Node) -> Option<Node>) -> Self {
        let point = |(node, side): (Node, Side)| Some((rename(node)?, side));
        let difference = |d: &Difference| {
            Some(Difference {
                from: point(d.from)?,
                to: point(d.to)?,
                ..*d
            })
        };
        let constraint = |c: &Constraint| c.substituted(|operand| Some(Ok(operand.on(rename(operand.node())?))));
        let of_levels = |c: &FinalConstraint| {
            Some(FinalConstraint {
                levels: c.levels.clone(),
                rest: constraint(&c.rest)?,
            })
        };
        let differences = self.differences.iter().filter_map(difference).collect();
        Self {
            targets,
            differences,
            constraints: self.constraints.iter().filter_map(constraint).collect(),
            costs: self
                .costs
                .iter()
                .filter_map(|cost| constraint(&cost.0).map(Cost))
                .collect(),
            finals: self.finals.iter().filter_map(of_levels).collect(),
            span: self.span,
        }
    }

    /// The body without some targets and all that mentions them.
    pub fn retaining(&self, mut keep: impl FnMut(TargetId) -> bool) -> Self {
        let mut targets = IndexVec::new();
        let kept = |(id, target): (TargetId, &Target)| keep(id).then(|| targets.push(target.clone()));
        let new_ids: IndexVec<TargetId, _> = self.targets.iter_enumerated().map(kept).collect();
        self.renamed(targets, |node| match node {
            Node::Own => Some(node),
            Node::Target(id) => new_ids[id].map(Node::Target),
        })
    }
}
