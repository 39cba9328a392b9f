//! Time-table reasoning on one limit of a reservoir.
//!
//! At any time the level is at best where it would be if every harmful change waited as long as it can and every
//! helpful one came as early as it can. Where that leaves little room, harmful changes must wait and helpful ones
//! must come.

use super::Propagator;
use crate::engine::{Conflict, Lit, Store, Term, Var};

/// More than any sum of amounts.
const UNLIMITED: i128 = 1 << 100;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Change {
    pub time: Term,
    /// `None` for a helpful change of any size.
    pub amount: Option<Term>,
    pub present: Lit,
    /// Whether it moves the level towards the limit.
    pub harmful: bool,
}

pub(crate) struct Reservoir {
    changes: Vec<Change>,
    room: i128,
    /// By change: when it counts in the best case, and what it then takes of the room.
    best: Vec<(i64, i128)>,
    steps: Vec<(i64, i128)>,
    /// The first and last time of each stretch with little room, and the room left in it.
    tight: Vec<(i64, i64, i128)>,
    reasons: Vec<Lit>,
}

impl Reservoir {
    pub fn new(changes: Vec<Change>, room: i64) -> Self {
        let (best, steps, tight, reasons) = Default::default();
        Self {
            changes,
            room: room.into(),
            best,
            steps,
            tight,
            reasons,
        }
    }

    /// Why the changes but one leave, at `time`, `surplus` less room than would be enough.
    fn explain(&mut self, except: Option<usize>, time: i64, mut surplus: i128, store: &Store) {
        self.reasons.clear();
        for (at, (change, &(counts_at, taken))) in self.changes.iter().zip(&self.best).enumerate() {
            let counts = counts_at <= time && taken != 0;
            let (at_stake, reasons) = match (change.harmful, change.amount) {
                _ if Some(at) == except => continue,
                (true, Some(amount)) if counts => (
                    taken,
                    [change.present, change.time.at_most(time), amount.at_least(taken as i64)],
                ),
                (true, _) => continue,
                (false, amount) => {
                    let most = amount.map_or(UNLIMITED, |amount| store.root_upper(amount).into());
                    let reason = match amount {
                        _ if store.is_false(change.present) => !change.present,
                        _ if counts_at > time => change.time.at_least(time + 1),
                        Some(amount) => amount.at_most(-taken as i64),
                        None => Lit::TRUE,
                    };
                    (if counts { most + taken } else { most }, [reason, Lit::TRUE, Lit::TRUE])
                }
            };
            if reasons.iter().all(|&reason| store.is_always(reason)) {
            } else if at_stake <= surplus {
                surplus -= at_stake;
            } else {
                self.reasons
                    .extend(reasons.into_iter().filter(|&reason| reason != Lit::TRUE));
            }
        }
    }

    fn find_tight_stretches(&mut self, store: &mut Store) -> Result<(), Conflict> {
        self.best.clear();
        self.best
            .extend(self.changes.iter().map(|change| match (change.harmful, change.amount) {
                (true, Some(amount)) if store.is_true(change.present) => {
                    (store.upper(change.time), store.lower(amount).into())
                }
                (false, amount) if !store.is_false(change.present) => (
                    store.lower(change.time),
                    -amount.map_or(UNLIMITED, |amount| store.upper(amount).into()),
                ),
                _ => (0, 0),
            }));
        self.steps.clear();
        self.steps.extend(self.best.iter().filter(|step| step.1 != 0));
        self.steps.sort_unstable_by_key(|step| step.0);
        let largest = self.best.iter().map(|step| step.1.abs()).max().unwrap_or(0);
        self.tight.clear();
        let (mut from, mut left) = (i64::MIN / 4, self.room);
        for at in 0..=self.steps.len() {
            let (to, taken) = self.steps.get(at).copied().unwrap_or((i64::MAX / 4, 0));
            if from < to && left < 0 {
                self.explain(None, from, -left - 1, store);
                return store.fail(self.reasons.clone());
            } else if from < to && left < largest {
                self.tight.push((from, to - 1, left));
            }
            (from, left) = (to, left - taken);
        }
        Ok(())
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
        self.find_tight_stretches(store)?;
        for at in 0..self.changes.len() {
            let (change, (counts_at, taken)) = (self.changes[at], self.best[at]);
            let size = taken.abs();
            if let Some(amount) = change.amount.filter(|_| taken > 0) {
                let before = self.tight[..self.tight.partition_point(|stretch| stretch.0 < counts_at)]
                    .iter()
                    .rev();
                let mut within = before.take_while(|stretch| stretch.1 >= store.lower(change.time));
                if let Some(&(_, last, left)) = within.find(|stretch| stretch.2 < size) {
                    self.explain(Some(at), last, size - left - 1, store);
                    self.reasons.extend([change.present, amount.at_least(size as i64)]);
                    store.imply(change.time.at_least(last + 1), &self.reasons)?;
                }
            } else if taken < 0 {
                let sure = store.is_true(change.present);
                let after = self.tight[self.tight.partition_point(|stretch| stretch.1 < counts_at)..].iter();
                let mut within = after.take_while(|stretch| !sure || stretch.0 < store.upper(change.time));
                if let Some(&(first, _, left)) = within.find(|stretch| stretch.2 < size) {
                    self.explain(Some(at), first, size - left - 1, store);
                    store.imply(change.present, &self.reasons)?;
                    store.imply(change.time.at_most(first), &self.reasons)?;
                }
            }
        }
        Ok(())
    }
}
