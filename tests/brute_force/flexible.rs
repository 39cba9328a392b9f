//! The pseudo-controllable plans that can be made of a schedule, by trying every set of orderings
//! that agrees with it.

use crate::enumerate::Candidate;
use crate::model::{INF, Model, Range};

/// With more pairs of events than this, only the first are tried.
const MOST_ORDERINGS: usize = 7;

/// The greatest `to - from`, by `[from][to]`. The last point is time zero.
type Distances = Vec<Vec<i64>>;

fn add(distances: &mut Distances, from: usize, to: usize, (lo, hi): Range) {
    for (from, to, most) in [(from, to, hi), (to, from, -lo)] {
        let (before, after): (Vec<_>, _) = (distances.iter().map(|row| row[from]).collect(), distances[to].clone());
        for (row, before) in distances.iter_mut().zip(before).filter(|_| most < INF) {
            row.iter_mut()
                .zip(&after)
                .for_each(|(cell, after)| *cell = (*cell).min(before + most + after));
        }
    }
}

fn network(model: &Model, candidate: &Candidate) -> Distances {
    let zero = 2 * candidate.tokens.len();
    let initial = |from: usize, to: usize| if from == to || to == zero { 0 } else { model.horizon };
    let mut distances: Distances = (0..=zero)
        .map(|from| (0..=zero).map(|to| initial(from, to)).collect())
        .collect();
    for (at, token) in candidate.tokens.iter().enumerate() {
        add(
            &mut distances,
            2 * at,
            2 * at + 1,
            model.lines[token.line][token.value].duration,
        );
        if token.line == 2 {
            (0..2).for_each(|side| {
                add(
                    &mut distances,
                    zero,
                    2 * at + side,
                    (token.times[side], token.times[side]),
                )
            });
        } else if at > 0 && candidate.tokens[at - 1].line == token.line {
            add(&mut distances, 2 * at - 1, 2 * at, (0, 0));
        }
        token
            .given
            .into_iter()
            .for_each(|given| add(&mut distances, zero, 2 * at, model.givens[given].start));
    }
    candidate
        .differences
        .iter()
        .for_each(|&(from, to, range)| add(&mut distances, from, to, range));
    distances
}

fn is_whole(model: &Model, candidate: &Candidate, distances: &Distances) -> bool {
    candidate.tokens.iter().enumerate().all(|(at, token)| {
        let (value, span) = (
            &model.lines[token.line][token.value],
            (-distances[2 * at + 1][2 * at], distances[2 * at][2 * at + 1]),
        );
        token.is_fact
            || !value.uncontrollable
            || (span.0 == value.duration.0 && [span.1, INF].contains(&value.duration.1))
    })
}

/// Every set of events that is closed under "is surely no later than" must leave the level within
/// its limits.
fn is_safe(model: &Model, changes: &[(usize, i64)], of_crew: bool, distances: &Distances) -> bool {
    (0..1_u32 << changes.len()).all(|set| {
        let side = |done: bool| {
            changes
                .iter()
                .enumerate()
                .filter(move |(at, _)| (set >> at & 1 == 1) == done)
                .map(|pair| pair.1)
        };
        side(true).any(|done| side(false).any(|pending| distances[done.0][pending.0] <= 0))
            || model.allows(of_crew, side(true).map(|change| change.1).sum())
    })
}

pub fn best_pseudo_controllable(model: &Model, candidate: &Candidate) -> Option<i64> {
    let base = network(model, candidate);
    is_whole(model, candidate, &base).then_some(())?;
    let resources = [true, false].map(|of_crew| (candidate.changes(of_crew), of_crew));
    let pairs = resources
        .iter()
        .flat_map(|(changes, _)| changes.iter().flat_map(move |a| changes.iter().map(move |b| (a, b))));
    let useful =
        pairs.filter(|(a, b)| a.1 * b.1 < 0 && candidate.time(a.0) <= candidate.time(b.0) && base[b.0][a.0] > 0);
    let orderings: Vec<_> = useful.take(MOST_ORDERINGS).collect();
    let makespan = |set: u32| {
        let mut distances = base.clone();
        orderings
            .iter()
            .enumerate()
            .filter(|(at, _)| set >> at & 1 == 1)
            .for_each(|(_, (a, b))| add(&mut distances, a.0, b.0, (0, INF)));
        let holds = is_whole(model, candidate, &distances)
            && resources
                .iter()
                .all(|(changes, of_crew)| is_safe(model, changes, *of_crew, &distances));
        holds.then(|| candidate.makespan(|at| -distances[2 * at + 1][distances.len() - 1]))
    };
    (0..1 << orderings.len()).filter_map(makespan).min()
}
