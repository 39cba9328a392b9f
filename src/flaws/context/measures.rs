//! The variables that bound what objectives measure.

use crate::engine::{Engine, Term, Var};
use crate::flaws::setup::Setup;
use crate::model::ComponentId;
use crate::time::Range;
use hashbrown::HashMap;

pub(super) struct Measures {
    /// For each of the setup's objectives, at least the plan's score.
    pub scores: Vec<Var>,
    /// At least the plan's makespan.
    pub makespan: Var,
    /// At least the cost of each token that has any, in the order of unfolding.
    pub costs: Vec<Term>,
    pub final_levels: HashMap<ComponentId, Var>,
}

impl Measures {
    pub fn new(setup: &Setup, engine: &mut Engine) -> Self {
        let model = setup.model;
        let mut makespan = None;
        let mut scores = Vec::new();
        for objective in setup.objectives {
            let range = Range::new(objective.best(model).value(), objective.worst(model).value());
            scores.push(match objective.is_makespan() {
                true => *makespan.get_or_insert_with(|| engine.new_var(range)),
                false => engine.new_var(range),
            });
        }
        Self {
            scores,
            makespan: makespan.unwrap_or_else(|| engine.new_var(model.span_of_time())),
            costs: Vec::new(),
            final_levels: HashMap::new(),
        }
    }
}
