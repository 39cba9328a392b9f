//! Clauses, propagated by two watched literals.
//!
//! Invariants:
//! - A clause watches its first two atoms, and has at most one atom on each signed variable.
//! - At a fixed point, a watched atom is false only if the clause is true.

use super::atoms::{Atom, Atoms};
use super::origin::OriginId;
use super::reason::{ClauseId, Reason};
use super::store::{Conflict, Store};
use index_vec::IndexVec;
use std::ops::Range;

/// A learned clause that spans this few decision levels is kept for good.
const GLUE: u32 = 2;

/// What decides whether a clause may be forgotten.
#[derive(Clone, Copy)]
pub(super) struct Worth {
    /// How many decision levels it spanned when it was learned.
    pub levels: u32,
    /// The conflict in which it was last of use.
    pub used: u32,
}

impl Worth {
    /// Of a clause that was posted, and is never forgotten.
    pub const GIVEN: Self = Self { levels: 0, used: 0 };

    fn is_forgettable(self) -> bool {
        self.levels > GLUE
    }
}

#[derive(Clone, Copy)]
struct Header {
    start: u32,
    length: u32,
    worth: Worth,
}

impl Header {
    /// Where its atoms are in the arena.
    fn atoms(self) -> Range<usize> {
        self.start as usize..self.start as usize + self.length as usize
    }
}

#[derive(Clone, Copy)]
struct Watch {
    clause: ClauseId,
    /// Another atom of the clause: if it is true, the clause need not be read.
    blocker: Atom,
}

#[derive(Default)]
pub(super) struct Clauses {
    headers: IndexVec<ClauseId, Header>,
    /// Apart from the headers, since propagation never reads them.
    origins: IndexVec<ClauseId, OriginId>,
    arena: Vec<Atom>,
    /// The clauses to visit when an atom becomes true.
    watches: IndexVec<Atom, Vec<Watch>>,
    forgettable: usize,
}

impl Clauses {
    /// Watches the first two atoms.
    pub fn add(&mut self, atoms: &[Atom], worth: Worth, origin: OriginId) -> ClauseId {
        let clause = self.headers.push(Header {
            start: self.arena.len() as u32,
            length: atoms.len() as u32,
            worth,
        });
        self.origins.push(origin);
        self.arena.extend(atoms);
        if worth.is_forgettable() {
            self.forgettable += 1;
        }
        let pairs = atoms.iter().map(|atom| atom.pair() as usize + 1).max().unwrap_or(0);
        if self.watches.len() < 2 * pairs {
            self.watches.resize(2 * pairs, Vec::new());
        }
        if let [first, second, ..] = *atoms {
            self.watch(clause, first, second);
            self.watch(clause, second, first);
        }
        clause
    }

    fn watch(&mut self, clause: ClauseId, atom: Atom, blocker: Atom) {
        self.watches[atom.negated()].push(Watch { clause, blocker });
    }

    pub fn atoms(&self, clause: ClauseId) -> &[Atom] {
        &self.arena[self.headers[clause].atoms()]
    }

    pub fn origin(&self, clause: ClauseId) -> OriginId {
        self.origins[clause]
    }

    pub fn count(&self) -> usize {
        self.headers.len()
    }

    /// How many learned clauses [`reduce`](Self::reduce) would choose among.
    pub fn forgettable(&self) -> usize {
        self.forgettable
    }

    /// Notes that a clause was of use in this conflict.
    pub fn touch(&mut self, clause: ClauseId, conflict: u32) {
        self.headers[clause].worth.used = conflict;
    }

    /// Visits the clauses that watch the negation of an atom that has become true.
    #[inline]
    pub fn on_true(&mut self, atom: Atom, atoms: &Atoms, store: &mut Store) -> Result<(), Conflict> {
        if self.watches.get(atom).is_none_or(Vec::is_empty) {
            return Ok(());
        }
        let literals = &atoms.literals;
        let mut watches = std::mem::take(&mut self.watches[atom]);
        store.spend(watches.len());
        let mut outcome = Ok(());
        // A watch leaves this list when its clause finds another atom to watch.
        watches.retain_mut(|watch| {
            if outcome.is_err() || store.is_true(literals[watch.blocker]) {
                return true;
            }
            let clause = &mut self.arena[self.headers[watch.clause].atoms()];
            if clause[0] == atom.negated() {
                clause.swap(0, 1);
            }
            debug_assert_eq!(clause[1], atom.negated());
            watch.blocker = clause[0];
            if store.is_true(literals[clause[0]]) {
                return true;
            }
            if let Some(free) = (2..clause.len()).find(|&at| !store.is_false(literals[clause[at]])) {
                clause.swap(1, free);
                self.watches[clause[1].negated()].push(*watch);
                return false;
            }
            outcome = store.set(literals[clause[0]], Reason::Clause(watch.clause));
            true
        });
        debug_assert!(self.watches[atom].is_empty());
        self.watches[atom] = watches;
        outcome
    }

    /// Drops the half of the learned clauses that has been idle longest, and all that the root has
    /// settled. Every clause gets a new id.
    pub fn reduce(&mut self, atoms: &Atoms, store: &Store) {
        debug_assert_eq!(store.level(), 0, "no clause is the reason of anything at the root");
        let median_use = self.median_use();
        let headers = std::mem::take(&mut self.headers);
        let origins = std::mem::take(&mut self.origins);
        let arena = std::mem::take(&mut self.arena);
        self.watches.iter_mut().for_each(Vec::clear);
        self.forgettable = 0;
        let mut open = Vec::new();
        for (header, origin) in headers.into_iter().zip(origins) {
            let clause = &arena[header.atoms()];
            let is_idle = header.worth.is_forgettable() && header.worth.used < median_use;
            if is_idle || clause.iter().any(|&atom| store.is_true(atoms.literals[atom])) {
                continue;
            }
            open.clear();
            open.extend(clause.iter().filter(|&&atom| !store.is_false(atoms.literals[atom])));
            debug_assert!(open.len() >= 2, "the root is at its fixed point");
            self.add(&open, header.worth, origin);
        }
    }

    fn median_use(&self) -> u32 {
        let worths = self.headers.iter().map(|header| header.worth);
        let mut uses: Vec<_> = worths
            .filter(|worth| worth.is_forgettable())
            .map(|worth| worth.used)
            .collect();
        if uses.is_empty() {
            return 0;
        }
        let middle = uses.len() / 2;
        *uses.select_nth_unstable(middle).1
    }
}
