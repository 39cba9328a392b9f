//! Checks each resource's limits in every instance, and finds an instance that breaks one.

use super::closure::{Changes, Closure};
use super::network::Network;
use super::tokens::{Checker, Entry};
use super::{Levels, Violation, cut_short};
use crate::decimal::Decimal;
use crate::model::{ComponentId, Limit, Resource};
use std::collections::BTreeMap;
use timeloom_backend_api::Backend;

impl Checker<'_> {
    /// Checks the instances of `network`, which is on the plan's moments.
    pub fn check_resources(&self, network: &Network, backend: Option<&dyn Backend>) -> Result<Vec<Levels>, Violation> {
        let mut all = Vec::new();
        for (id, resource) in self.model.resources() {
            let mut reach = [0; 2];
            let mut confirmed = true;
            for limit in Limit::BOTH {
                if limit == Limit::Greatest && resource.discrete {
                    continue;
                }
                let changes = self.changes(id, limit);
                let closure = Closure::solve(network, &changes, self.should_stop).ok_or_else(cut_short)?;
                let weight = closure.weight();
                if resource.room(limit).is_some_and(|room| weight > room.into()) {
                    return Err(self.witness(network, (id, resource), limit, &changes, &closure.done));
                }
                confirmed &= backend.is_some_and(|backend| closure.weight_by(backend) == Some(weight));
                reach[limit as usize] = weight * i128::from(limit.sign());
            }
            let [lowest, highest] =
                reach.map(|change| Decimal::from_units(change + i128::from(resource.initial), resource.places));
            if !resource.discrete || resource.greatest.is_some() {
                all.push(Levels {
                    component: self.model.components[id].name.clone(),
                    lowest,
                    highest,
                    confirmed,
                });
            }
        }
        Ok(all)
    }

    pub(super) fn changes(&self, resource: ComponentId, limit: Limit) -> Changes {
        let mut net = BTreeMap::new();
        for entry in self.lines[resource].iter().map(|&id| &self.entries[id]) {
            for &(side, sign) in self.model.value(entry.state).events() {
                *net.entry(entry.at(side)).or_default() += i128::from(limit.sign() * sign * entry.arguments[0]);
            }
        }
        net.into_iter().filter(|change| change.1 != 0).collect()
    }

    fn witness(
        &self,
        network: &Network,
        (id, resource): (ComponentId, &Resource),
        limit: Limit,
        changes: &Changes,
        done: &[bool],
    ) -> Violation {
        let moments = |wanted: bool| {
            changes
                .iter()
                .zip(done)
                .filter(move |(change, done)| **done == wanted && (change.1 > 0) == wanted)
                .map(|pair| pair.0.0)
        };
        let time = moments(true)
            .map(|moment| network.earliest[moment])
            .max()
            .unwrap_or(self.model.origin);
        let schedule = network.earliest_with(moments(false), time);
        let moved: i128 = changes
            .iter()
            .filter(|change| schedule[change.0] <= time)
            .map(|change| change.1)
            .sum();
        let number = |units: i128| Decimal::from_units(units, resource.places);
        let (name, initial) = (&self.model.components[id].name, i128::from(resource.initial));
        let message = match (
            limit,
            number(initial + i128::from(limit.sign()) * resource.room(limit).map_or(0, i128::from)),
        ) {
            _ if resource.discrete => format!(
                "{name} can be asked for {} at time {time}, above its capacity {}",
                number(moved),
                number(initial)
            ),
            (Limit::Least, least) => format!(
                "{name} can fall to {} at time {time}, below its least level {least}",
                number(initial - moved)
            ),
            (Limit::Greatest, most) => format!(
                "{name} can rise to {} at time {time}, above its greatest level {most}",
                number(initial + moved)
            ),
        };
        let times = |entry: &Entry| (entry.token.id.clone(), schedule[entry.start], schedule[entry.end]);
        Violation {
            message,
            schedule: self.entries.iter().map(times).collect(),
        }
    }
}
