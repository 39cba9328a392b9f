//! Serves targets on external timelines, with the earliest observation that fits.

use super::choices::Fork;
use super::recipes::Recipe;
use super::tokens::{StateId, TokenId};
use super::{Clash, Failure, Sketch};
use crate::flaws::shape::{Shape, Source};
use crate::model::Target;
use crate::time::Range;
use hashbrown::HashMap;

/// With more observations than this to choose from, the choice waits until the rest of the step is known.
const FEW: usize = 4;

/// A value, and optionally one of its arguments by position.
type Key = (StateId, Option<(usize, i64)>);

/// Observations in time order, by value and by each argument.
#[derive(Default)]
pub(super) struct Observations(HashMap<Key, Vec<TokenId>>);

impl Sketch<'_> {
    pub(super) fn add_observation(&mut self, target: &Target, shape: &Shape) -> Result<(), Clash> {
        let times = [target.at.start, target.at.end].map(|range| self.network.add_observed_time(range));
        let id = self.tokens.add(target.state, Some(target.mark), times);
        if !self.network.leaves_choices() {
            self.network.separate(times[0], times[1], target.at.duration)?;
        }
        self.add_arguments(id, Some(shape), None)
    }

    /// Its arguments must be fixed, and no earlier observation may follow.
    pub(super) fn index_observation(&mut self, id: TokenId) {
        let state = self.tokens.state_id(self.tokens[id].state);
        let arguments = self
            .tokens
            .arguments(id)
            .iter()
            .map(|&argument| self.network.numbers.value(argument));
        for argument in arguments.enumerate().map(Some).chain([None]) {
            self.observations.0.entry((state, argument)).or_default().push(id);
        }
    }

    /// Whether there are observations with the arguments that a recipe asks for on behalf of this token.
    pub(super) fn are_observed(&self, id: TokenId, recipe: &Recipe) -> bool {
        let body = &self.model.rule(self.tokens[id].state)[recipe.alternative];
        let mut observed = recipe
            .before
            .iter()
            .take_while(|&&at| self.model.is_external(body.targets[at].state.component));
        observed.all(|&target| {
            let state = self.tokens.state_id(body.targets[target].state);
            recipe.shapes[target].arguments.iter().enumerate().all(|(at, source)| {
                let range = match *source {
                    Source::Constant(value) => Range::point(value),
                    Source::Argument(own) => self.network.numbers.range(self.tokens.arguments(id)[own]),
                    _ => Range::ALL,
                };
                !range.is_point() || self.observations.0.contains_key(&(state, Some((at, range.lo))))
            })
        })
    }

    pub(super) fn observe(&mut self, id: TokenId) -> Result<(), Failure> {
        let is_open = |&argument: &_| !self.network.numbers.range(argument).is_point();
        let gives_arguments = self.tokens.arguments(id).iter().any(is_open);
        if gives_arguments || self.candidates(id).len() <= FEW {
            return self.choose_observation(id);
        }
        self.run.windows.push(id);
        Ok(())
    }

    pub(super) fn choose_observation(&mut self, id: TokenId) -> Result<(), Failure> {
        let mut choices = std::mem::take(&mut self.choices);
        let candidates = self.candidates(id);
        let option = choices.pick(Fork::Window, candidates.len(), |at| self.may_equal(id, candidates[at]));
        let observation = option.map(|at| candidates[at]);
        self.choices = choices;
        let observation = observation.ok_or(Clash)?;
        let is_waited_for =
            self.network.earliest(self.tokens[observation].start()) > self.network.earliest(self.tokens[id].start());
        if let Err(clash) = self.unify(id, observation, 0) {
            if is_waited_for {
                // The wait for any later one would be longer still.
                self.choices.exhaust();
            }
            return Err(clash.into());
        }
        self.unify(id, observation, 1)?;
        self.bind(id, observation)?;
        self.check_cost()
    }

    /// The observations that are neither over before the target can end nor too late for its start.
    fn candidates(&self, id: TokenId) -> &[TokenId] {
        let target = &self.tokens[id];
        let state = self.tokens.state_id(target.state);
        let list = |argument| {
            self.observations
                .0
                .get(&(state, argument))
                .map_or(&[][..], Vec::as_slice)
        };
        let ranges = self
            .tokens
            .arguments(id)
            .iter()
            .map(|&argument| self.network.numbers.range(argument));
        let fixed = ranges.enumerate().filter(|(_, range)| range.is_point());
        let lists = fixed.map(|(at, range)| list(Some((at, range.lo))));
        let all = lists.min_by_key(|list| list.len()).unwrap_or_else(|| list(None));
        let [start, end] = target.times.map(|time| self.network.window(time));
        let window = |other: TokenId, side: usize| self.network.window(self.tokens[other].times[side]);
        let first = all.partition_point(|&other| window(other, 0).hi < start.lo || window(other, 1).hi < end.lo);
        let count = all[first..].partition_point(|&other| window(other, 0).lo <= start.hi);
        &all[first..first + count]
    }
}
