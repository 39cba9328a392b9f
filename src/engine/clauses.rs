//! Clauses, propagated by two watched literals.
//!
//! Invariants:
//! - A clause watches its first two literals, and has at most one literal on each signed variable.
//! - At a fixed point, a watched literal is false only if the clause is true.

use super::literal::{Lit, Var};
use super::origin::OriginId;
use super::reason::{ClauseId, Reason};
use super::store::{Conflict, Event, Store};
use super::triggers::Triggers;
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

/// A literal without its padding. Propagation mostly waits for memory.
#[derive(Clone, Copy)]
#[repr(Rust, packed(4))]
struct Packed {
    var: Var,
    bound: i64,
}

impl Packed {
    #[inline]
    fn new(Lit { var, bound }: Lit) -> Self {
        Self { var, bound }
    }

    #[inline]
    fn lit(self) -> Lit {
        self.var.at_least(self.bound)
    }
}

/// Where a clause's literals are in the arena.
#[derive(Clone, Copy)]
struct Span {
    start: u32,
    length: u32,
}

impl Span {
    #[inline]
    fn range(self) -> Range<usize> {
        self.start as usize..self.start as usize + self.length as usize
    }
}

#[derive(Clone, Copy)]
struct Header {
    span: Span,
    worth: Worth,
    origin: OriginId,
}

#[derive(Clone, Copy)]
struct Watch {
    clause: ClauseId,
    span: Span,
    /// Another literal of the clause: if it is true, the clause need not be read.
    blocker: Packed,
}

#[derive(Default)]
pub(super) struct Clauses {
    headers: IndexVec<ClauseId, Header>,
    arena: Vec<Packed>,
    /// The clauses to visit when a literal becomes true.
    watches: Triggers<Watch>,
    forgettable: usize,
}

impl Clauses {
    pub fn add_var(&mut self) {
        self.watches.add_var();
    }

    /// Watches the first two literals.
    pub fn add(&mut self, literals: &[Lit], worth: Worth, origin: OriginId) -> ClauseId {
        let span = Span {
            start: self.arena.len() as u32,
            length: literals.len() as u32,
        };
        let clause = self.headers.push(Header { span, worth, origin });
        self.arena.extend(literals.iter().copied().map(Packed::new));
        if worth.is_forgettable() {
            self.forgettable += 1;
        }
        if let [first, second, ..] = *literals {
            for (watched, other) in [(first, second), (second, first)] {
                let blocker = Packed::new(other);
                self.watches.add(!watched, Watch { clause, span, blocker });
            }
        }
        clause
    }

    #[inline]
    pub fn literals(&self, clause: ClauseId) -> impl Iterator<Item = Lit> + Clone {
        let packed = &self.arena[self.headers[clause].span.range()];
        packed.iter().map(|packed| packed.lit())
    }

    pub fn origin(&self, clause: ClauseId) -> OriginId {
        self.headers[clause].origin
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

    /// Visits the clauses that watch a literal that an event has made false.
    #[inline]
    pub fn on_event(&mut self, event: Event, store: &mut Store) -> Result<(), Conflict> {
        // A watch only ever moves to another variable, so these places stay as they are.
        for at in self.watches.of(event.var).passed(event.old, event.new) {
            let waiting = &mut self.watches.of_mut(event.var).waiting[at];
            if !waiting.is_empty() {
                let mut watches = std::mem::take(waiting);
                let outcome = self.visit(&mut watches, -event.var, store);
                self.watches.of_mut(event.var).waiting[at] = watches;
                outcome?;
            }
        }
        Ok(())
    }

    /// Each of the watches is on a false literal of `var`, and leaves the list if its clause has another to watch.
    #[inline]
    fn visit(&mut self, watches: &mut Vec<Watch>, var: Var, store: &mut Store) -> Result<(), Conflict> {
        store.spend(watches.len());
        let mut outcome = Ok(());
        watches.retain_mut(|watch| {
            if outcome.is_err() || store.is_true(watch.blocker.lit()) {
                return true;
            }
            let clause = &mut self.arena[watch.span.range()];
            if clause[0].lit().var == var {
                clause.swap(0, 1);
            }
            debug_assert!(clause[1].lit().var == var && store.is_false(clause[1].lit()));
            watch.blocker = clause[0];
            if store.is_true(clause[0].lit()) {
                return true;
            }
            if let Some(free) = (2..clause.len()).find(|&at| !store.is_false(clause[at].lit())) {
                clause.swap(1, free);
                self.watches.add(!clause[1].lit(), *watch);
                return false;
            }
            outcome = store.set(clause[0].lit(), Reason::Clause(watch.clause));
            true
        });
        outcome
    }

    /// Drops the half of the learned clauses that has been idle longest, and all that the root has
    /// settled. Every clause gets a new id.
    pub fn reduce(&mut self, store: &Store) {
        debug_assert_eq!(store.level(), 0, "no clause is the reason of anything at the root");
        let median_use = self.median_use();
        let headers = std::mem::take(&mut self.headers);
        let arena = std::mem::take(&mut self.arena);
        self.watches.clear();
        self.forgettable = 0;
        let mut open = Vec::new();
        for Header { span, worth, origin } in headers {
            let clause = arena[span.range()].iter().map(|packed| packed.lit());
            let is_idle = worth.is_forgettable() && worth.used < median_use;
            if is_idle || clause.clone().any(|lit| store.is_true(lit)) {
                continue;
            }
            open.clear();
            open.extend(clause.filter(|&lit| !store.is_false(lit)));
            debug_assert!(open.len() >= 2, "the root is at its fixed point");
            self.add(&open, worth, origin);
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
