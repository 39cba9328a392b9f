//! The tokens of a sketch, and the targets that they serve.

use super::numbers::Number;
use super::times::Instant;
use crate::model::{ComponentId, Mark as TargetMark, Model, Side, State, TargetId};
use index_vec::{IndexVec, define_index_type};

define_index_type! {
    pub(super) struct TokenId = u32;
    DISABLE_MAX_INDEX_CHECK = true;
}
define_index_type! {
    /// A value of a component, numbered across all components.
    pub(super) struct StateId = u32;
}

/// What a fact, a goal, a target or a gap asks for. It becomes a token of the plan when it serves itself.
#[derive(Clone, Copy)]
pub(super) struct Token {
    pub state: State,
    /// None for a token that the planner adds on its own or to fill a gap.
    pub mark: Option<TargetMark>,
    pub times: [Instant; 2],
    /// The token whose rule asks for it.
    pub parent: Option<TokenId>,
    first_argument: u32,
    arguments: u32,
    pub status: Status,
}

/// What can change about a token after it is made.
#[derive(Clone, Copy, Default)]
pub(super) struct Status {
    pub server: Option<TokenId>,
    /// The token of the same value that joined the plan before it.
    pub previous_alike: Option<TokenId>,
    pub rule: Option<Unfolded>,
    /// It serves a fact, a goal or a `<!>` target.
    pub is_owned: bool,
    /// It may serve a `<?>` target.
    pub is_named: bool,
    /// It waits in a task, so it is certain to be asked for.
    pub is_awaited: bool,
}

/// A rule's alternative. The tokens of its targets follow each other.
#[derive(Clone, Copy)]
pub(super) struct Unfolded {
    pub alternative: u32,
    pub first_target: TokenId,
}

impl Unfolded {
    pub fn target(self, id: TargetId) -> TokenId {
        self.first_target + id.index()
    }
}

impl Token {
    pub fn start(&self) -> Instant {
        self.times[0]
    }

    pub fn end(&self) -> Instant {
        self.times[1]
    }

    pub fn time(&self, side: Side) -> Instant {
        self.times[side as usize]
    }

    pub fn is_given(&self) -> bool {
        self.mark.is_some_and(TargetMark::is_given)
    }
}

#[derive(Clone, Copy, Default)]
struct Alike {
    last: Option<TokenId>,
    awaited: u32,
}

enum Change {
    Status(TokenId, Status),
    Alike(StateId, Alike),
    Line(ComponentId),
}

#[derive(Clone, Copy)]
pub(super) struct Mark {
    pub tokens: TokenId,
    pub served: u32,
    arguments: u32,
    changes: u32,
}

pub(super) struct Tokens {
    tokens: IndexVec<TokenId, Token>,
    arguments: Vec<Number>,
    /// For a chained timeline in time order.
    pub lines: IndexVec<ComponentId, Vec<TokenId>>,
    first_state: IndexVec<ComponentId, StateId>,
    alike: IndexVec<StateId, Alike>,
    /// The tokens that have got their servers, in that order.
    pub served: Vec<TokenId>,
    changes: Vec<Change>,
}

impl std::ops::Index<TokenId> for Tokens {
    type Output = Token;

    fn index(&self, id: TokenId) -> &Token {
        &self.tokens[id]
    }
}

impl Tokens {
    pub fn new(model: &Model) -> Self {
        let mut first_state = IndexVec::new();
        let mut states = StateId::new(0);
        for component in &model.components {
            first_state.push(states);
            states += component.values.len();
        }
        Self {
            tokens: IndexVec::new(),
            arguments: Vec::new(),
            lines: model.components.iter().map(|_| Vec::new()).collect(),
            first_state,
            alike: vec![Alike::default(); states.index()].into(),
            served: Vec::new(),
            changes: Vec::new(),
        }
    }

    pub fn state_id(&self, state: State) -> StateId {
        self.first_state[state.component] + state.value.index()
    }

    pub fn next_id(&self) -> TokenId {
        self.tokens.next_idx()
    }

    /// Adds a token without arguments.
    pub fn add(&mut self, state: State, mark: Option<TargetMark>, times: [Instant; 2]) -> TokenId {
        let first_argument = self.arguments.len() as u32;
        self.tokens.push(Token {
            state,
            mark,
            times,
            parent: None,
            first_argument,
            arguments: 0,
            status: Status::default(),
        })
    }

    pub fn set_parent(&mut self, id: TokenId, parent: Option<TokenId>) {
        self.tokens[id].parent = parent;
    }

    /// Gives the newest token its next argument.
    pub fn add_argument(&mut self, id: TokenId, argument: Number) {
        debug_assert_eq!(id + 1, self.next_id());
        self.arguments.push(argument);
        self.tokens[id].arguments += 1;
    }

    pub fn arguments(&self, id: TokenId) -> &[Number] {
        let token = &self.tokens[id];
        &self.arguments[token.first_argument as usize..][..token.arguments as usize]
    }

    pub fn edit(&mut self, id: TokenId) -> &mut Status {
        self.changes.push(Change::Status(id, self.tokens[id].status));
        &mut self.tokens[id].status
    }

    fn edit_alike(&mut self, state: State) -> &mut Alike {
        let state = self.state_id(state);
        self.changes.push(Change::Alike(state, self.alike[state]));
        &mut self.alike[state]
    }

    pub fn await_token(&mut self, id: TokenId) {
        self.edit(id).is_awaited = true;
        self.edit_alike(self.tokens[id].state).awaited += 1;
    }

    /// Whether a task still asks for a token of this value.
    pub fn is_awaited(&self, state: State) -> bool {
        self.alike[self.state_id(state)].awaited > 0
    }

    /// Records who serves a token, and what that makes of the server.
    pub fn serve(&mut self, id: TokenId, server: TokenId) {
        let Token {
            state, mark, status, ..
        } = self.tokens[id];
        debug_assert!(status.server.is_none());
        if status.is_awaited {
            self.edit_alike(state).awaited -= 1;
        }
        self.edit(id).server = Some(server);
        self.served.push(id);
        let (owns, names) = match mark {
            None | Some(TargetMark::Existing) => return,
            Some(TargetMark::Past(past)) => (past.owned, past.named),
            Some(TargetMark::Shared) => (false, true),
            Some(_) => (true, true),
        };
        let status = if server == id {
            &mut self.tokens[id].status
        } else {
            self.edit(server)
        };
        status.is_owned |= owns;
        status.is_named |= names;
    }

    /// Lets later targets find a token.
    pub fn offer(&mut self, id: TokenId) {
        let previous = self.edit_alike(self.tokens[id].state).last.replace(id);
        self.edit(id).previous_alike = previous;
    }

    /// The tokens of a value that are on offer, the latest first.
    pub fn alike(&self, state: State) -> impl Iterator<Item = TokenId> {
        let last = self.alike[self.state_id(state)].last;
        std::iter::successors(last, |&id| self.tokens[id].status.previous_alike)
    }

    pub fn append(&mut self, id: TokenId) {
        let component = self.tokens[id].state.component;
        self.lines[component].push(id);
        self.changes.push(Change::Line(component));
    }

    pub fn last_on(&self, component: ComponentId) -> Option<TokenId> {
        self.lines[component].last().copied()
    }

    pub fn mark(&self) -> Mark {
        Mark {
            tokens: self.next_id(),
            served: self.served.len() as u32,
            arguments: self.arguments.len() as u32,
            changes: self.changes.len() as u32,
        }
    }

    pub fn undo_to(&mut self, mark: Mark) {
        for change in self.changes.drain(mark.changes as usize..).rev() {
            match change {
                Change::Status(id, status) => self.tokens[id].status = status,
                Change::Alike(state, alike) => self.alike[state] = alike,
                Change::Line(component) => _ = self.lines[component].pop(),
            }
        }
        self.tokens.truncate(mark.tokens.index());
        self.served.truncate(mark.served as usize);
        self.arguments.truncate(mark.arguments as usize);
    }
}
