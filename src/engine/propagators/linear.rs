//! A linear inequality that holds when its guard does.

use crate::engine::literal::{Lit, Term, Var};
use crate::engine::propagator::Propagator;
use crate::engine::store::{Conflict, Store};

/// `guard` implies `sum(coefficient * variable) <= at_most`. Every coefficient is positive, and no
/// variable occurs twice, whether negated or not.
#[derive(Clone, Debug)]
pub(crate) struct Linear {
    pub guard: Lit,
    pub terms: Vec<(i64, Var)>,
    pub at_most: i128,
}

impl Linear {
    /// Gathers the terms by variable, and moves what is constant at the root to the right side.
    pub fn new(guard: Lit, terms: impl IntoIterator<Item = (i64, Term)>, mut at_most: i128, store: &Store) -> Self {
        let mut unsigned: Vec<(i64, Var)> = Vec::new();
        for (coefficient, term) in terms {
            if store.is_constant(term) {
                at_most -= i128::from(coefficient) * i128::from(store.root_lower(term));
            } else {
                at_most -= i128::from(coefficient) * i128::from(term.offset);
                let sign = if term.var.is_negated() { -1 } else { 1 };
                unsigned.push((sign * coefficient, term.var.unsigned()));
            }
        }
        unsigned.sort_unstable_by_key(|term| term.1);
        let mut terms = Vec::new();
        for same in unsigned.chunk_by(|a, b| a.1 == b.1) {
            let var = same[0].1;
            let sum: i64 = same.iter().map(|term| term.0).sum();
            if sum != 0 {
                terms.push((sum.abs(), if sum > 0 { var } else { -var }));
            }
        }
        Self { guard, terms, at_most }
    }

    /// The left side, with each variable at this value.
    #[inline]
    pub fn sum(&self, value: impl Fn(Var) -> i64) -> i128 {
        let product = |&(coefficient, var): &(i64, Var)| i128::from(coefficient) * i128::from(value(var));
        self.terms.iter().map(product).sum()
    }

    /// The bounds of all terms but one, less those that `surplus` can do without.
    fn reasons(&self, except: Option<Var>, mut surplus: i128, store: &Store) -> Vec<Lit> {
        debug_assert!(surplus >= 0);
        let mut reasons = Vec::new();
        for &(coefficient, var) in self.terms.iter().filter(|term| Some(term.1) != except) {
            let gained = i128::from(coefficient) * i128::from(store.lower(var) - store.root_lower(var));
            if gained <= surplus {
                surplus -= gained;
            } else {
                reasons.push(var.at_least(store.lower(var)));
            }
        }
        reasons
    }
}

impl Propagator for Linear {
    fn watched(&self) -> Vec<Var> {
        self.terms.iter().map(|term| term.1).chain([self.guard.var]).collect()
    }

    fn propagate(&mut self, store: &mut Store) -> Result<(), Conflict> {
        if store.is_false(self.guard) {
            return Ok(());
        }
        store.spend(self.terms.len());
        let began = store.effort();
        let slack = self.at_most - self.sum(|var| store.lower(var));
        if slack < 0 {
            return store.imply(!self.guard, &self.reasons(None, -slack - 1, store));
        }
        if !store.is_true(self.guard) {
            return Ok(());
        }
        for &(coefficient, var) in &self.terms {
            let coefficient = i128::from(coefficient);
            if coefficient * i128::from(store.upper(var) - store.lower(var)) > slack && store.may_prune(began) {
                store.spend(self.terms.len());
                // The others could give up this much before `var` had room for one more.
                let surplus = coefficient - 1 - slack % coefficient;
                let mut reasons = self.reasons(Some(var), surplus, store);
                reasons.push(self.guard);
                let most = store.lower(var) + (slack / coefficient) as i64;
                store.imply(var.at_most(most), &reasons)?;
            }
        }
        Ok(())
    }
}
