//! Round times for the axis of a picture.

use crate::clock::{Clock, TimeUnit};
use crate::plan::Plan;
use crate::time::{Range, Time};
use serde::Serialize;

/// Ticks on an axis of numbers, and on one of dates, which are longer.
const MOST_NUMBERS: Time = 14;
const MOST_DATES: Time = 6;

/// What a picture needs of a clock. All but the steps is in milliseconds.
#[derive(Serialize)]
pub(super) struct Calendar {
    /// Time 0, as its zone reckons it.
    epoch: i64,
    unit: i64,
    /// The round lengths, in units and in rising order.
    steps: Vec<Time>,
}

impl Calendar {
    pub fn new(clock: Clock) -> Self {
        let round: [(TimeUnit, &[i64]); 5] = [
            (TimeUnit::Millisecond, &[1, 2, 5, 10, 20, 50, 100, 200, 500]),
            (TimeUnit::Second, &[1, 2, 5, 10, 15, 30]),
            (TimeUnit::Minute, &[1, 2, 5, 10, 15, 30]),
            (TimeUnit::Hour, &[1, 2, 3, 6, 12]),
            (TimeUnit::Day, &[1, 2, 7, 14, 28, 91, 364]),
        ];
        let unit = clock.unit().milliseconds();
        let lengths = round
            .iter()
            .flat_map(|(of, counts)| counts.iter().map(|count| count * of.milliseconds()));
        Self {
            epoch: clock.local_milliseconds(),
            unit,
            steps: lengths
                .filter(|&length| length >= unit)
                .map(|length| length / unit)
                .collect(),
        }
    }
}

/// Some round times within a range.
pub(super) fn ticks(view: Range, calendar: Option<&Calendar>) -> impl Iterator<Item = Time> + use<> {
    let length = view.hi - view.lo;
    let (step, shift) = match calendar {
        Some(calendar) => {
            let step = calendar.steps.iter().copied().find(|step| length / step <= MOST_DATES);
            (
                step.unwrap_or(length / MOST_DATES),
                calendar.epoch.div_euclid(calendar.unit),
            )
        }
        None => {
            let mut steps = (0..16).flat_map(|power| [1, 2, 5].map(|step| step * 10_i64.pow(power)));
            (steps.find(|step| length / step <= MOST_NUMBERS).unwrap_or(length), 0)
        }
    };
    let counts = (view.lo + shift).div_euclid(step)..=(view.hi + shift).div_euclid(step);
    counts
        .map(move |count| count * step - shift)
        .filter(move |&time| view.contains(time))
}

/// From the origin to a little past a time.
pub(super) fn view_until(plan: &Plan, end: Time) -> Range {
    let extent = plan.extent();
    let end = match end.clamp(extent.lo, extent.hi) {
        end if end == extent.lo => extent.hi,
        end => (end + (end - extent.lo) / 12 + 1).min(extent.hi),
    };
    Range::new(extent.lo, end.max(extent.lo + 1))
}
