//! Finds the places in a walk's sequence where a step could be added, and adds it in the best.

use super::Walk;
use crate::search::sequence::dispatch::Context;
use crate::search::sequence::measure::Gauge;
use crate::search::sequence::neighbourhoods::Change;
use crate::search::sequence::openings::Opening;
use crate::search::sequence::preview::{Outlook, preview};
use crate::sketch::{Record, Step};
use crate::time::Range;

/// So many places are compared at most.
const MOST_PLACES: usize = 12;

#[derive(Clone, Copy)]
pub(in crate::search::sequence) struct Place {
    at: usize,
    pub loss: f64,
}

impl Walk {
    /// The places between which the steps within a span of time lie.
    fn places_in(&self, span: Range) -> (usize, usize) {
        let records = &self.current.records;
        let is_task = |record: &Record| record.step.task().is_some();
        let first = records
            .iter()
            .position(|record| is_task(record) && record.start > span.lo)
            .unwrap_or(records.len());
        let first = records[..first]
            .iter()
            .rposition(|record| record.turn <= span.lo)
            .map_or(0, |at| at + 1);
        let within = records[first..]
            .iter()
            .take_while(|record| record.end.max(record.turn) <= span.hi);
        (first, first + within.count())
    }

    /// Lets these supplies, each in its turn, stand in for all others.
    pub fn try_supplying(&mut self, context: &mut Context, supplies: &[Opening]) {
        let records = &self.current.records;
        let tasks = records.iter().filter(|record| record.step.task().is_some());
        let supplies = supplies.iter().map(|opening| (opening.span.hi, opening.step));
        let mut timed: Vec<_> = supplies
            .chain(tasks.map(|record| (record.start, record.step)))
            .collect();
        timed.sort_by_key(|timed| timed.0);
        let change = Change {
            steps: timed.into_iter().map(|timed| timed.1).collect(),
            ..Change::of(records, 0, records.len())
        };
        self.seek(context.sketch, 0);
        self.attempt(context, &change, 0, self.at_no_loss());
    }

    pub fn has(&self, step: Step) -> bool {
        let is_same = |record: &Record| (record.step.job, record.step.window) == (step.job, step.window);
        match step.task() {
            Some(task) => self.baseline.has(task) || self.tail.has(task),
            None => self.current.records.iter().rev().any(is_same),
        }
    }

    fn addition(&self, step: Step, place: usize) -> Change {
        Change {
            steps: vec![step],
            added: Some(step.job),
            ..Change::of(&self.current.records, place, place)
        }
    }

    /// Where in its opening a step would lose least by a gauge, if it is not there yet and there is room.
    pub fn best_place(&mut self, context: &mut Context, opening: Opening, gauge: Gauge) -> Option<Place> {
        context.sketch.count_work(1);
        if self.has(opening.step) {
            return None;
        }
        let mut places = (0, usize::MAX);
        while places != self.places_in(opening.span) {
            places = self.places_in(opening.span);
            self.look_from(context, places.1);
        }
        let records = &self.current.records;
        let last = self.length_before_ending();
        let (soonest, latest) = (places.0.saturating_sub(1).min(last), places.1.min(last));
        // Only the order among the steps that use the same things makes a difference.
        let is_new_place = |&at: &usize| at == latest || !(records[at].footprint & opening.usage.0).is_empty();
        let places: Vec<_> = (soonest..=latest).filter(is_new_place).collect();
        let mut best: Option<Place> = None;
        for &at in places.iter().rev().step_by(places.len().div_ceil(MOST_PLACES)).rev() {
            self.seek(context.sketch, at);
            let loss = match preview(
                context.sketch,
                &self.current.records,
                &self.addition(opening.step, at),
                gauge,
            ) {
                Outlook::Pointless => continue,
                Outlook::Loss(loss) => loss,
                Outlook::Unclear => f64::MAX,
            };
            if best.is_none_or(|best| loss <= best.loss) {
                best = Some(Place { at, loss });
            }
        }
        best
    }

    /// Adds a step in its best place, if that is no loss.
    pub fn try_adding(&mut self, context: &mut Context, opening: Opening, gauge: Gauge) {
        if let Some(Place { at, .. }) = self.best_place(context, opening, gauge) {
            self.seek(context.sketch, at);
            self.attempt(context, &self.addition(opening.step, at), 0, self.at_no_loss());
        }
    }
}
