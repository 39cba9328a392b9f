//! What the scheduling propagators know of a token.

use crate::engine::literal::{Lit, Term, Var};

/// A stretch of time that may be absent. It covers the instants from `start` up to but not
/// including `end`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Interval {
    pub start: Term,
    pub end: Term,
    /// A least `end - start`.
    pub length: i64,
    pub present: Lit,
}

/// The instants from `from` up to but not including `to`. The instant `t` lasts from time `t` to
/// time `t + 1`.
#[derive(Clone, Copy)]
pub(super) struct Stretch {
    pub from: i64,
    pub to: i64,
}

impl Stretch {
    pub fn instant(at: i64) -> Self {
        Self { from: at, to: at + 1 }
    }

    pub fn is_empty(self) -> bool {
        self.from >= self.to
    }

    pub fn length(self) -> i64 {
        (self.to - self.from).max(0)
    }

    pub fn covers(self, other: Self) -> bool {
        self.from <= other.from && other.to <= self.to
    }
}

/// Which way an interval is pushed. To push it earlier is to push it later with all times negated.
#[derive(Clone, Copy)]
pub(super) enum Push {
    Later,
    Earlier,
}

impl Push {
    pub const BOTH: [Self; 2] = [Self::Later, Self::Earlier];

    /// The end of an interval that the push moves first, and the other one, in the push's own time.
    pub fn ends(self, interval: Interval) -> [Term; 2] {
        match self {
            Self::Later => [interval.start, interval.end],
            Self::Earlier => [-interval.end, -interval.start],
        }
    }

    /// Takes a stretch into the push's own time, or back.
    pub fn view(self, stretch: Stretch) -> Stretch {
        match self {
            Self::Later => stretch,
            Self::Earlier => Stretch {
                from: -stretch.to,
                to: -stretch.from,
            },
        }
    }
}

impl Interval {
    /// The variables whose rising lower bounds narrow it or make it present.
    pub(super) fn watched(self) -> [Var; 5] {
        let [start, end] = [self.start.var, self.end.var];
        [start, -start, end, -end, self.present.var]
    }

    /// The same, in a push's own time.
    pub(super) fn seen(self, push: Push) -> Self {
        let [start, end] = push.ends(self);
        Self { start, end, ..self }
    }
}
