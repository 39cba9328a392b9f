//! What resolvers ask about objectives.

use super::state::Context;
use crate::engine::{Term, Var};
use crate::model::ComponentId;
use crate::time::{LARGEST, Range};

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
