//! The choice of amounts: bounded whole numbers under linear rows.

use index_vec::{IndexVec, define_index_type};

define_index_type! {
    /// A variable of an [`AmountProblem`], numbered from 0 in the order of adding.
    pub struct VariableId = u32;
}

define_index_type! {
    /// A row of an [`AmountProblem`], numbered from 0 in the order of adding.
    pub struct RowId = u32;
}

/// A whole number to choose. Decimal amounts arrive scaled to their finest place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Variable {
    /// Its least value.
    pub lower: i64,
    /// Its greatest value.
    pub upper: i64,
    /// What one unit adds to the total that should be least: 0 for arguments and durations. Never
    /// negative.
    pub cost: i64,
    /// Whether it only names a sum of earlier variables. Rows say so too, so a backend need not
    /// care.
    pub is_total: bool,
}

/// `sum(coefficient * variable) <= at_most`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Row {
    /// Coefficients and their variables. No variable occurs twice, and no coefficient is 0.
    pub terms: Vec<(i64, VariableId)>,
    /// The greatest value of the sum.
    pub at_most: i128,
}

/// Variables and the rows that they must meet. Bounds and coefficients stay within 10^16 in size.
#[derive(Clone, Debug, Default)]
pub struct AmountProblem {
    variables: IndexVec<VariableId, Variable>,
    rows: IndexVec<RowId, Row>,
}

/// A backend's answer to an [`AmountProblem`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Amounts {
    /// A value for each variable, in order.
    Chosen(Vec<i64>),
    /// These rows cannot hold together. The fewer they are, the more the search learns.
    Conflict(Vec<RowId>),
    /// A conflict with its proof: the sum of these rows, each times its positive weight, cannot
    /// hold.
    Refuted(Vec<(i64, RowId)>),
}

impl AmountProblem {
    /// No bound or coefficient is larger in size.
    pub const LARGEST: i64 = 10_i64.pow(16);

    /// Adds a variable in `lower..=upper`.
    pub fn add_variable(&mut self, lower: i64, upper: i64, cost: i64) -> VariableId {
        self.variables.push(Variable {
            lower,
            upper,
            cost,
            is_total: false,
        })
    }

    /// Adds a variable that equals `sum(terms)`, and the two rows that say so. Long sums that share
    /// their beginnings stay short this way. Its bounds are those of the sum, but no larger in size
    /// than [`LARGEST`](Self::LARGEST).
    pub fn add_total(&mut self, terms: impl IntoIterator<Item = (i64, VariableId)>) -> VariableId {
        let mut terms: Vec<_> = terms.into_iter().collect();
        let mut lower = 0_i128;
        let mut upper = 0_i128;
        for &(coefficient, id) in &terms {
            let variable = self.variables[id];
            let ends = [variable.lower, variable.upper].map(|end| i128::from(coefficient) * i128::from(end));
            lower = lower.saturating_add(ends[0].min(ends[1]));
            upper = upper.saturating_add(ends[0].max(ends[1]));
        }
        let clamp = |bound: i128| bound.clamp((-Self::LARGEST).into(), Self::LARGEST.into()) as i64;
        let total = self.variables.push(Variable {
            lower: clamp(lower),
            upper: clamp(upper),
            cost: 0,
            is_total: true,
        });
        terms.push((-1, total));
        self.add_row(terms.iter().copied(), 0);
        self.add_row(terms.iter().map(|&(coefficient, id)| (-coefficient, id)), 0);
        total
    }

    /// Adds the row `sum(terms) <= at_most`.
    pub fn add_row(&mut self, terms: impl IntoIterator<Item = (i64, VariableId)>, at_most: i128) -> RowId {
        let mut terms: Vec<_> = terms.into_iter().collect();
        terms.sort_by_key(|term| term.1);
        terms.dedup_by(|next, kept| {
            let same = next.1 == kept.1;
            kept.0 += if same { next.0 } else { 0 };
            same
        });
        terms.retain(|term| term.0 != 0);
        self.rows.push(Row { terms, at_most })
    }

    /// The variables, indexed by [`VariableId::index`].
    pub fn variables(&self) -> &[Variable] {
        &self.variables.raw
    }

    /// The rows, indexed by [`RowId::index`].
    pub fn rows(&self) -> &[Row] {
        &self.rows.raw
    }

    /// The same variables under only these rows, numbered anew in the order given.
    pub fn restricted_to(&self, rows: &[RowId]) -> Self {
        let rows = rows.iter().filter_map(|&row| self.rows.get(row).cloned()).collect();
        Self {
            variables: self.variables.clone(),
            rows,
        }
    }

    /// Whether the values meet every bound and row, in exact arithmetic.
    pub fn is_met_by(&self, values: &[i64]) -> bool {
        let sum = |row: &Row| {
            row.terms
                .iter()
                .map(|&(c, v)| i128::from(c) * i128::from(values[v.index()]))
                .sum()
        };
        values.len() == self.variables.len()
            && self
                .variables
                .iter()
                .zip(values)
                .all(|(v, value)| (v.lower..=v.upper).contains(value))
            && self.rows.iter().all(|row| row.at_most >= sum(row))
    }

    /// Whether the weighted sum of these rows is out of reach of the variables' bounds, in exact
    /// arithmetic.
    pub fn is_refuted_by(&self, weighted: &[(i64, RowId)]) -> bool {
        self.shortfall(weighted).is_some_and(|shortfall| shortfall > 0)
    }

    fn shortfall(&self, weighted: &[(i64, RowId)]) -> Option<i128> {
        let mut coefficients = vec![0_i128; self.variables.len()];
        let mut shortfall = 0_i128;
        for &(weight, row) in weighted {
            let row = self.rows.get(row).filter(|_| weight > 0)?;
            let weight = i128::from(weight);
            shortfall = shortfall.checked_sub(weight.checked_mul(row.at_most)?)?;
            for &(coefficient, variable) in &row.terms {
                let sum = &mut coefficients[variable.index()];
                *sum = sum.checked_add(weight * i128::from(coefficient))?;
            }
        }
        coefficients
            .iter()
            .zip(&self.variables)
            .try_fold(shortfall, |sum, (&coefficient, variable)| {
                let best = if coefficient > 0 {
                    variable.lower
                } else {
                    variable.upper
                };
                sum.checked_add(coefficient.checked_mul(best.into())?)
            })
    }
}
