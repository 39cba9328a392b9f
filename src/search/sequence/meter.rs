//! Charges a sketch's work to the budget.

use crate::search::budget::Budget;
use crate::sketch::Sketch;

/// So much of a sketch's work takes about as long as one step of the complete search.
pub(super) const WORK_PER_STEP: u64 = 20;

pub(super) struct Meter<'b> {
    pub budget: &'b Budget<'b>,
    /// Called at each look at the budget. Says whether the search is still wanted.
    is_wanted: &'b dyn Fn() -> bool,
    /// The sketch's work that has been charged.
    charged: u64,
    /// Steps charged in all.
    pub steps: u64,
    /// The present turn ends after this many, as if the search did.
    pub last_step: u64,
    is_over: bool,
}

impl<'b> Meter<'b> {
    pub fn new(budget: &'b Budget<'b>, is_wanted: &'b dyn Fn() -> bool) -> Self {
        Self {
            budget,
            is_wanted,
            charged: 0,
            steps: 0,
            last_step: u64::MAX,
            is_over: false,
        }
    }

    /// From now on it is another sketch whose work is charged.
    pub fn turn_to(&mut self, sketch: &Sketch) {
        self.charged = sketch.work();
    }

    /// `false` once the search must end.
    pub fn charge(&mut self, sketch: &Sketch) -> bool {
        let steps = (sketch.work() - self.charged) / WORK_PER_STEP;
        if steps > 0 {
            self.charged += steps * WORK_PER_STEP;
            self.spend(steps);
        }
        !self.is_over && self.steps <= self.last_step
    }

    /// Charges work that was done outside the sketch.
    pub fn spend(&mut self, steps: u64) {
        self.steps += steps;
        self.is_over = !self.budget.spend(steps) || !(self.is_wanted)();
    }
}
