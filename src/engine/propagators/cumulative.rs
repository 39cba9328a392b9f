//! Time-table reasoning on a discrete resource, with pointwise explanations (Schutt, Feydy, Stuckey
//! and Wallace 2011).
//!
//! A use surely runs between its latest start and its earliest end. Those parts add up to a
//! profile, and no other use can run where the profile leaves it no room.
//!
//! Invariants, once the profile is built:
//! - Its blocks are sorted, disjoint and not empty, and none is higher than the capacity.
//! - A block lies wholly inside or wholly outside each sure part.

use super::interval::{Interval, Push, Stretch};
use crate::engine::literal::{Lit, Term, Var};
use crate::engine::propagator::Propagator;
use crate::engine::store::{Conflict, Store};

/// A use is pushed over a stretch in this many pointwise steps at most; a longer stretch is
/// explained as a whole.
const MOST_STEPS: i64 = 8;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Use {
    pub interval: Interval,
    pub demand: Term,
    /// Whether it is worth telling how great its demand can be.
    pub has_choice: bool,
}

#[derive(Clone, Copy)]
struct Block {
    stretch: Stretch,
    height: i64,
}

pub(crate) struct Cumulative {
    /// Greatest demand first, so that explanations are short.
    uses: Vec<Use>,
    capacity: i64,
    /// By use: its sure part, which may be empty, and its least demand, or 0 if it may have been absent.
    parts: Vec<Block>,
    /// The times at which the height changes, and by how much.
    steps: Vec<(i64, i64)>,
    /// Only the blocks that could push some use.
    profile: Vec<Block>,
    reasons: Vec<Lit>,
}

impl Cumulative {
    pub fn new(mut uses: Vec<Use>, capacity: i64, store: &Store) -> Self {
        uses.sort_by_key(|of| -store.root_lower(of.demand));
        Self {
            uses,
            capacity,
            parts: Vec::new(),
            steps: Vec::new(),
            profile: Vec::new(),
            reasons: Vec::new(),
        }
    }

    /// Finds the sure parts and their steps. Returns the greatest demand.
    fn find_parts(&mut self, store: &Store) -> i64 {
        self.parts.clear();
        self.steps.clear();
        let mut greatest = 0;
        for &Use {
            interval,
            demand,
            has_choice,
        } in &self.uses
        {
            let is_present = store.is_true(interval.present);
            let height = if is_present { store.lower(demand) } else { 0 };
            let stretch = Stretch {
                from: store.upper(interval.start),
                to: store.lower(interval.end),
            };
            if !stretch.is_empty() && height > 0 {
                self.steps.extend([(stretch.from, height), (stretch.to, -height)]);
            }
            if !store.is_false(interval.present) {
                greatest = greatest.max(if has_choice {
                    store.upper(demand)
                } else {
                    store.lower(demand)
                });
            }
            self.parts.push(Block { stretch, height });
        }
        // At one time the falls come before the rises, so no height on the way is above the true
        // one.
        self.steps.sort_unstable();
        greatest
    }

    /// Builds the profile, and returns its greatest height.
    fn build_profile(&mut self, store: &mut Store) -> Result<i64, Conflict> {
        let greatest_demand = self.find_parts(store);
        self.profile.clear();
        let mut height = 0;
        let mut highest = 0;
        for at in 1..self.steps.len() {
            let (from, change) = self.steps[at - 1];
            let to = self.steps[at].0;
            height += change;
            if height > self.capacity {
                // The middle instant asks least of the bounds on both sides.
                let middle = from + (to - from - 1).max(0) / 2;
                self.explain(None, Stretch::instant(middle), self.capacity);
                return store.fail(self.reasons.clone());
            }
            if from < to && height + greatest_demand > self.capacity {
                let stretch = Stretch { from, to };
                self.profile.push(Block { stretch, height });
                highest = highest.max(height);
            }
        }
        Ok(highest)
    }

    /// Why the uses but one take more than `room` all through a stretch.
    fn explain(&mut self, except: Option<usize>, stretch: Stretch, mut room: i64) {
        self.reasons.clear();
        for (at, (of, part)) in self.uses.iter().zip(&self.parts).enumerate() {
            if room < 0 {
                break;
            }
            if part.stretch.covers(stretch) && part.height > 0 && Some(at) != except {
                room -= part.height;
                self.reasons.extend([
                    of.interval.start.at_most(stretch.from),
                    of.interval.end.at_least(stretch.to),
                    of.interval.present,
                    of.demand.at_least(part.height),
                ]);
            }
        }
        debug_assert!(room < 0, "the profile is made of these parts");
    }

    /// Whether a block has no room for a use that is not already part of it.
    fn bars(&self, block: Block, at: usize) -> bool {
        let part = self.parts[at];
        block.height + part.height > self.capacity && !part.stretch.covers(block.stretch)
    }

    /// Pushes a use out of a block that bars it.
    fn push(&mut self, at: usize, block: Block, push: Push, store: &mut Store) -> Result<(), Conflict> {
        let Use { interval, demand, .. } = self.uses[at];
        let height = self.parts[at].height;
        let [start, end] = push.ends(interval);
        let barred = push.view(block.stretch);
        while store.lower(start) < barred.to && store.lower(end) > barred.from.max(store.lower(start)) {
            // The use ends after this instant and cannot run in it, so it starts after it.
            let reached = barred.to.min(store.lower(end)) - 1;
            let mut step = Stretch::instant(reached);
            if interval.length > 0 && (barred.to - reached) / interval.length > MOST_STEPS {
                step.to = barred.to;
            }
            debug_assert!(barred.covers(step));
            self.explain(Some(at), push.view(step), self.capacity - height);
            self.reasons.push(end.at_least(reached + 1));
            self.reasons.push(interval.present);
            self.reasons.push(demand.at_least(height));
            store.spend(self.uses.len() / 4);
            store.imply(start.at_least(step.to), &self.reasons)?;
        }
        Ok(())
    }

    /// A use can take no more than the others leave all through its sure part. One that needs more is absent.
    fn limit_demand(&mut self, at: usize, highest: i64, store: &mut Store) -> Result<(), Conflict> {
        let Use {
            interval,
            demand,
            has_choice,
        } = self.uses[at];
        let Block { stretch, height: own } = self.parts[at];
        let is_open = store.is_open(interval.present) && own == 0;
        let wanted = if is_open {
            store.lower(demand)
        } else {
            store.upper(demand)
        };
        let may_narrow = is_open || (has_choice && store.is_true(interval.present) && wanted > own);
        if !may_narrow || stretch.is_empty() || highest - own + wanted <= self.capacity {
            return Ok(());
        }
        let first = self.profile.partition_point(|block| block.stretch.to <= stretch.from);
        let within = self.profile[first..]
            .iter()
            .take_while(|block| block.stretch.from < stretch.to);
        let Some(&block) = within.max_by_key(|block| block.height) else {
            return Ok(());
        };
        let left = self.capacity - (block.height - own);
        if wanted <= left {
            return Ok(());
        }
        let instant = Stretch::instant(block.stretch.from.max(stretch.from));
        let too_much = if is_open { wanted } else { left + 1 };
        self.explain(Some(at), instant, self.capacity - too_much);
        self.reasons
            .extend([interval.start.at_most(instant.from), interval.end.at_least(instant.to)]);
        store.spend(self.uses.len() / 4);
        if is_open {
            self.reasons.push(demand.at_least(wanted));
            store.imply(!interval.present, &self.reasons)
        } else {
            self.reasons.push(interval.present);
            store.imply(demand.at_most(left), &self.reasons)
        }
    }

    /// Pushes a use past the blocks that it would run into at its earliest.
    fn push_later(&mut self, at: usize, store: &mut Store) -> Result<(), Conflict> {
        let interval = self.uses[at].interval;
        let earliest = store.lower(interval.start);
        let first = self.profile.partition_point(|block| block.stretch.to <= earliest);
        for index in first..self.profile.len() {
            let block = self.profile[index];
            if block.stretch.from >= store.lower(interval.end) {
                break;
            }
            if self.bars(block, at) {
                self.push(at, block, Push::Later, store)?;
            }
        }
        Ok(())
    }

    /// Pushes a use ahead of the blocks that it would run into at its latest.
    fn push_earlier(&mut self, at: usize, store: &mut Store) -> Result<(), Conflict> {
        let interval = self.uses[at].interval;
        let latest = store.upper(interval.end);
        let count = self.profile.partition_point(|block| block.stretch.from < latest);
        for index in (0..count).rev() {
            let block = self.profile[index];
            if block.stretch.to <= store.upper(interval.start) {
                break;
            }
            if self.bars(block, at) {
                self.push(at, block, Push::Earlier, store)?;
            }
        }
        Ok(())
    }
}

impl Propagator for Cumulative {
    fn watched(&self) -> Vec<Var> {
        let of = |of: &Use| of.interval.watched().into_iter().chain([of.demand.var]);
        self.uses.iter().flat_map(of).collect()
    }

    fn propagate(&mut self, store: &mut Store) -> Result<(), Conflict> {
        store.spend(self.uses.len());
        let began = store.effort();
        let highest = self.build_profile(store)?;
        for at in 0..self.uses.len() {
            if !store.may_prune(began) {
                break;
            }
            self.limit_demand(at, highest, store)?;
            let part = self.parts[at];
            if part.height + highest <= self.capacity {
                continue;
            }
            let interval = self.uses[at].interval;
            if store.lower(interval.start) < part.stretch.from {
                self.push_later(at, store)?;
            }
            if store.upper(interval.end) > part.stretch.to {
                self.push_earlier(at, store)?;
            }
        }
        Ok(())
    }
}
