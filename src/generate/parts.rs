//! What several families are built from.

use crate::builder::{ModelBuilder, Value};
use crate::time::{Range, Time};

pub(super) const ANY_TIME: Range = Range::at_least(1);
pub(super) const ANYWHERE_WITHIN: &str = "DURING [0, +INF] [0, +INF]";

/// The values of a timeline that rests between its activities.
pub(super) fn resting(activities: &[(&str, Range)]) -> Vec<Value> {
    let idle = activities.iter().fold(Value::new("Idle", ANY_TIME), |idle, activity| {
        idle.then(&format!("{}()", activity.0))
    });
    [idle]
        .into_iter()
        .chain(
            activities
                .iter()
                .map(|&(name, duration)| Value::new(name, duration).then("Idle()")),
        )
        .collect()
}

/// Declares an external timeline and observes it: `Visible` in each window and `Hidden` for the rest of the time.
pub(super) fn observe(
    model: &mut ModelBuilder,
    name: &str,
    windows: impl IntoIterator<Item = (Time, Time)>,
    horizon: Time,
) {
    model.external_timeline(
        name,
        &[
            Value::new("Visible", ANY_TIME).then("Hidden()"),
            Value::new("Hidden", ANY_TIME).then("Visible()"),
        ],
    );
    let (mut now, mut count) = (0, 0);
    for (end, value) in windows
        .into_iter()
        .flat_map(|(from, to)| [(from, "Hidden()"), (to, "Visible()")])
        .chain([(horizon, "Hidden()")])
    {
        if end > now {
            count += 1;
            model.fact(
                &format!("{}{count}", name.to_lowercase()),
                name,
                value,
                [std::mem::replace(&mut now, end), end].map(Range::point),
            );
        }
    }
}

/// A small, fixed scramble of a number, for figures that should look unplanned.
pub(super) fn vary(number: usize, salt: usize, range: Range) -> i64 {
    range.lo + ((number * number * 7 + number * (11 + 2 * salt) + salt * 5) % 23) as i64 % (range.hi - range.lo + 1)
}
