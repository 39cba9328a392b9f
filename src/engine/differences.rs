//! Difference constraints, each switched on by a literal.
//!
//! An edge is switched on only when the bounds are at a fixed point of all others. If its effect
//! then comes back to its own source, it has closed a cycle of positive length (Cesta and Oddi
//! 1996). So a cycle is caught in one lap, however far away the horizon is.

use super::literal::{Lit, Var};
use super::origin::OriginId;
use super::reason::{ArcId, EdgeId, Reason};
use super::store::{Conflict, Store};
use hashbrown::HashMap;
use index_vec::IndexVec;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// `enabler` implies `to >= from + weight`.
#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub from: Var,
    pub to: Var,
    pub weight: i64,
    pub enabler: Lit,
}

#[derive(Clone, Copy)]
struct Arc {
    to: Var,
    id: ArcId,
    weight: i64,
}

/// `to >= from + weight` follows from the literals.
pub(crate) struct Path {
    pub to: Var,
    pub weight: i64,
    pub because: Vec<Lit>,
}

#[derive(Default)]
pub(super) struct Differences {
    edges: IndexVec<EdgeId, Edge>,
    origins: IndexVec<EdgeId, OriginId>,
    is_on: IndexVec<EdgeId, bool>,
    /// The edges that are on, oldest first, each with its decision level.
    switched: Vec<(EdgeId, usize)>,
    /// By source: the arcs that are on.
    leaving: Vec<Vec<Arc>>,
    /// By source: the arcs that may yet be switched on, each with its enabler.
    possible: Vec<Vec<(Arc, Lit)>>,
    /// The first event on the trail that has not been passed along the arcs.
    pub head: usize,
}

impl Differences {
    pub fn add_var(&mut self) {
        self.leaving.extend([Vec::new(), Vec::new()]);
        self.possible.extend([Vec::new(), Vec::new()]);
    }

    pub fn add(&mut self, edge: Edge, origin: OriginId, store: &Store) -> EdgeId {
        debug_assert!(edge.from != edge.to && !edge.from.is_negated() && !edge.to.is_negated());
        let id = self.edges.push(edge);
        self.origins.push(origin);
        self.is_on.push(false);
        if !store.is_always(edge.enabler) {
            for id in ArcId::both(id) {
                let Edge { from, to, weight, .. } = self.arc(id);
                self.possible[from.index()].push((Arc { to, id, weight }, edge.enabler));
            }
        }
        id
    }

    pub fn arc(&self, id: ArcId) -> Edge {
        let edge = self.edges[id.edge()];
        if id.is_mirrored() {
            Edge {
                from: -edge.to,
                to: -edge.from,
                ..edge
            }
        } else {
            edge
        }
    }

    pub fn origin(&self, edge: EdgeId) -> OriginId {
        self.origins[edge]
    }

    pub fn count(&self) -> usize {
        self.edges.len()
    }

    pub fn enabler(&self, edge: EdgeId) -> Lit {
        self.edges[edge].enabler
    }

    /// Switches an edge on. The bounds must be at a fixed point.
    pub fn switch_on(&mut self, edge: EdgeId, store: &mut Store) -> Result<(), Conflict> {
        debug_assert!(store.is_true(self.enabler(edge)) && self.head == store.trail.len());
        if self.is_on[edge] {
            return Ok(());
        }
        self.is_on[edge] = true;
        self.switched.push((edge, store.level()));
        for id in ArcId::both(edge) {
            let Edge { from, to, weight, .. } = self.arc(id);
            self.leaving[from.index()].push(Arc { to, id, weight });
        }
        for id in ArcId::both(edge) {
            let Edge { from, to, weight, .. } = self.arc(id);
            store.set(to.at_least(store.lower(from) + weight), Reason::Arc(id))?;
            self.propagate(store, Some(from))?;
        }
        Ok(())
    }

    /// Passes new bounds along the arcs. A rise of `source`, where they all came from, is a cycle.
    #[inline]
    pub fn propagate(&mut self, store: &mut Store, source: Option<Var>) -> Result<(), Conflict> {
        while let Some(&event) = store.trail.get(self.head) {
            self.head += 1;
            if store.lower(event.var) > event.new {
                continue;
            }
            store.spend(self.leaving[event.var.index()].len() / 2);
            for arc in &self.leaving[event.var.index()] {
                let lit = arc.to.at_least(event.new + arc.weight);
                if !store.is_true(lit) {
                    if source == Some(arc.to) {
                        store.author = self.origins[arc.id.edge()];
                        return store.fail(self.cycle_closed_by(arc.id, store));
                    }
                    store.set(lit, Reason::Arc(arc.id))?;
                }
            }
        }
        Ok(())
    }

    fn cycle_closed_by(&self, last: ArcId, store: &Store) -> Vec<Lit> {
        let mut arc = self.arc(last);
        let source = arc.to;
        let mut enablers = vec![arc.enabler];
        while arc.from != source
            && let Reason::Arc(id) = store.latest_event(arc.from).reason
        {
            arc = self.arc(id);
            enablers.push(arc.enabler);
        }
        enablers
    }

    /// Switches off for good, or until a backjump, each arc from `var` that the bounds leave no
    /// room for.
    pub fn rule_out(&mut self, var: Var, store: &mut Store) -> Result<(), Conflict> {
        if store.level() == 0 {
            self.possible[var.index()].retain(|&(_, enabler)| store.is_open(enabler));
        }
        let lower = store.lower(var);
        store.spend(self.possible[var.index()].len() / 2);
        for &(arc, enabler) in &self.possible[var.index()] {
            let upper = store.upper(arc.to);
            if lower + arc.weight > upper && store.is_open(enabler) {
                store.author = self.origins[arc.id.edge()];
                store.imply(!enabler, &[var.at_least(upper - arc.weight + 1), arc.to.at_most(upper)])?;
            }
        }
        Ok(())
    }

    pub fn has_possible(&self, var: Var) -> bool {
        !self.possible[var.index()].is_empty()
    }

    pub fn undo_to(&mut self, level: usize, store: &Store) {
        while let Some((edge, _)) = self.switched.pop_if(|switched| switched.1 > level) {
            self.is_on[edge] = false;
            for id in ArcId::both(edge) {
                let from = self.arc(id).from;
                let newest = self.leaving[from.index()].pop();
                debug_assert!(newest.is_some_and(|arc| arc.id.edge() == edge));
            }
        }
        self.head = self.head.min(store.trail.len());
    }

    /// The longest paths from `source` to the sorted variables in `ends` that pass through none of
    /// them.
    pub fn longest_paths(&self, source: Var, ends: &[Var], store: &Store) -> Vec<Path> {
        // The lower bounds meet every arc, so an arc's slack at them is a length that Dijkstra's
        // algorithm can use.
        let mut best: HashMap<Var, (i64, Option<ArcId>)> = HashMap::from([(source, (0, None))]);
        let mut open = BinaryHeap::from([Reverse((0, source))]);
        let mut paths = Vec::new();
        while let Some(Reverse((slack, var))) = open.pop() {
            if slack > best[&var].0 {
                continue;
            }
            if var != source && ends.binary_search(&var).is_ok() {
                let back = |var: Var| best[&var].1.map(|id| self.arc(id));
                let because = std::iter::successors(back(var), |arc| back(arc.from))
                    .map(|arc| arc.enabler)
                    .collect();
                paths.push(Path {
                    to: var,
                    weight: store.lower(var) - store.lower(source) - slack,
                    because,
                });
                continue;
            }
            for arc in &self.leaving[var.index()] {
                let slack = slack + store.lower(arc.to) - store.lower(var) - arc.weight;
                let binds = slack < store.upper(source) - store.lower(source);
                if binds && best.get(&arc.to).is_none_or(|known| slack < known.0) {
                    best.insert(arc.to, (slack, Some(arc.id)));
                    open.push(Reverse((slack, arc.to)));
                }
            }
        }
        paths
    }
}
