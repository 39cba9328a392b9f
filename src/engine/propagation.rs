//! Runs clauses, differences and propagators to a fixed point, the cheapest first.

use super::clauses::ClauseId;
use super::differences::EdgeId;
use super::store::{Conflict, Reason, Store};
use super::{AlarmId, Effect, Engine, PropagatorId, Var};
use index_vec::IndexVec;
use std::collections::VecDeque;

/// Runs of one propagator in one propagation. Linear rows can push each other by single steps for as long as their
/// domains last; the search checks every solution anyway, so stopping early is safe.
const MOST_RUNS: u32 = 200;

/// A constraint that has to be looked at although no bound has changed.
#[derive(Clone, Copy)]
pub(super) enum Work {
    Clause(ClauseId),
    Edge(EdgeId),
    Propagator(PropagatorId),
}

#[derive(Clone, Copy, Default)]
struct Runs {
    queued: bool,
    round: u64,
    count: u32,
}

#[derive(Default)]
pub(super) struct Agenda {
    /// The first event on the trail that clauses have not seen.
    pub head: usize,
    added: VecDeque<Work>,
    /// Work that was done deeper than it could have been, with the level that it was done at.
    late: Vec<(Work, usize)>,
    edges: VecDeque<EdgeId>,
    /// Variables whose possible arcs may have lost their room.
    reviews: Vec<Var>,
    in_review: Vec<bool>,
    propagators: VecDeque<PropagatorId>,
    runs: IndexVec<PropagatorId, Runs>,
    round: u64,
    pub ringing: VecDeque<AlarmId>,
}

impl Agenda {
    pub fn add_var(&mut self) {
        self.in_review.extend([false; 2]);
    }

    pub fn add_propagator(&mut self, id: PropagatorId) {
        self.runs.resize(id.index() + 1, Runs::default());
    }

    pub fn push(&mut self, work: Work) {
        self.added.push_back(work);
    }

    pub fn review(&mut self, var: Var) {
        if !std::mem::replace(&mut self.in_review[var.slot()], true) {
            self.reviews.push(var);
        }
    }

    fn wake(&mut self, id: PropagatorId) {
        if !std::mem::replace(&mut self.runs[id].queued, true) {
            self.propagators.push_back(id);
        }
    }

    pub fn is_idle(&self, store: &Store) -> bool {
        self.head == store.trail.len() && self.added.is_empty() && self.reviews.is_empty()
    }

    pub fn undo_to(&mut self, level: usize, store: &Store) {
        self.head = self.head.min(store.trail.len());
        self.edges.clear();
        self.reviews
            .drain(..)
            .for_each(|var| self.in_review[var.slot()] = false);
        self.propagators.drain(..).for_each(|id| self.runs[id].queued = false);
        while let Some((work, _)) = self.late.pop_if(|late| late.1 > level) {
            self.added.push_front(work);
        }
    }
}

impl Engine {
    pub fn propagate(&mut self) -> Result<(), Conflict> {
        if self.refuted {
            return self.store.fail(Vec::new());
        }
        self.agenda.round += 1;
        while let Some(work) = self.agenda.added.pop_front() {
            self.take_up(work)?;
        }
        loop {
            self.pass_on_events()?;
            self.differences.propagate(&mut self.store, None)?;
            if self.agenda.head < self.store.trail.len() {
                continue;
            }
            if let Some(edge) = self.agenda.edges.pop_front() {
                self.differences.switch_on(edge, &mut self.store)?;
            } else if let Some(var) = self.agenda.reviews.pop() {
                self.agenda.in_review[var.slot()] = false;
                self.differences.rule_out(var, &mut self.store)?;
            } else if let Some(id) = self.agenda.propagators.pop_front() {
                let runs = &mut self.agenda.runs[id];
                let count = if runs.round == self.agenda.round {
                    runs.count + 1
                } else {
                    1
                };
                *runs = Runs {
                    queued: false,
                    round: self.agenda.round,
                    count,
                };
                if count <= MOST_RUNS {
                    self.propagators[id].propagate(&mut self.store)?;
                }
            } else {
                return Ok(());
            }
        }
    }

    fn take_up(&mut self, work: Work) -> Result<(), Conflict> {
        let level = self.store.level();
        let mut outcome = Ok(());
        match work {
            Work::Clause(clause) => {
                let literals = || self.clauses.atoms(clause).iter().map(|&atom| self.atoms.literals[atom]);
                let mut open = literals().filter(|&lit| !self.store.is_false(lit));
                outcome = match (open.next(), open.next()) {
                    (Some(_), Some(_)) => return Ok(()),
                    (Some(last), None) => self.store.set(last, Reason::Clause(clause)),
                    (None, _) => self.store.fail(literals().map(|lit| !lit).collect()),
                };
            }
            Work::Edge(edge) if self.store.is_true(self.differences.enabler(edge)) => self.agenda.edges.push_back(edge),
            Work::Edge(_) => return Ok(()),
            Work::Propagator(id) => self.agenda.wake(id),
        }
        if level > 0 {
            self.agenda.late.push((work, level));
        }
        outcome
    }

    fn pass_on_events(&mut self) -> Result<(), Conflict> {
        while let Some(&event) = self.store.trail.get(self.agenda.head) {
            self.agenda.head += 1;
            for atom in self.atoms.crossed(event.var, event.old, event.new) {
                for &effect in self.effects.get(atom).into_iter().flatten() {
                    match effect {
                        Effect::Edge(edge) => self.agenda.edges.push_back(edge),
                        Effect::Alarm(alarm) if self.alarms[alarm].is_some() => self.agenda.ringing.push_back(alarm),
                        Effect::Alarm(_) => {}
                    }
                }
                self.clauses.on_true(atom, &self.atoms, &mut self.store)?;
            }
            self.wakes[event.var.slot()].iter().for_each(|&id| self.agenda.wake(id));
            if self.differences.has_possible(event.var) {
                self.agenda.review(event.var);
            }
        }
        Ok(())
    }
}
