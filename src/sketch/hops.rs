//! What can follow a token on its timeline: values with a range for each argument, and their least durations.
//!
//! A transition narrows the ranges, and so does what a value or its rule says of the token itself. So `At(3)` leads to
//! one place, `Go(3, any)`, unless a table or the alternatives of a rule say which roads there are: then each is a place.

use super::Clash;
use super::numbers::{Comparison, Number, Numbers};
use crate::model::{Body, Constraint, Entry, Key, Model, Node, Operand, State, Test};
use crate::time::{LARGEST, Range, Time};
use hashbrown::HashMap;
use index_vec::{IndexVec, define_index_type};
use smallvec::SmallVec;
use std::rc::Rc;

define_index_type! { pub(super) struct PlaceId = u32; }

/// One transition leads to at most this many places by the entries of a table.
const MOST_ENTRIES: usize = 10_000;

pub(super) type Ranges = Rc<[Range]>;

/// A value with ranges for its arguments; none if they may be any.
pub(super) struct Place {
    pub state: State,
    pub arguments: Ranges,
    hops: Option<Rc<[Hop]>>,
}

#[derive(Clone, Copy)]
pub(super) struct Hop {
    pub to: PlaceId,
    pub transition: usize,
    /// The alternative of the next token's rule, if it matters.
    pub alternative: Option<usize>,
    /// The least duration of the next token.
    pub duration: Time,
    /// Whether it is one of many that a table gives.
    pub is_entry: bool,
}

pub(super) struct Hops<'m> {
    model: &'m Model,
    pub places: IndexVec<PlaceId, Place>,
    ids: HashMap<(State, Ranges), PlaceId>,
    /// For working out ranges. It is empty between calls.
    pub scratch: Numbers<()>,
    /// Hops tried.
    pub work: u64,
}

/// The constraints of an alternative that bind nothing but its own token.
fn own_constraints(body: &Body) -> impl Iterator<Item = &Constraint> {
    let constraints = body.constraints.iter();
    constraints.filter(|constraint| constraint.nodes().all(|node| node == Node::Own))
}

impl<'m> Hops<'m> {
    pub fn new(model: &'m Model) -> Self {
        Self {
            model,
            places: IndexVec::new(),
            ids: HashMap::new(),
            scratch: Numbers::new(),
            work: 0,
        }
    }

    pub fn forget(&mut self) {
        self.places.clear();
        self.ids.clear();
    }

    pub fn place(&mut self, state: State, arguments: Ranges) -> PlaceId {
        *self.ids.entry((state, arguments.clone())).or_insert_with(|| {
            let hops = None;
            self.places.push(Place { state, arguments, hops })
        })
    }

    pub fn from(&mut self, id: PlaceId) -> Rc<[Hop]> {
        if let Some(hops) = &self.places[id].hops {
            return hops.clone();
        }
        let model = self.model;
        let from = self.places[id].state;
        let mut hops = Vec::new();
        for (transition, way) in model.value(from).transitions.iter().enumerate() {
            let state = State {
                value: way.successor,
                ..from
            };
            let rule = model.rule(state);
            let is_split = rule.iter().any(|body| own_constraints(body).next().is_some());
            for alternative in (0..if is_split { rule.len() } else { 1 }).map(|at| is_split.then_some(at)) {
                let Ok(whole) = self.advance(id, transition, &[], alternative) else {
                    continue;
                };
                let entries = self.entries(state, alternative, &whole.0);
                let is_entry = entries.is_some();
                let narrowed = |known: Vec<Range>| self.advance(id, transition, &known, alternative).ok();
                let all = entries.map_or(vec![whole], |entries| {
                    entries.into_iter().filter_map(narrowed).collect()
                });
                hops.extend(all.into_iter().map(|(arguments, duration)| Hop {
                    to: self.place(state, arguments),
                    transition,
                    alternative,
                    duration,
                    is_entry,
                }));
            }
        }
        self.places[id].hops.insert(hops.into()).clone()
    }

    /// A token's arguments, narrowed to each entry of the first table whose keys they leave open.
    fn entries(&self, state: State, alternative: Option<usize>, arguments: &[Range]) -> Option<Vec<Vec<Range>>> {
        let of_rule = alternative
            .into_iter()
            .flat_map(|at| own_constraints(&self.model.rule(state)[at]));
        let constraints = self.model.value(state).lengths.iter().chain(of_rule);
        let is_open = |entry: &&Entry| entry.arguments().any(|(_, at)| !arguments[at].is_point());
        let entry = constraints
            .flat_map(|of| &of.entries)
            .map(|entry| &entry.1)
            .find(is_open)?;
        let keys = entry.key_ranges(|_, at| arguments[at]);
        let narrowed = |values: &[i64]| {
            let mut narrowed = arguments.to_vec();
            for (key, &value) in entry.keys.iter().zip(values) {
                if let Key::Argument(_, at) = *key {
                    narrowed[at] = Range::point(value);
                }
            }
            narrowed
        };
        let all: Vec<_> = match entry.table.has_default() {
            true if Range::volume(&keys) > MOST_ENTRIES => return None,
            true => Range::lists(&keys).map(|values| narrowed(&values)).collect(),
            false => entry.table.entries(&keys).map(|entry| narrowed(entry.0)).collect(),
        };
        (all.len() <= MOST_ENTRIES).then_some(all)
    }

    /// The arguments and the least duration of the token that follows a place.
    fn advance(
        &mut self,
        id: PlaceId,
        transition: usize,
        known: &[Range],
        alternative: Option<usize>,
    ) -> Result<(Ranges, Time), Clash> {
        self.work += 1;
        let mark = self.scratch.mark();
        let state = self.places[id].state;
        let before = self.add_arguments(state, &self.places[id].arguments.clone());
        let outcome = self.add_hop(state, &before, transition, known, alternative);
        let outcome = outcome.map(|(arguments, duration)| {
            let ranges = arguments.iter().map(|&number| self.scratch.range(number));
            (ranges.collect(), self.scratch.value(duration))
        });
        self.scratch.undo_to(mark);
        outcome
    }

    /// Without `known` ranges, the arguments may be any.
    pub fn add_arguments(&mut self, state: State, known: &[Range]) -> Vec<Number> {
        let parameters = self.model.value(state).parameters.iter().enumerate();
        parameters
            .map(|(at, of)| self.scratch.add(known.get(at).copied().unwrap_or(of.range())))
            .collect()
    }

    /// Adds the token that follows one of `state`, and returns its arguments and its duration.
    pub fn add_hop(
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
        let of_rule = alternative
            .into_iter()
            .flat_map(|at| own_constraints(&model.rule(next)[at]));
        for constraint in model.value(next).lengths.iter().chain(of_rule) {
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
        let mut terms: SmallVec<[_; 4]> = constraint.terms.iter().map(|term| (term.0, number(term.1))).collect();
        for (coefficient, entry) in &constraint.entries {
            let value = self
                .scratch
                .entry(entry, |node, at| number(Operand::Argument(node, at)))?;
            terms.push((*coefficient, value));
        }
        for &sign in signs {
            let terms = terms.iter().map(|&(coefficient, number)| (sign * coefficient, number));
            self.scratch
                .add_row(terms, comparison, i128::from(sign) * constraint.constant)?;
        }
        Ok(())
    }
}
