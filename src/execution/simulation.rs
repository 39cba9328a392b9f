//! A simulated world: it draws the durations and the observations that are its to pick.

use super::{Command, Event, Executive, Phase, Trace};
use crate::model::Model;
use crate::search::Stop;
use crate::time::{Range, Time};
use fastrand::Rng;
use serde::Serialize;
use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

/// A run that replans this often is going nowhere.
const MOST_REPLANS: usize = 10_000;

/// How the world behaves. In run 0 it takes its longest everywhere and in run 1 its shortest; after that each draw is
/// an extreme half of the time.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Simulation {
    /// Seeds the draws.
    pub seed: u64,
    /// The chance that an uncontrollable token lasts longer than its model allows.
    pub overrun_rate: f64,
    /// The chance that an uncontrollable token fails when it ends.
    pub failure_rate: f64,
    /// A run that is not over by then is cut short, with any search that it is in.
    pub deadline: Option<Instant>,
}

/// The results of simulated runs.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Summary {
    /// How many were run.
    pub runs: u64,
    /// Replans over all of them.
    pub replans: usize,
    /// The makespans of those that succeeded, in rising order.
    pub makespans: Vec<Time>,
    /// For each optional goal that a replan has dropped, in how many runs that happened.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub dropped: BTreeMap<String, u64>,
    /// Each run that did not, and why.
    pub failures: Vec<(u64, String)>,
    /// Whether a run failed though the world kept to the model, because the plan is not dynamically controllable.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub needs_dynamic: bool,
    /// What cut the last run short: the deadline, or the executive's [`cancel`](crate::Options::cancel). Such a run is
    /// not counted.
    #[serde(skip)]
    pub stop: Option<Stop>,
}

struct World {
    rng: Rng,
    run: u64,
    /// By time, then by the order of drawing.
    coming: BTreeMap<(Time, usize), Event>,
    drawn: usize,
    /// Whether it has drawn an overrun or a failure.
    has_strayed: bool,
}

impl World {
    fn draw(&mut self, range: Range) -> Time {
        let hi = range.upper().unwrap_or(2 * range.lo + 1).max(range.lo);
        match if self.run < 2 { self.run } else { self.rng.u64(..4) } {
            0 => hi,
            1 => range.lo,
            _ => self.rng.i64(range.lo..=hi),
        }
    }

    fn expect(&mut self, event: Event) {
        self.drawn += 1;
        self.coming.insert((event.time(), self.drawn), event);
    }

    /// Tight ranges on a chain can be drawn from in order, with no going back.
    fn draw_observations(&mut self, model: &Model) {
        for line in model.observations() {
            let mut end = model.origin;
            for (at, (id, step)) in line.into_iter().enumerate() {
                let fact = &model.problem.targets[id];
                let token = format!("{}#{at}", model.components[fact.state.component].name);
                let start = self.draw(fact.at.start.intersect(step.plus(Range::point(end))));
                end = self.draw(fact.at.end.intersect(fact.at.duration.plus(Range::point(start))));
                if !fact.at.start.is_point() && step != Range::ZERO {
                    self.expect(Event::Started {
                        time: start,
                        token: token.clone(),
                    });
                }
                if !fact.at.end.is_point() {
                    self.expect(Event::Completed { time: end, token });
                }
            }
        }
    }
}

impl Simulation {
    /// Runs a copy of the executive to the end, and adds the result to the summary as its next run.
    pub fn run(&self, executive: &Executive, summary: &mut Summary) -> Trace {
        let (mut executive, run) = (executive.clone(), summary.runs);
        let rng = Rng::with_seed(Rng::with_seed(self.seed).u64(..) ^ run.wrapping_mul(0x9e37_79b9_7f4a_7c15));
        let mut world = World {
            rng,
            run,
            coming: BTreeMap::new(),
            drawn: 0,
            has_strayed: false,
        };
        world.draw_observations(executive.model);
        let (mut wake, mut trouble) = (executive.now(), None);
        let mut dropped = BTreeSet::new();
        let is_controllable = executive.is_dynamically_controllable();
        let time_limit = executive.options.time_limit;
        while executive.phase() == Phase::Running
            && executive.replans() < MOST_REPLANS
            && self.stop(&executive).is_none()
        {
            let left = self
                .deadline
                .map(|deadline| deadline.saturating_duration_since(Instant::now()));
            executive.options.time_limit = time_limit.into_iter().chain(left).min();
            let event = world
                .coming
                .first_entry()
                .filter(|next| next.key().0 <= wake)
                .map_or(Event::Tick { time: wake }, |next| next.remove());
            // An observation that a new plan has come to count on by the clock needs no report.
            for command in executive.handle(&event).unwrap_or_default() {
                match command {
                    Command::Start {
                        time,
                        token,
                        contingent: Some(range),
                        ..
                    } => {
                        let overruns = range.upper().filter(|_| world.rng.f64() < self.overrun_rate);
                        let time = time
                            + world.draw(overruns.map_or(range, |hi| Range::new(hi + 1, hi + 1 + (hi - range.lo))));
                        let fails = world.rng.f64() < self.failure_rate;
                        world.has_strayed |= fails || overruns.is_some();
                        world.expect(if fails {
                            Event::Failed { time, token }
                        } else {
                            Event::Completed { time, token }
                        });
                    }
                    Command::Replanned { dropped: goals, .. } => dropped.extend(goals),
                    Command::Wait { until } => wake = until,
                    Command::Aborted { time, reason } => trouble = Some(format!("at time {time} {reason}")),
                    _ => {}
                }
            }
        }
        let trace = executive.trace();
        summary.stop = self.stop(&executive).filter(|_| executive.phase() != Phase::Finished);
        if summary.stop.is_some() {
            return trace;
        }
        summary.runs += 1;
        dropped
            .into_iter()
            .for_each(|goal| *summary.dropped.entry(goal).or_default() += 1);
        summary.replans += executive.replans();
        summary.needs_dynamic |= trace.verdict.is_err() && !is_controllable && !world.has_strayed;
        match &trace.verdict {
            Ok(makespan) => summary
                .makespans
                .insert(summary.makespans.partition_point(|other| other <= makespan), *makespan),
            Err(violation) => summary
                .failures
                .push((run, trouble.unwrap_or_else(|| violation.message.clone()))),
        }
        trace
    }

    fn stop(&self, executive: &Executive) -> Option<Stop> {
        if executive.options.cancel.as_ref().is_some_and(|flag| flag.load(Relaxed)) {
            return Some(Stop::Cancelled);
        }
        self.deadline
            .filter(|&deadline| Instant::now() >= deadline)
            .map(|_| Stop::Time)
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const SHOWN: usize = 5;
        let (successes, spread) = (self.makespans.len(), &self.makespans);
        writeln!(
            f,
            "succeeded  {successes} of {} runs ({:.1}%)",
            self.runs,
            100.0 * successes as f64 / self.runs.max(1) as f64
        )?;
        writeln!(f, "replans    {}", self.replans)?;
        if let Some((least, most)) = spread.first().zip(spread.last()) {
            writeln!(
                f,
                "makespan   least {least}, median {}, greatest {most}",
                spread[successes / 2]
            )?;
        }
        let mut dropped: Vec<_> = self.dropped.iter().collect();
        dropped.sort_by_key(|(_, runs)| std::cmp::Reverse(**runs));
        for (goal, runs) in dropped.iter().take(SHOWN) {
            writeln!(f, "dropped    {goal}, in {runs} of the runs")?;
        }
        if dropped.len() > SHOWN {
            writeln!(f, "dropped    {} more goals", dropped.len() - SHOWN)?;
        }
        for (run, reason) in self.failures.iter().take(SHOWN) {
            writeln!(f, "run {run} failed: {reason}")?;
        }
        if self.failures.len() > SHOWN {
            writeln!(f, "and {} more", self.failures.len() - SHOWN)?;
        }
        if self.needs_dynamic {
            writeln!(
                f,
                "the plan is not dynamically controllable: ask for one that is with --controllability dynamic"
            )?;
        }
        Ok(())
    }
}
