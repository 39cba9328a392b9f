//! What one way to meet a goal needs at the least, and how such needs add up.

use crate::model::{ComponentId, State};
use crate::time::{INFINITY, Time};

/// Time on a chained timeline, with the rest that must follow each token; or time by amount on a discrete resource.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Load {
    pub lane: ComponentId,
    pub whole: i128,
    /// The part that is over when the goal is.
    pub by_end: i128,
}

/// Something other than time that adds up over goals.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Tally {
    /// The tokens of a value that has hosts.
    Guests(State),
    /// The amounts of a reservoir's consumptions, or of its productions.
    Amount(State),
    /// The part of those that takes effect during tokens of a host.
    AmountDuring { change: State, host: State },
}

#[derive(Clone, Debug)]
pub(crate) struct Way {
    /// In the model's steps of cost.
    pub cost: i128,
    pub duration: Time,
    /// The token starts no sooner, for the observations that it needs.
    pub release: Time,
    /// In the order of their lanes.
    pub loads: Vec<Load>,
    /// In order.
    pub tallies: Vec<(Tally, i128)>,
}

/// How a part lies in the token that needs it.
#[derive(Clone, Copy)]
pub(super) struct Fit {
    pub is_over_by_end: bool,
    pub is_within: bool,
    /// The part starts at least this long before the whole.
    pub lead: Time,
}

impl Way {
    /// One that needs nothing.
    pub(super) fn lasting(duration: Time) -> Self {
        Self {
            cost: 0,
            duration,
            release: -INFINITY,
            loads: Vec::new(),
            tallies: Vec::new(),
        }
    }

    pub fn load_on(&self, lane: ComponentId) -> Option<Load> {
        let at = self.loads.binary_search_by_key(&lane, |load| load.lane).ok()?;
        Some(self.loads[at])
    }

    pub fn tally(&self, tally: Tally) -> i128 {
        let place = self.tallies.binary_search_by_key(&tally, |entry| entry.0);
        place.map_or(0, |at| self.tallies[at].1)
    }

    pub(super) fn add_load(&mut self, load: Load) {
        match self.loads.binary_search_by_key(&load.lane, |own| own.lane) {
            Ok(at) => {
                self.loads[at].whole += load.whole;
                self.loads[at].by_end += load.by_end;
            }
            Err(_) if load.whole == 0 => {}
            Err(at) => self.loads.insert(at, load),
        }
    }

    pub(super) fn add_tally(&mut self, tally: Tally, number: i128) {
        match self.tallies.binary_search_by_key(&tally, |entry| entry.0) {
            Ok(at) => self.tallies[at].1 += number,
            Err(_) if number == 0 => {}
            Err(at) => self.tallies.insert(at, (tally, number)),
        }
    }

    pub(super) fn delay_until(&mut self, time: Time, lead: Time) {
        if time > -INFINITY && lead > -INFINITY {
            self.release = self.release.max((time + lead).min(INFINITY));
        }
    }

    pub(super) fn with(&self, part: &Self, fit: Fit) -> Self {
        let mut sum = self.clone();
        sum.delay_until(part.release, fit.lead);
        sum.cost += part.cost;
        if fit.is_within {
            sum.duration = sum.duration.max(part.duration);
        }
        for &load in &part.loads {
            let by_end = if fit.is_over_by_end { load.by_end } else { 0 };
            sum.add_load(Load { by_end, ..load });
        }
        for &(tally, number) in &part.tallies {
            sum.add_tally(tally, number);
        }
        sum
    }
}

/// What each of some ways needs. There must be one.
pub(crate) fn common(ways: &[Way]) -> Way {
    let least_load = |first: &Load| {
        ways.iter().try_fold(*first, |least, way| {
            let load = way.load_on(first.lane)?;
            Some(Load {
                whole: least.whole.min(load.whole),
                by_end: least.by_end.min(load.by_end),
                ..least
            })
        })
    };
    let least_tally = |&(tally, _): &(Tally, i128)| {
        let least = ways.iter().map(|way| way.tally(tally)).min()?;
        (least > 0).then_some((tally, least))
    };
    Way {
        cost: ways.iter().map(|way| way.cost).min().unwrap_or(0),
        duration: ways.iter().map(|way| way.duration).min().unwrap_or(0),
        release: ways.iter().map(|way| way.release).min().unwrap_or(-INFINITY),
        loads: ways[0].loads.iter().filter_map(least_load).collect(),
        tallies: ways[0].tallies.iter().filter_map(least_tally).collect(),
    }
}
