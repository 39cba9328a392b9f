//! Works out a plan's makespan, and checks that closing its timelines has not made it look shorter than it is.

use super::Violation;
use super::network::{Bound, Moment, Network, ZERO};
use super::tokens::{Checker, Entry};
use crate::syntax::source::escaped;
use crate::time::{INFINITY, Range, Time};

impl<'a> Checker<'a> {
    /// The tokens whose ends make the makespan.
    pub fn counted(&self) -> impl Iterator<Item = &Entry<'a>> {
        let is_state = |entry: &Entry| self.model.resource(entry.state.component).is_none();
        let entries = self.entries.iter();
        entries.filter(move |entry| entry.is_named && !entry.is_fact && is_state(entry))
    }

    fn is_held_to_horizon(&self, entry: &Entry) -> bool {
        self.network.earliest[entry.end] >= self.model.horizon
    }

    /// The plan as it would be with open ends, and some more bounds.
    fn opened(&self, more: impl IntoIterator<Item = Bound>) -> Option<Network> {
        let from_origin = |entry: &Entry| (ZERO, entry.start, Range::at_least(self.model.origin));
        let bounds = self
            .unpinned
            .iter()
            .copied()
            .chain(self.entries.iter().map(from_origin));
        Network::new(self.network.earliest.len(), bounds.chain(more))
    }

    pub fn makespan(&self) -> Time {
        self.counted()
            .map(self.counted_ends())
            .fold(self.model.origin, Time::max)
    }

    /// A token that is held to the horizon counts with the end that it would have in an open timeline.
    pub fn counted_ends(&self) -> impl FnMut(&Entry) -> Time {
        let earliest = &self.network.earliest;
        let mut open = None;
        move |entry: &Entry| {
            if !self.is_held_to_horizon(entry) {
                return earliest[entry.end];
            }
            let open = open.get_or_insert_with(|| self.opened([])).as_ref();
            let unpinned = open.map_or(self.model.horizon, |open| open.earliest[entry.end]);
            unpinned.max(earliest[entry.start] + entry.least_duration)
        }
    }

    /// Checks that the resources stay within their limits if the tokens that are held to the horizon end as early as the
    /// makespan says they can. No moment is let come earlier than that takes.
    pub fn check_makespan_is_safe(&self, makespan: Time) -> Result<(), Violation> {
        let Network { earliest, latest, .. } = &self.network;
        if makespan >= self.model.horizon || self.model.resources().next().is_none() {
            return Ok(());
        }
        let Some(held) = self.counted().find(|entry| self.is_held_to_horizon(entry)) else {
            return Ok(());
        };
        let no_later = |moment, time| (ZERO, moment, Range::new(-INFINITY, time));
        let deadlines = latest.iter_enumerated().map(|(moment, &time)| no_later(moment, time));
        let on_time = self.counted().map(|entry| no_later(entry.end, makespan));
        let released = self.opened(deadlines.chain(on_time)).and_then(|on_time| {
            let soonest = |moment: Moment| earliest[moment].min(on_time.latest[moment]);
            let window = |moment: Moment| (ZERO, moment, Range::new(soonest(moment), latest[moment]));
            let stays = |moment: Moment| soonest(moment) == earliest[moment];
            let unmoved = self
                .entries
                .iter()
                .filter(|entry| stays(entry.start) && stays(entry.end));
            let durations = unmoved.map(|entry| (entry.start, entry.end, entry.durations));
            self.opened(earliest.indices().map(window).chain(durations))
        });
        debug_assert!(released.is_some(), "the makespan is that of an open schedule");
        let Some(Err(mut violation)) = released.map(|released| self.check_resources(&released, None)) else {
            return Ok(());
        };
        violation.message = format!(
            "the makespan is {makespan} only if tokens held to the horizon, such as {}, may end by then, and then {}",
            escaped(&held.token.id),
            violation.message
        );
        Err(violation)
    }
}
