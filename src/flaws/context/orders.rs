//! The order of two tokens that cannot overlap. It has one pair of literals, whichever resolver
//! asks.

use super::posting::Coverage;
use super::state::Context;
use crate::engine::{Branching, Lit, Term};
use crate::flaws::flaw::{Flaw, FlawId, FlawKind, Mend, MendKind};
use crate::flaws::setup::Pruning;
use crate::flaws::slot::SlotId;
use crate::inference::Pattern;
use crate::time::{INFINITY, Time};

/// The effort of looking at one value with all of its arguments.
const GROUND_TICKS: usize = 4;

impl Context<'_> {
    /// If the two cannot overlap, the least time from the end of the first to the start of the
    /// second.
    pub fn set_up(&self, first: SlotId, second: SlotId) -> Option<Time> {
        self.activities.set_up(&self[first].activity, &self[second].activity)
    }

    /// The least time from one token to a later one of its timeline that their arguments call for,
    /// by the root's bounds.
    pub fn distance_by_arguments(&mut self, first: SlotId, second: SlotId) -> Time {
        let component = self[first].state.component;
        if component != self[second].state.component || !self.is_chained(component) || !self.uses(Pruning::Grounding) {
            return 0;
        }
        let Some(grounding) = self.activities.grounding(component) else {
            return 0;
        };
        let range = |&argument: &Term| self.root_range(argument);
        let pattern = |slot: SlotId| Pattern {
            value: self[slot].state.value,
            arguments: self[slot].arguments.iter().map(range).collect(),
        };
        let distance = grounding.distance(&pattern(first), &pattern(second));
        self.spend(GROUND_TICKS * grounding.take_effort());
        distance
    }

    /// The literal that says that both are present and `first` comes before `second`.
    pub fn before(&mut self, first: SlotId, second: SlotId) -> Lit {
        let flaw = self.overlap_flaw(first, second);
        self[flaw].mends[usize::from(first > second)].lit
    }

    /// The flaw of two tokens that cannot overlap. Its first mend puts the lower slot first.
    pub fn overlap_flaw(&mut self, one: SlotId, other: SlotId) -> FlawId {
        debug_assert_ne!(one, other);
        let low = one.min(other);
        let high = one.max(other);
        if let Some(&flaw) = self.orders.of_tokens.get(&(low, high)) {
            return flaw;
        }
        let cause = [self[low].present, self[high].present];
        let forward = self.new_order(low, high, cause, None);
        let backward = if cause.iter().all(|&present| self.is_always(present)) {
            self.new_order(high, low, cause, Some(!forward.lit))
        } else {
            let backward = self.new_order(high, low, cause, None);
            self.post("two tokens come in one order", high)
                .implication(forward.lit, !backward.lit);
            backward
        };
        let when = [self[low].start(), self[high].start()];
        let component = self[low].state.component;
        let flaw = Flaw::new(
            FlawKind::Overlap,
            component,
            when,
            cause.into(),
            vec![forward, backward],
        );
        let flaw = self.add_flaw(flaw, high, Coverage::Complete);
        self.orders.of_tokens.insert((low, high), flaw);
        flaw
    }

    /// The mend that puts `first` before `second`, on this literal or a new one.
    fn new_order(&mut self, first: SlotId, second: SlotId, both: [Lit; 2], lit: Option<Lit>) -> Mend {
        // Nothing new comes before the past.
        let set_up = match self[second].past() {
            Some(_) => INFINITY,
            None => self
                .set_up(first, second)
                .unwrap_or(0)
                .max(self.distance_by_arguments(first, second)),
        };
        let end = self[first].end() + set_up.min(INFINITY / 2);
        let start = self[second].start();
        let branching = Branching::Order(both, self[first].start(), start);
        let lit = lit.unwrap_or_else(|| self.engine.new_bool(branching));
        let is_settled = self[second].previous == Some(first);
        let mut post = self.post("a token comes a set-up time after one that is before it", second);
        for present in both {
            post.implication(lit, present);
        }
        post.precedence(lit, end, start);
        if is_settled {
            post.clause([!both[0], !both[1], lit]);
        }
        Mend::ordering(lit, MendKind::Order, end, start)
    }
}
