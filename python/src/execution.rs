//! The executive, and its simulation.

use crate::errors::{self, to_json};
use crate::model::Model;
use crate::plans::plan_in;
use crate::settings::Settings;
use crate::supervisor::Supervisor;
use pyo3::prelude::*;
use serde_json::json;
use std::sync::Arc;
use timeloom::Options;
use timeloom::execution::{Event, Executive as Borrowing, Simulation, Summary};

self_cell::self_cell! {
    struct WithModel {
        owner: Arc<timeloom::Model>,
        #[covariant]
        dependent: Borrowing,
    }
}

#[pyclass(module = "timeloom._native")]
pub struct Executive(WithModel);

#[pymethods]
impl Executive {
    #[new]
    fn new(py: Python, model: &Model, settings: Settings, start_from: Option<&str>) -> PyResult<Self> {
        let mut options = settings.options()?;
        options.start_from = start_from.map(plan_in).transpose()?.map(Arc::new);
        let plan =
            |options: &Options| WithModel::try_new(model.checked.clone(), |model| Borrowing::new(model, options));
        Supervisor::default()
            .run_whole(py, options, plan)?
            .map(Self)
            .map_err(errors::no_plan)
    }

    fn handle(&mut self, py: Python, event: &str) -> PyResult<String> {
        let event: Event = serde_json::from_str(event).map_err(errors::value)?;
        let commands = py.detach(|| self.0.with_dependent_mut(|_, executive| executive.handle(&event)));
        to_json(&commands.map_err(errors::value)?)
    }

    /// The time, the phase and the number of replans.
    fn state(&self) -> (i64, String, usize) {
        let executive = self.0.borrow_dependent();
        (
            executive.now(),
            format!("{:?}", executive.phase()).to_lowercase(),
            executive.replans(),
        )
    }

    /// The plan file, the deviations, and what the trace breaks.
    fn trace(&self) -> (String, Vec<String>, Option<String>) {
        let trace = self.0.borrow_dependent().trace();
        (
            trace.answer.to_json(),
            trace.deviations,
            trace.verdict.err().map(|violation| violation.message),
        )
    }
}

#[pyfunction]
pub fn simulate(
    py: Python,
    model: &Model,
    settings: Settings,
    runs: u64,
    overrun_rate: f64,
    failure_rate: f64,
) -> PyResult<String> {
    let options = settings.options()?;
    let mut simulation = Simulation::default();
    (simulation.seed, simulation.overrun_rate, simulation.failure_rate) = (options.seed, overrun_rate, failure_rate);
    Supervisor::default().run(py, options, |options| {
        let executive = Borrowing::new(&model.checked, options).map_err(errors::no_plan)?;
        let mut summary = Summary::default();
        while summary.runs < runs && summary.stop.is_none() {
            simulation.run(&executive, &mut summary);
        }
        to_json(&json!({"text": summary.to_string(), "summary": summary}))
    })?
}
