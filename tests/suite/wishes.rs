//! Optional goals, costs, due times, objectives, tables, families and dates, through the whole product.

mod language;
mod product;
mod search;

use timeloom::{Model, Plan};

const ORCHARD: &str = include_str!("../files/orchard.ddl");

fn edited(changes: &[(&str, &str)]) -> String {
    changes.iter().fold(ORCHARD.to_owned(), |text, (from, to)| {
        assert!(text.contains(from), "{from}");
        text.replacen(from, to, 1)
    })
}

fn orchard(changes: &[(&str, &str)]) -> Model {
    Model::from_text(&edited(changes)).unwrap_or_else(|diagnostics| panic!("{diagnostics}"))
}

/// As in `REWARD = 3`.
fn scores(plan: &Plan) -> Vec<String> {
    plan.objectives
        .iter()
        .map(|of| format!("{} = {}", of.text, of.value))
        .collect()
}
