//! A solution for decisions to stay near.

use super::literal::{Lit, Term};
use super::store::Store;

/// Knows nothing of the variables that were made after it.
#[derive(Default)]
pub(crate) struct Guide {
    /// Lower bounds, by `Var::index`.
    lower: Vec<i64>,
}

impl Guide {
    /// The current lower bounds.
    pub fn of(store: &Store) -> Self {
        Self {
            lower: store.all_lower().to_vec(),
        }
    }

    pub fn value(&self, term: impl Into<Term>) -> Option<i64> {
        let term = term.into();
        Some(self.lower.get(term.var.index())? + term.offset)
    }

    pub fn holds(&self, lit: Lit) -> Option<bool> {
        Some(self.value(lit.var)? >= lit.bound)
    }

    /// Whether it has `first <= second`.
    pub fn orders(&self, first: Term, second: Term) -> Option<bool> {
        Some(self.value(first)? <= self.value(second)?)
    }
}
