//! Work and set-up times of jobs that run one at a time.
//!
//! The jobs that must lie within a window need their lengths, and all but the last a set-up as
//! well. If that is more than the window holds, there is a conflict; and it bounds the end of the
//! counted jobs from below.

use super::interval::Interval;
use crate::engine::literal::{Lit, Var};
use crate::engine::propagator::Propagator;
use crate::engine::store::{Conflict, Store};
use crate::time::LARGEST;

/// The effort of sorting the jobs, for each.
const JOB_TICKS: usize = 2;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Job {
    pub interval: Interval,
    /// The least time until any other job can start.
    pub set_up: i64,
    /// Whether it ends by the sequence's `finish`.
    pub counts: bool,
}

/// A job that is present.
#[derive(Clone, Copy)]
struct Bounds {
    job: usize,
    earliest: i64,
    latest: i64,
    /// Its length and its set-up.
    work: i64,
    set_up: i64,
}

/// The chosen jobs among the first `count` that are present start at `from` or later, and cannot
/// end before `end`.
#[derive(Clone, Copy)]
struct Completion {
    count: usize,
    from: i64,
    end: i64,
}

pub(crate) struct Sequence {
    jobs: Vec<Job>,
    finish: Var,
    /// Latest to start first.
    present: Vec<Bounds>,
    deadlines: Vec<i64>,
}

impl Sequence {
    pub fn new(jobs: Vec<Job>, finish: Var) -> Self {
        Self {
            jobs,
            finish,
            present: Vec::new(),
            deadlines: Vec::new(),
        }
    }

    fn find_present(&mut self, store: &Store) {
        self.present.clear();
        for (job, &Job { interval, set_up, .. }) in self.jobs.iter().enumerate() {
            if store.is_true(interval.present) {
                self.present.push(Bounds {
                    job,
                    earliest: store.lower(interval.start),
                    latest: store.upper(interval.end),
                    work: interval.length + set_up,
                    set_up,
                });
            }
        }
        self.present.sort_unstable_by_key(|job| (-job.earliest, job.job));
    }

    /// The latest completion of the chosen jobs from some start on, if any job is chosen.
    fn completion(&self, chosen: impl Fn(&Bounds) -> bool) -> Option<Completion> {
        let mut work = 0_i64;
        // The last job needs no set-up, and any may be the last.
        let mut spared = 0;
        let mut latest: Option<Completion> = None;
        for (at, job) in self.present.iter().enumerate().filter(|(_, job)| chosen(job)) {
            work = work.saturating_add(job.work);
            spared = spared.max(job.set_up);
            let end = job.earliest.saturating_add(work - spared);
            if latest.is_none_or(|latest| end > latest.end) {
                latest = Some(Completion {
                    count: at + 1,
                    from: job.earliest,
                    end,
                });
            }
        }
        latest
    }

    /// That a completion's jobs are present, start no sooner than it says, and end by `until`.
    fn reasons(&self, of: Completion, chosen: impl Fn(&Bounds) -> bool, until: Option<i64>) -> Vec<Lit> {
        let mut reasons = Vec::new();
        for job in self.present[..of.count].iter().filter(|job| chosen(job)) {
            let interval = self.jobs[job.job].interval;
            reasons.extend([interval.present, interval.start.at_least(of.from)]);
            reasons.extend(until.map(|until| interval.end.at_most(until)));
        }
        reasons
    }

    /// Fails if the jobs that are due by some deadline cannot be done by then.
    fn check_deadlines(&mut self, store: &mut Store) -> Result<(), Conflict> {
        self.deadlines.clear();
        self.deadlines.extend(self.present.iter().map(|job| job.latest));
        self.deadlines.sort_unstable();
        self.deadlines.dedup();
        let began = store.effort();
        let mut harmless_from = i64::MAX;
        for &deadline in self.deadlines.iter().rev() {
            // Fewer jobs end no later, so a deadline at or after the last completion needs no look.
            if deadline >= harmless_from {
                continue;
            }
            if !store.may_prune(began) {
                break;
            }
            store.spend(self.present.len() / 4);
            let is_due = |job: &Bounds| job.latest <= deadline;
            let Some(mut completion) = self.completion(is_due) else {
                break;
            };
            if completion.end > deadline {
                // They would still be late if they could start this much sooner.
                completion.from -= (completion.end - deadline - 1).min(LARGEST);
                return store.fail(self.reasons(completion, is_due, Some(deadline)));
            }
            harmless_from = completion.end;
        }
        Ok(())
    }
}

impl Propagator for Sequence {
    fn watched(&self) -> Vec<Var> {
        let of = |Job { interval, .. }: &Job| [interval.start.var, -interval.end.var, interval.present.var];
        self.jobs.iter().flat_map(of).collect()
    }

    fn propagate(&mut self, store: &mut Store) -> Result<(), Conflict> {
        store.spend(JOB_TICKS * self.jobs.len());
        self.find_present(store);
        self.check_deadlines(store)?;
        // Below the root, the deadlines that `finish` gives the jobs do as much.
        let counts = |job: &Bounds| self.jobs[job.job].counts;
        if store.level() == 0
            && let Some(completion) = self.completion(counts)
        {
            let reasons = self.reasons(completion, counts, None);
            store.imply(self.finish.at_least(completion.end), &reasons)?;
        }
        Ok(())
    }
}
