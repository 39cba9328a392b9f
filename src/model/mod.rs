//! The checked domain and problem: names resolved, relations turned into differences, numbers made whole.

mod body;
mod component;
mod constraint;
mod families;
mod levels;
mod lint;
mod lower;
mod observations;
pub(crate) mod rule_times;
mod wishes;

pub(crate) use body::*;
pub(crate) use component::*;
pub(crate) use constraint::*;
pub(crate) use wishes::*;

use crate::clock::Clock;
use crate::decimal::Decimal;
use crate::syntax::diagnostic::Diagnostics;
use crate::syntax::source::{Source, Span};
use crate::time::{Range, Time};
use hashbrown::HashSet;
use index_vec::IndexVec;
use std::path::Path;
use std::sync::Arc;

/// A domain and a problem, checked and ready to solve.
#[derive(Clone, Debug)]
pub struct Model {
    name: String,
    has_problem: bool,
    pub(crate) origin: Time,
    pub(crate) horizon: Time,
    pub(crate) horizon_span: Span,
    /// No token starts before this, unless it is a fact or only fills a gap. It is the origin until a plan is resumed.
    pub(crate) now: Time,
    pub(crate) symbols: Arc<IndexVec<SymbolId, String>>,
    /// The symbols that a rule, a value, a constraint or an argument names.
    named_symbols: Arc<[SymbolId]>,
    pub(crate) components: IndexVec<ComponentId, Component>,
    pub(crate) problem: Body,
    /// In a resumed problem, the facts that stand for tokens still to begin whose rules are already stated. The world
    /// picks their durations as it would a goal's. Sorted.
    pub(crate) promised: Vec<TargetId>,
    /// In order, and at least one.
    pub(crate) objectives: Arc<[Objective]>,
    /// Whether it has an optional goal, a due time, a cost or an objective, so that its plans report their objectives.
    pub(crate) has_wishes: bool,
    /// What the unit of a [`Cost`] is worth.
    pub(crate) cost_step: Decimal,
    pub(crate) clock: Option<Clock>,
    diagnostics: Arc<Diagnostics>,
}

impl Model {
    /// Reads one domain and at most one problem, which may come in any order and in any of the sources.
    pub fn from_sources(sources: &[Source]) -> Result<Self, Diagnostics> {
        let mut diagnostics = Diagnostics::new(sources);
        let escapes = crate::syntax::quoting::Escapes::of(sources);
        let document = crate::syntax::parse(sources, &escapes, &mut diagnostics);
        if diagnostics.error_count() > 0 {
            return Err(diagnostics);
        }
        for source in sources {
            if let Some(encoding) = source.guessed {
                let message = format!(
                    "{} is not UTF-8 and was read as {encoding}; save it as UTF-8",
                    source.name()
                );
                diagnostics.warn("encoding", None, message);
            }
        }
        match lower::lower(&document, &mut diagnostics) {
            Some(model) if diagnostics.error_count() == 0 => Ok(Self {
                diagnostics: Arc::new(diagnostics),
                ..model
            }),
            _ => Err(diagnostics),
        }
    }

    /// Reads a domain and a problem from one text.
    pub fn from_text(text: &str) -> Result<Self, Diagnostics> {
        Self::from_sources(&[Source::new("model", text)])
    }

    /// Reads a domain and a problem from files.
    pub fn from_paths(paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Result<Self, Diagnostics> {
        let sources = paths
            .into_iter()
            .map(Source::from_path)
            .collect::<Result<Vec<_>, _>>()
            .map_err(|error| {
                let mut diagnostics = Diagnostics::default();
                diagnostics.error(None, error.to_string());
                diagnostics
            })?;
        Self::from_sources(&sources)
    }

    /// The problem's name, or the domain's if there is no problem.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether a problem was given, and not only a domain.
    pub fn has_problem(&self) -> bool {
        self.has_problem
    }

    /// How many goals the problem has.
    pub fn goal_count(&self) -> usize {
        self.problem
            .targets
            .iter()
            .filter(|target| target.mark == Mark::Goal)
            .count()
    }

    /// How many of those a plan may leave out.
    pub fn optional_goal_count(&self) -> usize {
        self.problem.targets.iter().filter(|goal| goal.is_optional()).count()
    }

    /// How many observations the problem has.
    pub fn observation_count(&self) -> usize {
        self.problem
            .targets
            .iter()
            .filter(|target| self.is_external(target.state.component))
            .count()
    }

    /// When time 0 is and how long a unit lasts, if the model says.
    pub fn clock(&self) -> Option<Clock> {
        self.clock
    }

    /// What was read in a way that the author may not expect.
    pub fn warnings(&self) -> &Diagnostics {
        &self.diagnostics
    }

    /// The [`warnings`](Self::warnings), and likely mistakes as well.
    pub fn lint(&self) -> Diagnostics {
        let mut diagnostics = (*self.diagnostics).clone();
        lint::lint(self, &mut diagnostics);
        diagnostics
    }

    /// The same domain with another problem, to be planned from `now` on.
    pub(crate) fn with_problem(&self, problem: Body, now: Time) -> Self {
        Self {
            name: self.name.clone(),
            now,
            symbols: self.symbols.clone(),
            named_symbols: self.named_symbols.clone(),
            components: self.components.clone(),
            problem,
            promised: Vec::new(),
            objectives: self.objectives.clone(),
            diagnostics: self.diagnostics.clone(),
            ..*self
        }
    }

    pub(crate) fn with_horizon(&self, horizon: Time) -> Self {
        Self {
            horizon,
            ..self.clone()
        }
    }

    /// The same model for asking only whether there is a plan.
    pub(crate) fn without_objectives(&self) -> Self {
        Self {
            objectives: [Objective::makespan()].into(),
            has_wishes: self.optional_goal_count() > 0,
            ..self.clone()
        }
    }

    /// Whether a plan must keep every goal and end no later than it has to, and nothing else.
    pub(crate) fn wants_only_makespan(&self) -> bool {
        let is_makespan = matches!(&self.objectives[..], [only] if only.is_makespan());
        is_makespan && !self.problem.targets.iter().any(Target::is_optional)
    }

    pub(crate) fn span_of_time(&self) -> Range {
        Range::new(self.origin, self.horizon)
    }

    pub(crate) fn value(&self, state: State) -> &Value {
        &self.components[state.component].values[state.value]
    }

    /// The alternatives of the rule for a value; none if it has no rule.
    pub(crate) fn rule(&self, state: State) -> &[Body] {
        self.components[state.component]
            .rules
            .get(&state.value)
            .map_or(&[], Vec::as_slice)
    }

    /// Every value that has a rule, in a fixed order.
    pub(crate) fn triggers(&self) -> impl Iterator<Item = State> {
        let of = |(component, of): (ComponentId, &Component)| {
            of.rules
                .keys()
                .map(|&value| State { component, value })
                .collect::<Vec<_>>()
        };
        self.components.iter_enumerated().flat_map(of)
    }

    /// The values that the problem or some rule has a target for.
    pub(crate) fn asked_values(&self) -> HashSet<State> {
        let triggers = self.triggers().filter(|state| !self.is_selector(state.component));
        let bodies = triggers.flat_map(|state| self.rule(state)).chain([&self.problem]);
        let targets = bodies.flat_map(|body| &body.targets);
        targets.flat_map(|target| self.servers(target.state)).collect()
    }

    /// For a value of a reservoir, the limit that its tokens move the level towards.
    pub(crate) fn harmed_limit(&self, state: State) -> Option<Limit> {
        match self.value(state).effect? {
            Effect::Consumption => Some(Limit::Least),
            Effect::Production => Some(Limit::Greatest),
            Effect::Requirement => None,
        }
    }

    pub(crate) fn resource(&self, component: ComponentId) -> Option<&Resource> {
        match &self.components[component].kind {
            Kind::Resource(resource) => Some(resource),
            _ => None,
        }
    }

    pub(crate) fn resources(&self) -> impl Iterator<Item = (ComponentId, &Resource)> {
        self.components
            .indices()
            .filter_map(|id| Some((id, self.resource(id)?)))
    }

    pub(crate) fn is_external(&self, component: ComponentId) -> bool {
        matches!(self.components[component].kind, Kind::External)
    }

    /// Whether the component's tokens must form a chain.
    pub(crate) fn is_chained(&self, component: ComponentId, overlap_functional: bool) -> bool {
        let of = &self.components[component];
        !of.is_overlapping && matches!(of.kind, Kind::Planned { functional } if !(functional && overlap_functional))
    }

    /// Whether a state variable's tokens are a set, be they planned or observed.
    pub(crate) fn may_overlap(&self, component: ComponentId, overlap_functional: bool) -> bool {
        if self.is_external(component) {
            self.components[component].is_overlapping
        } else {
            !self.is_chained(component, overlap_functional)
        }
    }

    /// Whether the world picks any duration or the time of any observation.
    pub(crate) fn has_uncertainty(&self) -> bool {
        let mut planned = self
            .components
            .iter()
            .filter(|component| matches!(component.kind, Kind::Planned { .. }));
        planned.any(|component| component.values.iter().any(Value::is_uncontrollable))
            || self.has_flexible_observations()
    }

    pub(crate) fn has_flexible_observations(&self) -> bool {
        let is_flexible =
            |fact: &Target| fact.mark == Mark::Fact && !(fact.at.start.is_point() && fact.at.end.is_point());
        self.problem
            .targets
            .iter()
            .any(|fact| self.is_external(fact.state.component) && is_flexible(fact))
    }

    /// Whether the problem says things that no file can, as when it resumes a plan or leaves a fact open.
    pub(crate) fn is_relaxed(&self) -> bool {
        let is_written = |target: &Target| matches!(target.mark, Mark::Fact | Mark::Goal);
        !self.promised.is_empty() || !self.problem.targets.iter().all(is_written)
    }

    /// Whether it may have a past, or is otherwise [relaxed](Self::is_relaxed).
    pub(crate) fn may_be_resumed(&self) -> bool {
        self.is_relaxed() || self.now > self.origin
    }

    /// `Component.Value`, for messages.
    pub(crate) fn describe(&self, state: State) -> String {
        format!("{}.{}", self.components[state.component].name, self.value(state).name)
    }

    /// The source text of a span, on one line.
    pub(crate) fn quote(&self, span: Span) -> String {
        self.diagnostics.quote(span)
    }
}
