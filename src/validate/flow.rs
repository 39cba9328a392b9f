//! Passes loads along the arcs of a closure problem to reliefs, as far as they go.
//!
//! A load that is left over, and all that it can still reach, is the heaviest closed set. Each load is taken in turn
//! and looks for the nearest relief, which in a plan is seldom far. The search's backends work by phases instead.

use std::collections::VecDeque;

/// An arc takes any amount, and gives back what it carries.
struct Arc {
    from: usize,
    to: usize,
    carries: i128,
}

#[derive(Default)]
pub(super) struct Flow {
    /// By node: the load that it has yet to pass on, or if negative the relief that it has left.
    left: Vec<i128>,
    arcs: Vec<Arc>,
    /// By node: the arcs from it and to it.
    touching: Vec<Vec<usize>>,
}

impl Flow {
    pub fn add_node(&mut self, weight: i128) -> usize {
        self.left.push(weight);
        self.touching.push(Vec::new());
        self.left.len() - 1
    }

    /// What flows already stays valid.
    pub fn add_arc(&mut self, from: usize, to: usize) {
        self.touching[from].push(self.arcs.len());
        self.touching[to].push(self.arcs.len());
        self.arcs.push(Arc { from, to, carries: 0 });
    }

    pub fn nodes(&self) -> usize {
        self.left.len()
    }

    pub fn arcs(&self) -> impl Iterator<Item = (usize, usize)> {
        self.arcs.iter().map(|arc| (arc.from, arc.to))
    }

    /// Whether each node is in the heaviest set. `loads` are all the nodes of positive weight, best in order of time.
    /// `None` if it was told to stop.
    pub fn heaviest(&mut self, loads: &[usize], should_stop: &dyn Fn() -> bool) -> Option<Vec<bool>> {
        // No way leads from these to a relief, and since no later path enters them, none ever will.
        let mut is_stuck = vec![false; self.nodes()];
        let mut via = vec![None; self.nodes()];
        let mut seen = Vec::new();
        for &load in loads {
            if should_stop() {
                return None;
            }
            while self.left[load] > 0 && !is_stuck[load] {
                let relief = self.nearest_relief(load, &is_stuck, &mut via, &mut seen);
                if let Some(relief) = relief {
                    self.pass_on(load, relief, &via);
                }
                for node in seen.drain(..) {
                    via[node] = None;
                    is_stuck[node] = relief.is_none();
                }
            }
        }
        Some(is_stuck)
    }

    /// Breadth first. `via` gets the arc by which each of the nodes in `seen` was reached.
    fn nearest_relief(
        &self,
        load: usize,
        is_stuck: &[bool],
        via: &mut [Option<usize>],
        seen: &mut Vec<usize>,
    ) -> Option<usize> {
        let mut queue = VecDeque::from([load]);
        seen.push(load);
        while let Some(node) = queue.pop_front() {
            for &id in &self.touching[node] {
                let arc = &self.arcs[id];
                let next = arc.other_end(node);
                if (arc.from != node && arc.carries == 0) || next == load || is_stuck[next] || via[next].is_some() {
                    continue;
                }
                via[next] = Some(id);
                seen.push(next);
                if self.left[next] < 0 {
                    return Some(next);
                }
                queue.push_back(next);
            }
        }
        None
    }

    fn pass_on(&mut self, load: usize, relief: usize, via: &[Option<usize>]) {
        let mut amount = self.left[load].min(-self.left[relief]);
        let mut path = Vec::new();
        let mut node = relief;
        while let Some(id) = via[node] {
            let arc = &self.arcs[id];
            let is_forward = arc.to == node;
            if !is_forward {
                amount = amount.min(arc.carries);
            }
            path.push((id, is_forward));
            node = arc.other_end(node);
        }
        for (id, is_forward) in path {
            self.arcs[id].carries += if is_forward { amount } else { -amount };
        }
        self.left[load] -= amount;
        self.left[relief] += amount;
    }
}

impl Arc {
    fn other_end(&self, node: usize) -> usize {
        if self.from == node { self.to } else { self.from }
    }
}
