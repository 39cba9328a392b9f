//! A draft from which tokens can be taken at a cost that does not depend on its size.

use super::levels::Levels;
use crate::flexible::{Draft, DraftToken, Ordering, TokenId};
use crate::model::{ComponentId, Mark, Model, Node, Side, TargetId};
use hashbrown::HashMap;
use index_vec::{IndexVec, index_vec};

/// A target that a token serves. Its owner is a token with a rule, or none for the problem.
#[derive(Clone, Copy)]
pub(super) struct Use {
    pub owner: Option<TokenId>,
    pub target: TargetId,
    pub mark: Mark,
}

/// Tokens keep their ids. No token that is left, nor the problem, has a target that is gone.
#[derive(Clone)]
pub(super) struct Editor<'m> {
    pub model: &'m Model,
    /// Its lines are out of date: `first` and `neighbours` stand for them.
    pub draft: Draft,
    first: IndexVec<ComponentId, Option<TokenId>>,
    neighbours: IndexVec<TokenId, [Option<TokenId>; 2]>,
    is_gone: IndexVec<TokenId, bool>,
    /// Those of owners that are gone are still listed.
    uses: IndexVec<TokenId, Vec<Use>>,
    /// Of the reservoirs that have been asked about.
    pub levels: HashMap<ComponentId, Levels>,
}

impl<'m> Editor<'m> {
    pub fn new(model: &'m Model, draft: Draft) -> Self {
        let tokens = draft.tokens.len();
        let mut uses = index_vec![Vec::new(); tokens];
        for instance in draft.instances(model) {
            for (target, of) in instance.body.targets.iter_enumerated() {
                if let Some(token) = instance.token(Node::Target(target)) {
                    uses[token].push(Use {
                        owner: instance.owner,
                        target,
                        mark: of.mark,
                    });
                }
            }
        }
        let mut neighbours = index_vec![[None; 2]; tokens];
        for pair in draft.lines.iter().flat_map(|line| line.windows(2)) {
            neighbours[pair[0]][Side::End as usize] = Some(pair[1]);
            neighbours[pair[1]][Side::Start as usize] = Some(pair[0]);
        }
        Self {
            model,
            first: draft.lines.iter().map(|line| line.first().copied()).collect(),
            draft,
            neighbours,
            is_gone: index_vec![false; tokens],
            uses,
            levels: HashMap::new(),
        }
    }

    pub fn token(&self, id: TokenId) -> &DraftToken {
        &self.draft.tokens[id]
    }

    /// Whether the token is still there. An id that only another copy of the editor has made is not.
    pub fn holds(&self, id: TokenId) -> bool {
        self.is_gone.get(id) == Some(&false)
    }

    /// The token beside one of its sides.
    pub fn neighbour(&self, id: TokenId, side: Side) -> Option<TokenId> {
        self.neighbours[id][side as usize]
    }

    /// The token and those after it on its line.
    pub fn onwards(&self, id: Option<TokenId>) -> impl Iterator<Item = TokenId> {
        std::iter::successors(id, |&id| self.neighbour(id, Side::End))
    }

    pub fn uses(&self, id: TokenId) -> impl Iterator<Item = Use> {
        let uses = self.uses[id].iter().copied();
        uses.filter(|used| used.owner.is_none_or(|owner| self.holds(owner)))
    }

    pub fn targets(&self, id: TokenId) -> impl Iterator<Item = TokenId> {
        self.token(id).rule.iter().flat_map(|rule| rule.targets.iter().copied())
    }

    pub fn line(&self, component: ComponentId) -> impl Iterator<Item = TokenId> {
        self.onwards(self.first[component])
    }

    fn link(&mut self, component: ComponentId, left: Option<TokenId>, right: Option<TokenId>) {
        match left {
            Some(left) => self.neighbours[left][Side::End as usize] = right,
            None => self.first[component] = right,
        }
        if let Some(right) = right {
            self.neighbours[right][Side::Start as usize] = left;
        }
    }

    pub fn remove(&mut self, id: TokenId) {
        self.count(id, -1);
        let [left, right] = self.neighbours[id];
        self.link(self.token(id).state.component, left, right);
        self.is_gone[id] = true;
    }

    /// Puts a token with no rule between two neighbours.
    pub fn insert(&mut self, token: DraftToken, [left, right]: [Option<TokenId>; 2]) -> TokenId {
        let component = token.state.component;
        let id = self.draft.tokens.push(token);
        self.neighbours.push([None; 2]);
        self.is_gone.push(false);
        self.uses.push(Vec::new());
        self.link(component, left, Some(id));
        self.link(component, Some(id), right);
        id
    }

    /// Has `heir` serve all that `from` does.
    pub fn hand_over(&mut self, from: TokenId, heir: TokenId) {
        for used in std::mem::take(&mut self.uses[from]) {
            match used.owner.map(|owner| &mut self.draft.tokens[owner].rule) {
                Some(Some(rule)) => rule.targets[used.target] = heir,
                _ => self.draft.problem[used.target] = Some(heir),
            }
            self.uses[heir].push(used);
        }
    }

    /// The tokens that are left, numbered anew, and the orderings between them.
    pub fn to_draft(&self) -> Draft {
        let mut tokens = IndexVec::new();
        let kept = |(id, token): (TokenId, &DraftToken)| self.holds(id).then(|| tokens.push(token.clone()));
        let places: IndexVec<TokenId, _> = self.draft.tokens.iter_enumerated().map(kept).collect();
        let mut problem = self.draft.problem.clone();
        let rules = tokens
            .iter_mut()
            .filter_map(|token: &mut DraftToken| token.rule.as_mut());
        for id in rules
            .flat_map(|rule| &mut rule.targets)
            .chain(problem.iter_mut().flatten())
        {
            debug_assert!(self.holds(*id));
            *id = places[*id].unwrap_or(*id);
        }
        let moved = |ordering: &Ordering| {
            let point = |(token, side): (TokenId, Side)| Some((places[token]?, side));
            Some(Ordering {
                first: point(ordering.first)?,
                second: point(ordering.second)?,
                gap: ordering.gap,
            })
        };
        let line = |&first| self.onwards(first).filter_map(|id| places[id]).collect();
        Draft {
            tokens,
            lines: self.first.iter().map(line).collect(),
            ends: self.draft.ends.clone(),
            problem,
            orderings: self.draft.orderings.iter().filter_map(moved).collect(),
            overlap_functional: self.draft.overlap_functional,
        }
    }
}
