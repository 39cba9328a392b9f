//! Overload checking, edge-finding and detectable precedences for jobs that run one at a time, and may be absent
//! (Vilím, Barták and Čepek 2005).
//!
//! Each rule is written for pushing jobs later, and is run again with time reversed.

use super::interval::{Interval, Push};
use super::theta::ThetaTree;
use crate::engine::literal::{Lit, Var};
use crate::engine::propagator::Propagator;
use crate::engine::store::{Conflict, Store};

/// The effort of one rule in one direction, for each job.
const JOB_TICKS: usize = 6;

/// A job that may be present, with its bounds when the rule began.
#[derive(Clone, Copy)]
struct Job {
    interval: Interval,
    is_present: bool,
    earliest: i64,
    latest: i64,
}

#[derive(Default)]
pub(crate) struct Unary {
    intervals: Vec<Interval>,
    /// In the order of their earliest starts, like the tree's leaves.
    jobs: Vec<Job>,
    tree: ThetaTree,
    /// Places among the jobs, each with a time, in the order of those times.
    queues: [Vec<(i64, usize)>; 2],
    reasons: Vec<Lit>,
}

impl Unary {
    /// No two of the intervals overlap. Those that may take no time are left out.
    pub fn new(intervals: impl IntoIterator<Item = Interval>) -> Self {
        Self {
            intervals: intervals.into_iter().filter(|interval| interval.length > 0).collect(),
            ..Self::default()
        }
    }

    fn read(&mut self, push: Push, store: &Store) {
        self.jobs.clear();
        for interval in self
            .intervals
            .iter()
            .filter(|interval| !store.is_false(interval.present))
        {
            let interval = interval.seen(push);
            self.jobs.push(Job {
                interval,
                is_present: store.is_true(interval.present),
                earliest: store.lower(interval.start),
                latest: store.upper(interval.end),
            });
        }
        self.jobs.sort_unstable_by_key(|job| job.earliest);
    }

    fn sort_present(&mut self, queue: usize, time: impl Fn(&Job) -> i64) {
        let present = self.jobs.iter().enumerate().filter(|(_, job)| job.is_present);
        self.queues[queue].clear();
        self.queues[queue].extend(present.map(|(at, job)| (time(job), at)));
        self.queues[queue].sort_unstable();
    }

    /// Adds the reasons why the white jobs from a leaf on are present, start no sooner than `from`, and meet a bound.
    fn explain_white(&mut self, first: usize, from: i64, bound: impl Fn(Interval) -> Lit) {
        for at in (first..self.jobs.len()).filter(|&at| self.tree.is_white(at)) {
            let interval = self.jobs[at].interval;
            self.reasons
                .extend([interval.present, interval.start.at_least(from), bound(interval)]);
        }
    }

    /// Takes the deadlines from the last to the first. The white jobs are those that are due by then.
    fn find_edges(&mut self, store: &mut Store) -> Result<(), Conflict> {
        let began = store.effort();
        self.tree.fill(
            self.jobs
                .iter()
                .map(|job| (job.earliest, job.interval.length, job.is_present)),
        );
        self.sort_present(0, |job| job.latest);
        while let Some((deadline, last)) = self.queues[0].pop().filter(|_| store.may_prune(began)) {
            if self.tree.end() > deadline {
                let (first, too_soon) = (self.tree.critical(), self.tree.end() - 1);
                self.reasons.clear();
                self.explain_white(first, self.jobs[first].earliest, |job| job.end.at_most(too_soon));
                return store.fail(self.reasons.clone());
            }
            while self.tree.gray_end() > deadline {
                let (first, gray) = self.tree.gray_critical();
                self.put_last(first, gray, store)?;
                self.tree.remove(gray);
            }
            self.tree
                .set(last, self.jobs[last].earliest, self.jobs[last].interval.length, false);
        }
        Ok(())
    }

    /// The white jobs from a leaf on leave a gray one no room before their deadline, so it comes after all white ones.
    fn put_last(&mut self, first: usize, gray: usize, store: &mut Store) -> Result<(), Conflict> {
        let Job {
            interval,
            is_present,
            earliest,
            latest,
        } = self.jobs[gray];
        let (start, too_soon) = (self.tree.end(), self.tree.gray_end() - 1);
        let must_fit = latest <= too_soon;
        if !must_fit && (start <= earliest || (!is_present && start + interval.length <= latest)) {
            return Ok(());
        }
        store.spend(self.jobs.len());
        let from = self.jobs[first].earliest;
        self.reasons.clear();
        self.reasons.push(interval.start.at_least(from));
        self.explain_white(first, from, |job| job.end.at_most(too_soon));
        if must_fit {
            self.reasons.push(interval.end.at_most(too_soon));
            return store.imply(!interval.present, &self.reasons);
        }
        let critical = self.tree.critical();
        self.explain_white(critical, self.jobs[critical].earliest, |job| job.end.at_most(too_soon));
        if is_present {
            self.reasons.push(interval.present);
            store.imply(interval.start.at_least(start), &self.reasons)
        } else {
            self.reasons.push(interval.end.at_most(start + interval.length - 1));
            store.imply(!interval.present, &self.reasons)
        }
    }

    /// A job comes after all those that must start before it can end.
    fn detect_precedences(&mut self, store: &mut Store) -> Result<(), Conflict> {
        let began = store.effort();
        self.sort_present(0, |job| store.lower(job.interval.end));
        self.sort_present(1, |job| -store.upper(job.interval.start));
        self.tree.clear(self.jobs.len());
        for place in 0..self.queues[0].len() {
            let (end, at) = self.queues[0][place];
            while let Some((_, other)) = self.queues[1].pop_if(|(negated_start, _)| -*negated_start < end) {
                self.tree
                    .set(other, self.jobs[other].earliest, self.jobs[other].interval.length, true);
            }
            let Job { interval, earliest, .. } = self.jobs[at];
            if self.tree.end() <= earliest || !store.may_prune(began) {
                continue;
            }
            let is_among_them = self.tree.is_white(at);
            if is_among_them {
                self.tree.remove(at);
            }
            if self.tree.end() > store.lower(interval.start) {
                store.spend(self.jobs.len());
                let first = self.tree.critical();
                self.reasons.clear();
                self.reasons.extend([interval.present, interval.end.at_least(end)]);
                self.explain_white(first, self.jobs[first].earliest, |job| job.start.at_most(end - 1));
                store.imply(interval.start.at_least(self.tree.end()), &self.reasons)?;
            }
            if is_among_them {
                self.tree.set(at, earliest, interval.length, true);
            }
        }
        Ok(())
    }
}

impl Propagator for Unary {
    fn watched(&self) -> Vec<Var> {
        self.intervals.iter().flat_map(|interval| interval.watched()).collect()
    }

    fn is_costly(&self) -> bool {
        true
    }

    fn propagate(&mut self, store: &mut Store) -> Result<(), Conflict> {
        for push in Push::BOTH {
            self.read(push, store);
            store.spend(self.intervals.len() + 2 * JOB_TICKS * self.jobs.len());
            self.find_edges(store)?;
            self.detect_precedences(store)?;
        }
        Ok(())
    }
}
