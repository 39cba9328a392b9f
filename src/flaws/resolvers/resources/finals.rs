//! The resolver for a reservoir's final level, where a constraint or an objective wants it higher or lower.
//!
//! The level is no further that way than the tokens take it. What the tokens that have no slot yet add is a variable of
//! its own, which is nothing unless a [frontier](super::supply) is present.

use super::supply::Supply;
use crate::engine::propagators::Linear;
use crate::engine::{Lit, Term};
use crate::flaws::context::{Context, Coverage, Need, Pending};
use crate::flaws::flaw::{Flaw, FlawKind, Mend, MendKind};
use crate::flaws::resolver::Resolver;
use crate::flaws::slot::SlotId;
use crate::flexible::Gauge;
use crate::time::{LARGEST, Range};

const CLAIM: &str = "a final level is the initial one and the amounts of the tokens";
const ANY_CHANGE: Range = Range::new(-4 * LARGEST, 4 * LARGEST);

#[derive(Default)]
pub(in crate::flaws::resolvers) struct FinalLevels(Vec<Tally>);

/// One reservoir, and one way in which its level is wanted.
struct Tally {
    /// Its helpful events are those that go the wanted way.
    gauge: Gauge,
    supply: Supply,
    /// How far all tokens but those of the first `counted` slots take the level the wanted way.
    rest: Term,
    counted: usize,
    /// Whether more helpful events are there, as last stated.
    has_more: Option<Lit>,
}

impl Resolver for FinalLevels {
    fn begin(&mut self, cx: &mut Context) {
        let model = cx.model();
        for (id, towards) in model.watched_levels(cx.setup().objectives) {
            let initial = model.resource(id).map_or(0, |resource| resource.initial);
            let rest = cx.new_number(ANY_CHANGE);
            let terms = [(towards.sign(), cx.final_level(id) - initial), (-1, rest)];
            cx.add_row(Linear::new(Lit::TRUE, terms, 0, cx), CLAIM, None);
            let gauge = Gauge {
                resource: id,
                limit: towards.opposite(),
                room: 0,
                capacity: None,
                is_discrete: false,
            };
            self.0.push(Tally {
                gauge,
                supply: Supply::new(gauge),
                rest,
                counted: 0,
                has_more: None,
            });
        }
    }

    fn wants(&self, _: &Context, pending: Pending) -> bool {
        matches!(pending.need, Need::Mends) && self.0.iter().any(|tally| tally.supply.is_frontier(pending.cause))
    }

    fn grow(&mut self, cx: &mut Context, pending: Pending) {
        if let Some(tally) = self.0.iter_mut().find(|tally| tally.supply.is_frontier(pending.cause)) {
            tally.supply.bring(cx);
        }
    }

    fn refresh(&mut self, cx: &mut Context) -> bool {
        self.0
            .iter_mut()
            .fold(false, |has_changed, tally| tally.refresh(cx) | has_changed)
    }
}

impl Tally {
    fn refresh(&mut self, cx: &mut Context) -> bool {
        self.supply.refresh(cx);
        let has_more = self.supply.frontier().map_or(Lit::FALSE, |event| cx.presence(event));
        let new = cx.members(self.gauge.resource)[self.counted..].to_vec();
        if new.is_empty() && self.has_more == Some(has_more) {
            return false;
        }
        if self.has_more.replace(has_more) != Some(has_more) {
            self.have_decided(cx, has_more, None);
        }
        let rest = cx.new_number(ANY_CHANGE);
        let mut terms = vec![(1, self.rest), (-1, rest)];
        terms.extend(new.iter().map(|&slot| self.share(cx, slot)));
        cx.add_row(Linear::new(Lit::TRUE, terms, 0, cx), CLAIM, None);
        cx.post(CLAIM, None).implication(!has_more, rest.at_most(0));
        self.rest = rest;
        self.counted += new.len();
        true
    }

    /// A slot's amount if it is present and else nothing, with the sign that takes it off the wanted change.
    fn share(&self, cx: &mut Context, slot: SlotId) -> (i64, Term) {
        let is_helpful = self.gauge.help(cx, slot).is_some();
        let present = cx[slot].present;
        let mut share = cx[slot].amount();
        if !cx.is_always(present) {
            let amount = share;
            share = cx.new_number(Range::new(0, cx.root_upper(amount).max(0)));
            if is_helpful {
                cx.add_row(Linear::new(present, [(1, share), (-1, amount)], 0, cx), CLAIM, slot);
                cx.post(CLAIM, slot).implication(!present, share.at_most(0));
                self.have_decided(cx, present, Some(slot));
            } else {
                cx.add_row(Linear::new(present, [(-1, share), (1, amount)], 0, cx), CLAIM, slot);
            }
        }
        (if is_helpful { -1 } else { 1 }, share)
    }

    /// Elsewhere, what is not known to be present counts as absent. But a backend would count on it.
    fn have_decided(&self, cx: &mut Context, present: Lit, about: Option<SlotId>) {
        if !cx.is_never(present) {
            let last = Term::constant(cx.model().horizon);
            let mends = Mend::each(&[!present, present], MendKind::Bind);
            let flaw = Flaw::of(FlawKind::ReservoirPeak, self.gauge.resource, last, Lit::TRUE, mends);
            cx.add_structural_flaw(flaw, about, Coverage::Complete);
        }
    }
}
