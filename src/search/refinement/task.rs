//! What a complete search is asked, and what that makes of its partial plan.

use crate::flaws::{Audit, ReservoirMends, Setup};
use crate::model::{ComponentId, Model};
use crate::options::{Options, Resolver, Search};
use crate::search::order::Order;

/// What to plan for.
#[derive(Clone, Copy)]
pub(crate) struct Task<'a> {
    pub model: &'a Model,
    pub options: &'a Options,
    /// The timelines that must run from the origin to the horizon.
    pub closed: &'a [ComponentId],
}

impl<'a> Task<'a> {
    pub(super) fn setup(self, rank: usize, order: &Order, audit: Audit<'a>) -> Setup<'a> {
        let options = self.options;
        let uses = |resolver| options.resolvers.contains(&resolver);
        Setup {
            model: self.model,
            closed: self.closed,
            overlap_functional: options.overlap_functional,
            controllability: options.controllability,
            profile: options.profile,
            objectives: &self.model.objectives[..=rank],
            schedules_first: options.search == Search::Learning && uses(Resolver::Schedule),
            lists_all_collisions: order.looks_ahead(),
            audit,
            reservoir_mends: ReservoirMends {
                schedule: uses(Resolver::Schedule),
                update: uses(Resolver::Update),
                plan: uses(Resolver::Plan),
            },
        }
    }
}
