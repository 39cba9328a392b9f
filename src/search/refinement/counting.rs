//! Asks the backend whether any numbers of tokens could make a plan.

use super::task::Task;
use crate::backend::{Choice, Confirmed};
use crate::inference::{Activities, Fillers, counts};
use crate::plan::Controllability;
use crate::search::budget::Budget;

/// So many terms of rows count as a step.
const TERMS_IN_A_STEP: usize = 16;

/// Whether that proves that there is none.
pub(crate) fn is_refuted(task: Task, budget: &Budget) -> bool {
    let Task { model, options, closed } = task;
    let keeps_choices = options.controllability != Controllability::None && model.has_uncertainty();
    let fillers = Fillers::for_any_gap(model, keeps_choices, |component| closed.contains(&component));
    let mut activities = Activities::new(model, fillers, options.overlap_functional);
    let Some(problem) = counts(model, &mut activities, closed, options.overlap_functional) else {
        return false;
    };
    let terms: usize = problem.rows().iter().map(|row| row.terms.len()).sum();
    let is_stopped = || !budget.spend(0);
    let backend = Confirmed::new(&*options.backend).stopping_when(&is_stopped);
    budget.spend((terms / TERMS_IN_A_STEP) as u64) && matches!(backend.choose_amounts(&problem), Choice::Conflict(_))
}
