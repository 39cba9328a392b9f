//! The command line: exit statuses, streams, files and signals.

use crate::support::*;
use std::io::Read;

fn folder() -> Folder {
    let dry = GREENHOUSE.replace("Pressure(3)", "Pressure(1)");
    Folder::with(&[
        ("model.ddl", GREENHOUSE),
        ("dry.ddl", &dry),
        ("broken.ddl", &GREENHOUSE.replace("EQUALS water", "EQUALS")),
    ])
}

#[test]
fn exit_statuses_tell_the_four_outcomes_apart() {
    let folder = folder();
    assert_contains(
        &folder.run("solve model.ddl", 0).stdout,
        &["status: optimal", "makespan 20", "Tank (level 0 to"],
    );
    assert_contains(
        &folder.run("solve dry.ddl", 1).stdout,
        &["the capacity of Pump, 1", "dry.ddl:8:", "1 more capacity for Pump"],
    );
    assert_contains(
        &folder.run("solve dry.ddl --format json", 1).stdout,
        &[r#""kind": "limit""#, r#""line": 8"#],
    );
    assert_contains(&folder.run("solve broken.ddl", 2).stderr, &["broken.ddl:37:"]);
    assert_contains(
        &folder.run("solve model.ddl --work-limit 1", 3).stderr,
        &["the work limit was reached", "try a higher --work-limit"],
    );
    assert_contains(
        &folder.run("solve model.ddl --time-limit 0", 3).stderr,
        &["the time limit was reached"],
    );
    assert_contains(
        &folder.run("solve model.ddl --memory-limit 1k", 3).stderr,
        &["the memory limit was reached"],
    );
    for usage in [
        "solve",
        "solve missing.ddl",
        "solve .",
        "solve model.ddl --time-limit=-1",
        "solve model.ddl --resolvers plan,plan",
        "solve - -",
        "solve model.ddl dry.ddl",
    ] {
        assert!(folder.run(usage, 2).stdout.is_empty());
    }
}

#[test]
fn a_plan_goes_through_every_command() {
    let folder = folder();
    folder.run(
        "solve model.ddl --controllability dynamic --format json -o plan.json --report plan.svg",
        0,
    );
    assert_contains(
        &folder.run("validate model.ddl plan.json --backend lp", 0).stdout,
        &["valid: makespan 20", "verified by lp"],
    );
    assert_contains(
        &folder.run("validate dry.ddl plan.json", 1).stdout,
        &["invalid: Pump can be asked for 2"],
    );
    assert_eq!(
        folder.run("controllability plan.json", 0).stdout,
        "dynamically controllable\n"
    );
    assert_eq!(
        folder.run("diff plan.json plan.json --exit-code", 0).stdout,
        "no change\n"
    );
    assert_eq!(
        folder.run("report model.ddl plan.json --format svg", 0).stdout,
        folder.read("plan.svg")
    );
    assert_contains(&folder.run("check dry.ddl", 0).stderr, &["whole capacity of `Pump`"]);
    assert_contains(
        &folder
            .run(
                "execute model.ddl --controllability dynamic --simulate --runs 7 --seed 3",
                0,
            )
            .stdout,
        &["7 of 7 runs", "replans    0"],
    );
    assert_contains(
        &folder.run("solve model.ddl --stats", 0).stderr,
        &["reservoir peak", "unify", "conflicts", "calls", "search"],
    );
}

#[test]
fn the_same_input_gives_the_same_bytes_from_a_file_or_from_standard_input() {
    let folder = folder();
    assert_eq!(
        folder
            .feed("solve - --format json --seed 7", GREENHOUSE.as_bytes())
            .stdout,
        folder.run("solve model.ddl --format json --seed 7", 0).stdout
    );
}

#[test]
fn a_failure_leaves_the_old_file_and_no_other() {
    let folder = folder();
    std::fs::write(folder.path("plan.json"), "precious").unwrap();
    for (line, status) in [
        ("solve broken.ddl -o plan.json", 2),
        ("solve model.ddl --work-limit 1 -o plan.json", 3),
        ("solve dry.ddl --format csv -o plan.json", 1),
        ("solve model.ddl -o model.ddl", 2),
        ("solve model.ddl -o nowhere/plan.json", 2),
    ] {
        folder.run(line, status);
    }
    assert_eq!(
        (folder.read("plan.json"), folder.read("model.ddl")),
        ("precious".to_owned(), GREENHOUSE.to_owned())
    );
    assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 4);
}

#[test]
fn a_closed_pipe_is_quiet() {
    let mut child = Folder::with(&[])
        .command("generate satellite --goals 20000")
        .current_dir(root(""))
        .spawn()
        .unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), &output.stderr[..]), (Some(0), &b""[..]));
}

/// The search reports a plan, is cancelled on that very report, and still returns it.
#[test]
fn cancelling_returns_the_best_plan_so_far() {
    use std::sync::{Arc, atomic::AtomicBool, atomic::Ordering};
    let (model, cancel) = (
        timeloom::generate::workshop(15).build().unwrap(),
        Arc::new(AtomicBool::new(false)),
    );
    let outcome = solve_with(&model, |options| {
        (options.cancel, options.work_limit) = (Some(cancel.clone()), None);
        options.on_progress = Some(Arc::new(move |progress| {
            cancel.store(progress.best.is_some(), Ordering::Relaxed)
        }));
    });
    assert_eq!(
        (outcome.stop, outcome.answer.status),
        (Some(timeloom::Stop::Cancelled), timeloom::Status::Solved)
    );
}

#[cfg(target_os = "linux")]
#[test]
fn an_interrupt_ends_the_search_in_good_order() {
    let folder = Folder::with(&[]);
    folder.run("generate workshop --goals 15 -o hard.ddl", 0);
    let child = folder.command("solve hard.ddl --time-limit inf").spawn().unwrap();
    let handles_interrupts = || {
        let status = std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap();
        status
            .lines()
            .find_map(|line| u64::from_str_radix(line.strip_prefix("SigCgt:")?.trim(), 16).ok())
            .unwrap()
            & 1 << 14
            != 0
    };
    while !handles_interrupts() {
        std::thread::yield_now();
    }
    std::process::Command::new("sh")
        .args(["-c", &format!("kill -INT {}", child.id())])
        .status()
        .unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(matches!(output.status.code(), Some(0 | 3)) && output.stdout.starts_with(b"status: "));
    assert_contains(&String::from_utf8_lossy(&output.stderr), &["interrupted"]);
}

#[test]
fn compare_runs_every_combination_and_a_failure_is_a_row() {
    let (folder, (domain, problem)) = (folder(), GREENHOUSE.split_at(GREENHOUSE.find("PROBLEM").unwrap()));
    let files = [
        ("garden.ddl", domain),
        ("evening.pdl", problem),
        ("project.sm", include_str!("../files/project.sm")),
    ];
    files
        .iter()
        .for_each(|(name, text)| std::fs::write(folder.path(name), text).unwrap());
    let run = folder.run(
        "compare . --backend native,lp --search learning,dfs --jobs 2 --format csv --charts charts.svg",
        0,
    );
    assert_eq!(run.stdout.lines().count(), 1 + 5 * 4);
    assert_contains(
        &run.stdout,
        &[
            "evening.pdl,learning lp,optimal,20,20,",
            "project.sm,learning native,optimal,7,",
            "dry.ddl,dfs native,unsolvable,",
            "broken.ddl,dfs lp,,",
        ],
    );
    assert_eq!(
        roxmltree::Document::parse(&folder.read("charts.svg"))
            .unwrap()
            .descendants()
            .filter(|node| node.has_tag_name("polyline"))
            .count(),
        3 * 4
    );
    let table = folder
        .run(
            "compare evening.pdl --resolvers plan,update,schedule --resolvers schedule --by goals",
            0,
        )
        .stdout;
    assert_contains(
        &table,
        &[
            "| 2     | learning auto plan+update+schedule |    1 |      1 |      1 |",
            "learning auto schedule  ",
        ],
    );
}

#[test]
fn compare_exits_1_on_a_regression() {
    let folder = folder();
    folder.run("compare model.ddl dry.ddl --format json -o saved.json", 0);
    folder.run("compare model.ddl dry.ddl --baseline saved.json", 0);
    assert_contains(
        &folder
            .run("compare model.ddl --work-limit 3 --baseline saved.json", 1)
            .stderr,
        &["regression: model.ddl with `learning auto` was optimal with makespan 20, and is unknown"],
    );
    assert_contains(
        &folder
            .run("compare model.ddl --backend lp --baseline saved.json", 2)
            .stderr,
        &["none of these runs"],
    );
}

#[test]
fn a_benchmark_file_is_taken_directly_or_imported() {
    let folder = Folder::with(&[("project.sm", include_str!("../files/project.sm"))]);
    folder.run("solve project.sm --format json -o plan.json", 0);
    folder.run("import project.sm -o project.ddl", 0);
    ["project.sm", "project.ddl"]
        .iter()
        .for_each(|model| _ = folder.run(&format!("validate {model} plan.json"), 0));
}

#[test]
fn help_completions_and_the_manual_come_from_the_same_definitions() {
    let folder = Folder::with(&[]);
    for line in ["solve --help", "completions zsh", "man solve"] {
        assert_contains(&folder.run(line, 0).stdout.replace('\\', ""), &["--overlap-functional"]);
    }
    assert_contains(&folder.run("--help", 0).stdout, &["Examples:", "Exit status:"]);
}
