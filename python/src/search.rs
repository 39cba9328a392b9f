//! Solving and explaining.

use crate::errors::{self, to_json};
use crate::model::Model;
use crate::plans::plan_in;
use crate::settings::Settings;
use crate::supervisor::Supervisor;
use pyo3::prelude::*;
use serde_json::json;
use std::sync::Arc;

/// The caller's `on_progress`, `on_plan` and `is_cancelled`.
type Callbacks = (Option<Py<PyAny>>, Option<Py<PyAny>>, Option<Py<PyAny>>);

/// Returns the plan file, and what it does not hold.
#[pyfunction]
pub fn solve(
    py: Python,
    model: &Model,
    settings: Settings,
    start_from: Option<&str>,
    explains: bool,
    callbacks: Callbacks,
) -> PyResult<(String, String)> {
    let mut options = settings.options()?;
    options.start_from = start_from.map(plan_in).transpose()?.map(Arc::new);
    let (on_progress, on_plan, is_cancelled) = callbacks;
    let solve = if explains {
        timeloom::solve_and_explain
    } else {
        timeloom::solve
    };
    Supervisor {
        on_progress,
        on_plan,
        is_cancelled,
    }
    .run(py, options, |options| {
        let outcome = solve(&model.checked, options);
        let beaten = outcome
            .beaten_bound
            .map(|bound| format!("the plan beats the proved bound of {bound}"));
        let details = json!({
            "status": outcome.answer.status,
            "lower_bound": outcome.lower_bound,
            "stop": outcome.stop.map(|stop| format!("{stop:?}").to_lowercase()),
            "stuck": outcome.stuck.map(|stuck| stuck.to_string()),
            "statistics": outcome.statistics,
            "defect": outcome.withheld.map(|violation| format!("an invalid plan is withheld: {violation}")).or(beaten),
        });
        (outcome.answer.to_json(), details.to_string())
    })
}

/// `None` unless the problem is proved to have no plan.
#[pyfunction]
pub fn explain(py: Python, model: &Model, settings: Settings) -> PyResult<Option<String>> {
    let mut options = settings.options()?;
    options.first = true;
    let explanation = Supervisor::default().run(py, options, |options| {
        let is_refuted = timeloom::solve(&model.checked, options).answer.status == timeloom::Status::Unsolvable;
        is_refuted.then(|| timeloom::explain(&model.checked, options))
    })?;
    explanation.as_ref().map(to_json).transpose()
}

#[pyfunction]
pub fn why(py: Python, model: &Model, plan: &str, label: &str, settings: Settings) -> PyResult<String> {
    let plan = plan_in(plan)?;
    let reason = Supervisor::default().run(py, settings.options()?, |options| {
        timeloom::validate(&model.checked, &plan).map_err(errors::invalid)?;
        timeloom::why(&model.checked, &plan, label, options).map_err(errors::value)
    })?;
    to_json(&reason?)
}
