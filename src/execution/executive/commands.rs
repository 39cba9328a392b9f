//! Tells the platform what to start and stop.

use super::Executive;
use crate::execution::Command;
use crate::flexible::TokenId;
use crate::model::{ComponentId, Side};
use crate::stnu::PointId;
use crate::time::Time;

impl Executive<'_> {
    /// Executes all that is due. Says whether that began something which the world may end at once.
    pub(super) fn dispatch(&mut self, send: &mut dyn FnMut(Command)) -> bool {
        let mut may_end_at_once = false;
        loop {
            let points = self.dispatcher.take_due(self.clock());
            if points.is_empty() {
                return may_end_at_once;
            }
            self.announce(&points, &mut |command| {
                if let Command::Start { contingent, .. } = &command {
                    may_end_at_once |= contingent.is_some_and(|range| range.contains(0));
                }
                send(command);
            });
        }
    }

    /// Tells the platform of the starts and stops at these points, in an order that it can carry out.
    pub(super) fn announce(&mut self, points: &[PointId], send: &mut dyn FnMut(Command)) {
        self.points_left -= points.len();
        let mut events: Vec<_> = points
            .iter()
            .flat_map(|&point| &self.active.at_point[point])
            .copied()
            .collect();
        events.sort_by_key(|&(token, side)| (!self.told[token].sides[0], self.active.ranks[token], side));
        for (token, side) in events {
            if side == Side::Start {
                self.start(token, send);
            } else {
                self.stop(token, send);
                if let Some(limit) = self.limit_of(token) {
                    self.limits.remove(&(limit, token));
                }
            }
        }
    }

    pub(super) fn next_name(&mut self, component: ComponentId) -> String {
        self.begun_on[component] += 1;
        format!(
            "{}#{}",
            self.model.components[component].name,
            self.begun_on[component] - 1
        )
    }

    fn start(&mut self, id: TokenId, send: &mut dyn FnMut(Command)) {
        self.limits.extend(self.limit_of(id).map(|limit| (limit, id)));
        let state = self.active.draft.tokens[id].state;
        if std::mem::replace(&mut self.told[id].sides[0], true) || self.model.is_external(state.component) {
            return;
        }
        let name = self.next_name(state.component);
        self.by_name.insert(name.clone(), id);
        self.told[id].name = Some(name.clone());
        send(Command::Start {
            time: self.now,
            token: name,
            component: self.model.components[state.component].name.clone(),
            value: self.model.value(state).name.clone(),
            args: self.model.arguments(state, &self.active.draft.tokens[id].arguments),
            contingent: self.active.contingent(id),
        });
    }

    /// Orders a token's end, unless that has been done or is the world's to do.
    pub(super) fn stop(&mut self, id: TokenId, send: &mut dyn FnMut(Command)) {
        let is_external = self.model.is_external(self.active.draft.tokens[id].state.component);
        let was_told = std::mem::replace(&mut self.told[id].sides[1], true);
        if let Some(token) = self.told[id].name.clone()
            && !was_told
            && !is_external
            && self.active.contingent(id).is_none()
        {
            send(Command::Stop { time: self.now, token });
        }
    }

    /// When a token that has begun must be stopped.
    pub(super) fn limit_of(&self, token: TokenId) -> Option<Time> {
        let start = self.dispatcher.time(self.active.points[token][0])?;
        self.active.stop_by(token, start + self.model.origin)
    }

    /// The soonest limit of a token that has not been stopped.
    pub(super) fn next_limit(&self) -> Option<(Time, TokenId)> {
        let mut limits = self.limits.iter().copied();
        limits.find(|&(_, token)| !self.told[token].sides[1])
    }
}
