//! The messages between an executive and its platform. Each is one JSON object, told apart by its `type`.

use crate::plan::Argument;
use crate::time::{Range, Time};
use serde::{Deserialize, Serialize};

/// What the platform reports. Times never go back.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "Written", into = "Written")]
#[non_exhaustive]
#[allow(missing_docs, reason = "a `time` and a `token` need no gloss")]
pub enum Event {
    /// The clock has reached this time.
    Tick { time: Time },
    /// An observation with a flexible start has begun.
    Started { time: Time, token: String },
    /// An uncontrollable token or an observation has ended.
    Completed { time: Time, token: String },
    /// A running token has ended without doing its job. Its timeline goes back to the value that it held before.
    Failed { time: Time, token: String },
    /// The same, but its timeline now holds this value. It is written as a `failed` with `value` and `args`.
    FailedInto {
        time: Time,
        token: String,
        value: String,
        args: Vec<Argument>,
    },
}

/// An event as the protocol has it.
#[derive(Serialize, Deserialize)]
#[serde(tag = "type", rename_all = "lowercase", expecting = "an object with a `type`")]
enum Written {
    Tick {
        time: Time,
    },
    Started {
        time: Time,
        token: String,
    },
    Completed {
        time: Time,
        token: String,
    },
    Failed {
        time: Time,
        token: String,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        value: Option<String>,
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        args: Vec<Argument>,
    },
}

impl TryFrom<Written> for Event {
    type Error = &'static str;

    fn try_from(written: Written) -> Result<Self, Self::Error> {
        Ok(match written {
            Written::Tick { time } => Self::Tick { time },
            Written::Started { time, token } => Self::Started { time, token },
            Written::Completed { time, token } => Self::Completed { time, token },
            Written::Failed {
                time,
                token,
                value,
                args,
            } => match value {
                Some(value) => Self::FailedInto {
                    time,
                    token,
                    value,
                    args,
                },
                None if args.is_empty() => Self::Failed { time, token },
                None => return Err("it has `args` but no `value`"),
            },
        })
    }
}

impl From<Event> for Written {
    fn from(event: Event) -> Self {
        let failed = |time, token, value, args| Self::Failed {
            time,
            token,
            value,
            args,
        };
        match event {
            Event::Tick { time } => Self::Tick { time },
            Event::Started { time, token } => Self::Started { time, token },
            Event::Completed { time, token } => Self::Completed { time, token },
            Event::Failed { time, token } => failed(time, token, None, Vec::new()),
            Event::FailedInto {
                time,
                token,
                value,
                args,
            } => failed(time, token, Some(value), args),
        }
    }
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
    /// The plan could no longer be met, and a new one has taken its place. It leaves out the `dropped` optional
    /// goals, which the old one kept.
    #[non_exhaustive]
    Replanned {
        time: Time,
        reason: String,
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        dropped: Vec<String>,
    },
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
            | Self::Failed { time, .. }
            | Self::FailedInto { time, .. } => time,
        }
    }
}
