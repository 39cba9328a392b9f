//! `timeloom execute`: against a simulation, or against a platform over standard input and output.

use super::inspect::TextOrJson;
use super::output::{self, Destination};
use super::settings::{self, Demands, Strategy};
use super::{Failure, Outcome, Verdict, input};
use clap::Args;
use std::io::{BufRead, Read};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};
use timeloom::Stop;
use timeloom::execution::{Command, Event, Executive, Phase, Simulation, Summary, Trace};

/// The longest message, in bytes.
const LONGEST_LINE: u64 = 1 << 20;

fn parse_chance(text: &str) -> Result<f64, String> {
    text.parse()
        .ok()
        .filter(|chance| (0.0..=1.0).contains(chance))
        .ok_or("give a chance from 0 to 1".to_owned())
}

/// Plan, dispatch and replan, against a simulated or a real platform
///
/// Without --simulate, commands go to standard output and events come from standard input, one JSON object to a line.
#[derive(Args)]
#[command(after_help = "Examples:
  timeloom execute model.ddl --controllability dynamic --simulate --runs 100 --seed 1
  timeloom execute model.ddl --simulate --runs 100 --overrun-rate 0.1 --failure-rate 0.05
  timeloom execute model.ddl --controllability dynamic --trace trace.json < events > commands")]
pub struct Execute {
    /// The domain and the problem, in one file or two
    #[arg(value_name = "FILE", required = true, num_args = 1..=2)]
    files: Vec<PathBuf>,
    /// Write what happened here, as a plan file; of a simulation, the first failed run or else the last
    #[arg(long, value_name = "FILE")]
    trace: Option<PathBuf>,
    /// Draw the uncontrollable durations and the observations instead of hearing of them
    #[arg(long)]
    simulate: bool,
    /// How many runs to simulate
    #[arg(long, value_name = "N", default_value_t = 100, requires = "simulate", value_parser = clap::value_parser!(u64).range(1..))]
    runs: u64,
    /// The chance that an uncontrollable token lasts longer than its model allows
    #[arg(long, value_name = "CHANCE", default_value_t = 0.0, requires = "simulate", value_parser = parse_chance)]
    overrun_rate: f64,
    /// The chance that an uncontrollable token fails
    #[arg(long, value_name = "CHANCE", default_value_t = 0.0, requires = "simulate", value_parser = parse_chance)]
    failure_rate: f64,
    /// The form of a simulation's result
    #[arg(long, value_enum, default_value_t, requires = "simulate")]
    format: TextOrJson,
    #[command(flatten)]
    strategy: Strategy,
    #[command(flatten)]
    demands: Demands,
}

impl Execute {
    pub fn run(self) -> Outcome {
        if !self.simulate && self.files.iter().chain(&self.trace).any(|path| path == Path::new("-")) {
            return Err(Failure::new(
                "standard input and output carry the platform's messages, so `-` cannot be a file here",
            ));
        }
        let destination = self
            .trace
            .as_ref()
            .map(|path| Destination::new(Some(path), &self.files))
            .transpose()?;
        let (model, mut options) = (input::load_problem(&self.files)?, self.strategy.options(&self.demands));
        // A platform sets the pace of a real run, so there the limit is on each search. A simulation is over within it.
        let deadline = options.time_limit.and_then(|limit| Instant::now().checked_add(limit));
        if self.simulate {
            options.time_limit = options.time_limit.map(|limit| limit / 2);
        }
        let cancel = options.cancel.insert(settings::cancel_on_interrupt()).clone();
        let progress = settings::show_progress(&mut options);
        let executive = Executive::new(&model, &options);
        progress.inspect(|bar| bar.finish_and_clear());
        let executive = match executive {
            Ok(executive) => executive,
            Err(no_plan) => {
                output::tell(&format!("error: {no_plan}\n"));
                return Ok(if no_plan.stop.is_some() {
                    Verdict::Undecided
                } else {
                    Verdict::No
                });
            }
        };
        let (verdict, trace) = if self.simulate {
            self.simulate(&executive, deadline)?
        } else {
            drive(executive, &cancel)
        };
        match destination {
            Some(destination) => destination.write(&trace.answer.to_json())?,
            None if verdict != Verdict::Yes && !self.simulate => {
                output::tell(&format!("the trace so far:\n{}", trace.answer.to_json()))
            }
            None => {}
        }
        Ok(verdict)
    }

    fn simulate(&self, executive: &Executive, deadline: Option<Instant>) -> Outcome<(Verdict, Trace)> {
        let mut simulation = Simulation::default();
        simulation.seed = self.demands.seed;
        simulation.overrun_rate = self.overrun_rate;
        simulation.failure_rate = self.failure_rate;
        simulation.deadline = deadline;
        let mut summary = Summary::default();
        let mut kept = simulation.run(executive, &mut summary);
        while summary.runs < self.runs && summary.stop.is_none() {
            let trace = simulation.run(executive, &mut summary);
            if kept.verdict.is_ok() && summary.stop.is_none() {
                kept = trace;
            }
        }
        if let Some(stop) = summary.stop {
            let what = if stop == Stop::Cancelled {
                "interrupted".to_owned()
            } else {
                stop.to_string()
            };
            output::tell(&format!("note: {what} after {} of {} runs\n", summary.runs, self.runs));
        }
        output::print(&match self.format {
            TextOrJson::Text => summary.to_string(),
            TextOrJson::Json => output::to_json(&summary)?,
        })?;
        Ok((
            if summary.runs < self.runs && summary.failures.is_empty() {
                Verdict::Undecided
            } else {
                summary.failures.is_empty().into()
            },
            kept,
        ))
    }
}

/// Lines of standard input, read on a thread of their own so that an interrupt need not wait for one.
fn lines() -> mpsc::Receiver<Result<String, String>> {
    let (sender, receiver) = mpsc::sync_channel(16);
    std::thread::spawn(move || {
        let (mut stdin, mut line) = (std::io::stdin().lock(), Vec::new());
        while (&mut stdin)
            .take(LONGEST_LINE)
            .read_until(b'\n', &mut line)
            .is_ok_and(|length| length > 0)
        {
            let is_whole =
                (line.len() as u64) < LONGEST_LINE || line.ends_with(b"\n") || stdin.skip_until(b'\n').is_err();
            let text = String::from_utf8(std::mem::take(&mut line)).map_err(|_| "this is not UTF-8".to_owned());
            if sender
                .send(if is_whole {
                    text
                } else {
                    Err("this is longer than the limit of 1 MiB".to_owned())
                })
                .is_err()
            {
                break;
            }
        }
    });
    receiver
}

/// Sends a message, and says whether the platform is still listening.
fn send(message: &impl serde::Serialize) -> bool {
    serde_json::to_string(message).is_ok_and(|json| output::try_print(&(json + "\n")).unwrap_or(false))
}

fn drive(mut executive: Executive, cancel: &AtomicBool) -> (Verdict, Trace) {
    let (lines, mut number) = (lines(), 0);
    let mut trouble = (!send(&serde_json::json!({"type": "wait", "until": executive.now()})))
        .then(|| "the platform is not listening".to_owned());
    while trouble.is_none() && executive.phase() == Phase::Running {
        let line = match lines.recv_timeout(Duration::from_millis(100)) {
            _ if cancel.load(Relaxed) => Err("interrupted"),
            Err(RecvTimeoutError::Timeout) => continue,
            received => received.map_err(|_| "the input ended before the plan did"),
        };
        number += 1;
        trouble = line
            .and_then(|line| answer(&mut executive, line, number))
            .map_err(str::to_owned)
            .unwrap_or_else(Some);
    }
    let trace = executive.trace();
    match (trouble, &trace.verdict) {
        (Some(trouble), _) => {
            if executive.phase() == Phase::Running {
                send(&serde_json::json!({"type": "aborted", "time": executive.now(), "reason": trouble}));
            }
            output::tell(&format!("error: at time {}: {trouble}\n", executive.now()));
        }
        (None, Err(violation)) => output::tell(&format!(
            "error: what was executed does not meet the model: {}\n",
            violation.message
        )),
        (None, Ok(makespan)) => output::tell(&format!(
            "finished: makespan {makespan}, {} replans\n",
            executive.replans()
        )),
    }
    (trace.verdict.is_ok().into(), trace)
}

/// Answers one line, and returns the reason if the executive gave up. A bad line is reported and changes nothing.
fn answer(
    executive: &mut Executive,
    line: Result<String, String>,
    number: usize,
) -> Result<Option<String>, &'static str> {
    let line = line.map(|line| line.trim_start_matches('\u{feff}').trim().to_owned());
    if line.as_ref().is_ok_and(String::is_empty) {
        return Ok(None);
    }
    let event = line.and_then(|line| {
        serde_json::from_str::<Event>(&line).map_err(|error| format!("this is not an event: {error}"))
    });
    let mut is_heard = true;
    let mut aborted = None;
    let pass_on = |command: Command| {
        is_heard &= send(&command);
        if let Command::Aborted { reason, .. } = command {
            aborted = Some(reason);
        }
    };
    let handled = event.and_then(|event| executive.handle_with(&event, pass_on).map_err(|why| why.to_string()));
    if let Err(reason) = handled {
        output::tell(&format!("warning: line {number} is ignored: {reason}\n"));
        is_heard = send(&serde_json::json!({"type": "rejected", "line": number, "reason": reason}));
    }
    if is_heard {
        Ok(aborted)
    } else {
        Err("the platform stopped listening")
    }
}
