//! A large plan in a few lines.

use super::bars::{Role, Roles};
use super::groups::grouped;
use crate::plan::{Plan, ResourceUse, Timeline, Token};

/// Groups of timelines, and of resources, that get a line.
const MOST_LINES: usize = 12;

fn counted(count: usize, what: &str) -> String {
    format!("{count} {what}{}", if count == 1 { "" } else { "s" })
}

fn is_goal(token: &&Token) -> bool {
    token.label.is_some() && !token.fact
}

/// How much a plan holds.
pub(super) fn counts(plan: &Plan) -> String {
    let goals = counted(plan.tokens().map(|pair| pair.1).filter(is_goal).count(), "goal");
    let dropped = match plan.dropped().len() {
        0 => String::new(),
        count => format!(" kept and {count} dropped"),
    };
    format!(
        "{goals}{dropped}; {} on {} and {}",
        counted(plan.tokens().count(), "token"),
        counted(plan.timelines.len(), "timeline"),
        counted(plan.resources.len(), "resource")
    )
}

/// The name of each group of planned timelines and of resources, with what it does.
pub(super) fn rows(plan: &Plan) -> Vec<[String; 2]> {
    let roles = Roles::new(plan);
    let length = (plan.makespan - plan.extent().lo).max(1) as f64;
    let work = |lines: &[&Timeline]| {
        let tokens = || lines.iter().flat_map(|line| &line.tokens);
        let asked = || tokens().filter(|token| roles.of(token) >= Role::Target);
        let until_end = |token: &Token| (token.end.lo.min(plan.makespan) - token.start.lo).max(0) as f64;
        let busy = 100.0 * asked().map(until_end).sum::<f64>() / length / lines.len() as f64;
        let goals = tokens().filter(is_goal).count();
        let counts = format!(
            "{}, {} for rules",
            counted(goals, "goal"),
            counted(asked().count() - goals, "token")
        );
        match lines[0].overlapping {
            true => counts,
            false => format!("{counts}; they take {:.0}% of the time to the makespan", busy.abs()),
        }
    };
    let levels = |lines: &[&ResourceUse]| {
        let uses = counted(lines.iter().map(|line| line.tokens.len()).sum(), "token");
        let lowest = lines.iter().filter_map(|line| line.lowest).min();
        match lowest.zip(lines.iter().filter_map(|line| line.highest).max()) {
            Some((lowest, highest)) => format!("{uses}; level {lowest} to {highest}"),
            None => uses,
        }
    };
    let planned = plan.timelines.iter().filter(|line| !line.external).collect();
    let mut rows = described(grouped(planned, |line| &line.component), work);
    rows.extend(described(
        grouped(plan.resources.iter().collect(), |line| &line.component),
        levels,
    ));
    rows
}

fn described<T>(groups: Vec<(String, Vec<T>)>, describe: impl Fn(&[T]) -> String) -> Vec<[String; 2]> {
    let row = |(name, members): &(String, Vec<T>)| match members.len() {
        1 => [name.clone(), describe(members)],
        count => [format!("{name} \u{d7}{count}"), describe(members)],
    };
    let more = groups.len().checked_sub(MOST_LINES).filter(|&more| more > 0);
    let rest = more.map(|more| [format!("and {more} more"), String::new()]);
    groups.iter().take(MOST_LINES).map(row).chain(rest).collect()
}
