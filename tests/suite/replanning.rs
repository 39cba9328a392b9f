//! What the executive does when the platform or the world does not keep to the plan.

use crate::support::*;
use timeloom::execution::{Command, Event, Executive, Phase, Simulation, Summary};
use timeloom::plan::Argument;
use timeloom::{Controllability, Model, Options, Stop};

const CART: &str = "PAR_TYPE EnumerationParameterType place = { yard, field, barn };
    COMP_TYPE SingletonStateVariable Motion(At(place), Go(place, place)) {
      VALUE At(?p) [1, +INF] MEETS { Go(?from, ?to); ?from = ?p; ?to != ?p; }
      VALUE Go(?from, ?to) [5, 5] MEETS { At(?p); ?p = ?to; } }
    COMPONENT Cart { FLEXIBLE t() } : Motion;";
const PARKED: &str = "parked <fact> Cart.t.At(yard) AT [0, 0] [1, +INF] [1, +INF];";

fn sowing(problem: &str) -> Model {
    let there = rule(
        "Arm",
        "Sow()",
        "stay Cart.t.At(field); DURING [0, +INF] [0, +INF] stay;",
    );
    model(60, &[CART, &machine("Arm", &[("Sow", "[2, 2]")]), &there], problem)
}

fn executive(model: &Model, controllability: Controllability) -> Executive<'_> {
    let mut options = Options::default();
    (options.controllability, options.time_limit, options.work_limit) = (controllability, None, Some(20_000));
    Executive::new(model, &options).unwrap()
}

/// Runs to the end. The tick for a time comes at `late` of it, and each event comes before any tick that is no sooner.
fn run(model: &Model, late: impl Fn(i64) -> i64, events: &[Event]) -> Vec<String> {
    let mut executive = executive(model, Controllability::Dynamic);
    let mut events = events.iter().cloned().peekable();
    let mut names = std::collections::BTreeMap::new();
    let mut log = Vec::new();
    let mut wake = 0;
    while executive.phase() == Phase::Running {
        let time = late(wake).max(executive.now());
        let event = events
            .next_if(|event| event.time() <= time)
            .unwrap_or(Event::Tick { time });
        for command in executive.handle(&event).unwrap() {
            match command {
                Command::Start {
                    time,
                    token,
                    value,
                    args,
                    ..
                } => {
                    let args: Vec<_> = args.iter().map(Argument::to_string).collect();
                    names.insert(token.clone(), format!("{value}({})", args.join(", ")));
                    log.push(format!("{time} start {}", names[&token]));
                }
                Command::Stop { time, token, .. } => log.push(format!("{time} stop {}", names[&token])),
                Command::Wait { until, .. } => wake = until,
                Command::Replanned { time, .. } => log.push(format!("{time} replanned")),
                Command::Finished { time, .. } => log.push(format!("{time} finished")),
                Command::Aborted { time, reason, .. } => log.push(format!("{time} aborted: {reason}")),
                other => panic!("{other:?}"),
            }
        }
    }
    assert_eq!(
        executive.trace().verdict.is_ok(),
        executive.phase() == Phase::Finished,
        "{log:?}"
    );
    log
}

#[track_caller]
fn assert_in_order(log: &[String], expected: &[&str]) {
    let mut rest = log.iter();
    for line in expected {
        assert!(
            rest.any(|entry| entry.starts_with(line)),
            "no `{line}` in its place in {log:#?}"
        );
    }
}

fn failed(time: i64, token: &str) -> Event {
    let token = token.to_owned();
    Event::Failed { time, token }
}

fn completed(time: i64, token: &str) -> Event {
    let token = token.to_owned();
    Event::Completed { time, token }
}

#[test]
fn a_failed_drive_leaves_the_cart_where_it_was() {
    let model = sowing(&format!("{PARKED} g <goal> Arm.t.Sow();"));
    let log = run(&model, |time| time, &[failed(3, "Cart#1")]);
    let expected = [
        "3 replanned",
        "3 start At(yard)",
        "4 start Go(yard, field)",
        "9 start Sow()",
        "60 finished",
    ];
    assert_in_order(&log, &expected);
}

#[test]
fn a_first_token_that_fails_goes_back_to_what_the_model_puts_before_it() {
    let model = sowing("d <goal> Cart.t.Go(barn, field); g <goal> Arm.t.Sow();");
    let log = run(&model, |time| time, &[failed(2, "Cart#0")]);
    assert_in_order(
        &log,
        &[
            "2 start At(barn)",
            "3 start Go(barn, field)",
            "8 start Sow()",
            "60 finished",
        ],
    );
}

#[test]
fn a_failure_may_say_what_the_timeline_now_holds() {
    let model = sowing(&format!("{PARKED} g <goal> Arm.t.Sow();"));
    let line = |rest: &str| format!(r#"{{"type":"failed","time":3,"token":"Cart#1",{rest}}}"#);
    let event = |rest: &str| serde_json::from_str::<Event>(&line(rest));
    let at_barn = r#""value":"At","args":["barn"]"#;
    assert_eq!(serde_json::to_string(&event(at_barn).unwrap()).unwrap(), line(at_barn));
    let log = run(&model, |time| time, &[event(at_barn).unwrap()]);
    assert_in_order(
        &log,
        &[
            "3 start At(barn)",
            "4 start Go(barn, field)",
            "9 start Sow()",
            "60 finished",
        ],
    );

    assert_contains(&event(r#""args":["barn"]"#).unwrap_err().to_string(), &["no `value`"]);
    let mut executive = executive(&model, Controllability::Dynamic);
    for time in [0, 1] {
        executive.handle(&Event::Tick { time }).unwrap();
    }
    for (rest, reason) in [
        (r#""value":"Lost""#, "no value `Lost`"),
        (r#""value":"At","args":[7]"#, "do not fit"),
    ] {
        assert_contains(
            &executive.handle(&event(rest).unwrap()).unwrap_err().to_string(),
            &[reason],
        );
    }
    assert_eq!(executive.replans(), 0);
}

#[test]
fn a_late_tick_is_a_deviation_and_the_run_goes_on() {
    let model = sowing(&format!("{PARKED} g <goal> Arm.t.Sow();"));
    let once = run(&model, |time| time + i64::from(time == 6), &[]);
    assert_in_order(
        &once,
        &["7 stop Go(yard, field)", "7 replanned", "7 start Sow()", "60 finished"],
    );
    let always = run(&model, |time| time + 2, &[]);
    assert_in_order(
        &always,
        &[
            "2 start At(yard)",
            "5 start Go(yard, field)",
            "12 start Sow()",
            "62 finished",
        ],
    );
}

#[test]
fn a_late_tick_that_costs_a_goal_aborts_at_once() {
    for at in ["[0, 6] [0, +INF] [0, +INF]", "[0, +INF] [0, 8] [0, +INF]"] {
        let model = sowing(&format!("{PARKED} g <goal> Arm.t.Sow() AT {at};"));
        assert_in_order(&run(&model, |time| time + i64::from(time == 6), &[]), &["7 aborted"]);
    }
}

#[test]
fn an_overrun_of_what_a_goal_allows_aborts_when_it_happens() {
    let worker = machine("A", &[("_Run", "[2, 6]")]);
    let model = model(90, &[&worker], "a <goal> A.t._Run() AT [0, 0] [0, +INF] [0, 8];");
    assert_in_order(
        &run(&model, |time| time, &[completed(10, "A#0")]),
        &["7 replanned", "9 aborted"],
    );
}

#[test]
fn a_token_that_waits_for_an_overrun_is_stopped_on_time() {
    // The oven may be kept warm for 4 at most, and the bake must follow the dough.
    let oven = "COMP_TYPE SingletonStateVariable O(Warm(), Off(), Bake()) {
        VALUE Warm() [1, 4] MEETS { Bake(); Off(); } VALUE Off() [2, +INF] MEETS { Warm(); }
        VALUE Bake() [3, 3] MEETS { Off(); } } COMPONENT Oven { FLEXIBLE t() } : O;";
    let problem = "w <fact> Oven.t.Warm() AT [0, 0] [0, +INF] [0, +INF];
        d <goal> Mixer.t._Knead() AT [0, 0] [0, +INF] [0, +INF]; b <goal> Oven.t.Bake(); d BEFORE [0, +INF] b;";
    let domain = [oven, &machine("Mixer", &[("_Knead", "[2, 4]")])];
    let log = run(&model(40, &domain, problem), |time| time, &[completed(6, "Mixer#0")]);
    assert_in_order(
        &log,
        &[
            "4 stop Warm()",
            "4 replanned",
            "4 start Off()",
            "7 start Bake()",
            "40 finished",
        ],
    );

    let tied = model(40, &domain, &format!("{problem} w EQUALS d;"));
    let log = run(&tied, |time| time, &[completed(6, "Mixer#0")]);
    assert_in_order(&log, &["4 stop Warm()", "5 aborted"]);

    // The platform may also tick first, and report at the same instant.
    let mut executive = executive(&tied, Controllability::Dynamic);
    let events = [
        Event::Tick { time: 0 },
        Event::Tick { time: 4 },
        completed(4, "Mixer#0"),
    ];
    let commands: Vec<_> = events
        .iter()
        .flat_map(|event| executive.handle(event).unwrap())
        .collect();
    let stops = commands
        .iter()
        .filter(|command| matches!(command, Command::Stop { token, .. } if token == "Oven#0"));
    assert_eq!(
        (stops.count(), executive.phase(), executive.replans()),
        (1, Phase::Running, 0)
    );
}

#[test]
fn what_was_drawn_for_a_token_still_to_come_is_not_drawn_again() {
    let draws = rule("A", "_Weld()", "gas Tank.t.CONSUMPTION(3); AFTER [1, +INF] gas;");
    let asks = rule("Job", "Do()", "weld <!> A.t._Weld(); EQUALS weld;");
    let worker = machine("A", &[("_Fetch", "[2, 4]"), ("_Weld", "[1, 3]")]);
    let job = machine("Job", &[("Do", "[1, +INF]")]);
    let domain = [&*worker, &job, &resource("Tank", "Consumable(0, 4)"), &draws, &asks];
    let model = model(
        50,
        &domain,
        "f <goal> A.t._Fetch(); j <goal> Job.t.Do(); f BEFORE [0, +INF] j;",
    );
    let log = run(&model, |time| time, &[completed(7, "A#0"), completed(10, "A#2")]);
    assert_in_order(
        &log,
        &[
            "0 start CONSUMPTION(3)",
            "5 replanned",
            "8 start _Weld()",
            "10 stop Do()",
            "50 finished",
        ],
    );
    assert_eq!(log.iter().filter(|line| line.contains("start CONSUMPTION")).count(), 1);
}

#[test]
fn a_token_of_the_worlds_that_takes_no_time_is_started() {
    let model = model(
        9,
        &[&machine("A", &[("_Ping", "[0, 0]")])],
        "a <goal> A.t._Ping(); b <goal> A.t._Ping();",
    );
    let mut summary = Summary::default();
    Simulation::default().run(&executive(&model, Controllability::Dynamic), &mut summary);
    assert_eq!((summary.makespans, summary.replans), (vec![1], 0));
}

#[test]
fn a_simulation_ends_at_its_deadline_and_the_run_is_not_counted() {
    let model = sowing(&format!("{PARKED} g <goal> Arm.t.Sow();"));
    let mut simulation = Simulation::default();
    simulation.deadline = Some(std::time::Instant::now());
    let mut summary = Summary::default();
    simulation.run(&executive(&model, Controllability::Pseudo), &mut summary);
    assert_eq!((summary.runs, summary.stop), (0, Some(Stop::Time)));
}

#[test]
fn a_new_plan_puts_nothing_in_the_past() {
    // `Heat` has no rule, and only a target asks for it.
    let after = rule("A", "Run()", "heat B.t.Heat(); AFTER [0, +INF] heat;");
    let domain = [
        &*machine("A", &[("Run", "[2, 2]")]),
        &machine("B", &[("Heat", "[3, 3]")]),
        &after,
    ];
    let log = run(&model(30, &domain, "a <goal> A.t.Run();"), |time| time.max(5), &[]);
    assert_in_order(&log, &["5 replanned", "5 start Heat()", "8 start Run()", "10 finished"]);
}
