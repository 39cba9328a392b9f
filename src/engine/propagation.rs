//! Runs clauses, differences and propagators to a fixed point, the cheapest first.

use super::agenda::Work;
use super::reason::{ClauseId, Reason};
use super::solver::{Effect, Engine};
use super::store::Conflict;
use super::sweep::{FEWEST_SWEPT, sweep};

/// The effort of passing on one event, and of undoing it.
const EVENT_TICKS: usize = 3;

/// How far a propagation got without a conflict.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Progress {
    FixedPoint,
    /// It has used up its effort. Nothing may be decided before it has been called again.
    Paused,
}

impl Engine {
    /// Propagates for about so many ticks. After a conflict, [`learn`](Self::learn) must come next.
    pub fn propagate(&mut self, ticks: u64) -> Result<Progress, Conflict> {
        if self.is_refuted {
            return self.store.fail(Vec::new());
        }
        let pause_at = self.effort().saturating_add(ticks);
        self.agenda.begin_round();
        while let Some(work) = self.agenda.added.pop_front() {
            self.take_up(work)?;
        }
        loop {
            self.pass_on_events()?;
            self.differences.propagate(&mut self.store, None)?;
            if self.agenda.head < self.store.trail.len() {
                continue;
            }
            self.forget_root_trail();
            if self.effort() > pause_at {
                self.agenda.pause();
                return Ok(Progress::Paused);
            }
            if self.level() == 0 && self.agenda.edges.len() >= FEWEST_SWEPT && !self.agenda.has_swept {
                self.agenda.has_swept = true;
                sweep(self.agenda.edges.make_contiguous(), &self.differences, &mut self.store)?;
                continue;
            }
            if !self.agenda.edges.is_empty() {
                self.switch_on_edges(pause_at)?;
            } else if let Some(var) = self.agenda.next_review() {
                self.differences.rule_out(var, &mut self.store)?;
            } else if let Some(id) = self.agenda.next_propagator(self.store.level()) {
                let posted = &mut self.propagators[id];
                self.store.author = posted.origin;
                let began = self.store.effort();
                let outcome = posted.propagator.propagate(&mut self.store);
                self.agenda.report(id, self.store.effort() - began, outcome.is_err());
                outcome?;
            } else {
                debug_assert!(self.is_at_fixed_point());
                return Ok(Progress::FixedPoint);
            }
        }
    }

    /// Edges are cheaper than clauses, so all that wait go first.
    fn switch_on_edges(&mut self, pause_at: u64) -> Result<(), Conflict> {
        let events = self.store.trail.len();
        while self.effort() + (self.store.trail.len() - events) as u64 <= pause_at
            && let Some(edge) = self.agenda.edges.pop_front()
        {
            self.differences.switch_on(edge, &mut self.store)?;
        }
        Ok(())
    }

    /// Lets a constraint act that no change of bounds will wake.
    fn take_up(&mut self, work: Work) -> Result<(), Conflict> {
        match work {
            Work::Clause(clause) => return self.take_up_clause(clause),
            Work::Edge(edge) if !self.is_true(self.differences.enabler(edge)) => return Ok(()),
            Work::Edge(edge) => self.agenda.edges.push_back(edge),
            Work::Propagator(id) => self.agenda.wake(id),
        }
        self.agenda.repeat_above(self.store.level(), work);
        Ok(())
    }

    fn take_up_clause(&mut self, clause: ClauseId) -> Result<(), Conflict> {
        let literals = self.clauses.literals(clause);
        let mut possible = literals.clone().filter(|&lit| !self.store.is_false(lit));
        let first = possible.next();
        if possible.next().is_some() {
            // From here on its watches serve.
            return Ok(());
        }
        self.agenda.repeat_above(self.store.level(), Work::Clause(clause));
        match first {
            Some(only) => self.store.set(only, Reason::Clause(clause)),
            None => {
                self.store.author = self.clauses.origin(clause);
                self.store.fail(literals.map(|lit| !lit).collect())
            }
        }
    }

    /// Propagates the clauses, and puts on the agenda whatever else the new events touch.
    fn pass_on_events(&mut self) -> Result<(), Conflict> {
        while let Some(&event) = self.store.trail.get(self.agenda.head) {
            self.agenda.head += 1;
            self.store.spend(EVENT_TICKS);
            let effects = self.effects.of(event.var);
            for &effect in effects.waiting[effects.passed(event.old, event.new)].iter().flatten() {
                match effect {
                    Effect::Edge(edge) => self.agenda.edges.push_back(edge),
                    Effect::Alarm(alarm) if self.alarms[alarm].is_none() => {}
                    Effect::Alarm(alarm) => self.agenda.ringing.push_back(alarm),
                }
            }
            self.clauses.on_event(event, &mut self.store)?;
            for &id in &self.wakes[event.var.index()] {
                self.agenda.wake(id);
            }
            if self.differences.has_possible(event.var) {
                self.agenda.review(event.var);
            }
        }
        Ok(())
    }
}
