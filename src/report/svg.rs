//! The picture of a plan as one SVG image, over the part where things happen.

use super::axis::ticks;
use super::band::Band;
use super::bars::{Bar, Role};
use super::chart::{Chart, Group, Row};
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
pub(super) const LEGEND: [(&str, &str); 7] = [
    ("goal", "goal"),
    ("goal overdue", "late goal"),
    ("target", "needed by a rule"),
    ("fact", "fact"),
    ("filler", "fills a gap"),
    ("target uncontrollable", "uncontrollable"),
    ("external", "observed"),
];
pub(super) const HOW_TO_READ: &str = "Bars are the earliest schedule and the thin strip below is the latest. A resource's line is its level in the earliest schedule; its band covers every schedule.";

const WIDTH: f64 = 1200.0;
const LEFT: f64 = 190.0;
const RIGHT: f64 = WIDTH - 16.0;
/// The height of a lane, and that of all lanes of a row, unless each would get less than the least.
const LANE: f64 = 20.0;
const ALL_LANES: f64 = 100.0;
const LEAST_LANE: f64 = 4.0;
const STRIP: f64 = 5.0;
const BAND: f64 = 44.0;
const GAP: f64 = 7.0;
/// Work is never narrower than this.
const LEAST_WIDTH: f64 = 3.0;
const CHARACTER: f64 = 6.5;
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

    fn bar(&mut self, bar: &Bar, y: f64, height: f64, has_strip: bool) {
        let marks = [
            (bar.uncontrollable, " uncontrollable"),
            (bar.overdue.is_some(), " overdue"),
        ];
        let class = marks
            .iter()
            .filter(|mark| mark.0)
            .fold(bar.role.class().to_owned(), |class, mark| class + mark.1);
        let least = if bar.role == Role::Filler { 0.0 } else { LEAST_WIDTH };
        let place = |from: Time, to: Time| {
            let is_in_view = from <= self.view.hi && to >= self.view.lo;
            is_in_view.then(|| (self.x(from), (self.x(to) - self.x(from)).max(least)))
        };
        let (earliest, latest) = (place(bar.start.lo, bar.end.lo), place(bar.start.hi, bar.end.hi));
        if let Some((x, width)) = latest.filter(|_| has_strip && bar.role >= Role::Target) {
            self.shapes.push(rectangle(
                &format!("{} latest", bar.role.class()),
                [x, y + height + 1.0, width, STRIP - 1.0],
            ));
        }
        let Some((x, width)) = earliest else { return };
        let narrow = if width < 2.0 * LEAST_WIDTH { " narrow" } else { "" };
        self.shapes.push(rectangle(&(class + narrow), [x, y, width, height]));
        let fits = |caption: &&String| height >= 12.0 && CHARACTER * caption.width() as f64 <= width - 2.0;
        if let Some(caption) = bar.captions.iter().find(fits) {
            let class = if bar.role == Role::Filler {
                "note middle"
            } else {
                "caption middle"
            };
            self.text(class, x + width / 2.0, y + height / 2.0 + 4.0, caption);
        }
    }

    fn lanes<'b>(
        &mut self,
        name: &str,
        bars: impl Iterator<Item = (&'b Bar<'b>, usize)>,
        lanes: usize,
        has_strip: bool,
    ) {
        let pitch = (ALL_LANES / lanes as f64).clamp(LEAST_LANE, LANE);
        self.text("name", 8.0, self.y + 14.0, &fit(name, LEFT - 12.0));
        for (bar, lane) in bars {
            self.bar(bar, self.y + pitch * lane as f64, pitch - 1.0, has_strip);
        }
        self.y += LANE.max(pitch * lanes as f64) + if has_strip { STRIP } else { 0.0 };
    }

    fn row(&mut self, row: &Row) {
        let bars = row.bars.iter().map(|bar| (bar, bar.lanes[0]));
        let name = if row.note.is_empty() {
            row.name.to_owned()
        } else {
            format!("{} ({})", row.name, row.note)
        };
        self.lanes(&name, bars, row.lanes, row.lanes == 1 && row.band.is_none());
        row.band.iter().for_each(|band| self.band(band));
        self.y += GAP;
    }

    fn group(&mut self, group: &Group) {
        if !group.folded {
            return group.rows.iter().for_each(|row| self.row(row));
        }
        let bars = group
            .rows
            .iter()
            .flat_map(|row| &row.bars)
            .filter(|bar| bar.role != Role::Filler);
        let name = format!("{} \u{d7}{}", group.name, group.rows.len());
        self.lanes(&name, bars.map(|bar| (bar, bar.lanes[1])), group.lanes, false);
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
    canvas.text("title", 8.0, 22.0, model.name());
    for (at, line) in chart.headlines.iter().enumerate() {
        canvas.text("", 8.0, 41.0 + LINE * at as f64, line);
    }
    chart.groups.iter().for_each(|group| canvas.group(group));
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
