//! A family in which amounts are coupled to each other and to durations.

use super::{ANY_TIME, resting, vary};
use crate::builder::{ModelBuilder, Rule, Value};
use crate::time::Range;

/// `shifts` loads in a row, each after a run of two generators that turn fuel into charge at different rates.
pub fn microgrid(shifts: usize) -> ModelBuilder {
    let loads: Vec<_> = (0..shifts).map(|shift| vary(shift, 1, Range::new(8, 14)) * 10).collect();
    let total: i64 = loads.iter().sum();
    let mut model = ModelBuilder::new("Microgrid", Range::new(0, 2 * total + 20));
    model.comment(
        "The turbine is quick and thirsty, the engine slow and frugal. There is not fuel enough for the turbine alone.",
    );
    model.reservoir("Fuel", Some(0.into()), Some((2 * total).into()), (2 * total).into());
    model.reservoir("Charge", Some(0.into()), Some(200.into()), 0.into());
    let runs = Range::new(1, 100);
    model.timeline("Plant", &resting(&[("Turbine", runs), ("Engine", runs)]));
    for (value, thirst, rate) in [("Turbine()", 3, 5), ("Engine()", 1, 2)] {
        let rule =
            Rule::new().target("burn", "Fuel", "CONSUMPTION(?fuel)").target("gain", "Charge", "PRODUCTION(?charge)");
        let rule = rule.require("EQUALS burn").require("EQUALS gain").require(&format!("?fuel = {thirst} * ?charge"));
        model.rule("Plant", value, &rule.require(&format!("?charge <= {rate} * DURATION()")));
    }
    model.numbers("size", Range::new(0, 200));
    let work = Value::new("Work", Range::point(4)).parameter("size", "?need").then("Idle()");
    model.timeline("Line", &[Value::new("Idle", ANY_TIME).then("Work(?need)"), work]);
    model.rule(
        "Line",
        "Work(?need)",
        &Rule::new().target("draw", "Charge", "CONSUMPTION(?need)").require("EQUALS draw"),
    );
    for (shift, load) in (1..).zip(&loads) {
        model.goal(&format!("shift{shift}"), "Line", &format!("Work({load})"), None);
        model.goal(&format!("turbine{shift}"), "Plant", "Turbine()", None).goal(
            &format!("engine{shift}"),
            "Plant",
            "Engine()",
            None,
        );
        model
            .require(&format!("turbine{shift} BEFORE [0, +INF] engine{shift}"))
            .require(&format!("engine{shift} BEFORE [0, +INF] shift{shift}"));
        if shift > 1 {
            model.require(&format!("shift{} BEFORE [0, +INF] turbine{shift}", shift - 1));
        }
    }
    model
}
