//! Pictures, exports and differences. The page itself is tested in a browser, by tests/browser.

use crate::support::*;
use timeloom::{Answer, Model, Source, report};

fn stored(change: impl Fn(&str) -> String) -> Answer {
    Answer::from_source(&Source::new(
        "plan",
        &change(include_str!("../files/format-1/plan.json")),
    ))
    .unwrap()
}

#[test]
fn names_stay_text_in_pictures_and_in_csv() {
    let model = Model::from_text(&GREENHOUSE.replace("Cart", "@Cart")).unwrap();
    let plan = stored(|text| text.replace("Cart", "@Cart").replace("Hose#1", "</script><img src=x>"))
        .plan
        .unwrap();
    assert!(!report::html(&model, &plan).unwrap().contains("<img"));
    let picture = report::svg(&model, &plan).unwrap();
    assert!(
        roxmltree::Document::parse(&picture)
            .unwrap()
            .descendants()
            .any(|node| node.text() == Some("@Cart"))
    );
    assert_contains(
        &report::csv(&plan),
        &[
            "component,token,value,label,start,end,latest_start,latest_end\n'@Cart,'@Cart#0,Parked(shed),home,0,",
            ",\"Spray(herbs, 4)\",first,6,10,",
        ],
    );
}

#[test]
fn a_band_spans_the_levels_of_all_schedules_at_each_time() {
    let facts = "a <fact> R.t.CONSUMPTION(3) AT [2, 6] [0, 9] [0, 0]; b <fact> R.t.PRODUCTION(2) AT [0, 9] [4, 8] [0, 0]; a BEFORE [0, +INF] b;";
    let model = model(9, &[&resource("R", "Consumable(0, 5)")], facts);
    assert_contains(
        &report::html(&model, &optimal(&model)).unwrap(),
        &[r#""steps":[[0,5.0,5.0],[2,2.0,5.0],[6,2.0,4.0],[8,4.0,4.0]]"#],
    );
}

#[test]
fn the_platinum_export_has_its_layout() {
    let within = rule("A", "_Send()", "w Window.t.Open(); DURING [0, +INF] [1, 20] w;");
    let model = model(
        20,
        &[WINDOW, &machine("A", &[("_Send", "[2, 6]")]), &within],
        "w <fact> Window.t.Open() AT [3, 3] [15, 15] [12, 12]; a <goal> A.t._Send();",
    );
    let expected = "horizon = 20\nplan {\n\ttimelines {\n\t\tA {\n\
        \t\t\ttoken 0  { Idle [3,12] [3, 12] }\n\t\t\ttoken 1 uncontrollable { _Send [5,14] [2, 6] }\n\t\t\ttoken 2  { Idle [20,20] [6, 15] }\n\
        \t\t}\n\t}\n\trelations {\n\t\tA 0 meets A 1\n\t\tA 1 meets A 2\n\t\tA 1 during [0,20]  [1,20] Window 3\n\t}\n}\n\
        observation {\n\ttimelines {\n\t\tWindow {\n\t\t\ttoken 3  { Open [15,15] [12, 12] }\n\t\t}\n\t}\n}\n";
    assert_eq!(report::platinum(&optimal(&model)), expected);
}

#[test]
fn a_diff_names_what_was_added_removed_moved_and_resized() {
    let solved = |from, to| solve_with(&Model::from_text(&GREENHOUSE.replace(from, to)).unwrap(), |_| {}).answer;
    let (old, lines) = (solved("", ""), |changes: Vec<report::Difference>| {
        changes.iter().map(|change| format!("{change}\n")).collect::<String>()
    });
    assert_eq!(report::diff(&old, &old), []);
    let smaller = solved("beans, 5", "beans, 2");
    assert_contains(
        &lines(report::diff(&old, &smaller)),
        &[
            "makespan  20 -> 14",
            "removed   Hose: Refill()",
            "moved     Hose: Spray(beans, 5) (second): start",
            "arguments Hose:",
            "amount    Tank: CONSUMPTION(5)",
        ],
    );
    assert_contains(&lines(report::diff(&smaller, &old)), &["added     Tank: PRODUCTION("]);
    assert_contains(
        &lines(report::diff(&old, &solved("Pressure(3)", "Pressure(1)"))),
        &["optimal -> unsolvable"],
    );
}

#[test]
fn the_platinum_export_has_platinums_names_and_marks_no_observation() {
    let sky = WINDOW.replace("Open", "_Open");
    let problem = "w <fact> Window.t._Open() AT [0, 0] [20, 20] [20, 20]; a <goal> A.t.Run(); b <goal> B.t.Run();
        a START-START [1, 2] b; a START-END [0, 9] b; a END-END [0, 8] b;";
    let [a, b] = ["A", "B"].map(|name| machine(name, &[("Run", "[2, 4]")]));
    let export = report::platinum(&optimal(&model(20, &[&sky, &a, &b], problem)));
    assert_contains(
        &export,
        &[
            "start_before_start [1,2]",
            "start_before_end [0,9]",
            "end_before_end [0,8]",
        ],
    );
    assert!(!export.contains("uncontrollable"), "{export}");
}

#[test]
fn names_from_files_cannot_steer_the_terminal() {
    let plan = include_str!("../files/format-1/plan.json");
    let hostile = plan.replacen(r#""Parked""#, r#""\u001b[2J\u009b\nvalid""#, 1);
    let folder = Folder::with(&[("model.ddl", GREENHOUSE), ("old.json", plan), ("new.json", &hostile)]);
    let runs = [
        ("validate model.ddl new.json", 1),
        ("diff old.json new.json", 0),
        ("check \u{1b}[2J.ddl", 2),
    ];
    for (line, status) in runs {
        let run = folder.run(line, status);
        let shown = run.stdout + &run.stderr;
        assert_contains(&shown, &[r"\u001b[2J"]);
        assert!(
            !shown.contains(['\u{1b}', '\u{9b}']) && !shown.contains("\nvalid"),
            "{shown:?}"
        );
    }
}
