//! A learning solver over bounds of whole numbers. It knows nothing of timelines.
//!
//! Variables and constraints may be added at any depth of the search. They hold everywhere, so one
//! that already has an effect when it is added is looked at again after each backjump, until it is
//! back where it would have acted.
//!
//! From the bottom up: `literal` and `origin` are the vocabulary; `store` holds the bounds and
//! their trail; `clauses`, `differences` and `propagators` tighten them; `solver` owns all of
//! these; and `posting`, `propagation`, `learning` and `lemmas` are what can be done with it.

mod activity;
mod agenda;
mod analysis;
mod clauses;
mod differences;
mod guide;
mod heap;
mod learning;
mod lemmas;
mod literal;
mod origin;
mod posting;
mod propagation;
mod propagator;
pub(crate) mod propagators;
mod reason;
mod solver;
mod store;
mod sweep;
#[cfg(test)]
mod tests;
mod tracing;
mod triggers;

pub(crate) use activity::Branching;
pub(crate) use agenda::AlarmId;
pub(crate) use differences::Path;
pub(crate) use guide::Guide;
pub(crate) use lemmas::{Footing, Lemma};
pub(crate) use literal::{Lit, Term, Var};
pub(crate) use origin::Origin;
pub(crate) use posting::Poster;
pub(crate) use propagation::Progress;
pub(crate) use propagator::PropagatorId;
pub(crate) use solver::Engine;
pub(crate) use store::Store;
