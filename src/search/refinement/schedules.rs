//! When the search restarts, allows deeper growth and forgets clauses. All of it is counted in
//! conflicts.

use crate::engine::Engine;
use fastrand::Rng;

/// Conflicts in the shortest run between restarts.
const RESTART_UNIT: u64 = 100;
/// One in this many runs does not follow the best plan: for the first variant of the search, and
/// for the others.
const FIRST_ROAMS_ONE_IN: u8 = 8;
const OTHERS_ROAM_ONE_IN: u8 = 4;
/// The recursion that is allowed at first.
const FIRST_DEPTH: u32 = 1;
/// Conflicts before the depth is raised without a proof that it is too small.
const FIRST_PATIENCE: u64 = 2000;
/// Learned clauses kept at first, and how many more after each forgetting.
const FIRST_CLAUSES: usize = 4000;
const MORE_CLAUSES: usize = 200;

pub(super) struct Restarts {
    rng: Rng,
    count: u64,
    next: u64,
    roams_one_in: u8,
    is_guided: bool,
}

/// 1, 1, 2, 1, 1, 2, 4, ...
fn luby(index: u64) -> u64 {
    // The sequence up to each new power of two is the sequence up to the last, twice, and then that
    // power.
    let half = 1 << ((index + 2).ilog2() - 1);
    if (index + 2).is_power_of_two() {
        half
    } else {
        luby(index + 1 - 2 * half)
    }
}

impl Restarts {
    pub fn new(seed: u64, variant: u64) -> Self {
        let mut rng = Rng::with_seed(seed.wrapping_add(variant));
        Self {
            next: RESTART_UNIT / 2 + rng.u64(..RESTART_UNIT),
            rng,
            count: 0,
            roams_one_in: if variant == 0 {
                FIRST_ROAMS_ONE_IN
            } else {
                OTHERS_ROAM_ONE_IN
            },
            is_guided: true,
        }
    }

    /// Begins a new run if one is due, and says whether it did.
    pub fn begin_if_due(&mut self, conflicts: u64) -> bool {
        if conflicts < self.next {
            return false;
        }
        self.count += 1;
        self.next = conflicts + RESTART_UNIT * luby(self.count);
        self.is_guided = self.rng.u8(..self.roams_one_in) > 0;
        true
    }

    pub fn count(&self) -> u64 {
        self.count
    }

    /// Whether this run follows the best plan.
    pub fn is_guided(&self) -> bool {
        self.is_guided
    }
}

/// How much recursion the pool of slots may have.
pub(super) struct Depth {
    extra: u32,
    patience: u64,
    next: u64,
}

impl Depth {
    pub fn new() -> Self {
        Self {
            extra: 0,
            patience: FIRST_PATIENCE,
            next: FIRST_PATIENCE,
        }
    }

    pub fn allowed(&self) -> u32 {
        FIRST_DEPTH + self.extra
    }

    pub fn raise(&mut self) {
        self.extra = self
            .extra
            .saturating_add(1 + self.extra / 2)
            .min(u32::MAX - FIRST_DEPTH);
    }

    /// Whether the present depth has had its share of conflicts. The next share is twice as large.
    pub fn has_had_its_turn(&mut self, conflicts: u64) -> bool {
        if conflicts < self.next {
            return false;
        }
        self.patience *= 2;
        self.next = conflicts + self.patience;
        true
    }
}

/// How many learned clauses are kept.
pub(super) struct Memory {
    most: usize,
}

impl Memory {
    pub fn new() -> Self {
        Self { most: FIRST_CLAUSES }
    }

    /// The engine must be at the root.
    pub fn forget_if_due(&mut self, engine: &mut Engine) {
        if engine.forget_beyond(self.most) {
            self.most += MORE_CLAUSES;
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn restarts_follow_the_luby_sequence() {
        let runs: Vec<_> = (0..15).map(super::luby).collect();
        assert_eq!(runs, [1, 1, 2, 1, 1, 2, 4, 1, 1, 2, 1, 1, 2, 4, 8]);
    }
}
