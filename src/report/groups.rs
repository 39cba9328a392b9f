//! Which components are shown together: the members of a family, and those whose names differ only in numbers.

use hashbrown::HashMap;

/// Fewer numbered components than this are no group.
const LEAST_NUMBERED: usize = 3;

/// As in `Robot[…]` or `Task#`.
fn stem(name: &str) -> String {
    if let Some((family, _)) = name.split_once('[').filter(|_| name.ends_with(']')) {
        return format!("{family}[\u{2026}]");
    }
    let mut stem: Vec<_> = name.chars().map(|c| if c.is_ascii_digit() { '#' } else { c }).collect();
    stem.dedup_by(|a, b| *a == '#' && *b == '#');
    stem.into_iter().collect()
}

/// The groups with their names, in the order of their first members. One that stands alone keeps its own name.
pub(super) fn grouped<T>(items: Vec<T>, name: impl Fn(&T) -> &str) -> Vec<(String, Vec<T>)> {
    let mut sizes: HashMap<_, usize> = HashMap::new();
    for item in &items {
        *sizes.entry(stem(name(item))).or_default() += 1;
    }
    let mut places = HashMap::new();
    let mut groups: Vec<(String, Vec<T>)> = Vec::new();
    for item in items {
        let stem = stem(name(&item));
        let least = if stem.ends_with(']') { 2 } else { LEAST_NUMBERED };
        let title = if sizes[&stem] >= least {
            stem
        } else {
            name(&item).to_owned()
        };
        let place = *places.entry(title.clone()).or_insert(groups.len());
        if place == groups.len() {
            groups.push((title, Vec::new()));
        }
        groups[place].1.push(item);
    }
    groups
}
