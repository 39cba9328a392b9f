//! Goals whose alternatives trade time against budgets and load, as the modes of a project do.
//!
//! Each chain of goals, each budget and each resource may leave every alternative open, while together they leave none. So they
//! are also stated as the rows of one linear program.

use crate::engine::propagators::{Linear, LinearProgram};
use crate::engine::{Lit, Term};
use crate::flaws::context::Context;
use crate::flaws::resolver::Resolver;
use crate::flaws::resolvers::score::ends_within_makespan;
use crate::flaws::setup::Pruning;
use crate::flaws::slot::{Alternative, SlotId};
use crate::model::{ComponentId, Limit, Mark, Node, Objective, Side};
use crate::time::{LARGEST, Time};
use hashbrown::HashSet;
use std::collections::BTreeMap;

/// Fewer goals with a choice are decided sooner than a program is solved, and more make it too large.
const CHOICES: std::ops::RangeInclusive<usize> = 8..=200;

/// Most searches end before a program would pay. So it is stated after so many ticks for each pair of goals with a choice.
const TICKS_FOR_A_PAIR: u64 = 500;

#[derive(Default)]
pub(in crate::flaws::resolvers) enum Tradeoffs {
    #[default]
    Unseen,
    /// The engine's effort at which the program is to be stated.
    Due(u64),
    Done,
}

/// One alternative of a goal.
struct Mode {
    /// 1 if it is chosen, and else 0.
    chosen: Term,
    length: Time,
    /// What it takes of reservoirs, and its amount times its length on discrete resources.
    takes: Vec<(ComponentId, Limit, i64)>,
}

type Terms = Vec<(i64, Term)>;

impl Resolver for Tradeoffs {
    fn refresh(&mut self, cx: &mut Context) -> bool {
        match *self {
            Self::Unseen => {
                let choices = sure_goals(cx).into_iter().filter(|&id| trades_time(cx, id)).count();
                let is_makespan = cx.setup().objectives.last().is_some_and(Objective::is_makespan);
                *self = match is_makespan && CHOICES.contains(&choices) && cx.uses(Pruning::Tradeoffs) {
                    true => Self::Due(TICKS_FOR_A_PAIR * (choices as u64).pow(2)),
                    false => Self::Done,
                };
                false
            }
            Self::Due(effort) if cx.effort() >= effort && cx.level() == 0 => {
                *self = Self::Done;
                let Some(program) = rows(cx).and_then(|rows| LinearProgram::new(rows, cx.makespan(), cx)) else {
                    return false;
                };
                cx.post("the goals' alternatives fit time and budgets together", None)
                    .propagator(None, program);
                true
            }
            _ => false,
        }
    }
}

/// The goals that are in every plan and count for the makespan, in order.
fn sure_goals(cx: &Context) -> Vec<SlotId> {
    let is_sure = |&id: &SlotId| {
        let is_activity = cx.model().resource(cx[id].state.component).is_none();
        cx[id].mark == Some(Mark::Goal) && is_activity && cx.is_always(cx[id].present) && ends_within_makespan(cx, id)
    };
    cx.problem().iter().copied().filter(is_sure).collect()
}

fn trades_time(cx: &Context, id: SlotId) -> bool {
    let lengths = &cx[id].activity.least_by_alternative;
    lengths.iter().any(|&length| length != lengths[0])
}

/// `None` if there is nothing to trade time for.
fn rows(cx: &Context) -> Option<Vec<Linear>> {
    let goals = sure_goals(cx);
    let modes: Vec<_> = goals.iter().map(|&id| modes(cx, id)).collect();
    let mut rows = capacities(cx, &goals, &modes);
    if rows.is_empty() {
        return None;
    }
    // A goal without a rule has no modes, and so no row for its length.
    for (&id, modes) in goals.iter().zip(&modes).filter(|(_, modes)| !modes.is_empty()) {
        let lengths = modes.iter().map(|mode| (mode.length, mode.chosen));
        rows.push((modes.iter().map(|mode| (-1, mode.chosen)).collect(), -1));
        rows.push((lengths.chain([(1, cx[id].start()), (-1, cx[id].end())]).collect(), 0));
    }
    rows.extend(precedences(cx, &goals));
    let rows = rows
        .into_iter()
        .map(|(terms, at_most)| Linear::new(Lit::TRUE, terms, at_most, cx));
    Some(rows.filter(|row| row.terms.len() > 1).collect())
}

fn modes(cx: &Context, id: SlotId) -> Vec<Mode> {
    let model = cx.model();
    let goal = &cx[id];
    let mode = |(at, alternative): (usize, &Alternative)| {
        let by_rule = goal.activity.least_by_alternative.get(at).copied().unwrap_or(0);
        let length = by_rule.max(goal.interval(0).length).min(LARGEST);
        let mut takes = Vec::new();
        for target in alternative.targets.iter().map(|&target| &cx[target]) {
            let resource = target.state.component;
            let Some(of) = model.resource(resource) else { continue };
            let amount = cx.root_lower(target.amount()).max(0);
            match model.harmed_limit(target.state) {
                Some(limit) => takes.push((resource, limit, amount)),
                None if of.discrete && target.times == goal.times => {
                    takes.push((resource, Limit::Least, amount.saturating_mul(length).min(LARGEST)));
                }
                None => {}
            }
        }
        let chosen = Term::from(alternative.chosen.var) + (1 - alternative.chosen.bound);
        (!cx.is_never(alternative.chosen)).then_some(Mode { chosen, length, takes })
    };
    goal.alternatives
        .iter()
        .flatten()
        .enumerate()
        .filter_map(mode)
        .collect()
}

/// A row for each discrete resource, and for each reservoir to which nothing is ever given back.
fn capacities(cx: &Context, goals: &[SlotId], modes: &[Vec<Mode>]) -> Vec<(Terms, i128)> {
    let model = cx.model();
    let mut taken: BTreeMap<(ComponentId, Limit), Terms> = BTreeMap::new();
    for mode in modes.iter().flatten() {
        for &(resource, limit, amount) in &mode.takes {
            taken.entry((resource, limit)).or_default().push((amount, mode.chosen));
        }
    }
    let possible = model.asked_values().into_iter().chain(model.triggers());
    let helped: HashSet<_> = possible
        .filter_map(|state| Some((state.component, model.harmed_limit(state)?.opposite())))
        .collect();
    let first = goals
        .iter()
        .map(|&id| cx.root_lower(cx[id].start()))
        .min()
        .unwrap_or(model.origin);
    let row = |((id, limit), mut terms): ((ComponentId, Limit), Terms)| {
        let resource = model.resource(id).filter(|_| !helped.contains(&(id, limit)))?;
        let room = resource.room(limit)?;
        if resource.discrete {
            terms.push((-room, Term::from(cx.makespan()) - first));
        }
        Some((terms, if resource.discrete { 0 } else { room.into() }))
    };
    taken.into_iter().filter_map(row).collect()
}

/// The problem's relations between the goals, and that those without a successor end within the makespan.
fn precedences(cx: &Context, goals: &[SlotId]) -> Vec<(Terms, i128)> {
    let goal = |node| match node {
        Node::Target(id) => Some(cx.problem()[id]).filter(|slot| goals.binary_search(slot).is_ok()),
        Node::Own => None,
    };
    let mut rows = Vec::new();
    let mut followed = HashSet::new();
    for difference in &cx.model().problem.differences {
        let Some((from, to)) = goal(difference.from.0).zip(goal(difference.to.0)) else {
            continue;
        };
        let ends = [(from, difference.from.1), (to, difference.to.1)];
        let lags = [difference.range.lower(), difference.range.upper().map(|most| -most)];
        for (lag, [first, second]) in lags.into_iter().zip([ends, [ends[1], ends[0]]]) {
            let Some(lag) = lag else { continue };
            let time = |(id, side): (SlotId, Side)| cx[id].time(side);
            rows.push((vec![(1, time(first) + lag), (-1, time(second))], 0));
            followed.extend((first.1 == Side::End && lag >= 0).then_some(first.0));
        }
    }
    let last = goals.iter().filter(|id| !followed.contains(*id));
    rows.extend(last.map(|&id| (vec![(1, cx[id].end()), (-1, cx.makespan().into())], 0)));
    rows
}
