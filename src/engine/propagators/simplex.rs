//! The dual simplex method on a dense tableau (Lemke 1954), for small programs whose bounds keep changing.
//!
//! Each solution starts from the last basis, so it mostly takes a few pivots. All that comes out are weights for the rows. Any
//! weights that are not negative make a valid sum, so rounding can only make them less useful.
//!
//! Invariants:
//! - Each row has a variable for its sum, whose upper bound is the row's limit and which has no lower bound.
//! - Each basic variable, and the objective, is the sum of its line of the tableau times the variables outside the basis.
//! - Those are at the bound that their cost prefers, which for a row's sum is always its limit.

/// Smaller entries are taken to be 0, and smaller violations to be none.
const TINY: f64 = 1e-7;
/// Costs differ by about this much, so that ties do not make it go round in circles.
const PERTURBATION: f64 = 1e-7;
/// After this many pivots it starts afresh, since errors add up.
const PIVOTS_IN_A_LIFE: usize = 20_000;

/// `sum(coefficient * column) <= limit`.
pub(super) struct Row {
    pub terms: Vec<(f64, usize)>,
    pub limit: f64,
}

/// Variables are numbered with the columns first, and then the sums of the rows.
pub(super) struct Simplex {
    rows: Vec<Row>,
    columns: usize,
    objective: usize,
    /// A line for each basic variable and a last one for the objective, with an entry for each of the `outside`.
    tableau: Vec<f64>,
    basic: Vec<usize>,
    outside: Vec<usize>,
    // These two are by variable.
    bounds: Vec<[f64; 2]>,
    values: Vec<f64>,
    pivots: usize,
    /// Entries read or written since this was last taken.
    pub effort: usize,
}

impl Simplex {
    /// For making one of the columns least.
    pub fn new(rows: Vec<Row>, columns: usize, objective: usize) -> Self {
        let of_rows = rows.iter().map(|row| [f64::NEG_INFINITY, row.limit]);
        let mut simplex = Self {
            bounds: vec![[0.0; 2]; columns].into_iter().chain(of_rows).collect(),
            rows,
            columns,
            objective,
            tableau: Vec::new(),
            basic: Vec::new(),
            outside: Vec::new(),
            values: Vec::new(),
            pivots: 0,
            effort: 0,
        };
        simplex.start_afresh();
        simplex
    }

    fn start_afresh(&mut self) {
        let width = self.columns;
        self.tableau = vec![0.0; (self.rows.len() + 1) * width];
        for (row, line) in self.rows.iter().zip(self.tableau.chunks_exact_mut(width)) {
            for &(coefficient, column) in &row.terms {
                line[column] += coefficient;
            }
        }
        let mut rng = fastrand::Rng::with_seed(0);
        let costs = &mut self.tableau[self.rows.len() * width..];
        costs.fill_with(|| PERTURBATION * (1.0 + rng.f64()));
        costs[self.objective] = 1.0;
        self.basic = (width..width + self.rows.len()).collect();
        self.outside = (0..width).collect();
        self.values = vec![0.0; self.bounds.len()];
        self.pivots = 0;
        self.effort += self.tableau.len();
    }

    pub fn set_bounds(&mut self, column: usize, bounds: [f64; 2]) {
        self.bounds[column] = bounds;
    }

    /// Weights by row. Their sum cannot hold if there is no solution, and else bounds the objective as well as any sum can. It
    /// settles for less after so many pivots.
    pub fn weigh(&mut self, most_pivots: usize) -> Vec<f64> {
        if self.pivots > PIVOTS_IN_A_LIFE {
            self.start_afresh();
        }
        self.move_to_bounds();
        for _ in 0..most_pivots {
            let Some((line, bound)) = self.most_violated() else {
                break;
            };
            let direction = (bound - self.values[self.basic[line]]).signum();
            let Some(place) = self.entering(line, direction) else {
                return self.weights(line, direction);
            };
            let change = (bound - self.values[self.basic[line]]) / self.line(line)[place];
            self.shift(place, change);
            self.pivot(line, place);
        }
        self.weights(self.rows.len(), -1.0)
    }

    fn line(&self, line: usize) -> &[f64] {
        &self.tableau[line * self.columns..][..self.columns]
    }

    fn costs(&self) -> &[f64] {
        self.line(self.rows.len())
    }

    fn move_to_bounds(&mut self) {
        self.effort += self.columns;
        for place in 0..self.columns {
            let variable = self.outside[place];
            let [lower, upper] = self.bounds[variable];
            let prefers_upper = self.costs()[place] < 0.0 || variable >= self.columns;
            let value = if prefers_upper { upper } else { lower };
            if value != self.values[variable] {
                self.shift(place, value - self.values[variable]);
                self.values[variable] = value;
            }
        }
    }

    /// Changes a variable outside the basis, and with it those inside.
    fn shift(&mut self, place: usize, change: f64) {
        self.effort += 4 * self.basic.len();
        self.values[self.outside[place]] += change;
        for (&variable, line) in self.basic.iter().zip(self.tableau.chunks_exact(self.columns)) {
            self.values[variable] += line[place] * change;
        }
    }

    /// The line of the basic variable that is furthest beyond a bound, with that bound.
    fn most_violated(&self) -> Option<(usize, f64)> {
        let mut worst = (TINY, None);
        for (line, &variable) in self.basic.iter().enumerate() {
            let [lower, upper] = self.bounds[variable];
            let value = self.values[variable];
            let nearest = value.max(lower).min(upper);
            if (nearest - value).abs() > worst.0 {
                worst = ((nearest - value).abs(), Some((line, nearest)));
            }
        }
        worst.1
    }

    /// The place of the variable that moves a basic one in a direction at the least cost.
    fn entering(&self, line: usize, direction: f64) -> Option<usize> {
        let mut best = (f64::INFINITY, None);
        for (place, (&entry, &cost)) in self.line(line).iter().zip(self.costs()).enumerate() {
            if entry.abs() < TINY {
                continue;
            }
            let variable = self.outside[place];
            let [lower, upper] = self.bounds[variable];
            let value = self.values[variable];
            let room = if entry * direction > 0.0 {
                upper - value
            } else {
                value - lower
            };
            if room > TINY && (cost / entry).abs() < best.0 {
                best = ((cost / entry).abs(), Some(place));
            }
        }
        best.1
    }

    /// Exchanges a basic variable for one outside.
    fn pivot(&mut self, line: usize, place: usize) {
        self.pivots += 1;
        let pivot = self.line(line)[place];
        let mut solved: Vec<_> = self.line(line).iter().map(|entry| -entry / pivot).collect();
        solved[place] = 1.0 / pivot;
        for (at, other) in self.tableau.chunks_exact_mut(self.columns).enumerate() {
            let factor = std::mem::take(&mut other[place]);
            if at == line {
                other.copy_from_slice(&solved);
            } else if factor.abs() > TINY * TINY {
                self.effort += self.columns;
                for (entry, &term) in other.iter_mut().zip(&solved) {
                    *entry += factor * term;
                }
            }
        }
        self.effort += 8 * (self.columns + self.rows.len());
        std::mem::swap(&mut self.basic[line], &mut self.outside[place]);
    }

    /// The weights of the rows that keep a line's variable from moving in a direction.
    fn weights(&self, line: usize, direction: f64) -> Vec<f64> {
        let mut weights = vec![0.0; self.rows.len()];
        let outside = self.outside.iter().zip(self.line(line));
        let itself = self.basic.get(line).map(|variable| (variable, &-1.0));
        for (variable, entry) in outside.chain(itself) {
            if let Some(row) = variable.checked_sub(self.columns) {
                weights[row] = (entry * direction).max(0.0);
            }
        }
        weights
    }
}
