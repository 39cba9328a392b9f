//! A number that is a table's entry for some keys.

use crate::engine::literal::{Lit, Term, Var};
use crate::engine::propagator::Propagator;
use crate::engine::store::{Conflict, Store};
use crate::table::{Keys, Table};
use crate::time::Range;
use std::sync::Arc;

/// `guard` implies that the table has `value` for the `keys`.
pub(crate) struct Lookup {
    pub guard: Lit,
    pub table: Arc<Table>,
    pub keys: Vec<Term>,
    pub value: Term,
}

impl Lookup {
    fn terms(&self) -> impl Iterator<Item = Term> {
        self.keys.iter().copied().chain([self.value])
    }
}

impl Propagator for Lookup {
    fn watched(&self) -> Vec<Var> {
        let vars = self.terms().flat_map(|term| [term.var, -term.var]);
        vars.chain([self.guard.var]).collect()
    }

    fn propagate(&mut self, store: &mut Store) -> Result<(), Conflict> {
        if store.is_false(self.guard) {
            return Ok(());
        }
        let range = |term: Term| Range::new(store.lower(term), store.upper(term));
        let bounds = |term: Term| [term.at_least(store.lower(term)), term.at_most(store.upper(term))];
        let mut keys: Keys = self.keys.iter().copied().map(range).collect();
        let allowed = range(self.value);
        let mut reasons: Vec<_> = self.keys.iter().copied().flat_map(bounds).collect();
        let on_value = bounds(self.value);
        store.spend(2 * self.table.effort(&keys));
        // What follows from the keys alone holds more widely, and so teaches more.
        let mut values = self.table.narrow(&mut keys, Range::ALL);
        if values.is_some_and(|values| !allowed.covers(values)) {
            values = self.table.narrow(&mut keys, allowed);
            reasons.extend(on_value);
        }
        let Some(values) = values else {
            return store.imply(!self.guard, &reasons);
        };
        if store.is_true(self.guard) {
            reasons.push(self.guard);
            for (term, range) in self.terms().zip(keys.into_iter().chain([values])) {
                store.imply(term.at_least(range.lo), &reasons)?;
                store.imply(term.at_most(range.hi), &reasons)?;
            }
        }
        Ok(())
    }
}
