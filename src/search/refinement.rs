//! The flaw-refinement loop that all strategies share: propagate, learn, grow, and mend.

use super::board::Board;
use super::budget::Budget;
use super::order::Order;
use super::probe::{Approach, Probe};
use super::statistics::{Statistics, in_words};
use crate::engine::Lit;
use crate::flaws::{Finding, FlawId, MendKind, PartialPlan};
use crate::objective::{Score, Solution};
use crate::options::Search;
use std::collections::{BTreeMap, VecDeque};

pub(crate) use crate::flaws::Task;

/// Conflicts in the shortest run between restarts.
const RESTART_UNIT: u64 = 100;
/// Conflicts between two decisions that are left to the resolvers. Activity alone could chase one peak for ever.
const INSPECTION_INTERVAL: u64 = 32;
/// Learned clauses kept at first.
const FIRST_CLAUSES: usize = 4000;
/// Conflicts before the depth is raised without a proof that it is too small.
const FIRST_PATIENCE: u64 = 2000;
/// Slots made between two looks at the limits.
const GROWTH_BATCH: u64 = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Turn {
    /// Its share of work is used up.
    Paused,
    /// The board is done, or a limit is reached.
    Over,
    /// Nothing is left but what the search cannot try.
    Incomplete,
}

enum Next {
    Mend { flaw: FlawId, update_first: bool },
    Decide(Lit),
}

/// Says whether a complete plan may be offered.
pub(crate) type Vet<'a> = &'a (dyn Fn(&Solution) -> bool + Sync);

pub(crate) struct Refinement<'a> {
    plan: PartialPlan<'a>,
    search: Search,
    order: Order,
    vet: Vet<'a>,
    rng: fastrand::Rng,
    agenda: VecDeque<Next>,
    /// The work that the last step did.
    cost: u64,
    /// The bound on the score that the engine has been given.
    wanted: Score,
    probe: Probe,
    /// Whether decisions follow the best plan, and in how many runs between restarts they once do not.
    guided: bool,
    roams_one_in: u8,
    inspects_next: bool,
    next_restart: u64,
    most_clauses: usize,
    patience: u64,
    next_deepening: u64,
    mends: BTreeMap<MendKind, u64>,
    statistics: Statistics,
}

/// 1, 1, 2, 1, 1, 2, 4, ...
fn luby(index: u64) -> u64 {
    let half = 1 << (index + 2).ilog2() >> 1;
    if (index + 2).is_power_of_two() {
        half
    } else {
        luby(index + 1 - 2 * half)
    }
}

impl<'a> Refinement<'a> {
    /// Each `variant` searches in its own way.
    pub fn new(task: Task<'a>, variant: u64, vet: Vet<'a>) -> Self {
        let (search, mut rng) = (
            task.options.search,
            fastrand::Rng::with_seed(task.options.seed.wrapping_add(variant)),
        );
        Self {
            plan: PartialPlan::new(task),
            search,
            order: Order::new(task.model, task.options),
            vet,

            agenda: VecDeque::new(),
            cost: 1,
            wanted: task.at_most,
            probe: Probe::new(match search {
                Search::Greedy => Approach::Ascend,
                _ if variant % 2 == 1 => Approach::Bisect,
                _ => Approach::Descend,
            }),
            guided: true,
            inspects_next: false,
            roams_one_in: if variant == 0 { 8 } else { 2 },
            next_restart: RESTART_UNIT / 2 + rng.u64(..RESTART_UNIT),
            rng,
            most_clauses: FIRST_CLAUSES,
            patience: FIRST_PATIENCE,
            next_deepening: FIRST_PATIENCE,
            mends: BTreeMap::new(),
            statistics: Statistics::default(),
        }
    }

    /// The variables, clauses and edges that it holds. Its memory is in proportion.
    pub fn size(&self) -> usize {
        self.plan.engine.size()
    }

    /// Searches for about `steps` units of work, and offers the board what it finds and proves.
    pub fn advance(&mut self, board: &Board, budget: &Budget, steps: u64) -> Turn {
        let mut spent = 0;
        while spent < steps {
            let cost = std::mem::replace(&mut self.cost, 1);
            spent += cost;
            if board.is_done() || !budget.spend(cost) {
                return Turn::Over;
            } else if let Some(turn) = self.step(board) {
                return turn;
            }
        }
        Turn::Paused
    }

    /// Goes as far as the next decision or conflict.
    fn step(&mut self, board: &Board) -> Option<Turn> {
        if board.wanted() < self.wanted {
            self.restart();
            self.wanted = board.wanted();
            self.plan
                .engine
                .add_clause([self.plan.score.at_most(self.wanted.value())]);
            self.probe.improved(
                self.wanted,
                Score::new(self.plan.engine.lower(self.plan.score)),
                self.plan.engine.conflicts,
            );
        }
        loop {
            if self.plan.engine.propagate().is_err() {
                return self.recover(board);
            } else if let grown @ 1.. = self.plan.grow(GROWTH_BATCH) {
                self.cost = grown;
                return None;
            }
            if self.plan.engine.level() == 0 {
                board.prove(Score::new(self.plan.engine.lower(self.plan.score)));
                if self.plan.engine.forget_beyond(self.most_clauses) {
                    self.most_clauses += FIRST_CLAUSES / 20;
                }
            }
            if let Some(outcome) = self.assume() {
                return outcome;
            } else if let Some(lit) = self.next_decision() {
                self.statistics.decisions += 1;
                self.plan.engine.decide(lit);
                return None;
            }
            let size = self.plan.engine.size();
            match self.plan.inspect(self.order.looks_ahead()) {
                Finding::Choose(flaws) => {
                    self.agenda
                        .extend(self.order.flaw(&self.plan, &flaws).map(|flaw| Next::Mend {
                            flaw,
                            update_first: false,
                        }))
                }
                Finding::MendAll(flaws) => self.agenda.extend(flaws.into_iter().map(|flaw| Next::Mend {
                    flaw,
                    update_first: false,
                })),
                Finding::Fit(flaws) => self.agenda.extend(flaws.into_iter().map(|flaw| Next::Mend {
                    flaw,
                    update_first: true,
                })),
                Finding::Decide(literals) => self.agenda.extend(literals.into_iter().map(Next::Decide)),
                Finding::Complete(solution) => {
                    self.offer(solution, board);
                    return None;
                }
            }
            if !self.agenda.iter().any(|next| self.is_open(next)) {
                // Whatever a resolver finds is open or comes with a clause. Should that ever fail, go on without proof.
                if self.plan.engine.size() == size {
                    debug_assert!(
                        false,
                        "the resolvers found nothing to mend in a plan that is not complete"
                    );
                    self.plan.abandon();
                }
                return None;
            }
        }
    }

    fn offer(&mut self, solution: Solution, board: &Board) {
        if solution.score <= self.wanted && (self.vet)(&solution) {
            self.statistics.plans += 1;
            self.plan.engine.guide();
            board.offer(solution);
        } else {
            self.plan.abandon();
        }
    }

    fn recover(&mut self, board: &Board) -> Option<Turn> {
        self.agenda.clear();
        if !self.plan.engine.learn() {
            board.prove(self.wanted.just_worse());
            return Some(Turn::Over);
        }
        let conflicts = self.plan.engine.conflicts;
        self.inspects_next = conflicts.is_multiple_of(INSPECTION_INTERVAL);
        if conflicts >= self.next_deepening {
            (self.next_deepening, self.patience) = (conflicts + 2 * self.patience, 2 * self.patience);
            if self.plan.assumptions()[1] != Lit::TRUE {
                self.restart();
                self.plan.deepen();
            }
        }
        if self.probe.review(
            self.wanted,
            Score::new(self.plan.engine.root_lower(self.plan.score)),
            conflicts,
        ) {
            self.restart();
        }
        if self.search == Search::Learning && conflicts >= self.next_restart {
            self.restart();
            self.statistics.restarts += 1;
            self.next_restart = conflicts + RESTART_UNIT * luby(self.statistics.restarts);
            self.guided = self.rng.u8(..self.roams_one_in) > 0;
        }
        None
    }

    fn restart(&mut self) {
        self.agenda.clear();
        self.plan.engine.backtrack(0);
    }

    /// Makes the assumptions the first decisions. `None` once they all hold.
    fn assume(&mut self) -> Option<Option<Turn>> {
        let ([sure, shallow], engine) = (self.plan.assumptions(), &self.plan.engine);
        let assumptions = [
            sure,
            shallow,
            self.probe
                .bound()
                .map_or(Lit::TRUE, |bound| self.plan.score.at_most(bound.value())),
        ];
        let at = assumptions.iter().position(|&lit| !engine.is_true(lit))?;
        if !engine.decisions().all(|decision| assumptions[..at].contains(&decision)) {
            self.restart();
        } else if engine.is_open(assumptions[at]) {
            self.plan.engine.decide(assumptions[at]);
        } else if at == 0 {
            return Some(Some(Turn::Incomplete));
        } else if at == 1 {
            self.restart();
            self.plan.deepen();
        } else {
            self.probe
                .refuted(self.wanted, Score::new(engine.lower(self.plan.score)), engine.conflicts);
        }
        Some(None)
    }

    fn is_open(&self, next: &Next) -> bool {
        match *next {
            Next::Mend { flaw, .. } => self.plan.flaws[flaw].is_open(&self.plan.engine),
            Next::Decide(lit) => self.plan.engine.is_open(lit),
        }
    }

    fn next_decision(&mut self) -> Option<Lit> {
        while let Some(next) = self.agenda.pop_front() {
            match next {
                _ if !self.is_open(&next) => {}
                Next::Decide(lit) => return Some(lit),
                Next::Mend { flaw, update_first } => {
                    if let Some(mend) =
                        self.order
                            .mend(&self.plan.engine, &self.plan.flaws[flaw], update_first, self.guided)
                    {
                        *self.mends.entry(mend.kind_now(&self.plan.engine)).or_default() += 1;
                        return Some(mend.lit);
                    }
                }
            }
        }
        let follows_activity = self.search == Search::Learning && !std::mem::take(&mut self.inspects_next);
        follows_activity
            .then(|| self.plan.engine.most_active(self.guided))
            .flatten()
    }

    pub fn into_statistics(self) -> Statistics {
        let mut flaws = BTreeMap::new();
        self.plan
            .flaws
            .iter()
            .for_each(|flaw| *flaws.entry(flaw.kind).or_default() += 1);
        let squeezes = Some(("squeeze".to_owned(), self.plan.squeezes)).filter(|squeezes| squeezes.1 > 0);
        Statistics {
            conflicts: self.plan.engine.conflicts,
            flaws: flaws
                .into_iter()
                .map(|(kind, count)| (in_words(kind), count))
                .chain(squeezes)
                .collect(),
            mends: self
                .mends
                .into_iter()
                .map(|(kind, count)| (in_words(kind), count))
                .collect(),
            backend_calls: self.plan.backend.calls.get(),
            backend_fallbacks: self.plan.backend.fallbacks.get(),
            ..self.statistics
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn restarts_follow_the_luby_sequence() {
        assert_eq!(
            (0..15).map(super::luby).collect::<Vec<_>>(),
            [1, 1, 2, 1, 1, 2, 4, 1, 1, 2, 1, 1, 2, 4, 8]
        );
    }
}
