//! The resolver for the key of a table, or an argument that a duration depends on, that has no value yet.
//!
//! Backends see only linear rows, and a squeeze can only be blamed on literals. So these are decided before either looks.

use crate::flaws::context::Context;
use crate::flaws::resolver::{Finding, Inspection, Resolver, Stage};

pub(super) struct Keys;

impl Resolver for Keys {
    fn inspect(&mut self, stage: Stage, cx: &mut Context, _: &mut Inspection) -> Option<Finding> {
        if stage != Stage::Demands {
            return None;
        }
        let open = cx.decisive_arguments().find(|&key| cx.lower(key) < cx.upper(key))?;
        Some(Finding::Undecided(vec![open.var]))
    }
}
