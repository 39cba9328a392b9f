//! Puts the plan's rows to a backend, and reads its answer back.

use crate::decimal::PLACES;
use crate::engine::propagators::Linear;
use crate::engine::{Lit, Var};
use crate::flaws::context::Context;
use crate::flaws::resolver::{Demand, Misfit, Values};
use crate::time::INFINITY;
use hashbrown::{HashMap, HashSet};
use std::collections::BTreeMap;
use timeloom_backend_api::{AmountProblem, RowId, VariableId};

/// Why a row is in the backend's problem.
enum Ground {
    /// It holds whenever these do.
    Literals(Vec<Lit>),
    /// It is a cut of one of the demands.
    Level { demand: usize, cut: usize },
}

struct Row {
    linear: Linear,
    ground: Ground,
}

impl Row {
    /// A row that holds under its guard.
    fn guarded(linear: Linear) -> Self {
        let ground = Ground::Literals(vec![linear.guard]);
        Self { linear, ground }
    }

    fn variables(&self) -> impl Iterator<Item = Var> {
        self.linear.terms.iter().map(|term| term.1.unsigned())
    }
}

pub(super) struct Question {
    problem: AmountProblem,
    /// By the problem's variables.
    variables: Vec<Var>,
    /// By the problem's rows.
    grounds: Vec<Ground>,
    /// The variables that are times, sorted. Their values are left to the engine.
    times: Vec<Var>,
}

impl Question {
    pub fn new(cx: &Context, demands: &[Demand]) -> Self {
        let active = cx.general_rows().iter().filter(|row| cx.is_true(row.guard));
        let mut rows: Vec<_> = active.cloned().map(Row::guarded).collect();
        for (demand, of) in demands.iter().enumerate() {
            rows.extend(of.cuts.iter().map(|&cut| Row {
                linear: of.critical_set(cut).row(cx),
                ground: Ground::Level { demand, cut },
            }));
        }
        let reached = add_linked_differences(cx, &mut rows);
        let times = add_paths_between_times(cx, &reached, &mut rows);

        let mut problem = AmountProblem::default();
        let mut variables = Vec::new();
        let mut ids: HashMap<Var, VariableId> = HashMap::new();
        for (var, cost) in priced_variables(cx, &rows, &times) {
            ids.insert(var, problem.add_variable(cx.root_lower(var), cx.root_upper(var), cost));
            variables.push(var);
            add_current_bounds(cx, var, &mut rows);
        }
        let mut grounds = Vec::new();
        for Row { linear, ground } in rows {
            let term = |&(coefficient, var): &(i64, Var)| {
                let sign = if var.is_negated() { -1 } else { 1 };
                (sign * coefficient, ids[&var.unsigned()])
            };
            problem.add_row(linear.terms.iter().map(term), linear.at_most);
            grounds.push(ground);
        }
        Self {
            problem,
            variables,
            grounds,
            times,
        }
    }

    pub fn problem(&self) -> &AmountProblem {
        &self.problem
    }

    /// In the order in which the backend had them.
    pub fn into_variables(self) -> Vec<Var> {
        self.variables
    }

    pub fn values(&self, chosen: &[i64]) -> Values {
        let all = self.variables.iter().copied().zip(chosen.iter().copied());
        Values::new(all.filter(|(var, _)| self.times.binary_search(var).is_err()).collect())
    }

    /// What stands behind the rows of a conflict.
    pub fn misfit(&self, conflict: &[RowId], demands: &[Demand]) -> Misfit {
        let mut misfit = Misfit {
            sets: Vec::new(),
            because: Vec::new(),
        };
        for row in conflict {
            match &self.grounds[row.index()] {
                Ground::Literals(literals) => misfit.because.extend(literals),
                &Ground::Level { demand, cut } => misfit.sets.push(demands[demand].critical_set(cut)),
            }
        }
        misfit
    }
}

/// Adds the differences that tie the rows' variables to others. Returns all variables that the rows
/// then have.
fn add_linked_differences(cx: &Context, rows: &mut Vec<Row>) -> HashSet<Var> {
    let mut reached: HashSet<_> = rows.iter().flat_map(Row::variables).collect();
    let mut rest: Vec<_> = cx
        .difference_rows()
        .iter()
        .filter(|row| cx.is_true(row.guard))
        .collect();
    loop {
        let is_linked = |row: &mut &Linear| row.terms.iter().any(|term| reached.contains(&term.1.unsigned()));
        let known = rows.len();
        rows.extend(rest.extract_if(.., is_linked).cloned().map(Row::guarded));
        if rows.len() == known {
            return reached;
        }
        reached.extend(rows[known..].iter().flat_map(Row::variables));
    }
}

/// Adds what the plan implies between the times that the rows have. Returns those times, sorted.
fn add_paths_between_times(cx: &Context, reached: &HashSet<Var>, rows: &mut Vec<Row>) -> Vec<Var> {
    let ends = cx.timed().iter().flat_map(|timed| [timed.from.var, timed.to.var]);
    let mut times: Vec<_> = ends.filter(|var| reached.contains(var)).collect();
    times.sort_unstable();
    times.dedup();
    for &from in &times {
        for path in cx.longest_paths(from, &times) {
            let linear = Linear {
                guard: Lit::TRUE,
                terms: vec![(1, from), (1, -path.to)],
                at_most: (-path.weight).into(),
            };
            let ground = Ground::Literals(path.because);
            rows.push(Row { linear, ground });
        }
    }
    times
}

/// The rows' variables with their costs. Amounts come first, in the order of time, since that is
/// the order that the backends break ties in; then arguments; then times.
fn priced_variables(cx: &Context, rows: &[Row], times: &[Var]) -> Vec<(Var, i64)> {
    let mut costs: BTreeMap<_, _> = rows.iter().flat_map(Row::variables).map(|var| (var, 0)).collect();
    let mut starts = HashMap::new();
    for (id, resource) in cx.model().resources() {
        for slot in cx.present_members(id) {
            let var = cx[slot].amount().var;
            if let Some(cost) = costs.get_mut(&var) {
                *cost += 10_i64.pow(PLACES - resource.places);
                starts.insert(var, cx.lower(cx[slot].start()));
            }
        }
    }
    let mut priced: Vec<_> = costs.into_iter().collect();
    priced.sort_by_cached_key(|(var, _)| {
        let start = starts.get(var).copied().unwrap_or(INFINITY);
        (times.binary_search(var).is_ok(), start)
    });
    priced
}

/// The problem's variables have the root's bounds. Tighter ones are rows, so that a conflict names
/// those that it needs.
fn add_current_bounds(cx: &Context, var: Var, rows: &mut Vec<Row>) {
    for signed in [var, -var] {
        let bound = signed.at_least(cx.lower(signed));
        if !cx.is_always(bound) {
            rows.push(Row::guarded(Linear {
                guard: bound,
                terms: vec![(1, -signed)],
                at_most: (-bound.bound).into(),
            }));
        }
    }
}
