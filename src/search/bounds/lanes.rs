//! Timelines and discrete resources, alone or as a set of alternatives, with the load that each goal puts on them.

use super::{Demand, ROUNDING};
use crate::inference::workload::{Load, Way, Workloads, common};
use crate::model::{ComponentId, Model, Objective};
use crate::time::{INFINITY, LARGEST, Time};
use num_integer::Integer;
use std::collections::{BTreeMap, BTreeSet};

/// So many sets of alternative lanes are looked at.
const MOST_SETS: usize = 24;
/// Goals are sorted into so many layers by their fines for each unit of load.
const MOST_LAYERS: usize = 128;

/// The least that one goal needs of some lanes.
#[derive(Clone, Copy)]
struct Share {
    /// Its place among the demands.
    demand: usize,
    whole: i128,
    by_end: i128,
    /// The part that is over by the makespan.
    counted: i128,
}

pub(super) struct Lanes {
    members: Vec<ComponentId>,
    capacity: i128,
    /// The load that need not fit, since it is the rest after a lane's last token.
    slack: i128,
    /// No load comes outside these times.
    opens: Time,
    closes: Time,
    shares: Vec<Share>,
}

/// The part of a token's load that is over by the makespan, given whether the token itself is. Tokens that load a timeline always are.
pub(super) fn before_makespan(model: &Model, load: &Load, is_counted: bool) -> i128 {
    match model.resource(load.lane) {
        None => load.whole,
        Some(_) => load.by_end * i128::from(is_counted),
    }
}

impl Lanes {
    /// Each lane that some goal needs, and the sets among which goals choose.
    pub fn all(model: &Model, workloads: &Workloads, demands: &[Demand]) -> Vec<Self> {
        let share = |at: usize, ways: &[Way], is_in: &dyn Fn(ComponentId) -> bool| {
            let least = |part: &dyn Fn(&Load) -> i128| {
                let total = |way: &Way| way.loads.iter().filter(|load| is_in(load.lane)).map(part).sum::<i128>();
                ways.iter().map(total).min().unwrap_or(0).min(LARGEST.into())
            };
            Share {
                demand: at,
                whole: least(&|load| load.whole),
                by_end: least(&|load| load.by_end),
                counted: least(&|load| before_makespan(model, load, demands[at].is_counted)),
            }
        };
        let mut shares: BTreeMap<Vec<ComponentId>, Vec<Share>> = BTreeMap::new();
        let mut sets = BTreeSet::new();
        for (at, demand) in demands.iter().enumerate().filter(|(_, demand)| !demand.ways.is_empty()) {
            let sure = [common(&demand.ways)];
            for load in &sure[0].loads {
                shares
                    .entry(vec![load.lane])
                    .or_default()
                    .push(share(at, &sure, &|lane| lane == load.lane));
            }
            let lanes = demand.ways.iter().flat_map(|way| &way.loads).map(|load| load.lane);
            sets.insert(
                lanes
                    .filter(|&lane| sure[0].load_on(lane).is_none())
                    .collect::<BTreeSet<_>>(),
            );
        }
        let union: BTreeSet<_> = sets.iter().flatten().copied().collect();
        let (resources, timelines) = union.into_iter().partition(|&lane| model.resource(lane).is_some());
        for set in [resources, timelines]
            .into_iter()
            .chain(sets)
            .filter(|set: &BTreeSet<_>| set.len() > 1)
            .take(MOST_SETS)
        {
            let each = (0..demands.len()).map(|at| share(at, &demands[at].ways, &|lane| set.contains(&lane)));
            shares.insert(
                set.iter().copied().collect(),
                each.filter(|share| share.whole > 0).collect(),
            );
        }
        let of_set = |(set, shares): (Vec<ComponentId>, Vec<Share>)| {
            let mut goals = shares.iter().map(|share| &demands[share.demand]);
            // A goal's window holds its own token, but maybe not what that needs.
            let is_own_token =
                |demand: &Demand| set == [demand.goal.state.component] && model.rule(demand.goal.state).is_empty();
            let windows = goals.clone().map(|demand| demand.within);
            let (opens, closes) = match goals.all(is_own_token) {
                true => windows.fold((INFINITY, -INFINITY), |all, own| (all.0.min(own.lo), all.1.max(own.hi))),
                false => (model.origin, model.horizon),
            };
            Self {
                capacity: set
                    .iter()
                    .filter_map(|&lane| workloads.capacity(lane))
                    .map(i128::from)
                    .sum(),
                slack: set.iter().map(|&lane| i128::from(workloads.longest_rest(lane))).sum(),
                opens,
                closes,
                shares,
                members: set,
            }
        };
        shares
            .into_iter()
            .map(of_set)
            .filter(|lanes| lanes.capacity > 0 && !lanes.shares.is_empty())
            .collect()
    }

    /// In order.
    pub fn members(&self) -> &[ComponentId] {
        &self.members
    }

    /// The places of the demands that need them.
    pub fn users(&self) -> impl Iterator<Item = usize> {
        self.shares.iter().map(|share| share.demand)
    }

    fn of_goals<'a>(
        &'a self,
        demands: &'a [Demand],
        are_optional: bool,
    ) -> impl Iterator<Item = (Share, &'a Demand<'a>)> {
        let both = self.shares.iter().map(|&share| (share, &demands[share.demand]));
        both.filter(move |(_, demand)| demand.goal.is_optional() == are_optional)
    }

    pub fn makespan(&self, demands: &[Demand]) -> Time {
        let load = self
            .of_goals(demands, false)
            .map(|(share, _)| share.counted)
            .sum::<i128>()
            - self.slack;
        match load {
            ..=0 => -INFINITY,
            _ => self.opens + Integer::div_ceil(&load, &self.capacity).min(LARGEST.into()) as Time,
        }
    }

    /// What the score is more than the sum of the goals' least scores, for want of room here.
    pub fn crowding(&self, objective: &Objective, demands: &[Demand]) -> i128 {
        let alone: i128 = self
            .of_goals(demands, false)
            .map(|(_, demand)| demand.least_fine(objective))
            .sum();
        self.forfeits(objective, demands) + (self.fines(objective, demands) - alone).max(0)
    }

    /// At best the lanes are filled with the optional goals that are worth most for their loads, and with a part of the next
    /// (Dantzig 1957).
    fn forfeits(&self, objective: &Objective, demands: &[Demand]) -> i128 {
        let needed: i128 = self.of_goals(demands, false).map(|(share, _)| share.whole).sum();
        let mut room = self.capacity * i128::from(self.closes - self.opens) + self.slack - needed;
        let worth = |demand: &Demand| i128::from(objective.forfeit(demand.goal)) - demand.least_score(objective);
        let mut items: Vec<_> = self
            .of_goals(demands, true)
            .map(|(share, demand)| (worth(demand), share.whole))
            .collect();
        items.sort_by(|a, b| (b.0 * a.1).cmp(&(a.0 * b.1)));
        let mut lost = 0;
        for (worth, load) in items {
            lost += worth - worth * room.clamp(0, load) / load;
            room -= load;
        }
        lost
    }

    /// For any set of goals, the sum of their ends weighted by their loads has a least value, whatever their order
    /// (Queyranne 1993). Each goal's fine is cut into layers that are in proportion to its load, and each layer takes the set
    /// with the earliest due times that gives most.
    fn fines(&self, objective: &Objective, demands: &[Demand]) -> i128 {
        let job = |(share, demand): (Share, &Demand)| {
            let due = (demand.goal.wish.due?.time - self.opens) as f64 + self.slack as f64 / self.capacity as f64;
            let load = Some(share.by_end as f64).filter(|&load| load > 0.0)?;
            Some((due, load, objective.fine(demand.goal) as f64 / load))
        };
        let mut jobs: Vec<_> = self.of_goals(demands, false).filter_map(job).collect();
        jobs.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut rates: Vec<_> = jobs.iter().map(|job| job.2).collect();
        rates.sort_by(f64::total_cmp);
        rates.dedup();
        let (mut below, mut sum) = (0.0, 0.0);
        for &rate in rates.iter().step_by(rates.len().div_ceil(MOST_LAYERS).max(1)) {
            let (mut done, mut late, mut most) = (0.0, 0.0, 0.0_f64);
            for &(due, load, _) in jobs.iter().filter(|job| job.2 >= rate) {
                done += load;
                let end = done / self.capacity as f64;
                late += load * (end - due - ROUNDING * (end + due.abs()));
                most = most.max(late);
            }
            sum += (rate - below) * most;
            below = rate;
        }
        (sum * (1.0 - ROUNDING)).min(LARGEST as f64).ceil() as i128
    }
}
