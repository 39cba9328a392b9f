//! Improves a plan by changing only when things happen, and on which machines. Its tokens stay, which leaves a project of jobs on
//! discrete resources, and a schedule of that costs a hundredth of a sequence. It proves nothing.

mod breeding;
mod machines;
mod project;
mod reading;
mod serial;
mod tabu;

use super::board::Board;
use super::budget::Budget;
use super::refinement::Task;
use super::vet;
use crate::flexible::{self, Network};
use crate::objective::{Scores, Solution};
use crate::plan::Controllability;
use crate::time::Time;
use breeding::Breeding;
use project::{Project, Starts};
use reading::Reading;
use tabu::Tabu;

/// The engine's ticks in a step of search.
const TICKS_IN_A_STEP: u64 = 1500;
/// Reading a plan and checking a schedule take a step for so many tokens.
const TOKENS_IN_A_STEP: u64 = 4;
/// A first look takes a step for so many tokens. A later turn takes so many steps for each, if that is more than it is given.
const TOKENS_FOR_A_FIRST_STEP: u64 = 2;
const TURN_PER_TOKEN: u64 = 4;
/// It gives up after so many plans that it could not read, or schedules that were refused.
const MOST_FAILURES: u32 = 3;

enum Method {
    Tabu(Box<Tabu>),
    Breeding(Box<Breeding>),
}

impl Method {
    fn new(project: &Project, starts: &Starts) -> Self {
        match project
            .is_shop()
            .then(|| Tabu::new(project, starts))
            .filter(Tabu::can_start)
        {
            Some(tabu) => Self::Tabu(Box::new(tabu)),
            None => Self::Breeding(Box::new(Breeding::new(project))),
        }
    }

    fn work(&self) -> u64 {
        match self {
            Self::Tabu(tabu) => tabu.work,
            Self::Breeding(breeding) => breeding.work(),
        }
    }

    /// The project of its last schedule, if it can put jobs on other machines.
    fn changed_project(&self) -> Option<&Project> {
        match self {
            Self::Tabu(tabu) => Some(&tabu.project),
            Self::Breeding(_) => None,
        }
    }

    /// Takes a step, and may return a schedule.
    fn advance(&mut self, best: &Starts, rng: &mut fastrand::Rng) -> Option<Starts> {
        match self {
            Self::Tabu(tabu) => tabu.advance(rng).cloned(),
            Self::Breeding(breeding) => Some(breeding.advance(best, rng)),
        }
    }
}

/// The search on one plan's project.
struct Line {
    reading: Reading,
    method: Method,
    best: Starts,
    /// With the machines of the best schedule.
    project: Project,
    makespan: Time,
}

pub(super) struct Rescheduler<'a> {
    task: Task<'a>,
    rng: fastrand::Rng,
    line: Option<Line>,
    /// The version of the board's plan that was last seen.
    version: u64,
    /// The version of a plan that the search started from. Its draft is only an outline.
    outline: Option<u64>,
    /// Whether the line was read from that.
    is_from_outline: bool,
    failures: u32,
    /// Whether the plan has tokens or choices that another search could change for the better.
    has_choices: bool,
    /// Whether its last turn found a better plan.
    is_gaining: bool,
    pub spent: u64,
    pub plans: u64,
}

impl<'a> Rescheduler<'a> {
    pub fn new(task: Task<'a>, variant: u64, outline: Option<u64>) -> Self {
        let Task { model, options, closed } = task;
        let leaves_choices = options.controllability != Controllability::None && model.has_uncertainty();
        let applies = model.wants_only_makespan() && closed.is_empty() && !leaves_choices && !model.is_relaxed();
        Self {
            task,
            rng: fastrand::Rng::with_seed(options.seed.wrapping_add(variant)),
            line: None,
            version: 0,
            outline,
            is_from_outline: false,
            failures: if applies { 0 } else { MOST_FAILURES },
            has_choices: true,
            is_gaining: false,
            spent: 0,
            plans: 0,
        }
    }

    /// Whether it should have the next turn instead of the sequences, which have taken so many steps.
    pub fn wants_turn(&self, board: &Board, sequences: u64) -> bool {
        let has_news = board.version() != self.version && self.spent <= sequences;
        self.failures < MOST_FAILURES && (has_news || self.is_gaining || (self.line.is_some() && !self.has_choices))
    }

    /// Whether it has yet to look at any plan. A short look takes off most of what a first plan wastes, and so saves the complete
    /// search many dives.
    pub fn wants_first_look(&self, board: &Board) -> bool {
        self.failures < MOST_FAILURES && self.spent == 0 && board.has_plan()
    }

    /// Takes a turn of about this many steps, or its first look, and returns how many it took.
    pub fn advance(&mut self, board: &Board, budget: &Budget, steps: u64) -> u64 {
        let tokens = self.catch_up(board);
        let mut spent = 1 + tokens / TOKENS_IN_A_STEP;
        budget.spend(spent);
        self.is_gaining = false;
        if let Some(line) = &mut self.line {
            let (ceiling, bound) = (board.ceiling()[0].value(), board.bounds()[0].value());
            let turn = match self.spent {
                0 => spent + tokens / TOKENS_FOR_A_FIRST_STEP,
                _ => steps.max(TURN_PER_TOKEN * tokens),
            };
            let least = line.reading.least_makespan(self.task.model);
            let mut charged = line.method.work();
            while spent < turn && line.makespan > bound.max(least) {
                line.try_one(&mut self.rng);
                let steps = (line.method.work() - charged) / TICKS_IN_A_STEP;
                charged += steps * TICKS_IN_A_STEP;
                spent += steps;
                if steps > 0 && (!budget.spend(steps) || board.is_done()) {
                    break;
                }
            }
            if line.makespan < ceiling {
                self.offer(board, budget);
            }
        }
        self.spent += spent;
        spent
    }

    /// Goes on from the board's plan, if that is new. Returns the number of its tokens.
    fn catch_up(&mut self, board: &Board) -> u64 {
        let version = board.version();
        let Some(best) = board.best() else { return 0 };
        let model = self.task.model;
        if std::mem::replace(&mut self.version, version) == version {
            return best.draft.tokens.len() as u64;
        }
        self.is_from_outline = self.outline == Some(version);
        let reading = reading::is_readable(model, &best.draft).then(|| Reading::new(model, best.draft.clone()));
        self.line = reading.flatten().map(|reading| Line::new(reading, self.line.take()));
        self.has_choices = self
            .line
            .as_ref()
            .is_none_or(|line| line.reading.has_other_choices(model));
        self.failures += u32::from(self.line.is_none());
        best.draft.tokens.len() as u64
    }

    fn offer(&mut self, board: &Board, budget: &Budget) {
        let Some(Line {
            reading, best, project, ..
        }) = &self.line
        else {
            return;
        };
        let model = self.task.model;
        let mut draft = reading.draft_at(project, best);
        // Other times for a valid plan need only a check of the times, at a small part of the cost.
        let solution = if self.is_from_outline || *project != reading.project {
            budget.spend(draft.tokens.len() as u64);
            Network::new(model, &draft).and_then(|network| {
                draft.orderings = flexible::chain(model, &draft, &network, self.task.options.profile);
                vet::solution(self.task, budget, draft)
            })
        } else {
            reading.allows(model, &draft).then(|| Solution {
                scores: Scores::of_schedule(model, &draft),
                draft,
                is_flexible: false,
            })
        };
        let version = board.version();
        self.is_gaining = solution.is_some_and(|solution| board.offer(solution));
        if self.is_gaining {
            self.plans += 1;
            self.version += u64::from(self.version == version);
        } else if board.version() == version {
            self.failures += 1;
            self.line = None;
        }
    }
}

impl Line {
    /// A population that has been bred for the same project is kept.
    fn new(reading: Reading, old: Option<Self>) -> Self {
        let best = reading.starts();
        let method = match old
            .filter(|old| old.reading.project == reading.project)
            .map(|old| old.method)
        {
            Some(Method::Breeding(mut breeding)) => {
                let mut starts = best.clone();
                serial::Serial::default().schedule(&reading.project, &mut starts);
                breeding.admit(starts);
                Method::Breeding(breeding)
            }
            _ => Method::new(&reading.project, &best),
        };
        Self {
            makespan: reading.project.makespan(&best),
            project: reading.project.clone(),
            reading,
            method,
            best,
        }
    }

    fn try_one(&mut self, rng: &mut fastrand::Rng) {
        let Some(starts) = self.method.advance(&self.best, rng) else {
            return;
        };
        let changed = self.method.changed_project();
        let makespan = changed.unwrap_or(&self.project).makespan(&starts);
        if makespan < self.makespan {
            if let Some(changed) = changed {
                self.project.clone_from(changed);
            }
            self.makespan = makespan;
            self.best = starts;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use serial::Serial;

    /// Some order of the jobs gives the best schedule.
    fn least_makespan(project: &Project, keys: &mut Starts, placed: usize) -> Time {
        if placed == keys.len() {
            let mut starts = keys.clone();
            Serial::default().schedule(project, &mut starts);
            return project.makespan(&starts);
        }
        let with_next = |at: usize| {
            keys.raw.swap(placed, at);
            let least = least_makespan(project, keys, placed + 1);
            keys.raw.swap(placed, at);
            least
        };
        (placed..project.jobs.len()).map(with_next).min().unwrap()
    }

    #[test]
    fn both_methods_find_the_best_schedules_of_small_projects() {
        for seed in 0..120 {
            let project = Project::random(seed, seed % 2 == 0);
            let mut best: Starts = (0..project.jobs.len() as Time).collect();
            let least = least_makespan(&project, &mut best, 0);
            Serial::default().schedule(&project, &mut best);
            let mut method = Method::new(&project, &best);
            let mut rng = fastrand::Rng::with_seed(seed);
            for _ in 0..20_000 {
                if project.makespan(&best) == least {
                    break;
                }
                let Some(starts) = method.advance(&best, &mut rng) else {
                    continue;
                };
                assert!(project.allows(&starts), "seed {seed}");
                if project.makespan(&starts) < project.makespan(&best) {
                    best = starts;
                }
            }
            assert_eq!(project.makespan(&best), least, "seed {seed}");
        }
    }

    #[test]
    fn tabu_search_finds_the_best_machines_of_small_shops() {
        let mut gained = 0;
        for seed in 0..60 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let mut project = Project::random(seed, true);
            let choosers: Vec<_> = project.jobs.indices().take(3).collect();
            for &id in &choosers {
                let job = &mut project.jobs[id];
                let machine = job.demands[0].0;
                let modes = [(machine, job.length), (1 - machine, rng.i64(1..6))];
                job.modes = modes.map(|(machine, length)| project::Mode { machine, length }).into();
            }
            let mut starts: Starts = (0..project.jobs.len() as Time).collect();
            let with_machines = |set: usize| {
                let mut project = project.clone();
                for (at, &id) in choosers.iter().enumerate() {
                    project.assign(id, set >> at & 1);
                }
                least_makespan(&project, &mut starts.clone(), 0)
            };
            let least = (0..1 << choosers.len()).map(with_machines).min().unwrap();
            gained += u32::from(least < least_makespan(&project, &mut starts.clone(), 0));
            Serial::default().schedule(&project, &mut starts);
            let mut best = project.makespan(&starts);
            let mut tabu = Tabu::new(&project, &starts);
            for _ in 0..20_000 {
                if best == least {
                    break;
                }
                if let Some(starts) = tabu.advance(&mut rng).cloned() {
                    assert!(tabu.project.allows(&starts), "seed {seed}");
                    best = best.min(tabu.project.makespan(&starts));
                }
            }
            assert_eq!(best, least, "seed {seed}");
        }
        assert!(gained > 20, "{gained}");
    }
}
