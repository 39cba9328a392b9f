//! A plan for the terminal. Snapshots use this form too, so it holds nothing that changes from run to run.

use super::axis::view_until;
use super::overview;
use crate::clock::{Clock, written};
use crate::plan::{Answer, Plan, Timeline, Token};
use crate::time::{Range, Time};
use hashbrown::HashMap;
use unicode_width::UnicodeWidthStr;

/// Columns of the chart.
const COLUMNS: usize = 80;
/// The chart shows so many timelines, and so many tokens of the busiest.
const MOST_STRIPS: usize = 24;
const TOKENS_IN_VIEW: usize = COLUMNS / 3;
/// A plan with more tokens opens with an overview.
const MOST_WITHOUT_OVERVIEW: usize = 100;

/// One line on a plan's makespan and controllability.
pub fn summary(plan: &Plan) -> String {
    let proof = if !plan.objectives.is_empty() {
        String::new()
    } else if plan.lower_bound >= plan.makespan {
        " (proved least)".to_owned()
    } else {
        format!(" (no plan has less than {})", plan.lower_bound)
    };
    let worst = plan
        .worst_case_makespan
        .map_or(String::new(), |worst| format!(", {worst} at worst"));
    format!(
        "makespan {}{proof}{worst}; controllability: {}",
        plan.makespan, plan.controllability
    )
}

/// The lines that a plan's text and pictures open with: its objectives, its summary, and its clock.
pub(super) fn headlines(plan: &Plan) -> Vec<String> {
    let objectives = plan.objectives.iter().map(ToString::to_string);
    let clock = plan
        .clock
        .map(|clock| format!("dates are in {}, and lengths in {}s", clock.zone(), clock.unit()));
    objectives.chain([summary(plan)]).chain(clock).collect()
}

/// A length of time, with its unit if there is a clock.
pub(super) fn length(clock: Option<Clock>, length: Time) -> String {
    let plural = if length == 1 { "" } else { "s" };
    clock.map_or(length.to_string(), |clock| format!("{length} {}{plural}", clock.unit()))
}

/// Each goal that is left out, with the reason if one is known.
pub(super) fn dropped(plan: &Plan) -> Vec<String> {
    let reasons: HashMap<_, _> = plan.reasons.iter().map(|reason| (&reason.goal, reason)).collect();
    let line = |label: &String| {
        reasons
            .get(label)
            .map_or(label.clone(), |reason| format!("{label}: {reason}"))
    };
    plan.dropped().iter().map(line).collect()
}

/// The status, and for a plan its makespan, each timeline with its time windows, and each resource with its amounts and
/// levels. With `chart`, the earliest schedule is drawn as well, and a large plan opens with an overview.
pub fn text(answer: &Answer, chart: bool) -> String {
    let mut lines = vec![format!("status: {}", answer.status)];
    lines.extend(
        answer
            .explanation
            .iter()
            .map(|explanation| format!("\n{}", explanation.to_string().trim_end())),
    );
    if let Some(plan) = &answer.plan {
        lines.extend(headlines(plan));
        if !plan.dropped().is_empty() {
            lines.push(format!("dropped goals: {}, listed at the end", plan.dropped().len()));
        }
        if chart && plan.tokens().count() > MOST_WITHOUT_OVERVIEW {
            lines.push(format!("\n{}", overview::counts(plan)));
            lines.extend(aligned(&overview::rows(plan)));
        }
        if chart && !plan.timelines.is_empty() {
            lines.extend([String::new()].into_iter().chain(draw(plan)));
        }
        for line in &plan.timelines {
            let state = if line.external {
                "observed"
            } else if line.overlapping {
                "overlapping"
            } else if line.closed {
                "closed"
            } else {
                "open"
            };
            lines.push(format!("\n{} ({state})", line.component));
            lines.extend(table(&line.tokens, plan.clock));
        }
        for line in &plan.resources {
            let levels = line
                .lowest
                .zip(line.highest)
                .map_or(String::new(), |(lowest, highest)| {
                    format!(" (level {lowest} to {highest})")
                });
            lines.push(format!("\n{}{levels}", line.component));
            lines.extend(table(&line.tokens, plan.clock));
        }
        if !plan.dropped().is_empty() {
            lines.push("\nDropped".to_owned());
            lines.extend(dropped(plan).iter().map(|line| format!("  {line}")));
        }
    }
    lines.join("\n") + "\n"
}

fn padded(text: &str, width: usize) -> String {
    format!("{text}{}", " ".repeat(width.saturating_sub(text.width())))
}

fn table(tokens: &[Token], clock: Option<Clock>) -> Vec<String> {
    let range = |range: Range| {
        if range.is_point() {
            range.lo.to_string()
        } else {
            format!(
                "{}..{}",
                range.lo,
                range.upper().map_or(String::new(), |hi| hi.to_string())
            )
        }
    };
    let times = |times: Range| clock.map_or_else(|| range(times), |clock| clock.short_dates(times));
    let row = |token: &Token| {
        let role = token.label.as_ref().map_or(String::new(), |label| {
            format!("{} {label}", if token.fact { "fact" } else { "goal" })
        });
        [
            token.to_string(),
            format!("start {}", times(token.start)),
            format!("end {}", times(token.end)),
            format!("lasts {}", range(token.duration)),
            role,
        ]
    };
    aligned(&tokens.iter().map(row).collect::<Vec<_>>())
}

fn aligned<const COUNT: usize>(rows: &[[String; COUNT]]) -> Vec<String> {
    let widths: [_; COUNT] =
        std::array::from_fn(|column| rows.iter().map(|row| row[column].width()).max().unwrap_or(0));
    let line = |row: &[String; COUNT]| {
        row.iter()
            .zip(widths)
            .map(|(cell, width)| format!("  {}", padded(cell, width)))
            .collect::<String>()
            .trim_end()
            .to_owned()
    };
    rows.iter().map(line).collect()
}

fn draw(plan: &Plan) -> Vec<String> {
    let planned = plan.timelines.iter().filter(|line| !line.external);
    let crowded = planned
        .filter_map(|line| line.tokens.get(TOKENS_IN_VIEW))
        .map(|token| token.start.lo)
        .min();
    let view = view_until(
        plan,
        crowded
            .filter(|&time| time > plan.extent().lo)
            .map_or(plan.makespan, |time| time.min(plan.makespan)),
    );
    let (shown, rest) = plan.timelines.split_at(plan.timelines.len().min(MOST_STRIPS));
    let more = (!rest.is_empty()).then(|| format!("and {} more timelines", rest.len()));
    let margin = shown.iter().map(|line| line.component.width()).max().unwrap_or(0) + 1;
    let (first, last) = (written(plan.clock, view.lo), written(plan.clock, view.hi));
    let axis = format!(
        "{}{first}{last:>width$}",
        " ".repeat(margin),
        width = COLUMNS - first.len()
    );
    let strips = shown
        .iter()
        .map(|line| format!("{}{}", padded(&line.component, margin), strip(line, view)));
    let legend = format!(
        "{}earliest schedule: # goal, ~ uncontrollable, . observed",
        " ".repeat(margin)
    );
    [axis].into_iter().chain(strips).chain(more).chain([legend]).collect()
}

fn strip(line: &Timeline, view: Range) -> String {
    let column = |time: i64| {
        (i128::from(time.clamp(view.lo, view.hi) - view.lo) * COLUMNS as i128 / i128::from(view.hi - view.lo)) as usize
    };
    let mut strip = String::new();
    for token in &line.tokens {
        let (from, to) = (column(token.start.lo).max(strip.width()), column(token.end.lo));
        let Some(room) = to.checked_sub(from + 1) else { continue };
        let is_goal = token.label.is_some() && !token.fact;
        let fill = if line.external {
            "."
        } else if token.contingent.is_some() {
            "~"
        } else if is_goal {
            "#"
        } else {
            "-"
        };
        let name = token.value.trim_start_matches('_');
        let keep = room - usize::from(fill != "-" && room > 1);
        let ends = name.char_indices().map(|(at, c)| &name[..at + c.len_utf8()]);
        let name = ends.take_while(|start| start.width() <= keep).last().unwrap_or("");
        strip = format!("{}|{name}{}", padded(&strip, from), fill.repeat(room - name.width()));
    }
    strip
}
