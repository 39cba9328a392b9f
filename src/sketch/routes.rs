//! The shortest ways from one token of a timeline to the next, through values with arguments and rules.
//!
//! Dijkstra's algorithm runs over [places](super::hops), from each token that a gap has followed, as far as it is asked.

use super::Clash;
use super::hops::{Hop, Hops, PlaceId};
use super::numbers::{Number, Numbers};
use crate::model::{ComponentId, Constraint, Model, Node, Operand, State, Transition, ValueId};
use crate::time::{INFINITY, Range, Time, add_lengths};
use hashbrown::HashMap;
use index_vec::{IndexVec, define_index_type};
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::rc::Rc;

define_index_type! { struct StopId = u32; }

/// Routes that are kept between two tokens.
const MOST_ROUTES: usize = 4;
/// Ways that are followed through one value with given arguments, and through one with open arguments.
const WAYS_THROUGH_FIXED: u8 = 2;
const WAYS_THROUGH_OPEN: u8 = 4;
/// Stops of one search, and of all searches and routes that are remembered.
const MOST_STOPS: usize = 50_000;
const MOST_REMEMBERED: usize = 600_000;
/// Once there is a route, this many further stops are looked at for others.
const FURTHER_STOPS: usize = 40;

/// A token that fills part of a gap.
pub(super) struct Filler {
    pub value: ValueId,
    pub arguments: Vec<Range>,
    pub durations: Range,
    /// Its place among the transitions of the value before it.
    pub transition: usize,
}

pub(super) struct Route {
    pub fillers: Vec<Filler>,
    /// The transition into the token after the gap.
    pub transition: usize,
    pub least_length: Time,
    /// Its length with each open argument at its least, as a step would fix them.
    likely_length: Time,
    /// Whether a filler, or the token before the gap, may last for ever.
    pub can_wait: bool,
    pub has_costs: bool,
}

/// One end of a gap.
pub(super) struct Endpoint<'a> {
    pub value: ValueId,
    pub arguments: &'a [Range],
}

#[derive(Clone, Copy)]
struct Stop {
    place: PlaceId,
    value: ValueId,
    /// Whether each of its arguments has one value.
    is_fixed: bool,
    alternative: Option<usize>,
    /// The stop before, and the transition from it.
    from: Option<(StopId, usize)>,
    length: Time,
    can_wait: bool,
    depth: u32,
}

/// A search from one token, which goes on as far as it is asked to.
#[derive(Default)]
struct Tree {
    stops: IndexVec<StopId, Stop>,
    open: BinaryHeap<Reverse<(Time, bool, u32, StopId)>>,
    reached: Vec<StopId>,
    ways: HashMap<(PlaceId, bool), u8>,
    /// For a place that entries of a table lead to: the least lengths at which they do.
    arrivals: HashMap<PlaceId, [Time; WAYS_THROUGH_FIXED as usize]>,
}

pub(super) struct Routes<'m> {
    model: &'m Model,
    /// By component and value: whether some transition constrains its arguments.
    are_arguments_telling: HashMap<ComponentId, IndexVec<ValueId, bool>>,
    trees: HashMap<PlaceId, Tree>,
    known: HashMap<Vec<i64>, Rc<[Route]>>,
    key: Vec<i64>,
    remembered: usize,
    hops: Hops<'m>,
    /// Stops made or looked at.
    work: u64,
}

/// Whether a transition's equalities leave it possible that a token with these arguments follows one with those.
fn may_lead(way: &Transition, from: &[Range], to: &[Range]) -> bool {
    way.constraints
        .iter()
        .filter_map(Constraint::as_equality)
        .all(|pair| match pair {
            (Operand::Argument(Node::Own, own), Operand::Argument(Node::Target(_), at)) => from
                .get(own)
                .zip(to.get(at))
                .is_none_or(|(own, &other)| !own.intersect(other).is_empty()),
            _ => true,
        })
}

impl<'m> Routes<'m> {
    pub fn new(model: &'m Model) -> Self {
        Self {
            model,
            are_arguments_telling: HashMap::new(),
            trees: HashMap::new(),
            known: HashMap::new(),
            key: Vec::new(),
            remembered: 0,
            hops: Hops::new(model),
            work: 0,
        }
    }

    pub fn work(&self) -> u64 {
        self.work + self.hops.work + self.hops.scratch.work / 8
    }

    /// The shortest routes, shortest first.
    pub fn between<'e>(&mut self, component: ComponentId, mut from: Endpoint<'e>, mut to: Endpoint<'e>) -> Rc<[Route]> {
        self.key.clear();
        self.key.push(component.raw().into());
        for end in [&mut from, &mut to] {
            if !end.arguments.is_empty() && !self.is_telling(component, end.value) {
                end.arguments = &[];
            }
            self.key.push(end.value.raw().into());
            self.key
                .extend(end.arguments.iter().flat_map(|range| [range.lo, range.hi]));
        }
        if let Some(routes) = self.known.get(&self.key) {
            return routes.clone();
        }
        if self.remembered + self.hops.places.len() > MOST_REMEMBERED {
            self.hops.forget();
            self.trees.clear();
            self.known.clear();
            self.remembered = 0;
        }
        let routes: Rc<[Route]> = self.search(component, &from, &to).into();
        self.remembered += 1 + routes.iter().map(|route| route.fillers.len()).sum::<usize>();
        self.known.insert(self.key.clone(), routes.clone());
        routes
    }

    fn is_telling(&mut self, component: ComponentId, value: ValueId) -> bool {
        let values = &self.model.components[component].values;
        let telling = self.are_arguments_telling.entry(component).or_insert_with(|| {
            let mut telling: IndexVec<ValueId, _> = values.iter().map(|_| false).collect();
            for (id, value) in values.iter_enumerated() {
                for transition in value.transitions.iter().filter(|way| !way.constraints.is_empty()) {
                    telling[id] = true;
                    telling[transition.successor] = true;
                }
            }
            telling
        });
        telling[value]
    }

    fn search(&mut self, component: ComponentId, from: &Endpoint, to: &Endpoint) -> Vec<Route> {
        let of = &self.model.components[component];
        let state = State {
            component,
            value: from.value,
        };
        let key = self.hops.place(state, from.arguments.into());
        let mut tree = self.trees.remove(&key).unwrap_or_else(|| {
            let mut tree = Tree::default();
            tree.offer(Stop {
                place: key,
                value: from.value,
                is_fixed: from.arguments.iter().all(|range| range.is_point()),
                alternative: None,
                from: None,
                length: 0,
                can_wait: false,
                depth: 0,
            });
            tree
        });
        let mut routes: Vec<Route> = Vec::new();
        let mut last_look = usize::MAX;
        let mut at = 0;
        while at < last_look && (at < tree.reached.len() || self.reach_next(&mut tree)) {
            let stop = tree.reached[at];
            at += 1;
            let transitions = &of.values[tree.stops[stop].value].transitions;
            let first = transitions.partition_point(|way| way.successor < to.value);
            for transition in (first..transitions.len()).take_while(|&way| transitions[way].successor == to.value) {
                let arguments = &self.hops.places[tree.stops[stop].place].arguments;
                let is_needless = || routes.iter().any(|route| route.is_within(&tree, stop));
                if !may_lead(&transitions[transition], arguments, to.arguments) || is_needless() {
                    continue;
                }
                if let Ok(route) = self.trace(component, &tree, stop, transition, to) {
                    last_look = last_look.min(2 * at + FURTHER_STOPS);
                    routes.push(route);
                }
            }
            // Nothing is to be gained from a longer way than one that asks nothing and allows any wait.
            let is_plain = |route: &Route| route.fillers.iter().all(|filler| !of.rules.contains_key(&filler.value));
            if routes.len() >= MOST_ROUTES || routes.last().is_some_and(|route| route.can_wait && is_plain(route)) {
                break;
            }
        }
        self.work += at as u64 / 8;
        self.trees.insert(key, tree);
        let from_can_wait = of.values[from.value].duration.upper().is_none();
        routes.sort_by_key(|route| (route.likely_length, route.fillers.len()));
        for route in &mut routes {
            route.can_wait |= from_can_wait && !of.values[from.value].is_uncontrollable();
        }
        routes
    }

    /// Takes the nearest stop that has not been reached yet. `false` if there is none.
    fn reach_next(&mut self, tree: &mut Tree) -> bool {
        let Some(id) = tree.take_nearest() else { return false };
        let model = self.model;
        let stop = tree.stops[id];
        let before = tree.stops.len();
        let hops = self.hops.from(stop.place);
        self.work += 1 + hops.len() as u64 / 8;
        for hop in hops.iter().take(MOST_STOPS.saturating_sub(before)) {
            let length = add_lengths(stop.length, hop.duration);
            if length > model.horizon - model.origin || (hop.is_entry && !self.is_among_first(tree, hop, length)) {
                continue;
            }
            let place = &self.hops.places[hop.to];
            let value = model.value(place.state);
            tree.offer(Stop {
                place: hop.to,
                value: place.state.value,
                is_fixed: place.arguments.iter().all(|range| range.is_point()),
                alternative: hop.alternative,
                from: Some((id, hop.transition)),
                length,
                can_wait: stop.can_wait || (value.duration.upper().is_none() && !value.is_uncontrollable()),
                depth: stop.depth + 1,
            });
        }
        self.remembered += tree.stops.len() - before;
        true
    }

    /// Whether a hop that leads on to one place only is among the quickest ways there so far. That keeps a search from
    /// making a stop for each entry of a table.
    fn is_among_first(&mut self, tree: &mut Tree, hop: &Hop, length: Time) -> bool {
        let [next] = self.hops.from(hop.to)[..] else {
            return true;
        };
        let arrivals = tree
            .arrivals
            .entry(next.to)
            .or_insert([INFINITY; WAYS_THROUGH_FIXED as usize]);
        let last = arrivals.len() - 1;
        let is_sooner = length < arrivals[last];
        if is_sooner {
            arrivals[last] = length;
            arrivals.sort_unstable();
        }
        is_sooner
    }

    /// The route through a stop to the far end of the gap, narrowed from both ends.
    fn trace(
        &mut self,
        component: ComponentId,
        tree: &Tree,
        last: StopId,
        transition: usize,
        to: &Endpoint,
    ) -> Result<Route, Clash> {
        let back = |stop: &&Stop| Some(&tree.stops[stop.from?.0]);
        let mut path: Vec<_> = std::iter::successors(Some(&tree.stops[last]), back).collect();
        path.reverse();
        self.work += path.len() as u64;
        let mark = self.hops.scratch.mark();
        let route = self.narrow(component, &path, transition, to);
        self.hops.scratch.undo_to(mark);
        route
    }

    fn narrow(&mut self, component: ComponentId, path: &[&Stop], last: usize, to: &Endpoint) -> Result<Route, Clash> {
        let mut state = State {
            component,
            value: path[0].value,
        };
        let mut before = self
            .hops
            .add_arguments(state, &self.hops.places[path[0].place].arguments.clone());
        let mut hops = Vec::new();
        for stop in &path[1..] {
            let transition = stop.from.map_or(0, |from| from.1);
            let known = self.hops.places[stop.place].arguments.clone();
            let (arguments, duration) = self
                .hops
                .add_hop(state, &before, transition, &known, stop.alternative)?;
            state.value = stop.value;
            before.clone_from(&arguments);
            hops.push((stop.value, transition, arguments, duration));
        }
        self.hops.add_hop(state, &before, last, to.arguments, None)?;
        let length = |scratch: &Numbers<()>| hops.iter().map(|hop| scratch.value(hop.3)).fold(0, add_lengths);
        let least_length = length(&self.hops.scratch);
        let filler = |&(value, transition, ref arguments, _): &(_, _, Vec<Number>, _)| {
            let arguments: Vec<_> = arguments
                .iter()
                .map(|&number| self.hops.scratch.range(number))
                .collect();
            Filler {
                value,
                transition,
                durations: self
                    .model
                    .value(State { component, value })
                    .durations_within(|at| arguments[at]),
                arguments,
            }
        };
        let fillers: Vec<_> = hops.iter().map(filler).collect();
        let mut rules = fillers.iter().flat_map(|filler| {
            self.model.rule(State {
                component,
                value: filler.value,
            })
        });
        let has_costs = rules.any(|body| !body.costs.is_empty());
        let mut fix = |&number: &Number| {
            self.hops
                .scratch
                .restrict(number, Range::point(self.hops.scratch.value(number)))
        };
        let is_fixed = hops.iter().flat_map(|hop| &hop.2).try_for_each(&mut fix).is_ok();
        Ok(Route {
            fillers,
            transition: last,
            least_length,
            likely_length: if is_fixed { length(&self.hops.scratch) } else { INFINITY },
            has_costs,
            can_wait: path.last().is_some_and(|stop| stop.can_wait),
        })
    }
}

impl Route {
    /// Whether the way to a stop only adds tokens to this route, which needs none in order to hold or to wait.
    fn is_within(&self, tree: &Tree, last: StopId) -> bool {
        let mut stops = std::iter::successors(Some(&tree.stops[last]), |stop| Some(&tree.stops[stop.from?.0]));
        let is_passed = |filler: &Filler| stops.any(|stop| stop.value == filler.value && stop.depth > 0);
        self.can_wait && self.likely_length < INFINITY && self.fillers.iter().rev().all(is_passed)
    }
}

impl Tree {
    fn is_spent(&self, stop: &Stop) -> bool {
        let most = if stop.is_fixed {
            WAYS_THROUGH_FIXED
        } else {
            WAYS_THROUGH_OPEN
        };
        let ways = self.ways.get(&(stop.place, stop.can_wait));
        ways.is_some_and(|&ways| ways >= most)
    }

    fn offer(&mut self, stop: Stop) {
        if !self.is_spent(&stop) {
            self.open.push(Reverse((
                stop.length,
                !stop.can_wait,
                stop.depth,
                self.stops.next_idx(),
            )));
            self.stops.push(stop);
        }
    }

    fn take_nearest(&mut self) -> Option<StopId> {
        loop {
            let Reverse((.., id)) = self.open.pop()?;
            let stop = &self.stops[id];
            if !self.is_spent(stop) {
                *self.ways.entry((stop.place, stop.can_wait)).or_default() += 1;
                self.reached.push(id);
                return Some(id);
            }
        }
    }
}
