//! What a body fixes of each target outright. Such a time or argument needs no variable of its own.

use crate::model::{Body, Model, Node, Operand, Side, TargetId};
use index_vec::IndexVec;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Source {
    Free,
    Constant(i64),
    /// A point of the rule's own token, plus a constant.
    Time(Side, i64),
    /// An argument of the rule's own token.
    Argument(usize),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Shape {
    pub times: [Source; 2],
    pub arguments: Vec<Source>,
}

/// A target's shape, and whether more than its shape and its relations to the rule's own token bears on it.
pub(super) struct Outline {
    pub shape: Shape,
    pub entangled: bool,
}

pub(super) fn outlines(model: &Model, body: &Body) -> IndexVec<TargetId, Outline> {
    let outline = |target: &crate::model::Target| {
        let times = Side::BOTH.map(|side| target.at.side(side)).map(|at| {
            if at.is_point() {
                Source::Constant(at.lo)
            } else {
                Source::Free
            }
        });
        Outline {
            shape: Shape {
                times,
                arguments: vec![Source::Free; model.value(target.state).parameters.len()],
            },
            entangled: false,
        }
    };
    let mut outlines: IndexVec<TargetId, _> = body.targets.iter().map(outline).collect();
    let mut entangled = Vec::new();
    for difference in &body.differences {
        match (difference.from, difference.to, difference.range.lo) {
            ((Node::Own, own), (Node::Target(id), side), offset)
            | ((Node::Target(id), side), (Node::Own, own), offset) => {
                if difference.range.is_point() {
                    let offset = if difference.from.0 == Node::Own {
                        offset
                    } else {
                        -offset
                    };
                    outlines[id].shape.times[side as usize] = Source::Time(own, offset);
                }
            }
            (from, to, _) => entangled.extend([from.0, to.0]),
        }
    }
    for constraint in &body.constraints {
        let equality = constraint.as_equality().map(|(a, b)| (a.min(b), a.max(b)));
        match (constraint.as_fixing(), equality) {
            (Some((Operand::Argument(Node::Target(id), at), value)), _) if value.abs() <= crate::time::LARGEST => {
                outlines[id].shape.arguments[at] = Source::Constant(value);
            }
            (_, Some((Operand::Argument(Node::Own, own), Operand::Argument(Node::Target(id), at)))) => {
                let source = &mut outlines[id].shape.arguments[at];
                *source = if *source == Source::Free {
                    Source::Argument(own)
                } else {
                    *source
                };
            }
            _ => entangled.extend(constraint.terms.iter().map(|term| term.1.node())),
        }
    }
    for node in entangled {
        if let Node::Target(id) = node {
            outlines[id].entangled = true;
        }
    }
    outlines
}
