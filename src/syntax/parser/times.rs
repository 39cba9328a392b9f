//! Ranges of times and of durations, dates, and the clock.

use super::{Form, Parsed, Parser};
use crate::clock::{Clock, TimeUnit};
use crate::syntax::ast::{Instant, Interval, Length, Limit, Name, Period};
use crate::syntax::lexer::Kind;
use crate::syntax::source::Span;
use crate::time::{INFINITY, Range, Time};

impl<'a> Parser<'a, '_> {
    fn whole_bound(&mut self) -> Parsed<Time> {
        if self.ahead[0].kind == Kind::Quoted {
            let help = "a date may stand in the first two ranges of `AT` and after `DUE`; write a number here";
            return Err(self.expected("a number", Some(help.to_owned())));
        }
        match self.limit()? {
            Limit::Finite(n) => n.value.to_whole().ok_or_else(|| {
                self.refuse(
                    n.span,
                    "this must be a whole number",
                    "count all times in a finer unit, such as seconds for minutes",
                )
            }),
            Limit::Infinite { negative, .. } => Ok(if negative { -INFINITY } else { INFINITY }),
        }
    }

    /// `[first, second]`.
    fn pair<T>(&mut self, bound: impl Fn(&mut Self) -> Parsed<T>) -> Parsed<([T; 2], Span)> {
        let first = self.ahead[0].span;
        self.expect("[")?;
        self.within(Form::Range, |parser| {
            let lo = bound(parser)?;
            parser.expect(",")?;
            let hi = bound(parser)?;
            parser.expect("]")?;
            Ok(([lo, hi], first.to(parser.previous)))
        })
    }

    fn check_range(&mut self, lo: Time, hi: Time, span: Span) {
        if lo > hi || lo == INFINITY || hi == -INFINITY {
            self.refuse(span, "this range is empty", "write the least first, as in `[5, 10]`");
        }
    }

    pub(super) fn interval(&mut self) -> Parsed<Interval> {
        let ([lo, hi], span) = self.pair(Self::whole_bound)?;
        self.check_range(lo, hi, span);
        let range = Range::new(lo, hi);
        Ok(Interval { range, span })
    }

    pub(super) fn period(&mut self) -> Parsed<Period<'a>> {
        let (bounds, span) = self.pair(Self::instant)?;
        if let [Instant::Time(lo), Instant::Time(hi)] = bounds {
            self.check_range(lo, hi, span);
        }
        Ok(Period { bounds, span })
    }

    pub(super) fn lengths(&mut self) -> Parsed<([Length<'a>; 2], Span)> {
        let (lengths, span) = self.pair(|parser| {
            let signs = usize::from(parser.at("+") || parser.at("-"));
            let is_computed = parser.ahead[signs].kind == Kind::Variable
                || matches!(parser.ahead[signs + 1].text, "(" | "+" | "-" | "*");
            if is_computed {
                parser.expression().map(Length::Computed)
            } else {
                parser.whole_bound().map(Length::Fixed)
            }
        })?;
        match lengths {
            [Length::Fixed(lo), Length::Fixed(hi)] => self.check_range(lo, hi, span),
            [Length::Fixed(lo), _] => self.check_range(lo, INFINITY, span),
            [_, Length::Fixed(hi)] => self.check_range(0, hi, span),
            _ => {}
        }
        Ok((lengths, span))
    }

    pub(super) fn instant(&mut self) -> Parsed<Instant<'a>> {
        if self.ahead[0].kind == Kind::Quoted {
            return self.date().map(Instant::Date);
        }
        if self.ahead[0].kind == Kind::Number && self.ahead[1].text == "-" {
            let help = "put a date in quotes, as in \"2027-03-01T06:00:00Z\"";
            return Err(self.expected("a time", Some(help.to_owned())));
        }
        self.whole_bound().map(Instant::Time)
    }

    fn date(&mut self) -> Parsed<Name<'a>> {
        if self.ahead[0].kind != Kind::Quoted {
            let help = "write `CLOCK \"2027-03-01T06:00:00Z\" minute;`";
            return Err(self.expected("a date in quotes", Some(help.to_owned())));
        }
        let date = self.word()?;
        match date.text[1..].strip_suffix('"') {
            Some(text) => Ok(Name { text, ..date }),
            None => Err(self.fail(date.span, "this date has no closing `\"`")),
        }
    }

    /// What follows `CLOCK`.
    pub(super) fn clock(&mut self) -> Parsed<(Clock, Span)> {
        let epoch = self.date()?;
        let name = self.keyword(&TimeUnit::ALL.map(TimeUnit::name))?;
        let unit = TimeUnit::ALL.into_iter().find(|unit| unit.name() == name);
        let Some(clock) = unit.and_then(|unit| Clock::new(epoch.text, unit)) else {
            self.diagnostics.malformed_date(epoch.span);
            return Err(super::Reported);
        };
        Ok((clock, epoch.span))
    }
}
