//! States the problem, and unfolds the rule of a token into slots for its targets.

use super::growth::Action;
use super::shape::{Shape, Source, outlines};
use super::slot::{Alternative, Request, SlotId};
use super::{Flaw, FlawKind, Mend, MendKind, PartialPlan};
use crate::engine::{Branching, Lit};
use crate::model::{Body, Mark, Node, State, TargetId};
use crate::time::INFINITY;
use hashbrown::HashMap;
use index_vec::IndexVec;

/// A target that alternatives share one slot for: they exclude each other, and what is learned serves them all.
struct Wanted {
    state: State,
    mark: Mark,
    shape: Shape,
    by: Vec<usize>,
}

impl PartialPlan<'_> {
    pub(super) fn state_problem(&mut self) {
        let (model, problem) = (self.model, &self.model.problem);
        let mut outlines = outlines(model, problem);
        for (target, outline) in problem.targets.iter().zip(&mut outlines) {
            // A plan that keeps an observation's whole range keeps its earliest time.
            if self.keeps_choices && target.mark.is_given() && model.is_external(target.state.component) {
                outline.shape.times = [target.at.start.lo, target.at.end.lo].map(Source::Constant);
            }
            let needed = if target.mark == Mark::OptionalFact {
                self.engine.new_bool(Branching::Never)
            } else {
                Lit::TRUE
            };
            let request = Request {
                state: target.state,
                mark: Some(target.mark),
                needed,
                parent: None,
                depth: 0,
                shape: Some(&outline.shape),
            };
            let slot = self.new_target(request);
            self.problem.push(slot);
        }
        let targets = self.problem.clone();
        self.state_body(problem, Lit::TRUE, None, &targets);
        self.order_identical_goals(&outlines);
    }

    fn new_target(&mut self, request: Request) -> SlotId {
        let (needed, depth, mark) = (request.needed, request.depth, request.mark);
        if self.model.resource(request.state.component).is_none()
            && matches!(mark, Some(Mark::Shared | Mark::Own | Mark::Existing))
        {
            let slot = self.new_slot(request);
            self.when_true(needed, Action::Serve(slot), depth);
            return slot;
        }
        let slot = self.new_token(request);
        if mark == Some(Mark::Goal) {
            self.count_for_makespan(slot, needed);
        }
        slot
    }

    pub(super) fn unfold(&mut self, id: SlotId) {
        if self.slots[id].alternatives.is_some() {
            return;
        }
        let (model, slot) = (self.model, &self.slots[id]);
        let (state, present, activity, [start, end]) = (slot.state, slot.present, slot.activity.clone(), slot.times);
        let bodies = model.rule(state);
        let (chosen, _) = self.new_exclusive_choices(present, bodies.len());
        let outlines: Vec<_> = bodies.iter().map(|body| outlines(model, body)).collect();
        let (mut wanted, mut index) = (Vec::<Wanted>::new(), HashMap::<_, Vec<usize>>::new());
        let mut places: Vec<Vec<usize>> = Vec::new();
        for (alternative, (body, outlines)) in bodies.iter().zip(&outlines).enumerate() {
            let mut used: HashMap<_, usize> = HashMap::new();
            let place = |(target, outline): (&crate::model::Target, &super::shape::Outline)| {
                let key = (target.state, target.mark, outline.shape.clone());
                let (nth, alike) = (used.entry(key.clone()).or_default(), index.entry(key).or_default());
                if *nth == alike.len() {
                    alike.push(wanted.len());
                    wanted.push(Wanted {
                        state: target.state,
                        mark: target.mark,
                        shape: outline.shape.clone(),
                        by: Vec::new(),
                    });
                }
                *nth += 1;
                wanted[alike[*nth - 1]].by.push(alternative);
                alike[*nth - 1]
            };
            places.push(body.targets.iter().zip(outlines).map(place).collect());
        }
        let slots: Vec<_> = wanted
            .iter()
            .map(|wanted| self.new_wanted(id, wanted, &chosen))
            .collect();
        let mut alternatives = Vec::new();
        for ((body, places), &chosen) in bodies.iter().zip(places).zip(&chosen) {
            let targets = places.iter().map(|&at| slots[at]).collect();
            self.state_body(body, chosen, Some(id), &targets);
            alternatives.push(Alternative { chosen, targets });
        }
        let least = |alternative: usize| activity.least_by_alternative.get(alternative).copied().unwrap_or(0);
        (0..bodies.len()).for_each(|at| {
            self.engine
                .add_precedence(chosen[at], start + least(at).min(INFINITY / 2), end)
        });
        self.slots[id].alternatives = Some(alternatives);
        if let [outlines] = &outlines[..] {
            self.order_targets_like_triggers(id, outlines);
        } else {
            let mut shortest_first: Vec<_> = (0..bodies.len()).collect();
            shortest_first.sort_by_key(|&at| least(at));
            let mends = shortest_first
                .iter()
                .map(|&at| Mend::new(chosen[at], MendKind::Alternative))
                .collect();
            self.add_structural_flaw(
                Flaw::new(FlawKind::Rule, state.component, [start; 2], vec![present], mends),
                true,
            );
        }
    }

    fn new_wanted(&mut self, parent: SlotId, wanted: &Wanted, chosen: &[Lit]) -> SlotId {
        let needed = match wanted.by[..] {
            _ if wanted.by.len() == chosen.len() => self.slots[parent].present,
            [only] => chosen[only],
            _ => {
                let needed = self.new_choice(self.slots[parent].present);
                wanted
                    .by
                    .iter()
                    .for_each(|&at| self.engine.add_implication(chosen[at], needed));
                self.engine
                    .add_clause(wanted.by.iter().map(|&at| chosen[at]).chain([!needed]));
                needed
            }
        };
        let mut ancestors = std::iter::successors(Some(parent), |&slot| self.slots[slot].parent).take(64);
        let depth = self.slots[parent].depth + u32::from(ancestors.any(|slot| self.slots[slot].state == wanted.state));
        let (state, mark, shape) = (wanted.state, Some(wanted.mark), Some(&wanted.shape));
        self.new_target(Request {
            state,
            mark,
            needed,
            parent: Some(parent),
            depth,
            shape,
        })
    }

    fn state_body(&mut self, body: &Body, chosen: Lit, own: Option<SlotId>, targets: &IndexVec<TargetId, SlotId>) {
        let slot = |node| {
            if let Node::Target(id) = node {
                Some(targets[id])
            } else {
                own
            }
        };
        // What a problem says of an optional fact binds only if the fact is there.
        let guard = |this: &Self, node| {
            slot(node)
                .filter(|_| own.is_none())
                .map_or(chosen, |slot| this.slots[slot].needed)
        };
        let any_optional =
            |guards: &mut dyn Iterator<Item = Lit>| guards.filter(|&lit| lit != Lit::TRUE).last().unwrap_or(Lit::TRUE);
        for (id, target) in body.targets.iter_enumerated() {
            let ([start, end], guard) = (self.slots[targets[id]].times, guard(self, Node::Target(id)));
            self.engine.add_bounds(guard, start, target.at.start);
            self.engine.add_bounds(guard, end, target.at.end);
            self.engine.add_difference(guard, start, end, target.at.duration);
        }
        for difference in &body.differences {
            if let Some((from, to)) = slot(difference.from.0).zip(slot(difference.to.0)) {
                let guard = any_optional(
                    &mut [difference.from.0, difference.to.0]
                        .into_iter()
                        .map(|node| guard(self, node)),
                );
                let (from, to) = (
                    self.slots[from].time(difference.from.1),
                    self.slots[to].time(difference.to.1),
                );
                self.engine.add_difference(guard, from, to, difference.range);
            }
        }
        for constraint in &body.constraints {
            let guard = any_optional(
                &mut std::iter::once(chosen).chain(constraint.terms.iter().map(|term| guard(self, term.1.node()))),
            );
            self.state_constraint(guard, constraint, &slot);
        }
    }
}
