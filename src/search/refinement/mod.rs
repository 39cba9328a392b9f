//! The complete search: the only strategy whose failure to find a plan proves anything.

mod agenda;
mod following;
mod relaxation;
mod schedules;
mod search;
mod task;

pub(crate) use search::{Turn, Vet};
pub(crate) use task::Task;

use super::board::Board;
use super::budget::Budget;
use super::statistics::Statistics;
use crate::flaws::Audit;
use crate::model::ComponentId;
use relaxation::Relaxation;
use search::Core;

pub(crate) struct Refinement<'a> {
    task: Task<'a>,
    core: Core<'a>,
    /// It takes over if the search for closed timelines ends with a plan and no proof.
    relaxation: Option<Box<Relaxation<'a>>>,
}

impl<'a> Refinement<'a> {
    /// Each `variant` searches in its own way.
    pub fn new(task: Task<'a>, variant: u64, vet: Vet<'a>) -> Self {
        Self::audited(task, variant, vet, Audit::default())
    }

    /// The same, as a test would have it.
    pub fn audited(task: Task<'a>, variant: u64, vet: Vet<'a>, audit: Audit<'a>) -> Self {
        Self {
            task,
            core: Core::new(task, variant, vet, audit),
            relaxation: None,
        }
    }

    /// The variables, clauses and edges that it holds. Its memory is in proportion.
    pub fn size(&self) -> usize {
        self.core.size() + self.relaxation.as_ref().map_or(0, |open| open.search().size())
    }

    /// Searches for about `steps` units of work, and offers the board what it finds and proves. It
    /// follows the board's best plan, whoever found that.
    pub fn advance(&mut self, board: &Board, budget: &Budget, steps: u64) -> Turn {
        if self.relaxation.is_none() {
            let turn = self.core.advance(board, budget, steps);
            if turn != Turn::Incomplete || self.task.closed.is_empty() || board.score().is_none() {
                return turn;
            }
        }
        let new = || Box::new(Relaxation::new(self.task, board));
        self.relaxation.get_or_insert_with(new).advance(board, budget, steps)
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
