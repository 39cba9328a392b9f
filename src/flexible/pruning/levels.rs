//! A reservoir's lowest and highest level in one schedule, as events are taken out and put back.

use crate::flexible::TokenId;
use crate::model::Limit;
use crate::time::Time;

/// Of a run of instants: its net change, and the least and the greatest change from its beginning to after any of them.
#[derive(Clone, Copy, Default)]
struct Run {
    net: i128,
    least: i128,
    greatest: i128,
}

/// A segment tree: node `n` sums up nodes `2n` and `2n + 1`, the root is node 1, and the second half is the instants.
#[derive(Clone)]
pub(super) struct Levels {
    instants: Vec<Time>,
    runs: Vec<Run>,
    /// The tokens that it began with, in order of time.
    tokens: Vec<(Time, TokenId)>,
    pub net_at_first: i128,
}

impl Run {
    /// How far it goes towards a limit, after a change of `before`.
    fn reach(self, before: i128, limit: Limit) -> i128 {
        match limit {
            Limit::Least => -(before + self.least),
            Limit::Greatest => before + self.greatest,
        }
    }
}

impl Levels {
    /// Each token changes the level once.
    pub fn new(mut events: Vec<(Time, TokenId, i64)>) -> Self {
        events.sort_unstable();
        let mut instants: Vec<_> = events.iter().map(|event| event.0).collect();
        instants.dedup();
        let mut levels = Self {
            runs: vec![Run::default(); 2 * instants.len().next_power_of_two()],
            instants,
            net_at_first: events.iter().map(|event| i128::from(event.2)).sum(),
            tokens: events.iter().map(|&(time, token, _)| (time, token)).collect(),
        };
        for (time, _, change) in events {
            levels.add(time, change);
        }
        levels
    }

    /// The sum of all changes.
    pub fn net(&self) -> i128 {
        self.runs[1].net
    }

    /// `time` must be that of one of the first events.
    pub fn add(&mut self, time: Time, change: i64) {
        let place = self.instants.partition_point(|&instant| instant < time);
        debug_assert_eq!(self.instants.get(place), Some(&time));
        let mut node = self.runs.len() / 2 + place;
        let net = self.runs[node].net + i128::from(change);
        self.runs[node] = Run {
            net,
            least: net,
            greatest: net,
        };
        while node > 1 {
            node /= 2;
            let [first, second] = [self.runs[2 * node], self.runs[2 * node + 1]];
            self.runs[node] = Run {
                net: first.net + second.net,
                least: first.least.min(first.net + second.least),
                greatest: first.greatest.max(first.net + second.greatest),
            };
        }
    }

    /// The first instant at which the level has gone more than `room` towards a limit, and by how much more.
    pub fn first_beyond(&self, limit: Limit, room: i128) -> Option<(Time, i128)> {
        if self.runs[1].reach(0, limit) <= room {
            return None;
        }
        let first_leaf = self.runs.len() / 2;
        let mut node = 1;
        let mut before = 0;
        while node < first_leaf {
            node *= 2;
            if self.runs[node].reach(before, limit) <= room {
                before += self.runs[node].net;
                node += 1;
            }
        }
        Some((
            self.instants[node - first_leaf],
            self.runs[node].reach(before, limit) - room,
        ))
    }

    /// The tokens that act no later than `time`, the latest first.
    pub fn until(&self, time: Time) -> impl Iterator<Item = TokenId> {
        let count = self.tokens.partition_point(|token| token.0 <= time);
        self.tokens[..count].iter().rev().map(|token| token.1)
    }
}
