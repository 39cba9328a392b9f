//! What a resolver is asked to do, and what it may answer.

use super::context::{Context, Pending};
use super::flaw::FlawId;
use super::peak::{CriticalSet, Step};
use super::slot::SlotId;
use crate::backend::Confirmed;
use crate::engine::{Lit, Store, Term, Var};
use crate::flexible::Gauge;
use crate::inference::{Departures, RunId};
use crate::model::{ComponentId, ValueId};
use crate::objective::Solution;
use crate::time::Time;
use hashbrown::HashMap;
use std::rc::Rc;

/// Finds the flaws of one kind and lists their mends. Whatever it posts must stay true after any
/// backjump.
pub(super) trait Resolver {
    /// Posts what it can say before anything is decided.
    fn begin(&mut self, _cx: &mut Context) {}

    /// Whether this growth is its business and still to be done.
    fn wants(&self, _cx: &Context, _pending: Pending) -> bool {
        false
    }

    /// Does growth that it [`wants`](Self::wants).
    fn grow(&mut self, _cx: &mut Context, _pending: Pending) {}

    /// Is told of each slot that may be a token, before the next [`refresh`](Self::refresh).
    fn note_token(&mut self, _cx: &Context, _slot: SlotId) {}

    /// Brings its propagators up to date, once no more growth is called for. Says whether any were
    /// out of date.
    fn refresh(&mut self, _cx: &mut Context) -> bool {
        false
    }

    /// Looks for flaws at one stage. A finding ends the inspection.
    fn inspect(&mut self, _stage: Stage, _cx: &mut Context, _seen: &mut Inspection) -> Option<Finding> {
        None
    }

    /// The flaw of a critical set, if that is its business.
    fn peak_flaw(&mut self, _cx: &mut Context, _set: &CriticalSet) -> Option<FlawId> {
        None
    }
}

/// The stages of an inspection, the cheapest first. Each may count on the earlier ones having found
/// nothing.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Stage {
    /// What is wrong with the earliest schedule whatever the amounts are. Flaws are added to the
    /// inspection's `rivals` and not returned, so that the search can choose among those of all
    /// resolvers.
    Schedule,
    /// Each timeline gets its order, and each gap its crossing.
    Timelines,
    /// Resources say what they ask of the amounts.
    Demands,
    /// Amounts and arguments get their values, and the levels are checked with those.
    Amounts,
    /// The schedule is made a flexible plan that leaves the world its choices.
    Flexibility,
}

impl Stage {
    /// Those that come after [`Schedule`](Self::Schedule).
    pub const LATER: [Self; 4] = [Self::Timelines, Self::Demands, Self::Amounts, Self::Flexibility];

    /// About what the stage costs for each token, in the engine's ticks.
    pub fn ticks_for_a_token(self) -> usize {
        match self {
            Self::Demands | Self::Amounts => 5,
            Self::Schedule | Self::Timelines => 10,
            Self::Flexibility => 50,
        }
    }
}

/// What an inspection has come to. A list may be empty, or have nothing open, if constraints were
/// posted instead.
pub(crate) enum Finding {
    /// Flaws of which mending one may well change the others.
    Rivals { flaws: Vec<FlawId>, peak: Option<SurePeak> },
    /// Flaws that have little to do with each other.
    Independent(Vec<FlawId>),
    /// Peaks whose amounts cannot all be made to fit, in time order.
    Misfit(Vec<FlawId>),
    /// Bounds on durations that the chosen amounts need.
    Durations(Vec<Lit>),
    /// No backend could tell whether these variables have values.
    Undecided(Vec<Var>),
    /// The plan took a choice from the world, and a clause now excludes that.
    Squeezed,
    /// No flaw is left.
    Complete(Solution),
}

impl Finding {
    /// Constraints were posted, and propagation must come first.
    pub(super) const POSTED: Self = Self::Independent(Vec::new());
}

/// The first peak of the earliest schedule that no amounts can mend. Its flaw is costly, and is
/// only stated on demand.
pub(crate) struct SurePeak {
    pub time: Time,
    /// It is minimal.
    pub set: CriticalSet,
    /// The times of its harmful events, if fixing times can lead to a safe schedule; otherwise
    /// none.
    pub movable: Vec<Term>,
}

/// What resolvers have worked out so far in one inspection, for those that come after them.
pub(super) struct Inspection<'i> {
    pub backend: &'i Confirmed<'i>,
    pub rivals: Vec<FlawId>,
    pub sure_peak: Option<SurePeak>,
    /// One for each chained timeline.
    pub lines: Vec<Line>,
    pub demands: Vec<Demand>,
    pub values: Values,
    /// Why there are no values, if the levels have a part in that.
    pub misfit: Option<Misfit>,
    /// Of the flexible plan.
    pub peaks: Vec<CriticalSet>,
}

/// A timeline's tokens in order.
pub(super) struct Line {
    pub component: ComponentId,
    pub slots: Vec<SlotId>,
    /// In order, once all of them are crossed.
    pub gaps: Vec<CrossedGap>,
}

/// `None` stands for the origin on the left and for the horizon on the right.
pub(super) struct CrossedGap {
    pub left: Option<SlotId>,
    pub right: Option<SlotId>,
    pub crossing: Crossing,
}

/// A way across a gap without a detour.
#[derive(Clone)]
pub(super) struct Crossing {
    pub chosen: Lit,
    /// None if the two sides meet.
    pub run: Option<(Rc<Departures>, RunId)>,
}

impl Crossing {
    /// The plain values on the way.
    pub fn values(&self) -> Vec<ValueId> {
        self.run
            .as_ref()
            .map_or(Vec::new(), |(departures, run)| departures.values(*run))
    }
}

/// What one limit asks of the amounts: that the steps up to each cut take no more than its room.
pub(super) struct Demand {
    pub gauge: Gauge,
    pub steps: Vec<Step>,
    /// Numbers of steps, rising.
    pub cuts: Vec<usize>,
}

impl Demand {
    pub fn critical_set(&self, cut: usize) -> CriticalSet {
        CriticalSet::of_steps(self.gauge, &self.steps[..cut])
    }
}

/// The rows of these critical sets cannot all hold while these literals do.
pub(super) struct Misfit {
    pub sets: Vec<CriticalSet>,
    pub because: Vec<Lit>,
}

/// A value for every amount and argument: the backend's, or else its lower bound.
#[derive(Clone, Default)]
pub(super) struct Values(Option<Rc<HashMap<Var, i64>>>);

impl Values {
    /// From the values of variables that are not negated.
    pub fn new(chosen: HashMap<Var, i64>) -> Self {
        debug_assert!(chosen.keys().all(|var| !var.is_negated()));
        Self((!chosen.is_empty()).then(|| Rc::new(chosen)))
    }

    /// The backend's values, if it chose any.
    pub fn chosen(&self) -> Option<&HashMap<Var, i64>> {
        self.0.as_deref()
    }

    pub fn of(&self, store: &Store, term: impl Into<Term>) -> i64 {
        let term = term.into();
        let var = term.var.unsigned();
        let chosen = self.chosen().and_then(|chosen| chosen.get(&var));
        let value = chosen.map_or(store.lower(var), |&value| value);
        term.offset + if term.var.is_negated() { -value } else { value }
    }
}

impl<'i> Inspection<'i> {
    pub fn new(backend: &'i Confirmed<'i>, rivals: Vec<FlawId>) -> Self {
        Self {
            backend,
            rivals,
            sure_peak: None,
            lines: Vec::new(),
            demands: Vec::new(),
            values: Values::default(),
            misfit: None,
            peaks: Vec::new(),
        }
    }
}
