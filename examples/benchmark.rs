//! The project's benchmark. It prints the tables of docs/benchmarks.md: `cargo run --release --example benchmark`.
#![allow(clippy::print_stdout)]

use std::collections::BTreeSet;
use std::time::{Duration, Instant};
use timeloom::backend::Lp;
use timeloom::execution::{Command, Event, Executive, Phase};
use timeloom::generate::{Variant, Windows, microgrid, recorder, satellite, workshop};
use timeloom::{Controllability, Model, Options, Status, solve, validate};

type Outcome = Result<(), Box<dyn std::error::Error>>;

/// The result of the last of a few runs, and their median time in milliseconds. A slow job runs once.
fn timed<T>(mut job: impl FnMut() -> T) -> (T, f64) {
    let mut times = Vec::new();
    loop {
        let (started, result) = (Instant::now(), job());
        times.push(started.elapsed());
        if times.len() == 5 || times.iter().sum::<Duration>() > Duration::from_secs(2) {
            times.sort();
            return (result, times[times.len() / 2].as_secs_f64() * 1e3);
        }
    }
}

fn long_satellite(goals: usize) -> Result<Model, timeloom::Diagnostics> {
    satellite(Variant::Complete, goals, Windows::Three, Windows::Three).build()
}

fn proofs() -> Outcome {
    println!("| Problem | Makespan | Native, ms | LP, ms |\n|---|--:|--:|--:|");
    let problems = [
        ("satellite, 3 goals", long_satellite(3)?),
        ("satellite, 5 goals", long_satellite(5)?),
        ("workshop, 6 parts", workshop(6).build()?),
        ("recorder, 6 pictures", recorder(6).build()?),
        ("microgrid, 2 shifts", microgrid(2).build()?),
        ("microgrid, 4 shifts", microgrid(4).build()?),
    ];
    for (name, model) in problems {
        let mut options = Options::default();
        options.time_limit = Some(Duration::from_secs(10));
        let mut lp = options.clone();
        lp.backend = std::sync::Arc::new(Lp::new());
        let runs = [options, lp].map(|options| timed(|| solve(&model, &options).answer));
        let best = runs
            .iter()
            .filter_map(|run| Some(run.0.plan.as_ref()?.makespan))
            .min()
            .ok_or("no plan")?;
        let [native, lp] = runs.map(|(answer, time)| {
            if answer.status == Status::Optimal {
                format!("{time:.1}")
            } else {
                "not proved".to_owned()
            }
        });
        println!("| {name} | {best} | {native} | {lp} |");
    }
    Ok(())
}

/// Runs a plan with every uncontrollable token at its longest. Returns the events, and the time spent handling them.
fn dispatch(mut executive: Executive) -> Result<(u32, Duration), Box<dyn std::error::Error>> {
    let (mut events, mut spent, mut wake, mut running) = (0, Duration::ZERO, 0, BTreeSet::new());
    while executive.phase() == Phase::Running {
        let ending = running
            .first()
            .is_some_and(|next: &(i64, String)| next.0 <= wake)
            .then(|| running.pop_first())
            .flatten();
        let event = ending.map_or(Event::Tick { time: wake }, |(time, token)| Event::Completed {
            time,
            token,
        });
        let (started, commands) = (Instant::now(), executive.handle(&event)?);
        (events, spent) = (events + 1, spent + started.elapsed());
        for command in commands {
            match command {
                Command::Start {
                    time,
                    token,
                    contingent: Some(range),
                    ..
                } => running.extend(range.upper().map(|most| (time + most, token))),
                Command::Wait { until, .. } => wake = until,
                _ => {}
            }
        }
    }
    executive.trace().verdict?;
    Ok((events, spent))
}

fn scale() -> Outcome {
    println!("\n| Goals | Tokens | First plan, ms | Validate, ms | Dispatch, µs an event |\n|--:|--:|--:|--:|--:|");
    for goals in [10, 100, 1000] {
        let (model, mut options) = (long_satellite(goals)?, Options::default());
        options.first = true;
        let (plan, solving) = timed(|| solve(&model, &options).answer.plan);
        let plan = plan.ok_or("no plan")?;
        let (verdict, validating) = timed(|| validate(&model, &plan));
        verdict?;
        options.controllability = Controllability::Dynamic;
        let executive = Executive::new(&model, &options)?;
        let (events, dispatching) = dispatch(executive)?;
        println!(
            "| {goals} | {} | {solving:.0} | {validating:.1} | {:.1} |",
            plan.tokens().count(),
            1e6 * dispatching.as_secs_f64() / f64::from(events)
        );
    }
    Ok(())
}

fn main() -> Outcome {
    proofs()?;
    scale()
}
