//! What the picture of a plan shows. The SVG and the page both draw this.

use super::axis::{Calendar, view_until};
use super::band::Band;
use super::bars::{self, Bar, Role, Roles};
use super::groups::grouped;
use super::{diff, overview, text};
use crate::model::{ComponentId, Model};
use crate::plan::{Plan, Token};
use crate::time::{Range, Time};
use crate::validate::{Envelope, Violation, envelopes};
use hashbrown::HashMap;
use serde::Serialize;

/// The largest groups open folded until no more rows than this are left, in which one with levels counts for three.
const ROWS_IN_VIEW: usize = 20;
/// In a folded group of up to so many timelines, each keeps a lane.
const MOST_WITH_OWN_LANES: usize = 16;

#[derive(Serialize)]
pub(super) struct Chart<'a> {
    #[serde(skip)]
    pub headlines: Vec<String>,
    /// The goals that are left out, with their reasons; and those that are late.
    #[serde(skip)]
    pub dropped: Vec<String>,
    #[serde(skip)]
    pub late: Vec<String>,
    pub calendar: Option<Calendar>,
    pub extent: Range,
    /// From the origin to just past the makespan and the last goal.
    pub view: Range,
    pub makespan: Time,
    /// Those with goals first, then other timelines, resources and observations.
    pub groups: Vec<Group<'a>>,
}

#[derive(Serialize)]
pub(super) struct Group<'a> {
    pub name: String,
    /// Folded, it is one row with the bars of all but the fillers, in this many lanes.
    pub folded: bool,
    pub lanes: usize,
    pub rows: Vec<Row<'a>>,
}

#[derive(Serialize)]
pub(super) struct Row<'a> {
    pub name: &'a str,
    pub note: &'static str,
    /// Overlapping tokens go in lanes of their own.
    pub lanes: usize,
    /// In the order of drawing.
    pub bars: Vec<Bar<'a>>,
    pub band: Option<Band>,
    #[serde(skip)]
    kind: RowKind,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum RowKind {
    Planned,
    Resource,
    Observed,
}

impl<'a> Chart<'a> {
    /// It fails if the plan does not fit the model or has no schedule.
    pub fn new(model: &Model, plan: &'a Plan) -> Result<Self, Violation> {
        let envelopes = envelopes(model, plan)?;
        let band = |(id, envelope): &(ComponentId, Envelope)| {
            Some((
                model.components[*id].name.as_str(),
                Band::new(model.resource(*id)?, envelope),
            ))
        };
        Ok(Self::with_bands(
            model,
            plan,
            envelopes.iter().filter_map(band).collect(),
        ))
    }

    pub fn with_bands(model: &Model, plan: &'a Plan, mut bands: HashMap<&str, Band>) -> Self {
        let goals = model.problem.targets.iter();
        let dues: HashMap<_, _> = goals
            .filter_map(|goal| Some((&goal.label, goal.wish.due?.time)))
            .collect();
        let bar = |token: &'a Token, role| {
            Bar::new(
                token,
                role,
                token.label.as_ref().and_then(|label| dues.get(label)).copied(),
            )
        };
        let roles = Roles::new(plan);
        let mut rows = Vec::new();
        for line in &plan.timelines {
            let (kind, note) = match line.external {
                true => (RowKind::Observed, "observed"),
                false => (
                    RowKind::Planned,
                    if line.closed || line.overlapping { "" } else { "open" },
                ),
            };
            let role = |token| if line.external { Role::External } else { roles.of(token) };
            rows.push(Row::new(
                &line.component,
                kind,
                note,
                line.tokens.iter().map(|token| bar(token, role(token))).collect(),
                None,
            ));
        }
        for line in &plan.resources {
            let is_discrete = line.tokens.iter().any(|token| token.value == "REQUIREMENT");
            let role = |token| {
                Some(roles.of(token))
                    .filter(|&role| role == Role::Goal)
                    .unwrap_or(Role::Use)
            };
            let bars = line.tokens.iter().map(|token| bar(token, role(token))).collect();
            let note = if is_discrete { "in use" } else { "" };
            rows.push(Row::new(
                &line.component,
                RowKind::Resource,
                note,
                bars,
                bands.remove(line.component.as_str()),
            ));
        }
        let all = || rows.iter().flat_map(|row| &row.bars);
        let last_goal = all().filter(|bar| bar.role == Role::Goal).map(|bar| bar.end.lo);
        let view = view_until(plan, last_goal.fold(plan.makespan, Time::max));
        let lateness = |bar: &Bar| {
            Some(format!(
                "{}: {} late",
                bar.label?,
                text::length(plan.clock, bar.end.lo - bar.overdue?)
            ))
        };
        let late = all().filter_map(lateness).collect();
        let mut groups: Vec<_> = grouped(rows, |row| row.name).into_iter().map(Group::new).collect();
        groups.sort_by_key(|group| (!group.has_goals(), group.rows[0].kind));
        fold_largest(&mut groups);
        Self {
            headlines: [text::headlines(plan), vec![overview::counts(plan)]].concat(),
            dropped: text::dropped(plan),
            late,
            calendar: plan.clock.map(Calendar::new),
            extent: plan.extent(),
            view,
            makespan: plan.makespan,
            groups,
        }
    }

    /// Marks the bars that differ in the earliest schedule, in an older chart and in this one.
    pub fn mark_changes_from(&mut self, old: &mut Self) {
        let mut tokens: HashMap<&str, ([Vec<&Token>; 2], bool)> = HashMap::new();
        for (side, chart) in [&*old, &*self].into_iter().enumerate() {
            for row in chart.groups.iter().flat_map(|group| &group.rows) {
                let entry = tokens.entry(row.name).or_default();
                entry.0[side].extend(row.bars.iter().map(|bar| bar.token));
                entry.1 = row.kind == RowKind::Resource;
            }
        }
        let mut changes: [HashMap<&str, _>; 2] = Default::default();
        for pair in tokens
            .into_values()
            .flat_map(|([old, new], is_resource)| diff::pair(old, new, is_resource))
        {
            let change = match pair {
                [Some(a), Some(b)] if (a.start.lo, a.end.lo, &a.args) == (b.start.lo, b.end.lo, &b.args) => continue,
                [Some(_), Some(_)] => "changed",
                [Some(_), None] => "removed",
                [None, _] => "added",
            };
            for (changes, token) in changes.iter_mut().zip(pair) {
                changes.extend(token.map(|token| (token.id.as_str(), change)));
            }
        }
        for (chart, changes) in [old, self].into_iter().zip(changes) {
            let rows = chart.groups.iter_mut().flat_map(|group| &mut group.rows);
            rows.flat_map(|row| &mut row.bars)
                .for_each(|bar| bar.change = changes.get(bar.id).copied());
        }
    }
}

impl<'a> Row<'a> {
    fn new(name: &'a str, kind: RowKind, note: &'static str, mut bars: Vec<Bar<'a>>, band: Option<Band>) -> Self {
        let lanes = bars::pack(&mut bars.iter_mut().collect::<Vec<_>>(), 0);
        bars.sort_by_key(|bar| (bar.role, bar.start.lo));
        Self {
            name,
            note,
            lanes,
            bars,
            band,
            kind,
        }
    }

    fn weight(&self) -> usize {
        self.lanes.min(3) + 2 * usize::from(self.band.is_some())
    }
}

impl<'a> Group<'a> {
    fn new((name, mut rows): (String, Vec<Row<'a>>)) -> Self {
        let has_own_lanes =
            rows.len() <= MOST_WITH_OWN_LANES && rows.iter().all(|row| row.lanes == 1 && row.bars.len() > 1);
        for (lane, row) in rows.iter_mut().enumerate() {
            row.bars.iter_mut().for_each(|bar| bar.lanes[1] = lane);
        }
        let count = rows.len();
        let mut all: Vec<_> = rows.iter_mut().flat_map(|row| &mut row.bars).collect();
        bars::caption(&mut all);
        all.retain(|bar| bar.role != Role::Filler);
        let lanes = if has_own_lanes { count } else { bars::pack(&mut all, 1) };
        Self {
            name,
            folded: false,
            lanes,
            rows,
        }
    }

    fn has_goals(&self) -> bool {
        self.rows
            .iter()
            .flat_map(|row| &row.bars)
            .any(|bar| bar.role == Role::Goal)
    }

    fn weight(&self) -> usize {
        match self.folded {
            true => self.lanes.min(3),
            false => self.rows.iter().map(Row::weight).sum(),
        }
    }
}

fn fold_largest(groups: &mut [Group]) {
    while groups.iter().map(Group::weight).sum::<usize>() > ROWS_IN_VIEW {
        let open = groups.iter_mut().filter(|group| !group.folded && group.rows.len() > 1);
        let Some(largest) = open.max_by_key(|group| group.weight()) else {
            return;
        };
        largest.folded = true;
    }
}
