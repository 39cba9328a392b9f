//! Turns what the resolvers have found into the next decisions.

use crate::engine::{Guide, Lit, Store, Var};
use crate::flaws::{CriticalSet, FlawId, MendKind, PartialPlan, SurePeak};
use crate::model::ComponentId;
use crate::search::order::{Order, Preference};
use hashbrown::HashMap;
use std::collections::{BTreeMap, VecDeque};

/// How often one peak is mended by fixing times. That refutes it at one time after another, which
/// on a long horizon never ends, so after this its events are ordered instead.
const MOST_MEETINGS: u32 = 8;

enum Next {
    Mend(FlawId, Preference),
    Decide(Lit),
}

/// It is emptied at every backjump. Until then, an entry that is no longer open is passed over.
pub(super) struct Agenda {
    pub order: Order,
    queue: VecDeque<Next>,
    meetings: HashMap<CriticalSet, u32>,
    /// How many mends of each kind have been tried.
    pub tried: BTreeMap<MendKind, u64>,
    /// Where the last flaw was mended.
    last_mended: Option<ComponentId>,
    /// How many conflicts have followed a mend on each component.
    conflicts: BTreeMap<ComponentId, u64>,
}

impl Next {
    fn is_open(&self, plan: &PartialPlan) -> bool {
        match *self {
            Self::Mend(flaw, _) => plan.flaws()[flaw].is_open(plan.engine()),
            Self::Decide(lit) => plan.engine().is_open(lit),
        }
    }
}

impl Agenda {
    pub fn new(order: Order) -> Self {
        Self {
            order,
            queue: VecDeque::new(),
            meetings: HashMap::new(),
            tried: BTreeMap::new(),
            last_mended: None,
            conflicts: BTreeMap::new(),
        }
    }

    pub fn clear(&mut self) {
        self.queue.clear();
    }

    pub fn note_conflict(&mut self) {
        if let Some(component) = self.last_mended {
            *self.conflicts.entry(component).or_default() += 1;
        }
        self.clear();
    }

    /// The component whose mends have failed most often.
    pub fn hardest(&self) -> Option<ComponentId> {
        let hardest = self.conflicts.iter().max_by_key(|(_, conflicts)| **conflicts);
        hardest.map(|(&component, _)| component).or(self.last_mended)
    }

    pub fn has_open(&self, plan: &PartialPlan) -> bool {
        self.queue.iter().any(|next| next.is_open(plan))
    }

    pub fn mend_all(&mut self, flaws: impl IntoIterator<Item = FlawId>, preference: Preference) {
        self.queue
            .extend(flaws.into_iter().map(|flaw| Next::Mend(flaw, preference)));
    }

    pub fn decide_all(&mut self, literals: impl IntoIterator<Item = Lit>) {
        self.queue.extend(literals.into_iter().map(Next::Decide));
    }

    /// Halves the range of the first variable that has more than one value.
    pub fn split_first(&mut self, store: &Store, variables: &[Var]) {
        let open = variables.iter().find(|&&var| store.lower(var) < store.upper(var));
        self.decide_all(open.map(|&var| var.at_most(store.lower(var) + (store.upper(var) - store.lower(var)) / 2)));
    }

    /// Takes up one of several flaws, or the peak.
    pub fn choose(&mut self, plan: &mut PartialPlan, mut flaws: Vec<FlawId>, peak: Option<SurePeak>) {
        if let Some(peak) = peak {
            match most_urgent(plan.engine(), &peak) {
                Some(decision) if !self.keeps_returning(&peak.set) => {
                    let comes_later = |&flaw: &FlawId| plan.flaws()[flaw].time(plan.engine()) > peak.time;
                    if flaws.iter().all(comes_later) {
                        self.last_mended = Some(peak.set.resource());
                        return self.decide_all([decision]);
                    }
                }
                _ => flaws.extend(plan.peak_flaw(&peak.set)),
            }
        }
        self.mend_all(self.order.flaw(plan, &flaws), Preference::AsAsked);
    }

    fn keeps_returning(&mut self, set: &CriticalSet) -> bool {
        if let Some(meetings) = self.meetings.get_mut(set) {
            *meetings += 1;
            return *meetings > MOST_MEETINGS;
        }
        self.meetings.insert(set.clone(), 1);
        false
    }

    pub fn next_decision(&mut self, plan: &PartialPlan, guide: &Guide) -> Option<Lit> {
        let store: &Store = plan.engine();
        while let Some(next) = self.queue.pop_front() {
            match next {
                _ if !next.is_open(plan) => {}
                Next::Decide(lit) => return Some(lit),
                Next::Mend(flaw, preference) => {
                    if let Some(mend) = self.order.mend(store, &plan.flaws()[flaw], preference, guide) {
                        *self.tried.entry(mend.kind_now(store)).or_default() += 1;
                        self.last_mended = Some(plan.flaws()[flaw].component);
                        return Some(mend.lit);
                    }
                }
            }
        }
        None
    }
}

/// Of the harmful events of a peak that could still wait, has the most urgent one done by then.
fn most_urgent(store: &Store, peak: &SurePeak) -> Option<Lit> {
    let could_wait = peak.movable.iter().filter(|&&event| store.upper(event) > peak.time);
    let urgent = could_wait.min_by_key(|&&event| store.upper(event))?;
    Some(urgent.at_most(peak.time))
}
