//! The solver against brute force on small random models: for "unsolvable", and for the best
//! makespan or objectives.

mod audits;
mod enumerate;
mod errands;
mod flexible;
mod model;
mod optional;
mod text;

use enumerate::{Candidate, least_makespan};
use std::sync::Arc;
use timeloom::backend::{Auto, Lp};
use timeloom::{Controllability, FlawOrder, Options, Profile, Resolver, Search, Status, solve};

/// A different way to search for each seed.
fn options(seed: u64, controllability: Controllability) -> Options {
    let mut options = Options::default();
    (options.controllability, options.time_limit, options.work_limit) = (controllability, None, Some(1500));
    match seed % 12 {
        0 => options.search = Search::Dfs,
        1 => options.search = Search::Greedy,
        2 => options.profile = Profile::Balance,
        3 => (options.search, options.profile) = (Search::Dfs, Profile::Balance),
        4 => options.backend = Arc::new(Lp::new()),
        5 => options.backend = Arc::new(Auto::new()),
        6 => options.flaw_order = Some(FlawOrder::FailFirst),
        7 => options.resolvers = vec![Resolver::Plan, Resolver::Update, Resolver::Schedule],
        8 => options.resolvers.retain(|&resolver| resolver as u64 != seed / 12 % 3),
        _ => {}
    }
    options
}

/// Set `TIMELOOM_SEEDS` to try more.
fn seeds(usual: u64) -> u64 {
    std::env::var("TIMELOOM_SEEDS").map_or(usual, |seeds| seeds.parse().unwrap())
}

fn compare(controllability: Controllability, closed: bool, usual_seeds: u64) {
    let seeds = seeds(usual_seeds);
    let (mut plans, mut proofs, mut open) = (0, 0, 0);
    for seed in 0..seeds {
        let small = model::Model::random(seed);
        let judge = |candidate: &Candidate| match controllability {
            Controllability::None => Some(candidate.makespan(|at| candidate.tokens[at].times[1])),
            _ => flexible::best_pseudo_controllable(&small, candidate),
        };
        let Ok(least) = least_makespan(&small, closed, &judge) else {
            continue;
        };
        let (text, mut options) = (small.text(), options(seed, controllability));
        options.closed = closed;
        let context = format!("seed {seed}, least {least:?}, {options:?}\n{text}");
        let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
            solve(&timeloom::Model::from_text(&text).unwrap(), &options)
        }));
        let outcome = outcome.unwrap_or_else(|_| panic!("{context}"));
        assert_eq!(outcome.withheld, None, "{context}");
        if let Some(least) = least {
            // Another strategy's plan could hide a false proof of the complete search.
            let alone = timeloom::audit::search(&timeloom::Model::from_text(&text).unwrap(), &options, &[]);
            assert!(alone.lower_bound <= least, "{alone:?}\n{context}");
            assert!(
                outcome.answer.status != Status::Unsolvable && outcome.lower_bound <= least,
                "{outcome:?}\n{context}"
            );
        }
        if let Some(plan) = &outcome.answer.plan {
            assert!(
                !closed || plan.timelines.iter().all(|line| line.closed || line.external),
                "{context}"
            );
            // Brute force must find what the solver does, unless that is beyond its reach.
            let is_small = plan.timelines.iter().all(|line| line.tokens.len() <= small.most_tokens)
                && plan.resources.iter().all(|line| line.tokens.len() <= 2);
            assert!(
                !is_small || least.is_some_and(|least| closed || least <= plan.makespan),
                "{}\n{context}",
                outcome.answer.to_json()
            );
        }
        plans += u64::from(outcome.answer.plan.is_some());
        proofs += u64::from(outcome.answer.status == Status::Unsolvable);
        open += u64::from(outcome.stop.is_some() && options.resolvers.len() == 3);
    }
    assert!(
        plans > seeds / 10 && proofs > seeds / 10 && open < seeds / 20,
        "{plans} plans, {proofs} proofs, {open} undecided"
    );
}

#[test]
fn without_controllability() {
    compare(Controllability::None, false, 800);
}

#[test]
fn with_pseudo_controllability() {
    compare(Controllability::Pseudo, false, 800);
}

#[test]
fn with_closed_timelines() {
    compare(Controllability::None, true, 800);
}
