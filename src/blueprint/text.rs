//! Writes a blueprint as DDL and PDL. Every name goes through [`written`] or [`quoted`], so none can be read as syntax.

use super::domain::Declaration;
use super::expression::Summand;
use super::statements::Statement;
use super::{
    Blueprint, Comparison, Component, Constraint, Expression, Goal, Pattern, Relation, Resource, Server, Term,
    TimelineKind, Type, Value, Window,
};
use crate::decimal::{Decimal, PLACES};
use crate::syntax::quoting::{quoted, written};

/// Words that mean something where a table's name may stand.
const KEYWORDS: [&str; 10] = [
    "DURATION", "FINAL", "REWARD", "COST", "TABLE", "CLOCK", "MINIMIZE", "MAXIMIZE", "MINIMISE", "MAXIMISE",
];
const ENTRIES_PER_LINE: usize = 6;

pub(super) fn domain(blueprint: &Blueprint) -> String {
    let mut lines = vec![format!("TEMPORAL_MODULE time = {}, 0;", blueprint.span)];
    lines.extend(
        blueprint
            .clock
            .map(|clock| format!("CLOCK \"{}\" {};", clock.epoch(), clock.unit())),
    );
    lines.extend(blueprint.domain.iter().map(declaration));
    format!("DOMAIN {} {{\n  {}\n}}\n", written(&blueprint.name), lines.join("\n  "))
}

pub(super) fn problem(blueprint: &Blueprint) -> String {
    let name = written(&blueprint.name);
    format!(
        "PROBLEM {name} (DOMAIN {name}) {{\n{}}}\n",
        statements(&blueprint.problem, "  ")
    )
}

fn list<T>(items: &[T], write: impl Fn(&T) -> String) -> String {
    items.iter().map(write).collect::<Vec<_>>().join(", ")
}

fn type_name(of: &Type) -> String {
    written(&of.0).into_owned()
}

fn table_name(name: &str) -> String {
    match KEYWORDS.iter().any(|keyword| keyword.eq_ignore_ascii_case(name)) {
        true => quoted(name),
        false => written(name).into_owned(),
    }
}

/// Without quotes, a first `_` would make the value uncontrollable.
fn value_name(name: &str) -> String {
    match name.starts_with('_') {
        true => quoted(name),
        false => written(name).into_owned(),
    }
}

/// Plans never show variables, so any spelling will do that keeps them apart.
fn variable(name: &str) -> String {
    let spelt = |c: char| match c.is_ascii_alphanumeric() || c == '_' {
        true => c.to_string(),
        false => format!("@{:x}@", u32::from(c)),
    };
    match name {
        "" => "?@".to_owned(),
        _ => format!("?{}", name.chars().map(spelt).collect::<String>()),
    }
}

fn declaration(declaration: &Declaration) -> String {
    match declaration {
        Declaration::Enumeration(of, symbols) => {
            let symbols = list(symbols, |symbol| written(symbol).into_owned());
            format!("PAR_TYPE EnumerationParameterType {} = {{ {symbols} }};", type_name(of))
        }
        Declaration::Numbers(of, range) => format!("PAR_TYPE NumericParameterType {} = {range};", type_name(of)),
        Declaration::Table {
            name,
            keys,
            entries,
            default,
        } => {
            let entry = |(keys, number): &(Vec<Term>, Decimal)| format!("({}) = {number}", list(keys, term));
            let lines: Vec<_> = entries
                .chunks(ENTRIES_PER_LINE)
                .map(|line| format!("\n    {}", list(line, entry)))
                .collect();
            let default = default.map_or(String::new(), |default| format!(" DEFAULT {default}"));
            format!(
                "TABLE {}({}) = {{{}\n  }}{default};",
                table_name(name),
                list(keys, type_name),
                lines.join(",")
            )
        }
        Declaration::Timeline {
            name,
            members,
            kind,
            values,
        } => {
            let signature = |value: &Value| {
                format!(
                    "{}({})",
                    value_name(&value.name),
                    list(&value.parameters, |of| type_name(&of.0))
                )
            };
            let blocks: String = values.iter().map(value_block).collect();
            let flags = match kind {
                TimelineKind::Planned => "",
                TimelineKind::External => "external",
                TimelineKind::Overlapping => "overlapping",
                TimelineKind::ExternalOverlapping => "external, overlapping",
            };
            let definition = format!("({}) {{\n{blocks}  }}", list(values, signature));
            declare_component(name, members.as_ref(), "SingletonStateVariable", &definition, flags)
        }
        Declaration::Resource { name, members, limits } => {
            let kind = if limits.is_discrete {
                "RenewableResource"
            } else {
                "ConsumableResource"
            };
            declare_component(name, members.as_ref(), kind, &resource(limits), "")
        }
        Declaration::Rule(trigger, rule) => format!(
            "SYNCHRONIZE {}.t {{\n    VALUE {} {{\n{}    }}\n  }}",
            component(&trigger.component),
            call(&trigger.value, &trigger.arguments),
            statements(&rule.0, "      ")
        ),
    }
}

fn declare_component(name: &str, members: Option<&Type>, kind: &str, definition: &str, flags: &str) -> String {
    let own_type = written(&format!("{name}Type")).into_owned();
    let members = members.map_or(String::new(), |of| format!("[{}]", type_name(of)));
    format!(
        "COMP_TYPE {kind} {own_type}{definition}\n  COMPONENT {}{members} {{ FLEXIBLE t({flags}) }} : {own_type};",
        written(name)
    )
}

fn resource(limits: &Resource) -> String {
    // The decimal places that are written set the step of the amounts.
    let mut initial = limits.initial.to_string();
    let places = initial.split_once('.').map_or(0, |parts| parts.1.len());
    let missing = (limits.places.min(PLACES) as usize).saturating_sub(places);
    if missing > 0 {
        initial += &format!("{}{}", if places == 0 { "." } else { "" }, "0".repeat(missing));
    }
    let limit = |limit: Option<Decimal>, infinite: &str| limit.map_or(infinite.to_owned(), |limit| limit.to_string());
    match limits.is_discrete {
        true => format!("({initial})"),
        false => format!(
            "({}, {}, {initial})",
            limit(limits.least, "-INF"),
            limit(limits.greatest, "+INF")
        ),
    }
}

fn value_block(value: &Value) -> String {
    let successors = value.successors.iter().map(|(name, arguments)| call(name, arguments));
    let statements = successors.chain(value.constraints.iter().map(constraint));
    format!(
        "    VALUE {}{}({}) [{}, {}] MEETS {{ {}}}\n",
        if value.is_uncontrollable { "<u> " } else { "" },
        value_name(&value.name),
        list(&value.parameters, |of| variable(&of.1)),
        expression(&value.least),
        value.greatest.as_ref().map_or("+INF".to_owned(), expression),
        statements.map(|statement| statement + "; ").collect::<String>()
    )
}

fn statements(statements: &[Statement], indent: &str) -> String {
    statements
        .iter()
        .map(|each| format!("{indent}{};\n", statement(each)))
        .collect()
}

fn statement(statement: &Statement) -> String {
    match statement {
        Statement::Target(label, server, pattern, window) => {
            let mark = match server {
                Server::Any => "",
                Server::Own => "<!> ",
                Server::Existing => "<?> ",
            };
            token(&label.0, mark, pattern, window)
        }
        Statement::Fact(label, pattern, window) => token(&label.0, "<fact> ", pattern, window),
        Statement::Goal(label, pattern, goal) => token(&label.0, "<goal> ", pattern, &goal.window) + &wishes(goal),
        Statement::Relation(first, how, second) => {
            let first = first
                .as_ref()
                .map_or(String::new(), |label| format!("{} ", written(&label.0)));
            format!("{first}{} {}", relation(*how), written(&second.0))
        }
        Statement::Constraint(required) => constraint(required),
        Statement::Cost(cost) => format!("COST {}", expression(cost)),
        Statement::Initial(reservoir, level) => format!("INIT {} = {level}", component(reservoir)),
        Statement::Minimize(measures) => format!("MINIMIZE {}", expression(measures)),
        Statement::Maximize(measures) => format!("MAXIMIZE {}", expression(measures)),
    }
}

fn token(label: &str, mark: &str, pattern: &Pattern, window: &Window) -> String {
    let at = match *window == Window::default() {
        true => String::new(),
        false => format!(" AT {} {} {}", window.start, window.end, window.duration),
    };
    let value = call(&pattern.value, &pattern.arguments);
    format!(
        "{} {mark}{}.t.{value}{at}",
        written(label),
        component(&pattern.component)
    )
}

fn wishes(goal: &Goal) -> String {
    let clauses = [
        goal.reward.map(|reward| format!(" REWARD {reward}")),
        goal.priority.map(|priority| format!(" PRIORITY {priority}")),
        goal.due.map(|due| format!(" DUE {due}")),
        goal.weight.map(|weight| format!(" WEIGHT {weight}")),
    ];
    clauses.into_iter().flatten().collect()
}

fn relation(relation: Relation) -> String {
    match relation {
        Relation::Meets => "MEETS".to_owned(),
        Relation::Equals => "EQUALS".to_owned(),
        Relation::Before(gap) => format!("BEFORE {gap}"),
        Relation::During(lead, trail) => format!("DURING {lead} {trail}"),
        Relation::Contains(lead, trail) => format!("CONTAINS {lead} {trail}"),
        Relation::StartStart(lag) => format!("START-START {lag}"),
        Relation::StartEnd(lag) => format!("START-END {lag}"),
        Relation::EndStart(lag) => format!("END-START {lag}"),
        Relation::EndEnd(lag) => format!("END-END {lag}"),
    }
}

fn component(component: &Component) -> String {
    let member = component
        .member
        .as_ref()
        .map_or(String::new(), |member| format!("[{}]", term(member)));
    format!("{}{member}", written(&component.name))
}

fn call(value: &str, arguments: &[Term]) -> String {
    format!("{}({})", value_name(value), list(arguments, term))
}

fn term(of: &Term) -> String {
    match of {
        Term::Variable(name) => variable(name),
        Term::Symbol(name) => written(name).into_owned(),
        Term::Number(number) => number.to_string(),
        Term::Entry(table, keys) => format!("{}({})", table_name(table), list(keys, term)),
        Term::Duration(None) => "DURATION()".to_owned(),
        Term::Duration(Some(label)) => format!("DURATION({})", written(&label.0)),
        Term::Makespan => "MAKESPAN".to_owned(),
        Term::Reward(None) => "REWARD".to_owned(),
        Term::Reward(Some(priority)) => format!("REWARD({priority})"),
        Term::Cost => "COST".to_owned(),
        Term::Lateness => "LATENESS".to_owned(),
        Term::Final(reservoir) => format!("FINAL({})", component(reservoir)),
    }
}

/// With its sign, if that is a minus. A product that has no exact value is written out, for the reader to refuse.
fn summand(Summand(factors, of): &Summand) -> String {
    let own = if let Term::Number(number) = of {
        Some(*number)
    } else {
        None
    };
    let product = factors
        .iter()
        .copied()
        .chain(own)
        .try_fold(Decimal::from(1), Decimal::times);
    match product.map(|product| product.to_string()).as_deref() {
        None => factors.iter().map(|factor| format!("{factor} * ")).collect::<String>() + &term(of),
        Some(product) if own.is_some() => product.to_owned(),
        Some("1") => term(of),
        Some("-1") => format!("-{}", term(of)),
        Some(product) => format!("{product} * {}", term(of)),
    }
}

fn expression(expression: &Expression) -> String {
    let mut summands = expression.0.iter().map(summand);
    let first = summands.next().unwrap_or("0".to_owned());
    summands.fold(first, |sum, next| match next.strip_prefix('-') {
        Some(size) => sum + " - " + size,
        None => sum + " + " + &next,
    })
}

fn constraint(Constraint(left, comparison, right): &Constraint) -> String {
    let sign = match comparison {
        Comparison::Equal => "=",
        Comparison::NotEqual => "!=",
        Comparison::Less => "<",
        Comparison::AtMost => "<=",
        Comparison::Greater => ">",
        Comparison::AtLeast => ">=",
    };
    format!("{} {sign} {}", expression(left), expression(right))
}
