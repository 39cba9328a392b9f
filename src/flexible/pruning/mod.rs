//! Takes out work that nobody asked for: each token that can go, with all that only it asks for, at no loss.
//!
//! A [`Cut`] is a short run of tokens. What must go with it, and how the holes are mended, is worked out locally, and
//! so is whether the reservoirs stay within their limits in the earliest schedule. The cuts that leave that schedule
//! standing are nearly always good, and are checked against the whole plan together. Those that would move other tokens
//! are checked after them, for as long as the effort lasts.
//!
//! Every cut leaves fewer tokens, so pruning ends.

mod cuts;
mod editor;
mod holes;
mod levels;
mod reservoirs;
mod retiming;
#[cfg(test)]
mod tests;

use super::batches::Effort;
use super::{Draft, Network, chain, is_controllable};
use crate::inference::Fillers;
use crate::model::Model;
use crate::objective::Scores;
use crate::options::Options;
use crate::time::Time;
use cuts::{Cut, Cutter};
use editor::Editor;

/// The draft with fewer tokens, if some can go before `should_stop`. It must be safe in all of its schedules; so is the
/// result, which is also as controllable as the options ask, no longer, and no worse by any objective.
pub(crate) fn without_idle_tokens(
    model: &Model,
    draft: &Draft,
    options: &Options,
    should_stop: &dyn Fn() -> bool,
) -> Option<Draft> {
    let mut pruner = Pruner {
        model,
        options,
        fillers: Fillers::new(model, true),
        effort: Effort::new(draft.tokens.len(), should_stop),
    };
    let mut best = pruner.round(draft)?;
    while let Some(better) = pruner.round(&best) {
        best = better;
    }
    Some(best)
}

struct Pruner<'a> {
    model: &'a Model,
    options: &'a Options,
    fillers: Fillers<'a>,
    effort: Effort<'a>,
}

impl Pruner<'_> {
    fn round(&mut self, draft: &Draft) -> Option<Draft> {
        let Self { model, options, .. } = *self;
        if !self.effort.spend() {
            return None;
        }
        let network = Network::new(model, draft)?;
        let makespan = network.makespan(model, draft);
        let scores = Scores::of(model, draft, &network);
        let mut settled = draft.clone();
        network.settle(&mut settled);
        let cutter = Cutter::new(model, &self.fillers, makespan);
        let mut editor = Editor::new(model, settled);
        let (sure, doubtful) = cutter.survey(&editor, self.effort.should_stop);

        let mut best = None;
        let mut attempt = |cuts: &[Cut]| {
            let mut edited = editor.clone();
            let made = cuts.iter().filter(|&&cut| cutter.make(&mut edited, cut)).count();
            if made == 0 {
                return true;
            }
            let Some(draft) = as_good(model, options, edited.to_draft(), makespan, &scores) else {
                return false;
            };
            editor = edited;
            best = Some(draft);
            true
        };
        self.effort.in_batches(&sure, &mut attempt);
        self.effort.in_batches(&doubtful, &mut attempt);
        best
    }
}

/// The draft with the orderings that it now needs, if it is then controllable and no longer or worse than this. The
/// times of its resource tokens must be safe, though they need not be part of a schedule.
fn as_good(model: &Model, options: &Options, mut draft: Draft, makespan: Time, scores: &Scores) -> Option<Draft> {
    draft.ends_as_asked(model).then_some(())?;
    let mut network = Network::new(model, &draft)?;
    let more = chain(model, &draft, &network, options.profile);
    if !more.is_empty() {
        draft.orderings.extend(more);
        network = Network::new(model, &draft)?;
    }
    let is_as_good = network.makespan(model, &draft) <= makespan
        && Scores::of(model, &draft, &network).is_nowhere_above(scores)
        && is_controllable(model, &draft, &network, options.controllability);
    network.settle(&mut draft);
    is_as_good.then_some(draft)
}
