//! What a rule or a problem asks for.

use super::Component;
use super::expression::{Constraint, Expression, Term};
use crate::decimal::Decimal;
use crate::time::{Range, Time};

/// A value of a component with its arguments. [`Component`] makes them.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "bindings", derive(serde::Deserialize))]
pub struct Pattern {
    pub(super) component: Component,
    pub(super) value: String,
    pub(super) arguments: Vec<Term>,
}

/// A target of a rule, a fact or a goal.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "bindings", derive(serde::Deserialize))]
pub struct Label(pub(super) String);

/// Which tokens may serve a target.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "bindings", derive(serde::Deserialize))]
#[non_exhaustive]
pub enum Server {
    /// Any that matches, new or shared.
    Any,
    /// One that is no fact or goal, and that no other such target has.
    Own,
    /// One that is there for another reason.
    Existing,
}

/// Bounds on a token in absolute time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "bindings", derive(serde::Deserialize))]
#[allow(missing_docs, reason = "each is its name")]
pub struct Window {
    pub start: Range,
    pub end: Range,
    pub duration: Range,
}

/// When a goal may happen, and what it is worth. Start from the default and change fields.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "bindings", derive(serde::Deserialize))]
#[non_exhaustive]
pub struct Goal {
    /// Its bounds.
    pub window: Window,
    /// Makes it optional.
    pub reward: Option<Decimal>,
    /// Makes it optional too. 1 is the highest.
    pub priority: Option<u32>,
    /// When it should have ended.
    pub due: Option<Time>,
    /// What each unit of time after that counts.
    pub weight: Option<Decimal>,
}

/// How one token lies to another. Ranges are those of the language's relations.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "bindings", derive(serde::Deserialize))]
#[non_exhaustive]
#[allow(missing_docs, reason = "the manual has their table")]
pub enum Relation {
    Meets,
    Equals,
    Before(Range),
    During(Range, Range),
    Contains(Range, Range),
    StartStart(Range),
    StartEnd(Range),
    EndStart(Range),
    EndEnd(Range),
}

/// One alternative of a rule.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "bindings", derive(serde::Deserialize))]
pub struct Rule(pub(super) Vec<Statement>);

#[derive(Clone, Debug)]
#[cfg_attr(feature = "bindings", derive(serde::Deserialize))]
pub(super) enum Statement {
    Target(Label, Server, Pattern, Window),
    Fact(Label, Pattern, Window),
    Goal(Label, Pattern, Goal),
    /// Without a first label, it relates the rule's own token.
    Relation(Option<Label>, Relation, Label),
    Constraint(Constraint),
    Cost(Expression),
    Initial(Component, Decimal),
    Minimize(Expression),
    Maximize(Expression),
}

impl Pattern {
    /// Adds the next argument.
    #[must_use]
    pub fn with(mut self, argument: impl Into<Term>) -> Self {
        self.arguments.push(argument.into());
        self
    }
}

impl Window {
    /// From one time exactly to another.
    pub fn fixed(start: Time, end: Time) -> Self {
        Self {
            start: Range::point(start),
            end: Range::point(end),
            ..Self::default()
        }
    }
}

/// Any time.
impl Default for Window {
    fn default() -> Self {
        Self {
            start: Range::ALL,
            end: Range::ALL,
            duration: Range::NOT_NEGATIVE,
        }
    }
}

impl Rule {
    /// Asks for a token.
    pub fn target(&mut self, label: &str, server: Server, pattern: Pattern, window: Window) -> Label {
        let label = Label(label.to_owned());
        self.0.push(Statement::Target(label.clone(), server, pattern, window));
        label
    }

    /// Relates a target to another. `None` is the rule's own token.
    pub fn relate(&mut self, first: Option<&Label>, relation: Relation, second: &Label) -> &mut Self {
        self.0
            .push(Statement::Relation(first.cloned(), relation, second.clone()));
        self
    }

    /// Adds a constraint.
    pub fn require(&mut self, constraint: Constraint) -> &mut Self {
        self.0.push(Statement::Constraint(constraint));
        self
    }

    /// Has each token that takes this alternative pay.
    pub fn cost(&mut self, cost: impl Into<Expression>) -> &mut Self {
        self.0.push(Statement::Cost(cost.into()));
        self
    }
}
