//! Two charts of a comparison in one SVG image: problems solved against time, and time by number of goals.

use super::rows::Row;
use super::table::{configurations, median};
use std::collections::BTreeMap;

const STYLE: &str = "svg { font: 13px system-ui, sans-serif; --paper: #fff; --ink: #1b1f24; --grid: #e3e7eb }
@media (prefers-color-scheme: dark) { svg { --paper: #14181d; --ink: #e9edf1; --grid: #2a313a } }
rect { fill: var(--paper) } text { fill: var(--ink) } line { stroke: var(--grid) } polyline { fill: none; stroke-width: 2 }";
/// Each series has a colour and a dash of its own, so that it reads without colour too.
const COLOURS: [&str; 6] = ["#2f7fc1", "#d9730d", "#2c9a6b", "#c2549b", "#8a72d6", "#a08c1a"];
const DASHES: [&str; 5] = ["none", "7 3", "2 3", "10 3 2 3", "14 5"];
const WIDTH: f64 = 420.0;
const HEIGHT: f64 = 260.0;
const TOP: f64 = 40.0;

type Series = Vec<(f64, f64)>;

/// A scale of milliseconds in powers of ten, or of counts from 0.
struct Axis {
    title: &'static str,
    is_time: bool,
    ticks: Vec<f64>,
}

impl Axis {
    fn new(title: &'static str, is_time: bool, values: impl Iterator<Item = f64>) -> Self {
        let (least, most) = values.fold((1.0, 1.0), |(least, most): (f64, f64), value| {
            (least.min(value), most.max(value))
        });
        let step = (0..9)
            .flat_map(|power| [1.0, 2.0, 5.0].map(|step| step * 10_f64.powi(power)))
            .find(|step| most / step <= 6.0)
            .unwrap_or(most);
        let ticks = match is_time {
            true => (least.log10().floor() as i32..=most.log10().ceil().max(1.0) as i32)
                .map(|power| 10_f64.powi(power))
                .collect(),
            false => (0..=(most / step).ceil() as u32)
                .map(|count| f64::from(count) * step)
                .collect(),
        };
        Self { title, is_time, ticks }
    }

    fn share(&self, value: f64) -> f64 {
        let [value, first, last] = [value, self.ticks[0], self.ticks[self.ticks.len() - 1]]
            .map(|value| if self.is_time { value.log10() } else { value });
        (value - first) / (last - first)
    }
}

fn polyline(number: usize, points: impl Iterator<Item = (f64, f64)>) -> String {
    let points: Vec<_> = points.map(|(x, y)| format!("{x:.1},{y:.1}")).collect();
    let (colour, dash) = (COLOURS[number % COLOURS.len()], DASHES[number % DASHES.len()]);
    format!(
        r#"<polyline stroke="{colour}" stroke-dasharray="{dash}" points="{}"/>"#,
        points.join(" ")
    )
}

fn panel(left: f64, titles: [&'static str; 2], time_across: bool, series: &[Series]) -> String {
    let across = Axis::new(titles[0], time_across, series.iter().flatten().map(|point| point.0));
    let up = Axis::new(titles[1], !time_across, series.iter().flatten().map(|point| point.1));
    let place = |&(x, y): &(f64, f64)| (left + WIDTH * across.share(x), TOP + HEIGHT * (1.0 - up.share(y)));
    let (right, bottom) = (left + WIDTH, TOP + HEIGHT);
    let mut shapes = vec![format!(
        r#"<text x="{left}" y="24" font-weight="600">{}</text>"#,
        up.title
    )];
    shapes.push(format!(
        r#"<text x="{}" y="{}" text-anchor="middle">{}</text>"#,
        left + WIDTH / 2.0,
        bottom + 38.0,
        across.title
    ));
    for (tick, (x, _)) in across.ticks.iter().map(|&tick| (tick, place(&(tick, 1.0)))) {
        shapes.push(format!(r#"<line x1="{x:.1}" x2="{x:.1}" y1="{TOP}" y2="{bottom}"/><text x="{x:.1}" y="{}" text-anchor="middle">{tick}</text>"#, bottom + 18.0));
    }
    for (tick, (_, y)) in up.ticks.iter().map(|&tick| (tick, place(&(1.0, tick)))) {
        shapes.push(format!(r#"<line x1="{left}" x2="{right}" y1="{y:.1}" y2="{y:.1}"/><text x="{}" y="{:.1}" text-anchor="end">{tick}</text>"#, left - 6.0, y + 4.0));
    }
    for (number, points) in series.iter().enumerate() {
        shapes.push(polyline(number, points.iter().map(place)));
        let dot = |(x, y): (f64, f64)| {
            format!(
                r#"<circle cx="{x:.1}" cy="{y:.1}" r="3" fill="{}"/>"#,
                COLOURS[number % COLOURS.len()]
            )
        };
        shapes.extend(points.iter().filter(|_| points.len() <= 30).map(place).map(dot));
    }
    shapes.join("\n")
}

pub fn draw(rows: &[Row]) -> String {
    let (names, milliseconds) = (configurations(rows), |row: &Row| (row.seconds * 1e3).max(0.01));
    let (mut solved, mut by_goals, mut legend) = (Vec::new(), Vec::new(), String::new());
    for (number, &name) in names.iter().enumerate() {
        let runs = rows
            .iter()
            .filter(|row| row.configuration == name && row.status.is_some());
        let mut times: Vec<_> = runs
            .clone()
            .filter(|row| row.makespan.is_some() || row.is_proved())
            .map(milliseconds)
            .collect();
        times.sort_by(f64::total_cmp);
        solved.push(
            times
                .into_iter()
                .zip(1..)
                .map(|(time, count)| (time, f64::from(count)))
                .collect(),
        );
        let mut groups: BTreeMap<usize, Vec<f64>> = BTreeMap::new();
        runs.for_each(|row| groups.entry(row.goals).or_default().push(milliseconds(row)));
        by_goals.push(
            groups
                .into_iter()
                .map(|(goals, times)| (goals as f64, median(times)))
                .collect(),
        );
        let y = TOP + HEIGHT + 60.0 + 20.0 * number as f64;
        legend += &format!(
            "{}<text x=\"118\" y=\"{}\">{name}</text>\n",
            polyline(number, [(70.0, y), (110.0, y)].into_iter()),
            y + 4.0
        );
    }
    let height = TOP + HEIGHT + 60.0 + 20.0 * names.len() as f64;
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 1040 {height}\" width=\"1040\" height=\"{height}\">\n<style>{STYLE}</style>\n\
         <rect width=\"100%\" height=\"100%\"/>\n{}\n{}\n{legend}</svg>\n",
        panel(70.0, ["milliseconds", "Problems solved within a time"], true, &solved),
        panel(
            590.0,
            ["goals", "Median milliseconds by number of goals"],
            false,
            &by_goals
        ),
    )
}
