//! Orders slots that are interchangeable, so that the search does not try each of their
//! permutations.
//!
//! Identical goals of one timeline can swap tokens. And when two tokens of a timeline each have a
//! `<!>` target that is tied to them alone, first come may be first served: if the targets were the
//! other way round, every bound on `target - trigger` would hold for the swapped pairs too.

use crate::flaws::context::Context;
use crate::flaws::setup::Pruning;
use crate::flaws::shape::{Outline, Shape, Source};
use crate::flaws::slot::SlotId;
use crate::model::{Body, Mark, Node, TargetId, Window};
use hashbrown::HashMap;
use index_vec::IndexVec;

pub(super) fn order_identical_goals(cx: &mut Context, outlines: &IndexVec<TargetId, Outline>) {
    if !cx.uses(Pruning::Symmetry) {
        return;
    }
    let mut last_alike = HashMap::new();
    for ((id, target), outline) in cx.model().problem.targets.iter_enumerated().zip(outlines) {
        let has_own_token = matches!(target.mark, Mark::Goal | Mark::Own);
        if outline.entangled || !has_own_token || target.is_optional() || !cx.is_chained(target.state.component) {
            continue;
        }
        let slot = cx.problem()[id];
        let likeness = (target.state, target.mark, target.at, target.wish, &outline.shape);
        if let Some(previous) = last_alike.insert(likeness, slot) {
            cx.put_after(previous, slot);
        }
        if target.mark == Mark::Own && target.at == Window::ANY && outline.shape.arguments.is_empty() {
            cx.mark_unrestricted(slot);
        }
    }
}

/// Orders the targets of a rule with one alternative as their triggers are ordered.
pub(super) fn order_targets_like_triggers(cx: &mut Context, id: SlotId, outlines: &IndexVec<TargetId, Outline>) {
    if !cx.is_always(cx[id].present) {
        return;
    }
    let previous = cx[id].previous.filter(|&slot| cx.is_always(cx[slot].present));
    let body = &cx.model().rule(cx[id].state)[0];
    for ((at, target), outline) in body.targets.iter_enumerated().zip(outlines) {
        if outline.entangled || target.mark != Mark::Own || !cx.is_chained(target.state.component) {
            continue;
        }
        let before = match previous {
            Some(previous) if pass_on_alike(cx, previous, id, &outline.shape) => target_of(cx, previous, at),
            None if cx[id].mark == Some(Mark::Goal) && may_be_later(body, at) => cx.unrestricted(target.state),
            _ => None,
        };
        if let Some((before, after)) = before.zip(target_of(cx, id, at)) {
            cx.put_after(before, after);
        }
    }
}

fn target_of(cx: &Context, trigger: SlotId, target: TargetId) -> Option<SlotId> {
    Some(cx[trigger].alternatives.as_ref()?[0].targets[target])
}

/// Whether two triggers give a target of this shape the same arguments.
fn pass_on_alike(cx: &Context, one: SlotId, other: SlotId, shape: &Shape) -> bool {
    shape.arguments.iter().all(|source| match *source {
        Source::Argument(at) => cx[one].arguments[at] == cx[other].arguments[at],
        _ => true,
    })
}

/// Whether a later token would always serve a target as well.
fn may_be_later(body: &Body, target: TargetId) -> bool {
    let node = Node::Target(target);
    let is_held_back = body.differences.iter().any(|difference| {
        (difference.to.0 == node && difference.range.upper().is_some())
            || (difference.from.0 == node && difference.range.lower().is_some())
    });
    body.targets[target].at == Window::ANY && !is_held_back
}
