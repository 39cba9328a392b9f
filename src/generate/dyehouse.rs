//! A family in which every goal is kept and lateness counts: equal vats, set-up times by colour, and a final level.

use super::parts::{ANY_TIME, vary};
use crate::builder::{ModelBuilder, Rule, Value, Wish};
use crate::time::Range;

const LOTS_PER_VAT: usize = 6;
/// From light to dark. To go lighter takes a long wash.
const COLOURS: [&str; 4] = ["ecru", "ochre", "madder", "indigo"];

/// `lots` lots of cloth to dye by their due times, with hot water from a boiler that must be left half full.
pub fn dyehouse(lots: usize) -> ModelBuilder {
    let vats: Vec<_> = (1..=lots.div_ceil(LOTS_PER_VAT).max(2))
        .map(|at| format!("v{at}"))
        .collect();
    let mut model = ModelBuilder::new("Dyehouse", Range::new(0, 2000));
    model.comment("A vat is washed between colours. Each bath draws hot water, and it costs to heat more.");
    model.enumeration("colour", &COLOURS);
    model.enumeration("vat", &vats.iter().map(String::as_str).collect::<Vec<_>>());
    model.numbers("minutes", Range::new(20, 60));
    let shades = || (0..).zip(COLOURS);
    let changes = shades()
        .flat_map(|from| shades().map(move |to| (from, to)))
        .filter(|(from, to)| from != to);
    let minutes = |from: i64, to: i64| if from < to { 4 } else { 6 + 9 * (from - to) };
    model.table(
        "wash",
        &["colour", "colour"],
        changes.map(|(from, to)| ([from.1, to.1], minutes(from.0, to.0).into())),
        None,
    );

    let tinted = |name: &str| Value::new(name, ANY_TIME).parameter("colour", "?colour");
    let wash = tinted("Wash")
        .parameter("colour", "?next")
        .lasting("wash(?colour, ?next)", "wash(?colour, ?next)");
    let values = [
        tinted("Ready").then("Bath(?colour)").then("Wash(?colour, ?next)"),
        tinted("Bath").then("Ready(?colour)"),
        wash.then("Ready(?next)"),
    ];
    model.timeline("Vat[vat]", &values);
    model.overlapping_timeline(
        "Lots",
        &[tinted("Dye")
            .parameter("minutes", "?minutes")
            .lasting("?minutes", "?minutes")],
    );
    let capacity = 30 * vats.len() as i64;
    model.reservoir("HotWater", Some(0.into()), Some(capacity.into()), capacity.into());
    model.discrete_resource("Burners", (vats.len().div_ceil(2) as i64).into());
    let bath = Rule::new()
        .own_target("bath", "Vat[?vat]", "Bath(?colour)")
        .require("EQUALS bath");
    model.rule("Lots", "Dye(?colour, ?minutes)", &bath);
    let drawing = Rule::new()
        .target("water", "HotWater", "CONSUMPTION(12)")
        .require("EQUALS water");
    model.rule("Vat[?vat]", "Bath(?colour)", &drawing);
    model.rule(
        "Vat[?vat]",
        "Wash(?colour, ?next)",
        &Rule::new().cost("wash(?colour, ?next)"),
    );
    let heating = Rule::new()
        .target("burner", "Burners", "REQUIREMENT(1)")
        .require("EQUALS burner");
    model.rule(
        "HotWater",
        "PRODUCTION(?litres)",
        &heating.require("?litres <= DURATION()").cost("10"),
    );

    for vat in &vats {
        model.fact(
            &format!("clean_{vat}"),
            &format!("Vat[{vat}]"),
            "Ready(ecru)",
            [Range::ZERO, ANY_TIME],
        );
    }
    let rounds = lots.div_ceil(vats.len()) as i64;
    for lot in 1..=lots {
        let colour = COLOURS[vary(lot, 1, Range::new(0, 3)) as usize];
        let value = format!("Dye({colour}, {})", 10 * vary(lot, 2, Range::new(2, 6)));
        let due = Wish::new().due(
            40 * vary(lot, 5, Range::new(1, rounds)),
            vary(lot, 3, Range::new(1, 3)).into(),
        );
        model.wished_goal(&format!("lot{lot}"), "Lots", &value, None, &due);
    }
    model.require(&format!("FINAL(HotWater) >= {}", capacity / 2));
    model.minimize("COST + LATENESS").minimize("MAKESPAN");
    model
}
