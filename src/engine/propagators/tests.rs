//! The propagators of resources against plain rules, and their explanations against every schedule.

use super::*;
use crate::engine::literal::{Lit, Term, Var};
use crate::engine::propagator::Propagator;
use crate::engine::reason::Reason;
use crate::engine::store::{Cause, Store};
use fastrand::Rng;

const JOBS: usize = 4;
const LAST_START: i64 = 6;

/// Jobs with random bounds. The last may be absent, and the first has a choice of demands.
struct Case {
    store: Store,
    uses: Vec<Use>,
    capacity: i64,
}

impl Case {
    fn new(seed: u64, capacity: i64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let mut store = Store::default();
        let starts = [(); JOBS].map(|()| Term::from(store.add_var(0, LAST_START)));
        let optional = store.add_var(0, 1).at_least(1);
        let choice = Term::from(store.add_var(1, capacity));
        store.open_level();
        let mut decisions = vec![
            [Lit::TRUE, optional][rng.usize(..2)],
            choice.at_least(rng.i64(1..=capacity)),
        ];
        let mut uses = Vec::new();
        for (at, start) in starts.into_iter().enumerate() {
            let (length, earliest) = (rng.i64(1..=3), rng.i64(0..=3));
            decisions.extend([start.at_least(earliest), start.at_most(rng.i64(earliest..=LAST_START))]);
            uses.push(Use {
                interval: Interval {
                    start,
                    end: start + length,
                    length,
                    present: if at == JOBS - 1 { optional } else { Lit::TRUE },
                },
                demand: if at == 0 {
                    choice
                } else {
                    Term::constant(rng.i64(1..=capacity))
                },
                has_choice: at == 0,
            });
        }
        for lit in decisions {
            if !store.is_true(lit) {
                store.set(lit, Reason::Decision).unwrap();
            }
        }
        Self { store, uses, capacity }
    }

    /// Whether it reaches a fixed point without a conflict.
    fn settle(&mut self, propagator: &mut dyn Propagator) -> bool {
        loop {
            let before = self.store.trail.len();
            if propagator.propagate(&mut self.store).is_err() {
                return false;
            }
            if self.store.trail.len() == before {
                return true;
            }
        }
    }

    /// Each explanation, as literals that cannot hold together.
    fn claims(&self, has_failed: bool) -> Vec<Vec<Lit>> {
        let claim = |lit: Lit, reason| match reason {
            Reason::Written { start, end } => {
                Some([&self.store.explanations[start as usize..end as usize], &[!lit]].concat())
            }
            _ => None,
        };
        let events = self.store.trail.iter();
        let mut claims: Vec<_> = events
            .filter_map(|event| claim(event.var.at_least(event.new), event.reason))
            .collect();
        match &self.store.cause {
            Cause::Blocked(lit, reason) if has_failed => claims.extend(claim(*lit, *reason)),
            Cause::Literals(lits) if has_failed => claims.push(lits.clone()),
            _ => {}
        }
        claims
    }

    /// Whether some safe schedule has all the literals of a claim.
    fn refutes(&self, claim: &[Lit]) -> bool {
        let range = |number: usize| {
            let var = Var::from_index(2 * number);
            let bounds = |var: Var| claim.iter().filter(move |lit| lit.var == var).map(|lit| lit.bound);
            let lowest = bounds(var).fold(self.store.root_lower(var), i64::max);
            lowest..=-bounds(-var).fold(-self.store.root_upper(var), i64::max)
        };
        let mut assignments = vec![Vec::new()];
        for number in 0..JOBS + 3 {
            let longer = |values: &Vec<i64>| {
                range(number)
                    .map(|value| [&values[..], &[value]].concat())
                    .collect::<Vec<_>>()
            };
            assignments = assignments.iter().flat_map(longer).collect();
        }
        assignments.iter().any(|values| {
            let value = |term: Term| values[term.var.number()] + term.offset;
            let load = |time| {
                let runs = |of: &&Use| {
                    let Interval {
                        start, end, present, ..
                    } = of.interval;
                    value(present.var.into()) >= present.bound && (value(start)..value(end)).contains(&time)
                };
                self.uses.iter().filter(runs).map(|of| value(of.demand)).sum::<i64>()
            };
            (0..=LAST_START).all(|time| load(time) <= self.capacity)
        })
    }

    /// The earliest start, latest end, length and least demand of the jobs that are surely present.
    fn present(&self) -> Vec<[i64; 4]> {
        let store = &self.store;
        let present = self.uses.iter().filter(|of| store.is_true(of.interval.present));
        let bounds = |&Use { interval, demand, .. }: &Use| {
            [
                store.lower(interval.start),
                store.upper(interval.end),
                interval.length,
                store.lower(demand),
            ]
        };
        present.map(bounds).collect()
    }
}

fn unary(case: &Case) -> Box<dyn Propagator> {
    Box::new(Unary::new(case.uses.iter().map(|of| of.interval)))
}

fn energy(case: &Case) -> Box<dyn Propagator> {
    Box::new(Energy::new(case.uses.clone(), case.capacity, &case.store).unwrap())
}

fn time_table(case: &Case) -> Box<dyn Propagator> {
    Box::new(Cumulative::new(case.uses.clone(), case.capacity, &case.store))
}

#[test]
fn no_explanation_excludes_a_safe_schedule() {
    for (new, capacity) in [(unary as fn(&Case) -> _, 1), (energy, 3), (time_table, 3)] {
        let mut claims = 0;
        for seed in 0..500 {
            let mut case = Case::new(seed, capacity);
            let has_failed = !case.settle(&mut *new(&case));
            for claim in case.claims(has_failed) {
                assert!(!case.refutes(&claim), "seed {seed}: {claim:?}");
                claims += 1;
            }
        }
        assert!(claims > 200, "{claims}");
    }
}

/// Whether overload checking, edge-finding or a detectable precedence could push a job later, by trying every set.
fn plain_rules_can_push(jobs: &[[i64; 4]]) -> bool {
    let members = |set: usize| (0..jobs.len()).filter(move |at| set >> at & 1 == 1).map(|at| jobs[at]);
    let packed = |set| members(set).map(|job| job[0]).min().unwrap() + members(set).map(|job| job[2]).sum::<i64>();
    (1..1 << jobs.len()).any(|set| {
        let deadline = members(set).map(|job| job[1]).max().unwrap();
        let is_pushed = |at: usize| {
            let [earliest, _, length, _] = jobs[at];
            let is_detected = members(set).all(|other| other[1] - other[2] < earliest + length);
            (is_detected || packed(set | 1 << at) > deadline) && packed(set) > earliest
        };
        packed(set) > deadline || (0..jobs.len()).filter(|at| set >> at & 1 == 0).any(is_pushed)
    })
}

#[test]
fn the_trees_leave_nothing_that_trying_every_set_finds() {
    let mut pushed = 0;
    for seed in 0..3000 {
        let mut case = Case::new(seed, 1);
        let could_push = plain_rules_can_push(&case.present());
        if case.settle(&mut *unary(&case)) {
            let mirrored: Vec<_> = case
                .present()
                .iter()
                .map(|job| [-job[1], -job[0], job[2], job[3]])
                .collect();
            assert!(
                !plain_rules_can_push(&case.present()) && !plain_rules_can_push(&mirrored),
                "seed {seed}"
            );
            pushed += u32::from(could_push);
        }
    }
    assert!(pushed > 200, "{pushed}");
}

#[test]
fn energy_finds_each_window_that_its_jobs_overfill() {
    let mut overfilled = 0;
    for seed in 0..3000 {
        let mut case = Case::new(seed, 3);
        let jobs = case.present();
        let holds_too_much = |from: i64, to: i64| {
            let taken = |&[earliest, latest, length, demand]: &[i64; 4]| match from <= earliest && latest <= to {
                true => demand * length,
                false => demand * ((earliest + length).min(to) - (latest - length).max(from)).max(0),
            };
            from < to && jobs.iter().map(taken).sum::<i64>() > case.capacity * (to - from)
        };
        // A window that ends with a fixed job is left to the time table.
        let mut deadlines = jobs.iter().filter(|job| job[1] - job[0] > job[2]).map(|job| job[1]);
        if deadlines.any(|to| jobs.iter().any(|job| holds_too_much(job[0], to))) {
            assert!(!case.settle(&mut *energy(&case)), "seed {seed}");
            overfilled += 1;
        }
    }
    assert!(overfilled > 100, "{overfilled}");
}
