//! Turns a plan into a sequence of steps. The plan may be another search's, or one for a problem that has changed.

use super::meter::Meter;
use super::supplies::{self, Readiness};
use crate::flexible::{Draft, TokenId};
use crate::model::{Effect, Model, State, TargetId};
use crate::sketch::{Job, Sketch, Step, Supply, TaskId, pool_fed_by};
use crate::time::{INFINITY, Time};
use index_vec::IndexVec;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// How far down the rules of a token its first choice is looked for.
const DEEPEST: usize = 4;

/// The steps that follow a plan, as far as they can be taken. Tasks that the plan has no token for are not among them.
/// The sketch is left empty.
pub(super) fn steps(sketch: &mut Sketch, meter: &mut Meter, plan: &Draft) -> Vec<Step> {
    let model = sketch.model();
    sketch.truncate(0);
    let mut steps = Vec::new();
    // Each step by its time in the plan. A supply goes before a task that starts as it ends.
    let mut agenda = BinaryHeap::new();
    for (time, step) in supplies_in(model, plan) {
        agenda.push(Reverse((time, steps.len())));
        steps.push(step);
    }
    let mut ready: Vec<TaskId> = sketch.unfinished().filter(|&task| sketch.is_ready(task)).collect();
    ready.extend(
        sketch
            .optional_tasks()
            .filter(|&task| sketch.counterpart(task, plan).is_some()),
    );
    let mut followed = Vec::new();
    loop {
        for task in ready.drain(..) {
            let token = sketch.counterpart(task, plan);
            agenda.push(Reverse((
                token.map_or(INFINITY, |token| plan.tokens[token].times[0]),
                steps.len(),
            )));
            let choice = |token| first_choice(model, plan, sketch.wanted_state(task)?, token, DEEPEST);
            steps.push(Step {
                alternative: token.and_then(choice),
                window: token
                    .filter(|_| sketch.is_optional(task))
                    .and_then(|token| only_window(model, plan, token)),
                ..Step::free(Job::Task(task))
            });
        }
        let Some(Reverse((time, at))) = agenda.pop().filter(|_| meter.charge(sketch)) else {
            break;
        };
        let from = sketch.len();
        // The names of the tasks that a step leaves for later are only known once it is taken.
        let _ = supplies::place(sketch, steps[at], Readiness::OnFailure);
        ready.extend(sketch.released_since(from));
        if time < INFINITY {
            followed.push(steps[at]);
        }
    }
    sketch.truncate(0);
    followed
}

/// The alternative of the first rule, from a target of this value down, that has several.
fn first_choice(model: &Model, plan: &Draft, wanted: State, token: TokenId, depth: usize) -> Option<usize> {
    let state = plan.tokens[token].state;
    if let Some(member) = model.selection(wanted, state) {
        return Some(member);
    }
    let rule = plan.tokens[token].rule.as_ref()?;
    let [body] = model.rule(state) else {
        return Some(rule.alternative);
    };
    let depth = depth.checked_sub(1)?;
    let mut targets = body.targets.iter().zip(&rule.targets);
    targets.find_map(|(target, &token)| first_choice(model, plan, target.state, token, depth))
}

/// The observation that a token or one of its targets needs, if that is the only one.
fn only_window(model: &Model, plan: &Draft, token: TokenId) -> Option<TargetId> {
    let targets = |token: TokenId| plan.tokens[token].rule.iter().flat_map(|rule| &rule.targets).copied();
    let near = targets(token).chain(targets(token).flat_map(targets));
    let mut observed = near.filter(|&id| model.is_external(plan.tokens[id].state.component));
    plan.tokens[observed.next().filter(|_| observed.next().is_none())?].role
}

/// The tokens that nothing asks for and that feed a reservoir, each with the time at which it does.
fn supplies_in(model: &Model, plan: &Draft) -> Vec<(Time, Step)> {
    let mut is_asked_for: IndexVec<TokenId, _> = plan.tokens.iter().map(|_| false).collect();
    let targets = plan
        .tokens
        .iter()
        .flat_map(|token| &token.rule)
        .flat_map(|rule| &rule.targets);
    for &token in targets.chain(plan.problem.iter().flatten()) {
        is_asked_for[token] = true;
    }
    let mut supplies = Vec::new();
    for (component, line) in plan.lines.iter_enumerated() {
        let is_chained = model.is_chained(component, plan.overlap_functional);
        for (at, &id) in line.iter().enumerate().filter(|(_, id)| !is_asked_for[**id]) {
            let Some(rule) = &plan.tokens[id].rule else { continue };
            // A token that takes its timeline somewhere else is there to fill a gap, whatever it gives on the way.
            let holding = |at: usize| {
                line.get(at)
                    .map(|&id| (plan.tokens[id].state, &plan.tokens[id].arguments))
            };
            let neighbours = at.checked_sub(1).and_then(holding).zip(holding(at + 1));
            if is_chained && neighbours.is_some_and(|(before, after)| before != after) {
                continue;
            }
            let candidates = [&id].into_iter().chain(&rule.targets).map(|&id| &plan.tokens[id]);
            let mut feeding = candidates.filter_map(|token| Some((token, pool_fed_by(model, token.state)?)));
            let is_free = |(token, _): &(&crate::flexible::DraftToken, _)| token.arguments[0] > 0;
            let Some((token, pool)) = feeding.find(is_free) else {
                continue;
            };
            let side = usize::from(model.value(token.state).effect == Some(Effect::Production));
            let supply = Supply {
                pool,
                source: plan.tokens[id].state,
                amount: token.arguments[0],
            };
            let alternative = first_choice(model, plan, supply.source, id, DEEPEST);
            supplies.push((
                token.times[side],
                Step {
                    alternative,
                    ..Step::free(Job::Supply(supply))
                },
            ));
        }
    }
    supplies
}
