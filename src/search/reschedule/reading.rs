//! Reads a plan as a project: its tokens and timelines stay as they are, and only the times and the choices of machines are open.
//!
//! Points that keep a fixed distance from each other make one job. A use of a resource keeps the length that it has.

use super::machines::{Choice, Chooser};
use super::project::{Job, JobId, Mode, Project, Starts};
use crate::flexible::{Draft, Network, TokenId};
use crate::model::{ComponentId, Model, Resource, Side};
use crate::stnu::{Edge, PointId};
use crate::time::{INFINITY, Time};
use hashbrown::{HashMap, HashSet};
use index_vec::{IndexVec, index_vec};
use petgraph::algo::is_cyclic_directed;
use petgraph::graph::DiGraph;
use std::collections::BTreeMap;

/// With more resources, a profile of all of them together is too slow.
const MOST_RESOURCES: usize = 256;
const ZERO: PointId = PointId::from_raw_unchecked(0);

pub(super) struct Reading {
    pub project: Project,
    /// Without orderings.
    draft: Draft,
    network: Network,
    /// Each point's job, and how long after that job's start it is.
    places: IndexVec<PointId, (JobId, Time)>,
    /// The token of each job that has modes. Its choices are in the order of those.
    choosers: BTreeMap<JobId, Chooser>,
}

/// Whether only discrete resources depend on when things happen.
pub(super) fn is_readable(model: &Model, draft: &Draft) -> bool {
    let is_one_way = |id: ComponentId| {
        let values = draft.lines[id].iter().map(|&token| draft.tokens[token].state.value);
        values.clone().min() == values.max()
    };
    let is_shared = |id: ComponentId| draft.lines[id].len() > 1;
    model
        .resources()
        .all(|(id, resource)| resource.discrete || is_one_way(id))
        && model
            .resources()
            .any(|(id, resource)| resource.discrete && is_shared(id))
}

impl Reading {
    /// `None` if greatest lags tie jobs into cycles, or uses of one job have different times.
    pub fn new(model: &Model, mut draft: Draft) -> Option<Self> {
        draft.orderings.clear();
        let network = Network::new(model, &draft)?;
        let limited = model.resources().filter(|(_, resource)| resource.discrete);
        let (resources, capacities): (Vec<_>, Vec<_>) = limited.filter_map(|(id, of)| Some((id, of.greatest?))).unzip();
        let mut uses = Vec::new();
        for (resource, &id) in resources.iter().enumerate() {
            for &token in &draft.lines[id] {
                let (amount, [start, end]) = (draft.tokens[token].arguments[0], draft.tokens[token].times);
                let points = Side::BOTH.map(|side| network.point((token, side)));
                uses.push((points, end - start, (resource, amount)));
            }
        }
        let mut lags: BTreeMap<[PointId; 2], Time> = BTreeMap::new();
        let kept_lengths = uses
            .iter()
            .flat_map(|&([start, end], length, _)| [([start, end], length), ([end, start], -length)]);
        for (points, lag) in network
            .edges()
            .map(|edge| ([edge.to, edge.from], -edge.most))
            .chain(kept_lengths)
        {
            lags.entry(points)
                .and_modify(|known| *known = lag.max(*known))
                .or_insert(lag);
        }
        uses.retain(|(_, length, (_, amount))| *length > 0 && *amount > 0);
        // Jobs are numbered by the timelines, which are the same whichever search made the draft.
        let planned = draft
            .lines
            .iter_enumerated()
            .filter(|(id, _)| model.resource(*id).is_none());
        let firsts = planned
            .flat_map(|(_, line)| line)
            .map(|&token| network.point((token, Side::Start)));
        let order = uses.iter().map(|of| of.0[0]).collect::<Vec<_>>();
        let places = rigid_groups(network.point_count(), &lags, firsts, &order);
        let count = places.iter().map(|place| place.0.index() + 1).max()?;
        let blank = Job {
            release: -INFINITY / 4,
            tail: -INFINITY / 4,
            ..Job::default()
        };
        let mut reading = Self {
            project: Project {
                jobs: index_vec![blank; count],
                capacities,
            },
            draft,
            network,
            places,
            choosers: BTreeMap::new(),
        };
        for ([start, _], length, demand) in uses {
            reading.add_use(start, length, demand)?;
        }
        reading.add_lags(&lags);
        reading.add_tails(model);
        if reading.project.is_shop() {
            reading.add_modes(model, &resources, &lags);
        }
        (resources.len() <= MOST_RESOURCES && !reading.has_cycle()).then_some(reading)
    }

    fn add_use(&mut self, start: PointId, length: Time, (resource, amount): (usize, i64)) -> Option<()> {
        let (id, offset) = self.places[start];
        let job = &mut self.project.jobs[id];
        (offset == 0 && (job.demands.is_empty() || job.length == length)).then_some(())?;
        job.length = length;
        match job.demands.iter_mut().find(|demand| demand.0 == resource) {
            Some(demand) => demand.1 += amount,
            None => job.demands.push((resource, amount)),
        }
        Some(())
    }

    /// Deadlines are left out. A schedule that misses one is refused when it is checked.
    fn add_lags(&mut self, lags: &BTreeMap<[PointId; 2], Time>) {
        let mut between: BTreeMap<[JobId; 2], Time> = BTreeMap::new();
        for (&[from, to], &lag) in lags.iter().filter(|(points, _)| !points.contains(&ZERO)) {
            let [(first, from), (second, to)] = [self.places[from], self.places[to]];
            let known = between.entry([first, second]).or_insert(Time::MIN);
            *known = (lag + from - to).max(*known);
        }
        let jobs = &mut self.project.jobs;
        for (&[_, point], &lag) in lags.iter().filter(|([from, to], _)| *from == ZERO && *to != ZERO) {
            let (id, offset) = self.places[point];
            jobs[id].release = jobs[id].release.max(lag - offset);
        }
        for ([first, second], lag) in between.into_iter().filter(|([first, second], _)| first != second) {
            jobs[first].after.push((second, lag));
            jobs[second].before.push((first, lag));
        }
    }

    fn add_tails(&mut self, model: &Model) {
        for token in self.draft.counted(model) {
            let (id, offset) = self.places[self.network.point((token, Side::End))];
            let job = &mut self.project.jobs[id];
            job.tail = job.tail.max(offset - job.length);
        }
        // What does not count is taken to, but for its length. That keeps the mirrored project within bounds.
        for job in self.project.jobs.iter_mut().filter(|job| job.tail == -INFINITY / 4) {
            job.tail = -job.length;
        }
    }

    /// The jobs that could not simply change their length: something waits for other than their end, or holds back other than
    /// their start.
    fn jobs_of_fixed_length(&self, model: &Model, lags: &BTreeMap<[PointId; 2], Time>) -> HashSet<JobId> {
        let is_start = |point: PointId| self.places[point].1 == 0;
        let is_end = |point: PointId| self.places[point].1 == self.project.jobs[self.places[point].0].length;
        let inner = self
            .places
            .indices()
            .skip(1)
            .filter(|&point| !is_start(point) && !is_end(point));
        let mut points: Vec<_> = inner.collect();
        for (&[from, to], &lag) in lags {
            if from == ZERO {
                points.extend((lag > model.origin && !is_start(to)).then_some(to));
            } else if to != ZERO && self.places[from].0 != self.places[to].0 {
                points.extend((!is_end(from)).then_some(from));
                points.extend((!is_start(to)).then_some(to));
            }
        }
        points.into_iter().map(|point| self.places[point].0).collect()
    }

    fn add_modes(&mut self, model: &Model, resources: &[ComponentId], lags: &BTreeMap<[PointId; 2], Time>) {
        let fixed = self.jobs_of_fixed_length(model, lags);
        for mut chooser in self
            .draft
            .tokens
            .indices()
            .filter_map(|token| Chooser::new(model, &self.draft, token))
        {
            let (id, _) = self.places[self.network.point((chooser.token, Side::Start))];
            let job = &mut self.project.jobs[id];
            let amount = self.draft.tokens[chooser.holding].arguments[0];
            let mode = |choice: &Choice| {
                let machine = resources.binary_search(&choice.state.component).ok()?;
                let fills = (amount..2 * amount).contains(&self.project.capacities[machine]);
                let length = choice.length;
                (fills && (length == job.length || !fixed.contains(&id))).then_some(Mode { machine, length })
            };
            chooser.choices.retain(|choice| mode(choice).is_some());
            let modes: Vec<_> = chooser.choices.iter().filter_map(mode).collect();
            // A job that lasts longer than it must is left alone, since it could not come back to that.
            let is_own = |mode: &Mode| job.demands[..] == [(mode.machine, amount)] && mode.length == job.length;
            if modes.len() > 1 && modes.iter().any(is_own) && job.modes.is_empty() {
                job.modes = modes;
                self.choosers.insert(id, chooser);
            }
        }
    }

    /// Whether the plan has tokens or choices that the project leaves as they are, and another search could change.
    pub fn has_other_choices(&self, model: &Model) -> bool {
        let draft = &self.draft;
        let open: HashSet<_> = self.choosers.values().map(|chooser| chooser.token).collect();
        let has_choice = |token: TokenId| {
            let rule = model.rule(draft.tokens[token].state);
            let mut targets = rule.iter().flat_map(|body| &body.targets);
            (rule.len() > 1 || targets.any(|target| model.is_selector(target.state.component)))
                && !open.contains(&token)
        };
        let mut named = vec![None; model.components.len()];
        let shares_its_line = |token: TokenId| {
            let first = named[draft.tokens[token].state.component.index()].get_or_insert(token);
            *first != token
        };
        draft.tokens.indices().any(has_choice) || draft.counted(model).any(shares_its_line)
    }

    /// No schedule of the project is shorter.
    pub fn least_makespan(&self, model: &Model) -> Time {
        match self.choosers.is_empty() {
            true => self.network.makespan(model, &self.draft),
            false => model.origin,
        }
    }

    fn has_cycle(&self) -> bool {
        let jobs = self.project.jobs.iter_enumerated();
        let arcs = jobs.flat_map(|(id, job)| job.after.iter().map(move |lag| (id.raw(), lag.0.raw())));
        is_cyclic_directed(&DiGraph::<(), ()>::from_edges(arcs))
    }

    /// The draft's own schedule.
    pub fn starts(&self) -> Starts {
        let mut starts: Starts = self.project.jobs.iter().map(|job| job.release).collect();
        for token in self.draft.tokens.indices() {
            for side in Side::BOTH {
                let (id, offset) = self.places[self.network.point((token, side))];
                starts[id] = starts[id].max(self.draft.time((token, side)) - offset);
            }
        }
        starts
    }

    /// Whether a [draft](Self::draft_at) with another schedule and the same machines meets every constraint and capacity. This does not look at the
    /// project, which leaves out deadlines.
    pub fn allows(&self, model: &Model, draft: &Draft) -> bool {
        let mut times = index_vec![0; self.network.point_count()];
        for point in draft
            .tokens
            .indices()
            .flat_map(|token| Side::BOTH.map(|side| (token, side)))
        {
            times[self.network.point(point)] = draft.time(point);
        }
        let fits = |(id, resource): (ComponentId, &Resource)| {
            let uses = draft.lines[id].iter().map(|&token| &draft.tokens[token]);
            let mut changes: Vec<_> = uses
                .flat_map(|of| [(of.times[0], of.arguments[0]), (of.times[1], -of.arguments[0])])
                .collect();
            changes.sort_unstable();
            let mut load = 0;
            changes.into_iter().all(|(_, change)| {
                load += i128::from(change);
                resource.greatest.is_none_or(|capacity| load <= capacity.into())
            })
        };
        let is_met = |edge: Edge| times[edge.to] - times[edge.from] <= edge.most;
        self.network.edges().all(is_met) && model.resources().filter(|(_, resource)| resource.discrete).all(fits)
    }

    /// The draft with another schedule, of the project with its jobs on these machines.
    pub fn draft_at(&self, project: &Project, starts: &Starts) -> Draft {
        let mut draft = self.draft.clone();
        for (&id, chooser) in &self.choosers {
            let job = &project.jobs[id];
            if let Some(at) = job.modes.iter().position(|mode| mode.machine == job.demands[0].0) {
                chooser.choose(&mut draft, chooser.choices[at]);
            }
        }
        let time = |(job, offset): (JobId, Time)| match offset == self.project.jobs[job].length {
            true => starts[job] + project.jobs[job].length,
            false => starts[job] + offset,
        };
        for (id, token) in draft.tokens.iter_mut_enumerated() {
            let places = Side::BOTH.map(|side| self.places[self.network.point((id, side))]);
            token.times = places.map(time);
        }
        draft
    }
}

/// Each point's group, and its distance from the group's anchor. Groups are numbered by the `firsts` that they hold, and an
/// anchor is one of the `anchors` if the group has any. Time zero has no group of its own, and no point is tied to it.
fn rigid_groups(
    count: usize,
    lags: &BTreeMap<[PointId; 2], Time>,
    firsts: impl Iterator<Item = PointId>,
    anchors: &[PointId],
) -> IndexVec<PointId, (JobId, Time)> {
    let mut ties: HashMap<PointId, Vec<(PointId, Time)>> = HashMap::new();
    for (&[from, to], &lag) in lags {
        if from != ZERO && to != ZERO && lags.get(&[to, from]) == Some(&-lag) {
            ties.entry(from).or_default().push((to, lag));
        }
    }
    let mut places: IndexVec<PointId, Option<(JobId, Time)>> = index_vec![None; count];
    let mut groups = 0;
    for first in firsts.chain((1..count).map(PointId::new)) {
        if places[first].is_some() {
            continue;
        }
        let mut open = vec![(first, 0)];
        while let Some((point, offset)) = open.pop() {
            if places[point].is_none() {
                places[point] = Some((JobId::new(groups), offset));
                open.extend(
                    ties.get(&point)
                        .into_iter()
                        .flatten()
                        .map(|&(other, lag)| (other, offset + lag)),
                );
            }
        }
        groups += 1;
    }
    let shifts: HashMap<JobId, Time> = anchors.iter().filter_map(|&anchor| places[anchor]).collect();
    let shifted = |place: Option<(JobId, Time)>| {
        let (job, offset) = place.unwrap_or((JobId::new(0), 0));
        (job, offset - shifts.get(&job).unwrap_or(&0))
    };
    places.into_iter().map(shifted).collect()
}
