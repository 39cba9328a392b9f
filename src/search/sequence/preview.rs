//! Estimates what a change would lose, from the steps that it affects alone.
//!
//! Where many timelines run side by side, most of the steps after a change have nothing to do with it. Leaving those
//! out gives no plan, but it shows at a fraction of the cost that most changes are not worth trying.

use super::measure::Gauge;
use super::neighbourhoods::Change;
use super::supplies::{self, Readiness};
use crate::sketch::{Footprint, Job, Record, Sketch, Step, TaskId};

/// So many steps after the change are taken at most.
const MOST_STEPS: usize = 24;

/// In units: what a task that is left for later may cost beyond what shows here, where little is in its way.
const RISK_OF_OWING: f64 = 0.3;

/// What would come of a change.
pub(super) enum Outlook {
    /// It makes no difference, or cannot be made.
    Pointless,
    Loss(f64),
    Unclear,
}

/// The sketch holds the records before the change, and does so again afterwards.
pub(super) fn preview(sketch: &mut Sketch, records: &[Record], change: &Change, gauge: Gauge) -> Outlook {
    let mut preview = Preview {
        sketch,
        records,
        gauge,
        before: gauge.until(&records[..change.from]),
        passed_over: Footprint::default(),
    };
    let outlook = preview.of(change).unwrap_or_else(|outlook| outlook);
    sketch.truncate(change.from);
    outlook
}

struct Preview<'a, 'm> {
    sketch: &'a mut Sketch<'m>,
    records: &'a [Record],
    gauge: Gauge,
    /// The energy that the sequence had, without the steps that are passed over.
    before: f64,
    passed_over: Footprint,
}

fn is_same(a: &Record, b: &Record) -> bool {
    (a.step.job, a.end, a.footprint) == (b.step.job, b.end, b.footprint)
}

impl Preview<'_, '_> {
    fn of(&mut self, change: &Change) -> Result<Outlook, Outlook> {
        let mut affected = self.take_change(change)?;
        let last = self.sketch.len() + MOST_STEPS;
        for (at, old) in self.records.iter().enumerate().skip(change.to) {
            if affected.is_empty() || self.sketch.len() >= last || old.step.job == Job::End {
                break;
            }
            if self.passes_over(old, affected) {
                continue;
            }
            self.before += self.energy_of(at);
            let new = self.take(old.step)?.then(|| self.sketch.records().last()).flatten();
            if new.is_some_and(|new| is_same(new, old)) && old.step.task().is_some() {
                affected = affected - old.footprint;
            } else {
                affected |= new.unwrap_or(old).footprint;
            }
        }
        let is_new =
            |&task: &TaskId| self.sketch.is_ready(task) && self.records.iter().all(|old| old.step.task() != Some(task));
        let owed: Vec<_> = self
            .sketch
            .released_since(change.from)
            .iter()
            .copied()
            .filter(is_new)
            .collect();
        for task in owed.into_iter().filter(|_| change.added.is_some()) {
            self.take(Step::free(Job::Task(task))).map_err(|_| Outlook::Unclear)?;
            self.before -= RISK_OF_OWING * self.gauge.unit;
        }
        Ok(Outlook::Loss(self.gauge.until(self.sketch.records()) - self.before))
    }

    fn energy_of(&self, at: usize) -> f64 {
        self.gauge.until(&self.records[..=at]) - self.gauge.until(&self.records[..at])
    }

    /// A timeline that has missed a step is in the wrong state for all later ones.
    fn passes_over(&mut self, old: &Record, affected: Footprint) -> bool {
        let passes = (old.footprint & affected).is_empty() || (old.footprint & self.passed_over).has_timelines();
        if passes {
            self.passed_over |= old.footprint;
        }
        passes
    }

    /// Takes the steps of the change that matter, and returns what they leave in another state.
    fn take_change(&mut self, change: &Change) -> Result<Footprint, Outlook> {
        let records = self.records;
        let (places, involved) = involvement(records, change);
        let mut replaced: Vec<_> = (change.from..change.to).collect();
        for (&step, &place) in change.steps.iter().zip(&places) {
            if place.is_some_and(|at| self.passes_over(&records[at], involved)) {
                replaced.retain(|&at| Some(at) != place);
            } else if !self.take(step)? && change.added == Some(step.job) {
                // A supply further back may help.
                return Err(if self.sketch.wishes().is_empty() {
                    Outlook::Pointless
                } else {
                    Outlook::Unclear
                });
            }
        }
        self.before += replaced.iter().map(|&at| self.energy_of(at)).sum::<f64>();
        let old = || replaced.iter().map(|&at| &records[at]);
        let new = &self.sketch.records()[change.from..];
        let gone = old().filter(|old| !new.iter().any(|new| is_same(old, new)));
        let come = new.iter().filter(|new| !old().any(|old| is_same(old, new)));
        let mut affected = Footprint::default();
        gone.chain(come).for_each(|record| affected |= record.footprint);
        let is_even = (self.gauge.until(self.sketch.records()) - self.before).abs() < self.gauge.negligible();
        if affected.is_empty() && is_even {
            Err(Outlook::Pointless)
        } else {
            Ok(affected)
        }
    }

    /// Takes a step, and says whether it could. Ends the preview if it could not and must be taken.
    fn take(&mut self, step: Step) -> Result<bool, Outlook> {
        if let Some(task) = step.task().filter(|&task| !self.sketch.is_ready(task)) {
            // What asked for it may be gone.
            return if self.sketch.is_owed(task) {
                Ok(false)
            } else {
                Err(Outlook::Unclear)
            };
        }
        let mut is_placed = |step| supplies::place(self.sketch, step, Readiness::OnFailure).is_ok();
        if is_placed(step) {
            return Ok(true);
        }
        match step.task().filter(|&task| !self.sketch.is_optional(task)) {
            None => Ok(false),
            Some(_) => Err(Outlook::Pointless),
        }
    }
}

/// For each step of a change, the place of the same step among the records. And what is used by those that are new or
/// gone, or that have changed their order on something that they share.
fn involvement(records: &[Record], change: &Change) -> (Vec<Option<usize>>, Footprint) {
    let mut unmatched: Vec<_> = (change.from..change.to).collect();
    let mut places: Vec<Option<usize>> = Vec::new();
    let mut involved = Footprint::default();
    for step in &change.steps {
        let place = unmatched
            .iter()
            .position(|&at| records[at].step == *step)
            .map(|at| unmatched.remove(at));
        match place {
            Some(place) => {
                let own = records[place].footprint;
                let mut overtakers = places.iter().flatten().filter(|&&other| other > place);
                if overtakers.any(|&other| !(records[other].footprint & own).is_empty()) {
                    involved |= own;
                }
            }
            None => involved |= likely_footprint(records, *step),
        }
        places.push(place);
    }
    unmatched.iter().for_each(|&at| involved |= records[at].footprint);
    (places, involved)
}

/// Tasks that take the same alternative, such as the same robot, mostly use the same timelines.
fn likely_footprint(records: &[Record], step: Step) -> Footprint {
    let is_alike = |record: &&Record| record.step.task().is_some() && record.step.alternative == step.alternative;
    let alike = records
        .iter()
        .find(is_alike)
        .filter(|_| step.task().and(step.alternative).is_some());
    let footprint = alike
        .map(|record| record.footprint)
        .filter(|footprint| footprint.has_timelines());
    footprint.unwrap_or(Footprint::ALL)
}
