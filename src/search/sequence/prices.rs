//! What tasks and units cost in time, as a sequence shows. With these, beginnings of sequences can be compared even if
//! they have done different tasks or left different levels.

use crate::sketch::{Job, PoolId, Record, Sketch, Supply};
use crate::time::Time;
use hashbrown::HashMap;
use smallvec::SmallVec;

/// Steps that take different alternatives, such as different robots, are taken to run side by side in so many lanes.
const MOST_LANES: usize = 16;

/// Tasks that sometimes have to wait are worth taking while they can be. So their waits, which are what their mean time
/// has above the median, count up to this much more than once.
const GREATEST_PREMIUM: f64 = 0.8;

/// How far a beginning has come.
#[derive(Clone)]
pub(super) struct Progress {
    /// When the last task of each lane ends.
    lanes: SmallVec<[Time; 4]>,
    /// By supplied pool: the units that had been taken from it when it was last supplied.
    supplied_at: SmallVec<[i128; 4]>,
    /// The sum of the prices of the tasks that are done.
    earned: f64,
}

impl Progress {
    pub fn clock(&self) -> f64 {
        self.lanes.iter().map(|&end| end as f64).sum::<f64>() / self.lanes.len() as f64
    }
}

/// A pool that the sequence supplies.
pub(super) struct Supplied {
    pub supply: Supply,
    /// The time that supplies take, for each unit that is used.
    unit_price: f64,
}

pub(super) struct Prices {
    pub supplied: Vec<Supplied>,
    /// By family of tasks.
    tasks: HashMap<u64, f64>,
    lanes: usize,
    origin: Time,
}

impl Prices {
    /// Learns from a complete sequence. The sketch is left empty.
    pub fn learn(sketch: &mut Sketch, records: &[Record], rng: &mut fastrand::Rng) -> Self {
        let tasks = records.iter().filter(|record| record.step.task().is_some());
        let lanes = tasks
            .map(|record| record.alternatives)
            .max()
            .unwrap_or(1)
            .min(MOST_LANES);
        let mut prices = Self {
            supplied: Vec::new(),
            tasks: HashMap::new(),
            lanes,
            origin: sketch.model().now,
        };
        sketch.truncate(0);
        super::supplies::repeat(sketch, records);
        for (at, record) in records.iter().enumerate() {
            let Job::Supply(supply) = record.step.job else { continue };
            // What a supply takes is its own length and the way to it, but not a wait for its window.
            let length = record.end - record.start;
            let way = at
                .checked_sub(1)
                .map_or(0, |before| (record.start - records[before].end).clamp(0, length));
            let unit_price = (length + way) as f64 / lanes as f64 / sketch.taken_from(supply.pool).max(1) as f64;
            match prices
                .supplied
                .iter_mut()
                .find(|known| known.supply.pool == supply.pool)
            {
                Some(known) => known.unit_price += unit_price,
                None => prices.supplied.push(Supplied {
                    supply: Supply { amount: 1, ..supply },
                    unit_price,
                }),
            }
        }
        sketch.truncate(0);
        let mut progress = prices.at_start();
        let mut spent = prices.spent(sketch, &progress);
        let mut totals: HashMap<u64, Vec<f64>> = HashMap::new();
        for record in records {
            sketch.repeat(record);
            prices.note(sketch, &mut progress, sketch.len() - 1);
            if let Some(task) = record.step.task() {
                let before = std::mem::replace(&mut spent, prices.spent(sketch, &progress));
                totals.entry(sketch.family(task)).or_default().push(spent - before);
            }
        }
        sketch.truncate(0);
        let premium = GREATEST_PREMIUM * rng.f64();
        let price = |(family, mut times): (u64, Vec<f64>)| {
            times.sort_by(f64::total_cmp);
            let mean = times.iter().sum::<f64>() / times.len() as f64;
            let median = times[times.len() / 2];
            (family, mean + premium * (mean - median))
        };
        prices.tasks = totals.into_iter().map(price).collect();
        prices
    }

    pub fn at_start(&self) -> Progress {
        Progress {
            lanes: SmallVec::from_elem(self.origin, self.lanes),
            supplied_at: SmallVec::from_elem(0, self.supplied.len()),
            earned: 0.0,
        }
    }

    /// Adds the sketch's step at this place.
    pub fn note(&self, sketch: &Sketch, progress: &mut Progress, step: usize) {
        let record = &sketch.records()[step];
        match record.step.job {
            Job::Task(task) => {
                let lane = &mut progress.lanes[record.step.alternative.unwrap_or(0) % self.lanes];
                *lane = record.cost.time.max(*lane);
                progress.earned += self.tasks.get(&sketch.family(task)).copied().unwrap_or(0.0);
            }
            Job::End => {}
            Job::Supply(supply) => {
                if let Some(at) = self.place_of(supply.pool) {
                    progress.supplied_at[at] = sketch.taken_before(step, supply.pool);
                }
            }
        }
    }

    fn place_of(&self, pool: PoolId) -> Option<usize> {
        self.supplied.iter().position(|known| known.supply.pool == pool)
    }

    /// By supplied pool: the units that have been taken since its last supply.
    pub fn used(&self, sketch: &Sketch, progress: &Progress) -> impl Iterator<Item = i128> {
        let pools = self.supplied.iter().zip(&progress.supplied_at);
        pools.map(|(known, supplied_at)| sketch.taken_from(known.supply.pool) - supplied_at)
    }

    /// By supplied pool: the time that it will take to make up for those units.
    pub fn debts(&self, sketch: &Sketch, progress: &Progress) -> impl Iterator<Item = f64> {
        self.used(sketch, progress)
            .zip(&self.supplied)
            .map(|(used, known)| used as f64 * known.unit_price)
    }

    fn spent(&self, sketch: &Sketch, progress: &Progress) -> f64 {
        progress.clock() + self.debts(sketch, progress).sum::<f64>()
    }

    /// How much more time a beginning has taken than its tasks are worth.
    pub fn lag(&self, sketch: &Sketch, progress: &Progress) -> f64 {
        self.spent(sketch, progress) - progress.earned
    }
}
