//! Goes from one sequence to the next: changes a stretch, takes the steps after it again, and keeps the result if it is
//! better or not much worse (Kirkpatrick, Gelatt and Vecchi 1983).
//!
//! What follows the stretch keeps its order and its alternatives but not its times, so a gain moves all of it. A change
//! that holds the next steps up is given up there, so most tries cost what their stretch holds.

mod additions;
mod rolling;
mod tries;

pub(super) use tries::Choices;

use super::dispatch::{Context, Dispatcher, Manner, Orders};
use super::measure::{Gauge, Sequence, lacks_ending};
use super::neighbourhoods::Change;
use super::preview::{Outlook, preview};
use super::supplies::{self, Readiness};
use super::tail::Tail;
use super::watch::{Baseline, Watch};
use crate::sketch::{Job, Sketch, Step, Supply};
use crate::time::Time;
use rolling::LOOK_AHEAD;

/// How many free tasks are compared for one step.
const BREADTH: usize = 12;
/// How many steps back a try may put a supply.
const LOOK_BACK: usize = 8;
const LOOK_BACK_TO_ADD: usize = 32;
/// The work that a try may spend on going back from dead ends, where it may go back at all.
const RESCUE_WORK: u64 = 5000;
/// A try goes over the whole sequence a few times. So many of its steps count as one unit of a sketch's work.
const STEPS_PER_WORK: usize = 64;

pub(super) struct Walk {
    /// The sequence, but for its tail.
    current: Sequence,
    tail: Tail,
    /// Whether it puts a tail aside.
    is_rolling: bool,
    baseline: Baseline,
    /// How many of the sketch's steps are the current sequence's.
    shared: usize,
    /// Changes move along the sequence, so that few steps are taken only to get to them.
    cursor: usize,
    dispatcher: Dispatcher,
}

/// What a change may lose and still be kept.
#[derive(Clone, Copy)]
struct Terms {
    allowance: f64,
    /// Where the makespan comes first, a sequence with a smaller one is kept whatever its energy.
    record: Time,
    /// Whether it may be refused for making no difference, or by an estimate.
    may_preview: bool,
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
            tail: Tail::default(),
            is_rolling: !gauge.is_span && from.is_plan() && sketch.optional_tasks().count() > 2 * LOOK_AHEAD,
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
        self.current = Sequence::of_beginning(sketch, self.baseline.gauge, &self.tail);
        self.shared = sketch.len();
        self.baseline.follow(sketch, &self.current);
    }

    /// The sequence, unless some of it is put aside.
    pub fn whole(&self) -> Option<&Sequence> {
        self.tail.is_empty().then_some(&self.current)
    }

    /// No step may be put after the one that sees to the final levels.
    fn length_before_ending(&self) -> usize {
        let records = &self.current.records;
        records.len() - usize::from(records.last().is_some_and(|last| last.step.job == Job::End))
    }

    fn faults(&self, sketch: &Sketch) -> usize {
        self.tail.lost(sketch).count() + usize::from(self.tail.is_empty() && lacks_ending(sketch))
    }

    fn at_no_loss(&self) -> Terms {
        Terms {
            allowance: 0.0,
            record: self.current.makespan,
            may_preview: false,
        }
    }

    /// Takes out what supplies give in vain, and with `sorts` puts the steps in the order of their starts.
    pub fn tidy(&mut self, context: &mut Context, sorts: bool) {
        self.unroll(context);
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
            (Job::Supply(Supply { amount, .. }), Some(drawn)) if *amount != Supply::GENEROUS => {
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

    /// Has each supply ask at once for all that was drawn from it in the end, if that gains. A supply that only grows later finds
    /// the earliest room in its reservoir taken by those after it, and must wait for more.
    pub fn settle_supplies(&mut self, context: &mut Context) {
        let length = self.current.records.len();
        self.seek(context.sketch, length);
        let mut change = Change::of(&self.current.records, 0, length);
        for (at, step) in change.steps.iter_mut().enumerate() {
            if let (Job::Supply(supply), Some(drawn)) = (&mut step.job, context.sketch.drawn_from(at)) {
                supply.amount = supply.amount.max(drawn);
            }
        }
        change.trim(&self.current.records);
        if change.from < change.to {
            let terms = Terms {
                allowance: -self.baseline.gauge.negligible(),
                ..self.at_no_loss()
            };
            self.seek(context.sketch, change.from);
            self.attempt(context, &change, 0, terms);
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

    fn is_unpromising(&self, sketch: &mut Sketch, change: &Change, allowance: f64) -> bool {
        let Baseline { gauge, pace, .. } = self.baseline;
        let is_sum = !gauge.is_span && sketch.rates().finals.is_empty();
        if !is_sum || !self.baseline.has_parallel_lines() || !change.free.is_empty() || !self.current.is_plan() {
            return false;
        }
        match preview(sketch, &self.current.records, change, gauge) {
            Outlook::Pointless => true,
            // It does not see the makespan.
            Outlook::Loss(loss) => loss > allowance + pace * sketch.rates().makespan,
            Outlook::Unclear => false,
        }
    }

    /// Makes a change, and keeps it if the terms allow. Returns the gain in energy.
    fn attempt(&mut self, context: &mut Context, change: &Change, noise: Time, terms: Terms) -> f64 {
        let current = &self.current;
        let advanced = change.added.and_then(|job| Step::free(job).task());
        let forfeit = advanced.map_or(0.0, |task| self.tail.earnings(context.sketch, task));
        if terms.may_preview && self.is_unpromising(context.sketch, change, terms.allowance - forfeit) {
            return 0.0;
        }
        let rest = current.records[change.to..].iter().map(|record| record.step);
        let orders = Orders {
            sequence: &change.steps.iter().copied().chain(rest).collect::<Vec<_>>(),
            free: &[&change.free[..], &current.lost].concat(),
            postponed: self.tail.steps(),
            added: change.added,
            manner: self.manner(change, noise),
        };
        let mut watch = Watch::new(&self.baseline, context.sketch, change, terms.allowance - forfeit);
        watch.wants_difference = terms.may_preview && self.is_rolling && forfeit == 0.0;
        let has_lost = !current.is_plan();
        let is_done = self
            .dispatcher
            .complete(context, orders, |sketch| has_lost || watch.is_promising(sketch));
        let sketch = &mut *context.sketch;
        sketch.count_work((current.records.len() / STEPS_PER_WORK) as u64);
        self.shared = self.shared.min(self.dispatcher.untouched);
        if !is_done || self.reaches_into_tail(sketch, change.from) {
            return 0.0;
        }
        let faults = self.faults(sketch);
        if faults > current.faults() {
            return 0.0;
        }
        let gauge = self.baseline.gauge;
        let gain = if faults < current.faults() {
            gauge.unit
        } else {
            current.energy - gauge.energy(sketch) - forfeit
        };
        if gain >= -terms.allowance || (gauge.is_span && sketch.makespan() < terms.record) {
            sketch.count_work((4 * current.records.len() / STEPS_PER_WORK) as u64);
            advanced.into_iter().for_each(|task| self.tail.remove(task));
            self.take_up(sketch);
        }
        gain
    }
}
