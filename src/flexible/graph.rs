//! Difference constraints between points, with each point's earliest and latest time. It knows nothing of tokens.

use super::network::ZERO;
use crate::stnu::{Edge, EdgeId, PointId, Step, Tree};
use crate::time::Time;
use index_vec::{IndexVec, index_vec};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

/// The edges by one of their ends.
pub(super) struct Adjacency {
    starts: Vec<u32>,
    edges: Vec<EdgeId>,
}

/// It has a schedule, and every point is bounded on both sides.
pub(super) struct Graph {
    pub edges: IndexVec<EdgeId, Edge>,
    pub leaving: Adjacency,
    pub entering: Adjacency,
    pub to_zero: Tree,
    pub from_zero: Tree,
}

/// The strongly connected components of some of the edges.
pub(super) struct Classes {
    /// Such an edge never leads to a later class. As far as that allows, the classes are in order of time.
    pub members: Vec<Vec<PointId>>,
    /// The place of each point's class.
    pub rank: IndexVec<PointId, usize>,
}

impl Adjacency {
    fn new(points: usize, ends: impl Iterator<Item = PointId> + Clone) -> Self {
        // A counting sort. The counts are kept two places on, so that filling the edges in leaves the starts behind.
        let mut starts = vec![0_u32; points + 2];
        for end in ends.clone() {
            starts[end.index() + 2] += 1;
        }
        for at in 2..starts.len() {
            starts[at] += starts[at - 1];
        }
        let mut edges = vec![EdgeId::new(0); starts[points + 1] as usize];
        for (edge, end) in ends.enumerate() {
            edges[starts[end.index() + 1] as usize] = EdgeId::new(edge);
            starts[end.index() + 1] += 1;
        }
        Self { starts, edges }
    }

    pub fn at(&self, point: PointId) -> &[EdgeId] {
        &self.edges[self.starts[point.index()] as usize..self.starts[point.index() + 1] as usize]
    }
}

impl Graph {
    /// `in_time_order` holds every point, time zero first and the others roughly as in a schedule. `None` if there is
    /// no schedule.
    pub fn new(edges: IndexVec<EdgeId, Edge>, in_time_order: Vec<PointId>) -> Option<Self> {
        let points = in_time_order.len();
        let mut graph = Self {
            leaving: Adjacency::new(points, edges.iter().map(|edge| edge.from)),
            entering: Adjacency::new(points, edges.iter().map(|edge| edge.to)),
            edges,
            to_zero: Tree::default(),
            from_zero: Tree::default(),
        };
        let mut backwards = in_time_order.clone();
        backwards[1..].reverse();
        graph.to_zero = graph.tree_to_zero(in_time_order, |_| true)?;
        graph.from_zero = graph.tree_from_zero(backwards)?;
        Some(graph)
    }

    fn tree_from_zero(&self, order: Vec<PointId>) -> Option<Tree> {
        Tree::new(order, |near| {
            self.leaving.at(near).iter().map(move |&edge| self.step(edge, near))
        })
    }

    /// The earliest times, negated, that some of the edges give.
    pub fn tree_to_zero(&self, order: Vec<PointId>, uses: impl Fn(EdgeId) -> bool) -> Option<Tree> {
        Tree::new(order, |near| {
            let used = self.entering.at(near).iter().filter(|&&edge| uses(edge));
            used.map(move |&edge| self.step(edge, near))
        })
    }

    /// An edge, followed from either of its ends to the other.
    pub fn step(&self, edge: EdgeId, near: PointId) -> Step {
        let Edge { from, to, most } = self.edges[edge];
        let far = if from == near { to } else { from };
        Step {
            edge,
            far,
            length: most,
        }
    }

    pub fn points(&self) -> usize {
        self.to_zero.distance.len()
    }

    pub fn earliest(&self, point: PointId) -> Time {
        -self.to_zero.distance[point]
    }

    pub fn latest(&self, point: PointId) -> Time {
        self.from_zero.distance[point]
    }

    /// The greatest `to - from` that the two points' own bounds allow: the length of the way through time zero.
    pub fn by_bounds(&self, from: PointId, to: PointId) -> Time {
        self.latest(to) - self.earliest(from)
    }

    /// Whether an edge says more than the bounds of its ends do. A path with any other edge in it is no shorter than
    /// the way through time zero. No edge of a fixed point binds.
    pub fn binds(&self, edge: &Edge) -> bool {
        edge.most < self.by_bounds(edge.from, edge.to)
    }

    /// The edges from a point that [bind](Self::binds).
    pub fn binding(&self, point: PointId) -> impl Iterator<Item = &Edge> {
        // A fixed point can have thousands of edges.
        let is_fixed = point == ZERO || self.earliest(point) == self.latest(point);
        let edges = if is_fixed { &[] } else { self.leaving.at(point) };
        edges.iter().map(|&id| &self.edges[id]).filter(|edge| self.binds(edge))
    }

    /// The classes of the binding edges that `uses` picks.
    pub fn classes(&self, uses: impl Fn(&Edge) -> bool) -> Classes {
        let mut graph = DiGraph::<(), ()>::with_capacity(self.points(), self.edges.len());
        for _ in 0..self.points() {
            graph.add_node(());
        }
        let used = self.edges.iter().filter(|edge| self.binds(edge) && uses(edge));
        graph.extend_with_edges(used.map(|edge| (edge.from.raw(), edge.to.raw())));

        // A class is dated no earlier than those that it leads to, which are listed before it.
        let mut dates = vec![Time::MIN; self.points()];
        let mut dated = Vec::new();
        for nodes in kosaraju_scc(&graph) {
            let point = |node: NodeIndex| PointId::new(node.index());
            let own = nodes.iter().map(|&node| self.earliest(point(node)));
            let led_to = nodes.iter().flat_map(|&node| graph.neighbors(node));
            let date = own.chain(led_to.map(|node| dates[node.index()])).max();
            for node in &nodes {
                dates[node.index()] = date.unwrap_or(Time::MIN);
            }
            dated.push((date, nodes.into_iter().map(point).collect::<Vec<_>>()));
        }
        dated.sort_by_key(|class| class.0);

        let members: Vec<_> = dated.into_iter().map(|class| class.1).collect();
        let mut rank = index_vec![0; self.points()];
        for (place, points) in members.iter().enumerate() {
            for &point in points {
                rank[point] = place;
            }
        }
        Classes { members, rank }
    }
}
