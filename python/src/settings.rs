//! Reads a `timeloom.Options`.

use crate::cli::settings::BackendName;
use crate::errors;
use clap::ValueEnum;
use pyo3::prelude::*;
use std::time::Duration;
use timeloom::Options;

const MOST_THREADS: usize = 256;

#[derive(FromPyObject)]
pub struct Settings {
    backend: String,
    search: String,
    flaw_order: Option<String>,
    resolvers: Vec<String>,
    profile: String,
    controllability: String,
    closed: bool,
    overlap_functional: bool,
    first: bool,
    #[pyo3(attribute("seconds"))]
    time_limit: Option<f64>,
    work_limit: Option<u64>,
    memory_limit: Option<u64>,
    threads: usize,
    seed: u64,
}

pub fn choice<T: ValueEnum>(option: &str, word: &str) -> PyResult<T> {
    T::from_str(word, false).map_err(|_| {
        let choices = T::value_variants().iter().filter_map(T::to_possible_value);
        let choices: Vec<_> = choices.map(|choice| format!("'{}'", choice.get_name())).collect();
        errors::value(format!(
            "{option} is {word:?}, but must be one of {}",
            choices.join(", ")
        ))
    })
}

impl Settings {
    pub fn options(&self) -> PyResult<Options> {
        if !(1..=MOST_THREADS).contains(&self.threads) {
            return Err(errors::value(format!("threads must be from 1 to {MOST_THREADS}")));
        }
        let mut options = Options::default();
        options.backend = choice::<BackendName>("backend", &self.backend)?.backend();
        options.search = choice("search", &self.search)?;
        options.flaw_order = self
            .flaw_order
            .as_ref()
            .map(|word| choice("flaw_order", word))
            .transpose()?;
        options.resolvers = self
            .resolvers
            .iter()
            .map(|word| choice("a resolver", word))
            .collect::<PyResult<_>>()?;
        options.profile = choice("profile", &self.profile)?;
        options.controllability = choice("controllability", &self.controllability)?;
        options.closed = self.closed;
        options.overlap_functional = self.overlap_functional;
        options.first = self.first;
        // A time too long to be held is no limit.
        options.time_limit = self
            .time_limit
            .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        options.work_limit = self.work_limit;
        options.memory_limit = self.memory_limit;
        options.threads = self.threads;
        options.seed = self.seed;
        Ok(options)
    }
}
