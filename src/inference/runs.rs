//! The runs of plain values that lead on from one value, found shortest first.
//!
//! Runs share their beginnings, so each is kept as its last value and the run before that.

use crate::model::{Value, ValueId};
use crate::time::{INFINITY, Range, Time, add_lengths};
use index_vec::{IndexVec, define_index_type};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

define_index_type! { pub(crate) struct RunId = u32; }

/// All that the rest of a plan can tell of a run.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Extent {
    pub length: Range,
    /// The gap must be free to grow this long, and to shrink this short, or an uncontrollable token
    /// is squeezed.
    pub must_reach: Range,
}

impl Extent {
    const EMPTY: Self = Self {
        length: Range::ZERO,
        must_reach: Range { lo: INFINITY, hi: 0 },
    };

    /// Whether any plan that takes `other` could take this instead.
    fn dominates(self, other: Self) -> bool {
        self.length.covers(other.length)
            && self.must_reach.hi <= other.must_reach.hi
            && self.must_reach.lo >= other.must_reach.lo
    }

    /// Whether it asks no more of the gap than a least length.
    pub fn is_slack(self) -> bool {
        self.length.upper().is_none() && self.must_reach.hi <= self.length.lo && self.must_reach.lo == INFINITY
    }

    /// With one more token at its end.
    fn then(self, value: &Value, terrain: &Terrain) -> Self {
        let before = self.length;
        let own = value.duration;
        let mut must_reach = Range {
            lo: add_lengths(self.must_reach.lo, own.hi),
            hi: self.must_reach.hi + own.lo,
        };
        if terrain.keeps_durations && value.is_uncontrollable() {
            must_reach.lo = must_reach.lo.min(add_lengths(before.hi, own.lo));
            must_reach.hi = must_reach.hi.max(before.lo + own.upper().unwrap_or(own.lo));
        }
        let mut length = before.plus(own);
        if length.hi >= terrain.span {
            length.hi = INFINITY;
        }
        Self { length, must_reach }
    }
}

/// The timeline that runs are looked for on.
pub(super) struct Terrain<'t> {
    pub values: &'t IndexVec<ValueId, Value>,
    pub plain: &'t IndexVec<ValueId, bool>,
    /// From the origin to the horizon.
    pub span: Time,
    pub keeps_durations: bool,
}

struct Run {
    before: Option<RunId>,
    last: ValueId,
    count: usize,
    extent: Extent,
}

/// Runs of which none dominates a later one.
#[derive(Default)]
struct Front {
    runs: Vec<RunId>,
    /// The greatest length that any of them allows.
    longest: Time,
}

impl Front {
    fn dominates(&self, extent: Extent, all: &IndexVec<RunId, Run>) -> bool {
        extent.length.hi <= self.longest && self.runs.iter().rev().any(|&run| all[run].extent.dominates(extent))
    }

    fn add(&mut self, run: RunId, extent: Extent) {
        self.runs.push(run);
        self.longest = self.longest.max(extent.length.hi);
    }
}

/// The runs from one value, or from the origin.
pub(crate) struct Departures {
    runs: IndexVec<RunId, Run>,
    /// By the last value.
    ending_in: IndexVec<ValueId, Front>,
    /// If some were left out, the least length of those.
    more_from: Option<Time>,
}

impl Departures {
    /// Keeps `most` runs to each value. Only cycles of bounded durations give many.
    pub(super) fn new(terrain: &Terrain, from: Option<ValueId>, most: usize) -> Self {
        let mut found = Self {
            runs: IndexVec::new(),
            ending_in: terrain.values.iter().map(|_| Front::default()).collect(),
            more_from: None,
        };
        let mut open = BinaryHeap::new();
        found.lead_on(terrain, None, from, &mut open);
        while let Some(Reverse((.., id))) = open.pop() {
            let Run { last, extent, .. } = found.runs[id];
            let front = &mut found.ending_in[last];
            if front.dominates(extent, &found.runs) {
                continue;
            }
            if front.runs.len() == most {
                found.more_from.get_or_insert(extent.length.lo);
                continue;
            }
            front.add(id, extent);
            found.lead_on(terrain, Some(id), Some(last), &mut open);
        }
        found
    }

    /// Opens the runs that are one token longer than `before`, which ends in or starts from
    /// `value`.
    fn lead_on(
        &mut self,
        terrain: &Terrain,
        before: Option<RunId>,
        value: Option<ValueId>,
        open: &mut BinaryHeap<Reverse<(Time, Reverse<Time>, RunId)>>,
    ) {
        let successors: Vec<_> = match value {
            Some(value) => terrain.values[value]
                .transitions
                .iter()
                .map(|to| to.successor)
                .collect(),
            None => terrain.values.indices().collect(),
        };
        let so_far = before.map_or(Extent::EMPTY, |run| self.runs[run].extent);
        let count = 1 + before.map_or(0, |run| self.runs[run].count);
        for last in successors.into_iter().filter(|&next| terrain.plain[next]) {
            let extent = so_far.then(&terrain.values[last], terrain);
            let fits = extent.length.lo.max(extent.must_reach.hi) <= terrain.span;
            if fits && !self.ending_in[last].dominates(extent, &self.runs) {
                let id = self.runs.push(Run {
                    before,
                    last,
                    count,
                    extent,
                });
                open.push(Reverse((extent.length.lo, Reverse(extent.length.hi), id)));
            }
        }
    }

    /// The runs whose last values lead somewhere, shortest first, without those that another is
    /// better than in every way. If some were left out that could matter, also the least length of
    /// those.
    pub(super) fn arriving(&self, leads_there: impl Fn(ValueId) -> bool) -> (Vec<RunId>, Option<Time>) {
        let fronts = self.ending_in.iter_enumerated();
        let fronts = fronts.filter(|(last, front)| !front.runs.is_empty() && leads_there(*last));
        let mut all: Vec<RunId> = fronts.flat_map(|(_, front)| &front.runs).copied().collect();
        all.sort_by_key(|&id| {
            let Run { extent, count, .. } = self.runs[id];
            (extent.length.lo, Reverse(extent.length.hi), extent.must_reach.hi, count)
        });
        let mut best = Front::default();
        for id in all {
            if !best.dominates(self.extent(id), &self.runs) {
                best.add(id, self.extent(id));
            }
        }
        let covers = |from: Time| {
            let mut extents = best.runs.iter().map(|&id| self.extent(id));
            extents.any(|extent| extent.is_slack() && extent.length.lo <= from)
        };
        let more_from = self.more_from.filter(|&from| !covers(from));
        (best.runs, more_from)
    }

    pub fn extent(&self, run: RunId) -> Extent {
        self.runs[run].extent
    }

    pub fn values(&self, run: RunId) -> Vec<ValueId> {
        let backwards = std::iter::successors(Some(run), |&run| self.runs[run].before);
        let mut values: Vec<_> = backwards.map(|run| self.runs[run].last).collect();
        values.reverse();
        values
    }
}
