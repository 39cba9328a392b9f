//! The picture of a plan as one SVG image, over the part where things happen.

use super::axis::ticks;
use super::chart::{Band, Bar, Chart, Row};
use crate::clock::written;
use crate::model::Model;
use crate::plan::Plan;
use crate::time::{Range, Time};
use crate::validate::Violation;
use html_escape::encode_text;
use unicode_width::UnicodeWidthStr;

pub(super) const STYLE: &str = include_str!("chart.css");
pub(super) const HATCH: &str = r#"<defs><pattern id="hatch" width="6" height="6" patternUnits="userSpaceOnUse" patternTransform="rotate(45)"><line x1="3" x2="3" y2="6"/></pattern></defs>"#;

/// The classes of the legend's swatches, and what they mean.
pub(super) const LEGEND: [(&str, &str); 6] = [
    ("goal", "\u{2605} goal"),
    ("target", "asked for by a rule"),
    ("fact", "fact"),
    ("filler", "fills a gap"),
    ("target uncontrollable", "uncontrollable"),
    ("external", "observed"),
];
pub(super) const HOW_TO_READ: &str = "Tall bars are the earliest schedule and the thin strip below is the latest. A resource's line is its level in the earliest schedule; its band covers every schedule.";

const WIDTH: f64 = 1200.0;
const LEFT: f64 = 190.0;
const RIGHT: f64 = WIDTH - 16.0;
const LANE: f64 = 24.0;
const STRIP: f64 = 8.0;
const BAND: f64 = 70.0;
const GAP: f64 = 12.0;
const CHARACTER: f64 = 6.8;
const LINE: f64 = 18.0;
/// So many of the goals that are left out are listed.
const MOST_DROPPED: usize = 12;

struct Canvas {
    view: Range,
    shapes: Vec<String>,
    y: f64,
}

/// As much of a text as fits in a width.
fn fit(text: &str, width: f64) -> String {
    let room = (width / CHARACTER) as usize;
    let cut = text
        .char_indices()
        .map(|(at, _)| &text[..at])
        .take_while(|start| start.width() < room)
        .last();
    if text.width() <= room {
        text.to_owned()
    } else {
        cut.filter(|_| room > 2)
            .map_or(String::new(), |start| format!("{start}\u{2026}"))
    }
}

/// The rectangle of a bar, hatched if it is uncontrollable.
pub(super) fn rectangle(class: &str, [x, y, width, height]: [f64; 4]) -> String {
    let shape = |class: &str| {
        format!(r#"<rect class="{class}" x="{x:.1}" y="{y:.1}" width="{width:.1}" height="{height:.1}"/>"#)
    };
    shape(&format!("bar {class}"))
        + &if class.contains("uncontrollable") {
            shape("hatch")
        } else {
            String::new()
        }
}

impl Canvas {
    fn x(&self, time: Time) -> f64 {
        LEFT + (RIGHT - LEFT) * ((time - self.view.lo) as f64 / (self.view.hi - self.view.lo) as f64).clamp(0.0, 1.0)
    }

    fn text(&mut self, class: &str, x: f64, y: f64, text: &str) {
        // XML has no way to write a control character.
        let text: String = text.chars().filter(|c| !c.is_control()).collect();
        self.shapes.push(format!(
            r#"<text class="{class}" x="{x:.1}" y="{y:.1}">{}</text>"#,
            encode_text(&text)
        ));
    }

    fn line(class: &str, [x1, y1, x2, y2]: [f64; 4]) -> String {
        format!(r#"<line class="{class}" x1="{x1:.1}" y1="{y1:.1}" x2="{x2:.1}" y2="{y2:.1}"/>"#)
    }

    /// Returns the bar's left edge and width, if it is in view.
    fn bar(&mut self, class: &str, [from, to]: [Time; 2], y: f64, height: f64) -> Option<(f64, f64)> {
        let (x, width) = (self.x(from), (self.x(to) - self.x(from)).max(1.5));
        (from < self.view.hi && to >= self.view.lo)
            .then(|| self.shapes.push(rectangle(class, [x, y, width, height])))
            .map(|()| (x, width))
    }

    fn row(&mut self, row: &Row) {
        let (top, pitch) = (self.y, if row.band.is_some() { LANE - 6.0 } else { LANE + STRIP });
        self.text("name", 8.0, top + 14.0, &fit(row.name, LEFT - 64.0));
        self.text("note", 8.0, top + 28.0, &row.note);
        for Bar {
            class,
            caption,
            start,
            end,
            lane,
            ..
        } in &row.bars
        {
            let (y, height) = (top + pitch * *lane as f64, LANE.min(pitch) - 2.0);
            if let Some((x, width)) = self.bar(class, [start.lo, end.lo], y, height) {
                self.text(
                    "caption middle",
                    x + width / 2.0,
                    y + height / 2.0 + 4.0,
                    &fit(caption, width - 5.0),
                );
            }
            if row.band.is_none() {
                self.bar(&format!("{class} late"), [start.hi, end.hi], y + LANE, STRIP - 2.0);
            }
        }
        self.y += pitch * row.lanes as f64;
        match &row.band {
            Some(band) => self.band(band),
            None => [(15.0, "earliest"), (LANE + 6.0, "latest")]
                .into_iter()
                .for_each(|(y, text)| self.text("note right", LEFT - 6.0, top + y, text)),
        }
        self.y += GAP;
    }

    fn band(&mut self, band: &Band) {
        let top = self.y + 8.0;
        let y = |level: f64| top + BAND * (band.scale[1] - level) / (band.scale[1] - band.scale[0]);
        let steps: Vec<_> = band.steps.iter().take_while(|step| step.0 < self.view.hi).collect();
        let ends = steps.iter().skip(1).map(|step| step.0).chain([self.view.hi]);
        let corners: Vec<_> = steps
            .iter()
            .zip(ends)
            .flat_map(|(step, end)| [step.0, end].map(|time| (self.x(time), step.1, step.2)))
            .collect();
        let outline = corners
            .iter()
            .map(|c| (c.0, c.2))
            .chain(corners.iter().rev().map(|c| (c.0, c.1)));
        let points: Vec<_> = outline.map(|(x, level)| format!("{x:.1},{:.1}", y(level))).collect();
        self.shapes
            .push(format!(r#"<polygon class="band" points="{}"/>"#, points.join(" ")));
        let jumps = band.earliest.iter().take_while(|step| step.0 < self.view.hi);
        let path: Vec<_> = jumps
            .map(|step| format!("H{:.1}V{:.1}", self.x(step.0), y(step.1)))
            .collect();
        let start = band.earliest.first().map_or(top, |step| y(step.1));
        self.shapes.push(format!(
            r#"<path class="level" d="M{LEFT},{start:.1}{}H{RIGHT}"/>"#,
            path.concat()
        ));
        for (limit, level) in [band.least, band.greatest].into_iter().zip(band.scale) {
            let text = limit.map_or(level.to_string(), |limit| format!("limit {limit}"));
            self.shapes
                .extend(limit.map(|limit| Self::line("limit", [LEFT, y(limit), RIGHT, y(limit)])));
            self.text("note right", LEFT - 6.0, y(limit.unwrap_or(level)) + 4.0, &text);
        }
        self.y = top + BAND + 6.0;
    }
}

/// Draws a plan. It fails only if the plan does not fit the model or has no schedule.
pub fn svg(model: &Model, plan: &Plan) -> Result<String, Violation> {
    let chart = Chart::new(model, plan)?;
    let axis = 52.0 + LINE * chart.headlines.len() as f64;
    let mut canvas = Canvas {
        view: chart.view,
        shapes: Vec::new(),
        y: axis + 14.0,
    };
    canvas.text("title", 8.0, 22.0, chart.title);
    for (at, line) in chart.headlines.iter().enumerate() {
        canvas.text("", 8.0, 41.0 + LINE * at as f64, line);
    }
    chart.rows.iter().for_each(|row| canvas.row(row));
    let (bottom, mut grid) = (canvas.y, String::new());
    for time in ticks(chart.view, chart.calendar.as_ref()) {
        grid += &Canvas::line("grid", [canvas.x(time), axis + 4.0, canvas.x(time), bottom]);
        canvas.text("note middle", canvas.x(time), axis, &written(plan.clock, time));
    }
    if plan.clock.is_none() {
        canvas.text("note right", LEFT - 24.0, axis, "time");
    }
    if chart.view.contains(chart.makespan) {
        let x = canvas.x(chart.makespan);
        canvas.shapes.push(Canvas::line("makespan", [x, axis + 4.0, x, bottom]));
        canvas.text("right", x + 4.0, bottom + 13.0, &format!("makespan {}", chart.makespan));
    }
    let mut x = 8.0;
    for (class, meaning) in LEGEND {
        canvas.shapes.push(rectangle(class, [x, bottom + 18.0, 24.0, 14.0]));
        canvas.text("", x + 30.0, bottom + 29.0, meaning);
        x += 50.0 + CHARACTER * meaning.width() as f64;
    }
    canvas.text("note", 8.0, bottom + 51.0, HOW_TO_READ);
    let more = chart.dropped.len().saturating_sub(MOST_DROPPED);
    let dropped = chart
        .dropped
        .iter()
        .take(MOST_DROPPED)
        .map(|line| format!("dropped {line}"));
    let mut height = bottom + 62.0;
    for line in dropped.chain((more > 0).then(|| format!("and {more} more"))) {
        canvas.text("", 8.0, height + 10.0, &fit(&line, WIDTH - 16.0));
        height += LINE;
    }
    Ok(format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {WIDTH} {height}\" width=\"{WIDTH}\" height=\"{height}\" role=\"img\">\n\
         <style>\n{STYLE}</style>\n{HATCH}\n<rect class=\"paper\" width=\"100%\" height=\"100%\"/>\n{grid}\n{}\n</svg>\n",
        canvas.shapes.join("\n")
    ))
}
