//! Posts the linear constraints of rules, transitions and problems, and gives open arguments their values.

use super::choices::Fork;
use super::network::Extreme;
use super::numbers::{Comparison, Number};
use super::tokens::TokenId;
use super::{Clash, Sketch};
use crate::model::{Constraint, Node, Operand, Parameter, Test};
use crate::time::{INFINITY, Range};
use num_integer::Integer;

/// Values tried for one argument. After the first few, the strides double.
const MOST_LABELS: u32 = 64;
const SINGLE_STRIDES: u32 = 16;

impl Sketch<'_> {
    pub(super) fn post_constraint(
        &mut self,
        constraint: &Constraint,
        token: impl Fn(Node) -> TokenId + Copy,
    ) -> Result<(), Clash> {
        let constant = constraint.constant;
        match constraint.test {
            Test::AtMost => self.post_inequality(constraint, 1, constant, token),
            Test::Equal => {
                self.post_inequality(constraint, 1, constant, token)?;
                self.post_inequality(constraint, -1, constant, token)
            }
            Test::NotEqual => {
                // Amounts and durations are never fixed, so they must stay on one side.
                let may_move = |&(_, operand): &(i64, Operand)| {
                    let state = self.tokens[token(operand.node())].state;
                    matches!(operand, Operand::Duration(_)) || self.model.resource(state.component).is_some()
                };
                if !constraint.terms.iter().any(may_move) {
                    let terms = argument_terms(&self.tokens, constraint, 1, token);
                    return self.network.add_row(terms, Comparison::NotEqual, constant);
                }
                match self.choices.pick(Fork::Fallback, 2, |_| true) {
                    Some(0) => self.post_inequality(constraint, 1, constant - 1, token),
                    _ => self.post_inequality(constraint, -1, constant + 1, token),
                }
            }
        }
    }

    /// `sign * sum <= sign * bound`.
    fn post_inequality(
        &mut self,
        constraint: &Constraint,
        sign: i64,
        bound: i128,
        token: impl Fn(Node) -> TokenId + Copy,
    ) -> Result<(), Clash> {
        let bound = i128::from(sign) * bound;
        let timed = constraint
            .terms
            .iter()
            .find(|term| matches!(term.1, Operand::Duration(_)));
        let Some((rate, timed)) = timed.map(|&(rate, operand)| (sign * rate, token(operand.node()))) else {
            return self.network.add_row(
                argument_terms(&self.tokens, constraint, sign, token),
                Comparison::AtMost,
                bound,
            );
        };
        // It must hold for every duration that the plan leaves, so it binds the shortest or the longest.
        let extreme = if rate < 0 { Extreme::Shortest } else { Extreme::Longest };
        let times = self.tokens[timed].times;
        let allowed = self.model.value(self.tokens[timed].state).duration;
        let kept = if extreme == Extreme::Shortest {
            allowed.lower()
        } else {
            allowed.upper()
        };
        let numbers = &self.network.numbers;
        let fixed_term = |(coefficient, number): (i64, Number)| {
            numbers
                .range(number)
                .is_point()
                .then(|| i128::from(coefficient) * i128::from(numbers.value(number)))
        };
        let fixed_sum: Option<i128> = argument_terms(&self.tokens, constraint, sign, token)
            .map(fixed_term)
            .sum();
        let duration = match (kept.filter(|_| self.is_left_to_world(timed)), fixed_sum) {
            (Some(kept), _) => Number::Constant(kept),
            (None, Some(sum)) => {
                let most = Integer::div_floor(&(bound - sum), &i128::from(rate.abs()));
                let most = most.clamp((-INFINITY / 2).into(), (INFINITY / 2).into()) as i64;
                let range = if rate < 0 {
                    Range::at_least(-most)
                } else {
                    Range::new(-INFINITY, most)
                };
                return self.network.separate(times[0], times[1], range);
            }
            (None, None) => {
                let is_planned = self.past.is_empty() && !self.model.is_external(self.tokens[timed].state.component);
                self.network
                    .add_duration(times, extreme, if is_planned { allowed } else { Range::NOT_NEGATIVE })?
            }
        };
        let terms = argument_terms(&self.tokens, constraint, sign, token).chain([(rate, duration)]);
        self.network.add_row(terms, Comparison::AtMost, bound)
    }

    /// Fixes a token's arguments. Amounts stay open, so that they can grow.
    pub(super) fn label_arguments(&mut self, id: TokenId) -> Result<(), Clash> {
        let parameters = &self.model.value(self.tokens[id].state).parameters;
        for (at, parameter) in parameters
            .iter()
            .enumerate()
            .filter(|(_, of)| **of != Parameter::Amount)
        {
            self.label(self.tokens.arguments(id)[at], parameter)?;
        }
        Ok(())
    }

    fn label(&mut self, argument: Number, parameter: &Parameter) -> Result<(), Clash> {
        let range = self.network.numbers.range(argument);
        if range.is_point() {
            return if parameter.admits(range.lo) { Ok(()) } else { Err(Clash) };
        }
        // A number that other numbers depend on, such as a speed, is best at one of its ends.
        let matters = self.run.before.is_some() && self.network.numbers.is_watched(argument);
        let fork = if matches!(parameter, Parameter::Number(_)) {
            Fork::Compared
        } else {
            Fork::Fallback
        };
        let goes_down = matters && self.choices.pick(fork, 2, |_| true) == Some(1);
        for tried in 0..MOST_LABELS {
            let range = self.network.numbers.range(argument);
            let value = if goes_down { range.hi } else { range.lo };
            let mark = self.network.mark();
            if parameter.admits(value) && self.network.restrict(argument, Range::point(value)).is_ok() {
                return Ok(());
            }
            self.network.undo_to(mark);
            let stride = (1_i64 << tried.saturating_sub(SINGLE_STRIDES))
                .min(range.hi - range.lo)
                .max(1);
            let rest = if goes_down {
                Range::new(range.lo, value - stride)
            } else {
                Range::at_least(value + stride)
            };
            self.network.restrict(argument, rest)?;
        }
        Err(Clash)
    }
}

/// A constraint's terms but its duration, each times `sign`.
fn argument_terms(
    tokens: &super::tokens::Tokens,
    constraint: &Constraint,
    sign: i64,
    token: impl Fn(Node) -> TokenId,
) -> impl Iterator<Item = (i64, Number)> {
    constraint
        .terms
        .iter()
        .filter_map(move |&(coefficient, operand)| match operand {
            Operand::Argument(node, at) => Some((sign * coefficient, tokens.arguments(token(node))[at])),
            Operand::Duration(_) => None,
        })
}
