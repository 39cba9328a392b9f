//! Tightens bounds along many new edges at once, before they are switched on one by one.
//!
//! Each edge that is added to the end of a chain lowers the upper bounds of the whole chain, so a
//! long one would take quadratic time. One pass in topological order, and one against it, leave the
//! edges next to nothing to do. The sweep only does sooner what they would do anyway, so the order
//! need not be perfect.

use super::differences::{Differences, Edge};
use super::reason::{ArcId, EdgeId, Reason};
use super::store::{Conflict, Store};
use hashbrown::HashMap;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

/// Fewer edges than this are not worth a sweep.
pub(super) const FEWEST_SWEPT: usize = 256;
/// Its effort for each edge.
const SWEEP_TICKS: usize = 15;

/// The enablers of the edges must be true.
pub(super) fn sweep(edges: &[EdgeId], differences: &Differences, store: &mut Store) -> Result<(), Conflict> {
    store.spend(SWEEP_TICKS * edges.len());
    let forward = |edge| differences.arc(ArcId::both(edge)[0]);
    // Edges of negative weight are upper bounds on lengths, and point against the flow of time.
    let mut graph = DiGraph::<(), ()>::new();
    let mut nodes = HashMap::new();
    for Edge { from, to, weight, .. } in edges.iter().copied().map(forward) {
        let [from, to] = [from, to].map(|var| *nodes.entry(var).or_insert_with(|| graph.add_node(())));
        if weight >= 0 {
            graph.add_edge(from, to, ());
        }
    }
    let mut ranks = vec![0; graph.node_count()];
    for (rank, equals) in kosaraju_scc(&graph).into_iter().rev().enumerate() {
        for node in equals {
            ranks[node.index()] = rank;
        }
    }
    let mut sorted = edges.to_vec();
    sorted.sort_by_cached_key(|&edge| {
        let Edge { from, to, .. } = forward(edge);
        [from, to].map(|var| ranks[nodes[&var].index()])
    });
    let along = sorted.iter().map(|&edge| ArcId::both(edge)[0]);
    let against = sorted.iter().rev().map(|&edge| ArcId::both(edge)[1]);
    for id in along.chain(against) {
        let Edge {
            from,
            to,
            weight,
            enabler,
        } = differences.arc(id);
        debug_assert!(store.is_true(enabler));
        store.set(to.at_least(store.lower(from) + weight), Reason::Arc(id))?;
    }
    Ok(())
}
