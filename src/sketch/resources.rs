//! Keeps resources within their limits: orders each event after those whose units it takes (*schedule*), lets free
//! amounts grow (*update*), and makes the tokens of a supply (*plan*).

use super::network::Dependent;
use super::numbers::Number;
use super::pools::{Account, AccountId, Transfer};
use super::tokens::TokenId;
use super::{Clash, Failure, Job, PoolId, Sketch, Step, Supply, Wish};
use crate::model::{Limit, Model, State};
use crate::time::{LARGEST, Range, Time};
use hashbrown::{HashMap, HashSet};
use smallvec::SmallVec;
use std::rc::Rc;

/// A taker looks at this many of a pool's oldest lots, and gives up after this many have come too late for it.
const LOTS_IN_VIEW: usize = 32;
const MOST_REFUSED: usize = 8;
/// How many of a pool's latest suppliers are asked for more.
const SUPPLIERS_ASKED: usize = 2;
/// How many resources may be supplied for each other's sake at once.
const LONGEST_SUPPLY_CHAIN: usize = 6;
/// Amounts that keep raising each other for this many rounds count as a clash.
const MOST_ROUNDS: usize = 32;

/// The pool that the events of a resource value put units into.
pub(crate) fn pool_fed_by(model: &Model, state: State) -> Option<PoolId> {
    let resource = model.resource(state.component).filter(|resource| !resource.discrete)?;
    let limit = model.harmed_limit(state)?.opposite();
    let is_watched = || {
        model.has_final_levels()
            && model
                .watched_levels(&model.objectives)
                .contains(&(state.component, limit.opposite()))
    };
    (resource.room(limit).is_some() || is_watched()).then(|| PoolId::of(state.component, limit))
}

/// By pool: the values whose tokens the planner may add to feed it, the shortest first.
pub(super) fn sources(model: &Model) -> HashMap<PoolId, Rc<[State]>> {
    let mut sources: HashMap<PoolId, Vec<State>> = HashMap::new();
    let can_be_added = |trigger: &State| !model.is_external(trigger.component) && !model.is_selector(trigger.component);
    for trigger in model.triggers().filter(can_be_added) {
        let targets = model
            .rule(trigger)
            .iter()
            .flat_map(|body| &body.targets)
            .flat_map(|target| model.servers(target.state));
        for pool in targets.chain([trigger]).filter_map(|state| pool_fed_by(model, state)) {
            let known = sources.entry(pool).or_default();
            if known.last() != Some(&trigger) {
                known.push(trigger);
            }
        }
    }
    let sorted = |(pool, mut states): (PoolId, Vec<State>)| {
        states.sort_by_key(|&state| model.value(state).duration.lo);
        (pool, states.into())
    };
    sources.into_iter().map(sorted).collect()
}

impl Sketch<'_> {
    pub fn sources(&self, pool: PoolId) -> Option<Rc<[State]>> {
        self.sources.get(&pool).cloned()
    }

    /// Whether a task that is still to be placed asks for a token of this value.
    pub fn is_awaited(&self, state: State) -> bool {
        self.tokens.is_awaited(state)
    }

    /// For the step at this place, if it is a supply that no final level depends on: how much has been taken of what it gave.
    pub fn drawn_from(&self, step: usize) -> Option<i64> {
        let Job::Supply(supply) = self.records[step].step.job else {
            return None;
        };
        if self.pools[supply.pool].is_watched {
            return None;
        }
        let end = self
            .marks
            .get(step + 1)
            .map_or(self.pools.accounts.next_idx(), |mark| mark.pools.accounts);
        let accounts = self.pools.accounts[self.marks[step].pools.accounts..end].iter();
        let feeding = accounts.filter(|account| account.gives.is_some_and(|gives| gives.pool == supply.pool));
        Some(feeding.map(|account| account.drawn).sum())
    }

    /// The units that have been taken from a pool.
    pub fn taken_from(&self, pool: PoolId) -> i128 {
        self.pools[pool].taken
    }

    /// The same, by the steps before this place.
    pub fn taken_before(&self, step: usize, pool: PoolId) -> i128 {
        let since = self.pools.accounts[self.marks[step].pools.accounts..]
            .iter()
            .filter_map(|account| account.takes);
        self.taken_from(pool)
            - since
                .filter(|takes| takes.pool == pool)
                .map(|takes| i128::from(takes.done))
                .sum::<i128>()
    }

    pub(super) fn add_supply(&mut self, supply: Supply) -> Result<(), Failure> {
        let first = self.pools.accounts.next_idx();
        let id = self.add_token(supply.source, None, None, None)?;
        self.run.roots.push(id);
        self.adopt(id)?;
        let amount = self.feeding(supply.pool, first).ok_or(Clash)?.amount;
        let range = self.network.numbers.range(amount);
        let most = if self.style.may_update { range.hi } else { range.lo };
        if most == 0 {
            return Err(Failure::Clash);
        }
        let least = if supply.amount == Supply::GENEROUS {
            1
        } else {
            supply.amount.clamp(1, most)
        };
        Ok(self.network.restrict(amount, Range::at_least(least))?)
    }

    /// The first account from this one on that feeds a pool.
    fn feeding(&self, pool: PoolId, first: AccountId) -> Option<Account> {
        let mut accounts = self.pools.accounts[first..].iter().copied();
        accounts.find(|account| account.gives.is_some_and(|gives| gives.pool == pool))
    }

    /// Raises the amount of the supply whose accounts begin here, as far as the plan allows.
    pub(super) fn give_all(&mut self, pool: PoolId, first: AccountId) {
        let Some(account) = self.feeding(pool, first).filter(|_| self.style.may_update) else {
            return;
        };
        let range = self.network.numbers.range(account.amount);
        let left = |takes: Transfer| {
            self.pools[takes.pool]
                .lots
                .iter()
                .map(|lot| lot.left)
                .fold(0, i64::saturating_add)
        };
        let room = account.takes.map_or(i64::MAX, left);
        self.raise_towards(account.amount, range.hi.min(range.lo.saturating_add(room)).min(LARGEST));
    }

    /// A generous supply for each observation that a source is bound to, where optional goals draw on its pool.
    /// What such a window does not give is lost, and later steps cannot go back for it.
    pub fn windowed_supplies(&self) -> Vec<Step> {
        let model = self.model;
        let optional = model.problem.targets.iter().filter(|goal| goal.wish.reward.is_some());
        let wanted: HashSet<_> = optional.flat_map(|goal| model.servers(goal.state)).collect();
        let mut pools: Vec<_> = self.sources.iter().filter(|_| !wanted.is_empty()).collect();
        pools.retain(|(_, sources)| !sources.iter().any(|source| wanted.contains(source)));
        pools.sort_by_key(|(pool, _)| **pool);
        let mut steps = Vec::new();
        for (&pool, sources) in pools {
            for &source in sources.iter() {
                let targets = || model.rule(source).iter().flat_map(|body| &body.targets);
                let Some(observed) = targets().find(|target| model.is_external(target.state.component)) else {
                    continue;
                };
                let job = Job::Supply(Supply {
                    pool,
                    source,
                    amount: Supply::GENEROUS,
                });
                let windows = model
                    .problem
                    .targets
                    .iter_enumerated()
                    .filter(|(_, fact)| fact.state == observed.state);
                steps.extend(windows.map(|(id, _)| Step {
                    window: Some(id),
                    ..Step::free(job)
                }));
            }
        }
        steps
    }

    pub(super) fn open_account(&mut self, token: TokenId) {
        let state = self.tokens[token].state;
        let amount = self.tokens.arguments(token)[0];
        let mut account = Account {
            token,
            amount,
            takes: None,
            gives: None,
            drawn: 0,
        };
        for &(side, sign) in self.model.value(state).events() {
            for limit in Limit::BOTH {
                let pool = PoolId::of(state.component, limit);
                let transfer = Transfer {
                    pool,
                    side,
                    at: self.tokens[token].time(side),
                    done: 0,
                };
                match (self.pools[pool].is_limited, sign == limit.sign()) {
                    (true, true) => account.takes = Some(transfer),
                    (true, false) => account.gives = Some(transfer),
                    (false, _) => {}
                }
            }
        }
        let id = self.pools.accounts.push(account);
        if let Number::Variable(var) = amount
            && !self.network.numbers.range(amount).is_point()
        {
            self.network.numbers.watch(var, Dependent::Amount(id));
            if let Some(gives) = account.gives.filter(|gives| !self.is_discrete(gives.pool)) {
                self.pools.add_supplier(gives.pool, id);
            }
        }
    }

    fn is_discrete(&self, pool: PoolId) -> bool {
        self.model
            .resource(pool.resource())
            .is_some_and(|resource| resource.discrete)
    }

    /// For a use of a discrete resource, the earliest time at which a unit of it is free.
    pub(super) fn first_free_unit(&self, token: TokenId) -> Option<Time> {
        let resource = self.tokens[token].state.component;
        self.model.resource(resource).filter(|resource| resource.discrete)?;
        let lots = &self.pools[PoolId::of(resource, Limit::Least)].lots;
        let takes_any = self.network.numbers.value(self.tokens.arguments(token)[0]) > 0;
        let times = lots.iter().map(|lot| self.network.earliest(lot.from));
        (takes_any && lots.len() <= LOTS_IN_VIEW).then(|| times.min()).flatten()
    }

    /// Has the accounts from `first` on, and all whose amounts have risen, take and give their whole amounts.
    pub(super) fn settle_accounts(&mut self, first: AccountId) -> Result<(), Failure> {
        let base = self.run.due.len();
        self.run
            .due
            .extend((first.index()..self.pools.accounts.len()).map(AccountId::new));
        for _ in 0..MOST_ROUNDS {
            self.network.mend_unmet_rows()?;
            while let Some(account) = self.network.next_risen_amount() {
                self.run.due.push(account);
            }
            let due = base..self.run.due.len();
            if due.is_empty() {
                return Ok(());
            }
            // What a reservoir's event gives may serve another event of this step. A use's end serves only later uses.
            for at in due.clone() {
                let id = self.run.due[at];
                if self.pools.accounts[id]
                    .gives
                    .is_some_and(|gives| !self.is_discrete(gives.pool))
                {
                    self.give(id);
                }
            }
            let taken_at = |id: AccountId| {
                self.pools.accounts[id]
                    .takes
                    .map(|takes| self.network.earliest(takes.at))
            };
            self.run.due[base..].sort_by_key(|&id| taken_at(id));
            for at in due {
                self.take(self.run.due[at])?;
                self.give(self.run.due[at]);
            }
            self.run.due.truncate(base);
        }
        Err(Failure::Clash)
    }

    fn give(&mut self, id: AccountId) {
        self.pools
            .give(id, self.network.numbers.value(self.pools.accounts[id].amount));
    }

    fn take(&mut self, id: AccountId) -> Result<(), Failure> {
        // The givers whose lots come too late.
        let mut refused = SmallVec::<[Option<AccountId>; MOST_REFUSED]>::new();
        loop {
            let account = self.pools.accounts[id];
            let Some(takes) = account.takes else { return Ok(()) };
            let need = self.network.numbers.value(account.amount) - takes.done;
            if need <= 0 {
                return Ok(());
            }
            let lots = self.pools[takes.pool].lots.iter().take(LOTS_IN_VIEW).enumerate();
            let usable = lots.filter(|(_, lot)| lot.giver != Some(id) && !refused.contains(&lot.giver));
            let earliest = usable.min_by_key(|(_, lot)| self.network.earliest(lot.from));
            let Some((place, &lot)) = earliest.filter(|_| refused.len() < MOST_REFUSED) else {
                let is_reservoir = !self.is_discrete(takes.pool);
                if is_reservoir && self.ask_for_more(takes, need, &refused) {
                    continue;
                }
                self.run.lacking = Some(takes.pool.resource());
                // In a later window the refused lots may come in time.
                return Err(if is_reservoir && refused.is_empty() {
                    Failure::Short
                } else {
                    Failure::Clash
                });
            };
            let mark = self.mark();
            if self.network.precede(lot.from, takes.at).is_ok() {
                self.pools.take(id, place, need);
            } else {
                self.undo_to(mark);
                refused.push(lot.giver);
            }
        }
    }

    /// Has a supplier of the pool give more, and says whether one did. Wishes for a new one, unless that cost nothing.
    pub(super) fn ask_for_more(&mut self, takes: Transfer, need: i64, refused: &[Option<AccountId>]) -> bool {
        let resource = takes.pool.resource();
        let is_for_itself = self.run.supplying.contains(&resource)
            || matches!(self.run.job, Some(Job::Supply(supply)) if supply.pool == takes.pool.opposite());
        if is_for_itself || self.run.supplying.len() > LONGEST_SUPPLY_CHAIN {
            return false;
        }
        let wish = Wish {
            pool: takes.pool,
            need,
            alternative: self.run.main_choice.map(|choice| choice.0),
            start: self.start_of_run(),
            cost: self.cost_of_run().time,
        };
        let delay = self.network.times.delay;
        self.run.supplying.push(resource);
        let suppliers = self.pools[takes.pool].suppliers.len();
        let mut latest = (suppliers.saturating_sub(SUPPLIERS_ASKED)..suppliers).rev();
        let has_more = self.style.may_update
            && latest.any(|at| {
                let supplier = self.pools[takes.pool].suppliers[at];
                !refused.contains(&Some(supplier)) && self.enlarge(supplier, need, takes)
            });
        self.run.supplying.pop();
        if !has_more || self.network.times.delay > delay {
            self.wishes.push(wish);
        }
        has_more
    }

    /// Raises a supplier's amount by what is needed, or by all that its bounds allow, in time for a taker.
    pub(super) fn enlarge(&mut self, supplier: AccountId, need: i64, takes: Transfer) -> bool {
        let Account {
            amount,
            gives: Some(gives),
            ..
        } = self.pools.accounts[supplier]
        else {
            return false;
        };
        let range = self.network.numbers.range(amount);
        if range.is_point() {
            return false;
        }
        let mark = self.mark();
        let due = self.run.due.len();
        let mut attempt = || {
            self.network
                .restrict(amount, Range::at_least(range.hi.min(range.lo + need)))?;
            self.network.precede(gives.at, takes.at)?;
            self.settle_accounts(self.pools.accounts.next_idx())
        };
        let is_enlarged = attempt().is_ok();
        if !is_enlarged {
            self.undo_to(mark);
            self.run.due.truncate(due);
        }
        is_enlarged
    }
}
