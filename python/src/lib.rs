//! The native module of the Python package. Plans and other records cross as JSON, and `python/timeloom` gives them their
//! classes; `_native.pyi` there lists what this exports.

#[path = "../../src/cli/mod.rs"]
mod cli;
mod errors;
mod execution;
mod model;
mod plans;
mod search;
mod settings;
mod supervisor;

use pyo3::prelude::*;
use std::ffi::OsString;

/// Runs the `timeloom` command, and returns its exit status.
#[pyfunction]
fn command(py: Python, arguments: Vec<OsString>) -> u8 {
    py.detach(|| cli::run(arguments))
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{
        command,
        execution::{Executive, simulate},
        model::{Model, write_blueprint},
        plans::{controllability, diff, draw, export, levels, read_answer, validate},
        search::{explain, solve, why},
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
