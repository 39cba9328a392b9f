//! Projects in Patterson's format, and in ConsProd's, which adds stocks to it.

use super::numbers::{AMOUNT, Numbers};
use super::project::{Activity, Mode, Project, Stock};
use crate::syntax::source::{InputError, Source};

pub(super) fn read(source: &Source) -> Result<Project, InputError> {
    let mut numbers = Numbers::new(source);
    let has_stocks = match numbers.words_on_line() {
        2 => false,
        3 => true,
        _ => {
            return Err(numbers.error_ahead(
                "a Patterson file starts with the counts of activities and resources, and a ConsProd file with that of \
                 stocks too; multi-project files (MPLIB) are not read",
            ));
        }
    };
    let count = numbers.count("the number of activities")?;
    let resources = numbers.count("the number of resources")?;
    let stocks = if has_stocks {
        numbers.count("the number of stocks")?
    } else {
        0
    };
    let mut project = Project::numbered_from(1);
    project.capacities = numbers.several(resources, "a capacity", AMOUNT)?;
    let levels = numbers.several(stocks, "an opening level", AMOUNT)?;
    project.stocks = levels.into_iter().map(Stock::opening_at).collect();
    for at in 0..count {
        let duration = numbers.next("a duration", AMOUNT)?;
        let mut mode = Mode::holding(duration, numbers.several(resources, "a demand", AMOUNT)?);
        let changes = numbers.several(2 * stocks, "an amount of stock", AMOUNT)?;
        // The published files give the two dummy activities figures that the published results ignore.
        if duration > 0 || (at > 0 && at + 1 < count) {
            mode.changes = changes.as_chunks::<2>().0.to_vec();
        }
        project
            .activities
            .push(Activity::before(numbers.successors(1, count)?, vec![mode]));
    }
    numbers
        .end("alternative subgraphs, skills and further projects are not read")
        .map(|()| project)
}
