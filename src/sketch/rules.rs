//! Serves a target, with a token that is there or with a new one, and unfolds the new one's rule.

use super::choices::Fork;
use super::numbers::Number;
use super::problem::token_of;
use super::recipes::{Recipe, recipes};
use super::tasks::NewTask;
use super::times::Instant;
use super::tokens::{Token, TokenId, Unfolded};
use super::{Clash, Failure, Job, Sketch};
use crate::flaws::shape::{Shape, Source};
use crate::model::{Mark, Node, Parameter, State};
use crate::time::Range;
use std::rc::Rc;

/// Rules within rules, and tokens, in one step.
const DEEPEST: usize = 48;
const MOST_TOKENS: usize = 20_000;
/// How many of a value's latest tokens are looked at for a target that could also have a new one.
const RECENT_TOKENS: usize = 32;
/// How many of those that fit are tried.
const MOST_SHARED: usize = 3;

impl Sketch<'_> {
    /// Makes a token that nothing serves yet. Its shape may tie it to a `parent`.
    pub(super) fn add_token(
        &mut self,
        state: State,
        mark: Option<Mark>,
        shape: Option<&Shape>,
        parent: Option<TokenId>,
    ) -> Result<TokenId, Clash> {
        let model = self.model;
        let may_be_seen = model.is_external(state.component) || self.has_past(state);
        let durations = if may_be_seen {
            Range::NOT_NEGATIVE
        } else {
            self.durations_of_shape(state, shape, parent)
        };
        let tied = [0, 1].map(|side| match shape?.times[side] {
            Source::Constant(time) => Some(Instant::constant(time)),
            Source::Time(side, offset) => Some(self.tokens[parent?].time(side) + offset),
            Source::Argument(_) | Source::Free => None,
        });
        let times = match tied {
            [Some(start), Some(end)] => [start, end],
            [None, Some(end)] if durations.is_point() => [end + -durations.lo, end],
            [start, end] => {
                let start = start.unwrap_or_else(|| self.network.add_time());
                [start, end.unwrap_or_else(|| self.end_after(start, durations))]
            }
        };
        self.network.confine(times[0], Range::at_least(model.origin))?;
        self.network.confine(times[1], model.span_of_time())?;
        self.network.separate(times[0], times[1], durations)?;
        self.work += 1;
        let id = self.tokens.add(state, mark, times);
        self.tokens.set_parent(id, parent);
        self.add_arguments(id, shape, parent)?;
        Ok(id)
    }

    fn durations_of_shape(&self, state: State, shape: Option<&Shape>, parent: Option<TokenId>) -> Range {
        let value = self.model.value(state);
        let argument = |at: usize| match (shape.map(|shape| shape.arguments[at]), parent) {
            (Some(Source::Constant(value)), _) => Some(Range::point(value)),
            (Some(Source::Argument(own)), Some(parent)) => {
                Some(self.network.numbers.range(self.tokens.arguments(parent)[own]))
            }
            _ => None,
        };
        // To look through a whole table is not worth it.
        let is_fixed = |at| argument(at).is_some_and(Range::is_point);
        if value.lengths.is_empty() || !(0..value.parameters.len()).all(is_fixed) {
            return value.duration;
        }
        value.durations_within(|at| argument(at).unwrap_or(Range::ALL))
    }

    pub(super) fn end_after(&mut self, start: Instant, durations: Range) -> Instant {
        if durations.is_point() {
            start + durations.lo
        } else {
            self.network.add_time()
        }
    }

    pub(super) fn add_arguments(
        &mut self,
        id: TokenId,
        shape: Option<&Shape>,
        parent: Option<TokenId>,
    ) -> Result<(), Clash> {
        for (at, parameter) in self.model.value(self.tokens[id].state).parameters.iter().enumerate() {
            let argument = match (shape.map(|shape| shape.arguments[at]), parent) {
                (Some(Source::Constant(value)), _) => Number::Constant(value),
                (Some(Source::Argument(own)), Some(parent)) => self.tokens.arguments(parent)[own],
                _ => self.network.numbers.add(parameter.range()),
            };
            self.tokens.add_argument(id, argument);
            self.network.restrict(argument, parameter.range())?;
        }
        Ok(())
    }

    fn has_past(&self, state: State) -> bool {
        !self.past.is_empty() && self.past.contains(&state)
    }

    pub(super) fn serve(&mut self, id: TokenId) -> Result<(), Failure> {
        let Token { state, mark, .. } = self.tokens[id];
        if self.model.is_external(state.component) {
            return self.observe(id);
        }
        if self.model.is_selector(state.component) {
            self.tokens.serve(id, id);
            return self.unfold(id, true);
        }
        if self.model.resource(state.component).is_some() || self.tokens[id].is_given() {
            return self.adopt(id);
        }
        let mut servers = [id; MOST_SHARED + 1];
        let mut count = 0;
        for server in self.sharable(id).take(MOST_SHARED) {
            servers[count] = server;
            count += 1;
        }
        let may_be_new = mark != Some(Mark::Existing);
        if count == 0 {
            return if may_be_new {
                self.adopt(id)
            } else {
                Err(Failure::Absent)
            };
        }
        let option = self.choices.pick(Fork::Tidy, count + usize::from(may_be_new), |_| true);
        match servers[option.ok_or(Clash)?] {
            server if server == id => self.adopt(id),
            server => {
                self.unify(id, server, 0)?;
                self.unify(id, server, 1)?;
                Ok(self.bind(id, server)?)
            }
        }
    }

    /// The tokens that might serve a target, the latest first.
    fn sharable(&self, id: TokenId) -> impl Iterator<Item = TokenId> {
        let target = &self.tokens[id];
        let must_exist = target.mark == Some(Mark::Existing);
        let last = self.tokens.last_on(target.state.component);
        let is_allowed = move |other: &Token| match target.mark {
            Some(Mark::Existing) => other.status.is_named,
            Some(Mark::Own) => !other.status.is_owned,
            Some(Mark::Goal) => !other.status.is_owned && !other.is_given(),
            _ => true,
        };
        // Only the last token of a timeline can grow without pushing all that follows it.
        let fits = move |other: TokenId| {
            let is_in_time = |side: usize| {
                self.network.earliest(target.times[side]) <= self.network.earliest(self.tokens[other].times[side])
            };
            must_exist || Some(other) == last || self.is_new(other) || (is_in_time(0) && is_in_time(1))
        };
        let recent = self
            .tokens
            .alike(target.state)
            .take(if must_exist { usize::MAX } else { RECENT_TOKENS });
        // On a chain, what is before a token that is too early is too early as well.
        let is_chained = self.is_chained(target.state.component);
        let in_time = recent
            .take_while(move |&other| !is_chained || fits(other))
            .filter(move |&other| is_chained || fits(other));
        in_time.filter(move |&other| is_allowed(&self.tokens[other]) && self.may_equal(id, other))
    }

    /// Whether the ranges of two tokens' arguments and times meet.
    pub(super) fn may_equal(&self, first: TokenId, second: TokenId) -> bool {
        let meet = |a: Range, b: Range| a.lo <= b.hi && b.lo <= a.hi;
        let numbers = &self.network.numbers;
        let mut arguments = self.tokens.arguments(first).iter().zip(self.tokens.arguments(second));
        let mut times = self.tokens[first].times.iter().zip(&self.tokens[second].times);
        arguments.all(|(&a, &b)| meet(numbers.range(a), numbers.range(b)))
            && times.all(|(&a, &b)| meet(self.network.window(a), self.network.window(b)))
    }

    /// Makes the starts, or the ends, of a target and its server one.
    pub(super) fn unify(&mut self, id: TokenId, server: TokenId, side: usize) -> Result<(), Clash> {
        self.network.separate(
            self.tokens[server].times[side],
            self.tokens[id].times[side],
            Range::ZERO,
        )
    }

    /// Lets another token serve a target. Their times must be one already.
    pub(super) fn bind(&mut self, id: TokenId, server: TokenId) -> Result<(), Clash> {
        for at in 0..self.tokens.arguments(id).len() {
            self.network
                .equate(self.tokens.arguments(id)[at], self.tokens.arguments(server)[at])?;
        }
        self.tokens.serve(id, server);
        if self.tokens[server].is_given() {
            Ok(())
        } else {
            self.network.precede_once(self.tokens[id].end(), self.end)
        }
    }

    /// Makes a target a token of the plan.
    pub(super) fn adopt(&mut self, id: TokenId) -> Result<(), Failure> {
        let Token { state, mark, times, .. } = self.tokens[id];
        let is_given = self.tokens[id].is_given();
        self.join(id)?;
        if self.model.resource(state.component).is_some() {
            self.open_account(id);
        } else if mark.is_some() && !is_given {
            self.network.precede_once(times[1], self.end)?;
        }
        self.foresee_turn(id)?;
        if is_given || self.model.rule(state).is_empty() {
            return self.append(id);
        }
        self.unfold(id, false)
    }

    /// Posts what holds of every token of the plan.
    pub(super) fn join(&mut self, id: TokenId) -> Result<(), Clash> {
        let model = self.model;
        let Token {
            state,
            mark,
            times: [start, end],
            ..
        } = self.tokens[id];
        let value = model.value(state);
        self.tokens.serve(id, id);
        if value.effect.is_none() {
            self.tokens.offer(id);
        }
        if matches!(mark, Some(Mark::Past(_))) {
            return Ok(());
        }
        if self.has_past(state) {
            self.network.separate(start, end, value.duration)?;
        }
        if model.now > model.origin {
            self.network.confine(start, Range::at_least(model.now))?;
        }
        if value.lengths.is_empty() || self.has_fixed_arguments(id) {
            return self.hold_to_durations(id);
        }
        for length in &value.lengths {
            self.post_constraint(length, |_| id)?;
        }
        self.run.unmeasured.push(id);
        Ok(())
    }

    /// Posts what a token's range of durations asks, once its arguments have settled that.
    pub(super) fn hold_to_durations(&mut self, id: TokenId) -> Result<(), Clash> {
        let Token { state, times, .. } = self.tokens[id];
        let durations = self.durations(id);
        if durations != self.model.value(state).duration {
            self.network.separate(times[0], times[1], durations)?;
        }
        if self.is_left_to_world(id) {
            self.network.leave_to_world(times, durations)?;
        }
        Ok(())
    }

    pub(super) fn is_left_to_world(&self, id: TokenId) -> bool {
        let token = &self.tokens[id];
        let is_promised = || self.model.promised.iter().any(|&role| token_of(role) == id);
        self.network.leaves_choices()
            && self.model.value(token.state).is_uncontrollable()
            && (!token.is_given() || is_promised())
            && !self.model.is_external(token.state.component)
    }

    /// A new token starts no sooner than its timeline or its discrete resource is free.
    fn foresee_turn(&mut self, id: TokenId) -> Result<(), Clash> {
        let component = self.tokens[id].state.component;
        let free_from = if self.is_chained(component) {
            self.tokens
                .last_on(component)
                .map(|last| self.network.earliest(self.tokens[last].end()))
        } else {
            self.first_free_unit(id)
        };
        let outcome = free_from.map_or(Ok(()), |time| self.network.foresee(self.tokens[id].start(), time));
        outcome.inspect_err(|_| self.run.lacking = Some(component))
    }

    fn recipes(&mut self, state: State) -> Rc<[Recipe]> {
        let known = self.recipes.entry(self.tokens.state_id(state));
        known
            .or_insert_with(|| recipes(self.model, state, self.style.deferral).into())
            .clone()
    }

    /// Satisfies a token's rule, and puts the token on its timeline unless it is there.
    pub(super) fn unfold(&mut self, id: TokenId, is_appended: bool) -> Result<(), Failure> {
        if self.run.depth > DEEPEST || self.cost_of_run().tokens > MOST_TOKENS {
            return Err(Failure::Clash);
        }
        self.run.depth += 1;
        let recipes = self.recipes(self.tokens[id].state);
        let recipe = self.choose_recipe(id, &recipes)?;
        let rule = self.state_rule(id, recipe)?;
        // With one target there is no choice to be made in the light of another.
        for &target in recipe
            .before
            .iter()
            .chain(&recipe.after)
            .filter(|_| recipe.shapes.len() > 1)
        {
            let target = rule.target(target);
            if self.sharable(target).next().is_none() {
                self.foresee_turn(target)?;
            }
        }
        self.check_cost()?;
        let appends_first = !is_appended && self.appends_first(id, recipe, rule)?;
        let component = self.tokens[id].state.component;
        for is_early in [true, false] {
            for &target in &recipe.before {
                let target = rule.target(target);
                let is_on_own_line = self.tokens[target].state.component == component;
                if is_early == (is_on_own_line || !appends_first) {
                    self.serve(target)?;
                }
            }
            if is_early && !is_appended {
                self.append(id)?;
            }
        }
        for &target in &recipe.after {
            self.serve(rule.target(target))?;
        }
        self.leave_for_later(recipe, rule)?;
        self.run.depth -= 1;
        Ok(())
    }

    fn choose_recipe<'r>(&mut self, id: TokenId, recipes: &'r [Recipe]) -> Result<&'r Recipe, Clash> {
        if let [only] = recipes {
            return Ok(only);
        }
        let is_selector = self.model.is_selector(self.tokens[id].state.component);
        if is_selector && let Some(member) = self.fixed_member(id) {
            return member.map(|at| &recipes[at]).map_err(|_| Clash);
        }
        let is_main = self.run.main_choice.is_none();
        let wanted = self
            .run
            .wanted_alternative
            .filter(|&wanted| is_main && wanted < recipes.len());
        let arguments = self.tokens.arguments(id);
        let mut choices = std::mem::take(&mut self.choices);
        let option = choices.pick(Fork::Compared, recipes.len(), |at| {
            let recipe = &recipes[at];
            let holds = |&(at, value): &(usize, i64)| self.network.numbers.range(arguments[at]).contains(value);
            wanted.is_none_or(|wanted| wanted == recipe.alternative)
                && recipe.fixings.iter().all(holds)
                && self.are_observed(id, recipe)
                && !(is_selector && wanted.is_none() && self.is_like_earlier_member(id, at))
        });
        self.choices = choices;
        let recipe = &recipes[option.ok_or(Clash)?];
        if is_main {
            self.choices.mark_as_main();
            self.run.main_choice = Some((recipe.alternative, recipes.len()));
        }
        Ok(recipe)
    }

    /// For a selector whose index has one value: where that is among the family's symbols.
    fn fixed_member(&self, id: TokenId) -> Option<Result<usize, usize>> {
        let index = self.network.numbers.range(*self.tokens.arguments(id).last()?);
        let Some(Parameter::Symbols(symbols)) = self.model.value(self.tokens[id].state).parameters.last() else {
            return None;
        };
        index
            .is_point()
            .then(|| symbols.binary_search_by_key(&index.lo, |symbol| symbol.raw().into()))
    }

    /// Whether a member is interchangeable with the one before it, and neither has been used yet.
    fn is_like_earlier_member(&self, selector: TokenId, member: usize) -> bool {
        let model = self.model;
        let state = |at: usize| model.rule(self.tokens[selector].state)[at].targets[0].state;
        let symbol = |at: usize| model.components[state(at).component].member;
        let Some(before) = member.checked_sub(1).filter(|_| !self.twins.is_empty()) else {
            return false;
        };
        let line = |at: usize| &self.tokens.lines[state(at).component];
        let is_unused = |at: usize| line(at).last().is_none_or(|&last| self.tokens[last].is_given());
        let index = self
            .tokens
            .arguments(selector)
            .last()
            .map(|&index| self.network.numbers.range(index));
        symbol(member).and_then(|own| self.twins.get(&own).copied()) == symbol(before)
            && index
                .zip(symbol(before))
                .is_some_and(|(index, symbol)| index.contains(symbol.raw().into()))
            && line(before).len() == line(member).len()
            && is_unused(before)
            && is_unused(member)
    }

    /// Makes the tokens of an alternative's targets, and posts its bounds, relations and constraints.
    fn state_rule(&mut self, id: TokenId, recipe: &Recipe) -> Result<Unfolded, Clash> {
        let body = &self.model.rule(self.tokens[id].state)[recipe.alternative];
        let rule = Unfolded {
            alternative: recipe.alternative as u32,
            first_target: self.tokens.next_id(),
        };
        self.tokens.edit(id).rule = Some(rule);
        for (target, shape) in body.targets.iter().zip(&recipe.shapes) {
            let token = self.add_token(target.state, Some(target.mark), Some(shape), Some(id))?;
            let [start, end] = self.tokens[token].times;
            self.network.confine(start, target.at.start)?;
            self.network.confine(end, target.at.end)?;
            self.network.separate(start, end, target.at.duration)?;
        }
        let token = |node| {
            if let Node::Target(target) = node {
                rule.target(target)
            } else {
                id
            }
        };
        for difference in &body.differences {
            let from = self.tokens[token(difference.from.0)].time(difference.from.1);
            let to = self.tokens[token(difference.to.0)].time(difference.to.1);
            self.network.separate(from, to, difference.range)?;
        }
        for constraint in &body.constraints {
            self.post_constraint(constraint, token)?;
        }
        if !body.costs.is_empty() {
            self.run.unpaid.push(id);
        }
        Ok(rule)
    }

    /// Whether to fill the gap before a token first, and only then serve the targets that start before it. Either
    /// may need other timelines before the other does, if the fillers have rules.
    fn appends_first(&mut self, id: TokenId, recipe: &Recipe, rule: Unfolded) -> Result<bool, Clash> {
        let component = self.tokens[id].state.component;
        let is_elsewhere = |other| other != component && self.is_chained(other);
        let matters = self.model.components[component].rules.len() > 1
            && self.tokens.last_on(component).is_some()
            && recipe
                .before
                .iter()
                .any(|&target| is_elsewhere(self.tokens[rule.target(target)].state.component));
        Ok(matters && self.choices.pick(Fork::Fallback, 2, |_| true).ok_or(Clash)? == 1)
    }

    fn leave_for_later(&mut self, recipe: &Recipe, rule: Unfolded) -> Result<(), Failure> {
        if recipe.later.is_empty() {
            return Ok(());
        }
        let targets = recipe
            .later
            .iter()
            .flat_map(|cluster| &cluster.targets)
            .map(|&target| rule.target(target));
        // A supply has no name that its targets could be named after.
        let Some((Job::Task(task), before)) = self.run.job.zip(self.run.before) else {
            return targets.into_iter().try_for_each(|target| self.serve(target));
        };
        for target in targets {
            self.tokens.await_token(target);
        }
        let tasks = recipe.later.iter().map(|cluster| NewTask {
            members: cluster.targets.iter().map(|&target| rule.target(target)),
            successors: &cluster.successors,
            is_sequel: true,
            is_optional: false,
        });
        self.tasks.add(Some((task, before.tasks)), tasks);
        Ok(())
    }
}
