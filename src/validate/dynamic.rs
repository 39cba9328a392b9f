//! Checks a claim of dynamic controllability by the rules Relax, Upper and Lower (Cairo, Hunsberger and Rizzi 2018),
//! run to their fixed point. The search uses another algorithm.
//!
//! From the end of each link, distances are carried back until they are at least the link's uncertainty, and each gives
//! a bound on the link's start. The plan is controllable if all those bounds leave it a schedule in which every link
//! is at its shortest. As in Hunsberger and Posenato (2022), one such schedule is kept up to date and guides the
//! searches, and a bound that others imply is not added.

use super::network::{Arcs, Bound, Moment, Network, ZERO};
use super::tokens::Checker;
use super::{Violation, cut_short, require};
use crate::time::{INFINITY, Range, Time};
use hashbrown::HashMap;
use index_vec::{IndexVec, index_vec};
use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

/// By the moment that the world picks: the moment that it is measured from, and the range.
pub(super) type Links = BTreeMap<Moment, (Moment, Range)>;

impl Checker<'_> {
    pub fn check_dynamic_controllability(&self) -> Result<(), Violation> {
        let origin = Moment::new(self.network.earliest.len());
        let mut chosen: Vec<Bound> = Vec::new();
        for entry in &self.entries {
            let longest = self.model.horizon - self.model.origin + 1;
            chosen.extend(
                self.contingent(entry)
                    .map(|range| (entry.start, entry.end, Range::new(range.lo, range.hi.min(longest)))),
            );
        }
        for line in self
            .lines
            .iter_enumerated()
            .filter(|line| self.model.is_external(line.0))
            .map(|line| line.1)
        {
            let mut previous_end = None;
            for (entry, role) in line
                .iter()
                .filter_map(|&id| Some((&self.entries[id], self.entries[id].role?)))
            {
                let at = self.model.problem.targets[role].at;
                let from_origin = |moment, time: Range| (origin, moment, time.plus(Range::point(-self.model.origin)));
                chosen.extend(
                    (previous_end.replace(entry.end) != Some(entry.start)).then(|| from_origin(entry.start, at.start)),
                );
                let by_duration = !at.end.is_point() && at.start.plus(at.duration) == at.end;
                chosen.push(if by_duration {
                    (entry.start, entry.end, at.duration)
                } else {
                    from_origin(entry.end, at.end)
                });
            }
        }
        // Nothing may happen before the origin, which is therefore the moment that times are measured from.
        let shifted = |(from, to, range): Bound| {
            if from == ZERO {
                (ZERO, to, range.plus(Range::point(-self.model.origin)))
            } else {
                (from, to, range)
            }
        };
        let mut required: Vec<_> = self
            .stated
            .iter()
            .filter(|stated| !stated.1)
            .map(|stated| shifted(stated.0))
            .collect();
        let (mut links, mut is_possible) = (Links::new(), true);
        for (from, to, range) in chosen
            .into_iter()
            .filter(|bound| bound.0 != bound.1 || bound.2 != Range::ZERO)
        {
            let from = if from == origin { ZERO } else { from };
            required.push((from, to, range));
            is_possible &= range.is_point() || (from != to && links.insert(to, (from, range)).is_none());
        }
        let verdict = is_controllable(origin.index(), &required, &links, self.should_stop).ok_or_else(cut_short)?;
        require(is_possible && verdict, || {
            "the plan is not dynamically controllable".to_owned()
        })
    }
}

struct Rules {
    /// By head: each tail, with the greatest `head - tail`.
    into: Arcs,
    /// Where each arc is in `into`, by its tail and its head.
    places: HashMap<(Moment, Moment), usize>,
    /// For the end of a link: its start, and its least duration.
    shortest: IndexVec<Moment, Option<(Moment, Time)>>,
    /// The earliest schedule that meets the arcs with every link at its shortest.
    schedule: IndexVec<Moment, Time>,
    /// Whether distances have been carried past a moment in this round, so that a new arc into it calls for another.
    is_passed: IndexVec<Moment, bool>,
    /// Of the search under way: the distance to the link's end, and the bound on its start that is already implied.
    reached: IndexVec<Moment, (Time, Time)>,
}

/// `required` must bound every moment and include each link's range. `None` if it was told to stop.
pub(super) fn is_controllable(
    moments: usize,
    required: &[Bound],
    links: &Links,
    should_stop: &dyn Fn() -> bool,
) -> Option<bool> {
    let at_shortest = links
        .iter()
        .map(|(&end, &(start, range))| (start, end, Range::point(range.lo)));
    let Some(network) = Network::new(moments, required.iter().copied().chain(at_shortest)) else {
        return Some(false);
    };
    let mut rules = Rules::new(required, links, network.earliest);
    // What a link derives is mostly of use to those before it.
    let mut last_first: Vec<_> = links.iter().collect();
    last_first.sort_by_key(|&(&end, &(start, _))| Reverse((rules.schedule[start], rules.schedule[end])));
    loop {
        let mut is_settled = true;
        rules.is_passed.raw.fill(false);
        for &(&end, &(start, range)) in &last_first {
            if should_stop() {
                return None;
            }
            let was_passed = rules.is_passed[start];
            let Some(mut derived) = rules.derive(start, end, range) else {
                return Some(false);
            };
            derived.retain(|&(tail, most)| rules.tighten(tail, start, most));
            if !rules.reschedule(start, &derived) {
                return Some(false);
            }
            is_settled &= derived.is_empty() || !was_passed;
        }
        if is_settled {
            return Some(true);
        }
    }
}

impl Rules {
    fn new(required: &[Bound], links: &Links, schedule: IndexVec<Moment, Time>) -> Self {
        let moments = schedule.len();
        let mut rules = Self {
            into: index_vec![Vec::new(); moments],
            places: HashMap::new(),
            shortest: index_vec![None; moments],
            schedule,
            is_passed: index_vec![false; moments],
            reached: index_vec![(INFINITY, INFINITY); moments],
        };
        for &(from, to, range) in required {
            if let Some(most) = range.upper() {
                rules.tighten(from, to, most);
            }
            if let Some(least) = range.lower() {
                rules.tighten(to, from, -least);
            }
        }
        for (&end, &(start, range)) in links {
            rules.shortest[end] = Some((start, range.lo));
        }
        rules
    }

    /// Says whether the bound is news.
    fn tighten(&mut self, tail: Moment, head: Moment, most: Time) -> bool {
        let arcs = &mut self.into[head];
        let place = *self.places.entry((tail, head)).or_insert_with(|| {
            arcs.push((tail, INFINITY));
            arcs.len() - 1
        });
        let is_news = most < arcs[place].1;
        arcs[place].1 = arcs[place].1.min(most);
        is_news
    }

    /// The bounds on a link's start, each by its tail. `None` if the start would have to wait for the end.
    fn derive(&mut self, start: Moment, end: Moment, range: Range) -> Option<Vec<(Moment, Time)>> {
        let uncertainty = range.hi - range.lo;
        // Upper.
        let bound = |distance: Time| (distance - range.hi).max(-range.lo);
        let mut queue = BinaryHeap::from([Reverse((self.schedule[end], end))]);
        let mut settled = Vec::new();
        self.reached[end] = (0, -range.lo);
        while let Some(Reverse((key, moment))) = queue.pop() {
            let distance = self.reached[moment].0;
            if key > distance + self.schedule[moment] {
                continue;
            }
            settled.push(moment);
            if distance >= uncertainty {
                continue;
            }
            self.is_passed[moment] = true;
            // Lower at the end of another link, and Relax elsewhere.
            let arcs = match &self.shortest[moment] {
                Some(lower_case) if moment != end => std::slice::from_ref(lower_case),
                _ => &self.into[moment],
            };
            for &(tail, most) in arcs {
                if distance + most < self.reached[tail].0 && tail != end {
                    self.reached[tail] = (distance + most, bound(distance) + most);
                    queue.push(Reverse((distance + most + self.schedule[tail], tail)));
                }
            }
        }
        // The rules assume that a link takes some time. One that may take none could make its start wait for its end.
        let is_possible = self.reached[start].0 >= range.hi;
        let mut derived = Vec::new();
        for tail in settled {
            let (distance, implied) = std::mem::replace(&mut self.reached[tail], (INFINITY, INFINITY));
            if bound(distance) < implied && tail != start {
                derived.push((tail, bound(distance)));
            }
        }
        is_possible.then_some(derived)
    }

    /// Puts moments off until the schedule meets new arcs into `head`. `false` if no schedule does.
    fn reschedule(&mut self, head: Moment, arcs: &[(Moment, Time)]) -> bool {
        let push = |schedule: &IndexVec<Moment, Time>, head: Moment, (tail, most): (Moment, Time)| {
            let time = schedule[head] - most;
            (time > schedule[tail]).then(|| (time - schedule[tail], time, tail))
        };
        // The longest delay first, so that each moment moves once.
        let mut queue: BinaryHeap<_> = arcs.iter().filter_map(|&arc| push(&self.schedule, head, arc)).collect();
        while let Some((_, time, moment)) = queue.pop() {
            if time <= self.schedule[moment] {
                continue;
            }
            if moment == head || moment == ZERO {
                return false;
            }
            self.schedule[moment] = time;
            let arcs = self.into[moment].iter().chain(&self.shortest[moment]);
            queue.extend(arcs.filter_map(|&arc| push(&self.schedule, moment, arc)));
        }
        true
    }
}
