//! Closes open timelines with plain values, where that costs neither an objective nor controllability.
//!
//! Each timeline takes the first of its ways that the points' windows allow. The whole draft is then checked once, and
//! in smaller batches only if that fails, as it can over the fillers' own uncertainty or dynamic controllability.

use super::batches::Effort;
use super::windows::Windows;
use super::{Draft, DraftToken, Ends, Network, TokenId, is_controllable};
use crate::inference::Fillers;
use crate::model::{ComponentId, Mark, Model, Place, Side, State, ValueId};
use crate::objective::Scores;
use crate::plan::Controllability;
use crate::stnu::PointId;
use crate::time::{Range, Time};

/// Ways tried at each end of a timeline.
const MOST_WAYS: usize = 4;

/// Plain values that fill one end of a timeline, and how long they can last together.
#[derive(Clone)]
struct Filling {
    values: Vec<ValueId>,
    length: Range,
}

const NOTHING: Filling = Filling {
    values: Vec::new(),
    length: Range::ZERO,
};

/// What to put before a timeline's first token, and after its last.
struct Way {
    component: ComponentId,
    before: Filling,
    after: Filling,
}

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
    let is_open =
        |&id: &ComponentId| model.is_chained(id, draft.overlap_functional) && !network.is_closed(model, draft, id);
    let mut open: Vec<_> = model.components.indices().filter(is_open).collect();
    if open.is_empty() {
        return open;
    }
    let fillers = Fillers::new(model, asked != Controllability::None);
    let scores = Scores::of(model, draft, &network);
    let mut windows = Windows::new(model, draft, &network, asked);
    // For each timeline that can be closed, its chosen way and then those to fall back on.
    let mut choices: Vec<Vec<Way>> = Vec::new();
    for &id in open.iter().take_while(|_| !should_stop()) {
        let ways = ways(model, draft, &network, &fillers, id).into_iter();
        let left: Vec<_> = ways
            .skip_while(|way| !windows.narrow(way.bounds(model, draft, &network)))
            .collect();
        if !left.is_empty() {
            choices.push(left);
        }
    }

    let mut effort = Effort::new(draft.tokens.len(), &should_stop);
    let mut done = Vec::new();
    let mut attempt = |batch: &[&[Way]]| {
        let mut closed = draft.clone();
        for ways in batch {
            ways[0].apply(model, &mut closed);
        }
        let holds = Network::new(model, &closed).is_some_and(|network| {
            network.makespan(model, &closed) <= windows.makespan()
                && Scores::of(model, &closed, &network).is_nowhere_above(&scores)
                && is_controllable(model, &closed, &network, asked)
        });
        if holds {
            *draft = closed;
            done.extend(batch.iter().map(|ways| ways[0].component));
        }
        holds
    };
    let mut untried: Vec<_> = choices.iter().map(Vec::as_slice).collect();
    while !untried.is_empty() {
        let refused = effort.in_batches(&untried, &mut attempt).into_iter();
        untried = refused.map(|ways| &ways[1..]).filter(|ways| !ways.is_empty()).collect();
    }
    done.sort_unstable();
    open.retain(|id| done.binary_search(id).is_err());
    open
}

impl Network {
    pub fn is_closed(&self, model: &Model, draft: &Draft, component: ComponentId) -> bool {
        draft.outermost(component).is_some_and(|(first, last)| {
            self.window((first, Side::Start)) == Range::point(model.origin)
                && self.window((last, Side::End)) == Range::point(model.horizon)
        })
    }
}

impl Draft {
    fn outermost(&self, component: ComponentId) -> Option<(TokenId, TokenId)> {
        let line = &self.lines[component];
        Some((*line.first()?, *line.last()?))
    }
}

/// The best first.
fn ways(model: &Model, draft: &Draft, network: &Network, fillers: &Fillers, component: ComponentId) -> Vec<Way> {
    let outermost = draft.outermost(component);
    // Nothing can be added to the past, nor to a timeline that has ended.
    let goes_on = |(first, _)| matches!(draft.mark(model, first), Some(Mark::Past(past)) if past.place != Place::Final);
    if model.now > model.origin && !outermost.is_some_and(goes_on) {
        return Vec::new();
    }
    let way = |before, after| Way {
        component,
        before,
        after,
    };
    // Of those that can fill `gap`, the best leave the earliest schedule as it is, and then take the fewest tokens.
    let fillings = |from, to, gap: Range, in_earliest: Time, can_stretch: bool| {
        let routes = fillers.routes(component, from, to);
        let filled = routes.routes.iter().map(|route| Filling {
            values: route.values.clone(),
            length: route.length,
        });
        let mut all: Vec<_> = outermost.map(|_| NOTHING).into_iter().chain(filled).collect();
        all.retain(|filling| !filling.length.intersect(gap).is_empty());
        all.sort_by_key(|Filling { values, length }| {
            let moves_nothing = length.contains(in_earliest) || (values.is_empty() && can_stretch);
            // To pin a token that cannot stretch takes away its freedom, which a filler leaves it.
            let pins = values.is_empty() && !can_stretch && gap != Range::ZERO;
            (!moves_nothing, pins, values.len(), length.upper().is_some())
        });
        all.truncate(MOST_WAYS);
        all
    };
    let Some((first, last)) = outermost else {
        let span = model.horizon - model.origin;
        let whole = fillings(None, None, Range::point(span), span, false);
        return whole.into_iter().map(|filling| way(filling, NOTHING)).collect();
    };

    let value = |token: TokenId| Some(draft.tokens[token].state.value);
    let longest = |token: TokenId| draft.allowed_duration(model, token).hi;
    let before = if draft.is_past(model, first) {
        vec![NOTHING]
    } else {
        let lead = network.window((first, Side::Start)).plus(Range::point(-model.origin));
        let can_stretch = model.origin + longest(first) >= network.window((first, Side::End)).hi;
        fillings(None, value(first), lead, lead.lo, can_stretch)
    };
    let rest = network
        .window((last, Side::End))
        .negated()
        .plus(Range::point(model.horizon));
    let can_stretch = network.window((last, Side::Start)).lo + longest(last) >= model.horizon;
    let after = fillings(value(last), None, rest, rest.hi, can_stretch);
    let with_each_after = |before: Filling| after.iter().map(move |after| way(before.clone(), after.clone()));
    before.into_iter().flat_map(with_each_after).collect()
}

impl Way {
    /// What it asks of the tokens that are there.
    fn bounds(&self, model: &Model, draft: &Draft, network: &Network) -> Vec<(PointId, Range)> {
        let Some((first, last)) = draft.outermost(self.component) else {
            return Vec::new();
        };
        let mut bounds = Vec::new();
        if !draft.is_past(model, first) {
            let start = self.before.length.plus(Range::point(model.origin));
            bounds.push((network.point((first, Side::Start)), start));
        }
        let end = self.after.length.negated().plus(Range::point(model.horizon));
        bounds.push((network.point((last, Side::End)), end));
        bounds
    }

    fn apply(&self, model: &Model, draft: &mut Draft) {
        let component = self.component;
        let first = draft.lines[component].first();
        let is_resumed = first.is_some_and(|&first| draft.is_past(model, first));
        let mut tokens = |filling: &Filling, time| {
            let states = filling.values.iter().map(|&value| State { component, value });
            let fillers = states.map(|state| draft.tokens.push(DraftToken::filler(model, state, time)));
            fillers.collect::<Vec<_>>()
        };
        let before = tokens(&self.before, model.origin);
        let after = tokens(&self.after, model.horizon);
        draft.lines[component].splice(..0, before);
        draft.lines[component].extend(after);
        draft.ends[component] = Ends {
            origin: !is_resumed,
            horizon: true,
        };
    }
}
