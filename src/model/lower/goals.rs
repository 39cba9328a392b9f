//! The clauses of a target: its times, and for a goal what it is worth.

use super::Lowering;
use crate::clock::DateError;
use crate::decimal::Decimal;
use crate::model::{Body, Constraint, Due, FinalConstraint, Mark, Node, Operand, Reward, Window, Wish};
use crate::syntax::ast::{Clauses, Instant, Number, Period};
use crate::syntax::source::Span;
use crate::time::{LARGEST, Range, Time};
use std::collections::BTreeMap;

/// Constraints that are written out for the optional goals that share variables.
const MOST_COPIES: usize = 1_000_000;

impl Lowering<'_, '_> {
    pub(super) fn window(&mut self, clauses: &Clauses) -> Option<Window> {
        let ([start, end], duration) = clauses.at?;
        Some(Window {
            start: self.period(start)?,
            end: self.period(end)?,
            duration: duration.range,
        })
    }

    fn period(&mut self, period: Period) -> Option<Range> {
        let [lo, hi] = period.bounds.map(|bound| self.time(bound));
        let range = Range::new(lo?, hi?);
        if range.is_empty() {
            self.diagnostics.error(period.span, "this range is empty");
        }
        Some(range)
    }

    fn time(&mut self, instant: Instant) -> Option<Time> {
        let date = match instant {
            Instant::Time(time) => return Some(time),
            Instant::Date(date) => date,
        };
        let Some(clock) = self.clock else {
            let help = "say when time 0 is, as in `CLOCK \"2027-03-01T06:00:00Z\" minute;`";
            self.diagnostics.advise(date.span, "a date needs a `CLOCK`", help);
            return None;
        };
        match clock.time(date.text) {
            Ok(time) => return Some(time),
            Err(DateError::Malformed) => self.diagnostics.malformed_date(date.span),
            Err(DateError::Between(time)) => {
                let message = format!("this is not a whole number of {}s from the clock's start", clock.unit());
                let near = clock.date(time).zip(clock.date(time + 1));
                let help =
                    near.map(|(before, after)| format!("write \"{before}\" or \"{after}\", or use a finer unit"));
                self.diagnostics.error_with_help(date.span, message, help);
            }
        }
        None
    }

    pub(super) fn wish(&mut self, clauses: &Clauses, mark: Mark) -> Wish {
        let Clauses {
            reward,
            priority,
            due,
            weight,
            ..
        } = *clauses;
        let places = [reward, priority, weight].map(|clause| clause.map(|clause| clause.0));
        if let Some(span) = places.into_iter().chain([due.map(|due| due.0)]).flatten().next()
            && mark != Mark::Goal
        {
            let help = "only a `<goal>` can have a reward, a priority or a due time";
            let message = format!(
                "this has no meaning on {}",
                if mark == Mark::Fact {
                    "a fact"
                } else {
                    "a rule's target"
                }
            );
            self.diagnostics.advise(span, message, help);
            return Wish::default();
        }
        if let Some((span, _)) = weight.filter(|_| due.is_none()) {
            let help = "it weighs lateness, so add `DUE time`; or write `REWARD` for what the goal is worth";
            self.diagnostics.advise(span, "`WEIGHT` needs a `DUE`", help);
        }
        let reward = reward.or(priority).map(|_| Reward {
            amount: self.size(reward, "reward"),
            priority: priority.and_then(|(_, number)| self.priority(number)).unwrap_or(1),
        });
        let due = due.and_then(|(span, instant)| {
            let time = self.time(instant)?;
            // A date may lie before the clock's start: that goal is overdue already.
            let least = if matches!(instant, Instant::Date(_)) {
                -LARGEST
            } else {
                0
            };
            if !(least..=LARGEST).contains(&time) {
                let help = "leave `DUE` out if the goal has no due time";
                self.diagnostics
                    .advise(span, "a due time must be finite and not negative", help);
                return None;
            }
            let weight = self.size(weight, "weight");
            Some(Due { time, weight })
        });
        Wish { reward, due }
    }

    /// A clause's number, which is 1 by default.
    fn size(&mut self, clause: Option<(Span, Number)>, what: &str) -> Decimal {
        match clause {
            Some((_, number)) if number.value.millionths >= 0 => return number.value,
            Some((_, number)) => {
                let help = "for what is to be avoided, write a `COST` in a rule";
                self.diagnostics
                    .advise(number.span, format!("a {what} cannot be negative"), help);
            }
            None => {}
        }
        1.into()
    }

    pub(super) fn priority(&mut self, number: Number) -> Option<u32> {
        let priority = number.value.to_whole().and_then(|whole| u32::try_from(whole).ok());
        let priority = priority.filter(|&priority| priority > 0);
        if priority.is_none() {
            let help = "1 is the highest priority, 2 the next, and so on";
            self.diagnostics
                .advise(number.span, "a priority is a whole number from 1", help);
        }
        priority
    }

    /// Constraints name a variable by its first holder, and are void if that goal is dropped. So they are moved to a
    /// holder that cannot be dropped or, if there is none, are stated of every holder.
    pub(super) fn share_among_optional_goals(&mut self, body: &mut Body, repeats: &[(Operand, Operand, Span)]) {
        let is_optional = |of: &Operand| matches!(of.node(), Node::Target(id) if body.targets[id].is_optional());
        let mut holders: BTreeMap<Operand, Vec<(Operand, Span)>> = BTreeMap::new();
        for &(first, later, span) in repeats.iter().filter(|repeat| is_optional(&repeat.0)) {
            holders
                .entry(first)
                .or_insert_with(|| vec![(first, span)])
                .push((later, span));
        }
        for (first, mut all) in holders {
            let span = all[0].1;
            if let Some(&sure) = all.iter().find(|holder| !is_optional(&holder.0)) {
                all = vec![sure];
            }
            let copies = |constraint: &Constraint| {
                let has_it = constraint.operands().any(|operand| operand == first);
                let copy = |&(holder, _): &(Operand, Span)| {
                    let copy = constraint.substituted(|of| Some(Ok(if of == first { holder } else { of })))?;
                    Some(copy.with_terms_gathered())
                };
                let holders = if has_it { &all[..] } else { &all[..1] };
                holders.iter().filter_map(copy).collect::<Vec<_>>()
            };
            let uses = body
                .sums()
                .filter(|sum| sum.operands().any(|operand| operand == first))
                .count();
            if body.constraints.len() + uses * all.len() > MOST_COPIES {
                let help = "let a goal that cannot be dropped, or a fact, hold the variable too";
                return self
                    .diagnostics
                    .advise(span, "too many optional goals share this variable", help);
            }
            body.constraints = body.constraints.iter().flat_map(copies).collect();
            let of_levels = |of: &FinalConstraint| {
                let levels = of.levels.clone();
                copies(&of.rest).into_iter().map(move |rest| FinalConstraint {
                    levels: levels.clone(),
                    rest,
                })
            };
            body.finals = body.finals.iter().flat_map(of_levels).collect();
            if let [(sure, span)] = all[..] {
                body.constraints.push(Constraint::equality(first, sure, span));
            }
        }
    }
}
