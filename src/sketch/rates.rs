//! Folds a model's objectives into one number, the *loss*, so that steps and changes can be weighed.
//!
//! Each objective is scaled so that all that the later ones are likely to add is worth less than its own least step.
//! That only guides the search: plans are compared by their exact scores.

use crate::model::{ComponentId, Model, Objective, TargetId};
use index_vec::IndexVec;

/// A guess at the steps of cost that one goal brings.
const COST_OF_A_GOAL: f64 = 200.0;
/// The share of the time from origin to horizon by which a goal is likely to be late at the most.
const LATENESS_OF_A_GOAL: f64 = 0.1;

/// What a unit of each measure adds to the loss.
#[derive(Clone, Default)]
pub(crate) struct Rates {
    pub makespan: f64,
    pub cost: f64,
    pub finals: Vec<(f64, ComponentId)>,
    /// By goal: what it takes off to keep it, and what it adds for each unit of time that it is late.
    pub worths: IndexVec<TargetId, f64>,
    pub fines: IndexVec<TargetId, f64>,
    /// What a unit of each objective's score adds.
    pub scales: Vec<f64>,
}

/// The least by which a score can change, and a guess at the most.
fn steps(model: &Model, objective: &Objective) -> (f64, f64) {
    let span = (model.horizon - model.origin) as f64;
    let goals = &model.problem.targets;
    let forfeits = goals.iter().map(|goal| objective.forfeit(goal) as f64);
    let fines: f64 = goals.iter().map(|goal| objective.fine(goal) as f64).sum();
    let levels = objective.finals.iter().map(|&(weight, id)| {
        let levels = model.final_levels(id);
        weight.abs() as f64 * ((levels.hi - levels.lo) as f64).min(span * span)
    });
    let others = span * (objective.makespan as f64 + LATENESS_OF_A_GOAL * fines)
        + objective.cost as f64 * COST_OF_A_GOAL * model.goal_count() as f64
        + levels.sum::<f64>();
    let least = forfeits
        .clone()
        .filter(|&forfeit| forfeit > 0.0 && others == 0.0)
        .reduce(f64::min);
    (least.unwrap_or(1.0), (others + forfeits.sum::<f64>()).max(1.0))
}

impl Rates {
    pub fn new(model: &Model) -> Self {
        let goals = &model.problem.targets;
        let mut rates = Self {
            worths: goals.iter().map(|_| 0.0).collect(),
            fines: goals.iter().map(|_| 0.0).collect(),
            ..Self::default()
        };
        let mut least_step = None;
        for objective in model.objectives.iter() {
            let (least, most) = steps(model, objective);
            let scale = least_step.map_or(1.0, |step: f64| 0.5 * step / most);
            least_step = Some(scale * least);
            rates.scales.push(scale);
            rates.makespan += scale * objective.makespan as f64;
            rates.cost += scale * objective.cost as f64;
            let finals = objective.finals.iter();
            rates
                .finals
                .extend(finals.map(|&(weight, id)| (scale * weight as f64, id)));
            for (id, goal) in goals.iter_enumerated() {
                rates.worths[id] += scale * objective.forfeit(goal) as f64;
                rates.fines[id] += scale * objective.fine(goal) as f64;
            }
        }
        rates
    }
}
