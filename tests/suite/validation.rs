//! The validator names what a damaged plan breaks.

use crate::support::*;
use serde_json::{Value, json};
use timeloom::{Answer, Model, Source, validate};

const PLAN: &str = include_str!("../files/format-1/plan.json");

fn token<'a>(plan: &'a mut Value, label: &str) -> &'a mut Value {
    let lines = plan["timelines"].as_array_mut().unwrap().iter_mut();
    lines
        .flat_map(|line| line["tokens"].as_array_mut().unwrap())
        .find(|token| token["label"] == label)
        .unwrap()
}

fn verdict(model: &str, damage: impl FnOnce(&mut Value)) -> String {
    let mut plan: Value = serde_json::from_str(PLAN).unwrap();
    damage(&mut plan);
    let plan = Answer::from_source(&Source::new("plan", &plan.to_string()))
        .unwrap()
        .plan
        .unwrap();
    validate(&Model::from_text(model).unwrap(), &plan)
        .unwrap_err()
        .to_string()
}

#[test]
fn damage_to_the_plan_is_named() {
    type Damage = fn(&mut Value);
    let cases: [(Damage, &str); 21] = [
        (
            |plan| plan["worst_case_makespan"] = json!(20),
            "the worst-case makespan is at least",
        ),
        (|plan| plan["span"] = json!([0, 50]), "not [0, 50]"),
        (
            |plan| plan["timelines"][0]["external"] = json!(true),
            "Cart is not external",
        ),
        (|plan| token(plan, "first")["fact"] = json!(true), "is not a fact"),
        (
            |plan| token(plan, "first")["contingent"] = json!([1, 2]),
            "is not the world's to end",
        ),
        (
            |plan| plan["timelines"][0]["tokens"][1]["contingent"] = json!([2, 2]),
            "from [2, 4], not [2, 2]",
        ),
        (
            |plan| token(plan, "first")["rule"]["targets"]["more"] = json!("Cart#0"),
            "does not have",
        ),
        (|plan| plan["makespan"] = json!(19), "the makespan is 20, not 19"),
        (|plan| plan["lower_bound"] = json!(21), "above the makespan"),
        (|plan| plan["relations"] = json!([]), "ranges over"),
        (|plan| plan["relations"][0]["to"] = json!("Nobody.end"), "unknown point"),
        (|plan| plan["timelines"][0]["closed"] = json!(false), "Cart is closed"),
        (
            |plan| plan["timelines"][0]["overlapping"] = json!(true),
            "is not functional",
        ),
        (
            |plan| _ = plan["timelines"].as_array_mut().unwrap().pop(),
            "no timeline for Sky",
        ),
        (
            |plan| plan["timelines"][0]["tokens"][1]["args"] = json!(["beans"]),
            "may not follow",
        ),
        (|plan| plan["resources"][0]["lowest"] = json!(1), "not as given"),
        (
            |plan| token(plan, "first")["args"] = json!(["herbs", 4.5]),
            "not of its parameter's type",
        ),
        (
            |plan| token(plan, "first")["label"] = json!(null),
            "no token is labelled first",
        ),
        (
            |plan| token(plan, "first")["rule"] = json!(null),
            "does not say how its rule is satisfied",
        ),
        (
            |plan| token(plan, "first")["start"] = json!([89, 89]),
            "admits no schedule",
        ),
        (|plan| token(plan, "second")["start"][1] = json!(500), "is given as"),
    ];
    cases
        .into_iter()
        .for_each(|(damage, message)| assert_contains(&verdict(GREENHOUSE, damage), &[message]));
}

#[test]
fn a_plan_for_a_stricter_model_names_the_rule_or_the_limit() {
    let cases: [(&str, &str, &[&str]); 7] = [
        (
            "EQUALS water;",
            "EQUALS water; BEFORE [0, 0] stay;",
            &["the rule of Hose#", "`BEFORE [0, 0] stay` (model:37:21)"],
        ),
        (
            ">= ?much",
            ">= ?much + 1",
            &["`DURATION() >= ?much + 1`", "does not hold"],
        ),
        (
            "Tank = 6.5",
            "Tank = 5.5",
            &["Tank can fall to -1 at time", "in this schedule:", "Tank#0 from"],
        ),
        ("Tank = 6.5", "Tank = 7.5", &["Tank can rise to 8.5 at time"]),
        ("Pressure(3)", "Pressure(1)", &["Pump can be asked for 2"]),
        (
            "[2, 4]",
            "[2, 5]",
            &["the uncontrollable duration [2, 5] of Cart#1 is squeezed to [2, 4]"],
        ),
        (
            "stay Cart.place.Parked(shed)",
            "stay <!> Cart.place.Parked(shed)",
            &["Cart#0 serves 3"],
        ),
    ];
    cases
        .into_iter()
        .for_each(|(from, to, parts)| assert_contains(&verdict(&GREENHOUSE.replace(from, to), |_| {}), parts));
}

/// `Fill` overflows the tank unless it ends after the draw, which comes at 11 or later.
fn late_draw() -> Model {
    let filler =
        "COMP_TYPE SingletonStateVariable T(Fill()) { VALUE Fill() [3, +INF] } COMPONENT L { FLEXIBLE t() } : T;";
    let fills = rule("L", "Fill()", "p Tank.t.PRODUCTION(3); EQUALS p;");
    let problem = "g <goal> L.t.Fill(); draw <fact> Tank.t.CONSUMPTION(1) AT [11, +INF] [0, +INF] [0, +INF];";
    model(24, &[filler, &resource("Tank", "Consumable(0, 4, 2)"), &fills], problem)
}

#[test]
fn closing_a_timeline_does_not_hide_what_its_last_token_waits_for() {
    let model = late_draw();
    for closed in [false, true] {
        let plan = solve_with(&model, |options| options.closed = closed)
            .answer
            .plan
            .unwrap();
        assert_eq!(
            (plan.makespan, plan.lower_bound, plan.timelines[0].closed),
            (11, 11, true)
        );
        // Held to the horizon it is safe without the ordering, but it could not end at 3.
        let mut understated = plan;
        understated
            .relations
            .retain(|relation| relation.bounds.upper().is_some());
        (understated.makespan, understated.lower_bound) = (3, 3);
        let message = validate(&model, &understated).unwrap_err().message;
        assert_contains(&message, &["the makespan is 3 only if", "Tank can rise to 5"]);
    }
}

#[test]
fn a_token_held_to_the_horizon_counts_with_the_least_duration_that_its_rule_asks() {
    let runner = "COMP_TYPE SingletonStateVariable T(Wait(), Run()) {
        VALUE Wait() [1, +INF] MEETS { Run(); } VALUE Run() [2, 8] } COMPONENT L { FLEXIBLE t() } : T;";
    for least_of_five in [
        "DURATION() >= 5;",
        "DURATION() >= 4; DURATION() != 4;",
        "own L.t.Run(); START-END [5, +INF] own;",
        "own L.t.Run(); END-START [-INF, -5] own;",
        "wait L.t.Wait(); own L.t.Run(); wait END-END [5, +INF] own;",
    ] {
        let model = model(20, &[runner, &rule("L", "Run()", least_of_five)], "g <goal> L.t.Run();");
        let mut plan = solve_with(&model, |options| options.closed = true).answer.plan.unwrap();
        assert_eq!(plan.makespan, 20 - 8 + 5, "{least_of_five}");
        (plan.makespan, plan.lower_bound) = (20 - 8 + 2, 0);
        assert_contains(&validate(&model, &plan).unwrap_err().message, &["makespan"]);
    }
}

#[test]
fn a_token_that_can_stand_still_to_the_horizon_does() {
    let belt = "COMP_TYPE SingletonStateVariable T(Move(), Rest()) {
        VALUE Move() [1, 70] MEETS { Rest(); } VALUE Rest() [1, 70] MEETS { Move(); } } COMPONENT Belt { FLEXIBLE t() } : T;";
    for closed in [false, true] {
        let model = model(70, &[belt], "f <fact> Belt.t.Rest() AT [0, 0] [1, 70] [1, 70];");
        let plan = solve_with(&model, |options| options.closed = closed)
            .answer
            .plan
            .unwrap();
        assert_eq!(
            (values(&plan, "Belt"), plan.timelines[0].closed),
            (vec!["Rest()".to_owned()], true)
        );
    }
}

#[test]
fn a_rule_on_a_token_that_has_none_is_refused() {
    let damage =
        |plan: &mut Value| plan["timelines"][0]["tokens"][0]["rule"] = json!({"alternative": 0, "targets": {}});
    assert_contains(&verdict(GREENHOUSE, damage), &["Cart#0 says how its rule is satisfied"]);
}
