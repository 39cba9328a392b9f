//! How much each timeline and resource is in demand at each time. A goal that goes where it is low leaves more to others.

use super::Footprint;
use crate::time::{Range, Time};

/// Time is cut into this many slices at most.
const SLICES: Time = 2048;

/// A chance that a goal uses something for a part of a span.
pub(crate) struct Bid {
    pub footprint: Footprint,
    pub span: Range,
    pub length: Time,
    pub chance: f64,
}

pub(crate) struct Demand {
    origin: Time,
    slice: Time,
    /// By member of a footprint: the expected time that is asked of it, up to each slice.
    totals: Vec<Vec<f64>>,
    /// The mean [toll](Self::toll) of a bid, before it is scaled.
    usual: f64,
}

impl Demand {
    pub fn new(bids: &[Bid]) -> Option<Self> {
        let origin = bids.iter().map(|bid| bid.span.lo).min()?;
        let end = bids.iter().map(|bid| bid.span.hi).max()?;
        let mut demand = Self {
            origin,
            slice: (end - origin) / SLICES + 1,
            totals: vec![Vec::new(); Footprint::MEMBERS],
            usual: 1.0,
        };
        for bid in bids {
            let [first, last] = [bid.span.lo, bid.span.hi].map(|time| ((time - origin) / demand.slice) as usize);
            let height = bid.chance * bid.length as f64 / (last - first + 1) as f64;
            for member in bid.footprint.members() {
                let steps = &mut demand.totals[member];
                steps.resize(SLICES as usize + 2, 0.0);
                steps[first + 1] += height;
                steps[last + 2] -= height;
            }
        }
        // Once from the steps to the heights, and again to their sums.
        for totals in &mut demand.totals {
            for at in (1..totals.len()).chain(1..totals.len()) {
                totals[at] += totals[at - 1];
            }
        }
        let chances: f64 = bids.iter().map(|bid| bid.chance).sum();
        demand.usual = bids.iter().map(|bid| bid.chance * demand.toll_of(bid)).sum::<f64>() / chances;
        (demand.usual > 0.0).then_some(demand)
    }

    /// What others ask of the same things during a span. For a usual bid it is 1.
    pub fn toll(&self, footprint: Footprint, span: Range) -> f64 {
        let until = |totals: &[f64], time: Time| {
            let place = ((time - self.origin) as f64 / self.slice as f64).clamp(0.0, SLICES as f64);
            let at = place as usize;
            totals
                .get(at..at + 2)
                .map_or(0.0, |ends| ends[0] + (ends[1] - ends[0]) * place.fract())
        };
        let totals = footprint.members().map(|member| &self.totals[member]);
        totals
            .map(|totals| until(totals, span.hi) - until(totals, span.lo))
            .sum::<f64>()
            / self.usual
    }

    /// The toll to expect for a bid, wherever in its span it comes to lie.
    fn toll_of(&self, bid: &Bid) -> f64 {
        self.toll(bid.footprint, bid.span) * bid.length as f64 / (bid.span.hi - bid.span.lo).max(1) as f64
    }
}
