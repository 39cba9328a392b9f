//! The complete search: the only strategy whose failure to find a plan proves anything.

mod agenda;
pub(crate) mod counting;
mod exchange;
mod following;
mod relaxation;
mod schedules;
mod search;
mod task;
#[cfg(test)]
mod tests;

pub(crate) use exchange::Exchange;
pub(crate) use search::{Seat, Turn, Vet};
pub(crate) use task::Task;

use super::board::Board;
use super::budget::Budget;
use super::statistics::Statistics;
use crate::flaws::{Audit, Pruning};
use crate::model::ComponentId;
use relaxation::Relaxation;
use search::Core;

/// The steps for closing one timeline alone, and those of the whole search before each such try.
const STEPS_ALONE: u64 = 1000;
const STEPS_BETWEEN_TRIES: u64 = 256;

pub(crate) struct Refinement<'a> {
    task: Task<'a>,
    core: Core<'a>,
    /// It takes over if the search for closed timelines ends with a plan and no proof.
    relaxation: Option<Box<Relaxation<'a>>>,
    /// The steps that it has been given without a plan, and how many timelines it has tried to close alone.
    fruitless: u64,
    tried_alone: usize,
    may_count: bool,
}

impl<'a> Refinement<'a> {
    /// A search for the objective that the board is at.
    pub fn new(task: Task<'a>, board: &Board, seat: Seat, vet: Vet<'a>) -> Self {
        Self::audited(task, board, seat, vet, Audit::default())
    }

    /// The same, as a test would have it.
    pub fn audited(task: Task<'a>, board: &Board, seat: Seat, vet: Vet<'a>, audit: Audit<'a>) -> Self {
        Self {
            task,
            core: Core::new(task, board, seat, vet, audit),
            relaxation: None,
            fruitless: 0,
            tried_alone: 0,
            may_count: !audit.without.contains(&Pruning::Counts) && audit.known.is_none(),
        }
    }

    /// The variables, clauses and edges that it holds. Its memory is in proportion.
    pub fn size(&self) -> usize {
        self.core.size() + self.relaxation.as_ref().map_or(0, |open| open.search().size())
    }

    /// Searches for about `steps` units of work, and offers the board what it finds and proves. It
    /// follows the board's best plan, whoever found that.
    pub fn advance(&mut self, board: &Board, budget: &Budget, steps: u64) -> Turn {
        if !board.has_plan() {
            self.fruitless = self.fruitless.saturating_add(steps);
            if self.fruitless > STEPS_BETWEEN_TRIES
                && std::mem::take(&mut self.may_count)
                && counting::is_refuted(self.task, budget)
            {
                board.prove(self.core.rank(), board.wanted(self.core.rank()).just_worse());
                return Turn::Over;
            }
            self.try_closing_alone(board, budget);
        }
        if self.relaxation.is_none() {
            let turn = self.core.advance(board, budget, steps);
            if turn != Turn::Incomplete || self.task.closed.is_empty() || !board.has_plan() {
                return turn;
            }
        }
        let new = || Box::new(Relaxation::new(self.task, &[], board, false));
        self.relaxation.get_or_insert_with(new).advance(board, budget, steps)
    }

    /// Now and then, asks whether the next of several timelines could be closed if no other had to be.
    fn try_closing_alone(&mut self, board: &Board, budget: &Budget) {
        let closed = self.task.closed;
        let next = self.tried_alone;
        if closed.len() > 1 && next < closed.len() && self.fruitless > STEPS_BETWEEN_TRIES * (next as u64 + 1) {
            self.tried_alone += 1;
            Relaxation::new(self.task, &closed[next..=next], board, true).advance(board, budget, STEPS_ALONE);
        }
    }

    /// The timeline or resource on which it has failed most often.
    pub fn hardest(&self) -> Option<ComponentId> {
        self.core.hardest()
    }

    /// If it is held to a known plan: the claims behind the last conflict.
    pub fn culprits(&self) -> Vec<String> {
        self.core.culprits()
    }

    pub fn into_statistics(self) -> Statistics {
        let mut statistics = self.core.statistics();
        if let Some(open) = &self.relaxation {
            statistics.absorb(Statistics {
                plans: 0,
                ..open.search().statistics()
            });
        }
        statistics
    }
}
