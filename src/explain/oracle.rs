//! Asks the search whether variants of a problem have plans, within limits that hold for all questions together.

use crate::model::Model;
use crate::options::{Options, Search};
use crate::search::{Budget, Stop, find};
use std::time::Instant;

/// Steps of search for one question, and for all of them, unless the options give a work limit.
pub(super) const WORK_PER_QUESTION: u64 = 20_000;
pub(super) const WORK: u64 = 400_000;
/// Copying a model counts as a step for so many of its targets.
const TARGETS_IN_A_STEP: usize = 4;

/// Answers "has this a plan?" until the limits are used up.
pub(super) struct Oracle<'a> {
    pub options: &'a Options,
    started: Instant,
    work_left: u64,
    work_per_question: u64,
}

impl<'a> Oracle<'a> {
    pub fn new(options: &'a Options, work: u64, work_per_question: u64) -> Self {
        Self {
            options,
            started: Instant::now(),
            work_left: work,
            work_per_question,
        }
    }

    /// Whether no more questions will be answered.
    pub fn is_spent(&self) -> bool {
        self.work_left == 0
    }

    /// `None` if the limits leave that open.
    pub fn has_plan(&mut self, model: &Model, options: &Options) -> Option<bool> {
        if self.is_spent() {
            return None;
        }
        let limits = self.options;
        let options = Options {
            search: Search::Learning,
            first: true,
            threads: 1,
            on_progress: None,
            start_from: None,
            time_limit: limits
                .time_limit
                .map(|limit| limit.saturating_sub(self.started.elapsed())),
            work_limit: Some(self.work_left.min(self.work_per_question)),
            ..options.clone()
        };
        let budget = Budget::new(&options);
        let found = find(model, &options, &budget);
        let is_over = budget.stop().is_some_and(|stop| stop != Stop::Work);
        self.work_left = if is_over {
            0
        } else {
            // To pose a question takes time in proportion to the model, however soon it is
            // answered.
            self.work_left
                .saturating_sub(budget.work() + (model.problem.targets.len() / TARGETS_IN_A_STEP) as u64)
        };
        (found.solution.is_some() || found.is_proved).then_some(found.solution.is_some())
    }
}
