//! What a rule's alternative or a problem asks for: tokens, differences between their points, and constraints.

use super::{Side, State};
use crate::syntax::source::Span;
use crate::time::Range;
use index_vec::{IndexVec, define_index_type};

define_index_type! { pub(crate) struct TargetId = u32; }

#[derive(Clone, Debug)]
pub(crate) struct Body {
    pub targets: IndexVec<TargetId, Target>,
    pub differences: Vec<Difference>,
    pub constraints: Vec<Constraint>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct Target {
    pub label: String,
    pub state: State,
    pub mark: Mark,
    pub at: Window,
    pub span: Span,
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

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Operand {
    /// A node's argument at this position.
    Argument(Node, usize),
    Duration(Node),
}

impl Operand {
    pub fn node(self) -> Node {
        match self {
            Self::Argument(node, _) | Self::Duration(node) => node,
        }
    }

    pub fn on(self, node: Node) -> Self {
        match self {
            Self::Argument(_, position) => Self::Argument(node, position),
            Self::Duration(_) => Self::Duration(node),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Test {
    AtMost,
    Equal,
    NotEqual,
}

/// `sum(terms) test constant`, in lowest terms, with no operand twice and at most one duration.
#[derive(Clone, Debug)]
pub(crate) struct Constraint {
    pub terms: Vec<(i64, Operand)>,
    pub test: Test,
    pub constant: i128,
    pub span: Span,
}

impl Constraint {
    pub fn fixing(operand: Operand, value: i64, span: Span) -> Self {
        Self {
            terms: vec![(1, operand)],
            test: Test::Equal,
            constant: value.into(),
            span,
        }
    }

    /// The operand and its value, if this says `operand = value`.
    pub fn as_fixing(&self) -> Option<(Operand, i64)> {
        match (&self.terms[..], self.test) {
            (&[(sign @ (1 | -1), operand @ Operand::Argument(..))], Test::Equal) => {
                Some((operand, i64::try_from(self.constant * i128::from(sign)).ok()?))
            }
            _ => None,
        }
    }

    /// The two arguments, if this says that they are equal.
    pub fn as_equality(&self) -> Option<(Operand, Operand)> {
        match (&self.terms[..], self.test, self.constant) {
            (&[(a, x @ Operand::Argument(..)), (b, y @ Operand::Argument(..))], Test::Equal, 0) if a == -b => {
                Some((x, y))
            }
            _ => None,
        }
    }

    /// The node whose duration this constrains.
    pub fn timed_node(&self) -> Option<Node> {
        self.terms
            .iter()
            .find(|term| matches!(term.1, Operand::Duration(_)))
            .map(|term| term.1.node())
    }

    /// Whether it holds for these arguments and for every duration in `durations`.
    pub fn holds(&self, argument: impl Fn(Node, usize) -> i64, durations: Range) -> bool {
        let (mut rest, mut rate) = (self.constant, 0);
        for &(coefficient, operand) in &self.terms {
            match operand {
                Operand::Argument(node, at) => rest -= i128::from(coefficient) * i128::from(argument(node, at)),
                Operand::Duration(_) => rate = i128::from(coefficient),
            }
        }
        let ends = [durations.lo, durations.hi].map(|duration| rate * i128::from(duration));
        let (least, most) = (ends[0].min(ends[1]), ends[0].max(ends[1]));
        match self.test {
            Test::AtMost => most <= rest,
            Test::Equal => least == rest && most == rest,
            Test::NotEqual => rest < least || most < rest || (rate != 0 && rest % rate != 0),
        }
    }
}

impl Body {
    pub fn empty(span: Span) -> Self {
        Self {
            targets: IndexVec::new(),
            differences: Vec::new(),
            constraints: Vec::new(),
            span,
        }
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
        let constraint = |c: &Constraint| {
            let terms = c
                .terms
                .iter()
                .map(|&(factor, operand)| Some((factor, operand.on(rename(operand.node())?))));
            Some(Constraint {
                terms: terms.collect::<Option<_>>()?,
                ..*c
            })
        };
        let differences = self.differences.iter().filter_map(difference).collect();
        Self {
            targets,
            differences,
            constraints: self.constraints.iter().filter_map(constraint).collect(),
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
