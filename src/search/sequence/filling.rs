//! Adds what optional goals it can to a sequence, the most valuable first and each where it costs least.
//!
//! Going back and forth in a sequence is slow, so the goals are taken in batches. One pass through time finds what each
//! opening of a batch would cost. The next tries each goal's best opening, and later ones the others.

use super::dispatch::Context;
use super::measure::Gauge;
use super::openings::{Opening, Openings};
use super::walk::Walk;

const BATCHES: usize = 8;

pub(super) struct Filling {
    pub walk: Walk,
    /// What openings are compared by.
    gauge: Gauge,
    supplies: Vec<Opening>,
    /// What is still to come, the next one last: batches, passes of the present batch, and openings of the present pass.
    batches: Vec<Vec<Opening>>,
    passes: Vec<Vec<Opening>>,
    pass: Vec<Opening>,
    /// During a batch's first pass: the openings that have room, with what they would lose.
    offers: Option<Vec<(f64, Opening)>>,
}

impl Filling {
    pub fn new(context: &mut Context, walk: Walk, openings: &Openings) -> Self {
        let mut goals: Vec<_> = openings.all().filter(|opening| !walk.has(opening.step)).collect();
        goals.sort_by(|a, b| a.worth.total_cmp(&b.worth).then(a.step.task().cmp(&b.step.task())));
        let size = goals.len().div_ceil(BATCHES);
        let mut batches: Vec<Vec<Opening>> = Vec::new();
        for goal in goals.chunk_by(|a, b| a.step.job == b.step.job) {
            match batches.last_mut() {
                Some(batch) if batch.len() < size => batch.extend(goal),
                _ => batches.push(goal.to_vec()),
            }
        }
        Self {
            walk,
            gauge: Gauge::for_filling(context.sketch, openings),
            supplies: openings.supplies.clone(),
            batches,
            passes: Vec::new(),
            pass: Vec::new(),
            offers: None,
        }
    }

    /// Looks at one opening. `false` once there is none left.
    pub fn advance(&mut self, context: &mut Context) -> bool {
        let Some(opening) = self.pass.pop() else {
            return self.begin_pass();
        };
        match &mut self.offers {
            Some(offers) => offers.extend(
                self.walk
                    .best_place(context, opening, self.gauge)
                    .map(|best| (best.loss, opening)),
            ),
            None => self.walk.try_adding(context, opening, self.gauge),
        }
        true
    }

    fn begin_pass(&mut self) -> bool {
        if let Some(offers) = self.offers.take() {
            self.passes = passes_by_rank(offers);
        }
        if let Some(pass) = self.passes.pop() {
            self.pass = [pass, self.supplies.clone()].concat();
        } else if let Some(batch) = self.batches.pop() {
            self.pass = batch;
            self.offers = Some(Vec::new());
        } else {
            return false;
        }
        self.pass
            .sort_by_key(|opening| std::cmp::Reverse((opening.span.hi, opening.span.lo)));
        true
    }
}

/// Each goal's best offer, then its next two, then its next four, and so on. The first pass comes last.
fn passes_by_rank(mut offers: Vec<(f64, Opening)>) -> Vec<Vec<Opening>> {
    offers.sort_by(|a, b| a.1.step.task().cmp(&b.1.step.task()).then(a.0.total_cmp(&b.0)));
    let mut passes = Vec::new();
    for goal in offers.chunk_by(|a, b| a.1.step.job == b.1.step.job) {
        for (rank, &(_, opening)) in goal.iter().enumerate() {
            let pass = (rank + 1).ilog2() as usize;
            passes.resize(passes.len().max(pass + 1), Vec::new());
            passes[pass].push(opening);
        }
    }
    passes.reverse();
    passes
}
