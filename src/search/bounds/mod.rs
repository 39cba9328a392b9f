//! Bounds that cost no search: what the goals need for themselves must fit into the lanes, windows and reservoirs that they need
//! it from.

mod lanes;
mod refills;
mod stays;
mod supplies;
mod windows;
mod work;

use crate::inference::workload::{Sharing, Tally, Way, Workloads, common};
use crate::inference::{Activities, Fillers};
use crate::model::{Constraint, Mark, Model, Node, Objective, Operand, Target, TargetId};
use crate::objective::{Score, Scores};
use crate::time::{LARGEST, Range, Time, add_lengths};
use hashbrown::HashMap;
use lanes::Lanes;
use std::collections::BTreeMap;
use std::rc::Rc;
use supplies::Supplies;

/// This share of a sum's terms is given up for errors of rounding.
const ROUNDING: f64 = 1e-9;

pub(super) struct Bounds {
    pub makespan: Time,
    pub scores: Scores,
}

/// What the goals that must be kept need in all, whichever ways they take.
type Totals = BTreeMap<Tally, i128>;

/// What a goal asks for.
struct Demand<'m> {
    goal: &'m Target,
    arguments: Vec<Range>,
    /// Its token lies between these times.
    within: Range,
    /// There are none if it cannot be had.
    ways: Rc<[Way]>,
    /// Whether its end counts for the makespan.
    is_counted: bool,
}

/// What all goals ask for, by one way of counting.
struct Needs<'m> {
    model: &'m Model,
    overlap_functional: bool,
    workloads: Workloads<'m>,
    demands: Vec<Demand<'m>>,
    lanes: Vec<Lanes>,
}

impl Bounds {
    pub fn new(model: &Model, overlap_functional: bool) -> Self {
        let mut counts = vec![Needs::new(model, overlap_functional, Sharing::Hosted)];
        if counts[0].workloads.census.could_claim_more {
            counts.push(Needs::new(model, overlap_functional, Sharing::Claimed));
        }
        let makespan = counts.iter_mut().map(Needs::makespan).fold(model.origin, Time::max);
        let span = makespan.min(model.horizon + 1) - model.origin;
        let bound = |objective: &Objective| {
            let of_goals = counts.iter().map(|needs| needs.score_of_goals(objective)).max();
            let of_goals = of_goals.unwrap_or(0).min(LARGEST.into()) as i64;
            Score::new(objective.best(model).value() + objective.makespan * span + of_goals)
        };
        Self {
            makespan,
            scores: model.objectives.iter().map(bound).collect(),
        }
    }
}

impl<'m> Needs<'m> {
    fn new(model: &'m Model, overlap_functional: bool, sharing: Sharing) -> Self {
        let constraints = model.problem.constraints.iter();
        let fixings: HashMap<_, _> = constraints.filter_map(Constraint::as_fixing).collect();
        let mut workloads = Workloads::new(model, overlap_functional, sharing);
        let demand = |(id, goal): (TargetId, &'m Target)| {
            let fixed = |at| fixings.get(&Operand::Argument(Node::Target(id), at));
            let parameters = model.value(goal.state).parameters.iter().enumerate();
            let arguments = parameters.map(|(at, of)| fixed(at).map_or(of.range(), |&value| Range::point(value)));
            let arguments: Vec<_> = arguments.collect();
            let ways = workloads.ways(goal.state, arguments.clone(), goal.at.duration.lo);
            let release = ways.iter().map(|way| way.release).min().unwrap_or(model.now);
            let opens = goal.at.start.lo.max(model.now).max(release.min(model.horizon + 1));
            Demand {
                goal,
                arguments,
                within: Range::new(opens, goal.at.end.hi.min(model.horizon)),
                ways,
                is_counted: model
                    .servers(goal.state)
                    .all(|state| model.resource(state.component).is_none()),
            }
        };
        let goals = model
            .problem
            .targets
            .iter_enumerated()
            .filter(|(_, goal)| goal.mark == Mark::Goal);
        let mut demands: Vec<_> = goals.map(demand).collect();
        demands.sort_by_key(|demand| demand.within.lo);
        let lanes = Lanes::all(model, &workloads, &demands);
        Self {
            model,
            overlap_functional,
            workloads,
            demands,
            lanes,
        }
    }

    fn makespan(&mut self) -> Time {
        let by_load = self.lanes.iter().map(|lanes| lanes.makespan(&self.demands));
        let by_load = by_load.fold(self.makespan_in_turn(), Time::max);
        by_load
            .max(refills::makespan(self.model, &self.demands))
            .max(self.makespan_by_totals())
    }

    fn makespan_by_totals(&mut self) -> Time {
        let model = self.model;
        if model.may_be_resumed() {
            return model.origin;
        }
        let kept: Vec<_> = self.demands.iter().filter(|demand| demand.must_be_met()).collect();
        let mut totals = Totals::new();
        for (tally, number) in kept.iter().flat_map(|demand| common(&demand.ways).tallies) {
            *totals.entry(tally).or_default() += number;
        }
        let mut activities = Activities::new(model, Fillers::new(model, false), self.overlap_functional);
        let supplies = Supplies::new(model, &mut self.workloads, &mut activities, &kept);
        let census = &self.workloads.census;
        let changeovers = stays::changeovers(model, census, &mut activities, &totals, &supplies);
        let choices = self.lanes.iter().map(Lanes::members);
        let by_work = work::makespan(model, &self.workloads, &kept, choices, &supplies, &changeovers);
        by_work.max(windows::makespan(model, census, &totals))
    }

    /// The goals of one timeline come one at a time, each after its window has opened.
    fn makespan_in_turn(&self) -> Time {
        let model = self.model;
        let mut free_from = HashMap::new();
        let mut bound = model.origin;
        for demand in self
            .demands
            .iter()
            .filter(|demand| demand.is_counted && !demand.goal.is_optional())
        {
            let line = demand.goal.state.component;
            let start = free_from
                .get(&line)
                .map_or(demand.within.lo, |&time| demand.within.lo.max(time));
            let end = add_lengths(start, demand.length());
            if model.is_chained(line, self.overlap_functional) {
                free_from.insert(line, end);
            }
            bound = bound.max(end);
        }
        bound
    }

    /// What each goal adds even if it is alone, and what crowding adds to that on lanes that share no goal.
    fn score_of_goals(&self, objective: &Objective) -> i128 {
        if objective.is_makespan() {
            return 0;
        }
        let mut gains: Vec<_> = self
            .lanes
            .iter()
            .map(|lanes| (lanes.crowding(objective, &self.demands), lanes))
            .collect();
        gains.sort_by_key(|gain| -gain.0);
        let mut score: i128 = self.demands.iter().map(|demand| demand.least_score(objective)).sum();
        let mut is_charged = vec![false; self.demands.len()];
        for (gain, lanes) in gains.into_iter().filter(|gain| gain.0 > 0) {
            if lanes.users().all(|at| !is_charged[at]) {
                lanes.users().for_each(|at| is_charged[at] = true);
                score += gain;
            }
        }
        score
    }
}

impl Demand<'_> {
    fn must_be_met(&self) -> bool {
        !self.goal.is_optional() && !self.ways.is_empty()
    }

    fn length(&self) -> Time {
        self.ways.iter().map(|way| way.duration).min().unwrap_or(0)
    }

    /// What the goal's lateness adds to the score even with everything to itself.
    fn least_fine(&self, objective: &Objective) -> i128 {
        let end = add_lengths(self.within.lo, self.length()).min(self.within.hi);
        let late = self.goal.wish.due.map_or(0, |due| (end - due.time).max(0));
        i128::from(objective.fine(self.goal)) * i128::from(late)
    }

    /// The same with its costs, or its forfeit if that is less.
    fn least_score(&self, objective: &Objective) -> i128 {
        let cost = self.ways.iter().map(|way| way.cost).min().unwrap_or(0);
        let if_kept = self.least_fine(objective) + cost.min(LARGEST.into()) * i128::from(objective.cost);
        let forfeit = i128::from(objective.forfeit(self.goal));
        match self.goal.is_optional() {
            true if self.ways.is_empty() || add_lengths(self.within.lo, self.length()) > self.within.hi => forfeit,
            true => forfeit.min(if_kept),
            false => if_kept,
        }
    }
}
