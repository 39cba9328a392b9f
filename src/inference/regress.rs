//! Values that no finite plan can have, because their rules ask for ever earlier tokens, or ever
//! later ones.
//!
//! Give each value a least distance from the origin: its best alternative's, which is as far as its
//! furthest target puts it. Raising these from zero either settles or goes on for ever. If it
//! settles, no distance exceeds the sum of each value's greatest lag, as in any energy game (Brim
//! and others 2011). So a value that passes that sum has no token. The same holds of distances from
//! the horizon.

use crate::model::rule_times::RuleTimes;
use crate::model::{Body, Mark, Model, Node, Side, State, Target};
use crate::time::{INFINITY, Time};
use hashbrown::{HashMap, HashSet};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

/// Passes over the rules before the distances are taken to have settled.
const MOST_PASSES: usize = 200;

/// A target of a recursive rule whose value is in the same recursion.
struct Link {
    /// The value's position in the recursion.
    to: usize,
    /// How much further than the target the rule's own token is at least: from the origin, and from
    /// the horizon.
    lags: [Time; 2],
}

/// By value and alternative.
type Links = Vec<Vec<Vec<Link>>>;

/// The values that can only be there as facts. A target whose value `is_given` may always be served
/// by one.
pub(super) fn endless(
    model: &Model,
    is_given: impl Fn(State) -> bool,
    can_hold: impl Fn(State, &Body) -> bool,
) -> HashSet<State> {
    let mut graph = DiGraph::<State, ()>::new();
    let nodes: HashMap<_, _> = model.triggers().map(|state| (state, graph.add_node(state))).collect();
    for trigger in model.triggers() {
        let targets = model.rule(trigger).iter().flat_map(|body| &body.targets);
        for target in targets.filter(|target| !is_given(target.state)) {
            if let Some(&node) = nodes.get(&target.state) {
                graph.add_edge(nodes[&trigger], node, ());
            }
        }
    }
    let mut endless = HashSet::new();
    for peers in kosaraju_scc(&graph) {
        if peers.len() == 1 && !graph.contains_edge(peers[0], peers[0]) {
            continue;
        }
        let states: Vec<_> = peers.iter().map(|&node| graph[node]).collect();
        let planned = states.iter().enumerate().filter(|(_, state)| !is_given(**state));
        let places: HashMap<State, usize> = planned.map(|(at, &state)| (state, at)).collect();
        let of_rule = |&state: &State| {
            let of_body = |body| links(model, state, body, &places);
            model
                .rule(state)
                .iter()
                .filter(|body| can_hold(state, body))
                .map(of_body)
                .collect()
        };
        let runs_away = runaways(&states.iter().map(of_rule).collect());
        endless.extend(
            states
                .into_iter()
                .zip(runs_away)
                .filter(|pair| pair.1)
                .map(|pair| pair.0),
        );
    }
    endless
}

/// The largest set of values in which every alternative that can hold has a `<!>` target within the set. Its tokens then take each
/// other up, one for one, and none is left for a goal. A token that `may_be_past` has no rule and may be free.
pub(super) fn never_free(
    model: &Model,
    may_be_past: impl Fn(State) -> bool,
    can_hold: impl Fn(State, &Body) -> bool,
) -> HashSet<State> {
    let mut states: HashSet<_> = model.triggers().filter(|&state| !may_be_past(state)).collect();
    loop {
        let stays = |body: &Body| {
            body.targets
                .iter()
                .any(|of| of.mark == Mark::Own && states.contains(&of.state))
        };
        let is_kept = |&state: &State| {
            let rule = model.rule(state);
            rule.iter().any(stays) && rule.iter().all(|body| stays(body) || !can_hold(state, body))
        };
        let kept: HashSet<_> = states.iter().copied().filter(is_kept).collect();
        if kept.len() == states.len() {
            return kept;
        }
        states = kept;
    }
}

fn links(model: &Model, own: State, body: &Body, places: &HashMap<State, usize>) -> Vec<Link> {
    let durations = |target: &Target| {
        places
            .contains_key(&target.state)
            .then(|| model.value(target.state).duration)
    };
    let times = RuleTimes::new(body, model.value(own).duration, durations).filter(RuleTimes::is_consistent);
    let link = |(id, target): (_, &Target)| {
        let node = Node::Target(id);
        let lags = times.as_ref().map_or([-INFINITY; 2], |times| {
            [
                times.least((node, Side::Start), (Node::Own, Side::Start)),
                times.least((Node::Own, Side::End), (node, Side::End)),
            ]
        });
        let to = *places.get(&target.state)?;
        Some(Link { to, lags })
    };
    body.targets.iter_enumerated().filter_map(link).collect()
}

/// Whether each value's distance from the origin or from the horizon grows without bound.
fn runaways(links: &Links) -> Vec<bool> {
    let greatest_lags = |way: usize| {
        let greatest = |rule: &Vec<Vec<Link>>| rule.iter().flatten().map(|link| link.lags[way]).fold(0, Time::max);
        links.iter().map(greatest).fold(0, Time::saturating_add).min(INFINITY)
    };
    let limits = [0, 1].map(greatest_lags);
    let mut distances = vec![[0; 2]; links.len()];
    let mut runs_away = vec![false; links.len()];
    for _ in 0..MOST_PASSES {
        let mut has_changed = false;
        for (at, rule) in links.iter().enumerate() {
            for way in 0..2 {
                let furthest = |body: &Vec<Link>| {
                    let pushes = body.iter().map(|link| distances[link.to][way] + link.lags[way]);
                    pushes.fold(0, Time::max)
                };
                let possible = rule.iter().filter(|body| body.iter().all(|link| !runs_away[link.to]));
                match possible.map(furthest).min() {
                    _ if runs_away[at] => continue,
                    Some(distance) if distance == distances[at][way] => continue,
                    Some(distance) if distance <= limits[way] => distances[at][way] = distance,
                    _ => runs_away[at] = true,
                }
                has_changed = true;
            }
        }
        if !has_changed {
            break;
        }
    }
    runs_away
}
