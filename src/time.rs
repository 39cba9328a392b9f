//! Whole-number time, and closed ranges of it.

use serde::{Deserialize, Serialize};
use std::fmt;

/// A point in time or a duration, in the model's own unit.
pub type Time = i64;

/// The largest size of any time, argument or scaled amount.
pub(crate) const LARGEST: i64 = 1_000_000_000_000_000;

/// Stands for "unbounded". A few of these can be added without overflow.
pub(crate) const INFINITY: i64 = 1 << 60;

/// `a + b` for lengths that may be infinite.
pub(crate) fn add_lengths(a: Time, b: Time) -> Time {
    (a + b).min(INFINITY)
}

/// A closed range of times. In a plan file it is `[lo, hi]`, with `null` for an unbounded side.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(into = "[Option<Time>; 2]", try_from = "[Option<Time>; 2]")]
pub struct Range {
    pub(crate) lo: Time,
    pub(crate) hi: Time,
}

impl Range {
    pub(crate) const ALL: Self = Self::new(-INFINITY, INFINITY);
    pub(crate) const EMPTY: Self = Self::new(1, 0);
    pub(crate) const ZERO: Self = Self::point(0);
    pub(crate) const NOT_NEGATIVE: Self = Self::at_least(0);

    /// The times from `lo` to `hi`, both included.
    pub const fn new(lo: Time, hi: Time) -> Self {
        const fn held(time: Time) -> Time {
            if time < -INFINITY {
                -INFINITY
            } else if time > INFINITY {
                INFINITY
            } else {
                time
            }
        }
        Self {
            lo: held(lo),
            hi: held(hi),
        }
    }

    /// The times from `lo` on.
    pub const fn at_least(lo: Time) -> Self {
        Self::new(lo, INFINITY)
    }

    /// One time.
    pub const fn point(time: Time) -> Self {
        Self::new(time, time)
    }

    /// The least time, if there is one.
    pub fn lower(self) -> Option<Time> {
        (self.lo > -INFINITY).then_some(self.lo)
    }

    /// The greatest time, if there is one.
    pub fn upper(self) -> Option<Time> {
        (self.hi < INFINITY).then_some(self.hi)
    }

    /// Whether `time` lies in the range.
    pub fn contains(self, time: Time) -> bool {
        self.lo <= time && time <= self.hi
    }

    pub(crate) fn covers(self, other: Self) -> bool {
        self.lo <= other.lo && other.hi <= self.hi
    }

    pub(crate) fn is_empty(self) -> bool {
        self.lo > self.hi
    }

    pub(crate) fn is_point(self) -> bool {
        self.lo == self.hi
    }

    pub(crate) fn intersect(self, other: Self) -> Self {
        Self::new(self.lo.max(other.lo), self.hi.min(other.hi))
    }

    pub(crate) fn negated(self) -> Self {
        Self::new(-self.hi, -self.lo)
    }

    /// How many lists have one member of each range.
    pub(crate) fn volume(ranges: &[Self]) -> usize {
        let sizes = ranges.iter().map(|range| (range.hi - range.lo + 1).max(0) as usize);
        sizes.fold(1, usize::saturating_mul)
    }

    /// Those lists, with the last place running fastest.
    pub(crate) fn lists(ranges: &[Self]) -> impl Iterator<Item = Vec<i64>> {
        (0..Self::volume(ranges) as i64).map(move |mut number| {
            let mut list = vec![0; ranges.len()];
            for (member, range) in list.iter_mut().zip(ranges).rev() {
                let size = range.hi - range.lo + 1;
                *member = range.lo + number % size;
                number /= size;
            }
            list
        })
    }

    /// Every sum of a member of each.
    pub(crate) fn plus(self, other: Self) -> Self {
        let lo = self.lower().zip(other.lower()).map_or(-INFINITY, |(a, b)| a + b);
        Self::new(lo, self.upper().zip(other.upper()).map_or(INFINITY, |(a, b)| a + b))
    }
}

impl From<Range> for [Option<Time>; 2] {
    fn from(range: Range) -> Self {
        [range.lower(), range.upper()]
    }
}

impl TryFrom<[Option<Time>; 2]> for Range {
    type Error = &'static str;

    fn try_from(sides: [Option<Time>; 2]) -> Result<Self, Self::Error> {
        // A duration can span from the least time to the greatest.
        if sides
            .iter()
            .flatten()
            .any(|side| side.unsigned_abs() > 2 * LARGEST.unsigned_abs())
        {
            return Err("a bound is beyond the limit of 2 * 10^15");
        }
        Ok(Self::new(sides[0].unwrap_or(-INFINITY), sides[1].unwrap_or(INFINITY)))
    }
}

impl fmt::Display for Range {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let side = |time: Option<Time>, unbounded: &str| time.map_or(unbounded.to_owned(), |time| time.to_string());
        f.pad(&format!(
            "[{}, {}]",
            side(self.lower(), "-INF"),
            side(self.upper(), "+INF")
        ))
    }
}
