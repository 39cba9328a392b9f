//! Large-neighbourhood search over sequences, in phases of two kinds that share the work by what they gain.
//!
//! A *cooling* changes the sequence here and there, and accepts smaller and smaller losses. A *rebuild* runs a beam
//! along it from start to end. Each phase is longer than the last of its kind, so any time limit is used well.

use super::beam::Beam;
use super::dispatch::Context;
use super::measure::Sequence;
use super::selector::Selector;
use super::supplies;
use super::walk::Walk;
use crate::sketch::Sketch;

/// The tries for each step of the sequence in the first cooling, and the width of the first beam.
const FIRST_TRIES_PER_STEP: f64 = 4.0;
const FIRST_WIDTH: f64 = 12.0;
/// The losses, in paces, that successive coolings accept at first.
const TEMPERATURES: [f64; 4] = [0.05, 0.3, 0.15, 0.6];
/// How much longer a phase is than the last of its kind.
const GROWTH: f64 = 1.5;
/// What a kind of phase has gained fades by this factor with each phase of either kind.
const MEMORY: f64 = 0.7;
/// The least share of the work for each kind.
const LEAST_SHARE: f64 = 0.25;
/// A cooling tidies the sequence after this many tries for each of its steps.
const TRIES_PER_TIDYING: u64 = 4;
/// The widest beam, which bounds the memory of a rebuild.
const WIDEST: f64 = 2000.0;

enum Phase {
    Cooling {
        walk: Box<Walk>,
        tries: u64,
        length: u64,
        temperature: f64,
    },
    Rebuild(Beam),
}

/// What is known of one kind of phase.
#[derive(Default)]
struct Account {
    /// For a cooling, the tries for each step of the sequence. For a rebuild, the width of the beam.
    effort: f64,
    phases: usize,
    gain: f64,
    work: f64,
}

pub(super) struct Improver {
    pub best: Sequence,
    phase: Phase,
    /// The best energy and the sketch's work when the phase began.
    began: (f64, u64),
    coolings: Account,
    rebuilds: Account,
    selector: Selector,
}

impl Improver {
    pub fn new(best: Sequence, sketch: &Sketch) -> Self {
        let coolings = Account {
            effort: FIRST_TRIES_PER_STEP,
            ..Account::default()
        };
        Self {
            phase: cooling(&best, &coolings),
            began: (best.energy, sketch.work()),
            coolings,
            rebuilds: Account {
                effort: FIRST_WIDTH,
                ..Account::default()
            },
            selector: Selector::new(best.records.len()),
            best,
        }
    }

    /// Gives the sketch the best sequence, without what its supplies give in vain.
    pub fn show_best(&mut self, context: &mut Context) {
        let mut walk = Walk::new(self.best.clone());
        walk.tidy(context, false);
        if walk.current.is_better_than(&self.best) {
            self.best = walk.current;
        }
        context.sketch.truncate(0);
        supplies::repeat(context.sketch, &self.best.records);
        self.lose_sketch();
    }

    /// The sketch has been put to another use. Goes on from what it holds, if that is better than the best.
    pub fn consider(&mut self, sketch: &Sketch) {
        self.lose_sketch();
        let other = Sequence::of(sketch);
        if other.is_better_than(&self.best) {
            self.best = other;
            self.phase = cooling(&self.best, &self.coolings);
            self.began = (self.best.energy, sketch.work());
        }
    }

    fn lose_sketch(&mut self) {
        match &mut self.phase {
            Phase::Cooling { walk, .. } => walk.lose_sketch(),
            Phase::Rebuild(beam) => beam.lose_sketch(),
        }
    }

    /// Tries one change.
    pub fn advance(&mut self, context: &mut Context) {
        let goes_on = match &mut self.phase {
            Phase::Cooling {
                walk,
                tries,
                length,
                temperature,
            } => {
                if tries.is_multiple_of(TRIES_PER_TIDYING * self.best.records.len() as u64 + 1) {
                    walk.tidy(context, false);
                    walk.tidy(context, true);
                }
                *tries += 1;
                let left = 1.0 - *tries as f64 / *length as f64;
                walk.try_one(context, &mut self.selector, *temperature * left * left, self.best.score);
                if walk.current.is_better_than(&self.best) {
                    self.best = walk.current.clone();
                }
                tries < length
            }
            Phase::Rebuild(beam) => beam.advance(context),
        };
        if !goes_on {
            self.turn(context);
        }
    }

    /// Ends a phase, and begins one of the kind that is behind its share.
    fn turn(&mut self, context: &mut Context) {
        let sketch = &*context.sketch;
        for account in [&mut self.coolings, &mut self.rebuilds] {
            account.gain *= MEMORY;
            account.work *= MEMORY;
        }
        let account = match self.phase {
            Phase::Cooling { .. } => &mut self.coolings,
            Phase::Rebuild(_) => {
                let rebuilt = Sequence::of(sketch);
                if rebuilt.is_better_than(&self.best) {
                    self.best = rebuilt;
                }
                &mut self.rebuilds
            }
        };
        account.gain += (self.began.0 - self.best.energy).max(0.0);
        account.work += (sketch.work() - self.began.1) as f64;
        account.effort *= GROWTH;
        account.phases += 1;
        let rate = |account: &Account| account.gain / (account.work + 1.0) + f64::MIN_POSITIVE;
        let share = rate(&self.rebuilds) / (rate(&self.rebuilds) + rate(&self.coolings));
        let share = share.clamp(LEAST_SHARE, 1.0 - LEAST_SHARE);
        let is_behind = self.rebuilds.work < share * (self.rebuilds.work + self.coolings.work);
        self.began = (self.best.energy, sketch.work());
        self.phase = if is_behind && self.best.lost.is_empty() && self.rebuilds.effort <= WIDEST {
            Phase::Rebuild(Beam::new(context, &self.best.records, self.rebuilds.effort as usize))
        } else {
            cooling(&self.best, &self.coolings)
        };
    }
}

fn cooling(from: &Sequence, account: &Account) -> Phase {
    let length = (account.effort * from.records.len() as f64) as u64 + 1;
    Phase::Cooling {
        walk: Box::new(Walk::new(from.clone())),
        tries: 0,
        length,
        temperature: TEMPERATURES[account.phases % TEMPERATURES.len()],
    }
}
