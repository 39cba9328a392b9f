//! The load on discrete resources among which tokens choose. It must fit into all of them together, whatever is chosen.

use super::modes::uses_of_any;
use crate::engine::PropagatorId;
use crate::engine::propagators::Energy;
use crate::flaws::context::Context;
use crate::flaws::resolver::Resolver;
use crate::flaws::setup::Pruning;
use crate::flaws::slot::SlotId;
use crate::model::{Body, ComponentId, Model};
use std::collections::{BTreeMap, BTreeSet};

/// So many sets are watched: the union of all, and then those that most rules choose among.
const MOST_POOLS: usize = 6;

#[derive(Default)]
pub(in crate::flaws::resolvers) struct Pools(Vec<Pool>);

struct Pool {
    resources: Vec<ComponentId>,
    capacity: i64,
    propagator: Option<PropagatorId>,
    is_stale: bool,
}

fn capacity(model: &Model, id: ComponentId) -> Option<i64> {
    let resource = model
        .resource(id)
        .filter(|resource| resource.discrete && resource.least.is_some())?;
    resource.greatest
}

/// The resources that some of a rule's alternatives use, if none is used by all.
fn choice_of(model: &Model, rule: &[Body]) -> Option<BTreeSet<ComponentId>> {
    let used = |body: &Body| -> BTreeSet<_> {
        let components = body.targets.iter().map(|target| target.state.component);
        components.filter(|&id| capacity(model, id).is_some()).collect()
    };
    let each: Vec<_> = rule.iter().map(used).collect();
    let mut some: BTreeSet<_> = each.iter().flatten().copied().collect();
    some.retain(|id| !each.iter().all(|used| used.contains(id)));
    (some.len() > 1 && each.iter().all(|used| !used.is_disjoint(&some))).then_some(some)
}

impl Resolver for Pools {
    fn begin(&mut self, cx: &mut Context) {
        let model = cx.model();
        let mut counts: BTreeMap<_, usize> = BTreeMap::new();
        let triggers = model.triggers().filter(|_| cx.uses(Pruning::Energy));
        for set in triggers.filter_map(|trigger| choice_of(model, model.rule(trigger))) {
            *counts.entry(set).or_default() += 1;
        }
        if !counts.is_empty() {
            counts.insert(counts.keys().flatten().copied().collect(), usize::MAX);
        }
        let mut sets: Vec<_> = counts.into_iter().collect();
        sets.sort_by_key(|set| std::cmp::Reverse(set.1));
        let pool = |(set, _): (BTreeSet<_>, _)| Pool {
            capacity: set
                .iter()
                .filter_map(|&id| capacity(model, id))
                .fold(0, i64::saturating_add),
            resources: set.into_iter().collect(),
            propagator: None,
            is_stale: false,
        };
        self.0 = sets.into_iter().take(MOST_POOLS).map(pool).collect();
    }

    fn note_token(&mut self, cx: &Context, slot: SlotId) {
        for pool in &mut self.0 {
            pool.is_stale |= pool.resources.contains(&cx[slot].state.component);
        }
    }

    fn refresh(&mut self, cx: &mut Context) -> bool {
        let mut has_changed = false;
        for pool in self.0.iter_mut().filter(|pool| pool.is_stale) {
            pool.is_stale = false;
            if let Some(energy) = Energy::new(uses_of_any(cx, &pool.resources), pool.capacity, cx) {
                let mut post = cx.post("what needs one of some resources fits into all of them", None);
                pool.propagator = Some(post.propagator(pool.propagator, energy));
                has_changed = true;
            }
        }
        has_changed
    }
}
