//! A linear sum while it is read, and the constraint in whole numbers that it comes to.

use crate::decimal::{Decimal, PLACES};
use crate::model::{ComponentId, Constraint, Entry, FinalConstraint, Operand, Test};
use crate::syntax::ast::Comparison;
use crate::syntax::source::Span;
use crate::time::LARGEST;
use num_integer::Integer;
use std::collections::BTreeMap;

/// A factor of one.
pub(super) const ONE: i128 = 10_i128.pow(PLACES);

pub(super) enum Part {
    Constant,
    Operand(Operand),
    Entry(Entry),
    Level(ComponentId),
}

/// In steps of 10^-12: a factor's six places times a value's six.
#[derive(Clone, Default)]
pub(super) struct Sum {
    terms: BTreeMap<Operand, i128>,
    entries: Vec<(i128, Entry)>,
    levels: BTreeMap<ComponentId, i128>,
    constant: i128,
    has_overflowed: bool,
    /// How many of its parts are symbols, and how many are numbers.
    pub symbolic: usize,
    pub numeric: usize,
}

impl Sum {
    /// Adds `factor`, in millionths, times a part of which each unit is worth `step`.
    pub fn add(&mut self, part: Part, factor: i128, step: Decimal, is_symbol: bool) {
        let total = match part {
            Part::Constant => &mut self.constant,
            Part::Operand(operand) => self.terms.entry(operand).or_default(),
            Part::Level(id) => self.levels.entry(id).or_default(),
            Part::Entry(entry) => {
                self.entries.push((0, entry));
                let last = self.entries.len() - 1;
                &mut self.entries[last].0
            }
        };
        let product = factor.checked_mul(step.millionths);
        match product.and_then(|product| total.checked_add(product)) {
            Some(sum) if sum.unsigned_abs() < 1 << 120 => *total = sum,
            _ => self.has_overflowed = true,
        }
        self.symbolic += usize::from(is_symbol);
        self.numeric += usize::from(!is_symbol);
    }

    pub fn durations(&self) -> usize {
        let operands = self.terms.keys();
        operands
            .filter(|operand| matches!(operand, Operand::Duration(_)))
            .count()
    }

    pub fn has_levels(&self) -> bool {
        !self.levels.is_empty()
    }

    fn coefficients(&self) -> impl Iterator<Item = i128> {
        let entries = self.entries.iter().map(|entry| entry.0);
        self.terms.values().chain(self.levels.values()).copied().chain(entries)
    }

    /// `sum comparison 0` in lowest terms. `None` if that takes more than 15 digits.
    pub fn compared(&self, comparison: Comparison, span: Span) -> Option<FinalConstraint> {
        let (test, sign, strict) = match comparison {
            Comparison::Equal => (Test::Equal, 1, 0),
            Comparison::NotEqual => (Test::NotEqual, 1, 0),
            Comparison::Less => (Test::AtMost, 1, 1),
            Comparison::AtMost => (Test::AtMost, 1, 0),
            Comparison::Greater => (Test::AtMost, -1, 1),
            Comparison::AtLeast => (Test::AtMost, -1, 0),
        };
        let divisor = self.coefficients().fold(0, |divisor, of| of.gcd(&divisor)).max(1);
        let (constant, remainder) = (-sign * self.constant - strict).div_mod_floor(&divisor);
        let mut lowest = self.divided(sign * divisor, test, constant, span)?;
        if test == Test::Equal && remainder != 0 {
            lowest.levels.clear();
            lowest.rest = Constraint::never(span);
        } else if test == Test::NotEqual && remainder != 0 {
            // All whole numbers meet it, so it only asks for its entries to be there.
            lowest.levels.clear();
            lowest.rest.terms.clear();
            lowest.rest.constant = 1;
            lowest.rest.entries.iter_mut().for_each(|entry| entry.0 = 0);
        }
        Some(lowest)
    }

    /// A constraint whose excess is the sum in millionths. `None` if that takes more places or digits than there are.
    pub fn in_millionths(&self, span: Span) -> Option<Constraint> {
        let is_whole = self.coefficients().chain([self.constant]).all(|of| of % ONE == 0);
        let divided = self.divided(ONE, Test::AtMost, -self.constant / ONE, span);
        divided.filter(|_| is_whole).map(|divided| divided.rest)
    }

    fn divided(&self, divisor: i128, test: Test, constant: i128, span: Span) -> Option<FinalConstraint> {
        let is_in_reach = |coefficient: i128| (coefficient / divisor).abs() <= i128::from(LARGEST);
        if self.has_overflowed || constant.abs() > i128::from(LARGEST).pow(2) || !self.coefficients().all(is_in_reach) {
            return None;
        }
        let part = |coefficient: i128| (coefficient / divisor) as i64;
        let terms = self.terms.iter().filter(|term| *term.1 != 0);
        let levels = self.levels.iter().filter(|term| *term.1 != 0);
        Some(FinalConstraint {
            levels: levels.map(|(&id, &of)| (part(of), id)).collect(),
            rest: Constraint {
                terms: terms.map(|(&operand, &of)| (part(of), operand)).collect(),
                entries: self
                    .entries
                    .iter()
                    .map(|(of, entry)| (part(*of), entry.clone()))
                    .collect(),
                test,
                constant,
                span,
            },
        })
    }
}
