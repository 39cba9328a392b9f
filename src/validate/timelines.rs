//! Checks durations, transitions and closed ends, and that the world keeps its choices.

use super::network::ZERO;
use super::tokens::{Checker, Entry};
use super::{Violation, require};
use crate::model::{Kind, Node};
use crate::time::Range;

impl Checker<'_> {
    pub fn check_timelines(&mut self) -> Result<(), Violation> {
        let model = self.model;
        for id in self.entries.indices() {
            let Entry {
                token,
                state,
                start,
                end,
                is_excused,
                is_fact,
                ..
            } = self.entries[id];
            let external = model.is_external(state.component);
            require(is_fact || !external, || {
                format!("{} is on an external timeline, but was not observed", token.id)
            })?;
            let allowed = if external || is_excused {
                Range::NOT_NEGATIVE
            } else {
                self.entries[id].allowed
            };
            require(!allowed.is_empty(), || {
                format!(
                    "{}: there is no {token}, for want of a duration with these arguments",
                    token.id
                )
            })?;
            self.require_implied((start, end, allowed), |_| format!("the duration of {}", token.id))?;
        }
        for (component, timeline) in self
            .timelines
            .iter_enumerated()
            .filter_map(|(id, timeline)| Some((id, (*timeline)?)))
        {
            let (name, line) = (&timeline.component, &self.lines[component]);
            let is_set = model.components[component].is_overlapping;
            require(!is_set || (timeline.overlapping && !timeline.closed), || {
                format!("{name} is a set of tokens, so it must be given as overlapping and not closed")
            })?;
            let Kind::Planned { functional } = model.components[component].kind else {
                continue;
            };
            if timeline.overlapping {
                require(functional || is_set, || {
                    format!("{name} is not functional, so its tokens may not overlap")
                })?;
                continue;
            }
            for [left, right] in line
                .windows(2)
                .map(|pair| [&self.entries[pair[0]], &self.entries[pair[1]]])
            {
                let argument = |node, at: usize| {
                    if node == Node::Own {
                        left.arguments[at]
                    } else {
                        right.arguments[at]
                    }
                };
                let mut transitions = model.value(left.state).transitions_to(right.state.value).iter();
                let is_allowed = transitions.any(|way| {
                    way.constraints
                        .iter()
                        .all(|constraint| constraint.holds(argument, Range::ZERO))
                });
                // After a failure a timeline holds what the world says it does.
                let is_restored = left.is_excused && right.is_excused && !right.token.deviation;
                require(is_allowed || is_restored, || {
                    format!(
                        "{} ({}) may not follow {} ({})",
                        right.token.id, right.token, left.token.id, left.token
                    )
                })?;
            }
            let is_at = |moment, time| self.network.span(ZERO, moment) == Range::point(time);
            let is_closed = line.first().zip(line.last()).is_some_and(|(&first, &last)| {
                is_at(self.entries[first].start, model.origin) && is_at(self.entries[last].end, model.horizon)
            });
            require(is_closed == timeline.closed, || {
                format!(
                    "{name} is {}closed, but the plan says otherwise",
                    if is_closed { "" } else { "not " }
                )
            })?;
        }
        Ok(())
    }

    /// The durations that the world picks from, if it ends this token.
    pub fn contingent(&self, entry: &Entry) -> Option<Range> {
        let value = self.model.value(entry.state);
        (value.is_uncontrollable() && !entry.is_fact).then_some(entry.allowed)
    }

    pub fn check_nothing_is_squeezed(&self) -> Result<(), Violation> {
        for entry in &self.entries {
            let id = &entry.token.id;
            if let Some(range) = self.contingent(entry) {
                let span = entry.durations;
                let is_whole = span.lo == range.lo && range.upper().is_none_or(|upper| span.hi == upper);
                require(is_whole, || {
                    format!("the uncontrollable duration {range} of {id} is squeezed to {span}")
                })?;
            } else if let Some(role) = entry.role.filter(|_| self.model.is_external(entry.state.component)) {
                let at = self.model.problem.targets[role].at;
                for (what, (from, to, range)) in entry.bounds([at.start, at.end, at.duration]) {
                    let span = self.span_of(entry, from, to);
                    require(span == range, || {
                        format!("the plan narrows the {what} of the observation {id} from {range} to {span}")
                    })?;
                }
            }
        }
        Ok(())
    }
}
