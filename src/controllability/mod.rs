//! Decides whether a plan, or a temporal network with uncertainty, is dynamically controllable.

mod graphml;
mod heatlab;
mod plan;

use crate::plan::{Answer, Plan};
use crate::stnu::{Link, PointId, Stnu};
use crate::syntax::source::{InputError, Source, escaped, is_space};
use crate::time::Range;
use hashbrown::HashMap;
use std::fmt;

/// Time points, requirements between them, and links whose durations the world picks.
#[derive(Clone, Debug, Default)]
pub struct Network {
    stnu: Stnu,
    names: Vec<String>,
    by_name: HashMap<String, PointId>,
    /// Times are in units of this decimal place.
    places: u32,
}

/// Requirements and links that no executive can cope with together.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Conflict {
    /// What the world picks.
    pub contingent: Vec<String>,
    /// What is required.
    pub required: Vec<String>,
}

impl Network {
    /// Reads a plan file, a network in HEATlab's JSON, or one in the CSTNU Tool's GraphML.
    pub fn from_source(source: &Source) -> Result<Self, InputError> {
        #[derive(serde::Deserialize)]
        struct Probe {
            constraints: Option<serde::de::IgnoredAny>,
        }
        if source.text().trim_start_matches(is_space).starts_with('<') {
            graphml::read(source)
        } else if source
            .parse_json::<Probe>("a plan file or a temporal network")?
            .constraints
            .is_some()
        {
            heatlab::read(source)
        } else {
            let plan = Answer::from_source(source)?
                .plan
                .ok_or_else(|| InputError::new(source.name(), "this file holds no plan"))?;
            plan::read(&plan).map_err(|reason| InputError::new(source.name(), reason))
        }
    }

    /// The network of a plan.
    pub fn from_plan(plan: &Plan) -> Result<Self, InputError> {
        plan::read(plan).map_err(|reason| InputError::new("the plan", reason))
    }

    /// Whether an executive that sees only the past, and may react at the instant of an observation, can always meet
    /// the requirements.
    pub fn check(&self) -> Result<(), Conflict> {
        let name = |point: PointId| &self.names[point.index()];
        let number = |units| crate::Decimal::from_units(units, self.places);
        self.stnu.check().map_err(|conflict| {
            let links = conflict.links.iter().map(|&link| self.stnu.links[link]);
            let link = |Link {
                            activation,
                            contingent,
                            duration,
                        }| {
                format!(
                    "{} comes {} to {} after {}",
                    name(contingent),
                    number(duration.lo),
                    number(duration.hi),
                    name(activation)
                )
            };
            let edges = conflict
                .edges
                .iter()
                .map(|&edge| self.stnu.edges[edge])
                .map(|edge| match edge.most {
                    0 => format!("{} is no later than {}", name(edge.to), name(edge.from)),
                    most if most > 0 => format!(
                        "{} is at most {} after {}",
                        name(edge.to),
                        number(most),
                        name(edge.from)
                    ),
                    most => format!(
                        "{} is at least {} after {}",
                        name(edge.from),
                        number(-most),
                        name(edge.to)
                    ),
                });
            Conflict {
                contingent: links.map(link).collect(),
                required: edges.collect(),
            }
        })
    }

    fn point(&mut self, name: &str) -> PointId {
        *self.by_name.entry_ref(name).or_insert_with(|| {
            self.names.push(escaped(name));
            self.stnu.add_point()
        })
    }

    fn add_link(&mut self, activation: PointId, contingent: PointId, duration: Range) -> Result<(), String> {
        let name = &self.names[contingent.index()];
        if duration.lo < 0 || duration.is_empty() || duration.upper().is_none() || activation == contingent {
            return Err(format!(
                "the contingent link to {name} must lead from another point, with bounds 0 <= least <= greatest < infinity"
            ));
        }
        self.stnu.links.push(Link {
            activation,
            contingent,
            duration,
        });
        Ok(())
    }

    /// Refuses a point that two links end at.
    fn checked(self) -> Result<Self, String> {
        let mut seen = vec![false; self.stnu.points];
        match self
            .stnu
            .links
            .iter()
            .find(|link| std::mem::replace(&mut seen[link.contingent.index()], true))
        {
            Some(link) => Err(format!(
                "two contingent links end at {}",
                self.names[link.contingent.index()]
            )),
            None => Ok(self),
        }
    }
}

impl fmt::Display for Conflict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (heading, lines) in [
            ("The world decides:", &self.contingent),
            ("No executive can then be sure of all of:", &self.required),
        ] {
            if !lines.is_empty() {
                writeln!(f, "{heading}\n  {}", lines.join("\n  "))?;
            }
        }
        Ok(())
    }
}
