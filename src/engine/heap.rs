//! A binary heap of small numbers whose scores can rise while they are in it.
//!
//! Invariants: no member scores more than its parent, and `position` is the inverse of `members`.

/// The position of a number that is not in the heap.
const OUTSIDE: u32 = u32::MAX;

#[derive(Default)]
pub(super) struct Heap {
    members: Vec<u32>,
    // These two are by number. A number keeps its score while it is outside.
    score: Vec<f64>,
    position: Vec<u32>,
}

impl Heap {
    /// Adds to a number's score, and puts it in the heap.
    #[inline]
    pub fn raise(&mut self, number: u32, gain: f64) {
        debug_assert!(gain >= 0.0);
        let index = number as usize;
        if self.score.len() <= index {
            self.score.resize(index + 1, 0.0);
            self.position.resize(index + 1, OUTSIDE);
        }
        self.score[index] += gain;
        self.insert(number);
    }

    /// Multiplies all scores, which keeps their order.
    pub fn scale(&mut self, factor: f64) {
        for score in &mut self.score {
            *score *= factor;
        }
    }

    /// Puts back a number that has been raised before, or moves it up to where its score belongs.
    pub fn insert(&mut self, number: u32) {
        let mut at = self.position[number as usize] as usize;
        if at == OUTSIDE as usize {
            at = self.members.len();
            self.members.push(number);
        }
        let score = self.score[number as usize];
        while at > 0 {
            let parent = (at - 1) / 2;
            if self.score_at(parent) >= score {
                break;
            }
            self.place(self.members[parent], at);
            at = parent;
        }
        self.place(number, at);
    }

    /// Takes out the number with the highest score.
    pub fn pop(&mut self) -> Option<u32> {
        let top = *self.members.first()?;
        let last = self.members.pop()?;
        if top != last {
            self.sink_from_top(last);
        }
        self.position[top as usize] = OUTSIDE;
        Some(top)
    }

    fn sink_from_top(&mut self, number: u32) {
        let score = self.score[number as usize];
        let mut at = 0;
        while 2 * at + 1 < self.members.len() {
            let left = 2 * at + 1;
            let right = left + 1;
            let right_is_higher = right < self.members.len() && self.score_at(right) > self.score_at(left);
            let child = if right_is_higher { right } else { left };
            if self.score_at(child) <= score {
                break;
            }
            self.place(self.members[child], at);
            at = child;
        }
        self.place(number, at);
    }

    fn score_at(&self, at: usize) -> f64 {
        self.score[self.members[at] as usize]
    }

    fn place(&mut self, number: u32, at: usize) {
        self.members[at] = number;
        self.position[number as usize] = at as u32;
    }
}

#[cfg(test)]
mod tests {
    use super::Heap;

    #[test]
    fn it_pops_what_a_scan_finds_highest() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut heap = Heap::default();
        let mut scores = [0.0; 40];
        let mut inside = [false; 40];
        for _ in 0..5000 {
            if rng.u8(..3) > 0 {
                let number = rng.usize(..40);
                let gain = rng.f64();
                heap.raise(number as u32, gain);
                scores[number] += gain;
                inside[number] = true;
                continue;
            }
            let members = (0..40).filter(|&number| inside[number]);
            let highest = members.max_by(|&a, &b| f64::total_cmp(&scores[a], &scores[b]));
            assert_eq!(heap.pop().map(|number| number as usize), highest);
            if let Some(number) = highest {
                inside[number] = false;
            }
        }
    }
}
