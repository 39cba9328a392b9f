//! A token that is there only for a `<?>` target: some other target must name it.

use super::summon::{self, MOST_SUMMONED};
use crate::engine::Lit;
use crate::flaws::context::{Context, Coverage};
use crate::flaws::flaw::{Flaw, FlawKind, Mend, MendKind};
use crate::flaws::slot::{Slot, SlotId};
use crate::model::{Mark, Model, State};
use hashbrown::{HashMap, HashSet};

#[derive(Default)]
pub(super) struct Providers {
    nameable: Option<HashSet<State>>,
    sought: Option<HashSet<State>>,
    /// For each token: the literals under which a target other than a `<?>` one names it.
    namers: HashMap<SlotId, Vec<Lit>>,
    /// For each token that a `<?>` target has had: it must be named.
    must_be_named: HashMap<SlotId, Lit>,
}

/// A token whose possible namers are being listed.
pub(super) struct Naming {
    token: SlotId,
    must_be_named: Lit,
    /// Targets that may name it, and must be given their servers first.
    pub waiting: Vec<SlotId>,
    coverage: Coverage,
}

/// Whether a target with this mark names the token that serves it.
pub(super) fn names(mark: Mark) -> bool {
    matches!(mark, Mark::Shared | Mark::Own)
}

/// The values of the targets with such a mark.
fn targeted(model: &Model, has_mark: fn(Mark) -> bool) -> HashSet<State> {
    let rules = model.triggers().flat_map(|trigger| model.rule(trigger));
    let targets = rules.chain([&model.problem]).flat_map(|body| &body.targets);
    targets
        .filter(|target| has_mark(target.mark))
        .map(|target| target.state)
        .collect()
}

impl Providers {
    /// Whether a token of this value can be named without being a fact or a goal.
    pub fn can_name(&mut self, model: &Model, state: State) -> bool {
        self.nameable
            .get_or_insert_with(|| targeted(model, names))
            .contains(&state)
    }

    /// Whether a `<?>` target may come to need a name for a token of this value.
    pub fn is_sought(&mut self, model: &Model, state: State) -> bool {
        let sought = self
            .sought
            .get_or_insert_with(|| targeted(model, |mark| mark == Mark::Existing));
        sought.contains(&state)
    }

    pub fn add_namer(&mut self, token: SlotId, chosen: Lit) {
        self.namers.entry(token).or_default().push(chosen);
    }

    /// Posts that a token is named if `cause` holds. The first time, it makes the targets that
    /// could name it.
    pub fn require_name(&mut self, cx: &mut Context, token: SlotId, cause: Lit) -> Option<Naming> {
        let is_new = !self.must_be_named.contains_key(&token);
        let must_be_named = *self.must_be_named.entry(token).or_insert_with(|| cx.new_flag());
        cx.post("a token that serves a <?> target is named", token)
            .implication(cause, must_be_named);
        if !is_new {
            return None;
        }
        let Slot { state, depth, .. } = cx[token];
        let sources = summon::sources(cx.model(), |target| target.state == state && names(target.mark));
        let summoned = summon::summon(cx, &sources, depth + 1);
        // A target that was enlisted before this token and named it would have been the first to
        // stand for it.
        let may_name = |slot: &Slot| !slot.enlisted && slot.state == state && slot.mark.is_some_and(names);
        let mut waiting: Vec<_> = cx.slots().indices().filter(|&slot| may_name(&cx[slot])).collect();
        let coverage = Coverage::complete_if(summoned.is_complete && waiting.len() <= MOST_SUMMONED);
        waiting.truncate(MOST_SUMMONED);
        Some(Naming {
            token,
            must_be_named,
            waiting,
            coverage,
        })
    }

    /// Posts the flaw of a token that lacks a name, once the waiting targets have their servers.
    pub fn list_namers(&self, cx: &mut Context, naming: &Naming) {
        debug_assert!(naming.waiting.iter().all(|&slot| cx[slot].enlisted));
        let namers = self.namers.get(&naming.token).map_or(&[][..], Vec::as_slice);
        let mends = Mend::each(namers, MendKind::Unify);
        let slot = &cx[naming.token];
        let flaw = Flaw::of(
            FlawKind::Goal,
            slot.state.component,
            slot.start(),
            naming.must_be_named,
            mends,
        );
        cx.add_structural_flaw(flaw, naming.token, naming.coverage);
    }
}
