//! Says why a problem has no plan: a minimal set of its parts that cannot hold together, and what
//! would help. And says why a plan leaves an optional goal out.

mod dropped;
mod oracle;
mod parts;
mod remedies;
mod rivals;
mod with_answer;

pub use dropped::{NotDropped, why, why_all};
pub use with_answer::solve_and_explain;

use crate::model::{Model, TargetId};
use crate::options::Options;
use crate::plan::{Cause, Explanation};
use hashbrown::HashSet;
use oracle::{Oracle, WORK, WORK_PER_QUESTION};
use parts::{Part, relax};

/// With a work limit, all questions together get this many times as much.
const QUESTIONS: u64 = 20;

/// A conflict of more members than this is cut down to a few of each kind, so that it fits on a
/// screen.
const MOST_SHOWN: usize = 12;
const SHOWN_OF_A_KIND: usize = 2;
/// Only a conflict of up to so many members is traced into the rules and durations of the domain.
const MOST_TO_TRACE: usize = 6;
const MOST_REMEDIES: usize = 6;

/// Explains a problem that [`solve`](crate::solve) has found unsolvable with these options, within
/// their limits.
pub fn explain(model: &Model, options: &Options) -> Explanation {
    let model = &model.without_objectives();
    let work = options.work_limit.map_or(WORK, |work| work.saturating_mul(QUESTIONS));
    let mut oracle = Oracle::new(options, work, options.work_limit.unwrap_or(WORK_PER_QUESTION));
    let mut shrinking = Shrinking {
        model,
        dropped: Vec::new(),
        dropped_goals: HashSet::new(),
        is_minimal: true,
    };
    let mut conflict = shrinking.needed_of(parts::all(model), &mut oracle);
    let mut remedies = remedies::find(model, options, &conflict, &mut oracle);
    remedies.truncate(MOST_REMEDIES);
    let minimal = shrinking.is_minimal;
    if minimal && conflict.len() <= MOST_TO_TRACE {
        for of_domain in [parts::rules(model), parts::durations(model)] {
            // These are named only if it is settled which of them are at fault.
            shrinking.is_minimal = true;
            let needed = shrinking.needed_of(of_domain, &mut oracle);
            if shrinking.is_minimal {
                conflict.extend(needed);
            }
        }
    }
    Explanation {
        conflict: screenful(model, &conflict),
        minimal,
        remedies,
    }
}

/// Invariant: the model without the dropped parts has no plan.
struct Shrinking<'m> {
    model: &'m Model,
    dropped: Vec<Part>,
    dropped_goals: HashSet<TargetId>,
    /// Whether a plan has been found without each part that has been kept.
    is_minimal: bool,
}

impl Shrinking<'_> {
    /// Drops those of the parts that the conflict can do without, and returns the others.
    fn needed_of(&mut self, mut parts: Vec<Part>, oracle: &mut Oracle) -> Vec<Part> {
        // Parts are dropped a kind at a time, in runs that are halved until they can go or are one
        // part that cannot.
        let kinds = parts.chunk_by(|a, b| a.kind() == b.kind());
        let mut runs: Vec<Vec<Part>> = kinds.rev().map(<[Part]>::to_vec).collect();
        while let Some(mut run) = runs.pop() {
            self.dropped
                .extend(run.extract_if(.., |part| part.is_void(&self.dropped_goals)));
            if run.is_empty() {
                continue;
            }
            match self.has_plan_without(&run, oracle) {
                Some(false) => self.drop(run),
                _ if run.len() > 1 && !oracle.is_spent() => {
                    let second = run.split_off(run.len() / 2);
                    runs.extend([run, second]);
                }
                Some(true) if run.len() == 1 => {}
                _ => self.is_minimal = false,
            }
        }
        let dropped: HashSet<_> = self.dropped.iter().collect();
        parts.retain(|part| !dropped.contains(part));
        parts
    }

    fn has_plan_without(&self, run: &[Part], oracle: &mut Oracle) -> Option<bool> {
        if oracle.is_spent() {
            return None;
        }
        oracle.has_plan(&relax(self.model, &[&self.dropped, run].concat()), oracle.options)
    }

    fn drop(&mut self, run: Vec<Part>) {
        for &part in &run {
            if let Part::Goal(goal) = part {
                self.dropped_goals.insert(goal);
            }
        }
        self.dropped.extend(run);
    }
}

/// The members of a conflict in words. Of a long one, the last that is shown of each kind stands
/// for the rest.
fn screenful(model: &Model, conflict: &[Part]) -> Vec<Cause> {
    let most = if conflict.len() > MOST_SHOWN {
        SHOWN_OF_A_KIND
    } else {
        MOST_SHOWN
    };
    let mut causes = Vec::new();
    for kind in conflict.chunk_by(|a, b| a.plural() == b.plural()) {
        causes.extend(kind.iter().take(most).map(|part| part.describe(model)));
        if let Some(last) = causes.last_mut().filter(|_| kind.len() > most) {
            last.text = match kind.len() - most {
                1 => format!("{}, and one more", last.text),
                more => format!("{}, and {more} more {}", last.text, kind[0].plural()),
            };
        }
    }
    causes
}

#[cfg(test)]
mod tests;
