//! The partial plan, and the resolvers that find its flaws and list their mends. They choose nothing: the search does.
//!
//! A flaw is the clause "its cause implies one of its mends". What the engine learns is only true if every clause is,
//! in this reading of any valid plan: a time variable is that point's *earliest* time; a precedence literal is true if
//! the plan *implies* the precedence; and slots, in the order in which they were enlisted, stand for the plan's tokens,
//! a slot being present if it is the first to stand for its token. A clause that might exclude a valid plan includes
//! the literal [`doubt`](PartialPlan::doubt), so that no proof rests on it.

mod amounts;
mod constraint;
mod discrete;
mod extract;
mod flaw;
mod gap;
mod goal;
mod growth;
mod inspect;
mod overlap;
mod peak;
mod provider;
mod reservoir;
mod rule;
mod shape;
mod slot;
mod squeeze;
mod supply;
mod symmetry;

pub(crate) use flaw::{Flaw, FlawId, FlawKind, Mend, MendKind};
pub(crate) use inspect::Finding;

use crate::backend::Confirmed;
use crate::engine::{AlarmId, Branching, Engine, Lit, Var};
use crate::inference::{Activities, Fillers};
use crate::model::{ComponentId, Model, State};
use crate::objective::{Objective, Score};
use crate::options::Options;
use crate::plan::Controllability;
use hashbrown::HashMap;
use index_vec::IndexVec;
use slot::{Slot, SlotId};

/// What to plan for.
#[derive(Clone, Copy)]
pub(crate) struct Task<'a> {
    pub model: &'a Model,
    pub options: &'a Options,
    /// The timelines that must run from the origin to the horizon.
    pub closed: &'a [ComponentId],
    /// Only plans with at most this score are wanted.
    pub at_most: Score,
}

pub(crate) struct PartialPlan<'a> {
    pub engine: Engine,
    pub score: Var,
    objective: Objective,
    pub flaws: IndexVec<FlawId, Flaw>,
    pub backend: Confirmed<'a>,
    /// How often a choice of the world's was found squeezed.
    pub squeezes: u64,

    model: &'a Model,
    options: &'a Options,
    closed: &'a [ComponentId],
    activities: Activities<'a>,
    slots: IndexVec<SlotId, Slot>,
    /// The slot of each target of the problem.
    problem: IndexVec<crate::model::TargetId, SlotId>,
    /// The enlisted slots, by value and by component.
    by_state: HashMap<State, Vec<SlotId>>,
    members: IndexVec<ComponentId, Vec<SlotId>>,
    /// The flaws that must be mended whatever the schedule is.
    structural: Vec<FlawId>,
    pending: IndexVec<AlarmId, growth::Pending>,
    growth: growth::Growth,
    overlaps: overlap::Overlaps,
    gaps: gap::Gaps,
    peaks: peak::Peaks,
    supplies: supply::Supplies,
    providers: provider::Providers,
    amounts: amounts::Amounts,
    symmetry: symmetry::Symmetry,
    doubt: Option<Lit>,
    /// Whether the world has any choice that the plan must keep.
    keeps_choices: bool,
}

impl<'a> PartialPlan<'a> {
    pub fn new(
        Task {
            model,
            options,
            closed,
            at_most,
        }: Task<'a>,
    ) -> Self {
        let mut engine = Engine::new();
        let objective = Objective::of(model);
        let score = engine.new_var(crate::time::Range::new(
            objective.best(model).value(),
            objective.worst(model).value(),
        ));
        engine.add_clause([score.at_most(at_most.value())]);
        let keeps_choices = options.controllability != Controllability::None && model.has_uncertainty();
        let mut plan = Self {
            engine,
            score,
            objective,
            flaws: IndexVec::new(),
            backend: Confirmed::new(&*options.backend),
            squeezes: 0,
            model,
            options,
            closed,
            activities: Activities::new(model, Fillers::new(model, keeps_choices), options.overlap_functional),
            slots: IndexVec::new(),
            problem: IndexVec::new(),
            by_state: HashMap::new(),
            members: model.components.iter().map(|_| Vec::new()).collect(),
            structural: Vec::new(),
            pending: IndexVec::new(),
            growth: growth::Growth::default(),
            overlaps: overlap::Overlaps::default(),
            gaps: gap::Gaps::default(),
            peaks: peak::Peaks::default(),
            supplies: supply::Supplies::default(),
            providers: provider::Providers::default(),
            amounts: amounts::Amounts::default(),
            symmetry: symmetry::Symmetry::default(),
            doubt: None,
            keeps_choices,
        };
        plan.state_problem();
        plan
    }

    /// The literal that stands for "a plan that the search has left out".
    pub fn doubt(&mut self) -> Lit {
        *self.doubt.get_or_insert_with(|| self.engine.new_bool(Branching::Never))
    }

    /// What the search must assume: that it has left nothing out, and that the plan stays within its present depth.
    pub fn assumptions(&self) -> [Lit; 2] {
        [self.doubt, self.growth.beyond].map(|lit| lit.map_or(Lit::TRUE, |lit| !lit))
    }

    /// Excludes the current decisions, without a proof that they must fail.
    pub fn abandon(&mut self) {
        let doubt = self.doubt();
        let decisions: Vec<_> = self.engine.decisions().map(|lit| !lit).collect();
        self.engine.add_clause(decisions.into_iter().chain([doubt]));
    }

    fn is_chained(&self, component: ComponentId) -> bool {
        self.model.is_chained(component, self.options.overlap_functional)
    }

    fn new_time(&mut self) -> crate::engine::Term {
        self.engine.new_var(self.model.span_of_time()).into()
    }
}
