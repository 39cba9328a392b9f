//! Dynamic controllability, dispatching, replanning, and the protocol.

use crate::support::*;
use timeloom::controllability::Network;
use timeloom::execution::{Command, Event, Executive, Phase, Simulation, Summary};
use timeloom::generate::{Variant, Windows, satellite};
use timeloom::{Controllability, Model, Options, Range, validate};

fn executive(model: &Model, controllability: Controllability) -> Executive<'_> {
    let mut options = Options::default();
    (options.controllability, options.time_limit, options.work_limit) = (controllability, None, Some(20_000));
    Executive::new(model, &options).unwrap()
}

fn simulate(executive: &Executive, runs: usize, change: impl FnOnce(&mut Simulation)) -> Summary {
    let (mut simulation, mut summary) = (Simulation::default(), Summary::default());
    change(&mut simulation);
    (0..runs).for_each(|_| _ = simulation.run(executive, &mut summary));
    summary
}

/// The quick way to film a landing is to start the camera just before it, which takes foresight. The slow way waits.
fn landing() -> Model {
    let ways = rule("Lander", "_Descend()", "film Camera.t.Live(); END-START [-2, -1] film;")
        + &rule("Lander", "_Descend()", "film Camera.t.Replay(); BEFORE [0, +INF] film;");
    let camera = "COMP_TYPE SingletonStateVariable C(Live(), Replay()) { VALUE Live() [3, 3] VALUE Replay() [6, 6] } COMPONENT Camera { FLEXIBLE t() } : C;";
    model(
        30,
        &[&machine("Lander", &[("_Descend", "[4, 10]")]), camera, &ways],
        "down <goal> Lander.t._Descend();",
    )
}

#[test]
fn a_pseudo_controllable_plan_fails_where_the_dynamic_one_does_not() {
    let model = landing();
    let [mut pseudo, dynamic] = [Controllability::Pseudo, Controllability::Dynamic].map(|asked| {
        solve_with(&model, |options| options.controllability = asked)
            .answer
            .plan
            .unwrap()
    });
    assert_eq!(
        (pseudo.makespan, dynamic.makespan, dynamic.worst_case_makespan),
        (5, 10, Some(16))
    );
    assert_contains(
        &Network::from_plan(&pseudo).unwrap().check().unwrap_err().to_string(),
        &["Lander#0.end (_Descend()) comes 4 to 10", "Camera#0.start (Live())"],
    );
    assert_eq!(Network::from_plan(&dynamic).unwrap().check(), Ok(()));
    pseudo.controllability = Controllability::Dynamic;
    assert_contains(
        &validate(&model, &pseudo).unwrap_err().message,
        &["not dynamically controllable"],
    );
    let hopeful = simulate(&executive(&model, Controllability::Pseudo), 40, |_| {});
    assert!(hopeful.failures.len() > 10);
    assert_contains(&hopeful.to_string(), &["--controllability dynamic"]);
    let summary = simulate(&executive(&model, Controllability::Dynamic), 40, |_| {});
    assert_eq!(
        (
            summary.makespans.len(),
            summary.replans,
            summary.makespans[0],
            summary.makespans[39]
        ),
        (40, 0, 10, 16)
    );
}

#[test]
fn a_wait_ends_at_the_observation_or_at_its_time() {
    let problem = "a <goal> A.t._Run() AT [0, 0] [0, +INF] [0, +INF]; b <goal> B.t.Run(); a END-START [-3, 9] b;";
    let model = model(
        30,
        &[
            &machine("A", &[("_Run", "[1, 10]")]),
            &machine("B", &[("Run", "[1, 1]")]),
        ],
        problem,
    );
    let start_of_b = |duration: i64| {
        let (mut executive, mut starts) = (executive(&model, Controllability::Dynamic), Vec::new());
        for time in 0..=10 {
            let event = if time == duration {
                Event::Completed {
                    time,
                    token: "A#0".into(),
                }
            } else {
                Event::Tick { time }
            };
            starts.extend(
                executive
                    .handle(&event)
                    .unwrap()
                    .into_iter()
                    .filter(|command| matches!(command, Command::Start { value, .. } if value == "Run"))
                    .map(|_| time),
            );
        }
        starts
    };
    assert_eq!([2, 7, 10].map(start_of_b), [[2], [7], [7]]);
}

#[test]
fn flexible_observations_are_the_worlds_to_pick() {
    let model = Model::from_text(GREENHOUSE).unwrap();
    let summary = simulate(&executive(&model, Controllability::Dynamic), 100, |_| {});
    let worst = solve_with(&model, |options| options.controllability = Controllability::Dynamic)
        .answer
        .plan
        .unwrap()
        .worst_case_makespan;
    assert_eq!(
        (
            summary.failures.len(),
            summary.replans,
            summary.makespans.last().copied()
        ),
        (0, 0, worst)
    );
}

/// Ticks from one wait to the next. The first downlink ends as `first` says, and the others as soon as they can.
fn run_with(model: &Model, first: impl Fn(i64, String) -> Event) -> (Executive<'_>, Vec<Command>) {
    let (mut executive, mut all, mut ending, mut wake) =
        (executive(model, Controllability::Dynamic), Vec::new(), None::<Event>, 0);
    while executive.phase() == Phase::Running {
        for command in executive
            .handle(
                &ending
                    .take_if(|event| event.time() <= wake)
                    .unwrap_or(Event::Tick { time: wake }),
            )
            .unwrap()
        {
            let is_first = !all.iter().any(|command| {
                matches!(
                    command,
                    Command::Start {
                        contingent: Some(_),
                        ..
                    }
                )
            });
            match command.clone() {
                Command::Start {
                    time,
                    token,
                    contingent: Some(_),
                    ..
                } => {
                    ending = Some(if is_first {
                        first(time, token)
                    } else {
                        Event::Completed { time: time + 5, token }
                    })
                }
                Command::Wait { until, .. } => wake = until,
                _ => {}
            }
            all.push(command);
        }
    }
    (executive, all)
}

#[test]
fn an_overrun_is_noticed_at_once_and_replanning_keeps_the_past_and_what_is_owed() {
    let model = satellite(Variant::Complete, 3, Windows::One, Windows::One)
        .build()
        .unwrap();
    let (executive, commands) = run_with(&model, |start, token| Event::Completed {
        time: start + 11,
        token,
    });
    let trace = executive.trace();
    let plan = trace.answer.plan.unwrap();
    let late = plan.tokens().find(|(_, token)| token.value == "_Downlink").unwrap().1;
    let replanned: Vec<_> = commands
        .iter()
        .filter_map(|command| {
            if let Command::Replanned { time, .. } = command {
                Some(*time)
            } else {
                None
            }
        })
        .collect();
    assert_eq!(
        (replanned, late.duration),
        (vec![late.start.lower().unwrap() + 9], Range::point(11))
    );
    assert_eq!((trace.verdict.is_ok(), trace.deviations), (true, vec![late.id.clone()]));
    assert_eq!(
        ["Observe", "_Downlink"].map(|value| plan.tokens().filter(|(_, token)| token.value == value).count()),
        [3, 3]
    );
    // But for the overrun itself, the whole trace is a valid plan of the model.
    let domain = satellite(Variant::Complete, 3, Windows::One, Windows::One);
    let lenient =
        Model::from_text(&(domain.domain_text().replace("[5, 8]", "[5, 11]") + &domain.problem_text("P"))).unwrap();
    validate(&lenient, &plan).unwrap();
}

#[test]
fn a_failed_downlink_is_made_again_and_its_charge_stays_spent() {
    let model = satellite(Variant::Complete, 2, Windows::One, Windows::One)
        .build()
        .unwrap();
    let (executive, _) = run_with(&model, |start, token| Event::Failed { time: start + 2, token });
    let trace = executive.trace();
    let counts = ["_Downlink", "CONSUMPTION", "PRODUCTION"].map(|value| {
        trace
            .answer
            .plan
            .as_ref()
            .unwrap()
            .tokens()
            .filter(|(_, token)| token.value == value)
            .count()
    });
    assert_eq!(
        (trace.verdict.is_ok(), executive.replans(), counts),
        (true, 1, [3, 5, 1])
    );
}

#[test]
fn every_run_that_finishes_under_injected_faults_has_a_valid_trace() {
    for model in [
        Model::from_text(GREENHOUSE).unwrap(),
        satellite(Variant::Complete, 9, Windows::Three, Windows::Two)
            .build()
            .unwrap(),
    ] {
        let summary = simulate(&executive(&model, Controllability::Dynamic), 25, |world| {
            (world.overrun_rate, world.failure_rate) = (0.15, 0.1)
        });
        assert!(summary.replans > 15 && summary.makespans.len() > 15, "{summary}");
        assert!(
            summary
                .failures
                .iter()
                .all(|failure| failure.1.contains("no plan was found")),
            "{summary}"
        );
    }
}

#[test]
fn the_example_platform_runs_a_plan_as_a_separate_process() {
    let folder = Folder::with(&[]);
    folder.run("generate satellite --goals 3 -o model.ddl", 0);
    let timeloom = std::path::Path::new(env!("CARGO_BIN_EXE_timeloom"));
    let platform = timeloom.with_file_name("examples").join("platform");
    let mut command = std::process::Command::new(&platform);
    command
        .arg(timeloom)
        .args("execute model.ddl --controllability dynamic --trace trace.json".split(' '))
        .current_dir(folder.path(""));
    let output = command
        .output()
        .expect("`cargo test` builds the examples; with `--test`, run `cargo build --profile test --examples` first");
    assert!(output.status.success());
    assert_contains(
        &String::from_utf8_lossy(&output.stdout),
        &["start Payload#1 Observe", r#"{"type":"finished","time":500}"#],
    );
    folder.run("validate model.ddl trace.json", 0);
}

#[test]
fn bad_messages_are_reported_and_the_trace_survives_the_end_of_input() {
    let folder = Folder::with(&[("model.ddl", GREENHOUSE)]);
    let lines: [&[u8]; 8] = [
        br#"{"type":"tick","time":0}"#,
        br#"{"type":"tick","time":1}"#,
        b"tick 2",
        br#"{"type":"tick","time":0}"#,
        br#"{"type":"dance","time":2}"#,
        br#"{"type":"completed","time":2,"token":"Nobody#7"}"#,
        br#"{"type":"completed","time":2,"token":"Sky#1"}"#,
        b"\xff\xfe",
    ];
    let run = folder.feed("execute model.ddl --trace trace.json", &lines.join(&b'\n'));
    assert_eq!((run.status, run.stdout.matches(r#""type":"rejected""#).count()), (1, 6));
    let reports = [
        "line 3 is ignored: this is not an event",
        "line 4 is ignored: this is late",
        "unknown variant `dance`",
        "no token `Nobody#7`",
        "not UTF-8",
        "the input ended",
    ];
    assert_contains(&run.stderr, &reports);
    assert_contains(
        &folder.read("trace.json"),
        &[r#""id": "Cart#0", "value": "Parked", "args": ["shed"], "start": [0, 0]"#],
    );
    assert_contains(
        &folder.feed("execute model.ddl", lines[0]).stderr,
        &["the trace so far", "Cart#0"],
    );
}

#[test]
fn a_deadline_that_has_been_missed_aborts_and_the_trace_can_be_drawn() {
    let model = model(
        60,
        &[&machine("A", &[("_Run", "[10, 14]")])],
        "a <goal> A.t._Run() AT [0, 0] [0, 15] [1, +INF];",
    );
    let mut executive = executive(&model, Controllability::Dynamic);
    executive.handle(&Event::Tick { time: 0 }).unwrap();
    let running = executive.trace().answer.plan.unwrap();
    assert_contains(&timeloom::report::svg(&model, &running).unwrap(), &["bar goal narrow"]);
    let commands = executive
        .handle(&Event::Completed {
            time: 18,
            token: "A#0".to_owned(),
        })
        .unwrap();
    assert!(matches!(commands.last(), Some(Command::Aborted { reason, .. }) if reason.contains("breaks a bound")));
    let ended = executive.trace().answer.plan.unwrap();
    assert_contains(
        &validate(&model, &ended).unwrap_err().message,
        &["A#0 failed or left its ranges"],
    );
}

#[test]
fn a_failed_token_has_its_resource_tokens_stopped() {
    let uses = rule("A", "Run()", "use R.t.REQUIREMENT(1); EQUALS use;");
    let domain = [
        &*machine("A", &[("Run", "[10, 10]")]),
        &resource("R", "Renewable(1)"),
        &uses,
    ];
    let model = model(60, &domain, "a <goal> A.t.Run();");
    let mut executive = executive(&model, Controllability::Dynamic);
    executive.handle(&Event::Tick { time: 0 }).unwrap();
    let commands = executive
        .handle(&Event::Failed {
            time: 4,
            token: "A#0".to_owned(),
        })
        .unwrap();
    assert!(
        matches!(&commands[..], [Command::Stop { time: 4, token, .. }, Command::Replanned { .. }, ..] if token == "R#0")
    );
}
