//! The commands that look at a model or a plan without searching.

use super::output::{self, Destination};
use super::settings::BackendName;
use super::{Failure, Outcome, Verdict, input};
use clap::{Args, ValueEnum};
use std::path::{Path, PathBuf};
use timeloom::controllability::Network;
use timeloom::plan::Objective;
use timeloom::{Levels, Model, Plan, report};

#[derive(Clone, Copy, Default, ValueEnum)]
pub enum TextOrJson {
    /// For people
    #[default]
    Text,
    /// For programs
    Json,
}

/// Say whether a plan is valid in every schedule that it admits, and if not, why
#[derive(Args)]
#[command(after_help = "Example:\n  timeloom validate domain.ddl problem.pdl plan.json")]
pub struct Validate {
    /// The domain and the problem, in one file or two, and then the plan file
    #[arg(value_name = "FILE", required = true, num_args = 2..=3)]
    files: Vec<PathBuf>,
    /// What verifies each resource's lowest and highest level
    #[arg(long, value_enum, default_value_t)]
    backend: BackendName,
}

impl Validate {
    pub fn run(self) -> Outcome {
        let ((model, plan), backend) = (input::load_with_plan(&self.files)?, self.backend.backend());
        let verdict = timeloom::validate_with(&model, &plan, &*backend);
        let level = |Levels {
                         component,
                         lowest,
                         highest,
                         confirmed,
                         ..
                     }: &Levels| {
            let how = if *confirmed {
                "verified by"
            } else {
                "by minimum cut; not confirmed by"
            };
            format!("{component}: level {lowest} to {highest} ({how} {})\n", backend.name())
        };
        // Only the values can be checked, and not the bounds.
        let value = |objective: &Objective| format!("{} {}: {}\n", objective.sense, objective.text, objective.value);
        output::print(&match &verdict {
            Ok(levels) => format!(
                "valid: makespan {}; controllability: {}\n{}{}",
                plan.makespan,
                plan.controllability,
                plan.objectives.iter().map(value).collect::<String>(),
                levels.iter().map(level).collect::<String>()
            ),
            Err(violation) => format!("invalid: {violation}\n"),
        })?;
        Ok(verdict.is_ok().into())
    }
}

/// Report errors and likely mistakes in a model without solving it
#[derive(Args)]
#[command(after_help = "Example:\n  timeloom check domain.ddl problem.pdl")]
pub struct Check {
    /// The domain, and perhaps the problem, in one file or two
    #[arg(value_name = "FILE", required = true, num_args = 1..=2)]
    files: Vec<PathBuf>,
}

impl Check {
    pub fn run(self) -> Outcome {
        let model = input::load(&self.files)?;
        let warnings = model.lint();
        output::tell(&warnings.to_string());
        let count = warnings.warning_count();
        output::print(&format!(
            "{}: no errors, {count} warning{}\n",
            model.name(),
            if count == 1 { "" } else { "s" }
        ))
        .map(|()| Verdict::Yes)
    }
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Picture {
    /// A page that zooms, and works offline
    Html,
    /// An image of the part where things happen
    Svg,
    /// The earliest schedule
    Csv,
}

impl Picture {
    pub fn of(path: &Path) -> Self {
        let Some(extension) = path.extension().and_then(|extension| extension.to_str()) else {
            return Self::Html;
        };
        Self::from_str(extension, true).unwrap_or_else(|_| {
            if !extension.eq_ignore_ascii_case("htm") {
                output::tell(&format!(
                    "warning: {} gets an HTML page; the other forms are .svg and .csv\n",
                    path.display()
                ));
            }
            Self::Html
        })
    }

    pub fn draw(self, model: &Model, plan: &Plan) -> Outcome<String> {
        let drawn = match self {
            Self::Html => report::html(model, plan),
            Self::Svg => report::svg(model, plan),
            Self::Csv => Ok(report::csv(plan)),
        };
        drawn.map_err(undrawable)
    }
}

fn undrawable(violation: timeloom::Violation) -> Failure {
    Failure::new(format!("this plan cannot be drawn for this model: {violation}"))
}

/// Draw a plan
#[derive(Args)]
#[command(
    after_help = "Examples:\n  timeloom report domain.ddl problem.pdl plan.json -o plan.html\n  timeloom report model.ddl plan.json -o plan.svg\n  timeloom report model.ddl new.json --beside old.json -o changes.html"
)]
pub struct Report {
    /// The domain and the problem, in one file or two, and then the plan file
    #[arg(value_name = "FILE", required = true, num_args = 2..=3)]
    files: Vec<PathBuf>,
    /// Write the picture here instead of to standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// The form of the picture [default: by the file's extension, else html]
    #[arg(long, value_enum)]
    format: Option<Picture>,
    /// Show an older plan beside it on the page, and mark what has changed
    #[arg(long, value_name = "OLD.json")]
    beside: Option<PathBuf>,
}

impl Report {
    pub fn run(self) -> Outcome {
        let files: Vec<_> = self.files.iter().chain(&self.beside).cloned().collect();
        input::refuse_second_stdin(&files)?;
        let destination = Destination::new(self.output.as_ref(), &files)?;
        let (model, plan) = input::load_with_plan(&self.files)?;
        let picture = match (
            self.format
                .or(self.output.as_deref().map(Picture::of))
                .unwrap_or(Picture::Html),
            &self.beside,
        ) {
            (form, None) => form.draw(&model, &plan)?,
            (Picture::Html, Some(old)) => {
                report::html_beside(&model, &input::load_plan(old)?, &plan).map_err(undrawable)?
            }
            (_, Some(_)) => return Err(Failure::new("only the HTML page shows a plan --beside another")),
        };
        if let Err(violation) = timeloom::validate(&model, &plan) {
            output::tell(&format!("warning: the plan is not valid: {}\n", violation.message));
        }
        destination.write(&picture).map(|()| Verdict::Yes)
    }
}

/// Say what changed between two plan files
#[derive(Args)]
#[command(after_help = "Example:\n  timeloom diff old.json new.json")]
pub struct Diff {
    /// The plan file before
    old: PathBuf,
    /// The plan file after
    new: PathBuf,
    /// The form of the result
    #[arg(long, value_enum, default_value_t)]
    format: TextOrJson,
    /// Exit with status 1 if anything changed
    #[arg(long)]
    exit_code: bool,
}

impl Diff {
    pub fn run(self) -> Outcome {
        input::refuse_second_stdin([&self.old, &self.new])?;
        let changes = report::diff(&input::load_answer(&self.old)?, &input::load_answer(&self.new)?);
        output::print(&match self.format {
            TextOrJson::Json => output::to_json(&changes)?,
            TextOrJson::Text if changes.is_empty() => "no change\n".to_owned(),
            TextOrJson::Text => changes.iter().map(|change| format!("{change}\n")).collect(),
        })?;
        Ok((changes.is_empty() || !self.exit_code).into())
    }
}

/// Decide whether a plan or a temporal network is dynamically controllable
#[derive(Args)]
#[command(after_help = "Examples:\n  timeloom controllability plan.json\n  timeloom controllability network.stnu")]
pub struct Controllability {
    /// A plan file, a network in HEATlab's JSON, or one in the CSTNU Tool's GraphML
    file: PathBuf,
    /// The form of the result
    #[arg(long, value_enum, default_value_t)]
    format: TextOrJson,
}

impl Controllability {
    pub fn run(self) -> Outcome {
        let conflict = Network::from_source(&input::read(&self.file)?)?.check().err();
        output::print(&match (self.format, &conflict) {
            (TextOrJson::Json, _) => {
                output::to_json(&serde_json::json!({"controllable": conflict.is_none(), "conflict": conflict}))?
            }
            (TextOrJson::Text, None) => "dynamically controllable\n".to_owned(),
            (TextOrJson::Text, Some(conflict)) => format!("not dynamically controllable\n{conflict}"),
        })?;
        Ok(conflict.is_none().into())
    }
}
