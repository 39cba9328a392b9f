//! Plugs in a backend: one that fills a reservoir generously where the native one takes the least that will do.
#![allow(clippy::print_stdout)]

use std::sync::Arc;
use timeloom::backend::{AmountProblem, Amounts, Backend, BackendError, EventId, Native, ProfileProblem};
use timeloom::generate::{Variant, Windows, satellite};
use timeloom::{Options, solve};

/// Raises each amount of the native answer as far as the rows allow.
pub struct Generous;

impl Backend for Generous {
    fn name(&self) -> &str {
        "generous"
    }

    fn choose_amounts(&self, problem: &AmountProblem) -> Result<Amounts, BackendError> {
        let mut answer = Native::new().choose_amounts(problem)?;
        if let Amounts::Chosen(values) = &mut answer {
            for (at, variable) in problem
                .variables()
                .iter()
                .enumerate()
                .filter(|(_, variable)| variable.cost > 0)
            {
                let (mut fits, mut too_much) = (values[at], variable.upper + 1);
                while too_much - fits > 1 {
                    values[at] = fits + (too_much - fits) / 2;
                    *(if problem.is_met_by(values) {
                        &mut fits
                    } else {
                        &mut too_much
                    }) = values[at];
                }
                values[at] = fits;
            }
        }
        Ok(answer)
    }

    fn heaviest_prefix(&self, problem: &ProfileProblem) -> Result<Vec<EventId>, BackendError> {
        Native::new().heaviest_prefix(problem)
    }

    fn has_own_profiles(&self) -> bool {
        false
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let model = satellite(Variant::Complete, 3, Windows::One, Windows::One).build()?;
    let mut options = Options::default();
    for backend in [options.backend.clone(), Arc::new(Generous)] {
        options.backend = backend;
        let plan = solve(&model, &options).answer.plan.ok_or("there is no plan")?;
        let recharges = plan
            .tokens()
            .filter(|(_, token)| token.value == "PRODUCTION")
            .map(|(_, token)| token.to_string());
        println!(
            "{}: {}",
            options.backend.name(),
            recharges.collect::<Vec<_>>().join(", ")
        );
    }
    Ok(())
}
