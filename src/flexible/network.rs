//! The temporal network of a draft: every constraint with its reason, and each point's earliest and latest time.

use super::draft::Instance;
use super::{Draft, Point, TokenId};
use crate::model::{ComponentId, Constraint, Model, Node, Operand, Side, Test};
use crate::stnu::{Edge, EdgeId, PointId};
use crate::time::{INFINITY, Range, Time};
use index_vec::IndexVec;
use num_integer::Integer;
use std::collections::VecDeque;

/// Time zero.
pub(super) const ZERO: PointId = PointId::from_raw_unchecked(0);

/// Why a constraint is in the plan. An owner is the token whose rule asks for it, or none for the problem.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Why {
    /// A token's duration, or that it lies between the origin and the horizon.
    Token(TokenId),
    /// What the problem says of observations alone.
    Observed,
    /// One token meets the next.
    Meets(TokenId, TokenId),
    /// A timeline's end is pinned at this point.
    Pinned(Point),
    /// A target's `AT` bounds.
    Window(Option<TokenId>, Node),
    Relation(Option<TokenId>, Node, Node),
    /// A constraint on `DURATION(...)`.
    Timed(Option<TokenId>, Node),
    /// One of the draft's orderings.
    Ordering(usize),
}

/// A constraint between the points of tokens, as the plan file states it.
pub(super) struct Stated {
    pub from: Point,
    pub to: Point,
    pub range: Range,
}

/// The edges by one of their ends.
pub(super) struct Adjacency {
    starts: Vec<u32>,
    edges: Vec<EdgeId>,
}

/// Shortest paths between time zero and every point.
pub(super) struct Tree {
    pub distance: IndexVec<PointId, Time>,
    pub via: IndexVec<PointId, Option<EdgeId>>,
}

pub(crate) struct Network {
    /// A resource token that equals its trigger shares the trigger's points, and so do observations that meet.
    points: IndexVec<TokenId, [PointId; 2]>,
    pub(super) owners: IndexVec<PointId, Option<Point>>,
    pub(super) edges: IndexVec<EdgeId, Edge>,
    pub(super) whys: IndexVec<EdgeId, Why>,
    pub(super) stated: Vec<Stated>,
    pub(super) leaving: Adjacency,
    entering: Adjacency,
    pub(super) to_zero: Tree,
    pub(super) from_zero: Tree,
}

impl Adjacency {
    fn new(points: usize, ends: impl Iterator<Item = PointId> + Clone) -> Self {
        let mut starts = vec![0_u32; points + 2];
        ends.clone().for_each(|end| starts[end.index() + 2] += 1);
        (2..starts.len()).for_each(|at| starts[at] += starts[at - 1]);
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

impl Network {
    /// `None` if the draft has no schedule.
    pub fn new(model: &Model, draft: &Draft) -> Option<Self> {
        let (adjacency, tree) = (
            || Adjacency::new(0, [].into_iter()),
            || Tree {
                distance: IndexVec::new(),
                via: IndexVec::new(),
            },
        );
        let (points, owners, edges, whys, stated) = Default::default();
        let mut network = Self {
            points,
            owners,
            edges,
            whys,
            stated,
            leaving: adjacency(),
            entering: adjacency(),
            to_zero: tree(),
            from_zero: tree(),
        };
        network.place_points(model, draft);
        network.add_tokens(model, draft);
        model
            .components
            .indices()
            .for_each(|component| network.add_line(model, draft, component));
        draft
            .instances(model)
            .for_each(|instance| network.add_instance(model, draft, instance));
        for (at, ordering) in draft.orderings.iter().enumerate() {
            network.state(
                ordering.first,
                ordering.second,
                Range::at_least(ordering.gap),
                Why::Ordering(at),
            );
        }
        network.leaving = Adjacency::new(network.owners.len(), network.edges.iter().map(|edge| edge.from));
        network.entering = Adjacency::new(network.owners.len(), network.edges.iter().map(|edge| edge.to));
        network.to_zero = network.tree(draft, true, |_| true)?;
        network.from_zero = network.tree(draft, false, |_| true)?;
        Some(network)
    }

    pub fn point(&self, (token, side): Point) -> PointId {
        self.points[token][side as usize]
    }

    pub fn earliest(&self, point: PointId) -> Time {
        -self.to_zero.distance[point]
    }

    pub fn latest(&self, point: PointId) -> Time {
        self.from_zero.distance[point]
    }

    pub fn window(&self, point: Point) -> Range {
        Range::new(self.earliest(self.point(point)), self.latest(self.point(point)))
    }

    /// Moves the draft to the earliest schedule.
    pub fn settle(&self, draft: &mut Draft) {
        draft
            .tokens
            .iter_mut_enumerated()
            .for_each(|(id, token)| token.times = Side::BOTH.map(|side| self.window((id, side)).lo));
    }

    pub fn makespan(&self, model: &Model, draft: &Draft) -> Time {
        self.makespan_at(model, draft, |point| self.earliest(point))
    }

    /// The makespan of a schedule. A token held to the horizon counts as it would in an open timeline.
    pub(super) fn makespan_at(&self, model: &Model, draft: &Draft, time: impl Fn(PointId) -> Time) -> Time {
        let mut open = None;
        let end = |token: TokenId| {
            let [start, end] = self.points[token];
            if self.earliest(end) < model.horizon {
                return time(end);
            }
            let open = open.get_or_insert_with(|| self.tree(draft, true, |why| !matches!(why, Why::Pinned(_))));
            let unpinned = open.as_ref().map_or(model.horizon, |tree| -tree.distance[end]);
            unpinned.max(time(start) + model.value(draft.tokens[token].state).duration.lo)
        };
        draft.counted(model).map(end).fold(model.origin, Time::max)
    }

    fn place_points(&mut self, model: &Model, draft: &Draft) {
        let mut shared: IndexVec<TokenId, [Option<Point>; 2]> = draft.tokens.iter().map(|_| [None; 2]).collect();
        for instance in draft.instances(model) {
            for difference in instance
                .body
                .differences
                .iter()
                .filter(|difference| difference.range == Range::ZERO)
            {
                let [from, to] = [difference.from, difference.to]
                    .map(|(node, side)| instance.token(node).map(|token| (token, side)));
                let Some((from, to)) = from.zip(to) else { continue };
                let component = |point: Point| draft.tokens[point.0].state.component;
                let serves = |point: Point, trigger: Point| {
                    Some(trigger.0) == instance.owner
                        && model.resource(component(trigger)).is_none()
                        && model.resource(component(point)).is_some()
                };
                let meet = component(from) == component(to)
                    && model.is_external(component(to))
                    && (from.1, to.1) == (Side::End, Side::Start);
                if serves(to, from) || (meet && instance.owner.is_none()) {
                    shared[to.0][to.1 as usize] = Some(from);
                } else if serves(from, to) {
                    shared[from.0][from.1 as usize] = Some(to);
                }
            }
        }
        self.owners.push(None);
        for (token, shared) in shared.iter_enumerated() {
            let own = |side: Side| {
                if shared[side as usize].is_none() {
                    self.owners.push(Some((token, side)))
                } else {
                    ZERO
                }
            };
            self.points.push(Side::BOTH.map(own));
        }
        for (token, shared) in shared.iter_enumerated() {
            (0..2).for_each(|side| {
                self.points[token][side] = shared[side].map_or(self.points[token][side], |point| self.point(point))
            });
        }
    }

    fn add(&mut self, from: PointId, to: PointId, range: Range, why: Why) {
        for (from, to, most) in [(from, to, range.hi), (to, from, -range.lo)] {
            if most < INFINITY && (from != to || most < 0) {
                self.edges.push(Edge { from, to, most });
                self.whys.push(why);
            }
        }
    }

    fn state(&mut self, from: Point, to: Point, range: Range, why: Why) {
        self.add(self.point(from), self.point(to), range, why);
        self.stated.push(Stated { from, to, range });
    }

    fn add_tokens(&mut self, model: &Model, draft: &Draft) {
        for (id, token) in draft.tokens.iter_enumerated() {
            let [start, end] = self.points[id];
            let external = model.is_external(token.state.component);
            let was_seen = draft.was_seen(model, id);
            let why = if external { Why::Observed } else { Why::Token(id) };
            let is_activity = token.rule.is_some() || token.role.is_some() || model.value(token.state).effect.is_some();
            self.add(
                ZERO,
                start,
                Range::at_least(if is_activity && !was_seen {
                    model.now
                } else {
                    model.origin
                }),
                why,
            );
            self.add(ZERO, end, Range::new(-INFINITY, model.horizon), why);
            self.add(
                start,
                end,
                if was_seen {
                    Range::NOT_NEGATIVE
                } else {
                    model.value(token.state).duration
                },
                why,
            );
        }
    }

    fn add_line(&mut self, model: &Model, draft: &Draft, component: ComponentId) {
        let (line, ends) = (&draft.lines[component], draft.ends[component]);
        for pair in line
            .windows(2)
            .filter(|_| model.is_chained(component, draft.overlap_functional))
        {
            self.add(
                self.points[pair[0]][1],
                self.points[pair[1]][0],
                Range::ZERO,
                Why::Meets(pair[0], pair[1]),
            );
        }
        let first = line
            .first()
            .filter(|_| ends.origin)
            .map(|&token| ((token, Side::Start), model.origin));
        let last = line
            .last()
            .filter(|_| ends.horizon)
            .map(|&token| ((token, Side::End), model.horizon));
        for (point, time) in first.into_iter().chain(last) {
            self.add(ZERO, self.point(point), Range::point(time), Why::Pinned(point));
        }
    }

    fn add_instance(&mut self, model: &Model, draft: &Draft, instance: Instance) {
        let owner = instance.owner;
        let is_observed = |token: TokenId| owner.is_none() && model.is_external(draft.tokens[token].state.component);
        for (id, target) in instance.body.targets.iter_enumerated() {
            let Some(token) = instance.token(Node::Target(id)) else {
                continue;
            };
            let why = if is_observed(token) {
                Why::Observed
            } else {
                Why::Window(owner, Node::Target(id))
            };
            let [start, end] = self.points[token];
            self.add(ZERO, start, target.at.start, why);
            self.add(ZERO, end, target.at.end, why);
            self.add(start, end, target.at.duration, why);
        }
        for difference in &instance.body.differences {
            let Some((from, to)) = instance.token(difference.from.0).zip(instance.token(difference.to.0)) else {
                continue;
            };
            let same_line = draft.tokens[from].state.component == draft.tokens[to].state.component;
            let why = if is_observed(from) && same_line {
                Why::Observed
            } else {
                Why::Relation(owner, difference.from.0, difference.to.0)
            };
            self.state((from, difference.from.1), (to, difference.to.1), difference.range, why);
        }
        for constraint in &instance.body.constraints {
            if let Some(node) = constraint.timed_node()
                && let Some((token, range)) = instance.token(node).zip(allowed_durations(constraint, draft, instance))
            {
                self.state((token, Side::Start), (token, Side::End), range, Why::Timed(owner, node));
            }
        }
    }

    /// Bellman and Ford's algorithm, in the order of the draft's schedule so that one pass does most of the work.
    fn tree(&self, draft: &Draft, to_zero: bool, uses: impl Fn(Why) -> bool) -> Option<Tree> {
        let count = self.owners.len();
        let mut tree = Tree {
            distance: vec![INFINITY; count].into(),
            via: vec![None; count].into(),
        };
        tree.distance[ZERO] = 0;
        let mut order: Vec<_> = self.owners.indices().collect();
        order[1..].sort_by_cached_key(|&point| {
            self.owners[point].map(|owner| draft.time(owner) * if to_zero { 1 } else { -1 })
        });
        let (mut open, mut queued, mut hops) = (VecDeque::from(order), vec![true; count], vec![0; count]);
        while let Some(near) = open.pop_front() {
            queued[near.index()] = false;
            for &id in (if to_zero { &self.entering } else { &self.leaving }).at(near) {
                let (edge, distance) = (self.edges[id], tree.distance[near] + self.edges[id].most);
                let far = if to_zero { edge.from } else { edge.to };
                if tree.distance[near] < INFINITY && distance < tree.distance[far] && uses(self.whys[id]) {
                    (tree.distance[far], tree.via[far], hops[far.index()]) =
                        (distance, Some(id), hops[near.index()] + 1);
                    if far == ZERO || hops[far.index()] >= count || distance < -INFINITY {
                        return None;
                    } else if !std::mem::replace(&mut queued[far.index()], true) {
                        open.push_back(far);
                    }
                }
            }
        }
        Some(tree)
    }
}

/// The widest range of durations for which a constraint holds with the draft's arguments.
fn allowed_durations(constraint: &Constraint, draft: &Draft, instance: Instance) -> Option<Range> {
    let (mut rest, mut rate, mut scheduled) = (constraint.constant, 1, 0);
    for &(coefficient, operand) in &constraint.terms {
        let token = &draft.tokens[instance.token(operand.node())?];
        match operand {
            Operand::Argument(_, at) => rest -= i128::from(coefficient) * i128::from(token.arguments[at]),
            Operand::Duration(_) => (rate, scheduled) = (i128::from(coefficient), token.times[1] - token.times[0]),
        }
    }
    let held = |bound: i128| bound.clamp(-1, INFINITY.into()) as i64;
    let (floor, ceiling) = (
        held(Integer::div_floor(&rest, &rate)),
        held(Integer::div_ceil(&rest, &rate)),
    );
    Some(match constraint.test {
        Test::AtMost if rate > 0 => Range::new(0, floor),
        Test::AtMost => Range::at_least(ceiling.max(0)),
        Test::Equal => Range::new(ceiling, floor),
        Test::NotEqual if floor != ceiling => Range::NOT_NEGATIVE,
        Test::NotEqual if scheduled < floor => Range::new(0, floor - 1),
        Test::NotEqual => Range::at_least(floor + 1),
    })
}
