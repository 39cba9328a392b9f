//! Distances on a timeline that take arguments into account, where its values have few enough to
//! try them all.

use crate::model::{ComponentId, Model, Node, State, Transition, ValueId};
use crate::time::{INFINITY, Range, Time, add_lengths};

/// Distances between all pairs take cubic time, so a timeline with more ground values is left
/// alone.
const MOST_GROUND_VALUES: usize = 48;

/// A value with all of its arguments.
struct Ground {
    value: ValueId,
    arguments: Vec<i64>,
}

pub(crate) struct Grounding {
    grounds: Vec<Ground>,
    /// The least time from the end of one to the start of a later one.
    distances: Vec<Vec<Time>>,
}

/// The tokens of a value whose arguments lie in these ranges.
pub(crate) struct Pattern {
    pub value: ValueId,
    pub arguments: Vec<Range>,
}

fn ground_values(model: &Model, component: ComponentId) -> Option<Vec<Ground>> {
    let mut grounds = Vec::new();
    for (value, of) in model.components[component].values.iter_enumerated() {
        let mut lists = vec![Vec::new()];
        for parameter in &of.parameters {
            let admitted = (parameter.range().lo..=parameter.range().hi).filter(|&number| parameter.admits(number));
            let numbers: Vec<_> = admitted.take(MOST_GROUND_VALUES + 1).collect();
            if lists.len() * numbers.len() > MOST_GROUND_VALUES {
                return None;
            }
            let longer = |list: &Vec<i64>| {
                numbers
                    .iter()
                    .map(|&number| [&list[..], &[number]].concat())
                    .collect::<Vec<_>>()
            };
            lists = lists.iter().flat_map(longer).collect();
        }
        grounds.extend(lists.into_iter().map(|arguments| Ground { value, arguments }));
        if grounds.len() > MOST_GROUND_VALUES {
            return None;
        }
    }
    Some(grounds)
}

/// A constraint on a duration is taken to hold.
fn allows(transition: &Transition, from: &Ground, to: &Ground) -> bool {
    let argument = |node, at: usize| {
        if node == Node::Own {
            from.arguments[at]
        } else {
            to.arguments[at]
        }
    };
    let mut constraints = transition.constraints.iter();
    constraints.all(|constraint| constraint.timed_node().is_some() || constraint.holds(argument, Range::ZERO))
}

impl Grounding {
    /// `stay` is the least time that a token of a value takes. `None` if there is nothing to gain,
    /// or too much to try.
    pub(super) fn new(model: &Model, component: ComponentId, mut stay: impl FnMut(State) -> Time) -> Option<Self> {
        let values = &model.components[component].values;
        let grounds = ground_values(model, component)?;
        let stays: Vec<_> = values.indices().map(|value| stay(State { component, value })).collect();
        let mut transitions = values.iter().flat_map(|value| &value.transitions);
        if transitions.all(|transition| transition.constraints.is_empty()) && !stays.contains(&INFINITY) {
            return None;
        }
        let direct = |from: &Ground, to: &Ground| {
            let mut ways = values[from.value].transitions_to(to.value).iter();
            if ways.any(|way| allows(way, from, to)) {
                0
            } else {
                INFINITY
            }
        };
        let row = |from| grounds.iter().map(|to| direct(from, to)).collect();
        let mut distances: Vec<Vec<Time>> = grounds.iter().map(row).collect();
        for (via, ground) in grounds.iter().enumerate() {
            let onwards = distances[via].clone();
            for row in &mut distances {
                let left = add_lengths(row[via], stays[ground.value.index()]);
                for (distance, &rest) in row.iter_mut().zip(&onwards) {
                    *distance = add_lengths(left, rest).min(*distance);
                }
            }
        }
        Some(Self { grounds, distances })
    }

    /// The least time from the end of one token to the start of a later one; infinite if none can
    /// follow.
    pub fn distance(&self, from: &Pattern, to: &Pattern) -> Time {
        let ends: Vec<_> = self.matches(to).collect();
        let distances = self
            .matches(from)
            .flat_map(|start| ends.iter().map(move |&end| self.distances[start][end]));
        distances.min().unwrap_or(INFINITY)
    }

    fn matches(&self, pattern: &Pattern) -> impl Iterator<Item = usize> {
        (0..self.grounds.len()).filter(|&at| {
            let Ground { value, arguments } = &self.grounds[at];
            *value == pattern.value
                && arguments
                    .iter()
                    .zip(&pattern.arguments)
                    .all(|(&x, range)| range.contains(x))
        })
    }
}
