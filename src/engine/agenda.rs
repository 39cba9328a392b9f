//! What propagation has yet to look at.

use super::literal::Var;
use super::propagator::PropagatorId;
use super::reason::{ClauseId, EdgeId};
use super::store::Store;
use index_vec::{IndexVec, define_index_type};
use std::collections::VecDeque;

define_index_type! {
    /// A request to be told when a literal becomes true.
    pub(crate) struct AlarmId = u32;
}

/// Runs of one propagator in one round. Linear rows can push each other by single steps for as long
/// as their domains last; the search checks every solution anyway, so stopping early is safe.
const MOST_RUNS: u32 = 200;
/// Up to this level, where the search's assumptions are made, no propagator rests.
const EAGER_LEVELS: usize = 2;
/// A costly propagator rests one call longer for so many ticks that it has spent without a conflict, up to the longest. A conflict
/// halves its rest.
const TICKS_FOR_A_REST: u64 = 12_000;
const LONGEST_REST: u64 = 250;

/// A constraint that has to be looked at although no bound has changed.
#[derive(Clone, Copy)]
pub(super) enum Work {
    Clause(ClauseId),
    Edge(EdgeId),
    Propagator(PropagatorId),
}

#[derive(Clone, Copy, Default)]
struct Runs {
    is_queued: bool,
    /// The round in which it last ran, and how often it did then.
    round: u64,
    count: u32,
    is_costly: bool,
    /// For a costly one: the ticks that it has spent in vain, and how many calls it has yet to pass over.
    wasted: u64,
    resting: u64,
}

#[derive(Default)]
pub(super) struct Agenda {
    /// The first event on the trail that clauses have not seen.
    pub head: usize,
    pub added: VecDeque<Work>,
    /// Work that was done deeper than it could have been, with the level that it was done at.
    late: Vec<(Work, usize)>,
    /// Edges whose enablers have become true.
    pub edges: VecDeque<EdgeId>,
    /// Variables whose possible arcs may have lost their room.
    reviews: Vec<Var>,
    /// By `Var::index`.
    in_review: Vec<bool>,
    /// The cheap ones, and the costly ones.
    propagators: [VecDeque<PropagatorId>; 2],
    runs: IndexVec<PropagatorId, Runs>,
    round: u64,
    is_paused: bool,
    /// Whether the new edges have been swept in this round.
    pub has_swept: bool,
    /// Alarms whose literals have been true. A backjump may have undone that.
    pub ringing: VecDeque<AlarmId>,
}

impl Agenda {
    pub fn add_var(&mut self) {
        self.in_review.extend([false; 2]);
    }

    pub fn add_propagator(&mut self, id: PropagatorId, is_costly: bool) {
        self.runs.resize(id.index() + 1, Runs::default());
        self.runs[id].is_costly = is_costly;
    }

    /// A round is one propagation to a fixed point, however often it pauses.
    pub fn begin_round(&mut self) {
        if !self.is_paused {
            self.round += 1;
            self.has_swept = false;
        }
        self.is_paused = false;
    }

    pub fn pause(&mut self) {
        self.is_paused = true;
    }

    /// Has work taken up again once the search is back above `level`.
    pub fn repeat_above(&mut self, level: usize, work: Work) {
        if level > 0 {
            self.late.push((work, level));
        }
    }

    pub fn review(&mut self, var: Var) {
        if !self.in_review[var.index()] {
            self.in_review[var.index()] = true;
            self.reviews.push(var);
        }
    }

    pub fn next_review(&mut self) -> Option<Var> {
        let var = self.reviews.pop()?;
        self.in_review[var.index()] = false;
        Some(var)
    }

    pub fn wake(&mut self, id: PropagatorId) {
        if !self.runs[id].is_queued {
            self.runs[id].is_queued = true;
            self.propagators[usize::from(self.runs[id].is_costly)].push_back(id);
        }
    }

    /// The next propagator that is awake and has runs left in this round.
    pub fn next_propagator(&mut self, level: usize) -> Option<PropagatorId> {
        while let Some(id) = self.propagators.iter_mut().find_map(VecDeque::pop_front) {
            let runs = &mut self.runs[id];
            if runs.round != self.round {
                runs.round = self.round;
                runs.count = 0;
            }
            runs.is_queued = false;
            if runs.resting > 0 && level > EAGER_LEVELS {
                runs.resting -= 1;
                continue;
            }
            runs.count += 1;
            if runs.count <= MOST_RUNS {
                return Some(id);
            }
        }
        None
    }

    /// Notes what a run took, and whether it found a conflict.
    pub fn report(&mut self, id: PropagatorId, ticks: u64, has_failed: bool) {
        let runs = &mut self.runs[id];
        if runs.is_costly {
            runs.wasted = if has_failed {
                runs.wasted / 2
            } else {
                (runs.wasted + ticks).min(LONGEST_REST * TICKS_FOR_A_REST)
            };
            runs.resting = runs.wasted / TICKS_FOR_A_REST;
        }
    }

    pub fn is_idle(&self, store: &Store) -> bool {
        !self.is_paused && self.head == store.trail.len() && self.added.is_empty() && self.reviews.is_empty()
    }

    /// The store must be back at `level` already.
    pub fn undo_to(&mut self, level: usize, store: &Store) {
        debug_assert_eq!(store.level(), level);
        self.head = self.head.min(store.trail.len());
        self.is_paused = false;
        self.edges.clear();
        for var in self.reviews.drain(..) {
            self.in_review[var.index()] = false;
        }
        for id in self.propagators.iter_mut().flat_map(|queue| queue.drain(..)) {
            self.runs[id].is_queued = false;
        }
        while let Some((work, _)) = self.late.pop_if(|late| late.1 > level) {
            self.added.push_front(work);
        }
    }
}
