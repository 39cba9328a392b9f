//! The last step of a sequence: brings the final levels to what the problem asks, and raises what is worth raising.

use super::choices::Fork;
use super::outline::optional_goals;
use super::pools::Transfer;
use super::problem::token_of;
use super::times::Instant;
use super::{Clash, Failure, PoolId, Sketch};
use crate::model::{ComponentId, FinalConstraint, Limit, Side, Test};
use crate::time::LARGEST;
use num_integer::Integer;

/// Constraints that keep undoing each other for this many rounds count as a clash.
const MOST_ROUNDS: usize = 16;

/// The pool whose suppliers move a level the way in which a multiple of it falls.
fn pool_to_lower(factor: impl Into<f64>, id: ComponentId) -> PoolId {
    PoolId::of(
        id,
        if factor.into() > 0.0 {
            Limit::Greatest
        } else {
            Limit::Least
        },
    )
}

impl Sketch<'_> {
    /// Whether a sequence needs a [last step](super::Job::End).
    pub fn needs_ending(&self) -> bool {
        self.model.has_final_levels()
    }

    /// The pools that an objective wants more put into.
    pub fn favoured_pools(&self) -> impl Iterator<Item = PoolId> {
        self.ledger
            .rates
            .finals
            .iter()
            .map(|&(rate, id)| pool_to_lower(rate, id))
    }

    pub(super) fn end(&mut self) -> Result<(), Failure> {
        self.meet_final_constraints()?;
        for pool in self
            .favoured_pools()
            .filter(|_| self.style.may_update)
            .collect::<Vec<_>>()
        {
            for at in (0..self.pools[pool].suppliers.len()).rev() {
                let amount = self.pools.accounts[self.pools[pool].suppliers[at]].amount;
                self.raise_if_harmless(|sketch| sketch.raise_towards(amount, sketch.network.numbers.range(amount).hi));
            }
        }
        Ok(())
    }

    /// Takes up what slack is left, after the last step. No step may follow.
    pub fn polish(&mut self) {
        self.run.job = None;
        self.raise_if_harmless(Self::raise_all_bargains);
    }

    fn raise_if_harmless(&mut self, raise: impl FnOnce(&mut Self)) {
        let mark = self.mark();
        let loss = self.loss();
        raise(self);
        if self.loss() > loss || self.first_unmet().is_some() {
            self.undo_to(mark);
        }
    }

    /// The first constraint on final levels that binds and does not hold, with its excess.
    fn first_unmet(&self) -> Option<(usize, Option<i128>)> {
        let is_kept = |goal| self.tokens[token_of(goal)].status.server.is_some();
        let excess =
            |of: &FinalConstraint| of.excess(|node, at| self.problem_argument(node, at), |id| self.final_level(id));
        let constraints = self.model.problem.finals.iter().enumerate();
        let mut binding = constraints.filter(|(_, of)| optional_goals(self.model, &of.rest).all(is_kept));
        binding.find_map(|(at, of)| {
            let excess = excess(of);
            (!excess.is_some_and(|excess| of.rest.test.allows(excess))).then_some((at, excess))
        })
    }

    fn meet_final_constraints(&mut self) -> Result<(), Failure> {
        for _ in 0..MOST_ROUNDS {
            let Some((at, excess)) = self.first_unmet() else {
                return Ok(());
            };
            let FinalConstraint { levels, rest } = &self.model.problem.finals[at];
            let excess = if rest.test == Test::NotEqual {
                1
            } else {
                excess.ok_or(Clash)?
            };
            let pool = |&(factor, id): &(i64, ComponentId)| {
                pool_to_lower((factor.signum() * excess.signum() as i64) as i32, id)
            };
            let mut choices = std::mem::take(&mut self.choices);
            let level = choices.pick(Fork::Compared, levels.len(), |at| {
                let pool = pool(&levels[at]);
                self.sources.contains_key(&pool) || !self.pools[pool].suppliers.is_empty()
            });
            self.choices = choices;
            self.run.lacking = Some(levels[level.unwrap_or(0)].1);
            let level = &levels[level.ok_or(Clash)?];
            let takes = Transfer {
                pool: pool(level),
                side: Side::End,
                at: Instant::constant(self.model.horizon),
                done: 0,
            };
            let need = Integer::div_ceil(&excess.abs(), &level.0.abs().into());
            if !self.ask_for_more(takes, i64::try_from(need).map_err(|_| Clash)?.min(LARGEST), &[]) {
                return Err(Failure::Short);
            }
        }
        Err(Failure::Clash)
    }
}
