//! Reads a finished plan onto the slots, by their names. The plan may come from any search.

use super::context::Context;
use super::slot::{Name, SlotId};
use crate::engine::{Guide, Lit, Term};
use crate::flexible::{Draft, TokenId};
use crate::model::{ComponentId, Mark, State, TargetId};
use hashbrown::{HashMap, HashSet};
use index_vec::IndexVec;

/// The claim of the clauses that hold the search to a known plan.
pub(super) const KNOWN: &str = "the known plan has this";

/// A draft, arranged for finding the token that a name leads to.
struct Reading<'d> {
    draft: &'d Draft,
    /// The token for each target of the problem.
    problem: IndexVec<TargetId, Option<TokenId>>,
    /// The first token that is not plain after each token of a timeline, or after its origin.
    next: HashMap<(ComponentId, Option<TokenId>), TokenId>,
}

impl<'d> Reading<'d> {
    fn new(cx: &Context, draft: &'d Draft) -> Self {
        let mut next = HashMap::new();
        for (component, line) in draft.lines.iter_enumerated() {
            if line.is_empty() || !cx.is_chained(component) {
                continue;
            }
            let plain = cx.fillers().plain(component);
            let mut ahead = None;
            for token in line.iter().rev().map(|&token| Some(token)).chain([None]) {
                if let Some(ahead) = ahead {
                    next.insert((component, token), ahead);
                }
                ahead = token.filter(|&token| !plain[draft.tokens[token].state.value]).or(ahead);
            }
        }
        let mut reading = Self {
            draft,
            problem: draft.problem.clone(),
            next,
        };
        reading.sort_interchangeable_goals(cx);
        reading
    }

    /// The search takes interchangeable goals in one order, and the draft may have any.
    fn sort_interchangeable_goals(&mut self, cx: &Context) {
        let mut classes: Vec<Vec<TargetId>> = Vec::new();
        let mut class_of: HashMap<SlotId, usize> = HashMap::new();
        for (target, &slot) in cx.problem().iter_enumerated() {
            let known = cx[slot].previous.and_then(|previous| class_of.get(&previous).copied());
            let class = known.unwrap_or(classes.len());
            if class == classes.len() {
                classes.push(Vec::new());
            }
            classes[class].push(target);
            class_of.insert(slot, class);
        }
        for class in classes.iter().filter(|class| class.len() > 1) {
            let mut tokens: Vec<_> = class.iter().map(|&target| self.problem[target]).collect();
            tokens.sort_by_key(|token| token.map(|token| self.draft.tokens[token].times));
            for (&target, token) in class.iter().zip(tokens) {
                self.problem[target] = token;
            }
        }
    }

    /// The token that a slot stands for, given the one that its parent does. A spare's name does
    /// not say.
    fn token(&self, cx: &Context, id: SlotId, of_parent: Option<TokenId>) -> Option<TokenId> {
        let state = cx[id].state;
        let token = match cx[id].name {
            Name::Problem(target) => self.problem[target]?,
            Name::Target { of, .. } if cx.model().is_selector(cx[of].state.component) => of_parent?,
            Name::Target { of, .. } => {
                let witness = self.draft.tokens[of_parent?].rule.as_ref()?;
                let targets = &cx[of].alternatives.as_ref()?[witness.alternative].targets;
                witness.targets[targets.position(|&slot| slot == id)?]
            }
            Name::Next { after: Some(_) } => *self.next.get(&(state.component, Some(of_parent?)))?,
            Name::Next { after: None } => *self.next.get(&(state.component, None))?,
            Name::Spare => return None,
        };
        cx.model()
            .can_serve(self.draft.tokens[token].state, state)
            .then_some(token)
    }

    /// Each time and argument of a slot, with its value in a token.
    fn values(&self, cx: &Context, id: SlotId, token: TokenId) -> Vec<(Term, i64)> {
        let token = &self.draft.tokens[token];
        let arguments = (0..).map(|at| cx.model().argument(token.state, &token.arguments, at));
        let terms = cx[id].times.iter().chain(&cx[id].arguments).copied();
        terms.zip(token.times.into_iter().chain(arguments)).collect()
    }

    /// The literal of the alternative that a token has, if the slot's rule is unfolded.
    fn alternative(&self, cx: &Context, id: SlotId, token: TokenId) -> Option<Lit> {
        let token = &self.draft.tokens[token];
        let selection = cx.model().selection(cx[id].state, token.state);
        let alternative = selection.or_else(|| Some(token.rule.as_ref()?.alternative))?;
        Some(cx[id].alternatives.as_ref()?[alternative].chosen)
    }

    /// The tokens with a rule that nothing asks for, by value, the latest first.
    fn unasked(&self, cx: &Context) -> HashMap<State, Vec<TokenId>> {
        let mut asked: HashSet<TokenId> = self.problem.iter().flatten().copied().collect();
        for token in &self.draft.tokens {
            let Some(witness) = &token.rule else { continue };
            let targets = &cx.model().rule(token.state)[witness.alternative].targets;
            let served = targets.iter().zip(&witness.targets);
            asked.extend(
                served
                    .filter(|(target, _)| target.mark != Mark::Existing)
                    .map(|(_, &token)| token),
            );
        }
        let mut unasked: HashMap<State, Vec<TokenId>> = HashMap::new();
        for (id, token) in self.draft.tokens.iter_enumerated() {
            if token.rule.is_some() && !asked.contains(&id) {
                unasked.entry(token.state).or_default().push(id);
            }
        }
        for tokens in unasked.values_mut() {
            tokens.sort_by_key(|&id| std::cmp::Reverse(self.draft.tokens[id].times));
        }
        unasked
    }
}

/// The values that a draft gives the variables of the slots that there are now.
pub(super) fn guide(cx: &Context, draft: &Draft) -> Guide {
    let reading = Reading::new(cx, draft);
    let mut unasked = reading.unasked(cx);
    // A slot is present if it is the first to stand for its token, and only then are its targets
    // needed.
    let mut first: IndexVec<TokenId, Option<SlotId>> = draft.tokens.iter().map(|_| None).collect();
    let mut present_as: IndexVec<SlotId, Option<TokenId>> = cx.slots().iter().map(|_| None).collect();
    let stands_for = |id: SlotId, present_as: &IndexVec<SlotId, Option<TokenId>>| {
        let of_parent = cx[id].parent().and_then(|parent| present_as[parent]);
        present_as[id].or_else(|| reading.token(cx, id, of_parent))
    };
    for &id in cx.tokens() {
        let mut token = stands_for(id, &present_as);
        if cx[id].name == Name::Spare
            && let Some(left) = unasked.get_mut(&cx[id].state)
        {
            token = std::iter::from_fn(|| left.pop()).find(|&token| first[token].is_none());
        }
        if cx.model().is_selector(cx[id].state.component) {
            present_as[id] = token;
        } else if let Some(token) = token.filter(|&token| first[token].is_none()) {
            first[token] = Some(id);
            present_as[id] = Some(token);
        }
    }

    let mut guide = Guide::of_constants(cx);
    for (id, slot) in cx.slots().iter_enumerated() {
        let Some(token) = stands_for(id, &present_as) else {
            continue;
        };
        guide.suggest_true(slot.needed);
        for (term, value) in reading.values(cx, id, token) {
            guide.suggest(term, value);
        }
        if let Some(server) = slot.servers.iter().find(|server| Some(server.slot) == first[token]) {
            guide.suggest_true(server.chosen);
        }
        if let Some(chosen) = present_as[id].and_then(|token| reading.alternative(cx, id, token)) {
            guide.suggest_true(chosen);
        }
    }
    // Whatever else a slot could do, it does not.
    for slot in cx.slots() {
        let alternatives = slot.alternatives.iter().flatten().map(|alternative| alternative.chosen);
        for lit in slot.servers.iter().map(|server| server.chosen).chain(alternatives) {
            guide.suggest_true(!lit);
        }
        guide.suggest_true(!slot.needed);
    }
    guide
}

/// Holds the search to a valid plan, as far as names lead. If it is then refuted, one of its
/// clauses is wrong.
pub(super) struct KnownPlan<'d> {
    draft: &'d Draft,
    /// Of the slots that have been held so far.
    tokens: IndexVec<SlotId, Option<TokenId>>,
    /// The slots whose alternative has been held.
    unfolded: HashSet<SlotId>,
}

impl<'d> KnownPlan<'d> {
    /// The draft's times must be its earliest ones.
    pub fn new(draft: &'d Draft) -> Self {
        Self {
            draft,
            tokens: IndexVec::new(),
            unfolded: HashSet::new(),
        }
    }

    /// Posts that each new slot, if it is needed, is like the token that it stands for.
    pub fn hold(&mut self, cx: &mut Context) {
        let reading = Reading::new(cx, self.draft);
        for id in cx.slots().indices().skip(self.tokens.len()) {
            let token = reading.token(cx, id, cx[id].parent().and_then(|parent| self.tokens[parent]));
            self.tokens.push(token);
            let needed = cx[id].needed;
            if matches!(cx[id].name, Name::Problem(_)) {
                cx.post(KNOWN, id)
                    .clause([if token.is_some() { needed } else { !needed }]);
            }
            for (term, value) in token.map_or(Vec::new(), |token| reading.values(cx, id, token)) {
                let mut post = cx.post(KNOWN, id);
                post.implication(needed, term.at_least(value));
                post.implication(needed, term.at_most(value));
            }
        }
        for (id, token) in self.tokens.iter_enumerated() {
            if let Some(chosen) = token.and_then(|token| reading.alternative(cx, id, token))
                && self.unfolded.insert(id)
            {
                let present = cx[id].present;
                cx.post(KNOWN, id).implication(present, chosen);
            }
        }
    }
}
