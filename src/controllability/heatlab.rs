//! Networks in the JSON of HEATlab's data sets. Bounds are rounded to six decimal places.

use super::Network;
use crate::decimal::PLACES;
use crate::syntax::source::{InputError, Source};
use crate::time::{INFINITY, LARGEST, Range};
use serde::Deserialize;

#[derive(Deserialize)]
struct File {
    constraints: Vec<Constraint>,
}

#[derive(Deserialize)]
struct Constraint {
    first_node: u64,
    second_node: u64,
    #[serde(rename = "type")]
    kind: Kind,
    min_duration: Bound,
    max_duration: Bound,
}

#[derive(Deserialize)]
enum Kind {
    #[serde(rename = "stc")]
    Requirement,
    #[serde(rename = "stcu")]
    Contingent,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "a bound is a number, \"inf\" or \"-inf\"")]
enum Bound {
    Number(f64),
    Text(String),
}

impl Bound {
    fn units(&self) -> Result<i64, String> {
        let number = match self {
            Self::Number(number) => *number,
            Self::Text(text) => text.trim().parse().map_err(|_| format!("`{text}` is not a bound"))?,
        };
        match (number * 10_f64.powi(PLACES as i32)).round() {
            units if units.abs() <= LARGEST as f64 => Ok(units as i64),
            _ if number.is_infinite() => Ok(number.signum() as i64 * INFINITY),
            _ => Err(format!("the bound {number:e} is beyond the limit of 10^9")),
        }
    }
}

pub(super) fn read(source: &Source) -> Result<Network, InputError> {
    let file: File = source.parse_json("a temporal network")?;
    let mut network = Network {
        places: PLACES,
        ..Network::default()
    };
    let mut add = |constraint: &Constraint| {
        let [from, to] =
            [constraint.first_node, constraint.second_node].map(|node| network.point(&format!("node {node}")));
        let range = Range::new(constraint.min_duration.units()?, constraint.max_duration.units()?);
        match constraint.kind {
            _ if range.lo == INFINITY || range.hi == -INFINITY => {
                return Err("no time meets an infinite bound".to_owned());
            }
            Kind::Requirement => network.stnu.require(from, to, range),
            Kind::Contingent => network.add_link(from, to, range)?,
        }
        Ok(())
    };
    for (at, constraint) in file.constraints.iter().enumerate() {
        add(constraint).map_err(|reason| InputError::new(source.name(), format!("constraint {}: {reason}", at + 1)))?;
    }
    network
        .checked()
        .map_err(|reason| InputError::new(source.name(), reason))
}
