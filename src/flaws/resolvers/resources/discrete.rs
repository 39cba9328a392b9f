//! A peak on a discrete resource: order two members of a minimal critical set, or ask for less.

use super::keeper::{Keeper, Updates, time_of_peak};
use super::modes::{self, Usages};
use crate::engine::PropagatorId;
use crate::engine::propagators::{Cumulative, Energy, Interval, Unary, Use};
use crate::flaws::context::{Context, Coverage, Event};
use crate::flaws::flaw::{Flaw, FlawId, FlawKind, Mend, MendKind};
use crate::flaws::peak::{CriticalSet, Overrun};
use crate::flaws::resolver::Values;
use crate::flaws::setup::Pruning;
use crate::flaws::slot::SlotId;
use crate::flexible::Gauge;
use crate::model::Side;
use crate::time::Time;
use hashbrown::HashMap;

/// With more uses than this, pairs are left to be found as peaks.
const MOST_PAIRED: usize = 120;

pub(super) struct Discrete {
    gauge: Gauge,
    propagators: [Option<PropagatorId>; 3],
    usages: Usages,
    /// How many of the resource's slots have been paired with each other.
    paired: usize,
    /// Whether all have been, and no two fit together.
    is_machine: bool,
    flaws: HashMap<CriticalSet, FlawId>,
}

fn start(slot: SlotId) -> Event {
    Event::Of(slot, Side::Start)
}

fn end(slot: SlotId) -> Event {
    Event::Of(slot, Side::End)
}

impl Keeper for Discrete {
    fn refresh(&mut self, cx: &mut Context, updates: &mut Updates) {
        let members = cx.members(self.gauge.resource).to_vec();
        let may_pair = cx.setup().schedules_first && members.len() <= MOST_PAIRED && cx.uses(Pruning::ClashingPairs);
        let about = members.first().copied();
        let plain = |cx: &Context, id: SlotId| Use {
            interval: cx[id].interval(least_length(cx, id)),
            demand: cx[id].amount(),
            has_choice: false,
        };
        let apart = never_together(cx, members.iter().map(|&id| plain(cx, id)).collect(), self.gauge.room);
        let is_unary = apart.len() == members.len();
        self.is_machine = is_unary && may_pair;
        let uses = match cx.uses(Pruning::Usages) {
            true => self.usages.uses(cx, self.gauge.resource, plain),
            false => members.iter().map(|&id| plain(cx, id)).collect(),
        };
        let [time_table, unary, energy] = &mut self.propagators;
        if cx.uses(Pruning::EdgeFinding) && apart.len() > 2 {
            let mut post = cx.post("uses that never fit together have time for their work", about);
            *unary = Some(post.propagator(*unary, Unary::new(apart)));
        }
        if let Some(new) =
            Energy::new(uses.clone(), self.gauge.room, cx).filter(|_| !is_unary && cx.uses(Pruning::Energy))
        {
            *energy = Some(
                cx.post("the uses within a window fit into it", about)
                    .propagator(*energy, new),
            );
        }
        if cx.uses(Pruning::TimeTables) {
            let cumulative = Cumulative::new(uses, self.gauge.room, cx);
            let mut post = cx.post("the uses of a discrete resource fit its capacity", about);
            *time_table = Some(post.propagator(*time_table, cumulative));
        }
        if may_pair {
            self.list_clashing_pairs(cx, updates);
        }
    }

    fn has_all_orders(&self) -> bool {
        self.is_machine
    }

    fn sure_overrun(&self, cx: &Context) -> Option<Overrun> {
        self.gauge.first_overrun(cx, |step| cx.lower(cx[step.slot].amount()))
    }

    fn overrun(&self, cx: &Context, values: &Values) -> Option<Overrun> {
        self.gauge
            .first_overrun(cx, |step| values.of(cx, cx[step.slot].amount()))
    }

    fn flaw(&mut self, cx: &mut Context, updates: &mut Updates, set: CriticalSet) -> FlawId {
        *self
            .flaws
            .entry(set)
            .or_insert_with_key(|set| new_flaw(cx, updates, set))
    }
}

impl Discrete {
    pub fn new(gauge: Gauge) -> Self {
        Self {
            gauge,
            propagators: [None; 3],
            usages: Usages::default(),
            paired: 0,
            is_machine: false,
            flaws: HashMap::new(),
        }
    }

    /// Two uses that exceed the capacity together are ordered by bounds sooner than the time table
    /// can tell.
    fn list_clashing_pairs(&mut self, cx: &mut Context, updates: &mut Updates) {
        let members = cx.members(self.gauge.resource).to_vec();
        for (at, &new) in members.iter().enumerate().skip(self.paired) {
            for &old in &members[..at] {
                let starts_in_time = |a: SlotId, b: SlotId| cx.root_lower(cx[a].start()) < cx.root_upper(cx[b].end());
                let together = cx.root_lower(cx[new].amount()) + cx.root_lower(cx[old].amount());
                if together > self.gauge.room && starts_in_time(new, old) && starts_in_time(old, new) {
                    let mut set = CriticalSet::of_taken(self.gauge, vec![new, old]);
                    set.minimise(cx);
                    self.flaw(cx, updates, set);
                }
            }
        }
        self.paired = members.len();
    }
}

/// The most uses, from the greatest down, of which no two fit together.
fn never_together(cx: &Context, mut uses: Vec<Use>, capacity: i64) -> Vec<Interval> {
    let least = |of: &Use| cx.root_lower(of.demand);
    uses.sort_by_key(|of| -least(of));
    let clashing = uses
        .windows(2)
        .take_while(|pair| least(&pair[0]) + least(&pair[1]) > capacity)
        .count();
    uses.iter().take(clashing + 1).map(|of| of.interval).collect()
}

/// How long a use lasts at least, by its own points or by the token that it equals.
fn least_length(cx: &Context, id: SlotId) -> Time {
    let [from, to] = cx[id].times;
    if from.var == to.var {
        return to.offset - from.offset;
    }
    if let Some(least) = modes::least_length(cx, id) {
        return least;
    }
    let trigger = cx[id].parent().map(|parent| cx[parent].state);
    match cx.host(start(id)).map(|host| &cx[host]) {
        Some(host) if host.end() == to && Some(host.state) == trigger => host.activity.least_duration,
        _ => 0,
    }
}

fn new_flaw(cx: &mut Context, updates: &mut Updates, set: &CriticalSet) -> FlawId {
    let mut mends = Vec::new();
    for &member in &set.taken {
        if let Some(reading) = set.reading() {
            mends.push(cx.order_mend(MendKind::Order, reading, 1, start(member)));
            mends.push(cx.order_mend(MendKind::Order, end(member), 0, reading));
            continue;
        }
        for &other in set.taken.iter().filter(|&&other| other != member) {
            mends.push(cx.order_mend(MendKind::Order, end(member), 0, start(other)));
        }
    }
    mends.push(Mend::new(updates.literal(cx, set), MendKind::Update));
    if set.at.is_none() {
        // A use that takes no time holds nothing.
        for &member in &set.taken {
            mends.push(cx.order_mend(MendKind::Order, end(member), 0, start(member)));
        }
    }
    let when = time_of_peak(cx, set.taken.iter().copied().map(start));
    let flaw = Flaw::new(FlawKind::DiscretePeak, set.gauge.resource, when, set.cause(cx), mends);
    cx.add_flaw(flaw, set.taken.last().copied(), Coverage::Complete)
}
