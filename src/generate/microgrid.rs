//! A family in which amounts are coupled to each other and to durations.

use super::parts::vary;
use crate::builder::{ModelBuilder, Rule, Value};
use crate::time::Range;

/// `shifts` loads in a row, each after a run of two generators that turn fuel into charge at different rates.
pub fn microgrid(shifts: usize) -> ModelBuilder {
    let loads: Vec<_> = (0..shifts).map(|shift| 20 * vary(shift, 1, Range::new(4, 7))).collect();
    let total: i64 = loads.iter().sum();
    let mut model = ModelBuilder::new("Microgrid", Range::new(0, total + 20));
    model.comment(
        "The turbine is quick and thirsty, the engine slow and frugal. There is not fuel enough for the turbine alone.",
    );
    model.reservoir("Fuel", Some(0.into()), Some((2 * total).into()), (2 * total).into());
    model.reservoir("Charge", Some(0.into()), Some(200.into()), 0.into());
    let generator = |thirst: i64, rate: i64| {
        let rule =
            Rule::new()
                .target("burn", "Fuel", "CONSUMPTION(?fuel)")
                .target("gain", "Charge", "PRODUCTION(?charge)");
        let rule = rule
            .require("EQUALS burn")
            .require("EQUALS gain")
            .require(&format!("?fuel = {thirst} * ?charge"));
        rule.require(&format!("?charge <= {rate} * DURATION()"))
    };
    let mut steps = Vec::new();
    for (shift, load) in (1..).zip(&loads) {
        let work = Rule::new()
            .target("draw", "Charge", &format!("CONSUMPTION({load})"))
            .require("EQUALS draw");
        steps.push((format!("Turbine{shift}"), Range::new(1, 100), generator(3, 5)));
        steps.push((format!("Engine{shift}"), Range::new(1, 100), generator(1, 2)));
        steps.push((format!("Work{shift}"), Range::point(4), work));
    }
    let names = steps.iter().map(|step| step.0.as_str()).skip(1).chain(["Done"]);
    let values = steps
        .iter()
        .zip(names)
        .map(|((name, duration, _), next)| Value::new(name, *duration).then(&format!("{next}()")));
    model.timeline(
        "Plant",
        &values
            .chain([Value::new("Done", Range::NOT_NEGATIVE)])
            .collect::<Vec<_>>(),
    );
    for (name, _, rule) in &steps {
        model
            .rule("Plant", &format!("{name}()"), rule)
            .goal(&name.to_lowercase(), "Plant", &format!("{name}()"), None);
    }
    model
}
