//! Gives up a change to a sequence as soon as the steps after it show that it will not be kept.

use super::measure::{Gauge, Sequence, fine_if_late};
use super::neighbourhoods::Change;
use crate::sketch::{Record, Sketch, TaskId};
use crate::time::Time;
use index_vec::IndexVec;

/// The delay of the steps after a change is a running mean over about this many.
const STEPS_IN_MEAN: u32 = 8;
/// So many critical steps in a row may be late.
const MOST_LATE_CRITICAL: u32 = 4;
/// In paces: how much more than a change may lose these steps may be late, and the makespan may be greater.
const DELAY_MARGIN: f64 = 0.15;
const MAKESPAN_MARGIN: f64 = 0.6;
/// Where several lines run side by side, it takes this many steps for each until all have felt a change.
const STEPS_PER_LINE: usize = 2;
const MOST_STEPS_TO_FEEL: usize = 48;
/// A try may take this many times the work of repeating its steps, those of the change counted again for the search
/// in them, and this many spare.
const WORK_FACTOR: f64 = 3.0;
const SEARCH_FACTOR: usize = 4;
const SPARE_STEPS: usize = 8;

/// A task's step in the sequence that is being changed.
#[derive(Clone, Copy)]
struct Known {
    place: usize,
    end: Time,
    is_critical: bool,
    /// The energy of the steps up to this one, as far as it is a sum over them.
    energy: f64,
    /// What the steps after it would gain for each unit of time that they came earlier.
    fines_after: f64,
}

/// What a change is compared with.
pub(super) struct Baseline {
    pub gauge: Gauge,
    pub pace: f64,
    /// The mean work of taking a step again.
    pub step_work: f64,
    makespan: f64,
    steps_to_feel: u32,
    steps: IndexVec<TaskId, Option<Known>>,
}

impl Baseline {
    pub fn new(sketch: &Sketch, sequence: &Sequence, gauge: Gauge) -> Self {
        let mut baseline = Self {
            gauge,
            pace: sequence.pace(),
            step_work: f64::INFINITY,
            makespan: 0.0,
            steps_to_feel: 1,
            steps: IndexVec::new(),
        };
        baseline.follow(sketch, sequence);
        baseline
    }

    pub fn follow(&mut self, sketch: &Sketch, sequence: &Sequence) {
        let records = &sequence.records;
        self.makespan = sequence.makespan as f64;
        self.steps.clear();
        self.steps.resize(sketch.task_names(), None);
        let mut fines_after = 0.0;
        for (place, record) in records.iter().enumerate().rev() {
            let Some(task) = record.step.task() else { continue };
            self.steps[task] = Some(Known {
                place,
                end: record.end,
                is_critical: false,
                energy: self.gauge.until(&records[..=place]),
                fines_after,
            });
            fines_after += fine_if_late(sketch, record)
                .filter(|_| !self.gauge.is_span)
                .unwrap_or(0.0);
        }
        for task in sequence.critical.iter().filter_map(|&at| records[at].step.task()) {
            self.steps[task].iter_mut().for_each(|known| known.is_critical = true);
        }
    }

    /// The sketch must hold the whole sequence.
    pub fn count_lines(&mut self, sketch: &Sketch) {
        let others = sketch.busy_lines().saturating_sub(1);
        self.steps_to_feel = (1 + STEPS_PER_LINE * others).min(MOST_STEPS_TO_FEEL) as u32;
    }

    pub fn has(&self, task: TaskId) -> bool {
        self.steps.get(task).is_some_and(Option::is_some)
    }

    /// Whether a change is better [previewed](super::preview) first.
    pub fn has_parallel_lines(&self) -> bool {
        self.steps_to_feel as usize > 1 + STEPS_PER_LINE
    }
}

pub(super) struct Watch<'a> {
    baseline: &'a Baseline,
    change: &'a Change,
    /// What the change may lose.
    allowance: f64,
    /// Whether a change that leaves the energy and the later steps as they were is not worth following.
    pub wants_difference: bool,
    work_before: u64,
    /// How many steps after the change have been seen, and the running mean of how much later they end.
    seen: u32,
    delay: f64,
    late_critical: u32,
    /// How many steps in a row have left no hope.
    hopeless: u32,
    /// The sketch's length when it was last asked.
    length: usize,
}

impl<'a> Watch<'a> {
    pub fn new(baseline: &'a Baseline, sketch: &Sketch, change: &'a Change, allowance: f64) -> Self {
        Self {
            baseline,
            change,
            allowance,
            wants_difference: false,
            work_before: sketch.work(),
            seen: 0,
            delay: 0.0,
            late_critical: 0,
            hopeless: 0,
            length: sketch.len(),
        }
    }

    /// To be asked after each step.
    pub fn is_promising(&mut self, sketch: &Sketch) -> bool {
        let Baseline {
            gauge, pace, makespan, ..
        } = *self.baseline;
        let is_too_long =
            gauge.is_span && sketch.makespan() as f64 > makespan + self.allowance + MAKESPAN_MARGIN * pace;
        if is_too_long || self.is_laborious(sketch) {
            return false;
        }
        let is_new = std::mem::replace(&mut self.length, sketch.len()) != sketch.len();
        let last = sketch.records().last().and_then(|record| {
            let known = (*self.baseline.steps.get(record.step.task()?)?)?;
            Some((record, known))
        });
        match last {
            Some((record, known)) if gauge.is_span && sketch.len() > self.change.to => self.is_in_time(record, known),
            Some((record, known)) if !gauge.is_span && is_new && known.place >= self.change.to => {
                self.may_gain(sketch, record, known)
            }
            _ => true,
        }
    }

    fn is_in_time(&mut self, record: &Record, known: Known) -> bool {
        let delay = (record.end - known.end) as f64;
        let allowed = self.allowance + DELAY_MARGIN * self.baseline.pace;
        self.seen += 1;
        self.delay += (delay - self.delay) / f64::from(self.seen.min(STEPS_IN_MEAN));
        if known.is_critical {
            self.late_critical = if delay > allowed { self.late_critical + 1 } else { 0 };
        }
        self.late_critical <= MOST_LATE_CRITICAL && (self.seen < STEPS_IN_MEAN || self.delay <= allowed)
    }

    /// Whether the loss so far could be made up, if all later steps moved as this one has.
    fn may_gain(&mut self, sketch: &Sketch, record: &Record, known: Known) -> bool {
        let rates = sketch.rates();
        let loss = self.baseline.gauge.until(sketch.records()) - known.energy;
        let to_come = (record.end - known.end).min(0) as f64 * (known.fines_after + rates.makespan);
        let is_idle = self.wants_difference && record.end == known.end && loss.abs() < self.baseline.gauge.negligible();
        let is_hopeless = (is_idle || loss + to_come > self.allowance) && rates.finals.is_empty();
        self.hopeless = if is_hopeless { self.hopeless + 1 } else { 0 };
        self.hopeless < self.baseline.steps_to_feel
    }

    fn is_laborious(&self, sketch: &Sketch) -> bool {
        let Change {
            from, to, free, added, ..
        } = self.change;
        let searched = (to - from) * if free.is_empty() { 1 } else { SEARCH_FACTOR };
        let spare = SPARE_STEPS
            * if added.is_some() {
                SPARE_STEPS * SEARCH_FACTOR
            } else {
                1
            };
        let steps = sketch.len().saturating_sub(*from) + searched + spare;
        (sketch.work() - self.work_before) as f64 > WORK_FACTOR * self.baseline.step_work * steps as f64
    }
}
