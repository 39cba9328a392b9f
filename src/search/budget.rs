//! The limits on a search, shared by all of its parts.

use crate::options::Options;
use std::cell::Cell;
use std::fmt;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

/// How often the memory in use is looked up.
const MEMORY_INTERVAL: Duration = Duration::from_millis(5);

/// Once a search ends, its last plan is checked, pruned, closed, written and validated. That takes about as long as this
/// many checks, of which so much may come after the time limit.
const CHECKS_TO_FINISH: u32 = 6;
const OVERTIME: Duration = Duration::from_millis(200);

/// Why a search ended without a proof.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stop {
    /// The time limit was reached.
    Time,
    /// The work limit was reached.
    Work,
    /// The memory limit was reached.
    Memory,
    /// It was cancelled.
    Cancelled,
    /// It tried all that it could, but had left something out, such as a resolver or endless recursion.
    Incomplete,
}

thread_local! {
    /// The steps that this thread has spent, of any budget.
    static OWN_WORK: Cell<u64> = const { Cell::new(0) };
}

pub(crate) struct Budget<'a> {
    options: &'a Options,
    started: Instant,
    work: AtomicU64,
    /// In nanoseconds from the start.
    next_memory_check: AtomicU64,
    /// The nanoseconds that are kept in hand for finishing.
    reserved: AtomicU64,
    stop: OnceLock<Stop>,
}

impl<'a> Budget<'a> {
    pub fn new(options: &'a Options) -> Self {
        Self {
            options,
            started: Instant::now(),
            work: AtomicU64::new(0),
            next_memory_check: AtomicU64::new(0),
            reserved: AtomicU64::new(0),
            stop: OnceLock::new(),
        }
    }

    pub fn elapsed(&self) -> Duration {
        self.started.elapsed()
    }

    pub fn work(&self) -> u64 {
        self.work.load(Relaxed)
    }

    /// Runs a task, and returns the steps that it spent too. Those of other threads do not count.
    pub fn metered<T>(&self, task: impl FnOnce() -> T) -> (T, u64) {
        let before = OWN_WORK.get();
        let outcome = task();
        (outcome, OWN_WORK.get() - before)
    }

    pub fn stop(&self) -> Option<Stop> {
        self.stop.get().copied()
    }

    /// The time until the time limit.
    pub fn time_left(&self) -> Option<Duration> {
        self.options
            .time_limit
            .map(|limit| limit.saturating_sub(self.elapsed()))
    }

    /// Ends the search early enough for its plan to be finished, given how long it took to check one.
    pub fn keep_time_for(&self, check: Duration) {
        let reserved = (check * CHECKS_TO_FINISH).saturating_sub(OVERTIME);
        self.reserved.fetch_max(reserved.as_nanos() as u64, Relaxed);
    }

    /// Counts steps of work. `false` once any limit is reached.
    pub fn spend(&self, steps: u64) -> bool {
        OWN_WORK.set(OWN_WORK.get() + steps);
        let work = self.work.fetch_add(steps, Relaxed) + steps;
        if let Some(stop) = self.limit_reached(work) {
            self.stop.get_or_init(|| stop);
        }
        self.stop.get().is_none()
    }

    fn limit_reached(&self, work: u64) -> Option<Stop> {
        let options = self.options;
        let elapsed = self.elapsed();
        let reserved = Duration::from_nanos(self.reserved.load(Relaxed));
        if options.cancel.as_ref().is_some_and(|flag| flag.load(Relaxed)) {
            Some(Stop::Cancelled)
        } else if options.work_limit.is_some_and(|limit| work > limit) {
            Some(Stop::Work)
        } else if options.time_limit.is_some_and(|limit| elapsed + reserved >= limit) {
            Some(Stop::Time)
        } else {
            options
                .memory_limit
                .filter(|&limit| self.memory(elapsed) > limit)
                .map(|_| Stop::Memory)
        }
    }

    /// The resident memory, or 0 if it was looked up a moment ago.
    fn memory(&self, elapsed: Duration) -> u64 {
        if (elapsed.as_nanos() as u64) < self.next_memory_check.load(Relaxed) {
            return 0;
        }
        self.next_memory_check
            .store((elapsed + MEMORY_INTERVAL).as_nanos() as u64, Relaxed);
        memory_stats::memory_stats().map_or(0, |usage| usage.physical_mem as u64)
    }
}

impl fmt::Display for Stop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Time => "the time limit was reached",
            Self::Work => "the work limit was reached",
            Self::Memory => "the memory limit was reached",
            Self::Cancelled => "the search was interrupted",
            Self::Incomplete => "the search ended, but had left out too much for a proof",
        })
    }
}
