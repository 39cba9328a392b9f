//! Breeds schedules of a project: a child has one parent's order within a window of time and the other's around it, and is
//! then packed to the right and to the left (Debels and Vanhoucke 2007; Valls, Ballestín and Quintanilla 2005).

use super::project::{Project, Starts};
use super::serial::Serial;
use crate::time::Time;
use fastrand::Rng;

/// The size of the first population. Each later one is half as large again.
const FIRST_SIZE: usize = 24;
/// A population is given up after so many children for each member in which its best has not improved.
const PATIENCE_PER_MEMBER: usize = 60;
/// A child competes with a member that is nearer to it than this share of a mean job's length, on average.
const NEARNESS: f64 = 0.25;
/// One job in so many is moved at random in a child.
const JOBS_PER_MUTATION: usize = 40;

struct Member {
    makespan: Time,
    starts: Starts,
}

pub(super) struct Breeding {
    /// The project and its mirror.
    projects: [Project; 2],
    serial: Serial,
    members: Vec<Member>,
    size: usize,
    stale: usize,
    mean_length: f64,
    work: u64,
}

impl Breeding {
    pub fn new(project: &Project) -> Self {
        let lengths = project.jobs.iter().map(|job| job.length as f64);
        Self {
            mean_length: lengths.sum::<f64>() / project.jobs.len() as f64,
            projects: [project.clone(), project.mirrored()],
            serial: Serial::default(),
            members: Vec::new(),
            size: FIRST_SIZE,
            stale: 0,
            work: 0,
        }
    }

    /// In the engine's ticks.
    pub fn work(&self) -> u64 {
        self.work + self.serial.work / 2
    }

    /// Makes one schedule. `best` is the best that is known, which a new population strays from.
    pub fn advance(&mut self, best: &Starts, rng: &mut Rng) -> Starts {
        if self.stale > PATIENCE_PER_MEMBER * self.size {
            self.members.clear();
            self.size += self.size / 2;
            self.stale = 0;
        }
        let side = rng.usize(..2);
        let mut keys = match self.members.len() < self.size {
            true => self.stray_from(best, side, rng),
            false => self.cross(side, rng),
        };
        // It is packed to the right, and then to the left.
        for project in self.projects.iter().skip(side) {
            self.serial.schedule(project, &mut keys);
            let makespan = project.makespan(&keys);
            project.mirror(&mut keys, makespan);
        }
        self.serial.schedule(&self.projects[0], &mut keys);
        self.admit(keys.clone());
        keys
    }

    fn seen_from(&self, side: usize, starts: &Starts) -> Starts {
        let mut seen = starts.clone();
        if side == 1 {
            self.projects[0].mirror(&mut seen, self.projects[0].makespan(starts));
        }
        seen
    }

    fn stray_from(&self, best: &Starts, side: usize, rng: &mut Rng) -> Starts {
        let mut keys = self.seen_from(side, best);
        let spread =
            (self.projects[side].makespan(&keys) - keys.iter().min().unwrap_or(&0)) as f64 * (0.2 + 0.6 * rng.f64());
        keys.iter_mut().for_each(|key| *key += (spread * rng.f64()) as Time);
        keys
    }

    fn cross(&self, side: usize, rng: &mut Rng) -> Starts {
        let mut parent = || {
            let rivals = [(); 2].map(|()| &self.members[rng.usize(..self.members.len())]);
            self.seen_from(
                side,
                &rivals[usize::from(rivals[1].makespan < rivals[0].makespan)].starts,
            )
        };
        let [inner, mut keys] = [parent(), parent()];
        let mut window = [(); 2].map(|()| inner[rng.usize(..inner.len())]);
        window.sort_unstable();
        let far = 2 * (self.projects[side].makespan(&keys) - keys.iter().min().unwrap_or(&0)) + 1;
        let reach = (4.0 * self.mean_length) as Time + 1;
        for (key, &own) in keys.iter_mut().zip(&inner) {
            *key = match own {
                _ if own < window[0] => *key - far,
                _ if own > window[1] => *key + far,
                _ => own,
            };
            if rng.usize(..JOBS_PER_MUTATION) == 0 {
                *key += rng.i64(-reach..=reach);
            }
        }
        keys
    }

    /// Lets a schedule take the place of the nearest member if that is very near, or else of the worst.
    pub fn admit(&mut self, starts: Starts) {
        let makespan = self.projects[0].makespan(&starts);
        let is_best = self.members.iter().all(|member| makespan < member.makespan);
        self.stale = if is_best { 0 } else { self.stale + 1 };
        let worst = (0..self.members.len()).max_by_key(|&at| self.members[at].makespan);
        let Some(worst) = worst.filter(|_| self.members.len() >= self.size) else {
            return self.members.push(Member { makespan, starts });
        };
        if makespan > self.members[worst].makespan {
            return;
        }
        self.work += (self.members.len() * starts.len() / 16) as u64;
        let distance = |member: &Member| {
            member
                .starts
                .iter()
                .zip(&starts)
                .map(|(a, b)| (a - b).abs())
                .sum::<Time>()
        };
        let nearest = self.members.iter().map(distance).zip(0..).min();
        let near = NEARNESS * self.mean_length * starts.len() as f64;
        let place = nearest
            .filter(|nearest| (nearest.0 as f64) < near)
            .map_or(worst, |nearest| nearest.1);
        if makespan <= self.members[place].makespan {
            self.members[place] = Member { makespan, starts };
        }
    }
}
