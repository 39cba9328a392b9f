//! Follows a conflict back to the constraints behind it, for tests that look for a wrong one.

use super::analysis::Sources;
use super::literal::Lit;
use super::origin::{Origin, OriginId};
use super::reason::Reason;
use super::solver::Engine;
use super::store::Cause;
use hashbrown::HashSet;
use std::collections::VecDeque;

impl Engine {
    /// From now on nothing is forgotten that a trace would need. It costs time and memory.
    pub fn keep_history(&mut self) {
        self.store.authors.get_or_insert_default();
    }

    /// If history is kept: the origins behind the last conflict, from the constraint that failed
    /// backwards. What was learned has the origin of the constraint that failed then.
    pub fn culprits(&self) -> impl Iterator<Item = Origin> {
        self.culprits.iter().map(|&id| self.origins[id])
    }

    /// Of the conflict that propagation has just met.
    pub(super) fn trace(&self) -> Vec<OriginId> {
        let mut origins = vec![self.failed_constraint()];
        let mut open: VecDeque<Lit> = match self.store.cause {
            Cause::Literals(ref literals) => literals.iter().copied().collect(),
            Cause::Blocked(lit, reason) => self.premises(lit, reason).into_iter().chain([!lit]).collect(),
        };
        let mut seen = HashSet::new();
        while let Some(lit) = open.pop_front() {
            let Some(at) = self.store.event_in_history(lit).filter(|&at| seen.insert(at)) else {
                continue;
            };
            let event = self.store.trail[at];
            origins.extend(match event.reason {
                Reason::Decision => None,
                Reason::Clause(clause) => Some(self.clauses.origin(clause)),
                Reason::Arc(arc) => Some(self.differences.origin(arc.edge())),
                Reason::Written { .. } => self.store.authors.as_ref().and_then(|all| all.get(at).copied()),
            });
            open.extend(self.premises(event.var.at_least(event.new), event.reason));
        }
        origins
    }

    /// The origin of the constraint that the last conflict was met in.
    pub(super) fn failed_constraint(&self) -> OriginId {
        match self.store.cause {
            Cause::Blocked(_, Reason::Clause(clause)) => self.clauses.origin(clause),
            Cause::Blocked(_, Reason::Arc(arc)) => self.differences.origin(arc.edge()),
            _ => self.store.author,
        }
    }

    fn premises(&self, lit: Lit, reason: Reason) -> Vec<Lit> {
        let mut premises = Vec::new();
        let sources = Sources {
            store: &self.store,
            clauses: &self.clauses,
            differences: &self.differences,
        };
        sources.explain(lit, reason, &mut premises);
        premises
    }
}
