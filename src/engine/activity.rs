//! The branching order: the literals that were most active in recent conflicts come first.
//!
//! Invariant: a literal that has ever been bumped is in the heap, or in `taken`, or settled at the root.

use super::guide::Guide;
use super::heap::Heap;
use super::literal::{Lit, Term, Var};
use super::store::Store;
use hashbrown::HashMap;

/// What a conflict's bumps are worth after one more conflict.
const DECAY: f64 = 0.95;
/// Later bumps are made larger in place of earlier ones smaller. Past this size all are scaled
/// down.
const LARGEST_BUMP: f64 = 1e100;
const RESCALE: f64 = 1e-100;

/// Whether and how the search may decide a variable's literals.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Branching {
    Never,
    /// A Boolean that matters once both guards hold.
    Choice([Lit; 2]),
    /// The same, for a Boolean that means `first <= second`.
    Order([Lit; 2], Term, Term),
    /// A time, split at the bounds that conflicts mention.
    Split,
}

/// A literal that was taken off the heap at a level.
struct Taken {
    number: u32,
    level: usize,
}

pub(super) struct Activity {
    // These two are by `Var::number`.
    branching: Vec<Branching>,
    /// The value that a Boolean last had.
    last_value: Vec<Option<bool>>,
    /// The lower bounds that have been bumped, by their numbers in the heap. Each stands for its negation too.
    literals: Vec<Lit>,
    numbers: HashMap<Lit, u32>,
    heap: Heap,
    taken: Vec<Taken>,
    bump: f64,
}

impl Default for Activity {
    fn default() -> Self {
        Self {
            branching: Vec::new(),
            last_value: Vec::new(),
            literals: Vec::new(),
            numbers: HashMap::new(),
            heap: Heap::default(),
            taken: Vec::new(),
            bump: 1.0,
        }
    }
}

impl Activity {
    pub fn add_var(&mut self) {
        self.branching.push(Branching::Never);
        self.last_value.push(None);
    }

    pub fn set_branching(&mut self, var: Var, branching: Branching) {
        self.branching[var.number()] = branching;
    }

    /// Notes that the lower bound of `var` had risen.
    pub fn remember(&mut self, var: Var) {
        self.last_value[var.number()] = Some(!var.is_negated());
    }

    #[inline]
    pub fn bump(&mut self, lit: Lit) {
        if matches!(self.branching[lit.var.number()], Branching::Never) {
            return;
        }
        let lit = if lit.var.is_negated() { !lit } else { lit };
        let number = *self.numbers.entry(lit).or_insert_with(|| {
            self.literals.push(lit);
            self.literals.len() as u32 - 1
        });
        self.heap.raise(number, self.bump);
    }

    pub fn decay(&mut self) {
        self.bump /= DECAY;
        if self.bump > LARGEST_BUMP {
            self.heap.scale(RESCALE);
            self.bump *= RESCALE;
        }
    }

    pub fn undo_to(&mut self, level: usize) {
        // One that was taken at this very level was decided, or its guard was still open.
        while let Some(taken) = self.taken.pop_if(|taken| taken.level >= level) {
            self.heap.insert(taken.number);
        }
    }

    /// The most active open literal, in the sense that the guide, or else the last attempt, had it.
    pub fn pick(&mut self, store: &Store, guide: &Guide) -> Option<Lit> {
        while let Some(number) = self.heap.pop() {
            let lit = self.literals[number as usize];
            if store.is_always(lit) || store.is_never(lit) {
                continue;
            }
            let level = store.level();
            self.taken.push(Taken { number, level });
            if store.is_open(lit) && self.matters(lit.var, store) {
                return Some(if self.prefers(lit, store, guide) { lit } else { !lit });
            }
        }
        None
    }

    fn matters(&self, var: Var, store: &Store) -> bool {
        match self.branching[var.number()] {
            Branching::Choice(guards) | Branching::Order(guards, ..) => {
                guards.iter().all(|&guard| store.is_true(guard))
            }
            Branching::Split | Branching::Never => true,
        }
    }

    /// Whether a lower bound had better be tried true than false.
    fn prefers(&self, lit: Lit, store: &Store, guide: &Guide) -> bool {
        debug_assert!(!lit.var.is_negated());
        let last = self.last_value[lit.var.number()];
        match self.branching[lit.var.number()] {
            Branching::Order(_, first, second) => {
                let known = guide.orders(first, second).or(last);
                known.unwrap_or(store.lower(first) <= store.lower(second))
            }
            Branching::Choice(_) => guide.holds(lit).or(last).unwrap_or(false),
            Branching::Split | Branching::Never => guide.holds(lit).unwrap_or(false),
        }
    }
}
