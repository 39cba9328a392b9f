//! The ways to fill a gap between two values of a timeline.
//!
//! A *plain* value has no rule, and neither a transition nor its duration depends on its arguments.
//! A run of plain values is no more than a range of gap lengths, so the search never makes their tokens: they are written
//! out at the end.

use super::runs::{Departures, RunId, Terrain};
use crate::model::{Body, ComponentId, Mark, Model, State, Target, ValueId};
use crate::time::{INFINITY, Range, Time, add_lengths};
use hashbrown::{HashMap, HashSet};
use index_vec::IndexVec;
use std::cell::RefCell;
use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};
use std::rc::Rc;

/// Routes kept to one value, unless more are asked for. Only cycles of bounded durations give more.
pub(crate) const USUAL_ROUTES: usize = 64;

/// A run of plain values, written out.
#[derive(Clone, Debug)]
pub(crate) struct Route {
    pub values: Vec<ValueId>,
    pub length: Range,
}

/// The routes from one value to another, shortest first. None of them is better than another in
/// every way.
#[derive(Debug, Default)]
pub(crate) struct Routes {
    pub routes: Vec<Route>,
    /// If some were left out, the least length of those.
    pub more_from: Option<Time>,
}

/// The same as [`Routes`], but each is only written out on demand.
pub(crate) struct Runs {
    pub departures: Rc<Departures>,
    pub runs: Vec<RunId>,
    pub more_from: Option<Time>,
}

type Cache<K, V> = RefCell<HashMap<K, Rc<V>>>;
/// A timeline, and the value that a gap on it follows.
type Start = (ComponentId, Option<ValueId>);

/// Answers are worked out when first asked for. `None` for a value stands for the origin or the
/// horizon.
pub(crate) struct Fillers<'m> {
    model: &'m Model,
    keeps_durations: bool,
    /// Values that do not count as plain although they have no rule.
    stops: HashSet<State>,
    /// Whether a value counts as plain if its rule has an alternative that asks for nothing.
    passes_idle_rules: bool,
    plain: Cache<ComponentId, IndexVec<ValueId, bool>>,
    distances: Cache<State, IndexVec<ValueId, Time>>,
    departures: Cache<(Start, usize), Departures>,
    runs: Cache<(Start, Option<ValueId>, usize), Runs>,
    routes: Cache<(Start, Option<ValueId>), Routes>,
}

fn cached<K: std::hash::Hash + Eq, V>(cache: &Cache<K, V>, key: K, make: impl FnOnce() -> V) -> Rc<V> {
    if let Some(found) = cache.borrow().get(&key) {
        return found.clone();
    }
    let made = Rc::new(make());
    cache.borrow_mut().insert(key, made.clone());
    made
}

/// An alternative of a value's rule that asks for nothing.
pub(crate) fn idle_alternative(model: &Model, state: State) -> Option<usize> {
    model.rule(state).iter().position(Body::is_idle)
}

impl<'m> Fillers<'m> {
    /// With `keeps_durations`, routes tell apart what their uncontrollable tokens need.
    pub fn new(model: &'m Model, keeps_durations: bool) -> Self {
        Self {
            model,
            keeps_durations,
            stops: HashSet::new(),
            passes_idle_rules: false,
            plain: Cache::default(),
            distances: Cache::default(),
            departures: Cache::default(),
            runs: Cache::default(),
            routes: Cache::default(),
        }
    }

    /// For routes that must stand for whatever lies between two tokens, facts included. A fact need
    /// not keep its value's range, and a route's uncontrollable tokens must. So where such a fact
    /// may lie in a gap, its value is not plain.
    ///
    /// A value with an [`idle_alternative`] is plain here, and whoever writes out a route must give
    /// its tokens that.
    pub fn for_any_gap(model: &'m Model, keeps_durations: bool, is_closed: impl Fn(ComponentId) -> bool) -> Self {
        let is_surely_first = |fact: &Target| {
            let component = fact.state.component;
            let mut values = model.components[component].values.iter();
            fact.at.start.hi <= model.origin && !is_closed(component) && values.all(|value| value.duration.lo > 0)
        };
        let is_stop = |fact: &&Target| {
            keeps_durations
                && matches!(fact.mark, Mark::Fact | Mark::OptionalFact)
                && model.value(fact.state).is_uncontrollable()
                && !is_surely_first(fact)
        };
        Self {
            stops: model
                .problem
                .targets
                .iter()
                .filter(is_stop)
                .map(|fact| fact.state)
                .collect(),
            passes_idle_rules: true,
            ..Self::new(model, keeps_durations)
        }
    }

    pub fn keeps_durations(&self) -> bool {
        self.keeps_durations
    }

    pub fn plain(&self, component: ComponentId) -> Rc<IndexVec<ValueId, bool>> {
        cached(&self.plain, component, || {
            let of = &self.model.components[component];
            let is_free = |value| {
                let state = State { component, value };
                let asks_nothing = self.model.rule(state).is_empty()
                    || (self.passes_idle_rules && idle_alternative(self.model, state).is_some());
                asks_nothing && of.values[value].lengths.is_empty() && !self.stops.contains(&state)
            };
            let mut plain: IndexVec<ValueId, _> = of.values.indices().map(is_free).collect();
            for (id, value) in of.values.iter_enumerated() {
                for transition in value.transitions.iter().filter(|to| !to.constraints.is_empty()) {
                    plain[id] = false;
                    plain[transition.successor] = false;
                }
            }
            plain
        })
    }

    /// The least time from the end of a `from` token to the start of a later `to` token; infinite
    /// if none can follow.
    pub fn distance(&self, from: State, to: ValueId) -> Time {
        let distances = cached(&self.distances, from, || {
            let values = &self.model.components[from.component].values;
            let mut distances: IndexVec<ValueId, _> = values.iter().map(|_| INFINITY).collect();
            let mut open = BinaryHeap::from([Reverse((0, from.value))]);
            while let Some(Reverse((ended, value))) = open.pop() {
                for next in values[value].transitions.iter().map(|transition| transition.successor) {
                    if ended < distances[next] {
                        distances[next] = ended;
                        open.push(Reverse((add_lengths(ended, values[next].duration.lo), next)));
                    }
                }
            }
            distances
        });
        distances[to]
    }

    /// The values that are not plain and can follow a value with only plain ones between, in rising
    /// order.
    pub fn next_stops(&self, from: State) -> Vec<ValueId> {
        let values = &self.model.components[from.component].values;
        let plain = self.plain(from.component);
        let mut reached = BTreeSet::new();
        let mut open = vec![from.value];
        while let Some(value) = open.pop() {
            for next in values[value].transitions.iter().map(|transition| transition.successor) {
                if reached.insert(next) && plain[next] {
                    open.push(next);
                }
            }
        }
        reached.into_iter().filter(|&value| !plain[value]).collect()
    }

    /// The routes with at least one plain value between two values.
    pub fn routes(&self, component: ComponentId, from: Option<ValueId>, to: Option<ValueId>) -> Rc<Routes> {
        cached(&self.routes, ((component, from), to), || {
            let found = self.runs(component, from, to, USUAL_ROUTES);
            let route = |&run: &RunId| Route {
                values: found.departures.values(run),
                length: found.departures.extent(run).length,
            };
            Routes {
                routes: found.runs.iter().map(route).collect(),
                more_from: found.more_from,
            }
        })
    }

    /// The same, with up to `most` kept to each value on the way.
    pub fn runs(&self, component: ComponentId, from: Option<ValueId>, to: Option<ValueId>, most: usize) -> Rc<Runs> {
        cached(&self.runs, ((component, from), to, most), || {
            let values = &self.model.components[component].values;
            let departures = cached(&self.departures, ((component, from), most), || {
                let terrain = Terrain {
                    values,
                    plain: &self.plain(component),
                    span: self.model.horizon - self.model.origin,
                    keeps_durations: self.keeps_durations,
                };
                Departures::new(&terrain, from, most)
            });
            let leads_there = |last: ValueId| to.is_none_or(|to| !values[last].transitions_to(to).is_empty());
            let (runs, more_from) = departures.arriving(leads_there);
            Runs {
                departures,
                runs,
                more_from,
            }
        })
    }
}
