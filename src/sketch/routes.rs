//! The shortest ways from one token of a timeline to the next, through values with arguments and rules.
//!
//! Dijkstra's algorithm runs over values with a range for each argument. A transition narrows the ranges, and so does
//! what a rule says of its own token. So `At(3) Go(3, any) At(any)` is one way whatever the destination, and a map
//! that is written as alternatives of a rule is searched road by road.

use super::Clash;
use super::numbers::{Comparison, Number, Numbers};
use crate::model::{Body, ComponentId, Constraint, Model, Node, Operand, State, Test, ValueId};
use crate::time::{INFINITY, LARGEST, Range, Time, add_lengths};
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

type Ranges = Rc<[Range]>;

/// A token that fills part of a gap.
pub(super) struct Filler {
    pub value: ValueId,
    pub arguments: Vec<Range>,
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
}

/// One end of a gap.
pub(super) struct Endpoint<'a> {
    pub value: ValueId,
    pub arguments: &'a [Range],
}

#[derive(Clone)]
struct Stop {
    value: ValueId,
    arguments: Ranges,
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
    ways: HashMap<(ValueId, Ranges, bool), u8>,
}

pub(super) struct Routes<'m> {
    model: &'m Model,
    /// By component and value: whether some transition constrains its arguments.
    are_arguments_telling: HashMap<ComponentId, IndexVec<ValueId, bool>>,
    trees: HashMap<(State, Ranges), Tree>,
    known: HashMap<Vec<i64>, Rc<[Route]>>,
    key: Vec<i64>,
    remembered: usize,
    scratch: Numbers<()>,
    /// Stops made or looked at.
    pub work: u64,
}

/// The constraints of an alternative that bind nothing but its own token.
fn own_constraints(body: &Body) -> impl Iterator<Item = &Constraint> {
    body.constraints
        .iter()
        .filter(|constraint| constraint.terms.iter().all(|term| term.1.node() == Node::Own))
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
            scratch: Numbers::new(),
            work: 0,
        }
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
        if self.remembered > MOST_REMEMBERED {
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
        let key = (
            State {
                component,
                value: from.value,
            },
            Ranges::from(from.arguments),
        );
        let mut tree = self.trees.remove(&key).unwrap_or_else(|| {
            let mut tree = Tree::default();
            tree.offer(Stop {
                value: from.value,
                arguments: key.1.clone(),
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
        while at < last_look && (at < tree.reached.len() || self.reach_next(component, &mut tree)) {
            let stop = tree.reached[at];
            at += 1;
            let transitions = &of.values[tree.stops[stop].value].transitions;
            let first = transitions.partition_point(|way| way.successor < to.value);
            for transition in (first..transitions.len()).take_while(|&way| transitions[way].successor == to.value) {
                if routes.iter().any(|route| route.is_within(&tree, stop)) {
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
    fn reach_next(&mut self, component: ComponentId, tree: &mut Tree) -> bool {
        let Some(id) = tree.take_nearest() else { return false };
        let model = self.model;
        let stop = tree.stops[id].clone();
        let before = tree.stops.len();
        let transitions = &model.components[component].values[stop.value].transitions;
        for (transition, way) in transitions.iter().enumerate().take(MOST_STOPS.saturating_sub(before)) {
            let state = State {
                component,
                value: way.successor,
            };
            let value = model.value(state);
            let rule = model.rule(state);
            let is_split = rule.iter().any(|body| own_constraints(body).next().is_some());
            for alternative in (0..if is_split { rule.len() } else { 1 }).map(|at| is_split.then_some(at)) {
                self.work += 1;
                let Ok((arguments, duration)) = self.advance(component, &stop, transition, alternative) else {
                    continue;
                };
                let length = add_lengths(stop.length, duration);
                if length <= model.horizon - model.origin {
                    tree.offer(Stop {
                        value: way.successor,
                        arguments,
                        alternative,
                        from: Some((id, transition)),
                        length,
                        can_wait: stop.can_wait || (value.duration.upper().is_none() && !value.is_uncontrollable()),
                        depth: stop.depth + 1,
                    });
                }
            }
        }
        self.remembered += tree.stops.len() - before;
        true
    }

    /// The arguments and the least duration of the token that follows a stop.
    fn advance(
        &mut self,
        component: ComponentId,
        stop: &Stop,
        transition: usize,
        alternative: Option<usize>,
    ) -> Result<(Ranges, Time), Clash> {
        let mark = self.scratch.mark();
        let before = self.add_arguments(
            State {
                component,
                value: stop.value,
            },
            &stop.arguments,
        );
        let outcome = self.add_hop(
            State {
                component,
                value: stop.value,
            },
            &before,
            transition,
            &[],
            alternative,
        );
        let outcome = outcome.map(|(arguments, duration)| {
            (
                arguments.iter().map(|&number| self.scratch.range(number)).collect(),
                self.scratch.value(duration),
            )
        });
        self.scratch.undo_to(mark);
        outcome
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
        let mark = self.scratch.mark();
        let route = self.narrow(component, &path, transition, to);
        self.scratch.undo_to(mark);
        route
    }

    fn narrow(&mut self, component: ComponentId, path: &[&Stop], last: usize, to: &Endpoint) -> Result<Route, Clash> {
        let mut state = State {
            component,
            value: path[0].value,
        };
        let mut before = self.add_arguments(state, &path[0].arguments);
        let mut hops = Vec::new();
        for stop in &path[1..] {
            let transition = stop.from.map_or(0, |from| from.1);
            let (arguments, duration) = self.add_hop(state, &before, transition, &[], stop.alternative)?;
            state.value = stop.value;
            before.clone_from(&arguments);
            hops.push((stop.value, transition, arguments, duration));
        }
        self.add_hop(state, &before, last, to.arguments, None)?;
        let length = |scratch: &Numbers<()>| hops.iter().map(|hop| scratch.value(hop.3)).fold(0, add_lengths);
        let least_length = length(&self.scratch);
        let filler = |(value, transition, arguments, _): &(_, _, Vec<Number>, _)| Filler {
            value: *value,
            transition: *transition,
            arguments: arguments.iter().map(|&number| self.scratch.range(number)).collect(),
        };
        let fillers = hops.iter().map(filler).collect();
        let mut fix = |&number: &Number| self.scratch.restrict(number, Range::point(self.scratch.value(number)));
        let is_fixed = hops.iter().flat_map(|hop| &hop.2).try_for_each(&mut fix).is_ok();
        Ok(Route {
            fillers,
            transition: last,
            least_length,
            likely_length: if is_fixed { length(&self.scratch) } else { INFINITY },
            can_wait: path.last().is_some_and(|stop| stop.can_wait),
        })
    }

    /// Without `known` ranges, the arguments may be any.
    fn add_arguments(&mut self, state: State, known: &[Range]) -> Vec<Number> {
        let parameters = self.model.value(state).parameters.iter().enumerate();
        parameters
            .map(|(at, of)| self.scratch.add(known.get(at).copied().unwrap_or(of.range())))
            .collect()
    }

    /// Adds the token that follows one of `state`, and returns its arguments and its duration.
    fn add_hop(
        &mut self,
        state: State,
        before: &[Number],
        transition: usize,
        known: &[Range],
        alternative: Option<usize>,
    ) -> Result<(Vec<Number>, Number), Clash> {
        let model = self.model;
        let way = &model.value(state).transitions[transition];
        let next = State {
            value: way.successor,
            ..state
        };
        let arguments = self.add_arguments(next, known);
        let durations = model.value(next).duration;
        let duration = self
            .scratch
            .add(Range::new(durations.lo, durations.hi.min(2 * LARGEST)));
        for constraint in &way.constraints {
            self.post(constraint, |operand| match operand {
                Operand::Argument(Node::Own, at) => before[at],
                Operand::Argument(_, at) => arguments[at],
                Operand::Duration(_) => duration,
            })?;
        }
        for constraint in alternative
            .into_iter()
            .flat_map(|at| own_constraints(&model.rule(next)[at]))
        {
            self.post(constraint, |operand| match operand {
                Operand::Argument(_, at) => arguments[at],
                Operand::Duration(_) => duration,
            })?;
        }
        Ok((arguments, duration))
    }

    fn post(&mut self, constraint: &Constraint, number: impl Fn(Operand) -> Number) -> Result<(), Clash> {
        let (comparison, signs): (_, &[i64]) = match constraint.test {
            Test::AtMost => (Comparison::AtMost, &[1]),
            Test::Equal => (Comparison::AtMost, &[1, -1]),
            Test::NotEqual => (Comparison::NotEqual, &[1]),
        };
        for &sign in signs {
            let terms = constraint
                .terms
                .iter()
                .map(|&(coefficient, operand)| (sign * coefficient, number(operand)));
            self.scratch
                .add_row(terms, comparison, i128::from(sign) * constraint.constant)?;
        }
        Ok(())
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
        let is_fixed = stop.arguments.iter().all(|range| range.is_point());
        let most = if is_fixed {
            WAYS_THROUGH_FIXED
        } else {
            WAYS_THROUGH_OPEN
        };
        self.ways
            .get(&(stop.value, stop.arguments.clone(), stop.can_wait))
            .is_some_and(|&ways| ways >= most)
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
                *self
                    .ways
                    .entry((stop.value, stop.arguments.clone(), stop.can_wait))
                    .or_default() += 1;
                self.reached.push(id);
                return Some(id);
            }
        }
    }
}
