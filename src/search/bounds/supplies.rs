//! The work that makes good what the goals take from reservoirs, or clears away what they put in.
//!
//! Each unit of a reservoir gets a *price*: the least load for a unit that any supply has, with what that takes of other reservoirs
//! at their prices. All that is taken beyond the initial room must be supplied, so it loads the lanes by at least its price.

use super::Demand;
use super::lanes::before_makespan;
use super::refills::ends_with_work;
use crate::inference::workload::{Tally, Way, Workloads};
use crate::inference::{Activities, greatest_amount};
use crate::model::{ComponentId, Model, State};
use crate::time::{LARGEST, Range};
use hashbrown::HashSet;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

/// Amounts are tried in ranges that are this many times as far from 0 as they are wide.
const FINENESS: i64 = 32;
/// So many reservoirs get a price.
const MOST_SUPPLIES: usize = 64;

/// The tokens that make room for those of one value of a reservoir. Only the planner adds them.
pub(super) struct Supply {
    pub state: State,
    /// How much may be taken without any.
    pub room: i64,
    /// The ways of a token for each range of amounts, with the greatest of the range.
    batches: Vec<(i64, Rc<[Way]>)>,
    is_counted: bool,
}

/// By the value that they make room for.
pub(super) struct Supplies(BTreeMap<State, Supply>);

/// The load for a unit of each value of a reservoir.
pub(super) type Prices = BTreeMap<State, f64>;

/// The reservoir's other value.
pub(super) fn opposite(model: &Model, change: State) -> Option<State> {
    let mut values = model.components[change.component].values.indices();
    let value = values.find(|&value| value != change.value)?;
    Some(State { value, ..change })
}

fn amounts(way: &Way) -> impl Iterator<Item = (State, i128)> {
    way.tallies.iter().filter_map(|&(tally, amount)| match tally {
        Tally::Amount(change) => Some((change, amount)),
        _ => None,
    })
}

/// The load of a way on some lanes, with the price of what it takes.
pub(super) fn priced_load(model: &Model, way: &Way, is_counted: bool, lanes: &[ComponentId], prices: &Prices) -> f64 {
    let loads = way.loads.iter().filter(|load| lanes.binary_search(&load.lane).is_ok());
    let own: i128 = loads.map(|load| before_makespan(model, load, is_counted)).sum();
    let taken = amounts(way).filter_map(|(change, amount)| Some(prices.get(&change)? * amount as f64));
    own as f64 + taken.sum::<f64>()
}

fn room(model: &Model, change: State) -> Option<i64> {
    model.resource(change.component)?.room(model.harmed_limit(change)?)
}

impl Supplies {
    /// For the reservoirs that these goals may exhaust, and those that their supplies draw on.
    pub fn new(model: &Model, workloads: &mut Workloads, activities: &mut Activities, goals: &[&Demand]) -> Self {
        let mut most: BTreeMap<State, i128> = BTreeMap::new();
        for goal in goals {
            let mut own: BTreeMap<State, i128> = BTreeMap::new();
            for (change, amount) in goal.ways.iter().flat_map(amounts) {
                let known = own.entry(change).or_default();
                *known = amount.max(*known);
            }
            for (change, amount) in own {
                *most.entry(change).or_default() += amount;
            }
        }
        most.retain(|&change, amount| room(model, change).is_some_and(|room| *amount > room.into()));
        let mut open: Vec<_> = most.into_keys().collect();
        let mut seen: BTreeSet<_> = open.iter().copied().collect();
        // Tokens of these may come at no further load.
        let asked_for = if open.is_empty() {
            HashSet::new()
        } else {
            model.asked_values()
        };
        let mut supplies = BTreeMap::new();
        workloads.stop_claiming();
        while let Some(change) = open.pop().filter(|_| supplies.len() < MOST_SUPPLIES) {
            let is_added = |state: &State| !asked_for.contains(state) && !model.rule(*state).is_empty();
            let Some((state, room)) = opposite(model, change).filter(is_added).zip(room(model, change)) else {
                continue;
            };
            let greatest = greatest_amount(model, activities, state.component).unwrap_or(i64::MAX);
            let supply = Supply {
                state,
                room,
                batches: batches(workloads, state, greatest),
                is_counted: ends_with_work(model, state),
            };
            let drawn = supply.ways().flat_map(amounts).map(|(other, _)| other);
            open.extend(drawn.filter(|&other| other != state && seen.insert(other)));
            supplies.insert(change, supply);
        }
        Self(supplies)
    }

    pub fn iter(&self) -> impl Iterator<Item = (State, &Supply)> {
        self.0.iter().map(|(&change, supply)| (change, supply))
    }

    /// For some lanes, in order.
    pub fn prices(&self, model: &Model, lanes: &[ComponentId]) -> Prices {
        let mut prices = Prices::new();
        let mut begun = BTreeSet::new();
        for &change in self.0.keys() {
            self.add_price(model, change, lanes, &mut prices, &mut begun);
        }
        prices
    }

    /// In a circle of supplies, the first counts as free for the others. That only lowers their prices.
    fn add_price(
        &self,
        model: &Model,
        change: State,
        lanes: &[ComponentId],
        prices: &mut Prices,
        begun: &mut BTreeSet<State>,
    ) {
        let Some(supply) = self.0.get(&change).filter(|_| begun.insert(change)) else {
            return;
        };
        for (other, _) in supply.ways().flat_map(amounts) {
            self.add_price(model, other, lanes, prices, begun);
        }
        let mut least = f64::INFINITY;
        for (greatest, ways) in &supply.batches {
            for way in ways.iter() {
                least = least.min(priced_load(model, way, supply.is_counted, lanes, prices) / *greatest as f64);
            }
        }
        prices.insert(change, if least.is_finite() { least } else { 0.0 });
    }
}

impl Supply {
    pub fn ways(&self) -> impl Iterator<Item = &Way> {
        self.batches.iter().flat_map(|batch| batch.1.iter())
    }
}

fn batches(workloads: &mut Workloads, state: State, greatest: i64) -> Vec<(i64, Rc<[Way]>)> {
    let mut top = greatest.min(workloads.greatest_by_rule(state));
    let mut batches = Vec::new();
    // A supply of any size has no price.
    while (1..LARGEST).contains(&top) {
        let amounts = Range::new(top - (top / FINENESS - 1).max(0), top);
        batches.push((top, workloads.ways(state, vec![amounts], 0)));
        top = amounts.lo - 1;
    }
    batches
}
