//! All the work on some lanes: that of the goals, of their supplies, and of changing from one host to the next.

use super::stays::Changeovers;
use super::supplies::{Prices, Supplies, Supply, priced_load};
use super::{Demand, ROUNDING};
use crate::inference::workload::Workloads;
use crate::model::{ComponentId, Model};
use crate::time::{LARGEST, Time};
use std::collections::BTreeSet;

/// So many sets of lanes are looked at, the largest first.
const MOST_SETS: usize = 32;

/// A bound on the makespan. `choices` are the sets of lanes that the goals choose among.
pub(super) fn makespan<'l>(
    model: &Model,
    workloads: &Workloads,
    goals: &[&Demand],
    choices: impl Iterator<Item = &'l [ComponentId]>,
    supplies: &Supplies,
    changeovers: &Changeovers,
) -> Time {
    let end = |lanes: Vec<ComponentId>| {
        let sum = |part: &dyn Fn(ComponentId) -> f64| lanes.iter().map(|&lane| part(lane)).sum::<f64>();
        let capacity = sum(&|lane| workloads.capacity(lane).unwrap_or(0) as f64);
        let changing = sum(&|lane| changeovers.get(&lane).map_or(0.0, |&time| time as f64));
        let slack = sum(&|lane| workloads.longest_rest(lane) as f64);
        let load = |prices: &Prices| {
            let least = |goal: &&Demand| {
                let loads = goal
                    .ways
                    .iter()
                    .map(|way| priced_load(model, way, goal.is_counted, &lanes, prices));
                loads.fold(f64::INFINITY, f64::min)
            };
            let in_stock = |(change, supply): (_, &Supply)| Some(prices.get(&change)? * supply.room as f64);
            let needed = changing + goals.iter().map(least).sum::<f64>();
            let spared = slack + supplies.iter().filter_map(in_stock).sum::<f64>();
            needed * (1.0 - ROUNDING) - spared * (1.0 + ROUNDING)
        };
        let load = load(&Prices::new()).max(load(&supplies.prices(model, &lanes)));
        (capacity > 0.0).then(|| model.origin + (load / capacity).clamp(0.0, LARGEST as f64).ceil() as Time)
    };
    let sets = sets(choices, supplies, changeovers);
    sets.into_iter().filter_map(end).fold(model.origin, Time::max)
}

/// Those on which there is more to count than the goals' own loads.
fn sets<'l>(
    choices: impl Iterator<Item = &'l [ComponentId]>,
    supplies: &Supplies,
    changeovers: &Changeovers,
) -> Vec<Vec<ComponentId>> {
    let mut busy: BTreeSet<_> = changeovers.keys().copied().collect();
    let mut sets = BTreeSet::new();
    for (_, supply) in supplies.iter() {
        let mut lanes: BTreeSet<_> = supply.ways().flat_map(|way| &way.loads).map(|load| load.lane).collect();
        busy.extend(&lanes);
        lanes.retain(|&lane| supply.ways().any(|way| way.load_on(lane).is_none()));
        sets.insert(lanes.into_iter().collect::<Vec<_>>());
    }
    sets.extend(busy.iter().map(|&lane| vec![lane]));
    sets.extend(
        choices
            .filter(|set| set.iter().any(|lane| busy.contains(lane)))
            .map(<[_]>::to_vec),
    );
    let mut sets: Vec<_> = sets.into_iter().filter(|set| !set.is_empty()).collect();
    sets.sort_by_key(|set| std::cmp::Reverse(set.len()));
    sets.truncate(MOST_SETS);
    sets
}
