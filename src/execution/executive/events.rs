//! What an event means for the active plan, or why it makes no sense.

use super::{Executive, Phase};
use crate::execution::{Event, Rejected};
use crate::flexible::TokenId;
use crate::model::{Side, State};
use crate::plan::Argument;
use crate::resume::Held;
use crate::stnu::PointId;
use crate::time::LARGEST;

pub(super) enum News {
    Tick,
    /// A report of what the plan has happen by the clock anyway.
    Expected,
    Happened(PointId),
    /// With the value that the token's timeline now holds, if the platform says.
    Failed(TokenId, Option<Held>),
}

fn refuse<T>(reason: String) -> Result<T, Rejected> {
    Err(Rejected(reason))
}

impl Executive<'_> {
    pub(super) fn interpret(&self, event: &Event) -> Result<News, Rejected> {
        let time = event.time();
        if self.phase != Phase::Running {
            return refuse("the execution is over".to_owned());
        }
        if time < self.now {
            return refuse(format!(
                "this is late: it is dated {time}, and the clock is at {}",
                self.now
            ));
        }
        if time > LARGEST {
            return refuse(format!("the time {time} is beyond the limit of 10^15"));
        }
        let (name, side) = match event {
            Event::Tick { .. } => return Ok(News::Tick),
            Event::Started { token, .. } => (token, Side::Start),
            Event::Completed { token, .. } | Event::Failed { token, .. } | Event::FailedInto { token, .. } => {
                (token, Side::End)
            }
        };
        let Some(&token) = self.by_name.get(name) else {
            return refuse(format!("no token `{name}` is running"));
        };
        let point = self.active.points[token][side as usize];
        let component = self.active.draft.tokens[token].state.component;
        let is_observation = self.model.is_external(component);
        let is_failure = matches!(event, Event::Failed { .. } | Event::FailedInto { .. });
        let is_contingent = self.active.is_contingent[point];
        let is_over = self.dispatcher.time(point).is_some();
        let by_the_clock = self.active.draft.time((token, side)) == time
            || self.dispatcher.time(point) == Some(time - self.model.origin);
        let verb = if side == Side::End { "ended" } else { "started" };
        match event {
            _ if is_failure && (is_observation || self.model.resource(component).is_some()) => {
                refuse(format!("`{name}` is not an activity, so it cannot fail"))
            }
            _ if is_observation && by_the_clock && (is_over || !is_contingent) => Ok(News::Expected),
            _ if is_over => refuse(format!("`{name}` has already {verb}")),
            Event::Failed { .. } => Ok(News::Failed(token, None)),
            Event::FailedInto { value, args, .. } => Ok(News::Failed(token, Some(self.held(token, value, args)?))),
            _ if !is_contingent && is_observation => refuse(format!("the problem fixes this time of `{name}`")),
            _ if !is_contingent => refuse(format!("`{name}` is controllable: a stop command ends it")),
            _ if side == Side::End && self.is_awaited(self.active.points[token][0]) => {
                refuse(format!("`{name}` has not started"))
            }
            _ => Ok(News::Happened(point)),
        }
    }

    /// The value that the timeline of a failed token is said to hold.
    fn held(&self, failed: TokenId, name: &str, args: &[Argument]) -> Result<Held, Rejected> {
        let component = self.active.draft.tokens[failed].state.component;
        let timeline = &self.model.components[component];
        if !self.model.is_chained(component, self.options.overlap_functional) {
            return refuse(format!(
                "the tokens of {} may overlap, so it holds no one value",
                timeline.name
            ));
        }
        let Some(value) = timeline.values.position(|value| value.name == name) else {
            return refuse(format!("{} has no value `{name}`", timeline.name));
        };
        let state = State { component, value };
        match self.model.argument_values(state, args) {
            Some(arguments) => Ok((state, arguments)),
            None => refuse(format!(
                "these `args` do not fit the parameters of {}",
                self.model.describe(state)
            )),
        }
    }
}
