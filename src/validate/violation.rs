//! What a plan breaks.

use crate::syntax::source::escaped;
use crate::time::Time;
use std::fmt;

const CUT_SHORT: &str = "a limit was reached before the plan had been checked";

/// The first rule or limit that a plan breaks.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Violation {
    /// What is broken.
    pub message: String,
    /// For a resource, an instance of the plan that breaks its limit: each token's id, start and end.
    pub schedule: Vec<(String, Time, Time)>,
}

pub(super) fn broken(message: impl AsRef<str>) -> Violation {
    Violation {
        message: escaped(message.as_ref()),
        schedule: Vec::new(),
    }
}

pub(super) fn cut_short() -> Violation {
    broken(CUT_SHORT)
}

impl Violation {
    /// Whether it only says that validation was told to stop.
    pub(crate) fn is_cut_short(&self) -> bool {
        self.message.ends_with(CUT_SHORT)
    }
}

pub(super) fn require(holds: bool, message: impl FnOnce() -> String) -> Result<(), Violation> {
    if holds { Ok(()) } else { Err(broken(message())) }
}

impl fmt::Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)?;
        if !self.schedule.is_empty() {
            f.write_str("\nin this schedule:")?;
        }
        for (id, start, end) in &self.schedule {
            write!(f, "\n  {} from {start} to {end}", escaped(id))?;
        }
        Ok(())
    }
}

impl std::error::Error for Violation {}
