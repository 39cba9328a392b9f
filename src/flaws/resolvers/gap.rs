//! The resolver for a gap between neighbours on a timeline: let them meet, fill it with plain
//! values, or make a detour through a value that has a rule or constrained arguments.
//!
//! The mends are true of any two tokens of which one comes before the other, not only of
//! neighbours: what lies between them is all plain, or has a first token that is not. So the clause
//! stays true when another token comes between.

use super::detour::{Detours, Sides, Stop};
use crate::engine::Lit;
use crate::flaws::context::{Context, Coverage, Need, Pending};
use crate::flaws::flaw::{Flaw, FlawId, FlawKind, Mend, MendKind};
use crate::flaws::resolver::{CrossedGap, Crossing, Finding, Inspection, Line, Resolver, Stage};
use crate::flaws::slot::SlotId;
use crate::inference::{Route, Routes};
use crate::model::{Node, ValueId};
use crate::time::{INFINITY, Range};
use hashbrown::HashMap;

struct Gap {
    /// None if one crossing always serves.
    flaw: Option<FlawId>,
    crossings: Vec<Crossing>,
    /// Listed once a detour has been taken.
    stops: Vec<Stop>,
}

#[derive(Default)]
pub(super) struct Gaps {
    known: HashMap<Sides, Gap>,
    /// By the literal that takes one.
    detours_taken_by: HashMap<Lit, Sides>,
    detours: Detours,
}

impl Resolver for Gaps {
    fn wants(&self, _: &Context, pending: Pending) -> bool {
        matches!(pending.need, Need::Mends) && self.detours_taken_by.contains_key(&pending.cause)
    }

    fn grow(&mut self, cx: &mut Context, pending: Pending) {
        let sides = self.detours_taken_by[&pending.cause];
        let stops = self.detours.list(cx, sides, pending.cause);
        self.known.entry(sides).and_modify(|gap| gap.stops = stops);
    }

    fn inspect(&mut self, stage: Stage, cx: &mut Context, seen: &mut Inspection) -> Option<Finding> {
        if stage != Stage::Timelines {
            return None;
        }
        let mut open = Vec::new();
        let mut all_crossed = true;
        for line in &mut seen.lines {
            for sides in gaps_of(cx, line) {
                let Some(crossing) = self.check(cx, sides, &mut open) else {
                    all_crossed = false;
                    continue;
                };
                let Sides { left, right, .. } = sides;
                line.gaps.push(CrossedGap { left, right, crossing });
            }
        }
        (!all_crossed || !cx.is_at_fixed_point()).then_some(Finding::Independent(open))
    }
}

/// The gaps between a timeline's tokens, and at its ends if it must be closed.
fn gaps_of(cx: &Context, line: &Line) -> Vec<Sides> {
    let component = line.component;
    let first = line.slots.first().map(|&first| &cx[first]);
    let mut stops = Vec::new();
    if cx.is_closed(component) && first.is_none_or(|first| first.past().is_none()) {
        stops.push(None);
    }
    stops.extend(line.slots.iter().copied().map(Some));
    if cx.is_closed(component) && first.is_none_or(|first| !first.is_final()) {
        stops.push(None);
    }
    let sides = |pair: &[_]| Sides {
        component,
        left: pair[0],
        right: pair[1],
    };
    stops.windows(2).map(sides).collect()
}

impl Gaps {
    /// The way that has been chosen across a gap between neighbours. If there is none, its flaw is
    /// added to `open`.
    fn check(&mut self, cx: &mut Context, sides: Sides, open: &mut Vec<FlawId>) -> Option<Crossing> {
        if !self.known.contains_key(&sides) {
            let gap = self.new_gap(cx, sides);
            self.known.insert(sides, gap);
        }
        let gap = &self.known[&sides];
        if let Some(crossing) = gap.crossings.iter().find(|crossing| cx.is_true(crossing.chosen)) {
            return Some(crossing.clone());
        }
        open.extend(gap.flaw);
        if let Some(stop) = gap.stops.iter().find(|stop| cx.is_true(stop.chosen)) {
            stop.put_between(cx, sides);
        }
        None
    }

    fn new_gap(&mut self, cx: &mut Context, sides: Sides) -> Gap {
        let cause = match (sides.left, sides.right) {
            (Some(left), Some(right)) => cx.before(left, right),
            (left, right) => left.or(right).map_or(Lit::TRUE, |slot| cx[slot].present),
        };
        let [left, right] = sides.values(cx);
        let routes = cx.fillers().routes(sides.component, left, right);
        // A route that allows any length from some on serves wherever anything that long would.
        let slack = routes.routes.iter().find(|route| route.is_slack());
        if let Some(route) = slack.filter(|route| route.length.lo == sides.distance(cx, left)) {
            let crossing = Crossing {
                chosen: cause,
                values: route.values[..].into(),
            };
            return Gap {
                flaw: None,
                crossings: vec![crossing],
                stops: Vec::new(),
            };
        }
        let mut ways = Ways {
            sides,
            cause,
            crossings: Vec::new(),
            mends: Vec::new(),
        };
        ways.add_meetings(cx);
        for Route { length, values, .. } in &routes.routes {
            ways.add_crossing(cx, *length, values);
        }
        if let Some(detour) = ways.add_detour(cx, slack.map_or(INFINITY, |route| route.length.lo)) {
            self.detours_taken_by.insert(detour, sides);
        }
        ways.add_unlisted(cx, &routes);
        let [from, _] = sides.times(cx);
        let flaw = Flaw::of(FlawKind::Gap, sides.component, from, cause, ways.mends);
        Gap {
            flaw: Some(cx.add_flaw(flaw, sides.subject(), Coverage::Complete)),
            crossings: ways.crossings,
            stops: Vec::new(),
        }
    }
}

/// The mends of a gap, as they are being listed.
struct Ways {
    sides: Sides,
    cause: Lit,
    crossings: Vec<Crossing>,
    mends: Vec<Mend>,
}

impl Ways {
    /// The two sides meet, under any transition between them.
    fn add_meetings(&mut self, cx: &mut Context) {
        let Sides { left, right, .. } = self.sides;
        let Some((first, second)) = left.zip(right) else {
            if left.or(right).is_some() {
                self.add_crossing(cx, Range::ZERO, &[]);
            }
            return;
        };
        let slot = |node| if node == Node::Own { left } else { right };
        for transition in cx.model().value(cx[first].state).transitions_to(cx[second].state.value) {
            let chosen = self.add_crossing(cx, Range::ZERO, &[]);
            for constraint in &transition.constraints {
                cx.state_constraint(chosen, constraint, &slot);
            }
        }
    }

    fn add_crossing(&mut self, cx: &mut Context, length: Range, values: &[ValueId]) -> Lit {
        let [from, to] = self.sides.times(cx);
        let chosen = cx.new_flag();
        let mut post = cx.post(
            "a gap is as long as the plain values that fill it",
            self.sides.subject(),
        );
        post.implication(chosen, self.cause);
        post.difference(chosen, from, to, length);
        // A short crossing drags the token before it along, unless that may last for ever.
        let is_bounded = |slot: SlotId| cx.model().value(cx[slot].state).duration.upper().is_some();
        let drag = length.upper().filter(|_| self.sides.left.is_some_and(is_bounded));
        self.mends.push(Mend {
            precedence: drag.map(|most| (to - most, from)),
            ..Mend::new(chosen, MendKind::Fill)
        });
        let values = values.into();
        self.crossings.push(Crossing { chosen, values });
        chosen
    }

    /// The literal for all detours, if any could make the gap shorter than `needless_from`.
    fn add_detour(&mut self, cx: &mut Context, needless_from: i64) -> Option<Lit> {
        let least = self.sides.shortest_detour(cx).filter(|&least| least < needless_from)?;
        let [from, to] = self.sides.times(cx);
        let detour = cx.new_flag();
        let mut post = cx.post("a gap is as long as its shortest detour", self.sides.subject());
        post.implication(detour, self.cause);
        post.precedence(detour, from + least, to);
        cx.when_true(detour, Need::Mends, self.sides.depth(cx));
        self.mends.push(Mend::new(detour, MendKind::Expand));
        Some(detour)
    }

    /// The routes that there were too many of to list.
    fn add_unlisted(&mut self, cx: &mut Context, routes: &Routes) {
        let Some(least) = routes.more_from else {
            return;
        };
        let [from, to] = self.sides.times(cx);
        let unlisted = cx.new_flag();
        let doubt = cx.doubt();
        let mut post = cx.post("a long run of plain values is left out", self.sides.subject());
        post.implication(unlisted, doubt);
        post.precedence(unlisted, from + least, to);
        self.mends.push(Mend::new(unlisted, MendKind::Fill));
    }
}
