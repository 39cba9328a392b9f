//! The complete search against itself: with and without each pruning, and held to plans that other
//! searches found.

use crate::model::Model;
use timeloom::audit::{self, Pruning, Verdict};
use timeloom::{Controllability, Options, Search, solve};

fn options(seed: u64) -> Options {
    let mut options = Options::default();
    options.time_limit = None;
    options.work_limit = Some(600);
    options.closed = seed.is_multiple_of(7);
    if seed.is_multiple_of(3) {
        options.controllability = Controllability::None;
    }
    options
}

fn denies(proof: &Verdict, plan: &Verdict) -> bool {
    plan.best.is_some_and(|best| best < proof.lower_bound)
}

#[test]
fn no_pruning_changes_an_answer() {
    let seeds = crate::seeds(700);
    let mut both_proved = 0;
    for seed in 0..seeds {
        let text = Model::random(seed).text();
        let model = timeloom::Model::from_text(&text).unwrap();
        let options = options(seed);
        let usual = audit::search(&model, &options, &[]);
        let one = [Pruning::ALL[(seed / 5) as usize % Pruning::ALL.len()]];
        for without in [&one[..], &Pruning::ALL] {
            let plain = audit::search(&model, &options, without);
            assert!(
                !denies(&usual, &plain) && !denies(&plain, &usual),
                "seed {seed}, without {without:?}\n{usual:?}\n{plain:?}\n{text}"
            );
            both_proved += u64::from(usual.is_proved && plain.is_proved);
        }
    }
    assert!(both_proved > 3 * seeds / 2, "{both_proved}");
}

#[test]
fn no_clause_excludes_a_valid_plan() {
    let seeds = crate::seeds(700);
    let mut plans = 0;
    for seed in 0..seeds {
        let text = Model::random(seed).text();
        let model = timeloom::Model::from_text(&text).unwrap();
        let asked = options(seed);
        // A first plan, or one that was made under stricter options, is seldom the one that the
        // search would find.
        let mut first = asked.clone();
        first.search = Search::Dfs;
        let mut closed = asked.clone();
        closed.closed = true;
        for plan in [first, closed]
            .iter()
            .filter_map(|options| solve(&model, options).answer.plan)
        {
            plans += 1;
            assert!(!audit::is_refuted_by_counts(&model, &asked), "seed {seed}\n{text}");
            if let Err(culprits) = audit::admits(&model, &asked, &plan) {
                panic!("seed {seed}: {culprits}\n{plan:?}\n{text}");
            }
        }
    }
    assert!(plans > seeds / 4, "{plans}");
}
