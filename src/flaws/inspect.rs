//! Runs the resolvers over the partial plan, the cheap ones first, until one finds something.

use super::extract::Extract;
use super::peak::{CriticalSet, Step};
use super::{FlawId, PartialPlan};
use crate::engine::Lit;
use crate::flexible::{self, Draft, Network, Peak};
use crate::objective::{Objective, Solution};
use crate::options::{Resolver, Search};

pub(crate) enum Finding {
    /// Flaws to choose one from.
    Choose(Vec<FlawId>),
    /// Flaws that have little to do with each other, to be mended in turn. If there are none, a clause was added.
    MendAll(Vec<FlawId>),
    /// Peaks whose amounts cannot all be made to fit, in time order.
    Fit(Vec<FlawId>),
    /// Bounds to try, in turn.
    Decide(Vec<Lit>),
    /// No flaw is left.
    Complete(Solution),
}

impl PartialPlan<'_> {
    /// Whether to look for one safe schedule and make it flexible afterwards, rather than mend the flexible plan.
    pub(super) fn schedules_first(&self) -> bool {
        self.options.search == Search::Learning && self.options.resolvers.contains(&Resolver::Schedule)
    }

    /// Propagation must be at its fixed point. With `all`, every collision of neighbours is listed, not only the first.
    pub fn inspect(&mut self, all: bool) -> Finding {
        if self.engine.level() == 0 {
            self.structural
                .retain(|&flaw| !self.flaws[flaw].is_settled(&self.engine));
        }
        let mut found: Vec<_> = self
            .structural
            .iter()
            .copied()
            .filter(|&flaw| self.flaws[flaw].is_open(&self.engine))
            .collect();
        self.find_collisions(all, &mut found);
        if let Some(decision) = self.find_sure_peaks(&mut found) {
            return Finding::Decide(vec![decision]);
        } else if !found.is_empty() {
            return Finding::Choose(found);
        }
        let (mut sequences, mut is_settled) = (Vec::new(), true);
        for component in self.model.components.indices() {
            match self.is_chained(component).then(|| self.sequence(component)) {
                Some(Ok(line)) => sequences.push((component, line)),
                Some(Err(open)) => (is_settled, _) = (false, found.extend(open)),
                None => {}
            }
        }
        for (component, line) in sequences.iter().filter(|_| is_settled).collect::<Vec<_>>() {
            self.gaps_of(*component, line)
                .into_iter()
                .for_each(|gap| is_settled &= self.check_gap(gap, &mut found));
        }
        if !is_settled || !self.engine.is_at_fixed_point() {
            return Finding::MendAll(found);
        } else if let Some(finding) = self.settle_amounts() {
            return finding;
        }
        let peak = |&limit: &_| self.first_peak(limit, |step| self.value(self.amount(step.slot)));
        let peaks: Vec<_> = self
            .peaks
            .limits
            .iter()
            .filter(|_| self.schedules_first())
            .filter_map(peak)
            .collect();
        if !peaks.is_empty() {
            return Finding::Choose(peaks.into_iter().map(|peak| self.peak_flaw(peak.1)).collect());
        }
        self.make_flexible(self.extract(&sequences))
    }

    /// Lists the peaks of the earliest schedule that no amounts can mend, or a time to fix at the first of them.
    fn find_sure_peaks(&mut self, found: &mut Vec<FlawId>) -> Option<Lit> {
        let at_best = |step: &Step| {
            let (amount, counts_least) = (
                self.amount(step.slot),
                step.harmful || self.is_discrete(self.slots[step.slot].state.component),
            );
            if counts_least {
                self.engine.lower(amount)
            } else {
                self.engine.upper(amount)
            }
        };
        // A profile at the least amounts would blame one free amount after another for what none of them can mend.
        let limits = self
            .peaks
            .limits
            .iter()
            .filter(|limit| self.schedules_first() || self.has_free_help(limit.0, limit.1));
        let (time, set) = limits
            .filter_map(|&limit| self.first_peak(limit, at_best))
            .min_by_key(|peak| peak.0)?;
        let decision = self
            .can_branch_on_times(set.resource, set.limit)
            .then(|| self.most_urgent(&set, time))
            .flatten();
        match decision.filter(|_| !self.keeps_returning(&set)) {
            Some(decision) => found
                .iter()
                .all(|&flaw| self.flaws[flaw].time(&self.engine) > time)
                .then_some(decision),
            None => {
                found.push(self.peak_flaw(set));
                None
            }
        }
    }

    fn make_flexible(&mut self, mut extract: Extract) -> Finding {
        let model = self.model;
        if self.schedules_first() && !self.keeps_choices && self.closed.is_empty() {
            let draft = extract.draft;
            let score = self.objective.score_of_schedule(model, &draft);
            return Finding::Complete(Solution {
                draft,
                score,
                is_flexible: false,
            });
        }
        let complete = |draft: Draft, network: &Network| {
            Finding::Complete(Solution {
                score: Objective::of(model).score(model, &draft, network),
                draft,
                is_flexible: true,
            })
        };
        // Orderings that merely agree with the schedule are tried first. No literal stands for them, so if they take
        // too much from the world, the search has to choose its own.
        if self.schedules_first()
            && let Some(network) = Network::new(model, &extract.draft)
        {
            if let Some((squeeze, is_sure)) = self.find_squeeze(&extract, &network, true) {
                self.exclude_squeeze(&extract, &squeeze, is_sure);
                return Finding::MendAll(Vec::new());
            }
            extract.draft.orderings = flexible::chain(model, &extract.draft, &network, self.options.profile);
            if extract.draft.orderings.is_empty() {
                return complete(extract.draft, &network);
            } else if let Some(network) = Network::new(model, &extract.draft)
                .filter(|network| self.find_squeeze(&extract, network, true).is_none())
            {
                return complete(extract.draft, &network);
            }
        }
        self.extract_orderings(&mut extract);
        let Some(network) = Network::new(model, &extract.draft) else {
            return Finding::MendAll(Vec::new());
        };
        let peaks = flexible::peaks(model, &extract.draft, &network, self.options.profile);
        if let Some((squeeze, is_sure)) = self.find_squeeze(&extract, &network, peaks.is_empty()) {
            self.exclude_squeeze(&extract, &squeeze, is_sure);
            Finding::MendAll(Vec::new())
        } else if peaks.is_empty() {
            complete(extract.draft, &network)
        } else {
            Finding::Choose(
                peaks
                    .into_iter()
                    .map(|peak| self.peak_flaw(on_slots(peak, &extract)))
                    .collect(),
            )
        }
    }
}

fn on_slots(
    Peak {
        resource,
        limit,
        at,
        taken,
        given,
    }: Peak,
    extract: &Extract,
) -> CriticalSet {
    let [taken, given] = [taken, given].map(|tokens| tokens.iter().filter_map(|&token| extract.slots[token]).collect());
    CriticalSet {
        resource,
        limit,
        at: at.and_then(|(token, side)| Some((extract.slots[token]?, side))),
        taken,
        given,
        since: Vec::new(),
    }
}
