//! `timeloom compare`: runs configurations over problems.

mod charts;
mod discover;
mod rows;
mod table;

use super::output::{self, Destination};
use super::settings::{self, ALL_RESOLVERS, BackendName, Demands, Resolvers, parse_resolvers};
use super::{Failure, Outcome, Verdict, input};
use clap::{Args, ValueEnum};
use discover::Problem;
use indicatif::{ProgressBar, ProgressStyle};
use rows::Row;
use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use table::Grouping;
use timeloom::{FlawOrder, Options, Profile, Search};

#[derive(Clone, Copy, Default, ValueEnum)]
enum Format {
    /// A summary for each configuration
    #[default]
    Table,
    /// A row for each run
    Csv,
    /// A row for each run; `--baseline` reads this
    Json,
}

/// Run several configurations over many problems and tabulate them
#[derive(Args)]
#[command(after_help = "Examples:
  timeloom compare domains/satellite --search dfs,greedy --by goals
  timeloom compare domains --backend native,lp --jobs 2 --charts charts.svg
  timeloom compare domains --resolvers schedule,update,plan --resolvers plan,schedule,update
  timeloom compare domains --format json -o baseline.json
  timeloom compare domains --baseline baseline.json")]
pub struct Compare {
    /// Files, or folders to search. A problem goes with the nearest domain of the name that it gives
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,
    /// The form of the result
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    /// Split the table's summaries
    #[arg(long, value_enum)]
    by: Option<Grouping>,
    /// Write the result here instead of to standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Also draw problems solved against time, and time by number of goals, as SVG
    #[arg(long, value_name = "FILE")]
    charts: Option<PathBuf>,
    /// Exit with status 1 if any answer is worse than in this saved JSON result
    #[arg(long, value_name = "FILE")]
    baseline: Option<PathBuf>,
    /// How many runs at a time
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u16).range(1..=256))]
    jobs: u16,
    /// The backends to compare
    #[arg(
        long,
        value_enum,
        value_delimiter = ',',
        default_value = "auto",
        help_heading = "Configurations"
    )]
    backend: Vec<BackendName>,
    /// The searches to compare
    #[arg(
        long,
        value_enum,
        value_delimiter = ',',
        default_value = "learning",
        help_heading = "Configurations"
    )]
    search: Vec<Search>,
    /// The resource tests to compare
    #[arg(
        long,
        value_enum,
        value_delimiter = ',',
        default_value = "exact",
        help_heading = "Configurations"
    )]
    profile: Vec<Profile>,
    /// The flaw orders to compare [default: each search's own]
    #[arg(long, value_enum, value_delimiter = ',', help_heading = "Configurations")]
    flaw_order: Vec<FlawOrder>,
    /// An order of reservoir resolvers; give the option again for each further order
    #[arg(long, value_name = "LIST", value_parser = parse_resolvers, default_value = ALL_RESOLVERS, help_heading = "Configurations")]
    resolvers: Vec<Resolvers>,
    #[command(flatten)]
    demands: Demands,
}

fn word(value: &impl ValueEnum) -> String {
    value
        .to_possible_value()
        .map_or(String::new(), |value| value.get_name().to_owned())
}

/// Names only what differs from the defaults, beside the search and the backend.
fn name(options: &Options) -> String {
    let resolvers: Vec<_> = options.resolvers.iter().map(word).collect();
    let others = [
        (options.profile != Profile::default()).then(|| word(&options.profile)),
        options.flaw_order.as_ref().map(word),
        (options.resolvers != Options::default().resolvers).then(|| resolvers.join("+")),
    ];
    [word(&options.search), options.backend.name().to_owned()]
        .into_iter()
        .chain(others.into_iter().flatten())
        .collect::<Vec<_>>()
        .join(" ")
}

/// Each configuration once for each value.
fn vary<T>(configurations: Vec<Options>, values: &[T], set: impl Fn(&mut Options, &T)) -> Vec<Options> {
    let with = |options: &Options, value| {
        let mut options = options.clone();
        set(&mut options, value);
        options
    };
    if values.is_empty() {
        configurations
    } else {
        configurations
            .iter()
            .flat_map(|options| values.iter().map(|value| with(options, value)))
            .collect()
    }
}

impl Compare {
    fn configurations(&self, base: Options) -> Vec<(String, Options)> {
        let all = vary(vec![base], &self.search, |options, &search| options.search = search);
        let all = vary(all, &self.backend, |options, backend| {
            options.backend = backend.backend()
        });
        let all = vary(all, &self.profile, |options, &profile| options.profile = profile);
        let all = vary(all, &self.flaw_order, |options, &order| {
            options.flaw_order = Some(order)
        });
        let all = vary(all, &self.resolvers, |options, resolvers| {
            options.resolvers.clone_from(&resolvers.0)
        });
        let mut seen = hashbrown::HashSet::new();
        all.into_iter()
            .map(|options| (name(&options), options))
            .filter(|named| seen.insert(named.0.clone()))
            .collect()
    }

    pub fn run(self) -> Outcome {
        let problems = discover::problems(&self.paths)?;
        let mut used: Vec<_> = problems
            .iter()
            .flat_map(|problem| problem.files.clone())
            .chain(self.baseline.clone())
            .collect();
        let destination = Destination::new(self.output.as_ref(), &used)?;
        used.extend(self.output.clone());
        let charts = self
            .charts
            .as_ref()
            .map(|path| Destination::new(Some(path), &used))
            .transpose()?;
        let baseline = self
            .baseline
            .as_ref()
            .map(|path| rows::read_baseline(&input::read(path)?))
            .transpose()?;
        let mut base = self.demands.options();
        let cancel = base.cancel.insert(settings::cancel_on_interrupt()).clone();
        let rows = self.run_all(&problems, &self.configurations(base), || cancel.load(Relaxed));
        let mut findings = rows::contradictions(&rows);
        let text = match self.format {
            Format::Table => table::summarise(&rows, self.by),
            Format::Csv => rows::to_csv(&rows)?,
            Format::Json => rows::to_json(&rows, &findings)?,
        };
        if cancel.load(Relaxed) {
            output::tell("note: interrupted, so only the runs that ended are shown, and no file is written\n");
            return output::print(&text).map(|()| Verdict::Undecided);
        }
        destination.write(&text)?;
        charts.map_or(Ok(()), |charts| charts.write(&charts::draw(&rows)))?;
        output::tell(&rows::errors(&rows));
        if let Some(baseline) = baseline {
            findings.extend(
                rows::regressions(&baseline, &rows)
                    .ok_or_else(|| Failure::new("the baseline has none of these runs"))?,
            );
        }
        findings
            .iter()
            .for_each(|finding| output::tell(&format!("{finding}\n")));
        Ok(findings.is_empty().into())
    }

    fn run_all(
        &self,
        problems: &[Problem],
        configurations: &[(String, Options)],
        is_cancelled: impl Fn() -> bool + Sync,
    ) -> Vec<Row> {
        let runs: Vec<_> = problems
            .iter()
            .flat_map(|problem| configurations.iter().map(move |configuration| (problem, configuration)))
            .collect();
        let style = ProgressStyle::with_template("{bar:40} {pos}/{len} runs, {elapsed}")
            .unwrap_or_else(|_| ProgressStyle::default_bar());
        let (bar, next) = (
            ProgressBar::new(runs.len() as u64).with_style(style),
            AtomicUsize::new(0),
        );
        let work = || {
            let taken = std::iter::repeat_with(|| next.fetch_add(1, Relaxed)).map_while(|at| Some((at, runs.get(at)?)));
            let rows = taken.map(|(at, (problem, (name, options)))| (at, Row::measure(problem, name, options)));
            rows.take_while(|_| !is_cancelled())
                .inspect(|_| bar.inc(1))
                .collect::<Vec<_>>()
        };
        let mut rows: Vec<_> = std::thread::scope(|scope| {
            let workers: Vec<_> = (0..self.jobs).map(|_| scope.spawn(work)).collect();
            workers
                .into_iter()
                .flat_map(|worker| worker.join().unwrap_or_default())
                .collect()
        });
        bar.finish_and_clear();
        rows.sort_by_key(|row| row.0);
        rows.into_iter().map(|row| row.1).collect()
    }
}
