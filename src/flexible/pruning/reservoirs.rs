//! Whether the reservoirs can do without some tokens, at the times that the rest have.
//!
//! Work that nobody asked for is often paid for: a needless downlink drains the battery, and the next recharge is the
//! larger for it. So amounts that are the planner's to choose may be lowered to make up for what goes.

use super::editor::Editor;
use super::levels::Levels;
use crate::flexible::TokenId;
use crate::model::{ComponentId, FinalConstraint, Limit, Side};
use crate::time::{Range, Time};

/// The most amounts that are lowered for one cut.
const MOST_TRIMS: usize = 8;
/// How many tokens before a broken limit are asked whether they can give way.
const MOST_ASKED: usize = 4;

/// A token, and a lower amount for it.
pub(super) type Trim = (TokenId, i64);

impl Editor<'_> {
    /// When a reservoir's token acts, and the sign of its change.
    fn event(&self, id: TokenId) -> Option<(Time, i64)> {
        let token = self.token(id);
        match self.model.value(token.state).events() {
            &[(side, sign)] => Some((token.times[side as usize], sign)),
            _ => None,
        }
    }

    /// Adds a token to its reservoir's levels, if it has one, or with a `factor` of -1 takes it out.
    pub fn count(&mut self, id: TokenId, factor: i64) {
        let Some((time, sign)) = self.event(id) else {
            return;
        };
        let component = self.token(id).state.component;
        let mut levels = self.levels.remove(&component).unwrap_or_else(|| {
            let change = |id| {
                self.event(id)
                    .map(|(time, sign)| (time, id, sign * self.token(id).arguments[0]))
            };
            Levels::new(self.line(component).filter_map(change).collect())
        });
        levels.add(time, factor * sign * self.token(id).arguments[0]);
        self.levels.insert(component, levels);
    }

    /// Returns the amount that it had.
    pub fn set_amount(&mut self, (id, amount): Trim) -> i64 {
        self.count(id, -1);
        let old = std::mem::replace(&mut self.draft.tokens[id].arguments[0], amount);
        self.count(id, 1);
        old
    }

    /// The amounts to lower so that the reservoirs stay within their limits without these tokens, if any will do.
    pub fn trims_without(&mut self, gone: &[TokenId]) -> Option<Vec<Trim>> {
        for &id in gone {
            self.count(id, -1);
        }
        let mut trims = Vec::new();
        let mut undo = Vec::new();
        let is_safe = loop {
            let Some(breach) = gone.iter().find_map(|&id| self.breach(self.token(id).state.component)) else {
                break gone.iter().all(|&id| self.ends_well(self.token(id).state.component));
            };
            let Some(trim) = self.trim_for(breach, gone).filter(|_| trims.len() < MOST_TRIMS) else {
                break false;
            };
            undo.push((trim.0, self.set_amount(trim)));
            trims.push(trim);
        };
        for old in undo.into_iter().rev() {
            self.set_amount(old);
        }
        for &id in gone {
            self.count(id, 1);
        }
        is_safe.then_some(trims)
    }

    /// Whether a reservoir's final level is still as good, as far as that shows in this reservoir alone.
    fn ends_well(&self, component: ComponentId) -> bool {
        let Some(levels) = self.levels.get(&component) else {
            return true;
        };
        let change = levels.net() - levels.net_at_first;
        let initial = self.model.resource(component).map_or(0, |resource| resource.initial);
        let mut weights = self.model.objectives.iter().flat_map(|objective| &objective.finals);
        let mut constraints = self.model.problem.finals.iter();
        let is_alone = |of: &FinalConstraint| {
            matches!(of.levels[..], [(_, id)] if id == component) && of.rest.nodes().next().is_none()
        };
        weights.all(|&(weight, id)| id != component || i128::from(weight) * change <= 0)
            && constraints.all(|of| !is_alone(of) || of.holds(|_, _| 0, |_| i128::from(initial) + levels.net()))
    }

    fn breach(&self, component: ComponentId) -> Option<Breach> {
        let levels = self.levels.get(&component)?;
        Limit::BOTH.into_iter().find_map(|limit| {
            let room = self.model.resource(component)?.room(limit)?;
            let (time, excess) = levels.first_beyond(limit, room.into())?;
            Some(Breach {
                component,
                limit,
                time,
                excess,
            })
        })
    }

    fn trim_for(
        &self,
        Breach {
            component,
            limit,
            time,
            excess,
        }: Breach,
        gone: &[TokenId],
    ) -> Option<Trim> {
        let recent = self.levels[&component]
            .until(time)
            .filter(|&id| self.holds(id) && !gone.contains(&id));
        let mut trims = recent.take(MOST_ASKED).filter_map(|id| {
            let amount = self.token(id).arguments[0];
            let is_harmful = amount > 0 && self.event(id)?.1 == limit.sign();
            is_harmful.then(|| (id, (i128::from(amount) - excess).max(0) as i64))
        });
        trims.find(|&trim| self.allows(trim))
    }

    /// Whether the rules that name a token hold with another amount, at the durations that the schedule has.
    fn allows(&self, (id, amount): Trim) -> bool {
        let holds = |owner: TokenId| {
            let Some(instance) = self.draft.instance(self.model, Some(owner)) else {
                return true;
            };
            let argument = |node, at: usize| match instance.token(node) {
                Some(token) if (token, at) == (id, 0) => amount,
                _ => instance.argument(node, at),
            };
            instance.body.constraints.iter().all(|constraint| {
                let timed = constraint.timed_node().and_then(|node| instance.token(node));
                let length = |token| self.draft.time((token, Side::End)) - self.draft.time((token, Side::Start));
                constraint.holds(argument, Range::point(timed.map_or(0, length)))
            })
        };
        self.uses(id).all(|used| used.owner.is_some_and(holds)) && holds(id)
    }
}

/// The first instant at which a reservoir passes a limit.
struct Breach {
    component: ComponentId,
    limit: Limit,
    time: Time,
    excess: i128,
}
