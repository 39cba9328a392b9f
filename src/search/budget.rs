//! The limits on a search, shared by all of its parts.

use crate::options::Options;
use std::fmt;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

/// How often the memory in use is looked up.
const MEMORY_INTERVAL: Duration = Duration::from_millis(5);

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

pub(crate) struct Budget<'a> {
    options: &'a Options,
    started: Instant,
    work: AtomicU64,
    /// In nanoseconds from the start.
    next_memory_check: AtomicU64,
    stop: OnceLock<Stop>,
}

impl<'a> Budget<'a> {
    pub fn new(options: &'a Options) -> Self {
        Self {
            options,
            started: Instant::now(),
            work: AtomicU64::new(0),
            next_memory_check: AtomicU64::new(0),
            stop: OnceLock::new(),
        }
    }

    pub fn elapsed(&self) -> Duration {
        self.started.elapsed()
    }

    pub fn work(&self) -> u64 {
        self.work.load(Relaxed)
    }

    pub fn stop(&self) -> Option<Stop> {
        self.stop.get().copied()
    }

    /// Counts steps of work. `false` once any limit is reached.
    pub fn spend(&self, steps: u64) -> bool {
        let (options, work, elapsed) = (
            self.options,
            self.work.fetch_add(steps, Relaxed) + steps,
            self.elapsed(),
        );
        let reached = [
            (
                options.cancel.as_ref().is_some_and(|flag| flag.load(Relaxed)),
                Stop::Cancelled,
            ),
            (options.work_limit.is_some_and(|limit| work > limit), Stop::Work),
            (options.time_limit.is_some_and(|limit| elapsed >= limit), Stop::Time),
            (
                options.memory_limit.is_some_and(|limit| self.memory(elapsed) > limit),
                Stop::Memory,
            ),
        ];
        if let Some(&(_, stop)) = reached.iter().find(|limit| limit.0) {
            self.stop.get_or_init(|| stop);
        }
        self.stop.get().is_none()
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
