//! Writes benchmark models. The same arguments always give the same text.

mod callouts;
mod dyehouse;
mod microgrid;
mod observatory;
mod parts;
mod plating;
mod recorder;
mod satellite;
mod tankers;
mod workshop;

pub use callouts::callouts;
pub use dyehouse::dyehouse;
pub use microgrid::microgrid;
pub use observatory::observatory;
pub use plating::plating;
pub use recorder::recorder;
pub use satellite::{Variant, Windows, satellite};
pub use tankers::tankers;
pub use workshop::workshop;

use crate::builder::ModelBuilder;
use std::collections::BTreeMap;

/// Every benchmark file that the project keeps, by its path under `domains/`.
pub fn suite() -> BTreeMap<String, String> {
    let mut files = BTreeMap::new();
    for variant in [
        Variant::Simple,
        Variant::Discrete,
        Variant::Reservoir,
        Variant::Complete,
    ] {
        let folder = format!("satellite/{variant:?}").to_lowercase();
        let windows = || (1..).zip([Windows::One, Windows::Two, Windows::Three]);
        for (goals, (c, ground), (s, sun)) in
            (1..=5).flat_map(|goals| windows().flat_map(move |ground| windows().map(move |sun| (goals, ground, sun))))
        {
            let model = satellite(variant, goals, ground, sun);
            files.insert(format!("{folder}/domain.ddl"), model.domain_text());
            files.insert(
                format!("{folder}/g{goals}-c{c}-s{s}.pdl"),
                model.problem_text(&format!("Goals{goals}")),
            );
        }
    }
    let mut add = |name: &str, family: fn(usize) -> ModelBuilder, sizes: &[usize]| {
        for (size, model) in sizes.iter().map(|&size| (size, family(size))) {
            files.insert(format!("{name}/n{size:02}.ddl"), model.text());
        }
    };
    add("workshop", workshop, &[3, 4, 5, 6]);
    add("recorder", recorder, &[3, 4, 5, 6]);
    add("microgrid", microgrid, &[1, 2, 3, 4]);
    add("plating", plating, &[3, 12]);
    add("observatory", observatory, &[4, 24]);
    add("tankers", tankers, &[4, 24]);
    add("callouts", callouts, &[5, 27]);
    add("dyehouse", dyehouse, &[4, 24]);
    files
}
