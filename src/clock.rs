//! Ties a model's whole-number times to dates.

use crate::time::{Range, Time};
use chrono::{DateTime, FixedOffset, SecondsFormat, TimeDelta};
use serde::{Deserialize, Serialize};
use std::fmt;

/// When time 0 is, and how long one unit of time lasts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(into = "Written", try_from = "Written")]
pub struct Clock {
    epoch: DateTime<FixedOffset>,
    unit: TimeUnit,
}

/// How long one unit of time lasts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum TimeUnit {
    /// A thousandth of a second.
    Millisecond,
    /// A second.
    Second,
    /// 60 seconds.
    Minute,
    /// 3,600 seconds.
    Hour,
    /// 86,400 seconds.
    Day,
}

#[derive(Serialize, Deserialize)]
struct Written {
    epoch: String,
    unit: TimeUnit,
}

/// Why text is not a time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum DateError {
    Malformed,
    /// It lies between two times, of which this is the earlier.
    Between(Time),
}

impl TimeUnit {
    pub(crate) const ALL: [Self; 5] = [Self::Millisecond, Self::Second, Self::Minute, Self::Hour, Self::Day];

    pub(crate) fn name(self) -> &'static str {
        ["millisecond", "second", "minute", "hour", "day"][self as usize]
    }

    /// Its length.
    pub fn milliseconds(self) -> i64 {
        [1, 1000, 60_000, 3_600_000, 86_400_000][self as usize]
    }
}

impl Clock {
    /// `None` unless the epoch is an RFC 3339 instant, such as `2027-03-01T06:00:00Z`.
    pub fn new(epoch: &str, unit: TimeUnit) -> Option<Self> {
        let epoch = DateTime::parse_from_rfc3339(epoch).ok()?;
        Some(Self { epoch, unit })
    }

    /// Time 0, as an RFC 3339 instant.
    pub fn epoch(&self) -> String {
        self.epoch.to_rfc3339_opts(SecondsFormat::AutoSi, true)
    }

    /// One unit of time.
    pub fn unit(&self) -> TimeUnit {
        self.unit
    }

    /// A time as an RFC 3339 instant in the epoch's zone. `None` beyond the calendar's range.
    pub fn date(&self, time: Time) -> Option<String> {
        Some(self.instant(time)?.to_rfc3339_opts(SecondsFormat::AutoSi, true))
    }

    /// A time for people: without the zone, and no finer than the unit and the epoch call for.
    pub(crate) fn short_date(&self, time: Time) -> String {
        let Some(instant) = self.instant(time) else {
            return time.to_string();
        };
        let since_midnight = self.local_milliseconds();
        let is_whole = |unit: TimeUnit| {
            self.unit.milliseconds() >= unit.milliseconds() && since_midnight % unit.milliseconds() == 0
        };
        let pattern = match [TimeUnit::Day, TimeUnit::Minute, TimeUnit::Second].map(is_whole) {
            [true, ..] => "%Y-%m-%d",
            [_, true, _] => "%Y-%m-%d %H:%M",
            [.., true] => "%Y-%m-%d %H:%M:%S",
            _ => "%Y-%m-%d %H:%M:%S%.3f",
        };
        instant.format(pattern).to_string()
    }

    /// A range of times for people. Its end leaves out a day that it shares with its start.
    pub(crate) fn short_dates(&self, times: Range) -> String {
        let first = self.short_date(times.lo);
        if times.is_point() {
            return first;
        }
        let last = times.upper().map_or(String::new(), |last| self.short_date(last));
        match last.split_once(' ') {
            Some((day, hour)) if first.starts_with(day) => format!("{first}..{hour}"),
            _ => format!("{first}..{last}"),
        }
    }

    /// Time 0 in milliseconds since the start of 1970, as the epoch's zone reckons it.
    pub(crate) fn local_milliseconds(&self) -> i64 {
        self.epoch.naive_local().and_utc().timestamp_millis()
    }

    /// The epoch's zone, as in `UTC+01:00`.
    pub(crate) fn zone(&self) -> String {
        match self.epoch.offset().local_minus_utc() {
            0 => "UTC".to_owned(),
            _ => format!("UTC{}", self.epoch.offset()),
        }
    }

    /// The time of an RFC 3339 instant.
    pub(crate) fn time(&self, date: &str) -> Result<Time, DateError> {
        let since = DateTime::parse_from_rfc3339(date).map_err(|_| DateError::Malformed)? - self.epoch;
        let nanoseconds = i128::from(since.num_seconds()) * 1_000_000_000 + i128::from(since.subsec_nanos());
        let unit = i128::from(self.unit.milliseconds()) * 1_000_000;
        let time = nanoseconds.div_euclid(unit) as Time;
        if nanoseconds % unit == 0 {
            Ok(time)
        } else {
            Err(DateError::Between(time))
        }
    }

    fn instant(&self, time: Time) -> Option<DateTime<FixedOffset>> {
        let since = TimeDelta::try_milliseconds(time.checked_mul(self.unit.milliseconds())?)?;
        self.epoch.checked_add_signed(since)
    }
}

/// A time for people: a date if there is a clock.
pub(crate) fn written(clock: Option<Clock>, time: Time) -> String {
    clock.map_or_else(|| time.to_string(), |clock| clock.short_date(time))
}

impl From<Clock> for Written {
    fn from(clock: Clock) -> Self {
        Self {
            epoch: clock.epoch(),
            unit: clock.unit,
        }
    }
}

impl TryFrom<Written> for Clock {
    type Error = &'static str;

    fn try_from(written: Written) -> Result<Self, Self::Error> {
        Self::new(&written.epoch, written.unit).ok_or("the epoch is not an RFC 3339 instant")
    }
}

impl fmt::Display for TimeUnit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
