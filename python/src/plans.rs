//! Checking, comparing and drawing plans, each given as its file.

use crate::cli::settings::BackendName;
use crate::errors::{self, to_json};
use crate::model::Model;
use crate::settings::choice;
use pyo3::prelude::*;
use serde_json::json;
use timeloom::controllability::Network;
use timeloom::{Answer, Plan, Source, report};

fn answer_in(file: &str) -> PyResult<Answer> {
    Answer::from_source(&Source::new("the plan", file)).map_err(errors::input)
}

pub fn plan_in(file: &str) -> PyResult<Plan> {
    answer_in(file)?
        .plan
        .ok_or_else(|| errors::value("the answer holds no plan"))
}

/// The file of a plan that is not yet the answer.
pub fn file_of(plan: &Plan) -> PyResult<String> {
    let mut file = serde_json::to_value(plan).map_err(errors::value)?;
    (file["format"], file["status"]) = (json!(1), json!("solved"));
    to_json(&file)
}

/// Checks the form of a plan file, and returns it as Timeloom writes it.
#[pyfunction]
pub fn read_answer(name: &str, content: &[u8]) -> PyResult<String> {
    let answer = Source::from_bytes(name, content).and_then(|source| Answer::from_source(&source));
    Ok(answer.map_err(errors::input)?.to_json())
}

#[pyfunction]
pub fn validate(py: Python, model: &Model, plan: &str, backend: &str) -> PyResult<()> {
    let backend = choice::<BackendName>("backend", backend)?.backend();
    py.detach(|| {
        timeloom::validate_with(&model.checked, &plan_in(plan)?, &*backend)
            .map(drop)
            .map_err(errors::invalid)
    })
}

/// What keeps a plan from being dynamically controllable, if anything does.
#[pyfunction]
pub fn controllability(py: Python, plan: &str) -> PyResult<Option<String>> {
    py.detach(|| {
        let network = Network::from_source(&Source::new("the plan", plan)).map_err(errors::input)?;
        Ok(network.check().err().map(|conflict| conflict.to_string()))
    })
}

#[pyfunction]
pub fn diff(old: &str, new: &str) -> PyResult<Vec<String>> {
    Ok(report::diff(&answer_in(old)?, &answer_in(new)?)
        .iter()
        .map(ToString::to_string)
        .collect())
}

#[pyfunction]
pub fn levels(py: Python, model: &Model, plan: &str) -> PyResult<String> {
    py.detach(|| to_json(&report::levels(&model.checked, &plan_in(plan)?).map_err(errors::invalid)?))
}

/// The forms that need no model.
#[pyfunction]
pub fn export(answer: &str, form: &str) -> PyResult<String> {
    Ok(match form {
        "csv" => report::csv(&plan_in(answer)?),
        "platinum" => report::platinum(&plan_in(answer)?),
        _ => report::text(&answer_in(answer)?, true),
    })
}

#[pyfunction]
pub fn draw(py: Python, model: &Model, plan: &str, form: &str, beside: Option<&str>) -> PyResult<String> {
    py.detach(|| {
        let (model, plan) = (&*model.checked, &plan_in(plan)?);
        let picture = match (form, beside) {
            ("svg", _) => report::svg(model, plan),
            (_, None) => report::html(model, plan),
            (_, Some(old)) => report::html_beside(model, &plan_in(old)?, plan),
        };
        picture.map_err(errors::invalid)
    })
}
