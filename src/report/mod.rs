//! Plans for people and for other tools: text, charts, CSV, PLATINUm's export format, and differences.

mod axis;
mod band;
mod bars;
mod chart;
mod diff;
mod groups;
mod html;
mod levels;
mod overview;
mod platinum;
mod schedule;
mod svg;
mod text;

pub use diff::{Difference, diff};
pub use html::{html, html_beside};
pub use levels::{LevelStep, levels};
pub use platinum::platinum;
pub use schedule::{as_text_cell, csv};
pub use svg::svg;
pub use text::{summary, text};
