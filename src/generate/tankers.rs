//! A family in which the goals name none of the work: they draw on tanks, and the planner must find the voyages.

use super::parts::{ANY_TIME, ANYWHERE_WITHIN, observe, vary};
use crate::builder::{ModelBuilder, Rule, Value};
use crate::time::{Range, Time};

const SHIPS: [(&str, i64); 2] = [("Petrel", 120), ("Skua", 80)];
/// The refinery is port 0 of a coast, and the islands are the ports after it.
const ISLANDS: usize = 3;
const TIDE: Time = 12;
/// The hours between two draws, on one island or the next.
const INTERVAL: Time = 14;

/// Two ships that keep three islands in fuel for `draws` draws, and can unload only at high water.
pub fn tankers(draws: usize) -> ModelBuilder {
    let horizon = INTERVAL * draws as i64 + 120;
    let mut model = ModelBuilder::new("Tankers", Range::new(0, horizon));
    model.comment("The goals only draw fuel. What is drawn must have been loaded, shipped and unloaded at high water.");
    model.numbers("port", Range::new(0, ISLANDS as i64));
    observe(
        &mut model,
        "HighWater",
        (0..horizon / TIDE).map(|tide| (tide * TIDE + 2, tide * TIDE + 9)),
        horizon,
    );
    let alongside = |name: &str| {
        Value::new(name, Range::new(2, 7))
            .parameter("port", "?port")
            .then("Moored(?port)")
    };
    let moored = Value::new("Moored", ANY_TIME).parameter("port", "?port");
    let moored = moored
        .then("Sail(?port, ?next)")
        .then("Load(?port)")
        .then("Unload(?port)");
    let sail = Value::new("Sail", Range::new(4, 30))
        .parameter("port", "?from")
        .parameter("port", "?to");
    let values = [moored, sail.then("Moored(?to)"), alongside("Load"), alongside("Unload")];
    model.discrete_resource("Jetty", 1.into());
    for (ship, capacity) in SHIPS {
        let hold = format!("{ship}Hold");
        model.timeline(ship, &values);
        model.fact(&ship.to_lowercase(), ship, "Moored(0)", [Range::ZERO, ANY_TIME]);
        model.reservoir(&hold, Some(0.into()), Some(capacity.into()), 0.into());
        let sailing = Rule::new().require("DURATION() >= 3 + 5 * ?to - 5 * ?from");
        model.rule(
            ship,
            "Sail(?from, ?to)",
            &sailing.require("DURATION() >= 3 + 5 * ?from - 5 * ?to"),
        );
        let loading = Rule::new().own_target("load", ship, "Load(0)").require("EQUALS load");
        let loading = loading
            .target("berth", "Jetty", "REQUIREMENT(1)")
            .require("EQUALS berth");
        model.rule(
            &hold,
            "PRODUCTION(?tonnes)",
            &loading.require("?tonnes <= 20 * DURATION()"),
        );
    }
    for island in 1..=ISLANDS {
        let tank = format!("Tank{island}");
        model.reservoir(&tank, Some(0.into()), Some(90.into()), 50.into());
        for (ship, _) in SHIPS {
            let delivery = Rule::new()
                .own_target("unload", ship, &format!("Unload({island})"))
                .target("cargo", &format!("{ship}Hold"), "CONSUMPTION(?tonnes)")
                .existing_target("water", "HighWater", "Visible()")
                .require("EQUALS unload")
                .require("EQUALS cargo")
                .require(&format!("{ANYWHERE_WITHIN} water"))
                .require("?tonnes <= 12 * DURATION()");
            model.rule(&tank, "PRODUCTION(?tonnes)", &delivery);
        }
    }
    for draw in 1..=draws {
        let tank = format!("Tank{}", vary(draw, 3, Range::new(1, ISLANDS as i64)));
        let value = format!("CONSUMPTION({})", vary(draw, 4, Range::new(25, 45)));
        let time = 20 + INTERVAL * draw as i64;
        model.goal(
            &format!("d{draw}"),
            &tank,
            &value,
            Some([Range::new(time, time + 6), Range::new(time, time + 6)]),
        );
    }
    model
}
