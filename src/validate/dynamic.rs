//! Checks a claim of dynamic controllability by the rules Relax, Upper and Lower (Cairo, Hunsberger and Rizzi 2018),
//! run plainly to their fixed point. The search uses another algorithm.

use super::network::{Bound, Moment, Network, ZERO};
use super::tokens::Checker;
use super::{Violation, require};
use crate::time::{INFINITY, Range, Time};
use hashbrown::HashMap;
use std::collections::{BTreeMap, VecDeque};

/// By the moment that the world picks: the moment that it is measured from, and the range.
type Links = BTreeMap<Moment, (Moment, Range)>;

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
        require(
            is_possible && is_controllable(origin.index(), &required, &links),
            || "the plan is not dynamically controllable".to_owned(),
        )
    }
}

/// `required` must bound every moment and include each link's range.
fn is_controllable(moments: usize, required: &[Bound], links: &Links) -> bool {
    // By head: the greatest `head - tail`, by tail.
    let mut into: Vec<BTreeMap<Moment, Time>> = vec![BTreeMap::new(); moments];
    let tighten = |into: &mut Vec<BTreeMap<Moment, Time>>, tail: Moment, head: Moment, most: Time| {
        let known = into[head.index()].entry(tail).or_insert(INFINITY);
        std::mem::replace(known, most.min(*known)) > most
    };
    for &(from, to, range) in required {
        range
            .upper()
            .into_iter()
            .for_each(|most| _ = tighten(&mut into, from, to, most));
        range
            .lower()
            .into_iter()
            .for_each(|least| _ = tighten(&mut into, to, from, -least));
    }
    loop {
        let arcs = into.iter().enumerate().flat_map(|(head, arcs)| {
            arcs.iter()
                .map(move |(&tail, &most)| (tail, Moment::new(head), Range::new(-INFINITY, most)))
        });
        let shortest = links
            .iter()
            .map(|(&end, &(start, range))| (start, end, Range::new(-INFINITY, range.lo)));
        if Network::new(moments, arcs.chain(shortest)).is_none() {
            return false;
        }
        let mut derived = Vec::new();
        for (&end, &(start, range)) in links {
            let reached = distances_to(end, range.hi - range.lo, &into, links);
            // The rules assume that a link takes some time. One that may take none could make its start wait for its end.
            if reached.get(&start).is_some_and(|&most| most < range.hi) {
                return false;
            }
            derived.extend(
                reached
                    .into_iter()
                    .filter(|pair| pair.0 != end)
                    .map(|(tail, most)| (tail, start, (most - range.hi).max(-range.lo))),
            );
        }
        if !derived.into_iter().fold(false, |changed, (tail, head, most)| {
            tighten(&mut into, tail, head, most) | changed
        }) {
            return true;
        }
    }
}

/// Relax and Lower: distances to a link's end, carried back for as long as they are less than the link's uncertainty.
fn distances_to(
    end: Moment,
    uncertainty: Time,
    into: &[BTreeMap<Moment, Time>],
    links: &Links,
) -> HashMap<Moment, Time> {
    let mut reached: HashMap<Moment, Time> = into[end.index()].iter().map(|(&tail, &most)| (tail, most)).collect();
    let mut queue: VecDeque<_> = into[end.index()].keys().copied().collect();
    let latest = into[end.index()].get(&ZERO).copied().unwrap_or(INFINITY);
    while let Some(moment) = queue.pop_front() {
        let distance = reached[&moment];
        if distance >= uncertainty || moment == end {
            continue;
        }
        let lower_case = links.get(&moment).map(|&(start, range)| (start, range.lo));
        let ordinary = into[moment.index()]
            .iter()
            .map(|(&tail, &most)| (tail, most))
            .filter(|_| lower_case.is_none());
        for (tail, most) in ordinary.chain(lower_case) {
            // What is no better than the way through the origin is derived from there.
            let through_origin = into[0]
                .get(&tail)
                .filter(|_| !links.contains_key(&tail))
                .map_or(INFINITY, |first| first + latest);
            if distance + most < reached.get(&tail).map_or(through_origin, |&known| known) {
                reached.insert(tail, distance + most);
                queue.push_back(tail);
            }
        }
    }
    reached
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stnu::tests::{random_network, wins_game};

    #[test]
    fn the_rules_agree_with_the_game() {
        for seed in 0..3000 {
            let stnu = random_network(seed);
            let moment = |point: crate::stnu::PointId| Moment::new(point.index());
            let links: Links = stnu
                .links
                .iter()
                .map(|link| (moment(link.contingent), (moment(link.activation), link.duration)))
                .collect();
            let edges = stnu
                .edges
                .iter()
                .map(|edge| (moment(edge.from), moment(edge.to), Range::new(-INFINITY, edge.most)));
            let required: Vec<_> = edges
                .chain(links.iter().map(|(&end, &(start, range))| (start, end, range)))
                .collect();
            assert_eq!(
                is_controllable(stnu.points, &required, &links),
                wins_game(&stnu),
                "seed {seed}: {stnu:?}"
            );
        }
    }
}
