//! An oversubscribed family: calls of two priorities, appointments, due times, a road map and preferred fitters.

use super::parts::{ANY_TIME, ANYWHERE_WITHIN, vary};
use crate::builder::{ModelBuilder, Rule, Value, Wish};
use crate::clock::{Clock, TimeUnit};
use crate::time::{Range, Time};

const SHIFT: Time = 480;
const CALLS_PER_FITTER: usize = 9;
const TOWNS: [&str; 6] = ["depot", "ford", "mill", "quay", "ridge", "weir"];
/// Roads run both ways, and take so many minutes. Some towns are reached only through others.
const ROADS: [(usize, usize, i64); 7] = [
    (0, 1, 14),
    (0, 2, 22),
    (1, 2, 12),
    (1, 3, 25),
    (2, 4, 31),
    (3, 5, 16),
    (4, 5, 19),
];

/// A day of `calls` repairs for fitters who start and end at a depot, and cannot get to all of them.
pub fn callouts(calls: usize) -> ModelBuilder {
    let mut model = ModelBuilder::new("Callouts", Range::new(0, SHIFT));
    model.comment(
        "Fitters drive to repairs while someone is at home. Urgent calls come first; then driving and delay count.",
    );
    if let Some(clock) = Clock::new("2027-05-03T08:00:00+02:00", TimeUnit::Minute) {
        model.clock(clock);
    }
    let names = |prefix: &str, count: usize| (1..=count).map(|at| format!("{prefix}{at}")).collect::<Vec<_>>();
    let (fitters, homes) = (
        names("f", calls.div_ceil(CALLS_PER_FITTER).max(1)),
        names("h", calls.max(1)),
    );
    model.enumeration("town", &TOWNS);
    model.enumeration("fitter", &fitters.iter().map(String::as_str).collect::<Vec<_>>());
    model.enumeration("home", &homes.iter().map(String::as_str).collect::<Vec<_>>());
    let both_ways = ROADS
        .into_iter()
        .flat_map(|(a, b, minutes)| [(a, b, minutes), (b, a, minutes)]);
    model.table(
        "road",
        &["town", "town"],
        both_ways.map(|(a, b, minutes)| ([TOWNS[a], TOWNS[b]], minutes.into())),
        None,
    );
    let minutes = (1..)
        .zip(&homes)
        .map(|(at, home)| ([home], (10 * vary(at, 1, Range::new(3, 8))).into()));
    model.table("work", &["home"], minutes, None);
    let known = homes.iter().step_by(2).zip(fitters.iter().cycle());
    model.table(
        "stranger",
        &["home", "fitter"],
        known.map(|(home, fitter)| ([home, fitter], 0.into())),
        Some(15.into()),
    );

    let parked = Value::new("Parked", ANY_TIME).parameter("town", "?town");
    let drive = Value::new("Drive", ANY_TIME)
        .parameter("town", "?from")
        .parameter("town", "?to");
    let repair = Value::new("Repair", ANY_TIME)
        .parameter("home", "?home")
        .parameter("town", "?town");
    let values = [
        parked.then("Drive(?town, ?next)").then("Repair(?home, ?town)"),
        drive
            .lasting("road(?from, ?to)", "road(?from, ?to)")
            .then("Parked(?to)"),
        repair.lasting("work(?home)", "work(?home)").then("Parked(?town)"),
    ];
    model.timeline("Van[fitter]", &values);
    model.overlapping_timeline(
        "Calls",
        &[Value::new("Fix", ANY_TIME)
            .parameter("home", "?home")
            .parameter("town", "?town")],
    );
    model.overlapping_external_timeline("People", &[Value::new("In", ANY_TIME).parameter("home", "?home")]);
    model.rule(
        "Van[?fitter]",
        "Drive(?from, ?to)",
        &Rule::new().cost("road(?from, ?to)"),
    );
    let visit = Rule::new()
        .own_target("repair", "Van[?fitter]", "Repair(?home, ?town)")
        .target("someone", "People", "In(?home)")
        .require("EQUALS repair")
        .require(&format!("{ANYWHERE_WITHIN} someone"))
        .cost("stranger(?home, ?fitter)");
    model.rule("Calls", "Fix(?home, ?town)", &visit);

    for fitter in &fitters {
        let van = format!("Van[{fitter}]");
        model.fact(&format!("out_{fitter}"), &van, "Parked(depot)", [Range::ZERO, ANY_TIME]);
        let until_the_end = [Range::NOT_NEGATIVE, Range::point(SHIFT)];
        model.goal(&format!("back_{fitter}"), &van, "Parked(depot)", Some(until_the_end));
    }
    for (at, home) in (1..=calls).zip(&homes) {
        let opens = 20 * vary(at, 2, Range::new(0, 12));
        let mut hours = vec![(opens, opens + 120)];
        hours.extend((at % 3 != 0).then_some((opens + 200, SHIFT.min(opens + 320))));
        for (window, (from, to)) in hours.into_iter().enumerate() {
            model.fact(
                &format!("in{window}_{home}"),
                "People",
                &format!("In({home})"),
                [from, to].map(Range::point),
            );
        }
        let wish = Wish::new().reward(vary(at, 3, Range::new(1, 5)).into());
        let wish = if at % 4 == 1 {
            wish.due(opens + 90, 2.into())
        } else {
            wish.priority(2)
        };
        let town = TOWNS[vary(at, 4, Range::new(1, 5)) as usize];
        model.wished_goal(&format!("c{at}"), "Calls", &format!("Fix({home}, {town})"), None, &wish);
    }
    model
}
