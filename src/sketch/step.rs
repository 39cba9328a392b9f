//! Takes one step: runs it under each choice that is worth trying, and keeps the run that ends soonest.

use super::choices::Ending;
use super::pools::AccountId;
use super::tokens::TokenId;
use super::{Clash, Footprint, Mark, PoolId, Sketch, TaskId};
use crate::model::{ComponentId, State, TargetId};
use crate::time::{INFINITY, Range, Time};
use std::rc::Rc;

/// A token that the planner adds on its own, to put units into a pool.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Supply {
    pub pool: PoolId,
    pub source: State,
    /// The least that it gives, if its amount is free. It gives more when later steps need more.
    pub amount: i64,
}

impl Supply {
    /// As an amount: all that there is room for when the step is taken.
    pub const GENEROUS: i64 = i64::MAX;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Job {
    Task(TaskId),
    Supply(Supply),
    /// Sees to the final levels. Only a sequence's last step is this.
    End,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Step {
    pub job: Job,
    /// The alternative to take in the first rule that has several. By default all are compared.
    pub alternative: Option<usize>,
    /// The observation to take for its first target that needs one. By default it is the earliest that fits.
    pub window: Option<TargetId>,
    /// How far numbers that lower its costs are held back from what there is room for, from 0 for not at all.
    pub restraint: u8,
}

impl Step {
    pub fn free(job: Job) -> Self {
        Self {
            job,
            alternative: None,
            window: None,
            restraint: 0,
        }
    }

    pub fn is_generous(self) -> bool {
        matches!(self.job, Job::Supply(supply) if supply.amount == Supply::GENEROUS)
    }

    pub fn task(self) -> Option<TaskId> {
        if let Job::Task(task) = self.job {
            Some(task)
        } else {
            None
        }
    }
}

/// What runs of a step are compared by.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(crate) struct Cost {
    /// What the step adds to the loss, its reward aside. For a model that wants only a short plan, nothing.
    pub loss: f64,
    /// When the step ends, plus how far it has pushed earlier steps.
    pub time: Time,
    pub tokens: usize,
}

impl Cost {
    pub const UNBOUNDED: Self = Self {
        loss: f64::INFINITY,
        time: INFINITY,
        tokens: 0,
    };
}

/// A step that was taken. After the same steps, it can be taken again without any search.
#[derive(Clone, Debug)]
pub(crate) struct Record {
    /// With the alternative that it took.
    pub step: Step,
    /// How many alternatives there were.
    pub alternatives: usize,
    /// As they were when it was taken. Later steps may push them.
    pub start: Time,
    pub end: Time,
    /// Where it stands in time among the other steps: at its start, but a generous supply at the end of its window,
    /// since it makes up for all that comes before.
    pub turn: Time,
    pub cost: Cost,
    /// The sketch's [running loss](Sketch::running_loss) after it.
    pub loss: f64,
    /// The sketch's [travel](Sketch::travel) after it.
    pub travel: Time,
    /// How many of the steps up to it are generous supplies.
    pub generous: u32,
    /// The [tolls](super::Demand::toll) of the optional goals up to it, and of what rules left for later.
    pub toll: f64,
    /// Whether its costs depend on numbers that it could hold back.
    pub has_bargains: bool,
    /// It is empty where the model wants only a short plan.
    pub footprint: Footprint,
    script: Rc<[u32]>,
}

/// Why a step cannot be taken now, from the most lasting reason to the least.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Failure {
    /// Times or arguments clash.
    Clash,
    /// A `<?>` target has nothing to serve it yet.
    Absent,
    /// A reservoir has too little, or too little room.
    Short,
    /// It would cost more than was allowed.
    Costly,
}

impl From<Clash> for Failure {
    fn from(_: Clash) -> Self {
        Self::Clash
    }
}

/// A run of a step that more units in a pool would have helped.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Wish {
    pub pool: PoolId,
    pub need: i64,
    /// The alternative that the run had taken.
    pub alternative: Option<usize>,
    /// The step's start and cost when it ran short.
    pub start: Time,
    pub cost: Time,
}

/// The state of one run of a step.
#[derive(Default)]
pub(super) struct Run {
    /// The tokens that the step is for.
    pub roots: Vec<TokenId>,
    pub job: Option<Job>,
    pub before: Option<Mark>,
    pub wanted_alternative: Option<usize>,
    /// The alternative taken in the first rule that has several, and their number.
    pub main_choice: Option<(usize, usize)>,
    pub wanted_window: Option<TargetId>,
    pub first_window: Option<TargetId>,
    /// Observations that may not be the first. It is kept from run to run.
    pub passed_over: Vec<TargetId>,
    /// The tokens whose durations wait for their arguments, and those whose costs have not been booked.
    pub unmeasured: Vec<TokenId>,
    pub unpaid: Vec<TokenId>,
    /// How many rules are being unfolded within each other.
    pub depth: usize,
    /// Targets whose observations are chosen last, when their times are known best.
    pub windows: Vec<TokenId>,
    /// The accounts that are being settled, those of nested calls last.
    pub due: Vec<AccountId>,
    /// The resources that are being supplied. One is not supplied in order to supply itself.
    pub supplying: Vec<ComponentId>,
    /// The resource or timeline that last had no room for a run of this step.
    pub lacking: Option<ComponentId>,
    delay_before: Time,
    loss_before: f64,
    bound: Option<Cost>,
}

impl Sketch<'_> {
    /// Takes a step in the cheapest way that it finds below `bound`.
    pub fn place(&mut self, step: Step, mut bound: Cost) -> Result<&Record, Failure> {
        debug_assert!(step.task().is_none_or(|task| self.is_ready(task)));
        let before = self.mark();
        let mut best = None;
        let mut failure = Failure::Clash;
        self.wishes.clear();
        self.run.lacking = None;
        self.choices.begin(&[]);
        loop {
            let outcome = self.run(step, before, bound);
            match outcome {
                Ok(()) => {
                    let record = self.record(step);
                    bound = record.cost;
                    best = Some(record);
                }
                Err(reason) => failure = failure.max(reason),
            }
            let goes_on = self.choices.advance(Ending {
                is_placed: outcome.is_ok(),
                is_clash: matches!(outcome, Err(Failure::Clash | Failure::Absent)),
                has_delayed: self.network.times.delay > self.run.delay_before,
            });
            if goes_on || outcome.is_err() {
                self.undo_to(before);
            }
            if !goes_on {
                let record = best.ok_or(failure)?;
                let wishes = self.wishes.len();
                if outcome.is_err() {
                    self.rerun(&record, before)?;
                }
                self.wishes.truncate(wishes);
                self.wishes.retain(|wish| wish.cost < record.cost.time);
                return Ok(self.commit(record, before));
            }
        }
    }

    /// Takes a step again, after the very steps that it was first taken after.
    pub fn repeat(&mut self, record: &Record) {
        let before = self.mark();
        let outcome = self.rerun(record, before);
        debug_assert_eq!(outcome, Ok(()), "a step did not repeat");
        if outcome.is_ok() {
            self.commit(record.clone(), before);
        }
    }

    /// What would have let the step that was last tried be taken, or be taken sooner. Nested needs come first.
    pub fn wishes(&self) -> &[Wish] {
        &self.wishes
    }

    fn rerun(&mut self, record: &Record, before: Mark) -> Result<(), Failure> {
        self.choices.begin(&record.script);
        self.run(record.step, before, Cost::UNBOUNDED)
            .inspect_err(|_| self.undo_to(before))
    }

    fn run(&mut self, step: Step, before: Mark, bound: Cost) -> Result<(), Failure> {
        self.work += 1;
        self.run.loss_before = self.loss_so_far() - step.task().map_or(0.0, |task| self.worth(task));
        let run = &mut self.run;
        run.unmeasured.clear();
        run.unpaid.clear();
        run.wanted_window = step.window;
        run.first_window = None;
        run.roots.clear();
        run.windows.clear();
        run.due.clear();
        run.supplying.clear();
        run.job = Some(step.job);
        run.before = Some(before);
        run.wanted_alternative = step.alternative;
        run.main_choice = None;
        run.depth = 0;
        run.delay_before = self.network.times.delay;
        run.bound = Some(bound);
        match step.job {
            Job::Task(task) => {
                run.roots.extend(self.tasks.members(task));
                self.relate_to_placed(task)?;
                for at in 0..self.run.roots.len() {
                    self.serve(self.run.roots[at])?;
                }
            }
            Job::Supply(supply) => self.add_supply(supply)?,
            Job::End => return self.end(),
        }
        for at in before.tokens.served as usize..self.tokens.served.len() {
            self.label_arguments(self.tokens.served[at])?;
        }
        for at in 0..self.run.unmeasured.len() {
            self.hold_to_durations(self.run.unmeasured[at])?;
        }
        self.check_cost()?;
        self.settle_accounts(before.pools.accounts)?;
        for at in 0..self.run.windows.len() {
            self.choose_observation(self.run.windows[at])?;
        }
        // A window may have stretched a token whose amount grows with its duration.
        self.settle_accounts(self.pools.accounts.next_idx())?;
        if let (true, Job::Supply(supply)) = (step.is_generous(), step.job) {
            self.give_all(supply.pool, before.pools.accounts);
        }
        if !self.run.unpaid.is_empty() {
            self.raise_bargains(1.0 - f64::from(step.restraint) / f64::from(u8::MAX))?;
            self.pay();
        }
        self.check_cost()
    }

    fn loss_so_far(&self) -> f64 {
        if self.ledger.is_idle {
            0.0
        } else {
            self.running_loss() + self.ledger.rates.makespan * self.makespan() as f64
        }
    }

    /// Whether a token was made by the step that is being taken.
    pub(super) fn is_new(&self, id: TokenId) -> bool {
        self.run.before.is_some_and(|before| id >= before.tokens.tokens) || self.run.roots.contains(&id)
    }

    pub(super) fn start_of_run(&self) -> Time {
        let starts = self
            .run
            .roots
            .iter()
            .map(|&id| self.network.earliest(self.tokens[id].start()));
        let turn = if let Some(Job::Task(task)) = self.run.job {
            self.turn_of(task)
        } else {
            None
        };
        starts.min().max(turn).unwrap_or(self.model.horizon)
    }

    fn end_of_run(&self) -> Time {
        let ends = self
            .run
            .roots
            .iter()
            .map(|&id| self.network.earliest(self.tokens[id].end()));
        ends.max().unwrap_or(self.model.horizon)
    }

    /// It only grows as the run goes on.
    pub(super) fn cost_of_run(&self) -> Cost {
        let delay = self.network.times.delay - self.run.delay_before;
        let first = self.run.before.map_or(0, |before| before.tokens.tokens.index());
        Cost {
            loss: self.loss_so_far() - self.run.loss_before,
            time: self.end_of_run() + delay.min(INFINITY / 2),
            tokens: self.tokens.next_id().index() - first,
        }
    }

    pub(super) fn check_cost(&self) -> Result<(), Failure> {
        let is_costly = self
            .run
            .bound
            .is_some_and(|bound| bound.time < INFINITY && self.cost_of_run() >= bound);
        if is_costly { Err(Failure::Costly) } else { Ok(()) }
    }

    fn record(&self, step: Step) -> Record {
        let start = self.start_of_run();
        let end = self.end_of_run();
        let before = self.run.before.filter(|_| !self.ledger.is_idle);
        let footprint = before.map_or_else(Footprint::default, |before| self.footprint_since(before));
        let is_optional = step.task().is_some_and(|task| self.is_optional(task));
        let demand = self
            .ledger
            .demand
            .as_ref()
            .filter(|_| is_optional || step.task().is_some_and(|task| self.is_owed(task)));
        let toll = demand.map_or(0.0, |demand| demand.toll(footprint, Range::new(start, end)));
        let filled = self.run.first_window.filter(|_| step.is_generous());
        Record {
            turn: filled.map_or(start, |window| self.model.problem.targets[window].at.end.hi),
            step: Step {
                alternative: self.run.main_choice.map(|choice| choice.0),
                // An optional goal that misses its window is better dropped than taken far out of its turn.
                window: self.run.first_window.filter(|_| step.is_generous() || is_optional),
                ..step
            },
            alternatives: self.run.main_choice.map_or(1, |choice| choice.1),
            start,
            end,
            cost: self.cost_of_run(),
            loss: self.running_loss(),
            travel: self.travel(),
            generous: self.records.last().map_or(0, |last| last.generous) + u32::from(step.is_generous()),
            has_bargains: self
                .run
                .before
                .is_some_and(|before| self.ledger.has_floated_since(before.ledger)),
            footprint,
            toll: self.records.last().map_or(0.0, |last| last.toll) + toll,
            script: self.choices.script().collect(),
        }
    }

    fn commit(&mut self, record: Record, before: Mark) -> &Record {
        // Nobody minds when a supply starts, nor a filler: it starts wherever the token before it ends.
        if let Some(task) = record.step.task() {
            let served = self.tokens.served[before.tokens.served as usize..]
                .iter()
                .map(|&id| &self.tokens[id]);
            for token in served.filter(|token| token.mark.is_some()) {
                self.network.times.settle(token.start(), self.records.len());
            }
            self.tasks.finish(task);
        }
        self.marks.push(before);
        self.records.push(record);
        &self.records[self.records.len() - 1]
    }
}
