//! Backends choose resource amounts and verify resource levels.
//!
//! Put one in [`Options::backend`](crate::Options::backend), or implement [`Backend`] yourself.
//! Only what exact arithmetic confirms is let through; for anything else the native backend
//! answers, and a fallback is counted.

pub use timeloom_backend_api::{
    AmountProblem, Amounts, Backend, BackendError, EventId, ProfileProblem, Row, RowId, Variable, VariableId,
};
#[cfg(feature = "lp")]
pub use timeloom_backend_lp::Lp;
pub use timeloom_backend_native::Native;

use std::cell::Cell;

pub(crate) enum Choice {
    Values(Vec<i64>),
    Conflict(Vec<RowId>),
    /// Not even the native backend could tell.
    Undecided,
}

/// A backend with the native one behind it.
pub(crate) struct Confirmed<'a> {
    backend: &'a dyn Backend,
    is_stopped: &'a (dyn Fn() -> bool + Sync),
    pub calls: Cell<u64>,
    pub fallbacks: Cell<u64>,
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
        }
    }

    /// Once `is_stopped` says so, the backend is left alone. A profile is then still exact, by a
    /// minimum cut.
    pub fn stopping_when(self, is_stopped: &'a (dyn Fn() -> bool + Sync)) -> Self {
        Self { is_stopped, ..self }
    }

    pub fn choose_amounts(&self, problem: &AmountProblem) -> Choice {
        self.calls.update(|calls| calls + 1);
        let native = |problem: &AmountProblem| Native::new().choose_amounts(problem);
        match self.backend.choose_amounts(problem) {
            Ok(Amounts::Chosen(values)) if problem.is_met_by(&values) => return Choice::Values(values),
            Ok(Amounts::Refuted(proof)) if problem.is_refuted_by(&proof) => {
                return Choice::Conflict(proof.iter().map(|weighted| weighted.1).collect());
            }
            Ok(Amounts::Conflict(rows))
                if rows.iter().all(|row| row.index() < problem.rows().len())
                    && matches!(native(&problem.restricted_to(&rows)), Ok(Amounts::Conflict(_))) =>
            {
                return Choice::Conflict(rows);
            }
            _ => self.fallbacks.update(|fallbacks| fallbacks + 1),
        }
        match native(problem) {
            Ok(Amounts::Chosen(values)) => Choice::Values(values),
            Ok(Amounts::Conflict(rows)) => Choice::Conflict(rows),
            _ => Choice::Undecided,
        }
    }

    /// The weight of the heaviest prefix. The backend's answer stands only if a minimum cut finds
    /// nothing heavier.
    pub fn heaviest_weight(&self, problem: &ProfileProblem) -> i128 {
        if (self.is_stopped)() {
            return exact_prefix(problem).1;
        }
        self.calls.update(|calls| calls + 1);
        let claimed = self
            .backend
            .heaviest_prefix(problem)
            .ok()
            .and_then(|prefix| problem.weight_of_prefix(&prefix));
        let exact = exact_prefix(problem).1;
        self.fallbacks
            .update(|fallbacks| fallbacks + u64::from(claimed != Some(exact)));
        exact
    }
}
