//! Posts the linear constraints of rules, transitions and problems.

use super::posting::Coverage;
use super::state::{Context, Timed};
use crate::engine::propagators::{Linear, Lookup};
use crate::engine::{Lit, Term};
use crate::flaws::flaw::{Flaw, FlawKind, Mend, MendKind};
use crate::flaws::slot::{Slot, SlotId};
use crate::model::{ComponentId, Constraint, Key, Node, Operand, Test};
use crate::table::{Keys, Table};
use crate::time::{INFINITY, Range};
use num_integer::Integer;
use std::sync::Arc;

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

/// A constraint's sum on the engine's variables.
pub(in crate::flaws) struct Sum {
    pub terms: Vec<(i64, Term)>,
    /// The duration's coefficient, and its slot.
    duration: Option<(i64, SlotId)>,
    /// A slot that it is about.
    about: Option<SlotId>,
}

impl Context<'_> {
    /// Posts that `guard` implies a constraint on the slots that its nodes stand for.
    pub fn state_constraint(&mut self, guard: Lit, constraint: &Constraint, slot: SlotOf) {
        if let Some(sum) = self.sum(guard, constraint, slot) {
            self.state_sum(guard, &sum, constraint);
        }
    }

    /// `None` if a node has no slot. Under `guard`, its entries must be there.
    pub fn sum(&mut self, guard: Lit, constraint: &Constraint, slot: SlotOf) -> Option<Sum> {
        let mut sum = Sum {
            terms: Vec::new(),
            duration: None,
            about: None,
        };
        for node in constraint.nodes() {
            sum.about = Some(slot(node)?);
        }
        for &(coefficient, operand) in &constraint.terms {
            let slot = slot(operand.node())?;
            match operand {
                Operand::Argument(_, at) => sum.terms.push((coefficient, self[slot].arguments[at])),
                Operand::Duration(_) => sum.duration = Some((coefficient, slot)),
            }
        }
        for (coefficient, entry) in &constraint.entries {
            let key = |key: &Key| match *key {
                Key::Constant(value) => Some(Term::constant(value)),
                Key::Argument(node, at) => Some(self[slot(node)?].arguments[at]),
            };
            let keys = entry.keys.iter().map(key).collect::<Option<_>>()?;
            sum.terms
                .push((*coefficient, self.entry(guard, &entry.table, keys, sum.about)));
        }
        Some(sum)
    }

    fn entry(&mut self, guard: Lit, table: &Arc<Table>, keys: Vec<Term>, about: Option<SlotId>) -> Term {
        const CLAIM: &str = "a table has an entry for the keys, and gives that";
        let name = (guard, Arc::as_ptr(table) as usize, keys);
        if let Some(&value) = self.rows.entries.get(&name) {
            return value;
        }
        let keys = name.2.clone();
        let mut ranges: Keys = keys.iter().map(|&key| self.root_range(key)).collect();
        self.spend(table.effort(&ranges));
        let is_fixed = ranges.iter().all(|range| range.is_point());
        let Some(values) = table.narrow(&mut ranges, Range::ALL) else {
            self.post(CLAIM, about).clause([!guard]);
            return Term::constant(0);
        };
        if is_fixed {
            return Term::constant(values.lo);
        }
        let value = self.new_number(values);
        self.rows.decisive.push((guard, keys.clone()));
        self.rows.entries.insert(name, value);
        let table = table.clone();
        self.post(CLAIM, about).propagator(
            None,
            Lookup {
                guard,
                table,
                keys,
                value,
            },
        );
        value
    }

    pub fn root_range(&self, term: Term) -> Range {
        Range::new(self.root_lower(term), self.root_upper(term))
    }

    /// Posts that `guard` implies a constraint's test of a sum.
    pub fn state_sum(&mut self, guard: Lit, sum: &Sum, constraint: &Constraint) {
        let bound = constraint.constant;
        match constraint.test {
            Test::AtMost => self.state_inequality(Inequality::at_most(guard, bound), sum),
            Test::Equal => {
                self.state_inequality(Inequality::at_most(guard, bound), sum);
                self.state_inequality(Inequality::at_least(guard, bound), sum);
            }
            Test::NotEqual => {
                let below = self.new_choice(guard);
                let above = self.new_choice(guard);
                self.state_inequality(Inequality::at_most(below, bound - 1), sum);
                self.state_inequality(Inequality::at_least(above, bound + 1), sum);
                // A multiple of a duration can also miss a value by stepping over it.
                let coverage = Coverage::complete_if(sum.duration.is_none_or(|(rate, _)| rate.abs() == 1));
                let mends = Mend::each(&[below, above], MendKind::Bind);
                let component = sum.about.map_or(ComponentId::new(0), |slot| self[slot].state.component);
                let when = sum
                    .about
                    .map_or(Term::constant(self.model().horizon), |slot| self[slot].start());
                self.add_structural_flaw(
                    Flaw::of(FlawKind::Argument, component, when, guard, mends),
                    sum.about,
                    coverage,
                );
            }
        }
    }

    fn state_inequality(&mut self, inequality: Inequality, sum: &Sum) {
        let Inequality { guard, sign, bound } = inequality;
        let terms = sum.terms.iter().map(|&(coefficient, term)| (sign * coefficient, term));
        let others = Linear::new(guard, terms, bound * i128::from(sign), self);
        match sum.duration {
            Some((rate, slot)) => self.state_timed(others, sign * rate, slot),
            None => self.add_row(others, CLAIM, sum.about),
        }
    }

    /// Posts the durations that a token's value allows with its arguments.
    pub(super) fn state_lengths(&mut self, id: SlotId) {
        let Slot { state, present, .. } = self[id];
        let lengths = &self.model().value(state).lengths;
        let operands = lengths.iter().flat_map(Constraint::operands);
        let arguments = operands.filter_map(|operand| match operand {
            Operand::Argument(_, at) => Some(self[id].arguments[at]),
            Operand::Duration(_) => None,
        });
        let open: Vec<_> = arguments.filter(|&argument| !self.is_constant(argument)).collect();
        // With constant arguments, the slot's own range of durations says it all.
        if !open.is_empty() {
            self.rows.decisive.push((present, open));
            for length in lengths {
                self.state_constraint(present, length, &|_| Some(id));
            }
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
        let has_one_range = value.is_uncontrollable() && value.lengths.is_empty();
        if self.keeps_choices && has_one_range && !self.activities.is_given(state) {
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
