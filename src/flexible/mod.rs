//! From tokens with one safe schedule to a flexible plan that is safe in all of its schedules.

mod batches;
mod chaining;
mod closing;
mod critical_set;
mod draft;
mod envelope;
mod graph;
mod network;
mod paths;
mod profile;
mod pruning;
mod stretch;
#[cfg(test)]
mod tests;
mod uncertainty;
mod windows;
mod write;

pub(crate) use chaining::chain;
pub(crate) use closing::close_ends;
pub(crate) use critical_set::{CriticalSet, Gauge};
pub(crate) use draft::{Draft, DraftToken, Ends, Ordering, Point, TokenId, Witness};
pub(crate) use network::{Network, Why};
pub(crate) use profile::peaks;
pub(crate) use pruning::without_idle_tokens;
pub(crate) use uncertainty::{Squeeze, is_controllable};
pub(crate) use write::write;
