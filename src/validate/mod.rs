//! Checks a plan against its model, for every schedule that the plan admits.
//!
//! It uses the model and the plan types and none of the search's code, so that it is a second opinion.

mod claims;
mod closure;
mod durations;
mod dynamic;
mod envelope;
mod flow;
mod levels;
mod makespan;
mod network;
mod objectives;
mod rules;
#[cfg(test)]
mod tests;
mod timelines;
mod tokens;
mod violation;

pub(crate) use envelope::{Envelope, envelopes};
pub use violation::Violation;

use crate::decimal::Decimal;
use crate::model::Model;
use crate::objective::Scores;
use crate::plan::{Controllability, Plan};
use crate::syntax::source::escaped;
use crate::time::Time;
use timeloom_backend_api::Backend;
use tokens::Checker;
use violation::{broken, cut_short, require};

/// The extreme levels of a resource over all instances of a valid plan.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Levels {
    /// The resource.
    pub component: String,
    /// Its lowest level. A discrete resource's level is its free capacity.
    pub lowest: Decimal,
    /// Its highest level.
    pub highest: Decimal,
    /// Whether the backend found these very levels.
    pub confirmed: bool,
}

/// Checks that a plan is valid for the model, and as controllable as it claims.
pub fn validate(model: &Model, plan: &Plan) -> Result<(), Violation> {
    validate_until(model, plan, &|| false)
}

/// Like [`validate`], but it fails as soon as it is told to stop.
pub(crate) fn validate_until(model: &Model, plan: &Plan, should_stop: &dyn Fn() -> bool) -> Result<(), Violation> {
    check(model, plan, None, should_stop).map(drop)
}

/// Like [`validate`], and has a backend work out each resource's levels too. The verdict does not depend on it.
pub fn validate_with(model: &Model, plan: &Plan, backend: &dyn Backend) -> Result<Vec<Levels>, Violation> {
    check(model, plan, Some(backend), &|| false)
}

fn check(
    model: &Model,
    plan: &Plan,
    backend: Option<&dyn Backend>,
    should_stop: &dyn Fn() -> bool,
) -> Result<Vec<Levels>, Violation> {
    let mut checker = Checker::read(model, plan, &[])?;
    checker.should_stop = should_stop;
    let levels = checker.check_instances(backend).map_err(|mut violation| {
        if let Some((_, token)) = plan.tokens().find(|(_, token)| token.deviation) {
            violation.message += &format!(
                " (this is the trace of a run in which {} failed or left its ranges)",
                escaped(&token.id)
            );
        }
        violation
    })?;
    if plan.controllability != Controllability::None {
        checker.check_nothing_is_squeezed()?;
    }
    if plan.controllability == Controllability::Dynamic {
        checker.check_dynamic_controllability()?;
    }
    checker.check_claims(&levels)?;
    checker.check_objectives()?;
    Ok(levels)
}

/// The scores and the dropped goals of a plan that is valid but for what it says of those.
pub(crate) fn reassess(model: &Model, plan: &Plan) -> Option<(Scores, Vec<String>)> {
    let mut checker = Checker::read(model, plan, &[]).ok()?;
    checker.check_problem().ok()?;
    checker.check_timelines().ok()?;
    checker.check_rules().ok()?;
    Some((checker.scores(), checker.dropped()))
}

/// Checks what was executed, and returns its makespan and scores. The world did not keep to the model for the tokens in `excused`,
/// so their durations are not checked, nor a fact's times, nor a rule that they do not give, nor the step from a failed
/// token to the one that took its place.
pub(crate) fn validate_trace(model: &Model, trace: &Plan, excused: &[&str]) -> Result<(Time, Scores), Violation> {
    let mut checker = Checker::read(model, trace, excused)?;
    checker
        .check_instances(None)
        .map(|_| (checker.makespan(), checker.scores()))
}

impl Checker<'_> {
    fn check_instances(&mut self, backend: Option<&dyn Backend>) -> Result<Vec<Levels>, Violation> {
        self.check_problem()?;
        self.check_timelines()?;
        self.check_rules()?;
        self.check_final_levels()?;
        self.check_resources(&self.network, backend)
    }
}
