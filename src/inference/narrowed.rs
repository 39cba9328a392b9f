//! The ranges that one alternative's constraints leave to the arguments and durations of its tokens.

use crate::model::rule_times::RuleTimes;
use crate::model::{Body, Constraint, Mark, Model, Node, Operand, Test};
use crate::time::Range;

/// A second round carries on what the later constraints have told.
const ROUNDS: usize = 2;

/// By node, the rule's own first.
pub(super) struct Narrowed {
    arguments: Vec<Vec<Range>>,
    durations: Vec<Range>,
}

fn place(node: Node) -> usize {
    match node {
        Node::Own => 0,
        Node::Target(id) => 1 + id.index(),
    }
}

impl Narrowed {
    /// For an own token with these arguments and durations. `None` if a constraint cannot hold.
    pub fn new(model: &Model, body: &Body, arguments: Vec<Range>, durations: Range) -> Option<Self> {
        let any_length = Range::new(0, model.horizon - model.origin);
        let mut known = Self {
            arguments: vec![arguments],
            durations: vec![durations.intersect(any_length)],
        };
        for target in &body.targets {
            known.arguments.push(model.value(target.state).argument_ranges());
            known.durations.push(any_length);
        }
        // What ties an optional goal to another token says nothing of that one.
        let may_be_void = |constraint: &Constraint| {
            let is_optional = |node| matches!(node, Node::Target(id) if body.targets[id].is_optional());
            constraint.nodes().any(is_optional) && constraint.nodes().min() != constraint.nodes().max()
        };
        for _ in 0..ROUNDS {
            for constraint in body
                .constraints
                .iter()
                .filter(|of| of.test != Test::NotEqual && !may_be_void(of))
            {
                known.narrow(constraint)?;
            }
            for (id, target) in body.targets.iter_enumerated() {
                // Whatever else serves a target may be an observation or of the past, with durations of its own.
                if target.mark == Mark::Own
                    && model
                        .servers(target.state)
                        .all(|state| !model.is_external(state.component))
                {
                    let node = Node::Target(id);
                    let allowed = model
                        .value(target.state)
                        .durations_within(|at| known.argument(node, at));
                    known.durations[place(node)] = known.durations(node).intersect(allowed);
                }
            }
        }
        known.durations.iter().all(|range| !range.is_empty()).then_some(known)
    }

    fn narrow(&mut self, constraint: &Constraint) -> Option<()> {
        let mut timed = [0; 2];
        if let Some((rate, node)) = constraint.timed_term() {
            let allowed = constraint.durations_within(|node, at| self.argument(node, at));
            let durations = Some(self.durations(node).intersect(allowed)).filter(|range| !range.is_empty())?;
            self.durations[place(node)] = durations;
            timed = [durations.lo, durations.hi].map(|end| i128::from(rate) * i128::from(end));
            timed.sort_unstable();
        }
        for &(factor, operand) in &constraint.terms {
            let Operand::Argument(node, at) = operand else { continue };
            let [lo, hi] = constraint.excess_within(|node, at| self.argument(node, at))?;
            let own = self.argument(node, at);
            // The term may rise by the room that the least sum leaves, and in an equation fall by what the greatest has over.
            let width = |room: i128| room.div_euclid(factor.abs().into()).clamp(-1, (own.hi - own.lo).into()) as i64;
            let rise = width(-lo - timed[0]);
            let fall = if constraint.test == Test::Equal {
                width(hi + timed[1])
            } else {
                own.hi - own.lo
            };
            let [up, down] = if factor > 0 { [rise, fall] } else { [fall, rise] };
            self.arguments[place(node)][at] =
                Some(Range::new(own.hi - down, own.lo + up)).filter(|range| !range.is_empty())?;
        }
        Some(())
    }

    pub fn argument(&self, node: Node, at: usize) -> Range {
        self.arguments(node)[at]
    }

    pub fn arguments(&self, node: Node) -> &[Range] {
        &self.arguments[place(node)]
    }

    pub fn durations(&self, node: Node) -> Range {
        self.durations[place(node)]
    }

    /// What the alternative's relations imply with these durations.
    pub fn times(&self, body: &Body) -> Option<RuleTimes> {
        let mut of_targets = self.durations[1..].iter().copied();
        RuleTimes::new(body, self.durations[0], |_| of_targets.next())
    }
}
