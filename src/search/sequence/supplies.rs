//! Adds the supplies that a step wishes for: just before it, or further back where that is too late.

use crate::model::State;
use crate::sketch::{Cost, Failure, Job, PoolId, Record, Sketch, Step, Supply, Wish};
use crate::time::{INFINITY, Time};
use smallvec::SmallVec;

/// Steps that are tried on behalf of one step while ways to supply it are compared, and until there is one way.
const TRIES_TO_COMPARE: u32 = 24;
const TRIES: u32 = 160;
/// Values that are tried as the source of one supply.
const MOST_SOURCES: usize = 8;
/// How many steps back a supply is put at most, and how many places that work are compared.
const FURTHEST_BACK: usize = 400;
const MOST_PLACES: usize = 3;

/// How readily supplies are added.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Default)]
pub(super) enum Readiness {
    #[default]
    Never,
    /// When the step fails without.
    OnFailure,
    /// Also when the step is cheaper with them.
    Eager,
    /// Also in parts, where the whole would have to wait. That fills windows, but may waste trips.
    Piecemeal,
    /// Even of values that tasks are still to bring.
    Desperate,
}

/// Takes a step, after whatever supplies it needs. The cost includes the delays that those cause.
pub(super) fn place(sketch: &mut Sketch, step: Step, readiness: Readiness) -> Result<Cost, Failure> {
    Supplier { readiness, tries: 0 }.place(sketch, step, None, Cost::UNBOUNDED)
}

/// Takes back the steps from `from` on, and returns them.
pub(super) fn take_back(sketch: &mut Sketch, from: usize) -> Vec<Record> {
    let records = sketch.records()[from..].to_vec();
    sketch.truncate(from);
    records
}

pub(super) fn repeat(sketch: &mut Sketch, records: &[Record]) {
    for record in records {
        sketch.repeat(record);
    }
}

/// How much of a wish a supply grants.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Portion {
    Whole,
    /// All that it can without starting later, as in what is left of a window.
    Soonest,
}

/// A supply that has been placed, with what it cost the steps before it.
#[derive(Clone, Copy)]
struct Supplied {
    start: Time,
    delay: Time,
    loss: f64,
    tokens: usize,
}

struct Supplier {
    readiness: Readiness,
    tries: u32,
}

impl Supplier {
    /// `granted` is the wish for which a supply has just been added. It is granted again only if that helped.
    fn place(&mut self, sketch: &mut Sketch, step: Step, granted: Option<Wish>, bound: Cost) -> Result<Cost, Failure> {
        self.tries += 1;
        let from = sketch.len();
        let mut outcome = sketch.place(step, bound).map(|record| record.cost);
        let least = if outcome.is_ok() {
            Readiness::Eager
        } else {
            Readiness::OnFailure
        };
        if self.readiness < least || sketch.wishes().is_empty() {
            return outcome;
        }
        let wishes = distinct_wishes(sketch);
        let mut best = take_back(sketch, from);
        for wish in wishes {
            if granted.is_some_and(|granted| granted.pool == wish.pool && granted.need <= wish.need) {
                continue;
            }
            for source in self.sources(sketch, wish.pool) {
                for portion in [Portion::Whole, Portion::Soonest] {
                    let bound = outcome.unwrap_or(bound);
                    let most_tries = if outcome.is_ok() { TRIES_TO_COMPARE } else { TRIES };
                    if wish.cost >= bound.time || self.tries > most_tries {
                        break;
                    }
                    let Some(supply) = self.supply(sketch, wish, source, portion) else {
                        continue;
                    };
                    let is_late = supply.start > wish.start;
                    let cost = self.follow_supply(sketch, step, wish, supply, bound);
                    if let Some(cost) = cost.filter(|&cost| cost < bound) {
                        outcome = Ok(cost);
                        best = sketch.records()[from..].to_vec();
                    }
                    sketch.truncate(from);
                    if self.readiness < Readiness::Piecemeal || (cost.is_some() && !is_late) {
                        break;
                    }
                }
            }
        }
        repeat(sketch, &best);
        outcome
    }

    fn sources(&self, sketch: &Sketch, pool: PoolId) -> SmallVec<[State; MOST_SOURCES]> {
        let all = sketch.sources(pool);
        let is_allowed = |&state: &State| self.readiness == Readiness::Desperate || !sketch.is_awaited(state);
        all.iter()
            .flat_map(|all| all.iter().copied())
            .filter(is_allowed)
            .take(MOST_SOURCES)
            .collect()
    }

    /// Takes a step after a supply for it.
    fn follow_supply(
        &mut self,
        sketch: &mut Sketch,
        step: Step,
        wish: Wish,
        supply: Supplied,
        bound: Cost,
    ) -> Option<Cost> {
        let step = Step {
            alternative: wish.alternative,
            ..step
        };
        let cost = self.place(sketch, step, Some(wish), bound).ok()?;
        Some(Cost {
            loss: cost.loss + supply.loss,
            time: cost.time + supply.delay,
            tokens: cost.tokens + supply.tokens,
        })
    }

    /// Takes a step that grants a wish, in whole or else in part.
    fn supply_somehow(&mut self, sketch: &mut Sketch, wish: Wish, source: State) -> Option<Supplied> {
        self.supply(sketch, wish, source, Portion::Whole)
            .or_else(|| self.supply(sketch, wish, source, Portion::Soonest))
    }

    fn supply(&mut self, sketch: &mut Sketch, wish: Wish, source: State, portion: Portion) -> Option<Supplied> {
        let step = |amount| {
            Step::free(Job::Supply(Supply {
                pool: wish.pool,
                source,
                amount,
            }))
        };
        let from = sketch.len();
        // A supply that runs short of its own pool is not helped by another.
        let own = Wish { need: 0, ..wish };
        let amount = match portion {
            Portion::Whole => wish.need,
            Portion::Soonest if wish.need == 1 => return None,
            Portion::Soonest => 1,
        };
        let mut cost = self.place(sketch, step(amount), Some(own), Cost::UNBOUNDED).ok()?;
        if portion == Portion::Soonest {
            let least = take_back(sketch, sketch.len() - 1);
            let (amount, record) = largest_at_once(sketch, step, wish.need, least[0].clone());
            if amount == wish.need {
                // That is the whole, which has had its turn.
                sketch.truncate(from);
                return None;
            }
            cost.time += record.cost.time - least[0].cost.time;
            sketch.repeat(&record);
        }
        let last = sketch.records().last()?;
        Some(Supplied {
            start: last.start,
            delay: cost.time - last.end,
            loss: cost.loss,
            tokens: cost.tokens,
        })
    }
}

/// The largest amount up to `need` for which a supply starts no later than it does for the `least`, with its step.
fn largest_at_once(sketch: &mut Sketch, step: impl Fn(i64) -> Step, need: i64, least: Record) -> (i64, Record) {
    let from = sketch.len();
    let start = least.start;
    let mut best = (1, least);
    let mut too_much = need + 1;
    let mut amount = need;
    while amount > best.0 {
        match sketch.place(step(amount), Cost::UNBOUNDED) {
            Ok(record) if record.start <= start => best = (amount, record.clone()),
            _ => too_much = amount,
        }
        sketch.truncate(from);
        amount = best.0 + (too_much - best.0) / 2;
    }
    best
}

/// The cheapest wish for each pool, the cheapest first.
pub(super) fn distinct_wishes(sketch: &Sketch) -> SmallVec<[Wish; 4]> {
    let mut wishes = SmallVec::<[Wish; 4]>::new();
    for &wish in sketch
        .wishes()
        .iter()
        .filter(|wish| sketch.sources(wish.pool).is_some())
    {
        match wishes.iter_mut().find(|known| known.pool == wish.pool) {
            Some(known) if wish.cost <= known.cost => *known = wish,
            Some(_) => {}
            None => wishes.push(wish),
        }
    }
    wishes.sort_by_key(|wish| wish.cost);
    wishes
}

/// Whether a supply at the end of the sketch would start before the step that wishes for it could have ended.
pub(super) fn is_in_time(sketch: &mut Sketch, wish: Wish) -> bool {
    let from = sketch.len();
    let mut supplier = Supplier {
        readiness: Readiness::OnFailure,
        tries: 0,
    };
    supplier.sources(sketch, wish.pool).into_iter().any(|source| {
        let is_placed = supplier.supply_somehow(sketch, wish, source).is_some();
        let is_in_time = is_placed && sketch.records()[from].start <= wish.cost;
        sketch.truncate(from);
        is_in_time
    })
}

/// Puts a supply among the steps since the pool's last one, where it holds them up least, if that lets `step` start
/// before `too_late`. The step itself is not taken. Returns the supply's place.
pub(super) fn insert_earlier(
    sketch: &mut Sketch,
    step: Step,
    wish: Wish,
    too_late: Time,
    look_back: usize,
) -> Option<usize> {
    let is_supply = |record: &Record| matches!(record.step.job, Job::Supply(supply) if supply.pool == wish.pool);
    let recent = sketch.records().iter().rev().take(look_back.min(FURTHEST_BACK));
    let first = sketch.len() - recent.take_while(|record| !is_supply(record)).count();
    let old = sketch.records()[first..].to_vec();
    let step = Step {
        alternative: wish.alternative,
        ..step
    };
    let sources = Supplier {
        readiness: Readiness::OnFailure,
        tries: 0,
    }
    .sources(sketch, wish.pool);
    let mut best: Option<(usize, Vec<Record>)> = None;
    let mut allowed = too_late.min(INFINITY / 2) - wish.start;
    let mut places = 0;
    for at in (0..old.len()).rev() {
        for &source in &sources {
            sketch.truncate(first + at);
            let mut supplier = Supplier {
                readiness: Readiness::OnFailure,
                tries: 0,
            };
            let is_supplied = supplier.supply_somehow(sketch, wish, source).is_some();
            let Some(slip) = is_supplied.then(|| replay(sketch, &old[at..], allowed)).flatten() else {
                continue;
            };
            let end = sketch.len();
            let start = sketch.place(step, Cost::UNBOUNDED).map(|record| record.start);
            sketch.truncate(end);
            if let Some(loss) = start
                .ok()
                .map(|start| slip.max(start - wish.start))
                .filter(|&loss| loss < allowed)
            {
                best = Some((at, sketch.records()[first + at..].to_vec()));
                allowed = loss;
                places += 1;
            }
        }
        sketch.truncate(first + at);
        if allowed <= 0 || places >= MOST_PLACES {
            break;
        }
    }
    let place = best.as_ref().map(|best| first + best.0);
    let (unchanged, changed) = best.unwrap_or((old.len(), Vec::new()));
    repeat(sketch, &old[sketch.len() - first..unchanged]);
    repeat(sketch, &changed);
    place
}

/// Takes steps again after a change before them. Returns how much later the worst of them ends, if that is allowed.
fn replay(sketch: &mut Sketch, records: &[Record], allowed: Time) -> Option<Time> {
    let mut slip = 0;
    for record in records {
        if record.step.task().is_some_and(|task| !sketch.is_ready(task)) {
            return None;
        }
        slip = slip.max(sketch.place(record.step, Cost::UNBOUNDED).ok()?.end - record.end);
        if slip >= allowed {
            return None;
        }
    }
    Some(slip)
}
