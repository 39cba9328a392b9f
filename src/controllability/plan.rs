//! The network of a plan file.

use super::Network;
use crate::plan::{Plan, Relation, Token};
use crate::stnu::{PointId, Stnu};
use crate::time::Range;
use hashbrown::{HashMap, HashSet};

pub(super) fn read(plan: &Plan) -> Result<Network, String> {
    let (mut network, extent) = (Network::default(), plan.extent());
    network.point("the origin");
    let from_origin = |time: Range| time.intersect(extent).plus(Range::point(-extent.lo));
    let meetings: HashSet<_> = plan
        .relations
        .iter()
        .filter(|r| r.bounds == Range::ZERO)
        .map(|r| (r.from.as_str(), r.to.as_str()))
        .collect();
    // Each token's points, and its timeline if that is external.
    let mut points: HashMap<&str, ([PointId; 2], Option<&str>)> = HashMap::new();
    let timelines = plan.timelines.iter().map(|line| {
        (
            line.component.as_str(),
            &line.tokens,
            line.external,
            !line.external && !line.overlapping,
        )
    });
    for (component, tokens, external, chained) in timelines.chain(
        plan.resources
            .iter()
            .map(|line| (line.component.as_str(), &line.tokens, false, false)),
    ) {
        let mut previous: Option<(&Token, PointId)> = None;
        for token in tokens {
            let meets = |before: &Token| {
                external && meetings.contains(&(&*format!("{}.end", before.id), &*format!("{}.start", token.id)))
            };
            let shared = previous.filter(|before| meets(before.0)).map(|before| before.1);
            let start = shared.unwrap_or_else(|| network.point(&format!("{}.start ({token})", token.id)));
            let end = network.point(&format!("{}.end ({token})", token.id));
            if points
                .insert(&token.id, ([start, end], external.then_some(component)))
                .is_some()
            {
                return Err(format!("the id {} is used twice", token.id));
            } else if [from_origin(token.start), from_origin(token.end), token.duration]
                .iter()
                .any(|range| range.is_empty())
            {
                return Err(format!("{} has an empty range", token.id));
            }
            if external {
                let times = [token.start, token.end].map(from_origin);
                network
                    .stnu
                    .observe([start, end], times, token.duration, shared.is_some());
            } else {
                network.stnu.require(Stnu::ORIGIN, start, from_origin(token.start));
                network.stnu.require(Stnu::ORIGIN, end, from_origin(token.end));
                network.stnu.require(start, end, token.duration);
                previous
                    .into_iter()
                    .filter(|_| chained)
                    .for_each(|before| network.stnu.require(before.1, start, Range::ZERO));
                // A file that another program wrote may say no more than the value's name.
                let by_name = (token.value.starts_with('_') && !token.fact).then_some(token.duration);
                if let Some(range) = token.contingent.or(by_name) {
                    network.add_link(
                        start,
                        end,
                        Range::new(range.lo, range.hi.min(extent.hi - extent.lo + 1).max(range.lo)),
                    )?;
                }
            }
            previous = Some((token, end));
        }
    }
    for relation in &plan.relations {
        let point = |name: &str| {
            let found = Relation::split(name)
                .and_then(|(id, is_end)| points.get(id).map(|token| (token.0[usize::from(is_end)], token.1)));
            found.ok_or_else(|| format!("a relation names the unknown point {name}"))
        };
        let (from, to) = (point(&relation.from)?, point(&relation.to)?);
        // What observations say of each other is the world's promise, not a requirement.
        if from.1.is_none() || from.1 != to.1 {
            network.stnu.require(from.0, to.0, relation.bounds);
        }
    }
    network.checked()
}
