//! Keeps the search from trying interchangeable members of a family one after another.
//!
//! Take the choices of a member that goals make, themselves or by their own rules, in any fixed order. Any plan can have
//! its interchangeable members renamed so that each is first chosen after the one before it (Law and Lee 2004).

use crate::engine::Lit;
use crate::flaws::context::Context;
use crate::flaws::resolver::Resolver;
use crate::flaws::setup::Pruning;
use crate::flaws::slot::{Name, SlotId};
use crate::model::{Mark, SymbolId};
use hashbrown::{HashMap, HashSet};

#[derive(Default)]
pub(super) struct Members {
    /// For a symbol, the interchangeable one before it. It is worked out when it is first needed.
    twins: Option<HashMap<SymbolId, SymbolId>>,
    /// The selectors whose rules have not been seen yet.
    waiting: Vec<SlotId>,
    /// For each symbol: a literal that implies that one of the choices so far has taken it.
    taken: HashMap<SymbolId, Lit>,
}

impl Resolver for Members {
    fn note_token(&mut self, cx: &Context, id: SlotId) {
        let is_neutral_goal = |id: SlotId| {
            let is_member = cx.model().components[cx[id].state.component].member.is_some();
            matches!(cx[id].name, Name::Problem(_)) && cx[id].mark == Some(Mark::Goal) && !is_member
        };
        if cx.model().is_selector(cx[id].state.component)
            && cx.uses(Pruning::Symmetry)
            && is_neutral_goal(cx[id].parent().unwrap_or(id))
        {
            self.waiting.push(id);
        }
    }

    fn refresh(&mut self, cx: &mut Context) -> bool {
        let unfolded: Vec<_> = self
            .waiting
            .extract_if(.., |id| cx[*id].alternatives.is_some())
            .collect();
        for &id in &unfolded {
            self.order(cx, id);
        }
        !unfolded.is_empty()
    }
}

impl Members {
    fn order(&mut self, cx: &mut Context, id: SlotId) {
        const CLAIM: &str = "interchangeable members are first chosen in their order";
        let model = cx.model();
        let twins = self.twins.get_or_insert_with(|| model.twins());
        let symbols = model
            .servers(cx[id].state)
            .filter_map(|state| model.components[state.component].member);
        let chosen = cx[id]
            .alternatives
            .iter()
            .flatten()
            .map(|alternative| alternative.chosen);
        let choices: Vec<_> = symbols.zip(chosen).collect();
        let taken = |symbol| self.taken.get(&symbol).copied().unwrap_or(Lit::FALSE);
        let mut leaders = HashSet::new();
        for &(symbol, chosen) in &choices {
            if let Some(&before) = twins.get(&symbol) {
                cx.post(CLAIM, id).implication(chosen, taken(before));
                leaders.insert(before);
            }
        }
        for (symbol, chosen) in choices.into_iter().filter(|choice| leaders.contains(&choice.0)) {
            let by_now = cx.new_flag();
            let before = self.taken.insert(symbol, by_now).unwrap_or(Lit::FALSE);
            cx.post(CLAIM, id).clause([!by_now, before, chosen]);
        }
    }
}
