//! Builds a model from a program.
//!
//! A [`ModelBuilder`] writes DDL and PDL and reads them back, so a built model is checked exactly as a file is, and
//! errors and explanations can quote its lines. Values, relations and constraints are written as in those languages.

use crate::clock::Clock;
use crate::decimal::Decimal;
use crate::model::Model;
use crate::syntax::diagnostic::Diagnostics;
use crate::syntax::source::Source;
use crate::time::{Range, Time};
use std::fmt::Display;

const ENTRIES_PER_LINE: usize = 6;

/// A domain and a problem in the making. A component that is named as in `Robot[robot]` is a family, with one member for
/// each symbol of that enumeration.
#[derive(Clone, Debug)]
pub struct ModelBuilder {
    name: String,
    domain: Vec<String>,
    problem: Vec<String>,
}

/// A value of a state variable.
#[derive(Clone, Debug)]
pub struct Value {
    name: String,
    parameters: Vec<(String, String)>,
    duration: String,
    successors: Vec<String>,
}

/// One alternative of a rule.
#[derive(Clone, Debug, Default)]
pub struct Rule {
    statements: Vec<String>,
}

/// What a goal is worth, and when it is due.
#[derive(Clone, Debug, Default)]
pub struct Wish {
    clauses: String,
}

impl Wish {
    /// That of a goal which must be kept, and is not due at any time.
    pub fn new() -> Self {
        Self::default()
    }

    /// Makes the goal optional.
    #[must_use]
    pub fn reward(mut self, reward: Decimal) -> Self {
        self.clauses += &format!(" REWARD {reward}");
        self
    }

    /// Makes it optional too. 1 is the highest.
    #[must_use]
    pub fn priority(mut self, priority: u32) -> Self {
        self.clauses += &format!(" PRIORITY {priority}");
        self
    }

    /// Each unit of time by which it ends later adds `weight` to the lateness.
    #[must_use]
    pub fn due(mut self, time: Time, weight: Decimal) -> Self {
        self.clauses += &format!(" DUE {time} WEIGHT {weight}");
        self
    }
}

impl Value {
    /// A value with these durations. It is uncontrollable if its name starts with `_`.
    pub fn new(name: &str, duration: Range) -> Self {
        Self {
            name: name.to_owned(),
            parameters: Vec::new(),
            duration: duration.to_string(),
            successors: Vec::new(),
        }
    }

    /// Adds a parameter of a declared type, and a variable such as `?here` for it.
    #[must_use]
    pub fn parameter(mut self, type_name: &str, variable: &str) -> Self {
        self.parameters.push((type_name.to_owned(), variable.to_owned()));
        self
    }

    /// Makes its durations depend on its parameters, as in `lasting("travel(?a, ?b)", "travel(?a, ?b) + 5")`.
    #[must_use]
    pub fn lasting(mut self, least: &str, greatest: &str) -> Self {
        self.duration = format!("[{least}, {greatest}]");
        self
    }

    /// Allows a successor, such as `Driving(?there)`, or constrains the successors, as in `?there != ?here`.
    #[must_use]
    pub fn then(mut self, successor_or_constraint: &str) -> Self {
        self.successors.push(format!("{successor_or_constraint}; "));
        self
    }

    fn signature(&self, part: fn(&(String, String)) -> &str) -> String {
        format!(
            "{}({})",
            self.name,
            self.parameters.iter().map(part).collect::<Vec<_>>().join(", ")
        )
    }
}

impl Rule {
    /// A rule that asks for nothing yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a target that any matching token serves, such as `("stay", "Wheels", "At(?site)")`.
    #[must_use]
    pub fn target(self, label: &str, component: &str, value: &str) -> Self {
        self.require(&format!("{label} {component}.t.{value}"))
    }

    /// Adds a `<!>` target: its token is its own.
    #[must_use]
    pub fn own_target(self, label: &str, component: &str, value: &str) -> Self {
        self.target(&format!("{label} <!>"), component, value)
    }

    /// Adds a `<?>` target: its token must be there for another reason.
    #[must_use]
    pub fn existing_target(self, label: &str, component: &str, value: &str) -> Self {
        self.target(&format!("{label} <?>"), component, value)
    }

    /// Has each token pay this, such as `2 * travel(?a, ?b)`.
    #[must_use]
    pub fn cost(self, expression: &str) -> Self {
        self.require(&format!("COST {expression}"))
    }

    /// Adds a relation, such as `EQUALS use`, or a constraint, such as `?amount <= DURATION()`.
    #[must_use]
    pub fn require(mut self, statement: &str) -> Self {
        self.statements.push(format!("      {statement};\n"));
        self
    }
}

impl ModelBuilder {
    /// An empty domain whose time runs over `span`.
    pub fn new(name: &str, span: Range) -> Self {
        Self {
            name: name.to_owned(),
            domain: vec![format!("TEMPORAL_MODULE time = {span}, 0;")],
            problem: Vec::new(),
        }
    }

    fn declare(&mut self, declaration: String) -> &mut Self {
        self.domain.push(declaration);
        self
    }

    /// Adds a comment to the domain's text.
    pub fn comment(&mut self, text: &str) -> &mut Self {
        self.domain
            .extend(text.split(['\n', '\r']).map(|line| format!("// {line}")));
        self
    }

    /// Declares a parameter type of symbols.
    pub fn enumeration(&mut self, name: &str, symbols: &[&str]) -> &mut Self {
        self.declare(format!(
            "PAR_TYPE EnumerationParameterType {name} = {{ {} }};",
            symbols.join(", ")
        ))
    }

    /// Declares a parameter type of whole numbers.
    pub fn numbers(&mut self, name: &str, range: Range) -> &mut Self {
        self.declare(format!("PAR_TYPE NumericParameterType {name} = {range};"))
    }

    fn component(&mut self, name: &str, kind: &str, definition: &str, flag: &str) -> &mut Self {
        let family = name.split('[').next().unwrap_or(name);
        self.declare(format!("COMP_TYPE {kind} {family}Type{definition}"));
        self.declare(format!("COMPONENT {name} {{ FLEXIBLE t({flag}) }} : {family}Type;"))
    }

    /// Says when time 0 is, and how long a unit lasts.
    pub fn clock(&mut self, clock: Clock) -> &mut Self {
        self.declare(format!("CLOCK \"{}\" {};", clock.epoch(), clock.unit()))
    }

    /// Declares a table over these types of keys. Without a `default`, what needs a missing entry cannot hold.
    pub fn table<Key: Display, Keys: AsRef<[Key]>>(
        &mut self,
        name: &str,
        key_types: &[&str],
        entries: impl IntoIterator<Item = (Keys, Decimal)>,
        default: Option<Decimal>,
    ) -> &mut Self {
        let entry = |(keys, value): (Keys, Decimal)| {
            let keys: Vec<_> = keys.as_ref().iter().map(ToString::to_string).collect();
            format!("({}) = {value}", keys.join(", "))
        };
        let entries: Vec<_> = entries.into_iter().map(entry).collect();
        let lines: Vec<_> = entries
            .chunks(ENTRIES_PER_LINE)
            .map(|line| format!("\n    {}", line.join(", ")))
            .collect();
        let default = default.map_or(String::new(), |default| format!(" DEFAULT {default}"));
        self.declare(format!(
            "TABLE {name}({}) = {{{}\n  }}{default};",
            key_types.join(", "),
            lines.join(",")
        ))
    }

    fn state_variable(&mut self, name: &str, values: &[Value], flag: &str) -> &mut Self {
        let signatures: Vec<_> = values
            .iter()
            .map(|value| value.signature(|parameter| &parameter.0))
            .collect();
        let block = |value: &Value| {
            format!(
                "    VALUE {} {} MEETS {{ {}}}\n",
                value.signature(|parameter| &parameter.1),
                value.duration,
                value.successors.concat()
            )
        };
        let definition = format!(
            "({}) {{\n{}  }}",
            signatures.join(", "),
            values.iter().map(block).collect::<String>()
        );
        self.component(name, "SingletonStateVariable", &definition, flag)
    }

    /// Declares a state variable to be planned.
    pub fn timeline(&mut self, name: &str, values: &[Value]) -> &mut Self {
        self.state_variable(name, values, "")
    }

    /// Declares a state variable that is only observed.
    pub fn external_timeline(&mut self, name: &str, values: &[Value]) -> &mut Self {
        self.state_variable(name, values, "external")
    }

    /// Declares a planned set of tokens, which may overlap.
    pub fn overlapping_timeline(&mut self, name: &str, values: &[Value]) -> &mut Self {
        self.state_variable(name, values, "overlapping")
    }

    /// Declares a set of observations, which may overlap.
    pub fn overlapping_external_timeline(&mut self, name: &str, values: &[Value]) -> &mut Self {
        self.state_variable(name, values, "external, overlapping")
    }

    /// Declares a discrete resource.
    pub fn discrete_resource(&mut self, name: &str, capacity: Decimal) -> &mut Self {
        self.component(name, "RenewableResource", &format!("({capacity})"), "")
    }

    /// Declares a reservoir. A limit of `None` is infinite.
    pub fn reservoir(
        &mut self,
        name: &str,
        least: Option<Decimal>,
        greatest: Option<Decimal>,
        initial: Decimal,
    ) -> &mut Self {
        let [least, greatest] = [(least, "-INF"), (greatest, "+INF")]
            .map(|(limit, infinite)| limit.map_or(infinite.to_owned(), |limit| limit.to_string()));
        self.component(
            name,
            "ConsumableResource",
            &format!("({least}, {greatest}, {initial})"),
            "",
        )
    }

    /// Adds an alternative to the rule for a value, such as `_Drill(?site)`.
    pub fn rule(&mut self, component: &str, value: &str, rule: &Rule) -> &mut Self {
        self.declare(format!(
            "SYNCHRONIZE {component}.t {{\n    VALUE {value} {{\n{}    }}\n  }}",
            rule.statements.concat()
        ))
    }

    fn token(&mut self, head: &str, component: &str, value: &str, at: Option<[Range; 2]>, wish: &Wish) -> &mut Self {
        let at = at.map_or(String::new(), |[start, end]| {
            format!(" AT {start} {end} {}", Range::NOT_NEGATIVE)
        });
        self.require(&format!("{head} {component}.t.{value}{at}{}", wish.clauses))
    }

    /// Adds a fact, with the ranges of its start and its end.
    pub fn fact(&mut self, label: &str, component: &str, value: &str, at: [Range; 2]) -> &mut Self {
        self.token(&format!("{label} <fact>"), component, value, Some(at), &Wish::new())
    }

    /// Adds a goal, with the ranges of its start and its end if it has any.
    pub fn goal(&mut self, label: &str, component: &str, value: &str, at: Option<[Range; 2]>) -> &mut Self {
        self.wished_goal(label, component, value, at, &Wish::new())
    }

    /// Adds a goal that is optional, or due at some time.
    pub fn wished_goal(
        &mut self,
        label: &str,
        component: &str,
        value: &str,
        at: Option<[Range; 2]>,
        wish: &Wish,
    ) -> &mut Self {
        self.token(&format!("{label} <goal>"), component, value, at, wish)
    }

    /// Adds an objective, such as `COST + 2 * LATENESS`. A later one only breaks ties.
    pub fn minimize(&mut self, expression: &str) -> &mut Self {
        self.require(&format!("MINIMIZE {expression}"))
    }

    /// Adds an objective, such as `REWARD - COST`. A later one only breaks ties.
    pub fn maximize(&mut self, expression: &str) -> &mut Self {
        self.require(&format!("MAXIMIZE {expression}"))
    }

    /// Adds a relation or a constraint between facts and goals, such as `a BEFORE [0, +INF] b`.
    pub fn require(&mut self, statement: &str) -> &mut Self {
        self.problem.push(format!("  {statement};\n"));
        self
    }

    /// The domain as DDL.
    pub fn domain_text(&self) -> String {
        format!("DOMAIN {} {{\n  {}\n}}\n", self.name, self.domain.join("\n  "))
    }

    /// The problem as PDL, under a name of its own.
    pub fn problem_text(&self, name: &str) -> String {
        format!(
            "PROBLEM {name} (DOMAIN {}) {{\n{}}}\n",
            self.name,
            self.problem.concat()
        )
    }

    /// The domain and the problem as one file, both under the domain's name.
    pub fn text(&self) -> String {
        format!("{}\n{}", self.domain_text(), self.problem_text(&self.name))
    }

    /// Checks the model.
    pub fn build(&self) -> Result<Model, Diagnostics> {
        Model::from_sources(&[
            Source::new("domain", &self.domain_text()),
            Source::new("problem", &self.problem_text(&self.name)),
        ])
    }
}
