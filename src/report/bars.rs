//! Tokens as bars: what part each plays, what it is called where there is little room, and its lane.

use crate::plan::{Argument, Plan, Token};
use crate::time::{Range, Time};
use hashbrown::{HashMap, HashSet};
use serde::Serialize;

/// Further bars at one time share these lanes.
const MOST_LANES: usize = 40;

/// In the order of drawing, so that what matters most is on top.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Role {
    Filler,
    External,
    Fact,
    Use,
    Target,
    Goal,
}

#[derive(Serialize)]
pub(super) struct Bar<'a> {
    #[serde(skip)]
    pub token: &'a Token,
    pub id: &'a str,
    /// The value with its arguments.
    pub text: String,
    /// For the bar itself, the longest first.
    pub captions: Vec<String>,
    pub role: Role,
    pub uncontrollable: bool,
    pub label: Option<&'a str>,
    pub start: Range,
    pub end: Range,
    pub duration: Range,
    /// For a goal that ends after it is due: that time.
    pub overdue: Option<Time>,
    /// Beside another plan: `added`, `removed` or `changed`.
    pub change: Option<&'static str>,
    /// In its own row, and in its group's when that is folded.
    pub lanes: [usize; 2],
    /// Each target of its rule, and the token that serves it.
    pub needs: Vec<(&'a str, &'a str)>,
}

/// Tells the roles of the tokens on a plan's planned timelines.
pub(super) struct Roles<'a>(HashSet<&'a String>);

impl<'a> Roles<'a> {
    pub fn new(plan: &'a Plan) -> Self {
        let rules = plan.tokens().flat_map(|(_, token)| &token.rule);
        Self(rules.flat_map(|rule| rule.targets.values()).collect())
    }

    pub fn of(&self, token: &Token) -> Role {
        match token.label {
            Some(_) if token.fact => Role::Fact,
            Some(_) => Role::Goal,
            None if self.0.contains(&token.id) || token.rule.is_some() => Role::Target,
            None => Role::Filler,
        }
    }
}

impl Role {
    /// Its class in the style sheet.
    pub fn class(self) -> &'static str {
        ["filler", "external", "fact", "use", "target", "goal"][self as usize]
    }
}

impl<'a> Bar<'a> {
    pub fn new(token: &'a Token, role: Role, due: Option<Time>) -> Self {
        let targets = token.rule.iter().flat_map(|rule| &rule.targets);
        Self {
            token,
            id: &token.id,
            text: token.to_string(),
            captions: Vec::new(),
            role,
            uncontrollable: token.contingent.is_some(),
            label: token.label.as_deref(),
            start: token.start,
            end: token.end,
            duration: token.duration,
            overdue: due.filter(|&due| token.end.lo > due),
            change: None,
            lanes: [0; 2],
            needs: targets.map(|(label, id)| (label.as_str(), id.as_str())).collect(),
        }
    }
}

/// Gives captions to the bars of one group. The shortest is what tells a bar from the others of its value.
pub(super) fn caption(bars: &mut [&mut Bar]) {
    let mut seen: HashMap<(&str, usize), HashSet<&Argument>> = HashMap::new();
    for token in bars.iter().map(|bar| bar.token) {
        for (at, argument) in token.args.iter().enumerate() {
            seen.entry((&token.value, at)).or_default().insert(argument);
        }
    }
    for bar in bars {
        let token = bar.token;
        let sign = [("CONSUMPTION", "\u{2212}"), ("PRODUCTION", "+"), ("REQUIREMENT", "")];
        if let Some(((_, sign), amount)) = sign.iter().find(|sign| sign.0 == token.value).zip(token.args.first()) {
            bar.captions = vec![format!("{sign}{amount}")];
            continue;
        }
        let value = token.value.trim_start_matches('_');
        let whole = if token.args.is_empty() {
            value
        } else {
            bar.text.trim_start_matches('_')
        };
        let telling = token
            .args
            .iter()
            .enumerate()
            .filter(|&(at, _)| seen[&(token.value.as_str(), at)].len() > 1);
        let telling: Vec<_> = telling.map(|(_, argument)| argument.to_string()).collect();
        let label = bar.label.filter(|_| bar.role == Role::Goal);
        bar.captions.extend(label.map(|label| format!("{label}: {whole}")));
        bar.captions
            .extend((label.is_none() || !telling.is_empty()).then(|| whole.to_owned()));
        if bar.role != Role::Filler {
            bar.captions.extend((!telling.is_empty()).then(|| telling.join(", ")));
            bar.captions.push(label.unwrap_or(value).to_owned());
        }
        bar.captions.dedup();
    }
}

/// Puts bars that overlap into different lanes, for one of their two layouts. Returns the number of lanes.
pub(super) fn pack(bars: &mut [&mut Bar], layout: usize) -> usize {
    let lanes = pack_from(0, bars, layout);
    let goals = bars.iter().filter(|bar| bar.role == Role::Goal).count();
    if lanes == 1 || goals == 0 || goals == bars.len() {
        return lanes;
    }
    // Where there are several lanes anyway, the goals get the first ones to themselves.
    bars.sort_by_key(|bar| bar.role != Role::Goal);
    let (goals, others) = bars.split_at_mut(goals);
    pack_from(pack_from(0, goals, layout), others, layout)
}

/// Returns the first lane that it has left free.
fn pack_from(first: usize, bars: &mut [&mut Bar], layout: usize) -> usize {
    bars.sort_by_key(|bar| bar.start.lo);
    let mut ends: Vec<Time> = Vec::new();
    for bar in bars {
        let free = ends.iter().position(|&end| end <= bar.start.lo);
        let soonest = || {
            (0..ends.len())
                .min_by_key(|&lane| ends[lane])
                .filter(|_| ends.len() == MOST_LANES)
        };
        let lane = free.or_else(soonest).unwrap_or(ends.len());
        ends.resize(ends.len().max(lane + 1), Time::MIN);
        ends[lane] = ends[lane].max(bar.end.lo);
        bar.lanes[layout] = first + lane;
    }
    first + ends.len().max(1)
}
