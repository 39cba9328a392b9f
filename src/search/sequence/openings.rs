//! Where in time each optional goal could go, if nothing else were in its way.

use super::dispatch::Context;
use super::supplies::{self, Readiness};
use crate::sketch::{Bid, Demand, Failure, Footprint, Job, Sketch, Step, TaskId};
use crate::time::{Range, Time};
use fastrand::Rng;

/// Windows that are listed for one alternative of one goal. Any others share one opening.
const MOST_WINDOWS: usize = 48;
/// With more alternatives than this, a goal's steps compare them instead.
const MOST_ALTERNATIVES: usize = 3;
/// Openings are shelved by their lengths, each shelf for ones this many times as long as the last.
const SHELF_FACTOR: Time = 4;

#[derive(Clone, Copy)]
pub(super) struct Opening {
    pub step: Step,
    /// From its earliest start to its latest end.
    pub span: Range,
    pub worth: f64,
    /// What its step uses, and for how long, if it is alone.
    pub usage: (Footprint, Time),
}

#[derive(Default)]
pub(super) struct Openings {
    /// Each shelf in the order of starts, with the greatest length on it.
    shelves: Vec<(Time, Vec<Opening>)>,
    /// Those of generous supplies, in the order of their ends.
    pub supplies: Vec<Opening>,
}

impl Openings {
    /// The sketch is left empty.
    pub fn find(context: &mut Context) -> Self {
        let sketch = &mut *context.sketch;
        sketch.truncate(0);
        let mut all = Vec::new();
        for task in sketch.optional_tasks().collect::<Vec<_>>() {
            if !context.meter.charge(sketch) {
                break;
            }
            add_openings(sketch, task, &mut all);
        }
        sketch.set_demand(demand_of(&all));
        all.sort_by_key(|opening| opening.span.lo);
        let mut shelves = Vec::new();
        for opening in all {
            let length = opening.span.hi - opening.span.lo;
            let shelf = length.max(1).ilog(SHELF_FACTOR) as usize;
            shelves.resize(shelves.len().max(shelf + 1), (0, Vec::new()));
            shelves[shelf].0 = length.max(shelves[shelf].0);
            shelves[shelf].1.push(opening);
        }
        shelves.retain(|shelf| !shelf.1.is_empty());
        let opening = |step: Step| {
            let at = sketch.model().problem.targets[step.window?].at;
            let span = Range::new(at.start.lo, at.end.hi);
            Some(Opening {
                step,
                span,
                worth: 0.0,
                usage: Default::default(),
            })
        };
        let mut supplies: Vec<_> = sketch.windowed_supplies().into_iter().filter_map(opening).collect();
        supplies.sort_by_key(|opening| opening.span.hi);
        Self { shelves, supplies }
    }

    pub fn all(&self) -> impl Iterator<Item = Opening> {
        self.shelves.iter().flat_map(|shelf| &shelf.1).copied()
    }

    /// A wanted opening that overlaps a stretch of time, if one turns up in so many draws.
    pub fn draw(
        &self,
        near: Range,
        draws: usize,
        rng: &mut Rng,
        is_wanted: impl Fn(&Opening) -> bool,
    ) -> Option<Opening> {
        let candidates = |(longest, shelf): &(Time, Vec<Opening>)| {
            let first = shelf.partition_point(|opening| opening.span.lo < near.lo.saturating_sub(*longest));
            first..shelf.partition_point(|opening| opening.span.lo <= near.hi).max(first)
        };
        let runs: smallvec::SmallVec<[_; 8]> = self.shelves.iter().map(|shelf| &shelf.1[candidates(shelf)]).collect();
        let count: usize = runs.iter().map(|run| run.len()).sum();
        let drawn = (0..draws.min(2 * count)).filter_map(|_| {
            let mut at = rng.usize(..count);
            runs.iter().find_map(|run| {
                run.get(at).or_else(|| {
                    at -= run.len();
                    None
                })
            })
        });
        drawn
            .copied()
            .find(|opening| opening.span.hi >= near.lo && is_wanted(opening))
    }
}

/// The openings of each goal must be together.
fn demand_of(all: &[Opening]) -> Option<Demand> {
    let bid = |opening: &Opening, rivals: usize| Bid {
        footprint: opening.usage.0,
        span: opening.span,
        length: opening.usage.1,
        chance: 1.0 / rivals as f64,
    };
    let goals = all.chunk_by(|a, b| a.step.job == b.step.job);
    let bids = goals.flat_map(|goal| goal.iter().map(|opening| bid(opening, goal.len())));
    Demand::new(&bids.collect::<Vec<_>>())
}

fn add_openings(sketch: &mut Sketch, task: TaskId, all: &mut Vec<Opening>) {
    let mut anywhere = Opening {
        step: Step::free(Job::Task(task)),
        span: Range::new(sketch.release(task), sketch.deadline(task)),
        worth: sketch.worth(task),

        usage: Default::default(),
    };
    let outcome = supplies::place(sketch, anywhere.step, Readiness::OnFailure);
    let alternatives = sketch.records().last().map_or(1, |record| record.alternatives);
    anywhere.usage = sketch
        .records()
        .last()
        .map_or(anywhere.usage, |record| (record.footprint, record.end - record.start));
    sketch.truncate(0);
    match outcome {
        Err(Failure::Clash) => {}
        // Other steps may bring what it lacks.
        Err(_) => all.push(anywhere),
        Ok(_) if (2..=MOST_ALTERNATIVES).contains(&alternatives) => {
            for alternative in (0..alternatives).map(Some) {
                let step = Step {
                    alternative,
                    ..anywhere.step
                };
                add_windows(sketch, Opening { step, ..anywhere }, all);
            }
        }
        Ok(_) => add_windows(sketch, anywhere, all),
    }
}

/// Adds an opening for each observation that a step can take first, or one for all if it takes none.
fn add_windows(sketch: &mut Sketch, anywhere: Opening, all: &mut Vec<Opening>) {
    let mut windows = Vec::new();
    while supplies::place(sketch, anywhere.step, Readiness::OnFailure).is_ok() {
        let Some(record) = supplies::take_back(sketch, 0).pop() else {
            break;
        };
        let Some(window) = record.step.window.filter(|_| windows.len() < MOST_WINDOWS) else {
            all.push(anywhere);
            break;
        };
        let closes = sketch.model().problem.targets[window].at.end.hi;
        all.push(Opening {
            step: Step {
                window: Some(window),
                ..anywhere.step
            },
            span: Range::new(record.start, closes.min(anywhere.span.hi).max(record.end)),
            usage: (record.footprint, record.end - record.start),
            ..anywhere
        });
        windows.push(window);
        sketch.pass_over(&windows);
    }
    sketch.pass_over(&[]);
}
