//! How one thread's work is shared between the search over sequences and the complete search.
//!
//! Sequences give good plans soon, and only the complete search gives proofs. So the work goes to the sequences for as
//! long as they keep improving the plan, and to the complete search once they stall or it does better, until a proof
//! has become unlikely. Rescheduling counts as work of the sequences.

/// Once there is a plan, the complete search gets this many steps at once. That proves most small problems.
const HEAD_START: u64 = 3000;
/// The sequences' share while there is no plan, while they improve it, and at the least.
const WITHOUT_PLAN: f64 = 0.5;
const WHILE_IMPROVING: f64 = 0.85;
const LEAST: f64 = 0.07;
/// Without a plan, their share falls after this many steps for each pair of facts or goals. Small problems that they do
/// not solve at once mostly have no plan.
const FIRST_TRY: u64 = 4;
/// They have stalled once they have taken this many times the steps that their best plan took.
const PATIENCE: f64 = 4.0;

/// Most proofs come soon or never. So with a plan their least share grows towards this, and is half of it once the complete
/// search has taken so many steps.
const IN_THE_END: f64 = 0.8;
const LONG_PROOF: f64 = 100_000.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Strategy {
    Sequences,
    Complete,
}

/// What a thread puts first once there is a plan.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Role {
    /// It is the only one.
    #[default]
    Both,
    /// It leaves the sequences to others, until a proof has become unlikely.
    Prover,
    /// It gives the complete search no head start.
    Improver,
}

impl Role {
    pub fn of(variant: u64, threads: usize) -> Self {
        match variant % 2 {
            _ if threads <= 1 => Self::Both,
            0 => Self::Prover,
            _ => Self::Improver,
        }
    }
}

#[derive(Default)]
pub(super) struct Shares {
    role: Role,
    /// The steps that the sequences have taken in all, and until their best plan.
    spent: u64,
    spent_until_best: u64,
    /// The steps that the complete search has taken.
    proving: u64,
    /// The steps that they may take without a plan before their share falls.
    first_try: u64,
    /// Who found the best plan of this thread.
    leader: Option<Strategy>,
    /// How many steps the sequences have had beyond their share.
    lead: f64,
}

impl Shares {
    /// For a problem with so many facts and goals. The complete search goes first, for this many steps.
    pub fn after_head_start(role: Role, steps: u64, targets: usize) -> Self {
        Self {
            role,
            first_try: FIRST_TRY * (targets as u64).pow(2),
            lead: steps as f64 * WITHOUT_PLAN,
            ..Self::default()
        }
    }

    pub fn next(&self) -> Strategy {
        if self.lead > 0.0 {
            Strategy::Complete
        } else {
            Strategy::Sequences
        }
    }

    /// Records a turn, and whether it improved the plan.
    pub fn record(&mut self, strategy: Strategy, steps: u64, has_improved: bool) {
        let share = self.share();
        if strategy == Strategy::Sequences {
            self.spent += steps;
            self.lead += steps as f64 * (1.0 - share);
        } else {
            self.proving += steps;
            self.lead -= steps as f64 * share;
        }
        if !has_improved {
            return;
        }
        if strategy == Strategy::Sequences {
            self.spent_until_best = self.spent;
        }
        if self.leader.replace(strategy).is_none() {
            self.give_head_start();
        }
    }

    /// The complete search has a new bound to prove.
    pub fn give_head_start(&mut self) {
        if self.role != Role::Improver {
            self.lead = HEAD_START as f64 * self.share();
        }
    }

    fn share(&self) -> f64 {
        let patience = PATIENCE * self.spent_until_best as f64 / (self.spent + 1) as f64;
        let proving = self.proving as f64;
        let least = IN_THE_END * proving / (proving + LONG_PROOF);
        let alone = match self.leader {
            None => (WITHOUT_PLAN * self.first_try as f64 / (self.spent + 1) as f64).clamp(2.0 * LEAST, WITHOUT_PLAN),
            Some(Strategy::Sequences) => (WHILE_IMPROVING * patience).clamp(LEAST, WHILE_IMPROVING).max(least),
            Some(Strategy::Complete) => least.max(2.0 * LEAST),
        };
        match self.role {
            Role::Prover if self.leader.is_some() => alone * (proving + 1.0) / (proving + LONG_PROOF),
            _ => alone,
        }
    }

    /// Another thread has found the first plan.
    pub fn note_plan(&mut self) {
        if self.leader.is_none() {
            self.leader = Some(Strategy::Sequences);
            self.spent_until_best = self.spent.max(HEAD_START);
            self.lead = 0.0;
            self.give_head_start();
        }
    }
}
