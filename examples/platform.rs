//! A small platform for `timeloom execute`. It starts the command that it is given, and talks to it in JSON Lines:
//!
//! ```sh
//! cargo run --example platform -- timeloom execute model.ddl --controllability dynamic
//! ```
//!
//! Its clock jumps from one event to the next, and every uncontrollable token takes the middle of its range. A real
//! one would sleep until then, and would also report the observations whose times are flexible.
#![allow(clippy::print_stdout)]

use std::collections::BTreeSet;
use std::io::{BufRead, BufReader, Write};
use std::process::{self, ExitCode, Stdio};
use timeloom::execution::{Command, Event};

fn main() -> Result<ExitCode, Box<dyn std::error::Error>> {
    let mut words = std::env::args_os().skip(1);
    let program = words.next().ok_or("usage: platform timeloom execute FILE [OPTIONS]")?;
    let mut executive = process::Command::new(program)
        .args(words)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()?;
    let (mut events, commands) = executive.stdin.take().zip(executive.stdout.take()).ok_or("no pipes")?;
    let mut running = BTreeSet::new();
    for line in BufReader::new(commands).lines() {
        match serde_json::from_str(&line?)? {
            Command::Start {
                time,
                token,
                value,
                contingent,
                ..
            } => {
                println!("{time:>5}  start {token} {value}");
                let least = contingent.and_then(|range| range.lower());
                let duration =
                    least.map(|least| least.midpoint(contingent.and_then(|range| range.upper()).unwrap_or(least)));
                running.extend(duration.map(|duration| (time + duration, token)));
            }
            Command::Wait { until, .. } => {
                let ending = running
                    .first()
                    .is_some_and(|next| next.0 <= until)
                    .then(|| running.pop_first())
                    .flatten();
                let event = ending.map_or(Event::Tick { time: until }, |(time, token)| Event::Completed {
                    time,
                    token,
                });
                writeln!(events, "{}", serde_json::to_string(&event)?)?;
            }
            Command::Stop { time, token, .. } => println!("{time:>5}  stop  {token}"),
            other => println!("{}", serde_json::to_string(&other)?),
        }
    }
    Ok(if executive.wait()?.success() {
        ExitCode::SUCCESS
    } else {
        ExitCode::FAILURE
    })
}
