//! The variables that bound what objectives measure.

use super::state::Context;
use crate::engine::{Engine, Term, Var};
use crate::flaws::setup::Setup;
use crate::model::ComponentId;
use crate::time::{LARGEST, Range};
use hashbrown::HashMap;

pub(super) struct Measures {
    /// For each of the setup's objectives, at least the plan's score.
    scores: Vec<Var>,
    /// At least the plan's makespan.
    makespan: Var,
    /// At least the cost of each token that has any, in the order of unfolding.
    costs: Vec<Term>,
    final_levels: HashMap<ComponentId, Var>,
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

impl Context<'_> {
    pub fn scores(&self) -> &[Var] {
        &self.measures.scores
    }

    /// The variable that bounds the score that is being improved from above.
    pub fn score(&self) -> Var {
        self.measures.scores[self.measures.scores.len() - 1]
    }

    pub fn makespan(&self) -> Var {
        self.measures.makespan
    }

    pub fn counts_costs(&self) -> bool {
        self.setup.objectives.iter().any(|objective| objective.cost > 0)
    }

    pub fn costs(&self) -> &[Term] {
        &self.measures.costs
    }

    /// A variable that is part of the plan's cost.
    pub fn new_cost(&mut self, most: i64) -> Term {
        let cost = self.new_number(Range::new(0, most));
        self.measures.costs.push(cost);
        cost
    }

    pub fn new_number(&mut self, range: Range) -> Term {
        self.engine.new_var(range).into()
    }

    /// A reservoir's level after all of its tokens.
    pub fn final_level(&mut self, id: ComponentId) -> Term {
        let model = self.model();
        let range = || model.final_levels(id).intersect(Range::new(-4 * LARGEST, 4 * LARGEST));
        let levels = &mut self.measures.final_levels;
        Term::from(*levels.entry(id).or_insert_with(|| self.engine.new_var(range())))
    }
}
