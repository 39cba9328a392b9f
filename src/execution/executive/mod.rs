//! The executive's state, and its answer to each event.

mod replanning;

use super::active::Active;
use super::{Command, Event, Rejected, Trace};
use crate::flexible::TokenId;
use crate::model::{ComponentId, Model, Side};
use crate::options::Options;
use crate::resume::{History, Residual};
use crate::search::Stop;
use crate::stnu::{Dispatcher, PointId};
use crate::time::{LARGEST, Time};
use hashbrown::HashMap;
use index_vec::IndexVec;
use std::sync::Arc;

/// Where an execution stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Phase {
    /// Tokens are still to end.
    Running,
    /// Every token has ended.
    Finished,
    /// The plan failed and no other was found, or what has happened breaks the model.
    Aborted,
}

/// There is no plan to execute.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("no plan to execute: {}", .stop.map_or("the problem is unsolvable".to_owned(), |stop| stop.to_string()))]
#[non_exhaustive]
pub struct NoPlan {
    /// What ended the search; `None` if it proved that there is no plan.
    pub stop: Option<Stop>,
}

/// Plans for a model and sees the plan through. A clone goes on from the same state.
#[derive(Clone)]
pub struct Executive<'a> {
    pub(super) model: &'a Model,
    options: Options,
    /// What had begun when the active plan was made, and the names of those tokens.
    history: History,
    past_names: IndexVec<TokenId, String>,
    active: Arc<Active>,
    dispatcher: Dispatcher,
    /// For the active plan's tokens: the name, once there is one, and which of its ends the platform knows of.
    names: IndexVec<TokenId, (Option<String>, [bool; 2])>,
    by_name: HashMap<String, TokenId>,
    begun_on: IndexVec<ComponentId, usize>,
    points_left: usize,
    now: Time,
    phase: Phase,
    replans: usize,
    /// Whether the history holds all that has happened, as it does after a failed attempt to replan.
    is_recorded: bool,
}

impl<'a> Executive<'a> {
    /// Makes the first plan. Execution begins with the first event, which is usually a tick at the origin.
    pub fn new(model: &'a Model, options: &Options) -> Result<Self, NoPlan> {
        let history = History::new(model);
        let active = Arc::new(Active::plan(Residual::whole(model, &history), options).map_err(|stop| NoPlan { stop })?);
        let mut past_names: IndexVec<TokenId, _> = history.tokens.iter().map(|_| String::new()).collect();
        for (component, line) in model.components.iter().zip(&history.lines) {
            line.iter()
                .enumerate()
                .for_each(|(at, &id)| past_names[id] = format!("{}#{at}", component.name));
        }
        let mut executive = Self {
            model,
            options: options.clone(),
            begun_on: history.lines.iter().map(Vec::len).collect(),
            history,
            past_names,
            dispatcher: active.dispatcher.clone(),
            active: active.clone(),
            names: IndexVec::new(),
            by_name: HashMap::new(),
            points_left: 0,
            now: model.origin,
            phase: Phase::Running,
            replans: 0,
            is_recorded: false,
        };
        executive.activate(active);
        Ok(executive)
    }

    /// The time of the latest event, or the origin.
    pub fn now(&self) -> Time {
        self.now
    }

    /// Whether it is still running.
    pub fn phase(&self) -> Phase {
        self.phase
    }

    /// How often it has replanned.
    pub fn replans(&self) -> usize {
        self.replans
    }

    /// What has happened so far.
    pub fn trace(&self) -> Trace {
        let (mut history, mut names) = (self.history.clone(), self.past_names.clone());
        if !self.is_recorded {
            self.record(&mut history, &mut names);
        }
        Trace::new(
            self.model,
            &history,
            &names,
            self.options.overlap_functional,
            self.phase == Phase::Finished,
        )
    }

    /// Takes in an event. The last of the commands is a `Wait`, a `Finished` or an `Aborted`.
    pub fn handle(&mut self, event: &Event) -> Result<Vec<Command>, Rejected> {
        let observed = self.interpret(event)?;
        self.now = event.time();
        let (mut commands, mut failed) = (Vec::new(), None);
        match (event, observed) {
            (Event::Failed { .. }, Some((token, _))) => failed = Some(token),
            (_, Some((token, side))) => {
                let point = self.active.points[token][side as usize];
                self.dispatcher.happen(point, self.clock());
                self.announce(&[point], &mut commands);
            }
            _ => {}
        }
        let trouble = match (failed, self.dispatcher.violation(self.clock())) {
            (Some(token), _) => Some(format!("{} failed", self.describe(token))),
            (None, point) => point.map(|point| self.explain(point)),
        };
        if let Some(reason) = trouble {
            if let Err(why) = self.replan(failed, &mut commands) {
                commands.push(self.abort(format!("{reason}, and {why}")));
                return Ok(commands);
            }
            commands.push(Command::Replanned { time: self.now, reason });
        }
        loop {
            match &self.dispatcher.take_due(self.clock())[..] {
                [] => break,
                points => self.announce(points, &mut commands),
            }
        }
        let overdue = self.dispatcher.next_deadline().map(|deadline| deadline.0 + 1);
        commands.push(
            match overdue
                .into_iter()
                .chain(self.dispatcher.next_due())
                .min()
                .filter(|_| self.points_left > 0)
            {
                Some(until) => Command::Wait {
                    until: until + self.model.origin,
                },
                None => self.finish(),
            },
        );
        Ok(commands)
    }

    fn abort(&mut self, reason: String) -> Command {
        self.phase = Phase::Aborted;
        Command::Aborted { time: self.now, reason }
    }

    fn finish(&mut self) -> Command {
        self.phase = Phase::Finished;
        // One plan that was met is valid. Several in a row need not be, and a platform must not take that for success.
        match (self.replans > 0).then(|| self.trace().verdict) {
            Some(Err(violation)) => self.abort(format!(
                "what was executed does not meet the model: {}",
                violation.message
            )),
            _ => Command::Finished { time: self.now },
        }
    }

    fn clock(&self) -> Time {
        self.now - self.model.origin
    }

    /// The point that an event says has happened, unless the plan had it happen by the clock.
    fn interpret(&self, event: &Event) -> Result<Option<(TokenId, Side)>, Rejected> {
        let (time, refuse) = (event.time(), |reason: String| Err(Rejected(reason)));
        if self.phase != Phase::Running {
            return refuse("the execution is over".to_owned());
        } else if time < self.now {
            return refuse(format!(
                "this is late: it is dated {time}, and the clock is at {}",
                self.now
            ));
        } else if time > LARGEST {
            return refuse(format!("the time {time} is beyond the limit of 10^15"));
        }
        let (name, side) = match event {
            Event::Tick { .. } => return Ok(None),
            Event::Started { token, .. } => (token, Side::Start),
            Event::Completed { token, .. } | Event::Failed { token, .. } => (token, Side::End),
        };
        let Some(&token) = self.by_name.get(name) else {
            return refuse(format!("no token `{name}` is running"));
        };
        let (point, component) = (
            self.active.points[token][side as usize],
            self.active.draft.tokens[token].state.component,
        );
        let (is_observation, is_over) = (self.model.is_external(component), self.dispatcher.time(point).is_some());
        let by_the_clock = self.active.draft.time((token, side)) == time
            || self.dispatcher.time(point) == Some(time - self.model.origin);
        match event {
            Event::Failed { .. } if is_observation || self.model.resource(component).is_some() => {
                refuse(format!("`{name}` is not an activity, so it cannot fail"))
            }
            _ if is_observation && by_the_clock && (is_over || !self.active.is_contingent[point]) => Ok(None),
            _ if is_over => refuse(format!(
                "`{name}` has already {}",
                if side == Side::End { "ended" } else { "started" }
            )),
            Event::Failed { .. } => Ok(Some((token, side))),
            _ if !self.active.is_contingent[point] && is_observation => {
                refuse(format!("the problem fixes this time of `{name}`"))
            }
            _ if !self.active.is_contingent[point] => {
                refuse(format!("`{name}` is controllable: a stop command ends it"))
            }
            _ if side == Side::End && self.is_awaited(self.active.points[token][0]) => {
                refuse(format!("`{name}` has not started"))
            }
            _ => Ok(Some((token, side))),
        }
    }

    fn is_awaited(&self, point: PointId) -> bool {
        self.active.is_contingent[point] && self.dispatcher.time(point).is_none()
    }

    /// Tells the platform of the starts and stops at these points, in an order that it can carry out.
    fn announce(&mut self, points: &[PointId], commands: &mut Vec<Command>) {
        let (active, time) = (self.active.clone(), self.now);
        self.points_left -= points.len();
        let mut events: Vec<_> = points
            .iter()
            .flat_map(|&point| &active.at_point[point])
            .copied()
            .collect();
        events.sort_by_key(|&(token, side)| (!self.names[token].1[0], active.ranks[token], side));
        for (id, side) in events {
            let (token, was_known) = (
                &active.draft.tokens[id],
                std::mem::replace(&mut self.names[id].1[side as usize], true),
            );
            let (component, contingent) = (
                &self.model.components[token.state.component].name,
                active.draft.contingent(&active.residual.model, id),
            );
            if was_known || self.model.is_external(token.state.component) {
            } else if side == Side::Start {
                let name = format!("{component}#{}", self.begun_on[token.state.component]);
                self.begun_on[token.state.component] += 1;
                self.by_name.insert(name.clone(), id);
                self.names[id].0 = Some(name.clone());
                let (value, args) = (
                    self.model.value(token.state).name.clone(),
                    self.model.arguments(token.state, &token.arguments),
                );
                commands.push(Command::Start {
                    time,
                    token: name,
                    component: component.clone(),
                    value,
                    args,
                    contingent,
                });
            } else if contingent.is_none() {
                commands.extend(self.names[id].0.clone().map(|token| Command::Stop { time, token }));
            }
        }
    }

    fn describe(&self, token: TokenId) -> String {
        let what = self.model.describe(self.active.draft.tokens[token].state);
        self.names[token]
            .0
            .as_ref()
            .map_or(what.clone(), |name| format!("{name} ({what})"))
    }

    fn explain(&self, point: PointId) -> String {
        // A late point is usually waiting for one of the world's.
        let has_begun = |token: TokenId| self.dispatcher.time(self.active.points[token][0]).is_some();
        let is_overdue = |&token: &TokenId| {
            has_begun(token)
                && self.is_awaited(self.active.points[token][1])
                && self.dispatcher.latest(self.active.points[token][1]) < self.clock()
        };
        let culprit = self
            .active
            .draft
            .tokens
            .indices()
            .find(is_overdue)
            .map(|token| (token, Side::End));
        match culprit.or(self.active.at_point[point].first().copied()) {
            Some((token, side)) => {
                let (noun, has_happened) = (
                    if side == Side::End { "end" } else { "start" },
                    self.dispatcher.time(self.active.points[token][side as usize]).is_some(),
                );
                format!(
                    "the {noun} of {} {}",
                    self.describe(token),
                    if has_happened {
                        "came at a time that the plan does not allow"
                    } else {
                        "is overdue"
                    }
                )
            }
            None => "a deadline has passed".to_owned(),
        }
    }
}
