//! What a network leaves to the world: pseudo-controllability, and its network with uncertainty.

use super::network::ZERO;
use super::paths::Paths;
use super::stretch::Span;
use super::{Draft, Network, Point, TokenId, Why};
use crate::model::{Mark, Model, Past, Side};
use crate::plan::Controllability;
use crate::stnu::{Dispatcher, Edge, EdgeId, Link, PointId, Stnu, Tree};
use crate::time::{Range, Time};

/// Constraints that together take a choice from the world.
#[derive(Debug, Default)]
pub(crate) struct Squeeze {
    pub whys: Vec<Why>,
    /// A point whose earliest time is at least this, for whatever reason, is part of it.
    pub late: Option<(Point, Time)>,
}

pub(crate) fn is_controllable(model: &Model, draft: &Draft, network: &Network, asked: Controllability) -> bool {
    match asked {
        Controllability::None => true,
        Controllability::Pseudo => network.squeeze(model, draft, |_| true).is_none(),
        Controllability::Dynamic => network
            .squeeze(model, draft, |_| true)
            .or_else(|| network.trap(model, draft))
            .is_none(),
    }
}

impl Draft {
    /// The durations that the world picks from, if it is the world that ends this token.
    pub fn contingent(&self, model: &Model, id: TokenId) -> Option<Range> {
        let token = &self.tokens[id];
        let is_promised = token
            .role
            .is_some_and(|role| model.promised.binary_search(&role).is_ok());
        match token.role.map(|role| &model.problem.targets[role]) {
            _ if model.is_external(token.state.component) => None,
            Some(past) if matches!(past.mark, Mark::Past(Past { running: true, .. })) => Some(past.at.duration),
            Some(fact) if fact.mark.is_given() && !is_promised => None,
            _ => model
                .value(token.state)
                .is_uncontrollable()
                .then(|| token.durations(model)),
        }
    }
}

impl Network {
    /// The first range of the world's that the network narrows. A point may stand in it for its earliest time if
    /// `may_stand` says so.
    pub fn squeeze(&self, model: &Model, draft: &Draft, may_stand: impl Fn(TokenId) -> bool) -> Option<Squeeze> {
        let choices = self.choices_of_the_world(model, draft);
        let spans: Vec<_> = choices.iter().map(|choice| choice.0).collect();
        for (&(span, why), left) in choices.iter().zip(self.graph.durations(&spans)) {
            let Span { start, end, within } = span;
            if within.upper().is_some_and(|most| left.hi < most) {
                return Some(self.blame(start, end, within.hi, why, may_stand));
            }
            if within.lower().is_some_and(|least| left.lo > least) {
                return Some(self.blame(end, start, -within.lo, why, may_stand));
            }
        }
        None
    }

    /// The ranges that the plan must leave whole.
    pub(super) fn choices_of_the_world(&self, model: &Model, draft: &Draft) -> Vec<(Span, Why)> {
        let span = |start, end, mut within: Range| {
            // An unbounded side asks for nothing, so any duration settles it.
            if within.upper().is_none() {
                within.hi = within.lo;
            }
            Span { start, end, within }
        };
        let mut choices = Vec::new();
        for (id, token) in draft.tokens.iter_enumerated() {
            let [start, end] = Side::BOTH.map(|side| self.point((id, side)));
            if let Some(role) = token.role.filter(|_| model.is_external(token.state.component)) {
                let at = model.problem.targets[role].at;
                let spans = [
                    span(ZERO, start, at.start),
                    span(ZERO, end, at.end),
                    span(start, end, at.duration),
                ];
                choices.extend(spans.map(|span| (span, Why::Observed)));
            } else if let Some(range) = draft.contingent(model, id) {
                choices.push((span(start, end, range), Why::Token(id)));
            }
        }
        choices
    }

    /// What keeps `to - from` below `need`, which the world may take because of `why`.
    fn blame(&self, from: PointId, to: PointId, need: Time, why: Why, may_stand: impl Fn(TokenId) -> bool) -> Squeeze {
        let mut squeeze = Squeeze {
            whys: vec![why],
            late: None,
        };
        let mut paths = Paths::new(&self.graph);
        if from != ZERO && to != ZERO && paths.shorter_than(from, to, need) < need {
            squeeze.whys.extend(paths.path(to).map(|edge| self.whys[edge]));
        } else {
            debug_assert!(self.graph.by_bounds(from, to) < need);
            let deadline = self.branch(&self.graph.from_zero, to);
            squeeze.whys.extend(deadline.map(|edge| self.whys[edge]));
            self.blame_earliest(from, self.latest(to) - need + 1, may_stand, &mut squeeze);
        }
        squeeze
    }

    /// The edges between a point and time zero in a tree of shortest paths.
    fn branch(&self, tree: &Tree, point: PointId) -> impl Iterator<Item = EdgeId> {
        let mut point = point;
        std::iter::from_fn(move || {
            let edge = tree.via[point]?;
            point = self.graph.step(edge, point).far;
            Some(edge)
        })
    }

    fn blame_earliest(
        &self,
        point: PointId,
        mut time: Time,
        may_stand: impl Fn(TokenId) -> bool,
        squeeze: &mut Squeeze,
    ) {
        for id in self.branch(&self.graph.to_zero, point) {
            if let Some(owner) = self.owners[self.graph.edges[id].from].filter(|owner| may_stand(owner.0)) {
                squeeze.late = Some((owner, time));
                return;
            }
            squeeze.whys.push(self.whys[id]);
            time += self.graph.edges[id].most;
        }
    }

    /// The network with uncertainty, on the same points but measured from the origin, and the reason of each edge.
    pub fn with_uncertainty(&self, model: &Model, draft: &Draft) -> (Stnu, Vec<Why>) {
        let mut stnu = Stnu {
            points: self.owners.len(),
            ..Stnu::default()
        };
        let mut whys = Vec::new();
        for (edge, &why) in self
            .graph
            .edges
            .iter()
            .zip(&self.whys)
            .filter(|(_, why)| **why != Why::Observed)
        {
            let shift = i64::from(edge.to == ZERO) - i64::from(edge.from == ZERO);
            stnu.edges.push(Edge {
                most: edge.most + shift * model.origin,
                ..*edge
            });
            whys.push(why);
        }
        for id in model.components.indices().filter(|&id| model.is_external(id)) {
            let mut last = None;
            for (token, role) in draft.lines[id]
                .iter()
                .filter_map(|&token| Some((token, draft.tokens[token].role?)))
            {
                let at = model.problem.targets[role].at;
                let [start, end] = Side::BOTH.map(|side| self.point((token, side)));
                let times = [at.start, at.end].map(|time| time.plus(Range::point(-model.origin)));
                stnu.observe([start, end], times, at.duration, last.replace(end) == Some(start));
            }
        }
        for (token, duration) in draft
            .tokens
            .indices()
            .filter_map(|token| Some((token, draft.contingent(model, token)?)))
        {
            let longest = duration.hi.min(model.horizon - model.origin + 1).max(duration.lo);
            let [activation, contingent] = Side::BOTH.map(|side| self.point((token, side)));
            stnu.links.push(Link {
                activation,
                contingent,
                duration: Range::new(duration.lo, longest),
            });
        }
        whys.resize(stnu.edges.len(), Why::Observed);
        (stnu, whys)
    }

    /// Constraints that no executive can be sure to meet, if the network is not dynamically controllable.
    pub fn trap(&self, model: &Model, draft: &Draft) -> Option<Squeeze> {
        let (stnu, whys) = self.with_uncertainty(model, draft);
        let conflict = stnu.check().err()?;
        let tokens = conflict
            .links
            .iter()
            .filter_map(|&link| Some(Why::Token(self.owners[stnu.links[link].contingent]?.0)));
        Some(Squeeze {
            whys: conflict
                .edges
                .iter()
                .map(|edge| whys[edge.index()])
                .chain(tokens)
                .collect(),
            late: None,
        })
    }

    /// The makespan of an earliest-first execution at its worst. Every time grows with every duration, so that is
    /// when the world takes its longest everywhere.
    pub fn worst_case_makespan(&self, model: &Model, draft: &Draft) -> Option<Time> {
        let (stnu, _) = self.with_uncertainty(model, draft);
        let mut dispatcher = Dispatcher::new(&stnu)?;
        dispatcher.run(&stnu, |link| link.duration.hi);
        Some(self.makespan_at(model, draft, |point| {
            dispatcher.time(point).map_or(model.horizon, |time| time + model.origin)
        }))
    }
}
