//! A parser for DDL and PDL. The grammar does not nest, so no input can deepen the stack.
//!
//! After an error it skips to the next statement, so that one run reports several.

mod advice;
mod body;
mod domain;
mod expressions;
mod tables;
mod times;

use super::ast::{Document, Limit, Name, Number, Problem, Reference};
use super::diagnostic::{Diagnostics, nearest};
use super::lexer::{Kind, Lexeme, Lexer};
use super::quoting::Escapes;
use super::source::{FileId, Source, Span};
use crate::decimal::{Decimal, PLACES};
use advice::Form;

/// The longest name, in bytes.
const LONGEST_NAME: usize = 1000;

/// The error has been reported.
struct Reported;
type Parsed<T> = Result<T, Reported>;

struct Parser<'a, 'd> {
    lexer: Lexer<'a>,
    escapes: &'a Escapes<'a>,
    ahead: [Lexeme<'a>; 3],
    previous: Span,
    /// How many braces are open.
    depth: usize,
    form: Form,
    diagnostics: &'d mut Diagnostics,
}

pub(crate) fn parse<'a>(
    sources: &'a [Source],
    escapes: &'a Escapes<'a>,
    diagnostics: &mut Diagnostics,
) -> Document<'a> {
    let mut document = Document::default();
    for (file, source) in sources.iter().enumerate() {
        let mut lexer = Lexer::new(source.text(), FileId::new(file));
        let ahead = [(); 3].map(|()| lexer.next_lexeme());
        let previous = Span {
            start: 0,
            end: 0,
            ..ahead[0].span
        };
        let mut parser = Parser {
            lexer,
            escapes,
            ahead,
            previous,
            depth: 0,
            form: Form::File,
            diagnostics,
        };
        // What follows a broken head is not worth reading.
        while parser.part(&mut document).is_ok() && parser.ahead[0].kind != Kind::End {}
    }
    document
}

impl<'a> Parser<'a, '_> {
    fn part(&mut self, document: &mut Document<'a>) -> Parsed<()> {
        if self.keyword(&["DOMAIN", "PROBLEM"])? == "DOMAIN" {
            document.domains.push(self.within(Form::Domain, Self::domain)?);
        } else {
            let (name, mut domain) = (self.name("the problem's name")?, None);
            if self.accept("(") {
                self.keyword(&["DOMAIN"])?;
                domain = Some(self.name("the domain's name")?);
                self.expect(")")?;
            }
            document.problems.push(Problem {
                name,
                domain,
                body: self.body()?,
            });
        }
        self.accept(";");
        Ok(())
    }

    /// Reads a construct. An error within it shows how that is written.
    fn within<T>(&mut self, form: Form, read: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let outer = std::mem::replace(&mut self.form, form);
        let parsed = read(self);
        self.form = outer;
        parsed
    }

    /// Reads a statement and its `;`.
    fn ended<T>(&mut self, form: Form, read: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.within(form, |parser| {
            let statement = read(parser)?;
            parser.end_statement().map(|()| statement)
        })
    }

    fn advance(&mut self) -> Lexeme<'a> {
        let taken = self.ahead[0];
        self.ahead = [self.ahead[1], self.ahead[2], self.lexer.next_lexeme()];
        match taken.text {
            "{" => self.depth += 1,
            "}" => self.depth = self.depth.saturating_sub(1),
            _ => {}
        }
        if taken.kind != Kind::End {
            self.previous = taken.span;
        }
        taken
    }

    /// The lexemes from here on.
    fn upcoming(&self) -> impl Iterator<Item = Lexeme<'a>> {
        let mut lexer = self.lexer.clone();
        let rest = std::iter::repeat_with(move || lexer.next_lexeme());
        self.ahead.into_iter().chain(rest)
    }

    fn peek(&self, distance: usize) -> &'a str {
        self.upcoming().nth(distance).map_or("", |lexeme| lexeme.text)
    }

    fn at(&self, text: &str) -> bool {
        self.ahead[0].text.eq_ignore_ascii_case(text)
    }

    fn accept(&mut self, text: &str) -> bool {
        let found = self.at(text);
        if found {
            self.advance();
        }
        found
    }

    fn expect(&mut self, text: &str) -> Parsed<()> {
        if self.accept(text) {
            Ok(())
        } else {
            Err(self.expected(&format!("`{text}`"), None))
        }
    }

    /// A missing `;` is reported where it belongs, and the statement still counts.
    fn end_statement(&mut self) -> Parsed<()> {
        if self.accept(";") {
            return Ok(());
        }
        let could_begin =
            matches!(self.ahead[0].kind, Kind::Name | Kind::Variable) && !self.at("OR") && !self.at("AND");
        if !could_begin && !self.at("}") {
            return Err(self.expected("`;`", None));
        }
        let help = "end each statement with `;`";
        self.diagnostics.advise(self.previous, "expected `;` after this", help);
        Ok(())
    }

    fn expected(&mut self, what: &str, help: Option<String>) -> Reported {
        let Lexeme { kind, text, span } = self.ahead[0];
        let advice = self.form.advice(self.lexer.text(self.previous), self.ahead[0]);
        let help = help.or_else(|| (kind != Kind::UnclosedComment).then(|| advice.to_owned()));
        let (span, message) = match kind {
            Kind::End => (self.previous, format!("expected {what}, but the file ends")),
            Kind::UnclosedComment => (span, "this comment has no closing `*/`".to_owned()),
            _ => {
                let shown: String = text.chars().take(40).flat_map(char::escape_debug).collect();
                let shown = shown.replace("\\\"", "\"");
                (span, format!("expected {what}, found `{shown}`"))
            }
        };
        self.diagnostics.error_with_help(span, message, help);
        Reported
    }

    fn fail(&mut self, span: Span, message: impl Into<String>) -> Reported {
        self.diagnostics.error(span, message);
        Reported
    }

    fn refuse(&mut self, span: Span, message: &str, help: &str) -> Reported {
        self.diagnostics.advise(span, message, help);
        Reported
    }

    fn keyword(&mut self, choices: &[&'static str]) -> Parsed<&'static str> {
        if let Some(&found) = choices.iter().find(|choice| self.at(choice)) {
            self.advance();
            return Ok(found);
        }
        let help = nearest(self.ahead[0].text, choices.iter().copied()).map(|near| format!("did you mean `{near}`?"));
        Err(self.expected(&format!("`{}`", choices.join("` or `")), help))
    }

    fn name(&mut self, what: &str) -> Parsed<Name<'a>> {
        if self.ahead[0].kind != Kind::Name {
            return Err(self.expected(what, None));
        }
        self.word()
    }

    fn word(&mut self) -> Parsed<Name<'a>> {
        let Lexeme { text, span, .. } = self.advance();
        let is_quoted = text.starts_with('`');
        let text = match is_quoted {
            true => self.escapes.name(text).map_err(|fault| self.fail(span, fault))?,
            false => text,
        };
        if text.len() > LONGEST_NAME {
            return Err(self.fail(span, format!("a name may be at most {LONGEST_NAME} bytes long")));
        }
        Ok(Name { text, span, is_quoted })
    }

    fn reference(&mut self, what: &str) -> Parsed<Reference<'a>> {
        let name = self.name(what)?;
        if !self.accept("[") {
            return Ok(Reference { name, index: None });
        }
        if !matches!(self.ahead[0].kind, Kind::Name | Kind::Variable) {
            let help = format!("write `{0}[?any]`, or a symbol for one member", name.text);
            return Err(self.expected("a symbol or a variable", Some(help)));
        }
        let index = Some(self.word()?);
        self.expect("]")?;
        Ok(Reference { name, index })
    }

    /// Items up to `close`. Commas between them may be left out.
    fn list<T>(&mut self, open: &str, close: &str, mut item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        self.expect(open)?;
        let mut items = Vec::new();
        while !self.accept(close) {
            items.push(item(self)?);
            if !self.accept(",") && !self.at(close) && !matches!(self.ahead[0].kind, Kind::Name | Kind::Variable) {
                return Err(self.expected(&format!("`,` or `{close}`"), None));
            }
        }
        Ok(items)
    }

    /// Statements in braces. A broken one is skipped up to the next `;`, or one of `openers` if there are any.
    fn block(&mut self, openers: &[&str], mut statement: impl FnMut(&mut Self) -> Parsed<()>) -> Parsed<()> {
        self.expect("{")?;
        let depth = self.depth;
        while !self.accept("}") {
            if self.ahead[0].kind == Kind::End || self.diagnostics.is_full() {
                return Err(if self.diagnostics.error_count() > 0 {
                    Reported
                } else {
                    self.expected("`}`", None)
                });
            }
            let first = self.ahead[0].span;
            if self.accept(";") || statement(self).is_ok() {
                continue;
            }
            while self.ahead[0].kind != Kind::End {
                let opens = self.ahead[0].span != first && openers.iter().any(|opener| self.at(opener));
                if self.depth <= depth && (opens || self.at("}") || (openers.is_empty() && self.at(";"))) {
                    break;
                }
                self.advance();
            }
        }
        Ok(())
    }

    fn unsigned_number(&mut self) -> Parsed<Number> {
        if self.ahead[0].kind != Kind::Number {
            return Err(self.expected("a number", None));
        }
        let Lexeme { text, span, .. } = self.advance();
        let places = text
            .split_once('.')
            .map_or(0, |parts| parts.1.len().min(PLACES as usize) as u32);
        text.parse()
            .map(|value| Number { value, places, span })
            .map_err(|error| self.fail(span, error.to_string()))
    }

    fn limit(&mut self) -> Parsed<Limit> {
        let first = self.ahead[0].span;
        let negative = !self.accept("+") && self.accept("-");
        if self.accept("INF") {
            return Ok(Limit::Infinite {
                negative,
                span: first.to(self.previous),
            });
        }
        let number = self.unsigned_number()?;
        let value = if negative {
            Decimal {
                millionths: -number.value.millionths,
            }
        } else {
            number.value
        };
        Ok(Limit::Finite(Number {
            value,
            span: first.to(number.span),
            ..number
        }))
    }

    fn number(&mut self) -> Parsed<Number> {
        match self.limit()? {
            Limit::Finite(number) => Ok(number),
            Limit::Infinite { span, .. } => Err(self.fail(span, "this number must be finite")),
        }
    }
}
