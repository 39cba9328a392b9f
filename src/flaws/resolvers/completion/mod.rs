//! The last resolver: makes a plan flexible, and sees that it leaves the world its choices.

mod extract;
mod squeeze;

use crate::flaws::context::Context;
use crate::flaws::resolver::{Finding, Inspection, Resolver, Stage};
use crate::flexible::{self, Draft, Network};
use crate::objective::{Scores, Solution};
use extract::Extract;
use squeeze::Check;

/// It works from the inspection alone.
pub(super) struct Completion;

impl Resolver for Completion {
    fn inspect(&mut self, stage: Stage, cx: &mut Context, seen: &mut Inspection) -> Option<Finding> {
        if stage != Stage::Flexibility {
            return None;
        }
        let model = cx.model();
        let mut extract = Extract::new(cx, seen);
        if cx.setup().schedules_first {
            // With nothing to keep and nothing pinned, a safe schedule can be made flexible later
            // at no cost.
            if !cx.keeps_choices() && cx.setup().closed.is_empty() {
                return Some(Finding::Complete(Solution {
                    scores: Scores::of_schedule(model, &extract.draft),
                    draft: extract.draft,
                    is_flexible: false,
                }));
            }
            match chain(cx, &mut extract) {
                Chained::Safe(network) => return Some(complete(cx, extract.draft, &network)),
                Chained::Squeezed => return Some(Finding::Squeezed),
                Chained::Failed => {}
            }
        }
        extract.take_chosen_orderings(cx);
        let Some(network) = Network::new(model, &extract.draft) else {
            return Some(Finding::POSTED);
        };
        let peaks = flexible::peaks(model, &extract.draft, &network, cx.setup().profile);
        let check = if peaks.is_empty() { Check::Whole } else { Check::Ranges };
        if let Some(found) = squeeze::find(cx, &extract, &network, check) {
            squeeze::exclude(cx, &extract, &found);
            return Some(Finding::Squeezed);
        }
        if peaks.is_empty() {
            return Some(complete(cx, extract.draft, &network));
        }
        seen.peaks
            .extend(peaks.iter().map(|peak| peak.renamed(|token| extract.slots[token])));
        None
    }
}

enum Chained {
    /// The draft now has orderings that make it a valid plan, and this network.
    Safe(Box<Network>),
    /// Even without orderings it takes a choice from the world, and a clause now excludes that.
    Squeezed,
    /// No literal stands for the orderings that were tried, so the search has to choose its own.
    Failed,
}

/// Tries orderings that merely agree with the safe schedule.
fn chain(cx: &mut Context, extract: &mut Extract) -> Chained {
    let model = cx.model();
    let Some(network) = Network::new(model, &extract.draft) else {
        return Chained::Failed;
    };
    if let Some(found) = squeeze::find(cx, extract, &network, Check::Whole) {
        squeeze::exclude(cx, extract, &found);
        return Chained::Squeezed;
    }
    extract.draft.orderings = flexible::chain(model, &extract.draft, &network, cx.setup().profile);
    if extract.draft.orderings.is_empty() {
        return Chained::Safe(Box::new(network));
    }
    match Network::new(model, &extract.draft) {
        Some(ordered) if squeeze::find(cx, extract, &ordered, Check::Whole).is_none() => {
            Chained::Safe(Box::new(ordered))
        }
        _ => Chained::Failed,
    }
}

fn complete(cx: &Context, draft: Draft, network: &Network) -> Finding {
    Finding::Complete(Solution {
        scores: Scores::of(cx.model(), &draft, network),
        draft,
        is_flexible: true,
    })
}
