//! What is set off when a lower bound rises.
//!
//! Each variable keeps its triggers sorted by bound, so a rise visits only those that it passes.

use super::literal::{Lit, Var};
use std::ops::Range;

pub(super) struct Triggers<T> {
    /// By [`Var::index`].
    by_var: Vec<Ladder<T>>,
}

/// The triggers of one variable.
pub(super) struct Ladder<T> {
    /// Rising.
    bounds: Vec<i64>,
    /// What waits at each of the bounds.
    pub waiting: Vec<Vec<T>>,
}

impl<T> Default for Triggers<T> {
    fn default() -> Self {
        Self { by_var: Vec::new() }
    }
}

impl<T> Default for Ladder<T> {
    fn default() -> Self {
        Self {
            bounds: Vec::new(),
            waiting: Vec::new(),
        }
    }
}

impl<T> Ladder<T> {
    /// The places of the bounds that are reached by a rise from `old` to `new`.
    #[inline]
    pub fn passed(&self, old: i64, new: i64) -> Range<usize> {
        let first = self.bounds.partition_point(|&bound| bound <= old);
        let count = self.bounds[first..].iter().take_while(|&&bound| bound <= new).count();
        first..first + count
    }
}

impl<T> Triggers<T> {
    pub fn add_var(&mut self) {
        self.by_var.extend([Ladder::default(), Ladder::default()]);
    }

    /// Has an item wait for a literal to become true.
    #[inline]
    pub fn add(&mut self, lit: Lit, item: T) {
        let ladder = &mut self.by_var[lit.var.index()];
        match ladder.bounds.binary_search(&lit.bound) {
            Ok(at) => ladder.waiting[at].push(item),
            Err(at) => {
                ladder.bounds.insert(at, lit.bound);
                ladder.waiting.insert(at, vec![item]);
            }
        }
    }

    #[inline]
    pub fn of(&self, var: Var) -> &Ladder<T> {
        &self.by_var[var.index()]
    }

    #[inline]
    pub fn of_mut(&mut self, var: Var) -> &mut Ladder<T> {
        &mut self.by_var[var.index()]
    }

    pub fn clear(&mut self) {
        for ladder in &mut self.by_var {
            ladder.bounds.clear();
            ladder.waiting.clear();
        }
    }
}
