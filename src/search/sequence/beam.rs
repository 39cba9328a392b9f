//! Builds a sequence anew in time order, near a known one, keeping the best few beginnings of each length.
//!
//! This suits plans that fit into windows. There a gain early on spoils the fit of all that follows, so no local change
//! shows it. Of beginnings that have done the same tasks and end on the same, one that is later and has used more
//! is dropped, so a wide beam comes close to dynamic programming.

use super::dispatch::Context;
use super::prices::{Prices, Progress};
use super::supplies::{self, Readiness};
use crate::sketch::{Failure, Job, Record, Sketch, Step, TaskId};
use crate::time::Time;
use hashbrown::HashMap;
use smallvec::SmallVec;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::rc::Rc;

/// A beginning goes on with one of the first few tasks of the known sequence that it has left, each of another family.
const TASKS_TRIED: usize = 4;
/// They are looked for among so many.
const TASKS_IN_VIEW: usize = 128;
/// Beginnings that have done the same tasks get at most one place in this many.
const FEWEST_KINDS: usize = 2;

/// Steps, and the steps before them.
struct Link {
    before: Option<Rc<Link>>,
    records: Vec<Record>,
    /// The number of links before it.
    depth: usize,
    /// The number of steps before it.
    from: usize,
}

impl Drop for Link {
    /// Unlinks a long chain without recursion.
    fn drop(&mut self) {
        let mut before = self.before.take();
        while let Some(mut link) = before.and_then(Rc::into_inner) {
            before = link.before.take();
        }
    }
}

#[derive(Clone)]
struct Beginning {
    last: Option<Rc<Link>>,
    progress: Progress,
    lag: f64,
    /// The sum of the families of its tasks.
    done: u64,
    /// The same for beginnings that have done the same tasks and end on the same.
    outlook: u64,
    /// By supplied pool: the units taken since its last supply.
    used: SmallVec<[i128; 2]>,
    /// All tasks of the known sequence before this place are done.
    first_left: usize,
}

impl Beginning {
    fn dominates(&self, other: &Self) -> bool {
        self.progress.clock() <= other.progress.clock()
            && self.used.iter().zip(&other.used).all(|(own, other)| own <= other)
    }
}

pub(super) struct Beam {
    width: usize,
    order: Vec<TaskId>,
    prices: Prices,
    /// In the order of a walk round their tree, so that few steps lead from each to the next.
    layer: Vec<Beginning>,
    /// How many of the layer have been gone on from, and what came of it.
    expanded: usize,
    next: Vec<Beginning>,
    /// The links whose steps the sketch holds.
    held: Vec<Rc<Link>>,
    best: Option<(Time, Rc<Link>)>,
}

impl Beam {
    pub fn new(context: &mut Context, known: &[Record], width: usize) -> Self {
        let prices = Prices::learn(context.sketch, known, context.rng);
        let empty = Beginning {
            last: None,
            progress: prices.at_start(),
            lag: 0.0,
            done: 0,
            outlook: 0,
            used: SmallVec::new(),
            first_left: 0,
        };
        Self {
            width,
            order: known.iter().filter_map(|record| record.step.task()).collect(),
            prices,
            layer: vec![empty],
            expanded: 0,
            next: Vec::new(),
            held: Vec::new(),
            best: None,
        }
    }

    /// The sketch has been put to another use.
    pub fn lose_sketch(&mut self) {
        self.held.clear();
    }

    /// Goes on from one beginning. `false` once there is none left; the sketch then holds the best whole sequence, if
    /// one was reached.
    pub fn advance(&mut self, context: &mut Context) -> bool {
        if self.expanded == self.layer.len() {
            self.select();
        }
        let Some(beginning) = self.layer.get(self.expanded).cloned() else {
            let best = self.best.take();
            self.seek(context.sketch, best.as_ref().map(|best| &best.1));
            return false;
        };
        self.expanded += 1;
        self.expand(context.sketch, beginning);
        true
    }

    fn seek(&mut self, sketch: &mut Sketch, mut link: Option<&Rc<Link>>) {
        let mut missing = Vec::new();
        while let Some(of) = link.filter(|of| self.held.get(of.depth).is_none_or(|held| !Rc::ptr_eq(held, of))) {
            missing.push(of.clone());
            link = of.before.as_ref();
        }
        self.held.truncate(link.map_or(0, |link| link.depth + 1));
        sketch.truncate(link.map_or(0, |link| link.from + link.records.len()));
        for link in missing.into_iter().rev() {
            supplies::repeat(sketch, &link.records);
            self.held.push(link);
        }
    }

    fn expand(&mut self, sketch: &mut Sketch, mut beginning: Beginning) {
        self.seek(sketch, beginning.last.as_ref());
        let left = self.order[beginning.first_left..].iter();
        beginning.first_left += left.take_while(|&&task| sketch.is_done(task)).count();
        let mut tasks = SmallVec::<[TaskId; TASKS_TRIED]>::new();
        for &task in self.order[beginning.first_left..].iter().take(TASKS_IN_VIEW) {
            let is_new = || tasks.iter().all(|&other| sketch.family(other) != sketch.family(task));
            if tasks.len() < TASKS_TRIED && sketch.is_ready(task) && is_new() {
                tasks.push(task);
            }
        }
        // Another alternative may have left a task that the known sequence does not have.
        if tasks.is_empty() {
            tasks.extend(
                sketch
                    .unfinished()
                    .filter(|&task| sketch.is_ready(task))
                    .take(TASKS_TRIED),
            );
        }
        let from = sketch.len();
        let known = self.next.len();
        if self.try_tasks(sketch, &beginning, &tasks, from, Readiness::OnFailure) == Some(Failure::Clash) {
            // A task that it has passed over is lost for good.
            self.next.truncate(known);
            return;
        }
        let debts = self.prices.debts(sketch, &beginning.progress).enumerate();
        let neediest = debts
            .filter(|debt| debt.1 > 0.0)
            .max_by(|a, b| a.1.total_cmp(&b.1))
            .map(|debt| debt.0);
        if let Some(supply) = neediest.map(|at| self.prices.supplied[at].supply)
            && supplies::place(sketch, Step::free(Job::Supply(supply)), Readiness::OnFailure).is_ok()
        {
            self.try_tasks(sketch, &beginning, &tasks, from, Readiness::Never);
        }
    }

    /// Adds a beginning for each task that can follow what the sketch holds. Its last link starts at `from`.
    /// Returns the most lasting reason why one could not.
    fn try_tasks(
        &mut self,
        sketch: &mut Sketch,
        parent: &Beginning,
        tasks: &[TaskId],
        from: usize,
        readiness: Readiness,
    ) -> Option<Failure> {
        let before = sketch.len();
        let mut worst = None;
        for &task in tasks {
            if let Err(failure) = supplies::place(sketch, Step::free(Job::Task(task)), readiness) {
                worst = Some(worst.map_or(failure, |worst| failure.min(worst)));
                continue;
            }
            let mut progress = parent.progress.clone();
            let records = sketch.records()[from..].to_vec();
            for step in from..sketch.len() {
                self.prices.note(sketch, &mut progress, step);
            }
            let done = parent.done.wrapping_add(sketch.family(task));
            let mut outlook = DefaultHasher::new();
            (
                done,
                sketch.family(task),
                records.last().map(|record| record.step.alternative),
            )
                .hash(&mut outlook);
            let used = self.prices.used(sketch, &progress).collect();
            let last = Rc::new(Link {
                before: parent.last.clone(),
                records,
                depth: self.held.len(),
                from,
            });
            if sketch.tasks_left() > 0 {
                let lag = self.prices.lag(sketch, &progress);
                let outlook = outlook.finish();
                self.next.push(Beginning {
                    last: Some(last),
                    progress,
                    lag,
                    done,
                    outlook,
                    used,
                    first_left: parent.first_left,
                });
            } else if self.best.as_ref().is_none_or(|best| sketch.makespan() < best.0) {
                self.best = Some((sketch.makespan(), last));
            }
            sketch.truncate(before);
        }
        worst
    }

    /// Makes the best of the next beginnings the layer.
    fn select(&mut self) {
        let next = std::mem::take(&mut self.next);
        let mut ranked: Vec<_> = (0..next.len()).collect();
        ranked.sort_by(|&a, &b| next[a].lag.total_cmp(&next[b].lag));
        let mut alike: HashMap<u64, Vec<&Beginning>> = HashMap::new();
        let mut places: HashMap<u64, usize> = HashMap::new();
        ranked.retain(|&at| {
            let beginning = &next[at];
            let taken = places.entry(beginning.done).or_default();
            let alike = alike.entry(beginning.outlook).or_default();
            if *taken >= self.width.div_ceil(FEWEST_KINDS) || alike.iter().any(|other| other.dominates(beginning)) {
                return false;
            }
            *taken += 1;
            alike.push(beginning);
            true
        });
        ranked.truncate(self.width);
        ranked.sort_unstable();
        self.layer = ranked.into_iter().map(|at| next[at].clone()).collect();
        self.expanded = 0;
    }
}
