//! A solution for decisions to stay near.

use super::literal::{Lit, Term, Var};
use super::store::Store;

/// In place of a bound that the guide does not have.
const UNKNOWN: i64 = i64::MIN;

/// It need not know every variable, and knows none that was made after it.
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

    /// Knows only the variables that have one value whatever is decided.
    pub fn of_constants(store: &Store) -> Self {
        let vars = (0..store.all_lower().len()).map(Var::from_index);
        let known = |var| {
            if store.is_constant(var) {
                store.root_lower(var)
            } else {
                UNKNOWN
            }
        };
        Self {
            lower: vars.map(known).collect(),
        }
    }

    /// Gives a term a value, unless its variable has one.
    pub fn suggest(&mut self, term: Term, value: i64) {
        if self.lower[term.var.index()] == UNKNOWN {
            self.lower[term.var.index()] = value - term.offset;
            self.lower[(-term.var).index()] = term.offset - value;
        }
    }

    /// Makes a Boolean's literal true, unless it has a value.
    pub fn suggest_true(&mut self, lit: Lit) {
        self.suggest(lit.var.into(), lit.bound);
    }

    pub fn value(&self, term: impl Into<Term>) -> Option<i64> {
        let term = term.into();
        let lower = self.lower.get(term.var.index()).filter(|&&lower| lower != UNKNOWN)?;
        Some(lower + term.offset)
    }

    pub fn holds(&self, lit: Lit) -> Option<bool> {
        Some(self.value(lit.var)? >= lit.bound)
    }

    /// Whether it has `first <= second`.
    pub fn orders(&self, first: Term, second: Term) -> Option<bool> {
        Some(self.value(first)? <= self.value(second)?)
    }
}
