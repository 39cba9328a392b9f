//! A sequence of steps, and how good it is.

use super::openings::Openings;
use super::tail::Tail;
use crate::objective::Scores;
use crate::sketch::{Job, Record, Sketch, TaskId};
use crate::time::Time;

/// What counts towards the energy beside the makespan: the mean end of the timelines, that of the tasks, and each supply.
const TIMELINE_WEIGHT: f64 = 1.0;
const TASK_WEIGHT: f64 = 0.3;
const SUPPLY_WEIGHT: f64 = 0.01;
/// Where goals compete for time, travel counts with this share of what that time earns on average.
const TRAVEL_SHARE: f64 = 0.2;
/// In units: what a generous supply is taken to be worth to goals that are not kept yet.
const GENEROUS_WORTH: f64 = 0.5;
/// In units: what a goal is taken to cost others, if it lies where the demand is as usual.
const TOLL_SHARE: f64 = 0.25;

/// How many of the lost tasks the search turns to at a time.
const MOST_LOST_IN_VIEW: usize = 16;

#[derive(Clone)]
pub(super) struct Sequence {
    pub records: Vec<Record>,
    /// The tasks that should have steps and have none.
    pub lost: Vec<TaskId>,
    /// Whether its final levels are not what they must be.
    pub lacks_ending: bool,
    pub scores: Scores,
    pub makespan: Time,
    pub energy: f64,
    /// The places of the steps that hold the makespan up or are late; while tasks are lost, of those that come last
    /// before those are due.
    pub critical: Vec<usize>,
}

/// Whether a sketch still needs the step that sees to its final levels.
pub(super) fn lacks_ending(sketch: &Sketch) -> bool {
    sketch.needs_ending() && sketch.records().last().is_none_or(|last| last.step.job != Job::End)
}

/// When a step is due and what it pays for each unit of time, if it is late.
pub(super) fn fine_if_late(sketch: &Sketch, record: &Record) -> Option<f64> {
    let (due, fine) = sketch.due(record.step.task()?)?;
    (record.end > due).then_some(fine)
}

impl Sequence {
    /// What a sketch holds.
    pub fn of(sketch: &Sketch, gauge: Gauge) -> Self {
        Self::of_beginning(sketch, gauge, &Tail::default())
    }

    /// The same, if more steps are to follow.
    pub fn of_beginning(sketch: &Sketch, gauge: Gauge, tail: &Tail) -> Self {
        let records = sketch.records();
        let mut critical: Vec<_> = match gauge.is_span {
            true => sketch.critical_steps().collect(),
            false => (0..records.len())
                .filter(|&at| fine_if_late(sketch, &records[at]).is_some())
                .collect(),
        };
        critical.dedup();
        let lost: Vec<_> = tail.lost(sketch).collect();
        if !lost.is_empty() {
            let last_before = |&task: &TaskId| {
                let deadline = sketch.deadline(task);
                records.iter().rposition(|record| record.end <= deadline)
            };
            critical = lost.iter().take(MOST_LOST_IN_VIEW).filter_map(last_before).collect();
        }
        Self {
            records: records.to_vec(),
            lost,
            lacks_ending: tail.is_empty() && lacks_ending(sketch),
            scores: sketch.scores(),
            makespan: sketch.makespan(),
            energy: gauge.energy(sketch),
            critical,
        }
    }

    /// How many things keep it from being a plan.
    pub fn faults(&self) -> usize {
        self.lost.len() + usize::from(self.lacks_ending)
    }

    pub fn is_plan(&self) -> bool {
        self.faults() == 0
    }

    pub fn is_better_than(&self, other: &Self) -> bool {
        (self.faults(), &self.scores, self.energy) < (other.faults(), &other.scores, other.energy)
    }

    pub fn take_if_better(&mut self, other: Option<&Self>) {
        if let Some(other) = other.filter(|other| other.is_better_than(self)) {
            self.clone_from(other);
        }
    }

    fn tasks(&self) -> impl Iterator<Item = &Record> {
        self.records.iter().filter(|record| record.step.task().is_some())
    }

    /// The median time that a task takes.
    pub fn pace(&self) -> f64 {
        let mut lengths: Vec<_> = self.tasks().map(|record| record.end - record.start).collect();
        lengths.sort_unstable();
        lengths
            .get(lengths.len() / 2)
            .map_or(1.0, |&length| length.max(1) as f64)
    }
}

/// How sequences are weighed against each other.
#[derive(Clone, Copy)]
pub(super) struct Gauge {
    /// Whether the first objective is the makespan. If not, it is taken to be a sum over the steps.
    pub is_span: bool,
    /// What a unit of travel adds to the energy.
    pub travel: f64,
    /// About what one task adds or takes off. Losses are accepted in these units.
    pub unit: f64,
}

impl Gauge {
    pub fn new(sketch: &Sketch) -> Self {
        Self {
            is_span: sketch.model().objectives[0].is_makespan(),
            travel: 0.0,
            unit: 1.0,
        }
    }

    /// For changes to a sequence that are to improve one of the objectives.
    pub fn for_changing(sketch: &Sketch, sequence: &Sequence, rank: usize) -> Self {
        let model = sketch.model();
        let gauge = Self::new(sketch);
        let pace = sequence.pace();
        if gauge.is_span && rank == 0 {
            return Self { unit: pace, ..gauge };
        }
        let objective = &model.objectives[rank];
        let goals = model.problem.targets.iter();
        let forfeit = mean(
            goals
                .clone()
                .map(|goal| objective.forfeit(goal))
                .filter(|&forfeit| forfeit > 0),
        );
        let fine = mean(goals.map(|goal| objective.fine(goal)).filter(|&fine| fine > 0));
        let tasks = sequence.tasks().count().max(1) as f64;
        let travel = sequence.records.last().map_or(0, |last| last.travel) as f64 / tasks;
        let by_time = (fine + objective.makespan as f64) * pace;
        let by_score = (sequence.scores[rank].value() - objective.best(model).value()) as f64 / tasks;
        let unit = match forfeit {
            0.0 if by_time > 0.0 => by_time,
            0.0 => by_score.max(1.0),
            _ => forfeit,
        };
        let scale = sketch.rates().scales[rank];
        Self {
            travel: TRAVEL_SHARE * scale * forfeit / (pace + travel),
            unit: scale * unit,
            ..gauge
        }
    }

    /// For comparing the places of a goal that is not kept yet.
    pub fn for_filling(sketch: &Sketch, openings: &Openings) -> Self {
        let count = openings.all().count().max(1) as f64;
        let worth = openings.all().map(|opening| opening.worth).sum::<f64>() / count;
        let length = mean(openings.all().map(|opening| opening.usage.1));
        Self {
            is_span: false,
            travel: TRAVEL_SHARE * worth / (1.0 + length),
            unit: worth.max(sketch.rates().makespan),
        }
    }

    /// The energy of a sequence's first steps, as far as it is a sum over them.
    pub fn until(self, records: &[Record]) -> f64 {
        records.last().map_or(0.0, |last| {
            last.loss + self.travel * last.travel as f64 - self.stock(last)
        })
    }

    /// Less than this is an error of rounding.
    pub fn negligible(self) -> f64 {
        1e-6 * self.unit
    }

    fn stock(self, last: &Record) -> f64 {
        GENEROUS_WORTH * self.unit * f64::from(last.generous) - TOLL_SHARE * self.unit * last.toll
    }

    /// The objectives as one number, with a little for whatever else is late or needless. Most changes leave the scores
    /// as they are, and this tells which of them make room for a later gain.
    pub fn energy(self, sketch: &Sketch) -> f64 {
        let records = sketch.records();
        let tasks = records.iter().filter(|record| record.step.task().is_some());
        let is_needless = |record: &&Record| record.step.task().is_none() && !record.step.is_generous();
        let supplies = records.iter().filter(is_needless).count() as f64;
        if !self.is_span {
            let stock = records.last().map_or(0.0, |last| self.stock(last));
            return sketch.loss() - stock
                + self.travel * sketch.travel() as f64
                + SUPPLY_WEIGHT * self.unit * 0.01 * supplies;
        }
        sketch.loss()
            + TIMELINE_WEIGHT * mean(sketch.timeline_ends())
            + TASK_WEIGHT * mean(tasks.map(|record| record.end))
            + SUPPLY_WEIGHT * supplies
    }
}

fn mean(numbers: impl Iterator<Item = i64>) -> f64 {
    let (count, sum) = numbers.fold((0, 0.0), |(count, sum), number| (count + 1, sum + number as f64));
    sum / f64::from(count.max(1))
}
