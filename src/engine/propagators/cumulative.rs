//! Time-table reasoning on a discrete resource, with pointwise explanations (Schutt, Feydy, Stuckey and Wallace 2011).
//!
//! A use surely runs between its latest start and its earliest end. Those parts add up to a profile, and no other use
//! can run where the profile leaves it no room.

use super::{Interval, Propagator};
use crate::engine::{Conflict, Lit, Store, Term, Var};

/// A use is pushed over a stretch in this many pointwise steps at most; a longer stretch is explained as a whole.
const MOST_STEPS: i64 = 8;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Use {
    pub interval: Interval,
    pub demand: Term,
}

/// From `from` up to but not including `to`.
#[derive(Clone, Copy, Default)]
struct Block {
    from: i64,
    to: i64,
    height: i64,
}

pub(crate) struct Cumulative {
    /// Greatest demand first, so that explanations are short.
    uses: Vec<Use>,
    capacity: i64,
    /// By use: its sure part, which may be empty, and its least demand, or 0 if it may be absent.
    parts: Vec<Block>,
    steps: Vec<(i64, i64)>,
    profile: Vec<Block>,
    reasons: Vec<Lit>,
}

impl Cumulative {
    pub fn new(mut uses: Vec<Use>, capacity: i64, store: &Store) -> Self {
        uses.sort_by_key(|of| -store.root_lower(of.demand));
        let (parts, steps, profile, reasons) = Default::default();
        Self {
            uses,
            capacity,
            parts,
            steps,
            profile,
            reasons,
        }
    }

    /// Builds the blocks that could push some use, and returns the highest.
    fn build_profile(&mut self, store: &mut Store) -> Result<i64, Conflict> {
        self.parts.clear();
        self.steps.clear();
        self.profile.clear();
        let mut largest = 0;
        for Use { interval, demand } in &self.uses {
            let height = if store.is_true(interval.present) {
                store.lower(*demand)
            } else {
                0
            };
            let part = Block {
                from: store.upper(interval.start),
                to: store.lower(interval.end),
                height,
            };
            if part.from < part.to && height > 0 {
                self.steps.extend([(part.from, height), (part.to, -height)]);
            }
            largest = largest.max(height);
            self.parts.push(part);
        }
        self.steps.sort_unstable();
        let (mut height, mut highest) = (0, 0);
        for at in 1..self.steps.len() {
            let ((from, change), (to, _)) = (self.steps[at - 1], self.steps[at]);
            height += change;
            if height > self.capacity {
                let middle = from + (to - from - 1).max(0) / 2;
                self.explain(None, middle, middle, self.capacity);
                return store.fail(self.reasons.clone()).map(|()| 0);
            }
            if from < to && height + largest > self.capacity {
                self.profile.push(Block { from, to, height });
                highest = highest.max(height);
            }
        }
        Ok(highest)
    }

    /// Why the uses but one take more than `room` from `first` to `last`, both included.
    fn explain(&mut self, except: Option<usize>, first: i64, last: i64, mut room: i64) {
        self.reasons.clear();
        for (at, (Use { interval, demand }, part)) in self.uses.iter().zip(&self.parts).enumerate() {
            if room >= 0 && part.from <= first && last < part.to && part.height > 0 && Some(at) != except {
                room -= part.height;
                let covers = [interval.start.at_most(first), interval.end.at_least(last + 1)];
                self.reasons.extend(
                    covers
                        .into_iter()
                        .chain([interval.present, demand.at_least(part.height)]),
                );
            }
        }
    }

    /// Pushes a use out of a block: to after it, or, with time mirrored, to before it.
    fn push(&mut self, at: usize, block: Block, mirrored: bool, store: &mut Store) -> Result<(), Conflict> {
        let (Use { interval, demand }, height) = (self.uses[at], self.parts[at].height);
        let (start, end) = if mirrored {
            (-interval.end, -interval.start)
        } else {
            (interval.start, interval.end)
        };
        let (from, to) = if mirrored {
            (-block.to, -block.from)
        } else {
            (block.from, block.to)
        };
        while store.lower(start) < to && store.lower(end) > from.max(store.lower(start)) {
            let first = to.min(store.lower(end)) - 1;
            let is_long = interval.length > 0 && (to - first) / interval.length > MOST_STEPS;
            let last = if is_long { to - 1 } else { first };
            let (earliest, latest) = if mirrored {
                (-last - 1, -first - 1)
            } else {
                (first, last)
            };
            self.explain(Some(at), earliest, latest, self.capacity - height);
            self.reasons
                .extend([end.at_least(first + 1), interval.present, demand.at_least(height)]);
            store.imply(start.at_least(last + 1), &self.reasons)?;
        }
        Ok(())
    }
}

impl Propagator for Cumulative {
    fn watched(&self) -> Vec<Var> {
        self.uses
            .iter()
            .flat_map(|of| of.interval.watched().into_iter().chain([of.demand.var]))
            .collect()
    }

    fn propagate(&mut self, store: &mut Store) -> Result<(), Conflict> {
        let highest = self.build_profile(store)?;
        for at in 0..self.uses.len() {
            let (part, interval) = (self.parts[at], self.uses[at].interval);
            if part.height + highest <= self.capacity {
                continue;
            }
            let room = self.capacity - part.height;
            let blocks = |block: &Block| block.height > room && !(part.from <= block.from && block.to <= part.to);
            if store.lower(interval.start) < part.from {
                let first = self
                    .profile
                    .partition_point(|block| block.to <= store.lower(interval.start));
                for index in first..self.profile.len() {
                    let block = self.profile[index];
                    if block.from >= store.lower(interval.end) {
                        break;
                    } else if blocks(&block) {
                        self.push(at, block, false, store)?;
                    }
                }
            }
            if store.upper(interval.end) > part.to {
                for index in (0..self
                    .profile
                    .partition_point(|block| block.from < store.upper(interval.end)))
                    .rev()
                {
                    let block = self.profile[index];
                    if block.to <= store.upper(interval.start) {
                        break;
                    } else if blocks(&block) {
                        self.push(at, block, true, store)?;
                    }
                }
            }
        }
        Ok(())
    }
}
