//! Morris's cubic check of dynamic controllability ("Dynamic Controllability and Dispatchability Relationships", 2014).
//!
//! From each point with a negative edge into it, distances are carried backwards over the edges that are not negative
//! until they stop being negative; that shortcut becomes a new edge. A point met on the way is finished first. To meet
//! one that is still in progress is to close a semi-reducible negative cycle, and then no strategy exists.

use super::implied::implied;
use super::{Conflict, Edge, EdgeId, LinkId, PointId, Stnu};
use crate::time::{INFINITY, Time};
use hashbrown::HashMap;
use index_vec::{IndexVec, define_index_type};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

define_index_type! { struct StepId = u32; }

/// With fewer points, looking for implied precedences costs more than following them.
const FEWEST_THINNED: usize = 400;

#[derive(Clone, Copy)]
enum Origin {
    Requirement(EdgeId),
    Link(LinkId),
    /// The link at its shortest. It cannot be used against the same link at its longest.
    LowerCase(LinkId),
    Shortcut(StepId),
}

#[derive(Clone, Copy)]
struct Incoming {
    from: PointId,
    weight: Time,
    origin: Origin,
}

/// The first edge of a path to a source, and the rest of the path.
struct Step(Origin, Option<StepId>);

#[derive(Clone, Copy, PartialEq)]
enum Progress {
    Waiting,
    Running,
    Done,
}

struct Frame {
    source: PointId,
    reached: HashMap<PointId, (Time, StepId)>,
    open: BinaryHeap<Reverse<(Time, PointId)>>,
    /// The point that is being finished first.
    paused_at: Option<PointId>,
}

/// The lower bounds that an executive must honour. Beyond the network's points come those at which each link may first
/// end, in the order of the links; an edge into one of those is a wait, which the link's end lifts.
pub(super) type Closure = Vec<Edge>;

struct Graph {
    points: usize,
    negative: IndexVec<PointId, Vec<Incoming>>,
    others: IndexVec<PointId, Vec<Incoming>>,
    steps: IndexVec<StepId, Step>,
    closure: Option<Closure>,
}

/// With `for_dispatch`, also returns every edge of weight at most 0 that was derived.
pub(super) fn close(stnu: &Stnu, for_dispatch: bool) -> Result<Closure, Conflict> {
    let mut graph = Graph::new(stnu, for_dispatch);
    let mut progress: IndexVec<PointId, _> = graph
        .negative
        .iter()
        .map(|edges| {
            if edges.is_empty() {
                Progress::Done
            } else {
                Progress::Waiting
            }
        })
        .collect();
    let mut stack: Vec<Frame> = Vec::new();
    for first in progress.indices() {
        let mut next = (progress[first] == Progress::Waiting).then_some(first);
        loop {
            match next.map(|point| (point, progress[point])) {
                Some((point, Progress::Running)) => return Err(graph.conflict(&stack, point)),
                Some((point, Progress::Waiting)) => {
                    progress[point] = Progress::Running;
                    stack.push(graph.start(point));
                }
                _ => {}
            }
            let Some(frame) = stack.last_mut() else { break };
            next = graph.advance(frame);
            if next.is_none() {
                progress[frame.source] = Progress::Done;
                stack.pop();
            }
        }
    }
    Ok(graph.closure.unwrap_or_default())
}

impl Graph {
    fn new(stnu: &Stnu, for_dispatch: bool) -> Self {
        let none = IndexVec::from_vec(vec![Vec::new(); stnu.points + stnu.links.len()]);
        let closure = for_dispatch.then(Vec::new);
        let mut graph = Self {
            points: stnu.points,
            negative: none.clone(),
            others: none,
            steps: IndexVec::new(),
            closure,
        };
        let implied = (stnu.points >= FEWEST_THINNED).then(|| implied(stnu));
        for (id, edge) in stnu.edges.iter_enumerated() {
            if !implied.as_ref().is_some_and(|implied| implied[id]) {
                graph.add(edge.from, edge.to, edge.most, Origin::Requirement(id));
            }
        }
        // Each link is split into its sure part and a part that may take no time.
        for (id, link) in stnu.links.iter_enumerated() {
            let (soonest, sure) = (PointId::new(stnu.points + id.index()), link.duration.lo);
            let unsure = link.duration.hi - sure;
            graph.add(link.activation, soonest, sure, Origin::Link(id));
            graph.add(soonest, link.activation, -sure, Origin::Link(id));
            graph.add(soonest, link.contingent, 0, Origin::LowerCase(id));
            graph.add(link.contingent, soonest, -unsure, Origin::Link(id));
            graph.add(link.contingent, soonest, 0, Origin::Link(id));
        }
        graph
    }

    fn add(&mut self, from: PointId, to: PointId, weight: Time, origin: Origin) {
        if weight == 0
            && let Some(closure) = &mut self.closure
        {
            closure.push(Edge { from, to, most: 0 });
        }
        (if weight < 0 {
            &mut self.negative
        } else {
            &mut self.others
        })[to]
            .push(Incoming { from, weight, origin });
    }

    fn start(&mut self, source: PointId) -> Frame {
        let mut frame = Frame {
            source,
            reached: HashMap::new(),
            open: BinaryHeap::new(),
            paused_at: None,
        };
        for edge in &self.negative[source] {
            frame.reach(edge, 0, None, &mut self.steps);
        }
        frame
    }

    /// Goes on until a point must be finished first, or the source is done.
    fn advance(&mut self, frame: &mut Frame) -> Option<PointId> {
        if let Some(point) = frame.paused_at.take() {
            let (distance, step) = frame.reached[&point];
            let own_link = frame.source.index().checked_sub(self.points);
            for edge in &self.others[point] {
                if !matches!(edge.origin, Origin::LowerCase(link) if Some(link.index()) == own_link) {
                    frame.reach(edge, distance, Some(step), &mut self.steps);
                }
            }
        }
        while let Some(Reverse((distance, point))) = frame.open.pop() {
            let (best, step) = frame.reached[&point];
            if distance == best && distance < 0 {
                self.closure.iter_mut().for_each(|edges| {
                    edges.push(Edge {
                        from: point,
                        to: frame.source,
                        most: distance,
                    })
                });
                frame.paused_at = Some(point);
                return Some(point);
            } else if distance == best && point != frame.source {
                self.add(point, frame.source, distance, Origin::Shortcut(step));
            }
        }
        None
    }

    /// What the paths from `point` back to itself, through the frames above it, are made of.
    fn conflict(&self, stack: &[Frame], point: PointId) -> Conflict {
        let cycle = stack.iter().skip_while(|frame| frame.source != point);
        let mut open: Vec<StepId> = cycle
            .filter_map(|frame| Some(frame.reached[&frame.paused_at?].1))
            .collect();
        let (mut seen, mut conflict) = (vec![false; self.steps.len()], Conflict::default());
        while let Some(step) = open.pop() {
            if !std::mem::replace(&mut seen[step.index()], true) {
                open.extend(self.steps[step].1);
                match self.steps[step].0 {
                    Origin::Requirement(edge) => conflict.edges.push(edge),
                    Origin::Link(link) | Origin::LowerCase(link) => conflict.links.push(link),
                    Origin::Shortcut(path) => open.push(path),
                }
            }
        }
        conflict.edges.sort();
        conflict.edges.dedup();
        conflict.links.sort();
        conflict.links.dedup();
        conflict
    }
}

impl Frame {
    fn reach(&mut self, edge: &Incoming, distance: Time, rest: Option<StepId>, steps: &mut IndexVec<StepId, Step>) {
        let distance = distance + edge.weight;
        if distance < self.reached.get(&edge.from).map_or(INFINITY, |known| known.0) {
            self.reached
                .insert(edge.from, (distance, steps.push(Step(edge.origin, rest))));
            self.open.push(Reverse((distance, edge.from)));
        }
    }
}
