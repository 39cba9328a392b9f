//! A table of numbers by keys, and what it says of ranges of keys.

use crate::time::Range;
use smallvec::SmallVec;

/// A range for each key.
pub(crate) type Keys = SmallVec<[Range; 4]>;

#[derive(Debug)]
pub(crate) struct Table {
    pub name: String,
    /// Values are in units of this decimal place.
    pub places: u32,
    /// For each key, whether it is a symbol.
    are_symbols: Vec<bool>,
    /// The keys of one entry after another. Entries are in the order of their keys.
    keys: Vec<i64>,
    values: Vec<i64>,
    default: Option<i64>,
    /// For each key: the entries in the order of that key.
    orders: Vec<Vec<u32>>,
}

fn hull(range: Option<Range>, value: i64) -> Range {
    range.map_or(Range::point(value), |range| {
        Range::new(range.lo.min(value), range.hi.max(value))
    })
}

impl Table {
    /// No two entries may have the same keys.
    pub fn new(
        name: &str,
        are_symbols: Vec<bool>,
        places: u32,
        mut entries: Vec<(Vec<i64>, i64)>,
        default: Option<i64>,
    ) -> Self {
        entries.sort_unstable();
        debug_assert!(entries.windows(2).all(|pair| pair[0].0 != pair[1].0));
        let order = |key: usize| {
            let mut order: Vec<_> = (0..entries.len() as u32).collect();
            order.sort_by_key(|&entry| entries[entry as usize].0[key]);
            order
        };
        Self {
            name: name.to_owned(),
            places,
            orders: (0..are_symbols.len()).map(order).collect(),
            are_symbols,
            keys: entries.iter().flat_map(|entry| &entry.0).copied().collect(),
            values: entries.iter().map(|entry| entry.1).collect(),
            default,
        }
    }

    pub fn has_default(&self) -> bool {
        self.default.is_some()
    }

    pub fn is_symbol(&self, key: usize) -> bool {
        self.are_symbols[key]
    }

    fn keys_of(&self, entry: u32) -> &[i64] {
        let arity = self.are_symbols.len();
        &self.keys[entry as usize * arity..][..arity]
    }

    pub fn get(&self, keys: &[i64]) -> Option<i64> {
        let found = self.orders[0].binary_search_by(|&entry| self.keys_of(entry).cmp(keys));
        found.ok().map(|entry| self.values[entry]).or(self.default)
    }

    /// The fewest entries that one key's range leaves.
    fn candidates(&self, keys: &[Range]) -> &[u32] {
        let within = |(key, range): (usize, &Range)| {
            let order = &self.orders[key][..];
            let first = order.partition_point(|&entry| self.keys_of(entry)[key] < range.lo);
            let count = order[first..].partition_point(|&entry| self.keys_of(entry)[key] <= range.hi);
            &order[first..first + count]
        };
        let runs = keys.iter().enumerate().map(within);
        runs.min_by_key(|run| run.len()).unwrap_or_default()
    }

    /// How many entries it takes a look at to [`narrow`](Self::narrow) these keys.
    pub fn effort(&self, keys: &[Range]) -> usize {
        if keys.iter().all(|key| key.is_point()) {
            1
        } else {
            1 + self.candidates(keys).len()
        }
    }

    /// The written entries whose keys lie in these ranges.
    pub fn entries(&self, keys: &[Range]) -> impl Iterator<Item = (&[i64], i64)> {
        let entries = self.candidates(keys).iter();
        let entries = entries.map(|&entry| (self.keys_of(entry), self.values[entry as usize]));
        entries.filter(move |(own, _)| own.iter().zip(keys).all(|(&key, range)| range.contains(key)))
    }

    /// Narrows the keys to those that can give a value that is `allowed`, and returns the range of those values.
    /// `None` if there is none.
    pub fn narrow(&self, keys: &mut [Range], allowed: Range) -> Option<Range> {
        if keys.iter().all(|key| key.is_point()) {
            let point: SmallVec<[i64; 4]> = keys.iter().map(|key| key.lo).collect();
            let value = self.get(&point).filter(|&value| allowed.contains(value));
            return value.map(Range::point);
        }
        let mut kept: SmallVec<[Option<Range>; 4]> = keys.iter().map(|_| None).collect();
        let mut values = None;
        let mut count = 0;
        for (own, value) in self.entries(keys) {
            count += 1;
            if allowed.contains(value) {
                values = Some(hull(values, value));
                for (kept, &key) in kept.iter_mut().zip(own) {
                    *kept = Some(hull(*kept, key));
                }
            }
        }
        if let Some(default) = self
            .default
            .filter(|&value| count < Range::volume(keys) && allowed.contains(value))
        {
            return Some(hull(values, default));
        }
        for (key, kept) in keys.iter_mut().zip(kept) {
            *key = kept?;
        }
        values
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn narrowing_agrees_with_trying_every_key() {
        let mut narrowed = 0;
        for seed in 0..2000 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let points = || (0..16).map(|at| vec![at / 4, at % 4]);
            let written = points().map(|keys| (keys, rng.i64(-3..12)));
            let entries: Vec<_> = written.filter(|entry| entry.1 < 6).collect();
            let default = rng.bool().then_some(2);
            let table = Table::new("t", vec![false; 2], 0, entries.clone(), default);
            let mut range = |lo: i64, hi: i64| {
                let first = rng.i64(lo..=hi);
                Range::new(first, rng.i64(first..=hi))
            };
            let before = [range(0, 3), range(0, 3)];
            let allowed = range(-3, 6);

            let value = |keys: &Vec<i64>| entries.iter().find(|entry| entry.0 == *keys).map(|entry| entry.1);
            let within = points().filter(|keys| before[0].contains(keys[0]) && before[1].contains(keys[1]));
            let valued = within.filter_map(|keys| Some((value(&keys).or(default)?, keys)));
            let solutions: Vec<_> = valued.filter(|entry| allowed.contains(entry.0)).collect();
            let mut keys = before;
            let values = solutions.iter().fold(None, |all, entry| Some(hull(all, entry.0)));
            assert_eq!(table.narrow(&mut keys, allowed), values, "seed {seed}");
            for (_, point) in &solutions {
                assert!(keys[0].contains(point[0]) && keys[1].contains(point[1]), "seed {seed}");
            }
            narrowed += usize::from(values.is_some() && keys != before);
        }
        assert!(narrowed > 100);
    }
}
