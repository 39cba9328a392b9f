//! Learns which neighbourhoods pay, while the search runs (Laborie and Godard 2007).

use super::neighbourhoods::{Kind, Neighbourhood};
use fastrand::Rng;

/// What is remembered of a neighbourhood fades by this factor with each use.
const MEMORY: f64 = 0.995;
/// The share of the work that is spread evenly, so that no neighbourhood is forgotten.
const EVEN_SHARE: f64 = 0.2;
/// The chances are brought up to date after this many uses.
const REPORTS_PER_WEIGHING: u64 = 64;
/// Where gains are rare and large, a neighbourhood's share grows only with this power of what it has gained.
const KEENNESS_UNDER_NOISE: f64 = 0.7;
/// The longest stretch that is changed.
const LONGEST_REACH: usize = 128;

struct Arm {
    neighbourhood: Neighbourhood,
    gain: f64,
    work: f64,
    uses: f64,
}

/// Shares the work between neighbourhoods by their recent gain for each unit of work.
pub(super) struct Selector {
    arms: Vec<Arm>,
    /// The running sum of the arms' chances.
    weights: Vec<f64>,
    reports: u64,
    keenness: f64,
}

impl Selector {
    /// For a sequence of about this many steps.
    pub fn new(steps: usize, kinds: &[Kind], is_noisy: bool) -> Self {
        let reaches = (1..)
            .map(|power| 1 << power)
            .take_while(|&reach| reach <= LONGEST_REACH.min(2 * steps.max(1)));
        let mut arms = Vec::new();
        for reach in reaches {
            for (kind, is_critical) in kinds.iter().flat_map(|&kind| [(kind, false), (kind, true)]) {
                let neighbourhood = Neighbourhood {
                    kind,
                    reach,
                    is_critical,
                };
                arms.push(Arm {
                    neighbourhood,
                    gain: 0.0,
                    work: reach as f64,
                    uses: 1.0,
                });
            }
        }
        let mut selector = Self {
            arms,
            weights: Vec::new(),
            reports: 0,
            keenness: if is_noisy { KEENNESS_UNDER_NOISE } else { 1.0 },
        };
        selector.reweigh();
        selector
    }

    /// A neighbourhood, and the number to report its result under.
    pub fn draw(&self, rng: &mut Rng) -> (usize, Neighbourhood) {
        let point = rng.f64() * self.weights[self.weights.len() - 1];
        let arm = self
            .weights
            .partition_point(|&sum| sum < point)
            .min(self.arms.len() - 1);
        (arm, self.arms[arm].neighbourhood)
    }

    pub fn report(&mut self, arm: usize, gain: f64, work: u64) {
        let arm = &mut self.arms[arm];
        arm.gain = arm.gain * MEMORY + gain;
        arm.work = arm.work * MEMORY + work as f64;
        arm.uses = arm.uses * MEMORY + 1.0;
        self.reports += 1;
        if self.reports.is_multiple_of(REPORTS_PER_WEIGHING) {
            self.reweigh();
        }
    }

    /// Brings the chances up to date with the reports.
    fn reweigh(&mut self) {
        let total: f64 = self
            .arms
            .iter()
            .map(|arm| (arm.gain.max(0.0) / arm.work).powf(self.keenness))
            .sum();
        let mut sum = 0.0;
        self.weights.clear();
        for arm in &self.arms {
            let earned = if total > 0.0 {
                (arm.gain.max(0.0) / arm.work).powf(self.keenness) / total
            } else {
                0.0
            };
            let share = EVEN_SHARE / self.arms.len() as f64 + (1.0 - EVEN_SHARE) * earned;
            sum += share * arm.uses / arm.work;
            self.weights.push(sum);
        }
    }
}
