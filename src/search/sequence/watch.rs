//! Gives up a change to a sequence as soon as the steps after it show that it will not be kept.

use super::measure::Sequence;
use super::neighbourhoods::Change;
use crate::sketch::{Sketch, TaskId};
use crate::time::Time;
use index_vec::IndexVec;

/// The delay of the steps after a change is a running mean over about this many.
const STEPS_IN_MEAN: u32 = 8;
/// So many critical steps in a row may be late.
const MOST_LATE_CRITICAL: u32 = 4;
/// In paces: how much more than a change may lose these steps may be late, and the score may be worse.
const DELAY_MARGIN: f64 = 0.15;
const SCORE_MARGIN: f64 = 0.6;
/// A try may take this many times the work of repeating its steps, those of the change counted again for the search
/// in them, and this many spare.
const WORK_FACTOR: f64 = 3.0;
const SEARCH_FACTOR: usize = 4;
const SPARE_STEPS: usize = 8;

/// What a change is compared with.
pub(super) struct Baseline {
    pub pace: f64,
    /// The mean work of taking a step again.
    pub step_work: f64,
    score: f64,
    /// By task: its end, and whether it is critical.
    ends: IndexVec<TaskId, Option<(Time, bool)>>,
}

impl Baseline {
    pub fn new(sequence: &Sequence) -> Self {
        let mut baseline = Self {
            pace: sequence.pace(),
            step_work: f64::INFINITY,
            score: 0.0,
            ends: IndexVec::new(),
        };
        baseline.follow(sequence);
        baseline
    }

    pub fn follow(&mut self, sequence: &Sequence) {
        let records = &sequence.records;
        let tasks = records.iter().filter_map(|record| record.step.task());
        self.score = sequence.score.value() as f64;
        self.ends.clear();
        self.ends.resize(tasks.max().map_or(0, |last| last.index() + 1), None);
        let all = records.iter().map(|record| (record, false));
        for (record, is_critical) in all.chain(sequence.critical.iter().map(|&at| (&records[at], true))) {
            if let Some(task) = record.step.task() {
                self.ends[task] = Some((record.end, is_critical));
            }
        }
    }
}

pub(super) struct Watch<'a> {
    baseline: &'a Baseline,
    change: &'a Change,
    /// What the change may lose.
    allowance: f64,
    work_before: u64,
    /// How many steps after the change have been seen, and the running mean of how much later they end.
    seen: u32,
    delay: f64,
    late_critical: u32,
}

impl<'a> Watch<'a> {
    pub fn new(baseline: &'a Baseline, sketch: &Sketch, change: &'a Change, allowance: f64) -> Self {
        Self {
            baseline,
            change,
            allowance,
            work_before: sketch.work(),
            seen: 0,
            delay: 0.0,
            late_critical: 0,
        }
    }

    /// To be asked after each step.
    pub fn is_promising(&mut self, sketch: &Sketch) -> bool {
        let Baseline { pace, score, .. } = *self.baseline;
        if sketch.score().value() as f64 > score + self.allowance + SCORE_MARGIN * pace || self.is_laborious(sketch) {
            return false;
        }
        let Some(record) = sketch.records().last().filter(|_| sketch.len() > self.change.to) else {
            return true;
        };
        let Some(&Some((end, is_critical))) = record.step.task().and_then(|task| self.baseline.ends.get(task)) else {
            return true;
        };
        let delay = (record.end - end) as f64;
        let allowed = self.allowance + DELAY_MARGIN * pace;
        self.seen += 1;
        self.delay += (delay - self.delay) / f64::from(self.seen.min(STEPS_IN_MEAN));
        if is_critical {
            self.late_critical = if delay > allowed { self.late_critical + 1 } else { 0 };
        }
        self.late_critical <= MOST_LATE_CRITICAL && (self.seen < STEPS_IN_MEAN || self.delay <= allowed)
    }

    fn is_laborious(&self, sketch: &Sketch) -> bool {
        let Change { from, to, free, .. } = self.change;
        let searched = (to - from) * if free.is_empty() { 1 } else { SEARCH_FACTOR };
        let steps = sketch.len().saturating_sub(*from) + searched + SPARE_STEPS;
        (sketch.work() - self.work_before) as f64 > WORK_FACTOR * self.baseline.step_work * steps as f64
    }
}
