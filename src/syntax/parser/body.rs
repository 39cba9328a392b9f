//! The statements of a rule or a problem: targets, relations and constraints.

use super::expressions::comparison;
use super::{Form, Parsed, Parser};
use crate::syntax::ast::{
    Atom, Body, Clauses, Constraint, Name, Number, Objective, Pattern, Reference, Relation, Target,
};
use crate::syntax::diagnostic::nearest;
use crate::syntax::lexer::{Kind, Lexeme};

const STATEMENTS: [&str; 7] = ["COST", "TABLE", "CLOCK", "MINIMIZE", "MAXIMIZE", "MINIMISE", "MAXIMISE"];
const CLAUSES: [&str; 5] = ["AT", "REWARD", "PRIORITY", "DUE", "WEIGHT"];

impl<'a> Parser<'a, '_> {
    pub(super) fn body(&mut self) -> Parsed<Body<'a>> {
        let mut body = Body::default();
        // Keywords are not reserved, so the shape of a statement decides what it is.
        self.block(&[], |parser| {
            let has_member = parser.ahead[2].text == "[" && parser.peek(4) == "]";
            if parser.at_statement() {
                let form = if parser.at("TABLE") {
                    Form::Table
                } else {
                    Form::Constraint
                };
                parser.ended(form, |parser| parser.statement(&mut body))?;
            } else if parser.at_constraint() {
                body.constraints.push(parser.ended(Form::Constraint, Self::constraint)?);
            } else if parser.at("INIT") && (parser.ahead[2].text == "=" || (has_member && parser.peek(5) == "=")) {
                body.levels.push(parser.ended(Form::Level, Self::initial_level)?);
            } else if parser.ahead[1].text == "<" || parser.ahead[2].text == "." || has_member {
                let target = parser.ended(Form::Target, |parser| parser.target(&mut body.constraints))?;
                body.targets.push(target);
            } else {
                let form = parser.likely_form();
                body.relations.push(parser.ended(form, Self::relation)?);
            }
            Ok(())
        })?;
        Ok(body)
    }

    fn initial_level(&mut self) -> Parsed<(Reference<'a>, Number)> {
        self.advance();
        let resource = self.reference("a reservoir")?;
        self.expect("=")?;
        Ok((resource, self.number()?))
    }

    /// What is read as a relation may be a target that has gone wrong.
    fn likely_form(&self) -> Form {
        let is_marked = |lexeme: &Lexeme| matches!(lexeme.text, "<" | "fact" | "goal");
        if self.ahead.iter().any(is_marked) {
            Form::Target
        } else {
            Form::Relation
        }
    }

    /// Whether a keyword opens the statement, or a word in the place of one, and no label or symbol.
    fn at_statement(&self) -> bool {
        let [first, second, third] = self.ahead;
        let is_name = matches!(second.text, "<" | "=" | "!=")
            || matches!(third.text, "." | "[")
            || (second.kind == Kind::Name && third.kind == Kind::Name);
        let opens_expression = matches!(second.kind, Kind::Number | Kind::Variable | Kind::Quoted)
            || (second.kind == Kind::Name && matches!(third.text, "(" | "+" | "-" | "*"));
        let is_misspelt = || {
            (opens_expression || third.text == ";")
                && first.text.len() > 3
                && nearest(first.text, STATEMENTS.into_iter()).is_some()
        };
        first.kind == Kind::Name && !is_name && (STATEMENTS.iter().any(|word| self.at(word)) || is_misspelt())
    }

    fn statement(&mut self, body: &mut Body<'a>) -> Parsed<()> {
        if !STATEMENTS.iter().any(|word| self.at(word)) {
            let help =
                nearest(self.ahead[0].text, STATEMENTS.into_iter()).map(|near| format!("did you mean `{near}`?"));
            return Err(self.expected("a target, a relation or a constraint", help));
        }
        match self.keyword(&STATEMENTS)? {
            "COST" => body.costs.push(self.expression()?),
            "TABLE" => body.tables.push(self.table()?),
            "CLOCK" => body.clocks.push(self.clock()?),
            sense => body.objectives.push(Objective {
                maximizes: sense.starts_with("MAX"),
                expression: self.expression()?,
            }),
        }
        Ok(())
    }

    fn clauses(&mut self) -> Parsed<Clauses<'a>> {
        let mut clauses = Clauses::default();
        // Anything else is the next statement, after a missing `;`.
        let has_value = |parser: &Self| match parser.ahead[1].text {
            "[" => parser.at("AT"),
            "+" | "-" | ";" => true,
            _ => matches!(parser.ahead[1].kind, Kind::Number | Kind::Quoted),
        };
        while self.ahead[0].kind == Kind::Name && has_value(self) {
            let span = self.ahead[0].span;
            let keyword = self.keyword(&CLAUSES)?;
            let is_repeated = match keyword {
                "AT" => {
                    let periods = [self.period()?, self.next_range(Self::period)?];
                    clauses
                        .at
                        .replace((periods, self.next_range(Self::interval)?))
                        .is_some()
                }
                "REWARD" => clauses.reward.replace((span, self.number()?)).is_some(),
                "PRIORITY" => clauses.priority.replace((span, self.number()?)).is_some(),
                "DUE" => clauses.due.replace((span, self.instant()?)).is_some(),
                _ => clauses.weight.replace((span, self.number()?)).is_some(),
            };
            if is_repeated {
                let help = "keep one of them";
                self.diagnostics
                    .advise(span, format!("`{keyword}` is given twice"), help);
            }
        }
        Ok(clauses)
    }

    fn next_range<T>(&mut self, range: fn(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.at("[") {
            return range(self);
        }
        let help =
            "`AT` takes three ranges, for the start, the end and the duration, as in `AT [5, 10] [0, +INF] [0, +INF]`";
        Err(self.expected("`[`", Some(help.to_owned())))
    }

    fn target(&mut self, constraints: &mut Vec<Constraint<'a>>) -> Parsed<Target<'a>> {
        let label = self.name("a label")?;
        if self.at("<") && self.ahead[2].text == ";" {
            let help = format!("write `{} BEFORE [0, +INF] {};`", label.text, self.ahead[1].text);
            return Err(self.refuse(self.ahead[0].span, "tokens are ordered by relations, not by `<`", &help));
        }
        let mut marks = self.marks()?;
        let component = self.reference("a component")?;
        self.expect(".")?;
        let timeline = self.name("the timeline's name")?;
        if label.is("SYNCHRONIZE") && self.at("{") {
            return Err(self.refuse(
                label.span,
                "a rule cannot stand here",
                "move it into the `DOMAIN`, beside the components",
            ));
        }
        self.expect(".")?;
        let mut pattern = self.pattern(constraints)?;
        pattern.marks.append(&mut marks);
        let clauses = self.within(Form::Clause, Self::clauses)?;
        Ok(Target {
            label,
            component,
            timeline,
            pattern,
            clauses,
            span: label.span.to(self.previous),
        })
    }

    fn relation(&mut self) -> Parsed<Relation<'a>> {
        let first = self.ahead[0].span;
        let has_source =
            self.ahead[1].kind == Kind::Name && (self.ahead[2].kind == Kind::Name || self.ahead[2].text == "[");
        let source = if has_source { Some(self.name("a label")?) } else { None };
        let name = self.name("a target, a relation or a constraint")?;
        if self.at(".") || (self.at("[") && self.ahead[2].text == "]") {
            let is_point = ["start", "end"]
                .iter()
                .any(|side| self.ahead[1].text.eq_ignore_ascii_case(side));
            let (message, help) = if is_point {
                (
                    "a token's times cannot be compared directly",
                    "write a relation, as in `a END-START [0, +INF] b;`",
                )
            } else {
                (
                    "a target starts with a label",
                    "write one before it, as in `t1 Component.timeline.Value()`",
                )
            };
            return Err(self.refuse(name.span, message, help));
        }
        let mut ranges = Vec::new();
        while self.at("[") {
            ranges.push(self.interval()?);
        }
        let target = self.name("a label")?;
        Ok(Relation {
            source,
            name,
            ranges,
            target,
            span: first.to(target.span),
        })
    }

    fn marks(&mut self) -> Parsed<Vec<Name<'a>>> {
        let mut marks = Vec::new();
        if self.accept("<") {
            while !self.accept(">") {
                marks.push(if self.at("!") || self.at("?") {
                    self.word()?
                } else {
                    self.name("a mark or `>`")?
                });
                self.accept(",");
            }
        }
        Ok(marks)
    }

    /// A value with its arguments. An argument written `?x = ...` also adds that constraint.
    pub(super) fn pattern(&mut self, constraints: &mut Vec<Constraint<'a>>) -> Parsed<Pattern<'a>> {
        let marks = self.marks()?;
        let value = self.name("a value")?;
        let arguments = self.list("(", ")", |parser| match parser.ahead[0].kind {
            Kind::Variable if comparison(parser.ahead[1].text).is_some() => {
                let variable = Name {
                    text: parser.ahead[0].text,
                    span: parser.ahead[0].span,
                    is_quoted: false,
                };
                constraints.push(parser.constraint()?);
                Ok(Atom::Variable(variable))
            }
            Kind::Variable => parser.word().map(Atom::Variable),
            Kind::Name if parser.ahead[1].text == "(" => parser.call(),
            Kind::Name => parser.word().map(Atom::Symbol),
            _ if parser.at_constraint() => parser.number().map(Atom::Number),
            _ => Err(parser.expected("an argument or `)`", None)),
        })?;
        Ok(Pattern {
            marks,
            value,
            arguments,
        })
    }
}
