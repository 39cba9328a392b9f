//! Searches that share an exchange, taking turns in one thread so that the outcome repeats.

use super::{Exchange, Refinement, Seat, Task};
use crate::model::Model;
use crate::objective::{Score, Scores};
use crate::options::Options;
use crate::search::board::Board;
use crate::search::budget::Budget;
use std::fmt::Write;

/// Jobs that each visit every machine, in an order of their own.
fn shop(seed: u64, size: usize, capacity: usize) -> Model {
    let mut rng = fastrand::Rng::with_seed(seed);
    let mut domain = format!("COMP_TYPE RenewableResource Machine({capacity})");
    let mut problem = String::new();
    for machine in 0..size {
        write!(domain, " COMPONENT M{machine} {{ FLEXIBLE t() }} : Machine;").unwrap();
    }
    for job in 0..size + capacity {
        let mut route: Vec<_> = (0..size).collect();
        rng.shuffle(&mut route);
        for (step, machine) in route.into_iter().enumerate() {
            let name = format!("{job}_{step}");
            let length = rng.u8(1..30);
            let amount = rng.usize(capacity.div_ceil(3)..=capacity);
            write!(
                domain,
                "COMP_TYPE SingletonStateVariable T{name}(Run()) {{ VALUE Run() [{length}, {length}] MEETS {{ }} }}
                COMPONENT J{name} {{ FLEXIBLE t() }} : T{name};
                SYNCHRONIZE J{name}.t {{ VALUE Run() {{ m M{machine}.t.REQUIREMENT({amount}); EQUALS m; }} }}"
            )
            .unwrap();
            write!(problem, "g{name} <goal> J{name}.t.Run();").unwrap();
            if step > 0 {
                write!(problem, "g{job}_{} BEFORE [0, +INF] g{name};", step - 1).unwrap();
            }
        }
    }
    let text = format!("DOMAIN D {{ TEMPORAL_MODULE t = [0, 999], 0; {domain} }} PROBLEM P (DOMAIN D) {{ {problem} }}");
    Model::from_text(&text).unwrap()
}

fn scores(makespan: i64) -> Scores {
    [Score::new(makespan)].into_iter().collect()
}

/// Has the seats take turns until the board is done. Returns its bound, and their conflicts.
fn settle(model: &Model, ceiling: i64, seats: &[Seat]) -> (i64, u64) {
    let options = &Options {
        time_limit: None,
        ..Options::default()
    };
    let task = Task {
        model,
        options,
        closed: &[],
    };
    let board = Board::new(scores(0), scores(ceiling), false);
    let budget = Budget::new(options);
    let mut searches: Vec<_> = seats
        .iter()
        .map(|&seat| Refinement::new(task, &board, seat, &|_| true))
        .collect();
    while !board.is_done() {
        for search in &mut searches {
            search.advance(&board, &budget, 40);
        }
    }
    assert_eq!(board.bounds(), board.ceiling());
    let conflicts = searches.into_iter().map(|search| search.into_statistics().conflicts);
    (board.bounds()[0].value(), conflicts.sum())
}

fn seat(variant: u64, exchange: &Exchange) -> Seat<'_> {
    Seat {
        variant,
        exchange: Some(exchange),
    }
}

#[test]
fn clauses_from_another_search_shorten_a_proof_and_lose_no_plan() {
    let mut conflicts_alone = 0;
    let mut conflicts_after = 0;
    for seed in 0..8 {
        let model = if seed % 2 == 0 {
            shop(seed, 7, 1)
        } else {
            shop(seed, 4, 3)
        };
        let (optimum, _) = settle(&model, 1000, &[Seat::ALONE]);
        let exchange = Exchange::default();
        let together = settle(&model, 1000, &[seat(0, &exchange), seat(1, &exchange)]);
        assert_eq!(together.0, optimum, "seed {seed}");
        // The last clauses exclude every plan. A search that still wants the best must not take them.
        assert_eq!(settle(&model, 1000, &[seat(2, &exchange)]).0, optimum, "seed {seed}");
        conflicts_alone += settle(&model, optimum, &[Seat::ALONE]).1;
        conflicts_after += settle(&model, optimum, &[seat(3, &exchange)]).1;
    }
    assert!(
        3 * conflicts_after < 2 * conflicts_alone,
        "{conflicts_after} of {conflicts_alone}"
    );
}
