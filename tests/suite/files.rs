//! The file formats: stored plans, the schema, scheduling benchmarks and temporal networks.

use crate::support::*;
use timeloom::controllability::Network;
use timeloom::import::{Format, import};
use timeloom::{Answer, Controllability, Model, Options, Source, explain, validate};

fn file(name: &str) -> Source {
    Source::from_path(root("tests/files").join(name)).unwrap()
}

#[test]
fn a_stored_plan_of_format_1_opens_whole() {
    let stored = file("format-1/plan.json");
    let answer = Answer::from_source(&stored).unwrap();
    validate(&Model::from_text(GREENHOUSE).unwrap(), answer.plan.as_ref().unwrap()).unwrap();
    assert_eq!(answer.to_json(), stored.text());
}

#[test]
fn unknown_keys_are_ignored_and_an_unknown_format_is_refused() {
    let stored = file("format-1/plan.json");
    let read = |from, to| Answer::from_source(&Source::new("plan", &stored.text().replace(from, to)));
    assert_eq!(
        read("\"closed\"", "\"colour\": [1], \"closed\""),
        Answer::from_source(&stored)
    );
    assert_contains(
        &read("\"format\": 1", "\"format\": 2").unwrap_err().to_string(),
        &["has format 2"],
    );
    assert_contains(
        &read("\"makespan\": 20", "\"makespan\": true").unwrap_err().to_string(),
        &["plan:4:"],
    );
}

/// python/tests/test_schema.py holds them to the schema.
#[test]
fn every_kind_of_answer_reads_back_whole() {
    let (model, dry) = (
        Model::from_text(GREENHOUSE).unwrap(),
        Model::from_text(&GREENHOUSE.replace("Pressure(3)", "Pressure(1)")).unwrap(),
    );
    let mut unsolvable = solve_with(&dry, |_| {}).answer;
    unsolvable.explanation = Some(explain(&dry, &Options::default()));
    let dynamic = solve_with(&model, |options| {
        (options.controllability, options.overlap_functional) = (Controllability::Dynamic, true)
    })
    .answer;
    for answer in [
        dynamic,
        unsolvable,
        solve_with(&model, |options| options.work_limit = Some(1)).answer,
    ] {
        assert_eq!(
            Answer::from_source(&Source::new("plan", &answer.to_json())).unwrap(),
            answer
        );
    }
}

#[test]
fn scheduling_benchmarks_import_with_their_known_makespans() {
    // In turn: 4 then 3 beside 2; the lag back forces 1 first; the stock is too low until 4; a dummy's figures are ignored.
    for (name, makespan) in [
        ("project.sm", 7),
        ("lags.sch", 5),
        ("inventory.sch", 6),
        ("stocks.rcp", 5),
    ] {
        let text = import(&file(name), Format::of(name.as_ref()).unwrap()).unwrap();
        assert_eq!(optimal(&Model::from_text(&text).unwrap()).makespan, makespan, "{name}");
    }
}

#[test]
fn a_broken_benchmark_is_refused_with_its_place() {
    let cases = [
        (
            "project.sm",
            "   3        1  ",
            "   3        2  ",
            "x:12:13: expected one mode",
        ),
        (
            "project.sm",
            "nonrenewable              :  0",
            "nonrenewable : 2",
            "only renewable",
        ),
        ("project.sm", "RESOURCEAVAIL", "AVAIL", "not a whole PSPLIB file"),
        ("lags.sch", "1 1 1 3 [3]", "1 1 1 9 [3]", "x:3:7: expected a successor"),
        (
            "lags.sch",
            "3 1 0 0\n3\n",
            "3 1 0 0\n",
            "the file ends before a capacity",
        ),
        (
            "stocks.rcp",
            "0 0 9 0 0\n",
            "0 0 9 0 0\n7\n",
            "x:7:1: the project is complete",
        ),
    ];
    for (name, from, to, message) in cases {
        let broken = Source::new("x", &file(name).text().replace(from, to));
        assert_contains(
            &import(&broken, Format::of(name.as_ref()).unwrap())
                .unwrap_err()
                .to_string(),
            &[message],
        );
    }
}

#[test]
fn networks_of_both_formats_get_their_verdicts() {
    let check = |name, from, to| {
        Network::from_source(&Source::new("x", &file(name).text().replace(from, to))).map(|network| network.check())
    };
    assert_eq!(check("wait.json", "", ""), Ok(Ok(())));
    assert_eq!(
        check("wait.json", "\"inf\"", "3.9").unwrap().unwrap_err().contingent,
        ["node 2 comes 1.5 to 4 after node 1"]
    );
    let conflict = check("foresight.stnu", "", "").unwrap().unwrap_err();
    assert_eq!(
        conflict.required,
        [
            "Landing is at most 2 after Camera",
            "Landing is at least 1 after Camera"
        ]
    );
    assert_eq!(check("foresight.stnu", ">-1<", ">0<"), Ok(Ok(())));
    assert_contains(
        &check("foresight.stnu", "UC(Landing):-9", "UC(Landing):-1")
            .unwrap_err()
            .to_string(),
        &["x:8:1", "0 <= least <= greatest"],
    );
    assert_contains(
        &check("wait.json", "1.5", "-1").unwrap_err().to_string(),
        &["constraint 1"],
    );
}
