//! What a domain declares, and the handles that stand for it.

use super::expression::{Constraint, Expression, Term};
use super::{Pattern, Rule};
use crate::decimal::Decimal;
use crate::time::Range;

/// A type of parameters.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "bindings", derive(serde::Deserialize))]
pub struct Type(pub(super) String);

/// A table of numbers.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Table(pub(super) String);

/// A timeline or a resource, a family of them, or a member of one.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "bindings", derive(serde::Deserialize))]
pub struct Component {
    pub(super) name: String,
    pub(super) member: Option<Term>,
}

/// How the tokens of a timeline come about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "bindings", derive(serde::Deserialize))]
#[non_exhaustive]
pub enum TimelineKind {
    /// They are planned, as a chain.
    Planned,
    /// They are observed.
    External,
    /// They are planned, and may overlap.
    Overlapping,
    /// They are observed, and may overlap.
    ExternalOverlapping,
}

/// A value of a timeline.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "bindings", derive(serde::Deserialize))]
pub struct Value {
    pub(super) name: String,
    /// Each with the name of its variable.
    pub(super) parameters: Vec<(Type, String)>,
    pub(super) least: Expression,
    pub(super) greatest: Option<Expression>,
    pub(super) is_uncontrollable: bool,
    pub(super) successors: Vec<(String, Vec<Term>)>,
    pub(super) constraints: Vec<Constraint>,
}

/// The limits of a resource.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "bindings", derive(serde::Deserialize))]
pub struct Resource {
    pub(super) is_discrete: bool,
    pub(super) least: Option<Decimal>,
    pub(super) greatest: Option<Decimal>,
    pub(super) initial: Decimal,
    pub(super) places: u32,
}

#[derive(Clone, Debug)]
#[cfg_attr(feature = "bindings", derive(serde::Deserialize))]
pub(super) enum Declaration {
    Enumeration(Type, Vec<String>),
    Numbers(Type, Range),
    Table {
        name: String,
        keys: Vec<Type>,
        entries: Vec<(Vec<Term>, Decimal)>,
        default: Option<Decimal>,
    },
    Timeline {
        name: String,
        members: Option<Type>,
        kind: TimelineKind,
        values: Vec<Value>,
    },
    Resource {
        name: String,
        members: Option<Type>,
        limits: Resource,
    },
    Rule(Pattern, Rule),
}

pub(super) fn terms(terms: impl IntoIterator<Item = impl Into<Term>>) -> Vec<Term> {
    terms.into_iter().map(Into::into).collect()
}

impl Table {
    /// Its entry for these keys.
    pub fn at(&self, keys: impl IntoIterator<Item = impl Into<Term>>) -> Term {
        Term::Entry(self.0.clone(), terms(keys))
    }
}

impl Component {
    /// The member of a family that a symbol names, or any member for a variable.
    #[must_use]
    pub fn member(&self, member: impl Into<Term>) -> Self {
        Self {
            name: self.name.clone(),
            member: Some(member.into()),
        }
    }

    /// A token of one of its values, with no arguments yet.
    pub fn holds(&self, value: &Value) -> Pattern {
        self.pattern(&value.name)
    }

    /// A token that occupies an amount of a discrete resource.
    pub fn requirement(&self, amount: impl Into<Term>) -> Pattern {
        self.pattern("REQUIREMENT").with(amount)
    }

    /// A token that takes an amount from a reservoir when it starts.
    pub fn consumption(&self, amount: impl Into<Term>) -> Pattern {
        self.pattern("CONSUMPTION").with(amount)
    }

    /// A token that adds an amount to a reservoir when it ends.
    pub fn production(&self, amount: impl Into<Term>) -> Pattern {
        self.pattern("PRODUCTION").with(amount)
    }

    /// A reservoir's last level.
    pub fn final_level(&self) -> Term {
        Term::Final(Box::new(self.clone()))
    }

    fn pattern(&self, value: &str) -> Pattern {
        Pattern {
            component: self.clone(),
            value: value.to_owned(),
            arguments: Vec::new(),
        }
    }
}

impl Value {
    /// A value that lasts 1 or longer, and that nothing can follow yet.
    pub fn new(name: &str) -> Self {
        Self {
            name: name.to_owned(),
            parameters: Vec::new(),
            least: 1.into(),
            greatest: None,
            is_uncontrollable: false,
            successors: Vec::new(),
            constraints: Vec::new(),
        }
    }

    /// Adds a parameter, and returns the variable that stands for it in the value's durations and successors.
    pub fn parameter(&mut self, name: &str, of: &Type) -> Term {
        self.parameters.push((of.clone(), name.to_owned()));
        Term::variable(name)
    }

    /// Sets its least duration.
    pub fn at_least(&mut self, duration: impl Into<Expression>) -> &mut Self {
        self.least = duration.into();
        self
    }

    /// Sets its greatest duration.
    pub fn at_most(&mut self, duration: impl Into<Expression>) -> &mut Self {
        self.greatest = Some(duration.into());
        self
    }

    /// Lets the world decide when it ends.
    pub fn uncontrollable(&mut self) -> &mut Self {
        self.is_uncontrollable = true;
        self
    }

    /// Allows a successor with these arguments.
    pub fn then(&mut self, successor: &Self, arguments: &[Term]) -> &mut Self {
        self.successors.push((successor.name.clone(), arguments.to_vec()));
        self
    }

    /// Constrains each successor that has all of the constraint's variables.
    pub fn require(&mut self, constraint: Constraint) -> &mut Self {
        self.constraints.push(constraint);
        self
    }
}

impl Resource {
    /// A discrete resource.
    pub fn discrete(capacity: impl Into<Decimal>) -> Self {
        let capacity = capacity.into();
        Self {
            is_discrete: true,
            ..Self::reservoir(None, Some(capacity), capacity)
        }
    }

    /// A reservoir. A limit of `None` is infinite.
    pub fn reservoir(least: Option<Decimal>, greatest: Option<Decimal>, initial: impl Into<Decimal>) -> Self {
        Self {
            is_discrete: false,
            least,
            greatest,
            initial: initial.into(),
            places: 0,
        }
    }

    /// Lets the planner choose amounts with this many decimal places, up to six.
    #[must_use]
    pub fn with_places(self, places: u32) -> Self {
        Self { places, ..self }
    }
}
