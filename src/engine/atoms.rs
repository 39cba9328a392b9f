//! Numbers for the literals that clauses, edges and the branching order refer to.
//!
//! Each variable keeps its atoms sorted by bound, so a change of bound visits only the atoms that
//! it makes true.

use super::literal::{Lit, Var};
use index_vec::{IndexVec, define_index_type};

define_index_type! {
    /// Atoms come in pairs: an even one is a lower bound, and the odd one after it is its negation.
    pub(super) struct Atom = u32;
    DISABLE_MAX_INDEX_CHECK = true;
}

impl Atom {
    pub fn negated(self) -> Self {
        Self::from_raw(self.raw() ^ 1)
    }

    /// The number of the pair that it is in.
    pub fn pair(self) -> u32 {
        self.raw() / 2
    }

    /// The lower bound of a pair.
    pub fn of_pair(pair: u32) -> Self {
        Self::from_raw(2 * pair)
    }
}

#[derive(Clone, Copy)]
struct Entry {
    bound: i64,
    atom: Atom,
}

#[derive(Default)]
pub(super) struct Atoms {
    pub literals: IndexVec<Atom, Lit>,
    /// By [`Var::index`], each sorted by bound.
    by_var: Vec<Vec<Entry>>,
}

impl Atoms {
    pub fn add_var(&mut self) {
        self.by_var.extend([Vec::new(), Vec::new()]);
    }

    pub fn intern(&mut self, lit: Lit) -> Atom {
        let known = &self.by_var[lit.var.index()];
        if let Ok(at) = known.binary_search_by_key(&lit.bound, |entry| entry.bound) {
            return known[at].atom;
        }
        let positive = if lit.var.is_negated() { !lit } else { lit };
        let even = self.add(positive);
        let odd = self.add(!positive);
        debug_assert_eq!(even.negated(), odd);
        if lit == positive { even } else { odd }
    }

    fn add(&mut self, lit: Lit) -> Atom {
        let atom = self.literals.push(lit);
        let known = &mut self.by_var[lit.var.index()];
        let at = known.partition_point(|entry| entry.bound < lit.bound);
        known.insert(at, Entry { bound: lit.bound, atom });
        atom
    }

    /// The atoms that become true when the lower bound of `var` rises from `old` to `new`.
    #[inline]
    pub fn crossed(&self, var: Var, old: i64, new: i64) -> impl Iterator<Item = Atom> {
        let known = &self.by_var[var.index()];
        let first = known.partition_point(|entry| entry.bound <= old);
        known[first..]
            .iter()
            .take_while(move |entry| entry.bound <= new)
            .map(|entry| entry.atom)
    }
}
