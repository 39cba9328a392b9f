//! What a problem wants beyond a valid plan: rewards, due times and objectives.

use super::{ComponentId, Target};
use crate::decimal::Decimal;
use crate::time::Time;

/// What a goal is worth. Any other target has the default.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Wish {
    pub reward: Option<Reward>,
    pub due: Option<Due>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Reward {
    pub amount: Decimal,
    /// 1 is the highest.
    pub priority: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Due {
    pub time: Time,
    pub weight: Decimal,
}

/// A linear function of a plan's measures. Searches know it by its *score*: a whole number, to be made least.
///
/// The score is the sum of the makespan, the cost, the final levels, and each goal's forfeit or lateness, each times
/// its weight. Only the weights of final levels can be negative.
#[derive(Clone, Debug)]
pub(crate) struct Objective {
    pub maximizes: bool,
    pub text: String,
    pub makespan: i64,
    /// For each of the model's steps of cost.
    pub cost: i64,
    pub finals: Vec<(i64, ComponentId)>,
    /// The written factors of the rewards, for one priority or for all, and of the lateness. None is negative.
    pub rewards: Vec<(Option<u32>, Decimal)>,
    pub lateness: Decimal,
    /// What one unit of the score is worth.
    pub step: Decimal,
    /// The value at a score of zero.
    pub offset: Decimal,
}

impl Objective {
    /// That of a model that says nothing else.
    pub fn makespan() -> Self {
        Self {
            maximizes: false,
            text: "MAKESPAN".to_owned(),
            makespan: 1,
            cost: 0,
            finals: Vec::new(),
            rewards: Vec::new(),
            lateness: Decimal::default(),
            step: 1.into(),
            offset: Decimal::default(),
        }
    }

    /// Whether the score is the makespan.
    pub fn is_makespan(&self) -> bool {
        self.makespan == 1
            && self.cost == 0
            && self.finals.is_empty()
            && self.rewards.is_empty()
            && self.lateness.is_zero()
    }

    /// The written factor of the rewards of one priority.
    pub fn reward_factor(&self, priority: u32) -> Decimal {
        let applying = self.rewards.iter().filter(|of| of.0.is_none_or(|own| own == priority));
        Decimal {
            millionths: applying.map(|of| of.1.millionths).sum(),
        }
    }

    /// What it adds to the score to drop a goal.
    pub fn forfeit(&self, goal: &Target) -> i64 {
        let worth = |reward: Reward| self.units(self.reward_factor(reward.priority), reward.amount);
        goal.wish.reward.map_or(0, worth)
    }

    /// What it adds for each unit of time that a goal is late.
    pub fn fine(&self, goal: &Target) -> i64 {
        goal.wish.due.map_or(0, |due| self.units(self.lateness, due.weight))
    }

    fn units(&self, factor: Decimal, number: Decimal) -> i64 {
        factor
            .times(number)
            .map_or(0, |product| (product.millionths / self.step.millionths) as i64)
    }

    /// The value of the written expression at a score.
    pub fn value(&self, score: i64) -> Decimal {
        let sign = if self.maximizes { -1 } else { 1 };
        Decimal {
            millionths: self.offset.millionths + sign * i128::from(score) * self.step.millionths,
        }
    }

    /// The other way round, rounded down.
    pub fn score(&self, value: Decimal) -> i64 {
        let sign = if self.maximizes { -1 } else { 1 };
        (sign * (value.millionths - self.offset.millionths)).div_euclid(self.step.millionths) as i64
    }
}
