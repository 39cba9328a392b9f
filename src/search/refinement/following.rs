//! Keeps the search's guide on the best plan, whoever found it.

use crate::engine::{Guide, Store};
use crate::flaws::PartialPlan;
use crate::objective::{Scores, Solution};
use crate::search::board::Board;
use std::sync::Arc;

pub(super) struct Following {
    guide: Guide,
    /// Of the plan that is followed.
    scores: Scores,
    /// That plan, if another strategy found it. It is read again for the slots that growth brings.
    foreign: Option<Arc<Solution>>,
    is_stale: bool,
}

impl Following {
    pub fn new() -> Self {
        Self {
            guide: Guide::default(),
            scores: Scores::of_no_plan(),
            foreign: None,
            is_stale: false,
        }
    }

    pub fn guide(&self) -> &Guide {
        &self.guide
    }

    /// Follows the plan that the engine holds now.
    pub fn take_own(&mut self, scores: Scores, store: &Store) {
        self.guide = Guide::of(store);
        self.scores = scores;
        self.foreign = None;
    }

    pub fn note_growth(&mut self) {
        self.is_stale = true;
    }

    /// Takes up a better plan from the board, and reads the plan onto any new slots.
    pub fn update(&mut self, board: &Board, plan: &mut PartialPlan) {
        if let Some(best) = board.best().filter(|best| best.scores < self.scores) {
            self.scores = best.scores.clone();
            self.foreign = Some(best);
            self.is_stale = true;
        }
        if let Some(foreign) = self.foreign.as_ref().filter(|_| self.is_stale) {
            self.guide = plan.guide_to(&foreign.draft);
            self.is_stale = false;
        }
    }
}
