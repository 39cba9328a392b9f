//! A choice of the world's that the plan takes away: undo one of the choices that take it.
//!
//! More constraints only take more, so the literals behind the constraints at fault make a clause.

use super::extract::Extract;
use crate::engine::Lit;
use crate::flaws::context::{Context, Coverage};
use crate::flaws::slot::SlotId;
use crate::flexible::{Network, Squeeze, TokenId, Why};
use crate::model::{Constraint, Node, Operand};
use crate::options::Profile;
use crate::plan::Controllability;

/// How much of the controllability that is asked for to check.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Check {
    /// Only that the world's ranges are whole.
    Ranges,
    Whole,
}

pub(super) struct Found {
    squeeze: Squeeze,
    /// Complete if every plan with those parts is just as bad.
    coverage: Coverage,
}

/// What keeps the network from being controllable.
pub(super) fn find(cx: &Context, extract: &Extract, network: &Network, check: Check) -> Option<Found> {
    if !cx.keeps_choices() {
        return None;
    }
    let has_slot = |token: TokenId| extract.slots[token].is_some();
    if let Some(squeeze) = network.squeeze(cx.model(), &extract.draft, has_slot) {
        // The balance test's orderings are only known to hold in a valid plan's earliest schedule.
        let has_ordering = squeeze.whys.iter().any(|why| matches!(why, Why::Ordering(_)));
        let coverage = Coverage::complete_if(cx.setup().profile == Profile::Exact || !has_ordering);
        return Some(Found { squeeze, coverage });
    }
    if check == Check::Ranges || cx.setup().controllability != Controllability::Dynamic {
        return None;
    }
    // Observations and fillers are simplified for the dynamic check, so its conflicts prove
    // nothing.
    Some(Found {
        squeeze: network.trap(cx.model(), &extract.draft)?,
        coverage: Coverage::Partial,
    })
}

/// Posts that not all literals behind a squeeze hold.
pub(super) fn exclude(cx: &mut Context, extract: &Extract, found: &Found) {
    let mut blame = Blame {
        cx,
        extract,
        literals: Vec::new(),
    };
    for &why in &found.squeeze.whys {
        blame.constraint(why);
    }
    if let Some(((token, side), time)) = found.squeeze.late {
        blame.token(token);
        blame
            .literals
            .extend(extract.slots[token].map(|slot| cx[slot].time(side).at_least(time)));
    }
    let blamed = blame.literals;
    debug_assert!(blamed.iter().all(|&lit| cx.is_true(lit)));
    let about = found.squeeze.whys.iter().find_map(|why| match *why {
        Why::Token(token) => extract.slots[token],
        _ => None,
    });
    let escape = cx.escape(found.coverage);
    cx.post("these choices together take a choice from the world", about)
        .clause(blamed.iter().map(|&lit| !lit).chain([escape]));
}

/// Gathers the true literals that put constraints into the draft's network.
struct Blame<'b, 'a> {
    cx: &'b Context<'a>,
    extract: &'b Extract,
    literals: Vec<Lit>,
}

impl Blame<'_, '_> {
    fn constraint(&mut self, why: Why) {
        let Self { cx, extract, .. } = *self;
        match why {
            Why::Observed => {}
            Why::Token(token) => self.token(token),
            Why::Meets(_, second) => self.literals.push(extract.crossings[second][0]),
            Why::Pinned((token, side)) => self.literals.push(extract.crossings[token][side as usize]),
            Why::Window(owner, node) => {
                self.node(owner, node);
            }
            Why::Relation(owner, from, to) => {
                self.node(owner, from);
                self.node(owner, to);
            }
            Why::Timed(owner, node) => {
                let slot = self.node(owner, node);
                for timed in cx.timed() {
                    if Some(timed.slot) == slot && cx.is_true(timed.others.guard) {
                        self.literals.push(timed.others.guard);
                        self.literals.push(timed.extreme.at_least(cx.lower(timed.extreme)));
                    }
                }
            }
            Why::Ordering(at) => {
                let ordering = extract.draft.orderings[at];
                self.literals.push(extract.orderings[at]);
                self.token(ordering.first.0);
                self.token(ordering.second.0);
            }
        }
    }

    fn token(&mut self, token: TokenId) {
        let cx = self.cx;
        let Some(slot) = self.extract.slots[token].map(|slot| &cx[slot]) else {
            return self.literals.push(self.extract.crossings[token][0]);
        };
        self.literals.push(slot.present);
        // A resource token may share its points with its trigger, by the trigger's rule.
        if cx.model().resource(slot.state.component).is_some() {
            let is_selector = |&parent: &SlotId| cx.model().is_selector(cx[parent].state.component);
            let beyond = slot
                .parent()
                .filter(is_selector)
                .and_then(|selector| cx[selector].parent());
            let alternatives = slot
                .parent()
                .into_iter()
                .chain(beyond)
                .flat_map(|parent| &cx[parent].alternatives);
            let chosen = alternatives.flatten().map(|of| of.chosen);
            self.literals.extend(chosen.filter(|&chosen| cx.is_true(chosen)));
        }
        let lengths = &cx.model().value(slot.state).lengths;
        for operand in lengths.iter().flat_map(Constraint::operands) {
            if let Operand::Argument(_, at) = operand {
                let argument = slot.arguments[at];
                self.literals.extend([
                    argument.at_least(cx.lower(argument)),
                    argument.at_most(cx.upper(argument)),
                ]);
            }
        }
    }

    /// Blames what makes a token this node of this rule, and returns the node's slot.
    fn node(&mut self, owner: Option<TokenId>, node: Node) -> Option<SlotId> {
        let Self { cx, extract, .. } = *self;
        let mut own = None;
        let mut targets = cx.problem();
        if let Some(owner) = owner {
            let slot = extract.slots[owner]?;
            let witness = extract.draft.tokens[owner].rule.as_ref()?;
            let alternative = &cx[slot].alternatives.as_ref()?[witness.alternative];
            self.literals.push(alternative.chosen);
            own = Some(slot);
            targets = &alternative.targets;
        }
        let slot = match node {
            Node::Own => own?,
            Node::Target(id) => targets[id],
        };
        let selected = cx.selected(slot);
        self.literals.extend(selected.map(|(chosen, _)| chosen));
        let server = cx.server(selected.map_or(slot, |(_, member)| member))?;
        self.literals.push(server.chosen);
        self.token(extract.tokens[server.slot]?);
        Some(slot)
    }
}
