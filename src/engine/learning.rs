//! Conflict analysis: resolves a conflict back to its first unique implication point and learns the clause.
//!
//! A literal is explained only as far as it is needed: if `x >= 9` was derived but `x >= 5` is what matters, an arc
//! gives the weaker reason. The learned clause is then more general.

use super::store::{Cause, Reason};
use super::{Engine, Lit};

/// How deep the search for a literal's redundancy goes.
const DEEPEST: usize = 12;
const UNMARKED: i64 = i64::MIN;

/// Scratch space, by place on the trail unless said otherwise.
#[derive(Default)]
pub(super) struct Analysis {
    /// The bound that the conflict needs of an event.
    needed: Vec<i64>,
    /// The bound up to which an event follows from the clause, and from which it does not.
    redundant: Vec<(i64, i64)>,
    touched: Vec<usize>,
    /// By slot: the clause's literal on a variable, as its bound and its event.
    in_clause: Vec<(i64, usize)>,
    reasons: Vec<Lit>,
}

impl Engine {
    /// Learns from the conflict that propagation met, and backjumps. `false` if it holds at the root.
    pub fn learn(&mut self) -> bool {
        self.conflicts += 1;
        self.analysis.reasons.clear();
        match std::mem::replace(&mut self.store.cause, Cause::Literals(Vec::new())) {
            _ if self.store.level() == 0 => {}
            Cause::Literals(literals) => self.analysis.reasons = literals,
            Cause::Blocked(lit, reason) => {
                let weakest = if let Reason::Arc(_) = reason {
                    lit.var.at_least(self.store.upper(lit.var) + 1)
                } else {
                    lit
                };
                self.explain(weakest, reason);
                self.analysis.reasons.push(!weakest);
            }
        }
        let level = self
            .analysis
            .reasons
            .iter()
            .map(|&lit| self.store.level_of(lit))
            .max()
            .unwrap_or(0);
        if level == 0 {
            self.refuted = true;
            return false;
        }
        let mut events = self.resolve(level);
        self.minimise(&mut events);
        let clause: Vec<Lit> = events.iter().map(|&at| !self.needed(at)).collect();
        let mut levels: Vec<_> = events.iter().map(|&at| self.store.trail[at].level).collect();
        for at in self.analysis.touched.drain(..) {
            (self.analysis.needed[at], self.analysis.redundant[at]) = (UNMARKED, (i64::MIN, i64::MAX));
        }
        self.activity.decay();
        self.backtrack(levels.get(1).map_or(0, |&level| level as usize));
        levels.dedup();
        let atoms: Vec<_> = clause.iter().map(|&lit| self.atoms.intern(lit)).collect();
        let id = self.clauses.add(&atoms, levels.len() as u32, self.conflicts as u32);
        #[cfg(test)]
        self.learned.push(clause.clone());
        self.store.set(clause[0], Reason::Clause(id)).is_ok()
    }

    fn needed(&self, at: usize) -> Lit {
        self.store.trail[at].var.at_least(self.analysis.needed[at])
    }

    /// Appends true literals that imply `lit` to the analysis's reasons.
    fn explain(&mut self, lit: Lit, reason: Reason) {
        let reasons = &mut self.analysis.reasons;
        match reason {
            Reason::Decision => {}
            Reason::Clause(clause) => {
                let literals = self.clauses.atoms(clause).iter().map(|&atom| self.atoms.literals[atom]);
                reasons.extend(literals.filter(|other| other.var != lit.var).map(|other| !other));
            }
            Reason::Arc(arc) => {
                let arc = self.differences.arc(arc);
                reasons.extend([arc.enabler, arc.from.at_least(lit.bound - arc.weight)]);
            }
            Reason::Written { start, end } => reasons.extend(&self.store.explanations[start as usize..end as usize]),
        }
    }

    /// The events of the learned clause, latest first. Only the first is of the conflict's level.
    fn resolve(&mut self, level: u32) -> Vec<usize> {
        let length = self.store.trail.len().max(self.analysis.needed.len());
        self.analysis.needed.resize(length, UNMARKED);
        self.analysis.redundant.resize(length, (i64::MIN, i64::MAX));
        let (mut events, mut open, mut cursor) = (Vec::new(), 0, self.store.trail.len());
        loop {
            while let Some(lit) = self.analysis.reasons.pop() {
                let Some(at) = self.store.event_of(lit) else { continue };
                if self.analysis.needed[at] == UNMARKED {
                    self.analysis.touched.push(at);
                    if self.store.trail[at].level == level {
                        open += 1
                    } else {
                        events.push(at)
                    }
                }
                self.analysis.needed[at] = self.analysis.needed[at].max(lit.bound);
            }
            cursor -= 1;
            while self.analysis.needed[cursor] == UNMARKED {
                cursor -= 1;
            }
            open -= 1;
            if open == 0 {
                break;
            }
            let (lit, reason) = (self.needed(cursor), self.store.trail[cursor].reason);
            self.activity.bump(lit, &mut self.atoms);
            if let Reason::Clause(clause) = reason {
                self.clauses.touch(clause, self.conflicts as u32);
            }
            self.explain(lit, reason);
        }
        events.push(cursor);
        events.sort_unstable_by(|a, b| b.cmp(a));
        events
    }

    /// Drops the literals that the others imply.
    fn minimise(&mut self, events: &mut Vec<usize>) {
        self.analysis
            .in_clause
            .resize(self.store.all_lower().len(), (UNMARKED, 0));
        // Of two bounds on one variable, the later is the stronger.
        events.retain(|&at| {
            let lit = self.needed(at);
            let entry = &mut self.analysis.in_clause[lit.var.slot()];
            let is_first = entry.0 == UNMARKED;
            if is_first {
                *entry = (lit.bound, at);
                self.activity.bump(lit, &mut self.atoms);
            }
            is_first
        });
        let all = events.clone();
        // The first stays, so anything may lean on it.
        self.analysis.in_clause[self.store.trail[all[0]].var.slot()].1 = 0;
        events.retain(|&at| at == all[0] || !self.follows(self.needed(at), at, 0));
        all.iter()
            .for_each(|&at| self.analysis.in_clause[self.store.trail[at].var.slot()].0 = UNMARKED);
    }

    /// Whether `lit`, made true by the event `at`, follows from literals of the clause that came before that.
    fn follows(&mut self, lit: Lit, at: usize, depth: usize) -> bool {
        let (reason, (does, does_not)) = (self.store.trail[at].reason, self.analysis.redundant[at]);
        if lit.bound <= does {
            return true;
        }
        if lit.bound >= does_not || depth > DEEPEST || matches!(reason, Reason::Decision) {
            return false;
        }
        let base = self.analysis.reasons.len();
        self.explain(lit, reason);
        let follows = (base..self.analysis.reasons.len()).all(|index| {
            let cause = self.analysis.reasons[index];
            let (bound, event) = self.analysis.in_clause[cause.var.slot()];
            (bound >= cause.bound && event < at)
                || self
                    .store
                    .event_of(cause)
                    .is_none_or(|at| self.follows(cause, at, depth + 1))
        });
        self.analysis.reasons.truncate(base);
        self.analysis.touched.push(at);
        self.analysis.redundant[at] = if follows {
            (lit.bound, does_not)
        } else {
            (does, lit.bound)
        };
        follows
    }
}
