//! Learned clauses that are handed from one engine to another that began with the same variables.

use super::literal::Lit;
use super::solver::Engine;

/// A clause that spans more decision levels costs another engine more than it saves.
const MOST_LEVELS: u32 = 5;

#[derive(Clone, Debug)]
pub(crate) struct Lemma {
    pub(super) literals: Vec<Lit>,
    /// How many decision levels it spanned when it was learned.
    pub(super) levels: u32,
}

/// Equal for two engines that have been given the same variables and constraints in the same order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Footing {
    variables: usize,
    size: usize,
    effort: u64,
}

#[derive(Default)]
pub(super) struct Outbox {
    /// A lemma names only variables whose `Var::index` is less. With none, nothing is collected.
    variables: usize,
    lemmas: Vec<Lemma>,
}

impl Outbox {
    pub fn offer(&mut self, literals: &[Lit], levels: u32) {
        if levels <= MOST_LEVELS && literals.iter().all(|lit| lit.var.index() < self.variables) {
            let literals = literals.to_vec();
            self.lemmas.push(Lemma { literals, levels });
        }
    }
}

impl Engine {
    /// From now on, collects the short learned clauses that name only the variables that there are now.
    pub fn collect_lemmas(&mut self) -> Footing {
        let variables = self.store.all_lower().len();
        self.outbox.variables = variables;
        Footing {
            variables,
            size: self.size(),
            effort: self.effort(),
        }
    }

    /// Those that have been collected since the last call.
    pub fn take_lemmas(&mut self) -> Vec<Lemma> {
        std::mem::take(&mut self.outbox.lemmas)
    }
}
