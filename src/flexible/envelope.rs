//! The heaviest set of a resource's events that some schedule has done at some time.
//!
//! Such a set holds, with each harmful event, every helpful one that is surely no later, and the heaviest is a minimum
//! cut. But that order has a pair for every two events, so the cut is taken under a part of it: what the bounds give,
//! and what chains of plain precedences give. Less order can only make the heaviest set heavier. So if one search from
//! the set's harmful events reaches no helpful one outside it, the set is the true answer. Otherwise the order gains
//! what that search found, and what a look around each harmful event finds, further each time.

use super::graph::{Classes, Graph};
use super::paths::Paths;
use crate::backend::exact_prefix;
use crate::stnu::PointId;
use crate::time::Time;
use hashbrown::{HashMap, HashSet};
use timeloom_backend_api::{EventId, ProfileProblem};

/// The edges that the first look around an event may follow.
const FIRST_EFFORT: usize = 64;

/// A change to a level at a point; positive if it is harmful.
pub(super) type Change = (PointId, i64);

pub(super) struct Heaviest {
    /// Its first events are the changes, and any others weigh nothing. Its heaviest prefix has this very weight.
    pub problem: ProfileProblem,
    /// Which of the changes are in the set.
    pub done: Vec<bool>,
    pub weight: i128,
}

pub(super) struct Envelope<'g> {
    graph: &'g Graph,
    paths: Paths<'g>,
    /// Of the plain precedences: the edges that are not positive. A class is points that are simultaneous.
    classes: Classes,
}

/// For the classes from rank `first` on, an event that is no later than the class and follows all that precedes it.
struct Proxies {
    first: usize,
    events: Vec<Option<EventId>>,
}

impl Proxies {
    fn of(&self, rank: usize) -> Option<EventId> {
        *self.events.get(rank.checked_sub(self.first)?)?
    }
}

impl<'g> Envelope<'g> {
    pub fn new(graph: &'g Graph) -> Self {
        Self {
            graph,
            paths: Paths::new(graph),
            classes: graph.classes(|edge| edge.most <= 0),
        }
    }

    pub fn heaviest(&mut self, changes: &[Change]) -> Heaviest {
        let mut problem = ProfileProblem::default();
        let events: Vec<_> = changes.iter().map(|&(_, weight)| problem.add_event(weight)).collect();
        let weighing = |sign: i64| -> Vec<(PointId, EventId)> {
            let chosen = changes
                .iter()
                .zip(&events)
                .filter(|(change, _)| change.1.signum() == sign);
            chosen.map(|(change, &event)| (change.0, event)).collect()
        };
        let harmful = weighing(1);
        let helpful = weighing(-1);
        self.order_by_bounds(&mut problem, &harmful, &helpful);
        let proxies = self.order_by_precedences(&mut problem, &harmful, &helpful);

        let mut known = HashSet::new();
        let mut effort = FIRST_EFFORT;
        loop {
            let (prefix, weight) = exact_prefix(&problem);
            let mut done = vec![false; problem.changes().len()];
            for event in prefix {
                done[event.index()] = true;
            }
            let mut missing = self.left_out(&done, &harmful, &helpful);
            if missing.is_empty() {
                done.truncate(changes.len());
                return Heaviest { problem, done, weight };
            }
            for &(point, event) in &harmful {
                self.paths.explore_nearby(point, effort);
                let earlier = self.paths.no_later_by_sums();
                let earlier = earlier.filter_map(|point| proxies.of(self.classes.rank[point]));
                missing.extend(earlier.map(|earlier| (earlier, event)));
            }
            for (earlier, later) in missing {
                if earlier != later && known.insert((earlier, later)) {
                    problem.add_order(earlier, later);
                }
            }
            effort = effort.saturating_mul(2);
        }
    }

    /// What the bounds alone order goes through a chain of moments, not pair by pair.
    fn order_by_bounds(
        &self,
        problem: &mut ProfileProblem,
        harmful: &[(PointId, EventId)],
        helpful: &[(PointId, EventId)],
    ) {
        let mut by_deadline: Vec<_> = helpful.iter().map(|&(at, id)| (self.graph.latest(at), id)).collect();
        let mut by_release: Vec<_> = harmful.iter().map(|&(at, id)| (self.graph.earliest(at), id)).collect();
        by_deadline.sort_unstable();
        by_release.sort_unstable();
        let mut deadlines = by_deadline.into_iter().peekable();
        let mut moment = None;
        for (release, event) in by_release {
            let is_due = |&(deadline, _): &(Time, EventId)| deadline <= release;
            if deadlines.peek().is_some_and(is_due) {
                let next = problem.add_event(0);
                let due = std::iter::from_fn(|| deadlines.next_if(is_due)).map(|(_, id)| id);
                for earlier in moment.replace(next).into_iter().chain(due) {
                    problem.add_order(earlier, next);
                }
            }
            if let Some(moment) = moment {
                problem.add_order(moment, event);
            }
        }
    }

    /// Copies the plain precedences. A class without events gets one only where two ways into the past part.
    fn order_by_precedences(
        &self,
        problem: &mut ProfileProblem,
        harmful: &[(PointId, EventId)],
        helpful: &[(PointId, EventId)],
    ) -> Proxies {
        let Classes { members, rank } = &self.classes;
        let first = helpful.iter().map(|&(at, _)| rank[at]).min().unwrap_or(members.len());
        let last = harmful.iter().map(|&(at, _)| rank[at]).max().unwrap_or(0);
        let mut proxies = Proxies {
            first,
            events: Vec::new(),
        };
        // The sort is stable, so within a class the helpful events come first.
        let mut ranked: Vec<_> = helpful.iter().chain(harmful).map(|&(at, id)| (rank[at], id)).collect();
        ranked.retain(|&(rank, _)| rank >= first);
        ranked.sort_by_key(|&(rank, _)| rank);
        let mut ranked = ranked.into_iter().peekable();

        let mut earlier = Vec::new();
        for (place, points) in members.iter().enumerate().take(last + 1).skip(first) {
            let edges = points.iter().flat_map(|&point| self.graph.binding(point));
            let precedences = edges.filter(|edge| edge.most <= 0);
            earlier.clear();
            earlier.extend(precedences.filter_map(|edge| proxies.of(rank[edge.to])));
            earlier.sort_unstable();
            earlier.dedup();
            loop {
                let event = match ranked.next_if(|&(rank, _)| rank == place) {
                    Some((_, event)) => event,
                    None if earlier.len() > 1 => problem.add_event(0),
                    None => break,
                };
                for before in earlier.drain(..) {
                    problem.add_order(before, event);
                }
                earlier.push(event);
            }
            proxies.events.push(earlier.pop());
        }
        proxies
    }

    /// The helpful events that are not done, though they are surely no later than a harmful one that is; each with that.
    fn left_out(
        &mut self,
        done: &[bool],
        harmful: &[(PointId, EventId)],
        helpful: &[(PointId, EventId)],
    ) -> Vec<(EventId, EventId)> {
        let graph = self.graph;
        let inside = harmful.iter().copied().filter(|(_, event)| done[event.index()]);
        let outside = helpful.iter().copied().filter(|(_, event)| !done[event.index()]);
        let Some(soonest) = outside.clone().map(|(at, _)| graph.earliest(at)).min() else {
            return Vec::new();
        };
        let sources: Vec<_> = inside.clone().map(|(at, _)| at).collect();
        self.paths.explore(&sources, |point, distance| {
            distance + soonest - graph.earliest(point) <= 0
        });
        let event_at: HashMap<_, _> = inside.collect();
        let pair = |(at, event)| Some((event, event_at[&self.paths.later_source(at)?]));
        outside.filter_map(pair).collect()
    }
}
