//! The objectives of a problem, written or by default, and the whole numbers in which they are counted.

use super::Lowering;
use super::scope::factor;
use crate::decimal::Decimal;
use crate::model::{Body, ComponentId, Constraint, Kind, Model, Objective};
use crate::syntax::ast::{self, Atom};
use crate::syntax::diagnostic::{Diagnostics, nearest};
use crate::syntax::source::Span;
use crate::time::LARGEST;
use num_integer::Integer;
use std::collections::BTreeSet;
use std::sync::Arc;

const MEASURES: [&str; 5] = ["MAKESPAN", "REWARD", "COST", "LATENESS", "FINAL"];
/// No score may come near the largest number that a backend takes.
const LARGEST_SCORE: i128 = 4 * LARGEST as i128;

#[derive(Clone, Copy, PartialEq)]
enum Measure {
    One,
    Makespan,
    Reward(Option<u32>),
    Cost,
    Lateness,
    /// With what a unit of the level is worth.
    Final(ComponentId, Decimal),
}

/// An objective as it is written.
pub(super) struct Formula {
    maximizes: bool,
    terms: Vec<(Decimal, Measure)>,
    /// `None` to quote the span.
    text: Option<String>,
    span: Span,
}

impl Lowering<'_, '_> {
    pub(super) fn formula(&mut self, written: &ast::Objective) -> Option<Formula> {
        let term = |term: &ast::Term| {
            let written_factor = Decimal {
                millionths: factor(term),
            };
            match term.atom {
                Atom::Number(number) => Some((written_factor.times(number.value).unwrap_or_default(), Measure::One)),
                _ => Some((written_factor, self.measure(&term.atom)?)),
            }
        };
        let terms: Vec<_> = written.expression.terms.iter().map(term).collect();
        Some(Formula {
            maximizes: written.maximizes,
            terms: terms.into_iter().collect::<Option<_>>()?,
            text: None,
            span: written.expression.span,
        })
    }

    fn measure(&mut self, atom: &Atom) -> Option<Measure> {
        let help = match atom {
            Atom::Symbol(name) if name.is("MAKESPAN") => return Some(Measure::Makespan),
            Atom::Symbol(name) if name.is("REWARD") => return Some(Measure::Reward(None)),
            Atom::Symbol(name) if name.is("COST") => return Some(Measure::Cost),
            Atom::Symbol(name) if name.is("LATENESS") => return Some(Measure::Lateness),
            Atom::Call(name, keys, span) if name.is("FINAL") => {
                return self.final_level(keys, *span).map(|(id, step)| Measure::Final(id, step));
            }
            Atom::Call(name, keys, _) if name.is("REWARD") => match keys[..] {
                [Atom::Number(number)] => return self.priority(number).map(|of| Measure::Reward(Some(of))),
                _ => "write `REWARD` for all optional goals, or `REWARD(2)` for those of priority 2".to_owned(),
            },
            Atom::Symbol(name) if name.is("FINAL") => "write `FINAL(Reservoir)`".to_owned(),
            Atom::Symbol(name) if name.text.contains('-') => {
                format!("a name may hold `-`, so write `{}`", name.text.replace('-', " - "))
            }
            Atom::Symbol(name) | Atom::Call(name, ..) => match nearest(name.text, MEASURES.into_iter()) {
                Some(near) => format!("did you mean `{near}`?"),
                None => format!("the measures are `{}(Reservoir)`", MEASURES.join("`, `")),
            },
            _ => format!("the measures are `{}(Reservoir)`", MEASURES.join("`, `")),
        };
        self.diagnostics
            .advise(atom.span(), "this is not a measure of a plan", help);
        None
    }

    /// The reservoir in `FINAL(...)`, and what a unit of its level is worth.
    pub(super) fn final_level(&mut self, keys: &[Atom], span: Span) -> Option<(ComponentId, Decimal)> {
        let id = match *keys {
            [Atom::Symbol(name)] => Some(self.single(ast::Reference { name, index: None }, "`FINAL`")?),
            [Atom::Member(reference)] => Some(self.single(reference, "`FINAL`")?),
            _ => None,
        };
        match id.map(|id| (id, &self.components[id].kind)) {
            Some((id, Kind::Resource(of))) if !of.discrete => Some((id, Decimal::from_units(1, of.places))),
            _ => {
                let help = "name a component whose type is a `ConsumableResource`";
                self.diagnostics
                    .advise(span, "only a reservoir has a final level", help);
                None
            }
        }
    }
}

/// Gives a model its objectives, and counts its costs in the largest step that divides them all.
pub(super) fn settle(model: &mut Model, mut formulas: Vec<Formula>, diagnostics: &mut Diagnostics) {
    let has_costs = settle_costs(model);
    if formulas.is_empty() {
        formulas = by_default(model, has_costs);
    }
    model.has_wishes = !formulas.is_empty();
    let objective = |formula: &Formula| {
        let text = formula.text.clone().unwrap_or_else(|| diagnostics.quote(formula.span));
        let outcome = formula.objective(model, text, has_costs);
        outcome
            .map_err(|(message, help)| diagnostics.advise(formula.span, message, help))
            .ok()
    };
    let objectives: Vec<_> = formulas.iter().filter_map(objective).collect();
    if !objectives.is_empty() {
        model.objectives = objectives.into();
    }
}

/// Says whether there are any.
fn settle_costs(model: &mut Model) -> bool {
    let costs = || {
        model
            .triggers()
            .flat_map(|state| model.rule(state))
            .flat_map(|body| &body.costs)
    };
    let numbers = |sum: &Constraint| {
        let factors = sum
            .terms
            .iter()
            .map(|term| term.0)
            .chain(sum.entries.iter().map(|entry| entry.0));
        factors
            .map(i128::from)
            .fold(sum.constant, |divisor, number| number.gcd(&divisor))
    };
    if costs().next().is_none() {
        return false;
    }
    let step = costs().fold(0, |divisor, cost| numbers(&cost.0).gcd(&divisor)).max(1);
    model.cost_step = Decimal { millionths: step };
    let rules = model
        .components
        .iter_mut()
        .flat_map(|of| Arc::make_mut(&mut of.rules).values_mut());
    for cost in rules.flatten().flat_map(|body: &mut Body| &mut body.costs) {
        let sum = &mut cost.0;
        sum.constant /= step;
        for factor in sum
            .terms
            .iter_mut()
            .map(|term| &mut term.0)
            .chain(sum.entries.iter_mut().map(|entry| &mut entry.0))
        {
            *factor = (i128::from(*factor) / step) as i64;
        }
    }
    true
}

/// None for a model that has nothing to measure but the makespan.
fn by_default(model: &Model, has_costs: bool) -> Vec<Formula> {
    let goals = &model.problem.targets;
    let formula = |maximizes, text: &str, measures: &[Measure]| Formula {
        maximizes,
        terms: measures.iter().map(|&measure| (1.into(), measure)).collect(),
        text: Some(text.to_owned()),
        span: model.problem.span,
    };
    let priorities: BTreeSet<_> = goals
        .iter()
        .filter_map(|goal| Some(goal.wish.reward?.priority))
        .collect();
    let of_priority = |priority| formula(true, &format!("REWARD({priority})"), &[Measure::Reward(Some(priority))]);
    let mut formulas: Vec<_> = priorities.into_iter().map(of_priority).collect();
    if has_costs || goals.iter().any(|goal| goal.wish.due.is_some()) {
        formulas.push(formula(false, "COST + LATENESS", &[Measure::Cost, Measure::Lateness]));
    }
    if !formulas.is_empty() {
        formulas.push(formula(false, "MAKESPAN", &[Measure::Makespan]));
    }
    formulas
}

/// A message and its help.
type Fault = (String, String);

impl Formula {
    /// The factor of a measure in what is to be made least.
    fn factor(&self, measure: Measure) -> Decimal {
        let sum: i128 = self
            .terms
            .iter()
            .filter(|term| term.1 == measure)
            .map(|term| term.0.millionths)
            .sum();
        let millionths = if self.maximizes { -sum } else { sum };
        Decimal { millionths }
    }

    fn objective(&self, model: &Model, text: String, has_costs: bool) -> Result<Objective, Fault> {
        let mut measures: Vec<Measure> = Vec::new();
        for &(_, measure) in &self.terms {
            if !measures.contains(&measure) && !self.factor(measure).is_zero() {
                measures.push(measure);
            }
        }
        let gain = |priority| Decimal {
            millionths: -self.factor(Measure::Reward(priority)).millionths,
        };
        let rewards = measures.iter().filter_map(|measure| match *measure {
            Measure::Reward(priority) => Some((priority, gain(priority))),
            _ => None,
        });
        let mut objective = Objective {
            maximizes: self.maximizes,
            text,
            rewards: rewards.collect(),
            lateness: self.factor(Measure::Lateness),
            ..Objective::makespan()
        };
        self.check_senses(&objective)?;

        let too_fine = || {
            let message = "the terms of this objective need more than six decimal places, or too many digits";
            (
                message.to_owned(),
                "scale its factors, or the rewards, weights and costs".to_owned(),
            )
        };
        let product =
            |factor: Decimal, unit: Decimal| Ok::<_, Fault>(factor.times(unit).ok_or_else(too_fine)?.millionths);
        let span = i128::from(model.horizon.abs().max(model.origin.abs()));
        let makespan = self.factor(Measure::Makespan).millionths;
        let cost = if has_costs {
            product(self.factor(Measure::Cost), model.cost_step)?
        } else {
            0
        };
        // Each weight, with the most that it can be multiplied by.
        let mut weights = vec![(makespan, span), (cost, 1)];
        let mut all_rewards = 0;
        for goal in &model.problem.targets {
            if let Some(reward) = goal.wish.reward {
                let worth = product(objective.reward_factor(reward.priority), reward.amount)?;
                all_rewards = worth.saturating_add(all_rewards);
                weights.push((worth, 1));
            }
            if let Some(due) = goal.wish.due {
                weights.push((
                    product(objective.lateness, due.weight)?,
                    (model.horizon - due.time).max(1).into(),
                ));
            }
        }
        let mut finals = Vec::new();
        for measure in measures {
            if let Measure::Final(id, unit) = measure {
                let weight = product(self.factor(measure), unit)?;
                let levels = model.final_levels(id);
                let best = if weight > 0 { levels.lower() } else { levels.upper() }
                    .ok_or_else(|| unbounded(model, id, weight))?;
                weights.push((weight, best.abs().max(1).into()));
                finals.push((weight, id));
            }
        }
        let step = weights.iter().fold(0, |divisor, weight| weight.0.gcd(&divisor)).max(1);
        let reach = weights
            .iter()
            .map(|&(weight, most)| (weight / step).abs().saturating_mul(most.max(1)));
        if reach.fold(0, i128::saturating_add) > LARGEST_SCORE {
            return Err(too_fine());
        }
        let offset = self.factor(Measure::One).millionths - all_rewards;
        objective.step = Decimal { millionths: step };
        objective.offset = Decimal {
            millionths: if self.maximizes { -offset } else { offset },
        };
        objective.makespan = (makespan / step) as i64;
        objective.cost = (cost / step) as i64;
        objective.finals = finals
            .into_iter()
            .map(|(weight, id)| ((weight / step) as i64, id))
            .collect();
        Ok(objective)
    }

    fn check_senses(&self, objective: &Objective) -> Result<(), Fault> {
        let reward = |&(priority, _): &(Option<u32>, Decimal)| match priority {
            Some(priority) => (objective.reward_factor(priority), "less reward"),
            None => (objective.reward_factor(0), "less reward"),
        };
        let others = [
            (self.factor(Measure::Makespan), "a greater makespan"),
            (self.factor(Measure::Cost), "more cost"),
            (self.factor(Measure::Lateness), "more lateness"),
        ];
        let mut senses = objective.rewards.iter().map(reward).chain(others);
        match senses.find(|sense| sense.0.millionths < 0) {
            Some((_, what)) => Err((
                format!("this objective would prefer {what}"),
                "maximize rewards and minimize the rest, as in `MAXIMIZE REWARD - COST`".to_owned(),
            )),
            None => Ok(()),
        }
    }
}

fn unbounded(model: &Model, id: ComponentId, weight: i128) -> Fault {
    let name = &model.components[id].name;
    let side = if weight > 0 { "least" } else { "greatest" };
    (
        format!("this objective has no finite best: nothing is seen to limit the final level of `{name}`"),
        format!("give `{name}` a finite {side} level"),
    )
}
