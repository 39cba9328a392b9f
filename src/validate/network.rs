//! The difference constraints of a plan file, and what they imply.

use crate::time::{INFINITY, Range, Time};
use hashbrown::HashMap;
use index_vec::{IndexVec, define_index_type, index_vec};
use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

define_index_type! { pub(super) struct Moment = u32; }

/// Time zero.
pub(super) const ZERO: Moment = Moment::from_raw_unchecked(0);

/// `to - from` lies in the range.
pub(super) type Bound = (Moment, Moment, Range);

pub(super) type Arcs = IndexVec<Moment, Vec<(Moment, Time)>>;

pub(super) struct Network {
    /// The greatest `other - moment`.
    ahead: Arcs,
    /// The greatest `moment - other`.
    behind: Arcs,
    pub earliest: IndexVec<Moment, Time>,
    pub latest: IndexVec<Moment, Time>,
}

/// Lowers `values` until `values[other] <= values[moment] + most` on every arc. `false` if they cannot all hold.
///
/// When a value falls, those that were derived from it are about to fall too, and are not worked from until they have.
/// That keeps a long chain from being walked once for each of its moments.
fn lower_to_fit(arcs: &Arcs, values: &mut IndexVec<Moment, Time>) -> bool {
    let mut queue: VecDeque<_> = arcs.indices().collect();
    let mut is_due = index_vec![true; arcs.len()];
    let mut source: IndexVec<Moment, Option<Moment>> = index_vec![None; arcs.len()];
    // A moment stays listed here after it has taken its value from another.
    let mut derived: IndexVec<Moment, Vec<Moment>> = index_vec![Vec::new(); arcs.len()];
    let mut outdated = Vec::new();
    while let Some(moment) = queue.pop_front() {
        if !std::mem::take(&mut is_due[moment]) || values[moment] == INFINITY {
            continue;
        }
        for &(other, most) in &arcs[moment] {
            let value = values[moment] + most;
            if value >= values[other] {
                continue;
            }
            if other == ZERO || value <= -INFINITY {
                return false;
            }
            outdated.push(other);
            while let Some(old) = outdated.pop() {
                if old == moment {
                    return false;
                }
                for next in derived[old].drain(..) {
                    if source[next].take_if(|source| *source == old).is_some() {
                        is_due[next] = false;
                        outdated.push(next);
                    }
                }
            }
            values[other] = value;
            source[other] = Some(moment);
            derived[moment].push(other);
            if !std::mem::replace(&mut is_due[other], true) {
                queue.push_back(other);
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

    fn is_fixed(&self, moment: Moment) -> bool {
        self.earliest[moment] == self.latest[moment]
    }

    /// The bounds on `other - moment` that say more than the two moments' own bounds do. A path through any other arc
    /// says no more than the bounds of its ends. Every moment must be bounded.
    pub fn binding_ahead(&self, moment: Moment) -> impl Iterator<Item = (Moment, Time)> {
        let arcs = if self.is_fixed(moment) {
            &[][..]
        } else {
            &self.ahead[moment]
        };
        let binds = move |&(other, most): &(Moment, Time)| most < self.latest[other] - self.earliest[moment];
        arcs.iter().copied().filter(binds)
    }

    /// The same for `moment - other`.
    pub fn binding_behind(&self, moment: Moment) -> impl Iterator<Item = (Moment, Time)> {
        let arcs = if self.is_fixed(moment) {
            &[][..]
        } else {
            &self.behind[moment]
        };
        let binds = move |&(other, most): &(Moment, Time)| most < self.latest[moment] - self.earliest[other];
        arcs.iter().copied().filter(binds)
    }

    /// The greatest `other - from` for the moments where that is less than their own bounds give, as far as `matters`
    /// lets the search go. Every moment must be bounded.
    fn reach(&self, from: Moment, matters: impl Fn(Moment, Time) -> bool) -> HashMap<Moment, Time> {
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

    /// A bound on `to - from` that takes no search.
    pub fn stated(&self, from: Moment, to: Moment) -> Time {
        let direct = self.ahead[from]
            .binary_search_by_key(&to, |arc| arc.0)
            .map_or(INFINITY, |at| self.ahead[from][at].1);
        if from == to {
            0
        } else {
            direct.min(self.latest[to] - self.earliest[from])
        }
    }

    /// A value that `to - from` takes: the greater of those in the earliest and the latest schedule.
    pub fn seen(&self, from: Moment, to: Moment) -> Time {
        (self.earliest[to] - self.earliest[from]).max(self.latest[to] - self.latest[from])
    }

    fn greatest(&self, from: Moment, to: Moment) -> Time {
        let stated = self.stated(from, to);
        if self.seen(from, to) == stated {
            return stated;
        }
        let found = self.reach(from, |moment, distance| distance + self.seen(moment, to) < stated);
        found.get(&to).copied().unwrap_or(stated)
    }

    /// The values that `to - from` takes.
    pub fn span(&self, from: Moment, to: Moment) -> Range {
        Range::new(-self.greatest(to, from), self.greatest(from, to))
    }

    /// The span, if it leaves `allowed`.
    pub fn exceeds(&self, (from, to, allowed): Bound) -> Option<Range> {
        let holds = |from, to, most: Time| self.stated(from, to) <= most || self.greatest(from, to) <= most;
        (!holds(from, to, allowed.hi) || !holds(to, from, -allowed.lo)).then(|| self.span(from, to))
    }
}
