//! Finds the problems under some paths, and the domain of each.

use crate::cli::output::folder_of;
use crate::cli::{Failure, Outcome};
use std::cmp::Reverse;
use std::path::{Path, PathBuf};
use timeloom::import::Format;
use timeloom::{Outline, Source};
use walkdir::WalkDir;

pub struct Problem {
    pub path: PathBuf,
    /// Its domain's file too, if it needs one and one was found.
    pub files: Vec<PathBuf>,
}

fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension))
}

/// A file that cannot be read counts as a problem, so that it gets a row with its error.
fn outline(path: &Path) -> Option<Outline> {
    Source::from_path(path)
        .ok()
        .filter(|_| Format::of(path).is_none())
        .map(|source| source.outline())
}

fn model_files(path: &Path, depth: usize) -> Outcome<Vec<PathBuf>> {
    let is_hidden =
        |entry: &walkdir::DirEntry| entry.depth() > 0 && entry.file_name().to_string_lossy().starts_with('.');
    let mut files = Vec::new();
    for entry in WalkDir::new(path)
        .max_depth(depth)
        .sort_by_file_name()
        .into_iter()
        .filter_entry(|entry| !is_hidden(entry))
    {
        let entry = entry.map_err(Failure::new)?;
        let is_model = ["ddl", "pdl"]
            .iter()
            .any(|extension| has_extension(entry.path(), extension))
            || Format::of(entry.path()).is_some();
        if entry.path().is_file() && (is_model || entry.depth() == 0) {
            files.push(entry.into_path());
        }
    }
    Ok(files)
}

pub fn problems(paths: &[PathBuf]) -> Outcome<Vec<Problem>> {
    let mut given = paths
        .iter()
        .map(|path| model_files(path, usize::MAX))
        .collect::<Outcome<Vec<_>>>()?
        .concat();
    given.sort();
    given.dedup();
    let given: Vec<_> = given.into_iter().map(|path| (outline(&path), path)).collect();
    let mut folders: Vec<_> = paths
        .iter()
        .filter(|path| path.is_file())
        .map(|path| folder_of(path))
        .collect();
    folders.dedup();
    let beside = folders
        .into_iter()
        .flat_map(|folder| model_files(folder, 1).unwrap_or_default());
    let beside: Vec<_> = beside
        .filter(|path| has_extension(path, "ddl"))
        .map(|path| (outline(&path), path))
        .collect();
    let is_domain = |outline: &&Outline| outline.domain.is_some() && !outline.has_problem;
    let domains: Vec<_> = given
        .iter()
        .chain(&beside)
        .filter_map(|(outline, path)| Some((outline.as_ref().filter(is_domain)?, path)))
        .collect();
    let mut problems = Vec::new();
    for (outline, path) in given
        .iter()
        .filter(|(outline, _)| outline.as_ref().filter(is_domain).is_none())
    {
        let needs = outline.as_ref().filter(|outline| outline.domain.is_none());
        let domain = needs.and_then(|needs| {
            domains
                .iter()
                .filter_map(|&domain| Some((fit(path, needs, domain)?, domain.1)))
                .min_by_key(|fit| Reverse(fit.0))
        });
        problems.push(Problem {
            path: path.clone(),
            files: domain
                .map(|domain| domain.1)
                .into_iter()
                .chain([path])
                .cloned()
                .collect(),
        });
    }
    if problems.is_empty() {
        Err(Failure::new(
            "these paths hold no problem (.ddl, .pdl, .sm, .mm, .sch, .rcp, .jss or .fjs)",
        ))
    } else {
        Ok(problems)
    }
}

/// How well a domain suits a problem: by its name, then by how much of their paths they share. Real problems do misname
/// their domains, so one in the same folder will do.
fn fit(problem: &Path, needs: &Outline, (outline, domain): (&Outline, &PathBuf)) -> Option<(bool, bool, usize, usize)> {
    let folder = |path: &Path| {
        path.parent()
            .map(|folder| folder.strip_prefix(".").unwrap_or(folder).to_owned())
            .unwrap_or_default()
    };
    let (is_named, is_beside) = (
        outline.domain == needs.problem_domain,
        folder(problem) == folder(domain),
    );
    let stems = [problem, domain].map(|path| path.file_stem().unwrap_or_default().to_string_lossy());
    let shared_folders = problem
        .components()
        .zip(domain.components())
        .take_while(|pair| pair.0 == pair.1)
        .count();
    let shared_letters = stems[0]
        .chars()
        .zip(stems[1].chars())
        .take_while(|pair| pair.0 == pair.1)
        .count();
    (is_named || is_beside).then_some((
        is_beside && stems[0] == stems[1],
        is_named,
        shared_folders,
        shared_letters,
    ))
}
