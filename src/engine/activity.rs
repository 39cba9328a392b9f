//! The branching order: the literals that were most active in recent conflicts come first.

use super::atoms::{Atom, Atoms};
use super::store::Store;
use super::{Lit, Term, Var};

const DECAY: f64 = 0.95;
const ABSENT: u32 = u32::MAX;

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

#[derive(Default)]
pub(super) struct Activity {
    branching: Vec<Branching>,
    /// By pair of atoms.
    score: Vec<f64>,
    position: Vec<u32>,
    heap: Vec<u32>,
    /// Pairs taken off the heap, each with the level that it was taken at.
    taken: Vec<(u32, usize)>,
    increment: f64,
    /// By variable: the value that a Boolean last had.
    last_value: Vec<Option<bool>>,
    /// The lower bounds of the best solution, by slot.
    pub guide: Vec<i64>,
}

impl Activity {
    pub fn add_var(&mut self) {
        self.branching.push(Branching::Never);
        self.last_value.push(None);
        self.increment = self.increment.max(1.0);
    }

    pub fn set_branching(&mut self, var: Var, branching: Branching) {
        self.branching[var.slot() / 2] = branching;
    }

    pub fn remember(&mut self, var: Var) {
        self.last_value[var.slot() / 2] = Some(!var.is_negated());
    }

    #[inline]
    pub fn bump(&mut self, lit: Lit, atoms: &mut Atoms) {
        if matches!(self.branching[lit.var.slot() / 2], Branching::Never) {
            return;
        }
        let pair = atoms.intern(lit).index() / 2;
        if self.score.len() <= pair {
            self.score.resize(pair + 1, 0.0);
            self.position.resize(pair + 1, ABSENT);
        }
        self.score[pair] += self.increment;
        self.insert(pair as u32);
    }

    pub fn decay(&mut self) {
        self.increment /= DECAY;
        if self.increment > 1e100 {
            self.score.iter_mut().for_each(|score| *score *= 1e-100);
            self.increment *= 1e-100;
        }
    }

    pub fn undo_to(&mut self, level: usize) {
        // One that was taken at this very level was decided, or its guard was still open.
        while let Some((pair, _)) = self.taken.pop_if(|taken| taken.1 >= level) {
            self.insert(pair);
        }
    }

    /// The most active open literal, in the sense that the best solution, or else the last attempt, had it.
    pub fn pick(&mut self, atoms: &Atoms, store: &Store, guided: bool) -> Option<Lit> {
        while let Some(pair) = self.pop() {
            let lit = atoms.literals[Atom::from_raw(2 * pair)];
            if store.is_always(lit) || store.is_never(lit) {
                continue;
            }
            self.taken.push((pair, store.level()));
            if !store.is_open(lit) {
                continue;
            }
            let guide = |term: Term| {
                self.guide
                    .get(term.var.slot())
                    .filter(|_| guided)
                    .map(|value| value + term.offset)
            };
            let (in_guide, last) = (
                guide(lit.var.into()).map(|value| value >= lit.bound),
                self.last_value[lit.var.slot() / 2],
            );
            let holds = match self.branching[lit.var.slot() / 2] {
                Branching::Choice(guards) | Branching::Order(guards, ..)
                    if !guards.iter().all(|&g| store.is_true(g)) =>
                {
                    continue;
                }
                Branching::Order(_, first, second) => (guide(first).zip(guide(second)).map(|(a, b)| a <= b))
                    .or(last)
                    .unwrap_or(store.lower(first) <= store.lower(second)),
                Branching::Choice(_) => in_guide.or(last).unwrap_or(false),
                Branching::Split | Branching::Never => in_guide.unwrap_or(false),
            };
            return Some(if holds { lit } else { !lit });
        }
        None
    }

    /// Adds a pair to the heap, or moves it up after its score has risen.
    fn insert(&mut self, pair: u32) {
        let mut at = self.position[pair as usize] as usize;
        if at == ABSENT as usize {
            at = self.heap.len();
            self.heap.push(pair);
        }
        while at > 0 && self.score[self.heap[(at - 1) / 2] as usize] < self.score[pair as usize] {
            self.place(self.heap[(at - 1) / 2], at);
            at = (at - 1) / 2;
        }
        self.place(pair, at);
    }

    fn pop(&mut self) -> Option<u32> {
        let (top, moved) = (*self.heap.first()?, self.heap.pop()?);
        let mut at = 0;
        while 2 * at + 1 < self.heap.len() {
            let score = |at: usize| self.heap.get(at).map_or(-1.0, |&pair| self.score[pair as usize]);
            let child = 2 * at + 1 + usize::from(score(2 * at + 2) > score(2 * at + 1));
            if score(child) <= self.score[moved as usize] {
                break;
            }
            self.place(self.heap[child], at);
            at = child;
        }
        if !self.heap.is_empty() {
            self.place(moved, at);
        }
        self.position[top as usize] = ABSENT;
        Some(top)
    }

    fn place(&mut self, pair: u32, at: usize) {
        self.heap[at] = pair;
        self.position[pair as usize] = at as u32;
    }
}
