//! Time-table reasoning on one limit of a reservoir.
//!
//! At any time the level is at best where it would be if every harmful change waited as long as it
//! can and every helpful one came as early as it can. Where that leaves little room, harmful
//! changes must wait and helpful ones must come.

use crate::engine::literal::{Lit, Term, Var};
use crate::engine::propagator::Propagator;
use crate::engine::store::{Conflict, Store};

/// More than any sum of amounts.
const UNLIMITED: i128 = 1 << 100;
/// The effort of one run, for each change.
const CHANGE_TICKS: usize = 3;
/// Later than any time, and far from overflow.
const FOR_EVER: i64 = i64::MAX / 4;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Change {
    pub time: Term,
    /// `None` for a helpful change of any size.
    pub amount: Option<Term>,
    pub present: Lit,
    /// Whether it moves the level towards the limit.
    pub harmful: bool,
}

/// A change in the best case.
#[derive(Clone, Copy)]
struct Step {
    time: i64,
    /// What it takes of the room: negative if it helps, and 0 if it does not count.
    taken: i128,
}

/// The times from `first` to `last`, both included, at which the best case leaves less room than
/// some change needs.
#[derive(Clone, Copy)]
struct Tight {
    first: i64,
    last: i64,
    left: i128,
}

/// Bounds of one change, and the room that would be gained without them.
struct Blame {
    bounds: [Lit; 3],
    at_stake: i128,
}

pub(crate) struct Reservoir {
    changes: Vec<Change>,
    room: i128,
    /// By change.
    best: Vec<Step>,
    /// Those that count, in time order.
    steps: Vec<Step>,
    /// In time order.
    tight: Vec<Tight>,
    reasons: Vec<Lit>,
}

impl Change {
    fn at_best(&self, store: &Store) -> Step {
        match self.amount {
            Some(amount) if self.harmful && store.is_true(self.present) => Step {
                time: store.upper(self.time),
                taken: store.lower(amount).into(),
            },
            amount if !self.harmful && !store.is_false(self.present) => Step {
                time: store.lower(self.time),
                taken: -amount.map_or(UNLIMITED, |amount| store.upper(amount).into()),
            },
            _ => Step { time: 0, taken: 0 },
        }
    }

    /// Why it leaves no more room at `time` than it does in the best case. `None` if it could not
    /// leave more.
    #[inline]
    fn blame(&self, best: Step, time: i64, store: &Store) -> Option<Blame> {
        let counts = best.time <= time && best.taken != 0;
        if self.harmful {
            let amount = self.amount.filter(|_| counts)?;
            let is_done = self.time.at_most(time);
            return Some(Blame {
                bounds: [self.present, is_done, amount.at_least(best.taken as i64)],
                at_stake: best.taken,
            });
        }
        let bound = if store.is_false(self.present) {
            !self.present
        } else if best.time > time {
            self.time.at_least(time + 1)
        } else {
            self.amount?.at_most(-best.taken as i64)
        };
        let most = self.amount.map_or(UNLIMITED, |amount| store.root_upper(amount).into());
        Some(Blame {
            bounds: [bound, Lit::TRUE, Lit::TRUE],
            at_stake: if counts { most + best.taken } else { most },
        })
    }
}

impl Reservoir {
    /// `room` is how far the level may move from the initial one towards the limit.
    pub fn new(changes: Vec<Change>, room: i64) -> Self {
        debug_assert!(changes.iter().all(|change| change.amount.is_some() || !change.harmful));
        Self {
            changes,
            room: room.into(),
            best: Vec::new(),
            steps: Vec::new(),
            tight: Vec::new(),
            reasons: Vec::new(),
        }
    }

    /// Why the changes but one leave too little room at `time`. They still would with `surplus`
    /// more.
    fn explain(&mut self, except: Option<usize>, time: i64, mut surplus: i128, store: &mut Store) {
        store.spend(self.changes.len());
        debug_assert!(surplus >= 0);
        self.reasons.clear();
        for (at, (change, &best)) in self.changes.iter().zip(&self.best).enumerate() {
            let Some(blame) = change.blame(best, time, store) else {
                continue;
            };
            if Some(at) == except || blame.bounds.iter().all(|&bound| store.is_always(bound)) {
                continue;
            }
            if blame.at_stake <= surplus {
                surplus -= blame.at_stake;
            } else {
                let bounds = blame.bounds.into_iter();
                self.reasons.extend(bounds.filter(|&bound| bound != Lit::TRUE));
            }
        }
    }

    fn find_tight_stretches(&mut self, store: &mut Store) -> Result<(), Conflict> {
        self.best.clear();
        self.best
            .extend(self.changes.iter().map(|change| change.at_best(store)));
        self.steps.clear();
        self.steps.extend(self.best.iter().filter(|step| step.taken != 0));
        self.steps.sort_unstable_by_key(|step| step.time);
        let largest = self.steps.iter().map(|step| step.taken.abs()).max().unwrap_or(0);
        self.steps.push(Step {
            time: FOR_EVER,
            taken: 0,
        });
        self.tight.clear();
        let mut first = -FOR_EVER;
        let mut left = self.room;
        for at in 0..self.steps.len() {
            let step = self.steps[at];
            // Changes at one time are summed before the level is read.
            if first < step.time && left < 0 {
                self.explain(None, first, -left - 1, store);
                return store.fail(self.reasons.clone());
            }
            if first < step.time && left < largest {
                let last = step.time - 1;
                self.tight.push(Tight { first, last, left });
            }
            first = step.time;
            left -= step.taken;
        }
        Ok(())
    }

    /// A harmful change waits until after the last stretch that has no room for it.
    fn delay(&mut self, at: usize, amount: Term, store: &mut Store) -> Result<(), Conflict> {
        let change = self.changes[at];
        let Step { time, taken } = self.best[at];
        let before = &self.tight[..self.tight.partition_point(|tight| tight.first < time)];
        let earliest = store.lower(change.time);
        let mut within = before.iter().rev().take_while(|tight| tight.last >= earliest);
        let Some(&tight) = within.find(|tight| tight.left < taken) else {
            return Ok(());
        };
        self.explain(Some(at), tight.last, taken - tight.left - 1, store);
        self.reasons.extend([change.present, amount.at_least(taken as i64)]);
        store.imply(change.time.at_least(tight.last + 1), &self.reasons)
    }

    /// A helpful change comes by the first stretch that cannot do without it.
    fn hasten(&mut self, at: usize, store: &mut Store) -> Result<(), Conflict> {
        let change = self.changes[at];
        let Step { time, taken } = self.best[at];
        let given = -taken;
        let after = &self.tight[self.tight.partition_point(|tight| tight.last < time)..];
        let is_sure = store.is_true(change.present);
        let sure_from = if is_sure { store.upper(change.time) } else { FOR_EVER };
        let mut within = after.iter().take_while(|tight| tight.first < sure_from);
        let Some(&tight) = within.find(|tight| tight.left < given) else {
            return Ok(());
        };
        self.explain(Some(at), tight.first, given - tight.left - 1, store);
        store.imply(change.present, &self.reasons)?;
        store.imply(change.time.at_most(tight.first), &self.reasons)
    }
}

impl Propagator for Reservoir {
    fn watched(&self) -> Vec<Var> {
        let of = |change: &Change| {
            let worsens = |var: Var| if change.harmful { var } else { -var };
            let amount = change.amount.map_or(Var::ZERO, |amount| worsens(amount.var));
            [worsens(-change.time.var), worsens(change.present.var), amount]
        };
        self.changes.iter().flat_map(of).collect()
    }

    fn propagate(&mut self, store: &mut Store) -> Result<(), Conflict> {
        store.spend(CHANGE_TICKS * self.changes.len());
        let began = store.effort();
        self.find_tight_stretches(store)?;
        for at in 0..self.changes.len() {
            if !store.may_prune(began) {
                break;
            }
            let taken = self.best[at].taken;
            match self.changes[at].amount {
                Some(amount) if taken > 0 => self.delay(at, amount, store)?,
                _ if taken < 0 => self.hasten(at, store)?,
                _ => {}
            }
        }
        Ok(())
    }
}
