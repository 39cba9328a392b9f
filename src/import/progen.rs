//! The projects of ProGen/max: time lags between starts, with renewable resources or with inventories.

use super::numbers::{AMOUNT, Numbers};
use super::project::{Activity, Mode, Project, Stock};
use crate::syntax::source::{InputError, Source};
use crate::time::Range;

/// The activity's own number, and its one mode.
fn head(numbers: &mut Numbers, number: usize) -> Result<(), InputError> {
    numbers.activity(number)?;
    let what = "one mode, since multi-mode projects with time lags (MRCPSP/max) are not read";
    numbers.next(what, Range::point(1)).map(drop)
}

pub(super) fn read(source: &Source) -> Result<Project, InputError> {
    let mut numbers = Numbers::new(source);
    let header = numbers.words_on_line();
    if header == 5 {
        let reason = "a fifth number is the deadline of a resource investment or levelling problem, which is not read";
        return Err(numbers.error_ahead(reason));
    }
    let has_inventories = header == 2;
    let count = numbers.count("the number of activities")? + 2;
    let resources = numbers.count("the number of resources")?;
    if !has_inventories {
        let what = "no other kind of resource, since multi-mode projects with time lags (MRCPSP/max) are not read";
        numbers.several(2, what, Range::ZERO)?;
    }
    let mut project = Project::numbered_from(0);
    project.has_source = true;
    for number in 0..count {
        head(&mut numbers, number)?;
        let after = numbers.successors(0, count)?;
        let lags = numbers.several(after.len(), "a time lag", Range::ALL)?;
        project.activities.push(Activity {
            lags: after.into_iter().zip(lags).collect(),
            ..Activity::default()
        });
    }
    for (number, activity) in project.activities.iter_mut().enumerate() {
        head(&mut numbers, number)?;
        activity.modes.push(if has_inventories {
            let changes = numbers.several(resources, "a change of stock", Range::ALL)?;
            Mode {
                changes: changes
                    .into_iter()
                    .map(|change| [(-change).max(0), change.max(0)])
                    .collect(),
                ..Mode::default()
            }
        } else {
            Mode::holding(
                numbers.next("a duration", AMOUNT)?,
                numbers.several(resources, "a demand", AMOUNT)?,
            )
        });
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
    numbers.end("costs and cash flows are not read").map(|()| project)
}
