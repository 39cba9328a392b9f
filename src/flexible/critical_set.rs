//! Tokens that can take a resource past a limit. A draft knows them as its tokens, and a partial plan as its slots.

use crate::model::{ComponentId, Limit, Model, Side};

/// One limit of one resource.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Gauge {
    pub resource: ComponentId,
    pub limit: Limit,
    /// How far the level may move from the initial one towards the limit.
    pub room: i64,
    /// The distance between the resource's limits, if it has both.
    pub capacity: Option<i64>,
    pub is_discrete: bool,
}

/// The level passes a limit if the `taken` tokens act while only the `given` ones have helped.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct CriticalSet<Id> {
    pub gauge: Gauge,
    /// For the balance test, the event at which the level is read.
    pub at: Option<(Id, Side)>,
    pub taken: Vec<Id>,
    pub given: Vec<Id>,
    /// If there are any, the level is measured from after these helpful tokens, when it is at best
    /// at its other limit. The set is then no peak either if one of the `taken` is no later than
    /// one of them.
    pub since: Vec<Id>,
}

impl Gauge {
    /// `None` if the limit cannot be broken.
    pub fn new(model: &Model, resource: ComponentId, limit: Limit) -> Option<Self> {
        let of = model.resource(resource)?;
        Some(Self {
            resource,
            limit,
            room: of.room(limit)?,
            capacity: of.greatest.zip(of.least).map(|(greatest, least)| greatest - least),
            is_discrete: of.discrete,
        })
    }
}

impl<Id: Copy> CriticalSet<Id> {
    /// The same set under other names. Tokens that have none are left out.
    pub fn renamed<New>(&self, name: impl Fn(Id) -> Option<New>) -> CriticalSet<New> {
        let names = |ids: &[Id]| ids.iter().filter_map(|&id| name(id)).collect();
        CriticalSet {
            gauge: self.gauge,
            at: self.at.and_then(|(id, side)| Some((name(id)?, side))),
            taken: names(&self.taken),
            given: names(&self.given),
            since: names(&self.since),
        }
    }
}
