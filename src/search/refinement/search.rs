//! The flaw-refinement loop that propagates, learns, grows and mends.
//!
//! Invariant: the first decisions are the assumptions, in their order, as far as they do not hold
//! by themselves. So an assumption that is found false has been refuted under the earlier ones
//! alone.

use super::agenda::Agenda;
use super::exchange::{Exchange, Outset, Port};
use super::following::Following;
use super::schedules::{Depth, Memory, Restarts};
use super::task::Task;
use crate::backend::Confirmed;
use crate::engine::{Guide, Lit, Progress};
use crate::flaws::{Audit, Finding, PartialPlan};
use crate::model::ComponentId;
use crate::objective::{Score, Scores, Solution};
use crate::options::{Options, Search};
use crate::search::board::Board;
use crate::search::budget::Budget;
use crate::search::order::{Order, Preference};
use crate::search::probe::{Approach, Probe, Standing};
use crate::search::statistics::{Statistics, in_words};
use std::collections::BTreeMap;
use std::ops::RangeInclusive;

/// Conflicts between two decisions that are left to the resolvers. Activity alone could chase one
/// peak for ever.
const INSPECTION_INTERVAL: u64 = 32;
/// Of this many conflicts, one goes into raising the lower bound; in every other thread, one of twice as many.
const CONFLICTS_FOR_ONE_FROM_BELOW: u64 = 5;
/// Steps of growth between two propagations. The more tokens there are, the more a propagation
/// costs, so a batch has a step for every few of them, within this range.
const GROWTH_BATCH: RangeInclusive<u64> = 16..=512;
const TOKENS_FOR_A_STEP: u64 = 8;
/// Once only plans that were left out remain, growth can still raise the bound, but may also be
/// forced for ever. It gets this many steps.
const MOST_LAST_GROWTH: u64 = 256;
/// The engine's ticks in a unit of work. A step that takes fewer still costs one.
const TICKS_IN_A_UNIT: u64 = 1500;
/// Ticks of propagation between two looks at the limits.
const PROPAGATION_TICKS: u64 = 500_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Turn {
    /// Its share of work is used up.
    Paused,
    /// The board is done with its objective, or a limit is reached.
    Over,
    /// Nothing is left but what the search cannot try.
    Incomplete,
}

/// Says whether a complete plan may be offered.
pub(crate) type Vet<'a> = &'a (dyn Fn(&Solution) -> bool + Sync);

/// A search's place among those of other threads.
#[derive(Clone, Copy)]
pub(crate) struct Seat<'e> {
    /// Each searches in its own way.
    pub variant: u64,
    pub exchange: Option<&'e Exchange>,
}

impl Seat<'_> {
    pub const ALONE: Self = Self {
        variant: 0,
        exchange: None,
    };
}

/// What the search takes for granted until it is refuted, the most basic first.
#[derive(Clone, Copy)]
enum Assumption {
    /// Nothing has been left out.
    Sure,
    /// The plan is within the present depth.
    Shallow,
    /// Its score is within the probe's bound.
    Probed,
}

/// How a step ended.
enum Step {
    /// The search goes on, after at least this many units of work.
    Cost(u64),
    End(Turn),
}

impl Step {
    const PLAIN: Self = Self::Cost(1);
}

pub(super) struct Core<'a> {
    plan: PartialPlan<'a>,
    options: &'a Options,
    vet: Vet<'a>,
    agenda: Agenda,
    /// The work that the next step is charged.
    cost: u64,
    /// The engine's effort that has been charged.
    charged: u64,
    /// The scores that plans must keep by the objectives before the one that it improves.
    ties: Scores,
    /// The bound on the score that the engine has been given.
    wanted: Score,
    probe: Probe,
    /// The least score within the present depth, as far as probes have shown.
    assumed_lower: Score,
    following: Following,
    port: Option<Port>,
    inspects_next: bool,
    restarts: Restarts,
    depth: Depth,
    memory: Memory,
    /// Steps of growth since only plans that were left out remain.
    last_growth: u64,
    squeezes: u64,
    statistics: Statistics,
}

impl<'a> Core<'a> {
    pub fn new(task: Task<'a>, board: &Board, seat: Seat, vet: Vet<'a>, audit: Audit<'a>) -> Self {
        let Seat { variant, exchange } = seat;
        let options = task.options;
        let order = Order::new(task.model, options);
        let approach = match options.search {
            Search::Greedy => Approach::Ascend,
            _ if variant % 2 == 1 => Approach::Descend(2 * CONFLICTS_FOR_ONE_FROM_BELOW),
            _ => Approach::Descend(CONFLICTS_FOR_ONE_FROM_BELOW),
        };
        let rank = board.rank().unwrap_or(0);
        let ties: Scores = board.ceiling()[..rank].iter().copied().collect();
        let own = Outset {
            lower: board.bounds()[rank],
            wanted: board.wanted(rank),
        };
        let (port, outset) = exchange.map(|exchange| exchange.join(rank, variant, own)).unzip();
        let Outset { lower, wanted } = outset.unwrap_or(own);
        let limits: Vec<_> = ties.iter().copied().chain([wanted]).collect();
        let mut plan = PartialPlan::new(task.setup(rank, &order, audit), &limits);
        plan.know_at_least(lower);
        Self {
            plan,
            options,
            vet,
            agenda: Agenda::new(order),
            cost: 1,
            charged: 0,
            ties,
            wanted,
            probe: Probe::new(approach),
            assumed_lower: lower,
            following: Following::new(),
            port,
            inspects_next: false,
            restarts: Restarts::new(options.seed, variant),
            depth: Depth::new(),
            memory: Memory::new(),
            last_growth: 0,
            squeezes: 0,
            statistics: Statistics::default(),
        }
    }

    /// The place of the objective that it improves.
    pub fn rank(&self) -> usize {
        self.ties.len()
    }

    pub fn size(&self) -> usize {
        self.plan.engine().size()
    }

    pub fn advance(&mut self, board: &Board, budget: &Budget, steps: u64) -> Turn {
        let is_stopped = || !budget.spend(0);
        let backend = Confirmed::new(&*self.options.backend).stopping_when(&is_stopped);
        let mut spent = 0;
        let turn = loop {
            if spent >= steps {
                break Turn::Paused;
            }
            let cost = std::mem::replace(&mut self.cost, 1);
            spent += cost;
            if board.rank_to_search() != Some(self.rank()) || !budget.spend(cost) {
                break Turn::Over;
            }
            match self.step(board, &backend) {
                Step::Cost(least) => self.cost = least.max(self.charge(backend.take_effort())),
                Step::End(turn) => break turn,
            }
        };
        self.statistics.backend_calls += backend.calls.get();
        self.statistics.backend_fallbacks += backend.fallbacks.get();
        turn
    }

    /// The units of work that the engine's effort since the last call comes to, with the backend's.
    fn charge(&mut self, backend_ticks: u64) -> u64 {
        let effort = self.plan.engine().effort();
        let ticks = effort - self.charged + backend_ticks;
        self.charged = effort;
        (ticks + TICKS_IN_A_UNIT / 2) / TICKS_IN_A_UNIT
    }

    /// Goes as far as the next decision or conflict, or until it is time to look at the limits.
    fn step(&mut self, board: &Board, backend: &Confirmed) -> Step {
        let wanted = board.wanted(self.rank());
        if wanted < self.wanted && self.port.as_ref().is_none_or(Port::is_open) {
            self.restart();
            self.wanted = wanted;
            self.plan.want_at_most(self.wanted);
            self.probe.improved(self.standing());
        }
        loop {
            match self.plan.engine_mut().propagate(PROPAGATION_TICKS) {
                Ok(Progress::FixedPoint) => {}
                Ok(Progress::Paused) => return Step::PLAIN,
                Err(_) => return self.recover(board),
            }
            let batch = self.plan.token_count() as u64 / TOKENS_FOR_A_STEP;
            let batch = batch.clamp(*GROWTH_BATCH.start(), *GROWTH_BATCH.end());
            let grown = self.plan.grow(batch, self.depth.allowed());
            if grown > 0 {
                return self.after_growth(grown);
            }
            if self.plan.engine().level() == 0 {
                board.prove(self.rank(), self.standing().lower);
                self.memory.forget_if_due(self.plan.engine_mut());
                if self
                    .port
                    .as_mut()
                    .is_some_and(|port| port.trade(&mut self.plan, self.wanted))
                {
                    return Step::PLAIN;
                }
            }
            if let Some(step) = self.assume() {
                return step;
            }
            self.following.update(board, &mut self.plan);
            if let Some(lit) = self.next_decision() {
                self.statistics.decisions += 1;
                self.plan.engine_mut().decide(lit);
                return Step::PLAIN;
            }
            if !self.inspect(board, backend) {
                return Step::PLAIN;
            }
        }
    }

    fn after_growth(&mut self, steps: u64) -> Step {
        self.following.note_growth();
        if self.plan.engine().is_never(self.plan.is_sure()) {
            self.last_growth += steps;
        }
        if self.last_growth > MOST_LAST_GROWTH {
            Step::End(Turn::Incomplete)
        } else {
            Step::Cost(steps)
        }
    }

    /// Has the resolvers look at the plan. Says whether that gave the agenda something to decide.
    fn inspect(&mut self, board: &Board, backend: &Confirmed) -> bool {
        let size = self.size();
        match self.plan.inspect(backend) {
            Finding::Rivals { flaws, peak } => self.agenda.choose(&mut self.plan, flaws, peak),
            Finding::Independent(flaws) => self.agenda.mend_all(flaws, Preference::AsAsked),
            // The earlier peaks get their amounts, which leaves the last one another mend.
            Finding::Misfit(flaws) => self.agenda.mend_all(flaws, Preference::UpdateFirst),
            Finding::Durations(bounds) => self.agenda.decide_all(bounds),
            Finding::Undecided(variables) => self.agenda.split_first(self.plan.engine(), &variables),
            Finding::Squeezed => self.squeezes += 1,
            Finding::Complete(solution) => {
                self.offer(solution, board);
                return false;
            }
        }
        let has_open = self.agenda.has_open(&self.plan);
        // Whatever a resolver finds is open or comes with a clause. Should that ever fail, go on
        // without proof.
        if !has_open && self.size() == size {
            debug_assert!(false, "there is nothing to mend in a plan that is not complete");
            self.plan.abandon();
        }
        has_open
    }

    fn offer(&mut self, solution: Solution, board: &Board) {
        let scores = &solution.scores;
        if scores.is_nowhere_above(&self.ties) && scores[self.rank()] <= self.wanted && (self.vet)(&solution) {
            self.statistics.plans += 1;
            self.following.take_own(scores.clone(), self.plan.engine());
            board.offer(solution);
        } else {
            self.plan.abandon();
        }
    }

    /// Learns from a conflict, and does whatever is due after so many of them.
    fn recover(&mut self, board: &Board) -> Step {
        self.agenda.note_conflict();
        if !self.plan.engine_mut().learn() {
            board.prove(self.rank(), self.wanted.just_worse());
            return Step::End(Turn::Over);
        }
        let conflicts = self.plan.engine().conflicts();
        self.inspects_next = conflicts.is_multiple_of(INSPECTION_INTERVAL);
        if self.depth.has_had_its_turn(conflicts) && self.plan.is_shallow() != Lit::TRUE {
            self.deepen();
        }
        let proved = Score::new(self.plan.engine().root_lower(self.plan.score()));
        let standing = Standing {
            lower: proved.max(self.assumed_lower),
            ..self.standing()
        };
        if self.probe.review(standing, board.has_plan()) {
            self.restart();
        }
        if self.options.search == Search::Learning && self.restarts.begin_if_due(conflicts) {
            // Without a plan there may be none, and the hardest flaws show that soonest.
            self.agenda
                .order
                .vary(!board.has_plan() && self.restarts.count() % 2 == 1);
            self.restart();
        }
        Step::PLAIN
    }

    fn standing(&self) -> Standing {
        let engine = self.plan.engine();
        Standing {
            lower: Score::new(engine.lower(self.plan.score())),
            wanted: self.wanted,
            conflicts: engine.conflicts(),
        }
    }

    fn restart(&mut self) {
        self.agenda.clear();
        self.plan.engine_mut().backtrack(0);
    }

    fn deepen(&mut self) {
        self.restart();
        self.depth.raise();
        self.assumed_lower = self.standing().lower;
        self.plan.take_up_put_off();
    }

    fn literal(&self, assumption: Assumption) -> Lit {
        match (assumption, self.probe.bound()) {
            (Assumption::Sure, _) => self.plan.is_sure(),
            (Assumption::Shallow, _) => self.plan.is_shallow(),
            (Assumption::Probed, Some(bound)) => self.plan.score().at_most(bound.value()),
            (Assumption::Probed, None) => Lit::TRUE,
        }
    }

    /// Takes a step towards all assumptions holding. `None` once they do.
    fn assume(&mut self) -> Option<Step> {
        const ALL: [Assumption; 3] = [Assumption::Sure, Assumption::Shallow, Assumption::Probed];
        let literals = ALL.map(|assumption| self.literal(assumption));
        let engine = self.plan.engine();
        let at = literals.iter().position(|&lit| !engine.is_true(lit))?;
        if !engine.decisions().all(|decision| literals[..at].contains(&decision)) {
            self.restart();
        } else if engine.is_open(literals[at]) {
            self.plan.engine_mut().decide(literals[at]);
        } else {
            match ALL[at] {
                Assumption::Sure => return Some(Step::End(Turn::Incomplete)),
                Assumption::Shallow => self.deepen(),
                Assumption::Probed => {
                    self.assumed_lower = self.standing().lower;
                    self.probe.refuted(self.standing());
                }
            }
        }
        Some(Step::PLAIN)
    }

    /// What the agenda has, or else the most active literal. `None` leaves it to the resolvers.
    fn next_decision(&mut self) -> Option<Lit> {
        let no_guide = Guide::default();
        let guide = if self.restarts.is_guided() {
            self.following.guide()
        } else {
            &no_guide
        };
        if let Some(lit) = self.agenda.next_decision(&self.plan, guide) {
            return Some(lit);
        }
        if self.options.search != Search::Learning || self.inspects_next {
            self.inspects_next = false;
            return None;
        }
        self.plan.engine_mut().most_active(guide)
    }

    pub fn hardest(&self) -> Option<ComponentId> {
        self.agenda.hardest()
    }

    pub fn culprits(&self) -> Vec<String> {
        self.plan.culprits()
    }

    pub fn statistics(&self) -> Statistics {
        let mut flaws = BTreeMap::new();
        for flaw in self.plan.flaws() {
            *flaws.entry(flaw.kind).or_default() += 1;
        }
        let mut flaws = in_words(flaws);
        if self.squeezes > 0 {
            flaws.insert("squeeze".to_owned(), self.squeezes);
        }
        Statistics {
            conflicts: self.plan.engine().conflicts(),
            restarts: self.restarts.count(),
            flaws,
            mends: in_words(self.agenda.tried.clone()),
            ..self.statistics.clone()
        }
    }
}
