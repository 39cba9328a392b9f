//! Executes each controllable point as early as is safe, and keeps every point's deadline.
//!
//! Backpropagation leaves, for each point, the points that it must follow and the waits that it must sit out. Those
//! lower bounds are all that an earliest-first executive needs, so an event costs only its own dependants. If the
//! network is not dynamically controllable, its links are read as plain requirements, and the deadlines tell when
//! that hope has failed.

use super::{Edge, PointId, Stnu, backpropagation};
use crate::time::{INFINITY, Time};
use index_vec::{IndexVec, define_index_type};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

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
    leaving: IndexVec<PointId, Vec<(PointId, Time)>>,
    latest: IndexVec<PointId, Time>,
    deadlines: BinaryHeap<Reverse<(Time, PointId)>>,
    /// A point that happened, or must happen, before its time.
    broken: Option<PointId>,
}

impl Dispatcher {
    /// Starts with the origin done at time 0. `None` if the network has no schedule at all.
    pub fn new(stnu: &Stnu) -> Option<Self> {
        let mut plain = Stnu {
            links: IndexVec::new(),
            ..stnu.clone()
        };
        stnu.links
            .iter()
            .for_each(|link| plain.require(link.activation, link.contingent, link.duration));
        let closure = backpropagation::close(stnu, true)
            .or_else(|_| backpropagation::close(&plain, true))
            .ok()?;
        let mut dispatcher = Self {
            groups: IndexVec::new(),
            waits: IndexVec::new(),
            consequences: IndexVec::from_vec(vec![Vec::new(); stnu.points]),
            timers: BinaryHeap::new(),
            times: IndexVec::from_vec(vec![None; stnu.points]),
            leaving: IndexVec::from_vec(vec![Vec::new(); stnu.points]),
            latest: IndexVec::from_vec(vec![INFINITY; stnu.points]),
            deadlines: BinaryHeap::new(),
            broken: None,
        };
        plain
            .edges
            .iter()
            .for_each(|edge| dispatcher.leaving[edge.from].push((edge.to, edge.most)));
        dispatcher.wire(stnu, closure);
        dispatcher.happen(Stnu::ORIGIN, 0);
        Some(dispatcher)
    }

    fn wire(&mut self, stnu: &Stnu, closure: Vec<Edge>) {
        let mut ours = vec![true; stnu.points];
        stnu.links
            .iter()
            .map(|link| link.contingent)
            .chain([Stnu::ORIGIN])
            .for_each(|point| ours[point.index()] = false);
        let link_of = |point: PointId| point.index().checked_sub(stnu.points).map(|link| &stnu.links.raw[link]);
        let on_us = closure
            .into_iter()
            .filter(|edge| ours.get(edge.from.index()) == Some(&true));
        let (waits, mut bounds): (Vec<_>, Vec<_>) = on_us.partition(|edge| edge.most < 0 && link_of(edge.to).is_some());
        for edge in &mut bounds {
            if let Some(link) = link_of(edge.to) {
                (edge.to, edge.most) = (link.activation, -link.duration.lo);
            }
        }
        let mut simultaneous = DiGraph::<(), ()>::new();
        (0..stnu.points).for_each(|_| _ = simultaneous.add_node(()));
        simultaneous.extend_with_edges(
            bounds
                .iter()
                .filter(|e| e.most == 0)
                .map(|e| (e.from.raw(), e.to.raw())),
        );
        let mut group_of = vec![GroupId::new(0); stnu.points];
        for component in kosaraju_scc(&simultaneous) {
            let points: Vec<_> = component
                .iter()
                .map(|node: &NodeIndex| PointId::new(node.index()))
                .collect();
            points
                .iter()
                .for_each(|point| group_of[point.index()] = self.groups.next_idx());
            let unmet = usize::from(!ours[points[0].index()]);
            self.groups.push(Group {
                points,
                unmet,
                earliest: 0,
            });
        }
        for edge in bounds
            .iter()
            .filter(|edge| group_of[edge.from.index()] != group_of[edge.to.index()])
        {
            self.groups[group_of[edge.from.index()]].unmet += 1;
            self.consequences[edge.to].push(Consequence(Timer::Group(group_of[edge.from.index()]), -edge.most));
        }
        for (edge, link) in waits.iter().filter_map(|edge| Some((edge, link_of(edge.to)?))) {
            self.groups[group_of[edge.from.index()]].unmet += 1;
            let wait = Timer::Wait(self.waits.push(Some(group_of[edge.from.index()])));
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
        let mut open = VecDeque::from([(point, now)]);
        self.latest[point] = now;
        while let Some((from, latest)) = open.pop_front() {
            for &(to, most) in self.leaving[from]
                .iter()
                .filter(|_| self.latest[from] == latest)
                .collect::<Vec<_>>()
            {
                if latest + most >= self.latest[to] {
                    continue;
                } else if self.times[to].is_some() {
                    self.broken.get_or_insert(point);
                    continue;
                }
                self.latest[to] = latest + most;
                self.deadlines.push(Reverse((latest + most, to)));
                open.push_back((to, latest + most));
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
    pub fn next_deadline(&mut self) -> Option<(Time, PointId)> {
        while self
            .deadlines
            .peek()
            .is_some_and(|deadline| self.times[deadline.0.1].is_some())
        {
            self.deadlines.pop();
        }
        self.deadlines.peek().map(|deadline| deadline.0)
    }

    /// A point that shows that the requirements can no longer be met, if what has not happened is at `now` or later.
    pub fn violation(&mut self, now: Time) -> Option<PointId> {
        self.broken.or_else(|| {
            self.next_deadline()
                .filter(|deadline| deadline.0 < now)
                .map(|deadline| deadline.1)
        })
    }

    /// Runs to the end, with each link lasting as `duration` says.
    pub fn run(&mut self, stnu: &Stnu, mut duration: impl FnMut(&super::Link) -> Time) {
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
