//! Large-neighbourhood search over sequences, in phases that share the work by what they gain.
//!
//! A *filling* comes first, and adds what optional goals it can. A *cooling* changes the sequence here and there, and
//! accepts smaller and smaller losses. A *rebuild* runs a beam along it from start to end. Each phase is longer than the
//! last of its kind, so any time limit is used well.

use super::beam::Beam;
use super::dispatch::Context;
use super::filling::Filling;
use super::measure::{Gauge, Sequence};
use super::neighbourhoods::{KINDS, Kind};
use super::openings::Openings;
use super::selector::Selector;
use super::walk::{Choices, Walk};
use crate::sketch::{Sketch, Supply};

/// The tries for each step of the sequence in the first cooling, and the width of the first beam.
const FIRST_TRIES_PER_STEP: f64 = 4.0;
const FIRST_WIDTH: f64 = 12.0;
/// The losses, in the gauge's units, that successive coolings accept at first.
const TEMPERATURES: [f64; 4] = [0.05, 0.3, 0.15, 0.6];
/// How much longer a phase is than the last of its kind.
const GROWTH: f64 = 1.5;
/// What a kind of phase has gained fades by this factor with each phase of either kind.
const MEMORY: f64 = 0.7;
/// The least share of the work for each kind.
const LEAST_SHARE: f64 = 0.25;
/// A cooling tidies the sequence after this many tries for each of its steps.
const TRIES_PER_TIDYING: u64 = 4;
/// What a try counts as if there was no such change to make.
const EMPTY_TRY: f64 = 0.05;
/// The widest beam, which bounds the memory of a rebuild.
const WIDEST: f64 = 2000.0;
/// Where the objective is a sum, a cooling with fewer tries for each step than this begins cooler, or it would not recover.
const EFFORT_FOR_FULL_HEAT: f64 = 50.0;
/// Longer ones begin hotter, up to this many times.
const GREATEST_HEAT: f64 = 3.0;
/// One cooling in this many is for the objective after the one that is being settled.
const COOLINGS_PER_TIE_BREAK: usize = 3;

enum Phase {
    Filling(Box<Filling>),
    Cooling {
        walk: Box<Walk>,
        tries: f64,
        next_tidying: f64,
        length: f64,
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
    /// The first objective that may still improve.
    pub rank: usize,
    gauge: Gauge,
    /// None until it is first asked for a change.
    phase: Option<Phase>,
    /// The best energy and the sketch's work when the phase began.
    began: (f64, u64),
    coolings: Account,
    rebuilds: Account,
    choices: Option<Choices>,
}

impl Improver {
    pub fn new(best: Sequence, sketch: &Sketch) -> Self {
        let account = |effort| Account {
            effort,
            ..Account::default()
        };
        Self {
            rank: 0,
            gauge: Gauge::new(sketch),
            phase: None,
            began: (best.energy, sketch.work()),
            coolings: account(FIRST_TRIES_PER_STEP),
            rebuilds: account(FIRST_WIDTH),
            choices: None,
            best,
        }
    }

    /// Whether its first pass over the optional goals is still to come, or under way.
    pub fn is_filling(&self, sketch: &Sketch) -> bool {
        let has_optional = || sketch.optional_tasks().next().is_some();
        matches!(self.phase, Some(Phase::Filling(_)) if self.coolings.phases == 0)
            || (self.phase.is_none() && has_optional())
    }

    /// Gives the sketch the best sequence, without what its supplies give in vain.
    pub fn show_best(&mut self, context: &mut Context) {
        let mut walk = Walk::new(context.sketch, &self.best, self.gauge);
        walk.tidy(context, false);
        self.best.take_if_better(walk.whole());
        context.sketch.truncate(0);
        super::supplies::repeat(context.sketch, &self.best.records);
        self.lose_sketch();
    }

    /// The sketch has been put to another use. Goes on from what it holds, if that is better than the best.
    pub fn consider(&mut self, sketch: &Sketch) {
        self.lose_sketch();
        let other = Sequence::of(sketch, self.gauge);
        if other.is_better_than(&self.best) {
            self.best = other;
            self.phase = None;
        }
    }

    fn lose_sketch(&mut self) {
        match &mut self.phase {
            Some(Phase::Filling(filling)) => filling.walk.lose_sketch(),
            Some(Phase::Cooling { walk, .. }) => walk.lose_sketch(),
            Some(Phase::Rebuild(beam)) => beam.lose_sketch(),
            None => {}
        }
    }

    /// Tries one change.
    pub fn advance(&mut self, context: &mut Context) {
        let (Some(phase), Some(choices)) = (&mut self.phase, &mut self.choices) else {
            return self.begin(context);
        };
        let (goes_on, walk) = match phase {
            Phase::Filling(filling) => (filling.advance(context), Some(&mut filling.walk)),
            Phase::Cooling {
                walk,
                tries,
                next_tidying,
                length,
                temperature,
            } => {
                if *tries >= *next_tidying {
                    *next_tidying += (TRIES_PER_TIDYING * self.best.records.len() as u64 + 1) as f64;
                    walk.tidy(context, false);
                    walk.tidy(context, true);
                    if self.gauge.is_span {
                        walk.settle_supplies(context);
                    }
                }
                let left = (1.0 - *tries / *length).max(0.0);
                let is_tried = walk.try_one(context, choices, *temperature * left * left, self.best.makespan);
                *tries += if is_tried || self.gauge.is_span { 1.0 } else { EMPTY_TRY };
                (tries < length, Some(&mut **walk))
            }
            Phase::Rebuild(beam) => (beam.advance(context), None),
        };
        if let Some(walk) = walk {
            if !goes_on {
                walk.unroll(context);
            }
            self.best.take_if_better(walk.whole());
        }
        if !goes_on {
            self.turn(context);
        }
    }

    /// Brings the best sequence up to date with changes whose effects have not been followed to the end.
    pub fn settle(&mut self, context: &mut Context) {
        let walk = match &mut self.phase {
            Some(Phase::Filling(filling)) => &mut filling.walk,
            Some(Phase::Cooling { walk, .. }) => walk,
            _ => return,
        };
        walk.unroll(context);
        self.best.take_if_better(walk.whole());
    }

    fn begin(&mut self, context: &mut Context) {
        let choices = self.choices.get_or_insert_with(|| choices_for(context, &self.best));
        self.phase = Some(if choices.openings.all().next().is_none() {
            self.cooling(context.sketch)
        } else {
            let mut walk = Walk::new(context.sketch, &self.best, self.gauge);
            if !choices.openings.supplies.is_empty() {
                walk.try_supplying(context, &choices.openings.supplies);
            }
            Phase::Filling(Box::new(Filling::new(context, walk, &choices.openings)))
        });
        self.began = (self.best.energy, context.sketch.work());
    }

    /// Ends a phase, and begins one of the kind that is behind its share.
    fn turn(&mut self, context: &mut Context) {
        let sketch = &*context.sketch;
        for account in [&mut self.coolings, &mut self.rebuilds] {
            account.gain *= MEMORY;
            account.work *= MEMORY;
        }
        let account = match self.phase {
            Some(Phase::Cooling { .. }) => &mut self.coolings,
            Some(Phase::Rebuild(_)) => {
                let rebuilt = Sequence::of(sketch, self.gauge);
                if rebuilt.is_better_than(&self.best) {
                    self.best = rebuilt;
                }
                &mut self.rebuilds
            }
            _ => &mut Account::default(),
        };
        account.gain += (self.began.0 - self.best.energy).max(0.0);
        account.work += (sketch.work() - self.began.1) as f64;
        account.effort *= GROWTH;
        account.phases += 1;
        let rate = |account: &Account| account.gain / (account.work + 1.0) + f64::MIN_POSITIVE;
        let share = rate(&self.rebuilds) / (rate(&self.rebuilds) + rate(&self.coolings));
        let share = share.clamp(LEAST_SHARE, 1.0 - LEAST_SHARE);
        let is_behind = self.rebuilds.work < share * (self.rebuilds.work + self.coolings.work);
        // A beam keeps every task, and compares beginnings by time alone.
        let can_rebuild = sketch.model().wants_only_makespan() && !sketch.needs_ending() && self.best.is_plan();
        let work = sketch.work();
        let openings = self.choices.as_ref().map(|choices| &choices.openings);
        let has_openings = |openings: &&Openings| openings.all().next().is_some();
        if let (Some(Phase::Cooling { walk, .. }), Some(openings)) = (&self.phase, openings.filter(has_openings)) {
            // Changes at random leave room that they have not come upon again.
            let from = walk.whole().unwrap_or(&self.best);
            let walk = Walk::new(context.sketch, from, Gauge::new(context.sketch));
            self.phase = Some(Phase::Filling(Box::new(Filling::new(context, walk, openings))));
            return;
        }
        self.phase = Some(if is_behind && can_rebuild && self.rebuilds.effort <= WIDEST {
            Phase::Rebuild(Beam::new(context, &self.best.records, self.rebuilds.effort as usize))
        } else {
            self.cooling(context.sketch)
        });
        self.began = (self.best.energy, work);
    }

    fn cooling(&mut self, sketch: &mut Sketch) -> Phase {
        let Account { effort, phases, .. } = self.coolings;
        let breaks_ties = phases % COOLINGS_PER_TIE_BREAK == COOLINGS_PER_TIE_BREAK - 1;
        let rank = (self.rank + usize::from(breaks_ties)).min(self.best.scores.len() - 1);
        self.gauge = Gauge::for_changing(sketch, &self.best, rank);
        let walk = Box::new(Walk::new(sketch, &self.best, self.gauge));
        self.best.energy = self.gauge.energy(sketch);
        let heat = if self.gauge.is_span {
            1.0
        } else {
            (effort / EFFORT_FOR_FULL_HEAT).sqrt().min(GREATEST_HEAT)
        };
        Phase::Cooling {
            walk,
            tries: 0.0,
            next_tidying: 0.0,
            length: (effort * (self.best.records.len() + 1) as f64).floor(),
            temperature: heat * TEMPERATURES[phases % TEMPERATURES.len()],
        }
    }
}

/// The changes that make sense for a problem.
fn choices_for(context: &mut Context, sequence: &Sequence) -> Choices {
    let openings = Openings::find(context);
    let sketch = &*context.sketch;
    let of_pool = |pool| {
        let sources = sketch.sources(pool).map_or(Vec::new(), |sources| sources.to_vec());
        sources.into_iter().map(move |source| Supply {
            pool,
            source,
            amount: 1,
        })
    };
    let favoured: Vec<_> = sketch.favoured_pools().flat_map(of_pool).collect();
    let optional = sketch.optional_tasks().count();
    let mut kinds = KINDS.to_vec();
    kinds.extend(
        [Kind::Insert, Kind::Replace, Kind::Advance, Kind::Refill]
            .into_iter()
            .filter(|_| optional > 0),
    );
    kinds.extend((sketch.rates().cost > 0.0).then_some(Kind::Restrain));
    kinds.extend((!favoured.is_empty()).then_some(Kind::Stock));
    kinds.extend((!openings.supplies.is_empty()).then_some(Kind::Top));
    Choices {
        selector: Selector::new(sequence.records.len() + optional, &kinds, !Gauge::new(sketch).is_span),
        openings,
        favoured,
    }
}
