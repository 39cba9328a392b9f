//! The ways to fill a gap between two values of a timeline.
//!
//! A *plain* value has no rule, and no transition constrains its arguments. A run of plain values
//! is no more than a range of gap lengths, so the search never makes their tokens: they are written
//! out at the end.

use crate::model::{ComponentId, Model, State, Value, ValueId};
use crate::time::{INFINITY, Range, Time, add_lengths};
use hashbrown::HashMap;
use index_vec::IndexVec;
use std::cell::RefCell;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::rc::Rc;

/// Routes kept to one value. Only cycles of bounded durations give more.
const MOST_ROUTES: usize = 64;

/// A run of plain values, summed up.
#[derive(Clone, Debug)]
pub(crate) struct Route {
    pub values: Vec<ValueId>,
    pub length: Range,
    /// The gap must be free to grow this long, and to shrink this short, or an uncontrollable token
    /// is squeezed.
    pub must_reach: Range,
}

/// The routes from one value to another, shortest first. None of them is better than another in
/// every way.
#[derive(Debug, Default)]
pub(crate) struct Routes {
    pub routes: Vec<Route>,
    /// If some were left out, the least length of those.
    pub more_from: Option<Time>,
}

/// The routes from one value, or from the origin.
struct Departures {
    /// By the last plain value.
    ending_in: IndexVec<ValueId, Vec<Route>>,
    more_from: Option<Time>,
}

type Cache<K, V> = RefCell<HashMap<K, Rc<V>>>;

/// Answers are worked out when first asked for. `None` for a value stands for the origin or the
/// horizon.
pub(crate) struct Fillers<'m> {
    model: &'m Model,
    plain: Cache<ComponentId, IndexVec<ValueId, bool>>,
    distances: Cache<State, IndexVec<ValueId, Time>>,
    departures: Cache<(ComponentId, Option<ValueId>), Departures>,
    routes: Cache<(ComponentId, Option<ValueId>, Option<ValueId>), Routes>,
    keeps_durations: bool,
}

fn cached<K: std::hash::Hash + Eq, V>(cache: &Cache<K, V>, key: K, make: impl FnOnce() -> V) -> Rc<V> {
    if let Some(found) = cache.borrow().get(&key) {
        return found.clone();
    }
    let made = Rc::new(make());
    cache.borrow_mut().insert(key, made.clone());
    made
}

impl Route {
    const DIRECT: Self = Self {
        values: Vec::new(),
        length: Range::ZERO,
        must_reach: Range { lo: INFINITY, hi: 0 },
    };

    /// Whether any plan that takes `other` could take this instead.
    fn dominates(&self, other: &Self) -> bool {
        self.length.covers(other.length)
            && self.must_reach.hi <= other.must_reach.hi
            && self.must_reach.lo >= other.must_reach.lo
    }

    /// Whether it asks no more of the gap than a least length.
    pub fn is_slack(&self) -> bool {
        self.length.upper().is_none() && self.must_reach.hi <= self.length.lo && self.must_reach.lo == INFINITY
    }
}

impl<'m> Fillers<'m> {
    /// With `keeps_durations`, routes tell apart what their uncontrollable tokens need.
    pub fn new(model: &'m Model, keeps_durations: bool) -> Self {
        let (plain, distances, departures, routes) = Default::default();
        Self {
            model,
            plain,
            distances,
            departures,
            routes,
            keeps_durations,
        }
    }

    pub fn plain(&self, component: ComponentId) -> Rc<IndexVec<ValueId, bool>> {
        cached(&self.plain, component, || {
            let of = &self.model.components[component];
            let mut plain: IndexVec<ValueId, _> = of
                .values
                .indices()
                .map(|value| !of.rules.contains_key(&value))
                .collect();
            for (id, value) in of.values.iter_enumerated() {
                for transition in value
                    .transitions
                    .iter()
                    .filter(|transition| !transition.constraints.is_empty())
                {
                    (plain[id], plain[transition.successor]) = (false, false);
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

    /// The routes with at least one plain value between two values.
    pub fn routes(&self, component: ComponentId, from: Option<ValueId>, to: Option<ValueId>) -> Rc<Routes> {
        cached(&self.routes, (component, from, to), || {
            let values = &self.model.components[component].values;
            let departures = cached(&self.departures, (component, from), || self.depart(component, from));
            let leads_there = |last: ValueId| to.is_none_or(|to| !values[last].transitions_to(to).is_empty());
            let arriving = departures
                .ending_in
                .iter_enumerated()
                .filter(|(last, routes)| !routes.is_empty() && leads_there(*last));
            let mut all: Vec<&Route> = arriving.flat_map(|(_, routes)| routes).collect();
            all.sort_by_key(|route| {
                (
                    route.length.lo,
                    Reverse(route.length.hi),
                    route.must_reach.hi,
                    route.values.len(),
                )
            });
            let mut routes: Vec<Route> = Vec::new();
            for route in all {
                if !routes.iter().any(|kept| kept.dominates(route)) {
                    routes.push(route.clone());
                }
            }
            let more_from = departures
                .more_from
                .filter(|&from| !routes.iter().any(|r| r.is_slack() && r.length.lo <= from));
            Routes { routes, more_from }
        })
    }

    fn depart(&self, component: ComponentId, from: Option<ValueId>) -> Departures {
        let (values, plain) = (&self.model.components[component].values, self.plain(component));
        let mut departures = Departures {
            ending_in: values.iter().map(|_| Vec::new()).collect(),
            more_from: None,
        };
        let mut routes = vec![Route::DIRECT];
        let mut open = BinaryHeap::from([Reverse((0, 0, 0))]);
        while let Some(Reverse((_, _, at))) = open.pop() {
            let route = std::mem::replace(&mut routes[at], Route::DIRECT);
            if let Some(&last) = route.values.last() {
                let kept = &mut departures.ending_in[last];
                if kept.iter().any(|kept| kept.dominates(&route)) {
                    continue;
                }
                if kept.len() == MOST_ROUTES {
                    departures.more_from.get_or_insert(route.length.lo);
                    continue;
                }
                kept.push(route.clone());
            }
            let successors: Vec<_> = match route.values.last().copied().or(from) {
                Some(value) => values[value]
                    .transitions
                    .iter()
                    .map(|transition| transition.successor)
                    .collect(),
                None => values.indices().collect(),
            };
            for next in successors.into_iter().filter(|&next| plain[next]) {
                let longer = self.extend(&route, next, &values[next]);
                let known = departures.ending_in[next].iter().any(|kept| kept.dominates(&longer));
                if !known && longer.length.lo.max(longer.must_reach.hi) <= self.model.horizon - self.model.origin {
                    open.push(Reverse((longer.length.lo, -longer.length.hi, routes.len())));
                    routes.push(longer);
                }
            }
        }
        departures
    }

    fn extend(&self, route: &Route, id: ValueId, value: &Value) -> Route {
        let (before, own) = (route.length, value.duration);
        let mut must_reach = Range {
            lo: add_lengths(route.must_reach.lo, own.hi),
            hi: route.must_reach.hi + own.lo,
        };
        if self.keeps_durations && value.is_uncontrollable() {
            must_reach.lo = must_reach.lo.min(add_lengths(before.hi, own.lo));
            must_reach.hi = must_reach.hi.max(before.lo + own.upper().unwrap_or(own.lo));
        }
        let mut length = before.plus(own);
        if length.hi >= self.model.horizon - self.model.origin {
            length.hi = INFINITY;
        }
        Route {
            values: route.values.iter().copied().chain([id]).collect(),
            length,
            must_reach,
        }
    }
}
