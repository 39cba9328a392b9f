//! How good a plan is by a model's objectives.
//!
//! Searches compare [`Scores`]. The complete search takes the objectives one at a time, and sees only that one's
//! [`Score`].

use crate::flexible::{Draft, Network, TokenId};
use crate::model::{ComponentId, Model, Objective, Side, TargetId, Wish};
use crate::time::{INFINITY, LARGEST, Time};
use smallvec::SmallVec;
use std::ops::Deref;

/// How good a plan is by one objective: less is better.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Score(i64);

/// A score for each objective. They compare in order.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Scores(SmallVec<[Score; 4]>);

/// A complete draft and its scores.
#[derive(Clone)]
pub(crate) struct Solution {
    pub draft: Draft,
    pub scores: Scores,
    /// Whether the draft's orderings make it safe, and not only its one schedule.
    pub is_flexible: bool,
}

impl Objective {
    /// No plan scores less.
    pub fn best(&self, model: &Model) -> Score {
        self.extreme(model, Side::Start)
    }

    /// No plan that is looked for scores more. Only costs and levels can go beyond it, with more than 15 digits.
    pub fn worst(&self, model: &Model) -> Score {
        let Score(mut worst) = self.extreme(model, Side::End);
        for goal in &model.problem.targets {
            let late = goal.wish.due.map_or(0, |due| (model.horizon - due.time).max(0));
            worst += self.forfeit(goal).max(self.fine(goal) * late);
        }
        Score(if self.cost > 0 { worst.max(LARGEST) } else { worst })
    }

    /// What the makespan and the final levels add to the score, at the least or at the most.
    fn extreme(&self, model: &Model, side: Side) -> Score {
        let level = |&(weight, id): &(i64, _)| {
            let levels = model.final_levels(id);
            let level = if (weight > 0) == (side == Side::Start) {
                levels.lower()
            } else {
                levels.upper()
            };
            level.map_or(LARGEST, |level| {
                weight.saturating_mul(level).clamp(-4 * LARGEST, 4 * LARGEST)
            })
        };
        let time = if side == Side::Start {
            model.origin
        } else {
            model.horizon
        };
        let levels = self.finals.iter().map(level).fold(0, i64::saturating_add);
        Score(self.makespan * time + levels.clamp(-4 * LARGEST, 4 * LARGEST))
    }
}

/// What a plan is measured by. A goal that it drops has no end.
pub(crate) struct Measures<E, L> {
    pub makespan: Time,
    pub cost: i128,
    pub end_of_goal: E,
    pub final_level: L,
}

impl Scores {
    /// Worse than any plan's.
    pub fn of_no_plan() -> Self {
        [Score::NO_PLAN].into_iter().collect()
    }

    pub fn new<E, L>(model: &Model, mut measures: Measures<E, L>) -> Self
    where
        E: FnMut(TargetId) -> Option<Time>,
        L: Fn(ComponentId) -> i128,
    {
        let score = |objective: &Objective| {
            let mut score = i128::from(objective.makespan) * i128::from(measures.makespan);
            score += i128::from(objective.cost)
                .saturating_mul(measures.cost)
                .min(INFINITY.into());
            for &(weight, id) in &objective.finals {
                score += i128::from(weight) * (measures.final_level)(id);
            }
            let has_goals = !objective.rewards.is_empty() || !objective.lateness.is_zero();
            for (id, goal) in model.problem.targets.iter_enumerated().take_while(|_| has_goals) {
                if goal.wish == Wish::default() {
                    continue;
                }
                score += match ((measures.end_of_goal)(id), goal.wish.due) {
                    (None, _) => objective.forfeit(goal).into(),
                    (Some(end), Some(due)) if end > due.time => {
                        i128::from(objective.fine(goal)) * i128::from(end - due.time)
                    }
                    _ => 0,
                };
            }
            Score(score.clamp((-INFINITY / 2).into(), (INFINITY / 2).into()) as i64)
        };
        model.objectives.iter().map(score).collect()
    }

    /// Of a flexible plan.
    pub fn of(model: &Model, draft: &Draft, network: &Network) -> Self {
        Self::at(
            model,
            draft,
            network.counted_ends(model, draft, |point| network.earliest(point)),
        )
    }

    /// Of a draft's one schedule. No timeline of it may be pinned to the horizon.
    pub fn of_schedule(model: &Model, draft: &Draft) -> Self {
        debug_assert!(draft.ends.iter().all(|ends| !ends.horizon));
        Self::at(model, draft, |token| draft.time((token, Side::End)))
    }

    fn at(model: &Model, draft: &Draft, mut end: impl FnMut(TokenId) -> Time) -> Self {
        let measures = Measures {
            makespan: draft.counted(model).map(&mut end).fold(model.origin, Time::max),
            cost: if model.has_wishes { draft.cost(model) } else { 0 },
            end_of_goal: |goal: TargetId| draft.problem[goal].map(&mut end),
            final_level: |id| draft.final_level(model, id),
        };
        Self::new(model, measures)
    }

    /// Whether it is no worse by any objective.
    pub fn is_nowhere_above(&self, other: &Self) -> bool {
        self.iter().zip(other.iter()).all(|(own, other)| own <= other)
    }

    /// The same with one score replaced.
    pub fn with(&self, rank: usize, score: Score) -> Self {
        let mut scores = self.clone();
        scores.0[rank] = score;
        scores
    }
}

impl Deref for Scores {
    type Target = [Score];

    fn deref(&self) -> &[Score] {
        &self.0
    }
}

impl FromIterator<Score> for Scores {
    fn from_iter<I: IntoIterator<Item = Score>>(scores: I) -> Self {
        Self(scores.into_iter().collect())
    }
}

impl Score {
    /// Worse than any plan.
    pub const NO_PLAN: Self = Self(INFINITY);
    /// Better than any plan.
    pub const OUT_OF_REACH: Self = Self(-INFINITY);

    pub const fn new(value: i64) -> Self {
        Self(value)
    }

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
