//! The order in which the targets of a rule are served, and which of them are left for steps of their own.

use super::Deferral;
use crate::flaws::shape::{Shape, outlines};
use crate::model::rule_times::RuleTimes;
use crate::model::{Body, Model, Node, Operand, Side, State, Target, TargetId};
use crate::time::{INFINITY, Range, Time};
use index_vec::IndexVec;

/// How to satisfy one alternative of a rule.
pub(super) struct Recipe {
    pub alternative: usize,
    pub shapes: IndexVec<TargetId, Shape>,
    /// The arguments of the rule's own token that it fixes, by position.
    pub fixings: Vec<(usize, i64)>,
    /// The targets that are served before the rule's own token joins its timeline, and those that are served after.
    pub before: Vec<TargetId>,
    pub after: Vec<TargetId>,
    /// In an order that agrees with time.
    pub later: Vec<Cluster>,
    /// Whether it has a target that may wait, but not for ever.
    pub has_bounded_wait: bool,
}

/// Targets that belong together in time, and may come long after the rule's own token has started.
pub(super) struct Cluster {
    pub targets: Vec<TargetId>,
    /// The places of the clusters that must wait for this one.
    pub successors: Vec<usize>,
}

/// The recipes of a value's rule, those with the fewest targets first, so that recursion tries its base case first.
pub(super) fn recipes(model: &Model, state: State, deferral: Deferral) -> Vec<Recipe> {
    let bodies = model.rule(state).iter().enumerate();
    let mut recipes: Vec<_> = bodies
        .map(|(at, body)| Recipe::new(model, state, at, body, deferral))
        .collect();
    recipes.sort_by_key(|recipe| recipe.shapes.len());
    recipes
}

/// What a rule implies about the order of its tokens. Of a rule that is too large to close, nothing is known.
struct Order(Option<RuleTimes>);

impl Order {
    /// The values of `to - from`.
    fn span(&self, from: (Node, Side), to: (Node, Side)) -> Range {
        let known = |times: &RuleTimes| Range::new(times.least(from, to), -times.least(to, from));
        self.0.as_ref().map_or(Range::ALL, known)
    }

    fn starts_no_later(&self, first: Node, second: Node) -> bool {
        self.span((first, Side::Start), (second, Side::Start)).lo >= 0
    }

    /// The longest wait from the end of either to the start of the other.
    fn longest_wait(&self, first: Node, second: Node) -> Time {
        let wait = |from, to| self.span((from, Side::End), (to, Side::Start)).hi;
        wait(first, second).max(wait(second, first))
    }

    /// Whether two targets that may come later are placed by one step.
    fn are_tied(&self, first: TargetId, second: TargetId, deferral: Deferral) -> bool {
        let [first, second] = [first, second].map(Node::Target);
        let wait = self.longest_wait(first, second);
        match deferral {
            Deferral::Loose => wait < 0 || self.span((first, Side::Start), (second, Side::Start)).is_point(),
            _ => wait < INFINITY,
        }
    }

    fn may_come_later(&self, target: Node, deferral: Deferral) -> bool {
        let after_start = self.span((Node::Own, Side::Start), (target, Side::Start));
        let is_unbounded = self.0.is_some() && after_start.upper().is_none();
        match deferral {
            Deferral::Unbounded => is_unbounded,
            Deferral::Loose => is_unbounded || (after_start.lo >= 0 && !after_start.is_point()),
            Deferral::Never => false,
        }
    }
}

impl Recipe {
    fn new(model: &Model, state: State, alternative: usize, body: &Body, deferral: Deferral) -> Self {
        let durations = |target: &Target| {
            let is_observed = model.is_external(target.state.component);
            Some(if is_observed {
                Range::NOT_NEGATIVE
            } else {
                model.value(target.state).duration
            })
        };
        let order =
            Order(RuleTimes::new(body, model.value(state).duration, durations).filter(RuleTimes::is_consistent));
        let mut targets: Vec<_> = body.targets.indices().collect();
        if order.0.is_some() {
            let earlier = |id: TargetId, side: Side| {
                let is_earlier = |&other: &TargetId| {
                    order
                        .span((Node::Target(other), side), (Node::Target(id), Side::Start))
                        .lo
                        >= 0
                };
                body.targets.indices().filter(is_earlier).count()
            };
            targets.sort_by_cached_key(|&id| earlier(id, Side::Start) + earlier(id, Side::End));
        }
        let is_late = |id: &&TargetId| order.may_come_later(Node::Target(**id), deferral);
        let late: Vec<_> = targets.iter().filter(is_late).copied().collect();
        let has_bounded_wait = targets.iter().any(|&id| {
            let may_wait = order.may_come_later(Node::Target(id), Deferral::Loose);
            let wait =
                |&other: &TargetId| order.span((Node::Target(other), Side::Start), (Node::Target(id), Side::Start));
            let follows_another = late
                .iter()
                .map(wait)
                .any(|wait| wait.lo > 0 && wait.upper().is_some() && !wait.is_point());
            may_wait && (follows_another || !order.may_come_later(Node::Target(id), Deferral::Unbounded))
        });
        let later = clusters(model, body, &order, &late, deferral);
        targets.retain(|id| !later.iter().any(|cluster| cluster.targets.contains(id)));
        // Observations come first, since they give arguments and windows to the rest.
        let is_observed = |id: TargetId| model.is_external(body.targets[id].state.component);
        targets.sort_by_key(|&id| !is_observed(id));
        let (before, after) = targets
            .iter()
            .partition(|&&id| is_observed(id) || order.starts_no_later(Node::Target(id), Node::Own));
        let own_fixing = |fixing| match fixing {
            (Operand::Argument(Node::Own, at), value) => Some((at, value)),
            _ => None,
        };
        Self {
            alternative,
            shapes: outlines(model, body).into_iter().map(|outline| outline.shape).collect(),
            fixings: body
                .constraints
                .iter()
                .filter_map(|constraint| own_fixing(constraint.as_fixing()?))
                .collect(),
            before,
            after,
            later,
            has_bounded_wait,
        }
    }
}

/// Groups the targets that may come later, which are given in time order.
fn clusters(model: &Model, body: &Body, order: &Order, late: &[TargetId], deferral: Deferral) -> Vec<Cluster> {
    let is_observed = |id: TargetId| model.is_external(body.targets[id].state.component);
    let (observed, planned): (Vec<_>, Vec<_>) = late.iter().partition(|&&id| is_observed(id));
    let mut groups: Vec<Vec<TargetId>> = Vec::new();
    for id in planned {
        // A token that spans several others is tied to each, and does not tie them to each other.
        let is_tied = |group: &&mut Vec<TargetId>| group.last().is_some_and(|&last| order.are_tied(last, id, deferral));
        match groups.iter_mut().find(is_tied) {
            Some(group) => group.push(id),
            None => groups.push(vec![id]),
        }
    }
    for id in observed {
        let is_tied = |group: &&mut Vec<TargetId>| group.iter().any(|&other| order.are_tied(other, id, deferral));
        if let Some(group) = groups.iter_mut().find(is_tied) {
            group.insert(0, id);
        }
    }
    let is_first =
        |a: TargetId, b: TargetId| !is_observed(a) && order.starts_no_later(Node::Target(a), Node::Target(b));
    let precedes =
        |first: &[TargetId], second: &[TargetId]| first.iter().any(|&a| second.iter().any(|&b| is_first(a, b)));
    let cluster = |(at, targets): (usize, &Vec<TargetId>)| {
        let successors = (at + 1..groups.len())
            .filter(|&other| precedes(targets, &groups[other]))
            .collect();
        Cluster {
            targets: targets.clone(),
            successors,
        }
    };
    groups.iter().enumerate().map(cluster).collect()
}
