//! What a sketch has earned and paid so far, and the numbers that it raises because that lowers a cost.

use super::numbers::Number;
use super::problem::token_of;
use super::rates::Rates;
use super::tokens::TokenId;
use super::{Clash, Demand, Failure, Sketch, TaskId};
use crate::model::{Body, ComponentId, Model, Node, Operand, TargetId};
use crate::objective::{Measures, Scores};
use crate::time::{Range, Time, add_lengths};

#[derive(Clone, Copy, Default)]
pub(super) struct Mark {
    /// The worth of the goals that are kept.
    earned: f64,
    /// The costs that no later step can change.
    paid: i128,
    /// The others, as they stood at the end of their steps.
    estimated: i128,
    floating: usize,
    /// The least lengths of the ways across gaps.
    travel: Time,
}

pub(super) struct Ledger {
    pub rates: Rates,
    /// Whether the model wants the least makespan and nothing else, so that there is nothing to keep.
    pub is_idle: bool,
    pub demand: Option<Demand>,
    totals: Mark,
    /// The tokens whose costs depend on numbers that may still rise.
    floating: Vec<TokenId>,
}

impl Ledger {
    pub fn new(model: &Model) -> Self {
        Self {
            rates: Rates::new(model),
            is_idle: model.wants_only_makespan(),
            demand: None,
            totals: Mark::default(),
            floating: Vec::new(),
        }
    }

    pub fn mark(&self) -> Mark {
        Mark {
            floating: self.floating.len(),
            ..self.totals
        }
    }

    pub fn spend_time(&mut self, length: Time) {
        self.totals.travel = add_lengths(self.totals.travel, length);
    }

    pub fn has_floated_since(&self, mark: Mark) -> bool {
        self.floating.len() > mark.floating
    }

    pub fn undo_to(&mut self, mark: Mark) {
        self.totals = mark;
        self.floating.truncate(mark.floating);
    }
}

impl<'m> Sketch<'m> {
    pub fn rates(&self) -> &Rates {
        &self.ledger.rates
    }

    /// From now on, the records of optional goals have tolls.
    pub fn set_demand(&mut self, demand: Option<Demand>) {
        self.ledger.demand = demand;
    }

    /// What keeping a task takes off the loss.
    pub fn worth(&self, task: TaskId) -> f64 {
        self.targets(task).iter().map(|&id| self.ledger.rates.worths[id]).sum()
    }

    /// When a task is due, and what each unit of lateness adds to the loss.
    pub fn due(&self, task: TaskId) -> Option<(Time, f64)> {
        let due = |&id: &TargetId| {
            Some((
                self.model.problem.targets[id].wish.due?.time,
                self.ledger.rates.fines[id],
            ))
        };
        self.targets(task).iter().filter_map(due).min_by_key(|due| due.0)
    }

    /// The objectives as one number, but for the makespan and the final levels. It costs nothing to ask.
    pub fn running_loss(&self) -> f64 {
        let Ledger { rates, totals, .. } = &self.ledger;
        rates.cost * (totals.paid + totals.estimated) as f64 + self.network.times.fines - totals.earned
    }

    /// The time that timelines take to get from one token that is asked for to the next.
    pub fn travel(&self) -> Time {
        self.ledger.totals.travel
    }

    /// The objectives as one number.
    pub fn loss(&self) -> f64 {
        let rates = &self.ledger.rates;
        let levels = rates
            .finals
            .iter()
            .map(|&(rate, id)| rate * self.final_level(id) as f64);
        let correction = self.floating_cost() - self.ledger.totals.estimated;
        self.running_loss()
            + rates.cost * correction as f64
            + rates.makespan * self.makespan() as f64
            + levels.sum::<f64>()
    }

    /// Of what is placed.
    pub fn scores(&self) -> Scores {
        let of_problem = self.model.problem.costs.iter();
        let of_problem = of_problem.filter_map(|cost| cost.0.excess(|node, at| self.problem_argument(node, at)));
        let end = |goal| Some(&self.tokens[token_of(goal)]).filter(|token| token.status.server.is_some());
        let measures = Measures {
            makespan: self.makespan(),
            cost: self.ledger.totals.paid + self.floating_cost() + of_problem.sum::<i128>(),
            end_of_goal: |goal| end(goal).map(|token| self.network.earliest(token.end())),
            final_level: |id| self.final_level(id),
        };
        Scores::new(self.model, measures)
    }

    pub(super) fn problem_argument(&self, node: Node, at: usize) -> i64 {
        self.network
            .numbers
            .value(self.tokens.arguments(super::problem::problem_token(node))[at])
    }

    pub(super) fn final_level(&self, id: ComponentId) -> i128 {
        let change = |&token: &TokenId| {
            let sign: i64 = self
                .model
                .value(self.tokens[token].state)
                .events()
                .iter()
                .map(|event| event.1)
                .sum();
            i128::from(sign * self.network.numbers.value(self.tokens.arguments(token)[0]))
        };
        let initial = self.model.resource(id).map_or(0, |resource| resource.initial);
        i128::from(initial) + self.tokens.lines[id].iter().map(change).sum::<i128>()
    }

    /// Books a goal's reward and lateness.
    pub(super) fn enter_goal(&mut self, id: TargetId) -> Result<(), Clash> {
        self.ledger.totals.earned += self.ledger.rates.worths[id];
        let Some(due) = self.model.problem.targets[id].wish.due else {
            return Ok(());
        };
        let late = self
            .network
            .times
            .add_fined_point(due.time, self.ledger.rates.fines[id]);
        self.network.precede_once(self.tokens[token_of(id)].end(), late)
    }

    /// The alternative that a token has, and the token of each of its nodes.
    fn instance(&self, id: TokenId) -> Option<(&'m Body, impl Fn(Node) -> TokenId + use<>)> {
        let rule = self.tokens[id].status.rule?;
        let body = &self.model.rule(self.tokens[id].state)[rule.alternative as usize];
        Some((body, move |node| {
            if let Node::Target(target) = node {
                rule.target(target)
            } else {
                id
            }
        }))
    }

    /// What a token pays with each number at its least, and whether all are fixed.
    fn cost_of(&self, id: TokenId) -> (i128, bool) {
        let Some((body, token)) = self.instance(id) else {
            return (0, true);
        };
        let range = |node, at: usize| self.network.numbers.range(self.tokens.arguments(token(node))[at]);
        let mut operands = body.costs.iter().flat_map(|cost| cost.0.operands());
        let is_fixed =
            operands.all(|operand| matches!(operand, Operand::Argument(node, at) if range(node, at).is_point()));
        let costs = body
            .costs
            .iter()
            .filter_map(|cost| cost.0.excess(|node, at| range(node, at).lo));
        (costs.sum(), is_fixed)
    }

    fn floating_cost(&self) -> i128 {
        self.ledger.floating.iter().map(|&id| self.cost_of(id).0).sum()
    }

    /// Books the costs of the step's tokens.
    pub(super) fn pay(&mut self) {
        for at in 0..self.run.unpaid.len() {
            let id = self.run.unpaid[at];
            match self.cost_of(id) {
                (cost, true) => self.ledger.totals.paid += cost,
                (cost, false) => {
                    self.ledger.totals.estimated += cost;
                    self.ledger.floating.push(id);
                }
            }
        }
    }

    /// The numbers of which more makes a token's costs less.
    fn bargains(&self, id: TokenId) -> impl Iterator<Item = Number> {
        let instance = self.instance(id).filter(|_| self.ledger.rates.cost > 0.0);
        instance.into_iter().flat_map(move |(body, token)| {
            let terms = body.costs.iter().flat_map(|cost| &cost.0.terms);
            terms.filter_map(move |term| match *term {
                (..0, Operand::Argument(node, at)) => Some(self.tokens.arguments(token(node))[at]),
                _ => None,
            })
        })
    }

    /// Whether an argument is left to [rise](Self::raise_bargains), like an amount.
    pub(super) fn may_stay_open(&self, argument: Number) -> bool {
        let is_bargain = |&id: &TokenId| self.bargains(id).any(|bargain| bargain == argument);
        self.run.unmeasured.is_empty()
            && self.run.unpaid.iter().any(is_bargain)
            && !self.network.numbers.is_key(argument)
    }

    /// Raises the numbers that make the step's tokens cheaper, by this share of what there is room for.
    pub(super) fn raise_bargains(&mut self, share: f64) -> Result<(), Failure> {
        for at in 0..self.run.unpaid.len() {
            let numbers: Vec<_> = self.bargains(self.run.unpaid[at]).collect();
            for number in numbers {
                let Range { lo, hi } = self.network.numbers.range(number);
                self.raise_towards(number, lo + (share * (hi - lo) as f64) as i64);
            }
        }
        self.settle_accounts(self.pools.accounts.next_idx())
    }

    /// Raises all numbers that make tokens cheaper, as far as that costs nothing else.
    pub(super) fn raise_all_bargains(&mut self) {
        for at in 0..self.ledger.floating.len() {
            let numbers: Vec<_> = self.bargains(self.ledger.floating[at]).collect();
            for number in numbers {
                self.raise_towards(number, self.network.numbers.range(number).hi);
            }
        }
    }

    /// Raises a number as far towards `most` as the plan allows, and as outweighs any delay, by bisection.
    pub(super) fn raise_towards(&mut self, number: Number, most: i64) {
        let timely =
            |sketch: &Self| sketch.network.times.fines + sketch.ledger.rates.makespan * sketch.makespan() as f64;
        let allowed = timely(self);
        let first = self.network.numbers.value(number);
        let wishes = self.wishes.len();
        let mut too_much = most + 1;
        let mut aim = most;
        while aim > self.network.numbers.value(number) {
            let mark = self.mark();
            let due = self.run.due.len();
            let is_raised = self.network.restrict(number, Range::at_least(aim)).is_ok()
                && self.settle_accounts(self.pools.accounts.next_idx()).is_ok();
            let gain = (aim - first) as f64 * self.least_gain();
            if !is_raised || timely(self) > allowed + gain {
                self.undo_to(mark);
                self.run.due.truncate(due);
                too_much = aim;
            }
            let least = self.network.numbers.value(number);
            aim = least + (too_much - least) / 2;
            self.work += 1;
        }
        self.wishes.truncate(wishes);
    }

    /// What one more unit of a number that is worth raising takes off the loss, at the least.
    fn least_gain(&self) -> f64 {
        let rates = &self.ledger.rates;
        let all = rates.finals.iter().map(|level| level.0.abs()).chain([rates.cost]);
        all.filter(|&rate| rate > 0.0).reduce(f64::min).unwrap_or(0.0)
    }
}
