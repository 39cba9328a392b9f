//! Counts of the work that a search did.

use serde::Serialize;
use std::collections::BTreeMap;
use std::fmt;
use std::time::Duration;

/// What a search did, summed over its threads.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Statistics {
    /// Steps, as the work limit counts them.
    pub work: u64,
    /// Decisions made.
    pub decisions: u64,
    /// Dead ends met and learned from.
    pub conflicts: u64,
    /// Returns to the empty plan.
    pub restarts: u64,
    /// Plans found.
    pub plans: u64,
    /// Flaws found, by kind.
    pub flaws: BTreeMap<String, u64>,
    /// Mends tried, by kind. Decisions that the conflicts' activity suggested are not among them.
    pub mends: BTreeMap<String, u64>,
    /// Questions put to the backend.
    pub backend_calls: u64,
    /// Of those, how many it failed or answered in a way that exact arithmetic did not confirm.
    pub backend_fallbacks: u64,
    /// The time of each phase, in order.
    pub phases: Vec<(String, Duration)>,
}

/// Counts by the names of their kinds, with `DiscretePeak` as `discrete peak`.
pub(super) fn in_words(counts: BTreeMap<impl fmt::Debug, u64>) -> BTreeMap<String, u64> {
    let named = |(kind, count)| {
        let mut words = String::new();
        for letter in format!("{kind:?}").chars() {
            if letter.is_uppercase() && !words.is_empty() {
                words.push(' ');
            }
            words.push(letter.to_ascii_lowercase());
        }
        (words, count)
    };
    counts.into_iter().map(named).collect()
}

impl Statistics {
    pub(crate) fn absorb(&mut self, other: Self) {
        self.decisions += other.decisions;
        self.conflicts += other.conflicts;
        self.restarts += other.restarts;
        self.plans += other.plans;
        self.backend_calls += other.backend_calls;
        self.backend_fallbacks += other.backend_fallbacks;
        for (own, other) in [(&mut self.flaws, other.flaws), (&mut self.mends, other.mends)] {
            for (kind, count) in other {
                *own.entry(kind).or_default() += count;
            }
        }
    }
}

impl fmt::Display for Statistics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let list = |items: Vec<String>| {
            if items.is_empty() {
                "none".to_owned()
            } else {
                items.join(", ")
            }
        };
        let counts = |counts: &BTreeMap<String, u64>| {
            list(counts.iter().map(|(kind, count)| format!("{count} {kind}")).collect())
        };
        let Self {
            work,
            decisions,
            conflicts,
            restarts,
            plans,
            backend_calls,
            backend_fallbacks,
            ..
        } = self;
        writeln!(
            f,
            "work     {work} steps: {decisions} decisions, {conflicts} conflicts, {restarts} restarts, {plans} plans"
        )?;
        writeln!(f, "flaws    {}\nmends    {}", counts(&self.flaws), counts(&self.mends))?;
        writeln!(f, "backend  {backend_calls} calls, {backend_fallbacks} fallbacks")?;
        let phases = self
            .phases
            .iter()
            .map(|(phase, time)| format!("{phase} {:.2} ms", time.as_secs_f64() * 1e3));
        writeln!(f, "time     {}", list(phases.collect()))
    }
}
