//! Puts a token at the end of its timeline, and fills the gap before it.

use super::choices::Fork;
use super::routes::{Endpoint, Filler, Route};
use super::times::Instant;
use super::tokens::TokenId;
use super::{Clash, Failure, Sketch};
use crate::model::{Mark, Node, Past, Place, State};
use crate::time::Range;
use smallvec::SmallVec;
use std::rc::Rc;

impl Sketch<'_> {
    pub(super) fn append(&mut self, id: TokenId) -> Result<(), Failure> {
        let component = self.tokens[id].state.component;
        let Some(last) = self.tokens.last_on(component).filter(|_| self.is_chained(component)) else {
            self.tokens.append(id);
            return Ok(());
        };
        if matches!(
            self.tokens[last].mark,
            Some(Mark::Past(Past {
                place: Place::Final,
                ..
            }))
        ) {
            return Err(Failure::Clash);
        }
        let routes = self.routes_between(last, id);
        let route = &routes[self.choices.pick(Fork::Fallback, routes.len(), |_| true).ok_or(Clash)?];
        if self.ledger.rates.cost > 0.0 && routes.iter().any(|route| route.has_costs) {
            self.choices.reclassify(Fork::Compared);
        } else if !route.can_wait {
            // If the token starts late, this route drags the one before it along.
            self.choices.reclassify(Fork::Tidy);
        }
        let start = self.tokens[id].start();
        self.network.foresee(
            start,
            self.network.earliest(self.tokens[last].end()) + route.least_length,
        )?;
        self.check_cost()?;
        self.ledger.spend_time(route.least_length);
        let first_filler = self.tokens.next_id();
        let mut before = last;
        for (at, filler) in route.fillers.iter().enumerate() {
            before = self.add_filler(before, filler, Some(start).filter(|_| at + 1 == route.fillers.len()))?;
        }
        self.network.separate(self.tokens[before].end(), start, Range::ZERO)?;
        self.follow(before, route.transition, id)?;
        for filler in (0..route.fillers.len()).map(|at| first_filler + at) {
            if !self.model.rule(self.tokens[filler].state).is_empty() {
                self.unfold(filler, true)?;
            }
        }
        self.check_cost()
    }

    fn routes_between(&mut self, from: TokenId, to: TokenId) -> Rc<[Route]> {
        let [from_arguments, to_arguments] = [from, to].map(|id| {
            let ranges = self
                .tokens
                .arguments(id)
                .iter()
                .map(|&argument| self.network.numbers.range(argument));
            ranges.collect::<SmallVec<[Range; 4]>>()
        });
        self.routes.between(
            self.tokens[from].state.component,
            Endpoint {
                value: self.tokens[from].state.value,
                arguments: &from_arguments,
            },
            Endpoint {
                value: self.tokens[to].state.value,
                arguments: &to_arguments,
            },
        )
    }

    fn add_filler(&mut self, before: TokenId, filler: &Filler, end: Option<Instant>) -> Result<TokenId, Clash> {
        let state = State {
            value: filler.value,
            ..self.tokens[before].state
        };
        let value = self.model.value(state);
        let durations = match filler.arguments.iter().all(|range| range.is_point()) {
            true => filler.durations,
            false => value.duration,
        };
        let start = self.tokens[before].end();
        let end = end.unwrap_or_else(|| self.end_after(start, durations));
        self.network.separate(start, end, durations)?;
        self.work += 1;
        let id = self.tokens.add(state, None, [start, end]);
        for &range in &filler.arguments {
            self.tokens.add_argument(id, self.network.numbers.add(range));
        }
        self.join(id)?;
        self.follow(before, filler.transition, id)?;
        Ok(id)
    }

    /// Puts a token on its timeline, by one of the transitions of the token before it.
    fn follow(&mut self, before: TokenId, transition: usize, id: TokenId) -> Result<(), Clash> {
        self.tokens.append(id);
        for constraint in &self.model.value(self.tokens[before].state).transitions[transition].constraints {
            self.post_constraint(constraint, |node| if node == Node::Own { before } else { id })?;
        }
        Ok(())
    }
}
