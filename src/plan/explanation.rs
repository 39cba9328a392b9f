//! Why a problem has no plan.

use serde::{Deserialize, Serialize};
use std::fmt;

/// Parts of a problem that cannot hold together, and what would help.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Explanation {
    /// With the domain's values and rules, these admit no plan.
    pub conflict: Vec<Cause>,
    /// Whether a plan was found without each one of them.
    pub minimal: bool,
    /// Changes that were tried and gave a plan.
    pub remedies: Vec<String>,
}

/// One member of a conflict.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Cause {
    /// What it is.
    pub kind: CauseKind,
    /// It, in words.
    pub text: String,
    /// The file that states it.
    pub file: String,
    /// Its line there, from 1.
    pub line: usize,
    /// What is written there.
    pub source: String,
}

/// What a member of a conflict is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum CauseKind {
    /// A goal.
    Goal,
    /// A fact of a planned timeline or of a resource.
    Fact,
    /// The facts of an external timeline.
    Observations,
    /// A limit of a resource.
    Limit,
    /// A goal's `AT` bounds.
    Deadline,
    /// A relation or constraint between facts and goals.
    Relation,
    /// The horizon.
    Horizon,
    /// The rule for a value.
    Rule,
    /// The durations of a value.
    Durations,
    /// A kind from a later release.
    #[serde(other)]
    Other,
}

impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.conflict.len() {
            0 => writeln!(
                f,
                "The domain's values and rules admit no plan with these options, whatever the problem."
            )?,
            1 => writeln!(f, "Under the domain's rules, this cannot hold:")?,
            _ => writeln!(f, "Under the domain's rules, these cannot hold together:")?,
        }
        for Cause {
            text,
            file,
            line,
            source,
            ..
        } in &self.conflict
        {
            writeln!(f, "  - {text}\n      {file}:{line}: {source}")?;
        }
        if !self.minimal {
            writeln!(
                f,
                "The search did not settle whether each of these is needed for the conflict."
            )?;
        }
        if !self.remedies.is_empty() {
            writeln!(f, "\nEach of these gives a plan:")?;
        }
        self.remedies.iter().try_for_each(|remedy| writeln!(f, "  - {remedy}"))
    }
}
