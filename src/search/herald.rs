//! Hands each better plan to the caller while the search goes on.

use super::board::Board;
use super::budget::Budget;
use super::finish::{flexible_draft, prune, state_bounds, write_checked};
use super::refinement::Task;
use crate::backend::{Confirmed, Native};
use crate::objective::Scores;
use crate::options::Options;
use crate::plan::Plan;
use crate::time::Time;
use std::sync::Mutex;

pub(crate) struct Herald<'a> {
    listener: &'a (dyn Fn(Plan) + Send + Sync),
    /// The version of the board that was last looked at, and the scores of the last plan that was handed over.
    last: Mutex<(u64, Scores)>,
}

impl<'a> Herald<'a> {
    pub fn new(listener: &'a (dyn Fn(Plan) + Send + Sync)) -> Self {
        Self {
            listener,
            last: Mutex::new((0, Scores::of_no_plan())),
        }
    }

    /// Announces the board's plan if it is news. A thread that finds another at it goes back to searching.
    pub(super) fn look_at(&self, board: &Board, task: Task, budget: &Budget, lower_bound: Time) {
        let Ok(mut last) = self.last.try_lock() else { return };
        let version = board.version();
        let is_new = std::mem::replace(&mut last.0, version) != version;
        let Some(best) = board.best().filter(|_| is_new) else {
            return;
        };
        let Task { model, options, .. } = task;
        let draft = prune(model, options, budget, flexible_draft(model, options, (*best).clone()));
        let options = &Options {
            time_limit: budget.time_left(),
            ..options.clone()
        };
        let Ok(mut plan) = write_checked(
            model,
            options,
            &draft,
            lower_bound,
            Some(&Confirmed::new(&Native::new())),
        ) else {
            return;
        };
        if model.has_wishes {
            state_bounds(model, &mut plan, &board.bounds());
        }
        // Taking idle work out may have made an earlier plan as good.
        let scores = plan.scores(model);
        if scores < last.1 {
            last.1 = scores;
            (self.listener)(plan);
        }
    }
}
