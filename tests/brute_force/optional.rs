//! The random models with optional goals, against brute force on every set of goals that could be kept.

use crate::enumerate::{Candidate, least_makespan};
use crate::model::Model;
use timeloom::plan::ReasonKind;
use timeloom::{Controllability, Status, solve};

/// Goal `gN` is worth `N + 1`, if it is optional.
struct Case {
    seed: u64,
    optional: Vec<usize>,
}

impl Case {
    fn new(seed: u64) -> Self {
        let givens = Model::random(seed).givens;
        let is_optional = |&at: &usize| !givens[at].is_fact && !(seed / 5 + at as u64).is_multiple_of(4);
        let optional = (0..givens.len()).filter(is_optional).collect();
        Self { seed, optional }
    }

    fn text(&self) -> String {
        let text = Model::random(self.seed).text();
        let with_reward = |line: &str| match self.optional.iter().find(|at| line.starts_with(&format!("  g{at} <"))) {
            Some(at) => format!("{} REWARD {};\n", line.trim_end_matches(';'), at + 1),
            None => format!("{line}\n"),
        };
        text.lines().map(with_reward).collect()
    }

    /// Each set of optional goals that has a plan, with its least makespan. `None` if brute force gave up.
    fn feasible_sets(&self) -> Option<Vec<(Vec<usize>, i64)>> {
        let mut sets = Vec::new();
        for mask in 0..1 << self.optional.len() {
            let kept = (0..self.optional.len()).filter(|bit| mask >> bit & 1 == 1);
            let kept: Vec<_> = kept.map(|bit| self.optional[bit]).collect();
            let mut model = Model::random(self.seed);
            let mut places = 0..;
            model.givens.retain(|_| {
                places
                    .next()
                    .is_some_and(|at| kept.contains(&at) || !self.optional.contains(&at))
            });
            let judge = |candidate: &Candidate| Some(candidate.makespan(|at| candidate.tokens[at].times[1]));
            sets.extend(least_makespan(&model, false, &judge).ok()?.map(|least| (kept, least)));
        }
        Some(sets)
    }
}

#[test]
fn no_proof_denies_a_set_of_goals_that_has_a_plan() {
    let seeds = crate::seeds(300);
    let (mut proved, mut reasons) = (0, 0);
    for seed in 0..seeds {
        let case = Case::new(seed);
        let Some(sets) = case
            .feasible_sets()
            .filter(|sets| !sets.is_empty() && !case.optional.is_empty())
        else {
            continue;
        };
        let text = case.text();
        let model = timeloom::Model::from_text(&text).unwrap();
        let options = crate::options(seed, Controllability::None);
        let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| solve(&model, &options)));
        let outcome = outcome.unwrap_or_else(|_| panic!("seed {seed}\n{text}"));
        let context = format!("seed {seed}, {sets:?}\n{text}\n{}", outcome.answer.to_json());
        assert!(
            outcome.withheld.is_none() && outcome.beaten_bound.is_none(),
            "{context}"
        );
        assert_ne!(outcome.answer.status, Status::Unsolvable, "{context}");
        let Some(plan) = outcome.answer.plan else { continue };
        let [reward, makespan] = [0, 1].map(|rank| &plan.objectives[rank]);
        for (kept, least) in &sets {
            let earned = kept.iter().map(|&at| at as i64 + 1).sum::<i64>().into();
            assert!(reward.bound.is_none_or(|bound| bound >= earned), "{context}");
            assert!(
                reward.value != earned || makespan.bound.is_none_or(|bound| bound <= (*least).into()),
                "{context}"
            );
        }
        proved += u64::from(outcome.answer.status == Status::Optimal);

        for reason in timeloom::why_all(&model, &plan, &options) {
            if matches!(reason.kind, ReasonKind::Impossible | ReasonKind::Conflict) {
                let named = reason
                    .rivals
                    .iter()
                    .chain([&reason.goal])
                    .map(|label| label[1..].parse().unwrap());
                let named: Vec<usize> = named.collect();
                let has_all = |set: &(Vec<usize>, i64)| named.iter().all(|goal| set.0.contains(goal));
                assert!(!sets.iter().any(has_all), "{reason:?}\n{context}");
                reasons += 1;
            }
        }
    }
    assert!(
        proved > seeds / 4 && reasons > seeds / 10,
        "{proved} proved, {reasons} reasons"
    );
}
