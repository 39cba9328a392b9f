//! The context's data, and the ways to read it.

use super::measures::Measures;
use crate::engine::propagators::Linear;
use crate::engine::{AlarmId, Engine, Lit, Path, Store, Term, Var};
use crate::flaws::flaw::{Flaw, FlawId};
use crate::flaws::setup::{Pruning, Setup};
use crate::flaws::slot::{Server, Slot, SlotId};
use crate::inference::{Activities, Fillers};
use crate::model::{ComponentId, Model, Side, State, TargetId};
use crate::plan::Controllability;
use crate::time::Time;
use hashbrown::{HashMap, HashSet};
use index_vec::IndexVec;
use std::ops::{Deref, Index};

/// The effort of looking whether a flaw is open.
const STRUCTURAL_TICKS: usize = 3;

/// Growth that is called for once some literal is true.
#[derive(Clone, Copy, Debug)]
pub(in crate::flaws) enum Need {
    /// List the ways to serve a slot that is needed.
    Server(SlotId),
    /// State the rule of a token that is present.
    Rule(SlotId),
    /// List what may name the token that serves a `<?>` target.
    Namer(SlotId),
    /// List the mends that the literal stands for. The resolver that made the literal knows it
    /// again.
    Mends,
}

#[derive(Clone, Copy, Debug)]
pub(in crate::flaws) struct Pending {
    pub cause: Lit,
    pub need: Need,
    /// How much recursion has led to it.
    pub depth: u32,
}

/// A constraint on a duration: `others - rate * extreme <= others.at_most`, and
/// `to >= from + extreme`.
pub(in crate::flaws) struct Timed {
    pub slot: SlotId,
    /// The shortest duration that the plan leaves, or the longest negated.
    pub extreme: Var,
    pub from: Term,
    pub to: Term,
    pub rate: i64,
    pub others: Linear,
}

/// A change of a resource's level.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::flaws) enum Event {
    Of(SlotId, Side),
    /// One that no slot stands for yet.
    Unmade {
        present: Lit,
        time: Term,
    },
}

/// `first + gap <= second`, and both are present.
#[derive(Clone, Copy)]
pub(in crate::flaws) struct EventOrder {
    pub lit: Lit,
    pub first: Event,
    pub gap: Time,
    pub second: Event,
}

#[derive(Default)]
pub(super) struct Orders {
    /// The flaw that orders two tokens, by pair, the lower slot first.
    pub of_tokens: HashMap<(SlotId, SlotId), FlawId>,
    pub of_events: Vec<EventOrder>,
    pub by_events: HashMap<(Event, Time, Event), Lit>,
    /// By the presence and the time of both sides.
    pub by_meaning: HashMap<[(Lit, Term); 2], Lit>,
}

#[derive(Default)]
pub(super) struct Rows {
    /// Those that the lower bounds may not meet.
    pub general: Vec<Linear>,
    /// Those that they always meet, as the engine has them as edges.
    pub differences: Vec<Linear>,
    pub timed: Vec<Timed>,
    /// Arguments that must have single values whenever the literal holds.
    pub decisive: Vec<(Lit, Vec<Term>)>,
    /// The entry that a table has for some keys, by the table's address.
    pub entries: HashMap<(Lit, usize, Vec<Term>), Term>,
}

/// Reads as the engine's [`Store`], and is indexed by slot and by flaw.
pub(in crate::flaws) struct Context<'a> {
    pub(super) setup: Setup<'a>,
    pub(super) engine: Engine,
    pub(super) measures: Measures,
    pub(super) doubt: Option<Lit>,
    pub(super) keeps_choices: bool,
    pub(super) closed: HashSet<ComponentId>,
    pub(super) activities: Activities<'a>,
    pub(super) greatest_amounts: HashMap<ComponentId, Option<i64>>,

    pub(super) slots: IndexVec<SlotId, Slot>,
    /// The slot of each target of the problem.
    pub(super) problem: IndexVec<TargetId, SlotId>,
    /// The slots that may be tokens, in the order of enlisting: all, by value, and by component.
    pub(super) tokens: Vec<SlotId>,
    pub(super) by_state: HashMap<State, Vec<SlotId>>,
    pub(super) members: IndexVec<ComponentId, Vec<SlotId>>,
    /// The last `<!>` target of the problem itself that any token of its value could serve. A
    /// resumed plan has those.
    pub(super) unrestricted: HashMap<State, SlotId>,

    pub(super) flaws: IndexVec<FlawId, Flaw>,
    /// The flaws that must be mended whatever the schedule is.
    pub(super) structural: Vec<FlawId>,
    pub(super) pending: IndexVec<AlarmId, Pending>,
    pub(super) orders: Orders,
    pub(super) rows: Rows,
}

impl Deref for Context<'_> {
    type Target = Store;

    fn deref(&self) -> &Store {
        &self.engine
    }
}

impl Index<SlotId> for Context<'_> {
    type Output = Slot;

    fn index(&self, id: SlotId) -> &Slot {
        &self.slots[id]
    }
}

impl Index<FlawId> for Context<'_> {
    type Output = Flaw;

    fn index(&self, id: FlawId) -> &Flaw {
        &self.flaws[id]
    }
}

impl<'a> Context<'a> {
    pub fn new(setup: Setup<'a>) -> Self {
        let model = setup.model;
        let mut engine = Engine::new();
        let measures = Measures::new(&setup, &mut engine);
        let keeps_choices = setup.controllability != Controllability::None && model.has_uncertainty();
        let closed: HashSet<_> = setup.closed.iter().copied().collect();
        let fillers = Fillers::for_any_gap(model, keeps_choices, |component| closed.contains(&component));
        let mut activities = Activities::new(model, fillers, setup.overlap_functional);
        if setup.audit.without.contains(&Pruning::Activities) {
            activities.ignore_rules();
        }
        if setup.audit.known.is_some() {
            engine.keep_history();
        }
        Self {
            setup,
            engine,
            measures,
            doubt: None,
            keeps_choices,
            closed,
            activities,
            greatest_amounts: HashMap::new(),
            slots: IndexVec::new(),
            problem: IndexVec::new(),
            tokens: Vec::new(),
            by_state: HashMap::new(),
            members: model.components.iter().map(|_| Vec::new()).collect(),
            unrestricted: HashMap::new(),
            flaws: IndexVec::new(),
            structural: Vec::new(),
            pending: IndexVec::new(),
            orders: Orders::default(),
            rows: Rows::default(),
        }
    }

    pub fn setup(&self) -> &Setup<'a> {
        &self.setup
    }

    pub fn model(&self) -> &'a Model {
        self.setup.model
    }

    pub fn uses(&self, pruning: Pruning) -> bool {
        !self.setup.audit.without.contains(&pruning)
    }

    /// Whether the world has any choice that the plan must keep.
    pub fn keeps_choices(&self) -> bool {
        self.keeps_choices
    }

    pub fn is_chained(&self, component: ComponentId) -> bool {
        self.model().is_chained(component, self.setup.overlap_functional)
    }

    pub fn is_closed(&self, component: ComponentId) -> bool {
        self.closed.contains(&component)
    }

    pub fn fillers(&self) -> &Fillers<'a> {
        &self.activities.fillers
    }

    /// The least time that a token of this value takes, be it a fact or not.
    pub fn least_stay(&mut self, state: State) -> Time {
        self.activities.least_stay(state)
    }

    pub fn slots(&self) -> &IndexVec<SlotId, Slot> {
        &self.slots
    }

    /// The slot of each target of the problem.
    pub fn problem(&self) -> &IndexVec<TargetId, SlotId> {
        &self.problem
    }

    /// The slots that may be tokens, in the order of enlisting.
    pub fn tokens(&self) -> &[SlotId] {
        &self.tokens
    }

    /// Those that may serve a target of this value.
    pub fn tokens_of(&self, state: State) -> &[SlotId] {
        self.by_state.get(&state).map_or(&[], Vec::as_slice)
    }

    /// Those that a component's order or level must take in.
    pub fn members(&self, component: ComponentId) -> &[SlotId] {
        &self.members[component]
    }

    pub fn is_present(&self, id: SlotId) -> bool {
        self.is_true(self[id].present)
    }

    pub fn present_members(&self, component: ComponentId) -> impl Iterator<Item = SlotId> {
        self.members[component]
            .iter()
            .copied()
            .filter(|&id| self.is_present(id))
    }

    /// Whether a timeline ended before the plan was resumed, so that it can have no new token.
    pub fn has_ended(&self, component: ComponentId) -> bool {
        self.members[component]
            .first()
            .is_some_and(|&first| self[first].is_final())
    }

    /// The server that has been chosen for a slot.
    pub fn server(&self, id: SlotId) -> Option<Server> {
        let mut servers = self[id].servers.iter().copied();
        servers.find(|server| self.is_true(server.chosen))
    }

    /// For a selector that has chosen a member: the literal of that choice, and the slot for the member's token.
    pub fn selected(&self, id: SlotId) -> Option<(Lit, SlotId)> {
        let alternatives = self[id]
            .alternatives
            .as_ref()
            .filter(|_| self.model().is_selector(self[id].state.component))?;
        let alternative = alternatives.iter().find(|of| self.is_true(of.chosen))?;
        Some((alternative.chosen, *alternative.targets.first()?))
    }

    pub fn flaws(&self) -> &IndexVec<FlawId, Flaw> {
        &self.flaws
    }

    /// The rows that the lower bounds may not meet.
    pub fn general_rows(&self) -> &[Linear] {
        &self.rows.general
    }

    /// The rows that the lower bounds always meet.
    pub fn difference_rows(&self) -> &[Linear] {
        &self.rows.differences
    }

    pub fn timed(&self) -> &[Timed] {
        &self.rows.timed
    }

    /// The arguments that the search, and no backend, must choose: keys of tables, and what durations depend on.
    pub fn decisive_arguments(&self) -> impl Iterator<Item = Term> {
        let binding = self.rows.decisive.iter().filter(|(guard, _)| self.is_true(*guard));
        binding.flat_map(|(_, arguments)| arguments).copied()
    }

    pub fn event_orders(&self) -> &[EventOrder] {
        &self.orders.of_events
    }

    /// The binding longest paths of differences from `source` to the nearest of `ends`.
    pub fn longest_paths(&self, source: Var, ends: &[Var]) -> Vec<Path> {
        self.engine.longest_paths(source, ends)
    }

    /// Whether nothing has been posted that has yet to act.
    pub fn is_at_fixed_point(&self) -> bool {
        self.engine.is_at_fixed_point()
    }
}

/// The context as its owner has it. Resolvers are only ever lent the context, and so cannot steer
/// the engine.
pub(in crate::flaws) struct Owned<'a>(pub Context<'a>);

impl Owned<'_> {
    pub fn engine(&self) -> &Engine {
        &self.0.engine
    }

    pub fn engine_mut(&mut self) -> &mut Engine {
        &mut self.0.engine
    }

    /// The literal `doubt`, if any clause has it.
    pub fn doubt(&self) -> Option<Lit> {
        self.0.doubt
    }

    /// The next growth whose cause has become true.
    pub fn next_pending(&mut self) -> Option<Pending> {
        let alarm = self.0.engine.next_alarm()?;
        Some(self.0.pending[alarm])
    }

    /// The open flaws that must be mended whatever the schedule is.
    pub fn open_structural_flaws(&mut self) -> Vec<FlawId> {
        let Context {
            engine,
            flaws,
            structural,
            ..
        } = &mut self.0;
        if engine.level() == 0 {
            structural.retain(|&flaw| !flaws[flaw].is_settled(engine));
        }
        let is_open = |&flaw: &FlawId| flaws[flaw].is_open(engine);
        let open: Vec<_> = structural.iter().copied().filter(is_open).collect();
        let mends: usize = open.iter().map(|&flaw| flaws[flaw].mends.len()).sum();
        engine.spend(STRUCTURAL_TICKS * structural.len() + mends);
        open
    }
}
