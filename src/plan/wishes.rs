//! How a plan fares by its model's objectives, and why it leaves goals out.

use crate::decimal::Decimal;
use serde::{Deserialize, Serialize};
use std::cmp::Ordering;
use std::fmt;

/// Labels in one message.
const MOST_NAMED: usize = 8;

/// One objective, with the plan's value.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Objective {
    /// Which way is better.
    pub sense: Sense,
    /// Its expression.
    pub text: String,
    /// In the earliest schedule, where uncontrollable tokens are at their shortest.
    pub value: Decimal,
    /// No valid plan that ties with this one on the earlier objectives does better.
    pub bound: Option<Decimal>,
}

/// Which way an objective is better.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Sense {
    /// Less is better.
    Minimize,
    /// More is better.
    Maximize,
}

impl Sense {
    /// `Less` if the first value is the better one.
    pub fn compare(self, first: Decimal, second: Decimal) -> Ordering {
        match self {
            Self::Minimize => first.cmp(&second),
            Self::Maximize => second.cmp(&first),
        }
    }
}

impl Objective {
    /// Whether the value meets the bound.
    pub fn is_proved(&self) -> bool {
        self.bound == Some(self.value)
    }

    /// How far the bound is from the value, as a share of the larger of the two.
    pub fn gap(&self) -> Option<f64> {
        let [value, bound] = [self.value, self.bound?].map(Decimal::to_f64);
        Some((value - bound).abs() / value.abs().max(bound.abs()).max(f64::MIN_POSITIVE))
    }
}

/// Why a plan leaves a goal out.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Reason {
    /// The goal's label.
    pub goal: String,
    /// What was found out.
    pub kind: ReasonKind,
    /// The labels of the kept goals that stand in its way.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub rivals: Vec<String>,
}

/// What was found out about a goal that is left out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum ReasonKind {
    /// Proved: no plan has it.
    Impossible,
    /// Proved: no plan has it together with the rivals.
    Conflict,
    /// Some plan has it as well as all the kept goals, but none that was found is better than this one.
    Unprofitable,
    /// Not proved: no way was found to add it. The rivals are the kept goals nearest to where it could be.
    Crowded,
    /// A kind from a later release.
    #[serde(other)]
    Other,
}

impl fmt::Display for Sense {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Minimize => "minimize",
            Self::Maximize => "maximize",
        })
    }
}

/// As in `maximize REWARD: 41 (no plan has more than 45; gap 8.9%)`.
impl fmt::Display for Objective {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}: {}", self.sense, self.text, self.value)?;
        let better = if self.sense == Sense::Minimize { "less" } else { "more" };
        match self.bound.zip(self.gap()) {
            _ if self.is_proved() => write!(f, " (proved best)"),
            Some((bound, gap)) => write!(f, " (no plan has {better} than {bound}; gap {:.1}%)", 100.0 * gap),
            None => Ok(()),
        }
    }
}

/// What follows the goal's label. The alternate form names every rival.
impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let named = if f.alternate() {
            self.rivals.len()
        } else {
            self.rivals.len().min(MOST_NAMED)
        };
        let mut rivals = self.rivals[..named].join(", ");
        if self.rivals.len() > named {
            rivals += &format!(" and {} more", self.rivals.len() - named);
        }
        match self.kind {
            ReasonKind::Impossible => write!(f, "cannot be had, whatever else is dropped"),
            ReasonKind::Conflict => write!(f, "conflicts with {rivals}"),
            ReasonKind::Unprofitable => write!(
                f,
                "can be had beside the kept goals, but no better plan with it was found"
            ),
            ReasonKind::Crowded if rivals.is_empty() => write!(f, "no way was found to add it"),
            ReasonKind::Crowded => write!(f, "no way was found to add it; it competes with {rivals}"),
            ReasonKind::Other => write!(f, "is left out"),
        }
    }
}
