//! Errors and warnings say what is wrong, and where.

use crate::support::*;
use timeloom::Model;

fn errors(from: &str, to: &str) -> String {
    assert!(GREENHOUSE.contains(from), "{from}");
    Model::from_text(&GREENHOUSE.replacen(from, to, 1))
        .unwrap_err()
        .to_string()
}

fn warnings(from: &str, to: &str) -> String {
    assert!(GREENHOUSE.contains(from), "{from}");
    Model::from_text(&GREENHOUSE.replacen(from, to, 1))
        .unwrap()
        .lint()
        .to_string()
}

#[test]
fn an_error_shows_its_line_with_the_place_marked() {
    let expected = "\
error: unknown component `Crat`
  --> model:31:12
   |
31 |       stay Crat.place.Parked(?where);
   |            ^^^^
   |
   = help: did you mean `Cart`?

";
    assert_eq!(
        errors("stay Cart.place.Parked(?where)", "stay Crat.place.Parked(?where)"),
        expected
    );
}

#[test]
fn each_kind_of_error_is_named() {
    let cases = [
        ("EQUALS water;", "EQUALS water", "expected `;` after this"),
        ("EQUALS water;", "EQALS water;", "did you mean `EQUALS`?"),
        ("EQUALS water;", "EQUALS watr;", "did you mean `water`?"),
        (
            "EQUALS water;",
            "STARTS-AT water;",
            "write `START-START [0, 0]` instead",
        ),
        ("EQUALS water;", "BEFORE water;", "`BEFORE` takes one range"),
        ("Spray(herbs, 4)", "Spray(herb, 4)", "did you mean `herbs`?"),
        ("Spray(herbs, 4)", "Spray(herbs)", "takes 2 arguments, not 1"),
        (
            "Spray(herbs, 4)",
            "Spray(4, 4)",
            "a symbol cannot be compared with a number",
        ),
        ("?there != ?here", "?there < ?here", "by `=` or `!=`"),
        (">= ?much", ">= ?much-1", "put spaces around a minus sign"),
        (">= ?much", ">= ?much * ?bars", "constraints are linear"),
        (">= ?much", ">= DURATION(stay)", "one `DURATION(...)` at most"),
        ("[2, 12]", "[12, 2]", "this range is empty"),
        ("[2, 12]", "[2.5, 12]", "must be a whole number"),
        ("[0, 90]", "[0, 1000000000000001]", "at most 10^15"),
        ("[0, 90]", "[0, +INF]", "must be finite"),
        ("7.5)", "7.1234567)", "six decimal places"),
        ("Tank = 6.5", "Tank = 8", "outside the reservoir's limits"),
        ("Tank = 6.5", "Pump = 1", "is not a reservoir"),
        ("second <goal>", "first <goal>", "declared twice"),
        ("second <goal>", "second", "either `<fact>` or `<goal>`"),
        ("day <fact>", "day <goal>", "cannot have a goal"),
        ("COMPONENT Pump", "COMPONNT Pump", "did you mean `COMPONENT`?"),
        ("PROBLEM", "/* PROBLEM", "no closing `*/`"),
    ];
    cases
        .iter()
        .for_each(|(from, to, message)| assert_contains(&errors(from, to), &[message, "--> model:"]));
}

#[test]
fn one_run_reports_several_errors_but_not_hundreds() {
    let broken = GREENHOUSE
        .replace("EQUALS water;", "EQUALS = = ;")
        .replace("[1, 20]", "[1 20]")
        .replace("INIT Tank = 6.5;", "INIT Tank = ;");
    assert_eq!(Model::from_text(&broken).unwrap_err().error_count(), 3);
    let goals: String = (0..500).map(|n| format!("g{n} <goal> Nowhere.t.V();\n")).collect();
    assert_eq!(
        Model::from_text(&text(9, &[], &goals))
            .unwrap_err()
            .to_string()
            .matches("unknown component")
            .count(),
        20
    );
}

#[test]
fn likely_mistakes_are_warned_of() {
    assert_eq!(Model::from_text(GREENHOUSE).unwrap().lint().warning_count(), 0);
    let cases = [
        (
            "{ _Rolling(?there); ?there != ?here; }",
            "{ }",
            "`Cart._Rolling` cannot be reached from `Parked`",
        ),
        (
            "EQUALS water;",
            "EQUALS water; BEFORE [0, +INF] water;",
            "can never hold: its relations and durations contradict",
        ),
        (
            "dusk <fact> Sky.light.Dim()",
            "dusk <fact> Sky.light.Bright()",
            "`Sky.Dim` is never observed",
        ),
        (
            "?bars = 2",
            "?bars = 4",
            "this takes 4, but the whole capacity of `Pump` is 3",
        ),
        ("[2, 4]", "[2, +INF]", "is uncontrollable and has no upper duration"),
        ("(external)", "(extrenal)", "did you mean `external`?"),
        (
            "(DOMAIN Greenhouse)",
            "(DOMAIN Garden)",
            "the problem is for the domain `Garden`",
        ),
        ("VALUE Refill() [1, 20] MEETS { Shut(); }", "", "has no VALUE block"),
        ("?there != ?here", "?there != ?elsewhere", "so it is ignored"),
        (
            "Spray(?where, ?much); Refill",
            "Spray(?where, ?where); Refill",
            "this is a second variable",
        ),
    ];
    cases
        .iter()
        .for_each(|(from, to, message)| assert_contains(&warnings(from, to), &[message]));
}

#[test]
fn a_variable_that_nearly_ties_a_target_to_its_rule_is_warned_of() {
    let warnings = |name: &str| {
        let domain = [
            "PAR_TYPE NumericParameterType n = [0, 9];
             COMP_TYPE SingletonStateVariable T(V(n), W(n)) { VALUE V(?a) [1, 2] MEETS { W(?b); } VALUE W(?a) [1, 2] MEETS { V(?b); } }
             COMPONENT C { FLEXIBLE t() } : T;",
            &rule("C", "V(?place1)", &format!("next C.t.W({name});")),
        ];
        model(10, &domain, "").warnings().to_string()
    };
    assert_contains(
        &warnings("?plcae1"),
        &["`?plcae1` is tied to nothing; did you mean `?place1`?"],
    );
    assert_eq!(["?place1", "?place2", "?any"].map(warnings), ["", "", ""]);
}

#[test]
fn warnings_of_one_kind_are_grouped() {
    let values: Vec<_> = (0..300).map(|n| format!("V{n}()")).collect();
    let warnings = model(
        9,
        &[&format!(
            "COMP_TYPE SingletonStateVariable T({}) {{ }}",
            values.join(",\n")
        )],
        "",
    )
    .lint()
    .to_string();
    assert!(
        warnings.matches("warning:").count() == 1 && warnings.contains("and 296 more of this kind"),
        "{warnings}"
    );
}

#[test]
fn no_damage_to_a_file_makes_reading_panic() {
    let cuts = GREENHOUSE.char_indices().map(|(at, _)| at);
    let damaged = cuts.flat_map(|at| {
        [
            GREENHOUSE[..at].to_owned(),
            format!("{}{}", &GREENHOUSE[..at], &GREENHOUSE[at + 1..]),
        ]
    });
    let floods =
        ["{", "(", "<", "-", "[", "9", "é", "DOMAIN D {"].map(|piece| format!("DOMAIN D {{ {}", piece.repeat(100_000)));
    let reports = damaged
        .chain(floods)
        .filter_map(|text| Model::from_text(&text).err())
        .map(|diagnostics| diagnostics.to_string());
    assert!(
        reports
            .inspect(|report| assert!(report.contains("error") && report.len() < 20_000))
            .count()
            > 3000
    );
}
