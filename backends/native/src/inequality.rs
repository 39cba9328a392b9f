//! The rows of a problem in lowest terms, and some of their sums.
//!
//! The rows of a reservoir bound long sums that share most of their terms, and bounds alone learn
//! little from those. So the sum of two rows is added wherever it is shorter than both: it bounds
//! what happens between two moments.

use num_integer::Integer;
use timeloom_backend_api::{AmountProblem, RowId, VariableId};

/// Pairs are summed only among this many rows, which keeps that step cheap.
const MOST_PAIRED_ROWS: usize = 150;

pub(crate) struct Inequality {
    pub terms: Vec<(i128, VariableId)>,
    pub at_most: i128,
    /// The problem's rows that it is the sum of; one row twice if it is that row.
    pub sources: [RowId; 2],
}

pub(crate) fn inequalities(problem: &AmountProblem) -> Vec<Inequality> {
    let mut rows = Vec::new();
    for (id, row) in problem.rows().iter().enumerate() {
        let terms = row
            .terms
            .iter()
            .map(|&(coefficient, variable)| (coefficient.into(), variable));
        rows.push(Inequality::new(terms.collect(), row.at_most, [RowId::new(id); 2]));
    }
    let long = rows.iter().filter(|row| row.terms.len() > 1);
    let long: Vec<_> = long.take(MOST_PAIRED_ROWS).collect();
    let mut sums = Vec::new();
    for (at, first) in long.iter().enumerate() {
        sums.extend(long[..at].iter().filter_map(|second| first.shorter_sum(second)));
    }
    rows.extend(sums);
    rows
}

impl Inequality {
    /// In lowest terms.
    fn new(mut terms: Vec<(i128, VariableId)>, at_most: i128, sources: [RowId; 2]) -> Self {
        let divisor = terms.iter().fold(0, |divisor, term| term.0.gcd(&divisor)).max(1);
        for term in &mut terms {
            term.0 /= divisor;
        }
        Self {
            terms,
            at_most: Integer::div_floor(&at_most, &divisor),
            sources,
        }
    }

    /// The terms of both must be sorted by variable, as a problem's are.
    fn shorter_sum(&self, other: &Self) -> Option<Self> {
        let shared = |variable| other.terms.binary_search_by_key(&variable, |term| term.1).ok();
        let cancels = |term: &&(i128, VariableId)| shared(term.1).is_some_and(|at| other.terms[at].0 == -term.0);
        if 2 * self.terms.iter().filter(cancels).count() <= self.terms.len().max(other.terms.len()) {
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
        Some(Self::new(
            terms,
            self.at_most + other.at_most,
            [self.sources[0], other.sources[0]],
        ))
    }
}
