//! Which tokens can go together, and what then holds their timelines together.

use super::editor::{Editor, Use};
use super::retiming::Retimer;
use crate::flexible::TokenId;
use crate::inference::Fillers;
use crate::model::{ComponentId, Mark, Model, Node, Side, ValueId};
use crate::time::{Range, Time};

/// The longest run that is cut at once: a round trip through seven places.
const LONGEST_RUN: usize = 16;
/// The most tokens that go in one cut, with all that they ask for.
const MOST_GONE: usize = 64;
/// How often the tokens are gone through in one survey. One cut can make way for another.
const MOST_SWEEPS: usize = 4;

/// A run of tokens on one line.
#[derive(Clone, Copy)]
pub(super) struct Cut {
    first: TokenId,
    last: TokenId,
    /// The neighbour on this side is the same as the token at the run's other end, and takes over its work.
    heir: Option<Side>,
}

/// All that a cut changes.
#[derive(Default)]
pub(super) struct Edit {
    pub gone: Vec<TokenId>,
    /// A token that goes, and the one that serves its targets from now on.
    pub heirs: Vec<(TokenId, TokenId)>,
    pub holes: Vec<Hole>,
}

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

pub(super) struct Cutter<'a> {
    model: &'a Model,
    fillers: &'a Fillers<'a>,
    retimer: Retimer<'a>,
}

impl Edit {
    fn add(&mut self, id: TokenId) {
        if !self.gone.contains(&id) {
            self.gone.push(id);
        }
    }

    pub fn heir_of(&self, id: TokenId) -> Option<TokenId> {
        self.heirs.iter().find(|pair| pair.0 == id).map(|pair| pair.1)
    }

    pub fn is_heir(&self, id: TokenId) -> bool {
        self.heirs.iter().any(|pair| pair.1 == id)
    }

    /// The uses that a token keeps.
    pub fn uses(&self, editor: &Editor, id: TokenId) -> impl Iterator<Item = Use> {
        let stays = |used: &Use| used.owner.is_none_or(|owner| !self.gone.contains(&owner));
        editor.uses(id).filter(stays)
    }
}

impl<'a> Cutter<'a> {
    pub fn new(model: &'a Model, fillers: &'a Fillers<'a>, makespan: Time) -> Self {
        Self {
            model,
            fillers,
            retimer: Retimer::new(model, makespan),
        }
    }

    /// The cuts that can be made in turn without moving any other token, and those that are then left and would.
    pub fn survey(&self, editor: &Editor) -> (Vec<Cut>, Vec<Cut>) {
        let mut editor = editor.clone();
        let mut sure = Vec::new();
        let mut doubtful = Vec::new();
        for _ in 0..MOST_SWEEPS {
            let found = sure.len();
            doubtful.clear();
            for first in editor.draft.tokens.indices() {
                for cut in self.cuts_from(&editor, first) {
                    let Some(edit) = self.plan(&mut editor, cut) else {
                        continue;
                    };
                    if self.retimer.fits(&editor, &edit) {
                        self.retimer.apply(&mut editor, &edit);
                        sure.push(cut);
                        break;
                    }
                    doubtful.push(cut);
                }
            }
            if sure.len() == found {
                break;
            }
        }
        (sure, doubtful)
    }

    /// Makes a cut if it can still be made.
    pub fn make(&self, editor: &mut Editor, cut: Cut) -> bool {
        let edit = self.plan(editor, cut);
        edit.map(|edit| self.retimer.apply(editor, &edit)).is_some()
    }

    fn is_chained(&self, editor: &Editor, id: TokenId) -> bool {
        let component = editor.token(id).state.component;
        self.model.is_chained(component, editor.draft.overlap_functional)
    }

    /// The shortest first.
    fn cuts_from(&self, editor: &Editor, first: TokenId) -> Vec<Cut> {
        let cut = |last, heir| Cut { first, last, heir };
        let mut cuts = Vec::new();
        if !editor.holds(first) || editor.token(first).role.is_some() {
            return cuts;
        }
        if !self.is_chained(editor, first) {
            cuts.extend(editor.uses(first).next().is_none().then_some(cut(first, None)));
            return cuts;
        }
        // A token that the problem, a fact or a goal asks for can only go by handing its work over.
        let is_wanted = |id| {
            let is_anchor = |used: Use| used.owner.is_none_or(|owner| editor.token(owner).role.is_some());
            editor.uses(id).any(is_anchor)
        };
        let is_like = |id, other: Option<TokenId>| other.is_some_and(|other| is_same(editor, id, other));
        let is_first_wanted = is_wanted(first);
        for last in editor.onwards(Some(first)).take(LONGEST_RUN) {
            let is_last_wanted = last != first && is_wanted(last);
            if !is_first_wanted && !is_last_wanted {
                cuts.push(cut(last, None));
            }
            if (last == first || !is_first_wanted) && is_like(last, editor.neighbour(first, Side::Start)) {
                cuts.push(cut(last, Some(Side::Start)));
            }
            if is_last_wanted {
                break;
            }
            if is_like(first, editor.neighbour(last, Side::End)) {
                cuts.push(cut(last, Some(Side::End)));
            }
        }
        cuts
    }

    /// Tokens that nothing asks for any more are left to later cuts, unless the reservoirs need them to go at once.
    fn plan(&self, editor: &mut Editor, cut: Cut) -> Option<Edit> {
        let alone = self.edit(editor, cut, false)?;
        if editor.is_safe_without(&alone.gone) {
            return Some(alone);
        }
        let with_orphans = self.edit(editor, cut, true)?;
        editor.is_safe_without(&with_orphans.gone).then_some(with_orphans)
    }

    fn edit(&self, editor: &Editor, Cut { first, last, heir }: Cut, with_orphans: bool) -> Option<Edit> {
        if !editor.holds(first) {
            return None;
        }
        let run = || editor.onwards(Some(first)).take(LONGEST_RUN);
        let mut edit = Edit {
            gone: run().take(run().position(|id| id == last)? + 1).collect(),
            ..Edit::default()
        };
        match heir {
            Some(Side::Start) => edit.heirs.push((last, editor.neighbour(first, Side::Start)?)),
            Some(Side::End) => edit.heirs.push((first, editor.neighbour(last, Side::End)?)),
            None => {}
        }
        self.gather(editor, &mut edit, with_orphans)?;
        self.mend(editor, &mut edit)?;
        let added: usize = edit.holes.iter().map(|hole| hole.bridge.len()).sum();
        (added < edit.gone.len() && keeps_marks(editor, &edit)).then_some(edit)
    }

    /// Adds the tokens whose rules would lack a target, and the resource tokens that nothing would ask for.
    fn gather(&self, editor: &Editor, edit: &mut Edit, with_orphans: bool) -> Option<()> {
        let mut next = 0;
        while let Some(&id) = edit.gone.get(next) {
            next += 1;
            if editor.token(id).role.is_some() || edit.is_heir(id) {
                return None;
            }
            if edit.heir_of(id).is_none() {
                for used in editor.uses(id) {
                    edit.add(used.owner.filter(|_| edit.gone.len() < MOST_GONE)?);
                }
            }
            for target in editor.targets(id) {
                let is_resource = self.model.resource(editor.token(target).state.component).is_some();
                if (is_resource || with_orphans) && !edit.is_heir(target) && edit.uses(editor, target).next().is_none()
                {
                    edit.add(target);
                }
            }
            if edit.gone.len() > MOST_GONE {
                return None;
            }
        }
        Some(())
    }

    /// Finds the holes, and how to mend each. Two like tokens that a hole lies between become one.
    fn mend(&self, editor: &Editor, edit: &mut Edit) -> Option<()> {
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
        // Each token that only goes because the run does pays for one filler.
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

fn is_same(editor: &Editor, one: TokenId, other: TokenId) -> bool {
    let [one, other] = [one, other].map(|id| editor.token(id));
    one.state == other.state && one.arguments == other.arguments
}

/// Whether each heir can serve what it takes over, and each `<?>` target's token is still there for another reason.
fn keeps_marks(editor: &Editor, edit: &Edit) -> bool {
    let can_inherit = |&(from, heir): &(TokenId, TokenId)| {
        let givers = edit.heirs.iter().filter(|pair| pair.1 == heir).map(|pair| pair.0);
        let marks = || {
            givers
                .clone()
                .chain([heir])
                .flat_map(|id| edit.uses(editor, id))
                .map(|used| used.mark)
        };
        let owners = marks().filter(|mark| !matches!(mark, Mark::Shared | Mark::Existing));
        is_same(editor, from, heir)
            && owners.count() <= 1
            && marks().all(|mark| !matches!(mark, Mark::Past(past) if !past.usable))
            && edit.uses(editor, from).all(|used| used.owner != Some(heir))
    };
    let has_reason = |id: TokenId| {
        let mut marks = edit.uses(editor, id).map(|used| used.mark).peekable();
        marks.peek().is_none() || marks.any(|mark| mark != Mark::Existing)
    };
    edit.heirs.iter().all(can_inherit) && edit.gone.iter().flat_map(|&id| editor.targets(id)).all(has_reason)
}
