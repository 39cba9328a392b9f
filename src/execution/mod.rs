//! Executes a plan: dispatches it, takes observations, and replans when it can no longer be met.
//!
//! An [`Executive`] has no clock and does no input or output. It is handed [`Event`]s and returns [`Command`]s, so the
//! same one drives a simulation, a process over a pipe, or a program's own platform.

mod active;
mod executive;
mod protocol;
mod simulation;
mod trace;

pub use executive::{Executive, NoPlan, Phase};
pub use protocol::{Command, Event, Rejected};
pub use simulation::{Simulation, Summary};
pub use trace::Trace;
