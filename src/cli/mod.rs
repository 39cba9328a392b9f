//! The command line. It uses only the library's public interface, and is compiled into the Python package too.

mod compare;
mod execute;
mod generate;
pub mod input;
mod inspect;
mod output;
pub mod settings;
mod solve;
mod why;

use clap::{CommandFactory, Parser, Subcommand};
use std::ffi::OsString;
use std::fmt;

const EXAMPLES: &str = "\
Examples:
  timeloom generate satellite --goals 3 -o satellite.ddl
  timeloom solve satellite.ddl --report plan.html
  timeloom solve domain.ddl problem.pdl --format json -o plan.json
  timeloom validate domain.ddl problem.pdl plan.json
  timeloom compare domains/satellite --backend native,lp

Exit status:
  0  a plan; valid; controllable; no error
  1  proved unsolvable; invalid; not controllable; a regression; a failed run
  2  bad input or usage
  3  a limit was reached without an answer";

/// A timeline-based planner and scheduler.
///
/// Reads state variables, rules and resources in DDL and PDL, and finds a flexible plan that is safe however it is
/// executed. Results go to standard output; progress, warnings and errors to standard error. `-` for a file is standard
/// input.
#[derive(Parser)]
#[command(name = "timeloom", version, after_help = EXAMPLES, max_term_width = 110)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Solve(solve::Solve),
    Validate(inspect::Validate),
    Why(why::Why),
    Check(inspect::Check),
    Report(inspect::Report),
    Diff(inspect::Diff),
    Compare(compare::Compare),
    Controllability(inspect::Controllability),
    Execute(execute::Execute),
    Generate(generate::Generate),
    Import(generate::Import),
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  source <(timeloom completions bash)")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Print the manual page, or that of one command
    #[command(after_help = "Example:\n  timeloom man solve | man -l -")]
    Man {
        /// The command
        command: Option<String>,
    },
    /// Print the JSON Schema of the plan file
    Schema,
}

/// How a command that ran came out.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Verdict {
    Yes = 0,
    No = 1,
    Undecided = 3,
}

/// Bad input or usage, as the text to show.
pub struct Failure(String);

type Outcome<T = Verdict> = Result<T, Failure>;

impl Failure {
    fn new(reason: impl fmt::Display) -> Self {
        Self(format!("error: {reason}\n"))
    }
}

impl From<timeloom::InputError> for Failure {
    fn from(error: timeloom::InputError) -> Self {
        Self::new(error)
    }
}

impl From<timeloom::Diagnostics> for Failure {
    fn from(diagnostics: timeloom::Diagnostics) -> Self {
        Self(diagnostics.to_string())
    }
}

impl From<bool> for Verdict {
    fn from(holds: bool) -> Self {
        if holds { Self::Yes } else { Self::No }
    }
}

/// Returns the exit status. The first argument is the program's name.
pub fn run(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let outcome = match Cli::parse_from(arguments).command {
        Command::Solve(command) => command.run(),
        Command::Validate(command) => command.run(),
        Command::Why(command) => command.run(),
        Command::Check(command) => command.run(),
        Command::Report(command) => command.run(),
        Command::Diff(command) => command.run(),
        Command::Compare(command) => command.run(),
        Command::Controllability(command) => command.run(),
        Command::Execute(command) => command.run(),
        Command::Generate(command) => command.run(),
        Command::Import(command) => command.run(),
        Command::Completions { shell } => completions(shell),
        Command::Man { command } => manual(command.as_deref()),
        Command::Schema => output::print(timeloom::Answer::SCHEMA).map(|()| Verdict::Yes),
    };
    outcome.map_or_else(
        |Failure(text)| {
            output::tell(&text);
            2
        },
        |verdict| verdict as u8,
    )
}

fn completions(shell: clap_complete::Shell) -> Outcome {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "timeloom", &mut script);
    output::print(&String::from_utf8_lossy(&script)).map(|()| Verdict::Yes)
}

fn manual(name: Option<&str>) -> Outcome {
    let (mut command, mut page) = (Cli::command(), Vec::new());
    command.build();
    if let Some(name) = name {
        command = command
            .find_subcommand(name)
            .cloned()
            .ok_or_else(|| Failure::new(format!("there is no command `{name}`")))?;
    }
    clap_mangen::Man::new(command).render(&mut page).map_err(Failure::new)?;
    output::print(&String::from_utf8_lossy(&page)).map(|()| Verdict::Yes)
}
