//! The picture of a plan, or of two side by side, as one page that needs nothing else.

use super::chart::Chart;
use super::svg::{HATCH, HOW_TO_READ, LEGEND, STYLE, rectangle};
use crate::model::Model;
use crate::plan::Plan;
use crate::validate::{Violation, validate};
use html_escape::encode_text;

/// Each comes after those that it imports.
const MODULES: [&str; 5] = [
    include_str!("page/plans.js"),
    include_str!("page/rows.js"),
    include_str!("page/drawing.js"),
    include_str!("page/pointing.js"),
    include_str!("page/controls.js"),
];

/// Writes the page for a plan. It fails only if the plan does not fit the model or has no schedule.
pub fn html(model: &Model, plan: &Plan) -> Result<String, Violation> {
    Ok(page(model.name(), &[Chart::new(model, plan)?]))
}

/// Like [`html`], with an older plan beside it and the differences marked. That may be for another problem; its levels are
/// then left out.
pub fn html_beside(model: &Model, old: &Plan, plan: &Plan) -> Result<String, Violation> {
    let mut chart = Chart::new(model, plan)?;
    let fitting = validate(model, old).and_then(|()| Chart::new(model, old));
    let mut old = fitting.unwrap_or_else(|_| Chart::with_bands(model, old, Default::default()));
    chart.mark_changes_from(&mut old);
    Ok(page(model.name(), &[old, chart]))
}

fn page(title: &str, charts: &[Chart]) -> String {
    // With no `<` in it, no name can end the script element.
    let data = serde_json::to_string(charts)
        .unwrap_or_default()
        .replace('<', "\\u003c");
    let swatch = |(class, meaning)| {
        let bar = rectangle(class, [1.0, 1.0, 24.0, 14.0]);
        format!(r#"<li><svg width="26" height="16" aria-hidden="true">{bar}</svg> {meaning}</li>"#)
    };
    let (headings, changes): (&[_], &[_]) = match charts.len() {
        1 => (&[""], &[]),
        _ => (
            &["<h2>Before</h2>", "<h2>After</h2>"],
            &[
                ("target added", "added"),
                ("target removed", "removed"),
                ("target changed", "moved or changed"),
            ],
        ),
    };
    // The modules become one, so they have nothing to import.
    let script = MODULES
        .iter()
        .flat_map(|module| module.lines())
        .filter(|line| !line.starts_with("import "));
    format!(
        include_str!("page/page.html"),
        title = encode_text(title),
        summaries = charts
            .iter()
            .zip(headings)
            .map(|(chart, heading)| summary(chart, heading))
            .collect::<String>(),
        style = [STYLE, include_str!("page/page.css")].concat(),
        hatch = HATCH,
        legend = LEGEND.iter().chain(changes).copied().map(swatch).collect::<String>(),
        how_to_read = HOW_TO_READ,
        data = data,
        script = script.collect::<Vec<_>>().join("\n"),
    )
}

fn summary(chart: &Chart, heading: &str) -> String {
    let list = |name: &str, lines: &[String]| match lines.len() {
        0 => String::new(),
        count => format!(
            "<details><summary>{name} goals: {count}</summary><ul>{}</ul></details>",
            wrapped("li", lines)
        ),
    };
    let lists = list("Dropped", &chart.dropped) + &list("Late", &chart.late);
    format!(
        "<section>{heading}{}<div class=\"lists\">{lists}</div></section>",
        wrapped("p", &chart.headlines)
    )
}

fn wrapped(element: &str, lines: &[String]) -> String {
    lines
        .iter()
        .map(|line| format!("<{element}>{}</{element}>", encode_text(line)))
        .collect()
}
