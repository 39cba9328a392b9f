//! Bounds the score by the tokens that count for it. Only here do resolvers ask what the objective
//! is.

use crate::engine::Lit;
use crate::flaws::context::{Context, Coverage};
use crate::flaws::flaw::{Flaw, FlawKind, Mend, MendKind};
use crate::flaws::slot::SlotId;
use crate::objective::Objective;

/// Whether the score is at least the end of this slot whenever it is present.
pub(super) fn ends_within_score(cx: &Context, id: SlotId) -> bool {
    match cx.setup().objective {
        Objective::Makespan => cx.setup().closed.is_empty() && cx[id].mark.is_some() && !cx[id].is_given(),
    }
}

/// Posts what it means for the score if, under `counts`, a goal or a target names this slot's
/// token.
pub(super) fn count(cx: &mut Context, id: SlotId, counts: Lit) {
    match cx.setup().objective {
        Objective::Makespan => count_for_makespan(cx, id, counts),
    }
}

fn count_for_makespan(cx: &mut Context, id: SlotId, counts: Lit) {
    const CLAIM: &str = "a named token ends within the makespan";
    let model = cx.model();
    let state = cx[id].state;
    let [start, end] = cx[id].times;
    let makespan = cx.score().into();
    if model.resource(state.component).is_some() {
        return;
    }
    if cx.setup().closed.is_empty() {
        return cx.post(CLAIM, id).precedence(counts, end, makespan);
    }
    // Closing may hold a token to the horizon. It then counts with its earliest end in an open
    // timeline, of which only a lower bound is stated here.
    let ways = cx.new_exclusive_choices(counts, 2).literals;
    let mut post = cx.post(CLAIM, id);
    post.precedence(ways[0], end, makespan);
    post.implication(ways[1], end.at_least(model.horizon));
    post.precedence(counts, start + model.value(state).duration.lo, makespan);
    let mends = Mend::each(&ways, MendKind::Bind);
    let flaw = Flaw::of(FlawKind::Gap, state.component, end, counts, mends);
    cx.add_structural_flaw(flaw, id, Coverage::Complete);
}
