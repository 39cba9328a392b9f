//! The statements of a rule or a problem: targets, relations and constraints.

use super::{Parsed, Parser};
use crate::syntax::ast::{Atom, Body, Comparison, Constraint, Name, Pattern, Relation, Target, Term};
use crate::syntax::lexer::Kind;

impl<'a> Parser<'a, '_> {
    pub(super) fn body(&mut self) -> Parsed<Body<'a>> {
        let mut body = Body::default();
        // Keywords are not reserved, so the shape of a statement decides what it is.
        self.block(&[], |parser| {
            if parser.at_constraint() {
                body.constraints.push(parser.constraint()?);
            } else if parser.at("INIT") && parser.ahead[2].text == "=" {
                parser.advance();
                let resource = parser.name("a reservoir")?;
                parser.expect("=")?;
                body.levels.push((resource, parser.number()?));
            } else if parser.ahead[1].text == "<" || parser.ahead[2].text == "." {
                body.targets.push(parser.target(&mut body.constraints)?);
            } else {
                body.relations.push(parser.relation()?);
            }
            parser.end_statement()
        })?;
        Ok(body)
    }

    fn target(&mut self, constraints: &mut Vec<Constraint<'a>>) -> Parsed<Target<'a>> {
        let label = self.name("a label")?;
        let mut marks = self.marks()?;
        let component = self.name("a component")?;
        self.expect(".")?;
        let timeline = self.name("the timeline's name")?;
        if !self.accept(".") {
            return Err(self.expected("`.`", Some("write `Component.timeline.Value(...)`".into())));
        }
        let mut pattern = self.pattern(constraints)?;
        pattern.marks.append(&mut marks);
        let bounded = self.ahead[1].text == "[" && self.accept("AT");
        let at = if bounded {
            Some([self.interval()?, self.interval()?, self.interval()?])
        } else {
            None
        };
        Ok(Target {
            label,
            component,
            timeline,
            pattern,
            at,
            span: label.span.to(self.previous),
        })
    }

    fn relation(&mut self) -> Parsed<Relation<'a>> {
        let first = self.ahead[0].span;
        let has_source =
            self.ahead[1].kind == Kind::Name && (self.ahead[2].kind == Kind::Name || self.ahead[2].text == "[");
        let source = if has_source { Some(self.name("a label")?) } else { None };
        let name = self.name("a target, a relation or a constraint")?;
        if self.at(".") {
            return Err(self.fail(
                name.span,
                "a target starts with a label, as in `t1 Component.timeline.Value()`",
            ));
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
                };
                constraints.push(parser.constraint()?);
                Ok(Atom::Variable(variable))
            }
            Kind::Variable => parser.word().map(Atom::Variable),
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

    pub(super) fn at_constraint(&self) -> bool {
        matches!(self.ahead[0].kind, Kind::Variable | Kind::Number)
            || matches!(self.ahead[0].text, "+" | "-")
            || matches!(self.ahead[1].text, "=" | "!=")
            || (self.at("DURATION") && self.ahead[1].text == "(")
    }

    pub(super) fn constraint(&mut self) -> Parsed<Constraint<'a>> {
        let first = self.ahead[0].span;
        let mut terms = Vec::new();
        self.sum(false, &mut terms)?;
        let Some(comparison) = comparison(self.ahead[0].text) else {
            return Err(self.expected("a comparison (`=`, `!=`, `<`, `<=`, `>` or `>=`)", None));
        };
        self.advance();
        self.sum(true, &mut terms)?;
        Ok(Constraint {
            terms,
            comparison,
            span: first.to(self.previous),
        })
    }

    fn sum(&mut self, right_side: bool, terms: &mut Vec<Term<'a>>) -> Parsed<()> {
        loop {
            let mut negative = right_side;
            while self.at("+") || self.at("-") {
                negative ^= self.advance().text == "-";
            }
            let (mut atom, mut coefficient) = (self.atom()?, None);
            if self.accept("*") {
                (coefficient, atom) = match (atom, self.atom()?) {
                    (Atom::Number(number), other) | (other, Atom::Number(number)) => (Some(number), other),
                    _ => return Err(self.fail(self.previous, "constraints are linear: one factor must be a number")),
                };
            }
            terms.push(Term {
                negative,
                coefficient,
                atom,
            });
            if !self.at("+") && !self.at("-") {
                return Ok(());
            }
        }
    }

    fn atom(&mut self) -> Parsed<Atom<'a>> {
        match self.ahead[0].kind {
            Kind::Name if self.at("DURATION") && self.ahead[1].text == "(" => {
                let first = self.advance().span;
                self.advance();
                let label = if self.at(")") {
                    None
                } else {
                    Some(self.name("a label")?)
                };
                self.expect(")")?;
                Ok(Atom::Duration(label, first.to(self.previous)))
            }
            Kind::Variable => self.word().map(Atom::Variable),
            Kind::Name => self.word().map(Atom::Symbol),
            Kind::Number => self.unsigned_number().map(Atom::Number),
            _ => Err(self.expected("a variable, a number or a symbol", None)),
        }
    }
}

fn comparison(text: &str) -> Option<Comparison> {
    Some(match text {
        "=" => Comparison::Equal,
        "!=" => Comparison::NotEqual,
        "<" => Comparison::Less,
        "<=" => Comparison::AtMost,
        ">" => Comparison::Greater,
        ">=" => Comparison::AtLeast,
        _ => return None,
    })
}
