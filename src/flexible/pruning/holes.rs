//! What holds a timeline together where a run of its tokens has gone.

use super::cuts::{Cutter, Edit, is_same};
use super::editor::Editor;
use crate::flexible::TokenId;
use crate::model::{ComponentId, Node, Side, ValueId};
use crate::time::Range;

/// A run of a chained timeline that goes.
pub(super) struct Hole {
    pub component: ComponentId,
    pub run: Vec<TokenId>,
    /// The tokens before and after it.
    pub sides: [Option<TokenId>; 2],
    /// The plain values that take its place, and how long they can last. With none, the sides meet.
    pub bridge: Vec<ValueId>,
    pub length: Range,
}

impl Cutter<'_> {
    /// Finds the holes, and how to mend each. Two like tokens that a hole lies between become one.
    pub fn mend(&self, editor: &Editor, edit: &mut Edit) -> Option<()> {
        loop {
            let mut holes = self.holes(editor, edit);
            let is_spare = |id: TokenId| {
                editor.token(id).role.is_none() && editor.targets(id).next().is_none() && !edit.is_heir(id)
            };
            let merged = holes.iter().find_map(|hole| {
                let (left, right) = hole.sides[0].zip(hole.sides[1])?;
                if !is_same(editor, left, right) || self.may_follow(editor, left, right) {
                    return None;
                }
                [(right, left), (left, right)].into_iter().find(|pair| is_spare(pair.0))
            });
            if let Some(pair) = merged {
                edit.gone.push(pair.0);
                edit.heirs.push(pair);
                continue;
            }
            for hole in &mut holes {
                self.bridge(editor, edit, hole)?;
            }
            edit.holes = holes;
            return Some(());
        }
    }

    fn holes(&self, editor: &Editor, edit: &Edit) -> Vec<Hole> {
        let mut holes = Vec::new();
        for &id in edit.gone.iter().filter(|&&id| self.is_chained(editor, id)) {
            let left = editor.neighbour(id, Side::Start);
            if left.is_some_and(|left| edit.gone.contains(&left)) {
                continue;
            }
            let run: Vec<_> = editor
                .onwards(Some(id))
                .take_while(|id| edit.gone.contains(id))
                .collect();
            holes.push(Hole {
                component: editor.token(id).state.component,
                sides: [left, editor.neighbour(run[run.len() - 1], Side::End)],
                run,
                bridge: Vec::new(),
                length: Range::ZERO,
            });
        }
        holes
    }

    /// Lets a hole's sides meet, or puts plain values between them.
    fn bridge(&self, editor: &Editor, edit: &Edit, hole: &mut Hole) -> Option<()> {
        let ends = editor.draft.ends[hole.component];
        let may_meet = match hole.sides {
            [Some(left), Some(right)] => self.may_follow(editor, left, right),
            [None, None] => !ends.origin && !ends.horizon,
            _ => true,
        };
        let is_loose = (hole.sides[0].is_none() && !ends.origin) || (hole.sides[1].is_none() && !ends.horizon);
        let covers = |&id: &TokenId| edit.is_heir(id) || self.can_wait(editor, id);
        if may_meet && (is_loose || hole.sides.iter().flatten().any(covers)) {
            return Some(());
        }
        let [from, to] = hole.sides.map(|side| side.map(|id| editor.token(id).state.value));
        let routes = self.fillers.routes(hole.component, from, to);
        let needed = hole.times(editor).hi - hole.times(editor).lo;
        let shorter = routes
            .routes
            .iter()
            .filter(|route| route.values.len() < edit.gone.len());
        if let Some(route) = shorter.min_by_key(|route| (!route.length.contains(needed), route.values.len())) {
            hole.bridge.clone_from(&route.values);
            hole.length = route.length;
            return Some(());
        }
        // To wait between two tokens that cannot is no work, and without it the plan would be rigid there.
        let only_waits = edit.gone.len() == 1 && self.can_wait(editor, hole.run[0]);
        (may_meet && !only_waits).then_some(())
    }

    /// Whether the token's value lets the executive hold it for as long as it likes.
    fn can_wait(&self, editor: &Editor, id: TokenId) -> bool {
        let value = self.model.value(editor.token(id).state);
        !value.is_uncontrollable() && value.duration.hi >= self.model.horizon - self.model.origin
    }

    fn may_follow(&self, editor: &Editor, left: TokenId, right: TokenId) -> bool {
        let [left, right] = [left, right].map(|id| editor.token(id));
        let argument = |node, at: usize| {
            if node == Node::Own {
                left.arguments[at]
            } else {
                right.arguments[at]
            }
        };
        let mut ways = self.model.value(left.state).transitions_to(right.state.value).iter();
        ways.any(|way| {
            way.constraints
                .iter()
                .all(|constraint| constraint.holds(argument, Range::ZERO))
        })
    }
}

impl Hole {
    /// From the start of its run to the end.
    pub fn times(&self, editor: &Editor) -> Range {
        let last = self.run[self.run.len() - 1];
        Range::new(editor.token(self.run[0]).times[0], editor.token(last).times[1])
    }
}
