//! Where goals are optional, most changes move nothing far ahead, but many are kept. So a long sequence is judged only
//! up to a little beyond the change. The rest is put aside, and is taken again as the changes come near it.

use super::Walk;
use crate::search::sequence::dispatch::{Context, Orders};
use crate::search::sequence::neighbourhoods::Change;
use crate::sketch::{Record, Sketch};

/// So many steps after a change are judged with it.
pub(super) const LOOK_AHEAD: usize = 48;
const STEPS_PER_EXTENSION: usize = 4;

impl Walk {
    /// Takes up all that is put aside.
    pub fn unroll(&mut self, context: &mut Context) {
        while !self.tail.is_empty() {
            self.extend(context);
        }
    }

    /// Has the current sequence end a little after this place.
    pub(super) fn look_from(&mut self, context: &mut Context, place: usize) {
        let wanted = place + LOOK_AHEAD;
        if self.is_rolling && self.current.records.len() > wanted + LOOK_AHEAD / 2 && self.current.is_plan() {
            self.seek(context.sketch, wanted);
            self.tail.put_aside(&self.current.records[wanted..]);
            self.take_up(context.sketch);
        }
        while self.current.records.len() < wanted && !self.tail.is_empty() {
            self.extend(context);
        }
    }

    /// Takes some steps of the tail again. If one that must be taken fails, optional goals before it are dropped.
    fn extend(&mut self, context: &mut Context) {
        let next = self.tail.take(STEPS_PER_EXTENSION);
        let length = self.current.records.len();
        let mut dropped = 0;
        loop {
            let records = &self.current.records;
            let is_optional = |at: &usize| {
                records[*at]
                    .step
                    .task()
                    .is_some_and(|task| context.sketch.is_optional(task))
            };
            let gone: Vec<_> = (0..length).rev().filter(is_optional).take(dropped).collect();
            let from = gone.last().copied().unwrap_or(length);
            let kept = (from..length)
                .filter(|at| !gone.contains(at))
                .map(|at| records[at].step);
            let sequence: Vec<_> = kept.chain(next.iter().copied()).collect();
            self.seek(context.sketch, from);
            let orders = Orders {
                sequence: &sequence,
                free: &self.current.lost,
                postponed: self.tail.steps(),
                added: None,
                manner: self.manner(&Change::default(), 0),
            };
            self.dispatcher.complete(context, orders, |_| true);
            self.shared = self.shared.min(self.dispatcher.untouched);
            let is_hopeless = gone.len() < dropped || dropped > LOOK_AHEAD || !self.current.is_plan();
            if self.faults(context.sketch) == 0 || is_hopeless {
                return self.take_up(context.sketch);
            }
            dropped = (2 * dropped).max(1);
        }
    }

    /// Whether a step from this place on now ends among those of the tail, where its harm would not be seen.
    pub(super) fn reaches_into_tail(&self, sketch: &Sketch, from: usize) -> bool {
        let is_as_before = |new: &Record| {
            let mut old = self.current.records[from..].iter();
            old.any(|old| old.step == new.step && old.end >= new.end)
        };
        let mut late = sketch
            .records()
            .iter()
            .skip(from)
            .filter(|record| record.end > self.tail.front());
        !late.all(is_as_before)
    }
}
