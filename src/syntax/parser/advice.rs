//! What to write instead, when the parser meets something that it does not expect.

use crate::syntax::lexer::{Kind, Lexeme};

/// The construct that is being read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Form {
    File,
    Domain,
    TemporalModule,
    ParameterType,
    ComponentType,
    ValueBlock,
    Successor,
    Component,
    Synchronization,
    Table,
    Level,
    Target,
    Clause,
    Relation,
    Constraint,
    Range,
}

impl Form {
    fn example(self) -> &'static str {
        match self {
            Self::File => "write `DOMAIN Name { ... }` and `PROBLEM Name (DOMAIN Name) { ... }`",
            Self::Domain => "a domain holds only these declarations; facts and goals go in the `PROBLEM`",
            Self::TemporalModule => "write the origin and the horizon as in `TEMPORAL_MODULE time = [0, 100], 0;`",
            Self::ParameterType => {
                "write `PAR_TYPE EnumerationParameterType site = { north, south };`, \
                 or `PAR_TYPE NumericParameterType load = [0, 9];`"
            }
            Self::ComponentType => {
                "write each value with the types of its parameters, as in \
                 `COMP_TYPE SingletonStateVariable Mover(Idle(), Go(site)) { ... }`; or `COMP_TYPE RenewableResource Crew(4)`"
            }
            Self::ValueBlock => "write its durations and successors, as in `VALUE Go(?to) [5, 10] MEETS { Idle(); }`",
            Self::Successor => "give each successor parentheses and a `;`, as in `MEETS { Idle(); Go(?to); }`",
            Self::Component => "write its timeline and its type, as in `COMPONENT Rover { FLEXIBLE t() } : Mover;`",
            Self::Synchronization => {
                "write the component, its timeline and a value, as in `SYNCHRONIZE Rover.t { VALUE Go(?to) { ... } }`"
            }
            Self::Table => "write `TABLE length(site, site) = { (north, south) = 12 } DEFAULT 0;`",
            Self::Level => "write the reservoir and a number, as in `INIT Tank = 4;`",
            Self::Target => {
                "write `label Component.timeline.Value(...);`, and in a problem put `<fact>` or `<goal>` after the label"
            }
            Self::Clause => "bound it with `AT [start] [end] [duration]`, as in `AT [5, 10] [0, +INF] [0, +INF]`",
            Self::Relation => {
                "relate two labelled tokens, as in `a BEFORE [0, +INF] b;`; to bound one in time, give it an `AT`"
            }
            Self::Constraint => "write a linear comparison, as in `2 * ?x + ?y <= 10;`",
            Self::Range => "write the least and the greatest, as in `[5, 10]`, `[5, 5]` or `[5, +INF]`",
        }
    }

    /// Advice for a habit from another language, or else an example of the form.
    pub fn advice(self, previous: &str, found: Lexeme) -> &'static str {
        let is_any = |words: &[&str]| words.iter().any(|word| found.text.eq_ignore_ascii_case(word));
        match (self, previous, found.text) {
            (_, _, "#" | "%") => "begin a comment with `//`",
            (_, "=", "=") => "write one `=` for equality",
            (_, "=", "<" | ">") => "write `<=` or `>=`",
            (Self::File, _, "}") => "every brace is closed already; take this one out",
            (Self::Domain, ..) if is_any(&["PROBLEM"]) => "close the domain with `}` before the problem",
            (Self::Constraint, _, "/") => "multiply both sides instead: `?x / 2 = ?y` is `?x = 2 * ?y`",
            (Self::Constraint, ..) if is_any(&["OR", "|"]) => {
                "give the value one `VALUE` block for each alternative in its `SYNCHRONIZE`"
            }
            (Self::Constraint, ..) if is_any(&["AND", "&", "=", "!=", "<", "<=", ">", ">="]) => {
                "write one comparison in each statement, as in `1 <= ?x; ?x <= 3;`"
            }
            (Self::Target, _, "+" | "-" | "*") => {
                "write a variable as the argument, and a constraint on it such as `?y = 2 * ?x;`"
            }
            (Self::Target, ..) if found.kind == Kind::Quoted => "write a symbol without quotes, or in backticks",
            (Self::Clause, ..) if is_any(&["DEADLINE", "BY"]) => {
                "write `AT [0, +INF] [0, 50] [0, +INF]` if it must end by 50, or `DUE 50` if it should"
            }
            (Self::Clause, ..) if is_any(&["OPTIONAL", "VALUE"]) => "write `REWARD 1` to make a goal optional",
            (Self::Clause, ..) if is_any(&["COST"]) => "write `COST 5;` in the rule of the goal's value",
            (Self::Range, _, text) if found.kind == Kind::Name && text.starts_with(|c: char| c.is_ascii_digit()) => {
                "write a bare number: all times are in one unit, which `CLOCK` can name"
            }
            _ => self.example(),
        }
    }
}
