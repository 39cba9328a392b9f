//! Grows the pool of slots as the search comes to need them, and keeps recursion from running away.
//!
//! Growth beyond the present depth is put off behind the literal `beyond`, which the search assumes false. When that
//! assumption is refuted the depth is raised, so no plan is lost and no proof depends on it.

use super::PartialPlan;
use super::gap::GapKey;
use super::slot::SlotId;
use super::supply::FrontierId;
use crate::engine::{Branching, Lit};

const FIRST_DEPTH: u32 = 3;
/// Growth deeper than this, or beyond this many variables, clauses and edges, is given up.
const DEEPEST: u32 = 1000;
const LARGEST_ENGINE: usize = 20_000_000;

#[derive(Clone, Copy, Debug)]
pub(super) enum Action {
    /// List the ways to serve a slot that is needed.
    Serve(SlotId),
    /// State the rule of a token that is present.
    Unfold(SlotId),
    /// List the values with rules or arguments that a gap may pass through.
    Detour(GapKey),
    /// Make the tokens that may bring a reservoir its next helpful event.
    Supply(FrontierId),
    /// List what may name the token that serves a `<?>` target.
    Provide(SlotId, Lit),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Pending {
    cause: Lit,
    action: Action,
    depth: u32,
}

#[derive(Default)]
pub(super) struct Growth {
    extra_depth: u32,
    pub beyond: Option<Lit>,
    put_off: Vec<Pending>,
}

impl PartialPlan<'_> {
    pub(super) fn when_true(&mut self, cause: Lit, action: Action, depth: u32) {
        self.engine.add_alarm(cause);
        self.pending.push(Pending { cause, action, depth });
    }

    /// Makes what has become needed, `most` steps at a time. Returns how many it took.
    pub fn grow(&mut self, most: u64) -> u64 {
        let mut steps = 0;
        while steps < most
            && let Some(alarm) = self.engine.next_alarm()
        {
            steps += 1;
            let pending = self.pending[alarm];
            if self.is_done(pending.action) {
                continue;
            } else if pending.depth > DEEPEST || self.engine.size() > LARGEST_ENGINE {
                let doubt = self.doubt();
                self.engine.add_implication(pending.cause, doubt);
                continue;
            } else if pending.depth > FIRST_DEPTH + self.growth.extra_depth {
                let beyond = *self
                    .growth
                    .beyond
                    .get_or_insert_with(|| self.engine.new_bool(Branching::Never));
                self.engine.add_implication(pending.cause, beyond);
                self.growth.put_off.push(pending);
                continue;
            }
            match pending.action {
                Action::Serve(slot) => self.list_servers(slot),
                Action::Unfold(slot) => self.unfold(slot),
                Action::Detour(gap) => self.list_detours(gap),
                Action::Supply(frontier) => self.supply(frontier),
                Action::Provide(slot, cause) => self.list_providers(slot, cause),
            }
        }
        // Propagators are rebuilt once the pool is still.
        if steps == 0 {
            (self.refresh_resources() | self.refresh_sequences()).into()
        } else {
            steps
        }
    }

    fn is_done(&self, action: Action) -> bool {
        match action {
            Action::Serve(slot) => self.slots[slot].enlisted,
            Action::Unfold(slot) => self.slots[slot].alternatives.is_some(),
            Action::Supply(frontier) => !self.supplies.is_latest(frontier),
            Action::Detour(_) | Action::Provide(..) => false,
        }
    }

    /// Allows deeper growth.
    pub fn deepen(&mut self) {
        self.growth.extra_depth += 1 + self.growth.extra_depth / 2;
        if let Some(beyond) = self.growth.beyond.take() {
            self.engine.add_clause([beyond]);
        }
        for Pending { cause, action, depth } in std::mem::take(&mut self.growth.put_off) {
            self.when_true(cause, action, depth);
        }
    }
}
