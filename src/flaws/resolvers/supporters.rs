//! An index of the tokens that may serve a target, by first argument and by time.
//!
//! A target is not paired with every earlier token. Tokens stand on shelves in the order of
//! enlisting, and aligned runs of them make *blocks* that know their hull in time. A block that
//! cannot serve is passed over whole. If many tokens are still left, the target is offered blocks,
//! and only one that it takes is opened.

use crate::engine::Term;
use crate::flaws::context::Context;
use crate::flaws::slot::SlotId;
use crate::model::{Mark, State};
use crate::time::Range;
use hashbrown::HashMap;
use index_vec::{IndexVec, define_index_type};

define_index_type! { struct ShelfId = u32; }

/// A block is made of this many tokens, or of as many blocks of the level below.
const FAN_OUT: usize = 8;
/// A target is offered single tokens if there are no more than this.
const MOST_LISTED: usize = 64;
/// Tokens and blocks that are looked at to find out.
const MOST_VISITS: usize = 4096;

/// What may be said of all tokens of a block, by the root's bounds.
#[derive(Clone, Copy)]
pub(super) struct Hull {
    pub times: [Range; 2],
    pub any_given: bool,
    pub all_given: bool,
    any_named: bool,
    all_owned: bool,
    all_successors: bool,
}

/// At level 0, a single token.
#[derive(Clone, Copy)]
pub(super) struct Block {
    shelf: ShelfId,
    level: usize,
    index: usize,
}

#[derive(Clone, Copy)]
pub(super) enum Candidate {
    Token(SlotId),
    Block(Block, Hull),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Label {
    All,
    /// The tokens whose first argument is known to be this one.
    Fixed(i64),
    /// Those whose first argument was open when they were shelved.
    Open,
}

#[derive(Default)]
struct Shelf {
    /// Each with its place among all tokens of its value.
    tokens: Vec<(usize, SlotId)>,
    /// By level, for the blocks that are full.
    hulls: Vec<Vec<Hull>>,
}

/// What a target asks of a server.
#[derive(Clone, Copy)]
pub(super) struct Wish {
    pub target: SlotId,
    /// Only a token that is named by being there will do.
    pub must_exist: bool,
}

#[derive(Default)]
pub(super) struct Supporters {
    shelves: IndexVec<ShelfId, Shelf>,
    labels: HashMap<(State, Label), ShelfId>,
}

fn bounds(cx: &Context, term: Term) -> Range {
    Range::new(cx.root_lower(term), cx.root_upper(term))
}

fn label_of(cx: &Context, id: SlotId) -> Option<Label> {
    let first = bounds(cx, *cx[id].arguments.first()?);
    Some(if first.is_point() {
        Label::Fixed(first.lo)
    } else {
        Label::Open
    })
}

impl Hull {
    pub fn of(cx: &Context, id: SlotId) -> Self {
        let slot = &cx[id];
        Self {
            times: slot.times.map(|time| bounds(cx, time)),
            any_given: slot.is_given(),
            all_given: slot.is_given(),
            any_named: slot.is_named(),
            all_owned: slot.is_owned(),
            all_successors: slot.is_successor,
        }
    }

    fn join(self, other: Self) -> Self {
        let side = |at: usize| {
            let [a, b] = [self.times[at], other.times[at]];
            Range::new(a.lo.min(b.lo), a.hi.max(b.hi))
        };
        Self {
            times: [side(0), side(1)],
            any_given: self.any_given || other.any_given,
            all_given: self.all_given && other.all_given,
            any_named: self.any_named || other.any_named,
            all_owned: self.all_owned && other.all_owned,
            all_successors: self.all_successors && other.all_successors,
        }
    }
}

impl Wish {
    fn allows(self, cx: &Context, hull: Hull) -> bool {
        let target = &cx[self.target];
        let meets = |(&time, range): (&Term, Range)| !bounds(cx, time).intersect(range).is_empty();
        let is_owned = target.mark == Some(Mark::Own) && hull.all_owned;
        let is_taken = is_owned || (target.is_successor && hull.all_successors);
        !is_taken && (hull.any_named || !self.must_exist) && target.times.iter().zip(hull.times).all(meets)
    }

    /// Whether the root's bounds leave it possible that this token serves.
    pub fn allows_token(self, cx: &Context, token: SlotId) -> bool {
        let can_equal = |(&a, &b): (&Term, &Term)| !bounds(cx, a).intersect(bounds(cx, b)).is_empty();
        !cx.is_never(cx[token].present)
            && self.allows(cx, Hull::of(cx, token))
            && cx[self.target]
                .arguments
                .iter()
                .zip(&cx[token].arguments)
                .all(can_equal)
    }
}

impl Shelf {
    fn push(&mut self, cx: &Context, place: usize, id: SlotId) {
        self.tokens.push((place, id));
        let mut hull = Hull::of(cx, id);
        for level in 0.. {
            if self.hulls.len() == level {
                self.hulls.push(Vec::new());
            }
            let hulls = &mut self.hulls[level];
            hulls.push(hull);
            if !hulls.len().is_multiple_of(FAN_OUT) {
                break;
            }
            hull = hulls[hulls.len() - FAN_OUT..].iter().copied().fold(hull, Hull::join);
        }
    }
}

impl Block {
    fn parts(self) -> impl Iterator<Item = Self> {
        debug_assert!(self.level > 0);
        (0..FAN_OUT).map(move |part| Self {
            level: self.level - 1,
            index: self.index * FAN_OUT + part,
            ..self
        })
    }
}

impl Supporters {
    /// What may serve a target, in the order of enlisting: every such token is in exactly one
    /// candidate.
    pub fn candidates(&mut self, cx: &Context, wish: Wish) -> Vec<Candidate> {
        let state = cx[wish.target].state;
        self.shelve_new_tokens(cx, state);
        let labels = match label_of(cx, wish.target) {
            Some(fixed @ Label::Fixed(_)) => vec![fixed, Label::Open],
            _ => vec![Label::All],
        };
        let mut largest = Vec::new();
        for &shelf in labels.into_iter().filter_map(|label| self.labels.get(&(state, label))) {
            for (level, hulls) in self.shelves[shelf].hulls.iter().enumerate() {
                let in_larger = hulls.len() - hulls.len() % FAN_OUT;
                largest.extend((in_larger..hulls.len()).map(|index| Block { shelf, level, index }));
            }
        }
        self.list(cx, wish, largest, MOST_LISTED)
    }

    /// The same within a block that a target has taken.
    pub fn open(&self, cx: &Context, wish: Wish, block: Block) -> Vec<Candidate> {
        self.list(cx, wish, block.parts().collect(), FAN_OUT)
    }

    fn shelve_new_tokens(&mut self, cx: &Context, state: State) {
        let all = self.labels.get(&(state, Label::All));
        let known = all.map_or(0, |&shelf| self.shelves[shelf].tokens.len());
        for (place, &id) in cx.tokens_of(state).iter().enumerate().skip(known) {
            for label in [Label::All].into_iter().chain(label_of(cx, id)) {
                let shelf = self.labels.entry((state, label));
                let shelf = *shelf.or_insert_with(|| self.shelves.push(Shelf::default()));
                self.shelves[shelf].push(cx, place, id);
            }
        }
    }

    /// The tokens of some blocks that may serve, or the blocks themselves if that would be more
    /// than `most`.
    fn list(&self, cx: &Context, wish: Wish, mut blocks: Vec<Block>, most: usize) -> Vec<Candidate> {
        blocks.retain(|&block| self.may_serve(cx, wish, block));
        let mut listed = self.single_tokens(cx, wish, blocks.clone(), most).unwrap_or(blocks);
        listed.sort_by_key(|&block| self.first_token(block).0);
        let candidate = |block: Block| match block.level {
            0 => Candidate::Token(self.first_token(block).1),
            _ => Candidate::Block(block, self.hull(block)),
        };
        listed.into_iter().map(candidate).collect()
    }

    fn single_tokens(&self, cx: &Context, wish: Wish, mut open: Vec<Block>, most: usize) -> Option<Vec<Block>> {
        let mut tokens = Vec::new();
        let mut visits = 0;
        while let Some(block) = open.pop() {
            if block.level == 0 {
                tokens.push(block);
            } else {
                open.extend(block.parts().filter(|&part| self.may_serve(cx, wish, part)));
                visits += FAN_OUT;
            }
            if tokens.len() > most || visits > MOST_VISITS {
                return None;
            }
        }
        Some(tokens)
    }

    fn may_serve(&self, cx: &Context, wish: Wish, block: Block) -> bool {
        match block.level {
            0 => wish.allows_token(cx, self.first_token(block).1),
            _ => wish.allows(cx, self.hull(block)),
        }
    }

    fn hull(&self, block: Block) -> Hull {
        self.shelves[block.shelf].hulls[block.level][block.index]
    }

    fn first_token(&self, block: Block) -> (usize, SlotId) {
        self.shelves[block.shelf].tokens[block.index * FAN_OUT.pow(block.level as u32)]
    }
}
