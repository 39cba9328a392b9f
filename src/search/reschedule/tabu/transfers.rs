//! Takes a job to another machine, and puts it where the longest path through it is least (Mastrolilli and Gambardella 2000).

use super::{Rank, Tabu};
use crate::search::reschedule::project::{JobId, Mode};
use crate::time::Time;
use fastrand::Rng;

#[derive(Clone, Copy)]
pub(super) struct Transfer {
    pub job: JobId,
    machine: usize,
    place: usize,
}

impl Tabu {
    /// The best transfer of a critical job that has not just had one, or that would set a record.
    pub(super) fn choose_transfer(&mut self, rng: &mut Rng) -> Option<(Rank, Transfer)> {
        let mut chosen: Option<(Rank, Transfer)> = None;
        for &job in &self.movable {
            self.work += 6 * self.project.jobs[job].modes.len() as u64;
            for mode in self.other_modes(job) {
                let (estimate, transfer) = self.best_transfer(job, mode);
                let rank = (estimate, rng.u32(..));
                let is_allowed = self.settled[job] <= self.moves || estimate < self.record.0;
                if is_allowed && chosen.is_none_or(|chosen| rank < chosen.0) {
                    chosen = Some((rank, transfer));
                }
            }
        }
        chosen
    }

    pub(super) fn any_transfer(&self, rng: &mut Rng) -> Option<Transfer> {
        let &job = rng.choice(&self.movable)?;
        let mode = rng.choice(self.other_modes(job).collect::<Vec<_>>())?;
        Some(self.best_transfer(job, mode).1)
    }

    fn other_modes(&self, job: JobId) -> impl Iterator<Item = Mode> {
        let job = &self.project.jobs[job];
        job.modes
            .iter()
            .copied()
            .filter(|mode| mode.machine != job.demands[0].0)
    }

    /// With the longest path through the job, if nothing else changed.
    fn best_transfer(&self, job: JobId, Mode { machine, length }: Mode) -> (Time, Transfer) {
        let order = &self.orders[machine];
        let head = self.own_head(job);
        let rest = self.own_tail(job) - self.project.jobs[job].length;
        // What is over by its head may have to precede it, and what has a tail within its rest may have to follow.
        let over = order.partition_point(|&other| self.end(other) <= head);
        let longer = order.partition_point(|&other| self.tails[other] > rest);
        let path = |place: usize| {
            let start = place.checked_sub(1).map_or(head, |at| head.max(self.end(order[at])));
            start + length + order.get(place).map_or(rest, |&next| rest.max(self.tails[next]))
        };
        let places = over.min(longer)..=over.max(longer);
        let place = places.min_by_key(|&place| path(place)).unwrap_or(over);
        (path(place), Transfer { job, machine, place })
    }

    /// Makes a transfer, unless it closes a cycle.
    pub(super) fn try_transfer(&mut self, transfer: Transfer) {
        let Some((machine, place)) = self.places[transfer.job] else {
            return;
        };
        self.transfer(transfer);
        if !self.evaluate() {
            self.transfer(Transfer {
                machine,
                place,
                ..transfer
            });
            self.evaluate();
        }
    }

    fn transfer(&mut self, Transfer { job, machine, place }: Transfer) {
        let Some(old) = self.places[job] else { return };
        self.orders[old.0].remove(old.1);
        self.orders[machine].insert(place, job);
        self.project.assign(job, machine);
        for (machine, first) in [old, (machine, place)] {
            for (at, &id) in self.orders[machine].iter().enumerate().skip(first) {
                self.places[id] = Some((machine, at));
            }
        }
    }
}
