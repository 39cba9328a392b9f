//! The best plan and the best bound, shared by the strategies that work on one problem.

use crate::flaws::Solution;
use crate::time::{INFINITY, Time};
use std::sync::atomic::{AtomicI64, Ordering::SeqCst};
use std::sync::{Mutex, PoisonError};

pub(crate) struct Board {
    best: Mutex<Option<Solution>>,
    /// Only plans with at most this makespan are still wanted.
    wanted: AtomicI64,
    /// Infinite if there is no plan at all.
    lower_bound: AtomicI64,
    /// The makespan of the best plan, or infinite.
    upper_bound: AtomicI64,
    stop_at_first: bool,
}

impl Board {
    pub fn new(at_least: Time, at_most: Time, stop_at_first: bool) -> Self {
        Self {
            best: Mutex::new(None),
            wanted: at_most.into(),
            lower_bound: at_least.into(),
            upper_bound: INFINITY.into(),
            stop_at_first,
        }
    }

    pub fn wanted(&self) -> Time {
        self.wanted.load(SeqCst)
    }

    pub fn lower_bound(&self) -> Time {
        self.lower_bound.load(SeqCst)
    }

    pub fn makespan(&self) -> Option<Time> {
        Some(self.upper_bound.load(SeqCst)).filter(|&makespan| makespan < INFINITY)
    }

    /// Keeps a plan if it is wanted, and says whether it was.
    pub fn offer(&self, solution: Solution) -> bool {
        let mut best = self.best.lock().unwrap_or_else(PoisonError::into_inner);
        let is_wanted = solution.makespan <= self.wanted();
        if is_wanted {
            self.upper_bound.store(solution.makespan, SeqCst);
            self.wanted.store(solution.makespan - 1, SeqCst);
            *best = Some(solution);
        }
        is_wanted
    }

    /// Records a proof that no plan has a makespan below `bound`.
    pub fn prove(&self, bound: Time) {
        self.lower_bound.fetch_max(bound, SeqCst);
    }

    /// Whether no wanted plan is left.
    pub fn is_proved(&self) -> bool {
        self.lower_bound() > self.wanted()
    }

    pub fn is_done(&self) -> bool {
        self.is_proved() || (self.stop_at_first && self.makespan().is_some())
    }

    pub fn take_best(&self) -> Option<Solution> {
        self.best.lock().unwrap_or_else(PoisonError::into_inner).take()
    }
}
