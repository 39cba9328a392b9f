//! What is proved of large problems without any search.

use crate::support::*;
use timeloom::Model;

/// The bound that is known before the first step.
fn bound(model: &Model) -> i64 {
    solve_with(model, |options| options.work_limit = Some(1)).lower_bound
}

const PRESSES: &str = "PAR_TYPE NumericParameterType part = [0, 99];
    COMP_TYPE SingletonStateVariable PressType(Idle(), Stamp(part)) {
        VALUE Idle() [2, +INF] MEETS { Stamp(?p); } VALUE Stamp(?p) [5, 5] MEETS { Idle(); } }
    COMP_TYPE SingletonStateVariable OrderType(Fill(part)) { VALUE Fill(?p) [1, +INF] MEETS { } }
    COMPONENT Left { FLEXIBLE t() } : PressType; COMPONENT Right { FLEXIBLE t() } : PressType;
    COMPONENT Orders { FLEXIBLE t(overlapping) } : OrderType;
    SYNCHRONIZE Orders.t {
        VALUE Fill(?p) { s Left.t.Stamp(?p); EQUALS s; } VALUE Fill(?p) { s Right.t.Stamp(?p); EQUALS s; } }";

fn orders(parts: impl Iterator<Item = usize>) -> String {
    parts
        .enumerate()
        .map(|(at, part)| format!("o{at} <goal> Orders.t.Fill({part});"))
        .collect()
}

#[test]
fn shared_targets_count_once_for_each_argument() {
    assert_eq!(bound(&model(900, &[PRESSES], &orders(0..40))), 20 * 7 - 2);
    // Equal orders share a stamp, and a stamp that is a fact serves without being counted.
    let repeated = model(900, &[PRESSES], &orders((0..12).map(|at| at % 4)));
    assert_eq!((bound(&repeated), optimal(&repeated).makespan), (12, 12));
    let given = format!("{} done <fact> Left.t.Stamp(0);", orders(0..3));
    assert_eq!(optimal(&model(900, &[PRESSES], &given)).makespan, 12);
}

#[test]
fn a_goal_waits_for_the_first_observation_with_its_arguments() {
    let sky = "PAR_TYPE NumericParameterType star = [0, 9];
        COMP_TYPE SingletonStateVariable SkyType(Up(star)) { VALUE Up(?s) [1, +INF] MEETS { Up(?t); } }
        COMP_TYPE SingletonStateVariable EyeType(Idle(), Look(star)) {
            VALUE Idle() [1, +INF] MEETS { Look(?s); } VALUE Look(?s) [4, 4] MEETS { Idle(); } }
        COMPONENT East { FLEXIBLE t(external) } : SkyType; COMPONENT West { FLEXIBLE t(external) } : SkyType;
        COMPONENT Eye { FLEXIBLE t() } : EyeType;
        SYNCHRONIZE Eye.t {
            VALUE Look(?s) { up East.t.Up(?s); DURING [3, +INF] [0, +INF] up; }
            VALUE Look(?s) { up West.t.Up(?s); DURING [0, +INF] [0, +INF] up; } }";
    let problem =
        "a <fact> East.t.Up(1) AT [10, 10] [30, 30] [20, 20]; b <fact> East.t.Up(2) AT [50, 50] [70, 70] [20, 20];
        c <fact> West.t.Up(2) AT [60, 60] [80, 80] [20, 20]; g <goal> Eye.t.Look(2);";
    let model = model(100, &[sky], problem);
    assert_eq!((bound(&model), optimal(&model).makespan), (57, 57));
}

#[test]
fn a_reservoir_is_refilled_until_the_rest_fits_into_it() {
    let draws: String = (1..=5)
        .map(|at| format!("d{at} <goal> Tank.t.CONSUMPTION(4) AT [{at}0, {at}0] [0, +INF] [1, 1];"))
        .collect();
    let with_refill = |relation: &str| {
        let refill = rule(
            "Tank",
            "PRODUCTION(?q)",
            &format!("run <!> Pump.t.Run(); {relation} run;"),
        );
        model(
            100,
            &[
                &machine("Pump", &[("Run", "[2, 2]")]),
                &resource("Tank", "Consumable(0, 10)"),
                &refill,
            ],
            &draws,
        )
    };
    let at_once = with_refill("EQUALS");
    assert_eq!((bound(&at_once), optimal(&at_once).makespan), (30, 30));
    // What arrives after the work is done may come at any time.
    assert_eq!(bound(&with_refill("AFTER [0, +INF]")), 0);
}
