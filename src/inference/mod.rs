//! What follows from a model before any search: the ways across a gap, set-up times and least
//! durations.

mod activities;
mod amounts;
mod counts;
mod fillers;
mod grounding;
mod narrowed;
mod regress;
mod runs;
mod sightings;
pub(crate) mod workload;

pub(crate) use activities::{Activities, Activity};
pub(crate) use amounts::{greatest_amount, never_changes_during, only_changes_during};
pub(crate) use counts::counts;
pub(crate) use fillers::{Fillers, Runs, USUAL_ROUTES, idle_alternative};
pub(crate) use grounding::Pattern;
pub(crate) use runs::{Departures, RunId};
