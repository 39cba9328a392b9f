//! The partial plan, and the resolvers that find its flaws and list their mends. They choose
//! nothing: the search does.
//!
//! A flaw is the clause "its cause implies one of its mends". What the engine learns is only true
//! if every clause is, in this reading of any valid plan:
//! - a time variable is that point's *earliest* time;
//! - a precedence literal is true if the plan *implies* the precedence;
//! - slots, in the order in which they were enlisted, stand for the plan's tokens, and a slot is
//!   present if it is the first to stand for its token.
//!
//! A clause that might exclude a valid plan includes the literal `doubt`, so that no proof rests on
//! it.
//!
//! From the bottom up: `setup`, `flaw`, `shape` and `slot` are plain data; `context` is what
//! resolvers share and post through; `peak` reads resources off it, and `reading` reads a finished
//! plan onto it; `resolver` is the trait that `resolvers` implement; and `partial_plan` runs them
//! for the search.

mod context;
mod flaw;
mod partial_plan;
mod peak;
mod reading;
mod resolver;
mod resolvers;
mod setup;
pub(crate) mod shape;
mod slot;

pub(crate) use flaw::{Flaw, FlawId, FlawKind, Mend, MendKind};
pub(crate) use partial_plan::PartialPlan;
pub(crate) use peak::CriticalSet;
pub(crate) use resolver::{Finding, SurePeak};
pub use setup::Pruning;
pub(crate) use setup::{Audit, ReservoirMends, Setup};
