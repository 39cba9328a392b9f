//! Linear expressions, and constraints between them.

use super::{Component, Label};
use crate::decimal::Decimal;
use std::ops::{Add, Mul, Neg, Sub};

/// An argument of a value, a key of a table, or a term of a sum.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "bindings", derive(serde::Deserialize))]
#[non_exhaustive]
pub enum Term {
    /// Within one rule, value or problem, equal names are one variable.
    Variable(String),
    /// A member of an enumeration.
    Symbol(String),
    /// A number or an amount.
    Number(Decimal),
    /// The entry of the table of this name, as [`Table::at`](super::Table::at) gives it.
    Entry(String, Vec<Term>),
    /// The duration of a target, or of the rule's own token.
    Duration(Option<Label>),
    /// A measure for objectives.
    Makespan,
    /// The rewards of the kept goals, or of those with one priority.
    Reward(Option<u32>),
    /// The costs of all tokens.
    Cost,
    /// The weighted time by which goals are late.
    Lateness,
    /// A reservoir's last level.
    Final(Box<Component>),
}

/// A sum of terms with factors. Terms and numbers make one by `+`, `-` and `*`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "bindings", derive(serde::Deserialize))]
pub struct Expression(pub(super) Vec<Summand>);

/// Factors are kept apart, so that one product that is too fine is an error of the model and is never rounded.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "bindings", derive(serde::Deserialize))]
pub(super) struct Summand(pub Vec<Decimal>, pub Term);

/// How two expressions compare.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "bindings", derive(serde::Deserialize))]
#[allow(missing_docs, reason = "each is its name")]
pub enum Comparison {
    Equal,
    NotEqual,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

/// A comparison that must hold.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "bindings", derive(serde::Deserialize))]
pub struct Constraint(pub(super) Expression, pub(super) Comparison, pub(super) Expression);

impl Term {
    /// The variable of this name.
    pub fn variable(name: &str) -> Self {
        Self::Variable(name.to_owned())
    }
}

impl Constraint {
    /// As in `Constraint::new(amount, AtMost, Term::Duration(None) * 2)`.
    pub fn new(left: impl Into<Expression>, comparison: Comparison, right: impl Into<Expression>) -> Self {
        Self(left.into(), comparison, right.into())
    }
}

/// A symbol.
impl From<&str> for Term {
    fn from(symbol: &str) -> Self {
        Self::Symbol(symbol.to_owned())
    }
}

impl From<i64> for Term {
    fn from(number: i64) -> Self {
        Self::Number(number.into())
    }
}

impl From<Decimal> for Term {
    fn from(number: Decimal) -> Self {
        Self::Number(number)
    }
}

impl From<&Term> for Term {
    fn from(term: &Term) -> Self {
        term.clone()
    }
}

impl<T: Into<Term>> From<T> for Expression {
    fn from(term: T) -> Self {
        Self(vec![Summand(Vec::new(), term.into())])
    }
}

macro_rules! arithmetic {
    ($($operand:ty),*) => {$(
        impl<T: Into<Expression>> Add<T> for $operand {
            type Output = Expression;

            fn add(self, other: T) -> Expression {
                Expression([Expression::from(self).0, other.into().0].concat())
            }
        }

        impl<T: Into<Expression>> Sub<T> for $operand {
            type Output = Expression;

            fn sub(self, other: T) -> Expression {
                self.add(other.into().neg())
            }
        }

        impl<T: Into<Decimal>> Mul<T> for $operand {
            type Output = Expression;

            fn mul(self, factor: T) -> Expression {
                let (mut product, factor) = (Expression::from(self), factor.into());
                product.0.iter_mut().for_each(|summand| summand.0.push(factor));
                product
            }
        }

        impl Neg for $operand {
            type Output = Expression;

            fn neg(self) -> Expression {
                self.mul(-1)
            }
        }
    )*};
}

arithmetic!(Expression, Term, &Term);
