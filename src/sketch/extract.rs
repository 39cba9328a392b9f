//! Reads the draft of a plan off a sketch.

use super::pools::{AccountId, Transfer};
use super::problem::token_of;
use super::tokens::TokenId;
use super::{Sketch, TaskId};
use crate::flexible::{self, Draft, DraftToken, Ordering, Witness};
use crate::model::{Mark, State};
use hashbrown::HashSet;
use index_vec::IndexVec;

impl Sketch<'_> {
    /// The token of another plan that is there for the same reason as a task's first token.
    pub fn counterpart(&self, task: TaskId, other: &Draft) -> Option<flexible::TokenId> {
        self.token_in(self.first_planned(task)?, other)
    }

    /// The value that a task's first token is asked to have.
    pub fn wanted_state(&self, task: TaskId) -> Option<State> {
        Some(self.tokens[self.first_planned(task)?].state)
    }

    fn first_planned(&self, task: TaskId) -> Option<TokenId> {
        let mut members = self.tasks.members(task).iter().copied();
        members.find(|&id| !self.model.is_external(self.tokens[id].state.component))
    }

    fn is_selector(&self, id: TokenId) -> bool {
        self.model.is_selector(self.tokens[id].state.component)
    }

    fn token_in(&self, id: TokenId, other: &Draft) -> Option<flexible::TokenId> {
        let Some(parent) = self.tokens[id].parent else {
            return *other.problem.raw.get(id.index())?;
        };
        if self.is_selector(parent) {
            return self.token_in(parent, other);
        }
        let rule = self.tokens[parent].status.rule?;
        let witness = other.tokens[self.token_in(parent, other)?].rule.as_ref()?;
        let target = witness.targets.raw.get(id.index() - rule.first_target.index());
        target
            .copied()
            .filter(|_| witness.alternative == rule.alternative as usize)
    }

    /// The plan, with the orderings that keep its resources safe. `None` while a task is left.
    pub fn draft(&self) -> Option<Draft> {
        let model = self.model;
        let mut draft = Draft::new(model, self.style.overlap_functional);
        let mut places: IndexVec<TokenId, Option<flexible::TokenId>> = vec![None; self.tokens.next_id().index()].into();
        let is_present = |id: &&TokenId| self.tokens[**id].status.server == Some(**id) && !self.is_selector(**id);
        for &id in self.tokens.served.iter().filter(is_present) {
            let token = &self.tokens[id];
            places[id] = Some(
                draft.tokens.push(DraftToken {
                    state: token.state,
                    arguments: self
                        .tokens
                        .arguments(id)
                        .iter()
                        .map(|&of| self.network.numbers.value(of))
                        .collect(),
                    times: token.times.map(|time| self.network.earliest(time)),
                    role: None,
                    rule: None,
                }),
            );
        }
        let serving = |id: TokenId| match self.tokens[id].status.rule.filter(|_| self.is_selector(id)) {
            Some(selection) => places[self.tokens[selection.first_target].status.server?],
            None => places[self.tokens[id].status.server?],
        };
        for &id in self.tokens.served.iter().filter(is_present) {
            let Some(rule) = self.tokens[id].status.rule else {
                continue;
            };
            let alternative = rule.alternative as usize;
            let targets = model.rule(self.tokens[id].state)[alternative].targets.indices();
            let targets = targets
                .map(|target| serving(rule.target(target)))
                .collect::<Option<_>>()?;
            draft.tokens[places[id]?].rule = Some(Witness { alternative, targets });
        }
        for (role, target) in model.problem.targets.iter_enumerated() {
            let Some(token) = serving(token_of(role)) else {
                target.is_optional().then_some(())?;
                continue;
            };
            draft.problem[role] = Some(token);
            if target.mark.is_given() || target.mark == Mark::Goal {
                draft.tokens[token].role = Some(role);
            }
        }
        for (line, own) in draft.lines.iter_mut().zip(&self.tokens.lines) {
            line.extend(own.iter().filter_map(|&id| places[id]));
        }
        let point = |id: AccountId, transfer: Transfer| Some((places[self.pools.accounts[id].token]?, transfer.side));
        let mut ordered = HashSet::new();
        for &(giver, taker) in &self.pools.handovers {
            let gives = self.pools.accounts[giver].gives?;
            let takes = self.pools.accounts[taker].takes?;
            if gives.at.point != takes.at.point && ordered.insert((gives.at, takes.at)) {
                draft.orderings.push(Ordering {
                    first: point(giver, gives)?,
                    second: point(taker, takes)?,
                    gap: 0,
                });
            }
        }
        Some(draft)
    }
}
