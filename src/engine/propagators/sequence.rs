//! Work and set-up times of jobs that run one at a time.
//!
//! The jobs that must lie within a window need their lengths, and all but the last a set-up as well. If that is more
//! than the window holds, there is a conflict; and it bounds the makespan from below.

use super::{Interval, Propagator};
use crate::engine::{Conflict, Lit, Store, Var};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Job {
    pub interval: Interval,
    /// The least time until any other job can start.
    pub set_up: i64,
    /// Whether it ends within the makespan.
    pub counts: bool,
}

/// A job that is present.
#[derive(Clone, Copy)]
struct Bounds {
    job: usize,
    earliest: i64,
    latest: i64,
    work: i64,
    set_up: i64,
}

pub(crate) struct Sequence {
    jobs: Vec<Job>,
    makespan: Var,
    /// Latest to start first.
    present: Vec<Bounds>,
    deadlines: Vec<i64>,
}

impl Sequence {
    pub fn new(jobs: Vec<Job>, makespan: Var) -> Self {
        Self {
            jobs,
            makespan,
            present: Vec::new(),
            deadlines: Vec::new(),
        }
    }

    /// Of the chosen jobs, those from some start on end latest: that end, and how many of `present` they reach into.
    fn completion(&self, chosen: impl Fn(&Bounds) -> bool) -> (i64, usize) {
        let (mut work, mut spared, mut worst) = (0_i64, 0, (i64::MIN, 0));
        for (at, job) in self.present.iter().enumerate().filter(|(_, job)| chosen(job)) {
            (work, spared) = (work.saturating_add(job.work), spared.max(job.set_up));
            let end = job.earliest.saturating_add(work - spared);
            if end > worst.0 {
                worst = (end, at + 1);
            }
        }
        worst
    }

    fn reasons(&self, count: usize, chosen: impl Fn(&Bounds) -> bool, from: i64, until: Option<i64>) -> Vec<Lit> {
        let of = |job: &Bounds| {
            let Interval {
                start, end, present, ..
            } = self.jobs[job.job].interval;
            [
                present,
                start.at_least(from),
                until.map_or(Lit::TRUE, |until| end.at_most(until)),
            ]
        };
        self.present[..count]
            .iter()
            .filter(|job| chosen(job))
            .flat_map(of)
            .collect()
    }
}

impl Propagator for Sequence {
    fn watched(&self) -> Vec<Var> {
        let of = |Job { interval, .. }: &Job| [interval.start.var, -interval.end.var, interval.present.var];
        self.jobs.iter().flat_map(of).collect()
    }

    fn propagate(&mut self, store: &mut Store) -> Result<(), Conflict> {
        self.present.clear();
        for (job, &Job { interval, set_up, .. }) in self.jobs.iter().enumerate() {
            if store.is_true(interval.present) {
                let (earliest, latest) = (store.lower(interval.start), store.upper(interval.end));
                self.present.push(Bounds {
                    job,
                    earliest,
                    latest,
                    work: interval.length + set_up,
                    set_up,
                });
            }
        }
        self.present.sort_unstable_by_key(|job| (-job.earliest, job.job));
        self.deadlines.clear();
        self.deadlines.extend(self.present.iter().map(|job| job.latest));
        self.deadlines.sort_unstable();
        self.deadlines.dedup();
        let mut harmless_from = i64::MAX;
        for &deadline in self.deadlines.iter().rev() {
            // Fewer jobs end no later, so a deadline at or after the last completion needs no look.
            if deadline >= harmless_from {
                continue;
            }
            let due = |job: &Bounds| job.latest <= deadline;
            let (end, count) = self.completion(due);
            if end > deadline {
                let from = self.present[count - 1].earliest - (end - deadline - 1).min(crate::time::LARGEST);
                return store.fail(self.reasons(count, due, from, Some(deadline)));
            }
            harmless_from = end;
        }
        let counts = |job: &Bounds| self.jobs[job.job].counts;
        if store.level() == 0
            && let (end, count @ 1..) = self.completion(counts)
        {
            store.imply(
                self.makespan.at_least(end),
                &self.reasons(count, counts, self.present[count - 1].earliest, None),
            )?;
        }
        Ok(())
    }
}
