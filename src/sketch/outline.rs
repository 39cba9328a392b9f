//! What a problem says before anything is placed: which of its facts and goals start together, which must wait for
//! which, and the windows that their relations leave them.

use super::times::Times;
use crate::model::{Constraint, Difference, Mark, Model, Node, Side, Target, TargetId, Window};
use crate::time::{Range, Time};
use index_vec::IndexVec;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

/// Points visited to work out the windows. Beyond this many, the windows so far will do.
const MOST_WORK: u64 = 5_000_000;

pub(super) struct Outline {
    /// The facts and goals of each task. A task comes before those that wait for it.
    pub groups: Vec<Vec<TargetId>>,
    /// By group: the groups that wait for it.
    pub successors: Vec<Vec<usize>>,
    /// By group: whether it must start within some time of a group that it waits for.
    pub cannot_wait: Vec<bool>,
    /// None for what is there from the start.
    pub group_of: IndexVec<TargetId, Option<usize>>,
    /// The places of the problem's differences that name each target.
    pub differences: IndexVec<TargetId, Vec<usize>>,
    /// For an optional goal, the places of the problem's constraints that are about it.
    pub constraints: IndexVec<TargetId, Vec<usize>>,
    /// The start and the end of each target.
    pub windows: IndexVec<TargetId, [Range; 2]>,
}

/// Observations, and the past of a timeline, are not placed by any step.
pub(super) fn is_there_from_start(model: &Model, target: &Target) -> bool {
    let component = target.state.component;
    match target.mark {
        Mark::Fact => model.is_external(component),
        Mark::Past(_) => model.resource(component).is_none(),
        _ => false,
    }
}

pub(super) fn ends(difference: &Difference) -> Option<[TargetId; 2]> {
    match (difference.from.0, difference.to.0) {
        (Node::Target(from), Node::Target(to)) => Some([from, to]),
        _ => None,
    }
}

/// The optional goals that a constraint is about. It binds only if all are kept.
pub(super) fn optional_goals(model: &Model, constraint: &Constraint) -> impl Iterator<Item = TargetId> {
    constraint.nodes().filter_map(|node| match node {
        Node::Target(id) if model.problem.targets[id].is_optional() => Some(id),
        _ => None,
    })
}

/// The durations that the target's value allows it.
pub(super) fn durations(model: &Model, target: &Target) -> Range {
    let was_seen = model.is_external(target.state.component) || matches!(target.mark, Mark::Past(_));
    if was_seen {
        Range::NOT_NEGATIVE
    } else {
        model.value(target.state).duration
    }
}

impl Outline {
    /// `None` if the problem's own relations cannot hold.
    pub fn new(model: &Model) -> Option<Self> {
        let problem = &model.problem;
        let is_placed = |id: TargetId| !is_there_from_start(model, &problem.targets[id]);
        // An arc says whether the wait is bounded.
        let mut waits = DiGraph::<(), bool>::new();
        let mut differences: IndexVec<TargetId, _> = IndexVec::new();
        for _ in &problem.targets {
            waits.add_node(());
            differences.push(Vec::new());
        }
        for (at, difference) in problem.differences.iter().enumerate() {
            let Some([from, to]) = ends(difference) else { continue };
            differences[from].push(at);
            if from == to {
                continue;
            }
            differences[to].push(at);
            if [from, to]
                .iter()
                .all(|&id| is_placed(id) && !problem.targets[id].is_optional())
            {
                let [from, to] = [from, to].map(|id| NodeIndex::new(id.index()));
                if difference.to.1 == Side::Start && difference.range.lo >= 0 {
                    waits.add_edge(from, to, difference.range.upper().is_some());
                }
                if difference.from.1 == Side::Start && difference.range.hi <= 0 {
                    waits.add_edge(to, from, difference.range.lower().is_some());
                }
            }
        }
        let mut outline = Self {
            groups: Vec::new(),
            successors: Vec::new(),
            cannot_wait: Vec::new(),
            group_of: problem.targets.iter().map(|_| None).collect(),
            differences,
            constraints: problem.targets.iter().map(|_| Vec::new()).collect(),
            windows: IndexVec::new(),
        };
        for (at, constraint) in problem.constraints.iter().enumerate() {
            for id in optional_goals(model, constraint) {
                if outline.constraints[id].last() != Some(&at) {
                    outline.constraints[id].push(at);
                }
            }
        }
        for nodes in kosaraju_scc(&waits).into_iter().rev() {
            let mut group: Vec<_> = nodes.iter().map(|node| TargetId::new(node.index())).collect();
            group.retain(|&id| is_placed(id));
            group.sort_unstable();
            for &id in &group {
                outline.group_of[id] = Some(outline.groups.len());
            }
            outline.groups.extend(Some(group).filter(|group| !group.is_empty()));
        }
        outline.successors = vec![Vec::new(); outline.groups.len()];
        outline.cannot_wait = vec![false; outline.groups.len()];
        for edge in waits.raw_edges() {
            let [from, to] = [edge.source(), edge.target()].map(|node| outline.group_of[node.index()]);
            if let Some((from, to)) = from.zip(to).filter(|(from, to)| from != to) {
                outline.successors[from].push(to);
                outline.cannot_wait[to] |= edge.weight;
            }
        }
        let earliest = outline.extremes(model, false)?;
        let latest = outline.extremes(model, true)?;
        let window = |(lo, hi): (&[Time; 2], &[Time; 2])| [0, 1].map(|side| Range::new(lo[side], -hi[side]));
        outline.windows = earliest.iter().zip(&latest).map(window).collect();
        for (windows, target) in outline.windows.iter_mut().zip(&problem.targets) {
            *windows = Side::BOTH.map(|side| windows[side as usize].intersect(target.at.side(side)));
        }
        Some(outline)
    }

    /// The earliest start and end of each target; or, with time mirrored, the latest ones negated.
    fn extremes(&self, model: &Model, is_mirrored: bool) -> Option<Vec<[Time; 2]>> {
        let problem = &model.problem;
        let seen = |range: Range| if is_mirrored { range.negated() } else { range };
        let mut times = Times::new();
        let mut points = IndexVec::<TargetId, _>::new();
        for target in &problem.targets {
            // An optional goal that cannot be had must not rule out the rest.
            let at = if target.is_optional() { Window::ANY } else { target.at };
            let windows = Side::BOTH.map(|side| at.side(side).intersect(model.span_of_time()));
            if windows.iter().any(|window| window.is_empty()) {
                return None;
            }
            points.push(windows.map(|window| times.add_point(seen(window))));
        }
        let mut separate = |from, to, range: Range| {
            let range = seen(range);
            if times.work < MOST_WORK {
                range
                    .lower()
                    .map_or(Ok(()), |least| times.precede(from + least, to))
                    .ok()?;
                range
                    .upper()
                    .map_or(Ok(()), |most| times.precede(to, from + most))
                    .ok()?;
            }
            Some(())
        };
        for (target, &[start, end]) in problem.targets.iter().zip(&points) {
            // A target may be served by a token of the past, which may have lasted any time.
            let is_own = target.mark.is_given() || target.mark == Mark::Goal;
            let allowed = if is_own {
                durations(model, target)
            } else {
                Range::NOT_NEGATIVE
            };
            if !target.is_optional() {
                separate(start, end, allowed.intersect(target.at.duration))?;
            }
        }
        // In the direction of time, each difference pushes only what no difference has been added behind yet.
        let mut differences: Vec<_> = problem
            .differences
            .iter()
            .filter_map(|of| Some((ends(of)?, of)))
            .collect();
        differences.retain(|(ends, _)| ends.iter().any(|&id| self.group_of[id].is_some()));
        differences.retain(|(ends, _)| ends.iter().all(|&id| !problem.targets[id].is_optional()));
        differences.sort_by_key(|(ends, _)| ends.map(|id| self.group_of[id]).into_iter().min());
        if is_mirrored {
            differences.reverse();
        }
        for ([from, to], difference) in differences {
            let from = points[from][difference.from.1 as usize];
            separate(from, points[to][difference.to.1 as usize], difference.range)?;
        }
        Some(
            points
                .iter()
                .map(|points| points.map(|point| times.earliest(point)))
                .collect(),
        )
    }
}
