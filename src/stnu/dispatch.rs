//! Executes each controllable point as early as is safe, and keeps every point's deadline.
//!
//! Backpropagation leaves, for each point, the points that it must follow and the waits that it must sit out. Those
//! lower bounds are all that an earliest-first executive needs, so an event costs only its own dependants. If the
//! network is not dynamically controllable, its links are read as plain requirements, and the deadlines tell when
//! that hope has failed.

use super::{Edge, EdgeId, Link, PointId, Step, Stnu, Tree, backpropagation};
use crate::time::{INFINITY, Time};
use index_vec::{IndexVec, define_index_type, index_vec};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

define_index_type! { struct GroupId = u32; }
define_index_type! { struct WaitId = u32; }

/// Points that must happen at one instant.
#[derive(Clone, Default)]
struct Group {
    points: Vec<PointId>,
    unmet: usize,
    earliest: Time,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Timer {
    Wait(WaitId),
    Group(GroupId),
}

/// What happens to a dependant, some time after a point.
#[derive(Clone, Copy)]
struct Consequence(Timer, Time);

#[derive(Clone)]
pub(crate) struct Dispatcher {
    groups: IndexVec<GroupId, Group>,
    /// The group that waits, until the wait is lifted.
    waits: IndexVec<WaitId, Option<GroupId>>,
    consequences: IndexVec<PointId, Vec<Consequence>>,
    timers: BinaryHeap<Reverse<(Time, Timer)>>,
    times: IndexVec<PointId, Option<Time>>,
    leaving: IndexVec<PointId, Vec<(EdgeId, Edge)>>,
    latest: IndexVec<PointId, Time>,
    /// The latest time of each point that is still to happen and has one.
    deadlines: BTreeSet<(Time, PointId)>,
    /// A point that happened, or must happen, before its time.
    broken: Option<PointId>,
    is_controllable: bool,
}

/// The classes of points that wait for one another with no delay, and so must happen at one instant.
fn simultaneous(points: usize, bounds: impl Iterator<Item = Edge>) -> IndexVec<PointId, GroupId> {
    let mut graph = DiGraph::<(), ()>::new();
    for _ in 0..points {
        graph.add_node(());
    }
    graph.extend_with_edges(
        bounds
            .filter(|edge| edge.most == 0)
            .map(|edge| (edge.from.raw(), edge.to.raw())),
    );
    let mut classes = index_vec![GroupId::new(0); points];
    for (class, nodes) in kosaraju_scc(&graph).into_iter().enumerate() {
        for node in nodes {
            classes[PointId::new(node.index())] = GroupId::new(class);
        }
    }
    classes
}

/// A link that must take no time would have its start wait for its end. What is caught in such a circle follows the
/// link's start instead.
fn break_circles(stnu: &Stnu, bounds: &mut [Edge]) {
    let instant = stnu.links.iter().filter(|link| link.duration.lo == 0);
    let begun = instant.clone().map(|link| Edge {
        from: link.contingent,
        to: link.activation,
        most: 0,
    });
    let circles = simultaneous(stnu.points, bounds.iter().copied().chain(begun));
    let mut activations = index_vec![None; stnu.points];
    for link in instant {
        activations[link.contingent] = Some(link.activation);
    }
    for edge in bounds {
        while let Some(activation) = activations[edge.to].filter(|_| circles[edge.from] == circles[edge.to]) {
            edge.to = activation;
        }
    }
}

impl Dispatcher {
    /// Starts with the origin done at time 0. `None` if the network has no schedule at all.
    pub fn new(stnu: &Stnu) -> Option<Self> {
        let mut plain = Stnu {
            links: IndexVec::new(),
            ..stnu.clone()
        };
        for link in &stnu.links {
            plain.require(link.activation, link.contingent, link.duration);
        }
        let strategy = backpropagation::close(stnu, true);
        let is_controllable = strategy.is_ok();
        let closure = strategy.or_else(|_| backpropagation::close(&plain, true)).ok()?;

        let mut leaving = index_vec![Vec::new(); stnu.points];
        for (id, &edge) in plain.edges.iter_enumerated() {
            leaving[edge.from].push((id, edge));
        }
        let step = |&(edge, Edge { to, most, .. }): &(EdgeId, Edge)| Step {
            edge,
            far: to,
            length: most,
        };
        let latest = Tree::new(leaving.indices().collect(), |point| leaving[point].iter().map(step))?.distance;
        let deadlines = latest.iter_enumerated().map(|(point, &time)| (time, point));
        let mut dispatcher = Self {
            groups: IndexVec::new(),
            waits: IndexVec::new(),
            consequences: index_vec![Vec::new(); stnu.points],
            timers: BinaryHeap::new(),
            times: index_vec![None; stnu.points],
            leaving,
            deadlines: deadlines.filter(|deadline| deadline.0 < INFINITY).collect(),
            latest,
            broken: None,
            is_controllable,
        };
        dispatcher.wire(stnu, closure);
        dispatcher.happen(Stnu::ORIGIN, 0);
        Some(dispatcher)
    }

    /// Whether it meets every requirement whatever the world picks.
    pub fn is_controllable(&self) -> bool {
        self.is_controllable
    }

    fn wire(&mut self, stnu: &Stnu, closure: Vec<Edge>) {
        let mut is_ours = index_vec![true; stnu.points];
        is_ours[Stnu::ORIGIN] = false;
        for link in &stnu.links {
            is_ours[link.contingent] = false;
        }
        let link_of = |point: PointId| point.index().checked_sub(stnu.points).map(|link| &stnu.links.raw[link]);
        let on_us = closure.into_iter().filter(|edge| is_ours.get(edge.from) == Some(&true));
        let (waits, mut bounds): (Vec<_>, Vec<_>) = on_us.partition(|edge| edge.most < 0 && link_of(edge.to).is_some());
        for edge in &mut bounds {
            if let Some(link) = link_of(edge.to) {
                edge.to = link.activation;
                edge.most = -link.duration.lo;
            }
        }
        break_circles(stnu, &mut bounds);

        let group_of = simultaneous(stnu.points, bounds.iter().copied());
        self.groups.resize(
            group_of.iter().max().map_or(0, |last| last.index() + 1),
            Group::default(),
        );
        for (point, &group) in group_of.iter_enumerated() {
            self.groups[group].points.push(point);
            // A point of the world's is alone in its group, which is never due.
            self.groups[group].unmet += usize::from(!is_ours[point]);
        }
        for edge in bounds.iter().filter(|edge| group_of[edge.from] != group_of[edge.to]) {
            self.groups[group_of[edge.from]].unmet += 1;
            self.consequences[edge.to].push(Consequence(Timer::Group(group_of[edge.from]), -edge.most));
        }
        for (edge, link) in waits.iter().filter_map(|edge| Some((edge, link_of(edge.to)?))) {
            self.groups[group_of[edge.from]].unmet += 1;
            let wait = Timer::Wait(self.waits.push(Some(group_of[edge.from])));
            self.consequences[link.activation].push(Consequence(wait, link.duration.lo - edge.most));
            self.consequences[link.contingent].push(Consequence(wait, 0));
        }
        let free = self.groups.iter_enumerated().filter(|(_, group)| group.unmet == 0);
        self.timers.extend(free.map(|(id, _)| Reverse((0, Timer::Group(id)))));
    }

    /// When [`take_due`](Self::take_due) may next have something, if nothing is observed before.
    pub fn next_due(&self) -> Option<Time> {
        self.timers.peek().map(|timer| timer.0.0)
    }

    /// Executes, at `now`, the next points that are due. Empty when there are no more.
    pub fn take_due(&mut self, now: Time) -> Vec<PointId> {
        while self.next_due().is_some_and(|due| due <= now) {
            match self.timers.pop().map(|timer| timer.0) {
                Some((time, Timer::Wait(wait))) => self.waits[wait]
                    .take()
                    .into_iter()
                    .for_each(|group| self.meet(group, time)),
                Some((_, Timer::Group(group))) => {
                    let points = std::mem::take(&mut self.groups[group].points);
                    points.iter().for_each(|&point| self.happen(point, now));
                    return points;
                }
                None => {}
            }
        }
        Vec::new()
    }

    /// Records that a point happened.
    pub fn happen(&mut self, point: PointId, now: Time) {
        if self.times[point].replace(now).is_some() {
            return;
        }
        for Consequence(timer, delay) in std::mem::take(&mut self.consequences[point]) {
            match timer {
                Timer::Group(group) => self.meet(group, now + delay),
                Timer::Wait(_) => self.timers.push(Reverse((now + delay, timer))),
            }
        }
        if now > self.latest[point] {
            self.broken.get_or_insert(point);
        }
        self.deadlines.remove(&(self.latest[point], point));
        self.latest[point] = now;
        // The greatest change first, so that each deadline moves once.
        let mut open = BinaryHeap::from([(0, point, now)]);
        while let Some((_, from, latest)) = open.pop() {
            if latest > self.latest[from] {
                continue;
            }
            for &(_, Edge { to, most, .. }) in &self.leaving[from] {
                let change = self.latest[to] - (latest + most);
                if change <= 0 {
                    continue;
                }
                if self.times[to].is_some() {
                    self.broken.get_or_insert(point);
                    continue;
                }
                self.deadlines.remove(&(self.latest[to], to));
                self.latest[to] = latest + most;
                self.deadlines.insert((latest + most, to));
                open.push((change, to, latest + most));
            }
        }
    }

    fn meet(&mut self, id: GroupId, time: Time) {
        let group = &mut self.groups[id];
        (group.unmet, group.earliest) = (group.unmet - 1, group.earliest.max(time));
        if group.unmet == 0 {
            self.timers.push(Reverse((group.earliest, Timer::Group(id))));
        }
    }

    pub fn time(&self, point: PointId) -> Option<Time> {
        self.times[point]
    }

    pub fn latest(&self, point: PointId) -> Time {
        self.latest[point]
    }

    /// The soonest deadline among the points still to happen.
    pub fn next_deadline(&self) -> Option<(Time, PointId)> {
        self.deadlines.first().copied()
    }

    /// A point that shows that the requirements can no longer be met, if what has not happened is at `now` or later.
    pub fn violation(&self, now: Time) -> Option<PointId> {
        self.broken.or_else(|| {
            self.next_deadline()
                .filter(|deadline| deadline.0 < now)
                .map(|deadline| deadline.1)
        })
    }

    /// Runs to the end, with each link lasting as `duration` says.
    pub fn run(&mut self, stnu: &Stnu, mut duration: impl FnMut(&Link) -> Time) {
        let mut activated = IndexVec::<PointId, Vec<_>>::from_vec(vec![Vec::new(); stnu.points]);
        stnu.links
            .iter()
            .for_each(|link| activated[link.activation].push((duration(link), link.contingent)));
        let (mut coming, mut now, mut happened) = (BinaryHeap::new(), 0, vec![Stnu::ORIGIN]);
        loop {
            coming.extend(
                happened
                    .iter()
                    .flat_map(|&point| &activated[point])
                    .map(|&(d, point)| Reverse((now + d, point))),
            );
            let observed = coming.peek().map(|next| next.0.0);
            let Some(next) = observed.into_iter().chain(self.next_due()).min() else {
                return;
            };
            now = now.max(next);
            happened = match coming.peek().copied().filter(|_| observed == Some(now)) {
                Some(Reverse((_, point))) => {
                    coming.pop();
                    self.happen(point, now);
                    vec![point]
                }
                None => self.take_due(now),
            };
        }
    }
}
