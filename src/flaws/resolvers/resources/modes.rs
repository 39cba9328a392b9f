//! What a token takes of a resource whichever alternative it has.
//!
//! Each alternative has slots of its own, which say nothing until it is chosen. A *usage* stands for all of them: it is
//! there whenever the token is, and is at least the least amount of the alternatives that are left.

use crate::engine::propagators::Use;
use crate::engine::{Lit, Term};
use crate::flaws::context::Context;
use crate::flaws::slot::SlotId;
use crate::model::ComponentId;
use crate::time::{INFINITY, LARGEST, Range, Time};
use hashbrown::{HashMap, HashSet};

/// By token.
#[derive(Default)]
pub(super) struct Usages(HashMap<SlotId, Term>);

/// The tokens with several alternatives whose rules have some of these slots, in order.
fn parents(cx: &Context, slots: &[SlotId]) -> Vec<SlotId> {
    let has_choice = |parent: &SlotId| cx[*parent].alternatives.as_ref().is_some_and(|all| all.len() > 1);
    let mut parents: Vec<_> = slots
        .iter()
        .filter_map(|&slot| cx[slot].parent())
        .filter(has_choice)
        .collect();
    parents.sort_unstable();
    parents.dedup();
    parents
}

/// How long a slot lasts at least if it is present, where it has its parent's times.
pub(super) fn least_length(cx: &Context, id: SlotId) -> Option<Time> {
    let parent = &cx[cx[id].parent().filter(|&parent| cx[parent].times == cx[id].times)?];
    let having = parent
        .alternatives
        .as_ref()?
        .iter()
        .enumerate()
        .filter(|(_, of)| of.targets.contains(&id));
    let least = having
        .map(|(at, _)| parent.activity.least_by_alternative.get(at).copied().unwrap_or(0))
        .min()?;
    Some(least.max(parent.interval(0).length).min(INFINITY / 2))
}

impl Usages {
    /// Terms whose sum is at most that of the amounts of those slots that are present.
    pub fn totals(&mut self, cx: &mut Context, slots: &[SlotId]) -> Vec<Term> {
        let all: HashSet<_> = slots.iter().copied().collect();
        let parents = parents(cx, slots);
        let is_alone = |slot: &&SlotId| {
            cx[**slot]
                .parent()
                .is_none_or(|parent| parents.binary_search(&parent).is_err())
        };
        let sure = slots
            .iter()
            .filter(is_alone)
            .filter(|&&slot| cx.is_always(cx[slot].present));
        let mut terms: Vec<_> = sure.map(|&slot| cx[slot].amount()).collect();
        terms.extend(
            parents
                .into_iter()
                .map(|parent| self.of(cx, parent, |_, slot| all.contains(&slot))),
        );
        terms
    }

    /// The uses of a discrete resource, with one for all those of a token's alternatives that have its times.
    pub fn uses(
        &mut self,
        cx: &mut Context,
        resource: ComponentId,
        plain: impl Fn(&Context, SlotId) -> Use,
    ) -> Vec<Use> {
        let members = cx.members(resource).to_vec();
        let is_merged = |cx: &Context, slot: SlotId| {
            let has_its_times = cx[slot]
                .parent()
                .is_some_and(|parent| cx[parent].times == cx[slot].times);
            cx[slot].state.component == resource && has_its_times && cx.is_constant(cx[slot].amount())
        };
        let mut parents = parents(cx, &members);
        parents.retain(|&parent| {
            let targets = cx[parent].alternatives.iter().flatten().flat_map(|of| &of.targets);
            targets.filter(|&&slot| is_merged(cx, slot)).count() > 1
        });
        let is_left = |&&slot: &&SlotId| {
            !is_merged(cx, slot)
                || cx[slot]
                    .parent()
                    .is_none_or(|parent| parents.binary_search(&parent).is_err())
        };
        let mut uses: Vec<_> = members.iter().filter(is_left).map(|&slot| plain(cx, slot)).collect();
        for parent in parents {
            uses.push(Use {
                interval: cx[parent].interval(0),
                demand: self.of(cx, parent, is_merged),
                has_choice: true,
            });
        }
        uses
    }

    /// What a token takes through the targets that count. They must be the same at each call.
    fn of(&mut self, cx: &mut Context, parent: SlotId, counts: impl Fn(&Context, SlotId) -> bool) -> Term {
        const CLAIM: &str = "a token takes what its alternative does";
        if let Some(&known) = self.0.get(&parent) {
            return known;
        }
        let amount = |targets: &[SlotId]| {
            let amounts = targets
                .iter()
                .filter(|&&slot| counts(cx, slot))
                .map(|&slot| cx.root_lower(cx[slot].amount()));
            amounts.fold(0, i64::saturating_add).min(LARGEST)
        };
        let mut ways: Vec<(i64, Lit)> = cx[parent]
            .alternatives
            .iter()
            .flatten()
            .map(|of| (amount(&of.targets.raw), of.chosen))
            .collect();
        ways.sort_unstable();
        let usage = cx.new_number(Range::new(0, ways.last().map_or(0, |way| way.0)));
        let present = cx[parent].present;
        let mut post = cx.post(CLAIM, parent);
        for (at, &(amount, chosen)) in ways.iter().enumerate() {
            post.bounds(chosen, usage, Range::point(amount));
            post.clause(
                ways[..at]
                    .iter()
                    .map(|cheaper| cheaper.1)
                    .chain([!present, usage.at_least(amount)]),
            );
        }
        *self.0.entry(parent).or_insert(usage)
    }
}

/// For each token that needs one of some discrete resources all through, whichever alternative it has: its use of them together.
pub(super) fn uses_of_any(cx: &Context, resources: &[ComponentId]) -> Vec<Use> {
    let slots = resources.iter().flat_map(|&resource| cx.members(resource));
    let mut parents: Vec<_> = slots.filter_map(|&slot| cx[slot].parent()).collect();
    parents.sort_unstable();
    parents.dedup();
    let of_parent = |parent: SlotId| {
        let counts =
            |slot: &&SlotId| resources.contains(&cx[**slot].state.component) && cx[**slot].times == cx[parent].times;
        let amount = |targets: &[SlotId]| {
            targets
                .iter()
                .filter(counts)
                .map(|&slot| cx.root_lower(cx[slot].amount()))
                .fold(0, i64::saturating_add)
        };
        let least = cx[parent]
            .alternatives
            .as_ref()?
            .iter()
            .map(|of| amount(&of.targets.raw))
            .min()?;
        let interval = cx[parent].interval(0);
        (least > 0).then_some(Use {
            interval,
            demand: Term::constant(least.min(LARGEST)),
            has_choice: false,
        })
    };
    parents.into_iter().filter_map(of_parent).collect()
}
