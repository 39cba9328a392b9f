//! The resolver for a choice of the world's that the plan takes away: undo one of the choices that take it.
//!
//! More constraints only take more, so the literals behind the constraints at fault make a clause.

use super::PartialPlan;
use super::extract::Extract;
use super::slot::SlotId;
use crate::engine::Lit;
use crate::flexible::{Network, Squeeze, TokenId, Why};
use crate::model::{Node, Side};
use crate::options::Profile;
use crate::plan::Controllability;

impl PartialPlan<'_> {
    /// What keeps the network from being controllable, and whether every plan with those parts is just as bad.
    pub(super) fn find_squeeze(&self, extract: &Extract, network: &Network, dynamic: bool) -> Option<(Squeeze, bool)> {
        if !self.keeps_choices {
            return None;
        }
        if let Some(squeeze) = network.squeeze(self.model, &extract.draft, |token| extract.slots[token].is_some()) {
            // The balance test's orderings are only known to hold in a valid plan's earliest schedule.
            let is_sure = self.options.profile == Profile::Exact
                || !squeeze.whys.iter().any(|why| matches!(why, Why::Ordering(_)));
            return Some((squeeze, is_sure));
        }
        // Observations and fillers are simplified for the dynamic check, so its conflicts prove nothing.
        let is_asked = dynamic && self.options.controllability == Controllability::Dynamic;
        is_asked
            .then(|| network.trap(self.model, &extract.draft))
            .flatten()
            .map(|trap| (trap, false))
    }

    pub(super) fn exclude_squeeze(&mut self, extract: &Extract, squeeze: &Squeeze, is_sure: bool) {
        let mut blamed = Vec::new();
        for &why in &squeeze.whys {
            match why {
                Why::Observed => {}
                Why::Token(token) => self.blame_token(extract, token, &mut blamed),
                Why::Meets(_, second) => blamed.push(extract.crossings[second][0]),
                Why::Pinned((token, side)) => blamed.push(extract.crossings[token][usize::from(side == Side::End)]),
                Why::Window(owner, node) => _ = self.blame_node(extract, owner, node, &mut blamed),
                Why::Relation(owner, from, to) => [from, to]
                    .into_iter()
                    .for_each(|node| _ = self.blame_node(extract, owner, node, &mut blamed)),
                Why::Timed(owner, node) => {
                    let slot = self.blame_node(extract, owner, node, &mut blamed);
                    let timed = self
                        .amounts
                        .timed
                        .iter()
                        .filter(|timed| Some(timed.slot) == slot && self.engine.is_true(timed.others.guard));
                    blamed.extend(timed.flat_map(|timed| {
                        [
                            timed.others.guard,
                            timed.extreme.at_least(self.engine.lower(timed.extreme)),
                        ]
                    }));
                }
                Why::Ordering(at) => {
                    let ordering = extract.draft.orderings[at];
                    blamed.push(extract.orderings[at]);
                    [ordering.first.0, ordering.second.0]
                        .into_iter()
                        .for_each(|token| self.blame_token(extract, token, &mut blamed));
                }
            }
        }
        if let Some(((token, side), time)) = squeeze.late {
            self.blame_token(extract, token, &mut blamed);
            blamed.extend(extract.slots[token].map(|slot| self.slots[slot].time(side).at_least(time)));
        }
        debug_assert!(blamed.iter().all(|&lit| self.engine.is_true(lit)));
        let doubt = if is_sure { Lit::FALSE } else { self.doubt() };
        self.engine.add_clause(blamed.iter().map(|&lit| !lit).chain([doubt]));
        self.squeezes += 1;
    }

    fn blame_token(&self, extract: &Extract, token: TokenId, blamed: &mut Vec<Lit>) {
        let Some(slot) = extract.slots[token].map(|slot| &self.slots[slot]) else {
            return blamed.push(extract.crossings[token][0]);
        };
        blamed.push(slot.present);
        // A resource token may share its points with its trigger, by the trigger's rule.
        if let Some(parent) = slot
            .parent
            .filter(|_| self.model.resource(slot.state.component).is_some())
        {
            let alternatives = self.slots[parent].alternatives.iter().flatten();
            blamed.extend(
                alternatives
                    .map(|of| of.chosen)
                    .filter(|&chosen| self.engine.is_true(chosen)),
            );
        }
    }

    /// Blames what makes a token this node of this rule, and returns the node's slot.
    fn blame_node(
        &self,
        extract: &Extract,
        owner: Option<TokenId>,
        node: Node,
        blamed: &mut Vec<Lit>,
    ) -> Option<SlotId> {
        let (own, targets) = match owner {
            None => (None, &self.problem),
            Some(owner) => {
                let (slot, witness) = (extract.slots[owner]?, extract.draft.tokens[owner].rule.as_ref()?);
                let alternative = &self.slots[slot].alternatives.as_ref()?[witness.alternative];
                blamed.push(alternative.chosen);
                (Some(slot), &alternative.targets)
            }
        };
        let slot = if let Node::Target(id) = node { targets[id] } else { own? };
        let (serves, server) = self.server(slot)?;
        blamed.push(serves);
        self.blame_token(extract, extract.tokens[server]?, blamed);
        Some(slot)
    }
}
