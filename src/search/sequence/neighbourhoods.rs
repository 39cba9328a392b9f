//! Ways to change a stretch of a sequence.

use crate::sketch::{Job, Record, Step, Supply, TaskId};
use fastrand::Rng;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// Plans a window of time anew.
    Window,
    /// Plans anew the steps in a window that took one of two alternatives, such as two robots.
    Rivals,
    /// Takes some steps of a window out, and lets them in again wherever they can start.
    Scatter,
    /// Moves a run of steps.
    Shift,
    /// Gives a step another alternative, and maybe another place.
    Reassign,
    /// Lets two steps change places and alternatives.
    Swap,
    /// Lets two alternatives change their steps in a window.
    Exchange,
    Reverse,
    /// Takes the supplies out of a window. Those that are needed come back where they are.
    Unsupply,
    /// Moves a supply, or adds one.
    Resupply,
}

pub(super) const KINDS: [Kind; 10] = [
    Kind::Window,
    Kind::Rivals,
    Kind::Scatter,
    Kind::Shift,
    Kind::Reassign,
    Kind::Swap,
    Kind::Exchange,
    Kind::Reverse,
    Kind::Unsupply,
    Kind::Resupply,
];

#[derive(Clone, Copy, Debug)]
pub(super) struct Neighbourhood {
    pub kind: Kind,
    /// How many steps it spans at most.
    pub reach: usize,
    /// Whether it starts from a step that holds the score up.
    pub is_critical: bool,
}

/// A sequence with the steps `from..to` replaced.
#[derive(Default)]
pub(super) struct Change {
    pub from: usize,
    pub to: usize,
    pub steps: Vec<Step>,
    /// Tasks that have lost their places.
    pub free: Vec<TaskId>,
    /// Whether those come before all that follows.
    pub free_first: bool,
}

impl Change {
    /// Leaves these steps as they are.
    pub fn of(records: &[Record], from: usize, to: usize) -> Self {
        let steps = records[from..to].iter().map(|record| record.step).collect();
        Self {
            from,
            to,
            steps,
            free: Vec::new(),
            free_first: false,
        }
    }

    fn take_out(&mut self, mut is_taken: impl FnMut(&Step) -> bool) {
        let taken = self.steps.extract_if(.., |step| is_taken(step));
        self.free.extend(taken.filter_map(Step::task));
    }
}

impl Neighbourhood {
    /// A change that involves the step at `at`. `None` if this kind makes no difference there.
    pub fn change(self, records: &[Record], at: usize, rng: &mut Rng) -> Option<Change> {
        let span = rng.usize(self.reach / 2..self.reach).max(1);
        let goes_back = rng.bool();
        let other = if goes_back {
            at.saturating_sub(span)
        } else {
            (at + span).min(records.len() - 1)
        };
        let mut change = Change::of(records, at.min(other), at.max(other) + 1);
        let last = change.steps.len() - 1;
        let own = at - change.from;
        let Record { step, alternatives, .. } = records[at];
        let other_alternative = |rng: &mut Rng| {
            let taken = step.alternative.filter(|_| alternatives > 1)?;
            Some((taken + rng.usize(1..alternatives)) % alternatives)
        };
        match self.kind {
            Kind::Window => {
                change.take_out(|_| true);
                change.free_first = true;
            }
            Kind::Rivals => {
                let rivals = [step.alternative, Some(other_alternative(rng)?)];
                change.take_out(|step| step.task().is_some() && rivals.contains(&step.alternative));
            }
            Kind::Scatter => {
                let one_in = rng.usize(2..=last.max(2));
                change.take_out(|other| *other == step || rng.usize(..one_in) == 0);
            }
            Kind::Shift => {
                let run = if rng.bool() {
                    1
                } else {
                    rng.usize(1..=last.div_ceil(2).max(1))
                };
                if goes_back {
                    change.steps.rotate_right(run)
                } else {
                    change.steps.rotate_left(run)
                }
            }
            Kind::Reassign => {
                change.steps[own].alternative = Some(other_alternative(rng)?).filter(|_| rng.u8(..4) > 0);
                let place = rng.usize(..=last);
                let moved = change.steps.remove(own);
                change.steps.insert(place, moved);
            }
            Kind::Swap => {
                if alternatives == records[other].alternatives {
                    let jobs = [change.steps[last].job, change.steps[0].job];
                    change.steps[0].job = jobs[0];
                    change.steps[last].job = jobs[1];
                } else {
                    change.steps.swap(0, last);
                }
            }
            Kind::Exchange => {
                let rivals = [step.alternative, Some(other_alternative(rng)?)];
                for step in change.steps.iter_mut().filter(|step| step.task().is_some()) {
                    if let Some(side) = rivals.iter().position(|&rival| rival == step.alternative) {
                        step.alternative = rivals[1 - side];
                    }
                }
            }
            Kind::Reverse => change.steps.reverse(),
            Kind::Unsupply => change.steps.retain(|step| step.task().is_some()),
            Kind::Resupply => {
                let places = (0..=last).filter(|&at| change.steps[at].task().is_none());
                let place = rng.choice(places.collect::<Vec<_>>())?;
                let Job::Supply(supply) = change.steps[place].job else {
                    return None;
                };
                if rng.u8(..4) > 0 {
                    change.steps.remove(place);
                }
                let place = rng.usize(..=change.steps.len());
                change
                    .steps
                    .insert(place, Step::free(Job::Supply(Supply { amount: 1, ..supply })));
            }
        }
        change.trim(records);
        (change.from < change.to || !change.steps.is_empty()).then_some(change)
    }
}

impl Change {
    /// Leaves out the steps at either end that are as they were.
    pub fn trim(&mut self, records: &[Record]) {
        if !self.free.is_empty() {
            return;
        }
        let old = &records[self.from..self.to];
        let same = self
            .steps
            .iter()
            .zip(old)
            .take_while(|(new, old)| **new == old.step)
            .count();
        self.steps.drain(..same);
        self.from += same;
        while self.from < self.to && self.steps.last() == Some(&records[self.to - 1].step) {
            self.steps.pop();
            self.to -= 1;
        }
    }
}
