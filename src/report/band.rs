//! A resource's levels as a picture shows them.

use crate::decimal::Decimal;
use crate::model::Resource;
use crate::time::Time;
use crate::validate::Envelope;
use serde::Serialize;

#[derive(Serialize)]
pub(super) struct Band {
    pub least: Option<f64>,
    pub greatest: Option<f64>,
    /// The levels that the vertical axis spans.
    pub scale: [f64; 2],
    /// From each time on, the lowest and the highest level.
    pub steps: Vec<(Time, f64, f64)>,
    /// From each time on, the level in the earliest schedule.
    pub earliest: Vec<(Time, f64)>,
}

impl Band {
    pub fn new(resource: &Resource, envelope: &Envelope) -> Self {
        let number = |units| Decimal::from_units(units, resource.places).to_f64();
        // A discrete resource is drawn as what is in use, which is how people think of it.
        let shown = |level: Decimal| match resource.discrete {
            true => number(resource.initial) - level.to_f64(),
            false => level.to_f64(),
        };
        let step = |&(time, levels): &(Time, [Decimal; 2])| {
            let [a, b] = levels.map(shown);
            (time, a.min(b), a.max(b))
        };
        let steps: Vec<_> = envelope.bounds.iter().map(step).collect();
        let [least, greatest] = [resource.least, resource.greatest].map(|limit| limit.map(number));
        let levels = steps
            .iter()
            .flat_map(|step| [step.1, step.2])
            .chain(least)
            .chain(greatest);
        let [low, high] = levels.fold([f64::MAX, f64::MIN], |[low, high], level| {
            [low.min(level), high.max(level)]
        });
        Self {
            least: least.filter(|_| !resource.discrete),
            greatest,
            scale: [low, high.max(low + 1e-6)],
            steps,
            earliest: envelope
                .earliest
                .iter()
                .map(|&(time, level)| (time, shown(level)))
                .collect(),
        }
    }
}
