//! Timelines and resources, and their values.

use super::{Body, Constraint, Node};
use crate::syntax::source::Span;
use crate::time::{LARGEST, Range};
use index_vec::{IndexVec, define_index_type};
use std::collections::BTreeMap;
use std::sync::Arc;

define_index_type! { pub(crate) struct ComponentId = u32; }
define_index_type! { pub(crate) struct ValueId = u32; }
define_index_type! { pub(crate) struct SymbolId = u32; }

/// One value of one component.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct State {
    pub component: ComponentId,
    pub value: ValueId,
}

#[derive(Clone, Debug)]
pub(crate) struct Component {
    pub name: String,
    pub kind: Kind,
    /// Whether its tokens are a set, with no order.
    pub is_overlapping: bool,
    /// For a member of a family, its symbol. Members follow each other in the order of their symbols.
    pub member: Option<SymbolId>,
    /// Shared by all components of one type.
    pub values: Arc<IndexVec<ValueId, Value>>,
    pub rules: Arc<BTreeMap<ValueId, Vec<Body>>>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum Kind {
    Planned {
        functional: bool,
    },
    External,
    Resource(Resource),
    /// Stands for "any member" of the family that begins with this component, and is no part of a plan.
    ///
    /// Each of its values is one of the members' with the member's symbol as one more argument, and has one alternative
    /// for each member: a single target there, with the same times and arguments. So a search picks a member as it picks
    /// any alternative, and a rule does not grow with the families that it names.
    Selector(ComponentId),
}

/// Levels are in units of the decimal place `places`. A discrete resource's level is its free capacity.
#[derive(Clone, Debug)]
pub(crate) struct Resource {
    pub discrete: bool,
    pub least: Option<i64>,
    pub greatest: Option<i64>,
    pub initial: i64,
    pub places: u32,
    pub span: Span,
}

/// One of a resource's two limits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Limit {
    Least,
    Greatest,
}

impl Limit {
    pub const BOTH: [Self; 2] = [Self::Least, Self::Greatest];

    pub fn opposite(self) -> Self {
        Self::BOTH[1 - self as usize]
    }

    /// The sign of the changes that move the level towards this limit.
    pub fn sign(self) -> i64 {
        match self {
            Self::Least => -1,
            Self::Greatest => 1,
        }
    }
}

impl Resource {
    /// How far the level may move from the initial one towards a limit, if that limit can be broken.
    pub fn room(&self, limit: Limit) -> Option<i64> {
        match limit {
            Limit::Least => self.least.map(|least| self.initial - least),
            Limit::Greatest => self
                .greatest
                .filter(|_| !self.discrete)
                .map(|greatest| greatest - self.initial),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Value {
    pub name: String,
    pub parameters: Vec<Parameter>,
    /// Over all arguments.
    pub duration: Range,
    pub duration_span: Span,
    /// What narrows the duration for given arguments: inequalities on [`Node::Own`].
    pub lengths: Vec<Constraint>,
    /// Sorted by successor.
    pub transitions: Vec<Transition>,
    pub effect: Option<Effect>,
    /// Whether its name begins with `_`, or its block is marked `<u>`.
    pub is_uncontrollable: bool,
    pub span: Span,
}

impl Value {
    pub fn is_uncontrollable(&self) -> bool {
        self.is_uncontrollable
    }

    /// The range of each parameter.
    pub fn argument_ranges(&self) -> Vec<Range> {
        self.parameters.iter().map(Parameter::range).collect()
    }

    /// The durations of a token with these arguments. There is no such token if the range is empty.
    pub fn durations(&self, arguments: &[i64]) -> Range {
        self.durations_within(|at| Range::point(arguments[at]))
    }

    /// The same for any arguments within ranges.
    pub fn durations_within(&self, argument: impl Fn(usize) -> Range) -> Range {
        let narrowed = |length: &Constraint| length.durations_within(|_: Node, at| argument(at));
        self.lengths.iter().map(narrowed).fold(self.duration, Range::intersect)
    }

    /// The ways in which `successor` may follow.
    pub fn transitions_to(&self, successor: ValueId) -> &[Transition] {
        let first = self
            .transitions
            .partition_point(|transition| transition.successor < successor);
        let count = self.transitions[first..].partition_point(|transition| transition.successor == successor);
        &self.transitions[first..first + count]
    }

    /// The points at which a token of this value changes a level, each with the sign of the change.
    pub fn events(&self) -> &'static [(Side, i64)] {
        match self.effect {
            None => &[],
            Some(Effect::Requirement) => &[(Side::Start, -1), (Side::End, 1)],
            Some(Effect::Consumption) => &[(Side::Start, -1)],
            Some(Effect::Production) => &[(Side::End, 1)],
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Effect {
    Requirement,
    Consumption,
    Production,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Side {
    Start,
    End,
}

impl Side {
    pub const BOTH: [Self; 2] = [Self::Start, Self::End];
}

/// In the constraints, the token that ends is [`Node::Own`](super::Node) and its successor is target 0.
#[derive(Clone, Debug)]
pub(crate) struct Transition {
    pub successor: ValueId,
    pub constraints: Vec<Constraint>,
}

/// Every argument is a whole number: a symbol's id, a number, or an amount in its resource's units.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Parameter {
    /// Sorted, and not empty.
    Symbols(Arc<[SymbolId]>),
    Number(Range),
    Amount,
}

impl Parameter {
    pub fn range(&self) -> Range {
        match self {
            Self::Symbols(ids) => Range::new(ids[0].raw().into(), ids[ids.len() - 1].raw().into()),
            Self::Number(range) => *range,
            Self::Amount => Range::new(0, LARGEST),
        }
    }

    pub fn admits(&self, argument: i64) -> bool {
        let listed = |ids: &[SymbolId]| ids.binary_search(&SymbolId::new(argument as usize)).is_ok();
        self.range().contains(argument) && !matches!(self, Self::Symbols(ids) if !listed(ids))
    }
}
