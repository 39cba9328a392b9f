//! The precedences that each undo a critical set of a reservoir, listed a few at a time.
//!
//! There is one for each pair of a harmful and a helpful event. Where that makes many, the
//! likeliest events are paired first, and one literal stands for all other pairs until the search
//! has need of them.

use crate::flaws::context::{Context, Event};
use crate::flaws::peak::CriticalSet;
use crate::flaws::setup::Pruning;
use crate::flaws::slot::SlotId;
use crate::time::Time;
use hashbrown::HashSet;
use std::cmp::Reverse;

/// No more pairs than this are all listed at once.
const MOST_AT_ONCE: usize = 256;
/// Otherwise, so many events of each kind are taken in at first. Each further listing doubles them.
const FIRST_EVENTS: usize = 4;

/// `first + gap <= second`.
#[derive(Clone, Copy)]
pub(super) struct Precedence {
    pub first: Event,
    pub gap: Time,
    pub second: Event,
}

/// What has been listed of one critical set.
#[derive(Default)]
pub(super) struct Listed {
    pairs: HashSet<(Event, Event)>,
    /// How many events of each kind were taken in.
    events: usize,
}

pub(super) struct Listing {
    pub precedences: Vec<Precedence>,
    /// If there are more, what has been listed up to now.
    pub unfinished: Option<Listed>,
}

/// A harmful event, and which pairs it is worth having.
#[derive(Clone, Copy)]
struct Harm {
    event: Event,
    may_follow_help: bool,
    may_precede_lost: bool,
}

/// The events whose pairs undo a set.
struct Events {
    harms: Vec<Harm>,
    /// The helpful events that the set does without, present or not. One may come no later than a
    /// harmful one.
    withheld: Vec<Event>,
    /// The helpful events that were lost at the other limit. A harmful one may come no later than
    /// one of them.
    lost: Vec<Event>,
}

impl Precedence {
    fn no_later(first: Event, second: Event) -> Self {
        Self { first, gap: 0, second }
    }

    fn earlier(first: Event, second: Event) -> Self {
        Self { first, gap: 1, second }
    }
}

/// The next precedences that undo a set. `frontier` stands for the helpful events that have no
/// slot.
pub(super) fn list(cx: &Context, set: &CriticalSet, frontier: Option<Event>, mut listed: Listed) -> Listing {
    let mut events = Events::new(cx, set, frontier);
    if let Some(reading) = set.reading() {
        let later = events.harms.iter().map(|harm| Precedence::earlier(reading, harm.event));
        let earlier = events.withheld.iter().map(|&help| Precedence::no_later(help, reading));
        return Listing {
            precedences: later.chain(earlier).collect(),
            unfinished: None,
        };
    }
    let all = events.count_pairs();
    if all > MOST_AT_ONCE && cx.uses(Pruning::LazyPairs) {
        listed.events = (2 * listed.events).max(FIRST_EVENTS);
        events.keep_likeliest(cx, listed.events);
    }
    let mut precedences = events.pairs();
    precedences.retain(|pair| !listed.pairs.contains(&(pair.first, pair.second)));
    if events.count_pairs() == all {
        return Listing {
            precedences,
            unfinished: None,
        };
    }
    listed
        .pairs
        .extend(precedences.iter().map(|pair| (pair.first, pair.second)));
    Listing {
        precedences,
        unfinished: Some(listed),
    }
}

impl Events {
    fn new(cx: &Context, set: &CriticalSet, frontier: Option<Event>) -> Self {
        let gauge = set.gauge;
        let is_done = |slot: &SlotId| set.given.binary_search(slot).is_ok() || set.since.binary_search(slot).is_ok();
        let others = cx.members(gauge.resource).iter().filter(|slot| !is_done(slot));
        let harmful: Vec<_> = set.taken.iter().filter_map(|&slot| gauge.harm(cx, slot)).collect();
        // Whatever is before one event is before those that surely follow it, and likewise for
        // after.
        let hosts: Vec<_> = harmful.iter().map(|&event| cx.host(event)).collect();
        let all_hosts: HashSet<_> = hosts.iter().flatten().copied().collect();
        let followed: HashSet<_> = all_hosts.iter().filter_map(|&host| cx[host].previous).collect();
        let harm = |(event, host): (Event, Option<SlotId>)| {
            let previous = host.and_then(|host| cx[host].previous);
            Harm {
                event,
                may_follow_help: host.is_none_or(|host| !followed.contains(&host)),
                may_precede_lost: previous.is_none_or(|previous| !all_hosts.contains(&previous)),
            }
        };
        Self {
            harms: harmful.into_iter().zip(hosts).map(harm).collect(),
            withheld: others
                .filter_map(|&slot| gauge.help(cx, slot))
                .chain(frontier)
                .collect(),
            lost: set.since.iter().filter_map(|&slot| gauge.help(cx, slot)).collect(),
        }
    }

    fn count_pairs(&self) -> usize {
        let count = |harm: &Harm| {
            usize::from(harm.may_follow_help) * self.withheld.len()
                + usize::from(harm.may_precede_lost) * self.lost.len()
        };
        self.harms.iter().map(count).sum()
    }

    fn pairs(&self) -> Vec<Precedence> {
        let mut pairs = Vec::new();
        for harm in &self.harms {
            if harm.may_follow_help {
                pairs.extend(self.withheld.iter().map(|&help| Precedence::no_later(help, harm.event)));
            }
            if harm.may_precede_lost {
                pairs.extend(self.lost.iter().map(|&help| Precedence::no_later(harm.event, help)));
            }
        }
        pairs
    }

    /// Keeps the events that are nearest to the peak, as their orders would move least. The
    /// frontier is always kept.
    fn keep_likeliest(&mut self, cx: &Context, count: usize) {
        let time = |event| cx.lower(cx.time(event));
        self.harms
            .sort_by_cached_key(|harm| (!harm.may_follow_help, Reverse(time(harm.event))));
        self.withheld.sort_by_cached_key(|&event| {
            let has_slot = matches!(event, Event::Of(..));
            (has_slot, cx.is_false(cx.presence(event)), time(event))
        });
        self.lost.sort_by_cached_key(|&event| Reverse(time(event)));
        self.harms.truncate(count);
        self.withheld.truncate(count);
        self.lost.truncate(count);
    }
}
