//! Writes benchmark models. The same arguments always give the same text.

mod callouts;
mod dyehouse;
mod microgrid;
mod observatory;
mod plating;
mod recorder;
mod satellite;
mod tankers;
mod workshop;

pub use callouts::callouts;
pub use dyehouse::dyehouse;
pub use microgrid::microgrid;
pub use observatory::observatory;
pub use plating::plating;
pub use recorder::recorder;
pub use satellite::{Variant, Windows, satellite};
pub use tankers::tankers;
pub use workshop::workshop;

use crate::builder::{ModelBuilder, Value};
use crate::time::{Range, Time};
use std::collections::BTreeMap;

const ANY_TIME: Range = Range::at_least(1);
const ANYWHERE_WITHIN: &str = "DURING [0, +INF] [0, +INF]";

/// The values of a timeline that rests between its activities.
fn resting(activities: &[(&str, Range)]) -> Vec<Value> {
    let idle = activities.iter().fold(Value::new("Idle", ANY_TIME), |idle, activity| {
        idle.then(&format!("{}()", activity.0))
    });
    [idle]
        .into_iter()
        .chain(
            activities
                .iter()
                .map(|&(name, duration)| Value::new(name, duration).then("Idle()")),
        )
        .collect()
}

/// Declares an external timeline and observes it: `Visible` in each window and `Hidden` for the rest of the time.
fn observe(model: &mut ModelBuilder, name: &str, windows: impl IntoIterator<Item = (Time, Time)>, horizon: Time) {
    model.external_timeline(
        name,
        &[
            Value::new("Visible", ANY_TIME).then("Hidden()"),
            Value::new("Hidden", ANY_TIME).then("Visible()"),
        ],
    );
    let (mut now, mut count) = (0, 0);
    for (end, value) in windows
        .into_iter()
        .flat_map(|(from, to)| [(from, "Hidden()"), (to, "Visible()")])
        .chain([(horizon, "Hidden()")])
    {
        if end > now {
            count += 1;
            model.fact(
                &format!("{}{count}", name.to_lowercase()),
                name,
                value,
                [std::mem::replace(&mut now, end), end].map(Range::point),
            );
        }
    }
}

/// A small, fixed scramble of a number, for figures that should look unplanned.
fn vary(number: usize, salt: usize, range: Range) -> i64 {
    range.lo + ((number * number * 7 + number * (11 + 2 * salt) + salt * 5) % 23) as i64 % (range.hi - range.lo + 1)
}

/// Every benchmark file that the project keeps, by its path under `domains/`.
pub fn suite() -> BTreeMap<String, String> {
    let mut files = BTreeMap::new();
    for variant in [
        Variant::Simple,
        Variant::Discrete,
        Variant::Reservoir,
        Variant::Complete,
    ] {
        let folder = format!("satellite/{variant:?}").to_lowercase();
        let windows = || (1..).zip([Windows::One, Windows::Two, Windows::Three]);
        for (goals, (c, ground), (s, sun)) in
            (1..=5).flat_map(|goals| windows().flat_map(move |ground| windows().map(move |sun| (goals, ground, sun))))
        {
            let model = satellite(variant, goals, ground, sun);
            files.insert(format!("{folder}/domain.ddl"), model.domain_text());
            files.insert(
                format!("{folder}/g{goals}-c{c}-s{s}.pdl"),
                model.problem_text(&format!("Goals{goals}")),
            );
        }
    }
    let mut add = |name: &str, family: fn(usize) -> ModelBuilder, sizes: &[usize]| {
        for (size, model) in sizes.iter().map(|&size| (size, family(size))) {
            files.insert(format!("{name}/n{size:02}.ddl"), model.text());
        }
    };
    add("workshop", workshop, &[3, 4, 5, 6]);
    add("recorder", recorder, &[3, 4, 5, 6]);
    add("microgrid", microgrid, &[1, 2, 3, 4]);
    add("plating", plating, &[3, 12]);
    add("observatory", observatory, &[4, 24]);
    add("tankers", tankers, &[4, 24]);
    add("callouts", callouts, &[5, 27]);
    add("dyehouse", dyehouse, &[4, 24]);
    files
}
