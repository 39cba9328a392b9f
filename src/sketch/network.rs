//! Times and numbers together: durations that depend on numbers, and room for what the world decides.
//!
//! Where the plan must leave choices to the world, every point has a twin in a second schedule. In the first schedule
//! the world takes its shortest, and in the second its longest. Every constraint holds in both.

use super::numbers::{self, Comparison, Number, Numbers, VarId};
use super::pools::AccountId;
use super::times::{self, Blocked, EdgeId, Instant, Times};
use super::{Caution, Clash};
use crate::model::{Entry, Node};
use crate::time::{Range, Time};

/// How often one constraint may have tokens stretched before it counts as a clash.
const MOST_STRETCHES: usize = 16;

/// What depends on a number's lower bound.
#[derive(Clone, Copy)]
pub(super) enum Dependent {
    /// An edge whose weight is `offset` plus the number.
    Shortest {
        edge: EdgeId,
        var: VarId,
        offset: Time,
    },
    /// An edge whose weight is `offset` less the number.
    Longest {
        edge: EdgeId,
        var: VarId,
        offset: Time,
    },
    Amount(AccountId),
}

/// Which of the durations that a plan leaves a token.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Extreme {
    Shortest,
    Longest,
}

#[derive(Clone, Copy)]
pub(super) struct Mark {
    times: times::Mark,
    numbers: numbers::Mark,
    reweighed: u32,
    reported: u32,
}

pub(super) struct Network {
    pub times: Times,
    pub numbers: Numbers<Dependent>,
    /// `None` if nothing is left to the world.
    caution: Option<Caution>,
    span: Range,
    /// How many of the risen numbers have had their edges reweighed, and how many their amounts reported.
    reweighed: usize,
    reported: usize,
}

/// The same instant in the schedule in which the world takes its longest.
fn twin(instant: Instant) -> Instant {
    if instant.is_constant() {
        instant
    } else {
        Instant {
            point: instant.point + 1,
            ..instant
        }
    }
}

impl Network {
    pub fn new(span: Range, caution: Option<Caution>) -> Self {
        Self {
            times: Times::new(),
            numbers: Numbers::new(),
            caution,
            span,
            reweighed: 0,
            reported: 0,
        }
    }

    pub fn leaves_choices(&self) -> bool {
        self.caution.is_some()
    }

    pub fn add_time(&mut self) -> Instant {
        let instant = self.times.add_point(self.span);
        if self.leaves_choices() {
            self.times.add_point(self.span);
        }
        instant
    }

    /// A time that the world picks from a range.
    pub fn add_observed_time(&mut self, range: Range) -> Instant {
        if range.is_point() {
            Instant::constant(range.lo)
        } else if self.leaves_choices() {
            let instant = self.times.add_point(Range::point(range.lo));
            self.times.add_point(Range::point(range.hi));
            instant
        } else {
            self.times.add_point(range)
        }
    }

    pub fn earliest(&self, instant: Instant) -> Time {
        self.times.earliest(instant)
    }

    pub fn window(&self, instant: Instant) -> Range {
        Range {
            lo: self.times.earliest(instant),
            hi: self.times.latest(instant),
        }
    }

    /// `first <= second`.
    pub fn precede(&mut self, first: Instant, second: Instant) -> Result<(), Clash> {
        self.precede_once(first, second)?;
        if self.leaves_choices() {
            self.precede_once(twin(first), twin(second))?;
        }
        Ok(())
    }

    /// `first <= second`, in the one schedule that the two belong to.
    pub fn precede_once(&mut self, first: Instant, second: Instant) -> Result<(), Clash> {
        self.stretching(|times, _| times.precede(first, second))
    }

    /// `to - from` lies in the range.
    pub fn separate(&mut self, from: Instant, to: Instant, range: Range) -> Result<(), Clash> {
        if let Some(least) = range.lower() {
            self.precede(from + least, to)?;
        }
        if let Some(most) = range.upper() {
            self.precede(to, from + most)?;
        }
        Ok(())
    }

    pub fn confine(&mut self, instant: Instant, range: Range) -> Result<(), Clash> {
        self.separate(Instant::constant(0), instant, range)
    }

    /// Raises an instant to a time that later constraints will imply, so that choices are made knowing it.
    pub fn foresee(&mut self, instant: Instant, time: Time) -> Result<(), Clash> {
        self.precede_once(Instant::constant(time), instant)
    }

    /// Leaves the world every duration in the range.
    pub fn leave_to_world(&mut self, [start, end]: [Instant; 2], range: Range) -> Result<(), Clash> {
        self.precede_once(end, start + range.lo)?;
        let Some(longest) = range.upper() else { return Ok(()) };
        match self.caution {
            Some(Caution::AllAtOnce) => self.precede_once(twin(start) + longest, twin(end)),
            Some(Caution::OneAtATime) => self.precede_once(start + longest, twin(end)),
            None => Ok(()),
        }
    }

    /// A number that the time from start to end is at least, or at most.
    pub fn add_duration(&mut self, times: [Instant; 2], extreme: Extreme, range: Range) -> Result<Number, Clash> {
        let [start, end] = times;
        if start.point == end.point {
            return Ok(Number::Constant(end.offset - start.offset));
        }
        let var = self
            .numbers
            .add_var(range.intersect(Range::new(0, self.span.hi - self.span.lo)));
        if self.numbers.range(Number::Variable(var)).is_empty() {
            return Err(Clash);
        }
        let twins = self.leaves_choices().then(|| times.map(twin));
        for [start, end] in std::iter::once(times).chain(twins) {
            let dependent = match extreme {
                Extreme::Shortest => {
                    let edge = self.times.add_edge(start.point, end.point, Time::MIN / 2, None);
                    Dependent::Shortest {
                        edge,
                        var,
                        offset: start.offset - end.offset,
                    }
                }
                Extreme::Longest => {
                    let edge = self.times.add_edge(end.point, start.point, Time::MIN / 2, Some(var));
                    Dependent::Longest {
                        edge,
                        var,
                        offset: end.offset - start.offset,
                    }
                }
            };
            self.numbers.watch(var, dependent);
            self.reweigh(dependent)?;
        }
        Ok(Number::Variable(var))
    }

    pub fn restrict(&mut self, number: Number, range: Range) -> Result<(), Clash> {
        self.numbers.restrict(number, range)?;
        self.follow_numbers()
    }

    pub fn equate(&mut self, first: Number, second: Number) -> Result<(), Clash> {
        self.numbers.equate(first, second)?;
        self.follow_numbers()
    }

    pub fn add_row(
        &mut self,
        terms: impl IntoIterator<Item = (i64, Number)>,
        comparison: Comparison,
        constant: i128,
    ) -> Result<(), Clash> {
        self.numbers.add_row(terms, comparison, constant)?;
        self.follow_numbers()
    }

    pub fn entry(&mut self, entry: &Entry, argument: impl Fn(Node, usize) -> Number) -> Result<Number, Clash> {
        let value = self.numbers.entry(entry, argument)?;
        self.follow_numbers()?;
        Ok(value)
    }

    pub fn mend_unmet_rows(&mut self) -> Result<(), Clash> {
        self.numbers.mend_unmet_rows()?;
        self.follow_numbers()
    }

    /// The next account whose amount has risen since it was last reported.
    pub fn next_risen_amount(&mut self) -> Option<AccountId> {
        while let Some(&dependent) = self.numbers.risen.get(self.reported) {
            self.reported += 1;
            if let Dependent::Amount(account) = dependent {
                return Some(account);
            }
        }
        None
    }

    /// Brings the edges up to date with the numbers. Longest durations go first, to make room for the shortest.
    fn follow_numbers(&mut self) -> Result<(), Clash> {
        let risen = self.reweighed..self.numbers.risen.len();
        self.reweighed = risen.end;
        for at in risen.clone() {
            if let dependent @ Dependent::Longest { .. } = self.numbers.risen[at] {
                self.reweigh(dependent)?;
            }
        }
        for at in risen {
            if let dependent @ Dependent::Shortest { .. } = self.numbers.risen[at] {
                self.reweigh(dependent)?;
            }
        }
        Ok(())
    }

    fn reweigh(&mut self, dependent: Dependent) -> Result<(), Clash> {
        let (edge, var, sign, offset) = match dependent {
            Dependent::Shortest { edge, var, offset } => (edge, var, 1, offset),
            Dependent::Longest { edge, var, offset } => (edge, var, -1, offset),
            Dependent::Amount(_) => return Ok(()),
        };
        self.stretching(|times, numbers| times.reweigh(edge, offset + sign * numbers.value(Number::Variable(var))))
    }

    /// Changes the times, and lets tokens last longer where their longest durations stand in the way.
    fn stretching(
        &mut self,
        change: impl Fn(&mut Times, &Numbers<Dependent>) -> Result<(), Blocked>,
    ) -> Result<(), Clash> {
        for _ in 0..MOST_STRETCHES {
            let mark = self.times.mark();
            match change(&mut self.times, &self.numbers) {
                Ok(()) => return Ok(()),
                Err(Blocked::Late) => break,
                Err(Blocked::Stretch(var, by)) => {
                    self.times.undo_to(mark);
                    let longest = Number::Variable(var);
                    self.restrict(longest, Range::at_least(self.numbers.value(longest) + by))?;
                }
            }
        }
        Err(Clash)
    }

    pub fn mark(&self) -> Mark {
        Mark {
            times: self.times.mark(),
            numbers: self.numbers.mark(),
            reweighed: self.reweighed as u32,
            reported: self.reported as u32,
        }
    }

    pub fn undo_to(&mut self, mark: Mark) {
        self.times.undo_to(mark.times);
        self.numbers.undo_to(mark.numbers);
        self.reweighed = mark.reweighed as usize;
        self.reported = mark.reported as usize;
    }
}
