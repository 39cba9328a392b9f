//! Resources as units that events hand on (Policella, Cesta, Oddi and Smith 2007).
//!
//! Each limit that can be broken has a pool. An event that moves the level towards the limit takes units out of it,
//! and one that moves the level away puts a lot in. A taker is ordered after the events whose lots it takes. The
//! limits then hold in every schedule, however far later steps push earlier ones.

use super::numbers::Number;
use super::times::Instant;
use super::tokens::TokenId;
use crate::model::{ComponentId, Limit, Model, Side};
use crate::time::INFINITY;
use index_vec::{IndexVec, define_index_type};
use std::collections::VecDeque;

define_index_type! { pub(crate) struct PoolId = u32; }
define_index_type! { pub(super) struct AccountId = u32; }

impl PoolId {
    pub fn of(resource: ComponentId, limit: Limit) -> Self {
        Self::new(2 * resource.index() + limit as usize)
    }

    pub fn resource(self) -> ComponentId {
        ComponentId::new(self.index() / 2)
    }

    /// The pool of the resource's other limit.
    pub fn opposite(self) -> Self {
        Self::new(self.index() ^ 1)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Lot {
    /// None for the units that are there from the start.
    pub giver: Option<AccountId>,
    pub from: Instant,
    pub left: i64,
}

/// One end of a resource token, as it acts on a pool.
#[derive(Clone, Copy)]
pub(super) struct Transfer {
    pub pool: PoolId,
    pub side: Side,
    pub at: Instant,
    /// The units that have changed hands so far.
    pub done: i64,
}

/// What a resource token has taken and given. Between steps, each is its whole amount.
#[derive(Clone, Copy)]
pub(super) struct Account {
    pub token: TokenId,
    pub amount: Number,
    pub takes: Option<Transfer>,
    pub gives: Option<Transfer>,
    /// How much has been taken of what it gave.
    pub drawn: i64,
}

#[derive(Default)]
pub(super) struct Pool {
    /// The lots with units left, oldest first.
    pub lots: VecDeque<Lot>,
    /// The givers whose amounts are the planner's to choose, oldest first.
    pub suppliers: Vec<AccountId>,
    pub is_limited: bool,
    /// Whether a final level is better for more units in it.
    pub is_watched: bool,
    /// The units that have been taken in all.
    pub taken: i128,
}

enum Change {
    Account(AccountId, Account),
    LotAdded(PoolId),
    /// The lot at this place, as it was before so many units were taken of it.
    LotUsed(PoolId, usize, Lot, i64),
    Supplier(PoolId),
}

#[derive(Clone, Copy)]
pub(super) struct Mark {
    pub accounts: AccountId,
    changes: u32,
    handovers: u32,
}

pub(super) struct Pools {
    pools: IndexVec<PoolId, Pool>,
    pub accounts: IndexVec<AccountId, Account>,
    /// Each giver with a taker of its units.
    pub handovers: Vec<(AccountId, AccountId)>,
    changes: Vec<Change>,
}

impl std::ops::Index<PoolId> for Pools {
    type Output = Pool;

    fn index(&self, pool: PoolId) -> &Pool {
        &self.pools[pool]
    }
}

impl Pools {
    pub fn new(model: &Model) -> Self {
        let count = model.resources().last().map_or(0, |(id, _)| 2 * id.index() + 2);
        let mut pools: IndexVec<PoolId, _> = (0..count).map(|_| Pool::default()).collect();
        let watched = model.watched_levels(&model.objectives);
        for (id, resource) in model.resources() {
            for limit in Limit::BOTH {
                // A level that is wanted away from a limit needs that pool's suppliers, even if there is no such limit.
                let unlimited = watched.contains(&(id, limit.opposite())).then_some(INFINITY);
                let Some(left) = resource.room(limit).or(unlimited) else {
                    continue;
                };
                let pool = &mut pools[PoolId::of(id, limit)];
                pool.is_limited = true;
                pool.is_watched = unlimited.is_some();
                if left > 0 {
                    pool.lots.push_back(Lot {
                        giver: None,
                        from: Instant::constant(model.origin),
                        left,
                    });
                }
            }
        }
        Self {
            pools,
            accounts: IndexVec::new(),
            handovers: Vec::new(),
            changes: Vec::new(),
        }
    }

    pub fn add_supplier(&mut self, pool: PoolId, account: AccountId) {
        self.pools[pool].suppliers.push(account);
        self.changes.push(Change::Supplier(pool));
    }

    /// Puts in a lot of whatever part of `amount` the account has not given yet.
    pub fn give(&mut self, id: AccountId, amount: i64) {
        let Some(gives) = self.accounts[id].gives.filter(|gives| gives.done < amount) else {
            return;
        };
        self.edit(id).gives = Some(Transfer { done: amount, ..gives });
        self.pools[gives.pool].lots.push_back(Lot {
            giver: Some(id),
            from: gives.at,
            left: amount - gives.done,
        });
        self.changes.push(Change::LotAdded(gives.pool));
    }

    /// Takes up to `need` units from the lot at this place in the account's pool.
    pub fn take(&mut self, id: AccountId, place: usize, need: i64) {
        let Some(takes) = self.accounts[id].takes else { return };
        let lots = &mut self.pools[takes.pool].lots;
        let lot = lots[place];
        let units = need.min(lot.left);
        if units == lot.left {
            lots.remove(place);
        } else {
            lots[place].left -= units;
        }
        self.pools[takes.pool].taken += i128::from(units);
        self.changes.push(Change::LotUsed(takes.pool, place, lot, units));
        self.edit(id).takes = Some(Transfer {
            done: takes.done + units,
            ..takes
        });
        if let Some(giver) = lot.giver {
            self.handovers.push((giver, id));
            self.edit(giver).drawn += units;
        }
    }

    fn edit(&mut self, id: AccountId) -> &mut Account {
        self.changes.push(Change::Account(id, self.accounts[id]));
        &mut self.accounts[id]
    }

    pub fn mark(&self) -> Mark {
        Mark {
            accounts: self.accounts.next_idx(),
            changes: self.changes.len() as u32,
            handovers: self.handovers.len() as u32,
        }
    }

    pub fn undo_to(&mut self, mark: Mark) {
        for change in self.changes.drain(mark.changes as usize..).rev() {
            match change {
                Change::Account(id, account) => self.accounts[id] = account,
                Change::LotAdded(pool) => _ = self.pools[pool].lots.pop_back(),
                Change::LotUsed(pool, place, lot, units) => {
                    let pool = &mut self.pools[pool];
                    pool.taken -= i128::from(units);
                    if units == lot.left {
                        pool.lots.insert(place, lot)
                    } else {
                        pool.lots[place] = lot
                    }
                }
                Change::Supplier(pool) => _ = self.pools[pool].suppliers.pop(),
            }
        }
        self.accounts.truncate(mark.accounts.index());
        self.handovers.truncate(mark.handovers as usize);
    }
}
