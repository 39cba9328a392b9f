//! Makes variables, and posts clauses, flaws and requests for growth.

use super::state::{Context, Need, Pending};
use crate::engine::{Branching, Lit, Origin, Poster, Term, Var};
use crate::flaws::flaw::{Flaw, FlawId, FlawKind};
use crate::flaws::slot::SlotId;
use crate::time::Range;

/// Whether a flaw's mends cover every valid plan that has its cause.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::flaws) enum Coverage {
    Complete,
    /// Some are left out, so no proof may rest on the flaw.
    Partial,
}

impl Coverage {
    pub fn complete_if(is_complete: bool) -> Self {
        if is_complete { Self::Complete } else { Self::Partial }
    }
}

/// Literals that exclude each other.
pub(in crate::flaws) struct Choices {
    pub literals: Vec<Lit>,
    /// With more than two, the position of the true one.
    pub number: Option<Term>,
}

fn origin(claim: &'static str, about: impl Into<Option<SlotId>>) -> Origin {
    let subject = about.into().map(SlotId::raw);
    Origin { claim, subject }
}

/// What a flaw's clause claims.
fn claim(kind: FlawKind) -> &'static str {
    match kind {
        FlawKind::Rule => "a token satisfies one of its rule's alternatives",
        FlawKind::Goal => "a target is served, or a token named, in one of the listed ways",
        FlawKind::Argument => "an argument lies on one side of a value that it must avoid",
        FlawKind::Overlap => "of two tokens that cannot overlap, one comes first",
        FlawKind::Gap => "a gap is crossed in one of the listed ways",
        FlawKind::DiscretePeak => "a peak on a discrete resource has one of the listed mends",
        FlawKind::ReservoirPeak => "a peak on a reservoir has one of the listed mends",
    }
}

impl Context<'_> {
    /// Posts constraints that make this claim of every valid plan.
    pub fn post(&mut self, claim: &'static str, about: impl Into<Option<SlotId>>) -> Poster<'_> {
        self.engine.post(origin(claim, about))
    }

    /// Counts effort, in the engine's ticks.
    pub fn spend(&mut self, ticks: usize) {
        self.engine.spend(ticks);
    }

    /// The literal that stands for "a plan that the search has left out".
    pub fn doubt(&mut self) -> Lit {
        *self.doubt.get_or_insert_with(|| self.engine.new_bool(Branching::Never))
    }

    /// What a clause must have besides its own literals.
    pub fn escape(&mut self, coverage: Coverage) -> Lit {
        match coverage {
            Coverage::Complete => Lit::FALSE,
            Coverage::Partial => self.doubt(),
        }
    }

    /// A Boolean that is only ever decided as the mend of a flaw.
    pub fn new_flag(&mut self) -> Lit {
        self.engine.new_bool(Branching::Never)
    }

    /// The literal that keeps an optional goal.
    pub fn new_keeping(&mut self) -> Lit {
        self.engine.new_bool(Branching::Choice([Lit::TRUE; 2]))
    }

    pub fn new_time(&mut self) -> Term {
        self.engine.new_var(self.model().span_of_time()).into()
    }

    /// Lets the search split the range of a time.
    pub fn allow_splitting(&mut self, time: Var) {
        self.engine.set_branching(time, Branching::Split);
    }

    /// A literal that implies `cause`, for the search to choose.
    pub fn new_choice(&mut self, cause: Lit) -> Lit {
        let lit = self.engine.new_bool(Branching::Choice([cause, Lit::TRUE]));
        self.post("a choice is made only where it is called for", None)
            .implication(lit, cause);
        lit
    }

    /// Literals that imply `cause` and exclude each other. The caller posts that one of them holds.
    pub fn new_exclusive_choices(&mut self, cause: Lit, count: usize) -> Choices {
        const CLAIM: &str = "choices exclude each other";
        let mut number = None;
        let literals = match count {
            0 => Vec::new(),
            1 => vec![cause],
            2 if self.is_always(cause) => {
                let first = self.new_choice(cause);
                vec![first, !first]
            }
            2 => {
                let literals = vec![self.new_choice(cause), self.new_choice(cause)];
                self.post(CLAIM, None).clause([!literals[0], !literals[1]]);
                literals
            }
            _ => {
                let literals: Vec<_> = (0..count).map(|_| self.new_choice(cause)).collect();
                let position = Term::from(self.engine.new_var(Range::new(0, count as i64 - 1)));
                for (at, &choice) in (0..).zip(&literals) {
                    self.post(CLAIM, None).bounds(choice, position, Range::point(at));
                }
                number = Some(position);
                literals
            }
        };
        Choices { literals, number }
    }

    /// Posts a flaw's clause. Whoever posts it must also report it whenever it is what the plan
    /// lacks.
    pub fn add_flaw(&mut self, flaw: Flaw, about: impl Into<Option<SlotId>>, coverage: Coverage) -> FlawId {
        let escape = self.escape(coverage);
        self.post(claim(flaw.kind), about).clause(flaw.clause().chain([escape]));
        self.flaws.push(flaw)
    }

    /// Posts a flaw that is reported whenever its cause holds and no mend does.
    pub fn add_structural_flaw(&mut self, flaw: Flaw, about: impl Into<Option<SlotId>>, coverage: Coverage) {
        let id = self.add_flaw(flaw, about, coverage);
        self.structural.push(id);
    }

    /// Has the resolvers told of a need once `cause` is true.
    pub fn when_true(&mut self, cause: Lit, need: Need, depth: u32) {
        let alarm = self.engine.add_alarm(cause);
        let id = self.pending.push(Pending { cause, need, depth });
        debug_assert_eq!(alarm, id, "every alarm is set here");
    }
}
