//! A family in which a reservoir overflows.

use super::parts::{ANYWHERE_WITHIN, observe, resting};
use crate::builder::{ModelBuilder, Rule};
use crate::time::Range;

/// A camera that takes `pictures` into a recorder too small for them, and a radio that empties it during passes.
pub fn recorder(pictures: usize) -> ModelBuilder {
    let horizon = 30 * (pictures as i64 + 1);
    let mut model = ModelBuilder::new("Recorder", Range::new(0, horizon));
    model.comment(
        "The pictures do not fit in the recorder, so the planner must add dumps, which need a pass and take time.",
    );
    model.reservoir("Memory", Some(0.into()), Some(12.into()), 2.into());
    model.timeline(
        "Camera",
        &resting(&[("Snapshot", Range::point(2)), ("Mosaic", Range::point(5))]),
    );
    model.timeline("Radio", &resting(&[("Dump", Range::new(2, 8))]));
    observe(
        &mut model,
        "Station",
        (0..horizon / 30).map(|pass| (30 * pass + 12, 30 * pass + 21)),
        horizon,
    );
    for (value, size) in [("Snapshot()", 4), ("Mosaic()", 7)] {
        model.rule(
            "Camera",
            value,
            &Rule::new()
                .target("data", "Memory", &format!("PRODUCTION({size})"))
                .require("EQUALS data"),
        );
    }
    let dump = Rule::new()
        .own_target("dump", "Radio", "Dump()")
        .existing_target("pass", "Station", "Visible()");
    let dump = dump
        .require("MET-BY dump")
        .require(&format!("dump {ANYWHERE_WITHIN} pass"))
        .require("?sent <= DURATION(dump)");
    model.comment("Memory is freed when a dump ends: one unit for each unit of time.");
    model.rule("Memory", "CONSUMPTION(?sent)", &dump);
    for picture in 1..=pictures {
        model.goal(
            &format!("p{picture}"),
            "Camera",
            if picture % 3 == 0 { "Mosaic()" } else { "Snapshot()" },
            None,
        );
    }
    model
}
