//! Jobs with lags between their starts, and demands on discrete resources.

use crate::time::Time;
use index_vec::{IndexVec, define_index_type};
use smallvec::SmallVec;

define_index_type! {
    pub(super) struct JobId = u32;
    DISABLE_MAX_INDEX_CHECK = true;
}

/// When each job starts.
pub(super) type Starts = IndexVec<JobId, Time>;

/// Another job, and the least time from the start of the earlier of the two to that of the later.
pub(super) type Lag = (JobId, Time);

/// A resource that a job could hold in place of its own, and how long it would then last.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Mode {
    pub machine: usize,
    pub length: Time,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Job {
    pub length: Time,
    pub release: Time,
    /// The least time from its end to the makespan.
    pub tail: Time,
    /// Places among the capacities, each with an amount. There are none unless it takes time.
    pub demands: SmallVec<[(usize, i64); 4]>,
    pub before: SmallVec<[Lag; 2]>,
    pub after: SmallVec<[Lag; 2]>,
    /// If it has a choice, all of them, one to a machine. It then has one demand, and those after it wait for its end.
    pub modes: Vec<Mode>,
}

/// Invariant: the lags have no cycle, and no demand is above its capacity.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Project {
    pub jobs: IndexVec<JobId, Job>,
    pub capacities: Vec<i64>,
}

impl Project {
    pub fn makespan(&self, starts: &Starts) -> Time {
        let ends = self
            .jobs
            .iter()
            .zip(starts)
            .map(|(job, start)| start + job.length + job.tail);
        ends.max().unwrap_or(0)
    }

    /// Puts a job on another machine, if it has a mode for that.
    pub fn assign(&mut self, id: JobId, machine: usize) {
        let job = &mut self.jobs[id];
        let Some(&Mode { length, .. }) = job.modes.iter().find(|mode| mode.machine == machine) else {
            return;
        };
        job.demands[0].0 = machine;
        let change = length - std::mem::replace(&mut job.length, length);
        for at in 0..self.jobs[id].after.len() {
            let (later, lag) = &mut self.jobs[id].after[at];
            *lag += change;
            let later = *later;
            for lag in self.jobs[later].before.iter_mut().filter(|lag| lag.0 == id) {
                lag.1 += change;
            }
        }
    }

    /// The same project with time reversed.
    pub fn mirrored(&self) -> Self {
        let length = |id: JobId| self.jobs[id].length;
        let mirror = |job: &Job| Job {
            release: job.tail,
            tail: job.release,
            before: job
                .after
                .iter()
                .map(|&(later, lag)| (later, lag + length(later) - job.length))
                .collect(),
            after: job
                .before
                .iter()
                .map(|&(earlier, lag)| (earlier, lag + job.length - length(earlier)))
                .collect(),
            ..job.clone()
        };
        Self {
            jobs: self.jobs.iter().map(mirror).collect(),
            capacities: self.capacities.clone(),
        }
    }

    /// Turns a schedule of this project into one of its mirror, or back.
    pub fn mirror(&self, starts: &mut Starts, makespan: Time) {
        for (start, job) in starts.iter_mut().zip(&self.jobs) {
            *start = makespan - *start - job.length;
        }
    }

    /// Whether each job needs one resource at most, and no two jobs fit on any together.
    pub fn is_shop(&self) -> bool {
        let fills = |&(resource, amount): &(usize, i64)| 2 * amount > self.capacities[resource];
        self.jobs
            .iter()
            .all(|job| job.demands.len() <= 1 && job.demands.iter().all(fills))
    }
}

#[cfg(test)]
impl Project {
    pub fn random(seed: u64, is_shop: bool) -> Self {
        let mut rng = fastrand::Rng::with_seed(seed);
        let capacities = if is_shop { vec![1; 2] } else { vec![4, 5] };
        let mut jobs: IndexVec<JobId, Job> = IndexVec::new();
        for _ in 0..rng.usize(2..7) {
            let id = jobs.next_idx();
            let mut job = Job {
                length: rng.i64(1..6),
                release: rng.i64(0..3),
                tail: rng.i64(0..3),
                ..Job::default()
            };
            match is_shop {
                true => job.demands.push((rng.usize(..2), 1)),
                false => job.demands.extend([0, 1].map(|resource| (resource, rng.i64(1..5)))),
            }
            for earlier in jobs.indices().filter(|_| rng.u8(..4) == 0) {
                job.before.push((earlier, jobs[earlier].length));
            }
            job.before
                .iter()
                .for_each(|&(earlier, lag)| jobs[earlier].after.push((id, lag)));
            jobs.push(job);
        }
        Self { jobs, capacities }
    }

    /// By looking at every lag and every instant.
    pub fn allows(&self, starts: &Starts) -> bool {
        let is_in_order = |(job, &start): (&Job, &Time)| {
            start >= job.release && job.before.iter().all(|&(earlier, lag)| starts[earlier] + lag <= start)
        };
        let load = |time: Time, resource: usize| {
            let running = self
                .jobs
                .iter()
                .zip(starts)
                .filter(|(job, start)| (**start..**start + job.length).contains(&time));
            let demands = running.flat_map(|(job, _)| &job.demands);
            demands
                .filter(|demand| demand.0 == resource)
                .map(|demand| demand.1)
                .sum::<i64>()
        };
        let fits =
            |&time: &Time| (0..self.capacities.len()).all(|resource| load(time, resource) <= self.capacities[resource]);
        self.jobs.iter().zip(starts).all(is_in_order) && starts.iter().all(fits)
    }
}
