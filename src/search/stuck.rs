//! What a search that found no plan could not get past.

use crate::model::{ComponentId, Model, TargetId};
use std::fmt;

/// Names of each kind in one message.
const MOST_NAMED: usize = 8;

/// Where a search was stuck. It is a hint, not a proof: a plan may exist all the same.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stuck {
    /// The labels of the goals and facts that it could not place.
    pub goals: Vec<String>,
    /// The resources and timelines on which it could not make room for them.
    pub components: Vec<String>,
}

#[derive(Clone, Default)]
pub(crate) struct Obstacles {
    pub targets: Vec<TargetId>,
    pub components: Vec<ComponentId>,
}

impl Obstacles {
    pub fn is_empty(&self) -> bool {
        self.targets.is_empty() && self.components.is_empty()
    }

    pub fn describe(mut self, model: &Model) -> Option<Stuck> {
        self.targets.sort_unstable();
        self.targets.dedup();
        self.components.sort_unstable();
        self.components.dedup();
        (!self.is_empty()).then(|| Stuck {
            goals: self
                .targets
                .iter()
                .map(|&id| model.problem.targets[id].label.clone())
                .collect(),
            components: self
                .components
                .iter()
                .map(|&id| model.components[id].name.clone())
                .collect(),
        })
    }
}

fn list(names: &[String]) -> String {
    let named = names[..names.len().min(MOST_NAMED)].join(", ");
    match names.len().saturating_sub(MOST_NAMED) {
        0 => named,
        more => format!("{named} and {more} more"),
    }
}

impl fmt::Display for Stuck {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.goals[..], &self.components[..]) {
            (goals, []) => write!(f, "the search was stuck on {}", list(goals)),
            ([], components) => write!(f, "the search was stuck on {}", list(components)),
            (goals, components) => write!(
                f,
                "the search was stuck on {}, for want of {}",
                list(goals),
                list(components)
            ),
        }
    }
}
