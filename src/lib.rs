//! A timeline-based planner and scheduler.
//!
//! Load a [`Model`] from DDL and PDL, or [build](blueprint) one, and [`solve`] it. The [`Plan`] is flexible: its tokens
//! have ranges of times, and it is valid in every schedule that it admits.
//!
//! ```
//! use timeloom::{Model, Options, Status, solve};
//!
//! let model = Model::from_text(
//!     "DOMAIN Kitchen {
//!        TEMPORAL_MODULE time = [0, 60], 0;
//!        COMP_TYPE SingletonStateVariable Oven(Off(), Bake()) {
//!          VALUE Off() [1, +INF] MEETS { Bake(); }
//!          VALUE Bake() [20, 25] MEETS { Off(); }
//!        }
//!        COMPONENT Stove { FLEXIBLE state() } : Oven;
//!      }
//!      PROBLEM Bread (DOMAIN Kitchen) {
//!        first <goal> Stove.state.Bake();
//!        second <goal> Stove.state.Bake();
//!      }",
//! )?;
//! let answer = solve(&model, &Options::default()).answer;
//! assert_eq!(answer.status, Status::Optimal);
//! assert_eq!(answer.plan.map(|plan| plan.makespan), Some(41));
//! # Ok::<(), timeloom::Diagnostics>(())
//! ```
//!
//! The library never prints, and reports bad input as errors. Its default feature `cli` builds the `timeloom` binary;
//! turn it off to embed the library, and turn `lp` on for the LP backend.

#[doc(hidden)]
pub mod audit;
pub mod backend;
pub mod blueprint;
pub mod builder;
pub mod controllability;
pub mod execution;
pub mod generate;
pub mod import;
pub mod plan;
pub mod report;

mod clock;
mod decimal;
mod engine;
mod explain;
mod flaws;
mod flexible;
mod inference;
mod model;
mod objective;
mod options;
mod resume;
mod search;
mod sketch;
mod stnu;
mod syntax;
mod table;
mod time;
mod validate;

pub use clock::{Clock, TimeUnit};
pub use decimal::{Decimal, DecimalError};
pub use explain::{NotDropped, explain, solve_and_explain, why, why_all};
pub use model::Model;
pub use options::{FlawOrder, Options, Profile, Progress, Resolver, Search};
pub use plan::{Answer, Controllability, Plan, Status};
pub use search::{Outcome, Statistics, Stop, Stuck, solve};
pub use syntax::diagnostic::{Diagnostic, Diagnostics};
pub use syntax::outline::Outline;
pub use syntax::source::{InputError, Source};
pub use time::{Range, Time};
pub use validate::{Levels, Violation, validate, validate_with};
