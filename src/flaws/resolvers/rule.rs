//! The resolver for a token whose rule has no alternative yet. It states the problem, and unfolds
//! rules into slots for their targets.

use super::score::{self, Charged};
use super::symmetry;
use crate::engine::Lit;
use crate::flaws::context::{Context, Coverage, Need, Pending};
use crate::flaws::flaw::{Flaw, FlawKind, Mend, MendKind};
use crate::flaws::resolver::Resolver;
use crate::flaws::shape::{Outline, Shape, Source, outlines};
use crate::flaws::slot::{Alternative, Name, Request, Slot, SlotId};
use crate::model::{Body, FinalConstraint, Mark, Node, State, TargetId};
use crate::time::INFINITY;
use hashbrown::HashMap;
use index_vec::IndexVec;

/// How far back a value is looked for among a slot's ancestors, to tell recursion.
const MOST_ANCESTORS: usize = 64;
/// So many of the shortest alternatives each raise a token's duration by being ruled out.
const MOST_RANKED: usize = 8;

/// All that it knows is in the slots.
pub(super) struct Rules;

impl Resolver for Rules {
    fn begin(&mut self, cx: &mut Context) {
        state_problem(cx);
    }

    fn wants(&self, cx: &Context, pending: Pending) -> bool {
        matches!(pending.need, Need::Rule(slot) if cx[slot].alternatives.is_none())
    }

    fn grow(&mut self, cx: &mut Context, pending: Pending) {
        if let Need::Rule(slot) = pending.need {
            unfold(cx, slot);
        }
    }
}

/// A target that alternatives share one slot for: they exclude each other, and what is learned
/// serves them all.
struct Wanted<'o> {
    name: Name,
    state: State,
    mark: Mark,
    shape: &'o Shape,
    /// The alternatives that have it.
    by: Vec<usize>,
}

/// The targets of all alternatives of a rule.
struct Sharing<'o> {
    wanted: Vec<Wanted<'o>>,
    /// By alternative and target: a position in `wanted`.
    places: Vec<Vec<usize>>,
}

fn state_problem(cx: &mut Context) {
    let model = cx.model();
    let mut outlines = outlines(model, &model.problem);
    for ((id, target), outline) in model.problem.targets.iter_enumerated().zip(&mut outlines) {
        // A plan that keeps an observation's whole range keeps its earliest time.
        if cx.keeps_choices() && target.mark.is_given() && model.is_external(target.state.component) {
            outline.shape.times = [target.at.start.lo, target.at.end.lo].map(Source::Constant);
        }
        let needed = match target.mark {
            _ if target.is_optional() => cx.new_keeping(),
            Mark::OptionalFact => cx.new_flag(),
            _ => Lit::TRUE,
        };
        let request = Request {
            name: Name::Problem(id),
            state: target.state,
            mark: Some(target.mark),
            needed,
            depth: 0,
            shape: Some(&outline.shape),
        };
        let slot = new_target(cx, request);
        if target.is_optional() {
            let mends = Mend::each(&[needed, !needed], MendKind::Alternative);
            let flaw = Flaw::of(
                FlawKind::Rule,
                target.state.component,
                cx[slot].start(),
                Lit::TRUE,
                mends,
            );
            cx.add_structural_flaw(flaw, slot, Coverage::Complete);
        }
    }
    let targets = cx.problem().clone();
    let instance = Instance {
        chosen: Lit::TRUE,
        own: None,
        targets: &targets,
    };
    instance.state(cx, &model.problem);
    let problem = Charged {
        chosen: Lit::TRUE,
        body: &model.problem,
        slot: &|node| instance.slot(node),
    };
    score::charge(cx, Lit::TRUE, &[problem]);
    symmetry::order_identical_goals(cx, &outlines);
    // A goal's token never unifies with an earlier one, so it must be there before any target looks for a server.
    for &slot in &targets {
        if model.is_selector(cx[slot].state.component) {
            unfold(cx, slot);
        }
    }
}

fn new_target(cx: &mut Context, request: Request) -> SlotId {
    let Request {
        needed, depth, mark, ..
    } = request;
    if cx.model().is_selector(request.state.component) {
        return cx.new_token(request);
    }
    let is_resource = cx.model().resource(request.state.component).is_some();
    if !is_resource && matches!(mark, Some(Mark::Shared | Mark::Own | Mark::Existing)) {
        let slot = cx.new_slot(request);
        cx.when_true(needed, Need::Server(slot), depth);
        return slot;
    }
    let slot = cx.new_token(request);
    if mark == Some(Mark::Goal) {
        score::count(cx, slot, needed);
    }
    slot
}

/// States the rule of a token, whether it is present or not, unless that has been done.
pub(super) fn unfold(cx: &mut Context, id: SlotId) {
    if cx[id].alternatives.is_some() {
        return;
    }
    let model = cx.model();
    let Slot { state, present, .. } = cx[id];
    let bodies = model.rule(state);
    let chosen = cx.new_exclusive_choices(present, bodies.len()).literals;
    let outlines: Vec<_> = bodies.iter().map(|body| outlines(model, body)).collect();
    let sharing = Sharing::new(id, bodies, &outlines);
    let new_slot = |wanted| new_wanted(cx, id, wanted, &chosen);
    let slots: Vec<_> = sharing.wanted.iter().map(new_slot).collect();

    let mut alternatives = Vec::new();
    for ((body, places), &chosen) in bodies.iter().zip(&sharing.places).zip(&chosen) {
        let targets = places.iter().map(|&at| slots[at]).collect();
        let alternative = Alternative { chosen, targets };
        Instance::of(id, &alternative).state(cx, body);
        alternatives.push(alternative);
    }
    let slots: Vec<_> = alternatives
        .iter()
        .map(|of| |node| Instance::of(id, of).slot(node))
        .collect();
    let charged = |((body, &chosen), slot)| Charged { chosen, body, slot };
    let slots = slots.iter().map(|slot| slot as &dyn Fn(Node) -> Option<SlotId>);
    score::charge(
        cx,
        present,
        &bodies.iter().zip(&chosen).zip(slots).map(charged).collect::<Vec<_>>(),
    );
    cx.set_alternatives(id, alternatives);

    let activity = cx[id].activity.clone();
    let least = |at: usize| activity.least_by_alternative.get(at).copied().unwrap_or(0);
    let [start, end] = cx[id].times;
    for (at, &chosen) in chosen.iter().enumerate() {
        cx.post("a token lasts as long as its alternative needs", id)
            .precedence(chosen, start + least(at).min(INFINITY / 2), end);
    }
    if let [outlines] = &outlines[..] {
        return symmetry::order_targets_like_triggers(cx, id, outlines);
    }
    let mut shortest_first: Vec<_> = (0..bodies.len()).collect();
    shortest_first.sort_by_key(|&at| least(at));
    for place in (1..bodies.len().min(MOST_RANKED))
        .filter(|&place| least(shortest_first[place]) > least(shortest_first[place - 1]))
    {
        let is_long = cx.new_flag();
        let shorter = shortest_first[..place].iter().map(|&at| chosen[at]);
        let mut post = cx.post("a token lasts as long as the shortest alternative that is left", id);
        post.clause(shorter.chain([!present, is_long]));
        post.precedence(is_long, start + least(shortest_first[place]).min(INFINITY / 2), end);
    }
    let mend = |&at: &usize| Mend::new(chosen[at], MendKind::Alternative);
    let mends = shortest_first.iter().map(mend).collect();
    let flaw = Flaw::of(FlawKind::Rule, state.component, start, present, mends);
    cx.add_structural_flaw(flaw, id, Coverage::Complete);
}

impl<'o> Sharing<'o> {
    /// The first target of some value, mark and shape in one alternative shares with the first in
    /// each other one, the second with the second, and so on.
    fn new(of: SlotId, bodies: &[Body], outlines: &'o [IndexVec<TargetId, Outline>]) -> Self {
        let mut wanted: Vec<Wanted> = Vec::new();
        let mut alike: HashMap<_, Vec<usize>> = HashMap::new();
        let mut places = vec![Vec::new(); bodies.len()];
        for (alternative, body) in bodies.iter().enumerate() {
            for (id, target) in body.targets.iter_enumerated() {
                let shape = &outlines[alternative][id].shape;
                let alike = alike.entry((target.state, target.mark, shape)).or_default();
                let used = alike.partition_point(|&at| wanted[at].by.last() == Some(&alternative));
                if used == alike.len() {
                    alike.push(wanted.len());
                    wanted.push(Wanted {
                        name: Name::Target {
                            of,
                            alternative,
                            target: id,
                        },
                        state: target.state,
                        mark: target.mark,
                        shape,
                        by: Vec::new(),
                    });
                }
                wanted[alike[used]].by.push(alternative);
                places[alternative].push(alike[used]);
            }
        }
        Self { wanted, places }
    }
}

fn new_wanted(cx: &mut Context, parent: SlotId, wanted: &Wanted, chosen: &[Lit]) -> SlotId {
    let present = cx[parent].present;
    let needed = match wanted.by[..] {
        _ if wanted.by.len() == chosen.len() => present,
        [only] => chosen[only],
        _ => {
            let needed = cx.new_choice(present);
            let mut post = cx.post(
                "a target is needed just if an alternative that has it is chosen",
                parent,
            );
            for &at in &wanted.by {
                post.implication(chosen[at], needed);
            }
            post.clause(wanted.by.iter().map(|&at| chosen[at]).chain([!needed]));
            needed
        }
    };
    let ancestors = std::iter::successors(Some(parent), |&slot| cx[slot].parent());
    let recurs = ancestors
        .take(MOST_ANCESTORS)
        .any(|slot| cx[slot].state == wanted.state);
    let request = Request {
        name: wanted.name,
        state: wanted.state,
        mark: Some(wanted.mark),
        needed,
        depth: cx[parent].depth + u32::from(recurs),
        shape: Some(wanted.shape),
    };
    new_target(cx, request)
}

/// The slots of a rule's alternative, or of the problem.
struct Instance<'t> {
    chosen: Lit,
    /// None for the problem.
    own: Option<SlotId>,
    targets: &'t IndexVec<TargetId, SlotId>,
}

impl<'t> Instance<'t> {
    fn of(own: SlotId, alternative: &'t Alternative) -> Self {
        Self {
            chosen: alternative.chosen,
            own: Some(own),
            targets: &alternative.targets,
        }
    }

    fn slot(&self, node: Node) -> Option<SlotId> {
        match node {
            Node::Own => self.own,
            Node::Target(id) => Some(self.targets[id]),
        }
    }

    /// The literal under which what the body says of these nodes binds. What a problem says of
    /// optional goals and facts binds only if all of them are there.
    fn guard(&self, cx: &mut Context, nodes: impl IntoIterator<Item = Node>) -> Lit {
        if self.own.is_some() {
            return self.chosen;
        }
        let needs = nodes.into_iter().filter_map(|node| Some(cx[self.slot(node)?].needed));
        let mut optional: Vec<_> = needs.filter(|&lit| lit != Lit::TRUE).collect();
        optional.dedup();
        match optional[..] {
            [] => Lit::TRUE,
            [only] => only,
            _ => {
                let all = cx.new_flag();
                let any_absent = optional.iter().map(|&needed| !needed);
                cx.post("a relation binds if all of its facts are there", None)
                    .clause(any_absent.chain([all]));
                all
            }
        }
    }

    fn state(&self, cx: &mut Context, body: &Body) {
        for (id, target) in body.targets.iter_enumerated() {
            let [start, end] = cx[self.targets[id]].times;
            let guard = self.guard(cx, [Node::Target(id)]);
            let mut post = cx.post("a token lies within its AT bounds", self.targets[id]);
            post.bounds(guard, start, target.at.start);
            post.bounds(guard, end, target.at.end);
            post.difference(guard, start, end, target.at.duration);
        }
        for difference in &body.differences {
            let Some((first, second)) = self.slot(difference.from.0).zip(self.slot(difference.to.0)) else {
                continue;
            };
            let guard = self.guard(cx, [difference.from.0, difference.to.0]);
            let from = cx[first].time(difference.from.1);
            let to = cx[second].time(difference.to.1);
            cx.post("a relation of the model holds", second)
                .difference(guard, from, to, difference.range);
        }
        for constraint in &body.constraints {
            let guard = self.guard(cx, constraint.nodes());
            cx.state_constraint(guard, constraint, &|node| self.slot(node));
        }
        for FinalConstraint { levels, rest } in &body.finals {
            let guard = self.guard(cx, rest.nodes());
            if let Some(mut sum) = cx.sum(guard, rest, &|node| self.slot(node)) {
                sum.terms
                    .extend(levels.iter().map(|&(factor, id)| (factor, cx.final_level(id))));
                cx.state_sum(guard, &sum, rest);
            }
        }
    }
}
