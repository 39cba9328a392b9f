//! The resolver for a target that has no token: unify it with an earlier one, or add one.

use super::provider::{Providers, names};
use super::score;
use crate::engine::propagators::Linear;
use crate::engine::{Lit, Term};
use crate::flaws::context::{Context, Coverage, Need, Pending};
use crate::flaws::flaw::{Flaw, FlawKind, Mend, MendKind};
use crate::flaws::resolver::Resolver;
use crate::flaws::slot::{Server, Slot, SlotId};
use crate::model::Mark;
use crate::time::Range;
use hashbrown::HashMap;

#[derive(Default)]
pub(super) struct Goals {
    /// For each token: a literal that follows from any `<!>` target so far having it.
    owned: HashMap<SlotId, Lit>,
    providers: Providers,
}

impl Resolver for Goals {
    fn wants(&self, cx: &Context, pending: Pending) -> bool {
        match pending.need {
            Need::Server(slot) => !cx[slot].enlisted,
            Need::Namer(_) => true,
            _ => false,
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
            _ => {}
        }
    }
}

impl Goals {
    fn list_servers(&mut self, cx: &mut Context, id: SlotId) {
        let model = cx.model();
        let Slot {
            state,
            mark,
            needed,
            depth,
            ..
        } = cx[id];
        let must_exist = mark == Some(Mark::Existing)
            && (model.is_external(state.component) || !self.providers.can_name(model, state));
        let may_serve = |&other: &SlotId| may_unify(cx, id, other) && (!must_exist || cx[other].is_named());
        let mut candidates: Vec<_> = cx.tokens_of(state).iter().copied().filter(may_serve).collect();
        if !must_exist && !cx.has_ended(state.component) {
            candidates.push(id);
        }
        let choices = cx.new_exclusive_choices(needed, candidates.len());
        let mut servers = Vec::new();
        let mut mends = Vec::new();
        for (&chosen, slot) in choices.literals.iter().zip(candidates) {
            let server = Server { chosen, slot };
            servers.push(server);
            if slot == id {
                mends.push(Mend::new(chosen, MendKind::Expand));
            } else {
                mends.push(self.unify(cx, id, server));
            }
        }
        cx.enlist(id, servers.clone());
        if must_exist && let Some(number) = choices.number {
            bound_by_remaining_servers(cx, id, number);
        }
        if mark == Some(Mark::Existing) {
            for server in &servers {
                if !cx[server.slot].is_named() {
                    cx.when_true(server.chosen, Need::Namer(server.slot), depth + 1);
                }
            }
        }
        if mark.is_some() {
            count_unless_given(cx, id);
        }
        let start = cx[id].start();
        let when = [start, cx[id].parent().map_or(start, |parent| cx[parent].start())];
        let flaw = Flaw::new(FlawKind::Goal, state.component, when, vec![needed], mends);
        cx.add_structural_flaw(flaw, id, Coverage::Complete);
    }

    fn unify(&mut self, cx: &mut Context, id: SlotId, server: Server) -> Mend {
        const CLAIM: &str = "a target has the times and arguments of the token that serves it";
        let Server { chosen, slot: other } = server;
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

/// Whether the root's bounds leave it possible that another slot's token serves this one.
fn may_unify(cx: &Context, id: SlotId, other: SlotId) -> bool {
    let slot = &cx[id];
    let other = &cx[other];
    let can_equal =
        |(&a, &b): (&Term, &Term)| cx.root_lower(a) <= cx.root_upper(b) && cx.root_lower(b) <= cx.root_upper(a);
    let is_taken = slot.mark == Some(Mark::Own) && other.is_owned();
    !is_taken
        && !cx.is_never(other.present)
        && slot.times.iter().zip(&other.times).all(can_equal)
        && slot.arguments.iter().zip(&other.arguments).all(can_equal)
}

/// Keeps a slot between the first and the last server that it may still have, so that times skip
/// the stretches between windows before any window is chosen. `number` is the position of the
/// chosen server.
fn bound_by_remaining_servers(cx: &mut Context, id: SlotId, number: Term) {
    let servers = cx[id].servers.clone();
    let numbered = || (0..servers.len()).map(|at| (at as i64, servers[at]));
    bound_from_below(cx, id, number, numbered().rev(), |time| time);
    // Upper bounds are lower bounds with the numbers and the times negated.
    let negated = numbered().map(|(at, server)| (-at, server));
    bound_from_below(cx, id, -number, negated, |time| -time);
}

/// Given the servers by falling number, posts that the slot is no earlier than all whose numbers
/// are left.
fn bound_from_below(
    cx: &mut Context,
    id: SlotId,
    number: Term,
    servers: impl Iterator<Item = (i64, Server)>,
    view: fn(Term) -> Term,
) {
    let Slot { needed, times, .. } = cx[id];
    let mut least = [i64::MAX; 2];
    for (at, server) in servers {
        for (least, time) in least.iter_mut().zip(cx[server.slot].times) {
            *least = cx.root_lower(view(time)).min(*least);
        }
        let from_here = number.at_least(at);
        let mut post = cx.post("a target lies among the servers that it has left", id);
        post.clause([!needed, !from_here, server.chosen, number.at_least(at + 1)]);
        for (least, time) in least.into_iter().zip(times) {
            post.clause([!needed, !from_here, view(time).at_least(least)]);
        }
    }
}

/// A target counts for the score unless a fact serves it.
fn count_unless_given(cx: &mut Context, id: SlotId) {
    let needed = cx[id].needed;
    let is_given = |server: &&Server| cx[server.slot].is_given();
    let (given, planned): (Vec<Server>, Vec<Server>) = cx[id].servers.iter().partition(is_given);
    let counts = match planned[..] {
        [] => return,
        [only] => only.chosen,
        _ if given.is_empty() => needed,
        _ => {
            let counts = cx.new_flag();
            let mut post = cx.post("a target counts unless a fact serves it", id);
            for server in planned {
                post.implication(server.chosen, counts);
            }
            post.clause(given.iter().map(|server| server.chosen).chain([!needed, counts]));
            counts
        }
    };
    score::count(cx, id, counts);
}
