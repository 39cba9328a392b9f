//! The check and the dispatcher against a game played out in full.

use super::*;
use crate::time::INFINITY;
use fastrand::Rng;
use hashbrown::HashMap;
use timeloom_backend_api::ProfileProblem;

const HORIZON: Time = 7;

pub(crate) fn random_network(seed: u64) -> Stnu {
    let mut rng = Rng::with_seed(seed);
    let mut stnu = Stnu {
        points: rng.usize(4..7),
        ..Stnu::default()
    };
    for point in (1..stnu.points).map(PointId::new) {
        stnu.require(Stnu::ORIGIN, point, Range::new(0, HORIZON));
        if rng.usize(..5) < 2 {
            let least = rng.i64(0..2);
            stnu.leave_to_world(
                PointId::new(rng.usize(..point.index())),
                point,
                Range::new(least, least + rng.i64(1..4)),
            );
        }
    }
    for _ in 0..rng.usize(1..5) {
        let [from, to] = [(); 2].map(|()| PointId::new(rng.usize(..stnu.points)));
        if from != to {
            stnu.edges.push(Edge {
                from,
                to,
                most: rng.i64(-2..3),
            });
        }
    }
    stnu
}

/// Too large for the game. Its requirements lie near one schedule, so that it is often only just controllable.
pub(crate) fn large_network(seed: u64) -> Stnu {
    let mut rng = Rng::with_seed(seed);
    let mut stnu = Stnu {
        points: rng.usize(6..16),
        ..Stnu::default()
    };
    let mut times = vec![0];
    for point in (1..stnu.points).map(PointId::new) {
        stnu.require(Stnu::ORIGIN, point, Range::new(0, 60));
        let before = rng.usize(point.index().saturating_sub(3)..point.index());
        let least = rng.i64(0..3);
        times.push(times[before] + least + 1);
        if rng.bool() {
            stnu.leave_to_world(PointId::new(before), point, Range::new(least, least + rng.i64(1..4)));
        }
    }
    for _ in 0..rng.usize(2..2 * stnu.points) {
        let [from, to] = [(); 2].map(|()| PointId::new(rng.usize(..stnu.points)));
        let most = times[to.index()] - times[from.index()] + rng.i64(0..7);
        stnu.edges.extend((from != to).then_some(Edge { from, to, most }));
    }
    stnu
}

/// A random network without uncertainty, with questions about it and their answers by Floyd and Warshall's algorithm.
pub(crate) struct Plain {
    pub points: usize,
    pub edges: Vec<Edge>,
    pub pairs: Vec<(PointId, PointId)>,
    /// Changes to a level, none of them 0, at distinct points in rising order.
    pub changes: Vec<(PointId, i64)>,
    distances: Vec<Vec<Time>>,
}

impl Plain {
    pub fn random(seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let points = rng.usize(2..50);
        let times: Vec<_> = (0..points)
            .map(|point| if point == 0 { 0 } else { rng.i64(0..60) })
            .collect();
        let mut stnu = Stnu::default();
        let slack = rng.i64(1..200);
        for (point, &time) in times.iter().enumerate().skip(1) {
            let window = if rng.usize(..10) == 0 { 2 } else { slack };
            let range = Range::new(time - rng.i64(0..window), time + rng.i64(0..window));
            stnu.require(Stnu::ORIGIN, PointId::new(point), range);
        }
        let pair = |rng: &mut Rng| (PointId::new(rng.usize(..points)), PointId::new(rng.usize(..points)));
        for _ in 0..rng.usize(..4 * points) {
            let (from, to) = pair(&mut rng);
            let excess = if rng.usize(..40) == 0 { -4 } else { rng.i64(0..6) };
            let most = times[to.index()] - times[from.index()] + excess;
            stnu.edges.push(Edge { from, to, most });
        }
        let mut distances = vec![vec![INFINITY; points]; points];
        for (point, row) in distances.iter_mut().enumerate() {
            row[point] = 0;
        }
        for edge in &stnu.edges {
            let known = &mut distances[edge.from.index()][edge.to.index()];
            *known = edge.most.min(*known);
        }
        for via in 0..points {
            let onwards = distances[via].clone();
            for row in distances.iter_mut().filter(|row| row[via] < INFINITY) {
                let first = row[via];
                for (known, &rest) in row.iter_mut().zip(&onwards).filter(|pair| *pair.1 < INFINITY) {
                    *known = (first + rest).clamp(-INFINITY, *known);
                }
            }
        }
        let changes = (1..points).map(|point| (PointId::new(point), rng.i64(-5..6)));
        Self {
            changes: changes.filter(|change| change.1 != 0).collect(),
            pairs: (0..points).map(|_| pair(&mut rng)).collect(),
            points,
            edges: stnu.edges.raw,
            distances,
        }
    }

    pub fn is_consistent(&self) -> bool {
        (0..self.points).all(|point| self.distances[point][point] == 0)
    }

    pub fn span(&self, from: PointId, to: PointId) -> Range {
        let [from, to] = [from, to].map(PointId::index);
        Range::new(-self.distances[to][from], self.distances[from][to])
    }

    /// The greatest sum of changes that a schedule has done at some time, from the order of every pair.
    pub fn heaviest(&self) -> i128 {
        let mut problem = ProfileProblem::default();
        let events: Vec<_> = self
            .changes
            .iter()
            .map(|&(at, weight)| (at, problem.add_event(weight)))
            .collect();
        for &(from, later) in &events {
            for &(_, earlier) in events.iter().filter(|other| self.span(from, other.0).hi <= 0) {
                problem.add_order(earlier, later);
            }
        }
        crate::backend::exact_prefix(&problem).1
    }
}

/// Within an instant the world moves first, and again whenever a link that may take no time has just begun.
struct Game<'a> {
    stnu: &'a Stnu,
    known: HashMap<Position, bool>,
}

type Position = (Time, Vec<Option<Time>>, Vec<bool>);

impl Game<'_> {
    /// `passed` marks the links that the world has chosen not to end at this instant.
    fn wins(&mut self, now: Time, times: Vec<Option<Time>>, passed: Vec<bool>) -> bool {
        let time = |point: PointId| times[point.index()];
        if self
            .stnu
            .edges
            .iter()
            .any(|e| time(e.from).is_some_and(|from| time(e.to).unwrap_or(now) - from > e.most))
        {
            return false;
        } else if times.iter().all(Option::is_some) {
            return true;
        } else if let Some(&known) = self.known.get(&(now, times.clone(), passed.clone())) {
            return known;
        }
        let with = |point: usize| {
            times
                .iter()
                .enumerate()
                .map(|(at, &t)| if at == point { Some(now) } else { t })
                .collect()
        };
        let may_end = |link: &Link| {
            time(link.contingent).is_none() && time(link.activation).is_some_and(|a| now - a >= link.duration.lo)
        };
        let stnu = self.stnu;
        let wins = match stnu
            .links
            .iter()
            .enumerate()
            .find(|(at, link)| !passed[*at] && may_end(link))
        {
            Some((at, link)) => {
                let mut later = passed.clone();
                later[at] = true;
                self.wins(now, with(link.contingent.index()), passed.clone())
                    && (time(link.activation) == Some(now - link.duration.hi) || self.wins(now, times.clone(), later))
            }
            None => {
                let mut ours = (0..times.len())
                    .filter(|&p| times[p].is_none() && stnu.links.iter().all(|l| l.contingent.index() != p));
                ours.any(|point| self.wins(now, with(point), passed.clone()))
                    || (now < HORIZON && self.wins(now + 1, times.clone(), vec![false; passed.len()]))
            }
        };
        self.known.insert((now, times, passed), wins);
        wins
    }
}

pub(crate) fn wins_game(stnu: &Stnu) -> bool {
    let times = (0..stnu.points).map(|point| (point == 0).then_some(0)).collect();
    Game {
        stnu,
        known: HashMap::new(),
    }
    .wins(0, times, vec![false; stnu.links.len()])
}

#[test]
fn the_check_agrees_with_the_game_and_its_conflicts_stand_alone() {
    let mut verdicts = [0, 0];
    for seed in 0..3000 {
        let stnu = random_network(seed);
        let verdict = stnu.check();
        assert_eq!(verdict.is_ok(), wins_game(&stnu), "seed {seed}: {stnu:?}");
        verdicts[usize::from(verdict.is_ok())] += 1;
        if let Err(conflict) = verdict {
            let edges = conflict.edges.iter().map(|&edge| stnu.edges[edge]).collect();
            let links = conflict.links.iter().map(|&link| stnu.links[link]).collect();
            assert!(
                Stnu {
                    points: stnu.points,
                    edges,
                    links
                }
                .check()
                .is_err(),
                "seed {seed}"
            );
        }
    }
    assert!(verdicts.iter().all(|&count| count > 500), "{verdicts:?}");
}

#[test]
fn dispatching_a_controllable_network_meets_every_requirement() {
    let mut rng = Rng::with_seed(1);
    for (seed, stnu) in (0..6000)
        .map(|seed| (seed, random_network(seed)))
        .filter(|(_, stnu)| stnu.check().is_ok())
    {
        for _ in 0..12 {
            let mut dispatcher = Dispatcher::new(&stnu).unwrap();
            dispatcher.run(&stnu, |link| rng.i64(link.duration.lo..=link.duration.hi));
            let time = |point| {
                dispatcher
                    .time(point)
                    .unwrap_or_else(|| panic!("seed {seed}: {point:?} never happened"))
            };
            assert!(
                stnu.edges
                    .iter()
                    .all(|edge| time(edge.to) - time(edge.from) <= edge.most),
                "seed {seed}: {stnu:?}"
            );
            assert_eq!(dispatcher.violation(HORIZON), None, "seed {seed}");
        }
    }
}

#[test]
fn implied_precedences_change_no_verdict() {
    let mut thinned = 0;
    for seed in 0..6000 {
        let mut stnu = random_network(seed);
        let mut rng = Rng::with_seed(seed);
        for _ in 0..2 {
            let [first, second] = [(); 2].map(|()| PointId::new(rng.usize(..stnu.points)));
            stnu.require(first, second, Range::NOT_NEGATIVE);
        }
        let implied = super::implied::implied(&stnu);
        let kept = stnu.edges.iter().zip(&implied).filter(|(_, is_implied)| !**is_implied);
        let thin = Stnu {
            edges: kept.map(|(&edge, _)| edge).collect(),
            ..stnu.clone()
        };
        assert_eq!(thin.check().is_ok(), stnu.check().is_ok(), "seed {seed}: {stnu:?}");
        thinned += u32::from(thin.edges.len() < stnu.edges.len() && stnu.check().is_ok());
    }
    assert!(thinned > 200, "{thinned}");
}

#[test]
fn a_chain_of_needless_precedences_leaves_the_closure_linear() {
    let mut stnu = Stnu {
        points: 1,
        ..Stnu::default()
    };
    let mut last = Stnu::ORIGIN;
    for _ in 0..1000 {
        let [start, end] = [(); 2].map(|()| stnu.add_point());
        stnu.require(last, start, Range::at_least(1));
        stnu.leave_to_world(start, end, Range::new(2, 5));
        stnu.require(last, end, Range::NOT_NEGATIVE);
        last = end;
    }
    let closure = super::backpropagation::close(&stnu, true).unwrap();
    assert!(closure.len() < 10 * stnu.points, "{}", closure.len());
}
