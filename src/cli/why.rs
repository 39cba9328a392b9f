//! `timeloom why`.

use super::inspect::TextOrJson;
use super::settings;
use super::{Failure, Outcome, Verdict, input, output};
use clap::Args;
use std::path::PathBuf;
use std::time::Duration;
use timeloom::plan::ReasonKind;
use timeloom::{NotDropped, Options};

/// Say why a plan leaves an optional goal out
#[derive(Args)]
#[command(
    override_usage = "timeloom why [OPTIONS] <DOMAIN> [PROBLEM] <PLAN.json> <LABEL>",
    after_help = "Example:\n  timeloom why domain.ddl problem.pdl plan.json north"
)]
pub struct Why {
    /// The domain and the problem, in one file or two, then the plan file, and then the goal's label
    #[arg(value_name = "ARGUMENT", required = true, num_args = 3..=4)]
    arguments: Vec<PathBuf>,
    /// Give up on a proof after this many seconds
    #[arg(long, value_name = "SECONDS", default_value = "10", value_parser = settings::parse_seconds)]
    time_limit: Duration,
    /// The form of the result
    #[arg(long, value_enum, default_value_t)]
    format: TextOrJson,
}

impl Why {
    pub fn run(mut self) -> Outcome {
        let label = self.arguments.pop().unwrap_or_default();
        let (model, plan) = input::load_with_plan(&self.arguments)?;
        timeloom::validate(&model, &plan).map_err(|violation| {
            Failure::new(format!("the plan is not valid for this model: {}", violation.message))
        })?;
        let mut options = Options::default();
        options.time_limit = Some(self.time_limit);
        options.cancel = Some(settings::cancel_on_interrupt());
        let reason = match timeloom::why(&model, &plan, &label.to_string_lossy(), &options) {
            Ok(reason) => reason,
            Err(kept @ NotDropped::Kept(_)) => {
                output::tell(&format!("{kept}\n"));
                return Ok(Verdict::No);
            }
            Err(error) => return Err(Failure::new(error)),
        };
        output::print(&match self.format {
            TextOrJson::Json => output::to_json(&reason)?,
            TextOrJson::Text => format!("{}: {reason:#}\n", reason.goal),
        })?;
        Ok(if reason.kind == ReasonKind::Crowded {
            Verdict::Undecided
        } else {
            Verdict::Yes
        })
    }
}
