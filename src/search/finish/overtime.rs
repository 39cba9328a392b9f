//! How far past its limits a run may go to hand over the plan that it has.
//!
//! What only makes the plan nicer ends soon after a limit. Validation, without which there is no plan, may go on for as
//! long as the run still ends within a second and a tenth of its time limit.

use crate::options::Options;
use std::cell::Cell;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

const TO_IMPROVE: Duration = Duration::from_millis(250);
const TO_VALIDATE: Duration = Duration::from_millis(850);
/// The time limit, divided by this, is added to each of those: in full to the second, and a quarter to the first.
const SHARE_OF_TIME: u32 = 10;
/// Memory may pass its limit, or what the search has left in use, by the limit divided by this.
const SHARE_OF_MEMORY: u64 = 4;
const MEMORY_INTERVAL: Duration = Duration::from_millis(5);

pub(super) struct Overtime<'a> {
    options: &'a Options,
    /// The time spent before `started`.
    spent: Duration,
    started: Instant,
    /// When the run was first seen to be cancelled. That counts as a time limit.
    cancelled: Cell<Option<Duration>>,
    most_memory: Option<u64>,
    next_memory_check: Cell<Duration>,
    is_out_of_memory: Cell<bool>,
}

fn memory_in_use() -> u64 {
    memory_stats::memory_stats().map_or(0, |usage| usage.physical_mem as u64)
}

impl<'a> Overtime<'a> {
    pub fn new(options: &'a Options, spent: Duration) -> Self {
        let with_room = |limit: u64| limit.max(memory_in_use()).saturating_add(limit / SHARE_OF_MEMORY);
        Self {
            options,
            spent,
            started: Instant::now(),
            cancelled: Cell::new(None),
            most_memory: options.memory_limit.map(with_room),
            next_memory_check: Cell::new(Duration::ZERO),
            is_out_of_memory: Cell::new(false),
        }
    }

    /// Whether there is no more room to improve the plan.
    pub fn is_late(&self) -> bool {
        self.until_late() == Some(Duration::ZERO)
    }

    pub fn until_late(&self) -> Option<Duration> {
        self.left(TO_IMPROVE, 4 * SHARE_OF_TIME)
    }

    /// Whether there is no more room for anything.
    pub fn is_over(&self) -> bool {
        self.left(TO_VALIDATE, SHARE_OF_TIME) == Some(Duration::ZERO)
    }

    /// The time left, if a limit may be passed by `grace` and by itself divided by `share`.
    fn left(&self, grace: Duration, share: u32) -> Option<Duration> {
        let elapsed = self.spent + self.started.elapsed();
        if let Some(most) = self.most_memory.filter(|_| elapsed >= self.next_memory_check.get()) {
            self.next_memory_check.set(elapsed + MEMORY_INTERVAL);
            self.is_out_of_memory.set(memory_in_use() > most);
        }
        if self.is_out_of_memory.get() {
            return Some(Duration::ZERO);
        }
        if self.cancelled.get().is_none() && self.options.cancel.as_ref().is_some_and(|flag| flag.load(Relaxed)) {
            self.cancelled.set(Some(elapsed));
        }
        let limit = self.options.time_limit.map(|limit| limit.saturating_add(limit / share));
        let end = limit.into_iter().chain(self.cancelled.get()).min()?;
        Some(end.saturating_add(grace).saturating_sub(elapsed))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn improving_ends_before_validating_does_and_both_end() {
        let options = Options {
            time_limit: Some(Duration::from_secs(100_000)),
            ..Options::default()
        };
        let after = |seconds| {
            let overtime = Overtime::new(&options, Duration::from_secs(seconds));
            (overtime.is_late(), overtime.is_over())
        };
        let expected = [(false, false), (true, false), (true, true)];
        assert_eq!([100_000, 105_000, 110_001].map(after), expected);
    }
}
