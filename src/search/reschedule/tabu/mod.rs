//! Tabu search over the orders on machines that do one job at a time. It moves a job to either end of its block on a critical
//! path, or one at an end into the block, and judges moves by an estimate (Balas and Vazacopoulos 1998; Zhang and others 2007).
//! A job of that path that has a choice of machines may also be [transferred](transfers).

mod transfers;

use super::project::{JobId, Project, Starts};
use crate::time::Time;
use fastrand::Rng;
use hashbrown::HashMap;
use index_vec::{IndexVec, index_vec};

/// A pair that a move has reversed stays so for this many moves, and up to as many again.
const TENURE: u64 = 5;
/// After so many moves without a better schedule it goes back to the best of its run, and shakes that.
const PATIENCE: u64 = 4000;
const MOST_SHAKES: usize = 40;
/// It goes on from a schedule that is this share worse than the best, at most.
const TOLERANCE: f64 = 0.008;
/// A job passes so many others at most.
const LONGEST_MOVE: usize = 24;

/// Takes the job at one place of a machine to another.
#[derive(Clone, Copy)]
struct Move {
    machine: usize,
    from: usize,
    to: usize,
}

type Orders = Vec<Vec<JobId>>;

/// The estimate of a move, and a random number for ties. The least is best.
type Rank = (Time, u32);

pub(super) struct Tabu {
    /// With each job on the machine that it has now.
    pub project: Project,
    orders: Orders,
    /// Each job's machine and its place there.
    places: IndexVec<JobId, Option<(usize, usize)>>,
    /// The longest paths to each job's start, and from there to the end.
    heads: Starts,
    tails: IndexVec<JobId, Time>,
    makespan: Time,
    /// Until which move the first of two jobs may not be put before the second.
    barred: HashMap<[JobId; 2], u64>,
    /// Until which move a job may not be transferred.
    settled: IndexVec<JobId, u64>,
    moves: u64,
    /// The best orders of this run, with their makespan and the move that found them; and those to start the next run from.
    record: (Time, Orders, u64),
    home: (Time, Orders),
    best: Time,
    sorted: Vec<JobId>,
    waits: IndexVec<JobId, usize>,
    candidates: Vec<Move>,
    /// The jobs of the critical path that have a choice of machines.
    movable: Vec<JobId>,
    segment: Vec<(JobId, Time)>,
    /// In the engine's ticks.
    pub work: u64,
}

impl Tabu {
    /// The project must be a [shop](Project::is_shop), and the schedule safe.
    pub fn new(project: &Project, starts: &Starts) -> Self {
        let mut orders = vec![Vec::new(); project.capacities.len()];
        for (id, job) in project.jobs.iter_enumerated() {
            job.demands.iter().for_each(|demand| orders[demand.0].push(id));
        }
        orders.iter_mut().for_each(|order| order.sort_by_key(|&id| starts[id]));
        let count = starts.len();
        let mut tabu = Self {
            project: project.clone(),
            orders: Vec::new(),
            places: index_vec![None; count],
            heads: starts.clone(),
            tails: index_vec![0; count],
            makespan: Time::MAX,
            barred: HashMap::new(),
            settled: index_vec![0; count],
            moves: 0,
            record: (Time::MAX, orders.clone(), 0),
            home: (Time::MAX, orders.clone()),
            best: Time::MAX,
            sorted: Vec::new(),
            waits: index_vec![0; count],
            candidates: Vec::new(),
            movable: Vec::new(),
            segment: Vec::new(),
            work: 0,
        };
        tabu.take_up(orders);
        tabu
    }

    /// Whether the schedule's orders have no cycle with the lags, as they may where a lag is negative.
    pub fn can_start(&self) -> bool {
        self.sorted.len() == self.heads.len()
    }

    fn take_up(&mut self, orders: Orders) {
        self.orders = orders;
        for (machine, order) in self.orders.iter().enumerate() {
            for (at, &id) in order.iter().enumerate() {
                self.places[id] = Some((machine, at));
                self.project.assign(id, machine);
            }
        }
        self.barred.clear();
        self.evaluate();
    }

    /// Makes one move, and returns the schedule if it is the best so far.
    pub fn advance(&mut self, rng: &mut Rng) -> Option<&Starts> {
        self.moves += 1;
        if self.moves > self.record.2 + PATIENCE {
            self.begin_run(rng);
        }
        self.list_moves(rng);
        let chosen = self.choose(rng);
        let transfer = self.choose_transfer(rng);
        let until = self.moves + TENURE + rng.u64(..=TENURE);
        if let Some((_, transfer)) = transfer.filter(|transfer| chosen.is_none_or(|chosen| transfer.0 < chosen.0)) {
            // The more jobs could go, the longer each stays.
            self.settled[transfer.job] = until + rng.u64(..=self.movable.len() as u64 / 2);
            self.try_transfer(transfer);
        } else if let Some(chosen) = chosen
            .map(|chosen| chosen.1)
            .or_else(|| rng.choice(&self.candidates).copied())
        {
            let pairs: Vec<_> = self.reversed(chosen).collect();
            self.barred.extend(pairs.into_iter().map(|pair| (pair, until)));
            self.try_move(chosen);
        }
        if self.makespan < self.record.0 {
            self.record = (self.makespan, self.orders.clone(), self.moves);
        }
        let is_best = self.makespan < self.best;
        self.best = self.best.min(self.makespan);
        is_best.then_some(&self.heads)
    }

    fn begin_run(&mut self, rng: &mut Rng) {
        let (makespan, orders, _) = std::mem::replace(&mut self.record, (Time::MAX, Vec::new(), self.moves));
        if makespan as f64 <= self.best as f64 * (1.0 + TOLERANCE) || makespan <= self.home.0 {
            self.home = (makespan, orders);
        }
        self.take_up(self.home.1.clone());
        for _ in 0..rng.usize(2..=MOST_SHAKES) {
            self.list_moves(rng);
            if let Some(shake) = self
                .any_transfer(rng)
                .filter(|_| self.candidates.is_empty() || rng.bool())
            {
                self.try_transfer(shake);
            } else if let Some(&shake) = rng.choice(&self.candidates) {
                self.try_move(shake);
            }
        }
    }

    fn neighbour(&self, id: JobId, step: isize) -> Option<JobId> {
        let (machine, at) = self.places[id]?;
        self.orders[machine].get(at.checked_add_signed(step)?).copied()
    }

    /// The head that a job has without its machine, and the same of its tail.
    fn own_head(&self, id: JobId) -> Time {
        let job = &self.project.jobs[id];
        job.before
            .iter()
            .map(|&(earlier, lag)| self.heads[earlier] + lag)
            .fold(job.release, Time::max)
    }

    fn own_tail(&self, id: JobId) -> Time {
        let job = &self.project.jobs[id];
        job.after
            .iter()
            .map(|&(later, lag)| self.tails[later] + lag)
            .fold(job.length + job.tail, Time::max)
    }

    fn end(&self, id: JobId) -> Time {
        self.heads[id] + self.project.jobs[id].length
    }

    /// Works out the heads and the tails. `false` if the orders have a cycle.
    fn evaluate(&mut self) -> bool {
        self.work += 3 * self.heads.len() as u64;
        self.sorted.clear();
        for (id, job) in self.project.jobs.iter_enumerated() {
            self.waits[id] = job.before.len() + usize::from(self.places[id].is_some_and(|place| place.1 > 0));
            if self.waits[id] == 0 {
                self.sorted.push(id);
            }
        }
        let mut done = 0;
        while let Some(&id) = self.sorted.get(done) {
            done += 1;
            self.heads[id] = self
                .own_head(id)
                .max(self.neighbour(id, -1).map_or(Time::MIN, |earlier| self.end(earlier)));
            let next = self.neighbour(id, 1);
            for later in self.project.jobs[id].after.iter().map(|lag| lag.0).chain(next) {
                self.waits[later] -= 1;
                if self.waits[later] == 0 {
                    self.sorted.push(later);
                }
            }
        }
        if done < self.heads.len() {
            return false;
        }
        self.makespan = Time::MIN;
        for at in (0..done).rev() {
            let id = self.sorted[at];
            let by_machine = self
                .neighbour(id, 1)
                .map(|later| self.project.jobs[id].length + self.tails[later]);
            self.tails[id] = self.own_tail(id).max(by_machine.unwrap_or(Time::MIN));
            self.makespan = self.makespan.max(self.heads[id] + self.tails[id]);
        }
        true
    }

    /// Follows a critical path at random, and lists the moves in each of its blocks.
    fn list_moves(&mut self, rng: &mut Rng) {
        self.candidates.clear();
        self.movable.clear();
        let is_first = |&id: &JobId| {
            self.heads[id] == self.project.jobs[id].release && self.heads[id] + self.tails[id] == self.makespan
        };
        let mut current = pick(self.sorted.iter().copied().filter(is_first), rng);
        let mut first = current.and_then(|id| self.places[id]);
        while let Some(id) = current {
            let job = &self.project.jobs[id];
            if !job.modes.is_empty() {
                self.movable.push(id);
            }
            let on_machine = self.neighbour(id, 1);
            let lags = job
                .after
                .iter()
                .copied()
                .chain(on_machine.map(|later| (later, job.length)));
            current = pick(
                lags.filter(|&(later, lag)| self.tails[later] + lag == self.tails[id])
                    .map(|lag| lag.0),
                rng,
            );
            if current.is_none() || current != on_machine {
                if let Some(((machine, from), (_, to))) = first.zip(self.places[id]) {
                    self.list_block(machine, from, to);
                }
                first = current.and_then(|id| self.places[id]);
            }
        }
    }

    fn list_block(&mut self, machine: usize, first: usize, last: usize) {
        for at in first..=last {
            for (from, to) in [(at, first), (at, last), (first, at), (last, at)] {
                // A swap of neighbours is listed once.
                let is_new = from.abs_diff(to) > 1 || from < to;
                let candidate = Move { machine, from, to };
                if (1..=LONGEST_MOVE).contains(&from.abs_diff(to)) && is_new && self.seems_acyclic(candidate) {
                    self.candidates.push(candidate);
                }
            }
        }
    }

    fn seems_acyclic(&self, Move { machine, from, to }: Move) -> bool {
        let [moved, passed] = [from, to].map(|at| self.orders[machine][at]);
        let job = &self.project.jobs[moved];
        if from < to {
            job.after
                .iter()
                .all(|lag| lag.0 != passed && (to == from + 1 || self.tails[passed] >= self.tails[lag.0]))
        } else {
            job.before
                .iter()
                .all(|lag| lag.0 != passed && self.end(passed) >= self.end(lag.0))
        }
    }

    /// The pairs of jobs that a move reverses, in their present order.
    fn reversed(&self, Move { machine, from, to }: Move) -> impl Iterator<Item = [JobId; 2]> {
        let order = &self.orders[machine];
        let passed = if from < to {
            &order[from + 1..=to]
        } else {
            &order[to..from]
        };
        passed.iter().map(move |&other| {
            if from < to {
                [order[from], other]
            } else {
                [other, order[from]]
            }
        })
    }

    /// The longest path through the jobs that a move shifts, if nothing else changed.
    fn estimate(&mut self, Move { machine, from, to }: Move) -> Time {
        let mut segment = std::mem::take(&mut self.segment);
        let shifted = &self.orders[machine][from.min(to)..=from.max(to)];
        segment.clear();
        segment.extend(shifted.iter().map(|&id| (id, 0)));
        if from < to {
            segment.rotate_left(1)
        } else {
            segment.rotate_right(1)
        }
        let mut free = self
            .neighbour(shifted[0], -1)
            .map_or(Time::MIN, |earlier| self.end(earlier));
        for (id, head) in &mut segment {
            *head = free.max(self.own_head(*id));
            free = *head + self.project.jobs[*id].length;
        }
        let mut tail = self
            .neighbour(shifted[shifted.len() - 1], 1)
            .map(|later| self.tails[later]);
        let mut longest = Time::MIN;
        for &(id, head) in segment.iter().rev() {
            let own = self
                .own_tail(id)
                .max(tail.map_or(Time::MIN, |tail| tail + self.project.jobs[id].length));
            longest = longest.max(head + own);
            tail = Some(own);
        }
        self.work += 2 * segment.len() as u64;
        self.segment = segment;
        longest
    }

    /// The best move that is not barred or would set a record.
    fn choose(&mut self, rng: &mut Rng) -> Option<(Rank, Move)> {
        let mut chosen: Option<(Rank, Move)> = None;
        for at in 0..self.candidates.len() {
            let candidate = self.candidates[at];
            let rank = (self.estimate(candidate), rng.u32(..));
            let is_barred = |[first, second]: [JobId; 2]| {
                self.barred
                    .get(&[second, first])
                    .is_some_and(|&until| until > self.moves)
            };
            if chosen.is_none_or(|chosen| rank < chosen.0)
                && (rank.0 < self.record.0 || !self.reversed(candidate).any(is_barred))
            {
                chosen = Some((rank, candidate));
            }
        }
        chosen
    }

    fn shift(&mut self, Move { machine, from, to }: Move) {
        let shifted = &mut self.orders[machine][from.min(to)..=from.max(to)];
        if from < to {
            shifted.rotate_left(1)
        } else {
            shifted.rotate_right(1)
        }
        for (at, &id) in (from.min(to)..).zip(&*shifted) {
            self.places[id] = Some((machine, at));
        }
    }

    /// Makes a move, unless it closes a cycle.
    fn try_move(&mut self, chosen: Move) {
        self.shift(chosen);
        if !self.evaluate() {
            self.shift(Move {
                from: chosen.to,
                to: chosen.from,
                ..chosen
            });
            self.evaluate();
        }
    }
}

/// Any one of the items, with equal chances.
fn pick<T>(items: impl Iterator<Item = T>, rng: &mut Rng) -> Option<T> {
    items
        .zip(1..)
        .filter(|&(_, count)| count == 1 || rng.usize(..count) == 0)
        .last()
        .map(|item| item.0)
}
