//! Shrinks a profile before it goes to the simplex method, whose time grows with the square of its
//! size.
//!
//! An event that does not lose is done as soon as all that it needs is. So if it needs nothing it
//! is in the heaviest prefix, and if it needs one event it can be merged with that. The mirror
//! image holds for an event that does not gain. Chains and trees, which most of a long plan is,
//! vanish.

use std::collections::BTreeSet;
use timeloom_backend_api::{EventId, ProfileProblem};

#[derive(Clone, Copy, PartialEq)]
enum Fate {
    Open,
    Done,
    NotDone,
    MergedInto(usize),
}

/// One event, or several that are done together.
struct Node {
    weight: i128,
    earlier: BTreeSet<usize>,
    later: BTreeSet<usize>,
    fate: Fate,
}

/// A profile with the same greatest weight. Its nodes have the numbers of some of the events.
pub(crate) struct Presolved {
    nodes: Vec<Node>,
}

impl Presolved {
    pub fn new(problem: &ProfileProblem) -> Self {
        let node = |&change: &i64| Node {
            weight: change.into(),
            earlier: BTreeSet::new(),
            later: BTreeSet::new(),
            fate: Fate::Open,
        };
        let mut presolved = Self {
            nodes: problem.changes().iter().map(node).collect(),
        };
        for (earlier, later) in problem.order() {
            presolved.link(earlier.index(), later.index());
        }
        let mut suspects: Vec<_> = (0..presolved.nodes.len()).collect();
        while let Some(at) = suspects.pop() {
            presolved.reduce(at, &mut suspects);
        }
        presolved
    }

    fn link(&mut self, earlier: usize, later: usize) {
        if earlier != later {
            self.nodes[earlier].later.insert(later);
            self.nodes[later].earlier.insert(earlier);
        }
    }

    /// Settles or merges a node if it can be, and adds the nodes that this may do the same for to
    /// the suspects.
    fn reduce(&mut self, at: usize, suspects: &mut Vec<usize>) {
        let node = &self.nodes[at];
        if node.fate != Fate::Open {
            return;
        }
        let (partner, alone) = if node.weight >= 0 && node.earlier.len() <= 1 {
            (node.earlier.first(), Fate::Done)
        } else if node.weight <= 0 && node.later.len() <= 1 {
            (node.later.first(), Fate::NotDone)
        } else {
            return;
        };
        let Some(&partner) = partner else {
            return self.retire(at, alone, suspects);
        };
        // The node with fewer links is the one that moves, so no link moves often.
        let links = |at: usize| self.nodes[at].earlier.len() + self.nodes[at].later.len();
        let [gone, kept] = if links(at) <= links(partner) {
            [at, partner]
        } else {
            [partner, at]
        };
        self.nodes[kept].weight += self.nodes[gone].weight;
        self.retire(gone, Fate::MergedInto(kept), suspects);
    }

    /// Takes a node out. If it is merged, its links go to the node that it is merged into.
    fn retire(&mut self, at: usize, fate: Fate, suspects: &mut Vec<usize>) {
        self.nodes[at].fate = fate;
        for earlier in std::mem::take(&mut self.nodes[at].earlier) {
            self.nodes[earlier].later.remove(&at);
            if let Fate::MergedInto(heir) = fate {
                self.link(earlier, heir);
            }
            suspects.push(earlier);
        }
        for later in std::mem::take(&mut self.nodes[at].later) {
            self.nodes[later].earlier.remove(&at);
            if let Fate::MergedInto(heir) = fate {
                self.link(heir, later);
            }
            suspects.push(later);
        }
    }

    /// The nodes that are left, in rising order, with their weights.
    pub fn open(&self) -> Vec<(usize, i128)> {
        let open = self
            .nodes
            .iter()
            .enumerate()
            .filter(|(_, node)| node.fate == Fate::Open);
        open.map(|(at, node)| (at, node.weight)).collect()
    }

    /// The nodes that are no later than this one.
    pub fn earlier(&self, at: usize) -> impl Iterator<Item = usize> {
        self.nodes[at].earlier.iter().copied()
    }

    /// The events of the prefix in which these of the open nodes are done.
    pub fn prefix(mut self, done: impl IntoIterator<Item = usize>) -> Vec<EventId> {
        for at in done {
            self.nodes[at].fate = Fate::Done;
        }
        let mut prefix = Vec::new();
        for event in 0..self.nodes.len() {
            let mut merged = vec![event];
            let mut fate = self.nodes[event].fate;
            while let Fate::MergedInto(heir) = fate {
                merged.push(heir);
                fate = self.nodes[heir].fate;
            }
            for at in merged {
                self.nodes[at].fate = fate;
            }
            if fate == Fate::Done {
                prefix.push(EventId::new(event));
            }
        }
        prefix
    }
}
