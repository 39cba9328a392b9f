//! A sequence of steps, and how good it is.

use crate::objective::Score;
use crate::sketch::{Record, Sketch, TaskId};
use crate::time::Time;

/// What counts towards the energy beside the score: the mean end of the timelines, that of the tasks, and each supply.
const TIMELINE_WEIGHT: f64 = 1.0;
const TASK_WEIGHT: f64 = 0.3;
const SUPPLY_WEIGHT: f64 = 0.01;

/// How many of the lost tasks the search turns to at a time.
const MOST_LOST_IN_VIEW: usize = 16;

#[derive(Clone)]
pub(super) struct Sequence {
    pub records: Vec<Record>,
    /// The tasks that should have steps and have none.
    pub lost: Vec<TaskId>,
    pub score: Score,
    pub energy: f64,
    /// The places of the steps that hold the score up or, while tasks are lost, that come last before those are due.
    pub critical: Vec<usize>,
}

impl Sequence {
    /// What a sketch holds.
    pub fn of(sketch: &Sketch) -> Self {
        let mut critical: Vec<_> = sketch.critical_steps().collect();
        critical.dedup();
        let lost = if sketch.tasks_left() == 0 {
            Vec::new()
        } else {
            sketch.unfinished().collect()
        };
        if !lost.is_empty() {
            let last_before = |&task: &TaskId| {
                let deadline = sketch.deadline(task);
                sketch.records().iter().rposition(|record| record.end <= deadline)
            };
            critical = lost.iter().take(MOST_LOST_IN_VIEW).filter_map(last_before).collect();
        }
        Self {
            records: sketch.records().to_vec(),
            lost,
            score: sketch.score(),
            energy: energy(sketch),
            critical,
        }
    }

    pub fn is_better_than(&self, other: &Self) -> bool {
        (self.lost.len(), self.score, self.energy) < (other.lost.len(), other.score, other.energy)
    }

    /// The median time that a task takes. It is the unit in which losses are weighed.
    pub fn pace(&self) -> f64 {
        let tasks = self.records.iter().filter(|record| record.step.task().is_some());
        let mut lengths: Vec<_> = tasks.map(|record| record.end - record.start).collect();
        lengths.sort_unstable();
        lengths
            .get(lengths.len() / 2)
            .map_or(1.0, |&length| length.max(1) as f64)
    }
}

/// The score, with a little for whatever else is late or needless. Most changes leave the score as it is, and this
/// tells which of them make room for a later gain.
pub(super) fn energy(sketch: &Sketch) -> f64 {
    let records = sketch.records();
    let tasks = records.iter().filter(|record| record.step.task().is_some());
    let supplies = records.len() - tasks.clone().count();
    sketch.score().value() as f64
        + TIMELINE_WEIGHT * mean(sketch.timeline_ends())
        + TASK_WEIGHT * mean(tasks.map(|record| record.end))
        + SUPPLY_WEIGHT * supplies as f64
}

fn mean(times: impl Iterator<Item = Time>) -> f64 {
    let (count, sum) = times.fold((0, 0.0), |(count, sum), time| (count + 1, sum + time as f64));
    sum / f64::from(count.max(1))
}
