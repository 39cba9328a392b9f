//! Loads models, and writes those that Python has built.

use crate::{cli, errors};
use pyo3::prelude::*;
use std::path::PathBuf;
use std::sync::Arc;
use timeloom::Source;
use timeloom::blueprint::Blueprint;

#[pyclass(frozen, module = "timeloom._native")]
pub struct Model {
    pub checked: Arc<timeloom::Model>,
    sources: Vec<Source>,
}

impl Model {
    fn load(sources: Vec<Source>) -> PyResult<Self> {
        let checked = Arc::new(timeloom::Model::from_sources(&sources).map_err(errors::model)?);
        Ok(Self { checked, sources })
    }
}

#[pymethods]
impl Model {
    /// From the name and the text of each source.
    #[new]
    fn new(py: Python, sources: Vec<(String, String)>) -> PyResult<Self> {
        py.detach(|| Self::load(sources.iter().map(|(name, text)| Source::new(name, text)).collect()))
    }

    /// From the path and the bytes of each file. A scheduling benchmark is imported.
    #[staticmethod]
    fn decode(py: Python, files: Vec<(PathBuf, Vec<u8>)>) -> PyResult<Self> {
        let decode = |(path, bytes): &(PathBuf, Vec<u8>)| {
            cli::input::as_model(path, Source::from_bytes(path.display().to_string(), bytes)?)
        };
        py.detach(|| {
            Self::load(
                files
                    .iter()
                    .map(decode)
                    .collect::<Result<_, _>>()
                    .map_err(errors::input)?,
            )
        })
    }

    fn sources(&self) -> Vec<(&str, &str)> {
        self.sources
            .iter()
            .map(|source| (source.name(), source.text()))
            .collect()
    }

    fn name(&self) -> &str {
        self.checked.name()
    }

    fn has_problem(&self) -> bool {
        self.checked.has_problem()
    }

    fn goal_count(&self) -> usize {
        self.checked.goal_count()
    }

    fn clock(&self) -> Option<(String, String)> {
        self.checked
            .clock()
            .map(|clock| (clock.epoch(), clock.unit().to_string()))
    }

    fn warnings(&self, lint: bool) -> (String, Vec<errors::Finding>) {
        match lint {
            true => errors::findings(&self.checked.lint()),
            false => errors::findings(self.checked.warnings()),
        }
    }
}

/// The DDL and the PDL of a blueprint.
#[pyfunction]
pub fn write_blueprint(blueprint: &str) -> PyResult<(String, String)> {
    let blueprint: Blueprint = serde_json::from_str(blueprint).map_err(errors::value)?;
    Ok((blueprint.domain_text(), blueprint.problem_text()))
}
