//! Ways for the project's own tests to cross-examine the complete search. Nothing here is a stable
//! interface.

mod draft;

pub use crate::flaws::Pruning;

use crate::decimal::Decimal;
use crate::flaws::Audit;
use crate::flexible::Draft;
use crate::model::{ComponentId, Model};
use crate::objective::{Scores, Solution};
use crate::options::Options;
use crate::plan::Plan;
use crate::search::Budget;
use crate::search::board::Board;
use crate::search::refinement::{Refinement, Seat, Task, counting};
use crate::validate::validate;

/// What the complete search came to by itself.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Verdict {
    /// The score of its best plan, by the first objective.
    pub best: Option<i64>,
    /// The value of each objective in that plan.
    pub values: Vec<Decimal>,
    /// It proved that no plan scores less.
    pub lower_bound: i64,
    /// Whether it proved that there is no better plan, or none at all.
    pub is_proved: bool,
    /// The variables, clauses and edges that it came to hold.
    pub size: usize,
    /// How many plans the board has had.
    pub plans: u64,
    /// The alternative that each goal has in the best plan, if it has a rule.
    pub alternatives: Vec<usize>,
    /// If it was held to a plan: the claims behind its last conflict, from the one that failed
    /// backwards.
    culprits: Vec<String>,
}

/// Runs the complete search alone, so that no other strategy can cover for it, and without some
/// prunings.
pub fn search(model: &Model, options: &Options, without: &[Pruning]) -> Verdict {
    let board = Board::for_any_plan(model, least_scores(model), options.first);
    run(model, options, &board, Audit { without, known: None })
}

/// Runs it as if another strategy had found this plan with the worst score there is. `None` if the
/// plan has tokens that the model has not.
pub fn search_after(model: &Model, options: &Options, plan: &Plan) -> Option<Verdict> {
    let board = Board::for_any_plan(model, least_scores(model), false);
    board.offer(Solution {
        draft: draft::read(model, plan)?,
        scores: model
            .objectives
            .iter()
            .map(|objective| objective.worst(model))
            .collect(),
        is_flexible: false,
    });
    Some(run(model, options, &board, Audit::default()))
}

/// Holds the search to a plan that is valid under these options. If it then proves that there is no
/// plan, a clause is wrong, and the error names the origins of the first conflict that no choice
/// could avoid, the failing clause first.
pub fn admits(model: &Model, options: &Options, plan: &Plan) -> Result<(), String> {
    validate(model, plan).map_err(|violation| format!("the plan is not valid: {violation}"))?;
    let draft = draft::read(model, plan).ok_or("the plan cannot be read")?;
    hold(model, options, &draft, plan)
}

/// The same for a plan that need not be valid, to see which clauses exclude it.
pub fn admits_unchecked(model: &Model, options: &Options, plan: &Plan) -> Result<(), String> {
    hold(
        model,
        options,
        &draft::read(model, plan).ok_or("the plan cannot be read")?,
        plan,
    )
}

fn hold(model: &Model, options: &Options, draft: &Draft, plan: &Plan) -> Result<(), String> {
    // To a search that closes nothing, an end that the plan holds to the horizon is just a late
    // one.
    let scores = if options.closed {
        plan.scores(model)
    } else {
        Scores::of_schedule(model, draft)
    };
    let board = Board::for_one_as_good(model, &scores);
    let audit = Audit {
        // It excludes valid plans by design, and only keeps one like each.
        without: &[Pruning::Symmetry],
        known: Some(draft),
    };
    let verdict = run(model, options, &board, audit);
    if verdict.is_proved && verdict.best.is_none() {
        return Err(format!("the plan is excluded by:\n{}", verdict.culprits.join("\n")));
    }
    Ok(())
}

/// Whether no numbers of tokens could make a plan. The search asks this only once it has gone without a plan for a while.
pub fn is_refuted_by_counts(model: &Model, options: &Options) -> bool {
    let closed = &closed_timelines(model, options);
    counting::is_refuted(Task { model, options, closed }, &Budget::new(options))
}

fn closed_timelines(model: &Model, options: &Options) -> Vec<ComponentId> {
    let is_closed = |&id: &ComponentId| options.closed && model.is_chained(id, options.overlap_functional);
    model.components.indices().filter(is_closed).collect()
}

fn least_scores(model: &Model) -> Scores {
    model.objectives.iter().map(|objective| objective.best(model)).collect()
}

fn run(model: &Model, options: &Options, board: &Board, audit: Audit) -> Verdict {
    let closed = closed_timelines(model, options);
    let task = Task {
        model,
        options,
        closed: &closed,
    };
    let budget = Budget::new(options);
    let search = loop {
        let rank = board.rank();
        let mut search = Refinement::audited(task, board, Seat::ALONE, &|_| true, audit);
        search.advance(board, &budget, u64::MAX);
        if board.is_done() || board.rank() == rank {
            break search;
        }
    };
    let best = board.best();
    let alternatives = best.iter().flat_map(|best| {
        let goals = best.draft.problem.iter().flatten();
        goals.filter_map(|&goal| Some(best.draft.tokens[goal].rule.as_ref()?.alternative))
    });
    Verdict {
        best: best.as_ref().map(|best| best.scores[0].value()),
        values: best.as_ref().map_or(Vec::new(), |best| {
            let both = model.objectives.iter().zip(best.scores.iter());
            both.map(|(objective, score)| objective.value(score.value())).collect()
        }),
        lower_bound: board.bounds()[0].value(),
        is_proved: board.is_proved(),
        size: search.size(),
        plans: board.version(),
        alternatives: alternatives.collect(),
        culprits: search.culprits(),
    }
}
