//! What the resolvers do only on large problems: it must keep them small, and change no answer.

use super::proofs::{limited, proved};
use crate::support::*;
use fastrand::Rng;
use std::sync::Arc;
use timeloom::Model;
use timeloom::audit::{self, Pruning};
use timeloom::backend::{Backend, Lp, Native};

/// Calls of 5 that each need a window, of which only a few are long enough. Returns the least makespan too.
fn calls(goals: usize, windows: usize, rng: &mut Rng) -> (Model, Option<i64>) {
    let mut problem = String::new();
    let mut ends = Vec::new();
    for at in 0..windows as i64 {
        let start = 10 * at;
        let end = start + if rng.usize(..windows) < 2 * goals { 6 } else { 4 };
        problem += &format!("w{at} <fact> Window.t.Open() AT [{start}, {start}] [{end}, {end}] [1, +INF];");
        if end - start > 5 {
            ends.push(start + 5);
        }
    }
    for at in 0..goals {
        problem += &format!("g{at} <goal> A.t.Call();");
    }
    let in_window = rule("A", "Call()", "open Window.t.Open(); DURING [0, +INF] [0, +INF] open;");
    let domain = [&machine("A", &[("Call", "[5, 5]")]), WINDOW, &in_window];
    (
        model(10 * windows as i64, &domain, &problem),
        ends.get(goals - 1).copied(),
    )
}

#[test]
fn a_target_finds_its_window_among_hundreds() {
    let mut rng = Rng::with_seed(1);
    for windows in [70, 130, 520, 600] {
        let (model, least) = calls(3, windows, &mut rng);
        assert_eq!(proved(&model, &[]), least);
        assert_eq!(proved(&model, &[Pruning::SupporterIndex]), least);
    }
}

#[test]
fn a_target_is_not_paired_with_every_observation() {
    let (model, _) = calls(100, 400, &mut Rng::with_seed(2));
    let mut options = limited(1_000_000);
    options.first = true;
    let indexed = audit::search(&model, &options, &[]);
    let paired = audit::search(&model, &options, &[Pruning::SupporterIndex]);
    assert!(
        indexed.best.is_some() && indexed.size < paired.size / 4,
        "{indexed:?} {paired:?}"
    );
}

#[test]
fn a_target_can_share_a_planned_token_that_is_far_back() {
    // Only the first lamp is on for long enough, and there is no room for another.
    let mut problem = "long <goal> B.t.On() AT [0, 0] [9, 9] [0, +INF]; run <goal> A.t.Run();".to_owned();
    for at in 0..90 {
        problem += &format!("short{at} <goal> B.t.On() AT [0, +INF] [0, +INF] [1, 1];");
    }
    let lit = rule("A", "Run()", "lamp B.t.On(); DURING [0, +INF] [0, +INF] lamp;");
    let domain = [
        machine("A", &[("Run", "[7, 7]")]),
        machine("B", &[("On", "[1, 9]")]),
        lit,
    ];
    assert_eq!(proved(&model(189, &[&domain.concat()], &problem), &[]), Some(189));
}

/// A pump fills a tank of 12 by any amount up to `most` at a time, and orders draw 3 to 6 each.
fn tank(orders: usize, most: i64, rng: &mut Rng) -> Model {
    let mut problem = String::new();
    for at in 0..orders {
        let time = 4 * at + 3;
        let amount = rng.i64(3..=6);
        problem += &format!("d{at} <fact> Tank.t.CONSUMPTION({amount}) AT [{time}, {time}] [{time}, {time}] [0, 0];");
        problem += &format!("f{at} <goal> Pump.t.Fill();");
    }
    let fill = rule(
        "Pump",
        "Fill()",
        &format!("gain Tank.t.PRODUCTION(?x); EQUALS gain; ?x <= {most};"),
    );
    let pump = "COMP_TYPE SingletonStateVariable P(Fill()) { VALUE Fill() [4, 4] MEETS { Fill(); } }
        COMPONENT Pump { FLEXIBLE t() } : P;";
    model(
        4 * orders as i64 + 3,
        &[pump, &resource("Tank", "Consumable(0, 12, 12)"), &fill],
        &problem,
    )
}

#[test]
fn running_totals_give_the_answers_of_rows_that_are_written_out() {
    let backends: [Arc<dyn Backend>; 2] = [Arc::new(Native::new()), Arc::new(Lp::new())];
    let mut answers = Vec::new();
    for seed in 0..12 {
        let model = tank(24, 4 + seed as i64 % 2, &mut Rng::with_seed(seed));
        let written_out = proved(&model, &[Pruning::Totals, Pruning::TimeTables]);
        for backend in &backends {
            let mut options = limited(100_000);
            options.backend = backend.clone();
            let verdict = audit::search(&model, &options, &[Pruning::TimeTables]);
            assert!(
                verdict.is_proved && verdict.best == written_out,
                "seed {seed}: {verdict:?}"
            );
        }
        answers.push(written_out.is_some());
    }
    assert!(answers.contains(&true) && answers.contains(&false), "{answers:?}");
}

/// Machines that each fill or draw once, in a window of their own, on a tank that does not last for all draws.
fn crowd(count: usize, rng: &mut Rng) -> Model {
    let mut domain = resource("Tank", "Consumable(0, +INF, 20)");
    let mut problem = String::new();
    for at in 0..2 * count {
        let effect = if at < count { "CONSUMPTION" } else { "PRODUCTION" };
        let release = rng.i64(0..30) + if at < count { 0 } else { 10 };
        domain += &format!(
            "COMP_TYPE SingletonStateVariable T{at}(Go()) {{ VALUE Go() [2, 2] MEETS {{ }} }}
             COMPONENT M{at} {{ FLEXIBLE t() }} : T{at};"
        );
        domain += &rule(&format!("M{at}"), "Go()", &format!("e Tank.t.{effect}(1); EQUALS e;"));
        problem += &format!("g{at} <goal> M{at}.t.Go() AT [{release}, +INF] [0, +INF] [0, +INF];");
    }
    model(100, &[&domain], &problem)
}

#[test]
fn orderings_that_are_listed_a_few_at_a_time_still_lead_to_a_plan() {
    let model = crowd(45, &mut Rng::with_seed(3));
    let mut options = limited(100_000);
    options.search = timeloom::Search::Dfs;
    options.first = true;
    let lazy = audit::search(&model, &options, &[]);
    let eager = audit::search(&model, &options, &[Pruning::LazyPairs]);
    assert!(
        lazy.best.is_some() && eager.best.is_some() && lazy.size < eager.size,
        "{lazy:?} {eager:?}"
    );
    // Nor is a plan lost that was found another way.
    let other = solve_with(&model, |options| options.first = true).answer.plan.unwrap();
    assert_eq!(audit::admits(&model, &options, &other), Ok(()));
}
