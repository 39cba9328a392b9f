//! Adds constraints. The only way to do so is through a [`Poster`], so none is without an origin.

use super::agenda::Work;
use super::clauses::Worth;
use super::differences::Edge;
use super::lemmas::Lemma;
use super::literal::{Lit, Term};
use super::origin::{Origin, OriginId};
use super::propagator::{Propagator, PropagatorId};
use super::solver::{Effect, Engine, Posted};
use crate::time::Range;
use std::cmp::Reverse;

/// The effort of adding a constraint.
const POSTING_TICKS: usize = 40;

/// Posts constraints that have one origin. What the root has settled is left out of them.
pub(crate) struct Poster<'e> {
    engine: &'e mut Engine,
    origin: Origin,
}

impl Engine {
    pub fn post(&mut self, origin: Origin) -> Poster<'_> {
        Poster { engine: self, origin }
    }
}

impl Poster<'_> {
    /// Constraints that are posted in a row mostly share their origin, and then its id.
    fn origin_id(&mut self) -> OriginId {
        self.engine.store.spend(POSTING_TICKS);
        let origins = &mut self.engine.origins;
        let is_same =
            |last: &Origin| std::ptr::eq(last.claim, self.origin.claim) && last.subject == self.origin.subject;
        if origins.last().is_some_and(is_same) {
            origins.last_idx()
        } else {
            origins.push(self.origin)
        }
    }

    /// One of the literals holds.
    pub fn clause(&mut self, literals: impl IntoIterator<Item = Lit>) {
        self.clause_of_worth(literals, Worth::GIVEN);
    }

    /// Takes in what another engine of the same footing has learned. It may be forgotten like any learned clause.
    pub fn lemma(&mut self, lemma: &Lemma) {
        let worth = Worth {
            levels: lemma.levels,
            used: self.engine.conflicts as u32,
        };
        self.clause_of_worth(lemma.literals.iter().copied(), worth);
    }

    fn clause_of_worth(&mut self, literals: impl IntoIterator<Item = Lit>, worth: Worth) {
        let store = &self.engine.store;
        // A trace follows false literals back, so with history they stay.
        let may_matter = |&lit: &Lit| !store.is_never(lit) || store.keeps_history();
        let mut literals: Vec<_> = literals.into_iter().filter(may_matter).collect();
        if literals.iter().any(|&lit| store.is_always(lit)) {
            return;
        }
        // Of several bounds on one variable, the weakest says it all.
        literals.sort_unstable();
        literals.dedup_by_key(|lit| lit.var);
        // A false literal is watched only if it must be, and then the one that a backjump frees
        // first.
        literals.sort_by_cached_key(|&lit| store.is_false(lit).then(|| Reverse(store.event_of(!lit))));
        let acts_now = literals.get(1).is_none_or(|&second| store.is_false(second));

        let origin = self.origin_id();
        let engine = &mut *self.engine;
        let clause = engine.clauses.add(&literals, worth, origin);
        if acts_now {
            engine.agenda.added.push_back(Work::Clause(clause));
        }
    }

    pub fn implication(&mut self, cause: Lit, effect: Lit) {
        if !self.engine.is_always(effect) && !self.engine.is_never(cause) {
            self.clause([!cause, effect]);
        }
    }

    /// `enabler` implies `first <= second`.
    pub fn precedence(&mut self, enabler: Lit, first: Term, second: Term) {
        let store = &self.engine.store;
        if store.is_never(enabler) || store.root_upper(first) <= store.root_lower(second) {
            return;
        }
        let earliest = store.root_lower(first);
        let latest = store.root_upper(second);
        if first.var == second.var {
            self.implication(enabler, Lit::constant(first.offset <= second.offset));
        } else if store.is_constant(first) {
            self.implication(enabler, second.at_least(earliest));
        } else if store.is_constant(second) || earliest > latest {
            self.implication(enabler, first.at_most(latest));
        } else {
            self.edge(Edge {
                from: first.var,
                to: second.var,
                weight: first.offset - second.offset,
                enabler,
            });
        }
    }

    fn edge(&mut self, edge: Edge) {
        let origin = self.origin_id();
        let engine = &mut *self.engine;
        let id = engine.differences.add(edge, origin, &engine.store);
        engine.add_effect(edge.enabler, Effect::Edge(id));
        if engine.is_true(edge.enabler) {
            engine.agenda.added.push_back(Work::Edge(id));
        } else {
            engine.agenda.review(edge.from);
        }
    }

    /// `enabler` implies that `to - from` lies in `range`.
    pub fn difference(&mut self, enabler: Lit, from: Term, to: Term, range: Range) {
        if let Some(least) = range.lower() {
            self.precedence(enabler, from + least, to);
        }
        if let Some(greatest) = range.upper() {
            self.precedence(enabler, to - greatest, from);
        }
    }

    /// `enabler` implies that `term` lies in `range`.
    pub fn bounds(&mut self, enabler: Lit, term: Term, range: Range) {
        self.difference(enabler, Term::constant(0), term, range);
    }

    /// Adds a propagator, or puts it in the place of an earlier form of itself.
    pub fn propagator(&mut self, replaces: Option<PropagatorId>, new: impl Propagator + 'static) -> PropagatorId {
        let origin = self.origin_id();
        let engine = &mut *self.engine;
        let id = replaces.unwrap_or(engine.propagators.next_idx());
        for var in new.watched() {
            let wakes = &mut engine.wakes[var.index()];
            if !engine.store.is_constant(var) && !wakes.contains(&id) {
                wakes.push(id);
            }
        }
        let is_costly = new.is_costly();
        let propagator = Box::new(new);
        let posted = Posted { propagator, origin };
        if replaces.is_some() {
            engine.propagators[id] = posted;
        } else {
            engine.propagators.push(posted);
            engine.agenda.add_propagator(id, is_costly);
        }
        engine.agenda.added.push_back(Work::Propagator(id));
        id
    }
}
