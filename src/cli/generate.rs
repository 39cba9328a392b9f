//! The commands that write models.

use super::output::{self, Destination};
use super::{Failure, Outcome, Verdict, input};
use clap::{Args, Subcommand};
use std::path::{Path, PathBuf};
use timeloom::generate::{self, Variant, Windows};
use timeloom::import::{Format, import};

/// Write a benchmark model, with its domain and problem in one text
#[derive(Args)]
#[command(
    after_help = "Examples:\n  timeloom generate satellite --variant complete --goals 100 -o satellite.ddl\n  timeloom generate suite -o domains"
)]
pub struct Generate {
    #[command(subcommand)]
    family: Family,
    /// Write the model here instead of to standard output; for the suite, a folder
    #[arg(short, long, value_name = "PATH", global = true)]
    output: Option<PathBuf>,
}

#[derive(Args)]
struct Size {
    /// How many observations, parts, pictures, shifts, racks, exposures, draws, calls or lots
    #[arg(long, value_name = "N", default_value_t = 3, value_parser = clap::value_parser!(u32).range(..=100_000))]
    goals: u32,
}

#[derive(Subcommand)]
enum Family {
    /// The ICAPS 2018 satellite: observations, downlinks and recharges
    Satellite {
        #[command(flatten)]
        size: Size,
        /// Which resources it has
        #[arg(long, value_enum, default_value = "complete")]
        variant: Variant,
        /// The pattern of the ground station's windows
        #[arg(long, value_enum, default_value = "1")]
        communication_windows: Windows,
        /// The pattern of the sun's windows
        #[arg(long, value_enum, default_value = "1")]
        recharge_windows: Windows,
    },
    /// Machines that share too little power: a discrete resource that binds
    Workshop(Size),
    /// A camera whose recorder overflows
    Recorder(Size),
    /// Generators that turn fuel into charge by their duration: coupled amounts
    Microgrid(Size),
    /// A hoist that carries racks through baths: greatest waits
    Plating(Size),
    /// A telescope with a filter wheel, flat fields that expire, and coolant that boils off
    Observatory(Size),
    /// Ships that keep islands in fuel: work that no goal names
    Tankers(Size),
    /// Fitters with more calls than they can make: priorities, appointments and a road map
    Callouts(Size),
    /// Vats with set-up times by colour: due times, costs and a final level
    Dyehouse(Size),
    /// Every instance of the project's benchmark, into a folder
    Suite,
}

impl Generate {
    pub fn run(self) -> Outcome {
        let model = match self.family {
            Family::Satellite {
                size,
                variant,
                communication_windows,
                recharge_windows,
            } => generate::satellite(variant, size.goals as usize, communication_windows, recharge_windows),
            Family::Workshop(size) => generate::workshop(size.goals as usize),
            Family::Recorder(size) => generate::recorder(size.goals as usize),
            Family::Microgrid(size) => generate::microgrid(size.goals as usize),
            Family::Plating(size) => generate::plating(size.goals as usize),
            Family::Observatory(size) => generate::observatory(size.goals as usize),
            Family::Tankers(size) => generate::tankers(size.goals as usize),
            Family::Callouts(size) => generate::callouts(size.goals as usize),
            Family::Dyehouse(size) => generate::dyehouse(size.goals as usize),
            Family::Suite => {
                return write_suite(
                    &self
                        .output
                        .ok_or_else(|| Failure::new("the suite is many files: name their folder with -o"))?,
                );
            }
        };
        let text = model.text();
        Destination::new(self.output.as_ref(), &[])?
            .write(&text)
            .map(|()| Verdict::Yes)
    }
}

fn write_suite(folder: &Path) -> Outcome {
    let files = generate::suite();
    for (name, text) in &files {
        let path = folder.join(name);
        let parent = path.parent().unwrap_or(folder);
        std::fs::create_dir_all(parent)
            .map_err(|error| Failure::new(format!("cannot make {}: {error}", parent.display())))?;
        Destination::new(Some(&path), &[])?.write(text)?;
    }
    output::tell(&format!("wrote {} files under {}\n", files.len(), folder.display()));
    Ok(Verdict::Yes)
}

/// Turn a scheduling benchmark file into DDL and PDL
#[derive(Args)]
#[command(after_help = "Example:\n  timeloom import j301_1.sm -o project.ddl")]
pub struct Import {
    /// The file
    file: PathBuf,
    /// Its format [default: by its extension]
    #[arg(long, value_enum)]
    from: Option<Format>,
    /// Write the model here instead of to standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl Import {
    pub fn run(self) -> Outcome {
        let unknown = || {
            Failure::new(format!(
                "{} does not end in .sm, .mm, .sch, .rcp, .jss or .fjs; name its format with --from",
                self.file.display()
            ))
        };
        let format = self.from.or(Format::of(&self.file)).ok_or_else(unknown)?;
        let destination = Destination::new(self.output.as_ref(), std::slice::from_ref(&self.file))?;
        destination
            .write(&import(&input::read(&self.file)?, format)?)
            .map(|()| Verdict::Yes)
    }
}
