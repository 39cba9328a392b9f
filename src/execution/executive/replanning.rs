//! Takes the executive from a plan that has failed to a new one.

use super::Executive;
use crate::execution::active::Active;
use crate::execution::protocol::Command;
use crate::flexible::{DraftToken, TokenId};
use crate::resume::{History, Residual, Scope, Seen};
use crate::time::Range;
use index_vec::IndexVec;
use std::sync::Arc;

impl Executive<'_> {
    /// Adds what has happened under the active plan to a history, and returns the place of each token in it.
    pub(super) fn record(
        &self,
        history: &mut History,
        names: &mut IndexVec<TokenId, String>,
    ) -> IndexVec<TokenId, Option<TokenId>> {
        let seen = |token: TokenId| {
            let times = self.active.points[token].map(|point| self.dispatcher.time(point));
            Seen {
                times: times.map(|time| time.map_or(self.now, |time| time + self.model.origin)),
                known: times.map(|time| time.is_some()),
            }
        };
        let places = history.absorb(self.model, &self.active.residual, &self.active.draft, seen);
        names.resize(history.tokens.len(), String::new());
        for (place, name) in places
            .iter()
            .zip(&self.names)
            .filter_map(|(&place, name)| place.zip(name.0.as_ref()))
        {
            names[place].clone_from(name);
        }
        places
    }

    pub(super) fn replan(&mut self, failed: Option<TokenId>, commands: &mut Vec<Command>) -> Result<(), &'static str> {
        let (mut history, mut names) = (self.history.clone(), self.past_names.clone());
        let places = self.record(&mut history, &mut names);
        for (token, begun) in places
            .iter_enumerated()
            .filter_map(|(token, place)| Some((token, (*place)?)))
        {
            let (begun, is_contingent) = (
                &mut history.tokens[begun],
                self.active
                    .draft
                    .contingent(&self.active.residual.model, token)
                    .is_some(),
            );
            let (so_far, allowed) = (
                self.now - begun.token.times[0],
                self.model.value(begun.token.state).duration,
            );
            begun.past.running = is_contingent;
            // What has overrun is given as long again as it was uncertain.
            if !begun.known[1] && so_far > begun.duration.hi {
                begun.duration = Range::new(
                    so_far,
                    so_far
                        + if is_contingent {
                            (allowed.hi - allowed.lo).max(1)
                        } else {
                            0
                        },
                );
            }
        }
        let cut_short = failed
            .and_then(|token| places[token])
            .map_or(Vec::new(), |token| history.fail(self.model, token));
        commands.extend(cut_short.iter().map(|&token| Command::Stop {
            time: self.now,
            token: names[token].clone(),
        }));
        let (now, overlap_functional) = (self.now, self.options.overlap_functional);
        let scope = Scope {
            now,
            overlap_functional,
            goals: None,
            observations: usize::MAX,
            recalled: usize::MAX,
            is_real: true,
        };
        let active = if history.is_in_breach(self.model) {
            Err("what has happened breaks a bound or a relation of the model")
        } else {
            Active::replan(&Residual::new(self.model, &history, &scope), &self.options)
                .ok_or("no plan was found from there")
        };
        (self.history, self.past_names, self.is_recorded) = (history, names, active.is_err());
        self.activate(Arc::new(active?));
        self.replans += 1;
        Ok(())
    }

    /// Takes up a plan, and runs its dispatcher through the past.
    pub(super) fn activate(&mut self, active: Arc<Active>) {
        let known = |token: &DraftToken| match token.role.and_then(|role| active.residual.begun(role)) {
            Some(begun) => (Some(self.past_names[begun].clone()), self.history.tokens[begun].known),
            None => (None, [false; 2]),
        };
        self.names = active.draft.tokens.iter().map(known).collect();
        self.by_name = self
            .names
            .iter_enumerated()
            .filter_map(|(token, name)| Some((name.0.clone()?, token)))
            .collect();
        (self.dispatcher, self.points_left, self.active) =
            (active.dispatcher.clone(), active.at_point.len() - 1, active);
        while let Some(due) = self.dispatcher.next_due().filter(|&due| due < self.clock()) {
            self.points_left -= self.dispatcher.take_due(due).len();
        }
    }
}
