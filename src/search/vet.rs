//! Checks a draft from a search that proves nothing, so that a wrong one never displaces a valid plan.

use crate::flexible::{self, Draft, Network};
use crate::objective::{Scores, Solution};
use crate::options::{Options, Profile};
use crate::plan::Controllability;
use crate::search::budget::Budget;
use crate::search::finish::write_checked;
use crate::search::refinement::Task;
use crate::validate::Violation;

/// The draft as a solution, if it is valid and all that the options ask.
pub(super) fn solution(task: Task, budget: &Budget, draft: Draft) -> Option<Solution> {
    let began = budget.elapsed();
    let options = &Options {
        time_limit: budget.time_left(),
        ..task.options.clone()
    };
    let solution = check(Task { options, ..task }, budget, draft)?;
    budget.keep_time_for(budget.elapsed() - began);
    Some(solution)
}

fn check(task: Task, budget: &Budget, mut draft: Draft) -> Option<Solution> {
    let Task {
        model, options, closed, ..
    } = task;
    if options.profile == Profile::Balance {
        draft.orderings.clear();
        draft.orderings = flexible::chain(model, &draft, &Network::new(model, &draft)?, options.profile);
    }
    let is_late = || budget.time_left().is_some_and(|left| left.is_zero());
    if !closed.is_empty() && !flexible::close_ends(model, &mut draft, options.controllability, is_late).is_empty() {
        return None;
    }
    let network = Network::new(model, &draft)?;
    // The validator reads only what a file can say, and a resumed problem says more.
    let is_valid = if model.is_relaxed() {
        flexible::is_controllable(model, &draft, &network, options.controllability)
            && draft.ends_as_asked(model)
            && flexible::peaks(model, &draft, &network, options.profile).is_empty()
    } else {
        let checked = write_checked(model, options, &draft, model.origin, None);
        // A sketch only comes close to what the world must be left. In all else it is meant to be right.
        let leaves_choices = options.controllability != Controllability::None && model.has_uncertainty();
        debug_assert!(
            leaves_choices || checked.as_ref().err().is_none_or(Violation::is_cut_short),
            "{:?}",
            checked.as_ref().err()
        );
        checked.is_ok()
    };
    let scores = Scores::of(model, &draft, &network);
    is_valid.then_some(Solution {
        draft,
        scores,
        is_flexible: true,
    })
}
