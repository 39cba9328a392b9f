//! The projects of PSPLIB and MMLIB: sections under headings, with one mode or several for each job.

use super::numbers::{AMOUNT, Numbers};
use super::project::{Activity, Mode, Project, Stock};
use crate::syntax::source::{InputError, Source};
use crate::time::Range;

const SEVERAL_PROJECTS: &str = "multi-project files are not read; give each project a file of its own";

pub(super) fn read(source: &Source, has_modes: bool) -> Result<Project, InputError> {
    let mut numbers = Numbers::new(source);
    if numbers.find("projects") && numbers.count("the number of projects")? > 1 {
        return Err(numbers.error(SEVERAL_PROJECTS));
    }
    let mut numbers = Numbers::new(source);
    let seek = |numbers: &mut Numbers, heading: &str| {
        let reason = || format!("no line starts with `{heading}`, so this is not a whole PSPLIB file");
        numbers
            .find(heading)
            .then_some(())
            .ok_or_else(|| InputError::new(source.name(), reason()))
    };
    let mut count = |heading: &str| seek(&mut numbers, heading).and_then(|()| numbers.count("a count"));
    let jobs = count("jobs")?;
    let resources = count("- renewable")?;
    let budgets = count("- nonrenewable")?;
    if count("- doubly")? > 0 {
        return Err(numbers.error("doubly constrained resources are not read"));
    }
    if budgets > 0 && !has_modes {
        return Err(numbers.error("only renewable resources are read from a .sm file; a multi-mode project is a .mm"));
    }

    seek(&mut numbers, "PRECEDENCE RELATIONS")?;
    numbers.skip_headings();
    let mut heads = Vec::new();
    for job in 1..=jobs {
        numbers.activity(job)?;
        let modes = if has_modes {
            numbers.next("the number of modes", Range::at_least(1))?
        } else {
            numbers.next("one mode, since a multi-mode project is a .mm", Range::point(1))?
        };
        heads.push((modes, numbers.successors(1, jobs)?));
    }

    seek(&mut numbers, "REQUESTS/DURATIONS")?;
    numbers.skip_headings();
    let mut project = Project::numbered_from(1);
    for (job, (count, successors)) in (1..).zip(heads) {
        numbers.activity(job)?;
        let modes = (1..=count).map(|number| mode(&mut numbers, number, resources, budgets));
        project
            .activities
            .push(Activity::before(successors, modes.collect::<Result<_, _>>()?));
    }

    seek(&mut numbers, "RESOURCE AVAILABILITIES")?;
    numbers.skip_headings();
    project.capacities = numbers.several(resources, "a capacity", AMOUNT)?;
    let budgets = numbers.several(budgets, "a budget", AMOUNT)?;
    project.stocks = budgets.into_iter().map(Stock::opening_at).collect();
    check_end(source, &mut numbers).map(|()| project)
}

fn mode(numbers: &mut Numbers, number: i64, resources: usize, budgets: usize) -> Result<Mode, InputError> {
    numbers.next("the next mode's number", Range::point(number))?;
    let duration = numbers.next("a duration", AMOUNT)?;
    let demands = numbers.several(resources, "a demand", AMOUNT)?;
    let spent = numbers.several(budgets, "a demand", AMOUNT)?;
    Ok(Mode {
        changes: spent.into_iter().map(|amount| [amount, 0]).collect(),
        ..Mode::holding(duration, demands)
    })
}

fn check_end(source: &Source, numbers: &mut Numbers) -> Result<(), InputError> {
    // Where sections are ruled off, the last one is too. Without even a line end, its last number may lack digits.
    if numbers.is_at_last_byte() && source.text().contains("***") {
        return Err(numbers.error("the file is cut short: it ends here, before its closing line of asterisks"));
    }
    if numbers.is_at_number() {
        return Err(
            numbers.error_ahead("there are more availabilities than resources; those that vary in time are not read")
        );
    }
    let headings = ["file with basedata", "projects", "jobs", "PRECEDENCE RELATIONS"];
    if headings.into_iter().any(|heading| numbers.find(heading)) {
        return Err(numbers.error(format!("a second project begins here, and {SEVERAL_PROJECTS}")));
    }
    Ok(())
}
