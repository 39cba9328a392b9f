//! Tokens that come one at a time, each within an observation: a window holds only so many of them.

use super::Totals;
use crate::inference::workload::{Census, Tally};
use crate::model::{ComponentId, Model, State};
use crate::time::{Range, Time};
use std::collections::BTreeMap;

/// The guests that one timeline has in the observations of one value.
struct Queue {
    count: i128,
    /// The least of any.
    length: Time,
    rest: Time,
}

/// A bound on the makespan.
pub(super) fn makespan(model: &Model, census: &Census, totals: &Totals) -> Time {
    let mut queues: BTreeMap<(State, ComponentId), Queue> = BTreeMap::new();
    for (guest, host) in census.visits().filter(|(_, host)| model.is_external(host.component)) {
        let Some(&count) = totals.get(&Tally::Guests(guest)) else {
            continue;
        };
        let queue = queues.entry((host, guest.component)).or_insert(Queue {
            count: 0,
            length: Time::MAX,
            rest: Time::MAX,
        });
        queue.count += count;
        queue.length = queue.length.min(model.value(guest).duration.lo);
        queue.rest = queue.rest.min(census.rest(guest));
    }
    let mut windows: BTreeMap<State, Vec<Range>> = BTreeMap::new();
    for fact in model.problem.targets.iter().filter(|_| !queues.is_empty()) {
        let widest = Range::new(fact.at.start.lo, fact.at.end.hi).intersect(model.span_of_time());
        for state in model
            .servers(fact.state)
            .filter(|state| model.is_external(state.component))
        {
            windows.entry(state).or_default().push(widest);
        }
    }
    let end =
        |((host, _), queue): (&(State, _), &Queue)| Some(queue.earliest_end(windows.get(host)?, model.span_of_time()));
    queues.iter().filter_map(end).fold(model.origin, Time::max)
}

impl Queue {
    /// Past the span if they do not fit at all.
    fn earliest_end(&self, windows: &[Range], span: Range) -> Time {
        let pitch = i128::from(self.length) + i128::from(self.rest);
        if pitch == 0 {
            return span.lo;
        }
        let fit_by = |time: Time| {
            let open = windows.iter().filter(|window| window.lo <= time.min(window.hi));
            let room = |window: &Range| (i128::from(time.min(window.hi) - window.lo) + i128::from(self.rest)) / pitch;
            open.map(room).sum::<i128>() >= self.count
        };
        let mut ends = Range::new(span.lo, span.hi + 1);
        while ends.lo < ends.hi {
            let middle = ends.lo + (ends.hi - ends.lo) / 2;
            if fit_by(middle) {
                ends.hi = middle;
            } else {
                ends.lo = middle + 1;
            }
        }
        ends.lo
    }
}
