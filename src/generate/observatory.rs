//! A family with shared preparations that expire, a wheel that turns step by step, and a drain that grows with time.

use super::parts::{ANY_TIME, ANYWHERE_WITHIN, observe, resting, vary};
use crate::builder::{ModelBuilder, Rule, Value};
use crate::time::{Range, Time};

const DAY: Time = 1440;
const NIGHT: Time = 480;
const FILTERS: i64 = 6;

/// A telescope that takes `exposures` over several nights, each through its filter and soon after a flat field.
pub fn observatory(exposures: usize) -> ModelBuilder {
    let days = exposures as i64 / 6 + 2;
    let mut model = ModelBuilder::new("Observatory", Range::new(0, days * DAY));
    model.comment("An exposure needs night, its filter, a recent flat field through that filter, and a cold detector.");
    model.numbers("filter", Range::new(1, FILTERS));
    model.numbers("minutes", Range::new(10, 40));
    observe(
        &mut model,
        "Stars",
        (0..days).map(|day| (day * DAY + 60, day * DAY + 60 + NIGHT)),
        days * DAY,
    );
    let idle = Value::new("Idle", ANY_TIME)
        .then("Expose(?filter, ?length)")
        .then("Flat(?filter)");
    let expose = Value::new("Expose", Range::new(10, 40))
        .parameter("filter", "?filter")
        .parameter("minutes", "?length");
    let flat = Value::new("Flat", Range::point(12))
        .parameter("filter", "?filter")
        .then("Idle()");
    let read_out = Value::new("_ReadOut", Range::new(2, 4)).then("Idle()");
    model.timeline("Camera", &[idle, expose.then("_ReadOut()"), read_out, flat]);
    let at = Value::new("At", ANY_TIME)
        .parameter("filter", "?filter")
        .then("Up(?filter)")
        .then("Down(?filter)");
    let turn = |name: &str, step: &str| {
        Value::new(name, Range::point(2))
            .parameter("filter", "?from")
            .then("At(?to)")
            .then(&format!("?to = ?from {step}"))
    };
    model.timeline("Wheel", &[at, turn("Up", "+ 1"), turn("Down", "- 1")]);
    model.fact("set", "Wheel", "At(1)", [Range::ZERO, ANY_TIME]);
    model.timeline(
        "Cooler",
        &resting(&[("Cool", ANY_TIME), ("Refill", Range::new(45, 90))]),
    );
    model.reservoir("Nitrogen", Some(0.into()), Some(600.into()), 600.into());
    let boil = Rule::new()
        .target("boil", "Nitrogen", "CONSUMPTION(?litres)")
        .require("EQUALS boil");
    model.rule("Cooler", "Cool()", &boil.require("?litres >= DURATION() + 20"));
    let fill = Rule::new()
        .target("fill", "Nitrogen", "PRODUCTION(?litres)")
        .require("EQUALS fill");
    let fill = fill
        .existing_target("daylight", "Stars", "Hidden()")
        .require(&format!("{ANYWHERE_WITHIN} daylight"));
    model.rule("Cooler", "Refill()", &fill);
    let filtered = Rule::new()
        .target("wheel", "Wheel", "At(?filter)")
        .require(&format!("{ANYWHERE_WITHIN} wheel"));
    model.rule("Camera", "Flat(?filter)", &filtered);
    let exposure = filtered
        .require("DURATION() >= ?length")
        .target("flat", "Camera", "Flat(?filter)")
        .require("AFTER [0, 150] flat")
        .target("cold", "Cooler", "Cool()")
        .require("DURING [10, +INF] [0, +INF] cold")
        .existing_target("night", "Stars", "Visible()")
        .require(&format!("{ANYWHERE_WITHIN} night"));
    model.rule("Camera", "Expose(?filter, ?length)", &exposure);
    for number in 1..=exposures {
        let filter = vary(number, 1, Range::new(1, FILTERS));
        let length = vary(number + number / 23, 2, Range::new(15, 37));
        model.goal(
            &format!("e{number}"),
            "Camera",
            &format!("Expose({filter}, {length})"),
            None,
        );
    }
    model
}
