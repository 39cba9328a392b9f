//! The rows that keep reservoirs within their limits.
//!
//! The row of a cut has every free amount before it, so a reservoir's rows together grow with the
//! square of its tokens. With more than a few free amounts, each row has one running total instead,
//! which is the last total plus what has happened since.

use crate::engine::Var;
use crate::flaws::context::Context;
use crate::flaws::resolver::Demand;
use crate::flaws::setup::Pruning;
use hashbrown::HashMap;
use std::collections::BTreeMap;
use timeloom_backend_api::{AmountProblem, RowId, VariableId};

/// Up to this many free amounts, rows are written out, which gives a backend fewer variables and
/// smaller conflicts.
const MOST_WRITTEN_OUT: usize = 16;

/// A cut of one of the demands.
#[derive(Clone, Copy)]
pub(super) struct Cut {
    pub demand: usize,
    pub steps: usize,
}

/// The variables of a demand's free amounts, in time order.
pub(super) fn free_amounts(cx: &Context, demand: &Demand) -> impl Iterator<Item = Var> {
    let amounts = demand.steps.iter().map(|step| cx[step.slot].amount());
    amounts
        .filter(|&amount| !cx.is_constant(amount))
        .map(|amount| amount.var)
}

/// Whether a demand's rows are better stated by running totals.
pub(super) fn wants_totals(cx: &Context, demand: &Demand) -> bool {
    cx.uses(Pruning::Totals) && free_amounts(cx, demand).nth(MOST_WRITTEN_OUT).is_some()
}

/// Adds the rows of one reservoir's demands, which share their totals. Returns the row of each cut.
pub(super) fn add_by_totals(
    cx: &Context,
    demands: &[(usize, &Demand)],
    ids: &HashMap<Var, VariableId>,
    problem: &mut AmountProblem,
) -> Vec<(RowId, Cut)> {
    // Cuts lie between instants, so the number of free amounts before a cut says which they are,
    // for either limit.
    let mut rooms: BTreeMap<usize, Vec<(Cut, i64, i128)>> = BTreeMap::new();
    for &(demand, of) in demands {
        let mut left = i128::from(of.gauge.room);
        let mut free = 0;
        let mut done = 0;
        for &steps in &of.cuts {
            for step in &of.steps[done..steps] {
                let amount = cx[step.slot].amount();
                let is_free = !cx.is_constant(amount);
                free += usize::from(is_free);
                left -= i128::from(step.sign() * if is_free { amount.offset } else { cx.root_lower(amount) });
            }
            done = steps;
            rooms
                .entry(free)
                .or_default()
                .push((Cut { demand, steps }, of.gauge.limit.sign(), left));
        }
    }
    let (_, any) = demands[0];
    let mut changes = any.steps.iter().filter_map(|step| {
        let amount = cx[step.slot].amount();
        (!cx.is_constant(amount)).then(|| (step.sign() * any.gauge.limit.sign(), ids[&amount.var]))
    });
    let mut rows = Vec::new();
    let mut last_total = None;
    let mut summed = 0;
    for (free, cuts) in rooms {
        let since = changes.by_ref().take(free - summed);
        let total = problem.add_total(since.chain(last_total.map(|total| (1, total))));
        for (cut, sign, left) in cuts {
            rows.push((problem.add_row([(sign, total)], left), cut));
        }
        last_total = Some(total);
        summed = free;
    }
    rows
}
