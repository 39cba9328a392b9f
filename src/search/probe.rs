//! Bounds on the score that the search only assumes, to get somewhere sooner than one unit at a
//! time.

use crate::objective::Score;
use crate::time::INFINITY;

/// Conflicts that a bound is given at first.
const PATIENCE: u64 = 100;
/// A bound that is given up is replaced by one this many times nearer to the best plan.
const RETREAT: i64 = 4;
/// Ascending steps double after this many refutations, since steps of one would take for ever on a
/// fine clock.
const STEPS_OF_ONE_SIZE: u32 = 32;
/// A step of `1 << MOST_DOUBLINGS` is longer than any horizon.
const MOST_DOUBLINGS: u32 = 50;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Approach {
    /// Aim below the best plan for as long as that comes easily.
    Descend,
    /// The same, and come back to it from time to time, with more patience, to raise the lower
    /// bound.
    Bisect,
    /// Work from the lower bound up, so that the partial plans of least score are expanded first.
    Ascend,
}

/// Where a search stands.
#[derive(Clone, Copy)]
pub(super) struct Standing {
    pub lower: Score,
    pub wanted: Score,
    pub conflicts: u64,
}

impl Standing {
    fn gap(self) -> i64 {
        self.wanted.value() - self.lower.value()
    }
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
        // A bound below every score is refuted at once, and the next is the lower bound.
        let lowest = Score::new(-INFINITY / 2);
        Self {
            approach,
            bound: (approach == Approach::Ascend).then_some(lowest),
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
    pub fn improved(&mut self, now: Standing) {
        if self.approach != Approach::Ascend {
            self.stride = (2 * self.stride + 1).min(now.gap() / 2);
            self.aim(now);
        }
    }

    /// No plan is below `now.lower`, as far as the search has grown.
    pub fn refuted(&mut self, now: Standing) {
        self.refuted += 1;
        if self.approach == Approach::Ascend {
            let step = 1 << (self.refuted / STEPS_OF_ONE_SIZE).min(MOST_DOUBLINGS);
            self.bound = Some(Score::new(now.lower.value() + step - 1));
        } else {
            self.stride = now.gap() / 2;
            self.aim(now);
        }
    }

    fn aim(&mut self, now: Standing) {
        self.bound = (self.stride > 1).then_some(Score::new(now.wanted.value() - self.stride));
        self.until = now.conflicts + self.patience;
    }

    /// Gives up a bound that has taken too long. Says whether the bound changed.
    pub fn review(&mut self, now: Standing) -> bool {
        if now.conflicts < self.until {
            return false;
        }
        if self.bound.is_none() && self.approach == Approach::Bisect {
            // A bound near the lower one is the likeliest to be refuted, and so to raise it.
            self.stride = now.gap() * 3 / 4;
            self.patience += self.patience / 2;
        } else {
            self.stride /= RETREAT;
        }
        let old = self.bound;
        self.aim(now);
        old != self.bound
    }
}
