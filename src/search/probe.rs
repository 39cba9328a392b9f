//! Bounds on the score that the search only assumes, to get somewhere sooner than one unit at a
//! time.

use crate::objective::Score;
use crate::time::INFINITY;

/// Conflicts that a bound is given at first.
const PATIENCE: u64 = 100;
/// A bound that is given up is replaced by one this many times nearer to the best plan.
const RETREAT: i64 = 4;
/// The lower bound is first raised after so many conflicts, and again whenever their number has doubled.
const FIRST_RAISING: u64 = 40;
/// A raising ends within this share of the gap, after about so many bounds that took too long.
const FINEST_SHARE: i64 = 24;
const FAILURES_IN_A_RAISING: u64 = 3;
/// Ascending steps double after this many refutations, since steps of one would take for ever on a
/// fine clock.
const STEPS_OF_ONE_SIZE: u32 = 32;
/// A step of `1 << MOST_DOUBLINGS` is longer than any horizon.
const MOST_DOUBLINGS: u32 = 50;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Approach {
    /// Aim below the best plan for as long as that comes easily. Give one conflict in so many to raising the lower bound.
    Descend(u64),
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

/// A bisection for the greatest bound that can be refuted in a few conflicts.
#[derive(Clone, Copy)]
struct Raising {
    /// The least bound that has taken too long.
    too_hard: i64,
    patience: u64,
}

pub(super) struct Probe {
    approach: Approach,
    bound: Option<Score>,
    /// How far below the best plan to aim.
    stride: i64,
    refuted: u32,
    /// The conflict at which the bound is given up.
    until: u64,
    raising: Option<Raising>,
    /// The conflict at which the next raising begins.
    next_raising: u64,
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
            raising: None,
            next_raising: FIRST_RAISING,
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
        let open = |raising: &Raising| raising.too_hard.min(now.wanted.value()) - now.lower.value();
        self.raising = self.raising.filter(|raising| open(raising) > now.gap() / FINEST_SHARE);
        if let Some(raising) = self.raising {
            self.bound = Some(Score::new(now.lower.value() + (open(&raising) - 1) / 2));
            self.until = now.conflicts + raising.patience;
            self.stride = 0;
        } else {
            self.bound = (self.stride > 1).then_some(Score::new(now.wanted.value() - self.stride));
            self.until = now.conflicts + PATIENCE;
        }
    }

    /// Gives up a bound that has taken too long, or begins to raise the lower one. Says whether the bound changed.
    pub fn review(&mut self, now: Standing, has_plan: bool) -> bool {
        let Approach::Descend(one_in) = self.approach else {
            return false;
        };
        let old = self.bound;
        if let Some((raising, bound)) = self.raising.as_mut().zip(old) {
            if now.conflicts < self.until {
                return false;
            }
            raising.too_hard = bound.value();
        } else if has_plan && now.conflicts >= self.next_raising {
            self.next_raising = now.conflicts * 2;
            self.raising = Some(Raising {
                too_hard: i64::MAX,
                patience: (now.conflicts / (one_in * FAILURES_IN_A_RAISING)).max(1),
            });
        } else if now.conflicts < self.until {
            return false;
        }
        self.stride /= RETREAT;
        self.aim(now);
        old != self.bound
    }
}
