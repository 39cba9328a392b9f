//! The executive's state, and its answer to each event.

mod commands;
mod events;
mod replanning;

use super::active::Active;
use super::{Command, Event, Rejected, Trace};
use crate::flexible::TokenId;
use crate::model::{ComponentId, Model, Side};
use crate::options::Options;
use crate::resume::{History, Residual};
use crate::search::Stop;
use crate::stnu::{Dispatcher, PointId};
use crate::time::Time;
use events::News;
use hashbrown::HashMap;
use index_vec::IndexVec;
use replanning::Cause;
use std::collections::BTreeSet;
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

/// What the platform knows of a token of the active plan.
#[derive(Clone, Default)]
struct Told {
    /// It has one once it has begun.
    name: Option<String>,
    /// Whether its start and its end have been ordered or reported.
    sides: [bool; 2],
}

/// Plans for a model and sees the plan through. A clone goes on from the same state.
#[derive(Clone)]
pub struct Executive<'a> {
    pub(super) model: &'a Model,
    pub(super) options: Options,
    /// What had begun when the active plan was made, and the names of those tokens.
    history: History,
    past_names: IndexVec<TokenId, String>,
    active: Arc<Active>,
    dispatcher: Dispatcher,
    told: IndexVec<TokenId, Told>,
    by_name: HashMap<String, TokenId>,
    begun_on: IndexVec<ComponentId, usize>,
    points_left: usize,
    /// The running tokens that the model wants stopped by some time, with that time.
    limits: BTreeSet<(Time, TokenId)>,
    /// The time of the latest event. Commands are dated so.
    now: Time,
    /// The time in the plan: the same, but for a tick that comes after the horizon.
    time: Time,
    phase: Phase,
    replans: usize,
    /// Whether the history holds all that has happened, as it does after a failed attempt to replan.
    is_recorded: bool,
}

impl<'a> Executive<'a> {
    /// Makes the first plan. Execution begins with the first event, which is usually a tick at the origin.
    pub fn new(model: &'a Model, options: &Options) -> Result<Self, NoPlan> {
        let history = History::new(model);
        let active =
            Arc::new(Active::plan(Residual::whole(model, &history), None, options).map_err(|stop| NoPlan { stop })?);
        let mut executive = Self {
            model,
            options: options.clone(),
            begun_on: history.lines.iter().map(Vec::len).collect(),
            history,
            past_names: IndexVec::new(),
            dispatcher: active.dispatcher.clone(),
            active: active.clone(),
            told: IndexVec::new(),
            limits: BTreeSet::new(),
            now: model.origin,
            by_name: HashMap::new(),
            points_left: 0,
            time: model.origin,
            phase: Phase::Running,
            replans: 0,
            is_recorded: false,
        };
        executive.past_names = executive.names_by_place(&executive.history);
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

    /// Whether the plan in force is met whatever the world picks within the model's ranges.
    pub(super) fn is_dynamically_controllable(&self) -> bool {
        self.dispatcher.is_controllable()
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
        let mut commands = Vec::new();
        self.handle_with(event, |command| commands.push(command))?;
        Ok(commands)
    }

    /// Like [`handle`](Self::handle), but hands over each command as soon as it is decided. So the stops that cannot
    /// wait are out before a search for a new plan begins.
    pub fn handle_with(&mut self, event: &Event, mut send: impl FnMut(Command)) -> Result<(), Rejected> {
        let news = self.interpret(event)?;
        self.now = event.time();
        // The model ends at the horizon, so what is due then cannot be late.
        if matches!(news, News::Tick) && self.time < self.model.horizon && self.model.horizon < self.now {
            self.time = self.model.horizon;
            let last = self.step(News::Tick, &mut send);
            if self.phase != Phase::Running {
                send(last);
                return Ok(());
            }
        }
        self.time = self.now;
        let last = self.step(news, &mut send);
        send(last);
        Ok(())
    }

    /// Sends all the commands that are due but the last, which it returns.
    fn step(&mut self, news: News, send: &mut dyn FnMut(Command)) -> Command {
        let is_tick = matches!(news, News::Tick);
        if let News::Happened(point) = news {
            self.dispatcher.happen(point, self.clock());
            self.announce(&[point], send);
        }
        let trouble = match news {
            News::Failed(token, held) => Some((format!("{} failed", self.describe(token)), Cause::Failed(token, held))),
            _ => self
                .dispatcher
                .violation(self.clock())
                .map(|point| (self.explain(point), Cause::Broken)),
        };
        if let Some((reason, cause)) = trouble {
            match self.replan(cause, send) {
                Ok(dropped) => send(Command::Replanned {
                    time: self.now,
                    reason,
                    dropped,
                }),
                Err(why) => return self.abort(format!("{reason}, and {why}")),
            }
        }
        let may_hear_more = self.dispatch(send);

        // A token at its limit that is still held up waits for the world. It is stopped all the same. If no plan can do
        // with that, the old one stays: the platform may yet report at this very instant.
        if let Some((limit, token)) = self.next_limit()
            && limit <= self.time
            && is_tick
            && !may_hear_more
        {
            let reason = format!(
                "{} may last no longer, though what it waits for has not come",
                self.describe(token)
            );
            if let Ok(dropped) = self.replan(Cause::HeldUp, send) {
                send(Command::Replanned {
                    time: self.now,
                    reason,
                    dropped,
                });
                self.dispatch(send);
            }
        }
        self.wait_or_finish()
    }

    fn wait_or_finish(&mut self) -> Command {
        let overdue = self.dispatcher.next_deadline().map(|deadline| deadline.0 + 1);
        let on_the_clock = overdue.into_iter().chain(self.dispatcher.next_due());
        let limit = self.next_limit().map(|limit| limit.0);
        let next = on_the_clock.map(|time| time + self.model.origin).chain(limit).min();
        if let Some(until) = next.filter(|_| self.points_left > 0) {
            return Command::Wait { until };
        }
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

    fn abort(&mut self, reason: String) -> Command {
        self.phase = Phase::Aborted;
        Command::Aborted { time: self.now, reason }
    }

    /// The time from the origin, which is the dispatcher's.
    fn clock(&self) -> Time {
        self.time - self.model.origin
    }

    fn is_awaited(&self, point: PointId) -> bool {
        self.active.is_contingent[point] && self.dispatcher.time(point).is_none()
    }

    fn describe(&self, token: TokenId) -> String {
        let what = self.model.describe(self.active.draft.tokens[token].state);
        self.told[token]
            .name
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
