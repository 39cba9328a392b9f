//! A family with greatest waits: one hoist carries racks through baths, and no rack may soak too long.

use super::parts::{ANY_TIME, resting, vary};
use crate::builder::{ModelBuilder, Rule, Value};
use crate::time::Range;

/// The baths lie at positions 1 to `BATHS` of a rail. Racks come from position 0 and leave at the one after the last.
const BATHS: usize = 4;

/// `racks` that each pass some of four baths in order. A rack is never put down anywhere else.
pub fn plating(racks: usize) -> ModelBuilder {
    let mut model = ModelBuilder::new("Plating", Range::new(0, 250 * racks as i64 + 50));
    model.comment("One hoist carries every rack from bath to bath. A soak has a least and a greatest length.");
    model.numbers("position", Range::new(0, BATHS as i64 + 1));
    let journey = |name: &str| {
        let value = Value::new(name, Range::new(1, 12))
            .parameter("position", "?from")
            .parameter("position", "?to");
        value.then("Over(?to)")
    };
    let over = Value::new("Over", Range::NOT_NEGATIVE).parameter("position", "?here");
    let over = over.then("Travel(?here, ?there)").then("Carry(?here, ?there)");
    model.timeline("Hoist", &[over, journey("Travel"), journey("Carry")]);
    let travel = Rule::new()
        .require("DURATION() >= ?to - ?from")
        .require("DURATION() >= ?from - ?to");
    model.rule("Hoist", "Travel(?from, ?to)", &travel);
    model.rule(
        "Hoist",
        "Carry(?from, ?to)",
        &Rule::new().require("DURATION() = 4 + ?to - ?from"),
    );
    model.fact("parked", "Hoist", "Over(0)", [Range::ZERO, Range::NOT_NEGATIVE]);
    for bath in 1..=BATHS {
        model.timeline(&format!("Bath{bath}"), &resting(&[("Soak", ANY_TIME)]));
    }
    for rack in 1..=racks {
        let name = format!("Rack{rack}");
        model.timeline(&name, &[Value::new("Treat", ANY_TIME)]);
        model.rule(&name, "Treat()", &treatment(rack));
        model.goal(&format!("r{rack}"), &name, "Treat()", None);
    }
    model
}

fn treatment(rack: usize) -> Rule {
    let skipped = vary(rack, 0, Range::new(1, 2 * BATHS as i64)) as usize;
    let mut rule = Rule::new().require("STARTED-BY carry0");
    let mut position = 0;
    for bath in (1..=BATHS).filter(|&bath| bath != skipped) {
        let least = vary(rack, bath, Range::new(20, 40));
        rule = rule
            .own_target(
                &format!("carry{position}"),
                "Hoist",
                &format!("Carry({position}, {bath})"),
            )
            .own_target(&format!("soak{bath}"), &format!("Bath{bath}"), "Soak()")
            .require(&format!("carry{position} MEETS soak{bath}"))
            .require(&format!("soak{bath} MEETS carry{bath}"))
            .require(&format!(
                "carry{position} BEFORE [{least}, {}] carry{bath}",
                least * 3 / 2
            ));
        position = bath;
    }
    rule.own_target(
        &format!("carry{position}"),
        "Hoist",
        &format!("Carry({position}, {})", BATHS + 1),
    )
    .require(&format!("FINISHED-BY carry{position}"))
}
