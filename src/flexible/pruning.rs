//! Takes out what the search added on its way and the plan does not need: productions and consumptions of amount 0,
//! and the tokens that were there only for their rules.

use super::{Draft, DraftToken, Ordering, TokenId};
use crate::inference::Fillers;
use crate::model::{ComponentId, Model, State, ValueId};
use index_vec::IndexVec;

/// The draft without them, if it has any. Its timelines are chains again, but whether it is valid must be checked.
pub(crate) fn without_idle_tokens(model: &Model, draft: &Draft) -> Option<Draft> {
    let mut users: IndexVec<TokenId, usize> = draft.tokens.iter().map(|_| 0).collect();
    let targets = |id: TokenId| {
        draft.tokens[id]
            .rule
            .iter()
            .flat_map(|rule| rule.targets.iter().copied())
    };
    draft
        .tokens
        .indices()
        .flat_map(targets)
        .chain(draft.problem.iter().flatten().copied())
        .for_each(|id| users[id] += 1);
    let is_resource = |id: TokenId| model.resource(draft.tokens[id].state.component).is_some();
    let is_empty = |id: TokenId| is_resource(id) && draft.tokens[id].arguments[0] == 0;
    let mut open: Vec<_> = draft
        .tokens
        .indices()
        .filter(|&id| users[id] == 0 && is_empty(id))
        .collect();
    open.first()?;
    let mut is_idle: IndexVec<TokenId, _> = draft.tokens.iter().map(|_| false).collect();
    while let Some(id) = open.pop() {
        if targets(id).all(|target| !is_resource(target) || is_empty(target)) {
            is_idle[id] = true;
            for target in targets(id) {
                users[target] -= 1;
                open.extend((users[target] == 0).then_some(target));
            }
        }
    }
    let (mut pruned, fillers) = (draft.clone(), Fillers::new(model, true));
    for (component, line) in draft.lines.iter_enumerated() {
        let plain = fillers.plain(component);
        let is_spare = |id: TokenId| is_idle[id] || (users[id] == 0 && plain[draft.tokens[id].state.value]);
        let (mut kept, mut at) = (Vec::new(), 0);
        for run in line.chunk_by(|&a, &b| is_spare(a) == is_spare(b)) {
            at += run.len();
            if !run.iter().any(|&id| is_idle[id]) {
                kept.extend(run);
            } else if model.is_chained(component, draft.overlap_functional) {
                let sides =
                    [kept.last(), line.get(at)].map(|side| side.map(|&id: &TokenId| draft.tokens[id].state.value));
                for value in bridge(model, draft, &fillers, component, sides)? {
                    kept.push(pruned.tokens.push(DraftToken::filler(
                        model,
                        State { component, value },
                        draft.tokens[run[0]].times[0],
                    )));
                }
            } else {
                kept.extend(run.iter().filter(|&&id| !is_idle[id]));
            }
        }
        pruned.lines[component] = kept;
    }
    compact(pruned)
}

/// Plain values that ask as little as possible of a gap.
fn bridge(
    model: &Model,
    draft: &Draft,
    fillers: &Fillers,
    component: ComponentId,
    [left, right]: [Option<ValueId>; 2],
) -> Option<Vec<ValueId>> {
    let ends = draft.ends[component];
    if (left.is_none() && !ends.origin) || (right.is_none() && !ends.horizon) {
        return Some(Vec::new());
    }
    let routes = fillers.routes(component, left, right);
    let stretches = left.is_some_and(|value| model.value(State { component, value }).duration.upper().is_none());
    let route = routes
        .routes
        .iter()
        .find(|route| stretches || route.length.upper().is_none())
        .or(routes.routes.first());
    route.map(|route| route.values.clone())
}

/// Numbers anew the tokens that are still on a line.
fn compact(mut draft: Draft) -> Option<Draft> {
    let mut tokens = IndexVec::new();
    let mut places: IndexVec<TokenId, Option<TokenId>> = draft.tokens.iter().map(|_| None).collect();
    for id in draft.lines.iter_mut().flatten() {
        *id = *places[*id].insert(tokens.push(draft.tokens[*id].clone()));
    }
    for id in tokens
        .iter_mut()
        .flat_map(|token| token.rule.iter_mut().flat_map(|rule| &mut rule.targets))
        .chain(draft.problem.iter_mut().flatten())
    {
        *id = places[*id]?;
    }
    let moved = |ordering: &Ordering| {
        let [first, second] = [ordering.first, ordering.second].map(|(token, side)| Some((places[token]?, side)));
        Some(Ordering {
            first: first?,
            second: second?,
            ..*ordering
        })
    };
    Some(Draft {
        tokens,
        orderings: draft.orderings.iter().filter_map(moved).collect(),
        ..draft
    })
}
