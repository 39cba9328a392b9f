//! Summaries of runs, as a Markdown table.

use super::rows::Row;
use clap::ValueEnum;
use comfy_table::{CellAlignment, Table, presets};
use std::collections::BTreeMap;
use std::path::Path;

#[derive(Clone, Copy, Debug, ValueEnum)]
pub enum Grouping {
    /// The number of goals
    Goals,
    /// The number of observations
    Observations,
    /// The problem's folder
    Folder,
    /// Each problem alone
    Problem,
}

impl Grouping {
    /// Numbers sort as numbers.
    fn key(self, row: &Row) -> (usize, String) {
        match self {
            Self::Goals => (row.goals, row.goals.to_string()),
            Self::Observations => (row.observations, row.observations.to_string()),
            Self::Folder => (
                0,
                Path::new(&row.problem)
                    .parent()
                    .map_or(String::new(), |folder| folder.display().to_string()),
            ),
            Self::Problem => (0, row.problem.clone()),
        }
    }
}

/// The configurations, in the order in which they were run.
pub fn configurations(rows: &[Row]) -> Vec<&str> {
    rows.iter()
        .take_while(|row| row.problem == rows[0].problem)
        .map(|row| row.configuration.as_str())
        .collect()
}

pub fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied().unwrap_or(0.0)
}

fn mean(values: impl Iterator<Item = f64>, places: usize) -> String {
    let (count, sum) = values.fold((0.0, 0.0), |(count, sum), value| (count + 1.0, sum + value));
    if count == 0.0 {
        "-".to_owned()
    } else {
        format!("{:.places$}", sum / count)
    }
}

pub fn summarise(rows: &[Row], by: Option<Grouping>) -> String {
    let order = configurations(rows);
    let mut groups: BTreeMap<_, Vec<&Row>> = BTreeMap::new();
    for row in rows {
        groups
            .entry((
                by.map(|by| by.key(row)),
                order.iter().position(|&name| name == row.configuration),
            ))
            .or_default()
            .push(row);
    }
    let headings = [
        "configuration",
        "runs",
        "solved",
        "proved",
        "failed",
        "makespan",
        "flexibility",
        "work",
        "median ms",
        "total ms",
    ];
    // The mean of the first objective, and of its gap.
    let has_objectives = rows.iter().any(|row| !row.objectives.is_empty());
    let more_headings = ["objective", "gap %"].into_iter().filter(|_| has_objectives);
    let mut table = Table::new();
    table.load_style(presets::ASCII_MARKDOWN);
    table.set_header(
        by.map(|by| format!("{by:?}").to_lowercase())
            .into_iter()
            .chain(headings.into_iter().chain(more_headings).map(str::to_owned))
            .collect::<Vec<_>>(),
    );
    for ((key, _), runs) in groups {
        let count = |counts: fn(&Row) -> bool| runs.iter().filter(|row| counts(row)).count().to_string();
        let milliseconds: Vec<_> = runs.iter().map(|row| row.seconds * 1e3).collect();
        let cells = [
            runs[0].configuration.clone(),
            runs.len().to_string(),
            count(|row| row.makespan.is_some()),
            count(Row::is_proved),
            count(|row| row.status.is_none()),
            mean(runs.iter().filter_map(|row| Some(row.makespan? as f64)), 1),
            mean(runs.iter().filter_map(|row| row.flexibility), 2),
            runs.iter().map(|row| row.work).sum::<u64>().to_string(),
            format!("{:.1}", median(milliseconds.clone())),
            format!("{:.0}", milliseconds.iter().sum::<f64>()),
        ];
        let firsts = || runs.iter().filter_map(|row| row.objectives.first());
        let more_cells = [
            mean(firsts().map(|first| first.value.to_f64()), 1),
            mean(firsts().filter_map(|first| Some(100.0 * first.gap()?)), 1),
        ];
        let cells = cells
            .into_iter()
            .chain(more_cells.into_iter().filter(|_| has_objectives));
        table.add_row(key.map(|key| key.1).into_iter().chain(cells).collect::<Vec<_>>());
    }
    table
        .column_iter_mut()
        .skip(1 + usize::from(by.is_some()))
        .for_each(|column| column.set_cell_alignment(CellAlignment::Right));
    format!("{table}\n")
}
