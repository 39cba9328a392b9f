//! The resolver for a target that has no token: unify it with an earlier one, or add one.

use super::provider::{Providers, names};
use super::score;
use super::supporters::{Block, Candidate, Hull, Supporters, Wish};
use crate::engine::propagators::Linear;
use crate::engine::{Lit, Term};
use crate::flaws::context::{Context, Coverage, Need, Pending};
use crate::flaws::flaw::{Flaw, FlawKind, Mend, MendKind};
use crate::flaws::resolver::Resolver;
use crate::flaws::setup::Pruning;
use crate::flaws::slot::{Server, Slot, SlotId};
use crate::model::Mark;
use crate::time::Range;
use hashbrown::HashMap;

#[derive(Default)]
pub(super) struct Goals {
    supporters: Supporters,
    /// The blocks that targets have been offered, by the literal that takes each.
    unopened: HashMap<Lit, (Wish, Block)>,
    /// For each token: a literal that follows from any `<!>` target so far having it.
    owned: HashMap<SlotId, Lit>,
    providers: Providers,
}

/// A candidate with the literal that takes it.
#[derive(Clone, Copy)]
struct Offer {
    chosen: Lit,
    hull: Hull,
}

impl Resolver for Goals {
    fn wants(&self, cx: &Context, pending: Pending) -> bool {
        match pending.need {
            Need::Server(slot) => !cx[slot].enlisted,
            Need::Namer(_) => true,
            Need::Mends => self.unopened.contains_key(&pending.cause),
            Need::Rule(_) => false,
        }
    }

    fn grow(&mut self, cx: &mut Context, pending: Pending) {
        match pending.need {
            Need::Server(slot) => self.list_servers(cx, slot),
            Need::Namer(token) => {
                if let Some(naming) = self.providers.require_name(cx, token, pending.cause) {
                    for &slot in &naming.waiting {
                        self.list_servers(cx, slot);
                    }
                    self.providers.list_namers(cx, &naming);
                }
            }
            Need::Mends => {
                if let Some((wish, block)) = self.unopened.remove(&pending.cause) {
                    self.open(cx, wish, block, pending.cause);
                }
            }
            Need::Rule(_) => {}
        }
    }
}

impl Goals {
    fn list_servers(&mut self, cx: &mut Context, target: SlotId) {
        let model = cx.model();
        let Slot {
            state, mark, needed, ..
        } = cx[target];
        let must_exist = mark == Some(Mark::Existing)
            && (model.is_external(state.component) || !self.providers.can_name(model, state));
        let wish = Wish { target, must_exist };
        // The flaw of a token that lacks a name lists all that may name it, so none of those may
        // hide in a block.
        let may_provide = mark.is_some_and(names) && self.providers.is_sought(model, state);
        let mut candidates = if may_provide || !cx.uses(Pruning::SupporterIndex) {
            let tokens = cx.tokens_of(state).iter().copied();
            tokens
                .filter(|&token| wish.allows_token(cx, token))
                .map(Candidate::Token)
                .collect()
        } else {
            self.supporters.candidates(cx, wish)
        };
        if !must_exist && !cx.has_ended(state.component) {
            candidates.push(Candidate::Token(target));
        }
        self.offer(cx, wish, needed, &candidates);
    }

    fn open(&mut self, cx: &mut Context, wish: Wish, block: Block, taken: Lit) {
        let candidates = self.supporters.open(cx, wish, block);
        self.offer(cx, wish, taken, &candidates);
    }

    /// Posts the flaw that, if `cause` holds, one of the candidates serves the target.
    fn offer(&mut self, cx: &mut Context, wish: Wish, cause: Lit, candidates: &[Candidate]) {
        let id = wish.target;
        let Slot { state, mark, depth, .. } = cx[id];
        let choices = cx.new_exclusive_choices(cause, candidates.len());
        let mut servers = Vec::new();
        let mut offers = Vec::new();
        let mut mends = Vec::new();
        for (&chosen, &candidate) in choices.literals.iter().zip(candidates) {
            match candidate {
                Candidate::Token(slot) => {
                    let server = Server { chosen, slot };
                    servers.push(server);
                    offers.push(Offer {
                        chosen,
                        hull: Hull::of(cx, slot),
                    });
                    mends.push(self.serve(cx, id, server));
                }
                Candidate::Block(block, hull) => {
                    self.unopened.insert(chosen, (wish, block));
                    offers.push(Offer { chosen, hull });
                    mends.push(take_block(cx, id, chosen, hull));
                }
            }
        }
        cx.add_servers(id, &servers);
        if wish.must_exist
            && cx.uses(Pruning::ServerBounds)
            && let Some(number) = choices.number
        {
            bound_by_remaining_offers(cx, id, cause, &offers, number);
        }
        if mark == Some(Mark::Existing) {
            for server in &servers {
                if !cx[server.slot].is_named() {
                    cx.when_true(server.chosen, Need::Namer(server.slot), depth + 1);
                }
            }
        }
        if mark.is_some() {
            count_unless_given(cx, id, cause, &offers);
        }
        let start = cx[id].start();
        let when = [start, cx[id].parent().map_or(start, |parent| cx[parent].start())];
        let flaw = Flaw::new(FlawKind::Goal, state.component, when, vec![cause], mends);
        cx.add_structural_flaw(flaw, id, Coverage::Complete);
    }

    fn serve(&mut self, cx: &mut Context, id: SlotId, server: Server) -> Mend {
        const CLAIM: &str = "a target has the times and arguments of the token that serves it";
        let Server { chosen, slot: other } = server;
        if other == id {
            return Mend::new(chosen, MendKind::Expand);
        }
        let brings = cx[other].present;
        let own_times = cx[id].times;
        let other_times = cx[other].times;
        let mut post = cx.post(CLAIM, id);
        post.implication(chosen, brings);
        for (own, other) in own_times.into_iter().zip(other_times) {
            post.difference(chosen, own, other, Range::ZERO);
        }
        for at in 0..cx[id].arguments.len() {
            for sign in [1, -1] {
                let terms = [(sign, cx[id].arguments[at]), (-sign, cx[other].arguments[at])];
                cx.add_row(Linear::new(chosen, terms, 0, cx), CLAIM, id);
            }
        }
        if cx[id].mark == Some(Mark::Own) {
            let now = cx.new_flag();
            let before = self.owned.insert(other, now).unwrap_or(Lit::FALSE);
            let mut post = cx.post("no token serves two <!> targets", id);
            post.implication(chosen, !before);
            post.implication(chosen, now);
            post.implication(before, now);
        }
        if cx[id].mark.is_some_and(names) && !cx[other].is_named() {
            self.providers.add_namer(other, chosen);
        }
        Mend {
            brings,
            ..Mend::ordering(chosen, MendKind::Unify, other_times[0], own_times[0])
        }
    }
}

/// The mend that has one of a block's tokens serve a target.
fn take_block(cx: &mut Context, id: SlotId, chosen: Lit, hull: Hull) -> Mend {
    let times = cx[id].times;
    let mut post = cx.post("a target lies within the hull of the tokens that may serve it", id);
    for (time, range) in times.into_iter().zip(hull.times) {
        post.bounds(chosen, time, range);
    }
    cx.when_true(chosen, Need::Mends, cx[id].depth);
    if hull.all_given {
        // Facts are there, and at times that the hull tells.
        Mend::ordering(chosen, MendKind::Unify, Term::constant(hull.times[0].lo), times[0])
    } else {
        Mend::new(chosen, MendKind::Widen)
    }
}

/// Keeps a slot between the first and the last offer that it may still take, so that times skip the
/// stretches between windows before any window is chosen. `number` is the position of the chosen
/// offer.
fn bound_by_remaining_offers(cx: &mut Context, id: SlotId, cause: Lit, offers: &[Offer], number: Term) {
    const CLAIM: &str = "a target lies among the servers that it has left";
    let times = cx[id].times;
    let mut post = cx.post(CLAIM, id);
    let mut least = [i64::MAX; 2];
    for (at, offer) in offers.iter().enumerate().rev() {
        let from_here = number.at_least(at as i64);
        post.clause([!cause, !from_here, offer.chosen, number.at_least(at as i64 + 1)]);
        for side in 0..2 {
            least[side] = least[side].min(offer.hull.times[side].lo);
            post.clause([!cause, !from_here, times[side].at_least(least[side])]);
        }
    }
    let mut greatest = [i64::MIN; 2];
    for (at, offer) in offers.iter().enumerate() {
        let up_to_here = number.at_most(at as i64);
        post.clause([!cause, !up_to_here, offer.chosen, number.at_most(at as i64 - 1)]);
        for side in 0..2 {
            greatest[side] = greatest[side].max(offer.hull.times[side].hi);
            post.clause([!cause, !up_to_here, times[side].at_most(greatest[side])]);
        }
    }
}

/// A target counts for the score unless a fact serves it. A block with facts in it is settled when
/// it is opened.
fn count_unless_given(cx: &mut Context, id: SlotId, cause: Lit, offers: &[Offer]) {
    let (given, planned): (Vec<Offer>, Vec<Offer>) = offers.iter().partition(|offer| offer.hull.any_given);
    let counts = match planned[..] {
        [] => return,
        [only] => only.chosen,
        _ if given.is_empty() => cause,
        _ => {
            let counts = cx.new_flag();
            let mut post = cx.post("a target counts unless a fact serves it", id);
            for offer in planned {
                post.implication(offer.chosen, counts);
            }
            post.clause(given.iter().map(|offer| offer.chosen).chain([!cause, counts]));
            counts
        }
    };
    score::count(cx, id, counts);
}
