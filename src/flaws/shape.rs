//! What a body fixes of each target outright. Such a time or argument needs no variable of its own.

use crate::model::{Body, Constraint, Model, Node, Operand, Side, Target, TargetId};
use crate::time::LARGEST;
use index_vec::IndexVec;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Source {
    Free,
    Constant(i64),
    /// A point of the rule's own token, plus a constant.
    Time(Side, i64),
    /// An argument of the rule's own token.
    Argument(usize),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Shape {
    pub times: [Source; 2],
    pub arguments: Vec<Source>,
}

/// A target's shape, and whether more than its shape and its relations to the rule's own token
/// bears on it.
pub(crate) struct Outline {
    pub shape: Shape,
    pub entangled: bool,
}

pub(crate) fn outlines(model: &Model, body: &Body) -> IndexVec<TargetId, Outline> {
    let outline = |target| Outline::of_window(model, target);
    let mut outlines: IndexVec<TargetId, _> = body.targets.iter().map(outline).collect();
    let mut entangled = Vec::new();
    for difference in &body.differences {
        let range = difference.range;
        let (own, id, side, offset) = match (difference.from, difference.to) {
            ((Node::Own, own), (Node::Target(id), side)) => (own, id, side, range.lo),
            ((Node::Target(id), side), (Node::Own, own)) => (own, id, side, -range.lo),
            (from, to) => {
                entangled.extend([from.0, to.0]);
                continue;
            }
        };
        if range.is_point() {
            outlines[id].shape.times[side as usize] = Source::Time(own, offset);
        }
    }
    for constraint in &body.constraints {
        let equality = constraint.as_equality().map(|(a, b)| (a.min(b), a.max(b)));
        if let Some((Operand::Argument(Node::Target(id), at), value)) = constraint.as_fixing()
            && value.abs() <= LARGEST
        {
            outlines[id].shape.arguments[at] = Source::Constant(value);
        } else if let Some((Operand::Argument(Node::Own, own), Operand::Argument(Node::Target(id), at))) = equality {
            let source = &mut outlines[id].shape.arguments[at];
            if *source == Source::Free {
                *source = Source::Argument(own);
            }
        } else {
            entangled.extend(constraint.nodes());
        }
    }
    entangled.extend(body.sums().skip(body.constraints.len()).flat_map(Constraint::nodes));
    for node in entangled {
        if let Node::Target(id) = node {
            outlines[id].entangled = true;
        }
    }
    outlines
}

impl Outline {
    /// What a target's own `AT` fixes.
    fn of_window(model: &Model, target: &Target) -> Self {
        let source = |side| match target.at.side(side) {
            at if at.is_point() => Source::Constant(at.lo),
            _ => Source::Free,
        };
        let shape = Shape {
            times: Side::BOTH.map(source),
            arguments: vec![Source::Free; model.value(target.state).parameters.len()],
        };
        Self {
            shape,
            entangled: false,
        }
    }
}
