//! Slots: the places for tokens that facts, goals, targets and gaps ask for.
//!
//! A slot has times and arguments of its own. When it is needed it either becomes a token of the plan (it is
//! *present*) or is unified with a slot that was enlisted before it. Once made, a slot stays through backtracking.

use super::growth::Action;
use super::shape::{Shape, Source};
use super::{Flaw, FlawKind, Mend, MendKind, PartialPlan};
use crate::engine::propagators::Interval;
use crate::engine::{Branching, Lit, Term};
use crate::inference::Activity;
use crate::model::{Mark, Parameter, Past, Place, Side, State, TargetId};
use crate::time::{INFINITY, Range};
use index_vec::{IndexVec, define_index_type};
use std::rc::Rc;

define_index_type! { pub(super) struct SlotId = u32; }

pub(super) struct Alternative {
    pub chosen: Lit,
    pub targets: IndexVec<TargetId, SlotId>,
}

pub(super) struct Slot {
    pub state: State,
    /// None for a token that the planner adds on its own or to fill a gap.
    pub mark: Option<Mark>,
    pub times: [Term; 2],
    pub arguments: Vec<Term>,
    pub needed: Lit,
    /// False until it is enlisted.
    pub present: Lit,
    pub enlisted: bool,
    /// Each way to serve it, and the slot that then does: itself or an earlier one.
    pub servers: Vec<(Lit, SlotId)>,
    /// Follows from any `<!>` target so far having it.
    pub owned: Lit,
    /// The literals under which a target other than a `<?>` one names it.
    pub namers: Vec<Lit>,
    /// None until its rule is unfolded.
    pub alternatives: Option<Vec<Alternative>>,
    /// The slot whose rule or gap it was made for.
    pub parent: Option<SlotId>,
    /// How often recursion, or a filler of a filler's gap, led to it.
    pub depth: u32,
    /// An interchangeable slot that has been put before it.
    pub previous: Option<SlotId>,
    pub activity: Rc<Activity>,
}

/// What a new slot is for.
pub(super) struct Request<'r> {
    pub state: State,
    pub mark: Option<Mark>,
    pub needed: Lit,
    pub parent: Option<SlotId>,
    pub depth: u32,
    /// The times and arguments that it shares with its parent or that are constant.
    pub shape: Option<&'r Shape>,
}

impl Slot {
    pub fn start(&self) -> Term {
        self.times[0]
    }

    pub fn end(&self) -> Term {
        self.times[1]
    }

    pub fn time(&self, side: Side) -> Term {
        self.times[side as usize]
    }

    pub fn is_given(&self) -> bool {
        self.mark.is_some_and(Mark::is_given)
    }

    pub fn past(&self) -> Option<Past> {
        if let Some(Mark::Past(past)) = self.mark {
            Some(past)
        } else {
            None
        }
    }

    /// Whether it is named by being there, and so may serve a `<?>` target.
    pub fn is_named(&self) -> bool {
        self.past()
            .map_or(self.mark.is_some_and(|mark| mark != Mark::Existing), |past| past.named)
    }

    pub fn interval(&self, least: i64) -> Interval {
        Interval {
            start: self.start(),
            end: self.end(),
            length: least.max(self.activity.least_duration),
            present: self.present,
        }
    }
}

impl PartialPlan<'_> {
    pub(super) fn new_slot(
        &mut self,
        Request {
            state,
            mark,
            needed,
            parent,
            depth,
            shape,
        }: Request,
    ) -> SlotId {
        let (model, given) = (self.model, mark.is_some_and(Mark::is_given));
        let durations = self.activities.durations(state);
        let term = |this: &Self, source: Source| match source {
            Source::Constant(value) => Some(Term::constant(value)),
            Source::Time(side, offset) => Some(this.slots[parent?].time(side) + offset),
            Source::Argument(at) => Some(this.slots[parent?].arguments[at]),
            Source::Free => None,
        };
        let times = match [0, 1].map(|side| term(self, shape?.times[side])) {
            [Some(start), Some(end)] => [start, end],
            [None, Some(end)] if durations.is_point() => [end - durations.lo, end],
            [start, end] => {
                let start = start.unwrap_or_else(|| self.new_time());
                [
                    start,
                    end.unwrap_or_else(|| {
                        if durations.is_point() {
                            start + durations.lo
                        } else {
                            self.new_time()
                        }
                    }),
                ]
            }
        };
        self.engine.add_difference(needed, times[0], times[1], durations);
        times
            .into_iter()
            .for_each(|time| self.engine.add_bounds(needed, time, model.span_of_time()));
        let mut arguments = Vec::new();
        for (at, parameter) in model.value(state).parameters.iter().enumerate() {
            let shared = shape.and_then(|shape| term(self, shape.arguments[at]));
            arguments.push(self.new_argument(state, parameter, shared, needed, times[0]));
        }
        let activity = if given || model.is_external(state.component) {
            self.activities.bare(state)
        } else {
            self.activities.planned(state)
        };
        let (servers, namers, owned) = (Vec::new(), Vec::new(), Lit::FALSE);
        let (present, enlisted, alternatives, previous) = (Lit::FALSE, false, None, None);
        let slot = Slot {
            state,
            mark,
            times,
            arguments,
            needed,
            present,
            enlisted,
            servers,
            owned,
            namers,
            alternatives,
            parent,
            depth,
            previous,
            activity,
        };
        self.slots.push(slot)
    }

    fn new_argument(
        &mut self,
        state: State,
        parameter: &Parameter,
        shared: Option<Term>,
        needed: Lit,
        when: Term,
    ) -> Term {
        let mut range = parameter.range();
        // The rows of a peak count on the amounts of absent tokens not being negative either.
        let shared = shared.filter(|&term| *parameter != Parameter::Amount || self.engine.root_lower(term) >= 0);
        if *parameter == Parameter::Amount && shared.is_none() {
            range.hi = self.greatest_amount(state.component).unwrap_or(range.hi);
        }
        let argument = shared.unwrap_or_else(|| self.engine.new_var(range).into());
        self.engine.add_bounds(needed, argument, range);
        if let Parameter::Symbols(ids) = parameter
            && (ids.len() as i64) <= range.hi - range.lo
        {
            // Enumerations that share symbols leave holes in each other's numbers.
            for pair in ids.windows(2).filter(|pair| pair[0] + 1 < pair[1]) {
                let sides = [
                    argument.at_most(pair[0].raw().into()),
                    argument.at_least(pair[1].raw().into()),
                ];
                let mends = sides.map(|lit| Mend::new(lit, MendKind::Bind)).into();
                self.add_structural_flaw(
                    Flaw::new(FlawKind::Argument, state.component, [when; 2], vec![needed], mends),
                    true,
                );
            }
        }
        argument
    }

    /// Makes a slot that is a token of its own whenever it is needed.
    pub(super) fn new_token(&mut self, request: Request) -> SlotId {
        let id = self.new_slot(request);
        let needed = self.slots[id].needed;
        self.slots[id].servers.push((needed, id));
        self.enlist(id, needed);
        id
    }

    /// Makes a token that the planner may add on its own.
    pub(super) fn new_spare(&mut self, state: State, depth: u32) -> SlotId {
        let needed = self.engine.new_bool(Branching::Never);
        self.new_token(Request {
            state,
            mark: None,
            needed,
            parent: None,
            depth,
            shape: None,
        })
    }

    /// Gives a slot its place in the order in which slots may unify, and what holds of it as a token.
    pub(super) fn enlist(&mut self, id: SlotId, present: Lit) {
        let (model, slot) = (self.model, &mut self.slots[id]);
        (slot.present, slot.enlisted) = (present, true);
        let (state, past, [start, end]) = (slot.state, slot.past(), slot.times);
        if self.engine.is_never(present) {
            return;
        }
        if past.is_none() && !model.is_external(state.component) {
            let least = slot.activity.least_duration;
            self.engine.add_difference(
                present,
                start,
                end,
                model
                    .value(state)
                    .duration
                    .intersect(Range::at_least(least.min(INFINITY - 1))),
            );
            self.engine.add_implication(present, start.at_least(model.now));
        }
        if past.is_none_or(|past| past.usable) {
            self.by_state.entry(state).or_default().push(id);
        }
        if past.is_none_or(|past| past.place != Place::Behind) {
            self.members[state.component].push(id);
        }
        if !self.slots[id].is_given() && !model.rule(state).is_empty() {
            self.when_true(present, Action::Unfold(id), self.slots[id].depth);
        }
        if model.resource(state.component).is_some() {
            self.note_resource_token(id);
        } else {
            self.note_timeline_token(id);
        }
    }

    /// The slot that serves this one, and the literal that says so.
    pub(super) fn server(&self, id: SlotId) -> Option<(Lit, SlotId)> {
        self.slots[id]
            .servers
            .iter()
            .copied()
            .find(|server| self.engine.is_true(server.0))
    }

    pub(super) fn present_members(&self, component: crate::model::ComponentId) -> impl Iterator<Item = SlotId> {
        self.members[component]
            .iter()
            .copied()
            .filter(|&id| self.engine.is_true(self.slots[id].present))
    }
}
