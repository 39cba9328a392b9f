//! Builds a schedule one job at a time, each as early as the lags and the resources allow (Kolisch 1996).

use super::project::{Job, JobId, Project, Starts};
use crate::time::{INFINITY, Time};
use index_vec::IndexVec;

#[derive(Default)]
pub(super) struct Serial {
    /// The times at which the profile changes, and from each on what is free of each resource.
    times: Vec<Time>,
    free: Vec<i64>,
    order: Vec<(Time, JobId)>,
    is_placed: IndexVec<JobId, bool>,
    waiting: Vec<JobId>,
    /// Stretches of the profile that have been looked at, and jobs placed.
    pub work: u64,
}

impl Serial {
    /// Takes the jobs in the order of their keys, each after those that it must follow, and replaces the keys by the starts.
    pub fn schedule(&mut self, project: &Project, keys: &mut Starts) {
        self.times.clear();
        self.times.push(-INFINITY);
        self.free.clone_from(&project.capacities);
        self.order.clear();
        self.order.extend(keys.iter_enumerated().map(|(id, &key)| (key, id)));
        self.order.sort_unstable();
        self.is_placed.clear();
        self.is_placed.resize(keys.len(), false);
        for at in 0..self.order.len() {
            self.waiting.push(self.order[at].1);
            while let Some(&id) = self.waiting.last() {
                let job = &project.jobs[id];
                if let Some(&(earlier, _)) = job.before.iter().find(|lag| !self.is_placed[lag.0]) {
                    self.waiting.push(earlier);
                    continue;
                }
                self.waiting.pop();
                if !std::mem::replace(&mut self.is_placed[id], true) {
                    let ready = job
                        .before
                        .iter()
                        .map(|&(earlier, lag)| keys[earlier] + lag)
                        .fold(job.release, Time::max);
                    keys[id] = self.place(job, ready, project.capacities.len());
                }
            }
        }
    }

    fn place(&mut self, job: &Job, mut start: Time, width: usize) -> Time {
        self.work += 16;
        if job.demands.is_empty() {
            return start;
        }
        let mut first = self.times.partition_point(|&time| time <= start) - 1;
        let mut at = first;
        while at < self.times.len() && self.times[at] < start + job.length {
            let free = &self.free[at * width..(at + 1) * width];
            at += 1;
            self.work += 1;
            // The last stretch is empty, so one that is too full has a next.
            if job.demands.iter().any(|&(resource, amount)| free[resource] < amount) {
                (first, start) = (at, self.times[at]);
            }
        }
        if self.times.get(at) != Some(&(start + job.length)) {
            self.split(at - 1, start + job.length, width);
        }
        if self.times[first] != start {
            self.split(first, start, width);
            (first, at) = (first + 1, at + 1);
        }
        for free in self.free[first * width..at * width].chunks_exact_mut(width) {
            job.demands
                .iter()
                .for_each(|&(resource, amount)| free[resource] -= amount);
        }
        start
    }

    fn split(&mut self, at: usize, time: Time, width: usize) {
        let length = self.free.len();
        self.work += ((length - at * width) / 64) as u64;
        self.times.insert(at + 1, time);
        self.free.resize(length + width, 0);
        self.free.copy_within(at * width..length, (at + 1) * width);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn its_schedules_are_safe_and_no_job_could_start_sooner() {
        for seed in 0..300 {
            let project = Project::random(seed, false);
            let mut rng = fastrand::Rng::with_seed(seed);
            let mut starts: Starts = project.jobs.iter().map(|_| rng.i64(0..9)).collect();
            Serial::default().schedule(&project, &mut starts);
            assert!(project.allows(&starts), "seed {seed}");
            for (id, time) in starts
                .iter_enumerated()
                .flat_map(|(id, &start)| (0..start).map(move |time| (id, time)))
            {
                let mut sooner = starts.clone();
                sooner[id] = time;
                assert!(!project.allows(&sooner), "seed {seed}");
            }
            let makespan = project.makespan(&starts);
            project.mirror(&mut starts, makespan);
            assert!(project.mirrored().allows(&starts), "seed {seed}");
        }
    }
}
