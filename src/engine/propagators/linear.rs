//! A linear inequality that holds when its guard does.

use super::Propagator;
use crate::engine::{Conflict, Lit, Store, Term, Var};

/// `guard` implies `sum(coefficient * variable) <= at_most`. Every coefficient is positive.
#[derive(Clone, Debug)]
pub(crate) struct Linear {
    pub guard: Lit,
    pub terms: Vec<(i64, Var)>,
    pub at_most: i128,
}

impl Linear {
    /// Gathers the terms by variable, and moves what is constant at the root to the right side.
    pub fn new(guard: Lit, terms: impl IntoIterator<Item = (i64, Term)>, mut at_most: i128, store: &Store) -> Self {
        let mut gathered: Vec<(i64, Var)> = Vec::new();
        for (coefficient, term) in terms {
            let fixed = store.root_lower(term) == store.root_upper(term);
            at_most -= i128::from(coefficient) * i128::from(if fixed { store.root_lower(term) } else { term.offset });
            if !fixed {
                gathered.push(if term.var.is_negated() {
                    (-coefficient, -term.var)
                } else {
                    (coefficient, term.var)
                });
            }
        }
        gathered.sort_unstable_by_key(|term| term.1);
        let sums = gathered
            .chunk_by(|a, b| a.1 == b.1)
            .map(|same| (same.iter().map(|term| term.0).sum(), same[0].1));
        let signed = |(sum, var): (i64, Var)| (sum != 0).then(|| if sum > 0 { (sum, var) } else { (-sum, -var) });
        Self {
            guard,
            terms: sums.filter_map(signed).collect(),
            at_most,
        }
    }

    /// The bounds of all terms but one, less those that `surplus` can do without.
    fn reasons(&self, except: Option<Var>, mut surplus: i128, store: &Store) -> Vec<Lit> {
        let mut reasons = Vec::new();
        for &(coefficient, var) in self.terms.iter().filter(|term| Some(term.1) != except) {
            let gained = i128::from(coefficient) * i128::from(store.lower(var) - store.root_lower(var));
            if gained <= surplus {
                surplus -= gained
            } else {
                reasons.push(var.at_least(store.lower(var)))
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
        let least: i128 = self
            .terms
            .iter()
            .map(|&(c, var)| i128::from(c) * i128::from(store.lower(var)))
            .sum();
        let slack = self.at_most - least;
        if slack < 0 {
            return store.imply(!self.guard, &self.reasons(None, -slack - 1, store));
        }
        let enforced = store.is_true(self.guard);
        for &(coefficient, var) in self.terms.iter().filter(|_| enforced) {
            let coefficient = i128::from(coefficient);
            if coefficient * i128::from(store.upper(var) - store.lower(var)) > slack {
                let mut reasons = self.reasons(Some(var), coefficient - 1 - slack % coefficient, store);
                reasons.push(self.guard);
                store.imply(var.at_most(store.lower(var) + (slack / coefficient) as i64), &reasons)?;
            }
        }
        Ok(())
    }
}
