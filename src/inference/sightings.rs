//! How soon an external timeline can hold a value with given arguments.

use crate::model::{Constraint, Model, Node, Operand, Side, State, TargetId};
use crate::time::{Range, Time};
use hashbrown::HashMap;

/// The earliest start and the earliest end among some observations.
type Earliest = [Time; 2];

pub(super) struct Sightings {
    all: HashMap<State, Earliest>,
    /// By the place of an argument, and its value if the problem fixes that.
    by_argument: HashMap<(State, usize, Option<i64>), Earliest>,
}

fn sooner(a: Earliest, b: Earliest) -> Earliest {
    [a[0].min(b[0]), a[1].min(b[1])]
}

impl Sightings {
    pub fn new(model: &Model) -> Self {
        let constraints = model.problem.constraints.iter();
        let fixings: HashMap<_, _> = constraints.filter_map(Constraint::as_fixing).collect();
        let fixed = |id: TargetId, at| fixings.get(&Operand::Argument(Node::Target(id), at)).copied();
        let mut all = HashMap::new();
        let mut by_argument = HashMap::new();
        for (id, target) in model.problem.targets.iter_enumerated() {
            let times = Side::BOTH.map(|side| target.at.side(side).lo);
            let note = |known: &mut Earliest| *known = sooner(*known, times);
            for state in model
                .servers(target.state)
                .filter(|state| model.is_external(state.component))
            {
                note(all.entry(state).or_insert(times));
                for at in 0..model.value(state).parameters.len() {
                    let value = fixed(id, at).filter(|_| state == target.state);
                    note(by_argument.entry((state, at, value)).or_insert(times));
                }
            }
        }
        Self { all, by_argument }
    }

    /// No observation that matches starts or ends sooner. `None` if there is none.
    pub fn earliest(&self, state: State, arguments: &[Range]) -> Option<Earliest> {
        let mut earliest = *self.all.get(&state)?;
        for (at, range) in arguments.iter().enumerate().filter(|(_, range)| range.lo == range.hi) {
            let matching = [Some(range.lo), None].map(|value| self.by_argument.get(&(state, at, value)));
            let [start, end] = matching.into_iter().flatten().copied().reduce(sooner)?;
            earliest = [earliest[0].max(start), earliest[1].max(end)];
        }
        Some(earliest)
    }
}
