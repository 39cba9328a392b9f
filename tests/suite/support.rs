//! Small models written briefly, and ways to run the command.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use timeloom::{Model, Options, Outcome, Plan, Status, solve};

pub const GREENHOUSE: &str = include_str!("../files/format-1/model.ddl");

pub fn root(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// A state variable that is `Idle` between its activities, each given with its durations.
pub fn machine(name: &str, activities: &[(&str, &str)]) -> String {
    let each = |form: &dyn Fn(&str, &str) -> String| {
        activities
            .iter()
            .map(|(value, duration)| form(value, duration))
            .collect::<String>()
    };
    format!(
        "COMP_TYPE SingletonStateVariable {name}Type(Idle(){}) {{ VALUE Idle() [1, +INF] MEETS {{ {} }} {} }}
         COMPONENT {name} {{ FLEXIBLE t(functional) }} : {name}Type;\n",
        each(&|value, _| format!(", {value}()")),
        each(&|value, _| format!("{value}(); ")),
        each(&|value, duration| format!("VALUE {value}() {duration} MEETS {{ Idle(); }} ")),
    )
}

pub fn resource(name: &str, kind: &str) -> String {
    format!(
        "COMP_TYPE {} COMPONENT {name} {{ FLEXIBLE t() }} : {name}Type;\n",
        kind.replacen('(', &format!("Resource {name}Type("), 1)
    )
}

pub fn rule(component: &str, value: &str, body: &str) -> String {
    format!("SYNCHRONIZE {component}.t {{ VALUE {value} {{ {body} }} }}\n")
}

/// An external timeline with the values `Open` and `Shut`.
pub const WINDOW: &str = "COMP_TYPE SingletonStateVariable WindowType(Open(), Shut()) {
    VALUE Open() [1, +INF] MEETS { Shut(); } VALUE Shut() [1, +INF] MEETS { Open(); } }
    COMPONENT Window { FLEXIBLE t(external) } : WindowType;\n";

pub fn text(horizon: i64, domain: &[&str], problem: &str) -> String {
    format!(
        "DOMAIN D {{ TEMPORAL_MODULE time = [0, {horizon}], 0;\n{}}}\nPROBLEM P (DOMAIN D) {{\n{problem}\n}}\n",
        domain.concat()
    )
}

pub fn model(horizon: i64, domain: &[&str], problem: &str) -> Model {
    Model::from_text(&text(horizon, domain, problem)).unwrap_or_else(|diagnostics| panic!("{diagnostics}"))
}

/// Solves under a work limit, never the clock.
pub fn solve_with(model: &Model, change: impl FnOnce(&mut Options)) -> Outcome {
    let mut options = Options::default();
    (options.time_limit, options.work_limit) = (None, Some(100_000));
    change(&mut options);
    let outcome = solve(model, &options);
    assert_eq!(outcome.withheld, None);
    outcome
}

pub fn optimal(model: &Model) -> Plan {
    let answer = solve_with(model, |_| {}).answer;
    assert_eq!(answer.status, Status::Optimal);
    answer.plan.unwrap()
}

pub fn status(model: &Model, change: impl FnOnce(&mut Options)) -> Status {
    solve_with(model, change).answer.status
}

/// A component's tokens, as in `At(base)`.
pub fn values(plan: &Plan, component: &str) -> Vec<String> {
    plan.tokens()
        .filter(|pair| pair.0 == component)
        .map(|pair| pair.1.to_string())
        .collect()
}

#[derive(Debug)]
pub struct Run {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

/// A folder to run the command in.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        files
            .iter()
            .for_each(|(name, text)| std::fs::write(folder.path(name), text).unwrap());
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_timeloom"));
        command.args(line.split_whitespace()).current_dir(self.0.path());
        command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        command
    }

    pub fn feed(&self, line: &str, input: &[u8]) -> Run {
        let mut child = self.command(line).spawn().unwrap();
        // A command that has failed does not read.
        let _ = child.stdin.take().unwrap().write_all(input);
        let output = child.wait_with_output().unwrap();
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Run {
            status: output.status.code().unwrap(),
            stdout,
            stderr,
        }
    }

    /// Runs a command that must exit with `status`.
    #[track_caller]
    pub fn run(&self, line: &str, status: i32) -> Run {
        let run = self.feed(line, b"");
        assert_eq!(run.status, status, "timeloom {line}\n{}{}", run.stdout, run.stderr);
        run
    }
}

#[track_caller]
pub fn assert_contains(text: &str, parts: &[&str]) {
    parts
        .iter()
        .for_each(|part| assert!(text.contains(part), "no `{part}` in:\n{text}"));
}
