//! Keeps the search's guide on the best plan, whoever found it.

use crate::engine::{Guide, Store};
use crate::flaws::PartialPlan;
use crate::objective::{Score, Solution};
use crate::search::board::Board;
use std::sync::Arc;

pub(super) struct Following {
    guide: Guide,
    /// Of the plan that is followed.
    score: Score,
    /// That plan, if another strategy found it. It is read again for the slots that growth brings.
    foreign: Option<Arc<Solution>>,
    is_stale: bool,
}

impl Following {
    pub fn new() -> Self {
        Self {
            guide: Guide::default(),
            score: Score::NO_PLAN,
            foreign: None,
            is_stale: false,
        }
    }

    pub fn guide(&self) -> &Guide {
        &self.guide
    }

    /// Follows the plan that the engine holds now.
    pub fn take_own(&mut self, score: Score, store: &Store) {
        self.guide = Guide::of(store);
        self.score = score;
        self.foreign = None;
    }

    pub fn note_growth(&mut self) {
        self.is_stale = true;
    }

    /// Takes up a better plan from the board, and reads the plan onto any new slots.
    pub fn update(&mut self, board: &Board, plan: &mut PartialPlan) {
        if board.score().is_some_and(|score| score < self.score)
            && let Some(best) = board.best()
        {
            self.score = best.score;
            self.foreign = Some(best);
            self.is_stale = true;
        }
        if let Some(foreign) = self.foreign.as_ref().filter(|_| self.is_stale) {
            self.guide = plan.guide_to(&foreign.draft);
            self.is_stale = false;
        }
    }
}
