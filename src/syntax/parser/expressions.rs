//! Linear expressions and constraints.

use super::{Parsed, Parser};
use crate::syntax::ast::{Atom, Comparison, Constraint, Expression, Term};
use crate::syntax::lexer::Kind;

/// No call has more lexemes between its parentheses.
const LONGEST_CALL: usize = 200;

impl<'a> Parser<'a, '_> {
    /// Whether `name(...)` is followed by an operator, which makes it a term and no value.
    pub(super) fn at_call_in_sum(&self) -> bool {
        let mut rest = self.upcoming().take(LONGEST_CALL).map(|lexeme| lexeme.text);
        let after = rest.find(|&text| text == ")").and(rest.next());
        after.is_some_and(|text| matches!(text, "+" | "-" | "*") || comparison(text).is_some())
    }

    pub(super) fn expression(&mut self) -> Parsed<Expression<'a>> {
        let first = self.ahead[0].span;
        let mut terms = Vec::new();
        self.sum(false, &mut terms)?;
        let span = first.to(self.previous);
        Ok(Expression { terms, span })
    }

    /// A variable, a symbol, a number, or a member of a family.
    pub(super) fn key(&mut self) -> Parsed<Atom<'a>> {
        match self.ahead[0].kind {
            Kind::Variable => self.word().map(Atom::Variable),
            Kind::Name if self.ahead[1].text == "[" => self.reference("a family").map(Atom::Member),
            Kind::Name if self.ahead[1].text == "(" => {
                let help = "give the inner entry a variable of some token, and use that as the key";
                Err(self.expected("a symbol, a number or a variable", Some(help.to_owned())))
            }
            Kind::Name => self.word().map(Atom::Symbol),
            _ if self.at_constraint() => self.number().map(Atom::Number),
            _ => Err(self.expected("an argument or `)`", None)),
        }
    }

    pub(super) fn call(&mut self) -> Parsed<Atom<'a>> {
        let name = self.word()?;
        let keys = self.list("(", ")", Self::key)?;
        Ok(Atom::Call(name, keys, name.span.to(self.previous)))
    }

    pub(super) fn at_constraint(&self) -> bool {
        matches!(self.ahead[0].kind, Kind::Variable | Kind::Number)
            || matches!(self.ahead[0].text, "+" | "-")
            || matches!(self.ahead[1].text, "=" | "!=" | "(")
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
                    _ => {
                        let help = "list the products in a `TABLE`, and write an entry such as `product(?x, ?y)`";
                        return Err(self.refuse(
                            self.previous,
                            "constraints are linear: one factor must be a number",
                            help,
                        ));
                    }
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
            Kind::Name if self.ahead[1].text == "(" => self.call(),
            Kind::Variable => self.word().map(Atom::Variable),
            Kind::Name => self.word().map(Atom::Symbol),
            Kind::Number => self.unsigned_number().map(Atom::Number),
            _ => {
                let help = self
                    .at("(")
                    .then(|| "multiply the terms out: sums take no parentheses".to_owned());
                Err(self.expected("a variable, a number or a symbol", help))
            }
        }
    }
}

pub(super) fn comparison(text: &str) -> Option<Comparison> {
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
