//! What a partial plan is told when it is made.

use crate::model::{ComponentId, Model};
use crate::objective::{Objective, Score};
use crate::options::Profile;
use crate::plan::Controllability;

/// Which plans are valid and wanted, and which of their flaws and mends are to be listed.
#[derive(Clone, Copy)]
pub(crate) struct Setup<'a> {
    pub model: &'a Model,
    /// The timelines that must run from the origin to the horizon.
    pub closed: &'a [ComponentId],
    pub overlap_functional: bool,
    pub controllability: Controllability,
    pub profile: Profile,
    pub objective: Objective,
    /// Only plans with at most this score are wanted.
    pub at_most: Score,
    /// Whether to list the peaks of the earliest schedule and make a safe one flexible afterwards,
    /// rather than list the peaks of the flexible plan.
    pub schedules_first: bool,
    /// Whether to list every collision of neighbours, and not only the first of each timeline.
    pub lists_all_collisions: bool,
    pub reservoir_mends: ReservoirMends,
}

/// The kinds of mend that a reservoir's flaws may have. To leave one out is to give up proofs that
/// would need it.
#[derive(Clone, Copy)]
pub(crate) struct ReservoirMends {
    pub schedule: bool,
    pub update: bool,
    pub plan: bool,
}
