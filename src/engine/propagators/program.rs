//! Linear rows taken together. A simplex finds the weighted sum of them that says most, and that sum then prunes and explains in
//! exact arithmetic, like any one row.

use super::linear::Linear;
use super::simplex::{Row, Simplex};
use crate::engine::literal::{Lit, Var};
use crate::engine::propagator::Propagator;
use crate::engine::store::{Conflict, Store};

/// With more rows times variables, a pivot takes too long.
const LARGEST_TABLEAU: usize = 300_000;
/// With larger numbers, floating point is too coarse. No sum of weighted coefficients overflows below these.
const LARGEST_NUMBER: i64 = 1 << 24;
const GREATEST_WEIGHT: f64 = (1 << 24) as f64;
/// Pivots in one run, for each row.
const PIVOTS_PER_ROW: usize = 2;
/// The simplex handles so many entries in a tick.
const ENTRIES_IN_A_TICK: usize = 24;

pub(crate) struct LinearProgram {
    rows: Vec<Linear>,
    /// Not negated, and in order.
    columns: Vec<Var>,
    simplex: Simplex,
}

impl LinearProgram {
    /// For rows that always hold, and a variable that is to be least. `None` if they are too many or too large.
    pub fn new(rows: Vec<Linear>, objective: Var, store: &Store) -> Option<Self> {
        debug_assert!(rows.iter().all(|row| row.guard == Lit::TRUE) && !objective.is_negated());
        let terms = rows.iter().flat_map(|row| &row.terms);
        let mut columns: Vec<_> = terms.clone().map(|term| term.1.unsigned()).chain([objective]).collect();
        columns.sort_unstable();
        columns.dedup();
        let bounds = columns
            .iter()
            .flat_map(|&var| [store.root_lower(var), store.root_upper(var)]);
        let is_small = bounds
            .chain(terms.map(|term| term.0))
            .all(|number| number.abs() <= LARGEST_NUMBER);
        if !is_small || rows.len() * columns.len().max(rows.len()) > LARGEST_TABLEAU {
            return None;
        }
        let column = |var: Var| columns.partition_point(|&other| other < var.unsigned());
        let signed = |&(coefficient, var): &(i64, Var)| {
            let sign = if var.is_negated() { -1.0 } else { 1.0 };
            (sign * coefficient as f64, column(var))
        };
        let rounded = |row: &Linear| Row {
            terms: row.terms.iter().map(signed).collect(),
            limit: row.at_most as f64,
        };
        let simplex = Simplex::new(rows.iter().map(rounded).collect(), columns.len(), column(objective));
        Some(Self { rows, columns, simplex })
    }

    fn sum(&self, weights: &[f64], store: &Store) -> Linear {
        let greatest = weights.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        let mut terms = Vec::new();
        let mut at_most = 0;
        for (row, weight) in self.rows.iter().zip(weights) {
            // This makes 0 of anything that is not a number.
            let weight = (weight / greatest * GREATEST_WEIGHT).round() as i64;
            if weight > 0 {
                terms.extend(
                    row.terms
                        .iter()
                        .map(|&(coefficient, var)| (weight * coefficient, var.into())),
                );
                at_most += i128::from(weight) * row.at_most;
            }
        }
        Linear::new(Lit::TRUE, terms, at_most, store)
    }
}

impl Propagator for LinearProgram {
    fn watched(&self) -> Vec<Var> {
        self.rows.iter().flat_map(|row| &row.terms).map(|term| term.1).collect()
    }

    fn is_costly(&self) -> bool {
        true
    }

    fn propagate(&mut self, store: &mut Store) -> Result<(), Conflict> {
        for (column, &var) in self.columns.iter().enumerate() {
            self.simplex
                .set_bounds(column, [store.lower(var) as f64, store.upper(var) as f64]);
        }
        let weights = self.simplex.weigh(PIVOTS_PER_ROW * self.rows.len());
        store.spend(4 * self.columns.len() + std::mem::take(&mut self.simplex.effort) / ENTRIES_IN_A_TICK);
        self.sum(&weights, store).propagate(store)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::reason::Reason;
    use crate::engine::store::Cause;
    use fastrand::Rng;

    const COLUMNS: usize = 3;
    const GREATEST: i64 = 7;

    /// Coefficients, and last the limit.
    type Plain = [i64; COLUMNS + 1];

    /// The same rows without a variable (Fourier and Motzkin).
    fn eliminate(rows: Vec<Plain>, column: usize) -> Vec<Plain> {
        let mut left: Vec<_> = rows.iter().copied().filter(|row| row[column] == 0).collect();
        for above in rows.iter().filter(|row| row[column] > 0) {
            for below in rows.iter().filter(|row| row[column] < 0) {
                left.push(std::array::from_fn(|at| {
                    above[at] * -below[column] + below[at] * above[column]
                }));
            }
        }
        left
    }

    /// The least whole number that is no less than the first variable can be in fractions. `None` if it has no value.
    fn least_by_elimination(rows: &[Plain], vars: [Var; COLUMNS], store: &Store) -> Option<i64> {
        let mut rows = rows.to_vec();
        for (column, var) in vars.into_iter().enumerate() {
            for (sign, limit) in [(1, store.upper(var)), (-1, -store.lower(var))] {
                let mut row = [0; COLUMNS + 1];
                row[column] = sign;
                row[COLUMNS] = limit;
                rows.push(row);
            }
        }
        let rows = (1..COLUMNS).fold(rows, eliminate);
        let is_possible = eliminate(rows.clone(), 0).iter().all(|row| row[COLUMNS] >= 0);
        let from_below = rows.iter().filter(|row| row[0] < 0);
        from_below
            .map(|row| -row[COLUMNS].div_euclid(-row[0]))
            .max()
            .filter(|_| is_possible)
    }

    /// Whether some whole numbers meet the rows and the literals.
    fn has_solution(rows: &[Plain], vars: [Var; COLUMNS], literals: &[Lit]) -> bool {
        let all = [crate::time::Range::new(0, GREATEST); COLUMNS];
        crate::time::Range::lists(&all).any(|values| {
            let value = |var: Var| vars.iter().position(|&own| own == var).map_or(0, |at| values[at]);
            let meets = |row: &Plain| (0..COLUMNS).map(|at| row[at] * values[at]).sum::<i64>() <= row[COLUMNS];
            rows.iter().all(meets) && literals.iter().all(|lit| value(lit.var) - value(-lit.var) >= lit.bound)
        })
    }

    #[test]
    fn it_bounds_as_elimination_does_and_its_reasons_exclude_no_solution() {
        let mut raised = 0;
        let mut refuted = 0;
        for seed in 0..300 {
            let mut rng = Rng::with_seed(seed);
            let mut store = Store::default();
            let vars = [(); COLUMNS].map(|()| store.add_var(0, GREATEST));
            let mut random_row = || [rng.i64(-4..3), rng.i64(-4..5), rng.i64(-4..5), rng.i64(-6..12)];
            let rows = [(); 4].map(|()| random_row());
            let linear = |row: &Plain| {
                let terms = row.iter().copied().zip(vars.map(Into::into));
                Linear::new(Lit::TRUE, terms, row[COLUMNS].into(), &store)
            };
            let mut program = LinearProgram::new(rows.iter().map(linear).collect(), vars[0], &store).unwrap();
            // Each round starts from the last one's basis.
            for _ in 0..6 {
                store.open_level();
                for var in vars {
                    let lit = [var.at_least(rng.i64(0..4)), var.at_most(rng.i64(3..8))][rng.usize(..2)];
                    store.set(lit, Reason::Decision).unwrap();
                }
                let before = store.lower(vars[0]);
                let least = least_by_elimination(&rows, vars, &store);
                let outcome = program.propagate(&mut store);
                let mut claims: Vec<_> = store
                    .trail
                    .iter()
                    .map(|event| (event.var.at_least(event.new), event.reason))
                    .collect();
                if let (Err(Conflict), Cause::Blocked(lit, reason)) = (&outcome, &store.cause) {
                    claims.push((*lit, *reason));
                }
                for (lit, reason) in claims {
                    if let Reason::Written { start, end } = reason {
                        let claim = [&store.explanations[start as usize..end as usize], &[!lit]].concat();
                        assert!(!has_solution(&rows, vars, &claim), "seed {seed}: {claim:?}");
                    }
                }
                assert_eq!(outcome.is_ok().then(|| store.lower(vars[0])), least, "seed {seed}");
                raised += u32::from(least > Some(before));
                refuted += u32::from(least.is_none());
                store.undo_to(0, |_| {});
            }
        }
        assert!(raised > 100 && refuted > 100, "{raised}, {refuted}");
    }
}
