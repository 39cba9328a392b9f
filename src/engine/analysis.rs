//! Conflict analysis: resolves a conflict back to its first unique implication point, and minimises
//! the result.
//!
//! A literal is explained only as far as it is needed: if `x >= 9` was derived but `x >= 5` is what
//! matters, an arc gives the weaker reason. The learned clause is then more general.
//!
//! Invariant: between two conflicts, every note is blank and every variable is `Outside` the
//! clause.

use super::activity::Activity;
use super::clauses::Clauses;
use super::differences::Differences;
use super::literal::Lit;
use super::reason::Reason;
use super::store::{Cause, Store};

/// How deep the search for a literal's redundancy goes.
const DEEPEST: usize = 12;

/// What is known of one event of the trail.
#[derive(Clone, Copy)]
struct Note {
    /// The bound that the conflict needs of it, or `i64::MIN` if it needs none.
    needed: i64,
    /// Bounds up to this one follow from the clause.
    follows_up_to: i64,
    /// Bounds from this one on do not.
    stands_from: i64,
}

impl Note {
    const BLANK: Self = Self {
        needed: i64::MIN,
        follows_up_to: i64::MIN,
        stands_from: i64::MAX,
    };

    fn is_needed(&self) -> bool {
        self.needed != i64::MIN
    }
}

/// A variable's part in the clause that is being minimised.
#[derive(Clone, Copy)]
enum Part {
    Outside,
    /// The literal of the conflict's level. It stays, so any other may lean on it.
    Asserting {
        bound: i64,
    },
    /// It may be dropped itself, so only literals that came after its event may lean on it.
    Droppable {
        bound: i64,
        event: u32,
    },
}

impl Part {
    /// Whether it implies a bound on its variable, for an event to lean on.
    fn supports(self, wanted: i64, leaning: usize) -> bool {
        match self {
            Self::Outside => false,
            Self::Asserting { bound } => bound >= wanted,
            Self::Droppable { bound, event } => bound >= wanted && (event as usize) < leaning,
        }
    }
}

/// Space that is kept from one conflict to the next.
#[derive(Default)]
pub(super) struct Analysis {
    /// By place on the trail.
    notes: Vec<Note>,
    /// The places whose notes are not blank.
    touched: Vec<usize>,
    /// By `Var::index`.
    parts: Vec<Part>,
    /// A stack of true literals that are yet to be looked at.
    reasons: Vec<Lit>,
    /// How many reasons have been read since this was last taken.
    pub explained: usize,
}

/// One literal of a learned clause.
#[derive(Clone, Copy)]
pub(super) struct Learned {
    pub lit: Lit,
    /// The level at which it became false.
    pub level: u32,
}

/// All that a reason may point into.
pub(super) struct Sources<'e> {
    pub store: &'e Store,
    pub clauses: &'e Clauses,
    pub differences: &'e Differences,
}

impl Sources<'_> {
    /// Appends true literals that imply `lit`.
    #[inline]
    pub fn explain(&self, lit: Lit, reason: Reason, reasons: &mut Vec<Lit>) {
        match reason {
            Reason::Decision => {}
            Reason::Clause(clause) => {
                let literals = self.clauses.literals(clause);
                reasons.extend(literals.filter(|other| other.var != lit.var).map(|other| !other));
            }
            Reason::Arc(arc) => {
                let arc = self.differences.arc(arc);
                reasons.extend([arc.enabler, arc.from.at_least(lit.bound - arc.weight)]);
            }
            Reason::Written { start, end } => {
                reasons.extend(&self.store.explanations[start as usize..end as usize]);
            }
        }
    }
}

/// The analysis of one conflict, with the parts of the engine that it reads and those that it
/// rewards.
pub(super) struct Analyser<'e> {
    pub space: &'e mut Analysis,
    pub store: &'e Store,
    pub differences: &'e Differences,
    pub clauses: &'e mut Clauses,
    pub activity: &'e mut Activity,
    /// The conflict's number.
    pub conflict: u32,
}

impl Analyser<'_> {
    /// The clause to learn, latest literal first: only that one is of the deepest level. `None` if
    /// no decision has a part in the conflict.
    pub fn analyse(mut self, cause: Cause) -> Option<Vec<Learned>> {
        self.start_from(cause);
        let levels = self.space.reasons.iter().map(|&lit| self.store.level_of(lit));
        let level = levels.max().filter(|&level| level > 0)?;
        let events = self.resolve(level);
        let events = self.minimise(&events);
        let learned = |&at: &usize| Learned {
            lit: !self.needed(at),
            level: self.store.trail[at].level,
        };
        let clause: Vec<_> = events.iter().map(learned).collect();
        debug_assert!(clause[0].level == level && clause[1..].iter().all(|other| other.level < level));
        for at in self.space.touched.drain(..) {
            self.space.notes[at] = Note::BLANK;
        }
        Some(clause)
    }

    /// Puts on the stack true literals that cannot hold together.
    fn start_from(&mut self, cause: Cause) {
        self.space.reasons.clear();
        match cause {
            Cause::Literals(literals) => self.space.reasons = literals,
            Cause::Blocked(lit, reason) => {
                let weakest = match reason {
                    Reason::Arc(_) => lit.var.at_least(self.store.upper(lit.var) + 1),
                    _ => lit,
                };
                self.explain(weakest, reason);
                self.space.reasons.push(!weakest);
            }
        }
    }

    fn needed(&self, at: usize) -> Lit {
        debug_assert!(self.space.notes[at].is_needed());
        self.store.trail[at].var.at_least(self.space.notes[at].needed)
    }

    /// Puts on the stack true literals that imply `lit`.
    fn explain(&mut self, lit: Lit, reason: Reason) {
        let sources = Sources {
            store: self.store,
            clauses: self.clauses,
            differences: self.differences,
        };
        let known = self.space.reasons.len();
        sources.explain(lit, reason, &mut self.space.reasons);
        self.space.explained += self.space.reasons.len() - known;
    }

    /// Replaces the events of `level` by their reasons, latest first, until one is left. Returns
    /// the events that the conflict then needs, latest first.
    fn resolve(&mut self, level: u32) -> Vec<usize> {
        let trail = &self.store.trail;
        if self.space.notes.len() < trail.len() {
            self.space.notes.resize(trail.len(), Note::BLANK);
        }
        let mut events = Vec::new();
        // The needed events of `level` that lie before the cursor.
        let mut unresolved = 0;
        let mut cursor = trail.len();
        loop {
            while let Some(lit) = self.space.reasons.pop() {
                let Some(at) = self.store.event_of(lit) else {
                    continue;
                };
                debug_assert!(at < cursor, "a reason comes before what it explains");
                let note = &mut self.space.notes[at];
                if !note.is_needed() {
                    self.space.touched.push(at);
                    if trail[at].level == level {
                        unresolved += 1;
                    } else {
                        events.push(at);
                    }
                }
                note.needed = note.needed.max(lit.bound);
            }
            cursor -= 1;
            while !self.space.notes[cursor].is_needed() {
                cursor -= 1;
            }
            unresolved -= 1;
            if unresolved == 0 {
                break;
            }
            let lit = self.needed(cursor);
            let reason = trail[cursor].reason;
            self.activity.bump(lit);
            if let Reason::Clause(clause) = reason {
                self.clauses.touch(clause, self.conflict);
            }
            self.explain(lit, reason);
        }
        events.push(cursor);
        events.sort_unstable_by(|a, b| b.cmp(a));
        events
    }

    /// The events without those that the others imply. The first stays.
    fn minimise(&mut self, events: &[usize]) -> Vec<usize> {
        self.space.parts.resize(self.store.all_lower().len(), Part::Outside);
        // Of two bounds on one variable, the later is the stronger.
        let mut strongest = Vec::with_capacity(events.len());
        for &at in events {
            let lit = self.needed(at);
            let part = &mut self.space.parts[lit.var.index()];
            if matches!(part, Part::Outside) {
                let bound = lit.bound;
                let event = at as u32;
                *part = if strongest.is_empty() {
                    Part::Asserting { bound }
                } else {
                    Part::Droppable { bound, event }
                };
                self.activity.bump(lit);
                strongest.push(at);
            }
        }
        let mut kept = Vec::with_capacity(strongest.len());
        for &at in &strongest {
            if kept.is_empty() || !self.follows(self.needed(at), at, 0) {
                kept.push(at);
            }
        }
        for at in strongest {
            self.space.parts[self.store.trail[at].var.index()] = Part::Outside;
        }
        kept
    }

    /// Whether `lit`, made true by the event `at`, follows from literals of the clause that it may
    /// lean on.
    fn follows(&mut self, lit: Lit, at: usize, depth: usize) -> bool {
        let note = self.space.notes[at];
        let reason = self.store.trail[at].reason;
        if lit.bound <= note.follows_up_to {
            return true;
        }
        if lit.bound >= note.stands_from || depth > DEEPEST || matches!(reason, Reason::Decision) {
            return false;
        }
        let base = self.space.reasons.len();
        self.explain(lit, reason);
        let mut follows = true;
        for index in base..self.space.reasons.len() {
            let cause = self.space.reasons[index];
            if self.space.parts[cause.var.index()].supports(cause.bound, at) {
                continue;
            }
            if let Some(earlier) = self.store.event_of(cause)
                && !self.follows(cause, earlier, depth + 1)
            {
                follows = false;
                break;
            }
        }
        self.space.reasons.truncate(base);
        self.space.touched.push(at);
        if follows {
            self.space.notes[at].follows_up_to = lit.bound;
        } else {
            self.space.notes[at].stands_from = lit.bound;
        }
        follows
    }
}
