//! Says why a problem has no plan: a minimal set of its parts that cannot hold together, and what
//! would help.

mod parts;
mod remedies;

use crate::model::Model;
use crate::options::{Options, Search};
use crate::plan::Explanation;
use crate::search::{Budget, Stop, find};
use hashbrown::HashSet;
use parts::{Part, relax};
use std::time::Instant;

/// Steps of search for one question, and for all of them, unless the options give a work limit.
const WORK_PER_QUESTION: u64 = 20_000;
const WORK: u64 = 400_000;

/// Answers "has this a plan?" until the limits are used up.
struct Oracle<'a> {
    options: &'a Options,
    started: Instant,
    work_left: u64,
}

impl Oracle<'_> {
    fn has_plan(&mut self, model: &Model, options: &Options) -> Option<bool> {
        let time_limit = self
            .options
            .time_limit
            .map(|limit| limit.saturating_sub(self.started.elapsed()));
        let work_limit =
            Some(self.work_left.min(self.options.work_limit.unwrap_or(WORK_PER_QUESTION))).filter(|&work| work > 0)?;
        let (search, first, threads, on_progress, work_limit) = (Search::Learning, true, 1, None, Some(work_limit));
        let options = Options {
            search,
            first,
            threads,
            on_progress,
            time_limit,
            work_limit,
            ..options.clone()
        };
        let budget = Budget::new(&options);
        let found = find(model, &options, &budget);
        let is_over = budget.stop().is_some_and(|stop| stop != Stop::Work);
        self.work_left = if is_over {
            0
        } else {
            self.work_left.saturating_sub(budget.work())
        };
        (found.solution.is_some() || found.is_proved).then_some(found.solution.is_some())
    }
}

/// Explains a problem that [`solve`](crate::solve) has found unsolvable with these options, within
/// their limits.
pub fn explain(model: &Model, options: &Options) -> Explanation {
    let mut oracle = Oracle {
        options,
        started: Instant::now(),
        work_left: options.work_limit.map_or(WORK, |work| work.saturating_mul(20)),
    };
    let (mut conflict, mut minimal) = (parts::all(model), true);
    let (mut dropped, mut dropped_goals) = (Vec::new(), HashSet::new());
    // Parts are dropped a kind at a time, in runs that are halved until they can go or are one part
    // that cannot.
    let mut runs: Vec<Vec<Part>> = conflict
        .chunk_by(|a, b| a.kind() == b.kind())
        .rev()
        .map(<[Part]>::to_vec)
        .collect();
    while let Some(mut run) = runs.pop() {
        dropped.extend(run.extract_if(.., |part| part.is_void(&dropped_goals)));
        if run.is_empty() {
            continue;
        }
        dropped.extend(&run);
        let verdict = oracle.has_plan(&relax(model, &dropped), options);
        if verdict == Some(false) {
            dropped_goals.extend(
                run.iter()
                    .filter_map(|part| if let Part::Goal(goal) = part { Some(*goal) } else { None }),
            );
            continue;
        }
        dropped.truncate(dropped.len() - run.len());
        if run.len() > 1 && oracle.work_left > 0 {
            let second = run.split_off(run.len() / 2);
            runs.extend([run, second]);
        } else {
            minimal &= verdict.is_some() && run.len() == 1;
        }
    }
    dropped.sort_unstable();
    conflict.retain(|part| dropped.binary_search(part).is_err());
    let remedies = remedies::find(model, options, &conflict, &mut oracle);
    Explanation {
        conflict: conflict.iter().map(|part| part.describe(model)).collect(),
        minimal,
        remedies,
    }
}

#[cfg(test)]
mod tests;
