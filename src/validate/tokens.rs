//! Reads a plan's tokens against the model.

use super::network::{Bound, Moment, Network, ZERO};
use super::{Violation, broken, require};
use crate::decimal::Decimal;
use crate::model::{ComponentId, Model, Parameter, Side, State, SymbolId, TargetId};
use crate::plan::{Argument, Plan, Relation, Timeline, Token};
use crate::time::{Range, Time};
use hashbrown::HashMap;
use index_vec::{IndexVec, define_index_type};
use petgraph::unionfind::UnionFind;

define_index_type! { pub(super) struct EntryId = u32; }

/// A token of the plan, with what the checks have found out about it.
pub(super) struct Entry<'a> {
    pub token: &'a Token,
    pub state: State,
    pub arguments: Vec<i64>,
    pub start: Moment,
    pub end: Moment,
    /// The durations that it has in the plan's instances.
    pub durations: Range,
    /// Those that its value allows with its arguments.
    pub allowed: Range,
    /// The least duration that the model or a relation asks of it by name.
    pub least_duration: Time,
    pub role: Option<TargetId>,
    pub is_fact: bool,
    pub is_named: bool,
    pub owners: usize,
    pub is_excused: bool,
}

pub(super) struct Checker<'a> {
    pub model: &'a Model,
    pub plan: &'a Plan,
    pub entries: IndexVec<EntryId, Entry<'a>>,
    pub by_id: HashMap<&'a str, EntryId>,
    pub lines: IndexVec<ComponentId, Vec<EntryId>>,
    pub timelines: IndexVec<ComponentId, Option<&'a Timeline>>,
    pub network: Network,
    /// What the plan states, each with whether it only repeats the observations.
    pub stated: Vec<(Bound, bool)>,
    /// The plan's relations and all that the model asks: the plan as it would be with open ends.
    pub unpinned: Vec<Bound>,
    /// The token of each fact and goal, unless it is dropped.
    pub served: IndexVec<TargetId, Option<EntryId>>,
    /// Of the rules that have been checked, in the model's steps of cost.
    pub cost: i128,
    pub should_stop: &'a dyn Fn() -> bool,
}

impl Entry<'_> {
    pub fn at(&self, side: Side) -> Moment {
        if side == Side::Start { self.start } else { self.end }
    }

    /// The start, the end and the duration, each with a range.
    pub fn bounds(&self, [start, end, duration]: [Range; 3]) -> [(&'static str, Bound); 3] {
        [
            ("start", (ZERO, self.start, start)),
            ("end", (ZERO, self.end, end)),
            ("duration", (self.start, self.end, duration)),
        ]
    }

    pub fn claimed(&self) -> [(&'static str, Bound); 3] {
        self.bounds([self.token.start, self.token.end, self.token.duration])
    }
}

/// Names to ids, built once so that reading takes time in proportion to the plan.
struct Names<'a> {
    model: &'a Model,
    symbols: HashMap<&'a str, SymbolId>,
}

impl<'a> Names<'a> {
    fn entry(&self, state: State, token: &'a Token, excused: &[&str]) -> Result<Entry<'a>, Violation> {
        let (id, parameters) = (&token.id, &self.model.value(state).parameters);
        require(parameters.len() == token.args.len(), || {
            format!("{id} has {} arguments, not {}", token.args.len(), parameters.len())
        })?;
        let places = self
            .model
            .resource(state.component)
            .map_or(0, |resource| resource.places);
        let argument = |(parameter, argument): (&Parameter, &Argument)| {
            let value = match (parameter, argument) {
                (Parameter::Symbols(_), Argument::Symbol(name)) => {
                    self.symbols.get(name.as_str()).map(|id| id.raw().into())
                }
                (Parameter::Number(_) | Parameter::Amount, Argument::Number(number)) => number.to_units(places),
                _ => None,
            };
            value
                .filter(|&value| parameter.admits(value))
                .ok_or_else(|| match parameter {
                    Parameter::Amount => broken(format!(
                        "{id}: `{argument}` is not an amount in steps of {}",
                        Decimal::from_units(1, places)
                    )),
                    _ => broken(format!("{id}: `{argument}` is not of its parameter's type")),
                })
        };
        let arguments = parameters.iter().zip(&token.args).map(argument);
        let arguments: Vec<_> = arguments.collect::<Result<_, _>>()?;
        let allowed = self.model.value(state).durations(&arguments);
        let is_excused = excused.contains(&id.as_str());
        Ok(Entry {
            token,
            state,
            arguments,
            start: ZERO,
            end: ZERO,
            durations: Range::NOT_NEGATIVE,
            allowed,
            least_duration: allowed.lo,
            role: None,
            is_fact: false,
            is_named: false,
            owners: 0,
            is_excused,
        })
    }
}

impl<'a> Checker<'a> {
    pub fn read(model: &'a Model, plan: &'a Plan, excused: &[&str]) -> Result<Self, Violation> {
        let names = Names {
            model,
            symbols: model
                .symbols
                .iter_enumerated()
                .map(|(id, name)| (name.as_str(), id))
                .collect(),
        };
        let by_name = |id: ComponentId| (model.components[id].name.as_str(), id);
        let mut unseen: HashMap<_, _> = model.real_components().map(by_name).collect();
        let (mut entries, mut by_id) = (IndexVec::<EntryId, Entry>::new(), HashMap::new());
        let mut lines: IndexVec<ComponentId, Vec<EntryId>> = model.components.iter().map(|_| Vec::new()).collect();
        let mut timelines: IndexVec<ComponentId, _> = model.components.iter().map(|_| None).collect();
        let listed = plan
            .timelines
            .iter()
            .map(|line| (&line.component, &line.tokens, Some(line)));
        for (name, tokens, timeline) in
            listed.chain(plan.resources.iter().map(|line| (&line.component, &line.tokens, None)))
        {
            let component = unseen
                .remove(name.as_str())
                .ok_or_else(|| broken(format!("the component {name} is unknown or listed twice")))?;
            require(model.resource(component).is_none() == timeline.is_some(), || {
                format!("{name} is in the wrong list")
            })?;
            timelines[component] = timeline;
            let values: HashMap<_, _> = model.components[component]
                .values
                .iter_enumerated()
                .map(|(id, of)| (&of.name, id))
                .collect();
            for token in tokens {
                let value = *values
                    .get(&token.value)
                    .ok_or_else(|| broken(format!("{}: {name} has no value {}", token.id, token.value)))?;
                let id = entries.push(names.entry(State { component, value }, token, excused)?);
                require(by_id.insert(token.id.as_str(), id).is_none(), || {
                    format!("the id {} is used twice", token.id)
                })?;
                lines[component].push(id);
            }
        }
        if let Some((name, _)) = unseen.iter().filter(|(_, id)| model.resource(**id).is_none()).min() {
            return Err(broken(format!("the plan has no timeline for {name}")));
        }
        let point = |name: &str| {
            let found =
                Relation::split(name).and_then(|(id, is_end)| Some(2 * by_id.get(id)?.index() + usize::from(is_end)));
            found.ok_or_else(|| broken(format!("a relation names the unknown point {name}")))
        };
        let relations = plan
            .relations
            .iter()
            .map(|relation| Ok((point(&relation.from)?, point(&relation.to)?, relation.bounds)));
        let relations = relations.collect::<Result<Vec<_>, Violation>>()?;
        let mut same = UnionFind::new(2 * entries.len());
        relations
            .iter()
            .filter(|relation| relation.2 == Range::ZERO)
            .for_each(|relation| _ = same.union(relation.0, relation.1));
        for (component, line) in lines.iter_enumerated() {
            if timelines[component].is_some_and(|line| !line.overlapping) && !model.is_external(component) {
                line.windows(2)
                    .for_each(|pair| _ = same.union(2 * pair[0].index() + 1, 2 * pair[1].index()));
            }
        }
        let mut numbers = HashMap::new();
        let number = |root| {
            let next = Moment::new(numbers.len() + 1);
            *numbers.entry(root).or_insert(next)
        };
        let moments: Vec<_> = same.into_labeling().into_iter().map(number).collect();
        entries
            .iter_mut()
            .zip(moments.chunks(2))
            .for_each(|(entry, pair)| (entry.start, entry.end) = (pair[0], pair[1]));
        let external = |entry: &Entry| Some(entry.state.component).filter(|&component| model.is_external(component));
        let is_observed = |from: usize, to: usize| {
            external(&entries.raw[from / 2]).is_some_and(|line| external(&entries.raw[to / 2]) == Some(line))
        };
        let mut stated: Vec<_> = relations
            .iter()
            .map(|&(from, to, range)| ((moments[from], moments[to], range), is_observed(from, to)))
            .collect();
        let unpinned = stated.iter().map(|stated| stated.0).collect();
        stated.extend(
            entries
                .iter()
                .flat_map(|entry| entry.claimed().map(|claim| (claim.1, external(entry).is_some()))),
        );
        let network = Network::new(numbers.len() + 1, stated.iter().map(|stated| stated.0))
            .ok_or_else(|| broken("the plan admits no schedule"))?;
        for entry in &entries {
            let within = |moment: Moment| {
                model
                    .span_of_time()
                    .covers(Range::new(network.earliest[moment], network.latest[moment]))
            };
            require(within(entry.start) && within(entry.end), || {
                format!("{} can lie outside {}", entry.token.id, model.span_of_time())
            })?;
        }
        let pairs: Vec<_> = entries.iter().map(|entry| (entry.start, entry.end)).collect();
        for (entry, durations) in entries.iter_mut().zip(network.spans(&pairs)) {
            entry.durations = durations;
        }
        let mut checker = Self {
            should_stop: &|| false,
            served: IndexVec::new(),
            cost: 0,
            model,
            plan,
            entries,
            by_id,
            lines,
            timelines,
            network,
            stated,
            unpinned,
        };
        for (from, to, range) in relations {
            let [from, to] = [from, to].map(|point| (EntryId::new(point / 2), Side::BOTH[point % 2]));
            checker.note_durations(from, to, range);
        }
        Ok(checker)
    }

    /// Notes a relation, which asks for a least duration if its points are the ends of one token.
    pub fn note_durations(&mut self, first: (EntryId, Side), second: (EntryId, Side), range: Range) {
        for (from, (id, side), least) in [(first, second, range.lo), (second, first, -range.hi)] {
            let component = self.entries[id].state.component;
            let is_chain = self.timelines[component].is_some_and(|line| !line.overlapping);
            let is_before = is_chain && from.0 + 1 == id && self.entries[from.0].state.component == component;
            if side == Side::End && (from == (id, Side::Start) || (is_before && from.1 == Side::End)) {
                self.entries[id].least_duration = self.entries[id].least_duration.max(least);
            }
        }
    }

    /// A token's argument as a target sees it.
    pub fn argument(&self, id: EntryId, at: usize) -> i64 {
        let entry = &self.entries[id];
        self.model.argument(entry.state, &entry.arguments, at)
    }

    /// The values that `to - from` takes, where those are a token's points or time zero.
    pub fn span_of(&self, entry: &Entry, from: Moment, to: Moment) -> Range {
        if (from, to) == (entry.start, entry.end) {
            entry.durations
        } else {
            self.network.span(from, to)
        }
    }

    /// Requires a bound of every instance.
    pub fn require_implied(&mut self, bound: Bound, what: impl FnOnce(&Self) -> String) -> Result<(), Violation> {
        self.unpinned.push(bound);
        self.network.exceeds(bound).map_or(Ok(()), |span| {
            Err(broken(format!(
                "{} ranges over {span}, outside {}",
                what(self),
                bound.2
            )))
        })
    }
}
