//! Bounds for closed timelines, from the same problem with open ones.
//!
//! A token that is held to the horizon counts with the end that it would have in an open timeline,
//! and the resolvers know only a lower bound on that. So a closed search can end without a proof.
//! But a closed plan is an open one of no greater score once its ends are let go, so what is proved
//! of open plans holds of closed ones.

use super::search::{Core, Turn};
use super::task::Task;
use crate::flaws::Audit;
use crate::search::board::Board;
use crate::search::budget::Budget;

pub(super) struct Relaxation<'a> {
    search: Core<'a>,
    /// Its plans are not the problem's, so they go on a board of their own.
    board: Board,
}

impl<'a> Relaxation<'a> {
    pub fn new(task: Task<'a>, board: &Board) -> Self {
        let open = Task {
            closed: &[],
            at_most: board.wanted(),
            ..task
        };
        Self {
            search: Core::new(open, 0, &|_| true, Audit::default()),
            board: Board::new(board.lower_bound(), open.at_most, false),
        }
    }

    pub fn search(&self) -> &Core<'a> {
        &self.search
    }

    pub fn advance(&mut self, board: &Board, budget: &Budget, steps: u64) -> Turn {
        let turn = self.search.advance(&self.board, budget, steps);
        board.prove(self.board.lower_bound());
        match turn {
            _ if board.is_done() => Turn::Over,
            Turn::Over if self.board.is_done() => Turn::Incomplete,
            turn => turn,
        }
    }
}
