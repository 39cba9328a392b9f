//! The messages between an executive and its platform. Each is one JSON object, told apart by its `type`.

use crate::plan::Argument;
use crate::time::{Range, Time};
use serde::{Deserialize, Serialize};

/// What the platform reports. Times never go back.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "type", rename_all = "lowercase")]
#[non_exhaustive]
#[allow(missing_docs, reason = "a `time` and a `token` need no gloss")]
pub enum Event {
    /// The clock has reached this time.
    Tick { time: Time },
    /// An observation with a flexible start has begun.
    Started { time: Time, token: String },
    /// An uncontrollable token or an observation has ended.
    Completed { time: Time, token: String },
    /// A running token has ended without doing its job.
    Failed { time: Time, token: String },
}

/// What the executive orders or reports.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "type", rename_all = "lowercase")]
#[non_exhaustive]
#[allow(missing_docs, reason = "a `time` and a `token` need no gloss")]
pub enum Command {
    /// Begin a token. If it has `contingent` durations, the platform ends it; otherwise a `Stop` will.
    #[non_exhaustive]
    Start {
        time: Time,
        token: String,
        component: String,
        value: String,
        args: Vec<Argument>,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        contingent: Option<Range>,
    },
    /// End a token.
    #[non_exhaustive]
    Stop { time: Time, token: String },
    /// Nothing more is due. Send a tick at `until`, unless something happens before.
    #[non_exhaustive]
    Wait { until: Time },
    /// The plan could no longer be met, and a new one has taken its place.
    #[non_exhaustive]
    Replanned { time: Time, reason: String },
    /// Every token has ended.
    #[non_exhaustive]
    Finished { time: Time },
    /// The plan could no longer be met and no other was found, or what has happened breaks the model.
    #[non_exhaustive]
    Aborted { time: Time, reason: String },
}

/// An event that made no sense, and changed nothing.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Rejected(pub(super) String);

impl Event {
    /// When it happened.
    pub fn time(&self) -> Time {
        match *self {
            Self::Tick { time }
            | Self::Started { time, .. }
            | Self::Completed { time, .. }
            | Self::Failed { time, .. } => time,
        }
    }
}
