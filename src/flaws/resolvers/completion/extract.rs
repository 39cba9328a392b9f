//! Reads the draft of a plan off the engine, and remembers which literals stand behind its parts.

use crate::engine::Lit;
use crate::flaws::context::{Context, Event};
use crate::flaws::resolver::{Inspection, Line, Values};
use crate::flaws::slot::SlotId;
use crate::flexible::{Draft, DraftToken, Ends, Ordering, Point, TokenId, Witness};
use crate::inference::idle_alternative;
use crate::model::{Mark, State};
use index_vec::IndexVec;

pub(super) struct Extract {
    pub draft: Draft,
    /// None for a plain filler.
    pub slots: IndexVec<TokenId, Option<SlotId>>,
    /// None for a slot that is not present.
    pub tokens: IndexVec<SlotId, Option<TokenId>>,
    /// The crossings of the gaps before and after each token; for a filler, that of its own gap.
    pub crossings: IndexVec<TokenId, [Lit; 2]>,
    /// The literal of each of the draft's orderings, if they are the chosen ones.
    pub orderings: Vec<Lit>,
}

impl Extract {
    /// The inspection must have come as far as the amounts, with no flaw.
    pub fn new(cx: &Context, seen: &Inspection) -> Self {
        let mut extract = Self {
            draft: Draft::new(cx.model(), cx.setup().overlap_functional),
            slots: IndexVec::new(),
            tokens: IndexVec::new(),
            crossings: IndexVec::new(),
            orderings: Vec::new(),
        };
        extract.add_tokens(cx, &seen.values);
        extract.add_reasons(cx);
        for component in cx.model().components.indices().filter(|&id| !cx.is_chained(id)) {
            let tokens = cx.members(component).iter().filter_map(|&slot| extract.tokens[slot]);
            extract.draft.lines[component].extend(tokens);
        }
        for line in &seen.lines {
            extract.add_line(cx, line);
        }
        extract
    }

    fn add(&mut self, token: DraftToken, slot: Option<SlotId>, crossing: Lit) -> TokenId {
        self.slots.push(slot);
        self.crossings.push([crossing; 2]);
        self.draft.tokens.push(token)
    }

    fn add_tokens(&mut self, cx: &Context, values: &Values) {
        for (id, slot) in cx.slots().iter_enumerated() {
            if !cx.is_present(id) || cx.model().is_selector(slot.state.component) {
                self.tokens.push(None);
                continue;
            }
            let token = DraftToken {
                state: slot.state,
                arguments: slot.arguments.iter().map(|&argument| values.of(cx, argument)).collect(),
                times: slot.times.map(|time| cx.lower(time)),
                role: None,
                rule: None,
            };
            let token = self.add(token, Some(id), Lit::TRUE);
            self.tokens.push(Some(token));
        }
    }

    fn serving(&self, cx: &Context, slot: SlotId) -> Option<TokenId> {
        self.tokens[cx.server(cx.selected(slot).map_or(slot, |(_, member)| member))?.slot]
    }

    fn witness(&self, cx: &Context, slot: SlotId) -> Option<Witness> {
        let alternatives = cx[slot].alternatives.as_ref()?;
        let alternative = alternatives.iter().position(|of| cx.is_true(of.chosen))?;
        let targets = alternatives[alternative].targets.iter();
        let targets = targets.map(|&target| self.serving(cx, target)).collect::<Option<_>>()?;
        Some(Witness { alternative, targets })
    }

    /// Says how each rule is satisfied, and which token serves each target of the problem.
    fn add_reasons(&mut self, cx: &Context) {
        for token in self.slots.indices() {
            self.draft.tokens[token].rule = self.slots[token].and_then(|slot| self.witness(cx, slot));
        }
        for (id, target) in cx.model().problem.targets.iter_enumerated() {
            self.draft.problem[id] = self.serving(cx, cx.problem()[id]);
            if let Some(token) = self.draft.problem[id]
                && (target.mark.is_given() || target.mark == Mark::Goal)
            {
                self.draft.tokens[token].role = Some(id);
            }
        }
    }

    /// Writes out a chained timeline with its fillers.
    fn add_line(&mut self, cx: &Context, line: &Line) {
        let component = line.component;
        let ends = Ends {
            origin: line.gaps.first().is_some_and(|gap| gap.left.is_none()),
            horizon: line.gaps.last().is_some_and(|gap| gap.right.is_none()),
        };
        let mut tokens = Vec::new();
        if !ends.origin {
            tokens.extend(line.slots.first().and_then(|&first| self.tokens[first]));
        }
        for gap in &line.gaps {
            let chosen = gap.crossing.chosen;
            let mut time = cx.model().origin;
            if let Some(left) = gap.left.and_then(|slot| self.tokens[slot]) {
                self.crossings[left][1] = chosen;
                time = self.draft.tokens[left].times[1];
            }
            for value in gap.crossing.values() {
                let state = State { component, value };
                let mut filler = DraftToken::filler(cx.model(), state, time);
                filler.rule = idle_alternative(cx.model(), state).map(|alternative| Witness {
                    alternative,
                    targets: IndexVec::new(),
                });
                tokens.push(self.add(filler, None, chosen));
            }
            if let Some(right) = gap.right.and_then(|slot| self.tokens[slot]) {
                self.crossings[right][0] = chosen;
                tokens.push(right);
            }
        }
        self.draft.ends[component] = ends;
        self.draft.lines[component] = tokens;
    }

    fn point(&self, event: Event) -> Option<Point> {
        match event {
            Event::Of(slot, side) => Some((self.tokens[slot]?, side)),
            Event::Unmade { .. } => None,
        }
    }

    /// Gives the draft the orderings of events that the search has chosen, in place of any others.
    pub fn take_chosen_orderings(&mut self, cx: &Context) {
        self.draft.orderings.clear();
        self.orderings.clear();
        for order in cx.event_orders().iter().filter(|order| cx.is_true(order.lit)) {
            if let Some((first, second)) = self.point(order.first).zip(self.point(order.second)) {
                let gap = order.gap;
                self.draft.orderings.push(Ordering { first, second, gap });
                self.orderings.push(order.lit);
            }
        }
    }
}
