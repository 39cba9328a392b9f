//! The difference constraints of a plan file, and what they imply.

use crate::time::{INFINITY, Range, Time};
use hashbrown::HashMap;
use index_vec::{IndexVec, define_index_type};
use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

define_index_type! { pub(super) struct Moment = u32; }

/// Time zero.
pub(super) const ZERO: Moment = Moment::from_raw_unchecked(0);

/// `to - from` lies in the range.
pub(super) type Bound = (Moment, Moment, Range);

type Arcs = IndexVec<Moment, Vec<(Moment, Time)>>;

pub(super) struct Network {
    /// The greatest `other - moment`.
    ahead: Arcs,
    /// The greatest `moment - other`.
    behind: Arcs,
    pub earliest: IndexVec<Moment, Time>,
    pub latest: IndexVec<Moment, Time>,
}

/// Lowers `values` until `values[other] <= values[moment] + most` on every arc. `false` if they cannot all hold.
fn lower_to_fit(arcs: &Arcs, values: &mut IndexVec<Moment, Time>) -> bool {
    let mut queue: VecDeque<_> = arcs.indices().collect();
    // The length of the walk that set each value, and whether it waits in the queue.
    let mut state: IndexVec<Moment, _> = arcs.iter().map(|_| (0, true)).collect();
    while let Some(moment) = queue.pop_front() {
        state[moment].1 = false;
        let (value, walk) = (values[moment], state[moment].0 + 1);
        for &(other, most) in arcs[moment].iter().filter(|_| value < INFINITY) {
            if value + most < values[other] {
                if other == ZERO || walk > arcs.len() || value + most <= -INFINITY {
                    return false;
                }
                values[other] = value + most;
                queue.extend((!state[other].1).then_some(other));
                state[other] = (walk, true);
            }
        }
    }
    true
}

impl Network {
    /// `None` if no schedule meets the bounds.
    pub fn new(moments: usize, bounds: impl IntoIterator<Item = Bound>) -> Option<Self> {
        let mut ahead = Arcs::from_vec(vec![Vec::new(); moments]);
        for (from, to, range) in bounds {
            ahead[from].extend(range.upper().map(|most| (to, most)));
            ahead[to].extend(range.lower().map(|least| (from, -least)));
        }
        let mut behind = Arcs::from_vec(vec![Vec::new(); moments]);
        for (moment, arcs) in ahead.iter_mut_enumerated() {
            arcs.sort_unstable();
            arcs.dedup_by_key(|arc| arc.0);
            arcs.iter()
                .for_each(|&(other, most)| behind[other].push((moment, most)));
        }
        let unbounded = || {
            ahead
                .indices()
                .map(|moment| if moment == ZERO { 0 } else { INFINITY })
                .collect::<IndexVec<_, _>>()
        };
        let (mut latest, mut earliest) = (unbounded(), unbounded());
        (lower_to_fit(&ahead, &mut latest) && lower_to_fit(&behind, &mut earliest)).then_some(())?;
        earliest.iter_mut().for_each(|time| *time = -*time);
        Some(Self {
            ahead,
            behind,
            earliest,
            latest,
        })
    }

    /// The earliest schedule in which the `late` moments come after `time`.
    pub fn earliest_with(&self, late: impl Iterator<Item = Moment>, time: Time) -> IndexVec<Moment, Time> {
        let mut negated: IndexVec<Moment, _> = self.earliest.iter().map(|time| -time).collect();
        late.for_each(|moment| negated[moment] = negated[moment].min(-time - 1));
        lower_to_fit(&self.behind, &mut negated);
        negated.iter().map(|time| -time).collect()
    }

    /// The greatest `other - from` for the moments where that is less than their own bounds give, as far as `matters`
    /// lets the search go. Every moment must be bounded.
    pub fn reach(&self, from: Moment, matters: impl Fn(Moment, Time) -> bool) -> HashMap<Moment, Time> {
        // By the slack in the latest schedule, which no arc lessens.
        let mut queue = BinaryHeap::from([(Reverse(0), from)]);
        let mut found = HashMap::new();
        while let Some((Reverse(slack), moment)) = queue.pop() {
            let distance = slack + self.latest[moment] - self.latest[from];
            if found.try_insert(moment, distance).is_ok() {
                for &(other, most) in &self.ahead[moment] {
                    let slack = distance + most - self.latest[other] + self.latest[from];
                    if slack < self.latest[from] - self.earliest[from]
                        && matters(other, distance + most)
                        && !found.contains_key(&other)
                    {
                        queue.push((Reverse(slack), other));
                    }
                }
            }
        }
        found
    }

    fn stated(&self, from: Moment, to: Moment) -> Time {
        let direct = self.ahead[from]
            .binary_search_by_key(&to, |arc| arc.0)
            .map_or(INFINITY, |at| self.ahead[from][at].1);
        if from == to {
            0
        } else {
            direct.min(self.latest[to] - self.earliest[from])
        }
    }

    fn greatest(&self, from: Moment, to: Moment) -> Time {
        let stated = self.stated(from, to);
        let at_least =
            |moment: Moment| (self.earliest[to] - self.earliest[moment]).max(self.latest[to] - self.latest[moment]);
        if at_least(from) == stated {
            return stated;
        }
        self.reach(from, |moment, distance| distance + at_least(moment) < stated)
            .get(&to)
            .map_or(stated, |&found| found)
    }

    /// The values that `to - from` takes.
    pub fn span(&self, from: Moment, to: Moment) -> Range {
        Range::new(-self.greatest(to, from), self.greatest(from, to))
    }

    /// The span, if it leaves `allowed`.
    pub fn exceeds(&self, (from, to, allowed): Bound) -> Option<Range> {
        let is_stated = allowed.covers(Range::new(-self.stated(to, from), self.stated(from, to)));
        (!is_stated)
            .then(|| self.span(from, to))
            .filter(|&span| !allowed.covers(span))
    }
}
