//! Which flaw to mend next, and which of its mends to try.

use crate::engine::{Guide, Store, Term};
use crate::flaws::{Flaw, FlawId, FlawKind, Mend, MendKind, PartialPlan};
use crate::model::{ComponentId, Model};
use crate::options::{FlawOrder, Options, Resolver, Search};
use crate::time::Time;
use index_vec::IndexVec;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use std::cmp::Ordering;

pub(super) struct Order {
    flaws: FlawOrder,
    /// Whether it may depart from that order, since none was asked for, and whether it does.
    may_vary: bool,
    fails_first: bool,
    /// For the hierarchy: how many levels of rules lie above each component.
    levels: IndexVec<ComponentId, usize>,
    resolvers: Vec<Resolver>,
}

/// Which kind of mend comes first.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Preference {
    /// As the options list them.
    AsAsked,
    /// Amounts are changed before anything else is tried.
    UpdateFirst,
}

/// Among flaws of one time, what a token does is settled before where it goes, and that before
/// which tokens it leans on.
#[derive(PartialEq, PartialOrd)]
enum Question {
    What,
    Where,
    WithWhich,
}

/// How hard a flaw is to mend. The harder one is less.
#[derive(PartialEq, PartialOrd)]
struct Freedom {
    open_mends: u32,
    mean_space: f64,
}

/// What speaks against a mend: the least is tried first. The mends of one flaw all fall in one
/// group.
#[derive(PartialEq, PartialOrd)]
enum Cost {
    // To serve a target. A token that is there is better than a new one, unless waiting for it
    // delays its user.
    /// A token of the plan that starts this long before the target could.
    InPlan {
        lead: Time,
    },
    /// A slot that is not in the plan yet, and would start just when the target could.
    JustInTime,
    OwnToken,
    NotInPlan {
        lead: Time,
    },
    Late {
        delay: Time,
    },

    // To cross a gap.
    Fits,
    /// The token before the gap must move.
    Drags,
    Detour,

    // Any other.
    Measured(f64),
}

/// Components whose rules name each other share a level.
fn levels(model: &Model) -> IndexVec<ComponentId, usize> {
    let mut graph = DiGraph::<(), ()>::new();
    for _ in &model.components {
        graph.add_node(());
    }
    for trigger in model.triggers() {
        let targets = model.rule(trigger).iter().flat_map(|body| &body.targets);
        graph.extend_with_edges(targets.map(|target| (trigger.component.raw(), target.state.component.raw())));
    }
    let mut levels = vec![0; model.components.len()];
    for peers in kosaraju_scc(&graph).into_iter().rev() {
        let level = peers.iter().map(|node| levels[node.index()]).max().unwrap_or(0);
        for below in peers.iter().flat_map(|&node| graph.neighbors(node)) {
            levels[below.index()] = levels[below.index()].max(level + 1);
        }
        for node in peers {
            levels[node.index()] = level;
        }
    }
    levels.into()
}

/// The share of the pairs of times within the two points' bounds that have `first <= second`
/// (Laborie 2003).
fn preserved_space(store: &Store, (first, second): (Term, Term)) -> f64 {
    // Times are measured from the first point's earliest, and each range ends before its `width` or
    // `to`.
    let measured = |time: Time| (time - store.lower(first)) as f64;
    let width = measured(store.upper(first) + 1);
    let from = measured(store.lower(second));
    let to = measured(store.upper(second) + 1);
    // The pairs with `first <= second < limit`.
    let below = |limit: f64| {
        let rising = limit.clamp(0.0, width);
        rising * (rising + 1.0) / 2.0 + (limit - rising).max(0.0) * width
    };
    (below(to) - below(from)) / (width * (to - from))
}

/// How far a precedence pushes its second point at once, less the slack that it leaves.
fn pressure(store: &Store, (first, second): (Term, Term)) -> Time {
    let push = store.lower(first) - store.lower(second);
    let slack = store.upper(second) - store.lower(first);
    push - slack
}

fn open_mends<'f>(flaw: &'f Flaw, store: &Store) -> impl Iterator<Item = &'f Mend> {
    flaw.mends.iter().filter(|mend| store.is_open(mend.lit))
}

/// The first of the items with the least key.
fn least_by<T, K: PartialOrd>(items: impl Iterator<Item = T>, key: impl Fn(&T) -> K) -> Option<T> {
    let keyed = items.map(|item| (key(&item), item));
    let (_, least) = keyed.min_by(|a, b| a.0.partial_cmp(&b.0).unwrap_or(Ordering::Equal))?;
    Some(least)
}

impl Question {
    fn of(kind: FlawKind) -> Self {
        match kind {
            FlawKind::Rule | FlawKind::Argument => Self::What,
            FlawKind::Overlap | FlawKind::DiscretePeak | FlawKind::ReservoirPeak => Self::Where,
            FlawKind::Goal | FlawKind::Gap => Self::WithWhich,
        }
    }
}

impl Freedom {
    fn of(flaw: &Flaw, store: &Store) -> Self {
        let mut count = 0;
        let mut space = 0.0;
        for mend in open_mends(flaw, store) {
            count += 1;
            space += mend.precedence.map_or(1.0, |points| preserved_space(store, points));
        }
        Self {
            open_mends: count,
            mean_space: space / f64::from(count.max(1)),
        }
    }
}

impl Order {
    pub fn new(model: &Model, options: &Options) -> Self {
        let usual = match options.search {
            Search::Learning => FlawOrder::Earliest,
            _ => FlawOrder::Hierarchy,
        };
        let flaws = options.flaw_order.unwrap_or(usual);
        Self {
            flaws,
            may_vary: options.flaw_order.is_none(),
            fails_first: false,
            levels: match flaws {
                FlawOrder::Hierarchy => levels(model),
                _ => IndexVec::new(),
            },
            resolvers: options.resolvers.clone(),
        }
    }

    /// Whether a flaw that is not the first in time may be chosen.
    pub fn looks_ahead(&self) -> bool {
        self.flaws != FlawOrder::Earliest
    }

    /// Has the hardest flaws come first, or goes back to the usual order.
    pub fn vary(&mut self, fails_first: bool) {
        self.fails_first = self.may_vary && fails_first;
    }

    pub fn flaw(&self, plan: &PartialPlan, candidates: &[FlawId]) -> Option<FlawId> {
        let store: &Store = plan.engine();
        let flaws = plan.flaws();
        let open = candidates.iter().copied().filter(|&id| flaws[id].is_open(store));
        match if self.fails_first {
            FlawOrder::FailFirst
        } else {
            self.flaws
        } {
            FlawOrder::Earliest => least_by(open, |&id| (flaws[id].time(store), Question::of(flaws[id].kind))),
            FlawOrder::FailFirst => least_by(open, |&id| Freedom::of(&flaws[id], store)),
            FlawOrder::Hierarchy => least_by(open, |&id| {
                let flaw = &flaws[id];
                (self.levels[flaw.component], flaw.kind, Freedom::of(flaw, store))
            }),
        }
    }

    pub fn mend(&self, store: &Store, flaw: &Flaw, preference: Preference, guide: &Guide) -> Option<Mend> {
        if preference == Preference::UpdateFirst
            && let Some(&update) = open_mends(flaw, store).find(|mend| mend.kind == MendKind::Update)
        {
            return Some(update);
        }
        let follows_guide = matches!(flaw.kind, FlawKind::Rule | FlawKind::Goal);
        let key = |mend: &&Mend| {
            let is_known = follows_guide && guide.holds(mend.lit) == Some(true);
            (
                self.place(mend.kind_now(store)),
                !is_known,
                self.cost(store, flaw, mend),
            )
        };
        least_by(open_mends(flaw, store), key).copied()
    }

    /// Where the options list a kind of reservoir mend. Any other kind comes before those, except
    /// that what is not listed yet comes last.
    fn place(&self, kind: MendKind) -> Option<usize> {
        let resolver = match kind {
            MendKind::Schedule => Resolver::Schedule,
            MendKind::Update => Resolver::Update,
            MendKind::Plan => Resolver::Plan,
            MendKind::Widen => return Some(usize::MAX),
            _ => return None,
        };
        self.resolvers.iter().position(|&listed| listed == resolver)
    }

    fn cost(&self, store: &Store, flaw: &Flaw, mend: &Mend) -> Cost {
        let is_absent = !store.is_true(mend.brings);
        match (mend.kind, mend.precedence) {
            (MendKind::Unify, Some((start, _))) => match flaw.time(store) - store.lower(start) {
                lead if lead < 0 => Cost::Late {
                    delay: Time::from(is_absent) - lead,
                },
                lead if !is_absent => Cost::InPlan { lead },
                0 => Cost::JustInTime,
                lead => Cost::NotInPlan { lead },
            },
            (MendKind::Expand, _) if flaw.kind == FlawKind::Goal => Cost::OwnToken,
            (MendKind::Expand, _) => Cost::Detour,
            (MendKind::Fill, Some((first, second))) if store.lower(first) > store.lower(second) => Cost::Drags,
            (MendKind::Fill, _) => Cost::Fits,
            (_, Some(points)) if self.looks_ahead() => Cost::Measured(-preserved_space(store, points)),
            (_, Some(points)) => Cost::Measured(pressure(store, points) as f64),
            (_, None) => Cost::Measured(f64::from(is_absent)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::Engine;
    use crate::time::Range;

    #[test]
    fn preserved_space_is_the_share_of_pairs_that_survive() {
        for (a, b, c, d) in [
            (0, 4, 0, 4),
            (3, 9, 0, 5),
            (0, 2, 5, 6),
            (5, 6, 0, 2),
            (2, 2, 0, 7),
            (0, 9, 4, 4),
        ] {
            let mut engine = Engine::new();
            let points = (
                engine.new_var(Range::new(a, b)).into(),
                engine.new_var(Range::new(c, d)).into(),
            );
            let kept = (a..=b).flat_map(|x| (c..=d).filter(move |&y| x <= y)).count() as f64;
            assert!((preserved_space(&engine, points) - kept / ((b - a + 1) * (d - c + 1)) as f64).abs() < 1e-12);
        }
    }
}
