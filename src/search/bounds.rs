//! Bounds that cost no search.

use crate::model::{ComponentId, Constraint, Mark, Model, Node, Objective, Operand, Target, TargetId};
use crate::objective::{Score, Scores};
use crate::time::{Range, Time, add_lengths};
use hashbrown::HashMap;
use std::collections::BTreeMap;

/// What a goal asks of its timeline.
struct Demand<'m> {
    goal: &'m Target,
    /// It lies between these times.
    within: Range,
    length: Time,
}

pub(super) struct Bounds<'m> {
    model: &'m Model,
    /// The goals of each chained timeline; under `None`, all others.
    lines: BTreeMap<Option<ComponentId>, Vec<Demand<'m>>>,
}

impl<'m> Bounds<'m> {
    pub fn new(model: &'m Model, overlap_functional: bool) -> Self {
        let fixings: HashMap<_, _> = model
            .problem
            .constraints
            .iter()
            .filter_map(Constraint::as_fixing)
            .collect();
        let demand = |id: TargetId, goal: &'m Target| {
            let value = model.value(goal.state);
            let fixed = |at| fixings.get(&Operand::Argument(Node::Target(id), at));
            let argument = |at| fixed(at).map_or(value.parameters[at].range(), |&value| Range::point(value));
            let durations = value.durations_within(argument).intersect(goal.at.duration);
            Demand {
                goal,
                within: Range::new(goal.at.start.lo.max(model.now), goal.at.end.hi.min(model.horizon)),
                length: durations.lo,
            }
        };
        let mut lines: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for (id, goal) in model
            .problem
            .targets
            .iter_enumerated()
            .filter(|(_, goal)| goal.mark == Mark::Goal)
        {
            let line = Some(goal.state.component).filter(|&line| model.is_chained(line, overlap_functional));
            lines.entry(line).or_default().push(demand(id, goal));
        }
        for demands in lines.values_mut() {
            demands.sort_by_key(|demand| demand.within.lo);
        }
        Self { model, lines }
    }

    /// The goals of one timeline come one at a time, each after its window has opened.
    pub fn makespan(&self) -> Time {
        let model = self.model;
        let counts = |demand: &&Demand| {
            let mut servers = model.servers(demand.goal.state);
            !demand.goal.is_optional() && servers.all(|state| model.resource(state.component).is_none())
        };
        let mut bound = model.origin;
        for (line, demands) in &self.lines {
            let mut free_from = model.origin;
            for demand in demands.iter().filter(counts) {
                let end = add_lengths(demand.within.lo.max(free_from), demand.length);
                free_from = if line.is_some() { end } else { free_from };
                bound = bound.max(end);
            }
        }
        bound
    }

    pub fn scores(&self) -> Scores {
        let model = self.model;
        let makespan = self.makespan().min(model.horizon + 1);
        let bound = |objective: &Objective| {
            let lines = self.lines.iter();
            let of_goals = lines.map(|(line, demands)| {
                let each: i64 = demands.iter().map(|demand| demand.least_score(objective)).sum();
                each.max(line.map_or(0, |_| forfeits_for_want_of_time(objective, demands)))
            });
            let of_goals: i64 = of_goals.sum();
            Score::new(objective.best(model).value() + objective.makespan * (makespan - model.origin) + of_goals)
        };
        model.objectives.iter().map(bound).collect()
    }
}

impl Demand<'_> {
    /// What the goal adds to the score even with the timeline to itself.
    fn least_score(&self, objective: &Objective) -> i64 {
        let end = add_lengths(self.within.lo, self.length);
        let late = self
            .goal
            .wish
            .due
            .map_or(0, |due| (end.min(self.within.hi) - due.time).max(0));
        let fine = objective.fine(self.goal) * late;
        match self.goal.is_optional() {
            true if end > self.within.hi => objective.forfeit(self.goal),
            true => objective.forfeit(self.goal).min(fine),
            false => fine,
        }
    }
}

/// The goals of one timeline must fit into its time. At best it is filled with those that are worth most for their
/// length, and with a part of the next (Dantzig 1957).
fn forfeits_for_want_of_time(objective: &Objective, demands: &[Demand]) -> i64 {
    let first = demands.iter().map(|demand| demand.within.lo).min().unwrap_or(0);
    let last = demands.iter().map(|demand| demand.within.hi).max().unwrap_or(0);
    let (optional, needed): (Vec<_>, Vec<_>) = demands.iter().partition(|demand| demand.goal.is_optional());
    let mut room = i128::from(last - first) - needed.iter().map(|demand| i128::from(demand.length)).sum::<i128>();
    let item = |demand: &&Demand| (i128::from(objective.forfeit(demand.goal)), i128::from(demand.length));
    let mut items: Vec<_> = optional.iter().map(item).filter(|item| item.1 > 0).collect();
    items.sort_by(|a, b| (b.0 * a.1).cmp(&(a.0 * b.1)));
    let mut lost = 0;
    for (worth, length) in items {
        lost += worth - worth * room.clamp(0, length) / length;
        room -= length;
    }
    lost as i64
}
