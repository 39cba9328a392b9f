//! One round of a dispatcher: tries the free tasks that might start soonest, and places the best of them.

use super::dispatch::{Context, Dispatcher, Manner, Round};
use super::guard;
use super::queue::Entry;
use super::supplies::{self, Readiness};
use crate::sketch::{Cost, Failure, Job, Record, Sketch, Step, Wish};
use crate::time::{INFINITY, Time};
use std::cmp::Ordering;

/// For how many of a round's tasks supplies are tried.
const MOST_SUPPLIED: usize = 3;
/// After this many of a round's tasks have led to deadlocks, a step is taken that is known not to.
const MOST_UNSAFE: usize = 6;
/// After no earlier place was found for a supply, this many steps pass before another look.
const PAUSE_AFTER_NO_PLACE: usize = 4;

/// A task that has been tried in this round.
pub(super) struct Candidate {
    entry: Entry,
    /// When it could start if its wish were granted at once.
    hope: Time,
    wish: Option<Wish>,
    /// The steps that place it, if there are any.
    steps: Vec<Record>,
    handicap: Time,
}

impl Candidate {
    fn start(&self) -> Option<Time> {
        self.steps.last().map(|record| record.start)
    }
}

impl Dispatcher {
    /// Places the free task that can start soonest, if that is before `limit`.
    pub(super) fn dispatch(&mut self, context: &mut Context, limit: Time, readiness: Readiness) -> Round {
        let mut candidates = Vec::new();
        let round = loop {
            let known = candidates.len();
            let mut round = self.try_tasks(context, limit, &mut candidates);
            if round.is_none() {
                round = self.try_supplies(context, limit, readiness, &mut candidates[known..]);
            }
            // More tasks are tried only while nothing at all can be placed.
            let can_start = |candidate: &Candidate| candidate.start().is_some_and(|start| start < limit);
            match round {
                Some(round) => break round,
                None if candidates.len() > known && !candidates[known..].iter().any(can_start) => {}
                None => break self.take_best(context, limit, &mut candidates),
            }
        };
        for candidate in candidates {
            self.queue.put_back(context.sketch, candidate.entry, candidate.hope);
        }
        round
    }

    /// Tries the tasks that might start soonest, without new supplies. Ends the round if one is at a dead end.
    fn try_tasks(&mut self, context: &mut Context, limit: Time, candidates: &mut Vec<Candidate>) -> Option<Round> {
        let from = context.sketch.len();
        let now = context.sketch.records().last().map_or(-INFINITY, |record| record.start);
        let by_deadline = self.queue.is_by_deadline();
        let Manner {
            breadth,
            noise,
            patience,
            ..
        } = self.manner;
        let mut soonest = limit;
        for heap in [1, 0] {
            let mut tried = 0;
            while let Some(entry) = self.queue.pop_if(heap, |entry| {
                let may_be_sooner = by_deadline || (entry.key < soonest + noise && (noise > 0 || soonest > now));
                may_be_sooner && (tried < breadth || !entry.is_tried)
            }) {
                if !context.meter.charge(context.sketch) {
                    return Some(Round::Stuck);
                }
                tried += usize::from(entry.is_tried);
                let step = Step::free(Job::Task(entry.task));
                let outcome = context.sketch.place(step, Cost::UNBOUNDED).map(|record| record.start);
                let wish = supplies::distinct_wishes(context.sketch).first().copied();
                let steps = supplies::take_back(context.sketch, from);
                if outcome.is_err() {
                    self.stuck.insert(entry.task, context.sketch.lacking());
                }
                if outcome == Err(Failure::Clash) && wish.is_none() {
                    return Some(self.rescue(context, entry, candidates));
                }
                let hope = outcome
                    .into_iter()
                    .chain(wish.map(|wish| wish.start))
                    .min()
                    .unwrap_or(now);
                soonest = soonest.min(outcome.unwrap_or(limit));
                let handicap = context.rng.i64(0..=noise)
                    + if context.sketch.is_owed(entry.task) {
                        0
                    } else {
                        patience
                    };
                candidates.push(Candidate {
                    entry,
                    hope,
                    wish,
                    steps,
                    handicap,
                });
            }
        }
        None
    }

    /// Tries supplies for the tasks that they might make the soonest. Ends the round if one goes in further back.
    fn try_supplies(
        &mut self,
        context: &mut Context,
        limit: Time,
        readiness: Readiness,
        candidates: &mut [Candidate],
    ) -> Option<Round> {
        let sketch = &mut *context.sketch;
        let from = sketch.len();
        candidates.sort_by_key(|candidate| (candidate.hope + candidate.handicap, candidate.entry.deadline));
        let mut soonest = limit;
        let mut supplied = 0;
        for candidate in candidates {
            let is_worth_it =
                candidate.hope + candidate.handicap < soonest && (supplied < MOST_SUPPLIED || soonest == limit);
            // One that would be overdue by then is at a dead end unless a supply helps.
            let is_last_chance = candidate.steps.is_empty() && candidate.entry.deadline < soonest;
            if let Some(wish) = candidate.wish.filter(|_| is_worth_it || is_last_chance) {
                if !context.meter.charge(sketch) {
                    return Some(Round::Stuck);
                }
                supplied += 1;
                let step = Step::free(Job::Task(candidate.entry.task));
                if supplies::place(sketch, step, readiness).is_ok() {
                    candidate.steps = supplies::take_back(sketch, from);
                }
                let start = candidate.start().unwrap_or(INFINITY);
                let may_look = self.next_look.get(&wish.pool).is_none_or(|&next| next <= from);
                if start > wish.cost && may_look && !supplies::is_in_time(sketch, wish) {
                    if let Some(place) = supplies::insert_earlier(sketch, step, wish, start, self.manner.look_back) {
                        self.untouched = self.untouched.min(place);
                        return Some(Round::Changed);
                    }
                    self.next_look.insert(wish.pool, from + PAUSE_AFTER_NO_PLACE);
                }
            }
            soonest = soonest.min(candidate.start().map_or(limit, |start| start + candidate.handicap));
        }
        None
    }

    /// Takes the steps of the best candidate that the guard admits, and takes that candidate off the list.
    fn take_best(&mut self, context: &mut Context, limit: Time, candidates: &mut Vec<Candidate>) -> Round {
        let sketch = &mut *context.sketch;
        let from = sketch.len();
        let rank = |candidate: &Candidate| {
            let last = candidate.steps.last().filter(|last| last.start < limit)?;
            Some((last.start + candidate.handicap, candidate.entry.deadline, last.cost))
        };
        let mut ranked: Vec<_> = candidates
            .iter()
            .enumerate()
            .filter_map(|(at, of)| Some((rank(of)?, at)))
            .collect();
        ranked.sort_unstable_by(|a, b| a.partial_cmp(b).unwrap_or(Ordering::Equal));
        if let Some(&((start, ..), _)) = ranked.first() {
            let is_overdue = |candidate: &Candidate| candidate.steps.is_empty() && candidate.entry.deadline < start;
            if let Some(at) = candidates.iter().position(is_overdue) {
                let entry = candidates.swap_remove(at).entry;
                return self.rescue(context, entry, candidates);
            }
        }
        // Where nothing is safe to take, the best is as good as any.
        let safe_step = sketch
            .defers_what_cannot_wait()
            .then(|| guard::way_to_finish(sketch))
            .flatten();
        let mut unsafe_steps = 0;
        let mut has_postponed = false;
        for (_, at) in ranked {
            let candidate = &mut candidates[at];
            let task = candidate.entry.task;
            supplies::repeat(sketch, &candidate.steps);
            if safe_step.is_some() && guard::way_to_finish(sketch).is_none() {
                sketch.truncate(from);
                unsafe_steps += 1;
                if unsafe_steps < MOST_UNSAFE {
                    continue;
                }
                break;
            }
            if self.guard.admits(sketch, Some(task)) {
                self.stuck.remove(&task);
                self.queue.retire(sketch, candidates.swap_remove(at).entry);
                self.enqueue(sketch, sketch.released_since(from).iter().copied());
                return Round::Changed;
            }
            sketch.truncate(from);
            // What stands in the way of a guarded task waits until that one has begun.
            let turn = self
                .guarded_steps(sketch)
                .last()
                .map_or(-INFINITY, |record| record.start);
            if self.queue.is_by_deadline() || candidate.hope > turn || candidate.entry.key > turn {
                has_postponed = false;
                break;
            }
            candidate.hope = turn + 1;
            has_postponed = true;
        }
        if has_postponed {
            return Round::Changed;
        }
        let mut steps = self.guarded_steps(sketch);
        if steps.is_empty() && unsafe_steps > 0 {
            steps.extend(safe_step.flatten());
        }
        let Some(last) = steps.last().filter(|last| last.start < limit) else {
            return Round::Idle;
        };
        supplies::repeat(sketch, &steps);
        self.guard.release(last.step.task());
        self.requeue(sketch, from, candidates);
        Round::Changed
    }

    /// The steps that place the first guarded task.
    fn guarded_steps(&self, sketch: &mut Sketch) -> Vec<Record> {
        let from = sketch.len();
        let first = self.guard.first().filter(|&task| sketch.is_ready(task));
        let _ = first.map(|task| supplies::place(sketch, Step::free(Job::Task(task)), Readiness::OnFailure));
        supplies::take_back(sketch, from)
    }
}
