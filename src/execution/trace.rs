//! What an execution did, as a plan with one schedule.

use crate::flexible::TokenId;
use crate::model::{Kind, Model};
use crate::plan::{Answer, Plan, ResourceUse, Status, Timeline, Token, Witness};
use crate::resume::{Begun, History};
use crate::time::{Range, Time};
use crate::validate::{Violation, validate_trace};
use index_vec::IndexVec;

/// The tokens that have begun, with the times that they had.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Trace {
    /// As a plan file. A token that has not ended may end at any time from now to the horizon.
    pub answer: Answer,
    /// The ids of the tokens that failed, or whose times the world or a late tick took outside the model's ranges.
    pub deviations: Vec<String>,
    /// The makespan, if the trace is whole and, deviations aside, meets the model; or what it breaks.
    pub verdict: Result<Time, Violation>,
}

impl Trace {
    pub(super) fn new(
        model: &Model,
        history: &History,
        names: &IndexVec<TokenId, String>,
        overlap_functional: bool,
        is_whole: bool,
    ) -> Self {
        let mut plan = Plan::empty(model);
        for (id, line) in history
            .lines
            .iter_enumerated()
            .filter(|(id, _)| !model.is_selector(*id))
        {
            let begun = line.iter().filter(|&&token| history.tokens[token].known[0]);
            let tokens: Vec<_> = begun
                .map(|&token| write_token(model, &history.tokens[token], names, token))
                .collect();
            let (component, external) = (model.components[id].name.clone(), model.is_external(id));
            if let Kind::Resource(_) = model.components[id].kind {
                plan.resources.push(ResourceUse {
                    component,
                    lowest: None,
                    highest: None,
                    tokens,
                });
            } else {
                let overlapping = model.may_overlap(id, overlap_functional);
                let ends = tokens
                    .first()
                    .zip(tokens.last())
                    .map(|(first, last)| (first.start, last.end));
                let closed = !overlapping && ends == Some((Range::point(model.origin), Range::point(model.horizon)));
                plan.timelines.push(Timeline {
                    component,
                    closed,
                    external,
                    overlapping,
                    tokens,
                });
            }
        }
        let deviating = history
            .tokens
            .iter_enumerated()
            .filter(|(_, begun)| deviates(model, begun));
        let deviations: Vec<_> = deviating.map(|(id, _)| names[id].clone()).collect();
        let restored = history.tokens.iter_enumerated().filter(|(_, begun)| begun.is_restored);
        let excused = deviations.iter().chain(restored.map(|(id, _)| &names[id]));
        let verdict = match is_whole {
            true => validate_trace(model, &plan, &excused.map(String::as_str).collect::<Vec<_>>()),
            false => Err(Violation {
                message: "the execution did not finish".to_owned(),
                schedule: Vec::new(),
            }),
        };
        let last_end = || {
            plan.tokens()
                .filter(|(_, token)| !token.fact)
                .map(|(_, token)| token.end.lo)
                .max()
                .unwrap_or(model.origin)
        };
        plan.makespan = verdict.as_ref().map_or_else(|_| last_end(), |verdict| verdict.0);
        if let Ok((_, scores)) = &verdict
            && model.has_wishes
        {
            plan.set_objectives(model, scores);
            plan.dropped = Some(history.dropped(model));
        }
        Self {
            answer: Answer {
                status: Status::Solved,
                plan: Some(plan),
                explanation: None,
            },
            deviations,
            verdict: verdict.map(|verdict| verdict.0),
        }
    }
}

fn deviates(model: &Model, begun: &Begun) -> bool {
    let value = model.value(begun.token.state);
    let [start, end] = begun.token.times;
    let role = begun.token.role.map(|role| &model.problem.targets[role]);
    match role.filter(|role| role.mark.is_given()).map(|fact| fact.at) {
        _ if begun.is_restored => false,
        _ if begun.is_late || !begun.past.usable => true,
        _ if !begun.known[1] => false,
        Some(at) => !(at.start.contains(start) && at.end.contains(end) && at.duration.contains(end - start)),
        None => value.is_uncontrollable() && !begun.token.durations(model).contains(end - start),
    }
}

fn write_token(model: &Model, begun: &Begun, names: &IndexVec<TokenId, String>, id: TokenId) -> Token {
    let (state, [start, end]) = (begun.token.state, begun.token.times);
    let latest = if begun.known[1] { end } else { end.max(model.horizon) };
    let role = begun.token.role.map(|role| &model.problem.targets[role]);
    let rule = begun.has_rule.then(|| {
        let served = model.rule(state)[begun.alternative].targets.iter().zip(&begun.targets);
        let targets = served
            .filter_map(|(target, &token)| Some((target.label.clone(), names[token?].clone())))
            .filter(|(_, name)| !name.is_empty())
            .collect();
        Witness {
            alternative: begun.alternative,
            targets,
        }
    });
    Token {
        id: names[id].clone(),
        value: model.value(state).name.clone(),
        args: model.arguments(state, &begun.token.arguments),
        start: Range::point(start),
        end: Range::new(end, latest),
        duration: Range::new(end - start, latest - start),
        label: role.map(|role| role.label.clone()),
        fact: role.is_some_and(|role| role.mark.is_given()),
        contingent: None,
        deviation: deviates(model, begun),
        rule,
    }
}
