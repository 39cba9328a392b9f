//! Works out a plan's final levels and objectives, and checks them against the problem and the plan's own claims.

use super::tokens::Checker;
use super::{Violation, broken, require};
use crate::decimal::Decimal;
use crate::model::{ComponentId, Node, TargetId};
use crate::objective::{Measures, Scores};
use crate::plan::Sense;
use std::cmp::Ordering;
use std::collections::BTreeSet;

impl Checker<'_> {
    fn final_level(&self, id: ComponentId) -> i128 {
        let initial = self.model.resource(id).map_or(0, |resource| resource.initial);
        let mut level = i128::from(initial);
        for entry in self.lines[id].iter().map(|&entry| &self.entries[entry]) {
            for &(_, sign) in self.model.value(entry.state).events() {
                level += i128::from(sign * entry.arguments[0]);
            }
        }
        level
    }

    pub fn check_final_levels(&self) -> Result<(), Violation> {
        let model = self.model;
        let entry = |node| match node {
            Node::Target(id) => self.served[id],
            Node::Own => None,
        };
        for constraint in &model.problem.finals {
            let is_void = constraint.rest.nodes().any(|node| entry(node).is_none());
            let argument = |node, at| entry(node).map_or(0, |id| self.argument(id, at));
            require(is_void || constraint.holds(argument, |id| self.final_level(id)), || {
                let level = |&(_, id): &(i64, ComponentId)| {
                    let places = model.resource(id).map_or(0, |resource| resource.places);
                    format!(
                        "{} ends at {}",
                        model.components[id].name,
                        Decimal::from_units(self.final_level(id), places)
                    )
                };
                let levels: Vec<_> = constraint.levels.iter().map(level).collect();
                let span = constraint.rest.span;
                format!(
                    "`{}` ({}) does not hold: {}",
                    model.quote(span),
                    model.warnings().place(span),
                    levels.join(", ")
                )
            })?;
        }
        Ok(())
    }

    pub fn scores(&self) -> Scores {
        let mut end = self.counted_ends();
        let measures = Measures {
            makespan: self.makespan(),
            cost: self.cost,
            end_of_goal: |goal: TargetId| self.served[goal].map(|id| end(&self.entries[id])),
            final_level: |id| self.final_level(id),
        };
        Scores::new(self.model, measures)
    }

    pub fn dropped(&self) -> Vec<String> {
        let goals = self.model.problem.targets.iter().zip(&self.served);
        goals
            .filter(|pair| pair.1.is_none())
            .map(|pair| pair.0.label.clone())
            .collect()
    }

    pub fn check_objectives(&self) -> Result<(), Violation> {
        let (model, plan) = (self.model, self.plan);
        require(plan.clock.is_none_or(|clock| Some(clock) == model.clock), || {
            "the plan's clock is not the model's".to_owned()
        })?;
        let dropped = self.dropped();
        let left_out: BTreeSet<_> = dropped.iter().collect();
        let listed: BTreeSet<_> = plan.dropped().iter().collect();
        if let Some(label) = left_out.symmetric_difference(&listed).next() {
            return Err(broken(match left_out.contains(label) {
                true => format!("no token is labelled {label}, and `dropped` does not list it"),
                false => format!("`dropped` lists {label}, which is not a goal that is left out"),
            }));
        }
        if let Some(reason) = plan.reasons.iter().find(|reason| !left_out.contains(&reason.goal)) {
            return Err(broken(format!(
                "a reason is given for {}, which is not left out",
                reason.goal
            )));
        }
        let count = if model.has_wishes { model.objectives.len() } else { 0 };
        require(plan.objectives.len() == count, || {
            format!(
                "the model has {count} objectives, and the plan gives {}",
                plan.objectives.len()
            )
        })?;
        for ((objective, score), stated) in model.objectives.iter().zip(self.scores().iter()).zip(&plan.objectives) {
            let value = objective.value(score.value());
            let sense = if objective.maximizes {
                Sense::Maximize
            } else {
                Sense::Minimize
            };
            let text = &objective.text;
            require(stated.sense == sense, || format!("the model would {sense} `{text}`"))?;
            require(stated.value == value, || {
                format!("`{text}` is {value}, not {}", stated.value)
            })?;
            let is_beaten = stated
                .bound
                .is_some_and(|bound| sense.compare(value, bound) == Ordering::Less);
            require(!is_beaten, || {
                format!("`{text}` is {value}, which is better than its bound")
            })?;
        }
        Ok(())
    }
}
