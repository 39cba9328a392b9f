//! Gives times to the tokens beside a hole, and says whether the schedule still stands.

use super::cuts::Edit;
use super::editor::{Editor, Use};
use super::holes::Hole;
use crate::flexible::{DraftToken, TokenId};
use crate::model::{Difference, Model, Node, Side, State, TargetId};
use crate::time::{Range, Time};
use index_vec::{IndexVec, index_vec};

pub(super) struct Retimer<'m> {
    model: &'m Model,
    makespan: Time,
    /// The problem's differences, by each target that they name.
    differences: IndexVec<TargetId, Vec<&'m Difference>>,
}

impl<'m> Retimer<'m> {
    pub fn new(model: &'m Model, makespan: Time) -> Self {
        let mut differences = index_vec![Vec::new(); model.problem.targets.len()];
        for difference in &model.problem.differences {
            for node in [difference.from.0, difference.to.0] {
                if let Node::Target(target) = node {
                    differences[target].push(difference);
                }
            }
        }
        Self {
            model,
            makespan,
            differences,
        }
    }

    /// Whether each hole can be mended by stretching one of its sides, with every other point where it is.
    pub fn fits(&self, editor: &Editor, edit: &Edit) -> bool {
        edit.holes.iter().all(|hole| self.borders(editor, edit, hole).1)
    }

    /// The new end of a hole's left side and the new start of its right one, and whether those times fit.
    fn borders(&self, editor: &Editor, edit: &Edit, hole: &Hole) -> ([Time; 2], bool) {
        let Range { lo: start, hi: end } = hole.times(editor);
        let [left, right] = hole.sides;
        let ends = editor.draft.ends[hole.component];
        let inherits = |side: Option<TokenId>| side.is_some() && hole.run.iter().any(|&id| edit.heir_of(id) == side);
        let is_loose = (left.is_none() && !ends.origin) || (right.is_none() && !ends.horizon);
        let bridged = (end - start).min(hole.length.hi);
        let stretch_left = [end - bridged, end];
        let stretch_right = [start, start + bridged];
        let options: &[_] = match (left, right) {
            _ if inherits(left) => &[stretch_left],
            _ if inherits(right) => &[stretch_right],
            _ if is_loose => return ([start, end], true),
            (None, _) => &[stretch_right],
            (_, None) => &[stretch_left],
            _ => &[stretch_left, stretch_right],
        };
        let fits = |&[left_end, right_start]: &[Time; 2]| {
            bridged >= hole.length.lo
                && left.is_none_or(|id| self.can_move(editor, edit, (id, Side::End), left_end))
                && right.is_none_or(|id| self.can_move(editor, edit, (id, Side::Start), right_start))
        };
        let fitting = options.iter().copied().find(fits);
        (fitting.unwrap_or(options[0]), fitting.is_some())
    }

    /// Whether a point can be at `time` after the edit. Constraints on durations are left to the check of the whole.
    fn can_move(&self, editor: &Editor, edit: &Edit, (id, side): (TokenId, Side), time: Time) -> bool {
        let (model, draft) = (self.model, &editor.draft);
        if draft.time((id, side)) == time && !edit.is_heir(id) {
            return true;
        }
        let time_of = |(token, at): (TokenId, Side)| {
            let point = (edit.heir_of(token).unwrap_or(token), at);
            if point == (id, side) { time } else { draft.time(point) }
        };
        let [start, end] = Side::BOTH.map(|side| time_of((id, side)));
        if !draft.allowed_duration(model, id).contains(end - start) || draft.contingent(model, id).is_some() {
            return false;
        }
        let keeps_relations = |owner: Option<TokenId>, target: Option<TargetId>| {
            let Some(instance) = draft.instance(model, owner) else {
                return true;
            };
            let holds = |difference: &Difference| {
                let points = instance.points(difference);
                points.is_none_or(|(from, to)| difference.range.contains(time_of(to) - time_of(from)))
            };
            let is_within = target.is_none_or(|target| {
                let at = instance.body.targets[target].at;
                at.start.contains(start) && at.end.contains(end) && at.duration.contains(end - start)
            });
            is_within
                && match target.filter(|_| owner.is_none()) {
                    Some(target) => self.differences[target].iter().copied().all(holds),
                    None => instance.body.differences.iter().all(holds),
                }
        };
        let givers = edit.heirs.iter().filter(|pair| pair.1 == id).map(|pair| pair.0);
        let mut uses = givers.chain([id]).flat_map(|id| edit.uses(editor, id));
        let is_on_time = end <= self.makespan || end == model.horizon || draft.is_given(model, id);
        keeps_relations(Some(id), None)
            && uses.all(|Use { owner, target, .. }| is_on_time && keeps_relations(owner, Some(target)))
    }

    pub fn apply(&self, editor: &mut Editor, edit: &Edit) {
        let borders = edit.holes.iter().map(|hole| self.borders(editor, edit, hole).0);
        let borders: Vec<_> = borders.collect();
        for &(from, heir) in &edit.heirs {
            editor.hand_over(from, heir);
        }
        for &id in &edit.gone {
            editor.remove(id);
        }
        for &trim in &edit.trims {
            editor.set_amount(trim);
        }
        for (hole, [mut start, end]) in edit.holes.iter().zip(borders) {
            let [mut left, right] = hole.sides;
            if let Some(left) = left {
                editor.draft.tokens[left].times[Side::End as usize] = start;
            }
            if let Some(right) = right {
                editor.draft.tokens[right].times[Side::Start as usize] = end;
            }
            let mut spare = (end - start - hole.length.lo).max(0);
            for &value in &hole.bridge {
                let component = hole.component;
                let state = State { component, value };
                let allowed = self.model.value(state).duration;
                let duration = allowed.hi.min(allowed.lo + spare);
                spare -= duration - allowed.lo;
                let filler = DraftToken {
                    times: [start, start + duration],
                    ..DraftToken::filler(self.model, state, start)
                };
                left = Some(editor.insert(filler, [left, right]));
                start += duration;
            }
        }
    }
}
