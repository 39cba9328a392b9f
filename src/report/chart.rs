//! What the picture of a plan shows. The SVG and the page both draw this.

use super::axis::Calendar;
use super::text;
use crate::model::{Effect, Model};
use crate::plan::{Plan, Token};
use crate::time::{Range, Time};
use crate::validate::{Violation, envelopes};
use hashbrown::HashMap;
use serde::Serialize;

/// The picture opens on at most this many tokens of the busiest timeline.
const TOKENS_IN_VIEW: usize = 40;

#[derive(Serialize)]
pub(super) struct Chart<'a> {
    pub title: &'a str,
    pub headlines: Vec<String>,
    /// The goals that are left out, with their reasons.
    #[serde(skip)]
    pub dropped: Vec<String>,
    pub calendar: Option<Calendar>,
    pub extent: Range,
    /// Where things happen.
    pub view: Range,
    pub makespan: Time,
    pub rows: Vec<Row<'a>>,
}

#[derive(Serialize)]
pub(super) struct Row<'a> {
    pub name: &'a str,
    pub note: String,
    /// Overlapping tokens go in lanes of their own.
    pub lanes: usize,
    pub bars: Vec<Bar<'a>>,
    pub band: Option<Band>,
}

#[derive(Serialize)]
pub(super) struct Bar<'a> {
    pub id: &'a str,
    /// The value with its arguments, and a shorter form for the bar itself.
    pub text: String,
    pub caption: String,
    /// CSS classes: `goal`, `fact`, `target`, `filler`, `external` or `use`, and perhaps `uncontrollable`.
    pub class: String,
    pub label: Option<&'a str>,
    pub start: Range,
    pub end: Range,
    pub duration: Range,
    pub lane: usize,
    /// Each target of its rule, and the token that serves it.
    pub needs: Vec<(&'a str, &'a str)>,
}

#[derive(Serialize)]
pub(super) struct Band {
    pub least: Option<f64>,
    pub greatest: Option<f64>,
    /// The levels that the vertical axis spans.
    pub scale: [f64; 2],
    /// From each time on, the lowest and the highest level.
    pub steps: Vec<(Time, f64, f64)>,
    /// From each time on, the level in the earliest schedule.
    pub earliest: Vec<(Time, f64)>,
}

/// From the origin to a little past the makespan, or past as many tokens as can be read.
pub(super) fn opening_view(plan: &Plan, most_tokens: usize) -> Range {
    let extent = plan.extent();
    let planned = plan.timelines.iter().filter(|line| !line.external);
    let crowded = planned
        .filter_map(|line| line.tokens.get(most_tokens))
        .map(|token| token.start.lo)
        .min();
    let end = crowded
        .filter(|&time| time > extent.lo)
        .map_or(plan.makespan, |time| time.min(plan.makespan))
        .clamp(extent.lo, extent.hi);
    let end = if end == extent.lo {
        extent.hi
    } else {
        (end + (end - extent.lo) / 12 + 1).min(extent.hi)
    };
    Range::new(extent.lo, end.max(extent.lo + 1))
}

impl<'a> Chart<'a> {
    pub fn new(model: &'a Model, plan: &'a Plan) -> Result<Self, Violation> {
        let envelopes: HashMap<_, _> = envelopes(model, plan)?
            .into_iter()
            .map(|(id, envelope)| (&model.components[id].name, (id, envelope)))
            .collect();
        let serving: hashbrown::HashSet<_> = plan
            .tokens()
            .flat_map(|(_, token)| &token.rule)
            .flat_map(|rule| rule.targets.values())
            .collect();
        let mut rows = Vec::new();
        for line in &plan.timelines {
            let class = |token: &Token| match token.label {
                _ if line.external => "external",
                Some(_) if token.fact => "fact",
                Some(_) => "goal",
                None if serving.contains(&token.id) || token.rule.is_some() => "target",
                None => "filler",
            };
            let note = if line.external {
                "observed"
            } else if line.overlapping {
                "may overlap"
            } else if line.closed {
                ""
            } else {
                "open-ended"
            };
            let caption = |token: &Token| {
                let text = if token.args.is_empty() {
                    token.value.clone()
                } else {
                    token.to_string()
                };
                text.trim_start_matches('_').to_owned()
            };
            rows.push(row(
                &line.component,
                note.to_owned(),
                line.tokens.iter().map(|token| bar(token, class(token), caption(token))),
                None,
            ));
        }
        rows.sort_by_key(|row| row.note == "observed");
        for (line, (id, envelope)) in plan
            .resources
            .iter()
            .filter_map(|line| Some((line, envelopes.get(&line.component)?)))
        {
            let Some(resource) = model.resource(*id) else { continue };
            // A discrete resource is drawn as what is in use, which is how people think of it.
            let shown = |level: f64| {
                if resource.discrete {
                    resource.initial as f64 / 10_f64.powi(resource.places as i32) - level
                } else {
                    level
                }
            };
            let steps: Vec<_> = envelope
                .bounds
                .iter()
                .map(|(time, levels)| (*time, levels.map(|level| shown(level.to_f64()))))
                .map(|(time, [a, b])| (time, a.min(b), a.max(b)))
                .collect();
            let [least, greatest] = [resource.least, resource.greatest]
                .map(|limit| Some(crate::Decimal::from_units(limit?, resource.places).to_f64()));
            let levels = steps
                .iter()
                .flat_map(|step| [step.1, step.2])
                .chain(least)
                .chain(greatest);
            let [low, high] = levels.fold([f64::MAX, f64::MIN], |[low, high], level| {
                [low.min(level), high.max(level)]
            });
            let caption = |token: &Token| {
                let effect = model.components[*id]
                    .values
                    .iter()
                    .find(|value| value.name == token.value)
                    .and_then(|value| value.effect);
                let sign = match effect {
                    Some(Effect::Consumption) => "\u{2212}",
                    Some(Effect::Production) => "+",
                    _ => "",
                };
                token
                    .args
                    .first()
                    .map_or(String::new(), |amount| format!("{sign}{amount}"))
            };
            let band = Band {
                least: least.filter(|_| !resource.discrete),
                greatest,
                scale: [low, high.max(low + 1e-6)],
                steps,
                earliest: envelope
                    .earliest
                    .iter()
                    .map(|(time, level)| (*time, shown(level.to_f64())))
                    .collect(),
            };
            let note = if resource.discrete { "in use" } else { "level" }.to_owned();
            rows.push(row(
                &line.component,
                note,
                line.tokens.iter().map(|token| bar(token, "use", caption(token))),
                Some(band),
            ));
        }
        Ok(Self {
            title: model.name(),
            headlines: text::headlines(plan),
            dropped: text::dropped(plan),
            calendar: plan.clock.map(Calendar::new),
            extent: plan.extent(),
            view: opening_view(plan, TOKENS_IN_VIEW),
            makespan: plan.makespan,
            rows,
        })
    }
}

fn bar<'a>(token: &'a Token, class: &str, caption: String) -> Bar<'a> {
    let is_uncontrollable = token.contingent.is_some() || (token.value.starts_with('_') && !token.fact);
    Bar {
        id: &token.id,
        text: token.to_string(),
        caption: if class == "goal" {
            format!("\u{2605}{caption}")
        } else {
            caption
        },
        class: format!("{class}{}", if is_uncontrollable { " uncontrollable" } else { "" }),
        label: token.label.as_deref(),
        start: token.start,
        end: token.end,
        duration: token.duration,
        lane: 0,
        needs: token
            .rule
            .iter()
            .flat_map(|rule| &rule.targets)
            .map(|(label, id)| (label.as_str(), id.as_str()))
            .collect(),
    }
}

fn row<'a>(name: &'a str, note: String, bars: impl Iterator<Item = Bar<'a>>, band: Option<Band>) -> Row<'a> {
    let (mut bars, mut lane_ends): (Vec<_>, Vec<Time>) = (bars.collect(), Vec::new());
    for bar in &mut bars {
        bar.lane = lane_ends
            .iter()
            .position(|&end| end <= bar.start.lo)
            .unwrap_or(lane_ends.len());
        lane_ends.resize(lane_ends.len().max(bar.lane + 1), 0);
        lane_ends[bar.lane] = bar.end.lo;
    }
    Row {
        name,
        note,
        lanes: lane_ends.len().max(1),
        bars,
        band,
    }
}
