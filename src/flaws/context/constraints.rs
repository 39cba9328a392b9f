//! Posts the linear constraints of rules, transitions and problems.

use super::posting::Coverage;
use super::state::{Context, Timed};
use crate::engine::propagators::Linear;
use crate::engine::{Lit, Term};
use crate::flaws::flaw::{Flaw, FlawKind, Mend, MendKind};
use crate::flaws::slot::SlotId;
use crate::model::{Constraint, Node, Operand, Test};
use crate::time::{INFINITY, Range};
use num_integer::Integer;

const CLAIM: &str = "a constraint of the model holds";

type SlotOf<'s> = &'s dyn Fn(Node) -> Option<SlotId>;

/// `guard` implies `sign * sum <= sign * bound`, of a constraint's sum.
#[derive(Clone, Copy)]
struct Inequality {
    guard: Lit,
    sign: i64,
    bound: i128,
}

impl Inequality {
    fn at_most(guard: Lit, bound: i128) -> Self {
        Self { guard, sign: 1, bound }
    }

    fn at_least(guard: Lit, bound: i128) -> Self {
        Self { guard, sign: -1, bound }
    }
}

impl Context<'_> {
    /// Posts that `guard` implies a constraint on the slots that its nodes stand for.
    pub fn state_constraint(&mut self, guard: Lit, constraint: &Constraint, slot: SlotOf) {
        let Some(first) = constraint.terms.first().and_then(|term| slot(term.1.node())) else {
            let holds = constraint.holds(|_, _| 0, Range::ZERO);
            return self.post(CLAIM, None).implication(guard, Lit::constant(holds));
        };
        let bound = constraint.constant;
        match constraint.test {
            Test::AtMost => self.state_inequality(Inequality::at_most(guard, bound), constraint, slot),
            Test::Equal => {
                self.state_inequality(Inequality::at_most(guard, bound), constraint, slot);
                self.state_inequality(Inequality::at_least(guard, bound), constraint, slot);
            }
            Test::NotEqual => {
                let below = self.new_choice(guard);
                let above = self.new_choice(guard);
                self.state_inequality(Inequality::at_most(below, bound - 1), constraint, slot);
                self.state_inequality(Inequality::at_least(above, bound + 1), constraint, slot);
                // A multiple of a duration can also miss a value by stepping over it.
                let may_step_over = |term: &(i64, Operand)| matches!(term.1, Operand::Duration(_)) && term.0.abs() != 1;
                let coverage = Coverage::complete_if(!constraint.terms.iter().any(may_step_over));
                let mends = Mend::each(&[below, above], MendKind::Bind);
                let component = self[first].state.component;
                let flaw = Flaw::of(FlawKind::Argument, component, self[first].start(), guard, mends);
                self.add_structural_flaw(flaw, first, coverage);
            }
        }
    }

    fn state_inequality(&mut self, inequality: Inequality, constraint: &Constraint, slot: SlotOf) {
        let Inequality { guard, sign, bound } = inequality;
        let mut terms = Vec::new();
        let mut duration = None;
        let mut about = None;
        for &(coefficient, operand) in &constraint.terms {
            let Some(slot) = slot(operand.node()) else {
                return;
            };
            about = Some(slot);
            match operand {
                Operand::Argument(_, at) => terms.push((sign * coefficient, self[slot].arguments[at])),
                Operand::Duration(_) => duration = Some((sign * coefficient, slot)),
            }
        }
        let others = Linear::new(guard, terms, bound * i128::from(sign), self);
        match duration {
            Some((rate, slot)) => self.state_timed(others, rate, slot),
            None => self.add_row(others, CLAIM, about),
        }
    }

    /// Posts a row that has `rate` times a slot's duration besides its `others`.
    ///
    /// It must hold for every duration that the plan leaves, so it binds the shortest or the
    /// longest. `extreme` is the shortest, or the longest negated: either way
    /// `to >= from + extreme`.
    fn state_timed(&mut self, others: Linear, rate: i64, slot: SlotId) {
        let model = self.model();
        let guard = others.guard;
        let [start, end] = self[slot].times;
        let state = self[slot].state;
        let value = model.value(state);
        let span = model.horizon - model.origin;
        let binds_shortest = rate < 0;
        let [from, to] = if binds_shortest { [start, end] } else { [end, start] };
        let range = if binds_shortest {
            Range::new(0, span)
        } else {
            Range::new(-span, 0)
        };
        let extreme = self.engine.new_var(range);
        if self.keeps_choices && value.is_uncontrollable() && !self.activities.is_given(state) {
            let longest = value.duration.upper().unwrap_or(0);
            let kept = if binds_shortest { value.duration.lo } else { -longest };
            self.post("an uncontrollable token keeps its whole range", slot)
                .implication(guard, extreme.at_most(kept));
        }
        let rate = rate.abs();
        let terms = others.terms.iter().map(|&(coefficient, var)| (coefficient, var.into()));
        let row = Linear::new(guard, terms.chain([(-rate, extreme.into())]), others.at_most, self);
        self.add_row(row, CLAIM, slot);
        let link = Linear::new(guard, [(1, extreme.into()), (1, from), (-1, to)], 0, self);
        self.add_row(link, "a token's duration lies between its extremes", slot);
        self.rows.timed.push(Timed {
            slot,
            extreme,
            from,
            to,
            rate,
            others,
        });
    }

    /// Posts a row in the strongest form that the engine has for it, and keeps it for the backend.
    pub fn add_row(&mut self, row: Linear, claim: &'static str, about: impl Into<Option<SlotId>>) {
        if self.is_never(row.guard) {
            return;
        }
        let bound = |coefficient: i64| {
            let far = i128::from(INFINITY / 2);
            Integer::div_floor(&row.at_most, &coefficient.into()).clamp(-far, far) as i64
        };
        let mut post = self.post(claim, about);
        match row.terms[..] {
            [] => post.implication(row.guard, Lit::constant(row.at_most >= 0)),
            [(coefficient, var)] => post.implication(row.guard, var.at_most(bound(coefficient))),
            [(a, x), (b, y)] if a == b && x.is_negated() != y.is_negated() => {
                let [smaller, larger] = if x.is_negated() { [y, -x] } else { [x, -y] };
                post.precedence(row.guard, smaller.into(), Term::from(larger) + bound(a));
                self.rows.differences.push(row);
            }
            _ => {
                post.propagator(None, row.clone());
                self.rows.general.push(row);
            }
        }
    }
}
