//! A lower bound that costs no search.

use crate::model::{ComponentId, Mark, Model};
use crate::objective::{Objective, Score};
use crate::time::{Time, add_lengths};
use hashbrown::HashMap;

/// No plan scores less: the goals of one timeline come one at a time, each after its window has opened.
pub(super) fn from_goals(model: &Model, overlap_functional: bool) -> Score {
    let Objective::Makespan = Objective::of(model);
    let goals = model.problem.targets.iter().filter(|target| target.mark == Mark::Goal);
    let mut goals: Vec<_> = goals
        .filter(|goal| model.resource(goal.state.component).is_none())
        .collect();
    goals.retain(|goal| !model.is_external(goal.state.component));
    goals.sort_by_key(|goal| goal.at.start.lo);
    let mut free_from: HashMap<ComponentId, Time> = HashMap::new();
    let mut bound = model.origin;
    for goal in goals {
        let mut start = goal.at.start.lo.max(model.now);
        let line = free_from.entry(goal.state.component).or_insert(start);
        if model.is_chained(goal.state.component, overlap_functional) {
            start = start.max(*line);
        }
        *line = add_lengths(start, model.value(goal.state).duration.lo);
        bound = bound.max(*line);
    }
    Score::new(bound)
}
