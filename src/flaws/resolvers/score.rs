//! Bounds the scores by what counts for them. Only here do resolvers ask what the objectives are.

use crate::engine::propagators::Linear;
use crate::engine::{Lit, Term};
use crate::flaws::context::{Context, Coverage};
use crate::flaws::flaw::{Flaw, FlawKind, Mend, MendKind};
use crate::flaws::resolver::Resolver;
use crate::flaws::slot::SlotId;
use crate::model::{Body, Node, Objective, TargetId};
use crate::time::{LARGEST, Range};
use hashbrown::HashMap;

#[derive(Default)]
pub(super) struct Scoring {
    /// At least the sum of the context's costs from the first `summed` on, those still to come included.
    rest: Option<Term>,
    summed: usize,
}

impl Resolver for Scoring {
    fn begin(&mut self, cx: &mut Context) {
        self.rest = cx.counts_costs().then(|| cx.new_number(Range::new(0, LARGEST)));
        let mut lateness = HashMap::new();
        for (objective, score) in cx.setup().objectives.iter().zip(cx.scores().to_vec()) {
            if !objective.is_makespan() {
                let (terms, constant) = self.parts(cx, objective, &mut lateness);
                let row = Linear::new(Lit::TRUE, terms.into_iter().chain([(-1, score.into())]), -constant, cx);
                cx.add_row(row, "a score is the sum of its parts", None);
            }
        }
    }

    fn refresh(&mut self, cx: &mut Context) -> bool {
        let Some(old) = self.rest.filter(|_| self.summed < cx.costs().len()) else {
            return false;
        };
        let rest = cx.new_number(Range::new(0, LARGEST));
        let costs = cx.costs()[self.summed..].iter().map(|&cost| (1, cost));
        let row = Linear::new(Lit::TRUE, costs.chain([(1, rest), (-1, old)]), 0, cx);
        cx.add_row(row, "the cost is that of all tokens", None);
        self.summed = cx.costs().len();
        self.rest = Some(rest);
        true
    }
}

impl Scoring {
    /// A score as terms and a constant.
    fn parts(
        &self,
        cx: &mut Context,
        objective: &Objective,
        lateness: &mut HashMap<TargetId, Term>,
    ) -> (Vec<(i64, Term)>, i128) {
        let mut terms = vec![(objective.makespan, cx.makespan().into())];
        let mut constant = 0;
        terms.extend(self.rest.map(|cost| (objective.cost, cost)));
        terms.extend(
            objective
                .finals
                .iter()
                .map(|&(weight, id)| (weight, cx.final_level(id))),
        );
        for (id, goal) in cx.model().problem.targets.iter_enumerated() {
            let slot = cx.problem()[id];
            let forfeit = objective.forfeit(goal);
            if forfeit > 0 {
                let is_kept = cx[slot].needed;
                debug_assert_eq!(is_kept, is_kept.var.at_least(1), "the variable is 1 or 0");
                terms.push((-forfeit, is_kept.var.into()));
                constant += i128::from(forfeit);
            }
            let horizon = cx.model().horizon;
            if let Some(due) = goal
                .wish
                .due
                .filter(|due| due.time < horizon && objective.fine(goal) > 0)
            {
                let late = *lateness.entry(id).or_insert_with(|| {
                    let late = cx.new_number(Range::new(0, horizon - due.time));
                    end_within(cx, slot, cx[slot].needed, late + due.time);
                    late
                });
                terms.push((objective.fine(goal), late));
            }
        }
        (terms, constant)
    }
}

/// One body of a token, or the problem.
pub(super) struct Charged<'c> {
    pub chosen: Lit,
    pub body: &'c Body,
    pub slot: &'c dyn Fn(Node) -> Option<SlotId>,
}

/// Posts what a token pays. If it is `present`, exactly one of the bodies is chosen.
pub(super) fn charge(cx: &mut Context, present: Lit, bodies: &[Charged]) {
    const CLAIM: &str = "a token pays the costs of its alternative";
    if !cx.counts_costs() || bodies.iter().all(|charged| charged.body.costs.is_empty()) {
        return;
    }
    let mut sums = Vec::new();
    for Charged { chosen, body, slot } in bodies {
        let mut terms = Vec::new();
        let mut constant = 0;
        for cost in &body.costs {
            if let Some(sum) = cx.sum(*chosen, &cost.0, slot) {
                terms.extend(sum.terms);
                constant += cost.0.constant;
            }
        }
        sums.push(Linear::new(*chosen, terms, constant, cx));
    }
    let within = |cost: i128| cost.clamp(0, LARGEST.into()) as i64;
    let least = sums
        .iter()
        .map(|sum| within(sum.sum(|var| cx.root_lower(var)) - sum.at_most))
        .min();
    let most = sums
        .iter()
        .map(|sum| within(sum.sum(|var| cx.root_upper(var)) - sum.at_most))
        .max();
    let cost = cx.new_cost(most.unwrap_or(0));
    cx.post(CLAIM, None)
        .implication(present, cost.at_least(least.unwrap_or(0)));
    for sum in sums {
        let terms = sum.terms.iter().map(|&(coefficient, var)| (coefficient, var.into()));
        cx.add_row(
            Linear::new(sum.guard, terms.chain([(-1, cost)]), sum.at_most, cx),
            CLAIM,
            None,
        );
    }
}

/// Whether the makespan is at least the end of this slot whenever it is present.
pub(super) fn ends_within_makespan(cx: &Context, id: SlotId) -> bool {
    let is_selector = cx.model().is_selector(cx[id].state.component);
    cx.setup().closed.is_empty() && cx[id].mark.is_some() && !cx[id].is_given() && !is_selector
}

/// Posts what it means for the makespan if, under `counts`, a goal or a target names this slot's
/// token.
pub(super) fn count(cx: &mut Context, id: SlotId, counts: Lit) {
    if cx.model().resource(cx[id].state.component).is_none() {
        end_within(cx, id, counts, cx.makespan().into());
    }
}

fn end_within(cx: &mut Context, id: SlotId, counts: Lit, bound: Term) {
    const CLAIM: &str = "a named token ends within the makespan, and a goal within its lateness";
    let model = cx.model();
    let state = cx[id].state;
    let [start, end] = cx[id].times;
    if cx.setup().closed.is_empty() {
        return cx.post(CLAIM, id).precedence(counts, end, bound);
    }
    // Closing may hold a token to the horizon. It then counts with its earliest end in an open
    // timeline, of which only a lower bound is stated here.
    let ways = cx.new_exclusive_choices(counts, 2).literals;
    let least = if cx[id].past().is_some() {
        0
    } else {
        model.value(state).duration.lo
    };
    let mut post = cx.post(CLAIM, id);
    post.precedence(ways[0], end, bound);
    post.implication(ways[1], end.at_least(model.horizon));
    post.precedence(counts, start + least, bound);
    let mends = Mend::each(&ways, MendKind::Bind);
    let flaw = Flaw::of(FlawKind::Gap, state.component, end, counts, mends);
    cx.add_structural_flaw(flaw, id, Coverage::Complete);
}
