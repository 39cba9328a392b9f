//! Distances on a timeline that take arguments into account, where its values have few enough to
//! try them all. A table of travel times thus gives set-up times.

use crate::model::{ComponentId, Constraint, Model, Node, Operand, State, Transition, Value, ValueId};
use crate::time::{INFINITY, Range, Time, add_lengths};
use hashbrown::HashMap;
use index_vec::{IndexVec, define_index_type, index_vec};
use std::cell::{Cell, RefCell};
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::rc::Rc;

define_index_type! {
    /// A value with all of its arguments.
    struct GroundId = u32;
}

/// A timeline with more ground values, or more transitions between them, is left alone.
const MOST_GROUND_VALUES: usize = 40_000;
const MOST_TRIED: usize = 200_000;
/// Distances that are remembered.
const MOST_REMEMBERED: usize = 4_000_000;

type Distances = IndexVec<GroundId, Time>;

pub(crate) struct Grounding {
    /// By value: its first ground, and its parameters' ranges. The last argument runs fastest.
    values: IndexVec<ValueId, (GroundId, Vec<Range>)>,
    /// The least time that a token takes; infinite if there can be none.
    stays: IndexVec<GroundId, Time>,
    successors: IndexVec<GroundId, Vec<GroundId>>,
    /// The least time from the end of a token to the start of each later one.
    known: RefCell<HashMap<Pattern, Rc<Distances>>>,
    /// Grounds and transitions looked at.
    effort: Cell<usize>,
}

/// The tokens of a value whose arguments lie in these ranges.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Pattern {
    pub value: ValueId,
    pub arguments: Vec<Range>,
}

/// The ranges that a transition's equalities leave the successor's arguments.
fn passed_on(transition: &Transition, from: &[i64], mut ranges: Vec<Range>) -> Vec<Range> {
    for pair in transition.constraints.iter().filter_map(Constraint::as_equality) {
        if let (Operand::Argument(Node::Own, own), Operand::Argument(Node::Target(_), at)) = pair {
            ranges[at] = ranges[at].intersect(Range::point(from[own]));
        }
    }
    ranges
}

/// A constraint on a duration is taken to hold.
fn allows(transition: &Transition, from: &[i64], to: &[i64]) -> bool {
    let argument = |node, at: usize| if node == Node::Own { from[at] } else { to[at] };
    let mut constraints = transition.constraints.iter();
    constraints.all(|constraint| constraint.timed_node().is_some() || constraint.holds(argument, Range::ZERO))
}

impl Grounding {
    /// `stay` is the least time that a token of a value takes. `None` if there is nothing to gain,
    /// or too much to try.
    pub(super) fn new(model: &Model, component: ComponentId, mut stay: impl FnMut(State) -> Time) -> Option<Self> {
        let values = &model.components[component].values;
        let stays: IndexVec<ValueId, _> = values.indices().map(|value| stay(State { component, value })).collect();
        let is_telling = |value: &Value| {
            !value.lengths.is_empty() || value.transitions.iter().any(|way| !way.constraints.is_empty())
        };
        if !values.iter().any(is_telling) && !stays.contains(&INFINITY) {
            return None;
        }
        let mut grounding = Self {
            values: IndexVec::new(),
            stays: IndexVec::new(),
            successors: IndexVec::new(),
            known: RefCell::default(),
            effort: Cell::new(0),
        };
        for (value, &least) in values.iter().zip(&stays) {
            let ranges = value.argument_ranges();
            if Range::volume(&ranges).saturating_add(grounding.stays.len()) > MOST_GROUND_VALUES {
                return None;
            }
            let first = grounding.stays.next_idx();
            grounding.stays.extend(Range::lists(&ranges).map(|arguments| {
                let durations = value.durations(&arguments);
                let mut typed = value.parameters.iter().zip(&arguments);
                let can_be = !durations.is_empty() && typed.all(|(parameter, &argument)| parameter.admits(argument));
                if can_be { durations.lo.max(least) } else { INFINITY }
            }));
            grounding.values.push((first, ranges));
        }
        let mut tried = 0;
        for (value, (_, ranges)) in values.iter().zip(&grounding.values) {
            for from in Range::lists(ranges) {
                let mut successors = Vec::new();
                for transition in &value.transitions {
                    let ranges = passed_on(transition, &from, grounding.values[transition.successor].1.clone());
                    tried += Range::volume(&ranges);
                    if tried > MOST_TRIED {
                        return None;
                    }
                    let allowed = Range::lists(&ranges).filter(|to| allows(transition, &from, to));
                    successors.extend(allowed.map(|to| grounding.ground(transition.successor, &to)));
                }
                grounding.successors.push(successors);
            }
        }
        grounding.effort.set(tried + grounding.stays.len());
        Some(grounding)
    }

    fn ground(&self, value: ValueId, arguments: &[i64]) -> GroundId {
        let (first, ranges) = &self.values[value];
        let digits = ranges.iter().zip(arguments);
        *first
            + digits.fold(0, |number, (range, argument)| {
                number * (range.hi - range.lo + 1) + argument - range.lo
            }) as usize
    }

    fn matches(&self, pattern: &Pattern) -> Vec<GroundId> {
        let both = pattern.arguments.iter().zip(&self.values[pattern.value].1);
        let ranges: Vec<_> = both.map(|(own, &all)| own.intersect(all)).collect();
        self.effort.update(|effort| effort + Range::volume(&ranges));
        Range::lists(&ranges)
            .map(|arguments| self.ground(pattern.value, &arguments))
            .collect()
    }

    /// The grounds and transitions that it has looked at since the last call.
    pub fn take_effort(&self) -> usize {
        self.effort.take()
    }

    /// The least time from the end of one token to the start of a later one; infinite if none can
    /// follow.
    pub fn distance(&self, from: &Pattern, to: &Pattern) -> Time {
        let distances = self.distances_from(from);
        let ends = self.matches(to).into_iter();
        ends.map(|end| distances[end]).min().unwrap_or(INFINITY)
    }

    fn distances_from(&self, from: &Pattern) -> Rc<Distances> {
        let mut known = self.known.borrow_mut();
        if let Some(distances) = known.get(from) {
            return distances.clone();
        }
        let mut distances = index_vec![INFINITY; self.stays.len()];
        let mut open: BinaryHeap<_> = self
            .matches(from)
            .into_iter()
            .map(|start| Reverse((0, start)))
            .collect();
        while let Some(Reverse((ended, ground))) = open.pop() {
            self.effort.update(|effort| effort + 1 + self.successors[ground].len());
            // Tokens end in rising order, so the first to lead somewhere is the nearest.
            for &next in &self.successors[ground] {
                if ended < distances[next] {
                    distances[next] = ended;
                    open.push(Reverse((add_lengths(ended, self.stays[next]), next)));
                }
            }
        }
        if known.len() * distances.len() > MOST_REMEMBERED {
            known.clear();
        }
        known.entry(from.clone()).or_insert(Rc::new(distances)).clone()
    }
}
