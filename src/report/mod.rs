//! Plans for people and for other tools: text, charts, CSV, PLATINUm's export format, and differences.

mod axis;
mod chart;
mod diff;
mod html;
mod platinum;
mod schedule;
mod svg;
mod text;

pub use diff::{Difference, diff};
pub use html::html;
pub use platinum::platinum;
pub use schedule::{as_text_cell, csv};
pub use svg::svg;
pub use text::{summary, text};
