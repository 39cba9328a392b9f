//! The levels of a plan's resources over time, as rows.

use crate::decimal::Decimal;
use crate::model::Model;
use crate::plan::Plan;
use crate::time::Time;
use crate::validate::{Violation, envelopes};
use serde::Serialize;
use std::collections::BTreeSet;

/// A resource's level from a time until its next step. A discrete resource's level is its free capacity.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct LevelStep {
    /// The resource.
    pub component: String,
    /// When the step begins.
    pub time: Time,
    /// In the earliest schedule.
    pub level: Decimal,
    /// In any schedule.
    pub lowest: Decimal,
    /// In any schedule.
    pub highest: Decimal,
}

/// The steps of each resource in turn. It fails only if the plan does not fit the model or has no schedule.
pub fn levels(model: &Model, plan: &Plan) -> Result<Vec<LevelStep>, Violation> {
    let mut steps = Vec::new();
    for (id, envelope) in envelopes(model, plan)? {
        let times = envelope.bounds.iter().map(|step| step.0);
        let times: BTreeSet<_> = times.chain(envelope.earliest.iter().map(|step| step.0)).collect();
        let step = |time| {
            let [lowest, highest] = held_at(&envelope.bounds, time)?;
            Some(LevelStep {
                component: model.components[id].name.clone(),
                time,
                level: held_at(&envelope.earliest, time)?,
                lowest,
                highest,
            })
        };
        steps.extend(times.into_iter().filter_map(step));
    }
    Ok(steps)
}

fn held_at<T: Copy>(steps: &[(Time, T)], time: Time) -> Option<T> {
    let begun = &steps[..steps.partition_point(|step| step.0 <= time)];
    begun.last().map(|step| step.1)
}
