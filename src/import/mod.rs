//! Turns project-scheduling benchmark files into DDL and PDL.

mod formats;
mod numbers;
mod project;

use crate::syntax::source::{InputError, Source};
use std::path::Path;

/// A format of scheduling files.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Format {
    /// PSPLIB, single mode
    Sm,
    /// ProGen/max, with renewable resources or with inventories
    Sch,
    /// ConsProd: renewable resources and stocks
    Rcp,
}

impl Format {
    /// The format that a file's extension stands for.
    pub fn of(path: &Path) -> Option<Self> {
        let extension = path.extension()?;
        [("sm", Self::Sm), ("sch", Self::Sch), ("rcp", Self::Rcp)]
            .into_iter()
            .find(|known| extension.eq_ignore_ascii_case(known.0))
            .map(|known| known.1)
    }
}

/// One text with a domain and a problem: a timeline and a goal for each activity, and a rule for what it uses.
pub fn import(source: &Source, format: Format) -> Result<String, InputError> {
    let project = match format {
        Format::Sm => formats::read_sm(source),
        Format::Sch => formats::read_sch(source),
        Format::Rcp => formats::read_rcp(source),
    }?;
    let builder = project.to_model().ok_or_else(|| {
        InputError::new(
            source.name(),
            "the durations and lags add up to more than the limit of 10^15",
        )
    })?;
    Ok(builder.text())
}
