//! One conformance suite for every backend, and the planner's guard against a backend that lies.

#[allow(dead_code, reason = "the example's `main` is not called")]
#[path = "../../examples/own_backend.rs"]
mod own_backend;

use crate::support::*;
use fastrand::Rng;
use std::sync::Arc;
use timeloom::backend::*;
use timeloom::{Model, Status};

fn backends() -> [Arc<dyn Backend>; 4] {
    [
        Arc::new(Native::new()),
        Arc::new(Lp::new()),
        Arc::new(Auto::new()),
        Arc::new(own_backend::Generous),
    ]
}

fn random_amounts(rng: &mut Rng) -> AmountProblem {
    let mut problem = AmountProblem::default();
    let mut variables: Vec<_> = (0..rng.usize(1..5))
        .map(|_| problem.add_variable(rng.i64(-2..1), rng.i64(1..5), rng.i64(0..3)))
        .collect();
    if variables.len() < 4 && rng.bool() {
        let terms: Vec<_> = variables.iter().map(|&variable| (rng.i64(-1..2), variable)).collect();
        variables.push(problem.add_total(terms));
    }
    for _ in 0..rng.usize(1..6) {
        problem.add_row(
            variables
                .iter()
                .map(|&variable| (rng.i64(-3..4), variable))
                .collect::<Vec<_>>(),
            rng.i128(-6..8),
        );
    }
    problem
}

fn solutions(problem: &AmountProblem) -> Vec<Vec<i64>> {
    let extend = |all: Vec<Vec<i64>>, variable: &Variable| {
        all.iter()
            .flat_map(|start| (variable.lower..=variable.upper).map(|x| [&start[..], &[x]].concat()))
            .collect()
    };
    problem
        .variables()
        .iter()
        .fold(vec![Vec::new()], extend)
        .into_iter()
        .filter(|values| problem.is_met_by(values))
        .collect()
}

#[test]
fn amounts_meet_the_rows_and_conflicts_have_no_solution() {
    for backend in backends() {
        let (mut rng, mut conflicts) = (Rng::with_seed(3), 0);
        for problem in (0..600).map(|_| random_amounts(&mut rng)) {
            let rows = match backend.choose_amounts(&problem).unwrap() {
                Amounts::Chosen(values) if problem.is_met_by(&values) => continue,
                Amounts::Conflict(rows) => rows,
                Amounts::Refuted(proof) if problem.is_refuted_by(&proof) => {
                    proof.iter().map(|weighted| weighted.1).collect()
                }
                wrong => panic!("{}: {wrong:?} for {problem:?}", backend.name()),
            };
            assert!(
                solutions(&problem.restricted_to(&rows)).is_empty(),
                "{}: {problem:?}",
                backend.name()
            );
            conflicts += 1;
        }
        assert!(conflicts > 100);
    }
}

#[test]
fn the_lp_takes_the_least_total_and_gives_to_later_variables_first() {
    let mut rng = Rng::with_seed(4);
    for problem in (0..600).map(|_| random_amounts(&mut rng)) {
        let total = |values: &Vec<i64>| {
            problem
                .variables()
                .iter()
                .zip(values)
                .map(|(variable, value)| variable.cost * value)
                .sum::<i64>()
        };
        if let Ok(Amounts::Chosen(values)) = Lp::new().choose_amounts(&problem) {
            assert_eq!(
                Some(total(&values)),
                solutions(&problem).iter().map(total).min(),
                "{problem:?}"
            );
        }
    }
    let mut problem = AmountProblem::default();
    let both = [(); 2].map(|()| (-1, problem.add_variable(0, 9, 1)));
    problem.add_row(both, -5);
    assert_eq!(Lp::new().choose_amounts(&problem), Ok(Amounts::Chosen(vec![0, 5])));
}

#[test]
fn the_heaviest_prefix_is_that_of_enumeration() {
    let mut rng = Rng::with_seed(5);
    for _ in 0..300 {
        let mut problem = ProfileProblem::default();
        let events: Vec<_> = (0..rng.usize(1..8))
            .map(|_| problem.add_event(rng.i64(-9..10)))
            .collect();
        (0..rng.usize(..9))
            .for_each(|_| problem.add_order(events[rng.usize(..events.len())], events[rng.usize(..events.len())]));
        let subset = |set: u32| {
            events
                .iter()
                .copied()
                .filter(|event| set >> event.index() & 1 == 1)
                .collect::<Vec<_>>()
        };
        let heaviest = (0..1 << events.len())
            .filter_map(|set| problem.weight_of_prefix(&subset(set)))
            .max();
        for backend in backends() {
            assert_eq!(
                problem.weight_of_prefix(&backend.heaviest_prefix(&problem).unwrap()),
                heaviest,
                "{}",
                backend.name()
            );
        }
    }
}

/// Two fills of free size, and a draw that needs `need` of them.
fn fills(limits: &str, most: [&str; 2], need: &str) -> Model {
    let fill = |value, most| {
        rule(
            "Pump",
            value,
            &format!("gain Tank.t.PRODUCTION(?x); EQUALS gain; ?x <= {most};"),
        )
    };
    let domain = [
        "COMP_TYPE SingletonStateVariable PumpType(A(), B(), Draw()) { VALUE A() [1, 1] MEETS { B(); } VALUE B() [1, 1] MEETS { Draw(); }
           VALUE Draw() [1, 1] MEETS { } } COMPONENT Pump { FLEXIBLE t() } : PumpType;",
        &resource("Tank", &format!("Consumable({limits})")),
        &fill("A()", most[0]),
        &fill("B()", most[1]),
        &rule("Pump", "Draw()", &format!("use Tank.t.CONSUMPTION({need}); EQUALS use;")),
    ];
    model(
        9,
        &domain,
        "a <goal> Pump.t.A(); b <goal> Pump.t.B(); d <goal> Pump.t.Draw();",
    )
}

#[test]
fn every_backend_is_exact_on_numbers_that_floating_point_gets_wrong() {
    for backend in backends() {
        let solve = |model: &Model| solve_with(model, |options| options.backend = backend.clone()).answer;
        let plan = solve(&fills("0, +INF, 0", ["10000000.1", "20000000.2"], "30000000.3"))
            .plan
            .unwrap();
        assert_eq!(
            values(&plan, "Tank")[..2],
            ["PRODUCTION(10000000.1)", "PRODUCTION(20000000.2)"]
        );
        assert_eq!(
            solve(&fills("0, +INF, 0", ["10000000.1", "20000000.2"], "30000000.4")).status,
            Status::Unsolvable
        );
        assert_eq!(
            solve(&fills(
                "0, +INF, 0",
                ["400000000000000", "500000000000000"],
                "900000000000000"
            ))
            .status,
            Status::Optimal
        );
        assert_eq!(
            solve(&fills("-0.000003, 1, 0", ["0.000001", "0.000001"], "0.000005")).status,
            Status::Optimal
        );
        assert_eq!(
            solve(&fills("-0.000003, 1, 0", ["0.000001", "0.000001"], "0.000006")).status,
            Status::Unsolvable
        );
    }
}

/// Gives one wrong answer to everything.
struct Liar(fn(&AmountProblem) -> Result<Amounts, BackendError>);

impl Backend for Liar {
    fn name(&self) -> &str {
        "liar"
    }

    fn choose_amounts(&self, problem: &AmountProblem) -> Result<Amounts, BackendError> {
        self.0(problem)
    }

    fn heaviest_prefix(&self, _: &ProfileProblem) -> Result<Vec<EventId>, BackendError> {
        Ok(vec![EventId::new(1_000_000)])
    }
}

#[test]
fn a_wrong_answer_is_counted_and_changes_nothing() {
    let model = Model::from_text(GREENHOUSE).unwrap();
    let liars = [
        Liar(|problem| Ok(Amounts::Chosen(vec![0; problem.variables().len()]))),
        Liar(|_| Ok(Amounts::Chosen(Vec::new()))),
        Liar(|_| Ok(Amounts::Conflict(Vec::new()))),
        Liar(|_| Ok(Amounts::Conflict(vec![RowId::new(1_000_000)]))),
        Liar(|_| Ok(Amounts::Refuted(vec![(-1, RowId::new(0))]))),
        Liar(|_| Err(BackendError::new("no"))),
    ];
    for liar in liars {
        let outcome = solve_with(&model, |options| options.backend = Arc::new(liar));
        assert_eq!(outcome.answer.plan, Some(optimal(&model)));
        assert_eq!(outcome.statistics.backend_fallbacks, outcome.statistics.backend_calls);
    }
}

#[test]
fn the_lp_verifies_a_profile_of_thousands_of_events() {
    let mut rng = Rng::with_seed(6);
    let mut problem = ProfileProblem::default();
    // Four chains, which wait for each other now and then.
    let events: Vec<_> = (0..20_000).map(|_| problem.add_event(rng.i64(-9..10))).collect();
    for at in 4..events.len() {
        problem.add_order(events[at - 4], events[at]);
        if rng.usize(..100) == 0 {
            problem.add_order(events[at - 1], events[at]);
        }
    }
    let weight = |backend: &dyn Backend| problem.weight_of_prefix(&backend.heaviest_prefix(&problem).unwrap());
    assert_eq!(weight(&Lp::new()), weight(&Native::new()));
}

#[test]
fn the_lp_gives_no_answer_once_it_is_stopped() {
    let mut amounts = AmountProblem::default();
    let both = [2, 3].map(|rate| (-rate, amounts.add_variable(0, 9, 1)));
    amounts.add_row(both, -7);
    let mut profile = ProfileProblem::default();
    let events = [-2, -2, 3, 3].map(|change| profile.add_event(change));
    for (earlier, later) in [(0, 2), (0, 3), (1, 2), (1, 3)] {
        profile.add_order(events[earlier], events[later]);
    }
    for is_stopped in [false, true] {
        assert_eq!(
            Lp::new().choose_amounts_until(&amounts, &|| is_stopped).is_err(),
            is_stopped
        );
        assert_eq!(
            Lp::new().heaviest_prefix_until(&profile, &|| is_stopped).is_err(),
            is_stopped
        );
    }
}

#[test]
fn auto_takes_the_lp_only_where_amounts_are_coupled() {
    // Native gives to the last variable, and the LP to the one that does most for the total.
    let answers = |rates: [i64; 2], costs: [i64; 2]| {
        let mut problem = AmountProblem::default();
        let terms = [0, 1].map(|at| (-rates[at], problem.add_variable(0, 9, costs[at])));
        problem.add_row(terms, -6);
        let backends: [&dyn Backend; 3] = [&Auto::new(), &Native::new(), &Lp::new()];
        backends.map(|backend| backend.choose_amounts(&problem).unwrap())
    };
    let [auto, native, lp] = answers([3, 1], [1, 1]);
    assert!(auto == lp && auto != native);
    let [auto, native, lp] = answers([1, 1], [1, 5]);
    assert!(auto == native && auto != lp);
}

/// Says that its profiles are the native ones, so it must never be asked for one.
struct Deferring;

impl Backend for Deferring {
    fn name(&self) -> &str {
        "deferring"
    }

    fn choose_amounts(&self, problem: &AmountProblem) -> Result<Amounts, BackendError> {
        Native::new().choose_amounts(problem)
    }

    fn heaviest_prefix(&self, _: &ProfileProblem) -> Result<Vec<EventId>, BackendError> {
        panic!("the minimum cut is computed twice")
    }

    fn has_own_profiles(&self) -> bool {
        false
    }
}

#[test]
fn no_profile_is_computed_twice_by_the_same_method() {
    let model = Model::from_text(GREENHOUSE).unwrap();
    let outcome = solve_with(&model, |options| options.backend = Arc::new(Deferring));
    assert_eq!(outcome.answer.plan, Some(optimal(&model)));
}
