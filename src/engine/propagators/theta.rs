//! The earliest completion of a set of jobs that run one at a time, and the same with one more job from another set
//! (Vilím 2004).

use crate::time::INFINITY;

/// What the jobs under a node come to.
#[derive(Clone, Copy)]
struct Node {
    work: i64,
    end: i64,
    /// The same with the one gray job that makes each greatest.
    gray_work: i64,
    gray_end: i64,
}

const EMPTY: Node = Node {
    work: 0,
    end: -INFINITY,
    gray_work: 0,
    gray_end: -INFINITY,
};

/// Its leaves are numbered from 0, in the order of their jobs' earliest starts. Each is white, gray or empty.
#[derive(Default)]
pub(super) struct ThetaTree {
    /// The root is at 1, and the children of `n` are at `2n` and `2n + 1`.
    nodes: Vec<Node>,
    first_leaf: usize,
}

fn join(left: Node, right: Node) -> Node {
    Node {
        work: left.work + right.work,
        end: right.end.max(left.end + right.work),
        gray_work: (left.gray_work + right.work).max(left.work + right.gray_work),
        gray_end: right
            .gray_end
            .max(left.end + right.gray_work)
            .max(left.gray_end + right.work),
    }
}

fn leaf(start: i64, length: i64, is_white: bool) -> Node {
    let gray = Node {
        gray_work: length,
        gray_end: start + length,
        ..EMPTY
    };
    if is_white {
        Node {
            work: length,
            end: start + length,
            ..gray
        }
    } else {
        gray
    }
}

impl ThetaTree {
    /// Has so many empty leaves.
    pub fn clear(&mut self, leaves: usize) {
        self.first_leaf = leaves.next_power_of_two();
        self.nodes.clear();
        self.nodes.resize(2 * self.first_leaf, EMPTY);
    }

    /// Has a leaf for each start and length, white or else gray.
    pub fn fill(&mut self, jobs: impl ExactSizeIterator<Item = (i64, i64, bool)>) {
        self.clear(jobs.len());
        for (at, (start, length, is_white)) in jobs.enumerate() {
            self.nodes[self.first_leaf + at] = leaf(start, length, is_white);
        }
        for at in (1..self.first_leaf).rev() {
            self.nodes[at] = join(self.nodes[2 * at], self.nodes[2 * at + 1]);
        }
    }

    pub fn set(&mut self, at: usize, start: i64, length: i64, is_white: bool) {
        self.put(at, leaf(start, length, is_white));
    }

    pub fn remove(&mut self, at: usize) {
        self.put(at, EMPTY);
    }

    fn put(&mut self, at: usize, node: Node) {
        let mut at = self.first_leaf + at;
        self.nodes[at] = node;
        while at > 1 {
            at /= 2;
            self.nodes[at] = join(self.nodes[2 * at], self.nodes[2 * at + 1]);
        }
    }

    pub fn is_white(&self, at: usize) -> bool {
        self.nodes[self.first_leaf + at].work > 0
    }

    /// When the white jobs can be done.
    pub fn end(&self) -> i64 {
        self.nodes[1].end
    }

    pub fn gray_end(&self) -> i64 {
        self.nodes[1].gray_end
    }

    /// The leaf from which on the white jobs take until [`end`](Self::end). There must be one.
    pub fn critical(&self) -> usize {
        self.critical_under(1)
    }

    fn critical_under(&self, mut at: usize) -> usize {
        while at < self.first_leaf {
            at = 2 * at + usize::from(self.nodes[at].end == self.nodes[2 * at + 1].end);
        }
        at - self.first_leaf
    }

    /// The leaf from which on they take until [`gray_end`](Self::gray_end), and the gray one among them. That end must be
    /// later than the other.
    pub fn gray_critical(&self) -> (usize, usize) {
        let mut at = 1;
        while at < self.first_leaf {
            let [own, left, right] = [at, 2 * at, 2 * at + 1].map(|at| self.nodes[at]);
            if own.gray_end == right.gray_end {
                at = 2 * at + 1;
            } else if own.gray_end == left.end + right.gray_work {
                return (self.critical_under(2 * at), self.heaviest_gray_under(2 * at + 1));
            } else {
                at *= 2;
            }
        }
        (at - self.first_leaf, at - self.first_leaf)
    }

    fn heaviest_gray_under(&self, mut at: usize) -> usize {
        while at < self.first_leaf {
            let [own, left, right] = [at, 2 * at, 2 * at + 1].map(|at| self.nodes[at]);
            at = 2 * at + usize::from(own.gray_work != left.gray_work + right.work);
        }
        at - self.first_leaf
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn its_ends_are_those_of_running_the_jobs_in_order() {
        for seed in 0..500 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let mut jobs: Vec<_> = (0..rng.usize(1..12))
                .map(|_| (rng.i64(0..30), rng.i64(1..7), rng.bool()))
                .collect();
            jobs.sort_unstable();
            let end = |first: usize, gray: Option<usize>| {
                let chosen = (first..jobs.len()).filter(|&at| jobs[at].2 || Some(at) == gray);
                chosen.fold(-INFINITY, |end, at| end.max(jobs[at].0) + jobs[at].1)
            };
            let mut tree = ThetaTree::default();
            tree.clear(jobs.len());
            jobs.iter()
                .enumerate()
                .for_each(|(at, job)| tree.set(at, job.0, job.1, job.2));
            let work_from = |first: usize| jobs[first..].iter().filter(|job| job.2).map(|job| job.1).sum::<i64>();
            assert_eq!(tree.end(), end(0, None));
            assert_eq!(
                Some(tree.gray_end()),
                (0..jobs.len()).map(|gray| end(0, Some(gray))).max()
            );
            if tree.end() > 0 {
                assert_eq!(jobs[tree.critical()].0 + work_from(tree.critical()), tree.end());
            }
            if tree.gray_end() > tree.end() {
                let (first, gray) = tree.gray_critical();
                assert!(first <= gray && !jobs[gray].2);
                assert_eq!(jobs[first].0 + work_from(first) + jobs[gray].1, tree.gray_end());
            }
        }
    }
}
