//! What changed between two plan files.

use crate::plan::{Answer, Plan, Relation, Token};
use crate::syntax::source::escaped;
use hashbrown::{HashMap, HashSet};
use serde::Serialize;
use std::collections::{BTreeMap, VecDeque};
use std::fmt;

/// One change.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Difference {
    /// `status`, `objective`, `dropped`, `kept`, `makespan`, `bound`, `controllability`, `added`, `removed`, `moved`, `arguments`, `amount`, `rule`,
    /// `level`, `ends` or `relations`.
    pub kind: &'static str,
    /// The component that it is in, if any.
    pub component: Option<String>,
    /// It, in words.
    pub text: String,
}

struct Changes(Vec<Difference>);

impl Changes {
    fn note(&mut self, kind: &'static str, component: Option<&str>, text: String) {
        self.0.push(Difference {
            kind,
            component: component.map(str::to_owned),
            text,
        });
    }

    fn compare<T: PartialEq + fmt::Display>(
        &mut self,
        kind: &'static str,
        component: Option<&str>,
        what: &str,
        [old, new]: [Option<T>; 2],
    ) {
        if old != new {
            let [old, new] = [old, new].map(|value| value.map_or("none".to_owned(), |value| value.to_string()));
            self.note(kind, component, format!("{what}{old} -> {new}"));
        }
    }
}

fn name(token: &Token) -> String {
    token.label.as_ref().map_or_else(
        || format!("{token} at {}", token.start.lo),
        |label| format!("{token} ({label})"),
    )
}

/// Pairs tokens in passes, each on a looser likeness than the last. Ids are positions, so they say nothing.
pub(super) fn pair<'a>(
    mut old: Vec<&'a Token>,
    mut new: Vec<&'a Token>,
    is_resource: bool,
) -> Vec<[Option<&'a Token>; 2]> {
    let mut pairs = Vec::new();
    for pass in 0..4 {
        let likeness = |token: &'a Token| {
            let arguments = (pass < 3 || (!is_resource && token.label.is_none())).then_some(&token.args);
            (
                &token.value,
                &token.label,
                arguments.filter(|_| !is_resource || pass == 0),
                (pass < 2).then_some(token.start.lo),
                (pass < 1).then_some((token.start, token.end)),
            )
        };
        let mut waiting: HashMap<_, VecDeque<usize>> = HashMap::new();
        old.iter()
            .enumerate()
            .for_each(|(at, token)| waiting.entry(likeness(token)).or_default().push_back(at));
        let mut taken = vec![false; old.len()];
        new.retain(|&token| {
            let partner = waiting
                .get_mut(&likeness(token))
                .and_then(VecDeque::pop_front)
                .inspect(|&at| taken[at] = true);
            pairs.extend(partner.map(|at| [Some(old[at]), Some(token)]));
            partner.is_none()
        });
        old = old
            .into_iter()
            .zip(taken)
            .filter(|pair| !pair.1)
            .map(|pair| pair.0)
            .collect();
    }
    pairs.extend(
        old.into_iter()
            .map(|token| [Some(token), None])
            .chain(new.into_iter().map(|token| [None, Some(token)])),
    );
    pairs.sort_by_key(|[old, new]| new.or(*old).map(|token| token.start.lo));
    pairs
}

/// The changes from one answer to another; none if they are the same plan.
pub fn diff(old: &Answer, new: &Answer) -> Vec<Difference> {
    let (mut changes, plans) = (Changes(Vec::new()), [old, new].map(|answer| answer.plan.as_ref()));
    changes.compare("status", None, "", [old, new].map(|answer| Some(answer.status)));
    if let [Some(old), Some(new)] = plans {
        compare_wishes(old, new, &mut changes);
    }
    changes.compare("makespan", None, "", plans.map(|plan| Some(plan?.makespan)));
    changes.compare("bound", None, "", plans.map(|plan| Some(plan?.lower_bound)));
    changes.compare(
        "controllability",
        None,
        "",
        plans.map(|plan| Some(plan?.controllability)),
    );
    let mut components: BTreeMap<&str, Component> = BTreeMap::new();
    for (side, plan) in plans
        .into_iter()
        .enumerate()
        .filter_map(|(side, plan)| Some((side, plan?)))
    {
        plan.tokens()
            .for_each(|(component, token)| components.entry(component).or_default().tokens[side].push(token));
        for line in &plan.timelines {
            components.entry(&line.component).or_default().ends[side] =
                Some(if line.closed { "closed" } else { "open" });
        }
        for line in &plan.resources {
            let entry = components.entry(&line.component).or_default();
            (entry.is_resource, entry.levels[side]) = (
                true,
                line.lowest
                    .zip(line.highest)
                    .map(|(lowest, highest)| format!("{lowest} to {highest}")),
            );
        }
    }
    let mut new_ids = HashMap::new();
    for (name, component) in components {
        component.compare(Some(name), &mut changes, &mut new_ids);
    }
    if let [Some(old), Some(new)] = plans {
        compare_relations(old, new, &new_ids, &mut changes);
    }
    changes.0
}

fn compare_wishes(old: &Plan, new: &Plan, changes: &mut Changes) {
    for rank in 0..old.objectives.len().max(new.objectives.len()) {
        let both = [old, new].map(|plan| plan.objectives.get(rank));
        let [old_name, new_name] = both.map(|of| of.map(|of| format!("{} {}", of.sense, of.text)));
        match (old_name, new_name) {
            (Some(name), Some(same)) if name == same => {
                changes.compare("objective", None, &format!("{name}: "), both.map(|of| Some(of?.value)));
                changes.compare("bound", None, &format!("{name}: "), both.map(|of| of?.bound));
            }
            names => changes.compare("objective", None, "", names.into()),
        }
    }
    for (kind, without, with) in [("dropped", new, old), ("kept", old, new)] {
        let labels: HashSet<_> = with.tokens().filter_map(|(_, token)| token.label.as_ref()).collect();
        for label in without.dropped().iter().filter(|label| labels.contains(label)) {
            changes.note(kind, None, label.clone());
        }
    }
}

/// Both plans' sides of one component.
#[derive(Default)]
struct Component<'a> {
    tokens: [Vec<&'a Token>; 2],
    ends: [Option<&'static str>; 2],
    levels: [Option<String>; 2],
    is_resource: bool,
}

impl<'a> Component<'a> {
    fn compare(self, component: Option<&str>, changes: &mut Changes, new_ids: &mut HashMap<&'a str, &'a str>) {
        let [old, new] = self.tokens;
        for pair in pair(old, new, self.is_resource) {
            match pair {
                [Some(old), Some(new)] => {
                    new_ids.insert(&old.id, &new.id);
                    let parts = [
                        ("start", old.start, new.start),
                        ("end", old.end, new.end),
                        ("duration", old.duration, new.duration),
                    ];
                    let moves: Vec<_> = parts
                        .iter()
                        .filter(|part| part.1 != part.2)
                        .map(|(what, old, new)| format!("{what} {old} -> {new}"))
                        .collect();
                    if !moves.is_empty() {
                        changes.note("moved", component, format!("{}: {}", name(old), moves.join(", ")));
                    }
                    if old.args != new.args {
                        changes.note(
                            if self.is_resource { "amount" } else { "arguments" },
                            component,
                            format!("{} -> {new}", name(old)),
                        );
                    }
                    let alternatives = [old, new].map(|token| Some(token.rule.as_ref()?.alternative));
                    changes.compare("rule", component, &format!("{}: alternative ", name(old)), alternatives);
                }
                [Some(old), None] => changes.note("removed", component, name(old)),
                [None, new] => new
                    .into_iter()
                    .for_each(|new| changes.note("added", component, name(new))),
            }
        }
        if self.levels.iter().all(Option::is_some) {
            changes.compare("level", component, "", self.levels);
        }
        changes.compare("ends", component, "", self.ends);
    }
}

fn compare_relations(old: &Plan, new: &Plan, new_ids: &HashMap<&str, &str>, changes: &mut Changes) {
    let point = |name, rename: bool| {
        Relation::split(name).and_then(|(id, is_end)| Some((if rename { *new_ids.get(id)? } else { id }, is_end)))
    };
    let [before, after] = [(old, true), (new, false)].map(|(plan, rename)| {
        plan.relations
            .iter()
            .map(|relation| {
                (
                    point(&relation.from, rename),
                    point(&relation.to, rename),
                    relation.bounds,
                )
            })
            .collect::<HashSet<_>>()
    });
    let (added, removed) = (after.difference(&before).count(), before.difference(&after).count());
    if added + removed > 0 {
        changes.note("relations", None, format!("{added} added, {removed} removed"));
    }
}

impl fmt::Display for Difference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{:<9} {}{}",
            self.kind,
            self.component
                .as_ref()
                .map_or(String::new(), |name| format!("{}: ", escaped(name))),
            escaped(&self.text)
        )
    }
}
