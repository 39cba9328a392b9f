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
use crate::flaws::setup::Pruning;
use crate::flaws::slot::SlotId;
use crate::inference::{Departures, RunId, Runs, USUAL_ROUTES};
use crate::model::Node;
use crate::time::{INFINITY, Range, Time};
use hashbrown::HashMap;
use std::rc::Rc;

/// Each further listing of a gap's routes keeps this many times as many to each value, up to the
/// most.
const MORE_ROUTES: usize = 4;
const MOST_ROUTES: usize = 1 << 16;

struct Gap {
    /// None if one crossing always serves.
    flaw: Option<FlawId>,
    crossings: Vec<Crossing>,
    /// Listed once a detour has been taken.
    stops: Vec<Stop>,
}

/// Mends of a gap that are listed only once the search takes one.
#[derive(Clone, Copy)]
enum Unlisted {
    Detours,
    /// The routes of at least this length, when so many were kept to each value.
    Routes {
        from: Time,
        kept: usize,
    },
}

#[derive(Default)]
pub(super) struct Gaps {
    known: HashMap<Sides, Gap>,
    /// By the literal that stands for them.
    unlisted: HashMap<Lit, (Sides, Unlisted)>,
    detours: Detours,
}

impl Resolver for Gaps {
    fn wants(&self, _: &Context, pending: Pending) -> bool {
        matches!(pending.need, Need::Mends) && self.unlisted.contains_key(&pending.cause)
    }

    fn grow(&mut self, cx: &mut Context, pending: Pending) {
        let Some((sides, unlisted)) = self.unlisted.remove(&pending.cause) else {
            return;
        };
        match unlisted {
            Unlisted::Detours => {
                let stops = self.detours.list(cx, sides, pending.cause);
                self.known.entry(sides).and_modify(|gap| gap.stops = stops);
            }
            Unlisted::Routes { from, kept } => {
                let mut ways = Ways::new(sides, pending.cause);
                ways.add_routes(cx, from, kept * MORE_ROUTES);
                ways.add_longer_routes(cx, kept * MORE_ROUTES);
                cx.add_structural_flaw(ways.flaw(cx), sides.subject(), Coverage::Complete);
                self.unlisted.extend(ways.unlisted);
                self.known
                    .entry(sides)
                    .and_modify(|gap| gap.crossings.extend(ways.crossings));
            }
        }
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
        let mut ways = Ways::new(sides, cause);
        let Runs { departures, runs, .. } = &*ways.runs(cx, USUAL_ROUTES);
        // A route that allows any length from some on serves wherever anything that long would.
        let is_slack = |run: &RunId| departures.extent(*run).is_slack() && cx.uses(Pruning::SlackRoutes);
        let slack = runs.iter().copied().find(is_slack);
        let slack_from = slack.map_or(INFINITY, |run| departures.extent(run).length.lo);
        let [left, _] = sides.values(cx);
        if let Some(run) = slack.filter(|_| slack_from == sides.distance(cx, left)) {
            let crossing = Crossing {
                chosen: cause,
                run: Some((departures.clone(), run)),
            };
            return Gap {
                flaw: None,
                crossings: vec![crossing],
                stops: Vec::new(),
            };
        }
        ways.add_meetings(cx);
        ways.add_routes(cx, 0, USUAL_ROUTES);
        ways.add_detour(cx, slack_from);
        ways.add_longer_routes(cx, USUAL_ROUTES);
        let flaw = cx.add_flaw(ways.flaw(cx), sides.subject(), Coverage::Complete);
        self.unlisted.extend(ways.unlisted);
        Gap {
            flaw: Some(flaw),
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
    unlisted: Vec<(Lit, (Sides, Unlisted))>,
    mends: Vec<Mend>,
}

impl Ways {
    fn new(sides: Sides, cause: Lit) -> Self {
        Self {
            sides,
            cause,
            crossings: Vec::new(),
            unlisted: Vec::new(),
            mends: Vec::new(),
        }
    }

    fn runs(&self, cx: &Context, kept: usize) -> Rc<Runs> {
        let [left, right] = self.sides.values(cx);
        cx.fillers().runs(self.sides.component, left, right, kept)
    }

    fn flaw(&self, cx: &Context) -> Flaw {
        let [from, _] = self.sides.times(cx);
        Flaw::of(
            FlawKind::Gap,
            self.sides.component,
            from,
            self.cause,
            self.mends.clone(),
        )
    }

    /// The routes whose least length is at least `from`.
    fn add_routes(&mut self, cx: &mut Context, from: Time, kept: usize) {
        let found = self.runs(cx, kept);
        for &run in &found.runs {
            if found.departures.extent(run).length.lo >= from {
                self.add_crossing(cx, Some((found.departures.clone(), run)));
            }
        }
    }

    /// The two sides meet, under any transition between them.
    fn add_meetings(&mut self, cx: &mut Context) {
        let Sides { left, right, .. } = self.sides;
        let Some((first, second)) = left.zip(right) else {
            if left.or(right).is_some() {
                self.add_crossing(cx, None);
            }
            return;
        };
        let slot = |node| if node == Node::Own { left } else { right };
        for transition in cx.model().value(cx[first].state).transitions_to(cx[second].state.value) {
            let chosen = self.add_crossing(cx, None);
            for constraint in &transition.constraints {
                cx.state_constraint(chosen, constraint, &slot);
            }
        }
    }

    fn add_crossing(&mut self, cx: &mut Context, run: Option<(Rc<Departures>, RunId)>) -> Lit {
        let length = run
            .as_ref()
            .map_or(Range::ZERO, |(departures, run)| departures.extent(*run).length);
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
        self.crossings.push(Crossing { chosen, run });
        chosen
    }

    /// One mend for all detours, if any could make the gap shorter than `needless_from`.
    fn add_detour(&mut self, cx: &mut Context, needless_from: Time) {
        if let Some(least) = self.sides.shortest_detour(cx).filter(|&least| least < needless_from) {
            let detour = self.add_unlisted(cx, least, MendKind::Expand);
            cx.when_true(detour, Need::Mends, self.sides.depth(cx));
            self.unlisted.push((detour, (self.sides, Unlisted::Detours)));
        }
    }

    /// One mend for the routes that there were too many of to list.
    fn add_longer_routes(&mut self, cx: &mut Context, kept: usize) {
        let Some(from) = self.runs(cx, kept).more_from else {
            return;
        };
        let longer = self.add_unlisted(cx, from, MendKind::Widen);
        if kept < MOST_ROUTES {
            cx.when_true(longer, Need::Mends, 0);
            self.unlisted
                .push((longer, (self.sides, Unlisted::Routes { from, kept })));
        } else {
            let doubt = cx.doubt();
            cx.post("a very long run of plain values is left out", self.sides.subject())
                .implication(longer, doubt);
        }
    }

    /// A mend that stands for ways across of at least this length.
    fn add_unlisted(&mut self, cx: &mut Context, least: Time, kind: MendKind) -> Lit {
        let [from, to] = self.sides.times(cx);
        let taken = cx.new_flag();
        let mut post = cx.post(
            "a gap is as long as the shortest way that is not listed",
            self.sides.subject(),
        );
        post.implication(taken, self.cause);
        post.precedence(taken, from + least, to);
        self.mends.push(Mend::new(taken, kind));
        taken
    }
}
