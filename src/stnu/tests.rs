//! The check and the dispatcher against a game played out in full.

use super::*;
use fastrand::Rng;
use hashbrown::HashMap;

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
