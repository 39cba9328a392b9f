//! A scheduling problem, and its model.

use crate::builder::{ModelBuilder, Rule, Value};
use crate::time::{LARGEST, Range, Time};

/// One way to carry an activity out.
#[derive(Default)]
pub(super) struct Mode {
    pub duration: Time,
    /// A renewable resource's place in the list, and how much of it is held.
    pub demands: Vec<(usize, i64)>,
    /// By stock: what it takes at its start, and what it adds at its end.
    pub changes: Vec<[i64; 2]>,
}

#[derive(Default)]
pub(super) struct Activity {
    /// At least one.
    pub modes: Vec<Mode>,
    /// Another activity's place in the list, and how long after this one's start it may start.
    pub lags: Vec<(usize, Time)>,
    /// The places of activities that start after this one has ended, however long it takes.
    pub successors: Vec<usize>,
}

pub(super) struct Stock {
    pub initial: i64,
    pub least: i64,
    pub greatest: Option<i64>,
}

pub(super) struct Project {
    /// The number that the file gives the first activity.
    first_number: usize,
    /// Whether the format has the first activity start at time 0, whatever it is.
    pub has_source: bool,
    pub activities: Vec<Activity>,
    pub capacities: Vec<i64>,
    pub stocks: Vec<Stock>,
}

impl Mode {
    /// With a demand for each renewable resource.
    pub fn holding(duration: Time, demands: Vec<i64>) -> Self {
        Self {
            duration,
            demands: demands.into_iter().enumerate().collect(),
            changes: Vec::new(),
        }
    }

    /// `None` if it uses nothing.
    fn uses(&self) -> Option<Rule> {
        let mut rule = None;
        let mut add = |verb: &str, kind: &str, place: usize, value: &str, amount: i64| {
            if amount > 0 {
                let label = format!("{verb}{}", place + 1);
                let component = format!("{kind}{}", place + 1);
                let so_far: Rule = rule.take().unwrap_or_default();
                let named = so_far.target(&label, &component, &format!("{value}({amount})"));
                rule = Some(named.require(&format!("EQUALS {label}")));
            }
        };
        for &(place, amount) in self.demands.iter().filter(|_| self.duration > 0) {
            add("hold", "Resource", place, "REQUIREMENT", amount);
        }
        for (place, &[taken, added]) in self.changes.iter().enumerate() {
            add("take", "Stock", place, "CONSUMPTION", taken);
            add("add", "Stock", place, "PRODUCTION", added);
        }
        rule
    }
}

impl Activity {
    pub fn before(successors: Vec<usize>, modes: Vec<Mode>) -> Self {
        let mut activity = Self {
            modes,
            lags: Vec::new(),
            successors,
        };
        if let [Mode { duration, .. }] = activity.modes[..] {
            activity.lags = activity.successors.drain(..).map(|next| (next, duration)).collect();
        }
        activity
    }

    fn durations(&self) -> Range {
        let all = || self.modes.iter().map(|mode| mode.duration);
        Range::new(all().min().unwrap_or(0), all().max().unwrap_or(0))
    }

    fn alternatives(&self) -> Vec<Rule> {
        if let [only] = &self.modes[..] {
            return only.uses().into_iter().collect();
        }
        let timed = |mode: &Mode| {
            mode.uses()
                .unwrap_or_default()
                .require(&format!("DURATION() = {}", mode.duration))
        };
        self.modes.iter().map(timed).collect()
    }
}

impl Stock {
    /// One that may not fall below 0.
    pub fn opening_at(initial: i64) -> Self {
        Self {
            initial,
            least: 0,
            greatest: None,
        }
    }

    fn declare(&self, model: &mut ModelBuilder, number: usize) {
        let name = format!("Stock{number}");
        // A model's reservoir starts within its limits. A stock that does not is moved there at time 0.
        let within = self.initial.clamp(self.least, self.greatest.unwrap_or(i64::MAX));
        model.reservoir(
            &name,
            Some(self.least.into()),
            self.greatest.map(Into::into),
            within.into(),
        );
        if within != self.initial {
            let value = if self.initial < within {
                "CONSUMPTION"
            } else {
                "PRODUCTION"
            };
            let value = format!("{value}({})", self.initial.abs_diff(within));
            model.fact(&format!("opening{number}"), &name, &value, [Range::ZERO; 2]);
        }
    }
}

impl Project {
    pub fn numbered_from(first_number: usize) -> Self {
        Self {
            first_number,
            has_source: false,
            activities: Vec::new(),
            capacities: Vec::new(),
            stocks: Vec::new(),
        }
    }

    /// Whether the first activity is a dummy, which loses nothing by starting at time 0.
    fn starts_with_dummy(&self) -> bool {
        let follows = |other: &Activity| other.successors.contains(&0) || other.lags.iter().any(|lag| lag.0 == 0);
        let is_idle = |mode: &Mode| mode.duration == 0 && mode.uses().is_none();
        self.activities
            .first()
            .is_some_and(|first| first.modes.iter().all(is_idle))
            && !self.activities.iter().any(follows)
    }

    /// `None` if it may last longer than times can.
    pub fn to_model(&self) -> Option<ModelBuilder> {
        // If there is a schedule, a best one leaves no stretch that no activity and no lag spans.
        let reach = |activity: &Activity| {
            activity
                .lags
                .iter()
                .map(|lag| lag.1)
                .fold(activity.durations().hi, Time::max)
        };
        let horizon = self.activities.iter().try_fold(1, |sum, activity| {
            Some(sum + reach(activity)).filter(|&sum| sum <= LARGEST)
        })?;
        let mut model = ModelBuilder::new("Project", Range::new(0, horizon));
        for (number, &capacity) in (1..).zip(&self.capacities) {
            model.discrete_resource(&format!("Resource{number}"), capacity.into());
        }
        for (number, stock) in (1..).zip(&self.stocks) {
            stock.declare(&mut model, number);
        }
        let any = Range::NOT_NEGATIVE;
        let mut at = (self.has_source || self.starts_with_dummy()).then_some([Range::ZERO, any]);
        for (number, activity) in (self.first_number..).zip(&self.activities) {
            let name = format!("Activity{number}");
            let values = [
                Value::new("Waiting", any).then("Running()"),
                Value::new("Running", activity.durations()).then("Done()"),
                Value::new("Done", any),
            ];
            model.timeline(&name, &values);
            for rule in activity.alternatives() {
                model.rule(&name, "Running()", &rule);
            }
            model.goal(&format!("a{number}"), &name, "Running()", at.take());
        }
        for (number, activity) in (self.first_number..).zip(&self.activities) {
            for &(next, lag) in &activity.lags {
                model.require(&format!(
                    "a{number} START-START {} a{}",
                    Range::at_least(lag),
                    next + self.first_number
                ));
            }
            for next in &activity.successors {
                model.require(&format!("a{number} BEFORE {any} a{}", next + self.first_number));
            }
        }
        Some(model)
    }
}
