//! Amounts by bounds propagation and branching.

use crate::inequality::{Inequality, inequalities};
use std::collections::VecDeque;
use timeloom_backend_api::bounds::Bounds;
use timeloom_backend_api::{AmountProblem, Amounts, IsStopped, RowId};

/// Terms read before the search gives up: so many, and so many more for each term of the problem.
const WORK: u64 = 400_000;
const WORK_FOR_A_TERM: u64 = 200;
/// A conflict is tried without each of at most so many rows, each time with this much work.
const MOST_SUSPECTS: usize = 150;
const WORK_FOR_A_SUSPECT: u64 = 4000;

/// A part of one variable's range that is yet to be tried.
struct Branch {
    variable: usize,
    bounds: Bounds,
    /// The length of the trail when it was opened.
    trail: usize,
}

/// The work ran out, or the caller wants no answer any more.
struct GaveUp;

/// Invariant: the bounds are at a fixed point of every row that is not in the queue.
struct Search {
    rows: Vec<Inequality>,
    /// By variable.
    rows_of: Vec<Vec<usize>>,
    bounds: Vec<Bounds>,
    /// The variables whose bounds were changed, with what they were before.
    trail: Vec<(usize, Bounds)>,
    queue: VecDeque<usize>,
    is_queued: Vec<bool>,
    /// The problem's rows that have tightened a bound or failed.
    used: Vec<bool>,
    work: u64,
}

pub(crate) fn choose(problem: &AmountProblem, is_stopped: IsStopped) -> Option<Amounts> {
    let terms: usize = problem.rows().iter().map(|row| row.terms.len()).sum();
    match solve(problem, WORK + WORK_FOR_A_TERM * terms as u64).ok()? {
        Amounts::Conflict(rows) => Some(Amounts::Conflict(shrink(problem, rows, is_stopped))),
        chosen => Some(chosen),
    }
}

/// Deletes each row that the conflict can quickly be shown to do without.
fn shrink(problem: &AmountProblem, mut rows: Vec<RowId>, is_stopped: IsStopped) -> Vec<RowId> {
    for suspect in rows.clone().into_iter().rev().take(MOST_SUSPECTS) {
        // The work would not even do to read so many rows.
        if rows.len() as u64 > WORK_FOR_A_SUSPECT / 2 || is_stopped() {
            break;
        }
        let rest: Vec<_> = rows.iter().copied().filter(|&row| row != suspect).collect();
        if rest.len() < rows.len()
            && let Ok(Amounts::Conflict(needed)) = solve(&problem.restricted_to(&rest), WORK_FOR_A_SUSPECT)
        {
            rows = needed.iter().map(|row| rest[row.index()]).collect();
        }
    }
    rows
}

/// Goes depth first through the variables in order, lowest values first.
fn solve(problem: &AmountProblem, work: u64) -> Result<Amounts, GaveUp> {
    let mut search = Search::new(problem, work);
    let mut branches: Vec<Branch> = Vec::new();
    // The variables before this one have one value each.
    let mut first_open = 0;
    loop {
        if search.propagate()? {
            let is_open = |&variable: &usize| search.bounds[variable].lower < search.bounds[variable].upper;
            let Some(variable) = (first_open..search.bounds.len()).find(is_open) else {
                let values: Vec<_> = search.bounds.iter().map(|bounds| bounds.lower as i64).collect();
                debug_assert!(problem.is_met_by(&values));
                return Ok(Amounts::Chosen(values));
            };
            let Bounds { lower, upper } = search.bounds[variable];
            let middle = lower + (upper - lower) / 2;
            for (lower, upper) in [(middle + 1, upper), (lower + 1, middle), (lower, lower)] {
                if lower <= upper {
                    branches.push(Branch {
                        variable,
                        bounds: Bounds { lower, upper },
                        trail: search.trail.len(),
                    });
                }
            }
        }
        let Some(branch) = branches.pop() else {
            let used = (0..search.used.len()).filter(|&row| search.used[row]);
            return Ok(Amounts::Conflict(used.map(RowId::new).collect()));
        };
        search.undo_to(branch.trail);
        search.spend(1)?;
        search.narrow(branch.variable, branch.bounds);
        first_open = branch.variable;
    }
}

impl Search {
    fn new(problem: &AmountProblem, work: u64) -> Self {
        let rows = inequalities(problem);
        let mut rows_of = vec![Vec::new(); problem.variables().len()];
        for (at, row) in rows.iter().enumerate() {
            for (_, variable) in &row.terms {
                rows_of[variable.index()].push(at);
            }
        }
        let bounds = problem.variables().iter().map(|variable| Bounds {
            lower: variable.lower.into(),
            upper: variable.upper.into(),
        });
        Self {
            rows_of,
            bounds: bounds.collect(),
            trail: Vec::new(),
            queue: (0..rows.len()).collect(),
            is_queued: vec![true; rows.len()],
            used: vec![false; problem.rows().len()],
            rows,
            work,
        }
    }

    fn spend(&mut self, work: usize) -> Result<(), GaveUp> {
        self.work = self.work.checked_sub(work as u64).ok_or(GaveUp)?;
        Ok(())
    }

    fn narrow(&mut self, variable: usize, bounds: Bounds) {
        self.trail.push((variable, self.bounds[variable]));
        self.bounds[variable] = bounds;
        for &row in &self.rows_of[variable] {
            if !self.is_queued[row] {
                self.is_queued[row] = true;
                self.queue.push_back(row);
            }
        }
    }

    /// Goes back to a fixed point.
    fn undo_to(&mut self, trail: usize) {
        for (variable, bounds) in self.trail.drain(trail..).rev() {
            self.bounds[variable] = bounds;
        }
        for row in self.queue.drain(..) {
            self.is_queued[row] = false;
        }
    }

    /// Tightens the bounds to a fixed point. `false` if they admit nothing.
    fn propagate(&mut self) -> Result<bool, GaveUp> {
        while let Some(row) = self.queue.pop_front() {
            self.spend(1 + self.rows[row].terms.len())?;
            // It stays marked meanwhile, since what a row does gives it nothing more to do.
            let holds = self.revise(row);
            self.is_queued[row] = false;
            if !holds {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Tightens the bounds by one row. `false` if it cannot hold.
    fn revise(&mut self, row: usize) -> bool {
        let mut slack = self.rows[row].at_most;
        for &(coefficient, variable) in &self.rows[row].terms {
            slack -= self.bounds[variable.index()].least_product(coefficient);
        }
        if slack < 0 {
            self.mark_used(row);
            return false;
        }
        for at in 0..self.rows[row].terms.len() {
            let (coefficient, variable) = self.rows[row].terms[at];
            if let Some(bounds) = self.bounds[variable.index()].within_slack(coefficient, slack) {
                self.narrow(variable.index(), bounds);
                self.mark_used(row);
            }
        }
        true
    }

    fn mark_used(&mut self, row: usize) {
        for source in self.rows[row].sources {
            self.used[source.index()] = true;
        }
    }
}
