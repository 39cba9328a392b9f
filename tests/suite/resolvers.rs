//! Each kind of flaw, and each way to mend it, under every search.

mod proofs;
mod scale;

use crate::support::*;
use timeloom::{Controllability, Model, Plan, Profile, Resolver, Search, Status};

/// The optimal plan. The other searches and the balance test must find a plan too, and greedy one as short.
fn mended(model: &Model) -> Plan {
    let best = optimal(model);
    for (search, profile) in [Search::Learning, Search::Dfs, Search::Greedy]
        .into_iter()
        .flat_map(|s| [(s, Profile::Exact), (s, Profile::Balance)])
    {
        let plan = solve_with(model, |options| (options.search, options.profile) = (search, profile))
            .answer
            .plan
            .unwrap();
        assert!(
            plan.makespan == best.makespan || (search == Search::Dfs && plan.makespan > best.makespan),
            "{search:?} {profile:?}"
        );
    }
    best
}

fn count(plan: &Plan, value: &str) -> usize {
    plan.tokens().filter(|(_, token)| token.value == value).count()
}

const TWO_RUNS: &str = "a <goal> A.t.Run(); b <goal> A.t.Run();";

#[test]
fn a_target_unifies_unless_it_must_be_its_own() {
    let lamps = |mark: &str| {
        let lit = rule(
            "A",
            "Run()",
            &format!("lamp {mark} B.t.On(); DURING [0, +INF] [0, +INF] lamp;"),
        );
        let lamp = "COMP_TYPE SingletonStateVariable L(On(), Cool()) { VALUE On() [1, +INF] MEETS { Cool(); } VALUE Cool() [4, 4] MEETS { On(); } }
                    COMPONENT B { FLEXIBLE t() } : L;";
        mended(&model(30, &[&machine("A", &[("Run", "[2, 2]")]), lamp, &lit], TWO_RUNS))
    };
    assert_eq!((lamps("").makespan, count(&lamps(""), "On")), (5, 1));
    assert_eq!((lamps("<!>").makespan, count(&lamps("<!>"), "On")), (8, 2));
}

#[test]
fn an_existing_target_needs_a_token_that_something_else_names() {
    let base = [
        &*machine("A", &[("Run", "[2, 2]"), ("Ask", "[3, 3]")]),
        &machine("B", &[("On", "[1, 9]")]),
    ]
    .concat();
    let needs = rule("A", "Run()", "lamp <?> B.t.On(); DURING [0, +INF] [0, +INF] lamp;");
    assert_eq!(
        status(&model(30, &[&base, &needs], "a <goal> A.t.Run();"), |_| {}),
        Status::Unsolvable
    );
    let names = rule("A", "Ask()", "lamp B.t.On(); MEETS lamp;");
    let plan = mended(&model(30, &[&base, &needs, &names], "a <goal> A.t.Run();"));
    assert_eq!((plan.makespan, count(&plan, "Ask")), (6, 1));
}

#[test]
fn the_shortest_alternative_that_can_hold_is_taken() {
    let alternatives = [
        "x B.t.Slow(); EQUALS x;",
        "x B.t.Quick(); EQUALS x; BEFORE [0, 0] x;",
        "x B.t.Fair(); EQUALS x;",
    ]
    .map(|body| rule("A", "Run()", body));
    let tools = machine("B", &[("Slow", "[9, 9]"), ("Quick", "[1, 1]"), ("Fair", "[4, 4]")]);
    let plan = mended(&model(
        30,
        &[&machine("A", &[("Run", "[1, +INF]")]), &tools, &alternatives.concat()],
        "a <goal> A.t.Run();",
    ));
    assert_eq!(
        (
            plan.makespan,
            plan.tokens()
                .find_map(|(_, token)| Some(token.rule.as_ref()?.alternative))
        ),
        (4, Some(2))
    );
}

#[test]
fn overlapping_tokens_are_ordered_unless_functional_ones_may_overlap() {
    let model = model(30, &[&machine("A", &[("Run", "[3, 3]")])], TWO_RUNS);
    assert_eq!(values(&mended(&model), "A"), ["Run()", "Idle()", "Run()", "Idle()"]);
    let plan = solve_with(&model, |options| options.overlap_functional = true)
        .answer
        .plan
        .unwrap();
    assert!(plan.makespan == 3 && plan.timelines[0].overlapping);
}

#[test]
fn a_gap_is_filled_through_values_with_rules_and_arguments() {
    let rover = "PAR_TYPE NumericParameterType x = [-1000000000, 1000000000];
        COMP_TYPE SingletonStateVariable W(At(x), Go(x)) {
          VALUE At(?a) [1, +INF] MEETS { Go(?b); ?b != ?a; ?b <= ?a + 400000000; } VALUE Go(?b) [5, 5] MEETS { At(?b); } }
        COMPONENT Wheels { FLEXIBLE t() } : W;";
    let stowed = rule(
        "Wheels",
        "Go(?b)",
        "arm Arm.t.Stowed(); DURING [0, +INF] [0, +INF] arm;",
    );
    let problem = "here <fact> Wheels.t.At(0) AT [0, 0] [1, +INF] [1, +INF]; there <goal> Wheels.t.At(800000000);";
    let plan = mended(&model(
        40,
        &[rover, &machine("Arm", &[("Stowed", "[1, +INF]")]), &stowed],
        problem,
    ));
    assert_eq!(
        values(&plan, "Wheels"),
        [
            "At(0)",
            "Go(400000000)",
            "At(400000000)",
            "Go(800000000)",
            "At(800000000)"
        ]
    );
}

#[test]
fn a_gap_may_need_many_laps_of_a_cycle() {
    let lights = "COMP_TYPE SingletonStateVariable L(Red(), Green()) { VALUE Red() [3, 3] MEETS { Green(); } VALUE Green() [2, 2] MEETS { Red(); } }
                  COMPONENT Light { FLEXIBLE t() } : L;";
    let at = |start: &str| {
        model(
            60,
            &[lights],
            &format!(
                "a <fact> Light.t.Red() AT [0, 0] [3, 3] [3, 3]; b <goal> Light.t.Red() AT {start} [0, +INF] [3, 3];"
            ),
        )
    };
    assert_eq!(mended(&at("[31, 50]")).makespan, 38);
    assert_eq!(status(&at("[31, 34]"), |_| {}), Status::Unsolvable);
}

fn three_machines(usage: [&str; 3], kind: &str) -> String {
    let of = |(name, usage): (&str, &str)| {
        machine(name, &[("Run", "[4, 4]")]) + &rule(name, "Run()", &format!("u R.t.{usage}; EQUALS u;"))
    };
    ["A", "B", "C"].into_iter().zip(usage).map(of).collect::<String>() + &resource("R", kind)
}

const ONE_RUN_EACH: &str = "a <goal> A.t.Run(); b <goal> B.t.Run(); c <goal> C.t.Run();";

#[test]
fn a_discrete_peak_gets_one_precedence_for_its_minimal_critical_set() {
    let plan = mended(&model(
        30,
        &[&three_machines(["REQUIREMENT(2)"; 3], "Renewable(5)")],
        ONE_RUN_EACH,
    ));
    assert_eq!(
        (
            plan.makespan,
            plan.relations
                .iter()
                .filter(|relation| relation.bounds.upper().is_none())
                .count()
        ),
        (8, 1)
    );
}

#[test]
fn uses_that_must_overlap_are_refuted_however_long_the_horizon() {
    let together = "a START-START [-1, 1] b; b START-START [-1, 1] c;";
    let model = model(
        1_000_000_000_000_000,
        &[&three_machines(["REQUIREMENT(2)"; 3], "Renewable(5)")],
        &[ONE_RUN_EACH, together].concat(),
    );
    assert_eq!(
        status(&model, |options| options.work_limit = Some(10_000)),
        Status::Unsolvable
    );
}

/// Which single resolver finds a plan. Without its resolver, a problem must not be called unsolvable.
fn needs(model: &Model, needed: Resolver) {
    let all = [Resolver::Schedule, Resolver::Update, Resolver::Plan];
    assert_eq!(
        status(model, |options| options.resolvers =
            all.into_iter().filter(|&resolver| resolver != needed).collect()),
        Status::Unknown
    );
}

#[test]
fn a_reservoir_peak_is_mended_by_ordering_events() {
    let too_low = model(
        30,
        &[&three_machines(
            ["PRODUCTION(5)", "CONSUMPTION(3)", "CONSUMPTION(3)"],
            "Consumable(0, 9, 3)",
        )],
        ONE_RUN_EACH,
    );
    assert_eq!(mended(&too_low).makespan, 8);
    let late_draw = [ONE_RUN_EACH, "c START-START [-20, -6] a;"].concat();
    let too_high = model(
        30,
        &[&three_machines(
            ["PRODUCTION(3)", "PRODUCTION(3)", "CONSUMPTION(3)"],
            "Consumable(0, 4, 0)",
        )],
        &late_draw,
    );
    assert_eq!(
        mended(&too_high)
            .tokens()
            .find(|(_, token)| token.label.as_deref() == Some("b"))
            .unwrap()
            .1
            .end
            .lower(),
        Some(6)
    );
    let once = "COMP_TYPE SingletonStateVariable O(Run()) { VALUE Run() [4, 4] } COMPONENT A { FLEXIBLE t() } : O; COMPONENT B { FLEXIBLE t() } : O;";
    let rules =
        rule("A", "Run()", "u R.t.PRODUCTION(3); EQUALS u;") + &rule("B", "Run()", "u R.t.CONSUMPTION(3); EQUALS u;");
    needs(
        &model(
            30,
            &[once, &resource("R", "Consumable(0, 9, 0)"), &rules],
            "a <goal> A.t.Run(); b <goal> B.t.Run();",
        ),
        Resolver::Schedule,
    );
}

#[test]
fn a_reservoir_peak_is_mended_by_adding_a_producer_or_a_consumer() {
    let too_low = model(
        30,
        &[&three_machines(
            ["PRODUCTION(2)", "CONSUMPTION(5)", "PRODUCTION(0)"],
            "Consumable(0, 9, 0)",
        )],
        "b <goal> B.t.Run();",
    );
    assert_eq!(
        values(&mended(&too_low), "R")
            .iter()
            .filter(|value| *value == "PRODUCTION(2)")
            .count(),
        3
    );
    needs(&too_low, Resolver::Plan);
    let too_high = model(
        30,
        &[&three_machines(
            ["PRODUCTION(6)", "CONSUMPTION(5)", "PRODUCTION(0)"],
            "Consumable(0, 9, 0)",
        )],
        TWO_RUNS,
    );
    assert_eq!(count(&mended(&too_high), "CONSUMPTION"), 1);
    needs(&too_high, Resolver::Plan);
}

#[test]
fn a_reservoir_peak_is_mended_by_changing_amounts() {
    let once = "COMP_TYPE SingletonStateVariable O(Run()) { VALUE Run() [4, 4] } COMPONENT A { FLEXIBLE t() } : O; COMPONENT B { FLEXIBLE t() } : O;";
    for (free, fixed, expected) in [
        ("PRODUCTION", "CONSUMPTION(7)", "PRODUCTION(3)"),
        ("CONSUMPTION", "PRODUCTION(7)", "CONSUMPTION(2)"),
    ] {
        let rules = rule("A", "Run()", &format!("u R.t.{free}(?q); EQUALS u;"))
            + &rule("B", "Run()", &format!("u R.t.{fixed}; EQUALS u;"));
        let model = model(
            30,
            &[once, &resource("R", "Consumable(0, 9, 4)"), &rules],
            "a <goal> A.t.Run(); b <goal> B.t.Run(); a BEFORE [1, 1] b;",
        );
        assert_eq!(values(&mended(&model), "R")[0], expected);
        needs(&model, Resolver::Update);
    }
}

#[test]
fn a_window_that_would_squeeze_an_uncontrollable_duration_is_passed_over() {
    let within = rule("A", "_Send()", "w Window.t.Open(); DURING [0, +INF] [0, +INF] w;");
    let problem = "short <fact> Window.t.Open() AT [0, 0] [4, 4] [4, 4]; long <fact> Window.t.Open() AT [10, 10] [20, 20] [10, 10]; a <goal> A.t._Send();";
    let model = model(30, &[WINDOW, &machine("A", &[("_Send", "[2, 6]")]), &within], problem);
    assert_eq!(mended(&model).makespan, 12);
    assert_eq!(
        solve_with(&model, |options| options.controllability = Controllability::None)
            .answer
            .plan
            .unwrap()
            .makespan,
        2
    );
}

#[test]
fn recursion_ends_where_it_can_and_never_runs_away() {
    let steps = |duration: &str, alternatives: &[&str]| {
        let line = format!(
            "COMP_TYPE SingletonStateVariable S(Step()) {{ VALUE Step() {duration} MEETS {{ Step(); }} }} COMPONENT A {{ FLEXIBLE t() }} : S;"
        );
        let rules: String = alternatives.iter().map(|body| rule("A", "Step()", body)).collect();
        model(
            40,
            &[&line, WINDOW, &rules],
            "w <fact> Window.t.Open() AT [0, 0] [2, 2] [2, 2]; g <goal> A.t.Step() AT [24, 30] [0, +INF] [0, +INF];",
        )
    };
    let (back, base) = (
        "before <!> A.t.Step(); MET-BY before;",
        "w Window.t.Open(); DURING [0, +INF] [0, +INF] w;",
    );
    assert_eq!(optimal(&steps("[2, 2]", &[back, base])).makespan, 26);
    assert_eq!(status(&steps("[2, 2]", &[back]), |_| {}), Status::Unsolvable);
    // Tokens of no length could go back for ever, but each would need another for itself.
    assert_eq!(status(&steps("[0, 2]", &[back]), |_| {}), Status::Unsolvable);
    let back_or_never = [back, "w Window.t.Shut(); DURING [0, +INF] [0, +INF] w;"];
    assert_ne!(
        status(&steps("[0, 2]", &back_or_never), |options| options.work_limit =
            Some(1500)),
        Status::Solved
    );
}

#[test]
fn supplies_that_cost_more_than_they_give_are_ruled_out_by_counting() {
    let pump = machine("Pump", &[("Run", "[0, 1]")]);
    let burn = rule("Pump", "Run()", "c Tank.t.CONSUMPTION(3); EQUALS c;");
    let plan = |gain: i64| {
        let refill = rule(
            "Tank",
            "PRODUCTION(?q)",
            &format!("r <!> Pump.t.Run(); EQUALS r; ?q <= {gain};"),
        );
        let model = model(
            900,
            &[&pump, &resource("Tank", "Consumable(0, 90, 50)"), &burn, &refill],
            "g <goal> Tank.t.CONSUMPTION(54);",
        );
        status(&model, |options| {
            (options.backend, options.first) = (std::sync::Arc::new(timeloom::backend::Auto::new()), true)
        })
    };
    assert_eq!(plan(3), Status::Unsolvable);
    assert!(matches!(plan(4), Status::Optimal | Status::Solved));
}

#[test]
fn ends_are_closed_where_that_is_free_and_demanded_by_closed() {
    let once = "COMP_TYPE SingletonStateVariable O(Run()) { VALUE Run() [4, 4] } COMPONENT B { FLEXIBLE t() } : O;";
    let model = model(
        30,
        &[&machine("A", &[("Run", "[2, 2]")]), once],
        "a <goal> A.t.Run(); b <goal> B.t.Run();",
    );
    assert_eq!(
        optimal(&model)
            .timelines
            .iter()
            .map(|line| line.closed)
            .collect::<Vec<_>>(),
        [true, false]
    );
    assert_eq!(status(&model, |options| options.closed = true), Status::Unsolvable);
}

#[test]
fn closing_may_take_a_value_with_a_rule_and_does_not_count_for_the_makespan() {
    let line = "COMP_TYPE SingletonStateVariable O(Run(), Park()) { VALUE Run() [4, 4] MEETS { Park(); } VALUE Park() [1, +INF] } COMPONENT B { FLEXIBLE t() } : O;";
    let parked = rule("B", "Park()", "u R.t.REQUIREMENT(1); EQUALS u;") + &resource("R", "Renewable(1)");
    let plan = optimal(&model(30, &[line, &parked], "b <goal> B.t.Run();"));
    assert_eq!(
        (plan.makespan, values(&plan, "B"), plan.timelines[0].closed),
        (4, vec!["Run()".to_owned(), "Park()".to_owned()], true)
    );
    let plan = optimal(&model(30, &[line], "b <goal> B.t.Park();"));
    assert_eq!((plan.makespan, plan.timelines[0].closed), (1, true));
}

#[test]
fn no_recharge_of_nothing_is_left_in_a_plan() {
    let plan = solve_with(&Model::from_text(GREENHOUSE).unwrap(), |options| {
        options.controllability = Controllability::Dynamic
    })
    .answer
    .plan
    .unwrap();
    assert!(
        !values(&plan, "Tank").contains(&"PRODUCTION(0)".to_owned())
            && count(&plan, "Refill") == count(&plan, "PRODUCTION")
    );
}

#[test]
fn the_first_plan_of_a_long_problem_takes_work_in_proportion_to_it() {
    use timeloom::generate::{Variant, Windows, satellite};
    let work = |goals| {
        let outcome = solve_with(
            &satellite(Variant::Complete, goals, Windows::Three, Windows::Three)
                .build()
                .unwrap(),
            |options| options.first = true,
        );
        assert_eq!(count(&outcome.answer.plan.unwrap(), "_Downlink"), goals);
        outcome.statistics.work
    };
    assert!(work(200) < 15 * work(20));
}

#[test]
fn two_threads_prove_the_same_makespan() {
    let model = timeloom::generate::workshop(5).build().unwrap();
    let answer = solve_with(&model, |options| options.threads = 2).answer;
    assert_eq!(
        (answer.status, answer.plan.unwrap().makespan),
        (Status::Optimal, optimal(&model).makespan)
    );
}
