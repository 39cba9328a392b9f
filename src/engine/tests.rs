//! Random constraint problems, solved by the engine and by enumeration.

use super::propagators::*;
use super::*;
use crate::time::Range;
use fastrand::Rng;

type Check = Box<dyn Fn(&[i64]) -> bool>;
type Post = Box<dyn Fn(&mut Engine)>;

const ORIGIN: Origin = Origin {
    claim: "a random constraint holds",
    subject: None,
};
const BOOLEANS: usize = 2;
const NUMBERS: usize = 4;
const TOP: i64 = 5;

fn var(index: usize) -> Var {
    Var::from_index(2 * index + 2)
}

fn value(values: &[i64], term: impl Into<Term>) -> i64 {
    let term: Term = term.into();
    let plain = term.var.number().checked_sub(1).map_or(0, |index| values[index]);
    term.offset + if term.var.is_negated() { -plain } else { plain }
}

fn holds(values: &[i64], lit: Lit) -> bool {
    value(values, lit.var) >= lit.bound
}

fn number(rng: &mut Rng) -> Term {
    var(BOOLEANS + rng.usize(..NUMBERS)).into()
}

fn guard(rng: &mut Rng) -> Lit {
    let lit = var(rng.usize(..BOOLEANS)).at_least(1);
    [Lit::TRUE, lit, !lit][rng.usize(..3)]
}

fn intervals(rng: &mut Rng) -> Vec<Interval> {
    let of = |index| {
        let (start, length) = (Term::from(var(BOOLEANS + index)), rng.i64(1..4));
        Interval {
            start,
            end: start + length,
            length,
            present: guard(rng),
        }
    };
    (0..NUMBERS).map(of).collect()
}

/// A constraint, as a way to post it and as a plain test of it.
fn constraint(rng: &mut Rng) -> (Post, Check) {
    match rng.usize(..8) {
        0 | 1 => {
            let clause = [
                guard(rng).min(guard(rng)),
                number(rng).at_least(rng.i64(1..=TOP)),
                number(rng).at_most(rng.i64(0..TOP)),
            ];
            (
                Box::new(move |e| e.post(ORIGIN).clause(clause)),
                Box::new(move |v| clause.iter().any(|&lit| holds(v, lit))),
            )
        }
        2 | 3 => {
            let (on, first, second) = (guard(rng), number(rng) + rng.i64(-2..3), number(rng));
            (
                Box::new(move |e| e.post(ORIGIN).precedence(on, first, second)),
                Box::new(move |v| !holds(v, on) || value(v, first) <= value(v, second)),
            )
        }
        4 => {
            let (on, terms, most) = (
                guard(rng),
                [(); 3].map(|()| (rng.i64(-3..4), number(rng))),
                rng.i64(-6..8),
            );
            let post = move |e: &mut Engine| {
                let row = Linear::new(on, terms, most.into(), e);
                e.post(ORIGIN).propagator(None, row);
            };
            (
                Box::new(post),
                Box::new(move |v| !holds(v, on) || terms.iter().map(|&(c, x)| c * value(v, x)).sum::<i64>() <= most),
            )
        }
        5 => {
            let uses: Vec<_> = intervals(rng)
                .into_iter()
                .map(|interval| Use {
                    interval,
                    demand: Term::constant(rng.i64(1..4)),
                    has_choice: false,
                })
                .collect();
            let posted = uses.clone();
            let runs =
                |v: &[i64], of: &Interval, t| holds(v, of.present) && value(v, of.start) <= t && t < value(v, of.end);
            let load = move |v: &[i64], t| {
                uses.iter()
                    .filter(|of| runs(v, &of.interval, t))
                    .map(|of| of.demand.offset)
                    .sum::<i64>()
            };
            (
                Box::new(move |e| {
                    let cumulative = Cumulative::new(posted.clone(), 3, e);
                    e.post(ORIGIN).propagator(None, cumulative);
                }),
                Box::new(move |v| (0..9).all(|t| load(v, t) <= 3)),
            )
        }
        6 => {
            let amount = |rng: &mut Rng| {
                if rng.bool() {
                    number(rng)
                } else {
                    Term::constant(rng.i64(1..4))
                }
            };
            let changes = [(); 4].map(|()| Change {
                time: number(rng),
                amount: Some(amount(rng)),
                present: guard(rng),
                harmful: rng.bool(),
            });
            let taken = move |v: &[i64], t| {
                let done = changes.iter().filter(|c| holds(v, c.present) && value(v, c.time) <= t);
                done.map(|c| value(v, c.amount.unwrap()) * if c.harmful { 1 } else { -1 })
                    .sum::<i64>()
            };
            (
                Box::new(move |e| _ = e.post(ORIGIN).propagator(None, Reservoir::new(changes.to_vec(), 2))),
                Box::new(move |v| (0..=TOP).all(|t| taken(v, t) <= 2)),
            )
        }
        _ => {
            let set_up = rng.i64(0..2);
            let jobs: Vec<_> = intervals(rng)
                .into_iter()
                .take(3)
                .map(|interval| Job {
                    interval,
                    set_up,
                    counts: false,
                })
                .collect();
            let posted = jobs.clone();
            let precedes =
                |v: &[i64], a: &Job, b: &Job| value(v, a.interval.end) + a.set_up <= value(v, b.interval.start);
            let apart = move |v: &[i64], a: &Job, b: &Job| {
                !holds(v, a.interval.present) || !holds(v, b.interval.present) || precedes(v, a, b) || precedes(v, b, a)
            };
            let check = move |v: &[i64]| (0..3).all(|a| (0..a).all(|b| apart(v, &jobs[a], &jobs[b])));
            (
                Box::new(move |e| {
                    _ = e
                        .post(ORIGIN)
                        .propagator(None, Sequence::new(posted.clone(), Var::ZERO))
                }),
                Box::new(check),
            )
        }
    }
}

/// Adds the constraints at random depths of a random search.
fn solve(engine: &mut Engine, mut posts: Vec<Post>, rng: &mut Rng) -> Option<Vec<i64>> {
    let vars: Vec<_> = (0..BOOLEANS + NUMBERS)
        .map(|at| engine.new_var(Range::new(0, if at < BOOLEANS { 1 } else { TOP })))
        .collect();
    loop {
        // Propagation is paused at random, and must come to the same end.
        match engine.propagate(rng.u64(..60)) {
            Ok(Progress::FixedPoint) => {}
            Ok(Progress::Paused) => continue,
            Err(_) if engine.learn() => continue,
            Err(_) => return None,
        }
        let open: Vec<_> = vars
            .iter()
            .filter(|&&var| engine.lower(var) < engine.upper(var))
            .collect();
        if let Some(post) = posts.pop_if(|_| open.is_empty() || rng.bool()) {
            post(engine);
        } else if let Some(&var) = rng.choice(open) {
            let lit = var.at_most(rng.i64(engine.lower(var)..engine.upper(var)));
            engine.decide(if rng.bool() { lit } else { !lit });
        } else {
            return Some(vars.iter().map(|&var| engine.lower(var)).collect());
        }
    }
}

#[test]
fn answers_match_enumeration_and_no_learned_clause_cuts_off_a_solution() {
    let sizes = [2, 2, TOP + 1, TOP + 1, TOP + 1, TOP + 1];
    let digits = |code: i64| {
        sizes
            .iter()
            .scan(code, |rest, size| Some(std::mem::replace(rest, *rest / size) % size))
            .collect()
    };
    let all: Vec<Vec<i64>> = (0..sizes.iter().product()).map(digits).collect();
    let (mut solved, mut refuted, mut learned) = (0, 0, 0);
    for seed in 0..1500 {
        let (mut rng, mut engine) = (Rng::with_seed(seed), Engine::new());
        let (posts, checks): (Vec<_>, Vec<_>) = (0..rng.usize(3..10)).map(|_| constraint(&mut rng)).unzip();
        let solutions: Vec<_> = all
            .iter()
            .filter(|values| checks.iter().all(|check| check(values)))
            .collect();
        match solve(&mut engine, posts, &mut rng) {
            Some(values) => {
                assert!(solutions.contains(&&values), "seed {seed}: not a solution");
                solved += 1;
            }
            None => {
                assert!(solutions.is_empty(), "seed {seed}: wrongly refuted");
                refuted += 1;
            }
        }
        for clause in &engine.learned {
            assert!(
                solutions
                    .iter()
                    .all(|values| clause.iter().any(|&lit| holds(values, lit))),
                "seed {seed}: {clause:?}"
            );
        }
        learned += engine.learned.len();
    }
    assert!(
        solved > 200 && refuted > 200 && learned > 1000,
        "{solved} {refuted} {learned}"
    );
}

#[test]
fn a_cycle_is_caught_in_one_lap() {
    let mut engine = Engine::new();
    let [a, b] = [(); 2].map(|()| Term::from(engine.new_var(Range::new(0, crate::time::LARGEST))));
    engine.post(ORIGIN).precedence(Lit::TRUE, a + 1, b);
    engine.post(ORIGIN).precedence(Lit::TRUE, b, a);
    assert!(engine.propagate(u64::MAX).is_err());
    assert!(engine.trail.len() < 10);
}

/// Random clauses of four literals, about as many as leave one solution, against every assignment.
#[test]
fn forgetting_learned_clauses_changes_no_answer() {
    const COUNT: usize = 14;
    let mut forgettings = 0;
    let mut refuted = 0;
    for seed in 0..150 {
        let mut rng = Rng::with_seed(seed);
        let mut engine = Engine::new();
        let flags: Vec<_> = (0..COUNT).map(|_| engine.new_bool(Branching::Never)).collect();
        let mut pick = || (rng.usize(..COUNT), rng.bool());
        let clauses: Vec<_> = (0..10 * COUNT).map(|_| [pick(), pick(), pick(), pick()]).collect();
        for clause in &clauses {
            engine
                .post(ORIGIN)
                .clause(clause.map(|(at, sign)| if sign { flags[at] } else { !flags[at] }));
        }
        let is_solution = |set: u32| {
            let holds = |&(at, sign): &(usize, bool)| (set >> at & 1 == 1) == sign;
            clauses.iter().all(|clause| clause.iter().any(holds))
        };
        let found = loop {
            if engine.propagate(u64::MAX).is_err() {
                if !engine.learn() {
                    break None;
                }
                if engine.conflicts().is_multiple_of(8) {
                    engine.backtrack(0);
                }
            } else if engine.forget_beyond(2) {
                forgettings += 1;
            }
            if engine.is_at_fixed_point() {
                match flags.iter().find(|&&flag| engine.is_open(flag)) {
                    Some(&flag) => engine.decide(flag),
                    None => break Some((0..COUNT).map(|at| u32::from(engine.is_true(flags[at])) << at).sum()),
                }
            }
        };
        match found {
            Some(set) => assert!(is_solution(set), "seed {seed}"),
            None => assert!(!(0..1 << COUNT).any(is_solution), "seed {seed}"),
        }
        refuted += u32::from(found.is_none());
    }
    assert!(
        forgettings > 50 && (20..130).contains(&refuted),
        "{forgettings} {refuted}"
    );
}

#[test]
fn a_sweep_gives_a_long_chain_its_bounds_in_linear_effort() {
    const LINKS: i64 = 3000;
    let mut engine = Engine::new();
    let points: Vec<Term> = (0..=LINKS)
        .map(|_| engine.new_var(Range::new(0, 5 * LINKS)).into())
        .collect();
    for pair in points.windows(2) {
        engine.post(ORIGIN).precedence(Lit::TRUE, pair[0] + 2, pair[1]);
    }
    assert!(matches!(engine.propagate(200 * LINKS as u64), Ok(Progress::FixedPoint)));
    for (at, &point) in (0..).zip(&points) {
        assert_eq!([engine.lower(point), engine.upper(point)], [2 * at, 3 * LINKS + 2 * at]);
    }
}
