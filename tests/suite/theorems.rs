//! The two theorems behind the method, on random plans whose schedules are all enumerated.

use crate::support::*;
use fastrand::Rng;
use serde_json::json;
use timeloom::{Answer, Controllability, Plan, Profile, Search, Source, Status, validate};

const HORIZON: i64 = 5;
const GREATEST: i64 = 4;

/// Instant changes of one reservoir, each within a window, and lags between them.
struct Case {
    initial: i64,
    changes: Vec<(i64, [i64; 2])>,
    lags: Vec<(usize, usize, i64)>,
}

impl Case {
    fn random(seed: u64) -> Self {
        let rng = &mut Rng::with_seed(seed);
        let change = |rng: &mut Rng| {
            (
                rng.i64(1..4) * if rng.bool() { 1 } else { -1 },
                [rng.i64(0..3), rng.i64(2..=HORIZON)],
            )
        };
        let changes: Vec<_> = (0..rng.usize(2..6)).map(|_| change(rng)).collect();
        let lags = (0..rng.usize(..5))
            .map(|_| (rng.usize(..changes.len()), rng.usize(..changes.len()), rng.i64(-1..2)))
            .filter(|lag| lag.0 != lag.1)
            .collect();
        Self {
            initial: rng.i64(0..=GREATEST),
            changes,
            lags,
        }
    }

    fn value(change: i64) -> &'static str {
        if change > 0 { "PRODUCTION" } else { "CONSUMPTION" }
    }

    fn model(&self) -> timeloom::Model {
        let fact = |(at, (change, [from, to])): (usize, &(i64, [i64; 2]))| {
            format!(
                "e{at} <fact> R.t.{}({}) AT [{from}, {to}] [{from}, {to}] [0, 0];",
                Self::value(*change),
                change.abs()
            )
        };
        let lags = self
            .lags
            .iter()
            .map(|(a, b, lag)| format!("e{a} START-START [{lag}, +INF] e{b};"));
        let problem: String = self.changes.iter().enumerate().map(fact).chain(lags).collect();
        model(
            HORIZON,
            &[&resource("R", &format!("Consumable(0, {GREATEST}, {})", self.initial))],
            &problem,
        )
    }

    fn schedules(&self) -> Vec<Vec<i64>> {
        let extend = |all: Vec<Vec<i64>>, (_, [from, to]): &(i64, [i64; 2])| {
            all.iter()
                .flat_map(|start| (*from..=*to).map(|time| [&start[..], &[time]].concat()))
                .collect()
        };
        self.changes
            .iter()
            .fold(vec![Vec::new()], extend)
            .into_iter()
            .filter(|times| self.lags.iter().all(|&(a, b, lag)| times[b] >= times[a] + lag))
            .collect()
    }

    fn is_safe(&self, times: &[i64]) -> bool {
        let level = |now| {
            self.initial
                + self
                    .changes
                    .iter()
                    .zip(times)
                    .filter(|pair| *pair.1 <= now)
                    .map(|pair| pair.0.0)
                    .sum::<i64>()
        };
        (0..=HORIZON).all(|now| (0..=GREATEST).contains(&level(now)))
    }

    /// The plan that orders nothing more than the problem does.
    fn loosest_plan(&self, schedules: &[Vec<i64>]) -> Plan {
        let token = |(at, (change, _)): (usize, &(i64, _))| {
            let window = [
                schedules.iter().map(|times| times[at]).min(),
                schedules.iter().map(|times| times[at]).max(),
            ];
            json!({"id": format!("e{at}"), "label": format!("e{at}"), "value": Self::value(*change), "args": [change.abs()], "start": window, "end": window, "duration": [0, 0]})
        };
        let relations: Vec<_> = self.lags.iter().map(|(a, b, lag)| json!({"from": format!("e{a}.start"), "to": format!("e{b}.start"), "bounds": [lag, null]})).collect();
        let resources =
            json!([{"component": "R", "tokens": self.changes.iter().enumerate().map(token).collect::<Vec<_>>()}]);
        let file = json!({"format": 1, "status": "solved", "makespan": 0, "lower_bound": 0, "controllability": "none", "timelines": [], "resources": resources, "relations": relations});
        Answer::from_source(&Source::new("plan", &file.to_string()))
            .unwrap()
            .plan
            .unwrap()
    }
}

fn is_instance(plan: &Plan, times: &[i64]) -> bool {
    let time = |point: &str| {
        let (_, token) = plan
            .tokens()
            .find(|(_, token)| point.rsplit_once('.').unwrap().0 == token.id)
            .unwrap();
        times[token.label.as_ref().unwrap()[1..].parse::<usize>().unwrap()]
    };
    plan.tokens()
        .all(|(_, token)| token.start.contains(time(&format!("{}.start", token.id))))
        && plan
            .relations
            .iter()
            .all(|relation| relation.bounds.contains(time(&relation.to) - time(&relation.from)))
}

/// Depth-first search mends the flexible plan with the listed precedences alone, and stops when the test passes.
fn mend(case: &Case, search: Search, profile: Profile) -> Answer {
    solve_with(&case.model(), |options| {
        (options.search, options.profile, options.controllability) = (search, profile, Controllability::None)
    })
    .answer
}

const WAYS: [(Search, Profile); 4] = [
    (Search::Dfs, Profile::Balance),
    (Search::Dfs, Profile::Exact),
    (Search::Learning, Profile::Balance),
    (Search::Learning, Profile::Exact),
];

#[test]
fn a_plan_that_passes_the_profile_test_is_safe_in_every_schedule() {
    let mut instances = 0;
    for (seed, case) in (0..600).map(|seed| (seed, Case::random(seed))) {
        for plan in WAYS
            .into_iter()
            .filter_map(|(search, profile)| mend(&case, search, profile).plan)
        {
            let admitted: Vec<_> = case
                .schedules()
                .into_iter()
                .filter(|times| is_instance(&plan, times))
                .collect();
            assert!(
                !admitted.is_empty() && admitted.iter().all(|times| case.is_safe(times)),
                "seed {seed}"
            );
            instances += admitted.len();
        }
    }
    assert!(instances > 10_000);
}

#[test]
fn a_safe_schedule_always_agrees_with_one_of_the_listed_precedences() {
    let mut needed_mending = 0;
    for (seed, case) in (0..1500).map(|seed| (seed, Case::random(seed))) {
        let safe = case.schedules().iter().filter(|times| case.is_safe(times)).count();
        needed_mending += usize::from(safe > 0 && safe < case.schedules().len());
        // Were a safe schedule to agree with none, the search would exclude it, and call some of these unsolvable.
        for (search, profile) in WAYS {
            assert_eq!(
                mend(&case, search, profile).status == Status::Unsolvable,
                safe == 0,
                "seed {seed}"
            );
        }
    }
    assert!(needed_mending > 300);
}

#[test]
fn the_exact_test_accepts_exactly_the_safe_plans_and_shows_an_unsafe_schedule() {
    let (mut safe, mut ordered_by_balance) = (0, 0);
    for (seed, case) in (0..2500)
        .map(|seed| (seed, Case::random(seed)))
        .filter(|(_, case)| !case.schedules().is_empty())
    {
        let (schedules, model) = (case.schedules(), case.model());
        match validate(&model, &case.loosest_plan(&schedules)) {
            Ok(()) => {
                assert!(schedules.iter().all(|times| case.is_safe(times)), "seed {seed}");
                let admits_all = |profile| {
                    schedules
                        .iter()
                        .all(|times| is_instance(mend(&case, Search::Dfs, profile).plan.as_ref().unwrap(), times))
                };
                assert!(admits_all(Profile::Exact), "seed {seed}");
                (safe, ordered_by_balance) = (
                    safe + 1,
                    ordered_by_balance + usize::from(!admits_all(Profile::Balance)),
                );
            }
            Err(violation) => {
                let times: Vec<_> = violation.schedule.iter().map(|token| token.1).collect();
                assert!(
                    schedules.contains(&times) && !case.is_safe(&times),
                    "seed {seed}: {violation}"
                );
            }
        }
    }
    assert!(safe > 100 && ordered_by_balance > 0, "{safe} {ordered_by_balance}");
}
