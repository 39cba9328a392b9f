//! Linear constraints over arguments, durations and the entries of tables.

use super::{ComponentId, Node};
use crate::syntax::source::Span;
use crate::table::{Keys, Table};
use crate::time::{INFINITY, Range};
use num_integer::Integer;
use smallvec::SmallVec;
use std::sync::Arc;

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

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Key {
    Constant(i64),
    Argument(Node, usize),
}

/// What a table holds for some keys. Whatever needs a missing entry cannot hold.
#[derive(Clone, Debug)]
pub(crate) struct Entry {
    pub table: Arc<Table>,
    pub keys: Vec<Key>,
}

/// `sum(terms) + sum(entries) test constant`, in lowest terms, with no operand twice and at most one duration.
#[derive(Clone, Debug)]
pub(crate) struct Constraint {
    pub terms: Vec<(i64, Operand)>,
    pub entries: Vec<(i64, Entry)>,
    pub test: Test,
    pub constant: i128,
    pub span: Span,
}

/// What an alternative costs: the [excess](Constraint::excess) of this sum, in the model's steps of cost. It has no
/// duration, and the alternative's constraints keep it from being negative.
#[derive(Clone, Debug)]
pub(crate) struct Cost(pub Constraint);

/// A constraint whose sum also has the final levels of reservoirs, and no duration.
#[derive(Clone, Debug)]
pub(crate) struct FinalConstraint {
    pub levels: Vec<(i64, ComponentId)>,
    pub rest: Constraint,
}

impl Test {
    /// Whether a sum passes that exceeds its constant by this much.
    pub fn allows(self, excess: i128) -> bool {
        match self {
            Self::AtMost => excess <= 0,
            Self::Equal => excess == 0,
            Self::NotEqual => excess != 0,
        }
    }
}

impl Entry {
    pub fn value(&self, argument: impl Fn(Node, usize) -> i64) -> Option<i64> {
        let key = |key: &Key| match *key {
            Key::Constant(value) => value,
            Key::Argument(node, at) => argument(node, at),
        };
        self.table
            .get(&self.keys.iter().map(key).collect::<SmallVec<[i64; 4]>>())
    }

    pub fn key_ranges(&self, argument: impl Fn(Node, usize) -> Range) -> Keys {
        let key = |key: &Key| match *key {
            Key::Constant(value) => Range::point(value),
            Key::Argument(node, at) => argument(node, at),
        };
        self.keys.iter().map(key).collect()
    }

    pub fn arguments(&self) -> impl Iterator<Item = (Node, usize)> {
        self.keys.iter().filter_map(|key| match *key {
            Key::Argument(node, at) => Some((node, at)),
            Key::Constant(_) => None,
        })
    }
}

impl Constraint {
    pub fn fixing(operand: Operand, value: i64, span: Span) -> Self {
        Self {
            terms: vec![(1, operand)],
            entries: Vec::new(),
            test: Test::Equal,
            constant: value.into(),
            span,
        }
    }

    pub fn equality(first: Operand, second: Operand, span: Span) -> Self {
        Self {
            terms: vec![(1, first), (-1, second)],
            ..Self::fixing(first, 0, span)
        }
    }

    /// One that nothing meets.
    pub fn never(span: Span) -> Self {
        Self {
            terms: Vec::new(),
            entries: Vec::new(),
            test: Test::Equal,
            constant: 1,
            span,
        }
    }

    /// The operand and its value, if this says `operand = value`.
    pub fn as_fixing(&self) -> Option<(Operand, i64)> {
        match (&self.terms[..], self.test) {
            (&[(sign @ (1 | -1), operand @ Operand::Argument(..))], Test::Equal) if self.entries.is_empty() => {
                Some((operand, i64::try_from(self.constant * i128::from(sign)).ok()?))
            }
            _ => None,
        }
    }

    /// The two arguments, if this says that they are equal.
    pub fn as_equality(&self) -> Option<(Operand, Operand)> {
        match (&self.terms[..], self.test, self.constant) {
            (&[(a, x @ Operand::Argument(..)), (b, y @ Operand::Argument(..))], Test::Equal, 0) => {
                (a == -b && self.entries.is_empty()).then_some((x, y))
            }
            _ => None,
        }
    }

    /// Those of its terms, then those of its entries' keys.
    pub fn operands(&self) -> impl Iterator<Item = Operand> {
        let keys = self.entries.iter().flat_map(|entry| entry.1.arguments());
        let keys = keys.map(|(node, at)| Operand::Argument(node, at));
        self.terms.iter().map(|term| term.1).chain(keys)
    }

    pub fn nodes(&self) -> impl Iterator<Item = Node> {
        self.operands().map(Operand::node)
    }

    /// The duration's coefficient, and the node whose duration it is.
    pub fn timed_term(&self) -> Option<(i64, Node)> {
        self.terms.iter().find_map(|term| match *term {
            (rate, Operand::Duration(node)) => Some((rate, node)),
            _ => None,
        })
    }

    /// The node whose duration this constrains.
    pub fn timed_node(&self) -> Option<Node> {
        self.timed_term().map(|term| term.1)
    }

    /// By how much the sum, without its duration, exceeds the constant. `None` if an entry is missing.
    pub fn excess(&self, argument: impl Fn(Node, usize) -> i64) -> Option<i128> {
        let mut excess = -self.constant;
        for &(coefficient, operand) in &self.terms {
            if let Operand::Argument(node, at) = operand {
                excess += i128::from(coefficient) * i128::from(argument(node, at));
            }
        }
        for (coefficient, entry) in &self.entries {
            excess += i128::from(*coefficient) * i128::from(entry.value(&argument)?);
        }
        Some(excess)
    }

    /// Bounds on the same, for arguments within ranges.
    pub fn excess_within(&self, argument: impl Fn(Node, usize) -> Range) -> Option<[i128; 2]> {
        let mut bounds = [-self.constant; 2];
        let mut add = |coefficient: i64, range: Range| {
            let ends = [range.lo, range.hi].map(|end| i128::from(coefficient) * i128::from(end));
            bounds = [bounds[0] + ends[0].min(ends[1]), bounds[1] + ends[0].max(ends[1])];
        };
        for &(coefficient, operand) in &self.terms {
            if let Operand::Argument(node, at) = operand {
                add(coefficient, argument(node, at));
            }
        }
        for (coefficient, entry) in &self.entries {
            add(
                *coefficient,
                entry.table.narrow(&mut entry.key_ranges(&argument), Range::ALL)?,
            );
        }
        Some(bounds)
    }

    /// A range that holds every duration that meets it for some arguments within ranges. For single arguments, and
    /// unless it is a `!=`, all durations in the range do.
    pub fn durations_within(&self, argument: impl Fn(Node, usize) -> Range) -> Range {
        let (Some([least, most]), Some((rate, _))) = (self.excess_within(argument), self.timed_term()) else {
            return Range::EMPTY;
        };
        // The durations for which `rate * duration + excess <= 0`.
        let below = |rate: i64, excess: i128| {
            let bound = Integer::div_floor(&-excess, &i128::from(rate.abs()));
            let bound = bound.clamp((-INFINITY).into(), INFINITY.into()) as i64;
            if rate > 0 {
                Range::new(0, bound)
            } else {
                Range::at_least((-bound).max(0))
            }
        };
        match self.test {
            Test::AtMost => below(rate, least),
            Test::Equal => below(rate, least).intersect(below(-rate, -most)),
            Test::NotEqual => Range::NOT_NEGATIVE,
        }
    }

    /// Whether it holds for these arguments and for every duration in `durations`.
    pub fn holds(&self, argument: impl Fn(Node, usize) -> i64, durations: Range) -> bool {
        let Some(excess) = self.excess(argument) else {
            return false;
        };
        let rest = -excess;
        let rate = self.timed_term().map_or(0, |term| i128::from(term.0));
        let ends = [durations.lo, durations.hi].map(|duration| rate * i128::from(duration));
        let (least, most) = (ends[0].min(ends[1]), ends[0].max(ends[1]));
        match self.test {
            Test::AtMost => most <= rest,
            Test::Equal => least == rest && most == rest,
            Test::NotEqual => rest < least || most < rest || (rate != 0 && rest % rate != 0),
        }
    }

    /// The same with each operand replaced, by another (`Ok`) or by a constant (`Err`). `None` if one has neither.
    pub fn substituted(&self, replace: impl Fn(Operand) -> Option<Result<Operand, i64>>) -> Option<Self> {
        let mut new = Self {
            terms: Vec::new(),
            entries: self.entries.clone(),
            ..*self
        };
        for &(coefficient, operand) in &self.terms {
            match replace(operand)? {
                Ok(operand) => new.terms.push((coefficient, operand)),
                Err(value) => new.constant -= i128::from(coefficient) * i128::from(value),
            }
        }
        for key in new.entries.iter_mut().flat_map(|entry| &mut entry.1.keys) {
            if let Key::Argument(node, at) = *key {
                *key = match replace(Operand::Argument(node, at))? {
                    Ok(Operand::Argument(node, at)) => Key::Argument(node, at),
                    Ok(Operand::Duration(_)) => return None,
                    Err(value) => Key::Constant(value),
                };
            }
        }
        Some(new)
    }

    /// The same with no operand twice.
    pub fn with_terms_gathered(mut self) -> Self {
        self.terms.sort_by_key(|term| term.1);
        self.terms.dedup_by(|later, first| {
            let is_same = later.1 == first.1;
            first.0 += if is_same { later.0 } else { 0 };
            is_same
        });
        self.terms.retain(|term| term.0 != 0);
        self
    }
}

impl FinalConstraint {
    /// By how much its sum exceeds its constant. `None` if an entry is missing.
    pub fn excess(&self, argument: impl Fn(Node, usize) -> i64, level: impl Fn(ComponentId) -> i128) -> Option<i128> {
        let levels = self.levels.iter().map(|&(factor, id)| i128::from(factor) * level(id));
        Some(self.rest.excess(argument)? + levels.sum::<i128>())
    }

    pub fn holds(&self, argument: impl Fn(Node, usize) -> i64, level: impl Fn(ComponentId) -> i128) -> bool {
        self.excess(argument, level)
            .is_some_and(|excess| self.rest.test.allows(excess))
    }
}
