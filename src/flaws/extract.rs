//! Reads the draft of a plan off the engine, and remembers which literals stand behind its parts.

use super::PartialPlan;
use super::peak::Event;
use super::slot::SlotId;
use crate::engine::Lit;
use crate::flexible::{Draft, DraftToken, Ends, Ordering, TokenId, Witness};
use crate::model::{ComponentId, Mark, State};
use index_vec::IndexVec;

pub(super) struct Extract {
    pub draft: Draft,
    /// None for a plain filler.
    pub slots: IndexVec<TokenId, Option<SlotId>>,
    pub tokens: IndexVec<SlotId, Option<TokenId>>,
    /// The crossings of the gaps before and after each token; for a filler, that of its own gap.
    pub crossings: IndexVec<TokenId, [Lit; 2]>,
    /// The literal of each of the draft's orderings.
    pub orderings: Vec<Lit>,
}

impl PartialPlan<'_> {
    /// `sequences` has each chained timeline's tokens in order, and every gap between them must be crossed.
    pub(super) fn extract(&self, sequences: &[(ComponentId, Vec<SlotId>)]) -> Extract {
        let mut draft = Draft::new(self.model, self.options.overlap_functional);
        let mut slots = IndexVec::new();
        let token = |(id, slot): (SlotId, &super::slot::Slot)| {
            self.engine.is_true(slot.present).then(|| slots.push(Some(id)))?;
            let arguments = slot.arguments.iter().map(|&argument| self.value(argument)).collect();
            let times = slot.times.map(|time| self.engine.lower(time));
            Some(draft.tokens.push(DraftToken {
                state: slot.state,
                arguments,
                times,
                role: None,
                rule: None,
            }))
        };
        let tokens: IndexVec<SlotId, _> = self.slots.iter_enumerated().map(token).collect();
        let serving = |slot: SlotId| tokens[self.server(slot)?.1];
        for (token, slot) in draft.tokens.iter_mut().zip(slots.iter().flatten()) {
            let alternatives = self.slots[*slot].alternatives.iter().flatten().enumerate();
            token.rule = alternatives
                .filter(|(_, of)| self.engine.is_true(of.chosen))
                .find_map(|(alternative, of)| {
                    Some(Witness {
                        alternative,
                        targets: of
                            .targets
                            .iter()
                            .map(|&target| serving(target))
                            .collect::<Option<_>>()?,
                    })
                });
        }
        for (id, target) in self.model.problem.targets.iter_enumerated() {
            draft.problem[id] = serving(self.problem[id]);
            if let Some(token) = draft.problem[id].filter(|_| target.mark.is_given() || target.mark == Mark::Goal) {
                draft.tokens[token].role = Some(id);
            }
        }
        for (component, line) in draft
            .lines
            .iter_mut_enumerated()
            .filter(|line| !self.is_chained(line.0))
        {
            line.extend(self.members[component].iter().filter_map(|&slot| tokens[slot]));
        }
        let crossings = slots.iter().map(|_| [Lit::TRUE; 2]).collect();
        let mut extract = Extract {
            draft,
            slots,
            tokens,
            crossings,
            orderings: Vec::new(),
        };
        sequences
            .iter()
            .for_each(|(component, line)| self.extract_line(*component, line, &mut extract));
        extract
    }

    fn extract_line(&self, component: ComponentId, line: &[SlotId], extract: &mut Extract) {
        let gaps = self.gaps_of(component, line);
        let Extract {
            draft,
            slots,
            tokens,
            crossings,
            ..
        } = extract;
        let (origin, horizon) = (
            gaps.first().is_some_and(|gap| gap.left.is_none()),
            gaps.last().is_some_and(|gap| gap.right.is_none()),
        );
        draft.ends[component] = Ends { origin, horizon };
        draft.lines[component].extend(line.first().filter(|_| !origin).and_then(|&first| tokens[first]));
        for (gap, (lit, values)) in gaps.into_iter().filter_map(|gap| Some((gap, self.crossing(gap)?))) {
            let [left, right] = [gap.left, gap.right].map(|slot| tokens[slot?]);
            let time = left.map_or(self.model.origin, |left| draft.tokens[left].times[1]);
            for &value in values {
                draft.lines[component].push(draft.tokens.push(DraftToken::filler(
                    self.model,
                    State { component, value },
                    time,
                )));
                slots.push(None);
                crossings.push([*lit; 2]);
            }
            left.into_iter().for_each(|left| crossings[left][1] = *lit);
            right.into_iter().for_each(|right| crossings[right][0] = *lit);
            draft.lines[component].extend(right);
        }
    }

    /// Gives the draft the orderings of events that the search has chosen.
    pub(super) fn extract_orderings(&self, extract: &mut Extract) {
        let point = |event| {
            if let Event::Of(slot, side) = event {
                Some((extract.tokens[slot]?, side))
            } else {
                None
            }
        };
        let chosen = self.peaks.orders.iter().filter(|order| self.engine.is_true(order.lit));
        let orderings = chosen.filter_map(|order| {
            Some((
                Ordering {
                    first: point(order.first)?,
                    second: point(order.second)?,
                    gap: order.gap,
                },
                order.lit,
            ))
        });
        (extract.draft.orderings, extract.orderings) = orderings.unzip();
    }
}
