//! Which tokens can go together.

use super::editor::{Editor, Use};
use super::holes::Hole;
use super::reservoirs::Trim;
use super::retiming::Retimer;
use crate::flexible::TokenId;
use crate::inference::Fillers;
use crate::model::{Mark, Model, Side};
use crate::time::Time;

/// The longest run that is cut at once: a round trip through seven places.
const LONGEST_RUN: usize = 16;
/// The most tokens that go in one cut, with all that they ask for.
const MOST_GONE: usize = 64;
/// How many rules are followed towards the problem to see at a glance that a token is wanted.
const WANTING_DEPTH: usize = 3;
/// No longer run is tried from a token once this many would have broken a reservoir's limit.
const MOST_UNSAFE: usize = 2;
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
    pub trims: Vec<Trim>,
}

pub(super) struct Cutter<'a> {
    pub model: &'a Model,
    pub fillers: &'a Fillers<'a>,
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
    pub fn survey(&self, editor: &Editor, should_stop: &dyn Fn() -> bool) -> (Vec<Cut>, Vec<Cut>) {
        let mut editor = editor.clone();
        let mut sure = Vec::new();
        let mut doubtful = Vec::new();
        for _ in 0..MOST_SWEEPS {
            let found = sure.len();
            doubtful.clear();
            for first in editor.draft.tokens.indices().take_while(|_| !should_stop()) {
                sure.extend(self.cut_from(&mut editor, first, &mut doubtful));
            }
            if sure.len() == found {
                break;
            }
        }
        (sure, doubtful)
    }

    /// Makes the shortest cut from a token that moves no other, and notes those before it that would.
    fn cut_from(&self, editor: &mut Editor, first: TokenId, doubtful: &mut Vec<Cut>) -> Option<Cut> {
        let mut unsafe_runs = Vec::new();
        for cut in self.cuts_from(editor, first) {
            let Some(edit) = self.edit(editor, cut, false) else {
                continue;
            };
            // Runs that differ only in which neighbour stays are all the same to a reservoir.
            let changes = resource_tokens(editor, &edit);
            if unsafe_runs.contains(&changes) {
                continue;
            }
            match self.made_safe(editor, cut, edit) {
                Some(edit) if self.retimer.fits(editor, &edit) => {
                    self.retimer.apply(editor, &edit);
                    return Some(cut);
                }
                Some(_) => doubtful.push(cut),
                None if unsafe_runs.len() + 1 == MOST_UNSAFE => break,
                None => unsafe_runs.push(changes),
            }
        }
        None
    }

    /// Makes a cut if it can still be made.
    pub fn make(&self, editor: &mut Editor, cut: Cut) -> bool {
        let edit = self.edit(editor, cut, false);
        let edit = edit.and_then(|edit| self.made_safe(editor, cut, edit));
        edit.map(|edit| self.retimer.apply(editor, &edit)).is_some()
    }

    pub fn is_chained(&self, editor: &Editor, id: TokenId) -> bool {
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
        let is_like = |id, other: Option<TokenId>| other.is_some_and(|other| is_same(editor, id, other));
        let is_first_wanted = is_wanted(editor, first, WANTING_DEPTH);
        for last in editor.onwards(Some(first)).take(LONGEST_RUN) {
            let is_last_wanted = last != first && is_wanted(editor, last, WANTING_DEPTH);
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
    fn made_safe(&self, editor: &mut Editor, cut: Cut, edit: Edit) -> Option<Edit> {
        if let Some(trims) = editor.trims_without(&edit.gone) {
            return Some(Edit { trims, ..edit });
        }
        let wider = self
            .edit(editor, cut, true)
            .filter(|wider| wider.gone.len() > edit.gone.len())?;
        let trims = editor.trims_without(&wider.gone)?;
        Some(Edit { trims, ..wider })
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
}

/// Whether the problem asks for a token, perhaps by way of tokens on other lines. It can then only go by handing its work
/// over.
fn is_wanted(editor: &Editor, id: TokenId, depth: usize) -> bool {
    let line = |id| editor.token(id).state.component;
    let wants = |owner| {
        editor.token(owner).role.is_some()
            || (depth > 0 && line(owner) != line(id) && is_wanted(editor, owner, depth - 1))
    };
    editor.uses(id).any(|used| used.owner.is_none_or(wants))
}

fn resource_tokens(editor: &Editor, edit: &Edit) -> Vec<TokenId> {
    let is_resource = |&id: &TokenId| editor.model.resource(editor.token(id).state.component).is_some();
    edit.gone.iter().copied().filter(is_resource).collect()
}

pub(super) fn is_same(editor: &Editor, one: TokenId, other: TokenId) -> bool {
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
