//! Detours: the ways across a gap that pass through a value with a rule or with constrained
//! arguments.
//!
//! A detour names only its first such token, its *stop*. The rest is a new gap, from the stop on.

use crate::engine::{Lit, Term};
use crate::flaws::context::{Context, Coverage, Need};
use crate::flaws::flaw::{Flaw, FlawKind, Mend, MendKind};
use crate::flaws::slot::{Name, Request, SlotId};
use crate::model::{ComponentId, Node, State, ValueId};
use crate::time::{INFINITY, Range, Time, add_lengths};
use hashbrown::HashMap;
use std::cmp::Reverse;

/// A gap between tokens is best crossed with few stops, but the way to the horizon may need many.
/// So many of those count as one level of depth, if they take time.
const STOPS_TO_A_LEVEL: usize = 16;

/// What a gap lies between. `None` stands for the origin on the left and for the horizon on the
/// right.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Sides {
    pub component: ComponentId,
    pub left: Option<SlotId>,
    pub right: Option<SlotId>,
}

/// A value that a detour may first reach.
struct Waypoint {
    state: State,
    /// The time until then.
    approach: Range,
    /// The least length of the whole gap.
    least: Time,
}

pub(super) struct Stop {
    pub chosen: Lit,
    slot: SlotId,
}

#[derive(Default)]
pub(super) struct Detours {
    /// The slot for the first token after another that is not plain, if it has this value.
    next: HashMap<(Option<SlotId>, State), SlotId>,
}

impl Sides {
    /// The slot that the gap's clauses are said to be about.
    pub fn subject(self) -> Option<SlotId> {
        self.left.or(self.right)
    }

    pub fn values(self, cx: &Context) -> [Option<ValueId>; 2] {
        [self.left, self.right].map(|slot| Some(cx[slot?].state.value))
    }

    /// Where the gap begins and ends.
    pub fn times(self, cx: &Context) -> [Term; 2] {
        let origin = Term::constant(cx.model().origin);
        let horizon = Term::constant(cx.model().horizon);
        [
            self.left.map_or(origin, |left| cx[left].end()),
            self.right.map_or(horizon, |right| cx[right].start()),
        ]
    }

    /// The depth of a stop.
    pub fn depth(self, cx: &Context) -> u32 {
        let Some(left) = self.left else {
            return 0;
        };
        let stop_before = |&slot: &SlotId| match cx[slot].name {
            Name::Next { after } => after,
            _ => None,
        };
        let is_deeper = self.right.is_some()
            || cx[left].activity.least_duration == 0
            || std::iter::successors(Some(left), stop_before)
                .count()
                .is_multiple_of(STOPS_TO_A_LEVEL);
        cx[left].depth + u32::from(is_deeper)
    }

    /// The least time from a token of this value, or from the origin, to the right side.
    pub fn distance(self, cx: &Context, from: Option<ValueId>) -> Time {
        let component = self.component;
        match from.zip(self.right) {
            Some((value, right)) => cx.fillers().distance(State { component, value }, cx[right].state.value),
            None => 0,
        }
    }

    /// The least length of the gap with a detour in it, if it can have one.
    pub fn shortest_detour(self, cx: &mut Context) -> Option<Time> {
        Some(self.waypoints(cx).first()?.least)
    }

    /// The lengths of the plain ways from the left side to a value. From the origin, any value can
    /// be reached directly.
    fn approach(self, cx: &Context, stop: ValueId) -> Option<Range> {
        let [left, _] = self.values(cx);
        let routes = cx.fillers().routes(self.component, left, Some(stop));
        let may_meet = |left: SlotId| !cx.model().value(cx[left].state).transitions_to(stop).is_empty();
        let direct = self.left.is_none_or(may_meet).then_some(Range::ZERO);
        let listed = routes.routes.iter().map(|route| route.length);
        let lengths = listed.chain(direct).chain(routes.more_from.map(Range::at_least));
        lengths.reduce(|a, b| Range::new(a.lo.min(b.lo), a.hi.max(b.hi)))
    }

    /// The shortest first.
    fn waypoints(self, cx: &mut Context) -> Vec<Waypoint> {
        let model = cx.model();
        let component = self.component;
        let plain = cx.fillers().plain(component);
        let stops = match self.left {
            Some(left) => cx.fillers().next_stops(cx[left].state),
            None => plain.indices().filter(|&value| !plain[value]).collect(),
        };
        let mut waypoints = Vec::new();
        for value in stops {
            let Some(approach) = self.approach(cx, value) else {
                continue;
            };
            let state = State { component, value };
            let stay = cx.least_stay(state);
            let least = add_lengths(add_lengths(approach.lo, stay), self.distance(cx, Some(value)));
            if least <= model.horizon - model.origin {
                waypoints.push(Waypoint { state, approach, least });
            }
        }
        waypoints.sort_by_key(|waypoint| waypoint.least);
        waypoints
    }
}

impl Waypoint {
    /// How far from the gap's start a stop here may end.
    fn reach(&self, cx: &Context) -> Time {
        add_lengths(self.approach.hi, cx.model().value(self.state).duration.hi)
    }
}

impl Stop {
    /// A stop that takes no time can have the right times without lying between the two sides, so
    /// that is posted.
    pub fn put_between(&self, cx: &mut Context, sides: Sides) {
        let Some(server) = cx.server(self.slot) else {
            return;
        };
        let token = Some(server.slot);
        for (first, second) in [sides.left.zip(token), token.zip(sides.right)].into_iter().flatten() {
            let is_possible = first != second && cx[server.slot].past().is_none();
            let between = if is_possible {
                cx.before(first, second)
            } else {
                Lit::FALSE
            };
            cx.post("a detour's stop lies between the sides of its gap", self.slot)
                .clause([!self.chosen, !server.chosen, between]);
        }
    }
}

impl Detours {
    /// Posts the flaw of a detour that has no stop yet. `taken` says that the gap has a detour.
    pub fn list(&mut self, cx: &mut Context, sides: Sides, taken: Lit) -> Vec<Stop> {
        let [from, to] = sides.times(cx);
        let mut waypoints = sides.waypoints(cx);
        if sides.right.is_none() {
            // The horizon is reached with the fewest tokens by the longest ones.
            waypoints.sort_by_key(|waypoint| Reverse(waypoint.reach(cx)));
        }
        let choices = cx.new_exclusive_choices(taken, waypoints.len()).literals;
        let mut stops = Vec::new();
        for (&chosen, waypoint) in choices.iter().zip(&waypoints) {
            let known = self.next.entry((sides.left, waypoint.state));
            let slot = *known.or_insert_with(|| new_next(cx, sides, waypoint));
            let needed = cx[slot].needed;
            let by_arguments = sides.right.map_or(0, |right| cx.distance_by_arguments(slot, right));
            let rest = sides.distance(cx, Some(waypoint.state.value)).max(by_arguments);
            let arrival = cx[slot].end() + rest.min(INFINITY / 2);
            let mut post = cx.post("a detour's stop leaves time for the rest of the way", slot);
            post.implication(chosen, needed);
            post.precedence(chosen, arrival, to);
            stops.push(Stop { chosen, slot });
        }
        let mends = Mend::each(&choices, MendKind::Fill);
        let flaw = Flaw::of(FlawKind::Gap, sides.component, from, taken, mends);
        cx.add_structural_flaw(flaw, sides.subject(), Coverage::Complete);
        stops
    }
}

/// Makes the slot for a stop. It depends on the gap's left side alone, so all gaps with that side
/// share it.
fn new_next(cx: &mut Context, sides: Sides, waypoint: &Waypoint) -> SlotId {
    const CLAIM: &str = "only plain values lie between a token and the next that is not plain";
    let state = waypoint.state;
    let needed = cx.new_flag();
    let depth = sides.depth(cx);
    let slot = cx.new_slot(Request {
        name: Name::Next { after: sides.left },
        state,
        mark: None,
        needed,
        depth,
        shape: None,
    });
    cx.when_true(needed, Need::Server(slot), depth);
    let [from, _] = sides.times(cx);
    let start = cx[slot].start();
    cx.post(CLAIM, slot).difference(needed, from, start, waypoint.approach);
    let Some(left) = sides.left else {
        return slot;
    };
    let present = cx[left].present;
    cx.post(CLAIM, slot).implication(needed, present);
    // Where only one transition leads there, its constraints are known to hold.
    let before = cx[left].state;
    let routes = cx
        .fillers()
        .routes(state.component, Some(before.value), Some(state.value));
    if let [only] = cx.model().value(before).transitions_to(state.value)
        && routes.routes.is_empty()
        && routes.more_from.is_none()
    {
        let side = |node| Some(if node == Node::Own { left } else { slot });
        for constraint in &only.constraints {
            cx.state_constraint(needed, constraint, &side);
        }
    }
    slot
}
