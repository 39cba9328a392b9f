//! Posts the linear constraints of rules, transitions and problems, and gives open arguments their values.

use super::choices::Fork;
use super::network::Extreme;
use super::numbers::{Comparison, Number};
use super::tokens::TokenId;
use super::{Clash, Sketch};
use crate::model::{Constraint, Node, Operand, Parameter, Test};
use crate::time::{INFINITY, Range};
use num_integer::Integer;
use smallvec::SmallVec;

/// Values tried for one argument. After the first few, the strides double.
const MOST_LABELS: u32 = 64;
const SINGLE_STRIDES: u32 = 16;

type Terms = SmallVec<[(i64, Number); 4]>;

impl Sketch<'_> {
    pub(super) fn post_constraint(
        &mut self,
        constraint: &Constraint,
        token: impl Fn(Node) -> TokenId + Copy,
    ) -> Result<(), Clash> {
        let mut terms = Terms::new();
        let mut timed = None;
        let mut may_move = false;
        for &(coefficient, operand) in &constraint.terms {
            let id = token(operand.node());
            match operand {
                Operand::Argument(_, at) => {
                    terms.push((coefficient, self.tokens.arguments(id)[at]));
                    may_move |= constraint.test == Test::NotEqual
                        && self.model.value(self.tokens[id].state).parameters[at] == Parameter::Amount;
                }
                Operand::Duration(_) => timed = Some((coefficient, id)),
            }
        }
        for (coefficient, entry) in &constraint.entries {
            let value = self
                .network
                .entry(entry, |node, at| self.tokens.arguments(token(node))[at])?;
            terms.push((*coefficient, value));
        }
        let constant = constraint.constant;
        match constraint.test {
            Test::AtMost => self.post_inequality(&terms, timed, 1, constant),
            Test::Equal => {
                self.post_inequality(&terms, timed, 1, constant)?;
                self.post_inequality(&terms, timed, -1, constant)
            }
            Test::NotEqual if !may_move && timed.is_none() => {
                self.network.add_row(terms, Comparison::NotEqual, constant)
            }
            // Amounts and durations are never fixed, so they must stay on one side.
            Test::NotEqual => match self.choices.pick(Fork::Fallback, 2, |_| true) {
                Some(0) => self.post_inequality(&terms, timed, 1, constant - 1),
                _ => self.post_inequality(&terms, timed, -1, constant + 1),
            },
        }
    }

    /// `sign * sum <= sign * bound`, where the sum may have a multiple of a token's duration beside its terms.
    fn post_inequality(
        &mut self,
        terms: &Terms,
        timed: Option<(i64, TokenId)>,
        sign: i64,
        bound: i128,
    ) -> Result<(), Clash> {
        let bound = i128::from(sign) * bound;
        let terms = terms.iter().map(|&(coefficient, number)| (sign * coefficient, number));
        let Some((rate, timed)) = timed.map(|(rate, id)| (sign * rate, id)) else {
            return self.network.add_row(terms, Comparison::AtMost, bound);
        };
        // It must hold for every duration that the plan leaves, so it binds the shortest or the longest.
        let extreme = if rate < 0 { Extreme::Shortest } else { Extreme::Longest };
        let times = self.tokens[timed].times;
        let value = self.model.value(self.tokens[timed].state);
        let allowed = value.duration;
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
        let fixed_sum: Option<i128> = terms.clone().map(fixed_term).sum();
        let duration = match (
            kept.filter(|_| value.lengths.is_empty() && self.is_left_to_world(timed)),
            fixed_sum,
        ) {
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
        self.network
            .add_row(terms.chain([(rate, duration)]), Comparison::AtMost, bound)
    }

    /// The durations that a token's value allows with what is known of its arguments.
    pub(super) fn durations(&self, id: TokenId) -> Range {
        let value = self.model.value(self.tokens[id].state);
        value.durations_within(|at| self.network.numbers.range(self.tokens.arguments(id)[at]))
    }

    pub(super) fn has_fixed_arguments(&self, id: TokenId) -> bool {
        let mut arguments = self.tokens.arguments(id).iter();
        arguments.all(|&argument| self.network.numbers.range(argument).is_point())
    }

    /// Fixes a token's arguments. Amounts stay open, so that they can grow.
    pub(super) fn label_arguments(&mut self, id: TokenId) -> Result<(), Clash> {
        let parameters = &self.model.value(self.tokens[id].state).parameters;
        for (at, parameter) in parameters.iter().enumerate() {
            let argument = self.tokens.arguments(id)[at];
            let stays_open = match parameter {
                Parameter::Amount => !self.network.numbers.is_key(argument),
                _ => self.may_stay_open(argument),
            };
            if !stays_open {
                self.label(argument, parameter)?;
            }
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
