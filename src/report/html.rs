//! The picture of a plan as one page that needs nothing else.

use super::chart::Chart;
use super::svg::{HATCH, HOW_TO_READ, LEGEND, STYLE, rectangle};
use crate::model::Model;
use crate::plan::Plan;
use crate::validate::Violation;
use html_escape::encode_text;

/// Writes the page for a plan. It fails only if the plan does not fit the model or has no schedule.
pub fn html(model: &Model, plan: &Plan) -> Result<String, Violation> {
    let chart = Chart::new(model, plan)?;
    // With no `<` in it, no name can end the script element.
    let data = serde_json::to_string(&chart)
        .unwrap_or_default()
        .replace('<', "\\u003c");
    let swatch = |(class, meaning)| {
        format!(
            r#"<li><svg width="26" height="16" aria-hidden="true">{}</svg> {meaning}</li>"#,
            rectangle(class, [1.0, 1.0, 24.0, 14.0])
        )
    };
    let dropped = match chart.dropped.len() {
        0 => String::new(),
        count => format!(
            "<details><summary>Dropped goals: {count}</summary><ul>{}</ul></details>",
            wrapped("li", &chart.dropped)
        ),
    };
    Ok(format!(
        include_str!("page.html"),
        title = encode_text(chart.title),
        headlines = wrapped("p", &chart.headlines),
        dropped = dropped,
        style = [STYLE, include_str!("page.css")].concat(),
        hatch = HATCH,
        legend = LEGEND.map(swatch).concat(),
        how_to_read = HOW_TO_READ,
        data = data,
        script = include_str!("page.js"),
    ))
}

fn wrapped(element: &str, lines: &[String]) -> String {
    lines
        .iter()
        .map(|line| format!("<{element}>{}</{element}>", encode_text(line)))
        .collect()
}
