//! Ways for the project's own tests to cross-examine the complete search. Nothing here is a stable
//! interface.

use crate::model::Model;
use crate::objective::Objective;
use crate::options::Options;
use crate::search::Budget;
use crate::search::board::Board;
use crate::search::refinement::{Refinement, Task};

/// What the complete search came to by itself.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Verdict {
    /// The score of its best plan.
    pub best: Option<i64>,
    /// It proved that no plan scores less.
    pub lower_bound: i64,
    /// Whether it proved that there is no better plan, or none at all.
    pub is_proved: bool,
    /// The variables, clauses and edges that it came to hold.
    pub size: usize,
    /// How many plans it found.
    pub plans: u64,
    /// The claim of the constraint that ended the proof, if a conflict did.
    pub refutation: Option<String>,
}

/// Runs the complete search alone, so that no other strategy can cover for it.
pub fn search(model: &Model, options: &Options) -> Verdict {
    let objective = Objective::of(model);
    let is_closed = |&id: &_| options.closed && model.is_chained(id, options.overlap_functional);
    let closed: Vec<_> = model.components.indices().filter(is_closed).collect();
    let task = Task {
        model,
        options,
        closed: &closed,
        at_most: objective.worst(model),
    };
    let board = Board::new(objective.best(model), task.at_most, options.first);
    let mut search = Refinement::new(task, 0, &|_| true);
    search.advance(&board, &Budget::new(options), u64::MAX);
    Verdict {
        best: board.best().map(|best| best.score.value()),
        lower_bound: board.lower_bound().value(),
        is_proved: board.is_proved(),
        size: search.size(),
        plans: board.version(),
        refutation: search.refutation(),
    }
}
