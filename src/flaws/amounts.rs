//! Asks the backend for all free amounts and arguments at once, and turns its conflicts into clauses.
//!
//! The values are not decisions: they stand only while the rest of the plan does. Only the durations that they ask
//! for go into the engine.

use super::peak::CriticalSet;
use super::slot::SlotId;
use super::{Finding, PartialPlan};
use crate::backend::Choice;
use crate::decimal::PLACES;
use crate::engine::propagators::Linear;
use crate::engine::{Lit, Term, Var};
use crate::options::Resolver;
use crate::time::INFINITY;
use hashbrown::{HashMap, HashSet};
use num_integer::Integer;
use std::collections::BTreeMap;
use timeloom_backend_api::{AmountProblem, VariableId};

/// A constraint on a duration: `others - rate * extreme <= others.at_most`, and `to >= from + extreme`.
pub(super) struct Timed {
    pub slot: SlotId,
    pub extreme: Var,
    pub from: Term,
    pub to: Term,
    pub rate: i64,
    pub others: Linear,
}

#[derive(Default)]
pub(super) struct Amounts {
    /// The rows that the lower bounds may not meet.
    pub rows: Vec<Linear>,
    /// The rows that they always meet, as the engine has them as edges.
    pub differences: Vec<Linear>,
    pub timed: Vec<Timed>,
    /// The bounds on an extreme that the engine has an edge for.
    enforced: HashSet<Lit>,
    /// The backend's values; any other variable is at its lower bound.
    values: HashMap<Var, i64>,
    /// The decisions under which they were chosen. They stay the least while decisions are only added.
    chosen_under: Vec<Lit>,
}

/// Why a row is in the backend's problem.
enum Ground {
    Literals(Vec<Lit>),
    Schedule(CriticalSet),
}

fn unsigned(var: Var) -> Var {
    if var.is_negated() { -var } else { var }
}

impl PartialPlan<'_> {
    pub(super) fn value(&self, term: Term) -> i64 {
        let var = unsigned(term.var);
        let value = self
            .amounts
            .values
            .get(&var)
            .map_or(self.engine.lower(var), |&value| value);
        term.offset + if term.var.is_negated() { -value } else { value }
    }

    fn total(&self, row: &Linear) -> i128 {
        row.terms
            .iter()
            .map(|&(coefficient, var)| i128::from(coefficient) * i128::from(self.value(var.into())))
            .sum()
    }

    /// Finds values for all free amounts and arguments, or what stands in their way.
    pub(super) fn settle_amounts(&mut self) -> Option<Finding> {
        let is_on = |row: &&Linear| self.engine.is_true(row.guard);
        let mut rows: Vec<_> = self
            .amounts
            .rows
            .iter()
            .filter(is_on)
            .map(|row| (row.clone(), Ground::Literals(vec![row.guard])))
            .collect();
        if self.schedules_first() && self.options.resolvers.contains(&Resolver::Update) {
            let cuts = self
                .peaks
                .limits
                .iter()
                .filter(|limit| !self.is_discrete(limit.0))
                .flat_map(|limit| self.cuts(limit.0, limit.1));
            rows.extend(cuts.map(|set| (self.row(&set, Lit::TRUE), Ground::Schedule(set))));
        }
        let are_met =
            |this: &Self, rows: &[(Linear, Ground)]| rows.iter().all(|(row, _)| this.total(row) <= row.at_most);
        let (engine, amounts) = (&self.engine, &self.amounts);
        let still_stand = !amounts.values.is_empty()
            && amounts.chosen_under.iter().all(|&lit| engine.is_true(lit))
            && amounts
                .values
                .iter()
                .all(|(&var, &value)| engine.lower(var) <= value && value <= engine.upper(var))
            && amounts
                .differences
                .iter()
                .filter(is_on)
                .all(|row| self.total(row) <= row.at_most)
            && are_met(self, &rows);
        if !still_stand {
            self.amounts.values.clear();
            if !are_met(self, &rows)
                && let Some(finding) = self.ask_backend(rows)
            {
                return Some(finding);
            }
        }
        self.enforce_durations()
    }

    fn ask_backend(&mut self, mut rows: Vec<(Linear, Ground)>) -> Option<Finding> {
        let times = self.add_linked_rows(&mut rows);
        let mut costs: BTreeMap<_, _> = rows
            .iter()
            .flat_map(|(row, _)| &row.terms)
            .map(|term| (unsigned(term.1), 0))
            .collect();
        for (id, resource) in self.model.resources() {
            for slot in self.present_members(id) {
                costs
                    .entry(self.amount(slot).var)
                    .and_modify(|cost| *cost += 10_i64.pow(PLACES - resource.places));
            }
        }
        // Amounts come first, in the order of time, since that is the order that the backends break ties in.
        let starts: HashMap<_, _> = self
            .model
            .resources()
            .flat_map(|(id, _)| self.present_members(id))
            .map(|slot| (self.amount(slot).var, self.engine.lower(self.slots[slot].start())))
            .collect();
        let mut vars: Vec<_> = costs.into_iter().collect();
        vars.sort_by_key(|(var, _)| (times.contains(var), starts.get(var).copied().unwrap_or(INFINITY)));
        let (mut problem, mut ids) = (AmountProblem::default(), HashMap::<Var, VariableId>::new());
        for &(var, cost) in &vars {
            ids.insert(
                var,
                problem.add_variable(self.engine.root_lower(var), self.engine.root_upper(var), cost),
            );
            for lit in [var, -var]
                .map(|var| var.at_least(self.engine.lower(var)))
                .into_iter()
                .filter(|&lit| !self.engine.is_always(lit))
            {
                rows.push((
                    Linear {
                        guard: lit,
                        terms: vec![(1, -lit.var)],
                        at_most: (-lit.bound).into(),
                    },
                    Ground::Literals(vec![lit]),
                ));
            }
        }
        for (row, _) in &rows {
            problem.add_row(
                row.terms
                    .iter()
                    .map(|&(c, var)| (if var.is_negated() { -c } else { c }, ids[&unsigned(var)])),
                row.at_most,
            );
        }
        match self.backend.choose_amounts(&problem) {
            Choice::Values(values) => {
                self.amounts.values = vars
                    .iter()
                    .map(|var| var.0)
                    .zip(values)
                    .filter(|(var, _)| !times.contains(var))
                    .collect();
                self.amounts.chosen_under = self.engine.decisions().collect();
                None
            }
            Choice::Conflict(conflict) => Some(self.exclude(conflict.iter().map(|row| &rows[row.index()].1))),
            Choice::Undecided => {
                let open = vars
                    .iter()
                    .map(|var| (var.0, self.engine.lower(var.0), self.engine.upper(var.0)))
                    .find(|var| var.1 < var.2);
                Some(Finding::Decide(
                    open.map(|(var, lower, upper)| var.at_most(lower + (upper - lower) / 2))
                        .into_iter()
                        .collect(),
                ))
            }
        }
    }

    /// Adds the differences that tie the rows' variables to others, and what the plan implies between the times among
    /// them. Returns those times.
    fn add_linked_rows(&self, rows: &mut Vec<(Linear, Ground)>) -> Vec<Var> {
        let mut reached: HashSet<_> = rows
            .iter()
            .flat_map(|(row, _)| &row.terms)
            .map(|term| unsigned(term.1))
            .collect();
        let mut rest: Vec<_> = self
            .amounts
            .differences
            .iter()
            .filter(|row| self.engine.is_true(row.guard))
            .collect();
        loop {
            let linked: Vec<_> = rest
                .extract_if(.., |row| {
                    row.terms.iter().any(|term| reached.contains(&unsigned(term.1)))
                })
                .collect();
            if linked.is_empty() {
                break;
            }
            reached.extend(linked.iter().flat_map(|row| &row.terms).map(|term| unsigned(term.1)));
            rows.extend(
                linked
                    .into_iter()
                    .map(|row| (row.clone(), Ground::Literals(vec![row.guard]))),
            );
        }
        let mut times: Vec<_> = self
            .amounts
            .timed
            .iter()
            .flat_map(|timed| [timed.from.var, timed.to.var])
            .filter(|var| reached.contains(var))
            .collect();
        times.sort_unstable();
        times.dedup();
        for &from in &times {
            for path in self.engine.longest_paths(from, &times) {
                let row = Linear {
                    guard: Lit::TRUE,
                    terms: vec![(1, from), (1, -path.to)],
                    at_most: (-path.weight).into(),
                };
                rows.push((row, Ground::Literals(path.because)));
            }
        }
        times
    }

    /// The rows cannot all hold, so the schedule's critical sets among them become flaws.
    fn exclude<'g>(&mut self, grounds: impl Iterator<Item = &'g Ground>) -> Finding {
        let (mut clause, mut flaws) = (Vec::new(), Vec::new());
        for ground in grounds {
            match ground {
                Ground::Literals(literals) => clause.extend(literals.iter().map(|&lit| !lit)),
                Ground::Schedule(set) => {
                    flaws.push(self.peak_flaw(set.clone()));
                    clause.push(!self.update(set));
                }
            }
        }
        self.engine.add_clause(clause);
        // The earlier peaks get their amounts, and the last one another mend.
        flaws.sort_by_key(|&flaw| self.flaws[flaw].time(&self.engine));
        Finding::Fit(flaws)
    }

    fn enforce_durations(&mut self) -> Option<Finding> {
        let mut wanted = Vec::new();
        for timed in self
            .amounts
            .timed
            .iter()
            .filter(|timed| self.engine.is_true(timed.others.guard))
        {
            let least = Integer::div_ceil(&(self.total(&timed.others) - timed.others.at_most), &timed.rate.into());
            let least = least.clamp(
                self.engine.lower(timed.extreme).into(),
                self.engine.upper(timed.extreme).into(),
            ) as i64;
            wanted.push((timed.extreme.at_least(least), timed.from + least, timed.to));
        }
        for &(lit, first, second) in &wanted {
            if self.amounts.enforced.insert(lit) {
                // A bound that always holds cannot tell that the token is there.
                let guard = self
                    .amounts
                    .timed
                    .iter()
                    .find(|timed| timed.extreme == lit.var)
                    .map_or(lit, |timed| timed.others.guard);
                self.engine
                    .add_precedence(if self.engine.is_always(lit) { guard } else { lit }, first, second);
            }
        }
        wanted.retain(|wanted| !self.engine.is_true(wanted.0));
        (!wanted.is_empty() || !self.engine.is_at_fixed_point())
            .then(|| Finding::Decide(wanted.iter().map(|wanted| wanted.0).collect()))
    }
}
