//! Time-table edge-finding: the demand times the time that uses need within a window must fit into it
//! (Vilím 2011; explained as by Schutt, Feydy and Stuckey 2013).
//!
//! A window runs from an earliest start to a latest end. A use that lies within it counts whole, and any other with as much
//! of its sure part as does. Each rule is written for pushing uses later, and is run again with time reversed.

use super::cumulative::Use;
use super::interval::{Interval, Push, Stretch};
use crate::engine::literal::{Lit, Term, Var};
use crate::engine::propagator::Propagator;
use crate::engine::store::{Conflict, Store};

/// With more uses, looking at every window would take too long.
const MOST_USES: usize = 600;
/// With a greater product of the capacity and the time, energies could overflow.
const LARGEST_ENERGY: i64 = 1 << 50;

/// A use that may be present, with its bounds when the rule began.
#[derive(Clone, Copy)]
struct Job {
    interval: Interval,
    demand: Term,
    is_present: bool,
    height: i64,
    window: Stretch,
    sure: Stretch,
    /// Its energy beyond that of its sure part.
    free: i64,
    /// The energy of all sure parts before its window's start, and before its end.
    sure_before: [i64; 2],
}

pub(crate) struct Energy {
    uses: Vec<Use>,
    capacity: i64,
    /// The latest to start first.
    jobs: Vec<Job>,
    profile: Profile,
    deadlines: Vec<(i64, i64)>,
    reasons: Vec<Lit>,
}

/// From this time on the sure parts have this height. They have had this energy before.
#[derive(Clone, Copy)]
struct Corner {
    time: i64,
    height: i64,
    energy: i64,
}

/// The sum of the sure parts, by its corners in order.
#[derive(Default)]
struct Profile(Vec<Corner>);

impl Corner {
    fn energy_before(self, time: i64) -> i64 {
        self.energy + self.height * (time - self.time)
    }
}

impl Profile {
    fn fill(&mut self, parts: impl Iterator<Item = (Stretch, i64)>) {
        let change = |time, height| Corner {
            time,
            height,
            energy: 0,
        };
        self.0.clear();
        for (part, height) in parts {
            self.0.extend([change(part.from, height), change(part.to, -height)]);
        }
        self.0.sort_unstable_by_key(|corner| corner.time);
        for at in 1..self.0.len() {
            let last = self.0[at - 1];
            let corner = &mut self.0[at];
            corner.height += last.height;
            corner.energy = last.energy_before(corner.time);
        }
    }

    fn energy_before(&self, time: i64) -> i64 {
        let passed = &self.0[..self.0.partition_point(|corner| corner.time <= time)];
        passed.last().map_or(0, |corner| corner.energy_before(time))
    }
}

fn overlap(a: Stretch, b: Stretch) -> Stretch {
    Stretch {
        from: a.from.max(b.from),
        to: a.to.min(b.to),
    }
}

impl Job {
    /// What it surely takes of a window.
    fn energy_in(&self, window: Stretch) -> i64 {
        let free = if window.covers(self.window) { self.free } else { 0 };
        i64::from(self.is_present) * (free + self.height * overlap(self.sure, window).length())
    }

    /// What it would take if it started at its earliest, beyond that.
    fn more_in(&self, window: Stretch) -> i64 {
        self.height * self.interval.length.min(window.to - self.window.from) - self.energy_in(window)
    }
}

impl Energy {
    /// `None` if the uses are too many or too large.
    pub fn new(mut uses: Vec<Use>, capacity: i64, store: &Store) -> Option<Self> {
        uses.retain(|of| {
            of.interval.length > 0 && store.root_upper(of.demand) > 0 && !store.is_never(of.interval.present)
        });
        let times = uses.iter().flat_map(|of| {
            [
                store.root_lower(of.interval.start).abs(),
                store.root_upper(of.interval.end).abs(),
                of.interval.length,
            ]
        });
        let is_small = times.max()?.saturating_mul(capacity) < LARGEST_ENERGY && uses.len() <= MOST_USES;
        is_small.then_some(Self {
            uses,
            capacity,
            jobs: Vec::new(),
            profile: Profile::default(),
            deadlines: Vec::new(),
            reasons: Vec::new(),
        })
    }

    fn read(&mut self, push: Push, store: &Store) {
        self.jobs.clear();
        for &Use { interval, demand, .. } in &self.uses {
            let height = store.lower(demand).min(self.capacity);
            if height <= 0 || store.is_false(interval.present) {
                continue;
            }
            let interval = interval.seen(push);
            let sure = Stretch {
                from: store.upper(interval.start),
                to: store.lower(interval.end),
            };
            self.jobs.push(Job {
                interval,
                demand,
                is_present: store.is_true(interval.present),
                height,
                window: Stretch {
                    from: store.lower(interval.start),
                    to: store.upper(interval.end),
                },
                sure,
                free: height * (interval.length - sure.length()).max(0),
                sure_before: [0; 2],
            });
        }
        self.jobs.sort_unstable_by_key(|job| -job.window.from);
        let sure = self.jobs.iter().filter(|job| job.is_present && !job.sure.is_empty());
        self.profile.fill(sure.map(|job| (job.sure, job.height)));
        let before = |time: i64| self.profile.energy_before(time);
        self.jobs.retain_mut(|job| {
            job.sure_before = [job.window.from, job.window.to].map(before);
            !job.window.is_empty()
        });
        self.deadlines.clear();
        let loose = self.jobs.iter().filter(|job| job.free > 0 && job.is_present);
        self.deadlines
            .extend(loose.map(|job| (job.window.to, job.sure_before[1])));
        self.deadlines.sort_unstable();
        self.deadlines.dedup();
    }

    /// Looks at the windows that end at a deadline, from the shortest on.
    fn sweep(&mut self, deadline: i64, sure_before: i64, store: &mut Store) -> Result<(), Conflict> {
        let mut free = 0;
        // Of the jobs that start within the window and could leave it or be absent, the one that would take most.
        let mut greediest: Option<(i64, usize)> = None;
        for at in self.jobs.partition_point(|job| job.window.from >= deadline)..self.jobs.len() {
            let job = &self.jobs[at];
            let window = Stretch {
                from: job.window.from,
                to: deadline,
            };
            let is_within = job.window.to <= deadline;
            if is_within && job.is_present {
                free += job.free;
            } else if is_within || job.is_present {
                greediest = greediest.max(Some((job.more_in(window), at)));
            }
            let room = self.capacity * window.length() - free - (sure_before - job.sure_before[0]);
            if room < 0 {
                self.explain(window, None, -room - 1);
                return store.fail(self.reasons.clone());
            }
            if let Some((_, at)) = greediest.take_if(|(more, _)| *more > room) {
                self.push(at, window, room, store)?;
            }
        }
        Ok(())
    }

    /// A job does not fit into what the others leave of a window.
    fn push(&mut self, at: usize, window: Stretch, room: i64, store: &mut Store) -> Result<(), Conflict> {
        let job = self.jobs[at];
        let Job {
            interval,
            demand,
            height,
            ..
        } = job;
        let left = room + job.energy_in(window);
        let start = window.to - left / height;
        if job.is_present && start <= store.lower(interval.start) {
            return Ok(());
        }
        store.spend(self.jobs.len());
        self.explain(window, Some(at), height - 1 - left % height);
        self.reasons
            .extend([interval.start.at_least(window.from), demand.at_least(height)]);
        if job.is_present {
            self.reasons.push(interval.present);
            store.imply(interval.start.at_least(start), &self.reasons)
        } else {
            self.reasons.push(interval.end.at_most(window.to));
            store.imply(!interval.present, &self.reasons)
        }
    }

    /// Why the jobs but one take what they do of a window, less up to `spare`.
    fn explain(&mut self, window: Stretch, except: Option<usize>, mut spare: i64) {
        self.reasons.clear();
        for (_, job) in self.jobs.iter().enumerate().filter(|(at, _)| Some(*at) != except) {
            let energy = job.energy_in(window);
            if energy <= spare {
                spare -= energy;
                continue;
            }
            let Interval {
                start, end, present, ..
            } = job.interval;
            let part = overlap(job.sure, window);
            self.reasons.extend([present, job.demand.at_least(job.height)]);
            self.reasons.extend(match window.covers(job.window) && job.free > 0 {
                true => [start.at_least(window.from), end.at_most(window.to)],
                false => [start.at_most(part.from), end.at_least(part.to)],
            });
        }
    }
}

impl Propagator for Energy {
    fn watched(&self) -> Vec<Var> {
        let of = |of: &Use| of.interval.watched().into_iter().chain([of.demand.var]);
        self.uses.iter().flat_map(of).collect()
    }

    fn is_costly(&self) -> bool {
        true
    }

    fn propagate(&mut self, store: &mut Store) -> Result<(), Conflict> {
        for push in Push::BOTH {
            self.read(push, store);
            store.spend(self.jobs.len() * (8 + self.deadlines.len() / 3));
            let began = store.effort();
            for at in 0..self.deadlines.len() {
                let (deadline, sure_before) = self.deadlines[at];
                if store.may_prune(began) {
                    self.sweep(deadline, sure_before, store)?;
                }
            }
        }
        Ok(())
    }
}
