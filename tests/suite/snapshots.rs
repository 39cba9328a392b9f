//! Pins the plan of every instance under domains/, for each backend. docs/development.md shows how to review a change.

use crate::support::{root, solve_with};
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::sync::Arc;
use timeloom::backend::{Backend, Lp, Native};
use timeloom::{Model, report, validate};
use walkdir::WalkDir;

const WORK_LIMIT: u64 = 20_000;
/// A step with coupled amounts is a call to the backend, and takes a thousand times as long.
const WORK_LIMIT_WITH_DURATIONS: u64 = 600;

/// The families that are too large to be proved.
const MISSIONS: [&str; 5] = ["callouts", "dyehouse", "observatory", "plating", "tankers"];
const WORK_LIMIT_OF_MISSIONS: u64 = 10_000;

/// By path under the folder, with `/` between its parts.
fn files(folder: &str) -> BTreeMap<String, String> {
    let entries = WalkDir::new(root(folder))
        .into_iter()
        .map(Result::unwrap)
        .filter(|entry| entry.file_type().is_file());
    let name = |path: &Path| {
        path.strip_prefix(root(folder))
            .unwrap()
            .to_str()
            .unwrap()
            .replace('\\', "/")
    };
    entries
        .map(|entry| {
            (
                name(entry.path()),
                std::fs::read_to_string(entry.path()).unwrap().replace("\r\n", "\n"),
            )
        })
        .collect()
}

/// Each instance's path without its extension, and its whole text.
fn instances() -> BTreeMap<String, String> {
    let files = files("domains");
    let problems = files
        .iter()
        .filter(|(_, text)| timeloom::Source::new("", text).outline().has_problem);
    let instance = |(name, text): (&String, &String)| {
        let domain = name
            .strip_suffix(".pdl")
            .map(|_| &files[&format!("{}/domain.ddl", name.rsplit_once('/').unwrap().0)]);
        (
            name.rsplit_once('.').unwrap().0.to_owned(),
            format!("{}{text}", domain.map_or("", String::as_str)),
        )
    };
    problems.map(instance).collect()
}

fn check_plans(backend: Arc<dyn Backend>) {
    for (name, text) in instances() {
        let model = Model::from_text(&text).unwrap();
        let is_mission = MISSIONS.iter().any(|family| name.starts_with(family));
        let work_limit = if is_mission {
            WORK_LIMIT_OF_MISSIONS
        } else if text.contains("DURATION(") {
            WORK_LIMIT_WITH_DURATIONS
        } else {
            WORK_LIMIT
        };
        let mut answer = solve_with(&model, |options| {
            (options.backend, options.work_limit) = (backend.clone(), Some(work_limit))
        })
        .answer;
        let plan = answer.plan.as_mut().unwrap_or_else(|| panic!("{name} has no plan"));
        validate(&model, plan).unwrap();
        // Observations only repeat the problem.
        plan.timelines.retain(|line| !line.external);
        let (folder, stem) = name.rsplit_once('/').unwrap();
        let mut settings = insta::Settings::clone_current();
        settings.set_snapshot_path(root("snapshots").join(folder));
        settings.set_prepend_module_to_snapshot(false);
        settings.set_omit_expression(true);
        settings.bind(|| insta::assert_snapshot!(format!("{stem}.{}", backend.name()), report::text(&answer, false)));
    }
}

#[test]
fn plans_of_the_native_backend() {
    check_plans(Arc::new(Native::new()));
}

#[test]
fn plans_of_the_lp_backend() {
    check_plans(Arc::new(Lp::new()));
}

#[test]
fn every_instance_has_its_snapshots_and_every_snapshot_an_instance() {
    let expected: BTreeSet<_> = instances()
        .keys()
        .flat_map(|name| ["native", "lp"].map(|backend| format!("{name}.{backend}.snap")))
        .collect();
    let found: BTreeSet<_> = files("snapshots")
        .into_keys()
        .filter(|name| name.ends_with(".snap"))
        .collect();
    assert_eq!(
        expected.symmetric_difference(&found).collect::<Vec<_>>(),
        Vec::<&String>::new()
    );
}

#[test]
fn the_generator_writes_exactly_the_kept_instances() {
    let (kept, generated) = (files("domains"), timeloom::generate::suite());
    assert_eq!(kept.keys().collect::<Vec<_>>(), generated.keys().collect::<Vec<_>>());
    kept.iter()
        .for_each(|(name, text)| assert_eq!(*text, generated[name], "{name}"));
    assert_eq!(
        kept.keys()
            .filter(|name| name.starts_with("satellite/") && name.ends_with(".pdl"))
            .count(),
        180
    );
}
