//! Puts the plan's rows to a backend, and reads its answer back.

use super::levels::{self, Cut};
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
    Level(Cut),
    /// It only says what a total is.
    Definition,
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
    /// By the problem's variables, but for the totals, which come last.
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
        let mut by_totals = Vec::new();
        let mut reached = HashSet::new();
        for (demand, of) in demands.iter().enumerate() {
            if levels::wants_totals(cx, of) {
                by_totals.push((demand, of));
                reached.extend(levels::free_amounts(cx, of));
                continue;
            }
            rows.extend(of.cuts.iter().map(|&steps| Row {
                linear: of.critical_set(steps).row(cx),
                ground: Ground::Level(Cut { demand, steps }),
            }));
        }
        add_linked_differences(cx, &mut reached, &mut rows);
        let times = add_paths_between_times(cx, &reached, &mut rows);

        let mut problem = AmountProblem::default();
        let mut variables = Vec::new();
        let mut ids: HashMap<Var, VariableId> = HashMap::new();
        for (var, cost) in priced_variables(cx, &reached, &times) {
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
        for demands in by_totals.chunk_by(|a, b| a.1.gauge.resource == b.1.gauge.resource) {
            for (row, cut) in levels::add_by_totals(cx, demands, &ids, &mut problem) {
                grounds.resize_with(row.index(), || Ground::Definition);
                grounds.push(Ground::Level(cut));
            }
        }
        debug_assert_eq!(grounds.len(), problem.rows().len());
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

    pub fn variable(&self, var: Var) -> Option<VariableId> {
        self.variables.iter().position(|&own| own == var).map(VariableId::new)
    }

    /// Whether a conflict may be due to a total having been cut off at the largest number that a
    /// backend takes.
    pub fn has_cut_off_total(&self) -> bool {
        let totals = self.problem.variables().iter().filter(|variable| variable.is_total);
        let mut bounds = totals.flat_map(|total| [total.lower, total.upper]);
        bounds.any(|bound| bound.abs() == AmountProblem::LARGEST)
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
                Ground::Level(cut) => misfit.sets.push(demands[cut.demand].critical_set(cut.steps)),
                Ground::Definition => {}
            }
        }
        misfit
    }
}

/// Adds the differences that tie the rows' variables, or those reached, to others. All of them are
/// then reached.
fn add_linked_differences(cx: &Context, reached: &mut HashSet<Var>, rows: &mut Vec<Row>) {
    reached.extend(rows.iter().flat_map(Row::variables));
    let differences = cx.difference_rows();
    let mut unreached: HashMap<Var, Vec<usize>> = HashMap::new();
    for (at, row) in differences.iter().enumerate().filter(|(_, row)| cx.is_true(row.guard)) {
        for &(_, var) in &row.terms {
            unreached.entry(var.unsigned()).or_default().push(at);
        }
    }
    let mut is_added = vec![false; differences.len()];
    let mut newest: Vec<Var> = reached.iter().copied().collect();
    while !newest.is_empty() {
        let mut linked: Vec<_> = newest
            .drain(..)
            .filter_map(|var| unreached.remove(&var))
            .flatten()
            .collect();
        linked.sort_unstable();
        for at in linked {
            if !is_added[at] {
                is_added[at] = true;
                let row = Row::guarded(differences[at].clone());
                newest.extend(row.variables());
                rows.push(row);
            }
        }
        reached.extend(&newest);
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
fn priced_variables(cx: &Context, reached: &HashSet<Var>, times: &[Var]) -> Vec<(Var, i64)> {
    let mut costs: BTreeMap<_, _> = reached.iter().map(|&var| (var, 0)).collect();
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
