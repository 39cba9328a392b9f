//! Checks that what a plan file says of itself is what the model, its tokens and its relations imply.

use super::network::Network;
use super::tokens::{Checker, Entry};
use super::{Levels, Violation, broken, require};
use crate::time::{Range, Time};
use hashbrown::HashMap;

impl Checker<'_> {
    pub fn check_claims(&self, levels: &[Levels]) -> Result<(), Violation> {
        let (model, plan) = (self.model, self.plan);
        self.entries
            .iter()
            .try_for_each(|entry| self.check_token_claims(entry))?;
        if let Some(span) = plan.span.filter(|&span| span != model.span_of_time()) {
            return Err(broken(format!("the model spans {}, not {span}", model.span_of_time())));
        }
        for (component, line) in self
            .timelines
            .iter_enumerated()
            .filter_map(|(id, line)| Some((id, (*line)?)))
        {
            require(!line.external || model.is_external(component), || {
                format!("{} is not external", line.component)
            })?;
        }
        let found: HashMap<_, _> = levels.iter().map(|levels| (&levels.component, levels)).collect();
        for (line, levels) in plan
            .resources
            .iter()
            .filter_map(|line| Some((line, found.get(&line.component)?)))
        {
            let Levels {
                component,
                lowest,
                highest,
                ..
            } = levels;
            let agree =
                line.lowest.is_none_or(|level| level == *lowest) && line.highest.is_none_or(|level| level == *highest);
            require(agree, || {
                format!("the level of {component} ranges from {lowest} to {highest}, not as given")
            })?;
        }
        let makespan = self.makespan();
        require(makespan == plan.makespan, || {
            format!("the makespan is {makespan}, not {}", plan.makespan)
        })?;
        self.check_makespan_is_safe(makespan)?;
        if let Some(claimed) = plan.worst_case_makespan {
            let least = self.makespan_at_longest_durations().max(makespan);
            require(least <= claimed, || {
                format!("the worst-case makespan is at least {least}, not {claimed}")
            })?;
        }
        require(plan.lower_bound <= makespan, || {
            format!("the lower bound {} is above the makespan", plan.lower_bound)
        })
    }

    fn check_token_claims(&self, entry: &Entry) -> Result<(), Violation> {
        let id = &entry.token.id;
        for (what, (from, to, claimed)) in entry.claimed() {
            let span = self.span_of(entry, from, to);
            require(span == claimed, || {
                format!("the {what} of {id} is given as {claimed}, but the plan implies {span}")
            })?;
        }
        require(!entry.token.fact || entry.is_fact, || format!("{id} is not a fact"))?;
        match (entry.token.contingent, self.contingent(entry)) {
            (Some(_), None) => Err(broken(format!("{id} is not the world's to end"))),
            (Some(claimed), Some(range)) if claimed != range => Err(broken(format!(
                "the world picks the duration of {id} from {range}, not {claimed}"
            ))),
            _ => Ok(()),
        }
    }

    /// No executive does better when every uncontrollable token takes its longest. Ends at the horizon are left out.
    fn makespan_at_longest_durations(&self) -> Time {
        let longest = |entry: &Entry| Some((entry.start, entry.end, Range::point(self.contingent(entry)?.upper()?)));
        let bounds = self
            .stated
            .iter()
            .map(|stated| stated.0)
            .chain(self.entries.iter().filter_map(longest));
        let network = Network::new(self.network.earliest.len(), bounds);
        let ends = network
            .iter()
            .flat_map(|network| self.counted().map(|entry| network.earliest[entry.end]));
        ends.filter(|&end| end < self.model.horizon)
            .fold(self.model.origin, Time::max)
    }
}
