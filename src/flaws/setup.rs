//! What a partial plan is told when it is made.

use crate::flexible::Draft;
use crate::model::{ComponentId, Model, Objective};
use crate::options::Profile;
use crate::plan::Controllability;

/// Which plans are valid and wanted, and which of their flaws and mends are to be listed.
#[derive(Clone, Copy)]
pub(crate) struct Setup<'a> {
    pub model: &'a Model,
    /// The timelines that must run from the origin to the horizon.
    pub closed: &'a [ComponentId],
    pub overlap_functional: bool,
    pub controllability: Controllability,
    pub profile: Profile,
    /// The last is the one to improve, and the others are held where they are.
    pub objectives: &'a [Objective],
    /// Whether to list the peaks of the earliest schedule and make a safe one flexible afterwards,
    /// rather than list the peaks of the flexible plan.
    pub schedules_first: bool,
    /// Whether to list every collision of neighbours, and not only the first of each timeline.
    pub lists_all_collisions: bool,
    pub reservoir_mends: ReservoirMends,
    pub audit: Audit<'a>,
}

/// How a test has the search differ from the usual one. No answer may depend on it.
#[derive(Clone, Copy, Default)]
pub(crate) struct Audit<'a> {
    /// The prunings to do without.
    pub without: &'a [Pruning],
    /// A valid plan at its earliest times, to hold the search to.
    pub known: Option<&'a Draft>,
}

/// Reasoning that only saves work.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Pruning {
    /// Interchangeable slots come in one order.
    Symmetry,
    /// Rules give least durations and set-up times between timelines, and rule out endless
    /// recursion.
    Activities,
    /// Times and arguments that a rule ties together share a variable.
    SharedTerms,
    /// The work on a timeline must fit between its deadlines.
    Sequences,
    /// Time tables of discrete resources and reservoirs.
    TimeTables,
    /// Two uses that never fit together are a flaw from the start.
    ClashingPairs,
    /// Critical sets are made minimal.
    MinimalSets,
    /// No amount exceeds its reservoir's capacity.
    GreatestAmounts,
    /// Events come in the order of the tokens that they belong to.
    HostOrders,
    /// A route that allows any length stands for all longer ways across a gap.
    SlackRoutes,
    /// A target lies between the first and the last observation that may serve it.
    ServerBounds,
    /// Servers are looked up by argument and time, and offered in blocks.
    SupporterIndex,
    /// The orderings that mend a reservoir are listed a few at a time.
    LazyPairs,
    /// Levels are running totals in the backend's problem.
    Totals,
    /// Set-up times take arguments into account.
    Grounding,
    /// The stops of detours from different tokens are different tokens.
    Successors,
    /// The numbers of tokens and the totals of amounts must be possible.
    Counts,
    /// Edge-finding and detectable precedences among tokens that cannot overlap.
    EdgeFinding,
    /// The energy in a window, on a discrete resource and on a set of alternatives.
    Energy,
    /// What a token takes whichever alternative it has, and totals of what is never given back.
    Usages,
    /// The goals' alternatives, precedences, budgets and loads as one linear program.
    Tradeoffs,
}

impl Pruning {
    /// Every one.
    pub const ALL: [Self; 21] = [
        Self::Symmetry,
        Self::Activities,
        Self::SharedTerms,
        Self::Sequences,
        Self::TimeTables,
        Self::ClashingPairs,
        Self::MinimalSets,
        Self::GreatestAmounts,
        Self::HostOrders,
        Self::SlackRoutes,
        Self::ServerBounds,
        Self::SupporterIndex,
        Self::LazyPairs,
        Self::Totals,
        Self::Grounding,
        Self::Successors,
        Self::Counts,
        Self::EdgeFinding,
        Self::Energy,
        Self::Usages,
        Self::Tradeoffs,
    ];
}

/// The kinds of mend that a reservoir's flaws may have. To leave one out is to give up proofs that
/// would need it.
#[derive(Clone, Copy)]
pub(crate) struct ReservoirMends {
    pub schedule: bool,
    pub update: bool,
    pub plan: bool,
}
