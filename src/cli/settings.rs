//! The options of a search, as flags.

use clap::{Args, ValueEnum};
use indicatif::{ProgressBar, ProgressStyle};
use std::io::IsTerminal;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;
use timeloom::backend::{Auto, Backend, Lp, Native};
use timeloom::{Controllability, FlawOrder, Options, Profile, Progress, Resolver, Search};

/// A search shorter than this shows no progress.
const QUIET_TIME: Duration = Duration::from_millis(500);

#[derive(Clone, Copy, Default, ValueEnum)]
pub enum BackendName {
    /// The LP where amounts are coupled, and native elsewhere
    #[default]
    Auto,
    /// Exact propagation and branching; minimum cuts
    Native,
    /// Linear programs, confirmed in exact arithmetic
    Lp,
}

impl BackendName {
    pub fn backend(self) -> Arc<dyn Backend> {
        match self {
            Self::Auto => Arc::new(Auto::new()),
            Self::Native => Arc::new(Native::new()),
            Self::Lp => Arc::new(Lp::new()),
        }
    }
}

/// Reservoir resolvers in order of preference.
#[derive(Clone)]
pub struct Resolvers(pub Vec<Resolver>);

pub const ALL_RESOLVERS: &str = "schedule,update,plan";

pub fn parse_resolvers(text: &str) -> Result<Resolvers, String> {
    let mut resolvers = Vec::new();
    for word in text.split([',', '+']).map(str::trim) {
        match Resolver::from_str(word, true) {
            Ok(resolver) if resolvers.contains(&resolver) => return Err(format!("`{word}` is listed twice")),
            Ok(resolver) => resolvers.push(resolver),
            Err(_) => return Err(format!("`{word}` is none of {ALL_RESOLVERS}")),
        }
    }
    Ok(Resolvers(resolvers))
}

pub fn parse_seconds(text: &str) -> Result<Duration, String> {
    let seconds = text
        .parse::<f64>()
        .ok()
        .filter(|seconds| *seconds >= 0.0)
        .ok_or("give a number of seconds that is not negative")?;
    Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
}

fn parse_bytes(text: &str) -> Result<u64, String> {
    let (number, unit) = text.split_at(text.find(|c: char| c.is_ascii_alphabetic()).unwrap_or(text.len()));
    let shift = match unit.to_ascii_lowercase().trim_end_matches("ib").trim_end_matches('b') {
        "k" => Some(10),
        "m" => Some(20),
        "g" => Some(30),
        _ => unit.is_empty().then_some(20),
    };
    let size = number.trim().parse::<f64>().ok().filter(|size| *size > 0.0).zip(shift);
    size.map(|(size, shift)| (size * f64::from(1 << shift)) as u64)
        .ok_or("give a size such as 500M or 2G; a bare number is in MiB".to_owned())
}

/// How to search.
#[derive(Args)]
#[command(next_help_heading = "Strategy")]
pub struct Strategy {
    /// What chooses resource amounts and verifies levels
    #[arg(long, value_enum, default_value_t)]
    backend: BackendName,
    /// How partial plans are explored
    #[arg(long, value_enum, default_value_t)]
    search: Search,
    /// Which kinds of reservoir resolver are used, in which order
    #[arg(long, value_name = "LIST", value_parser = parse_resolvers, default_value = ALL_RESOLVERS)]
    resolvers: Resolvers,
    /// Which flaw is mended next [default: earliest for the learning search, else hierarchy]
    #[arg(long, value_enum)]
    flaw_order: Option<FlawOrder>,
    /// The test that resources must pass
    #[arg(long, value_enum, default_value_t)]
    profile: Profile,
}

/// What a plan must be, and how long to look for one.
#[derive(Args)]
#[command(next_help_heading = "Plans and limits")]
pub struct Demands {
    /// What the plan must leave to the world
    #[arg(long, value_enum, default_value_t)]
    controllability: Controllability,
    /// Accept only plans whose planned timelines run from the origin to the horizon
    #[arg(long)]
    closed: bool,
    /// Let functional timelines hold two values at once, as PLATINUm does
    #[arg(long)]
    overlap_functional: bool,
    /// Stop at the first plan
    #[arg(long)]
    first: bool,
    /// Stop after this long; `inf` for no limit
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds, default_value = "30")]
    time_limit: Duration,
    /// Stop after this many search steps; unlike a time limit, this repeats exactly
    #[arg(long, value_name = "N")]
    work_limit: Option<u64>,
    /// Stop when the process holds this much memory, such as 500M or 2G; a bare number is in MiB
    #[arg(long, value_name = "SIZE", value_parser = parse_bytes)]
    memory_limit: Option<u64>,
    /// Run this many searches side by side, sharing the best plan, bounds and learned clauses
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u16).range(1..=256))]
    threads: u16,
    /// Vary the search, and a simulation's draws
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub seed: u64,
}

impl Demands {
    pub fn options(&self) -> Options {
        let mut options = Options::default();
        options.controllability = self.controllability;
        options.closed = self.closed;
        options.overlap_functional = self.overlap_functional;
        options.first = self.first;
        options.seed = self.seed;
        options.work_limit = self.work_limit;
        options.memory_limit = self.memory_limit;
        options.threads = self.threads.into();
        options.time_limit = Some(self.time_limit);
        options
    }
}

impl Strategy {
    pub fn options(&self, demands: &Demands) -> Options {
        let mut options = demands.options();
        options.backend = self.backend.backend();
        options.resolvers = self.resolvers.0.clone();
        options.search = self.search;
        options.profile = self.profile;
        options.flaw_order = self.flaw_order;
        options
    }
}

/// A flag that Ctrl-C or a request to terminate sets. A second one ends the process at once.
pub fn cancel_on_interrupt() -> Arc<AtomicBool> {
    let flag = Arc::new(AtomicBool::new(false));
    for signal in [signal_hook::consts::SIGINT, signal_hook::consts::SIGTERM] {
        // Without a handler the signal still ends the process, only less gracefully.
        let _ = signal_hook::flag::register_conditional_default(signal, flag.clone());
        let _ = signal_hook::flag::register(signal, flag.clone());
    }
    flag
}

/// On a terminal, has a long search show how far it has got.
pub fn show_progress(options: &mut Options) -> Option<ProgressBar> {
    let bar = std::io::stderr()
        .is_terminal()
        .then(|| ProgressBar::new_spinner().with_style(ProgressStyle::default_spinner()))?;
    let shown = bar.clone();
    options.on_progress = Some(Arc::new(
        move |Progress {
                  best,
                  lower_bound,
                  objective,
                  elapsed,
                  ..
              }| {
            if elapsed >= QUIET_TIME {
                let best = best.map_or("no plan yet".to_owned(), |makespan| format!("best makespan {makespan}"));
                let state = match objective {
                    Some([value, bound]) => format!("best {value}, bound {bound}"),
                    None => format!("{best}, bound {lower_bound}"),
                };
                shown.set_message(format!("{state}, {:.1} s (Ctrl-C stops)", elapsed.as_secs_f64()));
                shown.tick();
            }
        },
    ));
    Some(bar)
}
