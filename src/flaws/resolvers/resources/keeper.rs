//! What each kind of resource must provide, and what they share.

use crate::engine::propagators::Linear;
use crate::engine::{Lit, Term};
use crate::flaws::context::{Context, Event};
use crate::flaws::flaw::FlawId;
use crate::flaws::peak::{CriticalSet, Overrun, least_surplus};
use crate::flaws::resolver::{Demand, Values};
use hashbrown::HashMap;

/// Keeps one limit of one resource. How the level changes between events is its own business, so a
/// level that changes at a rate needs only another keeper.
pub(super) trait Keeper {
    /// Gives the engine a propagator over the tokens that there are now.
    fn refresh(&mut self, cx: &mut Context, updates: &mut Updates);

    /// The first moment at which the earliest schedule passes the limit whatever the amounts are.
    fn sure_overrun(&self, cx: &Context) -> Option<Overrun>;

    /// The first moment at which it does so with these amounts.
    fn overrun(&self, cx: &Context, values: &Values) -> Option<Overrun>;

    /// The flaw of a minimal critical set, with every mend that there is now.
    fn flaw(&mut self, cx: &mut Context, updates: &mut Updates, set: CriticalSet) -> FlawId;

    /// What the earliest schedule asks of the amounts that are free.
    fn demand(&self, _cx: &Context) -> Option<Demand> {
        None
    }

    /// Whether every peak is one of two tokens whose order has a literal already. Deciding times then adds nothing.
    fn has_all_orders(&self) -> bool {
        false
    }

    /// Whether a plan could have helpful events that no slot stands for yet.
    fn may_gain_events(&self) -> bool {
        false
    }

    /// Whether this literal stands for mends that it has yet to list.
    fn has_unlisted(&self, _lit: Lit) -> bool {
        false
    }

    /// Lists those mends.
    fn list(&mut self, _cx: &mut Context, _lit: Lit) {}
}

/// The literals that make the amounts of critical sets fit.
#[derive(Default)]
pub(super) struct Updates(HashMap<CriticalSet, Lit>);

impl Updates {
    /// False if no amounts could fit.
    pub fn literal(&mut self, cx: &mut Context, set: &CriticalSet) -> Lit {
        let mut key = set.clone();
        key.at = None;
        key.taken.sort_unstable();
        key.given.sort_unstable();
        key.since.sort_unstable();
        if let Some(&lit) = self.0.get(&key) {
            return lit;
        }
        let row = set.row(cx);
        if least_surplus(cx, &row) > 0 {
            return Lit::FALSE;
        }
        let guard = cx.new_flag();
        let about = set.taken.last().copied();
        cx.add_row(Linear { guard, ..row }, "amounts that mend a peak fit its room", about);
        self.0.insert(key, guard);
        guard
    }
}

/// When a peak comes: with the last of its harmful events in the earliest schedule.
pub(super) fn time_of_peak(cx: &Context, harmful: impl Iterator<Item = Event>) -> [Term; 2] {
    let latest = harmful.map(|event| cx.time(event)).max_by_key(|&time| cx.lower(time));
    [latest.unwrap_or(Term::constant(cx.model().origin)); 2]
}
