//! The temporal relations, each as differences between the points of `A` and `B`.

use super::Lowering;
use super::scope::{Scope, Setting};
use crate::model::{Difference, Node, Side};
use crate::syntax::ast::Relation;
use crate::time::Range;
use Bound::{First, Ordered, Same, Second};

/// Whether the token is `B`, and its side.
type Point = (bool, Side);

const A_START: Point = (false, Side::Start);
const A_END: Point = (false, Side::End);
const B_START: Point = (true, Side::Start);
const B_END: Point = (true, Side::End);

/// The range of `later - earlier`.
#[derive(Clone, Copy)]
enum Bound {
    Same,
    Ordered,
    /// The first written range.
    First,
    Second,
}

type Meaning = &'static [(Point, Point, Bound)];

const RELATIONS: &[(&str, Meaning)] = &[
    ("MEETS", &[(A_END, B_START, Same)]),
    ("MET-BY", &[(B_END, A_START, Same)]),
    ("BEFORE", &[(A_END, B_START, First)]),
    ("AFTER", &[(B_END, A_START, First)]),
    ("EQUALS", &[(A_START, B_START, Same), (A_END, B_END, Same)]),
    ("DURING", &[(B_START, A_START, First), (A_END, B_END, Second)]),
    ("CONTAINS", &[(A_START, B_START, First), (B_END, A_END, Second)]),
    ("STARTS", &[(A_START, B_START, Same), (A_END, B_END, Ordered)]),
    ("STARTED-BY", &[(A_START, B_START, Same), (B_END, A_END, Ordered)]),
    ("FINISHES", &[(A_END, B_END, Same), (B_START, A_START, Ordered)]),
    ("FINISHED-BY", &[(A_END, B_END, Same), (A_START, B_START, Ordered)]),
    (
        "OVERLAPS",
        &[
            (A_START, B_START, Ordered),
            (B_START, A_END, First),
            (A_END, B_END, Ordered),
        ],
    ),
    (
        "OVERLAPPED-BY",
        &[
            (B_START, A_START, Ordered),
            (A_START, B_END, First),
            (B_END, A_END, Ordered),
        ],
    ),
    ("STARTS-DURING", &[(B_START, A_START, First), (A_START, B_END, Second)]),
    ("ENDS-DURING", &[(B_START, A_END, First), (A_END, B_END, Second)]),
    ("CONTAINS-START", &[(A_START, B_START, First), (B_START, A_END, Second)]),
    ("CONTAINS-END", &[(A_START, B_END, First), (B_END, A_END, Second)]),
    ("START-START", &[(A_START, B_START, First)]),
    ("START-END", &[(A_START, B_END, First)]),
    ("END-START", &[(A_END, B_START, First)]),
    ("END-END", &[(A_END, B_END, First)]),
];

/// PLATINUm's grammar lists these without a meaning. Each comes with what its name suggests.
const MEANINGLESS: &[(&str, &str)] = &[
    ("STARTS-AT", "START-START [0, 0]"),
    ("ENDS-AT", "END-END [0, 0]"),
    ("AT-START", "START-START [0, 0]"),
    ("AT-END", "END-END [0, 0]"),
    ("BEFORE-START", "BEFORE [0, +INF]"),
    ("AFTER-END", "AFTER [0, +INF]"),
];

impl Lowering<'_, '_> {
    pub(super) fn relate(
        &mut self,
        scope: &Scope,
        relation: &Relation,
        differences: &mut Vec<Difference>,
    ) -> Option<()> {
        let meaning = self.meaning(relation);
        if relation.source.is_none() && scope.setting != Setting::Rule {
            self.diagnostics.advise(
                relation.span,
                "in a problem, a relation needs a label on each side",
                "write the first token's label before it, as in `a BEFORE [0, +INF] b;`",
            );
            return None;
        }
        let a = relation
            .source
            .map_or(Some(&Node::Own), |label| scope.labels.find(label, self.diagnostics));
        let (&b, &a) = (scope.labels.find(relation.target, self.diagnostics)?, a?);
        let point = |(is_b, side): Point| (if is_b { b } else { a }, side);
        differences.extend(meaning?.iter().map(|&(earlier, later, bound)| {
            let range = match bound {
                Same => Range::ZERO,
                Ordered => Range::NOT_NEGATIVE,
                First => relation.ranges[0].range,
                Second => relation.ranges[1].range,
            };
            Difference {
                from: point(earlier),
                to: point(later),
                range,
                span: relation.span,
            }
        }));
        Some(())
    }

    fn meaning(&mut self, relation: &Relation) -> Option<Meaning> {
        let (written, span) = (relation.name.text, relation.name.span);
        let is = |name: &str| {
            let normal = |byte: u8| if byte == b'_' { b'-' } else { byte.to_ascii_uppercase() };
            written.bytes().map(normal).eq(name.bytes())
        };
        let Some(&(name, meaning)) = RELATIONS.iter().find(|known| is(known.0)) else {
            match MEANINGLESS.iter().find(|known| is(known.0)) {
                Some((name, instead)) => {
                    let help = format!("write `{instead}` instead");
                    self.diagnostics
                        .advise(span, format!("the relation `{name}` has no meaning"), help);
                }
                None => self
                    .diagnostics
                    .unknown(span, "relation", written, RELATIONS.iter().map(|known| known.0)),
            }
            return None;
        };
        let wanted = meaning.iter().filter(|part| matches!(part.2, First | Second)).count();
        if wanted != relation.ranges.len() {
            let message = format!("`{name}` takes {}", ["no range", "one range", "two ranges"][wanted]);
            let help = format!("write `{name}{} {}`", " [0, +INF]".repeat(wanted), relation.target.text);
            self.diagnostics.advise(relation.span, message, help);
            return None;
        }
        Some(meaning)
    }
}
