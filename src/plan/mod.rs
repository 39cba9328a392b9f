//! The flexible plan, and its file.

mod explanation;
mod json;
mod wishes;

pub use explanation::{Cause, CauseKind, Explanation};
pub use wishes::{Objective, Reason, ReasonKind, Sense};

use crate::clock::Clock;
use crate::decimal::Decimal;
use crate::syntax::source::{InputError, Source};
use crate::time::{Range, Time};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::fmt;

/// The version of the plan file that this release writes.
const FORMAT: u32 = 1;

/// What a search found out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Status {
    /// A plan, and proof that no valid plan is better by the objectives, or has a smaller makespan if there are none.
    Optimal,
    /// A plan.
    Solved,
    /// Proof that there is no plan.
    Unsolvable,
    /// Neither a plan nor a proof.
    Unknown,
}

/// How much a plan leaves to the world.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Controllability {
    /// No uncontrollable duration or observation is ruled out in advance
    #[default]
    Pseudo,
    /// Nothing is asked
    None,
    /// An executive that sees only the past can always meet the plan
    Dynamic,
}

/// A search's answer, as a plan file holds it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Answer {
    /// What was found out.
    pub status: Status,
    /// The plan, if the status is `Optimal` or `Solved`.
    pub plan: Option<Plan>,
    /// Why there is none, if that was asked.
    pub explanation: Option<Explanation>,
}

/// Tokens with bounds, and relations between their points. Every schedule that meets them is an instance of the plan.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Plan {
    /// The latest earliest end among the tokens that goals and rules name.
    pub makespan: Time,
    /// No valid plan has a smaller makespan.
    pub lower_bound: Time,
    /// For a dynamically controllable plan, the makespan when the world takes its longest everywhere.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub worst_case_makespan: Option<Time>,
    /// In order. Empty for a model that has no optional goal, due time, cost or objective.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub objectives: Vec<Objective>,
    /// The labels of the optional goals that are left out. `None` where there are no `objectives`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub dropped: Option<Vec<String>>,
    /// Why goals are left out, as far as that has been worked out.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub reasons: Vec<Reason>,
    /// What the plan was checked for.
    pub controllability: Controllability,
    /// The model's origin and horizon.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub span: Option<Range>,
    /// The model's clock.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub clock: Option<Clock>,
    /// One for each state variable.
    pub timelines: Vec<Timeline>,
    /// One for each resource.
    pub resources: Vec<ResourceUse>,
    /// What ties the tokens together, beside their bounds and the meeting of neighbours.
    pub relations: Vec<Relation>,
}

fn is_false(flag: &bool) -> bool {
    !flag
}

/// The tokens of a state variable, in time order.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Timeline {
    /// The state variable.
    pub component: String,
    /// Whether it runs from the origin exactly to the horizon.
    pub closed: bool,
    /// Whether its tokens are observations.
    #[serde(default, skip_serializing_if = "is_false")]
    pub external: bool,
    /// Whether its tokens are a set rather than a chain.
    #[serde(default, skip_serializing_if = "is_false")]
    pub overlapping: bool,
    /// On a planned timeline that does not overlap, each meets the next.
    pub tokens: Vec<Token>,
}

/// The tokens of a resource.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ResourceUse {
    /// The resource.
    pub component: String,
    /// Its lowest level in any instance. A discrete resource's level is its free capacity.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub lowest: Option<Decimal>,
    /// Its highest level in any instance.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub highest: Option<Decimal>,
    /// In order of earliest start.
    pub tokens: Vec<Token>,
}

/// A value held over a flexible stretch of time. The bounds are the tightest that the whole plan implies.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Token {
    /// Unique within the plan.
    pub id: String,
    /// The value.
    pub value: String,
    /// The value's arguments; for a resource, the amount.
    pub args: Vec<Argument>,
    /// When it may start.
    pub start: Range,
    /// When it may end.
    pub end: Range,
    /// How long it may last.
    pub duration: Range,
    /// The fact or goal that it is.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub label: Option<String>,
    /// Whether it is a fact.
    #[serde(default, skip_serializing_if = "is_false")]
    pub fact: bool,
    /// For an uncontrollable token that is not a fact, the durations that the world picks from.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub contingent: Option<Range>,
    /// In a trace: it failed, or the world took its times outside the model's ranges.
    #[serde(default, skip_serializing_if = "is_false")]
    pub deviation: bool,
    /// How its rule is satisfied.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rule: Option<Witness>,
}

/// An argument of a token.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(untagged, expecting = "a symbol, or a number with at most six decimal places")]
#[non_exhaustive]
pub enum Argument {
    /// A member of an enumeration.
    Symbol(String),
    /// A number or an amount.
    Number(Decimal),
}

/// The tokens that satisfy a rule.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Witness {
    /// The rule's alternative, numbered from 0 in file order.
    pub alternative: usize,
    /// The id of the token that serves each target, by the target's label.
    pub targets: BTreeMap<String, String>,
}

/// `to - from` lies within `bounds`. A point is written `ID.start` or `ID.end`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Relation {
    /// The point measured from.
    pub from: String,
    /// The point measured to.
    pub to: String,
    /// The allowed differences.
    pub bounds: Range,
}

#[derive(Serialize)]
struct Written<'a> {
    format: u32,
    status: Status,
    #[serde(flatten)]
    plan: Option<&'a Plan>,
    #[serde(skip_serializing_if = "Option::is_none")]
    explanation: Option<&'a Explanation>,
}

impl Answer {
    /// The JSON Schema of the plan file.
    pub const SCHEMA: &str = include_str!("../../docs/plan.schema.json");

    /// Reads a plan file.
    pub fn from_source(source: &Source) -> Result<Self, InputError> {
        #[derive(Deserialize)]
        struct Version {
            format: u32,
        }
        #[derive(Deserialize)]
        struct Head {
            status: Status,
            explanation: Option<Explanation>,
        }
        let Version { format } = source.parse_json("a plan file")?;
        if format != FORMAT {
            let reason = format!("this plan file has format {format}, and this release reads format {FORMAT}");
            return Err(InputError::new(source.name(), reason));
        }
        let Head { status, explanation } = source.parse_json("a plan file")?;
        let has_plan = matches!(status, Status::Optimal | Status::Solved);
        Ok(Self {
            status,
            plan: has_plan.then(|| source.parse_json("a plan file")).transpose()?,
            explanation,
        })
    }

    /// The plan file, with one token or relation to a line.
    pub fn to_json(&self) -> String {
        let written = Written {
            format: FORMAT,
            status: self.status,
            plan: self.plan.as_ref(),
            explanation: self.explanation.as_ref(),
        };
        json::to_lines(&written)
    }
}

impl Plan {
    /// Every token with its component: the timelines' first, then the resources'.
    pub fn tokens(&self) -> impl Iterator<Item = (&str, &Token)> {
        let timelines = self
            .timelines
            .iter()
            .map(|line| (line.component.as_str(), &line.tokens));
        let lines = timelines.chain(
            self.resources
                .iter()
                .map(|line| (line.component.as_str(), &line.tokens)),
        );
        lines.flat_map(|(component, tokens)| tokens.iter().map(move |token| (component, token)))
    }

    /// The labels of the optional goals that are left out.
    pub fn dropped(&self) -> &[String] {
        self.dropped.as_deref().unwrap_or_default()
    }

    /// Whether its bounds show that no plan is better.
    pub(crate) fn is_proved_best(&self) -> bool {
        match self.objectives[..] {
            [] => self.makespan == self.lower_bound,
            _ => self.objectives.iter().all(Objective::is_proved),
        }
    }

    /// The mean width of the windows in which planned tokens may start, as a share of the time from origin to horizon.
    pub fn flexibility(&self) -> f64 {
        let planned = self
            .timelines
            .iter()
            .filter(|line| !line.external)
            .flat_map(|line| &line.tokens);
        let (count, width) = planned.fold((0.0, 0.0), |sum, token| {
            (sum.0 + 1.0, sum.1 + (token.start.hi - token.start.lo) as f64)
        });
        let span = self.extent();
        if count == 0.0 || span.is_point() {
            0.0
        } else {
            width / count / (span.hi - span.lo) as f64
        }
    }

    /// From the origin to the horizon; for a file that does not give them, all that its tokens reach.
    pub(crate) fn extent(&self) -> Range {
        let reach = |pick: fn(&Token) -> Option<Time>| self.tokens().filter_map(move |(_, token)| pick(token));
        let bounded = self
            .span
            .filter(|span| span.lower().and(span.upper()).is_some() && !span.is_empty());
        bounded.unwrap_or_else(|| {
            let first = reach(|token| token.start.lower()).chain([0]).min().unwrap_or(0);
            Range::new(
                first,
                reach(|token| token.end.upper()).chain([first]).max().unwrap_or(first),
            )
        })
    }
}

impl Relation {
    /// The token's id in a point's name, and whether the point is the token's end.
    pub(crate) fn split(point: &str) -> Option<(&str, bool)> {
        point
            .strip_suffix(".end")
            .map(|id| (id, true))
            .or_else(|| Some((point.strip_suffix(".start")?, false)))
    }
}

/// The value with its arguments, as in `At(base)`.
impl fmt::Display for Token {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let arguments: Vec<_> = self.args.iter().map(Argument::to_string).collect();
        f.pad(&format!("{}({})", self.value, arguments.join(", ")))
    }
}

impl fmt::Display for Argument {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Symbol(name) => f.pad(name),
            Self::Number(number) => number.fmt(f),
        }
    }
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}").to_lowercase())
    }
}

impl fmt::Display for Controllability {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}").to_lowercase())
    }
}
