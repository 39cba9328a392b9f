//! The satellite of Umbrico, Cesta, Cialdea Mayer and Orlandini (ICAPS 2018), with that benchmark's figures.

use super::parts::{ANY_TIME, ANYWHERE_WITHIN, observe, resting};
use crate::builder::{ModelBuilder, Rule, Value};
use crate::time::{Range, Time};

/// The benchmark's horizon. With more goals the windows repeat at this interval.
const PERIOD: Time = 500;
const GOALS_PER_PERIOD: usize = 8;

/// The resources that a satellite has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Variant {
    /// None
    Simple,
    /// A radio channel
    Discrete,
    /// A battery
    Reservoir,
    /// Both
    Complete,
}

/// One of the benchmark's three patterns of windows, from the most open to the most broken up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Windows {
    /// Always open
    #[cfg_attr(feature = "cli", value(name = "1"))]
    One,
    /// Short breaks
    #[cfg_attr(feature = "cli", value(name = "2"))]
    Two,
    /// Longer breaks
    #[cfg_attr(feature = "cli", value(name = "3"))]
    Three,
}

/// A satellite that makes `goals` observations, sends each to the ground, and recharges in the sun.
pub fn satellite(variant: Variant, goals: usize, ground: Windows, sun: Windows) -> ModelBuilder {
    let periods = goals.div_ceil(GOALS_PER_PERIOD).max(1) as Time;
    let mut model = ModelBuilder::new(&format!("Satellite{variant:?}"), Range::new(0, periods * PERIOD));
    model.comment(
        "Each observation must later be sent to the ground. The figures are those of the ICAPS 2018 benchmark",
    );
    model.comment("of Umbrico, Cesta, Cialdea Mayer and Orlandini.");
    model.timeline(
        "Payload",
        &resting(&[("Observe", Range::new(3, 7)), ("_Downlink", Range::new(5, 8))]),
    );
    let slew = Value::new(
        "Slewing",
        if variant == Variant::Complete {
            Range::new(3, 5)
        } else {
            ANY_TIME
        },
    );
    let aims = ["Earth", "Target", "Sun"].map(|aim| Value::new(aim, ANY_TIME).then("Slewing()"));
    model.timeline(
        "Attitude",
        &[&aims[..], &[slew.then("Earth()").then("Target()").then("Sun()")]].concat(),
    );
    model.fact("start", "Attitude", "Earth()", [Range::ZERO, ANY_TIME]);
    let patterns = [
        (
            "Station",
            ground,
            [
                &[(10, 160), (170, 320), (330, 490)][..],
                &[(10, 160), (200, 300), (310, 460)],
            ],
        ),
        (
            "Daylight",
            sun,
            [&[(50, 250), (300, 450)], &[(50, 150), (200, 300), (350, 450)]],
        ),
    ];
    for (name, choice, patterns) in patterns {
        let repeated = |pattern: &[(Time, Time)]| {
            (0..periods)
                .flat_map(|n| {
                    pattern
                        .iter()
                        .map(move |(from, to)| (from + n * PERIOD, to + n * PERIOD))
                })
                .collect()
        };
        let windows = (choice as usize)
            .checked_sub(1)
            .map_or(vec![(0, periods * PERIOD)], |at| repeated(patterns[at]));
        observe(&mut model, name, windows, periods * PERIOD);
    }
    let within = |label: &str| format!("{ANYWHERE_WITHIN} {label}");
    let mut observation =
        Rule::new()
            .own_target("aim", "Attitude", "Target()")
            .own_target("send", "Payload", "_Downlink()");
    observation = observation.require(&within("aim")).require("BEFORE [0, +INF] send");
    let mut downlink = Rule::new()
        .target("aim", "Attitude", "Earth()")
        .existing_target("pass", "Station", "Visible()");
    downlink = downlink.require(&within("aim")).require(&within("pass"));
    if matches!(variant, Variant::Discrete | Variant::Complete) {
        model.discrete_resource("Channel", 10.into());
        downlink = downlink
            .target("band", "Channel", "REQUIREMENT(2)")
            .require("EQUALS band");
    }
    if matches!(variant, Variant::Reservoir | Variant::Complete) {
        let drawing = |rule: Rule, amount: i64| {
            rule.target("draw", "Battery", &format!("CONSUMPTION({amount})"))
                .require("EQUALS draw")
        };
        let extra = i64::from(variant == Variant::Reservoir);
        (observation, downlink) = (drawing(observation, 2 + extra), drawing(downlink, 3 + extra));
        model.reservoir("Battery", Some(0.into()), Some(10.into()), 10.into());
        model.timeline("Panels", &resting(&[("Recharge", Range::new(4, 11))]));
        let recharge = Rule::new()
            .target("aim", "Attitude", "Sun()")
            .existing_target("day", "Daylight", "Visible()");
        model.rule(
            "Panels",
            "Recharge()",
            &recharge.require(&within("aim")).require(&within("day")),
        );
        model.rule(
            "Battery",
            "PRODUCTION(?amount)",
            &Rule::new()
                .own_target("source", "Panels", "Recharge()")
                .require("EQUALS source"),
        );
    }
    model
        .rule("Payload", "Observe()", &observation)
        .rule("Payload", "_Downlink()", &downlink);
    (1..=goals).for_each(|goal| _ = model.goal(&format!("g{goal}"), "Payload", "Observe()", None));
    model
}
