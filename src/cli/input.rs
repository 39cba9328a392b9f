//! Reads the files that a command is given.

use super::{Failure, Outcome, output};
use std::path::{Path, PathBuf};
use timeloom::import::{Format, import};
use timeloom::{Answer, InputError, Model, Plan, Source};

pub fn read(path: &Path) -> Outcome<Source> {
    Ok(if path == Path::new("-") {
        Source::from_reader("<stdin>", std::io::stdin().lock())
    } else {
        Source::from_path(path)
    }?)
}

pub fn read_model_file(path: &Path) -> Outcome<Source> {
    Ok(as_model(path, read(path)?)?)
}

/// A scheduling benchmark is imported, and any other file stays as it is.
pub fn as_model(path: &Path, source: Source) -> Result<Source, InputError> {
    match Format::of(path) {
        Some(format) => Ok(Source::new(
            format!("{} (as imported)", source.name()),
            &import(&source, format)?,
        )),
        None => Ok(source),
    }
}

pub fn refuse_second_stdin<'a>(paths: impl IntoIterator<Item = &'a PathBuf>) -> Outcome<()> {
    let count = paths.into_iter().filter(|path| *path == Path::new("-")).count();
    if count > 1 {
        Err(Failure::new(
            "standard input can be read only once, but `-` is given twice",
        ))
    } else {
        Ok(())
    }
}

pub fn load(paths: &[PathBuf]) -> Outcome<Model> {
    refuse_second_stdin(paths)?;
    Ok(Model::from_sources(
        &paths
            .iter()
            .map(|path| read_model_file(path))
            .collect::<Outcome<Vec<_>>>()?,
    )?)
}

/// Loads a model that must have a problem, and shows its warnings.
pub fn load_problem(paths: &[PathBuf]) -> Outcome<Model> {
    let model = load(paths)?;
    output::tell(&model.warnings().to_string());
    if !model.has_problem() {
        return Err(Failure::new(format!(
            "the domain `{}` is given without a PROBLEM; give the problem's file as well",
            model.name()
        )));
    }
    Ok(model)
}

pub fn load_answer(path: &Path) -> Outcome<Answer> {
    Ok(Answer::from_source(&read(path)?)?)
}

/// `DOMAIN [PROBLEM] PLAN`.
pub fn load_with_plan(paths: &[PathBuf]) -> Outcome<(Model, Plan)> {
    refuse_second_stdin(paths)?;
    let (plan, model) = paths
        .split_last()
        .ok_or_else(|| Failure::new("no plan file is given"))?;
    let plan = load_plan(plan)?;
    Ok((load_problem(model)?, plan))
}

pub fn load_plan(path: &Path) -> Outcome<Plan> {
    let Answer { plan, status, .. } = load_answer(path)?;
    plan.ok_or_else(|| Failure::new(format!("{} holds no plan: its status is `{status}`", path.display())))
}
