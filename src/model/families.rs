//! Families of components: what a selector stands for, and which members are interchangeable.

use super::{Body, ComponentId, Constraint, Kind, Mark, Model, Node, Operand, Parameter, State, SymbolId, TargetId};
use crate::time::Range;
use hashbrown::{HashMap, HashSet};
use std::sync::Arc;

/// The target of each of a selector's alternatives.
const MEMBER: TargetId = TargetId::from_raw_unchecked(0);

impl Model {
    pub(crate) fn is_selector(&self, component: ComponentId) -> bool {
        matches!(self.components[component].kind, Kind::Selector(_))
    }

    /// The components that a plan lists.
    pub(crate) fn real_components(&self) -> impl Iterator<Item = ComponentId> {
        self.components.indices().filter(|&id| !self.is_selector(id))
    }

    /// The values whose tokens can serve a target of this value.
    pub(crate) fn servers(&self, wanted: State) -> impl Iterator<Item = State> {
        let is_selector = self.is_selector(wanted.component);
        let alternatives = self.rule(wanted).iter().filter(move |_| is_selector);
        let members = alternatives.filter_map(|body| Some(body.targets.get(MEMBER)?.state));
        members.chain((!is_selector).then_some(wanted))
    }

    /// For a selector's value, the alternative that leads to this one.
    pub(crate) fn selection(&self, selector: State, state: State) -> Option<usize> {
        let Kind::Selector(first) = self.components[selector.component].kind else {
            return None;
        };
        let alternative = state.component.index().checked_sub(first.index())?;
        let target = self.rule(selector).get(alternative)?.targets.get(MEMBER)?;
        (target.state == state).then_some(alternative)
    }

    pub(crate) fn can_serve(&self, state: State, wanted: State) -> bool {
        state == wanted || self.selection(wanted, state).is_some()
    }

    /// A token's argument as a target sees it: after its own, a member of a family has its symbol.
    pub(crate) fn argument(&self, state: State, arguments: &[i64], at: usize) -> i64 {
        let symbol = || self.components[state.component].member.map_or(0, |id| id.raw().into());
        arguments.get(at).copied().unwrap_or_else(symbol)
    }

    /// For each symbol that is interchangeable with earlier ones, the last of those. To swap two such symbols, and the
    /// members that they name, turns any plan into another that is as good.
    pub(crate) fn twins(&self) -> HashMap<SymbolId, SymbolId> {
        let mut profiles: HashMap<SymbolId, Vec<String>> = HashMap::new();
        let mut problem_facts: HashMap<ComponentId, Vec<String>> = HashMap::new();
        let mut singled_out = self.symbols_singled_out();
        let related = self.related_targets();
        let fixings: HashMap<_, _> = self
            .problem
            .constraints
            .iter()
            .filter_map(Constraint::as_fixing)
            .collect();
        for (id, target) in self.problem.targets.iter_enumerated() {
            let Some(symbol) = self.components[target.state.component].member else {
                continue;
            };
            if target.mark != Mark::Fact || related.contains(&Node::Target(id)) {
                singled_out.insert(symbol);
            }
            let count = self.value(target.state).parameters.len();
            let argument = |at| fixings.get(&Operand::Argument(Node::Target(id), at));
            let arguments: Vec<_> = (0..count).map(argument).collect();
            let facts = problem_facts.entry(target.state.component).or_default();
            facts.push(format!("{:?}", (target.state.value, target.at, arguments)));
        }
        for (id, component) in self.components.iter_enumerated() {
            let Some(symbol) = component.member else { continue };
            let mut facts = problem_facts.remove(&id).unwrap_or_default();
            facts.sort_unstable();
            let initial = self.resource(id).map(|resource| resource.initial);
            let profile = profiles.entry(symbol).or_default();
            profile.push(format!("{:?}", (component.span, initial, facts)));
        }
        self.add_symbol_uses(&mut profiles, &mut singled_out);
        let mut last_alike = HashMap::new();
        let candidates = self.symbols.indices().filter(|symbol| !singled_out.contains(symbol));
        let twin = |symbol| Some((symbol, last_alike.insert(profiles.remove(&symbol)?, symbol)?));
        candidates.filter_map(twin).collect()
    }

    /// The problem's targets that a relation or a constraint ties to more than constants.
    fn related_targets(&self) -> HashSet<Node> {
        let problem = &self.problem;
        let ends = problem.differences.iter().flat_map(|of| [of.from.0, of.to.0]);
        let general = problem.sums().filter(|sum| sum.as_fixing().is_none());
        let in_finals = problem.finals.iter().flat_map(|of| of.rest.nodes());
        ends.chain(general.flat_map(Constraint::nodes))
            .chain(in_finals)
            .collect()
    }

    /// The symbols that the text names, other than as the member that a fact or an initial level is about.
    fn symbols_singled_out(&self) -> HashSet<SymbolId> {
        let mut symbols: HashSet<_> = self.named_symbols.iter().copied().collect();
        let watched = self.watched_levels(&self.objectives).into_iter();
        symbols.extend(watched.filter_map(|(id, _)| self.components[id].member));
        if self.may_be_resumed() {
            symbols.extend(self.symbols.indices());
        }
        symbols
    }

    /// Adds to each profile the types that have the symbol, and the entries of tables that it is a key of.
    fn add_symbol_uses(&self, profiles: &mut HashMap<SymbolId, Vec<String>>, singled_out: &mut HashSet<SymbolId>) {
        let mut values = HashSet::new();
        let values = self
            .components
            .iter()
            .filter(|of| values.insert(Arc::as_ptr(&of.values)));
        let values: Vec<_> = values.flat_map(|of| of.values.iter()).collect();
        let mut types = HashSet::new();
        for parameter in values.iter().flat_map(|value| &value.parameters) {
            if let Parameter::Symbols(ids) = parameter
                && types.insert(Arc::as_ptr(ids))
            {
                for id in ids.iter() {
                    profiles
                        .entry(*id)
                        .and_modify(|profile| profile.push(types.len().to_string()));
                }
            }
        }
        let bodies = self
            .triggers()
            .flat_map(|state| self.rule(state))
            .chain([&self.problem]);
        let of_values = values.iter().flat_map(|value| {
            let transitions = value.transitions.iter().flat_map(|way| &way.constraints);
            transitions.chain(&value.lengths)
        });
        let mut tables = HashSet::new();
        let sums = bodies.flat_map(Body::sums).chain(of_values);
        for (_, entry) in sums.flat_map(|sum| &sum.entries) {
            if !tables.insert(Arc::as_ptr(&entry.table)) {
                continue;
            }
            for (keys, value) in entry.table.entries(&vec![Range::ALL; entry.keys.len()]) {
                let symbol = |at: usize| entry.table.is_symbol(at).then(|| SymbolId::new(keys[at] as usize));
                let members =
                    (0..keys.len()).filter_map(|at| Some((at, symbol(at).filter(|id| profiles.contains_key(id))?)));
                match members.collect::<Vec<_>>()[..] {
                    [(at, symbol)] => {
                        let others = (&keys[..at], &keys[at + 1..]);
                        let row = format!("{:?}", (&entry.table.name, others, value));
                        profiles.entry(symbol).or_default().push(row);
                    }
                    ref several => singled_out.extend(several.iter().map(|member| member.1)),
                }
            }
        }
    }
}
