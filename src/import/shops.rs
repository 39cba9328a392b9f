//! Job shops: each job is a chain of operations, and each operation holds one machine.

use super::numbers::{AMOUNT, Numbers};
use super::project::{Activity, Mode, Project};
use crate::syntax::source::{InputError, Source};
use crate::time::Range;

const MORE: &str = "set-up times, due dates and further instances are not read";
const TAILLARD: &str = "Taillard's format, with the times and the machines in two tables, is not read; \
                        give a line of `machine duration` pairs for each job";

struct Shop<'a> {
    numbers: Numbers<'a>,
    machines: usize,
    /// Each mode holds the machine as the file numbers it, which may be from 0 or from 1.
    project: Project,
    /// Whether machine 0 has been named, and the one whose number is their count.
    has_seen: [bool; 2],
}

impl<'a> Shop<'a> {
    /// Reads the counts, and returns that of the jobs.
    fn open(source: &'a Source, most_words: usize) -> Result<(Self, usize), InputError> {
        let mut numbers = Numbers::new(source);
        // The OR-Library puts a title above each instance.
        numbers.skip_headings();
        let header = numbers.words_on_line();
        if header == 6 {
            return Err(numbers.error_ahead(TAILLARD));
        }
        if header > most_words {
            let reason =
                "expected the counts of jobs and machines on a line of their own; a flexible job shop is a .fjs";
            return Err(numbers.error_ahead(reason));
        }
        let jobs = numbers.count("the number of jobs")?;
        let machines = numbers.count("the number of machines")?;
        if machines == 0 {
            return Err(numbers.error("a shop needs at least one machine"));
        }
        if header == 3 {
            numbers.word("the mean number of machines for an operation")?;
        }
        let shop = Self {
            numbers,
            machines,
            project: Project::numbered_from(1),
            has_seen: [false; 2],
        };
        Ok((shop, jobs))
    }

    fn mode(&mut self) -> Result<Mode, InputError> {
        let [from_zero, from_one] = self.has_seen.map(i64::from);
        let machine = self
            .numbers
            .next("a machine", Range::new(from_one, self.machines as i64 - from_zero))? as usize;
        self.has_seen[0] |= machine == 0;
        self.has_seen[1] |= machine == self.machines;
        Ok(Mode {
            duration: self.numbers.next("a duration", AMOUNT)?,
            demands: vec![(machine, 1)],
            changes: Vec::new(),
        })
    }

    /// `choices` reads or knows how many machines can do the next operation.
    fn add_job(
        &mut self,
        operations: usize,
        choices: impl Fn(&mut Numbers) -> Result<i64, InputError>,
    ) -> Result<(), InputError> {
        for step in 1..=operations {
            let modes = (0..choices(&mut self.numbers)?)
                .map(|_| self.mode())
                .collect::<Result<_, _>>()?;
            let next = (step < operations).then_some(self.project.activities.len() + 1);
            self.project
                .activities
                .push(Activity::before(next.into_iter().collect(), modes));
        }
        Ok(())
    }

    fn close(mut self) -> Result<Project, InputError> {
        self.numbers.end(MORE)?;
        let first = usize::from(!self.has_seen[0]);
        let modes = self
            .project
            .activities
            .iter_mut()
            .flat_map(|activity| &mut activity.modes);
        for (machine, _) in modes.flat_map(|mode| &mut mode.demands) {
            *machine -= first;
        }
        self.project.capacities = vec![1; self.machines];
        Ok(self.project)
    }
}

pub(super) fn read_job_shop(source: &Source) -> Result<Project, InputError> {
    let (mut shop, jobs) = Shop::open(source, 2)?;
    let lines: Vec<_> = shop.numbers.words_by_line().collect();
    let is_table = |words: &usize| *words == shop.machines;
    if jobs > 1 && lines.len() == 2 * jobs && lines.iter().all(is_table) {
        return Err(shop.numbers.error_ahead(TAILLARD));
    }
    // A job usually visits every machine once. Where the lines say otherwise, each is a job; but if only the last one
    // is short, the file has been cut.
    let is_usual = |&words: &usize| words == 2 * shop.machines;
    let goes_by_lines = lines.len() == jobs
        && lines.iter().all(|words| words % 2 == 0)
        && lines
            .split_last()
            .is_some_and(|(&last, others)| last > 2 * shop.machines || !others.iter().all(is_usual));
    for job in 0..jobs {
        let operations = lines
            .get(job)
            .filter(|_| goes_by_lines)
            .map_or(shop.machines, |words| words / 2);
        shop.add_job(operations, |_| Ok(1))?;
    }
    shop.close()
}

pub(super) fn read_flexible_job_shop(source: &Source) -> Result<Project, InputError> {
    let (mut shop, jobs) = Shop::open(source, 3)?;
    for _ in 0..jobs {
        let operations = shop.numbers.count("the number of a job's operations")?;
        shop.add_job(operations, |numbers| {
            numbers.next("the number of an operation's machines", Range::at_least(1))
        })?;
    }
    shop.close()
}
