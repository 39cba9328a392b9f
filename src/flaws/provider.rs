//! The resolver for a token that is there only for a `<?>` target: some other target must name it.

use super::slot::{Slot, SlotId};
use super::supply::MOST_SUMMONED;
use super::{Flaw, FlawKind, Mend, MendKind, PartialPlan};
use crate::engine::{Branching, Lit};
use crate::model::{Mark, State, Target};
use hashbrown::{HashMap, HashSet};

#[derive(Default)]
pub(super) struct Providers {
    nameable: Option<HashSet<State>>,
    /// For each token: it is named.
    named: HashMap<SlotId, Lit>,
}

fn names(target: &Target) -> bool {
    matches!(target.mark, Mark::Shared | Mark::Own)
}

impl PartialPlan<'_> {
    /// Whether a token of this value can be named without being a fact or a goal.
    pub(super) fn can_be_named(&mut self, state: State) -> bool {
        let model = self.model;
        let bodies = || {
            model
                .triggers()
                .flat_map(|trigger| model.rule(trigger))
                .chain([&model.problem])
        };
        let nameable = || {
            bodies()
                .flat_map(|body| &body.targets)
                .filter(|target| names(target))
                .map(|target| target.state)
                .collect()
        };
        self.providers.nameable.get_or_insert_with(nameable).contains(&state)
    }

    pub(super) fn list_providers(&mut self, id: SlotId, cause: Lit) {
        if let Some(&named) = self.providers.named.get(&id) {
            return self.engine.add_implication(cause, named);
        }
        let named = self.engine.new_bool(Branching::Never);
        self.providers.named.insert(id, named);
        self.engine.add_implication(cause, named);
        let (state, depth, start) = (self.slots[id].state, self.slots[id].depth, self.slots[id].start());
        let sources = self.sources(|target| target.state == state && names(target));
        let mut complete = self.summon(&sources, depth + 1).complete;
        // A target that was enlisted before this token and named it would have been the first to stand for it.
        let may_name =
            |slot: &Slot| !slot.enlisted && slot.state == state && matches!(slot.mark, Some(Mark::Shared | Mark::Own));
        let waiting: Vec<_> = self
            .slots
            .indices()
            .filter(|&slot| may_name(&self.slots[slot]))
            .collect();
        complete &= waiting.len() <= MOST_SUMMONED;
        waiting
            .into_iter()
            .take(MOST_SUMMONED)
            .for_each(|slot| self.list_servers(slot));
        let mends = self.slots[id]
            .namers
            .iter()
            .map(|&lit| Mend::new(lit, MendKind::Unify))
            .collect();
        self.add_structural_flaw(
            Flaw::new(FlawKind::Goal, state.component, [start; 2], vec![named], mends),
            complete,
        );
    }
}
