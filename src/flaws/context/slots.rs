//! Makes slots and enlists them.

use super::posting::Coverage;
use super::state::{Context, Need};
use crate::engine::{Lit, Term};
use crate::flaws::flaw::{Flaw, FlawKind, Mend, MendKind};
use crate::flaws::setup::Pruning;
use crate::flaws::shape::Source;
use crate::flaws::slot::{Alternative, Name, Request, Server, Slot, SlotId};
use crate::inference;
use crate::model::{ComponentId, Mark, Parameter, Place, State, Window};
use crate::time::{INFINITY, Range};

impl Context<'_> {
    /// Makes a slot that is not enlisted yet.
    pub fn new_slot(&mut self, request: Request) -> SlotId {
        let Request { state, needed, .. } = request;
        let model = self.model();
        let id = self.slots.next_idx();
        let durations = self.durations_for(&request);
        let times = self.new_times(&request, durations);
        let mut post = self.post("a token has its value's durations, between origin and horizon", id);
        post.difference(needed, times[0], times[1], durations);
        for time in times {
            post.bounds(needed, time, model.span_of_time());
        }
        let count = model.value(state).parameters.len();
        let arguments = (0..count).map(|at| self.new_argument(&request, at, times[0])).collect();
        let is_given = request.mark.is_some_and(Mark::is_given);
        let activity = if is_given || model.is_external(state.component) {
            self.activities.bare(state)
        } else {
            self.activities.planned(state)
        };
        if let Name::Problem(target) = request.name {
            let listed = self.problem.push(id);
            debug_assert_eq!(listed, target, "the problem's slots are made in order");
        }
        let is_plain = |slot: SlotId| self.fillers().plain(state.component)[self[slot].state.value];
        let is_successor = matches!(request.name, Name::Next { after } if !after.is_some_and(is_plain))
            && self.uses(Pruning::Successors);
        self.slots.push(Slot {
            is_successor,
            name: request.name,
            state,
            mark: request.mark,
            times,
            arguments,
            needed,
            present: Lit::FALSE,
            enlisted: false,
            servers: Vec::new(),
            alternatives: None,
            depth: request.depth,
            previous: None,
            least_duration: 0,
            activity,
        })
    }

    /// The durations of the tokens that may serve a request.
    fn durations_for(&self, request: &Request) -> Range {
        let value = self.model().value(request.state);
        let argument = |at: usize| match request.shape.map(|shape| shape.arguments[at]) {
            Some(Source::Constant(value)) => Range::point(value),
            _ => value.parameters[at].range(),
        };
        let by_arguments = value.durations_within(argument);
        // That there is no such token is posted when it would become one.
        if !by_arguments.is_empty() && !self.activities.may_be_seen(request.state) {
            by_arguments
        } else {
            self.activities.durations(request.state)
        }
    }

    /// The term that a shape gives a time or an argument, unless it leaves it free.
    fn shared_term(&self, name: Name, source: Source) -> Option<Term> {
        match source {
            Source::Constant(value) => Some(Term::constant(value)),
            _ if !self.uses(Pruning::SharedTerms) => None,
            Source::Time(side, offset) => Some(self[name.parent()?].time(side) + offset),
            Source::Argument(at) => Some(self[name.parent()?].arguments[at]),
            Source::Free => None,
        }
    }

    /// A token of a fixed duration needs one variable at most.
    fn new_times(&mut self, request: &Request, durations: Range) -> [Term; 2] {
        let shared = |side: usize| self.shared_term(request.name, request.shape?.times[side]);
        let [start, end] = [0, 1].map(shared);
        let length = durations.is_point().then_some(durations.lo);
        let start = match (start, end, length) {
            (Some(start), ..) => start,
            (None, Some(end), Some(length)) => end - length,
            _ => self.new_time(),
        };
        let end = match (end, length) {
            (Some(end), _) => end,
            (None, Some(length)) => start + length,
            (None, None) => self.new_time(),
        };
        [start, end]
    }

    fn new_argument(&mut self, request: &Request, at: usize, when: Term) -> Term {
        let Request { state, needed, .. } = *request;
        let id = self.slots.next_idx();
        let parameter = &self.model().value(state).parameters[at];
        let mut range = parameter.range();
        let source = request.shape.map_or(Source::Free, |shape| shape.arguments[at]);
        let mut shared = self.shared_term(request.name, source);
        if *parameter == Parameter::Amount {
            // The rows of a peak count on the amounts of absent tokens not being negative either.
            shared = shared.filter(|&term| self.root_lower(term) >= 0);
            if shared.is_none() && self.uses(Pruning::GreatestAmounts) {
                range.hi = self.greatest_amount(state.component).unwrap_or(range.hi);
            }
        }
        let argument = shared.unwrap_or_else(|| self.engine.new_var(range).into());
        self.post("an argument lies in its parameter's range", id)
            .bounds(needed, argument, range);
        // Enumerations that share symbols leave holes in each other's numbers.
        if let Parameter::Symbols(ids) = parameter
            && (ids.len() as i64) <= range.hi - range.lo
        {
            for pair in ids.windows(2).filter(|pair| pair[0] + 1 < pair[1]) {
                let below = argument.at_most(pair[0].raw().into());
                let above = argument.at_least(pair[1].raw().into());
                let mends = Mend::each(&[below, above], MendKind::Bind);
                let flaw = Flaw::of(FlawKind::Argument, state.component, when, needed, mends);
                self.add_structural_flaw(flaw, id, Coverage::Complete);
            }
        }
        argument
    }

    fn greatest_amount(&mut self, resource: ComponentId) -> Option<i64> {
        let model = self.model();
        let infer = || inference::greatest_amount(model, &mut self.activities, resource);
        *self.greatest_amounts.entry(resource).or_insert_with(infer)
    }

    /// Makes a slot that is a token of its own whenever it is needed.
    pub fn new_token(&mut self, request: Request) -> SlotId {
        let chosen = request.needed;
        let slot = self.new_slot(request);
        self.add_servers(slot, &[Server { chosen, slot }]);
        slot
    }

    /// Gives a slot ways to be served. The first time, that enlists it: it gets its place in the
    /// order in which slots may unify, and may be among its own servers, as the last.
    pub fn add_servers(&mut self, id: SlotId, servers: &[Server]) {
        debug_assert!(
            servers
                .iter()
                .all(|server| self[server.slot].enlisted != (server.slot == id))
        );
        let slot = &mut self.slots[id];
        slot.servers.extend(servers);
        slot.enlisted = true;
        if let Some(itself) = servers.last().filter(|server| server.slot == id) {
            slot.present = itself.chosen;
            if !self.is_never(itself.chosen) {
                self.admit(id);
            }
        }
    }

    /// Posts what holds of a slot as a token, and lists it as one.
    fn admit(&mut self, id: SlotId) {
        let model = self.model();
        let Slot {
            state,
            present,
            depth,
            times: [start, end],
            ..
        } = self[id];
        let past = self[id].past();
        let is_selector = model.is_selector(state.component);
        if past.is_none() && !model.is_external(state.component) {
            let least = self[id].activity.least_duration.min(INFINITY - 1);
            let by_arguments = model
                .value(state)
                .durations_within(|at| self.root_range(self[id].arguments[at]));
            let durations = by_arguments.intersect(Range::at_least(least));
            self.slots[id].least_duration = durations.lo.min(INFINITY / 2);
            let mut post = self.post("a token lasts as long as its rule needs, and is not in the past", id);
            post.difference(present, start, end, durations);
            if !is_selector {
                post.implication(present, start.at_least(model.now));
            }
            self.state_lengths(id);
            self.state_room_for_the_world(id);
            if self[id].mark == Some(Mark::Goal) && !is_selector && self.activities.is_never_free(state) {
                self.post("rules that each want a token of their own leave none for a goal", id)
                    .clause([!present]);
            }
        }
        if !self[id].is_given() && !model.rule(state).is_empty() {
            self.when_true(present, Need::Rule(id), depth);
        }
        if past.is_none() && model.resource(state.component).is_none() && self.has_ended(state.component) {
            self.post("a timeline that has ended gets no new token", id)
                .clause([!present]);
        }
        self.tokens.push(id);
        if past.is_none_or(|past| past.usable) {
            self.by_state.entry(state).or_default().push(id);
        }
        if past.is_none_or(|past| past.place != Place::Behind) {
            self.members[state.component].push(id);
        }
    }

    /// An uncontrollable token that starts at its earliest must be able to take its longest.
    fn state_room_for_the_world(&mut self, id: SlotId) {
        let model = self.model();
        let Slot {
            state, present, name, ..
        } = self[id];
        let Some(kept) = self
            .activities
            .kept_range(state)
            .filter(|_| !self[id].is_given() && self.uses(Pruning::Activities))
        else {
            return;
        };
        let at = match name {
            Name::Problem(target) => model.problem.targets[target].at,
            _ => Window::ANY,
        };
        let in_time = self[id].start().at_most(at.end.hi.min(model.horizon) - kept.hi);
        let mut post = self.post("an uncontrollable token keeps its whole range", id);
        post.implication(present, if at.duration.covers(kept) { in_time } else { Lit::FALSE });
    }

    /// Records that a slot's rule has been stated.
    pub fn set_alternatives(&mut self, id: SlotId, alternatives: Vec<Alternative>) {
        debug_assert!(self[id].alternatives.is_none());
        self.slots[id].alternatives = Some(alternatives);
    }

    /// Puts one of two interchangeable slots after the other.
    pub fn put_after(&mut self, first: SlotId, second: SlotId) {
        let state = self[first].state;
        debug_assert_eq!(state, self[second].state);
        let distance = self.fillers().distance(state, state.value).min(INFINITY / 2);
        let end = self[first].end() + distance;
        let start = self[second].start();
        self.post("interchangeable tokens may come in the order of their slots", second)
            .precedence(Lit::TRUE, end, start);
        self.slots[second].previous = Some(first);
    }

    /// The last `<!>` target of the problem itself that any token of this value could serve.
    pub fn unrestricted(&self, state: State) -> Option<SlotId> {
        self.unrestricted.get(&state).copied()
    }

    pub fn mark_unrestricted(&mut self, id: SlotId) {
        self.unrestricted.insert(self.slots[id].state, id);
    }

    /// A slot's name in words, from the slot back to the problem.
    pub fn describe(&self, id: SlotId) -> String {
        let model = self.model();
        let words = |id: SlotId| {
            let value = model.describe(self[id].state);
            match self[id].name {
                Name::Problem(target) => format!("`{}` ({value})", model.problem.targets[target].label),
                Name::Target {
                    of,
                    alternative,
                    target,
                } => {
                    let label = &model.rule(self[of].state)[alternative].targets[target].label;
                    format!("the target `{label}` ({value}) of")
                }
                Name::Next { after: Some(_) } => format!("the {value} after"),
                Name::Next { after: None } => format!("the {value} after the origin"),
                Name::Spare => format!("an added {value}"),
            }
        };
        let path = std::iter::successors(Some(id), |&id| self[id].parent());
        path.map(words).collect::<Vec<_>>().join(" ")
    }
}
