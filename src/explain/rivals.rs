//! Guesses which kept goals stand in the way of one that is left out: those that use the same things at the same times.

use crate::model::{ComponentId, Model, TargetId};
use crate::plan::{Plan, Token};
use crate::search::Chance;
use crate::time::Range;
use hashbrown::{HashMap, HashSet};

/// An optional goal that a plan keeps.
struct Kept {
    goal: TargetId,
    /// In the earliest schedule.
    span: Range,
    /// Those of its token, and of all that its rule leads to.
    components: HashSet<ComponentId>,
}

pub(super) struct Rivals(Vec<Kept>);

impl Rivals {
    pub fn new(model: &Model, plan: &Plan) -> Self {
        let components: HashMap<_, _> = model
            .real_components()
            .map(|id| (model.components[id].name.as_str(), id))
            .collect();
        let tokens: HashMap<_, _> = plan
            .tokens()
            .map(|(component, token)| (token.id.as_str(), (component, token)))
            .collect();
        let optional = model
            .problem
            .targets
            .iter_enumerated()
            .filter(|(_, goal)| goal.is_optional());
        let goals: HashMap<_, _> = optional.map(|(id, goal)| (goal.label.as_str(), id)).collect();
        let kept = |(_, token): (_, &Token)| {
            let goal = *goals.get(token.label.as_deref()?)?;
            let mut seen = HashSet::new();
            let mut open = vec![token.id.as_str()];
            while let Some(id) = open.pop() {
                if let Some((_, token)) = tokens.get(id).filter(|_| seen.insert(id)) {
                    open.extend(
                        token
                            .rule
                            .iter()
                            .flat_map(|rule| rule.targets.values())
                            .map(String::as_str),
                    );
                }
            }
            let used = seen.iter().filter_map(|id| components.get(tokens[id].0).copied());
            Some(Kept {
                goal,
                span: Range::new(token.start.lo, token.end.lo),
                components: used.filter(|&id| !model.is_external(id)).collect(),
            })
        };
        Self(plan.tokens().filter_map(kept).collect())
    }

    /// All kept goals, the likeliest rivals of a goal first, and how many of them lie where it could be.
    pub fn of(&self, chances: &[Chance]) -> (Vec<TargetId>, usize) {
        let distance = |kept: &Kept| {
            let shared = chances
                .iter()
                .filter(|chance| kept.components.iter().any(|&id| chance.may_use(id)));
            let gaps = shared.map(|chance| (chance.span.lo - kept.span.hi).max(kept.span.lo - chance.span.hi));
            gaps.min().unwrap_or(i64::MAX)
        };
        let mut ranked: Vec<_> = self.0.iter().map(|kept| (distance(kept), kept.goal)).collect();
        ranked.sort_unstable();
        let overlapping = ranked.partition_point(|rival| rival.0 < 0);
        (ranked.into_iter().map(|rival| rival.1).collect(), overlapping)
    }
}
