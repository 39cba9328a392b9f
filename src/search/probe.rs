//! Bounds on the score that the search only assumes, to get somewhere sooner than one unit at a time.

use crate::objective::Score;
use crate::time::INFINITY;

/// Conflicts that a bound is given at first.
const PATIENCE: u64 = 100;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Approach {
    /// Aim below the best plan for as long as that comes easily.
    Descend,
    /// The same, and come back to it from time to time, with more patience, to raise the lower bound.
    Bisect,
    /// Work from the lower bound up, so that the partial plans of least score are expanded first.
    Ascend,
}

pub(super) struct Probe {
    approach: Approach,
    bound: Option<Score>,
    /// How far below the best plan to aim.
    stride: i64,
    refuted: u32,
    /// The conflict at which the bound is given up, or at which the next is tried.
    until: u64,
    patience: u64,
}

impl Probe {
    pub fn new(approach: Approach) -> Self {
        let bound = (approach == Approach::Ascend).then_some(Score::new(-INFINITY / 2));
        Self {
            approach,
            bound,
            stride: 0,
            refuted: 0,
            until: u64::MAX,
            patience: PATIENCE,
        }
    }

    pub fn bound(&self) -> Option<Score> {
        self.bound
    }

    /// A better plan was found. While they come easily, each aims further.
    pub fn improved(&mut self, wanted: Score, lower: Score, conflicts: u64) {
        if self.approach != Approach::Ascend {
            self.stride = (2 * self.stride + 1).min((wanted.value() - lower.value()) / 2);
            self.aim(wanted, conflicts);
        }
    }

    /// No plan is below `lower`, as far as the search has grown.
    pub fn refuted(&mut self, wanted: Score, lower: Score, conflicts: u64) {
        self.refuted += 1;
        if self.approach == Approach::Ascend {
            // Steps of one would take for ever on a fine clock, so they grow.
            self.bound = Some(Score::new(lower.value() + (1 << (self.refuted / 32).min(50)) - 1));
        } else {
            self.stride = (wanted.value() - lower.value()) / 2;
            self.aim(wanted, conflicts);
        }
    }

    fn aim(&mut self, wanted: Score, conflicts: u64) {
        self.bound = (self.stride > 1).then_some(Score::new(wanted.value() - self.stride));
        self.until = conflicts + self.patience;
    }

    /// Gives up a bound that has taken too long. Says whether the bound changed.
    pub fn review(&mut self, wanted: Score, lower: Score, conflicts: u64) -> bool {
        if conflicts < self.until {
            return false;
        } else if self.bound.is_none() && self.approach == Approach::Bisect {
            (self.stride, self.patience) = (
                (wanted.value() - lower.value()) * 3 / 4,
                self.patience + self.patience / 2,
            );
        } else {
            self.stride /= 4;
        }
        let old = self.bound;
        self.aim(wanted, conflicts);
        old != self.bound
    }
}
