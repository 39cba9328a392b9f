//! The library's errors as the exceptions of `timeloom.errors`.

use pyo3::exceptions::PyValueError;
use pyo3::import_exception;
use pyo3::prelude::*;
use timeloom::{Diagnostics, Violation};

import_exception!(timeloom.errors, InputError);
import_exception!(timeloom.errors, InvalidPlanError);
import_exception!(timeloom.errors, ModelError);
import_exception!(timeloom.errors, NoPlanError);

pub fn value(error: impl ToString) -> PyErr {
    PyValueError::new_err(error.to_string())
}

pub fn input(error: timeloom::InputError) -> PyErr {
    InputError::new_err(error.to_string())
}

pub fn invalid(violation: Violation) -> PyErr {
    InvalidPlanError::new_err((violation.message, violation.schedule))
}

pub fn no_plan(error: timeloom::execution::NoPlan) -> PyErr {
    NoPlanError::new_err(error.to_string())
}

pub fn model(diagnostics: Diagnostics) -> PyErr {
    ModelError::new_err(findings(&diagnostics))
}

/// The message, whether it is an error, the help, and the file, line and column.
pub type Finding = (String, bool, Option<String>, Option<(String, usize, usize)>);

/// The report, and what it lists.
pub fn findings(diagnostics: &Diagnostics) -> (String, Vec<Finding>) {
    let listed = diagnostics.list().into_iter();
    let listed = listed.map(|each| (each.message, each.is_error, each.help, each.place));
    (diagnostics.to_string().trim_end().to_owned(), listed.collect())
}

pub fn to_json(record: &impl serde::Serialize) -> PyResult<String> {
    serde_json::to_string(record).map_err(value)
}
