//! Checks that every fact, goal and rule holds in every instance.

use super::tokens::{Checker, EntryId};
use super::{Violation, broken, require};
use crate::model::{Body, Mark, Node, TargetId, Test};
use crate::time::{Range, Time};
use hashbrown::HashMap;
use index_vec::IndexVec;

/// None for a goal that is dropped.
type Served = IndexVec<TargetId, Option<EntryId>>;

impl Checker<'_> {
    pub fn check_problem(&mut self) -> Result<(), Violation> {
        let problem = &self.model.problem;
        let mut labelled = HashMap::new();
        for (id, label) in self
            .entries
            .iter_enumerated()
            .filter_map(|(id, entry)| Some((id, entry.token.label.as_deref()?)))
        {
            require(labelled.insert(label, id).is_none(), || {
                format!("two tokens are labelled {label}")
            })?;
        }
        let mut served = Served::new();
        for (role, target) in problem.targets.iter_enumerated() {
            let id = labelled.remove(target.label.as_str());
            require(id.is_some() || target.is_optional(), || {
                format!("no token is labelled {}", target.label)
            })?;
            if let Some(id) = id {
                (self.entries[id].role, self.entries[id].is_fact) = (Some(role), target.mark.is_given());
            }
            served.push(id);
        }
        if let Some(label) = labelled.keys().min() {
            return Err(broken(format!("the problem has no fact or goal {label}")));
        }
        self.check_body(problem, None, &served)?;
        self.served = served;
        Ok(())
    }

    pub fn check_rules(&mut self) -> Result<(), Violation> {
        let mut must_exist = Vec::new();
        for id in self.entries.indices() {
            let (token, alternatives) = (self.entries[id].token, self.model.rule(self.entries[id].state));
            if self.entries[id].is_fact || alternatives.is_empty() {
                require(token.rule.is_none(), || {
                    let reason = if alternatives.is_empty() {
                        "its value has none"
                    } else {
                        "a fact answers to none"
                    };
                    format!("{} says how its rule is satisfied, but {reason}", token.id)
                })?;
                continue;
            }
            if self.entries[id].is_excused && token.rule.is_none() {
                continue;
            }
            let rule = token
                .rule
                .as_ref()
                .ok_or_else(|| broken(format!("{} does not say how its rule is satisfied", token.id)))?;
            let body = alternatives.get(rule.alternative).ok_or_else(|| {
                broken(format!(
                    "the rule of {} has no alternative {}",
                    token.id, rule.alternative
                ))
            })?;
            let serving = |label: &String| {
                let found = rule
                    .targets
                    .get(label)
                    .and_then(|other| self.by_id.get(other.as_str()).copied());
                found.ok_or_else(|| broken(format!("the rule of {} has no token for {label}", token.id)))
            };
            let served = body
                .targets
                .iter()
                .map(|target| serving(&target.label).map(Some))
                .collect::<Result<Served, _>>()?;
            require(rule.targets.len() == served.len(), || {
                format!(
                    "the rule of {} names a target that its alternative does not have",
                    token.id
                )
            })?;
            must_exist.extend(
                body.targets
                    .iter()
                    .zip(&served)
                    .filter(|pair| pair.0.mark == Mark::Existing)
                    .filter_map(|pair| *pair.1),
            );
            self.check_body(body, Some(id), &served)?;
        }
        for entry in must_exist.into_iter().map(|id| &self.entries[id]) {
            require(entry.is_named, || {
                format!("{} is there only for a <?> target", entry.token.id)
            })?;
        }
        self.entries.iter().try_for_each(|entry| {
            require(entry.owners <= 1, || {
                format!(
                    "{} serves {} facts, goals or targets of its own",
                    entry.token.id, entry.owners
                )
            })?;
            let is_wanted = self.model.resource(entry.state.component).is_none()
                || entry.is_named
                || entry.is_excused
                || !self.model.rule(entry.state).is_empty();
            require(is_wanted, || format!("nothing asks for {}", entry.token.id))
        })
    }

    fn check_body(&mut self, body: &Body, own: Option<EntryId>, served: &Served) -> Result<(), Violation> {
        let model = self.model;
        let place = own.map_or("the problem".to_owned(), |own| {
            format!("the rule of {}", self.entries[own].token.id)
        });
        let quote = |span| format!("{place}: `{}` ({})", model.quote(span), model.warnings().place(span));
        for (target, id) in body
            .targets
            .iter()
            .zip(served)
            .filter_map(|(target, &id)| Some((target, id?)))
        {
            let entry = &mut self.entries[id];
            require(model.can_serve(entry.state, target.state), || {
                format!("{place}: {} is not a {}", entry.token.id, model.describe(target.state))
            })?;
            entry.least_duration = entry.least_duration.max(target.at.duration.lo);
            entry.is_named |= target.mark != Mark::Existing;
            entry.owners += usize::from(!matches!(target.mark, Mark::Existing | Mark::Shared));
            for (what, bound) in entry.bounds([target.at.start, target.at.end, target.at.duration]) {
                if bound.2 != Range::ALL && !(self.entries[id].is_excused && self.entries[id].is_fact) {
                    self.require_implied(bound, |this| {
                        format!("{}: the {what} of {}", quote(target.span), this.entries[id].token.id)
                    })?;
                }
            }
        }
        let entry = |node| {
            if let Node::Target(target) = node {
                served[target]
            } else {
                own
            }
        };
        for difference in &body.differences {
            let Some((from, to)) = entry(difference.from.0).zip(entry(difference.to.0)) else {
                continue;
            };
            let bound = (
                self.entries[from].at(difference.from.1),
                self.entries[to].at(difference.to.1),
                difference.range,
            );
            self.require_implied(bound, |this| {
                let point = |id: EntryId, side| {
                    format!("{}.{side:?}", this.entries[id].token.id)
                        .replace(".Start", ".start")
                        .replace(".End", ".end")
                };
                format!(
                    "{}: the time from {} to {}",
                    quote(difference.span),
                    point(from, difference.from.1),
                    point(to, difference.to.1)
                )
            })?;
            self.note_durations((from, difference.from.1), (to, difference.to.1), difference.range);
        }
        for cost in &body.costs {
            let cost = cost
                .0
                .excess(|node, at| entry(node).map_or(0, |id| self.argument(id, at)));
            self.cost = self.cost.saturating_add(cost.unwrap_or(0));
        }
        for constraint in &body.constraints {
            if constraint.nodes().any(|node| entry(node).is_none()) {
                continue;
            }
            let timed = constraint.timed_node().and_then(entry);
            let durations = timed.map_or(Range::ZERO, |id| self.entries[id].durations);
            let argument = |node, at: usize| entry(node).map_or(0, |id| self.argument(id, at));
            if !constraint.holds(argument, durations) {
                let is_excused = timed.is_some_and(|id| self.entries[id].is_excused);
                require(is_excused, || format!("{} does not hold", quote(constraint.span)))?;
            } else if let Some(id) = timed.filter(|_| constraint.test != Test::NotEqual) {
                let least = least_duration(durations.lo, |duration| {
                    constraint.holds(argument, Range::point(duration))
                });
                let entry = &mut self.entries[id];
                entry.least_duration = entry.least_duration.max(least);
                self.unpinned.push((entry.start, entry.end, Range::at_least(least)));
            }
        }
        Ok(())
    }
}

/// The first of the run of allowed durations that holds `known`, by bisection.
fn least_duration(mut known: Time, is_allowed: impl Fn(Time) -> bool) -> Time {
    let mut too_short = -1;
    while too_short + 1 < known {
        let middle = too_short.midpoint(known);
        if is_allowed(middle) {
            known = middle;
        } else {
            too_short = middle;
        }
    }
    known
}
