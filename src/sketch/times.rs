//! The earliest times of a growing set of difference constraints, with undoing.
//!
//! Only earliest times are passed on. A latest time stays on its own point, so adding to the end of a long plan
//! touches nothing before it. That loses no conflict: the constraints have a schedule exactly if the earliest one is
//! within every latest time.
//!
//! Invariant: between calls, and unless the last call failed, the earliest times meet every edge.

use super::numbers::VarId;
use crate::time::{Range, Time};
use index_vec::{IndexVec, define_index_type};
use std::collections::VecDeque;
use std::ops::Add;

define_index_type! {
    pub(super) struct PointId = u32;
    DISABLE_MAX_INDEX_CHECK = true;
}
define_index_type! {
    pub(super) struct EdgeId = u32;
    DISABLE_MAX_INDEX_CHECK = true;
}

/// One push drags along at most this many tokens that could have been stretched instead.
const MOST_DRAGGED: usize = 8;

/// A point plus a constant. Constants, and the ends of tokens of fixed length, need no point of their own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Instant {
    pub point: PointId,
    pub offset: Time,
}

impl Instant {
    const ZERO: PointId = PointId::from_raw_unchecked(0);

    pub const fn constant(time: Time) -> Self {
        Self {
            point: Self::ZERO,
            offset: time,
        }
    }

    pub fn is_constant(self) -> bool {
        self.point == Self::ZERO
    }
}

impl Add<Time> for Instant {
    type Output = Self;

    fn add(self, offset: Time) -> Self {
        Self {
            offset: self.offset + offset,
            ..self
        }
    }
}

struct Point {
    earliest: Time,
    latest: Time,
    first_edge: Option<EdgeId>,
    /// The edge that gave it its earliest time, if one did.
    via: Option<EdgeId>,
    /// The place of the step that started a token here, once that step is over. To push the point is then a delay.
    settled_by: Option<u32>,
    /// What each unit that it rises adds to the fines.
    fine: f64,
}

/// `to >= from + weight`.
struct Edge {
    from: PointId,
    to: PointId,
    weight: Time,
    next: Option<EdgeId>,
    /// For the edge that keeps a token from lasting longer: the number that would let it.
    longest: Option<VarId>,
}

enum Change {
    Earliest(PointId, Time, Option<EdgeId>),
    Latest(PointId, Time),
    Weight(EdgeId, Time),
    Settled(PointId),
}

/// Why a constraint cannot be added.
pub(super) enum Blocked {
    /// There is no schedule.
    Late,
    /// There may be one if this longest duration were greater by this much.
    Stretch(VarId, Time),
}

#[derive(Clone, Copy)]
pub(super) struct Mark {
    points: u32,
    edges: u32,
    changes: u32,
    delay: Time,
    fines: f64,
}

pub(super) struct Times {
    points: IndexVec<PointId, Point>,
    edges: IndexVec<EdgeId, Edge>,
    changes: Vec<Change>,
    queue: VecDeque<(PointId, Time)>,
    /// The sum, over all pushes so far, of the furthest that each moved a settled point.
    pub delay: Time,
    pub fines: f64,
    /// Points visited.
    pub work: u64,
}

impl Times {
    pub fn new() -> Self {
        let mut times = Self {
            points: IndexVec::new(),
            edges: IndexVec::new(),
            changes: Vec::new(),
            queue: VecDeque::new(),
            delay: 0,
            fines: 0.0,
            work: 0,
        };
        times.add_point(Range::ZERO);
        times
    }

    pub fn add_point(&mut self, range: Range) -> Instant {
        let point = self.points.push(Point {
            earliest: range.lo,
            latest: range.hi,
            first_edge: None,
            via: None,
            settled_by: None,
            fine: 0.0,
        });
        Instant { point, offset: 0 }
    }

    /// A point that adds to the fines for each unit that it rises from `due`.
    pub fn add_fined_point(&mut self, due: Time, fine: f64) -> Instant {
        let instant = self.add_point(Range::at_least(due));
        self.points[instant.point].fine = fine;
        instant
    }

    pub fn earliest(&self, instant: Instant) -> Time {
        self.points[instant.point].earliest + instant.offset
    }

    /// The bound on the point itself. What follows the point may ask for an earlier time.
    pub fn latest(&self, instant: Instant) -> Time {
        self.points[instant.point].latest + instant.offset
    }

    /// From now on, pushing this instant counts as a delay.
    pub fn settle(&mut self, instant: Instant, step: usize) {
        let point = &mut self.points[instant.point];
        if point.settled_by.is_none() && !instant.is_constant() {
            point.settled_by = Some(step as u32);
            self.changes.push(Change::Settled(instant.point));
        }
    }

    /// The places of the steps that hold a point back, each by the next, the nearest first.
    pub fn critical_path(&self, point: PointId) -> impl Iterator<Item = usize> {
        let before = |&point: &PointId| Some(self.edges[self.points[point].via?].from);
        // Edges of weight zero may hold each other back in a circle.
        let path = std::iter::successors(Some(point), before).take(self.points.len());
        path.filter_map(|point| Some(self.points[point].settled_by? as usize))
    }

    /// `first <= second`.
    pub fn precede(&mut self, first: Instant, second: Instant) -> Result<(), Blocked> {
        let weight = first.offset - second.offset;
        if first.point == second.point {
            if weight > 0 { Err(Blocked::Late) } else { Ok(()) }
        } else if first.is_constant() {
            self.push(second.point, weight, None)
        } else if second.is_constant() {
            self.cap(first.point, -weight)
        } else {
            let edge = self.add_edge(first.point, second.point, weight, None);
            self.enforce(edge)
        }
    }

    /// Adds an edge without enforcing it.
    pub fn add_edge(&mut self, from: PointId, to: PointId, weight: Time, longest: Option<VarId>) -> EdgeId {
        let next = self.points[from].first_edge;
        let edge = self.edges.push(Edge {
            from,
            to,
            weight,
            next,
            longest,
        });
        self.points[from].first_edge = Some(edge);
        edge
    }

    /// Gives an edge a new weight. A lesser one takes back nothing that the old one pushed.
    pub fn reweigh(&mut self, edge: EdgeId, weight: Time) -> Result<(), Blocked> {
        let old = std::mem::replace(&mut self.edges[edge].weight, weight);
        self.changes.push(Change::Weight(edge, old));
        self.enforce(edge)
    }

    fn enforce(&mut self, id: EdgeId) -> Result<(), Blocked> {
        let edge = &self.edges[id];
        self.push(edge.to, self.points[edge.from].earliest + edge.weight, Some(id))
    }

    fn cap(&mut self, id: PointId, latest: Time) -> Result<(), Blocked> {
        let point = &mut self.points[id];
        if latest < point.earliest {
            return Err(Blocked::Late);
        }
        if latest < point.latest {
            self.changes.push(Change::Latest(id, point.latest));
            point.latest = latest;
        }
        Ok(())
    }

    /// Raises a point and all that follows it. All other edges were met, so a push that comes back to the source of
    /// its first edge has gone round a cycle of positive length (Cesta and Oddi 1996).
    fn push(&mut self, point: PointId, time: Time, first: Option<EdgeId>) -> Result<(), Blocked> {
        if time <= self.points[point].earliest {
            return Ok(());
        }
        let mut push = Push {
            point,
            source: first.map(|edge| self.edges[edge].from),
            dragged: 0,
            delay: 0,
        };
        self.queue.clear();
        self.raise(&mut push, point, time, first)?;
        while let Some((near, time)) = self.queue.pop_front() {
            if time < self.points[near].earliest {
                continue;
            }
            self.work += 1;
            let mut next = self.points[near].first_edge;
            while let Some(id) = next {
                let edge = &self.edges[id];
                next = edge.next;
                if time + edge.weight > self.points[edge.to].earliest {
                    self.raise(&mut push, edge.to, time + edge.weight, Some(id))?;
                }
            }
        }
        self.delay = self.delay.saturating_add(push.delay);
        Ok(())
    }

    fn raise(&mut self, push: &mut Push, id: PointId, time: Time, via: Option<EdgeId>) -> Result<(), Blocked> {
        let point = &self.points[id];
        let rise = time - point.earliest;
        if via.is_some_and(|edge| self.edges[edge].longest.is_some()) {
            push.dragged += 1;
        }
        if push.source == Some(id) || push.dragged > MOST_DRAGGED {
            return Err(self.blame(push, id, via, rise));
        }
        if time > point.latest {
            return Err(self.blame(push, id, via, time - point.latest));
        }
        if point.settled_by.is_some() {
            push.delay = push.delay.max(rise);
        }
        self.fines += point.fine * rise as f64;
        self.changes.push(Change::Earliest(id, point.earliest, point.via));
        self.points[id].earliest = time;
        self.points[id].via = via;
        self.queue.push_back((id, time));
        Ok(())
    }

    /// Looks for the first token that the push dragged along on its way to a point that it moves too far.
    fn blame(&self, push: &Push, mut point: PointId, mut via: Option<EdgeId>, excess: Time) -> Blocked {
        let mut blocked = Blocked::Late;
        while let Some(edge) = via.filter(|_| push.dragged > 0).map(|id| &self.edges[id]) {
            if let Some(longest) = edge.longest {
                blocked = Blocked::Stretch(longest, excess);
            }
            if point == push.point && Some(edge.from) == push.source {
                break;
            }
            point = edge.from;
            via = self.points[point].via;
        }
        blocked
    }

    pub fn mark(&self) -> Mark {
        Mark {
            points: self.points.len() as u32,
            edges: self.edges.len() as u32,
            changes: self.changes.len() as u32,
            delay: self.delay,
            fines: self.fines,
        }
    }

    pub fn undo_to(&mut self, mark: Mark) {
        for change in self.changes.drain(mark.changes as usize..).rev() {
            match change {
                Change::Earliest(point, earliest, via) => {
                    self.points[point].earliest = earliest;
                    self.points[point].via = via;
                }
                Change::Latest(point, latest) => self.points[point].latest = latest,
                Change::Weight(edge, weight) => self.edges[edge].weight = weight,
                Change::Settled(point) => self.points[point].settled_by = None,
            }
        }
        for edge in self.edges.raw.drain(mark.edges as usize..).rev() {
            self.points[edge.from].first_edge = edge.next;
        }
        self.points.truncate(mark.points as usize);
        self.delay = mark.delay;
        self.fines = mark.fines;
    }
}

/// One raise of a point, while it spreads.
struct Push {
    point: PointId,
    source: Option<PointId>,
    dragged: usize,
    delay: Time,
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Sweeps over all edges until nothing moves.
    fn plain_earliest(ranges: &[Range], edges: &[(usize, usize, Time)]) -> Option<Vec<Time>> {
        let mut times: Vec<_> = ranges.iter().map(|range| range.lo).collect();
        while let Some(&(from, to, weight)) = edges.iter().find(|edge| times[edge.0] + edge.2 > times[edge.1]) {
            times[to] = times[from] + weight;
            if times[to] > ranges[to].hi {
                return None;
            }
        }
        Some(times)
    }

    #[test]
    fn earliest_times_agree_with_plain_sweeps_through_additions_and_undoing() {
        let mut refused = 0;
        for seed in 0..200 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let ranges: Vec<_> = (0..7).map(|_| Range::new(rng.i64(0..10), rng.i64(20..60))).collect();
            let mut times = Times::new();
            let points: Vec<_> = ranges.iter().map(|&range| times.add_point(range)).collect();
            let mut edges = Vec::new();
            let mut marks = Vec::new();
            for _ in 0..40 {
                let (from, to, weight) = (rng.usize(..7), rng.usize(..7), rng.i64(-12..12));
                marks.push(times.mark());
                edges.push((from, to, weight));
                let holds = times.precede(points[from] + weight, points[to]).is_ok();
                assert_eq!(holds, plain_earliest(&ranges, &edges).is_some(), "seed {seed}");
                refused += usize::from(!holds);
                if !holds || rng.u8(..4) == 0 {
                    let kept = rng.usize(edges.len().saturating_sub(2)..edges.len());
                    times.undo_to(marks[kept]);
                    marks.truncate(kept);
                    edges.truncate(kept);
                }
                let earliest: Vec<_> = points.iter().map(|&point| times.earliest(point)).collect();
                assert_eq!(Some(earliest), plain_earliest(&ranges, &edges), "seed {seed}");
            }
        }
        assert!(refused > 100);
    }
}
