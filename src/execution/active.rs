//! The plan that is being executed, made ready for dispatching.

use crate::flexible::{Draft, DraftToken, Network, Point, TokenId};
use crate::model::{ComponentId, Side};
use crate::options::Options;
use crate::plan::Controllability;
use crate::resume::Residual;
use crate::search::{self, Budget, Start, Stop};
use crate::stnu::{Dispatcher, PointId};
use crate::time::{Range, Time};
use index_vec::IndexVec;
use std::time::Instant;

/// Steps spent on improving a new plan, while the platform waits.
const REPLANNING_WORK: u64 = 5000;
/// If that finds none, as many again for each goal that is left, and for this many more.
const SPARE_GOALS: u64 = 4;

pub(super) struct Active {
    pub residual: Residual,
    pub draft: Draft,
    pub points: IndexVec<TokenId, [PointId; 2]>,
    /// Each token's component, and its place there.
    pub ranks: IndexVec<TokenId, (ComponentId, usize)>,
    /// The tokens that start or end at each point.
    pub at_point: IndexVec<PointId, Vec<Point>>,
    /// Whether it is the world that makes a point happen.
    pub is_contingent: IndexVec<PointId, bool>,
    /// The greatest duration that the model lets each token have.
    pub longest: IndexVec<TokenId, Time>,
    /// Before anything has been dispatched.
    pub dispatcher: Dispatcher,
}

impl Active {
    /// Plans. Without a plan, says what stopped the search; nothing did if there is none.
    pub fn plan(residual: Residual, start: Option<&Start>, options: &Options) -> Result<Self, Option<Stop>> {
        let (model, budget) = (&residual.model, Budget::new(options));
        let found = search::find_from(model, options, &budget, start, None);
        let draft = search::flexible_draft(model, options, found.solution.ok_or(found.stop)?);
        let mut draft = search::close(model, options, &budget, search::prune(model, options, &budget, draft));
        let network = Network::new(model, &draft).ok_or(Some(Stop::Incomplete))?;
        network.settle(&mut draft);
        let (stnu, _) = network.with_uncertainty(model, &draft);
        let points: IndexVec<TokenId, _> = draft
            .tokens
            .indices()
            .map(|token| Side::BOTH.map(|side| network.point((token, side))))
            .collect();
        let mut at_point = IndexVec::from_vec(vec![Vec::new(); stnu.points]);
        for (token, points) in points.iter_enumerated() {
            Side::BOTH
                .into_iter()
                .for_each(|side| at_point[points[side as usize]].push((token, side)));
        }
        let mut is_contingent = IndexVec::from_vec(vec![false; stnu.points]);
        stnu.links.iter().for_each(|link| is_contingent[link.contingent] = true);
        let dispatcher = Dispatcher::new(&stnu).ok_or(Some(Stop::Incomplete))?;
        let mut ranks: IndexVec<TokenId, _> = draft.tokens.iter().map(|token| (token.state.component, 0)).collect();
        draft
            .lines
            .iter()
            .flat_map(|line| line.iter().enumerate())
            .for_each(|(at, &token)| ranks[token].1 = at);
        Ok(Self {
            longest: draft
                .tokens
                .indices()
                .map(|token| network.asked_duration(token).hi)
                .collect(),
            residual,
            draft,
            points,
            ranks,
            at_point,
            is_contingent,
            dispatcher,
        })
    }

    /// Plans quickly from what is left of the old plan, and asks for less controllability rather than give up. The time limit is for all of that.
    pub fn replan(residual: &Residual, start: &Start, options: &Options) -> Result<Self, Option<Stop>> {
        let started = Instant::now();
        let attempt = |controllability, first, work_limit| {
            let options = Options {
                controllability,
                first,
                work_limit: Some(work_limit),
                time_limit: options.time_limit.map(|limit| limit.saturating_sub(started.elapsed())),
                closed: false,
                on_progress: None,
                ..options.clone()
            };
            Self::plan(residual.clone(), Some(start), &options)
        };
        let to_improve = options
            .work_limit
            .map_or(REPLANNING_WORK, |work| work.min(REPLANNING_WORK));
        let to_find = REPLANNING_WORK * (residual.model.goal_count() as u64 + SPARE_GOALS);
        let levels = [Controllability::Dynamic, Controllability::Pseudo, Controllability::None];
        let mut outcome = Err(None);
        for level in levels.into_iter().skip_while(|&level| level != options.controllability) {
            outcome = attempt(level, options.first, to_improve);
            if matches!(outcome, Err(Some(Stop::Work))) {
                outcome = attempt(level, true, options.work_limit.unwrap_or(to_find));
            }
            if matches!(outcome, Ok(_) | Err(Some(Stop::Time | Stop::Memory | Stop::Cancelled))) {
                break;
            }
        }
        outcome
    }

    /// The token of the history that a token of this plan is, if it is one.
    pub fn begun(&self, token: TokenId) -> Option<TokenId> {
        self.residual.begun(self.draft.tokens[token].role?)
    }

    pub fn contingent(&self, token: TokenId) -> Option<Range> {
        self.draft.contingent(&self.residual.model, token)
    }

    /// When a token that began at `start` must be stopped, if that is the executive's to do and the model limits it.
    pub fn stop_by(&self, token: TokenId, start: Time) -> Option<Time> {
        let model = &self.residual.model;
        let DraftToken { state, role, .. } = self.draft.tokens[token];
        let deadline = role.map_or(Time::MAX, |role| model.problem.targets[role].at.end.hi);
        let limit = deadline.min(start + self.longest[token]);
        let is_ours = self.contingent(token).is_none() && !model.is_external(state.component);
        (is_ours && limit < model.horizon).then_some(limit)
    }
}
