//! The resolver for a gap between neighbours on a timeline: let them meet, fill it with plain values, or make a
//! detour through a value that has a rule or constrained arguments.
//!
//! The mends are true of any two tokens of which one comes before the other, not only of neighbours: what lies between
//! them is all plain, or has a first token that is not. So the clause stays true when another token comes between.

use super::growth::Action;
use super::slot::{Request, SlotId};
use super::{Flaw, FlawId, FlawKind, Mend, MendKind, PartialPlan};
use crate::engine::{Branching, Lit, Term};
use crate::inference::Route;
use crate::model::{ComponentId, Node, Place, State, ValueId};
use crate::time::{INFINITY, Range, Time, add_lengths};
use hashbrown::HashMap;

/// `None` stands for the origin on the left and for the horizon on the right.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct GapKey {
    pub component: ComponentId,
    pub left: Option<SlotId>,
    pub right: Option<SlotId>,
}

struct Gap {
    flaw: Option<FlawId>,
    /// Each way across without a detour, and its plain values.
    crossings: Vec<(Lit, Vec<ValueId>)>,
    detour: Lit,
    /// For each value that a detour may first reach, the slot of that token.
    stops: Vec<(Lit, SlotId)>,
}

#[derive(Default)]
pub(super) struct Gaps {
    known: HashMap<GapKey, Gap>,
    /// The slot for the first token after another that is not plain, if it has this value.
    next: HashMap<(Option<SlotId>, State), SlotId>,
}

impl PartialPlan<'_> {
    /// The gaps of a timeline whose tokens are in this order.
    pub(super) fn gaps_of(&self, component: ComponentId, line: &[SlotId]) -> Vec<GapKey> {
        let past = line.first().and_then(|&first| self.slots[first].past());
        let closed = self.closed.contains(&component);
        let origin = (closed && past.is_none()).then_some(None);
        let horizon = (closed && past.is_none_or(|past| past.place != Place::Final)).then_some(None);
        let stops: Vec<_> = origin
            .into_iter()
            .chain(line.iter().copied().map(Some))
            .chain(horizon)
            .collect();
        stops
            .windows(2)
            .map(|pair| GapKey {
                component,
                left: pair[0],
                right: pair[1],
            })
            .collect()
    }

    /// The way that has been chosen across a gap.
    pub(super) fn crossing(&self, key: GapKey) -> Option<&(Lit, Vec<ValueId>)> {
        self.gaps
            .known
            .get(&key)?
            .crossings
            .iter()
            .find(|crossing| self.engine.is_true(crossing.0))
    }

    /// Adds the flaw of a gap between neighbours to `found`, unless it is crossed. Says whether it is.
    pub(super) fn check_gap(&mut self, key: GapKey, found: &mut Vec<FlawId>) -> bool {
        if !self.gaps.known.contains_key(&key) {
            let gap = self.new_gap(key);
            self.gaps.known.insert(key, gap);
        }
        if self.crossing(key).is_some() {
            return true;
        }
        found.extend(self.gaps.known[&key].flaw);
        // A stop that takes no time can have the right times without lying between the two.
        let stop = self.gaps.known[&key]
            .stops
            .iter()
            .copied()
            .find(|stop| self.engine.is_true(stop.0));
        if let Some((taken, (serves, token))) = stop.and_then(|(taken, slot)| Some((taken, self.server(slot)?))) {
            for (first, second) in [(key.left, Some(token)), (Some(token), key.right)] {
                if let Some((first, second)) = first.zip(second) {
                    let between = if first == second || self.slots[token].past().is_some() {
                        Lit::FALSE
                    } else {
                        self.before(first, second)
                    };
                    self.engine.add_clause([!taken, !serves, between]);
                }
            }
        }
        false
    }

    fn sides(&self, key: GapKey) -> ([Option<ValueId>; 2], [Term; 2]) {
        let from = key
            .left
            .map_or(Term::constant(self.model.origin), |left| self.slots[left].end());
        let to = key
            .right
            .map_or(Term::constant(self.model.horizon), |right| self.slots[right].start());
        (
            [key.left, key.right].map(|slot| Some(self.slots[slot?].state.value)),
            [from, to],
        )
    }

    fn distance(&self, component: ComponentId, from: Option<ValueId>, to: Option<ValueId>) -> Time {
        from.zip(to).map_or(0, |(value, to)| {
            self.activities.fillers.distance(State { component, value }, to)
        })
    }

    fn new_gap(&mut self, key: GapKey) -> Gap {
        let (model, component, ([left, right], [from, to])) = (self.model, key.component, self.sides(key));
        let cause = match (key.left, key.right) {
            (Some(left), Some(right)) => self.before(left, right),
            (left, right) => left.or(right).map_or(Lit::TRUE, |slot| self.slots[slot].present),
        };
        let routes = self.activities.fillers.routes(component, left, right);
        // A route that allows any length from some on serves wherever anything that long would.
        let slack_from = routes
            .routes
            .iter()
            .filter(|route| route.is_slack())
            .map(|route| route.length.lo)
            .min()
            .unwrap_or(INFINITY);
        if let Some(route) = routes
            .routes
            .iter()
            .find(|route| route.is_slack() && route.length.lo == self.distance(component, left, right))
        {
            return Gap {
                flaw: None,
                crossings: vec![(cause, route.values.clone())],
                detour: Lit::FALSE,
                stops: Vec::new(),
            };
        }
        let (mut crossings, mut mends) = (Vec::new(), Vec::new());
        // A short crossing drags the token before it along, unless that may last for ever.
        let stretches = left.is_none_or(|value| model.value(State { component, value }).duration.upper().is_none());
        let mut cross = |this: &mut Self, length: Range, values: &[ValueId]| {
            let lit = this.engine.new_bool(Branching::Never);
            this.engine.add_implication(lit, cause);
            this.engine.add_difference(lit, from, to, length);
            crossings.push((lit, values.to_vec()));
            mends.push(Mend {
                precedence: length.upper().filter(|_| !stretches).map(|most| (to - most, from)),
                ..Mend::new(lit, MendKind::Fill)
            });
            lit
        };
        match left.zip(right) {
            Some((value, right)) => {
                for transition in model.value(State { component, value }).transitions_to(right) {
                    let (lit, slot) = (cross(self, Range::ZERO, &[]), |node| {
                        if node == Node::Own { key.left } else { key.right }
                    });
                    transition
                        .constraints
                        .iter()
                        .for_each(|constraint| self.state_constraint(lit, constraint, &slot));
                }
            }
            None if left.or(right).is_some() => _ = cross(self, Range::ZERO, &[]),
            None => {}
        }
        routes
            .routes
            .iter()
            .for_each(|Route { length, values, .. }| _ = cross(self, *length, values));
        let mut detour = Lit::FALSE;
        if let Some(least) = self
            .detours(key)
            .iter()
            .map(|detour| detour.2)
            .min()
            .filter(|&least| least < slack_from)
        {
            detour = self.engine.new_bool(Branching::Never);
            self.engine.add_implication(detour, cause);
            self.engine.add_precedence(detour, from + least, to);
            self.when_true(detour, Action::Detour(key), self.depth_after(key.left));
            mends.push(Mend::new(detour, MendKind::Expand));
        }
        if let Some(least) = routes.more_from {
            let (unlisted, doubt) = (self.engine.new_bool(Branching::Never), self.doubt());
            self.engine.add_implication(unlisted, doubt);
            self.engine.add_precedence(unlisted, from + least, to);
            mends.push(Mend::new(unlisted, MendKind::Fill));
        }
        let flaw = self.add_flaw(Flaw::new(FlawKind::Gap, component, [from; 2], vec![cause], mends), true);
        Gap {
            flaw: Some(flaw),
            crossings,
            detour,
            stops: Vec::new(),
        }
    }

    fn depth_after(&self, left: Option<SlotId>) -> u32 {
        left.map_or(0, |left| self.slots[left].depth + 1)
    }

    /// The lengths of the plain ways to a value, which is direct from the origin.
    fn approach(&self, component: ComponentId, left: Option<ValueId>, stop: ValueId) -> Option<Range> {
        let routes = self.activities.fillers.routes(component, left, Some(stop));
        let direct = left.is_none_or(|value| {
            !self
                .model
                .value(State { component, value })
                .transitions_to(stop)
                .is_empty()
        });
        let lengths = routes
            .routes
            .iter()
            .map(|route| route.length)
            .chain(direct.then_some(Range::ZERO));
        lengths
            .chain(routes.more_from.map(Range::at_least))
            .reduce(|a, b| Range::new(a.lo.min(b.lo), a.hi.max(b.hi)))
    }

    /// Each value that a detour may first reach, with the time until then and the least length of the whole gap.
    fn detours(&mut self, key: GapKey) -> Vec<(ValueId, Range, Time)> {
        let (component, ([left, right], _)) = (key.component, self.sides(key));
        let mut detours = Vec::new();
        for (value, _) in self
            .activities
            .fillers
            .plain(component)
            .iter_enumerated()
            .filter(|(_, plain)| !**plain)
        {
            let Some(approach) = self.approach(component, left, value) else {
                continue;
            };
            let state = State { component, value };
            let stay = if self.activities.is_given(state) {
                self.model.value(state).duration.lo
            } else {
                self.activities.planned(state).least_duration
            };
            detours.push((
                value,
                approach,
                add_lengths(
                    add_lengths(approach.lo, stay),
                    self.distance(component, Some(value), right),
                ),
            ));
        }
        detours.retain(|detour| detour.2 <= self.model.horizon - self.model.origin);
        detours.sort_by_key(|detour| detour.2);
        detours
    }

    pub(super) fn list_detours(&mut self, key: GapKey) {
        let (component, ([_, right], [from, to])) = (key.component, self.sides(key));
        let (detour, detours) = (self.gaps.known[&key].detour, self.detours(key));
        let (choices, _) = self.new_exclusive_choices(detour, detours.len());
        let mut stops = Vec::new();
        for (&choice, (value, approach, _)) in choices.iter().zip(detours) {
            let slot = self.next_slot(key.left, State { component, value }, from, approach);
            self.engine.add_implication(choice, self.slots[slot].needed);
            self.engine.add_precedence(
                choice,
                self.slots[slot].end() + self.distance(component, Some(value), right),
                to,
            );
            stops.push((choice, slot));
        }
        let mends = choices
            .iter()
            .map(|&choice| Mend::new(choice, MendKind::Fill))
            .collect();
        self.add_structural_flaw(
            Flaw::new(FlawKind::Gap, component, [from; 2], vec![detour], mends),
            true,
        );
        self.gaps.known.entry(key).and_modify(|gap| gap.stops = stops);
    }

    fn next_slot(&mut self, left: Option<SlotId>, state: State, from: Term, approach: Range) -> SlotId {
        if let Some(&slot) = self.gaps.next.get(&(left, state)) {
            return slot;
        }
        let (needed, depth) = (self.engine.new_bool(Branching::Never), self.depth_after(left));
        let slot = self.new_slot(Request {
            state,
            mark: None,
            needed,
            parent: left,
            depth,
            shape: None,
        });
        self.when_true(needed, Action::Serve(slot), depth);
        self.engine
            .add_difference(needed, from, self.slots[slot].start(), approach);
        if let Some(left) = left {
            self.engine.add_implication(needed, self.slots[left].present);
            let value = self.slots[left].state.value;
            let routes = self
                .activities
                .fillers
                .routes(state.component, Some(value), Some(state.value));
            if let [only] = self.model.value(self.slots[left].state).transitions_to(state.value)
                && routes.routes.is_empty()
                && routes.more_from.is_none()
            {
                let side = |node| Some(if node == Node::Own { left } else { slot });
                only.constraints
                    .iter()
                    .for_each(|constraint| self.state_constraint(needed, constraint, &side));
            }
        }
        self.gaps.next.insert((left, state), slot);
        slot
    }
}
