//! Amounts by bounds propagation and branching.
//!
//! The rows of a reservoir bound long sums that share most of their terms, and bounds alone learn
//! little from those. So the sum of two rows is added wherever it is shorter than both: it bounds
//! what happens between two moments.

use num_integer::Integer;
use timeloom_backend_api::{AmountProblem, Amounts, RowId, VariableId};

/// Terms read before the search gives up.
const WORK: u64 = 400_000;
/// Pairs are summed only among this many rows, which keeps that step cheap.
const MOST_PAIRED_ROWS: usize = 150;

struct Inequality {
    terms: Vec<(i128, VariableId)>,
    at_most: i128,
    sources: [RowId; 2],
}

/// Lower and upper bounds, by variable.
type Bounds = Vec<(i128, i128)>;

struct Search {
    rows: Vec<Inequality>,
    /// The problem's rows that have tightened a bound or failed.
    used: Vec<bool>,
    work: u64,
}

pub(crate) fn choose(problem: &AmountProblem) -> Option<Amounts> {
    match branch(problem, WORK)? {
        Amounts::Conflict(rows) => Some(Amounts::Conflict(shrink(problem, rows))),
        chosen => Some(chosen),
    }
}

/// Deletes each row that the conflict can quickly be shown to do without.
fn shrink(problem: &AmountProblem, mut rows: Vec<RowId>) -> Vec<RowId> {
    for suspect in rows.clone().into_iter().rev().take(MOST_PAIRED_ROWS) {
        let rest: Vec<_> = rows.iter().copied().filter(|&row| row != suspect).collect();
        if rest.len() < rows.len()
            && let Some(Amounts::Conflict(needed)) = branch(&problem.restricted_to(&rest), WORK / 100)
        {
            rows = needed.iter().map(|row| rest[row.index()]).collect();
        }
    }
    rows
}

fn branch(problem: &AmountProblem, work: u64) -> Option<Amounts> {
    let mut search = Search {
        rows: inequalities(problem),
        used: vec![false; problem.rows().len()],
        work,
    };
    let mut open: Vec<Bounds> = vec![
        problem
            .variables()
            .iter()
            .map(|v| (v.lower.into(), v.upper.into()))
            .collect(),
    ];
    while let Some(mut bounds) = open.pop() {
        if !search.propagate(&mut bounds)? {
            continue;
        }
        let lowest: Vec<i64> = bounds.iter().map(|bound| bound.0 as i64).collect();
        if problem.is_met_by(&lowest) {
            return Some(Amounts::Chosen(lowest));
        }
        let Some(variable) = bounds.iter().position(|(lower, upper)| lower < upper) else {
            continue;
        };
        let (lower, upper) = bounds[variable];
        let middle = lower + (upper - lower) / 2;
        for part in [(middle + 1, upper), (lower + 1, middle), (lower, lower)] {
            if part.0 <= part.1 {
                search.work = search.work.checked_sub(bounds.len() as u64)?;
                bounds[variable] = part;
                open.push(bounds.clone());
            }
        }
    }
    Some(Amounts::Conflict(
        (0..search.used.len())
            .filter(|&row| search.used[row])
            .map(RowId::new)
            .collect(),
    ))
}

fn inequalities(problem: &AmountProblem) -> Vec<Inequality> {
    let mut rows: Vec<_> = (problem.rows().iter().enumerate())
        .map(|(id, row)| {
            let terms = row
                .terms
                .iter()
                .map(|&(coefficient, variable)| (coefficient.into(), variable))
                .collect();
            Inequality {
                terms,
                at_most: row.at_most,
                sources: [RowId::new(id); 2],
            }
            .in_lowest_terms()
        })
        .collect();
    let long: Vec<_> = rows
        .iter()
        .filter(|row| row.terms.len() > 1)
        .take(MOST_PAIRED_ROWS)
        .collect();
    let pairs = long
        .iter()
        .enumerate()
        .flat_map(|(at, first)| long[..at].iter().map(move |second| (first, second)));
    let sums: Vec<_> = pairs.filter_map(|(first, second)| first.shorter_sum(second)).collect();
    rows.extend(sums);
    rows
}

impl Inequality {
    fn in_lowest_terms(mut self) -> Self {
        let divisor = self.terms.iter().fold(0, |divisor, term| term.0.gcd(&divisor)).max(1);
        self.terms.iter_mut().for_each(|term| term.0 /= divisor);
        self.at_most = Integer::div_floor(&self.at_most, &divisor);
        self
    }

    fn shorter_sum(&self, other: &Self) -> Option<Self> {
        let shared = |variable| other.terms.binary_search_by_key(&variable, |term| term.1).ok();
        let cancelled = self
            .terms
            .iter()
            .filter(|t| shared(t.1).is_some_and(|at| other.terms[at].0 == -t.0))
            .count();
        if 2 * cancelled <= self.terms.len().max(other.terms.len()) {
            return None;
        }
        let mut terms = other.terms.clone();
        for &(coefficient, variable) in &self.terms {
            match shared(variable) {
                Some(at) => terms[at].0 += coefficient,
                None => terms.push((coefficient, variable)),
            }
        }
        terms.retain(|term| term.0 != 0);
        let sources = [self.sources[0], other.sources[0]];
        Some(
            Self {
                terms,
                at_most: self.at_most + other.at_most,
                sources,
            }
            .in_lowest_terms(),
        )
    }
}

impl Search {
    /// Tightens the bounds to a fixed point. `false` if they admit nothing; `None` if the work runs
    /// out.
    fn propagate(&mut self, bounds: &mut Bounds) -> Option<bool> {
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for row in &self.rows {
                self.work = self.work.checked_sub(1 + row.terms.len() as u64)?;
                let least = |&(c, v): &(i128, VariableId)| {
                    c * if c > 0 {
                        bounds[v.index()].0
                    } else {
                        bounds[v.index()].1
                    }
                };
                let slack = row.at_most - row.terms.iter().map(least).sum::<i128>();
                let mut acted = slack < 0;
                for &(coefficient, variable) in row.terms.iter().filter(|_| slack >= 0) {
                    let (lower, upper) = bounds[variable.index()];
                    if (upper - lower) * coefficient.abs() > slack {
                        let room = slack / coefficient.abs();
                        bounds[variable.index()] = if coefficient > 0 {
                            (lower, lower + room)
                        } else {
                            (upper - room, upper)
                        };
                        acted = true;
                    }
                }
                if acted {
                    row.sources.iter().for_each(|source| self.used[source.index()] = true);
                    changed = true;
                }
                if slack < 0 {
                    return Some(false);
                }
            }
        }
        Some(true)
    }
}
