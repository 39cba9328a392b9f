//! Goes from one sequence to the next: changes a stretch, takes the steps after it again, and keeps the result if it is
//! better or not much worse (Kirkpatrick, Gelatt and Vecchi 1983).
//!
//! What follows the stretch keeps its order and its alternatives but not its times, so a gain moves all of it. A change
//! that holds the next steps up is given up there, so most tries cost what their stretch holds.

use super::dispatch::{Context, Dispatcher, Manner, Orders};
use super::measure::{Gauge, Sequence, lacks_ending};
use super::neighbourhoods::{Change, Stores};
use super::openings::{Opening, Openings};
use super::selector::Selector;
use super::supplies::{self, Readiness};
use super::watch::{Baseline, Watch};
use crate::sketch::{Job, Sketch, Supply};
use crate::time::Time;

/// How many free tasks are compared for one step.
const BREADTH: usize = 12;
/// How many steps back a try may put a supply.
const LOOK_BACK: usize = 8;
const LOOK_BACK_TO_ADD: usize = 32;
/// The work that a try may spend on going back from dead ends, where it may go back at all.
const RESCUE_WORK: u64 = 5000;
/// A try goes over the whole sequence a few times. So many of its steps count as one unit of a sketch's work.
const STEPS_PER_WORK: usize = 64;
/// The changes cross a sequence in about this many tries, or more slowly if it is short.
const TRIES_PER_CROSSING: usize = 400;

pub(super) struct Walk {
    pub current: Sequence,
    baseline: Baseline,
    /// How many of the sketch's steps are the current sequence's.
    shared: usize,
    /// Changes move along the sequence, so that few steps are taken only to get to them.
    cursor: usize,
    dispatcher: Dispatcher,
}

/// What the changes of all walks are drawn from.
pub(super) struct Choices {
    pub selector: Selector,
    pub openings: Openings,
    /// The supplies that an objective wants for the sake of a final level.
    pub favoured: Vec<Supply>,
}

/// What a change may lose and still be kept.
#[derive(Clone, Copy)]
struct Terms {
    allowance: f64,
    /// Where the makespan comes first, a sequence with a smaller one is kept whatever its energy.
    record: Time,
}

impl Walk {
    /// Starts from a sequence, and gives it to the sketch.
    pub fn new(sketch: &mut Sketch, from: &Sequence, gauge: Gauge) -> Self {
        sketch.truncate(0);
        supplies::repeat(sketch, &from.records);
        let current = Sequence::of(sketch, gauge);
        let mut baseline = Baseline::new(sketch, &current, gauge);
        baseline.count_lines(sketch);
        Self {
            baseline,
            shared: current.records.len(),
            current,
            cursor: 0,
            dispatcher: Dispatcher::default(),
        }
    }

    /// The sketch has been put to another use.
    pub fn lose_sketch(&mut self) {
        self.shared = 0;
    }

    /// Gives the sketch the first steps of the current sequence.
    fn seek(&mut self, sketch: &mut Sketch, steps: usize) {
        sketch.truncate(self.shared.min(steps));
        supplies::repeat(sketch, &self.current.records[sketch.len()..steps]);
        self.shared = steps;
    }

    /// Makes what the sketch holds the current sequence.
    fn take_up(&mut self, sketch: &Sketch) {
        self.current = Sequence::of(sketch, self.baseline.gauge);
        self.shared = sketch.len();
        self.baseline.follow(sketch, &self.current);
    }

    /// Tries to add an optional goal at no loss: as early as it can be, or else a few steps earlier still.
    pub fn try_adding(&mut self, context: &mut Context, opening: Opening) {
        let records = &self.current.records;
        let soonest = records
            .iter()
            .rposition(|record| record.start <= opening.span.lo)
            .map_or(0, |at| at + 1);
        let later = records[soonest..]
            .iter()
            .take_while(|record| record.end < opening.span.hi)
            .count();
        let last = records.len() - usize::from(records.last().is_some_and(|last| last.step.job == Job::End));
        let places =
            [soonest + later, soonest + later / 2, soonest, soonest.saturating_sub(1)].map(|place| place.min(last));
        for (at, &place) in places.iter().enumerate() {
            if self.baseline.has(opening.task) || places[..at].contains(&place) {
                continue;
            }
            let change = Change {
                steps: vec![opening.step],
                added: Some(opening.task),
                ..Change::of(&self.current.records, place, place)
            };
            self.seek(context.sketch, place);
            self.attempt(context, &change, 0, self.at_no_loss());
        }
    }

    fn at_no_loss(&self) -> Terms {
        Terms {
            allowance: 0.0,
            record: self.current.makespan,
        }
    }

    /// Tries one change. A loss of about `temperature` units is accepted. `record` is the least makespan so far.
    pub fn try_one(&mut self, context: &mut Context, choices: &mut Choices, temperature: f64, record: Time) {
        let Choices {
            selector,
            openings,
            favoured,
        } = choices;
        let records = &self.current.records;
        let is_ended = records.last().is_some_and(|last| last.step.job == Job::End);
        let records = &records[..records.len() - usize::from(is_ended)];
        // Steps can be added after the last.
        let open = records.len() + usize::from(!favoured.is_empty() || openings.all().next().is_some());
        if open == 0 {
            return context.sketch.count_work(1);
        }
        let rng = &mut *context.rng;
        self.cursor = (self.cursor + rng.usize(..=1 + 2 * open / TRIES_PER_CROSSING)) % open;
        let (arm, neighbourhood) = selector.draw(rng);
        let mut at = self.cursor;
        if neighbourhood.is_critical {
            at = self
                .current
                .critical
                .iter()
                .copied()
                .filter(|&critical| critical >= at)
                .min()
                .unwrap_or(at);
        }
        let stores = Stores {
            openings,
            is_optional: &|task| context.sketch.is_optional(task),
            is_kept: &|task| self.baseline.has(task),
            favoured,
        };
        let Some(change) = neighbourhood.change(records, at.min(records.len()), &stores, rng) else {
            selector.report(arm, 0.0, neighbourhood.reach as u64);
            return context.sketch.count_work(1);
        };
        let unit = self.baseline.gauge.unit;
        let terms = Terms {
            allowance: -temperature * unit * (1.0 - rng.f64()).ln(),
            record,
        };
        let noise = (self.baseline.pace * rng.f64() * rng.f64()) as Time;
        self.seek(context.sketch, change.from);
        let before = context.sketch.work();
        let gain = self.attempt(context, &change, noise, terms);
        selector.report(
            arm,
            (gain / unit).clamp(0.0, 1.0).sqrt(),
            context.sketch.work() - before + 1,
        );
    }

    /// Takes out what supplies give in vain, and with `sorts` puts the steps in the order of their starts.
    pub fn tidy(&mut self, context: &mut Context, sorts: bool) {
        let length = self.current.records.len();
        self.lose_sketch();
        let before = context.sketch.work();
        self.seek(context.sketch, length);
        self.baseline.step_work = (context.sketch.work() - before) as f64 / length.max(1) as f64;
        let sketch = &*context.sketch;
        self.baseline.count_lines(sketch);
        let mut change = Change::of(&self.current.records, 0, length);
        let mut steps: Vec<_> = (change.from..).zip(change.steps.drain(..)).collect();
        steps.retain_mut(|(at, step)| match (&mut step.job, sketch.drawn_from(*at)) {
            (Job::Supply(Supply { amount, .. }), Some(drawn)) => {
                *amount = drawn.min(*amount);
                drawn > 0
            }
            _ => true,
        });
        if sorts {
            steps.sort_by_key(|&(at, _)| sketch.start_of(at));
        }
        change.steps = steps.into_iter().map(|(_, step)| step).collect();
        change.trim(&self.current.records);
        if change.from < change.to {
            self.seek(context.sketch, change.from);
            self.attempt(context, &change, 0, self.at_no_loss());
        }
    }

    fn manner(&self, change: &Change, noise: Time) -> Manner {
        let free_first = change.free_first;
        Manner {
            by_deadline: false,
            breadth: BREADTH,
            noise,
            patience: Manner::LEAST_PATIENCE,
            look_back: match change.added {
                _ if !self.current.is_plan() => usize::MAX,
                Some(_) => LOOK_BACK_TO_ADD,
                None => LOOK_BACK,
            },
            free_first,
            may_lose: true,
            rescue_work: if self.current.lost.is_empty() { 0 } else { RESCUE_WORK },
            readiness: match free_first {
                true if noise % 2 == 0 => Readiness::Piecemeal,
                true => Readiness::Eager,
                false => Readiness::OnFailure,
            },
        }
    }

    /// Makes a change, and keeps it if the terms allow. Returns the gain in energy.
    fn attempt(&mut self, context: &mut Context, change: &Change, noise: Time, terms: Terms) -> f64 {
        let current = &self.current;
        let rest = current.records[change.to..].iter().map(|record| record.step);
        let orders = Orders {
            sequence: &change.steps.iter().copied().chain(rest).collect::<Vec<_>>(),
            free: &[&change.free[..], &current.lost].concat(),
            added: change.added,
            manner: self.manner(change, noise),
        };
        let mut watch = Watch::new(&self.baseline, context.sketch, change, terms.allowance);
        let has_lost = !current.is_plan();
        let is_done = self
            .dispatcher
            .complete(context, orders, |sketch| has_lost || watch.is_promising(sketch));
        let sketch = &mut *context.sketch;
        sketch.count_work((current.records.len() / STEPS_PER_WORK) as u64);
        self.shared = self.shared.min(self.dispatcher.untouched);
        let faults = sketch.tasks_left() + usize::from(lacks_ending(sketch));
        if !is_done || faults > current.faults() {
            return 0.0;
        }
        let gauge = self.baseline.gauge;
        let gain = if faults < current.faults() {
            gauge.unit
        } else {
            current.energy - gauge.energy(sketch)
        };
        if gain >= -terms.allowance || (gauge.is_span && sketch.makespan() < terms.record) {
            sketch.count_work((4 * current.records.len() / STEPS_PER_WORK) as u64);
            self.take_up(sketch);
        }
        gain
    }
}
