//! The best plan and the best bounds, shared by the strategies that work on one problem.
//!
//! Objectives are settled in order. The board's *rank* is that of the first whose bound the best plan does not meet, and
//! a bound on it is about the plans that meet the earlier bounds.

use crate::model::Model;
use crate::objective::{Score, Scores, Solution};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// Any thread may use it.
pub(crate) struct Board {
    state: Mutex<State>,
    stop_at_first: bool,
}

struct State {
    best: Option<Arc<Solution>>,
    /// How many plans have been kept.
    version: u64,
    /// Only plans that are better than this are wanted.
    ceiling: Scores,
    bounds: Scores,
}

impl State {
    fn rank(&self) -> Option<usize> {
        (0..self.bounds.len()).find(|&rank| self.bounds[rank] < self.ceiling[rank])
    }
}

impl Board {
    /// No plan is below the `bounds`, and only those better than `ceiling` are wanted.
    pub fn new(bounds: Scores, ceiling: Scores, stop_at_first: bool) -> Self {
        let state = State {
            best: None,
            version: 0,
            ceiling,
            bounds,
        };
        Self {
            state: Mutex::new(state),
            stop_at_first,
        }
    }

    /// A board on which any plan is wanted.
    pub fn for_any_plan(model: &Model, bounds: Scores, stop_at_first: bool) -> Self {
        let first = model.objectives[0].worst(model).just_worse();
        let rest = model.objectives[1..].iter().map(|_| Score::OUT_OF_REACH);
        Self::new(bounds, [first].into_iter().chain(rest).collect(), stop_at_first)
    }

    /// A board on which one plan is wanted that is no worse than these scores by any objective.
    pub fn for_one_as_good(model: &Model, scores: &Scores) -> Self {
        let last = scores.len() - 1;
        let bounds = scores.with(last, model.objectives[last].best(model));
        Self::new(bounds, scores.with(last, scores[last].just_worse()), true)
    }

    /// The objective that is being settled. `None` if no wanted plan is left.
    pub fn rank(&self) -> Option<usize> {
        self.lock().rank()
    }

    /// Only plans that are better than this are still wanted.
    pub fn ceiling(&self) -> Scores {
        self.lock().ceiling.clone()
    }

    /// The worst score by one objective that would be an improvement.
    pub fn wanted(&self, rank: usize) -> Score {
        self.lock().ceiling[rank].just_better()
    }

    /// What is proved of each objective.
    pub fn bounds(&self) -> Scores {
        self.lock().bounds.clone()
    }

    /// A handle on the best plan.
    pub fn best(&self) -> Option<Arc<Solution>> {
        self.lock().best.clone()
    }

    /// Rises whenever the best plan changes, from 0 when there is none. Read it before
    /// [`best`](Self::best), so that no change is missed.
    pub fn version(&self) -> u64 {
        self.lock().version
    }

    pub fn has_plan(&self) -> bool {
        self.version() > 0
    }

    /// Keeps a plan if it is wanted, and says whether it was.
    pub fn offer(&self, solution: Solution) -> bool {
        let mut state = self.lock();
        let is_wanted = solution.scores < state.ceiling;
        if is_wanted {
            state.ceiling = solution.scores.clone();
            state.best = Some(Arc::new(solution));
            state.version += 1;
        }
        is_wanted
    }

    /// Records a proof that no plan scores below `bound` by one objective, if it meets the earlier ones' bounds.
    pub fn prove(&self, rank: usize, bound: Score) {
        let mut state = self.lock();
        if bound > state.bounds[rank] {
            state.bounds = state.bounds.with(rank, bound);
        }
    }

    /// Whether no wanted plan is left.
    pub fn is_proved(&self) -> bool {
        self.rank().is_none()
    }

    pub fn is_done(&self) -> bool {
        self.rank_to_search().is_none()
    }

    /// The objective that is being settled, unless the search is over.
    pub fn rank_to_search(&self) -> Option<usize> {
        let state = self.lock();
        state.rank().filter(|_| !self.stop_at_first || state.version == 0)
    }

    /// The best plan, once the searches are over.
    pub fn take_best(&self) -> Option<Solution> {
        self.lock().best.take().map(Arc::unwrap_or_clone)
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
