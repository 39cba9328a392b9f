//! Slots: the places for tokens that facts, goals, targets and gaps ask for.
//!
//! A slot has times and arguments of its own. When it is needed it either becomes a token of the
//! plan (it is *present*) or is unified with a slot that was enlisted before it. Once made, a slot
//! stays through backtracking.

use super::shape::Shape;
use crate::engine::propagators::Interval;
use crate::engine::{Lit, Term};
use crate::inference::Activity;
use crate::model::{Mark, Past, Place, Side, State, TargetId};
use index_vec::{IndexVec, define_index_type};
use std::rc::Rc;

define_index_type! { pub(crate) struct SlotId = u32; }

/// Why a slot exists. Its id depends on the order of one search; its name, read back to the
/// problem, does not. So it says which token of any plan the slot stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Name {
    /// A fact, goal or target of the problem.
    Problem(TargetId),
    /// A target of a token's rule. Later alternatives may share the slot for a target of the same
    /// shape.
    Target {
        of: SlotId,
        alternative: usize,
        target: TargetId,
    },
    /// The first token after another, or after the origin, that is not plain, if it has the slot's
    /// value.
    Next { after: Option<SlotId> },
    /// A token that the planner adds on its own.
    Spare,
}

pub(super) struct Alternative {
    pub chosen: Lit,
    pub targets: IndexVec<TargetId, SlotId>,
}

/// A way to serve a slot.
#[derive(Clone, Copy)]
pub(super) struct Server {
    pub chosen: Lit,
    /// The slot itself, or one that was enlisted before it.
    pub slot: SlotId,
}

pub(super) struct Slot {
    pub name: Name,
    pub state: State,
    /// None for a token that the planner adds on its own or to fill a gap.
    pub mark: Option<Mark>,
    pub times: [Term; 2],
    pub arguments: Vec<Term>,
    pub needed: Lit,
    /// It implies `needed`, and is false until the slot is enlisted.
    pub present: Lit,
    pub enlisted: bool,
    /// Whether it is the next token that is not plain after another such token, or after the
    /// origin. No token is that for two others, so no two such slots stand for one token.
    pub is_successor: bool,
    /// At most one is chosen.
    pub servers: Vec<Server>,
    /// None until its rule is unfolded.
    pub alternatives: Option<Vec<Alternative>>,
    /// How often recursion, or a filler of a filler's gap, led to it.
    pub depth: u32,
    /// An interchangeable slot that has been put before it.
    pub previous: Option<SlotId>,
    pub activity: Rc<Activity>,
    /// As a token, by its value, its rule and its arguments.
    pub least_duration: i64,
}

/// What a new slot is for.
pub(super) struct Request<'r> {
    pub name: Name,
    pub state: State,
    pub mark: Option<Mark>,
    pub needed: Lit,
    pub depth: u32,
    /// The times and arguments that it shares with its parent or that are constant.
    pub shape: Option<&'r Shape>,
}

impl Name {
    /// The slot whose rule or gap it was made for.
    pub fn parent(self) -> Option<SlotId> {
        match self {
            Self::Target { of, .. } => Some(of),
            Self::Next { after } => after,
            Self::Problem(_) | Self::Spare => None,
        }
    }
}

impl Slot {
    pub fn start(&self) -> Term {
        self.times[0]
    }

    pub fn end(&self) -> Term {
        self.times[1]
    }

    pub fn time(&self, side: Side) -> Term {
        self.times[side as usize]
    }

    /// Of a resource token.
    pub fn amount(&self) -> Term {
        self.arguments[0]
    }

    pub fn parent(&self) -> Option<SlotId> {
        self.name.parent()
    }

    pub fn is_given(&self) -> bool {
        self.mark.is_some_and(Mark::is_given)
    }

    pub fn past(&self) -> Option<Past> {
        match self.mark {
            Some(Mark::Past(past)) => Some(past),
            _ => None,
        }
    }

    /// Whether its timeline ended with it before the plan was resumed.
    pub fn is_final(&self) -> bool {
        self.past().is_some_and(|past| past.place == Place::Final)
    }

    /// Whether it is named by being there, and so may serve a `<?>` target.
    pub fn is_named(&self) -> bool {
        match self.mark {
            Some(Mark::Past(past)) => past.named,
            Some(Mark::Existing) | None => false,
            Some(_) => true,
        }
    }

    /// Whether it is owned by being there, and so may not serve a `<!>` target.
    pub fn is_owned(&self) -> bool {
        match self.mark {
            Some(Mark::Past(past)) => past.owned,
            Some(Mark::Shared | Mark::Existing) | None => false,
            Some(_) => true,
        }
    }

    /// As a propagator sees it, given that it lasts at least `least`.
    pub fn interval(&self, least: i64) -> Interval {
        Interval {
            start: self.start(),
            end: self.end(),
            length: least.max(self.activity.least_duration).max(self.least_duration),
            present: self.present,
        }
    }
}
