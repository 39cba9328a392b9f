//! Orders slots that are interchangeable, so that the search does not try each of their permutations.
//!
//! Identical goals of one timeline can swap tokens. And when two tokens of a timeline each have a `<!>` target that is
//! tied to them alone, first come may be first served: if the targets were the other way round, every bound on
//! `target - trigger` would hold for the swapped pairs too.

use super::PartialPlan;
use super::shape::{Outline, Source};
use super::slot::SlotId;
use crate::engine::Lit;
use crate::model::{Mark, Node, State, TargetId, Window};
use hashbrown::HashMap;
use index_vec::IndexVec;

#[derive(Default)]
pub(super) struct Symmetry {
    /// The last `<!>` target of the problem itself that any token of its value could serve. A resumed plan has those.
    unrestricted: HashMap<State, SlotId>,
}

impl PartialPlan<'_> {
    pub(super) fn order_identical_goals(&mut self, outlines: &IndexVec<TargetId, Outline>) {
        let mut last_alike = HashMap::new();
        for ((id, target), outline) in self.model.problem.targets.iter_enumerated().zip(outlines) {
            if outline.entangled
                || !matches!(target.mark, Mark::Goal | Mark::Own)
                || !self.is_chained(target.state.component)
            {
                continue;
            }
            let slot = self.problem[id];
            if let Some(previous) = last_alike.insert((target.state, target.mark, target.at, &outline.shape), slot) {
                self.put_after(previous, slot);
            }
            if target.mark == Mark::Own && target.at == Window::ANY && outline.shape.arguments.is_empty() {
                self.symmetry.unrestricted.insert(target.state, slot);
            }
        }
    }

    /// Orders the targets of a rule with one alternative as their triggers are ordered.
    pub(super) fn order_targets_like_triggers(&mut self, id: SlotId, outlines: &IndexVec<TargetId, Outline>) {
        let is_sure = |slot: &SlotId| self.engine.is_always(self.slots[*slot].present);
        if !is_sure(&id) {
            return;
        }
        let (previous, body) = (
            self.slots[id].previous.filter(is_sure),
            &self.model.rule(self.slots[id].state)[0],
        );
        let target_of = |this: &Self, slot: SlotId, target: TargetId| {
            Some(this.slots[slot].alternatives.as_ref()?[0].targets[target])
        };
        for ((at, target), outline) in body.targets.iter_enumerated().zip(outlines) {
            if outline.entangled || target.mark != Mark::Own || !self.is_chained(target.state.component) {
                continue;
            }
            let same_arguments = |previous: &SlotId| {
                let differs = |at: usize| self.slots[*previous].arguments[at] != self.slots[id].arguments[at];
                !outline
                    .shape
                    .arguments
                    .iter()
                    .any(|source| matches!(*source, Source::Argument(at) if differs(at)))
            };
            let node = Node::Target(at);
            let may_be_later = target.at == Window::ANY
                && body.differences.iter().all(|d| {
                    (d.to.0 != node || d.range.upper().is_none()) && (d.from.0 != node || d.range.lower().is_none())
                });
            let before = match previous {
                Some(previous) => Some(previous)
                    .filter(same_arguments)
                    .and_then(|previous| target_of(self, previous, at)),
                None => self
                    .symmetry
                    .unrestricted
                    .get(&target.state)
                    .copied()
                    .filter(|_| may_be_later && self.slots[id].mark == Some(Mark::Goal)),
            };
            if let Some((before, after)) = before.zip(target_of(self, id, at)) {
                self.put_after(before, after);
            }
        }
    }

    fn put_after(&mut self, first: SlotId, second: SlotId) {
        let state = self.slots[first].state;
        let distance = self
            .activities
            .fillers
            .distance(state, state.value)
            .min(crate::time::INFINITY / 2);
        self.engine.add_precedence(
            Lit::TRUE,
            self.slots[first].end() + distance,
            self.slots[second].start(),
        );
        self.slots[second].previous = Some(first);
    }
}
