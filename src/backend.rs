//! Backends choose resource amounts and verify resource levels.
//!
//! Put one in [`Options::backend`](crate::Options::backend), or implement [`Backend`] yourself.
//! Only what exact arithmetic confirms is let through; for anything else the native backend
//! answers, and a fallback is counted.

#[cfg(feature = "lp")]
mod auto;

#[cfg(feature = "lp")]
pub use auto::Auto;
pub use timeloom_backend_api::{
    AmountProblem, Amounts, Backend, BackendError, EventId, IsStopped, ProfileProblem, Row, RowId, Variable, VariableId,
};
#[cfg(feature = "lp")]
pub use timeloom_backend_lp::Lp;
pub use timeloom_backend_native::Native;

use std::cell::Cell;

/// About what a term of a row costs a backend, in the engine's ticks. It is the same for all, so that their searches
/// can be compared by work.
const TICKS_FOR_A_TERM: u64 = 40;

pub(crate) enum Choice {
    Values(Vec<i64>),
    Conflict(Vec<RowId>),
    /// Not even the native backend could tell, or the search has been stopped.
    Undecided,
}

/// A backend with the native one behind it.
pub(crate) struct Confirmed<'a> {
    backend: &'a dyn Backend,
    is_stopped: &'a (dyn Fn() -> bool + Sync),
    pub calls: Cell<u64>,
    pub fallbacks: Cell<u64>,
    effort: Cell<u64>,
}

/// The heaviest prefix and its weight, by the native backend.
pub(crate) fn exact_prefix(problem: &ProfileProblem) -> (Vec<EventId>, i128) {
    let prefix = Native::new().heaviest_prefix(problem).unwrap_or_default();
    let weight = problem.weight_of_prefix(&prefix).unwrap_or_default();
    (prefix, weight)
}

impl<'a> Confirmed<'a> {
    pub fn new(backend: &'a dyn Backend) -> Self {
        Self {
            backend,
            is_stopped: &|| false,
            calls: Cell::new(0),
            fallbacks: Cell::new(0),
            effort: Cell::new(0),
        }
    }

    /// Once `is_stopped` says so, the backend is stopped or left alone. A profile is then still
    /// exact, by a minimum cut.
    pub fn stopping_when(self, is_stopped: &'a (dyn Fn() -> bool + Sync)) -> Self {
        Self { is_stopped, ..self }
    }

    /// The effort of choosing amounts since the last call, in the engine's ticks.
    pub fn take_effort(&self) -> u64 {
        self.effort.take()
    }

    pub fn choose_amounts(&self, problem: &AmountProblem) -> Choice {
        let terms: usize = problem.rows().iter().map(|row| row.terms.len()).sum();
        self.effort.update(|effort| effort + TICKS_FOR_A_TERM * terms as u64);
        self.calls.update(|calls| calls + 1);
        if !self.backend.has_own_amounts() {
            let choice = self.native(problem);
            if matches!(choice, Choice::Undecided) {
                self.count_fallback();
            }
            return choice;
        }
        let answer = self.backend.choose_amounts_until(problem, self.is_stopped);
        if let Some(choice) = answer.ok().and_then(|answer| self.confirm(problem, answer)) {
            return choice;
        }
        if (self.is_stopped)() {
            return Choice::Undecided;
        }
        self.count_fallback();
        self.native(problem)
    }

    fn native(&self, problem: &AmountProblem) -> Choice {
        match Native::new().choose_amounts_until(problem, self.is_stopped) {
            Ok(Amounts::Chosen(values)) => Choice::Values(values),
            Ok(Amounts::Conflict(rows)) => Choice::Conflict(rows),
            _ => Choice::Undecided,
        }
    }

    fn confirm(&self, problem: &AmountProblem, answer: Amounts) -> Option<Choice> {
        match answer {
            Amounts::Chosen(values) if problem.is_met_by(&values) => Some(Choice::Values(values)),
            Amounts::Refuted(proof) if problem.is_refuted_by(&proof) => {
                Some(Choice::Conflict(proof.iter().map(|weighted| weighted.1).collect()))
            }
            Amounts::Conflict(rows) if rows.iter().all(|row| row.index() < problem.rows().len()) => {
                // Only the verdict is wanted, so the native backend is stopped before it shrinks
                // the conflict.
                let verdict = Native::new().choose_amounts_until(&problem.restricted_to(&rows), &|| true);
                matches!(verdict, Ok(Amounts::Conflict(_))).then_some(Choice::Conflict(rows))
            }
            _ => None,
        }
    }

    fn count_fallback(&self) {
        self.fallbacks.update(|fallbacks| fallbacks + 1);
    }

    /// The weight of the heaviest prefix, by a minimum cut. A backend with another method is held
    /// against that.
    pub fn heaviest_weight(&self, problem: &ProfileProblem) -> i128 {
        self.calls.update(|calls| calls + 1);
        let (_, exact) = exact_prefix(problem);
        if self.backend.has_own_profiles() && !(self.is_stopped)() {
            let prefix = self.backend.heaviest_prefix_until(problem, self.is_stopped);
            let claimed = prefix.ok().and_then(|prefix| problem.weight_of_prefix(&prefix));
            if claimed != Some(exact) && !(self.is_stopped)() {
                self.count_fallback();
            }
        }
        exact
    }
}
