//! Sums of counts.

use crate::backend::VariableId;
use crate::time::Range;

/// A row with a larger coefficient is left out, since backends would only stumble over it.
pub(super) const LARGEST_FACTOR: i64 = 1_000_000;

/// `constant + terms`
#[derive(Clone, Default)]
pub(super) struct Sum {
    pub constant: i128,
    pub terms: Vec<(i64, VariableId)>,
}

/// Bounds on a total. An upper bound that is too large to be of use is left out.
#[derive(Clone, Default)]
pub(super) struct Total {
    pub least: Sum,
    pub greatest: Sum,
    pub is_unbounded: bool,
}

impl Sum {
    pub fn of(variables: impl IntoIterator<Item = VariableId>) -> Self {
        Self {
            constant: 0,
            terms: variables.into_iter().map(|variable| (1, variable)).collect(),
        }
    }

    pub fn constant(constant: impl Into<i128>) -> Self {
        Self {
            constant: constant.into(),
            terms: Vec::new(),
        }
    }

    pub fn add(&mut self, factor: i64, other: &Self) {
        self.constant += i128::from(factor) * other.constant;
        self.terms.extend(
            other
                .terms
                .iter()
                .map(|&(own, variable)| (factor.saturating_mul(own), variable)),
        );
    }

    pub fn plus(mut self, factor: i64, other: &Self) -> Self {
        self.add(factor, other);
        self
    }
}

impl Total {
    pub fn add(&mut self, count: &Sum, each: Range) {
        self.least.add(each.lo.min(LARGEST_FACTOR), count);
        self.is_unbounded |= each.hi > LARGEST_FACTOR;
        self.greatest.add(each.hi.min(LARGEST_FACTOR), count);
    }
}
