//! Turns the facts of external timelines into ordered observations with the ranges that they alone imply.

use super::{ComponentId, Difference, Mark, Model, Node, Side, Target, TargetId, Window};
use crate::time::Range;
use hashbrown::HashSet;
use index_vec::IndexVec;

/// Each external timeline's facts, as the problem lists them.
fn lines(model: &Model) -> IndexVec<ComponentId, Vec<TargetId>> {
    let mut lines: IndexVec<ComponentId, Vec<_>> = model.components.iter().map(|_| Vec::new()).collect();
    for (id, fact) in model
        .problem
        .targets
        .iter_enumerated()
        .filter(|(_, fact)| fact.mark == Mark::Fact)
    {
        lines[fact.state.component].extend(model.is_external(fact.state.component).then_some(id));
    }
    lines
}

/// Lists observations in time order, links each to the next, and fits them between the origin and the horizon.
pub(super) fn settle(model: &mut Model) {
    drop_outside(model);
    chain(model);
    // What a cut takes away may be what fixes the rest, so its consequences are drawn first.
    model.tighten_observations();
    drop_outside(model);
    cut(model);
    model.tighten_observations();
}

fn drop_outside(model: &mut Model) {
    let problem = &model.problem;
    let is_outside = |id: TargetId| {
        let Target { state, at, .. } = problem.targets[id];
        let is_over = at.start.hi < model.origin && at.end.hi <= model.origin;
        model.is_external(state.component) && (is_over || at.start.lo >= model.horizon)
    };
    if problem.targets.indices().any(is_outside) {
        model.problem = problem.retaining(|id| !is_outside(id));
    }
}

fn cut(model: &mut Model) {
    let (span, lines, mut moved) = (model.span_of_time(), lines(model), HashSet::new());
    for &id in lines.iter().flatten() {
        let Window { start, end, duration } = &mut model.problem.targets[id].at;
        if start.hi < span.lo {
            (*start, duration.lo) = (Range::point(span.lo), 0);
            moved.insert((Node::Target(id), Side::Start));
        }
        if end.lo > span.hi {
            (*end, duration.lo) = (Range::point(span.hi), 0);
            moved.insert((Node::Target(id), Side::End));
        }
        (*start, *end) = (start.intersect(span), end.intersect(span));
    }
    // A relation between two observations is about their real times.
    let observed: HashSet<_> = lines.iter().flatten().map(|&id| Node::Target(id)).collect();
    model.problem.differences.retain(|Difference { from, to, .. }| {
        !(observed.contains(&from.0) && observed.contains(&to.0) && (moved.contains(from) || moved.contains(to)))
    });
}

fn chain(model: &mut Model) {
    let (lines, mut place) = (
        lines(model),
        model.problem.targets.indices().collect::<IndexVec<TargetId, _>>(),
    );
    for line in &lines {
        for &id in line {
            let duration = &mut model.problem.targets[id].at.duration;
            *duration = duration.intersect(Range::NOT_NEGATIVE);
        }
        let mut sorted = line.clone();
        sorted.sort_by_key(|&id| Side::BOTH.map(|side| model.problem.targets[id].at.side(side).lo.max(model.origin)));
        sorted.iter().zip(line).for_each(|(&old, &new)| place[old] = new);
    }
    if place.iter_enumerated().any(|(old, &new)| old != new) {
        let mut targets = model.problem.targets.clone();
        model
            .problem
            .targets
            .iter()
            .zip(&place)
            .for_each(|(target, &new)| targets[new] = target.clone());
        model.problem = model.problem.renamed(targets, |node| {
            Some(if let Node::Target(id) = node {
                Node::Target(place[id])
            } else {
                node
            })
        });
    }
    let is_chain = |(id, _): &(ComponentId, _)| !model.components[*id].is_overlapping;
    let chains: Vec<_> = lines.iter_enumerated().filter(is_chain).map(|(_, line)| line).collect();
    for pair in chains.iter().flat_map(|line| line.windows(2)) {
        let (first, second) = (&model.problem.targets[pair[0]], &model.problem.targets[pair[1]]);
        let allowed = !model.value(first.state).transitions_to(second.state.value).is_empty();
        let range = if allowed && second.at.start.lo <= first.at.end.hi {
            Range::ZERO
        } else {
            Range::NOT_NEGATIVE
        };
        let (from, to, span) = (
            (Node::Target(pair[0]), Side::End),
            (Node::Target(pair[1]), Side::Start),
            second.span,
        );
        model.problem.differences.push(Difference { from, to, range, span });
    }
}

impl Model {
    /// Each external timeline's observations in order, each with the time from the end of the one before to its start.
    /// One that may overlap others is a chain by itself.
    pub(crate) fn observations(&self) -> Vec<Vec<(TargetId, Range)>> {
        let meeting = self
            .problem
            .differences
            .iter()
            .filter(|difference| difference.range == Range::ZERO);
        let meeting: HashSet<_> = meeting.map(|difference| (difference.from, difference.to)).collect();
        let steps = |line: &[TargetId]| {
            let meets = |at: usize| {
                meeting.contains(&(
                    (Node::Target(line[at - 1]), Side::End),
                    (Node::Target(line[at]), Side::Start),
                ))
            };
            (0..line.len())
                .map(|at| {
                    (
                        line[at],
                        if at > 0 && meets(at) {
                            Range::ZERO
                        } else {
                            Range::NOT_NEGATIVE
                        },
                    )
                })
                .collect()
        };
        let lines = lines(self);
        let chains = lines.iter_enumerated().flat_map(|(id, line)| {
            line.chunks(if self.components[id].is_overlapping {
                1
            } else {
                line.len().max(1)
            })
        });
        chains.map(steps).collect()
    }

    /// On a chain, one pass each way gives the tightest bounds. Observations that contradict each other stay as written.
    pub(crate) fn tighten_observations(&mut self) {
        for line in self.observations() {
            let mut tight: Vec<_> = line.iter().map(|entry| self.problem.targets[entry.0].at).collect();
            for at in 0..tight.len() {
                if at > 0 {
                    tight[at].start = tight[at].start.intersect(tight[at - 1].end.plus(line[at].1));
                }
                tight[at].end = tight[at].end.intersect(tight[at].start.plus(tight[at].duration));
            }
            for at in (0..tight.len()).rev() {
                if let Some(next) = line.get(at + 1) {
                    tight[at].end = tight[at].end.intersect(tight[at + 1].start.plus(next.1.negated()));
                }
                let Window { start, end, duration } = &mut tight[at];
                *start = start.intersect(end.plus(duration.negated()));
                *duration = duration.intersect(end.plus(start.negated()));
            }
            if tight.iter().all(|window| {
                [window.start, window.end, window.duration]
                    .iter()
                    .all(|range| !range.is_empty())
            }) {
                line.iter()
                    .zip(tight)
                    .for_each(|(entry, window)| self.problem.targets[entry.0].at = window);
            }
        }
    }
}
