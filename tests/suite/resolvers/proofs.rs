//! Small models on which a careless clause would give a false proof, or no answer.

use crate::support::*;
use timeloom::audit::{self, Pruning};
use timeloom::{Model, Options};

pub fn limited(work: u64) -> Options {
    let mut options = Options::default();
    options.time_limit = None;
    options.work_limit = Some(work);
    options
}

/// The optimum that the complete search proves by itself.
pub fn proved(model: &Model, without: &[Pruning]) -> Option<i64> {
    let verdict = audit::search(model, &limited(100_000), without);
    assert!(verdict.is_proved, "{verdict:?}");
    verdict.best
}

/// A lift that goes up, coasts for as long as the world likes or brakes for 9, and docks.
fn lift(horizon: i64, problem: &str) -> Model {
    let lift = "COMP_TYPE SingletonStateVariable T(Up(), _Coast(), Brake(), Dock()) {
        VALUE Up() [2, 3] MEETS { _Coast(); Brake(); } VALUE _Coast() [1, 50] MEETS { Dock(); }
        VALUE Brake() [9, 9] MEETS { Dock(); } VALUE Dock() [2, 2] MEETS { } } COMPONENT Lift { FLEXIBLE t() } : T;";
    model(
        horizon,
        &[lift],
        &format!("up <goal> Lift.t.Up(); dock <goal> Lift.t.Dock(); {problem}"),
    )
}

#[test]
fn a_fact_in_a_gap_need_not_keep_its_value_s_range() {
    let fact = "seen <fact> Lift.t._Coast() AT [3, +INF] [0, +INF] [0, +INF];";
    // The whole range fits neither within the horizon, nor within the relation.
    assert_eq!(proved(&lift(30, fact), &[]), Some(6));
    assert_eq!(
        proved(&lift(90, &format!("{fact} up BEFORE [0, 12] dock;")), &[]),
        Some(6)
    );
    // A token that is not a fact does keep it.
    assert_eq!(proved(&lift(30, ""), &[]), Some(13));
}

#[test]
fn a_gap_may_need_thousands_of_plain_tokens() {
    let clock = "COMP_TYPE SingletonStateVariable T(Wind(), Tick(), Tock(), Ring()) {
        VALUE Wind() [1, 1] MEETS { Tick(); } VALUE Tick() [1, 1] MEETS { Tock(); }
        VALUE Tock() [2, 2] MEETS { Tick(); Ring(); } VALUE Ring() [1, 1] MEETS { } }
        COMPONENT Clock { FLEXIBLE t() } : T;";
    for (wait, makespan) in [(200, 203), (1501, 1505)] {
        let goals = format!("wind <goal> Clock.t.Wind(); ring <goal> Clock.t.Ring(); wind BEFORE [{wait}, +INF] ring;");
        assert_eq!(proved(&model(2000, &[clock], &goals), &[]), Some(makespan));
    }
}

#[test]
fn a_plan_that_is_excluded_has_the_clause_named() {
    let oven = |rest: &str| {
        let oven = format!(
            "COMP_TYPE SingletonStateVariable T(Bake(), Cool()) {{ VALUE Bake() [4, 4] MEETS {{ Cool(); }}
             VALUE Cool() {rest} MEETS {{ Bake(); }} }} COMPONENT Oven {{ FLEXIBLE t() }} : T;"
        );
        let goals = "bread <goal> Oven.t.Bake(); cake <goal> Oven.t.Bake(); bread BEFORE [5, +INF] cake;";
        model(40, &[&oven], goals)
    };
    let plan = optimal(&oven("[1, 9]"));
    assert_eq!(audit::admits(&oven("[1, 9]"), &limited(1000), &plan), Ok(()));
    // Under another model, the gap's clause stands in for a wrong one.
    let culprits = audit::admits_unchecked(&oven("[3, 3]"), &limited(1000), &plan).unwrap_err();
    assert_contains(culprits.lines().nth(1).unwrap(), &["a gap is", "`bread` (Oven.Bake)"]);
}

#[test]
fn the_search_follows_a_plan_that_it_did_not_find() {
    let jobs = |pin: &dyn Fn(usize) -> String| {
        let mut domain = "PAR_TYPE NumericParameterType way = [0, 2];
            COMP_TYPE SingletonStateVariable J(Do(way)) { VALUE Do(?w) [1, 9] MEETS { } }"
            .to_owned();
        let mut problem = String::new();
        for job in 0..12 {
            domain += &format!("COMPONENT J{job} {{ FLEXIBLE t() }} : J;");
            for way in 0..3 {
                domain += &rule(&format!("J{job}"), "Do(?w)", &format!("?w = {way};"));
            }
            problem += &format!("g{job} <goal> J{job}.t.Do({});", pin(job));
        }
        model(50, &[&domain], &problem)
    };
    let ways: Vec<_> = (0..12).map(|job| (job * job + 1) % 3).collect();
    let plan = optimal(&jobs(&|job| ways[job].to_string()));
    let free = jobs(&|job| format!("?w{job}"));
    assert_ne!(audit::search(&free, &limited(1000), &[]).alternatives, ways);
    let verdict = audit::search_after(&free, &limited(1000), &plan).unwrap();
    assert_eq!((verdict.plans, verdict.best), (2, Some(1)));
    assert_eq!(verdict.alternatives, ways);
}

#[test]
fn a_timeline_is_closed_by_a_long_chain_of_tokens_with_rules() {
    let belt = "COMP_TYPE SingletonStateVariable T(Turn(), Jog()) { VALUE Turn() [3, 3] MEETS { Turn(); Jog(); }
        VALUE Jog() [1, 1] MEETS { Jog(); } } COMPONENT Belt { FLEXIBLE t() } : T;";
    let mut options = limited(100_000);
    options.closed = true;
    // One rule asks for nothing, and the other for next to nothing.
    for body in ["", "DURATION() >= 1;"] {
        let rules = rule("Belt", "Turn()", body) + &rule("Belt", "Jog()", body);
        let verdict = audit::search(&model(150, &[belt, &rules], ""), &options, &[]);
        assert!(verdict.is_proved && verdict.best == Some(0), "{verdict:?}");
    }
}

#[test]
fn a_token_that_is_held_to_the_horizon_has_its_open_end_proved() {
    let tap = "COMP_TYPE SingletonStateVariable T(Pour()) { VALUE Pour() [2, +INF] MEETS { } }
        COMPONENT Tap { FLEXIBLE t() } : T;";
    let pours = rule("Tap", "Pour()", "gain Jug.t.PRODUCTION(4); EQUALS gain;");
    let problem = "pour <goal> Tap.t.Pour(); sip <fact> Jug.t.CONSUMPTION(2) AT [7, +INF] [0, +INF] [0, +INF];";
    let mut options = limited(10_000);
    options.closed = true;
    let verdict = audit::search(
        &model(20, &[tap, &resource("Jug", "Consumable(0, 6, 3)"), &pours], problem),
        &options,
        &[],
    );
    assert!(verdict.is_proved && verdict.best == Some(7), "{verdict:?}");
}

/// A belt on which every stop asks for a run, and every run for a stop with this relation to it.
fn belt(relation: &str, problem: &str) -> Model {
    let rules = rule("A", "Stop()", "run A.t.Run(); AFTER [0, +INF] run;")
        + &rule("A", "Run()", &format!("stop A.t.Stop(); {relation} stop;"));
    let values = machine("A", &[("Run", "[2, 5]"), ("Stop", "[1, 5]")]);
    model(
        1_000_000,
        &[&values, &rules],
        &format!("g <goal> A.t.Stop(); {problem}"),
    )
}

#[test]
fn rules_that_ask_for_ever_earlier_tokens_are_refuted_however_long_the_horizon() {
    assert_eq!(proved(&belt("AFTER [0, +INF]", ""), &[]), None);
    // A fact ends the regress, and so does a rule that may lead back.
    assert_eq!(proved(&belt("AFTER [0, +INF]", "f <fact> A.t.Stop();"), &[]), Some(6));
    assert_eq!(proved(&belt("BEFORE [0, +INF]", ""), &[]), Some(4));
}

#[test]
fn a_token_that_no_transition_leads_to_with_its_arguments_can_only_be_the_first() {
    let dial = "PAR_TYPE NumericParameterType notch = [0, 3];
        COMP_TYPE SingletonStateVariable T(At(notch), Turn()) {
        VALUE At(?n) [1, 2] MEETS { Turn(); } VALUE Turn() [1, 1] MEETS { Turn(); At(?m); ?m <= 1; } }
        COMPONENT Dial { FLEXIBLE t() } : T;";
    let goals = |first: i64, second: i64| format!("a <goal> Dial.t.At({first}); b <goal> Dial.t.At({second});");
    assert_eq!(proved(&model(1_000_000, &[dial], &goals(2, 3)), &[]), None);
    assert_eq!(proved(&model(1_000_000, &[dial], &goals(1, 3)), &[]), Some(3));
}

/// One step away from each, there is a plan.
#[test]
fn counting_refutes_what_arguments_targets_and_long_durations_rule_out() {
    let press = |first: &str| {
        format!(
            "PAR_TYPE NumericParameterType n = [0, 2];
             COMP_TYPE SingletonStateVariable T(Load(n), _Cure(), Cool()) {{
               VALUE Load(?n) [2, 2] MEETS {{ _Cure(); }} VALUE _Cure() [1, 9] MEETS {{ Cool(); }}
               VALUE Cool() [3, 3] MEETS {{ Load(?m); {first} }} }} COMPONENT Press {{ FLEXIBLE t() }} : T;"
        )
    };
    let twice = "a <goal> Press.t.Load(2); b <goal> Press.t.Load(2);";
    let power = [
        resource("Cell", "Consumable(0, 5)"),
        machine("Fan", &[("Blow", "[1, 3]")]),
    ]
    .concat()
        + &rule("Fan", "Blow()", "draw Cell.t.CONSUMPTION(3); EQUALS draw;");
    let blown = |relation| power.clone() + &rule("Press", "Load(?n)", &format!("air Fan.t.Blow(); {relation} air;"));
    let early = "start <fact> Press.t.Load(0) AT [0, 0] [0, +INF] [0, +INF]; a <goal> Press.t.Cool();";
    let cases = [
        // Only the first load can have the argument 2.
        [
            model(90, &[&press("?m < 2;")], twice),
            model(90, &[&press("?m <= 2;")], twice),
        ],
        // Two loads cannot start with one blow, and there is charge for one.
        [blown("START-START [0, 0]"), blown("AFTER [0, +INF]")].map(|rules| model(90, &[&press(""), &rules], twice)),
        // The cure between them must be able to take 9.
        [15, 16].map(|horizon| model(horizon, &[&press("")], twice)),
        // The cooling cannot come first, so a cure comes before it.
        [13, 14].map(|horizon| model(horizon, &[&press("")], early)),
    ];
    for (case, models) in cases.iter().enumerate() {
        let refuted = models
            .each_ref()
            .map(|model| audit::is_refuted_by_counts(model, &Options::default()));
        assert_eq!(refuted, [true, false], "{case}");
        assert!(solve_with(&models[1], |_| {}).answer.plan.is_some(), "{case}");
    }
}
