//! Turns a conflict into a clause, and backjumps to where that clause acts.

use super::analysis::{Analyser, Learned};
use super::clauses::Worth;
use super::reason::Reason;
use super::solver::Engine;
use super::store::Cause;

impl Engine {
    /// Learns from the conflict that propagation met, and backjumps. `false` if it holds at the
    /// root.
    pub fn learn(&mut self) -> bool {
        self.conflicts += 1;
        // A learned clause counts as coming from the constraint that failed.
        let origin = self.failed_constraint();
        if self.store.keeps_history() {
            self.culprits = self.trace();
        }
        let Some(clause) = self.analyse() else {
            self.is_refuted = true;
            return false;
        };
        self.store.spend(std::mem::take(&mut self.analysis.explained));
        self.activity.decay();
        self.backtrack(clause.get(1).map_or(0, |second| second.level as usize));

        let worth = Worth {
            levels: clause.chunk_by(|a, b| a.level == b.level).count() as u32,
            used: self.conflicts as u32,
        };
        let literals: Vec<_> = clause.iter().map(|of| of.lit).collect();
        let id = self.clauses.add(&literals, worth, origin);
        self.outbox.offer(&literals, worth.levels);
        #[cfg(test)]
        self.learned.push(literals);
        debug_assert!(self.is_open(clause[0].lit));
        self.store.set(clause[0].lit, Reason::Clause(id)).is_ok()
    }

    fn analyse(&mut self) -> Option<Vec<Learned>> {
        let cause = std::mem::replace(&mut self.store.cause, Cause::Literals(Vec::new()));
        if self.level() == 0 {
            return None;
        }
        let analyser = Analyser {
            space: &mut self.analysis,
            store: &self.store,
            differences: &self.differences,
            clauses: &mut self.clauses,
            activity: &mut self.activity,
            conflict: self.conflicts as u32,
        };
        analyser.analyse(cause)
    }
}
