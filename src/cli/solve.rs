//! `timeloom solve`.

use super::inspect::Picture;
use super::output::{self, Destination};
use super::settings::{self, Demands, Strategy};
use super::{Outcome, Verdict, input};
use clap::{Args, ValueEnum};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;
use timeloom::{Answer, Options, Plan, Status, Stop, report};

#[derive(Clone, Copy, Default, PartialEq, ValueEnum)]
enum Format {
    /// For people
    #[default]
    Text,
    /// The plan file
    Json,
    /// As PLATINUm exports plans
    Platinum,
    /// The earliest schedule
    Csv,
}

/// Find the flexible plan that is best by the model's objectives, or else shortest
#[derive(Args)]
#[command(after_help = "Examples:
  timeloom solve domain.ddl problem.pdl
  timeloom solve model.ddl --controllability dynamic --format json -o plan.json
  timeloom solve project.sm --threads 2 --time-limit 60 --report plan.html")]
pub struct Solve {
    /// The domain and the problem, in one file or two; or a scheduling benchmark (.sm, .mm, .sch, .rcp, .jss, .fjs)
    #[arg(value_name = "FILE", required = true, num_args = 1..=2)]
    files: Vec<PathBuf>,
    /// The form of the result [default: json or csv if -o names such a file, else text]
    #[arg(long, value_enum)]
    format: Option<Format>,
    /// Write the result here instead of to standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Also draw the plan: an HTML page, or .svg or .csv by the file's extension
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    /// Start from this plan: if it is still valid the answer is no worse, and otherwise what can stay does
    #[arg(long, value_name = "PLAN.json")]
    start_from: Option<PathBuf>,
    /// Print counts of flaws, mends, conflicts and backend calls, and the time of each phase
    #[arg(long)]
    stats: bool,
    /// Do not look for the reason why a problem is unsolvable, or why goals are dropped
    #[arg(long)]
    no_explain: bool,
    #[command(flatten)]
    strategy: Strategy,
    #[command(flatten)]
    demands: Demands,
}

impl Solve {
    pub fn run(self) -> Outcome {
        let started = Instant::now();
        let destination = Destination::new(self.output.as_ref(), &self.files)?;
        let used: Vec<_> = self.files.iter().chain(&self.output).cloned().collect();
        let picture = self
            .report
            .as_ref()
            .map(|path| Destination::new(Some(path), &used).map(|to| (Picture::of(path), to)))
            .transpose()?;
        let model = input::load_problem(&self.files)?;
        let (mut options, reading) = (self.strategy.options(&self.demands), started.elapsed());
        options.start_from = self.starting_plan()?.map(Arc::new);
        options.time_limit = options.time_limit.map(|limit| limit.saturating_sub(started.elapsed()));
        options.cancel = Some(settings::cancel_on_interrupt());
        let progress = settings::show_progress(&mut options);
        let solve = if self.no_explain {
            timeloom::solve
        } else {
            timeloom::solve_and_explain
        };
        let mut outcome = solve(&model, &options);
        progress.inspect(|bar| bar.finish_and_clear());
        outcome.statistics.phases.insert(0, ("read".to_owned(), reading));
        self.deliver(&outcome.answer, &destination)?;
        if let Some(((picture, to), plan)) = picture.zip(outcome.answer.plan.as_ref()) {
            to.write(&picture.draw(&model, plan)?)?;
        }
        output::tell(&advice(&outcome, &options));
        if self.stats {
            output::tell(&outcome.statistics.to_string());
        }
        Ok(if outcome.answer.status == Status::Unknown {
            Verdict::Undecided
        } else {
            outcome.answer.plan.is_some().into()
        })
    }

    fn starting_plan(&self) -> Outcome<Option<Plan>> {
        let Some(path) = &self.start_from else { return Ok(None) };
        input::refuse_second_stdin(self.files.iter().chain([path]))?;
        let plan = input::load_answer(path)?.plan;
        if plan.is_none() {
            output::tell("note: the file of --start-from holds no plan, so the search starts afresh\n");
        }
        Ok(plan)
    }

    fn deliver(&self, answer: &Answer, destination: &Destination) -> Outcome<()> {
        let by_extension = || Format::from_str(self.output.as_ref()?.extension()?.to_str()?, true).ok();
        let text = match (self.format.or_else(by_extension).unwrap_or_default(), &answer.plan) {
            (Format::Text, _) => report::text(answer, true),
            (Format::Json, _) => answer.to_json(),
            (Format::Platinum, Some(plan)) => report::platinum(plan),
            (Format::Csv, Some(plan)) => report::csv(plan),
            // These forms cannot say that there is no plan.
            (_, None) => {
                output::tell(&report::text(answer, false));
                return Ok(());
            }
        };
        if let Some(old) = destination.existing_file().filter(|_| answer.status == Status::Unknown) {
            output::tell(&format!(
                "note: there is no answer, so {} is left as it was\n",
                old.display()
            ));
            return output::print(&text);
        }
        // A plan may have taken long to find, so it is not lost with its file.
        destination
            .write(&text)
            .inspect_err(|_| _ = output::print(&text).map_err(drop))
    }
}

/// How far a search that was cut short got, and what to try.
fn advice(outcome: &timeloom::Outcome, options: &Options) -> String {
    if let Some(violation) = &outcome.withheld {
        return format!(
            "error: the plan that was found is invalid and is withheld, which is a defect in Timeloom: {}\n",
            violation.message
        );
    }
    if let Some(bound) = outcome.beaten_bound {
        return format!(
            "error: the plan is valid but beats the bound of {bound} that was proved, which is a defect in Timeloom; \
             the proof is withdrawn\n"
        );
    }
    let Some(stop) = outcome.stop else { return String::new() };
    let (timeloom::Statistics { work, conflicts, .. }, bound) = (&outcome.statistics, outcome.lower_bound);
    let by_makespan = |best: String| format!("{best}, and no plan has a makespan below {bound}");
    let best = match &outcome.answer.plan {
        None => by_makespan("no plan was found".to_owned()),
        Some(plan) => match plan.objectives.iter().find(|objective| !objective.is_proved()) {
            Some(open) => open.to_string(),
            None => by_makespan(format!("the best makespan is {}", plan.makespan)),
        },
    };
    let is_lost = outcome.answer.plan.is_none();
    let ideas = [
        (stop == Stop::Time, "a longer --time-limit"),
        (stop == Stop::Work, "a higher --work-limit"),
        (stop == Stop::Memory, "a higher --memory-limit"),
        (
            outcome.statistics.backend_fallbacks > 0 && options.backend.name() != "lp",
            "--backend lp",
        ),
        (
            matches!(stop, Stop::Time | Stop::Work) && options.threads == 1,
            "--threads 2",
        ),
        (
            options.search != timeloom::Search::Learning && is_lost,
            "--search learning",
        ),
        (options.resolvers.len() < 3, "all three --resolvers"),
        (options.profile == timeloom::Profile::Balance, "--profile exact"),
        (
            options.controllability == timeloom::Controllability::Dynamic && is_lost,
            "--controllability pseudo, and `timeloom controllability` on that plan to see what conflicts",
        ),
        (options.closed && is_lost, "leaving out --closed"),
        (
            is_lost && !matches!(stop, Stop::Cancelled | Stop::Incomplete),
            "fewer goals or a shorter horizon",
        ),
    ];
    let ideas: Vec<_> = ideas.iter().filter(|idea| idea.0).map(|idea| idea.1).collect();
    let help = if ideas.is_empty() {
        String::new()
    } else {
        format!("help: try {}\n", ideas.join(", or "))
    };
    let stuck = outcome
        .stuck
        .as_ref()
        .map_or(String::new(), |stuck| format!("note: {stuck}\n"));
    format!("note: {stop} after {work} steps and {conflicts} conflicts: {best}\n{stuck}{help}")
}
