//! Every search handles every wish, and large models cost what they hold.

use super::{orchard, scores};
use crate::support::*;
use std::sync::Arc;
use timeloom::backend::{Backend, Lp, Native};
use timeloom::builder::{ModelBuilder, Rule, Value, Wish};
use timeloom::{Controllability, Model, Range, Search, Status, audit, generate};

#[test]
fn every_search_backend_and_controllability_finds_the_same_values() {
    let model = orchard(&[]);
    let expected = scores(&optimal(&model));
    let backends: [Arc<dyn Backend>; 2] = [Arc::new(Native::new()), Arc::new(Lp::new())];
    for backend in backends {
        for controllability in [Controllability::None, Controllability::Pseudo, Controllability::Dynamic] {
            let plan = |search| {
                let outcome = solve_with(&model, |options| {
                    (options.backend, options.controllability, options.search) =
                        (backend.clone(), controllability, search)
                });
                outcome.answer.plan.unwrap()
            };
            assert_eq!(scores(&plan(Search::Learning)), expected);
            assert!(
                [Search::Dfs, Search::Greedy]
                    .map(plan)
                    .iter()
                    .all(|plan| plan.objectives.len() == 4)
            );
        }
    }
}

#[test]
fn amounts_are_chosen_for_the_objective() {
    let pump = rule(
        "Pump",
        "Run()",
        "p Tank.t.PRODUCTION(?q); EQUALS p; 2 * ?q <= 3 * DURATION(); COST 0.5 * ?q;",
    );
    let only_by_pump = rule(
        "Tank",
        "PRODUCTION(?q)",
        "r <?> Pump.t.Run(); EQUALS r; 2 * ?q <= 3 * DURATION();",
    );
    let domain = [
        &machine("Pump", &[("Run", "[1, 9]")]),
        &resource("Tank", "Consumable(0, 12, 0)"),
        &pump,
        &only_by_pump,
    ];
    let model = model(
        9,
        &domain.map(String::as_str),
        "g <goal> Pump.t.Run(); MAXIMIZE FINAL(Tank) - COST; MINIMIZE MAKESPAN;",
    );
    let backends: [Arc<dyn Backend>; 2] = [Arc::new(Native::new()), Arc::new(Lp::new())];
    for backend in backends {
        let plan = solve_with(&model, |options| options.backend = backend)
            .answer
            .plan
            .unwrap();
        assert!(plan.objectives[0].value >= 6.into(), "{:?}", scores(&plan));
        assert_eq!(plan.resources[0].highest, Some(12.into()));
    }
}

/// Optional jobs at the first places of a map, for equal workers.
fn crew(places: usize, workers: usize, jobs: usize, horizon: i64) -> Model {
    let mut model = ModelBuilder::new("Crew", Range::new(0, horizon));
    let names: Vec<_> = (0..workers).map(|at| format!("w{at}")).collect();
    model.enumeration("worker", &names.iter().map(String::as_str).collect::<Vec<_>>());
    model.numbers("place", Range::new(0, places as i64 - 1));
    let pairs = (0..places * places).map(|at| [at / places, at % places]);
    model.table(
        "way",
        &["place", "place"],
        pairs.map(|[a, b]| ([a, b], (3 + (a * b + a + b) as i64 % 3).into())),
        None,
    );
    let at = |name: &str, duration| Value::new(name, duration).parameter("place", "?a");
    let go = at("Go", Range::at_least(1))
        .parameter("place", "?b")
        .lasting("way(?a, ?b)", "way(?a, ?b)");
    let idle = at("At", Range::at_least(1)).then("Go(?a, ?b)").then("Work(?a)");
    model.timeline(
        "Crew[worker]",
        &[idle, go.then("At(?b)"), at("Work", Range::point(10)).then("At(?a)")],
    );
    model.overlapping_timeline("Jobs", &[at("Do", Range::point(10))]);
    model.rule(
        "Jobs",
        "Do(?a)",
        &Rule::new()
            .own_target("work", "Crew[?w]", "Work(?a)")
            .require("EQUALS work"),
    );
    for name in &names {
        model.fact(
            name,
            &format!("Crew[{name}]"),
            "At(0)",
            [Range::point(0), Range::at_least(1)],
        );
    }
    for job in 0..jobs {
        let wish = Wish::new().reward((1 + job as i64 % 7).into());
        model.wished_goal(
            &format!("j{job}"),
            "Jobs",
            &format!("Do({})", 1 + job % (places - 1)),
            None,
            &wish,
        );
    }
    model.maximize("REWARD");
    model.build().unwrap()
}

#[test]
fn the_work_grows_more_slowly_than_a_table() {
    let work = |places| {
        let outcome = solve_with(&crew(places, 2, 4, 60), |_| {});
        assert_eq!(outcome.answer.status, Status::Optimal);
        outcome.statistics.work
    };
    assert!(work(100) < 10 * work(25), "{} and {}", work(100), work(25));
}

#[test]
fn equal_members_are_not_searched_twice() {
    let model = crew(7, 4, 6, 25);
    let mut options = timeloom::Options::default();
    (options.time_limit, options.work_limit) = (None, Some(200_000));
    let verdict = audit::search(&model, &options, &[]);
    assert!(verdict.is_proved && verdict.values == [18.into()], "{verdict:?}");
}

#[test]
fn an_oversubscribed_day_has_a_good_plan_at_once_and_a_bound_near_it() {
    let model = crew(30, 5, 300, 200);
    let plan = solve_with(&model, |options| options.work_limit = Some(40_000))
        .answer
        .plan
        .unwrap();
    let reward = &plan.objectives[0];
    // Each job takes at least 11, so no more than 90 fit, and the 90 best are worth 576.
    assert!(
        reward.value >= 400.into() && reward.bound.is_some_and(|bound| bound <= 650.into()),
        "{reward}"
    );
}

#[test]
fn more_work_gives_a_better_plan() {
    let model = generate::dyehouse(24).build().unwrap();
    let value = |first| {
        let plan = solve_with(&model, |options| {
            (options.first, options.work_limit) = (first, Some(30_000))
        })
        .answer
        .plan;
        plan.unwrap().objectives[0].value.to_f64()
    };
    assert!(value(false) < 0.8 * value(true));
}
