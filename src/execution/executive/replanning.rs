//! Takes the executive from a plan that has failed to a new one.

use super::{Executive, Told};
use crate::execution::active::Active;
use crate::execution::{Command, Trace};
use crate::flexible::TokenId;
use crate::resume::{Held, History, Residual, Seen};
use crate::search::{Start, Stop};
use crate::time::{Range, Time};
use hashbrown::HashSet;
use index_vec::{IndexVec, index_vec};
use std::sync::Arc;

/// Why a new plan is needed.
pub(super) enum Cause {
    /// Something came too early, or has not come in time.
    Broken,
    Failed(TokenId, Option<Held>),
    /// A token has reached its limit while it waits for the world. What has not been reported is taken to come later.
    HeldUp,
}

/// The place in a history of each token of the active plan.
type Places = IndexVec<TokenId, Option<TokenId>>;

impl Executive<'_> {
    /// Adds what has happened under the active plan to a history.
    pub(super) fn record(&self, history: &mut History, names: &mut IndexVec<TokenId, String>) -> Places {
        let seen = |token: TokenId| {
            let times = self.active.points[token].map(|point| self.dispatcher.time(point));
            Seen {
                times: times.map(|time| time.map_or(self.time, |time| time + self.model.origin)),
                known: times.map(|time| time.is_some()),
            }
        };
        let places = history.absorb(self.model, &self.active.residual, &self.active.draft, seen);
        names.resize(history.tokens.len(), String::new());
        for (place, told) in places.iter().zip(&self.told) {
            if let Some((place, name)) = place.zip(told.name.as_ref()) {
                names[place].clone_from(name);
            }
        }
        places
    }

    /// Takes up a new plan and returns the goals that this drops, or says why there is none. Either way it first stops
    /// what no plan could let go on.
    pub(super) fn replan(&mut self, cause: Cause, send: &mut dyn FnMut(Command)) -> Result<Vec<String>, String> {
        let kept_out: HashSet<_> = self.dropped().into_iter().collect();
        let mut history = self.history.clone();
        let mut names = self.past_names.clone();
        let places = self.record(&mut history, &mut names);
        let is_ahead = matches!(cause, Cause::HeldUp);
        self.allow_for_overruns(&mut history, &places, self.time + Time::from(is_ahead));

        let mut restored = None;
        if let Cause::Failed(token, held) = cause
            && let Some(failed) = places[token]
        {
            for id in history.fail(self.model, failed) {
                send(Command::Stop {
                    time: self.now,
                    token: names[id].clone(),
                });
            }
            let component = history.tokens[failed].token.state.component;
            if self.model.is_chained(component, self.options.overlap_functional) {
                restored = history.restore(self.model, failed, held);
                names.extend(restored.map(|_| self.next_name(component)));
            }
        }
        self.stop_at_limits(&mut history, &places, send);

        let (active, dropped) = match self.plan_from(&history, &places) {
            Ok((active, dropped)) => (Ok(active), dropped),
            Err(why) => (Err(why), Vec::new()),
        };
        if active.is_ok() || !is_ahead {
            self.history = history;
            self.past_names = names;
            self.is_recorded = active.is_err();
        }
        self.activate(Arc::new(active?));
        self.replans += 1;
        if let Some(restored) = restored.filter(|&id| !self.history.tokens[id].known[1]) {
            self.start_anew(restored);
        }
        let newly = dropped.iter().filter(|&goal| !kept_out.contains(goal));
        Ok(newly.cloned().collect())
    }

    /// Has the world's running tokens end at `soonest` or later. One that then overruns is given as long again as it
    /// was uncertain.
    fn allow_for_overruns(&self, history: &mut History, places: &Places, soonest: Time) {
        for (token, &place) in places.iter_enumerated() {
            let Some(begun) = place.map(|place| &mut history.tokens[place]) else {
                continue;
            };
            begun.past.running = begun.known == [true, false] && self.active.contingent(token).is_some();
            if !begun.past.running {
                continue;
            }
            begun.token.times[1] = soonest;
            let so_far = soonest - begun.token.times[0];
            let allowed = begun.token.durations(self.model);
            if so_far > begun.duration.hi {
                begun.duration = Range::new(so_far, so_far + (allowed.hi - allowed.lo).max(1));
            }
        }
    }

    /// Stops the tokens that have lasted as long as they may, and records that.
    fn stop_at_limits(&mut self, history: &mut History, places: &Places, send: &mut dyn FnMut(Command)) {
        let reached = self.limits.iter().take_while(|limit| limit.0 <= self.time);
        for (limit, token) in reached.copied().collect::<Vec<_>>() {
            let Some(begun) = places[token].map(|place| &mut history.tokens[place]) else {
                continue;
            };
            if !begun.known[1] {
                // One that was held up has been stopped already, on time.
                let end = if self.told[token].sides[1] { limit } else { self.time };
                begun.token.times[1] = end;
                begun.known[1] = true;
                begun.is_late = end > limit;
                self.stop(token, send);
            }
        }
    }

    /// The labels of the optional goals that the present plan leaves out.
    pub fn dropped(&self) -> Vec<String> {
        if self.model.optional_goal_count() == 0 {
            return Vec::new();
        }
        self.completed(self.history.clone(), &self.active).dropped(self.model)
    }

    /// A plan, and the goals that it leaves out.
    fn plan_from(&self, history: &History, places: &Places) -> Result<(Active, Vec<String>), String> {
        if history.is_in_breach(self.model) {
            return Err("what has happened breaks a bound or a relation of the model".to_owned());
        }
        let residual = Residual::new(self.model, history, self.time, self.options.overlap_functional);
        let start = Start {
            draft: residual.guide(&self.active.residual, &self.active.draft, places),
            scores: None,
        };
        let active = Active::replan(&residual, &start, &self.options).map_err(|stop| match stop {
            None | Some(Stop::Incomplete) => "no plan was found from there".to_owned(),
            Some(stop) => format!("no plan was found from there before {stop}"),
        })?;
        // What the whole trace would break, the past has broken for good.
        let whole = self.completed(history.clone(), &active);
        let names = self.names_by_place(&whole);
        match Trace::new(self.model, &whole, &names, self.options.overlap_functional, true).verdict {
            Ok(_) => Ok((active, whole.dropped(self.model))),
            Err(violation) => Err(format!("the model can no longer be met: {}", violation.message)),
        }
    }

    /// The whole history if the rest goes by a plan's earliest schedule.
    fn completed(&self, mut history: History, active: &Active) -> History {
        let seen = |token: TokenId| Seen {
            times: active.draft.tokens[token].times,
            known: [true; 2],
        };
        history.absorb(self.model, &active.residual, &active.draft, seen);
        history
    }

    pub(super) fn names_by_place(&self, history: &History) -> IndexVec<TokenId, String> {
        let mut names = index_vec![String::new(); history.tokens.len()];
        for (component, line) in self.model.components.iter().zip(&history.lines) {
            for (at, &id) in line.iter().enumerate() {
                names[id] = format!("{}#{at}", component.name);
            }
        }
        names
    }

    /// Takes up a plan, and runs its dispatcher through the past.
    pub(super) fn activate(&mut self, active: Arc<Active>) {
        let told = |token: TokenId| {
            active.begun(token).map_or(Told::default(), |begun| Told {
                name: Some(self.past_names[begun].clone()).filter(|name| !name.is_empty()),
                sides: self.history.tokens[begun].known,
            })
        };
        self.told = active.draft.tokens.indices().map(told).collect();
        let named = self.told.iter_enumerated();
        self.by_name = named
            .filter_map(|(token, told)| Some((told.name.clone()?, token)))
            .collect();
        self.dispatcher = active.dispatcher.clone();
        self.points_left = active.at_point.len() - 1;
        self.active = active;
        while let Some(due) = self.dispatcher.next_due().filter(|&due| due < self.clock()) {
            self.points_left -= self.dispatcher.take_due(due).len();
        }
        let running = self.told.indices().filter(|&token| !self.told[token].sides[1]);
        self.limits = running
            .filter_map(|token| Some((self.limit_of(token)?, token)))
            .collect();
    }

    /// Has the last token that was given a name on its timeline get a `start` like any other.
    fn start_anew(&mut self, begun: TokenId) {
        if let Some(token) = self.by_name.remove(&self.past_names[begun]) {
            self.told[token] = Told::default();
            self.begun_on[self.history.tokens[begun].token.state.component] -= 1;
        }
    }
}
