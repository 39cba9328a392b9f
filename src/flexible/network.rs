//! The temporal network of a draft: every constraint with its reason, and each point's earliest and latest time.

use super::draft::Instance;
use super::graph::Graph;
use super::{Draft, Point, TokenId};
use crate::model::{ComponentId, Constraint, Model, Node, Side, Test};
use crate::stnu::{Edge, EdgeId, PointId};
use crate::time::{INFINITY, Range, Time};
use index_vec::{IndexVec, index_vec};
use num_integer::Integer;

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

pub(crate) struct Network {
    /// A resource token that equals its trigger shares the trigger's points, and so do observations that meet.
    points: IndexVec<TokenId, [PointId; 2]>,
    /// The durations that the model asks of each token by name: by its value, its targets and their constraints.
    asked_durations: IndexVec<TokenId, Range>,
    pub(super) owners: IndexVec<PointId, Option<Point>>,
    pub(super) whys: IndexVec<EdgeId, Why>,
    pub(super) stated: Vec<Stated>,
    pub(super) graph: Graph,
}

/// A network's constraints while they are collected.
#[derive(Default)]
struct Builder {
    points: IndexVec<TokenId, [PointId; 2]>,
    asked_durations: IndexVec<TokenId, Range>,
    owners: IndexVec<PointId, Option<Point>>,
    edges: IndexVec<EdgeId, Edge>,
    whys: IndexVec<EdgeId, Why>,
    stated: Vec<Stated>,
}

/// Time zero, then the other points as the draft's schedule has them.
fn in_time_order(owners: &IndexVec<PointId, Option<Point>>, draft: &Draft) -> Vec<PointId> {
    let mut order: Vec<_> = owners.indices().collect();
    order.sort_by_cached_key(|&point| owners[point].map(|owner| draft.time(owner)));
    order
}

impl Network {
    /// `None` if the draft has no schedule.
    pub fn new(model: &Model, draft: &Draft) -> Option<Self> {
        let mut builder = Builder::default();
        builder.place_points(model, draft);
        builder.add_tokens(model, draft);
        for component in model.components.indices() {
            builder.add_line(model, draft, component);
        }
        for instance in draft.instances(model) {
            builder.add_instance(model, draft, instance);
        }
        for (at, ordering) in draft.orderings.iter().enumerate() {
            let gap = Range::at_least(ordering.gap);
            builder.state(ordering.first, ordering.second, gap, Why::Ordering(at));
        }
        Some(Self {
            graph: Graph::new(builder.edges, in_time_order(&builder.owners, draft))?,
            points: builder.points,
            asked_durations: builder.asked_durations,
            owners: builder.owners,
            whys: builder.whys,
            stated: builder.stated,
        })
    }

    /// The same points with no timeline held to the horizon, unless none is.
    ///
    /// A token that is held there counts with the end that it would have if it were not. That end must be a safe one, so
    /// it is here that resources are kept within their limits.
    pub(super) fn unpinned(&self, draft: &Draft) -> Option<Graph> {
        if !draft.ends.iter().any(|ends| ends.horizon) {
            return None;
        }
        let edges = self.graph.edges.iter().zip(&self.whys);
        let kept = edges.filter(|(_, why)| !matches!(why, Why::Pinned((_, Side::End))));
        let kept = kept.map(|(&edge, _)| edge).collect();
        Graph::new(kept, in_time_order(&self.owners, draft))
    }

    pub fn point(&self, (token, side): Point) -> PointId {
        self.points[token][side as usize]
    }

    pub fn point_count(&self) -> usize {
        self.owners.len()
    }

    /// Point 0 is time zero.
    pub fn edges(&self) -> impl Iterator<Item = Edge> {
        self.graph.edges.iter().copied()
    }

    pub fn earliest(&self, point: PointId) -> Time {
        self.graph.earliest(point)
    }

    pub fn latest(&self, point: PointId) -> Time {
        self.graph.latest(point)
    }

    pub fn window(&self, point: Point) -> Range {
        Range::new(self.earliest(self.point(point)), self.latest(self.point(point)))
    }

    /// Moves the draft to the earliest schedule.
    pub fn settle(&self, draft: &mut Draft) {
        for (id, token) in draft.tokens.iter_mut_enumerated() {
            token.times = Side::BOTH.map(|side| self.window((id, side)).lo);
        }
    }

    pub fn makespan(&self, model: &Model, draft: &Draft) -> Time {
        self.makespan_at(model, draft, |point| self.earliest(point))
    }

    /// The makespan of a schedule.
    pub(super) fn makespan_at(&self, model: &Model, draft: &Draft, time: impl Fn(PointId) -> Time) -> Time {
        let end = self.counted_ends(model, draft, time);
        draft.counted(model).map(end).fold(model.origin, Time::max)
    }

    /// The end that each token counts with in a schedule. One held to the horizon counts as it would in an open timeline.
    pub fn counted_ends(
        &self,
        model: &Model,
        draft: &Draft,
        time: impl Fn(PointId) -> Time,
    ) -> impl FnMut(TokenId) -> Time {
        let mut open = None;
        move |token: TokenId| {
            let [start, end] = self.points[token];
            if self.earliest(end) < model.horizon {
                return time(end);
            }
            let (open, least) = open.get_or_insert_with(|| {
                let is_no_pin = |edge: EdgeId| !matches!(self.whys[edge], Why::Pinned(_));
                let tree = self.graph.tree_to_zero(in_time_order(&self.owners, draft), is_no_pin);
                (tree, self.least_durations(model, draft))
            });
            let unpinned = open.as_ref().map_or(model.horizon, |tree| -tree.distance[end]);
            unpinned.max(time(start) + least[token])
        }
    }

    /// What the model asks of each token's duration, also by a relation to its end from its start or its predecessor's end.
    fn least_durations(&self, model: &Model, draft: &Draft) -> IndexVec<TokenId, Time> {
        let mut least: IndexVec<TokenId, Time> = self.asked_durations.iter().map(|range| range.lo).collect();
        let mut previous = index_vec![None; least.len()];
        for (component, line) in draft.lines.iter_enumerated() {
            if model.is_chained(component, draft.overlap_functional) {
                line.windows(2)
                    .for_each(|pair| previous[pair[1]] = Some((pair[0], Side::End)));
            }
        }
        for &Stated { from, to, range } in &self.stated {
            for (from, (token, side), lag) in [(from, to, range.lo), (to, from, -range.hi)] {
                if side == Side::End && (from == (token, Side::Start) || Some(from) == previous[token]) {
                    least[token] = least[token].max(lag);
                }
            }
        }
        least
    }

    pub fn asked_duration(&self, token: TokenId) -> Range {
        self.asked_durations[token]
    }
}

/// For each point of each token, the point of another token that stands for it.
fn shared_points(model: &Model, draft: &Draft) -> IndexVec<TokenId, [Option<Point>; 2]> {
    let mut shared = index_vec![[None; 2]; draft.tokens.len()];
    let component = |point: Point| draft.tokens[point.0].state.component;
    for instance in draft.instances(model) {
        let serves = |point: Point, trigger: Point| {
            Some(trigger.0) == instance.owner
                && model.resource(component(trigger)).is_none()
                && model.resource(component(point)).is_some()
        };
        for difference in &instance.body.differences {
            let Some((from, to)) = instance.points(difference).filter(|_| difference.range == Range::ZERO) else {
                continue;
            };
            let observations_meet = instance.owner.is_none()
                && component(from) == component(to)
                && model.is_external(component(to))
                && (from.1, to.1) == (Side::End, Side::Start);
            if serves(to, from) || observations_meet {
                shared[to.0][to.1 as usize] = Some(from);
            } else if serves(from, to) {
                shared[from.0][from.1 as usize] = Some(to);
            }
        }
    }
    shared
}

impl Builder {
    fn point(&self, (token, side): Point) -> PointId {
        self.points[token][side as usize]
    }

    fn place_points(&mut self, model: &Model, draft: &Draft) {
        let shared = shared_points(model, draft);
        self.owners.push(None);
        for (token, shared) in shared.iter_enumerated() {
            let own = |side: Side| match shared[side as usize] {
                None => self.owners.push(Some((token, side))),
                Some(_) => ZERO,
            };
            self.points.push(Side::BOTH.map(own));
        }
        for (token, shared) in shared.iter_enumerated() {
            for (side, other) in shared.iter().enumerate() {
                if let Some(other) = *other {
                    self.points[token][side] = self.point(other);
                }
            }
        }
    }

    fn ask_duration(&mut self, token: TokenId, range: Range) {
        self.asked_durations[token] = self.asked_durations[token].intersect(range);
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
        let mut is_named = index_vec![false; draft.tokens.len()];
        for id in draft.counted(model) {
            is_named[id] = true;
        }
        for (id, token) in draft.tokens.iter_enumerated() {
            let [start, end] = self.points[id];
            let external = model.is_external(token.state.component);
            let was_seen = draft.was_seen(model, id);
            let why = if external { Why::Observed } else { Why::Token(id) };
            let is_activity = is_named[id]
                || token.rule.is_some()
                || token.role.is_some()
                || model.value(token.state).effect.is_some();
            let soonest = if is_activity && !was_seen {
                model.now
            } else {
                model.origin
            };
            let duration = draft.allowed_duration(model, id);
            self.add(ZERO, start, Range::at_least(soonest), why);
            self.add(ZERO, end, Range::new(-INFINITY, model.horizon), why);
            self.add(start, end, duration, why);
            self.asked_durations.push(duration);
        }
    }

    fn add_line(&mut self, model: &Model, draft: &Draft, component: ComponentId) {
        let line = &draft.lines[component];
        let ends = draft.ends[component];
        if model.is_chained(component, draft.overlap_functional) {
            for pair in line.windows(2) {
                let end = self.point((pair[0], Side::End));
                let start = self.point((pair[1], Side::Start));
                self.add(end, start, Range::ZERO, Why::Meets(pair[0], pair[1]));
            }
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
            self.ask_duration(token, target.at.duration);
        }
        for difference in &instance.body.differences {
            let Some((from, to)) = instance.points(difference) else {
                continue;
            };
            let same_line = draft.tokens[from.0].state.component == draft.tokens[to.0].state.component;
            let why = if is_observed(from.0) && same_line {
                Why::Observed
            } else {
                Why::Relation(owner, difference.from.0, difference.to.0)
            };
            self.state(from, to, difference.range, why);
        }
        for constraint in &instance.body.constraints {
            if let Some(node) = constraint.timed_node()
                && let Some((token, range)) = instance.token(node).zip(allowed_durations(constraint, draft, instance))
            {
                self.state((token, Side::Start), (token, Side::End), range, Why::Timed(owner, node));
                if constraint.test != Test::NotEqual {
                    self.ask_duration(token, range);
                }
            }
        }
    }
}

/// The widest range of durations for which a constraint holds with the draft's arguments.
fn allowed_durations(constraint: &Constraint, draft: &Draft, instance: Instance) -> Option<Range> {
    let (rate, node) = constraint.timed_term().filter(|_| instance.is_bound_by(constraint))?;
    let argument = |node, at| instance.argument(node, at);
    if constraint.test != Test::NotEqual {
        return Some(constraint.durations_within(|node, at| Range::point(argument(node, at))));
    }
    let Some(excess) = constraint.excess(argument) else {
        return Some(Range::EMPTY);
    };
    let (avoided, remainder) = (-excess).div_mod_floor(&rate.into());
    let avoided = avoided.clamp(-1, INFINITY.into()) as i64;
    let times = draft.tokens[instance.token(node)?].times;
    Some(match times[1] - times[0] {
        _ if remainder != 0 => Range::NOT_NEGATIVE,
        scheduled if scheduled < avoided => Range::new(0, avoided - 1),
        _ => Range::at_least(avoided + 1),
    })
}
