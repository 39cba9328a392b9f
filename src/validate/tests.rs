//! The validator's algorithms against plain ones.

use super::closure::Closure;
use super::dynamic::{Links, is_controllable};
use super::network::{Moment, Network};
use crate::stnu::tests::{Plain, large_network, random_network, wins_game};
use crate::stnu::{Edge, PointId, Stnu};
use crate::time::{INFINITY, Range};

fn moment(point: PointId) -> Moment {
    Moment::new(point.index())
}

fn bound(edge: &Edge) -> (Moment, Moment, Range) {
    (moment(edge.from), moment(edge.to), Range::new(-INFINITY, edge.most))
}

#[test]
fn bounds_spans_and_heaviest_sets_agree_with_all_pairs_of_distances() {
    let mut consistent = 0;
    for seed in 0..1500 {
        let plain = Plain::random(seed);
        let network = Network::new(plain.points, plain.edges.iter().map(bound));
        assert_eq!(network.is_some(), plain.is_consistent(), "seed {seed}");
        let Some(network) = network else { continue };
        consistent += 1;

        let pairs: Vec<_> = plain
            .pairs
            .iter()
            .map(|&(from, to)| (moment(from), moment(to)))
            .collect();
        let spans: Vec<_> = plain.pairs.iter().map(|&(from, to)| plain.span(from, to)).collect();
        assert_eq!(network.spans(&pairs), spans, "seed {seed}");
        let one_by_one: Vec<_> = pairs.iter().map(|&(from, to)| network.span(from, to)).collect();
        assert_eq!(one_by_one, spans, "seed {seed}");

        let changes = plain.changes.iter().map(|&(at, weight)| (moment(at), weight.into()));
        let closure = Closure::solve(&network, &changes.collect(), &|| false).unwrap();
        assert_eq!(closure.weight(), plain.heaviest(), "seed {seed}");
    }
    assert!((700..1450).contains(&consistent), "{consistent}");
}

fn by_the_rules(stnu: &Stnu) -> bool {
    let link = |link: &crate::stnu::Link| (moment(link.contingent), (moment(link.activation), link.duration));
    let links: Links = stnu.links.iter().map(link).collect();
    let ranges = links.iter().map(|(&end, &(start, range))| (start, end, range));
    let required: Vec<_> = stnu.edges.iter().map(bound).chain(ranges).collect();
    is_controllable(stnu.points, &required, &links, &|| false).unwrap()
}

#[test]
fn the_rules_agree_with_the_game() {
    for seed in 0..3000 {
        let stnu = random_network(seed);
        assert_eq!(by_the_rules(&stnu), wins_game(&stnu), "seed {seed}: {stnu:?}");
    }
}

#[test]
fn the_rules_agree_with_backpropagation_on_larger_networks() {
    let mut verdicts = [0, 0];
    for seed in 0..20_000 {
        let stnu = large_network(seed);
        let verdict = stnu.check().is_ok();
        assert_eq!(by_the_rules(&stnu), verdict, "seed {seed}: {stnu:?}");
        verdicts[usize::from(verdict)] += 1;
    }
    assert!(verdicts.iter().all(|&count| count > 3000), "{verdicts:?}");
}
