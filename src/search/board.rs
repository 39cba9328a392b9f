//! The best plan and the best bound, shared by the strategies that work on one problem.

use crate::objective::{Score, Solution};
use std::sync::atomic::{AtomicI64, AtomicU64, Ordering::SeqCst};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// Any thread may use it. Only handling a plan takes a lock.
pub(crate) struct Board {
    best: Mutex<Option<Arc<Solution>>>,
    /// How many plans have been kept.
    version: AtomicU64,
    wanted: SharedScore,
    lower_bound: SharedScore,
    /// The score of the best plan, or [`Score::NO_PLAN`].
    upper_bound: SharedScore,
    stop_at_first: bool,
}

struct SharedScore(AtomicI64);

impl SharedScore {
    fn new(score: Score) -> Self {
        Self(AtomicI64::new(score.value()))
    }

    fn get(&self) -> Score {
        Score::new(self.0.load(SeqCst))
    }

    fn set(&self, score: Score) {
        self.0.store(score.value(), SeqCst);
    }

    fn raise_to(&self, score: Score) {
        self.0.fetch_max(score.value(), SeqCst);
    }
}

impl Board {
    /// No plan scores below `at_least`, and none above `at_most` is wanted.
    pub fn new(at_least: Score, at_most: Score, stop_at_first: bool) -> Self {
        Self {
            best: Mutex::new(None),
            version: AtomicU64::new(0),
            wanted: SharedScore::new(at_most),
            lower_bound: SharedScore::new(at_least),
            upper_bound: SharedScore::new(Score::NO_PLAN),
            stop_at_first,
        }
    }

    /// Only plans with at most this score are still wanted.
    pub fn wanted(&self) -> Score {
        self.wanted.get()
    }

    /// It is proved that no plan scores less.
    pub fn lower_bound(&self) -> Score {
        self.lower_bound.get()
    }

    /// The score of the best plan.
    pub fn score(&self) -> Option<Score> {
        Some(self.upper_bound.get()).filter(|&score| score < Score::NO_PLAN)
    }

    /// A handle on the best plan.
    pub fn best(&self) -> Option<Arc<Solution>> {
        self.lock().clone()
    }

    /// Rises whenever the best plan changes, from 0 when there is none. Read it before
    /// [`best`](Self::best), so that no change is missed.
    pub fn version(&self) -> u64 {
        self.version.load(SeqCst)
    }

    /// Keeps a plan if it is wanted, and says whether it was.
    pub fn offer(&self, solution: Solution) -> bool {
        let mut best = self.lock();
        let score = solution.score;
        if score > self.wanted() {
            return false;
        }
        *best = Some(Arc::new(solution));
        self.version.fetch_add(1, SeqCst);
        self.upper_bound.set(score);
        self.wanted.set(score.just_better());
        true
    }

    /// Records a proof that no plan scores below `bound`.
    pub fn prove(&self, bound: Score) {
        self.lower_bound.raise_to(bound);
    }

    /// Whether no wanted plan is left.
    pub fn is_proved(&self) -> bool {
        self.lower_bound() > self.wanted()
    }

    pub fn is_done(&self) -> bool {
        self.is_proved() || (self.stop_at_first && self.score().is_some())
    }

    /// The best plan, once the searches are over.
    pub fn take_best(&self) -> Option<Solution> {
        self.lock().take().map(Arc::unwrap_or_clone)
    }

    fn lock(&self) -> MutexGuard<'_, Option<Arc<Solution>>> {
        self.best.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
