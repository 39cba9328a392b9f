//! Where each optional goal could go, for those who ask why it was left out.

use super::dispatch::Context;
use super::meter::Meter;
use super::openings::Openings;
use crate::model::{ComponentId, Model, TargetId};
use crate::options::Options;
use crate::search::Budget;
use crate::sketch::{Deferral, Footprint, Sketch, Style};
use crate::time::Range;
use hashbrown::HashMap;

/// A time at which a goal could be had if nothing else were in its way. It proves nothing.
#[derive(Clone, Copy)]
pub(crate) struct Chance {
    pub span: Range,
    /// `None` if the goal could as well use other things.
    footprint: Option<Footprint>,
}

impl Chance {
    pub fn may_use(self, component: ComponentId) -> bool {
        self.footprint.is_none_or(|footprint| footprint.has(component))
    }
}

/// By goal, as far as the budget goes.
pub(crate) fn chances(model: &Model, options: &Options, budget: &Budget) -> HashMap<TargetId, Vec<Chance>> {
    let style = Style {
        caution: None,
        deferral: Deferral::Unbounded,
        overlap_functional: options.overlap_functional,
        may_update: true,
        may_plan: true,
    };
    let mut chances: HashMap<_, Vec<_>> = HashMap::new();
    let Some(mut sketch) = Sketch::new(model, style) else {
        return chances;
    };
    let openings = Openings::find(&mut Context {
        sketch: &mut sketch,
        meter: &mut Meter::new(budget, &|| true),
        rng: &mut fastrand::Rng::with_seed(options.seed),
    });
    for opening in openings.all() {
        let chance = Chance {
            span: opening.span,
            footprint: opening.step.window.map(|_| opening.usage.0),
        };
        for &goal in opening.step.task().map_or(&[][..], |task| sketch.targets(task)) {
            chances.entry(goal).or_default().push(chance);
        }
    }
    chances
}
