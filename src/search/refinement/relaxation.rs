//! Bounds for closed timelines, from the same problem with fewer of them closed.
//!
//! A closed plan is one of that problem too, of no greater score once its other ends are let go. So what is proved there
//! holds here. That helps twice. A timeline that cannot be closed shows soonest when it is the only one that must be. And
//! a token that is held to the horizon counts with the end that it would have in an open timeline, of which the resolvers
//! know only a lower bound, so a closed search can end without a proof.

use super::search::{Core, Seat, Turn};
use super::task::Task;
use crate::flaws::Audit;
use crate::model::ComponentId;
use crate::search::board::Board;
use crate::search::budget::Budget;

pub(super) struct Relaxation<'a> {
    search: Core<'a>,
    /// Its plans are not the problem's, so they go on a board of their own.
    board: Board,
}

impl<'a> Relaxation<'a> {
    /// With `stop_at_first`, it only asks whether there is a plan.
    pub fn new(task: Task<'a>, closed: &'a [ComponentId], board: &Board, stop_at_first: bool) -> Self {
        let own = Board::new(board.bounds(), board.ceiling(), stop_at_first);
        Self {
            search: Core::new(Task { closed, ..task }, &own, Seat::ALONE, &|_| true, Audit::default()),
            board: own,
        }
    }

    pub fn search(&self) -> &Core<'a> {
        &self.search
    }

    pub fn advance(&mut self, board: &Board, budget: &Budget, steps: u64) -> Turn {
        let turn = self.search.advance(&self.board, budget, steps);
        let rank = self.search.rank();
        board.prove(rank, self.board.bounds()[rank]);
        match turn {
            _ if board.rank_to_search() != Some(rank) => Turn::Over,
            Turn::Over if self.board.rank_to_search() != Some(rank) => Turn::Incomplete,
            turn => turn,
        }
    }
}
