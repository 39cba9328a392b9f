//! The planning mend for a reservoir: add a producer, or a consumer.
//!
//! More helpful events can always be added, so no clause could list them all. A *frontier* stands
//! for the earliest helpful event that no slot stands for yet. It has a time, may be absent, and
//! counts as being of any size. When the search makes it present, the tokens that could bring that
//! event are made, and a new frontier stands for the rest.

use crate::engine::{Lit, Term};
use crate::flaws::context::{Context, Coverage, Event, Need};
use crate::flaws::flaw::{Flaw, FlawKind, Mend, MendKind};
use crate::flaws::resolvers::summon::{self, Summoned};
use crate::flaws::slot::SlotId;
use crate::flexible::Gauge;
use crate::model::State;

#[derive(Clone, Copy)]
struct Frontier {
    present: Lit,
    time: Term,
    /// How many of the resource's slots were there before it.
    known: usize,
    depth: u32,
}

pub(super) struct Supply {
    gauge: Gauge,
    /// The values whose tokens can bring a helpful event, once they have been looked for.
    sources: Option<Vec<State>>,
    /// None if every helpful event that there can be has a slot.
    frontier: Option<Frontier>,
}

impl Frontier {
    fn event(self) -> Event {
        let Self { present, time, .. } = self;
        Event::Unmade { present, time }
    }
}

impl Supply {
    pub fn new(gauge: Gauge) -> Self {
        Self {
            gauge,
            sources: None,
            frontier: None,
        }
    }

    pub fn frontier(&self) -> Option<Event> {
        self.frontier.map(Frontier::event)
    }

    /// Whether this literal says that the latest frontier is present.
    pub fn is_frontier(&self, lit: Lit) -> bool {
        self.frontier.is_some_and(|frontier| frontier.present == lit)
    }

    /// Brings the frontier up to date with the slots, or makes the first one.
    pub fn refresh(&mut self, cx: &mut Context) {
        if let Some(frontier) = self.frontier {
            if !self.new_helpers(cx, frontier).is_empty() {
                self.advance(cx, frontier, None);
            }
        } else if self.sources.is_none() {
            let model = cx.model();
            let is_helpful = |state: State| self.gauge.is_helped_by(model, state);
            let mut sources = summon::sources(model, |target| is_helpful(target.state));
            sources.extend(model.triggers().filter(|&trigger| is_helpful(trigger)));
            sources.sort_unstable();
            sources.dedup();
            if summon::may_bring_more(cx, &sources) {
                self.new_frontier(cx, 0);
            }
            self.sources = Some(sources);
        }
    }

    /// Makes the tokens that may bring the event that the frontier stands for.
    pub fn bring(&mut self, cx: &mut Context) {
        let Some(frontier) = self.frontier else {
            return;
        };
        // Slots made since may be what it stands for.
        if !self.new_helpers(cx, frontier).is_empty() {
            return self.advance(cx, frontier, None);
        }
        let summoned = match &self.sources {
            Some(sources) if cx.setup().reservoir_mends.plan => summon::summon(cx, sources, 0),
            _ => Summoned {
                spares: Vec::new(),
                is_complete: false,
            },
        };
        self.advance(cx, frontier, Some(&summoned));
    }

    fn new_frontier(&mut self, cx: &mut Context, depth: u32) -> Frontier {
        let frontier = Frontier {
            present: cx.new_flag(),
            time: cx.new_time(),
            known: cx.members(self.gauge.resource).len(),
            depth,
        };
        cx.when_true(frontier.present, Need::Mends, depth);
        self.frontier = Some(frontier);
        frontier
    }

    /// The helpful events of the slots that were made after a frontier.
    fn new_helpers(&self, cx: &Context, frontier: Frontier) -> Vec<(SlotId, Event)> {
        let new = cx.members(self.gauge.resource)[frontier.known..].iter();
        new.filter_map(|&slot| Some((slot, self.gauge.help(cx, slot)?)))
            .collect()
    }

    /// Says which of the new helpful events a frontier is, and lets a new frontier stand for the
    /// rest. After a summons it is one that has a slot; otherwise it may still be the new frontier.
    fn advance(&mut self, cx: &mut Context, old: Frontier, summoned: Option<&Summoned>) {
        let helpers = self.new_helpers(cx, old);
        let is_by_choice = summoned.is_some() && !cx.is_always(old.present);
        let rest = self.new_frontier(cx, old.depth + u32::from(is_by_choice)).event();
        let mut mends = Vec::new();
        for &(_, event) in &helpers {
            follow(cx, old, event);
            mends.push(identify(cx, old, event));
        }
        follow(cx, old, rest);
        let mut coverage = Coverage::Complete;
        match summoned {
            None => mends.push(identify(cx, old, rest)),
            Some(summoned) => {
                coverage = Coverage::complete_if(summoned.is_complete);
                for spare in &summoned.spares {
                    let is_own = |slot: &SlotId| *slot == spare.slot || spare.brought.contains(slot);
                    let own = helpers.iter().zip(&mends).filter(|((slot, _), _)| is_own(slot));
                    let is_absent = !cx[spare.slot].present;
                    cx.post(
                        "a token is added only for the earliest event that had no slot",
                        spare.slot,
                    )
                    .clause(own.map(|(_, mend)| mend.lit).chain([is_absent]));
                }
            }
        }
        let flaw = Flaw::of(
            FlawKind::ReservoirPeak,
            self.gauge.resource,
            old.time,
            old.present,
            mends,
        );
        cx.add_structural_flaw(flaw, helpers.first().map(|helper| helper.0), coverage);
    }
}

const CLAIM: &str = "a frontier is the earliest helpful event that had no slot";

/// Posts that a frontier is there, and no later, if an event that had no slot is there.
fn follow(cx: &mut Context, frontier: Frontier, event: Event) {
    let present = cx.presence(event);
    let time = cx.time(event);
    let mut post = cx.post(CLAIM, None);
    post.implication(present, frontier.present);
    post.precedence(present, frontier.time, time);
}

/// The mend that says that a frontier is this event.
fn identify(cx: &mut Context, frontier: Frontier, event: Event) -> Mend {
    let brings = cx.presence(event);
    let time = cx.time(event);
    let link = cx.new_choice(brings);
    cx.post(CLAIM, None).precedence(link, time, frontier.time);
    Mend {
        brings,
        ..Mend::new(link, MendKind::Plan)
    }
}
