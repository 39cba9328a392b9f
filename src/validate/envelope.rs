//! Each resource's lowest and highest level at every time, over all instances of a plan.

use super::Violation;
use super::closure::{Changes, Closure};
use super::tokens::Checker;
use crate::decimal::Decimal;
use crate::model::{ComponentId, Limit, Model};
use crate::plan::Plan;
use crate::time::Time;
use std::collections::BTreeMap;

pub(crate) struct Envelope {
    /// From each time on, the lowest and the highest level.
    pub bounds: Vec<(Time, [Decimal; 2])>,
    /// From each time on, the level in the earliest schedule.
    pub earliest: Vec<(Time, Decimal)>,
}

/// The plan must fit the model and have a schedule, but need not be valid.
pub(crate) fn envelopes(model: &Model, plan: &Plan) -> Result<Vec<(ComponentId, Envelope)>, Violation> {
    let checker = Checker::read(model, plan, &[])?;
    let (earliest, latest) = (&checker.network.earliest, &checker.network.latest);
    let mut envelopes = Vec::new();
    for (id, resource) in model.resources() {
        let changes = Limit::BOTH.map(|limit| checker.changes(id, limit));
        let mut times: Vec<_> = changes[0]
            .iter()
            .flat_map(|change| [earliest[change.0], latest[change.0]])
            .chain([model.origin])
            .collect();
        times.sort_unstable();
        times.dedup();
        let level = |time: Time, limit: Limit| {
            let all = changes[limit as usize].iter();
            let done: i128 = all
                .clone()
                .filter(|change| latest[change.0] <= time)
                .map(|change| change.1)
                .sum();
            let pending: Changes = all
                .filter(|change| earliest[change.0] <= time && time < latest[change.0])
                .copied()
                .collect();
            let worst = Closure::solve(&checker.network, &pending, &|| false).map_or(0, |closure| closure.weight());
            Decimal::from_units(
                i128::from(resource.initial) + i128::from(limit.sign()) * (done + worst),
                resource.places,
            )
        };
        let mut bounds: Vec<_> = times
            .into_iter()
            .map(|time| (time, Limit::BOTH.map(|limit| level(time, limit))))
            .collect();
        bounds.dedup_by_key(|step| step.1);
        let mut jumps = BTreeMap::from([(model.origin, 0)]);
        for change in &changes[0] {
            *jumps.entry(earliest[change.0]).or_default() += i128::from(Limit::BOTH[0].sign()) * change.1;
        }
        let levels = jumps
            .into_iter()
            .scan(i128::from(resource.initial), |level, (time, jump)| {
                *level += jump;
                Some((time, Decimal::from_units(*level, resource.places)))
            });
        envelopes.push((
            id,
            Envelope {
                bounds,
                earliest: levels.collect(),
            },
        ));
    }
    Ok(envelopes)
}
