//! What is proved of large problems without any search.

use crate::support::*;
use fastrand::Rng;
use timeloom::audit::{self, Pruning};
use timeloom::{Model, Options, Status};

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

fn goals(count: usize, value: &str) -> String {
    (0..count).map(|at| format!("g{at} <goal> {value};")).collect()
}

#[test]
fn shared_targets_without_arguments_count_once_each() {
    let lifts = [("LiftA", "[9, 9]"), ("LiftB", "[7, 7]"), ("LiftC", "[5, 5]")];
    let mut domain = vec![machine("Crane", &lifts)];
    let mut problem = String::new();
    for (at, lift) in ["LiftA", "LiftB", "LiftC", "LiftC"].into_iter().enumerate() {
        let order = format!("Order{at}");
        domain.push(machine(&order, &[("Wait", "[1, +INF]")]));
        domain.push(rule(
            &order,
            "Wait()",
            &format!("l Crane.t.{lift}(); CONTAINS [0, +INF] [0, +INF] l;"),
        ));
        problem += &format!("g{at} <goal> {order}.t.Wait();");
    }
    let model = model(99, &[&domain.concat()], &problem);
    assert_eq!((bound(&model), optimal(&model).makespan), (23, 23));
}

#[test]
fn a_window_holds_only_so_many_tokens() {
    let send = rule("Radio", "Send()", "w Window.t.Open(); DURING [0, +INF] [0, +INF] w;");
    let passes: String = (1..=4)
        .map(|at| format!("w{at} <fact> Window.t.Open() AT [{at}00, {at}00] [{at}16, {at}16] [16, 16];"))
        .collect();
    let sending = |count| {
        let problem = passes.clone() + &goals(count, "Radio.t.Send()");
        model(
            500,
            &[WINDOW, &machine("Radio", &[("Send", "[4, 4]")]), &send],
            &problem,
        )
    };
    assert_eq!((bound(&sending(8)), optimal(&sending(8)).makespan), (309, 309));
    assert_eq!(
        status(&sending(13), |options| options.work_limit = Some(1)),
        Status::Unsolvable
    );
}

#[test]
fn supplies_count_with_the_supplies_that_they_need() {
    let brew = |vat: &str| {
        let body = format!("b <!> {vat}.t.Brew(); EQUALS b; ?q <= 10; DURATION() >= 9 + 2 * ?q;");
        machine(vat, &[("Brew", "[1, 99]")]) + &rule("Wort", "PRODUCTION(?q)", &body)
    };
    let boil = "b <!> Kettle.t.Boil(); EQUALS b; w Wort.t.CONSUMPTION(?w); EQUALS w; ?w = 2 * ?q; ?q <= 5;";
    let domain = [
        resource("Wort", "Consumable(0, 30, 20)"),
        resource("Syrup", "Consumable(0, 30, 0)"),
        machine("Kettle", &[("Boil", "[1, 1]")]),
        brew("East"),
        brew("West"),
        rule("Syrup", "PRODUCTION(?q)", boil),
    ];
    // 200 of wort less the stock is 18 brews, each of 29 and a rest.
    let model = model(999, &[&domain.concat()], &goals(20, "Syrup.t.CONSUMPTION(5)"));
    assert_eq!(bound(&model), 9 * 30 - 1);
    assert!(
        solve_with(&model, |options| options.first = true)
            .answer
            .plan
            .unwrap()
            .makespan
            >= 9 * 30 - 1
    );
}

/// A drill that works in the field from a battery, which is charged at the base.
struct Outing {
    holes: usize,
    capacity: u8,
    initial: u8,
    draw: u8,
    drive: u8,
    /// How the drill and the charger each stand to the place that they need.
    relations: [&'static str; 2],
    /// What else the rules of the drill and the charger say.
    extras: [&'static str; 2],
}

const DURING: &str = "DURING [0, +INF] [0, +INF]";

impl Outing {
    fn text(&self) -> String {
        let Self {
            capacity,
            initial,
            draw,
            drive,
            ..
        } = self;
        let places = format!(
            "COMP_TYPE SingletonStateVariable PlaceType(Base(), Drive(), Field()) {{
                VALUE Base() [1, +INF] MEETS {{ Drive(); }} VALUE Field() [1, +INF] MEETS {{ Drive(); }}
                VALUE Drive() [{drive}, {drive}] MEETS {{ Base(); Field(); }} }}
            COMPONENT Place {{ FLEXIBLE t() }} : PlaceType;"
        );
        let [at_field, at_base] = self.relations;
        let [drilling, charging] = self.extras;
        let drill = format!("f Place.t.Field(); {at_field} f; e Battery.t.CONSUMPTION({draw}); EQUALS e; {drilling}");
        let domain = [
            WINDOW.to_owned(),
            places,
            machine("Drill", &[("Bore", "[3, 3]")]),
            machine("Charger", &[("Charge", "[2, 9]")]),
            resource("Battery", &format!("Consumable(0, {capacity}, {initial})")),
            rule("Drill", "Bore()", &drill),
            rule("Charger", "Charge()", &format!("b Place.t.Base(); {at_base} b;")),
            rule(
                "Battery",
                "PRODUCTION(?q)",
                &format!("c <!> Charger.t.Charge(); EQUALS c; {charging}"),
            ),
        ];
        let days = "w1 <fact> Window.t.Open() AT [2, 2] [9, 9] [7, 7]; w2 <fact> Window.t.Open() AT [20, 20] [400, 400] [380, 380];";
        text(400, &[&domain.concat()], &(goals(self.holes, "Drill.t.Bore()") + days))
    }
}

#[test]
fn a_battery_sets_how_often_a_timeline_comes_back() {
    let outing = Outing {
        holes: 6,
        capacity: 8,
        initial: 8,
        draw: 4,
        drive: 10,
        relations: [DURING; 2],
        extras: [""; 2],
    };
    let model = Model::from_text(&outing.text()).unwrap();
    // Three stays in the field, two at the base, and four drives.
    assert_eq!((bound(&model), optimal(&model).makespan), (65, 65));
}

fn alone(model: &Model, work: u64, closed: bool, without: &[Pruning]) -> audit::Verdict {
    let mut options = Options::default();
    options.time_limit = None;
    options.work_limit = Some(work);
    options.closed = closed;
    audit::search(model, &options, without)
}

#[test]
fn no_plan_of_a_search_without_these_bounds_beats_them() {
    let relations = [
        DURING,
        DURING,
        DURING,
        "EQUALS",
        "STARTS-DURING [0, +INF] [0, +INF]",
        "MET-BY",
        "FINISHES",
    ];
    let drilling = [
        "",
        "",
        "w Window.t.Open(); DURING [0, +INF] [0, +INF] w;",
        "r Battery.t.PRODUCTION(1); EQUALS r;",
    ];
    let charging = [
        "",
        "?q <= 3;",
        "?q <= DURATION();",
        "2 * ?q + 1 <= DURATION();",
        "?q <= 4; e Battery.t.CONSUMPTION(1); EQUALS e;",
    ];
    let mut tight = 0;
    for seed in 0..200 {
        let mut rng = Rng::with_seed(seed);
        let capacity = rng.u8(3..9);
        let outing = Outing {
            holes: rng.usize(1..5),
            capacity,
            initial: rng.u8(..=capacity),
            draw: rng.u8(1..4),
            drive: rng.u8(..5),
            relations: [(); 2].map(|()| rng.choice(relations).unwrap()),
            extras: [rng.choice(drilling).unwrap(), rng.choice(charging).unwrap()],
        };
        let text = outing.text();
        let model = Model::from_text(&text).unwrap();
        if let Some(best) = alone(&model, 1500, seed % 5 == 0, &[]).best {
            assert!(
                bound(&model) <= best,
                "seed {seed}: {} above {best}\n{text}",
                bound(&model)
            );
            tight += u32::from(bound(&model) == best);
        }
    }
    assert!(tight > 40, "{tight}");
}

/// Tasks in layers, each of which is quicker the more it takes of a crew and of two budgets.
fn project(seed: u64, tasks: usize) -> Model {
    let mut rng = Rng::with_seed(seed);
    let budget = format!("Consumable(0, {})", 5 * tasks / 2);
    let mut domain = resource("Crew", "Renewable(14)") + &resource("Cash", &budget) + &resource("Fuel", &budget);
    let mut problem = String::new();
    for task in 0..tasks {
        let name = format!("Task{task}");
        domain += &machine(&name, &[("Run", "[1, 12]")]);
        for speed in 0..3 {
            let length = 9 - 3 * speed + rng.usize(..3);
            let [crew, spent] = [(); 2].map(|()| 1 + 2 * speed + rng.usize(1..5));
            let budget = ["Cash", "Fuel"][rng.usize(..2)];
            let body = format!(
                "c Crew.t.REQUIREMENT({crew}); EQUALS c; b {budget}.t.CONSUMPTION({spent}); EQUALS b; DURATION() = {length};"
            );
            domain += &rule(&name, "Run()", &body);
        }
        problem += &format!("g{task} <goal> {name}.t.Run();");
        for earlier in (task.saturating_sub(4)..task).filter(|_| rng.bool()) {
            problem += &format!("g{earlier} BEFORE [{}, +INF] g{task};", earlier % 2);
        }
    }
    model(400, &[&domain], &problem)
}

#[test]
fn trading_time_against_budgets_changes_no_optimum_and_proves_more() {
    let mut compared = 0;
    for seed in 0..12 {
        let model = project(seed, 10);
        let [with, without] = [&[][..], &[Pruning::Tradeoffs]].map(|without| alone(&model, 20_000, false, without));
        assert!(
            with.is_proved && without.is_proved && with.best == without.best,
            "seed {seed}"
        );
        compared += u32::from(with.size != without.size);
    }
    assert!(compared > 6, "{compared}");
    let large = project(0, 40);
    let [with, without] = [&[][..], &[Pruning::Tradeoffs]].map(|without| alone(&large, 4000, false, without));
    assert!(with.lower_bound > without.lower_bound + 5, "{with:?}, {without:?}");
}

#[test]
fn a_supply_that_grows_later_does_not_wait_for_room() {
    let mut rng = Rng::with_seed(1);
    let draws = (0..150).map(|_| rng.u8(10..=40)).chain([11, 28, 15, 31]).zip(1..);
    let draws: String = draws
        .map(|(amount, at)| format!("d{at} <goal> Tank.t.CONSUMPTION({amount}) AT [{at}00, {at}00] [0, +INF] [1, 1];"))
        .collect();
    let domain = [
        machine("Pump", &[("Run", "[60, 60]")]),
        resource("Tank", "Consumable(0, 50, 0)"),
        rule("Tank", "PRODUCTION(?q)", "run <!> Pump.t.Run(); EQUALS run; ?q <= 40;"),
    ];
    let model = model(16_000, &[&domain.concat()], &draws);
    let first = solve_with(&model, |options| options.first = true).answer.plan.unwrap();
    let soon = solve_with(&model, |options| options.work_limit = Some(7000)).answer;
    assert!(first.makespan > 15_200);
    assert_eq!((soon.status, soon.plan.unwrap().makespan), (Status::Optimal, 15_200));
}
