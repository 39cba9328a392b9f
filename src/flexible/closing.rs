//! Closes open timelines with plain values, where that costs neither makespan nor controllability.

use super::{Draft, DraftToken, Ends, Network, TokenId, is_controllable};
use crate::inference::Fillers;
use crate::model::{ComponentId, Mark, Model, Past, Place, Side, State, ValueId};
use crate::plan::Controllability;
use crate::time::{Range, Time};

/// Ways tried at each end of a timeline.
const MOST_WAYS: usize = 4;

/// The plain values to put before a timeline's first token, and after its last.
type Way = [Vec<ValueId>; 2];

/// Closes what it can until `should_stop`, and returns the timelines that stay open.
pub(crate) fn close_ends(
    model: &Model,
    draft: &mut Draft,
    asked: Controllability,
    should_stop: impl Fn() -> bool,
) -> Vec<ComponentId> {
    let Some(network) = Network::new(model, draft) else {
        return Vec::new();
    };
    let (fillers, makespan) = (
        Fillers::new(model, asked != Controllability::None),
        network.makespan(model, draft),
    );
    let is_open =
        |&id: &ComponentId| model.is_chained(id, draft.overlap_functional) && !network.is_closed(model, draft, id);
    let open: Vec<_> = model
        .components
        .indices()
        .filter(is_open)
        .map(|id| (id, ways(model, draft, &network, &fillers, id)))
        .collect();
    let attempt = |draft: &mut Draft, choices: &mut dyn Iterator<Item = (ComponentId, &Way)>| {
        let mut closed = draft.clone();
        choices.for_each(|(id, way)| close(model, &mut closed, id, way));
        let holds = |network: Network| {
            network.makespan(model, &closed) <= makespan && is_controllable(model, &closed, &network, asked)
        };
        let held = Network::new(model, &closed).is_some_and(holds);
        if held {
            *draft = closed;
        }
        held
    };
    let all_at_once = open.is_empty()
        || attempt(
            draft,
            &mut open.iter().filter_map(|(id, ways)| Some((*id, ways.first()?))),
        );
    let mut closes = |id, ways: &[Way]| {
        ways.iter()
            .any(|way| all_at_once || (!should_stop() && attempt(draft, &mut [(id, way)].into_iter())))
    };
    open.iter()
        .filter(|(id, ways)| !closes(*id, ways))
        .map(|line| line.0)
        .collect()
}

impl Network {
    pub fn is_closed(&self, model: &Model, draft: &Draft, component: ComponentId) -> bool {
        draft.lines[component]
            .first()
            .zip(draft.lines[component].last())
            .is_some_and(|(&first, &last)| {
                self.window((first, Side::Start)) == Range::point(model.origin)
                    && self.window((last, Side::End)) == Range::point(model.horizon)
            })
    }
}

fn ways(model: &Model, draft: &Draft, network: &Network, fillers: &Fillers, id: ComponentId) -> Vec<Way> {
    let is_past = |token| draft.is_past(model, token);
    // Nothing can be added to the past, nor to a timeline that has ended.
    let has_ended = |&token: &TokenId| {
        matches!(
            draft.mark(model, token),
            Some(Mark::Past(Past {
                place: Place::Final,
                ..
            }))
        )
    };
    if model.now > model.origin
        && draft.lines[id]
            .first()
            .is_none_or(|first| !is_past(*first) || has_ended(first))
    {
        return Vec::new();
    }
    let Some((&first, &last)) = draft.lines[id].first().zip(draft.lines[id].last()) else {
        let whole = fillers.routes(id, None, None);
        let fitting = whole
            .routes
            .iter()
            .filter(|route| route.length.contains(model.horizon - model.origin));
        return fitting
            .take(MOST_WAYS)
            .map(|route| [route.values.clone(), Vec::new()])
            .collect();
    };
    let choices = |token: TokenId, from, to, gap: Range, in_earliest: Time| {
        let routes = fillers.routes(id, from, to);
        let filled = routes.routes.iter().map(|route| (route.length, route.values.clone()));
        let stretches = model.value(draft.tokens[token].state).duration.upper().is_none();
        let mut all: Vec<_> = [(Range::ZERO, Vec::new())].into_iter().chain(filled).collect();
        all.retain(|(length, _)| !length.intersect(gap).is_empty());
        // Best is to stretch a token that may last for ever, then to leave its times as they are.
        let already = |values: &[ValueId]| values.is_empty() && (stretches || gap == Range::ZERO);
        all.sort_by_key(|(length, values)| {
            (
                !already(values),
                !length.contains(in_earliest),
                length.upper().is_some(),
            )
        });
        all.into_iter()
            .take(MOST_WAYS)
            .map(|choice| choice.1)
            .collect::<Vec<_>>()
    };
    let lead = network.window((first, Side::Start)).plus(Range::point(-model.origin));
    let rest = network
        .window((last, Side::End))
        .negated()
        .plus(Range::point(model.horizon));
    let value = |token: TokenId| Some(draft.tokens[token].state.value);
    let before = if is_past(first) {
        vec![Vec::new()]
    } else {
        choices(first, None, value(first), lead, lead.lo)
    };
    let after = choices(last, value(last), None, rest, rest.hi);
    before
        .iter()
        .flat_map(|before| after.iter().map(|after| [before.clone(), after.clone()]))
        .collect()
}

fn close(model: &Model, draft: &mut Draft, component: ComponentId, way: &Way) {
    let resumed = draft.lines[component]
        .first()
        .is_some_and(|&first| draft.is_past(model, first));
    let [before, after] = [(&way[0], model.origin), (&way[1], model.horizon)].map(|(values, time)| {
        let filler = |&value: &ValueId| {
            draft
                .tokens
                .push(DraftToken::filler(model, State { component, value }, time))
        };
        values.iter().map(filler).collect::<Vec<_>>()
    });
    draft.lines[component].splice(..0, before);
    draft.lines[component].extend(after);
    draft.ends[component] = Ends {
        origin: !resumed,
        horizon: true,
    };
}
