//! What a search optimises, and how good a plan is by it.
//!
//! Searches compare [`Score`]s and never ask what they measure. Only [`Objective`] and the resolver
//! that bounds it know that.

use crate::flexible::{Draft, Network};
use crate::model::{Model, Side};
use crate::time::INFINITY;

/// One measure of a plan, to be made least. Objectives in order are searched one at a time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Objective {
    /// The latest earliest end of a token that a goal or a target names.
    Makespan,
}

/// How good a plan is: less is better.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Score(i64);

/// A complete draft and its score.
#[derive(Clone)]
pub(crate) struct Solution {
    pub draft: Draft,
    pub score: Score,
    /// Whether the draft's orderings make it safe, and not only its one schedule.
    pub is_flexible: bool,
}

impl Objective {
    /// What a model asks for. The language has no way to ask for anything but the makespan.
    pub fn of(_model: &Model) -> Self {
        Self::Makespan
    }

    /// No plan scores less.
    pub fn best(self, model: &Model) -> Score {
        match self {
            Self::Makespan => Score(model.origin),
        }
    }

    /// No plan scores more.
    pub fn worst(self, model: &Model) -> Score {
        match self {
            Self::Makespan => Score(model.horizon),
        }
    }

    /// The score of a flexible plan.
    pub fn score(self, model: &Model, draft: &Draft, network: &Network) -> Score {
        match self {
            Self::Makespan => Score(network.makespan(model, draft)),
        }
    }

    /// The score of a draft's one schedule. No timeline of it may be pinned to the horizon.
    pub fn score_of_schedule(self, model: &Model, draft: &Draft) -> Score {
        debug_assert!(draft.ends.iter().all(|ends| !ends.horizon));
        match self {
            Self::Makespan => {
                let ends = draft.counted(model).map(|token| draft.time((token, Side::End)));
                Score(ends.fold(model.origin, i64::max))
            }
        }
    }
}

impl Score {
    /// Worse than any plan.
    pub const NO_PLAN: Self = Self(INFINITY);

    /// The score with this value of the objective.
    pub const fn new(value: i64) -> Self {
        Self(value)
    }

    /// The value of the objective.
    pub const fn value(self) -> i64 {
        self.0
    }

    /// The worst score that is better than this one.
    pub const fn just_better(self) -> Self {
        Self(self.0 - 1)
    }

    /// The best score that is worse than this one.
    pub const fn just_worse(self) -> Self {
        Self(self.0 + 1)
    }
}
