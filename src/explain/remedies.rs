//! Changes to an unsolvable problem that are found, by trying them, to give a plan.

use super::Oracle;
use super::parts::{Part, relax};
use crate::decimal::Decimal;
use crate::model::{Kind, Limit, Model};
use crate::options::Options;
use crate::plan::Controllability;
use crate::time::LARGEST;

/// Goals of a conflict that are tried one by one.
const MOST_GOALS: usize = 3;
/// Sizes tried on the way up to one that is enough, and on the way back down.
const MOST_DOUBLINGS: usize = 8;
const MOST_HALVINGS: usize = 10;

/// A small increase, up to `most`, that gives a plan: `first` is doubled until one does, and the
/// gap is then halved.
fn least_increase(first: i64, most: i64, mut gives_plan: impl FnMut(i64) -> bool) -> Option<i64> {
    let mut sizes = std::iter::successors(Some(first.max(1)), |size| Some(size * 2))
        .take(MOST_DOUBLINGS)
        .filter(|&size| size <= most);
    let mut enough = sizes.find(|&size| gives_plan(size))?;
    let mut too_little = if enough > first.max(1) { enough / 2 } else { 0 };
    for _ in 0..MOST_HALVINGS {
        let middle = too_little + (enough - too_little) / 2;
        if middle == too_little {
            break;
        }
        if gives_plan(middle) {
            enough = middle;
        } else {
            too_little = middle;
        }
    }
    Some(enough)
}

pub(super) fn find(model: &Model, options: &Options, conflict: &[Part], oracle: &mut Oracle) -> Vec<String> {
    let mut remedies = Vec::new();
    let is_functional = model
        .components
        .iter()
        .any(|component| matches!(component.kind, Kind::Planned { functional: true }));
    let switches = [
        (
            options.controllability != Controllability::None && model.has_uncertainty(),
            Options {
                controllability: Controllability::None,
                ..options.clone()
            },
            "`--controllability none`, though the world may then pick a duration that the plan cannot meet",
        ),
        (
            is_functional && !options.overlap_functional,
            Options {
                overlap_functional: true,
                ..options.clone()
            },
            "`--overlap-functional`, which lets functional timelines hold two values at once, as PLATINUm does",
        ),
        (
            options.closed,
            Options {
                closed: false,
                ..options.clone()
            },
            "leaving out `--closed`",
        ),
    ];
    remedies.extend(
        switches
            .iter()
            .filter(|switch| switch.0 && oracle.has_plan(model, &switch.1) == Some(true))
            .map(|switch| switch.2.to_owned()),
    );
    let mut goals_left = MOST_GOALS;
    for &part in conflict {
        if oracle.is_spent() {
            break;
        }
        let mut gives_plan = |model: &Model, options: &Options| oracle.has_plan(model, options) == Some(true);
        match part {
            Part::Goal(id) if goals_left > 0 => {
                let helps = gives_plan(&relax(model, &[part]), options);
                goals_left -= 1;
                remedies.extend(helps.then(|| format!("dropping the goal `{}`", model.problem.targets[id].label)));
            }
            Part::Horizon => {
                let longer = |extra| gives_plan(&model.with_horizon(model.horizon + extra), options);
                let extra = least_increase((model.horizon - model.origin) / 2, LARGEST - model.horizon, longer);
                remedies.extend(
                    extra.map(|extra| format!("a horizon of {} instead of {}", model.horizon + extra, model.horizon)),
                );
            }
            Part::Limit(id, limit) => {
                let Some(resource) = model.resource(id) else { continue };
                let larger = |extra: i64| {
                    let mut larger = model.clone();
                    if let Kind::Resource(resource) = &mut larger.components[id].kind {
                        resource.greatest = resource.greatest.map(|greatest| greatest + extra);
                        resource.initial += if limit == Limit::Least { extra } else { 0 };
                    }
                    gives_plan(&larger, options)
                };
                let size = resource.greatest.unwrap_or(resource.initial) - resource.least.unwrap_or(resource.initial);
                let Some(extra) = least_increase(
                    size / 2,
                    LARGEST - resource.greatest.unwrap_or(resource.initial),
                    larger,
                ) else {
                    continue;
                };
                let name = &model.components[id].name;
                let extra = Decimal::from_units(extra, resource.places);
                let starts_higher = if limit == Limit::Least && !resource.discrete {
                    ", and that much more at the start"
                } else {
                    ""
                };
                remedies.push(format!("{extra} more capacity for {name}{starts_higher}"));
            }
            _ => {}
        }
    }
    remedies
}
