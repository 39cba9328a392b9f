//! The three file formats.

use super::numbers::Numbers;
use super::project::{Activity, Project, Stock};
use crate::syntax::source::{InputError, Source};
use crate::time::Range;

const AMOUNT: Range = Range::NOT_NEGATIVE;

/// The activity's own number, and its one mode.
fn head(numbers: &mut Numbers, number: usize) -> Result<(), InputError> {
    numbers.next("the next activity's number", Range::point(number as i64))?;
    numbers
        .next("one mode, since only single-mode projects are read", Range::point(1))
        .map(drop)
}

/// A count and that many of the `activities`, which the file numbers from `first`.
fn successors(numbers: &mut Numbers, first: usize, activities: usize) -> Result<Vec<usize>, InputError> {
    let count = numbers.count("the number of successors")?;
    let listed = numbers.several(
        count,
        "a successor",
        Range::new(first as i64, (first + activities) as i64 - 1),
    )?;
    Ok(listed.into_iter().map(|number| number as usize - first).collect())
}

pub(super) fn read_sm(source: &Source) -> Result<Project, InputError> {
    let mut numbers = Numbers::new(source);
    let mut counts = [0; 4];
    for (count, heading) in counts
        .iter_mut()
        .zip(["jobs", "- renewable", "- nonrenewable", "- doubly"])
    {
        numbers.seek(heading)?;
        *count = numbers.count("a count")?;
    }
    let [jobs, resources, 0, 0] = counts else {
        return Err(numbers.error("only renewable resources are read"));
    };
    let mut project = Project {
        first_number: 1,
        ..Project::default()
    };
    let mut after = Vec::new();
    numbers.seek("PRECEDENCE RELATIONS")?;
    numbers.skip_headings();
    for job in 1..=jobs {
        head(&mut numbers, job)?;
        after.push(successors(&mut numbers, 1, jobs)?);
    }
    numbers.seek("REQUESTS/DURATIONS")?;
    numbers.skip_headings();
    for (job, after) in (1..).zip(after) {
        head(&mut numbers, job)?;
        let (duration, demands) = (
            numbers.next("a duration", AMOUNT)?,
            numbers.several(resources, "a demand", AMOUNT)?,
        );
        project.activities.push(Activity {
            duration,
            demands,
            changes: Vec::new(),
            lags: after.iter().map(|&next| (next, duration)).collect(),
        });
    }
    numbers.seek("RESOURCEAVAILABILITIES")?;
    numbers.skip_headings();
    project.capacities = numbers.several(resources, "a capacity", AMOUNT)?;
    Ok(project)
}

pub(super) fn read_sch(source: &Source) -> Result<Project, InputError> {
    let (mut numbers, mut project) = (Numbers::new(source), Project::default());
    let header = numbers.words_on_line();
    let (count, resources) = (
        numbers.count("the number of activities")? + 2,
        numbers.count("the number of resources")?,
    );
    let has_inventories = header == 2;
    if !has_inventories {
        numbers.several(2, "no other kind of resource", Range::ZERO)?;
    }
    for number in 0..count {
        head(&mut numbers, number)?;
        let after = successors(&mut numbers, 0, count)?;
        let lags = numbers.several(after.len(), "a time lag", Range::ALL)?;
        project.activities.push(Activity {
            lags: after.into_iter().zip(lags).collect(),
            ..Activity::default()
        });
    }
    for (number, activity) in project.activities.iter_mut().enumerate() {
        head(&mut numbers, number)?;
        if has_inventories {
            let changes = numbers.several(resources, "a change of stock", Range::ALL)?;
            activity.changes = changes
                .into_iter()
                .map(|change| [(-change).max(0), change.max(0)])
                .collect();
        } else {
            (activity.duration, activity.demands) = (
                numbers.next("a duration", AMOUNT)?,
                numbers.several(resources, "a demand", AMOUNT)?,
            );
        }
    }
    if has_inventories {
        for least in numbers.several(resources, "a least level", Range::ALL)? {
            project.stocks.push(Stock {
                initial: 0,
                least,
                greatest: Some(numbers.next("a greatest level", Range::at_least(least))?),
            });
        }
    } else {
        project.capacities = numbers.several(resources, "a capacity", AMOUNT)?;
    }
    numbers.end().map(|()| project)
}

pub(super) fn read_rcp(source: &Source) -> Result<Project, InputError> {
    let (mut numbers, mut project) = (
        Numbers::new(source),
        Project {
            first_number: 1,
            ..Project::default()
        },
    );
    if numbers.words_on_line() != 3 {
        return Err(
            numbers.error("a ConsProd file starts with three counts: activities, renewable resources and stocks")
        );
    }
    let (count, resources, stocks) = (
        numbers.count("a count")?,
        numbers.count("a count")?,
        numbers.count("a count")?,
    );
    project.capacities = numbers.several(resources, "a capacity", AMOUNT)?;
    project.stocks = numbers
        .several(stocks, "an opening level", AMOUNT)?
        .into_iter()
        .map(|initial| Stock {
            initial,
            least: 0,
            greatest: None,
        })
        .collect();
    for at in 0..count {
        let (duration, demands) = (
            numbers.next("a duration", AMOUNT)?,
            numbers.several(resources, "a demand", AMOUNT)?,
        );
        let mut changes = numbers
            .several(2 * stocks, "an amount of stock", AMOUNT)?
            .as_chunks::<2>()
            .0
            .to_vec();
        // The published files give the two dummy activities figures that the published results ignore.
        changes.retain(|_| duration > 0 || (at > 0 && at + 1 < count));
        let lags = successors(&mut numbers, 1, count)?
            .into_iter()
            .map(|next| (next, duration))
            .collect();
        project.activities.push(Activity {
            duration,
            demands,
            changes,
            lags,
        });
    }
    numbers.end().map(|()| project)
}
