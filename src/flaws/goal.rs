//! The resolver for a target that has no token: unify it with an earlier one, or add one.

use super::growth::Action;
use super::slot::{Slot, SlotId};
use super::{Flaw, FlawKind, Mend, MendKind, PartialPlan};
use crate::engine::propagators::Linear;
use crate::engine::{Branching, Lit, Term};
use crate::model::{Mark, Place};
use crate::time::Range;

impl PartialPlan<'_> {
    pub(super) fn list_servers(&mut self, id: SlotId) {
        if self.slots[id].enlisted {
            return;
        }
        let Slot {
            state,
            mark,
            needed,
            parent,
            depth,
            ..
        } = self.slots[id];
        let must_exist =
            mark == Some(Mark::Existing) && (self.model.is_external(state.component) || !self.can_be_named(state));
        let earlier = self.by_state.get(&state).into_iter().flatten().copied();
        let mut servers: Vec<_> = earlier
            .filter(|&other| self.may_unify(id, other) && (!must_exist || self.slots[other].is_named()))
            .collect();
        let is_sealed = |&member: &SlotId| self.slots[member].past().is_some_and(|past| past.place == Place::Final);
        if !must_exist && !self.members[state.component].first().is_some_and(is_sealed) {
            servers.push(id);
        }
        let (choices, number) = self.new_exclusive_choices(needed, servers.len());
        let mut mends = Vec::new();
        for (&choice, &server) in choices.iter().zip(&servers) {
            mends.push(if server == id {
                Mend::new(choice, MendKind::Expand)
            } else {
                self.unify(id, server, choice)
            });
        }
        self.slots[id].servers = choices.iter().copied().zip(servers.iter().copied()).collect();
        self.enlist(
            id,
            choices
                .last()
                .copied()
                .filter(|_| servers.last() == Some(&id))
                .unwrap_or(Lit::FALSE),
        );
        if let Some(number) = number.filter(|_| must_exist) {
            self.bound_by_remaining_servers(id, number);
        }
        for (choice, server) in self.slots[id].servers.clone() {
            if mark == Some(Mark::Existing) && !self.slots[server].is_named() {
                self.when_true(choice, Action::Provide(server, choice), depth + 1);
            }
        }
        if mark.is_some() {
            self.count_unless_given(id);
        }
        let start = self.slots[id].start();
        let when = [start, parent.map_or(start, |parent| self.slots[parent].start())];
        self.add_structural_flaw(
            Flaw::new(FlawKind::Goal, state.component, when, vec![needed], mends),
            true,
        );
    }

    fn may_unify(&self, id: SlotId, other: SlotId) -> bool {
        let (slot, other, engine) = (&self.slots[id], &self.slots[other], &self.engine);
        let is_owned = other.past().map_or(
            other
                .mark
                .is_some_and(|mark| !matches!(mark, Mark::Shared | Mark::Existing)),
            |past| past.owned,
        );
        let can_equal = |(&a, &b): (&Term, &Term)| {
            engine.root_lower(a) <= engine.root_upper(b) && engine.root_lower(b) <= engine.root_upper(a)
        };
        let is_taken = slot.mark == Some(Mark::Own) && is_owned;
        !is_taken
            && !engine.is_never(other.present)
            && slot
                .times
                .iter()
                .zip(&other.times)
                .chain(slot.arguments.iter().zip(&other.arguments))
                .all(can_equal)
    }

    fn unify(&mut self, id: SlotId, server: SlotId, choice: Lit) -> Mend {
        let (slot, other) = (&self.slots[id], &self.slots[server]);
        let (mark, brings, precedence) = (slot.mark, other.present, Some((other.start(), slot.start())));
        self.engine.add_implication(choice, brings);
        slot.times
            .iter()
            .zip(other.times)
            .for_each(|(&own, other)| self.engine.add_difference(choice, own, other, Range::ZERO));
        for (own, other) in slot.arguments.clone().into_iter().zip(other.arguments.clone()) {
            [1, -1]
                .into_iter()
                .for_each(|sign| self.add_row(Linear::new(choice, [(sign, own), (-sign, other)], 0, &self.engine)));
        }
        if mark == Some(Mark::Own) {
            let (before, now) = (self.slots[server].owned, self.engine.new_bool(Branching::Never));
            self.engine.add_implication(choice, !before);
            [choice, before]
                .into_iter()
                .for_each(|owner| self.engine.add_implication(owner, now));
            self.slots[server].owned = now;
        }
        if matches!(mark, Some(Mark::Own | Mark::Shared)) {
            self.slots[server].namers.push(choice);
        }
        Mend {
            lit: choice,
            kind: MendKind::Unify,
            brings,
            precedence,
        }
    }

    /// Keeps a slot between the first and the last server that it may still have, so that times skip the stretches
    /// between windows before any window is chosen.
    fn bound_by_remaining_servers(&mut self, id: SlotId, number: Term) {
        let Slot { needed, times, .. } = self.slots[id];
        for direction in [|term: Term| term, |term: Term| -term] {
            let mut servers: Vec<_> = (0..)
                .map(|at| direction(Term::constant(at)).offset)
                .zip(self.slots[id].servers.clone())
                .collect();
            servers.sort_by_key(|server| -server.0);
            let mut least = [i64::MAX; 2];
            for (at, (choice, server)) in servers {
                let from_here = direction(number).at_least(at);
                self.engine
                    .add_clause([!needed, !from_here, choice, direction(number).at_least(at + 1)]);
                for side in 0..2 {
                    least[side] = least[side].min(self.engine.root_lower(direction(self.slots[server].times[side])));
                    self.engine
                        .add_clause([!needed, !from_here, direction(times[side]).at_least(least[side])]);
                }
            }
        }
    }

    fn count_unless_given(&mut self, id: SlotId) {
        let planned: Vec<_> = self.slots[id]
            .servers
            .iter()
            .filter(|server| !self.slots[server.1].is_given())
            .map(|server| server.0)
            .collect();
        let counts = match planned[..] {
            [] => return,
            [only] => only,
            _ if planned.len() == self.slots[id].servers.len() => self.slots[id].needed,
            _ => {
                let counts = self.engine.new_bool(Branching::Never);
                planned
                    .iter()
                    .for_each(|&choice| self.engine.add_implication(choice, counts));
                let given = self.slots[id]
                    .servers
                    .iter()
                    .map(|server| server.0)
                    .filter(|choice| !planned.contains(choice));
                self.engine.add_clause(given.chain([!self.slots[id].needed, counts]));
                counts
            }
        };
        self.count_for_makespan(id, counts);
    }

    pub(super) fn count_for_makespan(&mut self, id: SlotId, counts: Lit) {
        let Slot {
            state,
            times: [start, end],
            ..
        } = self.slots[id];
        if self.model.resource(state.component).is_some() {
        } else if self.closed.is_empty() {
            self.engine.add_precedence(counts, end, self.score.into());
        } else {
            // Closing may hold a token to the horizon. It then counts with its earliest end in an open timeline, of
            // which only a lower bound is stated here.
            let (ways, _) = self.new_exclusive_choices(counts, 2);
            self.engine.add_precedence(ways[0], end, self.score.into());
            self.engine.add_implication(ways[1], end.at_least(self.model.horizon));
            self.engine
                .add_precedence(counts, start + self.model.value(state).duration.lo, self.score.into());
            let mends = ways.iter().map(|&way| Mend::new(way, MendKind::Bind)).collect();
            self.add_structural_flaw(
                Flaw::new(FlawKind::Gap, state.component, [end; 2], vec![counts], mends),
                true,
            );
        }
    }
}
