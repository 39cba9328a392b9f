//! Clauses, propagated by two watched literals.

use super::atoms::{Atom, Atoms};
use super::store::{Conflict, Reason, Store};
use index_vec::{IndexVec, define_index_type};

define_index_type! {
    pub(super) struct ClauseId = u32;
    DISABLE_MAX_INDEX_CHECK = true;
}

/// A learned clause that spans this few decision levels is kept for good.
const GLUE: u32 = 2;

#[derive(Clone, Copy)]
struct Header {
    start: u32,
    length: u32,
    /// How many decision levels a learned clause spans; 0 for a given one.
    levels: u32,
    /// The conflict in which it was last of use.
    used: u32,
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
    arena: Vec<Atom>,
    /// The clauses to visit when an atom becomes true.
    watches: IndexVec<Atom, Vec<Watch>>,
    pub learned: usize,
}

impl Clauses {
    /// Watches the first two atoms.
    pub fn add(&mut self, atoms: &[Atom], levels: u32, now: u32) -> ClauseId {
        let header = Header {
            start: self.arena.len() as u32,
            length: atoms.len() as u32,
            levels,
            used: now,
        };
        let clause = self.headers.push(header);
        self.arena.extend(atoms);
        self.learned += usize::from(levels > GLUE);
        let needed = atoms.iter().map(|atom| (atom.index() | 1) + 1).max().unwrap_or(0);
        if self.watches.len() < needed {
            self.watches.resize(needed, Vec::new());
        }
        if let [first, second, ..] = *atoms {
            self.watches[first.negated()].push(Watch {
                clause,
                blocker: second,
            });
            self.watches[second.negated()].push(Watch { clause, blocker: first });
        }
        clause
    }

    pub fn atoms(&self, clause: ClauseId) -> &[Atom] {
        let header = self.headers[clause];
        &self.arena[header.start as usize..][..header.length as usize]
    }

    pub fn count(&self) -> usize {
        self.headers.len()
    }

    pub fn touch(&mut self, clause: ClauseId, now: u32) {
        self.headers[clause].used = now;
    }

    #[inline]
    pub fn on_true(&mut self, atom: Atom, atoms: &Atoms, store: &mut Store) -> Result<(), Conflict> {
        if self.watches.get(atom).is_none_or(Vec::is_empty) {
            return Ok(());
        }
        let (mut watches, literals) = (std::mem::take(&mut self.watches[atom]), &atoms.literals);
        let mut outcome = Ok(());
        watches.retain_mut(|watch| {
            if outcome.is_err() || store.is_true(literals[watch.blocker]) {
                return true;
            }
            let header = self.headers[watch.clause];
            let clause = &mut self.arena[header.start as usize..][..header.length as usize];
            if clause[0] == atom.negated() {
                clause.swap(0, 1);
            }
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
        self.watches[atom] = watches;
        outcome
    }

    /// Drops the half of the learned clauses that has been idle longest, and all that the root has settled.
    pub fn reduce(&mut self, atoms: &Atoms, store: &Store) {
        debug_assert_eq!(store.level(), 0, "no clause is the reason of anything at the root");
        let mut ages: Vec<_> = self
            .headers
            .iter()
            .filter(|header| header.levels > GLUE)
            .map(|header| header.used)
            .collect();
        let middle = ages.len() / 2;
        let cut_off = if ages.is_empty() {
            0
        } else {
            *ages.select_nth_unstable(middle).1
        };
        let (headers, arena) = (std::mem::take(&mut self.headers), std::mem::take(&mut self.arena));
        self.watches.iter_mut().for_each(Vec::clear);
        self.learned = 0;
        let mut open = Vec::new();
        for header in headers
            .iter()
            .filter(|header| header.levels <= GLUE || header.used >= cut_off)
        {
            let clause = &arena[header.start as usize..][..header.length as usize];
            if !clause.iter().any(|&atom| store.is_true(atoms.literals[atom])) {
                open.clear();
                open.extend(clause.iter().filter(|&&atom| !store.is_false(atoms.literals[atom])));
                self.add(&open, header.levels, header.used);
            }
        }
    }
}
