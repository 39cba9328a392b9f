//! Serves targets on external timelines, with the earliest observation that fits.

use super::choices::Fork;
use super::problem::token_of;
use super::recipes::Recipe;
use super::tokens::{StateId, TokenId};
use super::{Clash, Failure, Sketch};
use crate::flaws::shape::{Shape, Source};
use crate::model::{Target, TargetId};
use crate::time::{Range, Time};
use hashbrown::HashMap;

/// With more observations than this to choose from, the choice waits until the rest of the step is known.
const FEW: usize = 4;

/// A value, and optionally one of its arguments by position.
type Key = (StateId, Option<(usize, i64)>);

/// Observations in time order, by value and by each argument.
#[derive(Default)]
pub(super) struct Observations(HashMap<Key, Vec<Listed>>);

#[derive(Clone, Copy)]
struct Listed {
    id: TokenId,
    /// The latest start and end of this observation and those before it. They may overlap.
    so_far: [Time; 2],
}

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
        let latest = self.tokens[id].times.map(|time| self.network.window(time).hi);
        for argument in arguments.enumerate().map(Some).chain([None]) {
            let list = self.observations.0.entry((state, argument)).or_default();
            let before = list.last().map_or(latest, |last| last.so_far);
            let so_far = [0, 1].map(|side| before[side].max(latest[side]));
            list.push(Listed { id, so_far });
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

    /// From now on, no step takes one of these as its first observation.
    pub fn pass_over(&mut self, windows: &[TargetId]) {
        self.run.passed_over.clear();
        self.run.passed_over.extend(windows);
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
        let wanted = self.run.wanted_window.filter(|_| self.run.first_window.is_none());
        let is_viable = |at: usize| {
            let other = candidates[at].id;
            let is_passed_over =
                self.run.first_window.is_none() && self.run.passed_over.iter().any(|&of| token_of(of) == other);
            wanted.is_none_or(|wanted| token_of(wanted) == other) && !is_passed_over && self.may_equal(id, other)
        };
        let observation = choices
            .pick(Fork::Window, candidates.len(), is_viable)
            .map(|at| candidates[at].id);
        self.choices = choices;
        let observation = observation.ok_or(Clash)?;
        self.run.first_window.get_or_insert(TargetId::new(observation.index()));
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
    fn candidates(&self, id: TokenId) -> &[Listed] {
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
        let first = all.partition_point(|other| other.so_far[0] < start.lo || other.so_far[1] < end.lo);
        let count =
            all[first..].partition_point(|other| self.network.earliest(self.tokens[other.id].start()) <= start.hi);
        &all[first..first + count]
    }
}
