//! Makes tokens that nothing has asked for, for the sake of what their rules bring.

use super::rule::unfold;
use crate::flaws::context::Context;
use crate::flaws::slot::{Name, Request, SlotId};
use crate::model::{Mark, Model, State, Target};
use crate::time::INFINITY;
use std::ops::Range;

/// Rules of resource values that name further resource tokens are followed this far.
const MOST_NESTING: usize = 6;
/// Absent tokens that are unfolded at once. Under recursion their number would double each time.
pub(super) const MOST_SUMMONED: usize = 100;

/// A new token, with the slots that its rule brought.
pub(super) struct Spare {
    pub slot: SlotId,
    pub brought: Range<SlotId>,
}

pub(super) struct Summoned {
    pub spares: Vec<Spare>,
    /// Whether no token of a source was left folded.
    pub is_complete: bool,
}

/// The values whose rules have a wanted target, or have a resource token or a selector whose rule
/// has. They are sorted.
pub(super) fn sources(model: &Model, is_wanted: impl Fn(&Target) -> bool) -> Vec<State> {
    let mut sources: Vec<State> = Vec::new();
    loop {
        let leads_on = |target: &Target| {
            let component = target.state.component;
            (model.resource(component).is_some() || model.is_selector(component))
                && sources.binary_search(&target.state).is_ok()
        };
        let is_source = |&trigger: &State| {
            let mut targets = model.rule(trigger).iter().flat_map(|body| &body.targets);
            targets.any(|target| is_wanted(target) || leads_on(target))
        };
        let found: Vec<_> = model.triggers().filter(is_source).collect();
        if found.len() == sources.len() {
            return sources;
        }
        sources = found;
    }
}

/// Whether the sources may yet bring a target that has no slot.
pub(super) fn may_bring_more(cx: &Context, sources: &[State]) -> bool {
    sources.iter().any(|&source| can_add(cx, source)) || !folded(cx, sources).is_empty()
}

/// Whether there can be a token of this value besides those that are surely there.
fn can_add(cx: &Context, state: State) -> bool {
    let is_sure =
        |&slot: &SlotId| matches!(cx[slot].mark, Some(Mark::Goal | Mark::Fact)) && cx.is_always(cx[slot].present);
    if cx.model().is_selector(state.component) {
        return false;
    }
    let can_recur = !cx.is_chained(state.component) || cx.fillers().distance(state, state.value) < INFINITY;
    can_recur || !cx.tokens_of(state).iter().any(is_sure)
}

fn is_folded(cx: &Context, id: SlotId) -> bool {
    cx[id].alternatives.is_none() && !cx[id].is_given() && !cx.is_never(cx[id].present)
}

/// The tokens of the sources whose rules have not been stated.
fn folded(cx: &Context, sources: &[State]) -> Vec<SlotId> {
    let slots = sources.iter().flat_map(|&state| cx.tokens_of(state));
    slots.copied().filter(|&id| is_folded(cx, id)).collect()
}

/// Makes one more token of each source, and unfolds the rule of every token of a source, present or
/// not. Whatever target of theirs comes first in a plan and had no slot then has one.
pub(super) fn summon(cx: &mut Context, sources: &[State], depth: u32) -> Summoned {
    let mut old = folded(cx, sources);
    let mut is_complete = old.len() <= MOST_SUMMONED;
    old.truncate(MOST_SUMMONED);
    let addable: Vec<_> = sources.iter().filter(|&&state| can_add(cx, state)).collect();
    let new: Vec<_> = addable.into_iter().map(|&state| new_spare(cx, state, depth)).collect();
    for slot in old {
        is_complete &= unfold_nested(cx, slot, sources);
    }
    let mut spares = Vec::new();
    for slot in new {
        let first = cx.slots().next_idx();
        is_complete &= unfold_nested(cx, slot, sources);
        let brought = first..cx.slots().next_idx();
        spares.push(Spare { slot, brought });
    }
    Summoned { spares, is_complete }
}

fn new_spare(cx: &mut Context, state: State, depth: u32) -> SlotId {
    let request = Request {
        name: Name::Spare,
        state,
        mark: None,
        needed: cx.new_flag(),
        depth,
        shape: None,
    };
    cx.new_token(request)
}

/// Unfolds a token, and the tokens of sources that this brings. Says whether that came to an end.
fn unfold_nested(cx: &mut Context, root: SlotId, sources: &[State]) -> bool {
    let mut open = vec![root];
    for _ in 0..MOST_NESTING {
        let known = cx.tokens().len();
        for slot in open {
            unfold(cx, slot);
        }
        let is_open = |&slot: &SlotId| sources.binary_search(&cx[slot].state).is_ok() && is_folded(cx, slot);
        open = cx.tokens()[known..].iter().copied().filter(is_open).collect();
        open.sort_by_key(|&slot| cx[slot].state);
    }
    open.is_empty()
}
