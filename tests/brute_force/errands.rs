//! Random errands for a family of robots, with tables, windows, due times, costs, a final level and written objectives,
//! against an enumeration of every plan.

use fastrand::Rng;
use std::fmt::Write;
use timeloom::{Controllability, Decimal, Status, solve};

const PLACES: usize = 3;
const HORIZON: i64 = 24;

struct Errand {
    place: usize,
    length: i64,
    /// With its priority.
    reward: Option<(i64, u32)>,
    /// With its weight.
    due: Option<(i64, i64)>,
}

struct Day {
    /// Where each robot starts, and what it charges for an errand.
    robots: Vec<(usize, i64)>,
    /// The time and the cost of each road that exists.
    roads: [[Option<(i64, i64)>; PLACES]; PLACES],
    /// By place.
    windows: Vec<Vec<(i64, i64)>>,
    errands: Vec<Errand>,
    /// Each errand takes one unit, and nothing gives any.
    stock: i64,
    least_left: i64,
    /// Whether the first errand must end before the second starts, if both are kept.
    is_ordered: bool,
    objectives: usize,
}

#[derive(Clone, Copy, Default)]
struct Measures {
    rewards: [i64; 2],
    cost: i64,
    lateness: i64,
    makespan: i64,
    left: i64,
}

/// Objectives as they are written, and their values with a sign that makes less better.
type Wanted = (&'static str, fn(&Measures) -> Vec<i64>);

const OBJECTIVES: [Wanted; 5] = [
    (
        "MAXIMIZE REWARD(1); MAXIMIZE REWARD; MINIMIZE COST + LATENESS; MINIMIZE MAKESPAN;",
        |of| {
            vec![
                -of.rewards[0],
                -of.rewards[0] - of.rewards[1],
                of.cost + of.lateness,
                of.makespan,
            ]
        },
    ),
    ("MAXIMIZE 3 * REWARD - COST - LATENESS;", |of| {
        vec![of.cost + of.lateness - 3 * (of.rewards[0] + of.rewards[1])]
    }),
    ("MINIMIZE MAKESPAN; MAXIMIZE REWARD; MINIMIZE COST;", |of| {
        vec![of.makespan, -of.rewards[0] - of.rewards[1], of.cost]
    }),
    (
        "MAXIMIZE REWARD + 2 * FINAL(Stock); MINIMIZE 2 * LATENESS + MAKESPAN;",
        |of| {
            vec![
                -of.rewards[0] - of.rewards[1] - 2 * of.left,
                2 * of.lateness + of.makespan,
            ]
        },
    ),
    ("MINIMIZE COST + MAKESPAN - 4 * REWARD;", |of| {
        vec![of.cost + of.makespan - 4 * (of.rewards[0] + of.rewards[1])]
    }),
];

/// Where the enumeration stands. Errands are taken in the order of their starts, or in any other.
#[derive(Clone)]
struct State {
    /// Where each robot is, and from when it stands there.
    robots: Vec<(usize, i64)>,
    ends: Vec<Option<i64>>,
    measures: Measures,
}

impl Day {
    fn random(seed: u64) -> Self {
        let rng = &mut Rng::with_seed(seed);
        let first = (rng.usize(..PLACES), rng.i64(0..2));
        let second = [
            None,
            Some(first),
            Some((first.0, 2)),
            Some((rng.usize(..PLACES), first.1)),
        ][rng.usize(..4)];
        let mut roads = [[None; PLACES]; PLACES];
        for (from, to) in (0..PLACES * PLACES).map(|at| (at / PLACES, at % PLACES)) {
            roads[from][to] = (from != to && rng.u8(..5) > 0).then(|| (rng.i64(1..6), rng.i64(0..4)));
        }
        roads[0][1] = roads[0][1].or(Some((2, 1)));
        let window = |rng: &mut Rng| {
            let from = rng.i64(0..14);
            (from, from + rng.i64(2..10))
        };
        let errand = |rng: &mut Rng| Errand {
            place: rng.usize(..PLACES),
            length: rng.i64(1..4),
            reward: (rng.u8(..5) > 0).then(|| (rng.i64(0..5), rng.u32(1..3))),
            due: rng.bool().then(|| (rng.i64(2..12), rng.i64(1..3))),
        };
        let mut errands: Vec<_> = (0..rng.usize(2..5)).map(|_| errand(rng)).collect();
        errands[0].reward = Some((rng.i64(1..5), 1));
        Self {
            robots: [first].into_iter().chain(second).collect(),
            roads,
            windows: (0..PLACES)
                .map(|_| (0..rng.usize(1..3)).map(|_| window(rng)).collect())
                .collect(),
            errands,
            stock: rng.i64(2..6),
            least_left: rng.i64(0..2),
            is_ordered: rng.u8(..3) == 0,
            objectives: rng.usize(..OBJECTIVES.len()),
        }
    }

    fn text(&self) -> Result<String, std::fmt::Error> {
        let table = |part: fn((i64, i64)) -> i64| {
            let pairs = (0..PLACES * PLACES).map(|at| (at / PLACES, at % PLACES));
            let entries = pairs.filter_map(|(a, b)| Some(format!("(p{a}, p{b}) = {}", part(self.roads[a][b]?))));
            entries.collect::<Vec<_>>().join(", ")
        };
        let robots = || self.robots.iter().enumerate();
        let names: Vec<_> = robots().map(|(at, _)| format!("r{at}")).collect();
        let fees: Vec<_> = robots().map(|(at, robot)| format!("(r{at}) = {}", robot.1)).collect();
        let mut text = format!(
            "DOMAIN D {{ TEMPORAL_MODULE t = [0, {HORIZON}], 0;
             PAR_TYPE EnumerationParameterType place = {{ p0, p1, p2 }};
             PAR_TYPE EnumerationParameterType robot = {{ {} }};
             PAR_TYPE NumericParameterType length = [1, 3];
             TABLE time(place, place) = {{ {} }}; TABLE toll(place, place) = {{ {} }}; TABLE fee(robot) = {{ {} }};
             COMP_TYPE SingletonStateVariable R(At(place), Go(place, place), Work(place)) {{
               VALUE At(?p) [1, +INF] MEETS {{ Go(?p, ?q); Work(?p); }}
               VALUE Go(?p, ?q) [time(?p, ?q), time(?p, ?q)] MEETS {{ At(?q); }}
               VALUE Work(?p) [1, 3] MEETS {{ At(?p); }} }}
             COMP_TYPE SingletonStateVariable E(Do(place, length)) {{ VALUE Do(?p, ?n) [?n, ?n] MEETS {{ }} }}
             COMP_TYPE SingletonStateVariable W(Open(place)) {{ VALUE Open(?p) [1, +INF] MEETS {{ }} }}
             COMP_TYPE ConsumableResource S(0, 9, {})
             COMPONENT Robot[robot] {{ FLEXIBLE t() }} : R; COMPONENT Errands {{ FLEXIBLE t(overlapping) }} : E;
             COMPONENT Doors {{ FLEXIBLE t(external, overlapping) }} : W; COMPONENT Stock {{ FLEXIBLE t() }} : S;
             SYNCHRONIZE Robot[?r].t {{ VALUE Go(?p, ?q) {{ COST toll(?p, ?q); }} }}
             SYNCHRONIZE Errands.t {{ VALUE Do(?p, ?n) {{ w <!> Robot[?r].t.Work(?p); EQUALS w; COST fee(?r);
               o Doors.t.Open(?p); DURING [0, +INF] [0, +INF] o; s Stock.t.CONSUMPTION(1); EQUALS s; }} }} }}
             PROBLEM P (DOMAIN D) {{ FINAL(Stock) >= {}; {}\n",
            names.join(", "),
            table(|road| road.0),
            table(|road| road.1),
            fees.join(", "),
            self.stock,
            self.least_left,
            OBJECTIVES[self.objectives].0,
        );
        for (at, (place, _)) in robots() {
            writeln!(
                text,
                "h{at} <fact> Robot[r{at}].t.At(p{place}) AT [0, 0] [0, +INF] [0, +INF];"
            )?;
        }
        for (place, windows) in self.windows.iter().enumerate() {
            for (at, (from, to)) in windows.iter().enumerate() {
                writeln!(
                    text,
                    "w{place}_{at} <fact> Doors.t.Open(p{place}) AT [{from}, {from}] [{to}, {to}] [0, +INF];"
                )?;
            }
        }
        for (at, errand) in self.errands.iter().enumerate() {
            let reward = errand
                .reward
                .map(|(reward, priority)| format!(" REWARD {reward} PRIORITY {priority}"));
            let due = errand.due.map(|(time, weight)| format!(" DUE {time} WEIGHT {weight}"));
            let clauses: String = reward.into_iter().chain(due).collect();
            writeln!(
                text,
                "e{at} <goal> Errands.t.Do(p{}, {}){clauses};",
                errand.place, errand.length
            )?;
        }
        Ok(text
            + if self.is_ordered {
                "e0 BEFORE [0, +INF] e1; }"
            } else {
                "}"
            })
    }

    /// The time and the cost of each way without a loop, with a stand of one unit before each leg and at the end.
    fn ways(&self, from: usize, to: usize) -> Vec<(i64, i64)> {
        if from == to {
            return vec![(1, 0)];
        }
        let via = PLACES - from - to;
        let direct = self.roads[from][to].map(|(time, cost)| (time + 2, cost));
        let round = self.roads[from][via].zip(self.roads[via][to]);
        direct
            .into_iter()
            .chain(round.map(|(a, b)| (a.0 + b.0 + 3, a.1 + b.1)))
            .collect()
    }

    fn best(&self, state: &State) -> Option<Vec<i64>> {
        let is_whole = self
            .errands
            .iter()
            .zip(&state.ends)
            .all(|(errand, end)| errand.reward.is_some() || end.is_some());
        let own = is_whole.then(|| OBJECTIVES[self.objectives].1(&state.measures));
        let comes_too_late = |at: usize| self.is_ordered && at == 0 && state.ends[1].is_some();
        let open = (0..self.errands.len()).filter(|&at| state.ends[at].is_none() && !comes_too_late(at));
        let next = open
            .filter(|_| state.measures.left > self.least_left)
            .flat_map(|at| self.successors(state, at));
        next.filter_map(|next| self.best(&next)).chain(own).min()
    }

    fn successors(&self, state: &State, at: usize) -> Vec<State> {
        let errand = &self.errands[at];
        let released = state.ends[0].filter(|_| self.is_ordered && at == 1).unwrap_or(0);
        let mut states = Vec::new();
        for (robot, &(place, since)) in state.robots.iter().enumerate() {
            for (time, cost) in self.ways(place, errand.place) {
                for &(from, to) in &self.windows[errand.place] {
                    let end = from.max(since + time).max(released) + errand.length;
                    let mut next = state.clone();
                    next.robots[robot] = (errand.place, end);
                    next.ends[at] = Some(end);
                    let measures = &mut next.measures;
                    if let Some((reward, priority)) = errand.reward {
                        measures.rewards[priority as usize - 1] += reward;
                    }
                    measures.cost += cost + self.robots[robot].1;
                    measures.lateness += errand.due.map_or(0, |(due, weight)| weight * (end - due).max(0));
                    measures.makespan = measures.makespan.max(end);
                    measures.left -= 1;
                    states.extend((end <= to).then_some(next));
                }
            }
        }
        states
    }
}

#[test]
fn every_objective_is_the_best_there_is() {
    let seeds = crate::seeds(300);
    let (mut decided, mut unsolvable) = (0, 0);
    for seed in 0..seeds {
        let day = Day::random(seed);
        let best = day.best(&State {
            robots: day.robots.iter().map(|robot| (robot.0, 0)).collect(),
            ends: vec![None; day.errands.len()],
            measures: Measures {
                left: day.stock,
                ..Measures::default()
            },
        });
        let text = day.text().unwrap();
        let model = timeloom::Model::from_text(&text).unwrap_or_else(|error| panic!("{error}"));
        let mut options = crate::options(seed, Controllability::Pseudo);
        options.work_limit = Some(20_000);
        let outcome = solve(&model, &options);
        let context = format!(
            "seed {seed}, best {best:?}, {options:?}\n{text}\n{}",
            outcome.answer.to_json()
        );
        assert!(
            outcome.withheld.is_none() && outcome.beaten_bound.is_none(),
            "{context}"
        );
        let status = outcome.answer.status;
        decided += u64::from(matches!(status, Status::Optimal | Status::Unsolvable));
        unsolvable += u64::from(status == Status::Unsolvable);
        assert!(status != Status::Unsolvable || best.is_none(), "{context}");
        let Some(plan) = outcome.answer.plan else { continue };
        let best = best.unwrap_or_else(|| panic!("{context}"));
        let score = |objective: &timeloom::plan::Objective, value: Decimal| match objective.sense {
            timeloom::plan::Sense::Minimize => value.to_f64() as i64,
            timeloom::plan::Sense::Maximize => -value.to_f64() as i64,
        };
        let scores: Vec<_> = plan.objectives.iter().map(|of| score(of, of.value)).collect();
        assert!(
            scores >= best && (status != Status::Optimal || scores == best),
            "{context}"
        );
        let ties = scores.iter().zip(&best).take_while(|pair| pair.0 == pair.1).count();
        for (objective, &best) in plan.objectives.iter().zip(&best).take(ties + 1) {
            assert!(
                objective.bound.is_none_or(|bound| score(objective, bound) <= best),
                "{context}"
            );
        }
        // Another strategy's plan could hide a false proof of the complete search.
        let alone = timeloom::audit::search(&model, &options, &[]);
        let values = plan
            .objectives
            .iter()
            .zip(&alone.values)
            .map(|(of, &value)| score(of, value));
        assert!(!alone.is_proved || values.eq(best), "{alone:?}\n{context}");
    }
    assert!(
        decided > seeds * 2 / 3 && unsolvable > 0,
        "{decided} decided, {unsolvable} unsolvable"
    );
}
