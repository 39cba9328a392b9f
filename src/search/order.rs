//! Which flaw to mend next, and which of its mends to try.

use crate::engine::{Engine, Store, Term};
use crate::flaws::{Flaw, FlawId, FlawKind, Mend, MendKind, PartialPlan};
use crate::model::{ComponentId, Model};
use crate::options::{FlawOrder, Options, Resolver, Search};
use index_vec::IndexVec;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use std::cmp::Ordering;

pub(super) struct Order {
    flaws: FlawOrder,
    /// For the hierarchy: how many levels of rules lie above each component.
    levels: IndexVec<ComponentId, usize>,
    resolvers: Vec<Resolver>,
}

/// Components whose rules name each other share a level.
fn levels(model: &Model) -> IndexVec<ComponentId, usize> {
    let mut graph = DiGraph::<(), ()>::new();
    model.components.iter().for_each(|_| _ = graph.add_node(()));
    for trigger in model.triggers() {
        let targets = model.rule(trigger).iter().flat_map(|body| &body.targets);
        graph.extend_with_edges(targets.map(|target| (trigger.component.raw(), target.state.component.raw())));
    }
    let mut levels = vec![0; model.components.len()];
    for peers in kosaraju_scc(&graph).into_iter().rev() {
        let level = peers.iter().map(|node| levels[node.index()]).max().unwrap_or(0);
        peers
            .iter()
            .flat_map(|&node| graph.neighbors(node))
            .for_each(|below| levels[below.index()] = levels[below.index()].max(level + 1));
        peers.iter().for_each(|node| levels[node.index()] = level);
    }
    levels.into()
}

/// The share of the pairs of times within the two points' bounds that have `first <= second` (Laborie 2003).
fn preserved_space(store: &Store, (first, second): (Term, Term)) -> f64 {
    let base = store.lower(first);
    let [width, from, to] =
        [store.upper(first) + 1, store.lower(second), store.upper(second) + 1].map(|time| (time - base) as f64);
    // The pairs with `first <= second < limit`.
    let below = |limit: f64| {
        let rising = limit.clamp(0.0, width);
        rising * (rising + 1.0) / 2.0 + (limit - rising).max(0.0) * width
    };
    (below(to) - below(from)) / (width * (to - from))
}

fn open_mends<'f>(flaw: &'f Flaw, store: &Store) -> impl Iterator<Item = &'f Mend> {
    flaw.mends.iter().filter(|mend| store.is_open(mend.lit))
}

fn least_by<T, K: PartialOrd>(items: impl Iterator<Item = T>, key: impl Fn(&T) -> K) -> Option<T> {
    items
        .map(|item| (key(&item), item))
        .min_by(|a, b| a.0.partial_cmp(&b.0).unwrap_or(Ordering::Equal))
        .map(|pair| pair.1)
}

impl Order {
    pub fn new(model: &Model, options: &Options) -> Self {
        let usual = if options.search == Search::Learning {
            FlawOrder::Earliest
        } else {
            FlawOrder::Hierarchy
        };
        let flaws = options.flaw_order.unwrap_or(usual);
        let levels = if flaws == FlawOrder::Hierarchy {
            levels(model)
        } else {
            IndexVec::new()
        };
        Self {
            flaws,
            levels,
            resolvers: options.resolvers.clone(),
        }
    }

    /// Whether a flaw that is not the first in time may be chosen.
    pub fn looks_ahead(&self) -> bool {
        self.flaws != FlawOrder::Earliest
    }

    pub fn flaw(&self, plan: &PartialPlan, candidates: &[FlawId]) -> Option<FlawId> {
        let store: &Store = &plan.engine;
        let key = |&id: &FlawId| {
            let flaw = &plan.flaws[id];
            if self.flaws == FlawOrder::Earliest {
                // What a token does is settled before where it goes, and that before which tokens it leans on.
                let rank = match flaw.kind {
                    FlawKind::Rule | FlawKind::Argument => 0,
                    FlawKind::Overlap | FlawKind::DiscretePeak | FlawKind::ReservoirPeak => 1,
                    FlawKind::Goal | FlawKind::Gap => 2,
                };
                return (flaw.time(store), rank, 0, 0.0);
            }
            let spaces = open_mends(flaw, store)
                .map(|mend| mend.precedence.map_or(1.0, |points| preserved_space(store, points)));
            let (count, space) = spaces.fold((0, 0.0), |sum, space| (sum.0 + 1, sum.1 + space));
            let (level, kind) = self
                .levels
                .get(flaw.component)
                .map_or((0, 0), |&level| (level as i64, flaw.kind as usize));
            (level, kind, count, space / f64::from(count.max(1)))
        };
        least_by(
            candidates.iter().copied().filter(|&id| plan.flaws[id].is_open(store)),
            key,
        )
    }

    /// With `update_first`, amounts are changed before anything else is tried.
    pub fn mend(&self, engine: &Engine, flaw: &Flaw, update_first: bool, guided: bool) -> Option<Mend> {
        let key = |mend: &&Mend| {
            let resolver = match mend.kind_now(engine) {
                MendKind::Update if update_first => return (0, 0, 0.0),
                MendKind::Schedule => Some(Resolver::Schedule),
                MendKind::Update => Some(Resolver::Update),
                MendKind::Plan => Some(Resolver::Plan),
                _ => None,
            };
            let rank = resolver
                .and_then(|resolver| self.resolvers.iter().position(|&listed| listed == resolver))
                .map_or(0, |at| at + 1);
            let is_known =
                guided && matches!(flaw.kind, FlawKind::Rule | FlawKind::Goal) && engine.is_in_guide(mend.lit);
            (rank, usize::from(!is_known), self.cost(engine, flaw, mend))
        };
        least_by(open_mends(flaw, engine), key).copied()
    }

    fn cost(&self, store: &Store, flaw: &Flaw, mend: &Mend) -> f64 {
        let absent = f64::from(!store.is_true(mend.brings));
        match (mend.kind, mend.precedence) {
            // A token that is there is better than a new one, unless waiting for it delays its user.
            (MendKind::Unify, Some((start, _))) => {
                let delay = store.lower(start) - flaw.time(store);
                if delay > 0 {
                    delay as f64 + absent
                } else {
                    absent - 1.0 / (1 - delay) as f64
                }
            }
            (MendKind::Expand, _) if flaw.kind == FlawKind::Goal => 0.0,
            (MendKind::Fill, Some((first, second))) => f64::from(store.lower(first) > store.lower(second)) / 2.0,
            (MendKind::Expand, _) => 0.75,
            (_, Some(points)) if self.looks_ahead() => -preserved_space(store, points),
            (_, Some((first, second))) => (2 * store.lower(first) - store.lower(second) - store.upper(second)) as f64,
            _ => absent,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::time::Range;

    #[test]
    fn preserved_space_is_the_share_of_pairs_that_survive() {
        for (a, b, c, d) in [
            (0, 4, 0, 4),
            (3, 9, 0, 5),
            (0, 2, 5, 6),
            (5, 6, 0, 2),
            (2, 2, 0, 7),
            (0, 9, 4, 4),
        ] {
            let mut engine = Engine::new();
            let points = (
                engine.new_var(Range::new(a, b)).into(),
                engine.new_var(Range::new(c, d)).into(),
            );
            let kept = (a..=b).flat_map(|x| (c..=d).filter(move |&y| x <= y)).count() as f64;
            assert!((preserved_space(&engine, points) - kept / ((b - a + 1) * (d - c + 1)) as f64).abs() < 1e-12);
        }
    }
}
