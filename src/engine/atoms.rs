//! Numbers for the literals that clauses, edges and the branching order refer to.
//!
//! Each variable keeps its atoms sorted by bound, so a change of bound visits only the atoms that it makes true.

use super::{Lit, Var};
use index_vec::{IndexVec, define_index_type};

define_index_type! {
    pub(super) struct Atom = u32;
    DISABLE_MAX_INDEX_CHECK = true;
}

impl Atom {
    pub fn negated(self) -> Self {
        Self::from_raw(self.raw() ^ 1)
    }
}

#[derive(Default)]
pub(super) struct Atoms {
    pub literals: IndexVec<Atom, Lit>,
    by_var: Vec<Vec<(i64, Atom)>>,
}

impl Atoms {
    pub fn add_var(&mut self) {
        self.by_var.extend([Vec::new(), Vec::new()]);
    }

    pub fn intern(&mut self, lit: Lit) -> Atom {
        let find = |known: &[(i64, Atom)], bound| known.binary_search_by_key(&bound, |entry| entry.0);
        if let Ok(at) = find(&self.by_var[lit.var.slot()], lit.bound) {
            return self.by_var[lit.var.slot()][at].1;
        }
        // An even atom is a lower bound and the odd one after it is its negation.
        let positive = if lit.var.is_negated() { !lit } else { lit };
        let [even, odd] = [positive, !positive].map(|lit| {
            let (atom, known) = (self.literals.push(lit), &mut self.by_var[lit.var.slot()]);
            known.insert(find(known, lit.bound).unwrap_or_else(|at| at), (lit.bound, atom));
            atom
        });
        if lit == positive { even } else { odd }
    }

    /// The atoms that become true when the lower bound of `var` rises from `old` to `new`.
    #[inline]
    pub fn crossed(&self, var: Var, old: i64, new: i64) -> impl Iterator<Item = Atom> {
        let known = &self.by_var[var.slot()];
        let first = known.partition_point(|entry| entry.0 <= old);
        known[first..]
            .iter()
            .take_while(move |entry| entry.0 <= new)
            .map(|entry| entry.1)
    }
}
