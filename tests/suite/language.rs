//! What the language means, shown by the plans that it gives.

use crate::support::*;
use timeloom::{Controllability, Model, Range, Status};

/// Whether `a REL b` can hold with `a` from 10 to 20 and `b` at these times.
fn holds(relation: &str, [start, end]: [i64; 2]) -> bool {
    let problem = format!(
        "a <fact> A.t.Run() AT [10, 10] [20, 20] [0, +INF]; b <fact> B.t.Run() AT [{start}, {start}] [{end}, {end}] [0, +INF]; a {relation} b;"
    );
    status(
        &model(
            40,
            &[
                &machine("A", &[("Run", "[0, +INF]")]),
                &machine("B", &[("Run", "[0, +INF]")]),
            ],
            &problem,
        ),
        |_| {},
    ) == Status::Optimal
}

#[test]
fn each_relation_holds_exactly_where_it_should() {
    type Span = [i64; 2];
    let cases: [(&str, Span, &[Span]); 22] = [
        ("MEETS", [20, 25], &[[21, 25], [19, 25]]),
        ("MET-BY", [5, 10], &[[5, 9], [5, 11]]),
        ("BEFORE [2, 3]", [23, 25], &[[21, 25], [24, 25]]),
        ("AFTER [2, 3]", [5, 7], &[[5, 9], [5, 6]]),
        ("BEFORE [-4, -3]", [16, 25], &[[18, 25], [15, 25]]),
        ("EQUALS", [10, 20], &[[9, 20], [10, 21]]),
        ("DURING [1, 1] [2, 2]", [9, 22], &[[8, 21], [9, 21]]),
        ("CONTAINS [1, 1] [2, 2]", [11, 18], &[[12, 19], [11, 19]]),
        ("STARTS", [10, 25], &[[10, 19], [9, 25]]),
        ("started_by", [10, 15], &[[10, 21], [11, 15]]),
        ("FINISHES", [5, 20], &[[11, 20], [5, 21]]),
        ("FINISHED-BY", [15, 20], &[[9, 20], [15, 19]]),
        ("OVERLAPS [3, 15]", [17, 25], &[[18, 25], [17, 19], [9, 25]]),
        ("OVERLAPPED-BY [3, 15]", [5, 13], &[[5, 12], [11, 13], [5, 21]]),
        ("STARTS-DURING [1, 1] [2, 2]", [9, 12], &[[8, 11], [9, 22]]),
        ("ENDS-DURING [1, 1] [2, 2]", [19, 22], &[[18, 21], [9, 22]]),
        ("CONTAINS-START [1, 4] [7, 9]", [13, 30], &[[14, 30], [10, 30]]),
        ("CONTAINS-END [1, 4] [7, 9]", [2, 13], &[[2, 14], [2, 10]]),
        ("START-START [1, 2]", [12, 13], &[[13, 14], [10, 13]]),
        ("START-END [1, 2]", [3, 12], &[[3, 13], [3, 10]]),
        ("END-START [1, 2]", [22, 30], &[[23, 30], [20, 30]]),
        ("END-END [1, 2]", [3, 22], &[[3, 23], [3, 20]]),
    ];
    for (relation, fitting, others) in cases {
        assert!(
            holds(relation, fitting) && !others.iter().any(|&times| holds(relation, times)),
            "{relation}"
        );
    }
}

#[test]
fn observations_are_sorted_cut_at_the_horizon_and_may_leave_holes() {
    let problem = "late <fact> Window.t.Shut() AT [20, 20] [99, 99] [79, 79]; gone <fact> Window.t.Open() AT [30, 30] [120, 120] [1, +INF];
                   early <fact> Window.t.Shut() AT [0, 0] [4, 9] [1, +INF]; next <fact> Window.t.Open() AT [6, 12] [15, 15] [1, +INF];";
    let plan = optimal(&model(30, &[WINDOW], problem));
    let times: Vec<_> = plan
        .tokens()
        .map(|(_, token)| (token.label.as_deref().unwrap(), token.start, token.end))
        .collect();
    let (at, change) = (Range::point, Range::new(6, 9));
    assert_eq!(
        times,
        [
            ("early", at(0), change),
            ("next", change, at(15)),
            ("late", at(20), at(30))
        ]
    );
}

#[test]
fn a_plan_may_not_narrow_an_observation_unless_controllability_is_off() {
    let within = rule("A", "Run()", "w Window.t.Open(); DURING [0, +INF] [0, +INF] w;");
    let model = model(
        30,
        &[WINDOW, &machine("A", &[("Run", "[8, 8]")]), &within],
        "w <fact> Window.t.Open() AT [0, 0] [5, 9] [1, +INF]; a <goal> A.t.Run();",
    );
    assert_eq!(status(&model, |_| {}), Status::Unsolvable);
    assert_eq!(
        status(&model, |options| options.controllability = Controllability::None),
        Status::Optimal
    );
}

fn tank(limits: &str, usage: &str, problem: &str) -> Model {
    let domain = [
        &*machine("A", &[("Run", "[1, 20]")]),
        &resource("R", &format!("Consumable({limits})")),
        &rule("A", "Run()", &format!("EQUALS u; u R.t.{usage};")),
    ];
    model(30, &domain, &format!("a <goal> A.t.Run(); {problem}"))
}

#[test]
fn amounts_are_multiples_of_the_finest_place_written() {
    assert_eq!(
        values(&optimal(&tank("0, 9", "CONSUMPTION(?q); 3 * ?q >= 4", "")), "R"),
        ["CONSUMPTION(2)"]
    );
    assert_eq!(
        values(&optimal(&tank("0, 9.0", "CONSUMPTION(?q); 3 * ?q >= 4", "")), "R"),
        ["CONSUMPTION(1.4)"]
    );
    assert_eq!(
        values(&optimal(&tank("0, 9.5", "CONSUMPTION(?q); 3 * ?q >= 4", "")), "R"),
        ["CONSUMPTION(1.4)"]
    );
    assert_eq!(
        values(
            &optimal(&tank("0, 9", "CONSUMPTION(?q); 3 * ?q > 4", "INIT R = 8.25;")),
            "R"
        ),
        ["CONSUMPTION(1.34)"]
    );
}

#[test]
fn limits_may_be_negative_or_infinite_and_init_sets_the_level() {
    assert_eq!(
        optimal(&tank("-5, 0", "CONSUMPTION(5)", "")).resources[0].lowest,
        Some((-5).into())
    );
    assert_eq!(
        optimal(&tank("-INF, +INF, 0", "CONSUMPTION(500)", "")).resources[0].lowest,
        Some((-500).into())
    );
    assert_eq!(
        status(&tank("0, 9", "CONSUMPTION(5)", "INIT R = 4;"), |_| {}),
        Status::Unsolvable
    );
}

#[test]
fn a_constraint_on_a_duration_holds_for_every_duration_left() {
    let duration = |constraint: &str| {
        optimal(&tank("0, 6", &format!("CONSUMPTION(?q = 6); {constraint}"), "")).resources[0].tokens[0].duration
    };
    assert_eq!(duration("?q <= 2 * DURATION()"), Range::new(3, 20));
    assert_eq!(duration("?q >= DURATION(u) - 1"), Range::new(1, 7));
    assert_eq!(duration("DURATION() = ?q + 2"), Range::point(8));
    assert_eq!(duration("DURATION() != ?q - 5"), Range::new(2, 20));
}

#[test]
fn changes_at_one_instant_are_summed() {
    let both = "in <fact> R.t.PRODUCTION(50) AT [0, 0] [5, 5] [5, 5];";
    let plan = optimal(&tank("0, 3, 0", "CONSUMPTION(48)", both));
    assert_eq!((plan.makespan, plan.resources[0].highest), (6, Some(2.into())));
}

#[test]
fn times_may_be_negative_or_as_large_as_ten_to_the_fifteenth() {
    let text = text(
        0,
        &[&machine("A", &[("Run", "[400000000000000, 400000000000000]")])],
        "a <goal> A.t.Run(); b <goal> A.t.Run(); c <goal> A.t.Run();",
    );
    let model = Model::from_text(&text.replace("[0, 0]", "[-1000000000000000, 1000000000000000]")).unwrap();
    assert_eq!(optimal(&model).makespan, 200_000_000_000_002);
}

#[test]
fn enumerations_may_share_symbols() {
    let domain =
        "PAR_TYPE EnumerationParameterType all = { a, b, c }; PAR_TYPE EnumerationParameterType ends = { a, c };
        COMP_TYPE SingletonStateVariable T(V(ends)) { VALUE V(?x) [1, 1] } COMPONENT A { FLEXIBLE t() } : T;";
    assert_eq!(
        values(&optimal(&model(1, &[domain], "g <goal> A.t.V(?x); ?x != a;")), "A"),
        ["V(c)"]
    );
    assert_eq!(
        status(&model(1, &[domain], "g <goal> A.t.V(b);"), |_| {}),
        Status::Unsolvable
    );
}

#[test]
fn keywords_are_not_reserved_and_a_problem_needs_no_goal() {
    let problem = "before <goal> A.t.Value(); init <goal> A.t.Value(); init before [3, 3] before;";
    assert_eq!(
        optimal(&model(30, &[&machine("A", &[("Value", "[2, 2]")])], problem)).makespan,
        7
    );
    assert_eq!(
        optimal(&model(30, &[&machine("A", &[("Run", "[2, 2]")])], "")).makespan,
        0
    );
}

#[test]
fn an_observation_is_cut_where_its_ranges_imply_that_it_crosses_an_end_of_time() {
    let domain = [
        WINDOW,
        &machine("A", &[("Run", "[5, 5]")]),
        &rule("A", "Run()", "w Window.t.Open(); DURING [0, +INF] [0, +INF] w;"),
    ];
    let shut = "s <fact> Window.t.Shut() AT [0, 0] [60, 60] [60, 60];";
    let cases = [
        ("o <fact> Window.t.Open() AT [0, 0] [0, +INF] [200, 200];".to_owned(), 5),
        ("o <fact> Window.t.Open() AT [0, 99] [130, 130] [40, 40];".to_owned(), 95),
        ("s <fact> Window.t.Shut() AT [-30, -30] [-9, -9] [21, 21]; o <fact> Window.t.Open() AT [-9, -9] [8, 8] [17, 17];".to_owned(), 5),
        (format!("{shut} o <fact> Window.t.Open() AT [60, 60] [60, +INF] [60, 60];"), 65),
        (format!("{shut} o <fact> Window.t.Open() AT [60, 60] [130, 130] [70, 70]; s END-END [70, 70] o;"), 65),
        (format!("{shut} o <fact> Window.t.Open() AT [60, 60] [60, +INF] [60, 60]; t <fact> Window.t.Shut() AT [61, +INF] [0, +INF] [5, 5];"), 65),
    ];
    for (observations, makespan) in cases {
        let model = model(100, &domain, &format!("{observations} a <goal> A.t.Run();"));
        assert_eq!(optimal(&model).makespan, makespan, "{observations}");
    }
}

#[test]
fn a_value_marked_u_is_the_worlds_to_end() {
    let by_six = |mark: &str| {
        let sender = machine("A", &[("Send", "[5, 10]")]).replace("VALUE Send", &format!("VALUE {mark} Send"));
        model(50, &[&sender], "s <goal> A.t.Send() AT [0, +INF] [0, 6] [0, +INF];")
    };
    let statuses = ["<u>", "<c>", "<x>"].map(|mark| status(&by_six(mark), |_| {}));
    assert_eq!(statuses, [Status::Unsolvable, Status::Optimal, Status::Optimal]);
    assert_eq!(
        ["<u>", "<c>", "<x>"].map(|mark| by_six(mark).warnings().warning_count()),
        [0, 0, 1]
    );
}

#[test]
fn a_limit_written_with_a_zero_tenth_allows_tenths() {
    let half = |limits| {
        model(
            9,
            &[&resource("R", limits)],
            "g <goal> R.t.CONSUMPTION(?q); 2 * ?q = 3;",
        )
    };
    assert_eq!(values(&optimal(&half("Consumable(0, 8.0)")), "R"), ["CONSUMPTION(1.5)"]);
    assert_eq!(status(&half("Consumable(0, 8)"), |_| {}), Status::Unsolvable);
}

#[test]
fn a_declaration_repeated_word_for_word_earns_a_warning() {
    let worker = machine("A", &[("Run", "[3, 3]"), ("Run", "[3, 3]")]);
    let twice = [
        "TEMPORAL_MODULE time = [0, 9], /* again */ 0;",
        &"PAR_TYPE NumericParameterType n = [0, 1];".repeat(2),
        &worker.repeat(2),
        &rule("A", "Run()", "DURATION() = 3;").repeat(2),
    ];
    let model = model(9, &twice, "g <goal> A.t.Run();");
    assert_contains(&model.warnings().to_string(), &["word for word"]);
    assert_eq!(optimal(&model).makespan, 3);

    let differing = text(9, &[&worker, &worker.replace("[3, 3]", "[4, 4]")], "");
    assert_contains(
        &Model::from_text(&differing).unwrap_err().to_string(),
        &["`AType` is declared twice"],
    );
}
