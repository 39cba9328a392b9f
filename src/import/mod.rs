//! Turns scheduling benchmark files into DDL and PDL.

mod numbers;
mod patterson;
mod progen;
mod project;
mod psplib;
mod shops;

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
    /// Patterson, or ConsProd with its stocks
    Rcp,
    /// PSPLIB or MMLIB, with several modes
    Mm,
    /// Job shop
    Jss,
    /// Flexible job shop
    Fjs,
}

impl Format {
    /// The format that a file's extension stands for.
    pub fn of(path: &Path) -> Option<Self> {
        let extension = path.extension()?;
        [
            ("sm", Self::Sm),
            ("sch", Self::Sch),
            ("rcp", Self::Rcp),
            ("mm", Self::Mm),
            ("jss", Self::Jss),
            ("fjs", Self::Fjs),
        ]
        .into_iter()
        .find(|known| extension.eq_ignore_ascii_case(known.0))
        .map(|known| known.1)
    }
}

/// One text with a domain and a problem: a timeline and a goal for each activity, and a rule for what it uses, with
/// an alternative for each mode.
pub fn import(source: &Source, format: Format) -> Result<String, InputError> {
    let project = match format {
        Format::Sm => psplib::read(source, false),
        Format::Mm => psplib::read(source, true),
        Format::Sch => progen::read(source),
        Format::Rcp => patterson::read(source),
        Format::Jss => shops::read_job_shop(source),
        Format::Fjs => shops::read_flexible_job_shop(source),
    }?;
    let builder = project.to_model().ok_or_else(|| {
        InputError::new(
            source.name(),
            "the durations and lags add up to more than the limit of 10^15",
        )
    })?;
    Ok(builder.text())
}
