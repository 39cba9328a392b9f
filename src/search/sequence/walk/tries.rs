//! Draws the changes of a walk, and tells the selector what came of them.

use super::rolling::LOOK_AHEAD;
use super::{Terms, Walk};
use crate::search::sequence::dispatch::Context;
use crate::search::sequence::neighbourhoods::{Change, Kind, Neighbourhood, Stores};
use crate::search::sequence::openings::Openings;
use crate::search::sequence::selector::Selector;
use crate::sketch::{Job, Supply};
use crate::time::Time;

/// The changes cross a sequence in about this many tries, or more slowly if it is short.
const TRIES_PER_CROSSING: usize = 400;
/// With a tail, they move on by one step in this many tries, or in so many that find nothing to change.
const TRIES_PER_STEP: f64 = 4.0;
const EMPTY_TRIES_PER_STEP: u8 = 64;
/// In units: what is hoped for from the room that a goal leaves in the tail.
const WORTH_OF_ADVANCING: f64 = 0.01;
/// The work of a try outside the sketch.
const WORK_PER_TRY: u64 = 10;

/// What the changes of all walks are drawn from.
pub(in crate::search::sequence) struct Choices {
    pub selector: Selector,
    pub openings: Openings,
    /// The supplies that an objective wants for the sake of a final level.
    pub favoured: Vec<Supply>,
}

impl Walk {
    /// Tries one change. A loss of about `temperature` units is accepted. `record` is the least makespan so far.
    /// Says whether it found one to try.
    pub fn try_one(&mut self, context: &mut Context, choices: &mut Choices, temperature: f64, record: Time) -> bool {
        self.look_from(context, self.cursor);
        // Steps can be added after the last.
        let can_add = !choices.favoured.is_empty() || choices.openings.all().next().is_some();
        let open = self.length_before_ending() + usize::from(can_add);
        if open == 0 {
            context.sketch.count_work(1);
            return false;
        }
        self.cursor %= open;
        let (arm, mut neighbourhood) = choices.selector.draw(context.rng);
        if self.is_rolling {
            neighbourhood.reach = neighbourhood.reach.min(LOOK_AHEAD / 2);
        }
        let change = self.change_at_cursor(context, choices, neighbourhood);
        let rng = &mut *context.rng;
        self.cursor += match (self.is_rolling, &change) {
            (true, Some(_)) => usize::from(rng.f64() * TRIES_PER_STEP < 1.0),
            (true, None) => usize::from(rng.u8(..EMPTY_TRIES_PER_STEP) == 0),
            (false, Some(_)) => rng.usize(..=1 + 2 * open / TRIES_PER_CROSSING),
            (false, None) => 1,
        };
        let Some(change) = change else {
            choices.selector.report(arm, 0.0, neighbourhood.reach as u64);
            context.sketch.count_work(1);
            return false;
        };
        let gauge = self.baseline.gauge;
        let terms = Terms {
            allowance: -temperature * gauge.unit * (1.0 - rng.f64()).ln(),
            record,
            may_preview: true,
        };
        let noise = (self.baseline.pace * rng.f64() * rng.f64()) as Time;
        let before_seeking = context.sketch.work();
        self.seek(context.sketch, change.from);
        let before = context.sketch.work();
        let gain = self.attempt(context, &change, noise, terms);
        let worth = |gain: f64| (gain / gauge.unit).clamp(0.0, 1.0).sqrt();
        if gauge.is_span {
            choices
                .selector
                .report(arm, worth(gain), context.sketch.work() - before + 1);
            return true;
        }
        let reward = match change.added {
            Some(Job::Task(task)) if neighbourhood.kind == Kind::Advance && !self.tail.has(task) => {
                worth(gain.max(gauge.unit * WORTH_OF_ADVANCING))
            }
            // What only takes back its own losses has gained nothing.
            _ if (-terms.allowance..0.0).contains(&gain) => -worth(-gain),
            _ => worth(gain),
        };
        choices
            .selector
            .report(arm, reward, context.sketch.work() - before_seeking + WORK_PER_TRY);
        true
    }

    fn change_at_cursor(
        &self,
        context: &mut Context,
        choices: &Choices,
        neighbourhood: Neighbourhood,
    ) -> Option<Change> {
        let records = &self.current.records[..self.length_before_ending()];
        let critical = self
            .current
            .critical
            .iter()
            .filter(|&&at| neighbourhood.is_critical && at >= self.cursor);
        let at = critical.copied().min().unwrap_or(self.cursor);
        let stores = Stores {
            openings: &choices.openings,
            is_optional: &|task| context.sketch.is_optional(task),
            is_kept: &|task| self.baseline.has(task) || self.tail.has(task),
            tail: &self.tail,
            favoured: &choices.favoured,
        };
        neighbourhood.change(records, at.min(records.len()), &stores, context.rng)
    }
}
