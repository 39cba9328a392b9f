//! Posts the linear constraints of rules, transitions and problems.

use super::amounts::Timed;
use super::slot::SlotId;
use super::{Flaw, FlawKind, Mend, MendKind, PartialPlan};
use crate::engine::propagators::Linear;
use crate::engine::{Lit, Term};
use crate::model::{Constraint, Node, Operand, Test};
use crate::time::{INFINITY, Range};
use num_integer::Integer;

type SlotOf<'s> = &'s dyn Fn(Node) -> Option<SlotId>;

impl PartialPlan<'_> {
    pub(super) fn state_constraint(&mut self, guard: Lit, constraint: &Constraint, slot: SlotOf) {
        let bound = constraint.constant;
        let Some(first) = constraint.terms.first().and_then(|term| slot(term.1.node())) else {
            return self.engine.add_implication(
                guard,
                if constraint.holds(|_, _| 0, Range::ZERO) {
                    Lit::TRUE
                } else {
                    Lit::FALSE
                },
            );
        };
        match constraint.test {
            Test::AtMost => self.state_inequality(guard, constraint, 1, bound, slot),
            Test::Equal => [1, -1]
                .into_iter()
                .for_each(|sign| self.state_inequality(guard, constraint, sign, bound, slot)),
            Test::NotEqual => {
                // A multiple of a duration can also miss a value by stepping over it.
                let complete = constraint
                    .terms
                    .iter()
                    .all(|&(rate, operand)| matches!(operand, Operand::Argument(..)) || rate.abs() == 1);
                let sides = [(); 2].map(|()| self.new_choice(guard));
                self.state_inequality(sides[0], constraint, 1, bound - 1, slot);
                self.state_inequality(sides[1], constraint, -1, bound + 1, slot);
                let mends = sides.iter().map(|&side| Mend::new(side, MendKind::Bind)).collect();
                let (component, when) = (self.slots[first].state.component, [self.slots[first].start(); 2]);
                self.add_structural_flaw(
                    Flaw::new(FlawKind::Argument, component, when, vec![guard], mends),
                    complete,
                );
            }
        }
    }

    /// `sign * sum <= sign * bound`.
    fn state_inequality(&mut self, guard: Lit, constraint: &Constraint, sign: i64, bound: i128, slot: SlotOf) {
        let (mut terms, mut timed) = (Vec::new(), None);
        for &(coefficient, operand) in &constraint.terms {
            match (slot(operand.node()), operand) {
                (Some(slot), Operand::Argument(_, at)) => {
                    terms.push((sign * coefficient, self.slots[slot].arguments[at]))
                }
                (Some(slot), Operand::Duration(_)) => timed = Some((sign * coefficient, slot)),
                (None, _) => return,
            }
        }
        let bound = bound * i128::from(sign);
        let Some((rate, slot)) = timed else {
            return self.add_row(Linear::new(guard, terms, bound, &self.engine));
        };
        // The constraint must hold for every duration that the plan leaves, so it binds the shortest or the longest.
        // `extreme` is the shortest, or the longest negated: either way `to >= from + extreme`.
        let ([start, end], state, span) = (
            self.slots[slot].times,
            self.slots[slot].state,
            self.model.horizon - self.model.origin,
        );
        let (from, to, range) = if rate < 0 {
            (start, end, Range::new(0, span))
        } else {
            (end, start, Range::new(-span, 0))
        };
        let (extreme, value) = (self.engine.new_var(range), self.model.value(state));
        if self.keeps_choices && value.is_uncontrollable() && !self.activities.is_given(state) {
            let kept = if rate < 0 {
                value.duration.lo
            } else {
                -value.duration.upper().unwrap_or(0)
            };
            self.engine.add_implication(guard, extreme.at_most(kept));
        }
        let others = Linear::new(guard, terms.iter().copied(), bound, &self.engine);
        terms.push((-rate.abs(), extreme.into()));
        self.add_row(Linear::new(guard, terms, bound, &self.engine));
        self.add_row(Linear::new(
            guard,
            [(1, extreme.into()), (1, from), (-1, to)],
            0,
            &self.engine,
        ));
        self.amounts.timed.push(Timed {
            slot,
            extreme,
            from,
            to,
            rate: rate.abs(),
            others,
        });
    }

    /// Posts a row in the strongest form that the engine has for it, and keeps it for the backend.
    pub(super) fn add_row(&mut self, row: Linear) {
        let bound = |coefficient: i64| {
            Integer::div_floor(&row.at_most, &coefficient.into()).clamp((-INFINITY / 2).into(), (INFINITY / 2).into())
                as i64
        };
        match row.terms[..] {
            _ if self.engine.is_never(row.guard) => {}
            [] => self
                .engine
                .add_implication(row.guard, if row.at_most < 0 { Lit::FALSE } else { Lit::TRUE }),
            [(coefficient, var)] => self.engine.add_implication(row.guard, var.at_most(bound(coefficient))),
            [(a, x), (b, y)] if a == b && x.is_negated() != y.is_negated() => {
                let (smaller, larger) = if x.is_negated() { (y, -x) } else { (x, -y) };
                self.engine
                    .add_precedence(row.guard, smaller.into(), Term::from(larger) + bound(a));
                self.amounts.differences.push(row);
            }
            _ => {
                self.engine.add_propagator(None, row.clone());
                self.amounts.rows.push(row);
            }
        }
    }
}
