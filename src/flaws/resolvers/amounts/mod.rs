//! The resolver for free amounts and arguments: asks the backend for all of them at once, and turns
//! its conflicts into clauses.
//!
//! The values are not decisions: they stand only while the rest of the plan does. Only the
//! durations that they ask for go into the engine.

mod levels;
mod question;

use crate::backend::{Choice, Confirmed};
use crate::engine::Lit;
use crate::engine::propagators::Linear;
use crate::flaws::context::{Context, Timed};
use crate::flaws::resolver::{Demand, Finding, Inspection, Resolver, Stage, Values};
use hashbrown::HashSet;
use num_integer::Integer;
use question::Question;
use timeloom_backend_api::AmountProblem;

/// A backend's effort for each term of a large problem, in the engine's ticks.
const TERM_TICKS: usize = 300;
/// A problem of up to this many terms counts as part of one step, however long it takes.
const FREE_TERMS: usize = 1000;

#[derive(Default)]
pub(super) struct Amounts {
    values: Values,
    /// The decisions under which the values were chosen. They stay the least while decisions are
    /// only added.
    chosen_under: Vec<Lit>,
    /// The bounds on an extreme that the engine has an edge for.
    enforced: HashSet<Lit>,
}

impl Resolver for Amounts {
    fn inspect(&mut self, stage: Stage, cx: &mut Context, seen: &mut Inspection) -> Option<Finding> {
        if stage != Stage::Amounts {
            return None;
        }
        if !self.values_still_stand(cx, &seen.demands) {
            self.values = Values::default();
            if !self.meets(cx, &seen.demands) {
                let question = Question::new(cx, &seen.demands);
                cx.spend(effort(question.problem()));
                match seen.backend.choose_amounts(question.problem()) {
                    Choice::Values(values) => {
                        self.values = question.values(&with_best_score(cx, seen.backend, &question, values));
                        self.chosen_under = cx.decisions().collect();
                    }
                    Choice::Conflict(rows) => {
                        let mut misfit = question.misfit(&rows, &seen.demands);
                        if question.has_cut_off_total() {
                            misfit.because.push(!cx.doubt());
                        }
                        if !misfit.sets.is_empty() {
                            seen.misfit = Some(misfit);
                            return None;
                        }
                        let clause = misfit.because.iter().map(|&lit| !lit);
                        cx.post("no amounts meet these rows together", None).clause(clause);
                        return Some(Finding::POSTED);
                    }
                    Choice::Undecided => return Some(Finding::Undecided(question.into_variables())),
                }
            }
        }
        seen.values = self.values.clone();
        self.enforce_durations(cx)
    }
}

/// Of the values that meet the rows, those with the least score, by bisection.
fn with_best_score(cx: &mut Context, backend: &Confirmed, question: &Question, mut values: Vec<i64>) -> Vec<i64> {
    let Some(score) = question.variable(cx.score()).filter(|_| cx.score() != cx.makespan()) else {
        return values;
    };
    let mut least = cx.lower(cx.score());
    let mut aim = least;
    while least < values[score.index()] {
        let mut problem = question.problem().clone();
        problem.add_row([(1, score)], aim.into());
        cx.spend(effort(&problem));
        match backend.choose_amounts(&problem) {
            Choice::Values(better) => values = better,
            Choice::Conflict(_) => least = aim + 1,
            Choice::Undecided => break,
        }
        aim = least + (values[score.index()] - 1 - least) / 2;
    }
    values
}

fn effort(problem: &AmountProblem) -> usize {
    let terms: usize = problem.rows().iter().map(|row| row.terms.len()).sum();
    TERM_TICKS * terms.saturating_sub(FREE_TERMS)
}

impl Amounts {
    fn sum(&self, cx: &Context, row: &Linear) -> i128 {
        row.sum(|var| self.values.of(cx, var))
    }

    fn meets_rows(&self, cx: &Context, rows: &[Linear]) -> bool {
        rows.iter()
            .all(|row| !cx.is_true(row.guard) || self.sum(cx, row) <= row.at_most)
    }

    fn meets_demand(&self, cx: &Context, demand: &Demand) -> bool {
        let mut taken = 0;
        let mut done = 0;
        for &cut in &demand.cuts {
            for step in &demand.steps[done..cut] {
                taken += i128::from(step.sign() * self.values.of(cx, cx[step.slot].amount()));
            }
            if taken > demand.gauge.room.into() {
                return false;
            }
            done = cut;
        }
        true
    }

    /// Whether the values meet all that the lower bounds might not.
    fn meets(&self, cx: &Context, demands: &[Demand]) -> bool {
        self.meets_rows(cx, cx.general_rows()) && demands.iter().all(|demand| self.meets_demand(cx, demand))
    }

    fn values_still_stand(&self, cx: &Context, demands: &[Demand]) -> bool {
        let Some(chosen) = self.values.chosen() else {
            return false;
        };
        self.chosen_under.iter().all(|&lit| cx.is_true(lit))
            && chosen
                .iter()
                .all(|(&var, value)| (cx.lower(var)..=cx.upper(var)).contains(value))
            && self.meets_rows(cx, cx.difference_rows())
            && self.meets(cx, demands)
    }

    /// The least extreme that the values leave a constraint on a duration.
    fn least_extreme(&self, cx: &Context, timed: &Timed) -> i64 {
        let excess = self.sum(cx, &timed.others) - timed.others.at_most;
        let least = Integer::div_ceil(&excess, &timed.rate.into());
        least.clamp(cx.lower(timed.extreme).into(), cx.upper(timed.extreme).into()) as i64
    }

    /// Finds the bounds on durations that the values need and that do not hold yet.
    fn enforce_durations(&mut self, cx: &mut Context) -> Option<Finding> {
        let mut wanted = Vec::new();
        for at in 0..cx.timed().len() {
            let timed = &cx.timed()[at];
            let Timed { slot, from, to, .. } = *timed;
            let guard = timed.others.guard;
            if !cx.is_true(guard) {
                continue;
            }
            let least = self.least_extreme(cx, timed);
            let bound = timed.extreme.at_least(least);
            if self.enforced.insert(bound) {
                // A bound that always holds cannot tell that the token is there.
                let enabler = if cx.is_always(bound) { guard } else { bound };
                cx.post("a token lasts as long as its amounts need", slot)
                    .precedence(enabler, from + least, to);
            }
            if !cx.is_true(bound) {
                wanted.push(bound);
            }
        }
        (!wanted.is_empty() || !cx.is_at_fixed_point()).then_some(Finding::Durations(wanted))
    }
}
