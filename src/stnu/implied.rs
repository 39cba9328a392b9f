//! Finds the plain precedences that a path of positive length nearby already implies.
//!
//! Backpropagation follows an edge of no length wherever it leads. The orderings that keep a reservoir safe chain a whole plan
//! together by such edges, so it would visit every later point from each. But most of them only repeat what the timelines say.

use super::{EdgeId, PointId, Stnu};
use hashbrown::HashSet;
use index_vec::{IndexVec, index_vec};
use std::collections::VecDeque;

/// The steps that are followed from each precedence.
const REACH: usize = 256;

/// A point that is no later than another.
#[derive(Clone, Copy)]
struct Earlier {
    point: PointId,
    is_strictly: bool,
    /// None for a link.
    edge: Option<EdgeId>,
}

/// By edge: whether it is such a precedence. The others imply all of those together, whatever the world picks.
pub(super) fn implied(stnu: &Stnu) -> IndexVec<EdgeId, bool> {
    let mut earlier = index_vec![Vec::new(); stnu.points];
    for (id, edge) in stnu.edges.iter_enumerated().filter(|(_, edge)| edge.most <= 0) {
        earlier[edge.from].push(Earlier {
            point: edge.to,
            is_strictly: edge.most < 0,
            edge: Some(id),
        });
    }
    for link in &stnu.links {
        earlier[link.contingent].push(Earlier {
            point: link.activation,
            is_strictly: link.duration.lo > 0,
            edge: None,
        });
    }
    let mut implied = index_vec![false; stnu.edges.len()];
    for (id, edge) in stnu.edges.iter_enumerated().filter(|(_, edge)| edge.most == 0) {
        let is_tie = earlier[edge.to].iter().take(REACH).any(|back| back.point == edge.from);
        // It leaves at once, so that no two are dropped for each other's sake.
        if !is_tie && is_strictly_before(&earlier, edge.to, edge.from) {
            earlier[edge.from].retain(|other| other.edge != Some(id));
            implied[id] = true;
        }
    }
    implied
}

fn is_strictly_before(earlier: &IndexVec<PointId, Vec<Earlier>>, first: PointId, second: PointId) -> bool {
    let mut seen = HashSet::new();
    let mut open = VecDeque::from([(second, false)]);
    let mut reach = REACH;
    while let Some((point, is_strictly)) = open.pop_front() {
        // A path that goes on from the first point would rest on the precedence itself.
        for step in earlier[point].iter().take(reach).filter(|_| point != first) {
            reach -= 1;
            let next = (step.point, is_strictly || step.is_strictly);
            if next == (first, true) {
                return true;
            }
            if step.point != second && seen.insert(next) {
                open.push_back(next);
            }
        }
    }
    false
}
