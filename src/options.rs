//! What a search is asked to do.

use crate::decimal::Decimal;
use crate::plan::{Controllability, Plan};
use crate::time::Time;
use std::fmt;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;
use timeloom_backend_api::Backend;
use timeloom_backend_native::Native;

/// How the space of partial plans is explored.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Search {
    /// Learn from conflicts, restart, and improve the plan until it is proved
    #[default]
    Learning,
    /// Go depth first and return the first plan
    Dfs,
    /// Expand the partial plans of the best bound first and return the first plan
    Greedy,
}

/// Which open flaw is mended next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum FlawOrder {
    /// The one that comes first in time
    Earliest,
    /// Those of components whose rules name others, then by kind, then the one with the fewest mends
    Hierarchy,
    /// The one with the fewest mends
    FailFirst,
}

/// The test that a flexible plan's resources must pass.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Profile {
    /// The true worst levels, by a minimum cut
    #[default]
    Exact,
    /// Pessimistic and optimistic levels at each event: safe, but it orders more than it must
    Balance,
}

/// A way to mend a reservoir whose level is too low or too high.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Resolver {
    /// Order two events
    Schedule,
    /// Change free amounts
    Update,
    /// Add a producer or a consumer
    Plan,
}

/// How far a search has got.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// The makespan of the best plan so far.
    pub best: Option<Time>,
    /// For a model with objectives: the first one's value in that plan, and its bound.
    pub objective: Option<[Decimal; 2]>,
    /// No plan has a smaller makespan.
    pub lower_bound: Time,
    /// The time since the search began.
    pub elapsed: Duration,
}

/// The settings of a search. Start from the default and change fields.
#[derive(Clone)]
#[non_exhaustive]
pub struct Options {
    /// Chooses resource amounts and verifies the final levels. [`Native`] by default.
    pub backend: Arc<dyn Backend>,
    /// The strategy.
    pub search: Search,
    /// By default `Earliest` for the learning search and `Hierarchy` for the others.
    pub flaw_order: Option<FlawOrder>,
    /// The reservoir mends to use, the most preferred first.
    pub resolvers: Vec<Resolver>,
    /// The resource test.
    pub profile: Profile,
    /// What the plan must leave to the world.
    pub controllability: Controllability,
    /// Accept only plans whose planned timelines all run from the origin to the horizon.
    pub closed: bool,
    /// Let the tokens of `functional` state variables overlap and leave gaps, as PLATINUm does.
    pub overlap_functional: bool,
    /// Stop at the first plan.
    pub first: bool,
    /// 30 seconds by default.
    pub time_limit: Option<Duration>,
    /// A limit on the steps of search. Unlike the time limit, it repeats exactly.
    pub work_limit: Option<u64>,
    /// A limit on the resident memory of the whole process, in bytes.
    pub memory_limit: Option<u64>,
    /// How many strategies run side by side.
    pub threads: usize,
    /// Varies the search.
    pub seed: u64,
    /// A plan to start from. If it is still valid, the answer is no worse; if the problem has changed, what can stay
    /// of its orders and choices does.
    pub start_from: Option<Arc<Plan>>,
    /// Setting this flag ends the search with the best plan so far.
    pub cancel: Option<Arc<AtomicBool>>,
    /// Called about ten times a second, from a searching thread.
    pub on_progress: Option<Arc<dyn Fn(Progress) + Send + Sync>>,
    /// Called by [`solve`](crate::solve) with each better plan, from a searching thread. Such a plan is valid, but its
    /// timelines may be open where the answer's are closed. Writing it takes time from the search.
    pub on_plan: Option<Arc<dyn Fn(Plan) + Send + Sync>>,
}

impl Options {
    pub(crate) const USUAL_RESOLVERS: [Resolver; 3] = [Resolver::Schedule, Resolver::Update, Resolver::Plan];
}

impl Default for Options {
    fn default() -> Self {
        Self {
            backend: Arc::new(Native::new()),
            search: Search::default(),
            flaw_order: None,
            resolvers: Self::USUAL_RESOLVERS.into(),
            profile: Profile::default(),
            controllability: Controllability::default(),
            closed: false,
            overlap_functional: false,
            first: false,
            time_limit: Some(Duration::from_secs(30)),
            work_limit: None,
            memory_limit: None,
            threads: 1,
            seed: 0,
            start_from: None,
            cancel: None,
            on_progress: None,
            on_plan: None,
        }
    }
}

impl fmt::Debug for Options {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Options");
        fields
            .field("backend", &self.backend.name())
            .field("search", &self.search)
            .field("resolvers", &self.resolvers);
        fields
            .field("profile", &self.profile)
            .field("controllability", &self.controllability)
            .finish_non_exhaustive()
    }
}
