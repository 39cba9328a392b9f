//! The fast algorithms on networks against plain ones.

use super::envelope::Envelope;
use super::graph::Graph;
use super::stretch::Span;
use crate::stnu::tests::Plain;
use crate::stnu::{PointId, Stnu};
use crate::time::Range;

#[test]
fn bounds_durations_and_heaviest_sets_agree_with_all_pairs_of_distances() {
    for seed in 0..1500 {
        let plain = Plain::random(seed);
        let points = || (0..plain.points).map(PointId::new);
        let graph = Graph::new(plain.edges.clone().into(), points().collect());
        assert_eq!(graph.is_some(), plain.is_consistent(), "seed {seed}");
        let Some(graph) = graph else { continue };

        for point in points() {
            let window = Range::new(graph.earliest(point), graph.latest(point));
            assert_eq!(window, plain.span(Stnu::ORIGIN, point), "seed {seed}");
        }
        let within = Range::new(-30, 40);
        let spans = plain.pairs.iter().map(|&(start, end)| Span { start, end, within });
        let expected = plain
            .pairs
            .iter()
            .map(|&(start, end)| plain.span(start, end).intersect(within));
        let durations = graph.durations(&spans.collect::<Vec<_>>());
        assert_eq!(durations, expected.collect::<Vec<_>>(), "seed {seed}");

        let heaviest = Envelope::new(&graph).heaviest(&plain.changes);
        assert_eq!(heaviest.weight, plain.heaviest(), "seed {seed}");
    }
}
