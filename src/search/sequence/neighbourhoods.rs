//! Ways to change a stretch of a sequence.

use super::openings::{Opening, Openings};
use super::tail::Tail;
use crate::sketch::{Job, Record, Step, Supply, TaskId};
use crate::time::{INFINITY, Range};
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
    /// Adds an optional goal. Later ones that then fail are dropped.
    Insert,
    /// The same, in the place of one that is kept.
    Replace,
    /// The same, for one that is kept in the tail and leaves its place there.
    Advance,
    /// Drops the optional goals of a stretch, and puts in some that fit there.
    Refill,
    /// Changes how far a step holds back a number that lowers its costs.
    Restrain,
    /// Adds a supply for a final level that an objective wants.
    Stock,
    /// Fills a window with a supply.
    Top,
}

/// What changes can draw on beside the sequence.
pub(super) struct Stores<'a> {
    pub openings: &'a Openings,
    pub is_optional: &'a dyn Fn(TaskId) -> bool,
    pub is_kept: &'a dyn Fn(TaskId) -> bool,
    pub tail: &'a Tail,
    pub favoured: &'a [Supply],
}

/// Openings that are drawn in search of one that is wanted.
const DRAWS: usize = 12;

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
    /// A job without which the change is pointless.
    pub added: Option<Job>,
}

impl Change {
    /// Leaves these steps as they are.
    pub fn of(records: &[Record], from: usize, to: usize) -> Self {
        let steps = records[from..to].iter().map(|record| record.step).collect();
        Self {
            from,
            to,
            steps,
            ..Self::default()
        }
    }

    fn take_out(&mut self, mut is_taken: impl FnMut(&Step) -> bool) {
        let taken = self.steps.extract_if(.., |step| is_taken(step));
        self.free.extend(taken.filter_map(Step::task));
    }
}

impl Neighbourhood {
    /// A change that involves the step at `at`. `None` if this kind makes no difference there.
    pub fn change(self, records: &[Record], at: usize, stores: &Stores, rng: &mut Rng) -> Option<Change> {
        if matches!(
            self.kind,
            Kind::Insert | Kind::Replace | Kind::Advance | Kind::Refill | Kind::Stock | Kind::Top
        ) {
            return self.addition(records, at, stores, rng);
        }
        records.get(at)?;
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
        let is_optional = |step: &Step| step.task().is_some_and(stores.is_optional);
        match self.kind {
            Kind::Window => {
                change.take_out(|step| !is_optional(step));
                change.free_first = true;
            }
            Kind::Rivals => {
                let rivals = [step.alternative, Some(other_alternative(rng)?)];
                change
                    .take_out(|step| step.task().is_some() && !is_optional(step) && rivals.contains(&step.alternative));
            }
            Kind::Scatter => {
                let one_in = rng.usize(2..=last.max(2));
                change.take_out(|other| !is_optional(other) && (*other == step || rng.usize(..one_in) == 0));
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
                change.steps[own].window = None;
                change.steps[own].alternative = Some(other_alternative(rng)?).filter(|_| rng.u8(..4) > 0);
                let place = rng.usize(..=last);
                let moved = change.steps.remove(own);
                change.steps.insert(place, moved);
            }
            Kind::Swap => {
                if alternatives == records[other].alternatives && step.window.or(records[other].step.window).is_none() {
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
            Kind::Restrain => {
                records[at].has_bargains.then_some(())?;
                change.steps[own].restraint = [0, u8::MAX, rng.u8(..)][rng.usize(..3)];
            }
            Kind::Insert | Kind::Replace | Kind::Advance | Kind::Refill | Kind::Stock | Kind::Top => {}
        }
        change.trim(records);
        (change.from < change.to || !change.steps.is_empty()).then_some(change)
    }

    /// A change that adds steps near a place, which may be the end.
    fn addition(self, records: &[Record], at: usize, stores: &Stores, rng: &mut Rng) -> Option<Change> {
        let mut change = Change::of(
            records,
            at.saturating_sub(self.reach / 2),
            records.len().min(at + self.reach / 2),
        );
        let start = |at: Option<usize>| at.and_then(|at| records.get(at)).map(|record| record.turn);
        // The steps after a place may be far ahead of their time, as one that must only come last is.
        let near = Range::new(
            start(at.checked_sub(1)).unwrap_or(-INFINITY),
            start(Some(at + 1)).unwrap_or(INFINITY),
        );
        let near = Range::new(near.lo.min(near.hi), near.hi.max(near.lo));
        let is_optional = |step: &Step| step.task().is_some_and(stores.is_optional);
        let is_dropped = |opening: &Opening| !opening.step.task().is_some_and(stores.is_kept);
        let place = at - change.from;
        match self.kind {
            Kind::Stock => change
                .steps
                .insert(place, Step::free(Job::Supply(*rng.choice(stores.favoured)?))),
            Kind::Top => {
                let supplies = &stores.openings.supplies;
                let first = supplies.partition_point(|opening| opening.span.hi < near.lo);
                let opening = supplies[first..]
                    .iter()
                    .take_while(|opening| opening.span.lo <= near.hi)
                    .take(DRAWS);
                let step = rng.choice(opening.collect::<Vec<_>>())?.step;
                let is_filled = |record: &Record| (record.step.job, record.step.window) == (step.job, step.window);
                if records.iter().rev().any(is_filled) {
                    return None;
                }
                change.steps.insert(place, step);
                change.added = Some(step.job);
            }
            Kind::Refill => {
                let stretch = &records[change.from..change.to];
                let mut timed: Vec<_> = stretch.iter().map(|record| (record.turn, record.step)).collect();
                let one_in = rng.usize(1..=3);
                timed.retain(|(_, step)| !is_optional(step) || rng.usize(..one_in) > 0);
                let whole = Range::new(
                    start(change.from.checked_sub(1)).unwrap_or(-INFINITY),
                    start(Some(change.to)).unwrap_or(INFINITY),
                );
                for _ in 0..=stretch.len() - timed.len() {
                    let is_free = |opening: &Opening| {
                        let has = |step: Step| step.job == opening.step.job;
                        !timed.iter().any(|timed| has(timed.1))
                            && (is_dropped(opening) || stretch.iter().any(|old| has(old.step)))
                    };
                    let Some(opening) = stores.openings.draw(whole, DRAWS, rng, is_free) else {
                        continue;
                    };
                    let within = opening.span.intersect(whole);
                    let time = within.lo + (rng.f64() * rng.f64() * (within.hi - within.lo) as f64) as i64;
                    timed.insert(
                        timed.iter().take_while(|timed| timed.0 <= time).count(),
                        (time, opening.step),
                    );
                }
                change.steps = timed.into_iter().map(|timed| timed.1).collect();
            }
            _ => {
                let is_wanted = |opening: &Opening| match self.kind {
                    Kind::Advance => opening.step.task().is_some_and(|task| stores.tail.has(task)),
                    _ => is_dropped(opening),
                };
                let opening = stores.openings.draw(near, DRAWS, rng, is_wanted)?;
                let restraint = if rng.u8(..4) == 0 { rng.u8(..) } else { 0 };
                change.steps.insert(
                    place,
                    Step {
                        restraint,
                        ..opening.step
                    },
                );
                if self.kind == Kind::Replace {
                    let others = (0..change.steps.len()).filter(|&at| at != place && is_optional(&change.steps[at]));
                    change.steps.remove(rng.choice(others.collect::<Vec<_>>())?);
                }
                change.added = Some(opening.step.job);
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
