//! What the words mean, and what is said of a mistake in them.

use super::{edited, orchard, scores};
use crate::support::*;
use timeloom::{Model, Status};

const LAST_LINE: &str = "FINAL(Crates) >= 1;";

#[test]
fn without_written_objectives_priorities_come_first_then_costs_then_the_makespan() {
    let plan = optimal(&orchard(&[]));
    assert_eq!(
        scores(&plan),
        ["REWARD(1) = 7", "REWARD(2) = 0", "COST + LATENESS = 6", "MAKESPAN = 37"]
    );
    assert_eq!(plan.dropped(), ["plums", "quinces"]);
}

#[test]
fn written_objectives_replace_the_usual_ones() {
    let cases: [(&str, &[&str]); 4] = [
        ("MAXIMISE REWARD;", &["REWARD = 13"]),
        ("MAXIMIZE REWARD - 1.5 * COST;", &["REWARD - 1.5 * COST = 6"]),
        ("MINIMIZE MAKESPAN; MAXIMIZE REWARD;", &["MAKESPAN = 0", "REWARD = 0"]),
        (
            "MAXIMIZE REWARD + 2 * FINAL(Crates);",
            &["REWARD + 2 * FINAL(Crates) = 23"],
        ),
    ];
    for (objectives, expected) in cases {
        assert_eq!(scores(&optimal(&orchard(&[(LAST_LINE, objectives)]))), expected);
    }
}

#[test]
fn a_final_level_binds() {
    let plan = optimal(&orchard(&[(LAST_LINE, "FINAL(Crates) >= 5;")]));
    assert_eq!(plan.dropped(), ["pears", "plums", "quinces"]);
    assert_eq!(
        status(&orchard(&[(LAST_LINE, "FINAL(Crates) >= 11;")]), |_| {}),
        Status::Unsolvable
    );
}

#[test]
fn a_relation_with_a_dropped_goal_is_void() {
    let plan = optimal(&orchard(&[(
        LAST_LINE,
        "quinces BEFORE [50, 50] apples; pears BEFORE [40, 40] apples;",
    )]));
    assert_eq!(plan.dropped(), ["pears", "quinces"]);
}

#[test]
fn a_problems_table_replaces_the_domains_whole() {
    let plan = optimal(&orchard(&[(
        LAST_LINE,
        "TABLE path(tree, tree) = { (shed, quince) = 7 };",
    )]));
    assert_eq!(plan.dropped(), ["apples", "pears", "plums"]);
    let walk = plan.tokens().find(|(_, token)| token.value == "_Walk").unwrap().1;
    assert_eq!(walk.contingent, Some(timeloom::Range::new(7, 9)));
}

#[test]
fn one_member_can_have_an_alternative_of_its_own() {
    let rules = "SYNCHRONIZE Pickers[?p].t { VALUE Pick(?t) { COST 10; } }
                 SYNCHRONIZE Pickers[bo].t { VALUE Pick(?t) { COST 1; } } SYNCHRONIZE Jobs.t {";
    assert_eq!(
        scores(&optimal(&orchard(&[("SYNCHRONIZE Jobs.t {", rules)])))[2],
        "COST + LATENESS = 17"
    );
}

#[test]
fn the_new_words_are_still_free_as_names() {
    let domain = "PAR_TYPE EnumerationParameterType TABLE = { reward, DUE };";
    let arm = machine("CLOCK", &[("COST", "[2, 2]")]);
    let plan = optimal(&model(
        9,
        &[domain, &arm],
        "cost <goal> CLOCK.t.COST(); MINIMIZE <goal> CLOCK.t.COST();",
    ));
    assert_eq!((plan.makespan, plan.objectives.len(), plan.dropped), (5, 0, None));
}

#[test]
fn each_mistake_gets_its_place_and_a_suggestion() {
    let cases = [
        ("REWARD 3", "REWARD 3 REWARD 4", "`REWARD` is given twice"),
        ("REWARD 3", "REWARD -3", "write a `COST` in a rule"),
        ("REWARD 3", "REWRAD 3", "did you mean `REWARD`?"),
        ("REWARD 3", "WEIGHT 3", "`WEIGHT` needs a `DUE`"),
        ("PRIORITY 1", "PRIORITY 0", "1 is the highest priority"),
        ("PRIORITY 1", "PRIORITY 1.5", "a priority is a whole number"),
        ("[0, +INF];", "[0, +INF] REWARD 2;", "no meaning on a fact"),
        ("minute;", "minutes;", "did you mean `minute`?"),
        (
            "minute;",
            "minute; CLOCK \"2027-09-06T07:00:00Z\" hour;",
            "a model has one CLOCK",
        ),
        ("07:30:00", "07:30:30", "or \"2027-09-06T07:31:00+02:00\""),
        ("2027-09-06T07:30:00+02:00", "07:30", "not an RFC 3339 instant"),
        (
            "CLOCK \"2027-09-06T07:00:00+02:00\" minute;",
            "",
            "a date needs a `CLOCK`",
        ),
        ("wage(?p)", "wages(?p)", "did you mean `wage`?"),
        ("wage(?p)", "wage(?p, ?t)", "takes 1 key, not 2"),
        ("wage(?p)", "wage(?t)", "not of the type `picker`"),
        ("wage(?p)", "wage(?z)", "unknown variable `?z`"),
        ("wage(?p)", "DURATION()", "a cost cannot hold `DURATION`"),
        ("(ann) = 1.5", "(anne) = 1.5", "did you mean `ann`?"),
        ("(ann) = 1.5", "(ann) = 1.5, (ann) = 2", "already have an entry"),
        ("Pickers[ann]", "Pickers", "`Pickers[?x]` for any"),
        ("Pickers[ann]", "Pickers[apple]", "has no member `apple`"),
        ("Crates.t.CONS", "Crates[?p].t.CONS", "is not a family"),
        ("Pickers[picker]", "Pickers[pickers]", "did you mean `picker`?"),
        ("FINAL(Crates)", "FINAL(Jobs)", "only a reservoir has a final level"),
        (LAST_LINE, "MAXIMIZE REWARD-COST;", "write `REWARD - COST`"),
        (LAST_LINE, "MINIMIZE REWARD;", "would prefer less reward"),
        (LAST_LINE, "MAXIMIZE MAKESPAN;", "would prefer a greater makespan"),
        (
            LAST_LINE,
            "TABLE wage(tree) = { (pear) = 1 };",
            "must keep its key types",
        ),
    ];
    for (from, to, expected) in cases {
        let errors = Model::from_text(&edited(&[(from, to)])).unwrap_err().to_string();
        assert_contains(&errors, &[expected, "--> model:"]);
    }
}

#[test]
fn check_names_an_objective_that_measures_nothing() {
    let warnings = orchard(&[(LAST_LINE, "MAXIMIZE REWARD(3);")]).lint().to_string();
    assert_contains(&warnings, &["no goal has priority 3"]);
    assert_eq!(orchard(&[]).lint().warning_count(), 0);
}
