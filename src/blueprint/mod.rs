//! Builds a model from typed parts.
//!
//! A name is only ever a name here, whatever characters it holds. A [`Blueprint`] writes DDL and PDL and reads them back, so
//! it is checked exactly as a file is, and errors and explanations can quote its lines.
//!
//! ```
//! use timeloom::blueprint::{Blueprint, Goal, Relation, Resource, Rule, Server, TimelineKind, Value, Window};
//! use timeloom::{Options, Range, solve};
//!
//! let mut bakery = Blueprint::new("Night shift", Range::new(0, 480));
//! let loaf = bakery.enumeration("loaf", ["rye", "pain d'épices"]);
//! let (mut idle, mut bake) = (Value::new("Idle"), Value::new("Bake"));
//! let which = bake.parameter("which", &loaf);
//! bake.at_least(40).then(&idle, &[]);
//! idle.then(&bake, &[which.clone()]);
//! let oven = bakery.timeline("Oven no. 1", None, TimelineKind::Planned, [&idle, &bake]);
//! let gas = bakery.resource("Gas", None, Resource::reservoir(Some(0.into()), None, 10));
//!
//! let mut baking = Rule::default();
//! let burn = baking.target("burn", Server::Any, gas.consumption(3), Window::default());
//! baking.relate(None, Relation::Equals, &burn);
//! bakery.rule(oven.holds(&bake).with(which), baking);
//! for order in ["rye", "pain d'épices"] {
//!     bakery.goal(order, oven.holds(&bake).with(order), Goal::default());
//! }
//! let answer = solve(&bakery.build()?, &Options::default()).answer;
//! assert_eq!(answer.plan.map(|plan| plan.makespan), Some(81));
//! # Ok::<(), timeloom::Diagnostics>(())
//! ```

mod domain;
mod expression;
mod statements;
mod text;

pub use domain::{Component, Resource, Table, TimelineKind, Type, Value};
pub use expression::{Comparison, Constraint, Expression, Term};
pub use statements::{Goal, Label, Pattern, Relation, Rule, Server, Window};

use crate::clock::Clock;
use crate::decimal::Decimal;
use crate::model::Model;
use crate::syntax::diagnostic::Diagnostics;
use crate::syntax::source::Source;
use crate::time::Range;
use domain::{Declaration, terms};
use statements::Statement;

/// A domain and a problem in the making.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "bindings", derive(serde::Deserialize))]
pub struct Blueprint {
    name: String,
    span: Range,
    clock: Option<Clock>,
    domain: Vec<Declaration>,
    problem: Vec<Statement>,
}

impl Blueprint {
    /// An empty model whose time runs over `span`.
    pub fn new(name: &str, span: Range) -> Self {
        Self {
            name: name.to_owned(),
            span,
            clock: None,
            domain: Vec::new(),
            problem: Vec::new(),
        }
    }

    /// Says when time 0 is, and how long a unit lasts.
    pub fn clock(&mut self, clock: Clock) {
        self.clock = Some(clock);
    }

    /// Declares a type of symbols.
    pub fn enumeration(&mut self, name: &str, symbols: impl IntoIterator<Item = impl Into<String>>) -> Type {
        let declared = Type(name.to_owned());
        let symbols = symbols.into_iter().map(Into::into).collect();
        self.domain.push(Declaration::Enumeration(declared.clone(), symbols));
        declared
    }

    /// Declares a type of whole numbers.
    pub fn numbers(&mut self, name: &str, range: Range) -> Type {
        let declared = Type(name.to_owned());
        self.domain.push(Declaration::Numbers(declared.clone(), range));
        declared
    }

    /// Declares a table. Without a `default`, what needs a missing entry cannot hold.
    pub fn table<const KEYS: usize>(
        &mut self,
        name: &str,
        keys: [&Type; KEYS],
        entries: impl IntoIterator<Item = ([impl Into<Term>; KEYS], impl Into<Decimal>)>,
        default: Option<Decimal>,
    ) -> Table {
        self.domain.push(Declaration::Table {
            name: name.to_owned(),
            keys: keys.map(Type::clone).into(),
            entries: entries
                .into_iter()
                .map(|(keys, number)| (terms(keys), number.into()))
                .collect(),
            default,
        });
        Table(name.to_owned())
    }

    /// Declares a timeline, or one for each of an enumeration's `members`.
    pub fn timeline<'v>(
        &mut self,
        name: &str,
        members: Option<&Type>,
        kind: TimelineKind,
        values: impl IntoIterator<Item = &'v Value>,
    ) -> Component {
        self.domain.push(Declaration::Timeline {
            name: name.to_owned(),
            members: members.cloned(),
            kind,
            values: values.into_iter().cloned().collect(),
        });
        component(name)
    }

    /// Declares a resource, or one for each of an enumeration's `members`.
    pub fn resource(&mut self, name: &str, members: Option<&Type>, limits: Resource) -> Component {
        self.domain.push(Declaration::Resource {
            name: name.to_owned(),
            members: members.cloned(),
            limits,
        });
        component(name)
    }

    /// Adds an alternative to the rule for the tokens that match `trigger`.
    pub fn rule(&mut self, trigger: Pattern, rule: Rule) {
        self.domain.push(Declaration::Rule(trigger, rule));
    }

    /// Adds a token that is given.
    pub fn fact(&mut self, label: &str, pattern: Pattern, window: Window) -> Label {
        let label = Label(label.to_owned());
        self.problem.push(Statement::Fact(label.clone(), pattern, window));
        label
    }

    /// Asks for a token.
    pub fn goal(&mut self, label: &str, pattern: Pattern, goal: Goal) -> Label {
        let label = Label(label.to_owned());
        self.problem.push(Statement::Goal(label.clone(), pattern, goal));
        label
    }

    /// Relates two facts or goals.
    pub fn relate(&mut self, first: &Label, relation: Relation, second: &Label) {
        self.problem
            .push(Statement::Relation(Some(first.clone()), relation, second.clone()));
    }

    /// Constrains the variables of facts and goals, or final levels.
    pub fn require(&mut self, constraint: Constraint) {
        self.problem.push(Statement::Constraint(constraint));
    }

    /// Gives a reservoir another initial level.
    pub fn initial(&mut self, reservoir: &Component, level: impl Into<Decimal>) {
        self.problem.push(Statement::Initial(reservoir.clone(), level.into()));
    }

    /// Adds an objective. A later one only breaks ties.
    pub fn minimize(&mut self, measures: impl Into<Expression>) {
        self.problem.push(Statement::Minimize(measures.into()));
    }

    /// Adds an objective. A later one only breaks ties.
    pub fn maximize(&mut self, measures: impl Into<Expression>) {
        self.problem.push(Statement::Maximize(measures.into()));
    }

    /// The domain as DDL.
    pub fn domain_text(&self) -> String {
        text::domain(self)
    }

    /// The problem as PDL.
    pub fn problem_text(&self) -> String {
        text::problem(self)
    }

    /// Checks the model.
    pub fn build(&self) -> Result<Model, Diagnostics> {
        Model::from_sources(&[
            Source::new("domain", &self.domain_text()),
            Source::new("problem", &self.problem_text()),
        ])
    }
}

fn component(name: &str) -> Component {
    Component {
        name: name.to_owned(),
        member: None,
    }
}
