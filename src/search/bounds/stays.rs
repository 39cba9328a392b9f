//! How often a timeline must come back to a host. While a reservoir can only fall, or only rise, it changes by no more than its
//! capacity. So if that is true of each stay, a total takes a number of them.

use super::Totals;
use super::supplies::{Supplies, opposite};
use crate::inference::workload::{Census, Tally};
use crate::inference::{Activities, never_changes_during, only_changes_during};
use crate::model::{ComponentId, Model, State};
use crate::time::Time;
use num_integer::Integer;
use std::collections::BTreeMap;

/// By timeline: the time that it takes to leave its hosts, beyond what the loads of their guests hold.
pub(super) type Changeovers = BTreeMap<ComponentId, i128>;

pub(super) fn changeovers(
    model: &Model,
    census: &Census,
    activities: &mut Activities,
    totals: &Totals,
    supplies: &Supplies,
) -> Changeovers {
    let mut lengths: BTreeMap<State, Time> = BTreeMap::new();
    let mut stays: BTreeMap<State, i128> = BTreeMap::new();
    for (guest, host) in census.visits().filter(|(_, host)| !model.is_external(host.component)) {
        let length = census.rest(host) - census.rest_within(guest, host);
        let known = lengths.entry(host).or_insert(length);
        *known = length.min(*known);
        if totals.contains_key(&Tally::Guests(guest)) {
            stays.insert(host, 1);
        }
    }
    lengths.retain(|_, length| *length > 0);

    let mut amounts = Vec::new();
    for (&tally, &amount) in totals {
        if let Tally::AmountDuring { change, host } = tally {
            amounts.push((change, host, amount));
        }
    }
    for (change, supply) in supplies.iter() {
        let shortage = totals.get(&Tally::Amount(change)).unwrap_or(&0) - i128::from(supply.room);
        let hosts = lengths
            .keys()
            .filter(|&&host| only_changes_during(model, activities, supply.state, host));
        amounts.extend(hosts.map(|&host| (supply.state, host, shortage)));
    }
    for (change, host, amount) in amounts {
        if lengths.contains_key(&host)
            && let Some(most) = most_in_a_stay(model, activities, change, host)
        {
            let known = stays.entry(host).or_default();
            *known = Integer::div_ceil(&amount, &most).max(*known);
        }
    }

    let mut changeovers = Changeovers::new();
    for (host, length) in lengths {
        let count = stays.get(&host).copied().unwrap_or(0);
        let sum = changeovers.entry(host.component).or_default();
        *sum = sum.saturating_add(count.saturating_mul(length.into()));
    }
    changeovers
}

fn most_in_a_stay(model: &Model, activities: &mut Activities, change: State, host: State) -> Option<i128> {
    let resource = model.resource(change.component)?;
    let capacity = i128::from(resource.greatest?) - i128::from(resource.least?);
    (capacity > 0 && never_changes_during(model, activities, opposite(model, change)?, host)).then_some(capacity)
}
