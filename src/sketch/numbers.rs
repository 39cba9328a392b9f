//! Arguments, amounts and durations: bounds of whole numbers under linear rows, with undoing.
//!
//! A number that is not fixed stands at its lower bound, which may rise later. So a recharge grows when a later token
//! needs more of it, and no plan produces more than it uses.

use super::Clash;
use crate::model::{Entry, Key, Node};
use crate::table::{Keys, Table};
use crate::time::{LARGEST, Range};
use index_vec::{IndexVec, define_index_type};
use smallvec::SmallVec;
use std::sync::Arc;
use timeloom_backend_api::bounds::Bounds;

define_index_type! {
    pub(super) struct VarId = u32;
    DISABLE_MAX_INDEX_CHECK = true;
}
define_index_type! { struct RowId = u32; }
define_index_type! { struct WatchId = u32; }

/// Rows can push each other by single steps for as long as their ranges last. Beyond this many, they count as a clash.
const MOST_VISITS: usize = 2000;
/// So many entries of a table take as long to look at as a row.
const ENTRIES_IN_A_VISIT: u64 = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Number {
    Constant(i64),
    Variable(VarId),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Comparison {
    AtMost,
    NotEqual,
}

struct Row {
    terms: std::ops::Range<usize>,
    comparison: Comparison,
    constant: i128,
    /// If there is one, the row says this instead.
    lookup: Option<Box<Lookup>>,
}

/// A table has `value` for the `keys`.
struct Lookup {
    table: Arc<Table>,
    keys: SmallVec<[Number; 4]>,
    value: VarId,
}

#[derive(Clone, Copy)]
enum Watcher<W> {
    Row(RowId),
    Outside(W),
}

struct Watch<W> {
    var: VarId,
    watcher: Watcher<W>,
    next: Option<WatchId>,
}

#[derive(Clone, Copy)]
pub(super) struct Mark {
    vars: u32,
    rows: u32,
    terms: u32,
    watches: u32,
    changes: u32,
    unmet: u32,
    mended: u32,
    risen: u32,
}

/// `W` names something outside that depends on a lower bound.
pub(super) struct Numbers<W> {
    bounds: IndexVec<VarId, Range>,
    first_watch: IndexVec<VarId, Option<WatchId>>,
    watches: IndexVec<WatchId, Watch<W>>,
    rows: IndexVec<RowId, Row>,
    terms: Vec<(i64, VarId)>,
    changes: Vec<(VarId, Range)>,
    queue: Vec<RowId>,
    /// Rows that the lower bounds did not meet when they were visited. The first `mended` have been seen to since.
    unmet: Vec<RowId>,
    mended: usize,
    /// The watchers whose numbers have risen, in order.
    pub risen: Vec<W>,
    /// Rows visited.
    pub work: u64,
}

impl<W: Copy> Numbers<W> {
    pub fn new() -> Self {
        Self {
            bounds: IndexVec::new(),
            first_watch: IndexVec::new(),
            watches: IndexVec::new(),
            rows: IndexVec::new(),
            terms: Vec::new(),
            changes: Vec::new(),
            queue: Vec::new(),
            unmet: Vec::new(),
            mended: 0,
            risen: Vec::new(),
            work: 0,
        }
    }

    pub fn add_var(&mut self, range: Range) -> VarId {
        self.first_watch.push(None);
        self.bounds.push(range)
    }

    pub fn add(&mut self, range: Range) -> Number {
        if range.is_point() {
            Number::Constant(range.lo)
        } else {
            Number::Variable(self.add_var(range))
        }
    }

    pub fn range(&self, number: Number) -> Range {
        match number {
            Number::Constant(value) => Range::point(value),
            Number::Variable(var) => self.bounds[var],
        }
    }

    pub fn value(&self, number: Number) -> i64 {
        self.range(number).lo
    }

    /// Whether a row or a watcher depends on the number.
    pub fn is_watched(&self, number: Number) -> bool {
        matches!(number, Number::Variable(var) if self.first_watch[var].is_some())
    }

    /// Has `watcher` listed in [`risen`](Self::risen) whenever the lower bound rises.
    pub fn watch(&mut self, var: VarId, watcher: W) {
        self.add_watch(var, Watcher::Outside(watcher));
    }

    fn add_watch(&mut self, var: VarId, watcher: Watcher<W>) {
        let next = self.first_watch[var];
        self.first_watch[var] = Some(self.watches.push(Watch { var, watcher, next }));
    }

    pub fn restrict(&mut self, number: Number, range: Range) -> Result<(), Clash> {
        match number {
            Number::Constant(value) if range.contains(value) => Ok(()),
            Number::Constant(_) => Err(Clash),
            Number::Variable(var) => {
                self.tighten(var, range)?;
                self.propagate()
            }
        }
    }

    pub fn equate(&mut self, first: Number, second: Number) -> Result<(), Clash> {
        if self.range(first).is_point() || self.range(second).is_point() {
            self.restrict(first, self.range(second))?;
            return self.restrict(second, self.range(first));
        }
        self.add_row([(1, first), (-1, second)], Comparison::AtMost, 0)?;
        self.add_row([(-1, first), (1, second)], Comparison::AtMost, 0)
    }

    /// Compares the sum of the terms with a constant.
    pub fn add_row(
        &mut self,
        terms: impl IntoIterator<Item = (i64, Number)>,
        comparison: Comparison,
        mut constant: i128,
    ) -> Result<(), Clash> {
        let first = self.terms.len();
        for (coefficient, number) in terms {
            match number {
                Number::Variable(var) if !self.bounds[var].is_point() => {
                    match self.terms[first..].iter_mut().find(|term| term.1 == var) {
                        Some(term) => term.0 += coefficient,
                        None => self.terms.push((coefficient, var)),
                    }
                }
                _ => constant -= i128::from(coefficient) * i128::from(self.value(number)),
            }
        }
        let terms = first..self.terms.len();
        if terms.is_empty() {
            let holds = if comparison == Comparison::AtMost {
                constant >= 0
            } else {
                constant != 0
            };
            return if holds { Ok(()) } else { Err(Clash) };
        }
        let row = self.rows.push(Row {
            terms: terms.clone(),
            comparison,
            constant,
            lookup: None,
        });
        // A bound on one number has said all that it has to after one visit.
        if terms.len() > 1 || comparison == Comparison::NotEqual {
            for at in terms {
                self.add_watch(self.terms[at].1, Watcher::Row(row));
            }
        }
        self.queue.push(row);
        self.propagate()
    }

    /// What a table has for some keys. It must have something.
    pub fn entry(&mut self, entry: &Entry, argument: impl Fn(Node, usize) -> Number) -> Result<Number, Clash> {
        let key = |key: &Key| match *key {
            Key::Constant(value) => Number::Constant(value),
            Key::Argument(node, at) => argument(node, at),
        };
        let keys: SmallVec<[Number; 4]> = entry.keys.iter().map(key).collect();
        let mut ranges: Keys = keys.iter().map(|&key| self.range(key)).collect();
        if ranges.iter().all(|range| range.is_point()) {
            let value = entry.table.narrow(&mut ranges, Range::ALL).ok_or(Clash)?;
            return Ok(Number::Constant(value.lo));
        }
        let value = self.add_var(Range::new(-LARGEST, LARGEST));
        let row = self.rows.next_idx();
        for &key in keys.iter().chain([&Number::Variable(value)]) {
            if let Number::Variable(var) = key {
                self.add_watch(var, Watcher::Row(row));
            }
        }
        let table = entry.table.clone();
        self.rows.push(Row {
            terms: 0..0,
            comparison: Comparison::AtMost,
            constant: 0,
            lookup: Some(Box::new(Lookup { table, keys, value })),
        });
        self.queue.push(row);
        self.propagate()?;
        Ok(Number::Variable(value))
    }

    /// Whether a number is the key of some entry.
    pub fn is_key(&self, number: Number) -> bool {
        let Number::Variable(var) = number else { return false };
        let mut watches = std::iter::successors(self.first_watch[var], |&id| self.watches[id].next);
        watches.any(|id| matches!(self.watches[id].watcher, Watcher::Row(row) if self.rows[row].lookup.is_some()))
    }

    fn visit_lookup(&mut self, row: RowId) -> Result<(), Clash> {
        let Some(lookup) = &self.rows[row].lookup else {
            return Ok(());
        };
        let (keys, value) = (lookup.keys.clone(), lookup.value);
        let mut ranges: Keys = keys.iter().map(|&key| self.range(key)).collect();
        self.work += lookup.table.effort(&ranges) as u64 / ENTRIES_IN_A_VISIT;
        let values = lookup.table.narrow(&mut ranges, self.bounds[value]).ok_or(Clash)?;
        for (key, range) in keys.into_iter().zip(ranges) {
            if let Number::Variable(var) = key {
                self.tighten(var, range)?;
            }
        }
        self.tighten(value, values)
    }

    /// Raises numbers until the lower bounds meet every row. Where a row leaves a choice, the first number takes most.
    pub fn mend_unmet_rows(&mut self) -> Result<(), Clash> {
        let last = self.mended + MOST_VISITS;
        while let Some(&row) = self.unmet.get(self.mended) {
            self.mended += 1;
            if self.mended > last {
                return Err(Clash);
            }
            for at in self.rows[row].terms.clone() {
                let (coefficient, var) = self.terms[at];
                let excess = self.excess_at_lower_bounds(row);
                if excess > 0 && coefficient < 0 {
                    let Range { lo, hi } = self.bounds[var];
                    let step = i128::from(-coefficient);
                    let wanted = (i128::from(lo) + (excess + step - 1) / step).min(hi.into());
                    self.restrict(Number::Variable(var), Range::at_least(wanted as i64))?;
                }
            }
        }
        Ok(())
    }

    fn excess_at_lower_bounds(&self, row: RowId) -> i128 {
        let row = &self.rows[row];
        let at_lowest = |&(coefficient, var): &(i64, VarId)| i128::from(coefficient) * i128::from(self.bounds[var].lo);
        self.terms[row.terms.clone()].iter().map(at_lowest).sum::<i128>() - row.constant
    }

    fn tighten(&mut self, var: VarId, range: Range) -> Result<(), Clash> {
        let old = self.bounds[var];
        let new = old.intersect(range);
        if new == old {
            return Ok(());
        }
        if new.is_empty() {
            return Err(Clash);
        }
        self.changes.push((var, old));
        self.bounds[var] = new;
        let mut next = self.first_watch[var];
        while let Some(watch) = next.map(|id| &self.watches[id]) {
            match watch.watcher {
                Watcher::Row(row) if !self.queue.contains(&row) => self.queue.push(row),
                Watcher::Outside(watcher) if new.lo > old.lo => self.risen.push(watcher),
                _ => {}
            }
            next = watch.next;
        }
        Ok(())
    }

    fn propagate(&mut self) -> Result<(), Clash> {
        for _ in 0..MOST_VISITS {
            let Some(row) = self.queue.pop() else { return Ok(()) };
            self.work += 1;
            match self.rows[row].comparison {
                _ if self.rows[row].lookup.is_some() => self.visit_lookup(row)?,
                Comparison::AtMost => self.visit_inequality(row)?,
                Comparison::NotEqual => self.visit_difference(row)?,
            }
        }
        Err(Clash)
    }

    fn visit_inequality(&mut self, row: RowId) -> Result<(), Clash> {
        let terms = self.rows[row].terms.clone();
        let mut slack = self.rows[row].constant;
        for &(coefficient, var) in &self.terms[terms.clone()] {
            slack -= wide(self.bounds[var]).least_product(coefficient.into());
        }
        if slack < 0 {
            return Err(Clash);
        }
        for at in terms {
            let (coefficient, var) = self.terms[at];
            if let Some(kept) = wide(self.bounds[var]).within_slack(coefficient.into(), slack) {
                self.tighten(var, Range::new(kept.lower as i64, kept.upper as i64))?;
            }
        }
        // Its own tightening gives a row nothing new to say.
        self.queue.retain(|&queued| queued != row);
        if self.excess_at_lower_bounds(row) > 0 {
            self.unmet.push(row);
        }
        Ok(())
    }

    fn visit_difference(&mut self, row: RowId) -> Result<(), Clash> {
        let terms = &self.terms[self.rows[row].terms.clone()];
        let mut open = terms
            .iter()
            .filter(|term| term.0 != 0 && !self.bounds[term.1].is_point());
        let excess = self.excess_at_lower_bounds(row);
        match (open.next(), open.next()) {
            (None, _) if excess == 0 => Err(Clash),
            (Some(&(coefficient, var)), None) => {
                let Range { lo, hi } = self.bounds[var];
                if excess == 0 {
                    self.tighten(var, Range::new(lo + 1, hi))
                } else if excess + i128::from(coefficient) * i128::from(hi - lo) == 0 {
                    self.tighten(var, Range::new(lo, hi - 1))
                } else {
                    Ok(())
                }
            }
            _ => Ok(()),
        }
    }

    pub fn mark(&self) -> Mark {
        Mark {
            vars: self.bounds.len() as u32,
            rows: self.rows.len() as u32,
            terms: self.terms.len() as u32,
            watches: self.watches.len() as u32,
            changes: self.changes.len() as u32,
            unmet: self.unmet.len() as u32,
            mended: self.mended as u32,
            risen: self.risen.len() as u32,
        }
    }

    pub fn undo_to(&mut self, mark: Mark) {
        for (var, range) in self.changes.drain(mark.changes as usize..).rev() {
            self.bounds[var] = range;
        }
        for watch in self.watches.raw.drain(mark.watches as usize..).rev() {
            self.first_watch[watch.var] = watch.next;
        }
        self.bounds.truncate(mark.vars as usize);
        self.first_watch.truncate(mark.vars as usize);
        self.rows.truncate(mark.rows as usize);
        self.terms.truncate(mark.terms as usize);
        self.unmet.truncate(mark.unmet as usize);
        self.mended = mark.mended as usize;
        self.risen.truncate(mark.risen as usize);
        self.queue.clear();
    }
}

fn wide(range: Range) -> Bounds {
    Bounds {
        lower: range.lo.into(),
        upper: range.hi.into(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bounds_keep_every_solution_and_mended_lower_bounds_are_one() {
        let mut mended = 0;
        for seed in 0..500 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let mut numbers = Numbers::<()>::new();
            let vars = [(); 3].map(|()| numbers.add(Range::new(0, 5)));
            let rows = [(); 3].map(|()| ([(); 3].map(|()| rng.i64(-3..=3)), rng.i64(-8..=8)));
            let meets = |point: [i64; 3]| {
                rows.iter()
                    .all(|(row, most)| row.iter().zip(point).map(|(c, x)| c * x).sum::<i64>() <= *most)
            };
            let mut solutions = (0..216)
                .map(|at| [at % 6, at / 6 % 6, at / 36])
                .filter(|&point| meets(point));
            let mut post = |&(row, most): &([i64; 3], i64)| {
                numbers.add_row(row.into_iter().zip(vars), Comparison::AtMost, most.into())
            };
            if rows.iter().try_for_each(&mut post).is_err() {
                assert_eq!(solutions.next(), None, "seed {seed}");
                continue;
            }
            for point in solutions {
                assert!(
                    vars.iter().zip(point).all(|(&var, x)| numbers.range(var).contains(x)),
                    "seed {seed}"
                );
            }
            if numbers.mend_unmet_rows().is_ok() {
                assert!(meets(vars.map(|var| numbers.value(var))), "seed {seed}");
                mended += 1;
            }
        }
        assert!(mended > 100);
    }
}
