//! A reservoir's lowest and highest level in one schedule, as events are taken out and put back.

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
}

impl Levels {
    pub fn new(events: &[(Time, i64)]) -> Self {
        let mut instants: Vec<_> = events.iter().map(|event| event.0).collect();
        instants.sort_unstable();
        instants.dedup();
        let runs = vec![Run::default(); 2 * instants.len().next_power_of_two()];
        let mut levels = Self { instants, runs };
        for &(time, change) in events {
            levels.add(time, change);
        }
        levels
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

    /// How far the level falls below the initial one, and how far it rises above it.
    pub fn reach(&self) -> [i128; 2] {
        [-self.runs[1].least, self.runs[1].greatest]
    }
}
