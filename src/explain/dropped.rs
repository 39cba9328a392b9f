//! Says why a plan leaves optional goals out.
//!
//! Each question makes the goal and some of the kept ones compulsory, and asks for any plan. A set for which there is none
//! is a conflict, and is cut down until each of its members is needed or the limits are reached.

use super::oracle::{Oracle, WORK, WORK_PER_QUESTION};
use super::parts::helpers;
use super::rivals::Rivals;
use crate::model::{Model, TargetId};
use crate::options::Options;
use crate::plan::{Plan, Reason, ReasonKind};
use crate::search::{Budget, Chance, chances};
use crate::syntax::diagnostic::nearest;
use hashbrown::{HashMap, HashSet};
use std::cmp::Reverse;

/// The first guess at a conflict has this many kept goals, and each later one this many times as many.
const FIRST_GUESS: usize = 6;
const GROWTH: usize = 3;
/// Without a proof, so many rivals are named.
const MOST_GUESSED: usize = 8;
/// No question takes more than this share of the work.
const LEAST_QUESTIONS: u64 = 8;

/// A label that [`why`] has nothing to say about.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum NotDropped {
    /// The plan has a token with this label.
    #[error("the plan keeps `{0}`")]
    Kept(String),
    /// The problem has no optional goal with this label. The second is the most alike of those that are left out.
    #[error("the problem has no optional goal `{}`{}", .0, .1.as_ref().map_or(String::new(), |like| format!("; did you mean `{like}`?")))]
    Unknown(String, Option<String>),
}

/// Why a valid plan leaves one goal out. The options' limits are for all of the work that this takes.
pub fn why(model: &Model, plan: &Plan, label: &str, options: &Options) -> Result<Reason, NotDropped> {
    let left_out = left_out(model, plan);
    let label_of = |&goal: &TargetId| model.problem.targets[goal].label.as_str();
    let Some(&goal) = left_out.iter().find(|goal| label_of(goal) == label) else {
        return Err(
            match plan.tokens().any(|(_, token)| token.label.as_deref() == Some(label)) {
                true => NotDropped::Kept(label.to_owned()),
                false => {
                    let like = nearest(label, left_out.iter().map(label_of));
                    NotDropped::Unknown(label.to_owned(), like.map(str::to_owned))
                }
            },
        );
    };
    let options = &as_for(model, plan, options);
    let work = options.work_limit.unwrap_or(LEAST_QUESTIONS * WORK);
    Ok(Inquiry::new(model, plan, options, work, work / LEAST_QUESTIONS).reason(goal))
}

/// The same for each goal that is left out, in the problem's order. The most valuable ones are looked into first, and
/// those for which the limits leave nothing are [`Crowded`](ReasonKind::Crowded).
pub fn why_all(model: &Model, plan: &Plan, options: &Options) -> Vec<Reason> {
    let mut goals = left_out(model, plan);
    if goals.is_empty() {
        return Vec::new();
    }
    let options = &as_for(model, plan, options);
    let work = options.work_limit.unwrap_or(WORK);
    let mut inquiry = Inquiry::new(
        model,
        plan,
        options,
        work,
        WORK_PER_QUESTION.min(work / LEAST_QUESTIONS),
    );
    goals.sort_by_key(|goal| {
        let reward = model.problem.targets[*goal].wish.reward;
        // One that has no chance at all is soon shown to be impossible.
        (
            inquiry.chances.contains_key(goal),
            reward.map(|reward| (reward.priority, Reverse(reward.amount))),
        )
    });
    let mut reasons: Vec<_> = goals.into_iter().map(|goal| (goal, inquiry.reason(goal))).collect();
    reasons.sort_by_key(|reason| reason.0);
    reasons.into_iter().map(|reason| reason.1).collect()
}

/// Other plans are held to what this one was checked for.
fn as_for(model: &Model, plan: &Plan, options: &Options) -> Options {
    let chained = model.real_components().filter(|&id| model.is_chained(id, false));
    let chained: HashSet<_> = chained.map(|id| &model.components[id].name).collect();
    let overlaps = plan
        .timelines
        .iter()
        .any(|line| line.overlapping && chained.contains(&line.component));
    Options {
        controllability: plan.controllability,
        overlap_functional: options.overlap_functional || overlaps,
        ..options.clone()
    }
}

fn left_out(model: &Model, plan: &Plan) -> Vec<TargetId> {
    let labels: HashSet<_> = plan.tokens().filter_map(|(_, token)| token.label.as_ref()).collect();
    let goals = model.problem.targets.iter_enumerated();
    let left_out = goals.filter(|(_, goal)| goal.is_optional() && !labels.contains(&goal.label));
    left_out.map(|(id, _)| id).collect()
}

struct Inquiry<'a> {
    model: Model,
    oracle: Oracle<'a>,
    rivals: Rivals,
    chances: HashMap<TargetId, Vec<Chance>>,
}

impl<'a> Inquiry<'a> {
    fn new(model: &Model, plan: &Plan, options: &'a Options, work: u64, work_per_question: u64) -> Self {
        Self {
            oracle: Oracle::new(options, work, work_per_question),
            chances: chances(model, options, &Budget::new(options)),
            rivals: Rivals::new(model, plan),
            model: model.without_objectives(),
        }
    }

    fn reason(&mut self, goal: TargetId) -> Reason {
        let (kept, overlapping) = self.rivals.of(self.chances.get(&goal).map_or(&[], Vec::as_slice));
        let mut count = 0;
        let (kind, mut rivals) = loop {
            match self.can_have(goal, &kept[..count]) {
                Some(true) if count < kept.len() => count = (count * GROWTH).max(FIRST_GUESS).min(kept.len()),
                Some(true) => break (ReasonKind::Unprofitable, Vec::new()),
                Some(false) => match self.needed_of(goal, &kept[..count]) {
                    rivals if rivals.is_empty() => break (ReasonKind::Impossible, rivals),
                    rivals => break (ReasonKind::Conflict, rivals),
                },
                None => break (ReasonKind::Crowded, kept[..overlapping.min(MOST_GUESSED)].to_vec()),
            }
        };
        rivals.sort_unstable();
        let label = |goal: TargetId| self.model.problem.targets[goal].label.clone();
        Reason {
            goal: label(goal),
            kind,
            rivals: rivals.into_iter().map(label).collect(),
        }
    }

    /// Cuts a conflict down, in runs that are halved until they can go. The least likely members are tried first.
    fn needed_of(&mut self, goal: TargetId, conflict: &[TargetId]) -> Vec<TargetId> {
        let mut needed = conflict.to_vec();
        let halves = conflict.split_at(conflict.len() / 2);
        let mut runs = vec![halves.0, halves.1];
        while let Some(run) = runs.pop().filter(|_| !self.oracle.is_spent()) {
            let rest: Vec<_> = needed.iter().copied().filter(|rival| !run.contains(rival)).collect();
            if !run.is_empty() && self.can_have(goal, &rest) == Some(false) {
                needed = rest;
            } else if run.len() > 1 {
                runs.extend(<[_; 2]>::from(run.split_at(run.len() / 2)));
            }
        }
        needed
    }

    /// Whether some plan has a goal beside these others. `None` if the limits leave that open.
    fn can_have(&mut self, goal: TargetId, others: &[TargetId]) -> Option<bool> {
        if self.oracle.is_spent() {
            return None;
        }
        let mut problem = self.model.problem.clone();
        for &id in others.iter().chain([&goal]) {
            problem.targets[id].wish.reward = None;
        }
        // One that a rule could lean on stays, and stays optional.
        let can_help = helpers(&self.model);
        let problem = problem.retaining(|id| !problem.targets[id].is_optional() || can_help(id));
        let question = self.model.with_problem(problem, self.model.now);
        self.oracle.has_plan(&question, self.oracle.options)
    }
}
