//! A project-scheduling problem, and its model.

use crate::builder::{ModelBuilder, Rule, Value};
use crate::time::{LARGEST, Range, Time};

#[derive(Default)]
pub(super) struct Activity {
    pub duration: Time,
    /// By renewable resource.
    pub demands: Vec<i64>,
    /// By stock: what it takes at its start, and what it adds at its end.
    pub changes: Vec<[i64; 2]>,
    /// Another activity's place in the list, and how long after this one's start it may start.
    pub lags: Vec<(usize, Time)>,
}

pub(super) struct Stock {
    pub initial: i64,
    pub least: i64,
    pub greatest: Option<i64>,
}

/// The first activity starts at time 0.
#[derive(Default)]
pub(super) struct Project {
    /// The number that the file gives the first activity.
    pub first_number: usize,
    pub activities: Vec<Activity>,
    pub capacities: Vec<i64>,
    pub stocks: Vec<Stock>,
}

impl Project {
    /// `None` if it may last longer than times can.
    pub fn to_model(&self) -> Option<ModelBuilder> {
        // If there is a schedule, a best one leaves no stretch that no activity and no lag spans.
        let reach = |activity: &Activity| activity.lags.iter().map(|lag| lag.1).fold(activity.duration, Time::max);
        let horizon = self.activities.iter().try_fold(1, |sum, activity| {
            Some(sum + reach(activity)).filter(|&sum| sum <= LARGEST)
        })?;
        let mut model = ModelBuilder::new("Project", Range::new(0, horizon));
        for (number, &capacity) in (1..).zip(&self.capacities) {
            model.discrete_resource(&format!("Resource{number}"), capacity.into());
        }
        for (
            number,
            &Stock {
                initial,
                least,
                greatest,
            },
        ) in (1..).zip(&self.stocks)
        {
            // A model's reservoir starts within its limits. A stock that does not is moved there at time 0.
            let (name, within) = (
                format!("Stock{number}"),
                initial.clamp(least, greatest.unwrap_or(i64::MAX)),
            );
            model.reservoir(&name, Some(least.into()), greatest.map(Into::into), within.into());
            if within != initial {
                let value = format!(
                    "{}({})",
                    if initial < within { "CONSUMPTION" } else { "PRODUCTION" },
                    initial.abs_diff(within)
                );
                model.fact(&format!("opening{number}"), &name, &value, [Range::ZERO; 2]);
            }
        }
        for (number, activity) in (self.first_number..).zip(&self.activities) {
            let (name, any) = (format!("Activity{number}"), Range::NOT_NEGATIVE);
            let running = Value::new("Running", Range::point(activity.duration)).then("Done()");
            model.timeline(
                &name,
                &[
                    Value::new("Waiting", any).then("Running()"),
                    running,
                    Value::new("Done", any),
                ],
            );
            activity
                .rule()
                .into_iter()
                .for_each(|rule| _ = model.rule(&name, "Running()", &rule));
            model.goal(
                &format!("a{number}"),
                &name,
                "Running()",
                (number == self.first_number).then_some([Range::ZERO, any]),
            );
        }
        for (number, activity) in (self.first_number..).zip(&self.activities) {
            for &(next, lag) in &activity.lags {
                model.require(&format!(
                    "a{number} START-START {} a{}",
                    Range::at_least(lag),
                    next + self.first_number
                ));
            }
        }
        Some(model)
    }
}

impl Activity {
    fn rule(&self) -> Option<Rule> {
        let held = (1..)
            .zip(&self.demands)
            .filter(|_| self.duration > 0)
            .map(|(number, &amount)| ("hold", "Resource", number, "REQUIREMENT", amount));
        let changed = (1..).zip(&self.changes).flat_map(|(number, &[taken, added])| {
            [
                ("take", "Stock", number, "CONSUMPTION", taken),
                ("add", "Stock", number, "PRODUCTION", added),
            ]
        });
        held.chain(changed)
            .filter(|usage| usage.4 > 0)
            .fold(None, |rule, (verb, kind, number, value, amount)| {
                let (rule, label): (Rule, _) = (rule.unwrap_or_default(), format!("{verb}{number}"));
                Some(
                    rule.target(&label, &format!("{kind}{number}"), &format!("{value}({amount})"))
                        .require(&format!("EQUALS {label}")),
                )
            })
    }
}
