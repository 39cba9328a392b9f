//! Each command and each form of a plan knows of objectives, dropped goals and dates.

use super::{ORCHARD, edited, orchard, scores};
use crate::support::*;
use timeloom::execution::{Command, Event, Executive, Phase, Simulation, Summary};
use timeloom::{Answer, Options, Source, report, validate};

fn solved() -> Folder {
    let richer = edited(&[("REWARD 9 PRIORITY 2", "REWARD 9")]);
    let folder = Folder::with(&[("m.ddl", ORCHARD), ("richer.ddl", &richer)]);
    folder.run("solve m.ddl -o plan.json", 0);
    folder
}

#[test]
fn text_csv_and_pictures_show_objectives_dates_and_reasons() {
    let folder = solved();
    let everywhere = [
        "maximize REWARD(1): 7 (proved best)",
        "UTC+02:00",
        "plums: conflicts with apples, pears",
    ];
    let text = folder.run("solve m.ddl", 0).stdout;
    assert_contains(&text, &everywhere);
    assert_contains(&text, &["start 2027-09-06 07:12..07:34", "quinces: cannot be had"]);
    let svg = folder.run("report m.ddl plan.json --format svg", 0).stdout;
    assert_contains(&svg, &everywhere);
    assert_contains(&svg, &[">2027-09-06 07:30<"]);
    assert_contains(&folder.run("report m.ddl plan.json", 0).stdout, &everywhere);
    let csv = folder.run("report m.ddl plan.json --format csv", 0).stdout;
    assert_contains(
        &csv,
        &["latest_end,start_date", "pears,12,37,34,59,2027-09-06T07:12:00+02:00,"],
    );
    assert!(!folder.run("solve m.ddl --no-explain", 0).stdout.contains("conflicts"));
}

#[test]
fn why_answers_for_one_goal() {
    let folder = solved();
    assert_eq!(
        folder.run("why m.ddl plan.json plums", 0).stdout,
        "plums: conflicts with apples, pears\n"
    );
    assert_contains(
        &folder.run("why m.ddl plan.json quinces --format json", 0).stdout,
        &["\"impossible\""],
    );
    assert_contains(
        &folder.run("why m.ddl plan.json pears", 1).stderr,
        &["the plan keeps `pears`"],
    );
    assert_contains(
        &folder.run("why m.ddl plan.json plum", 2).stderr,
        &["did you mean `plums`?"],
    );
    assert_contains(
        &folder.run("why richer.ddl plan.json plums", 2).stderr,
        &["not valid for this model"],
    );
}

#[test]
fn a_goal_that_costs_more_than_it_earns_is_not_called_a_conflict() {
    let model = orchard(&[("FINAL(Crates) >= 1;", "MAXIMIZE REWARD - 2 * COST;")]);
    let reason = timeloom::why(&model, &optimal(&model), "pears", &Options::default()).unwrap();
    assert_eq!(reason.kind, timeloom::plan::ReasonKind::Unprofitable);
}

#[test]
fn validate_refuses_a_false_value_a_false_bound_and_a_false_list() {
    let folder = solved();
    assert_contains(
        &folder.run("validate m.ddl plan.json", 0).stdout,
        &["minimize COST + LATENESS: 6"],
    );
    let cases = [
        ("\"value\": 6,", "\"value\": 5.5,", "is 6, not 5.5"),
        ("\"bound\": 7", "\"bound\": 6", "better than its bound"),
        (
            "[\"plums\", \"quinces\"]",
            "[\"quinces\"]",
            "`dropped` does not list it",
        ),
        ("\"minute\"", "\"hour\"", "clock is not the model's"),
    ];
    for (from, to, expected) in cases {
        let text = folder.read("plan.json").replacen(from, to, 1);
        let plan = Answer::from_source(&Source::new("plan", &text)).unwrap().plan.unwrap();
        assert_contains(&validate(&orchard(&[]), &plan).unwrap_err().message, &[expected]);
    }
}

#[test]
fn the_plan_file_reads_back_whole() {
    let text = solved().read("plan.json");
    assert_eq!(
        Answer::from_source(&Source::new("plan", &text)).unwrap().to_json(),
        text
    );
}

#[test]
fn diff_names_the_goals_that_change_sides() {
    let [old, new] =
        [orchard(&[]), orchard(&[("REWARD 9 PRIORITY 2", "REWARD 9")])].map(|model| solve_with(&model, |_| {}).answer);
    let lines: String = report::diff(&old, &new)
        .iter()
        .map(|change| format!("{change}\n"))
        .collect();
    assert_contains(
        &lines,
        &[
            "dropped   pears",
            "kept      plums",
            "objective maximize REWARD(1): 7 -> 13",
        ],
    );
}

#[test]
fn compare_judges_by_the_objectives() {
    let folder = solved();
    assert_contains(
        &folder.run("compare m.ddl --backend native,lp", 0).stdout,
        &["objective", "gap %", "7.0"],
    );
    let saved = folder.run("compare m.ddl --format json", 0).stdout;
    // A baseline with a longer makespan is still the better one if it earned more.
    let better = saved
        .replace("\"makespan\": 37", "\"makespan\": 50")
        .replacen("\"value\": 7", "\"value\": 8", 1);
    std::fs::write(folder.path("same.json"), saved).unwrap();
    std::fs::write(folder.path("better.json"), better).unwrap();
    folder.run("compare m.ddl --baseline same.json", 0);
    let run = folder.run("compare m.ddl --baseline better.json", 1);
    assert_contains(&(run.stdout + &run.stderr), &["regression", "REWARD(1) 8"]);
}

#[test]
fn a_starting_plan_is_judged_by_the_new_rewards() {
    let old = std::sync::Arc::new(optimal(&orchard(&[])));
    let model = orchard(&[("REWARD 3", "REWARD 30")]);
    let outcome = solve_with(&model, |options| {
        (options.start_from, options.work_limit) = (Some(old), Some(0))
    });
    assert_eq!(scores(&outcome.answer.plan.unwrap())[0], "REWARD(1) = 34");
}

#[test]
fn replanning_drops_the_least_valuable_goal_and_says_so() {
    // One picker has time for both trees, unless the walk to the first takes far too long.
    let model = orchard(&[
        ("{ ann, bo }", "{ ann }"),
        ("[25, 25]", "[15, 15]"),
        ("b <fact> Pickers[bo]", "// "),
    ]);
    let mut executive = Executive::new(&model, &Options::default()).unwrap();
    assert_eq!(executive.dropped(), ["plums", "quinces"]);
    let (mut wake, mut arrival, mut dropped) = (0, None, Vec::new());
    while executive.phase() == Phase::Running {
        let event = arrival.take_if(|event: &mut Event| event.time() <= wake);
        for command in executive.handle(&event.unwrap_or(Event::Tick { time: wake })).unwrap() {
            match command {
                Command::Start {
                    time,
                    token,
                    contingent: Some(_),
                    ..
                } => arrival = Some(Event::Completed { time: time + 30, token }),
                Command::Wait { until, .. } => wake = until,
                Command::Replanned { dropped: goals, .. } => dropped.extend(goals),
                _ => {}
            }
        }
    }
    assert_eq!(
        (executive.phase(), dropped),
        (Phase::Finished, vec!["pears".to_owned()])
    );
    assert_eq!(
        executive.trace().answer.plan.unwrap().dropped(),
        ["pears", "plums", "quinces"]
    );
}

#[test]
fn a_simulation_counts_the_goals_that_replans_drop() {
    let model = orchard(&[("[25, 25]", "[44, 44]")]);
    let executive = Executive::new(&model, &Options::default()).unwrap();
    let (mut simulation, mut summary) = (Simulation::default(), Summary::default());
    simulation.overrun_rate = 1.0;
    (0..4).for_each(|_| _ = simulation.run(&executive, &mut summary));
    assert_eq!(summary.failures, []);
    assert_contains(&summary.to_string(), &["dropped    pears, in "]);
}
