//! Runs the resolvers for the search: grows the pool of slots as it comes to be needed, and
//! inspects the plan.
//!
//! Growth beyond the depth that the search allows is put off behind the literal `beyond`, which the
//! search assumes false. When that assumption is refuted it allows more, so no plan is lost and no
//! proof depends on it.

use super::context::{Context, Owned, Pending};
use super::flaw::{Flaw, FlawId};
use super::peak::CriticalSet;
use super::reading::{self, KNOWN, KnownPlan};
use super::resolver::{Finding, Inspection, Resolver, Stage};
use super::resolvers;
use super::setup::Setup;
use super::slot::SlotId;
use crate::backend::Confirmed;
use crate::engine::{Engine, Guide, Lemma, Lit, Var};
use crate::flexible::Draft;
use crate::objective::Score;
use index_vec::IndexVec;

/// Growth deeper than this, or beyond this many variables, clauses and edges, is given up.
const DEEPEST: u32 = 1000;
const LARGEST_ENGINE: usize = 20_000_000;
/// The effort, for each token, of rebuilding propagators and of reading a plan onto the slots.
const REFRESH_TICKS: usize = 12;
const READING_TICKS: usize = 12;

pub(crate) struct PartialPlan<'a> {
    context: Owned<'a>,
    resolvers: Vec<Box<dyn Resolver>>,
    /// How many of the context's tokens the resolvers have been told of.
    noted: usize,
    /// The steps of growth so far.
    grown: u64,
    beyond: Option<Lit>,
    put_off: Vec<Pending>,
    known: Option<KnownPlan<'a>>,
}

impl<'a> PartialPlan<'a> {
    /// Only plans whose scores are within the `limits` are wanted.
    pub fn new(setup: Setup<'a>, limits: &[Score]) -> Self {
        let mut plan = Self {
            context: Owned(Context::new(setup)),
            resolvers: resolvers::all(),
            noted: 0,
            grown: 0,
            beyond: None,
            put_off: Vec::new(),
            known: setup.audit.known.map(KnownPlan::new),
        };
        for (rank, &limit) in limits.iter().enumerate() {
            plan.limit(rank, limit);
        }
        for resolver in &mut plan.resolvers {
            resolver.begin(&mut plan.context.0);
        }
        plan.hold_to_known_plan();
        plan
    }

    pub fn engine(&self) -> &Engine {
        self.context.engine()
    }

    pub fn engine_mut(&mut self) -> &mut Engine {
        self.context.engine_mut()
    }

    pub fn flaws(&self) -> &IndexVec<FlawId, Flaw> {
        self.context.0.flaws()
    }

    /// The variable that bounds the plan's score from above.
    pub fn score(&self) -> Var {
        self.context.0.score()
    }

    /// Takes in a bound that was proved elsewhere.
    pub fn know_at_least(&mut self, score: Score) {
        let is_proved = self.score().at_least(score.value());
        self.context
            .0
            .post("no plan beats a proved bound", None)
            .clause([is_proved]);
    }

    /// Excludes the plans that score more.
    pub fn want_at_most(&mut self, score: Score) {
        self.limit(self.context.0.scores().len() - 1, score);
    }

    fn limit(&mut self, rank: usize, score: Score) {
        let is_wanted = self.context.0.scores()[rank].at_most(score.value());
        self.context
            .0
            .post("the plan scores no more than is wanted", None)
            .clause([is_wanted]);
    }

    /// That nothing has been left out. A refutation that does not need this is a proof.
    pub fn is_sure(&self) -> Lit {
        self.context.doubt().map_or(Lit::TRUE, |doubt| !doubt)
    }

    /// That the plan needs no growth that has been put off.
    pub fn is_shallow(&self) -> Lit {
        self.beyond.map_or(Lit::TRUE, |beyond| !beyond)
    }

    /// Excludes the current decisions, without a proof that they must fail.
    pub fn abandon(&mut self) {
        let cx = &mut self.context.0;
        let mut clause: Vec<_> = cx.decisions().map(|lit| !lit).collect();
        clause.push(cx.doubt());
        cx.post("a plan that was given up is left out", None).clause(clause);
    }

    /// Makes what has become needed, down to `depth` and `most` steps at a time. Returns how many
    /// it took.
    pub fn grow(&mut self, most: u64, depth: u32) -> u64 {
        let mut steps = 0;
        while steps < most
            && let Some(pending) = self.context.next_pending()
        {
            steps += 1;
            self.take_up(pending, depth);
        }
        self.grown += steps;
        if steps > 0 {
            self.hold_to_known_plan();
            return steps;
        }
        // Propagators are rebuilt once the pool is still.
        self.refresh().into()
    }

    fn hold_to_known_plan(&mut self) {
        if let Some(known) = &mut self.known {
            known.hold(&mut self.context.0);
        }
    }

    /// How many slots may be tokens.
    pub fn token_count(&self) -> usize {
        self.context.0.tokens().len()
    }

    /// A number that rises whenever the pool of slots grows or has been asked to.
    pub fn growth(&self) -> u64 {
        self.grown + (self.context.0.slots().len() + self.token_count()) as u64
    }

    /// Takes in what another search has learned that had this pool, and wanted no less.
    pub fn adopt(&mut self, lemma: &Lemma) {
        self.context
            .0
            .post("another thread has learned this", None)
            .lemma(lemma);
    }

    /// The values that a plan gives the variables that there are now.
    pub fn guide_to(&mut self, draft: &Draft) -> Guide {
        let cx = &mut self.context.0;
        cx.spend(READING_TICKS * (cx.slots().len() + draft.tokens.len()));
        reading::guide(cx, draft)
    }

    fn take_up(&mut self, pending: Pending, depth: u32) {
        let is_too_large = self.engine().size() > LARGEST_ENGINE;
        let cx = &mut self.context.0;
        let Some(resolver) = self.resolvers.iter_mut().find(|resolver| resolver.wants(cx, pending)) else {
            return;
        };
        if pending.depth > DEEPEST || is_too_large {
            let doubt = cx.doubt();
            cx.post("a plan that grows too large is left out", None)
                .implication(pending.cause, doubt);
        } else if pending.depth > depth {
            let beyond = *self.beyond.get_or_insert_with(|| cx.new_flag());
            cx.post("deeper growth is put off", None)
                .implication(pending.cause, beyond);
            self.put_off.push(pending);
        } else {
            resolver.grow(cx, pending);
        }
    }

    fn refresh(&mut self) -> bool {
        let cx = &mut self.context.0;
        let mut has_changed = false;
        for resolver in &mut self.resolvers {
            for &slot in &cx.tokens()[self.noted..] {
                resolver.note_token(cx, slot);
            }
        }
        self.noted = cx.tokens().len();
        for resolver in &mut self.resolvers {
            has_changed |= resolver.refresh(cx);
        }
        if has_changed {
            cx.spend(REFRESH_TICKS * cx.tokens().len());
        }
        debug_assert_eq!(self.noted, cx.tokens().len(), "slots are only made by growth");
        has_changed
    }

    /// Asks again for all growth that was put off.
    pub fn take_up_put_off(&mut self) {
        let cx = &mut self.context.0;
        if let Some(beyond) = self.beyond.take() {
            cx.post("growth is no longer put off", None).clause([beyond]);
        }
        for pending in self.put_off.drain(..) {
            cx.when_true(pending.cause, pending.need, pending.depth);
        }
    }

    /// Runs the resolvers stage by stage, until one finds something. Propagation and growth must
    /// have come to rest.
    pub fn inspect(&mut self, backend: &Confirmed) -> Finding {
        debug_assert!(self.engine().is_at_fixed_point());
        let mut seen = Inspection::new(backend, self.context.open_structural_flaws());
        let early = self.run(Stage::Schedule, &mut seen);
        debug_assert!(early.is_none());
        if !seen.rivals.is_empty() || seen.sure_peak.is_some() {
            return Finding::Rivals {
                flaws: seen.rivals,
                peak: seen.sure_peak,
            };
        }
        let mut stages = Stage::LATER.into_iter();
        let finding = stages.find_map(|stage| self.run(stage, &mut seen));
        debug_assert!(finding.is_some(), "the last stage completes the plan or finds a flaw");
        finding.unwrap_or(Finding::POSTED)
    }

    fn run(&mut self, stage: Stage, seen: &mut Inspection) -> Option<Finding> {
        let cx = &mut self.context.0;
        cx.spend(stage.ticks_for_a_token() * cx.tokens().len());
        self.resolvers
            .iter_mut()
            .find_map(|resolver| resolver.inspect(stage, cx, seen))
    }

    /// States the flaw of a critical set that an inspection has found.
    pub fn peak_flaw(&mut self, set: &CriticalSet) -> Option<FlawId> {
        let cx = &mut self.context.0;
        self.resolvers
            .iter_mut()
            .find_map(|resolver| resolver.peak_flaw(cx, set))
    }

    /// If it is held to a known plan: the claims behind the last conflict, each with the slot that
    /// it is about, from the one that failed backwards.
    pub fn culprits(&self) -> Vec<String> {
        let mut claims = Vec::new();
        for origin in self.engine().culprits().filter(|origin| origin.claim != KNOWN) {
            let claim = match origin.subject {
                Some(slot) => format!("{}: {}", origin.claim, self.context.0.describe(SlotId::from_raw(slot))),
                None => origin.claim.to_owned(),
            };
            if !claims.contains(&claim) {
                claims.push(claim);
            }
        }
        claims
    }
}
