//! Checks a syntax tree and turns it into a [`Model`].

mod body;
mod relations;
mod resources;
mod scope;
mod slips;
mod types;

use super::{Body, Component, ComponentId, Kind, Model, Parameter, State, SymbolId, Value, ValueId, observations};
use crate::syntax::ast::{self, Name};
use crate::syntax::diagnostic::Diagnostics;
use hashbrown::HashMap;
use index_vec::IndexVec;
use std::sync::Arc;

/// The declarations of one kind, by name.
struct Table<'a, T> {
    what: &'static str,
    entries: HashMap<&'a str, T>,
}

impl<'a, T> Table<'a, T> {
    fn new(what: &'static str) -> Self {
        Self {
            what,
            entries: HashMap::new(),
        }
    }

    /// `false` if the name is taken.
    fn declare(&mut self, name: Name<'a>, entry: T, diagnostics: &mut Diagnostics) -> bool {
        let fresh = self.entries.try_insert(name.text, entry).is_ok();
        if !fresh {
            diagnostics.error(
                name.span,
                format!("the {} `{}` is declared twice", self.what, name.text),
            );
        }
        fresh
    }

    fn find(&self, name: Name, diagnostics: &mut Diagnostics) -> Option<&T> {
        let found = self.entries.get(name.text);
        if found.is_none() {
            diagnostics.unknown(name.span, self.what, name.text, self.entries.keys().copied());
        }
        found
    }
}

/// A component type.
struct Template<'a> {
    definition: &'a ast::ComponentType<'a>,
    names: Table<'a, ValueId>,
    values: Arc<IndexVec<ValueId, Value>>,
}

/// What lowering knows of a component beyond the model's record.
struct Declared<'a> {
    timeline: &'a str,
    template: Arc<Template<'a>>,
}

struct Lowering<'a, 'd> {
    diagnostics: &'d mut Diagnostics,
    symbols: IndexVec<SymbolId, String>,
    symbol_ids: Table<'a, SymbolId>,
    parameter_types: Table<'a, Parameter>,
    /// `None` for one whose declaration had an error, so that its uses add no more.
    component_ids: Table<'a, Option<ComponentId>>,
    components: IndexVec<ComponentId, Component>,
    declared: IndexVec<ComponentId, Declared<'a>>,
    /// Terms of transition constraints that may still be read: each is read once for each successor.
    transition_budget: usize,
}

pub(super) fn lower<'a>(document: &'a ast::Document<'a>, diagnostics: &mut Diagnostics) -> Option<Model> {
    let problem = document.problems.first();
    let Some(domain) = document.domains.first() else {
        let help = Some("give the domain's file as well".to_owned());
        diagnostics.error_with_help(problem.map(|problem| problem.name.span), "no DOMAIN is given", help);
        return None;
    };
    let surplus = document
        .domains
        .iter()
        .skip(1)
        .map(|domain| (domain.name.span, "DOMAIN"));
    let surplus = surplus.chain(
        document
            .problems
            .iter()
            .skip(1)
            .map(|problem| (problem.name.span, "PROBLEM")),
    );
    for (span, what) in surplus.chain(
        domain
            .modules
            .iter()
            .skip(1)
            .map(|module| (module.span, "TEMPORAL_MODULE")),
    ) {
        diagnostics.error(span, format!("a model has one {what}, and this is another"));
    }
    if let Some(named) = problem
        .and_then(|problem| problem.domain)
        .filter(|named| named.text != domain.name.text)
    {
        let message = format!(
            "the problem is for the domain `{}`, but `{}` is given",
            named.text, domain.name.text
        );
        diagnostics.warn("other domain", named.span, message);
    }
    let mut lowering = Lowering {
        diagnostics,
        symbols: IndexVec::new(),
        symbol_ids: Table::new("symbol"),
        parameter_types: Table::new("parameter type"),
        component_ids: Table::new("component"),
        components: IndexVec::new(),
        declared: IndexVec::new(),
        transition_budget: types::TRANSITION_BUDGET,
    };
    lowering.declare(domain);
    lowering.settle_resources(domain, problem);
    domain
        .synchronizations
        .iter()
        .for_each(|synchronization| lowering.synchronize(synchronization));
    let body = problem.and_then(|problem| lowering.body(None, &problem.body, problem.name.span));
    let Some(module) = domain.modules.first() else {
        let help = Some("add `TEMPORAL_MODULE time = [0, 100], 0;` with your origin and horizon".to_owned());
        lowering
            .diagnostics
            .error_with_help(domain.name.span, "the domain has no TEMPORAL_MODULE", help);
        return None;
    };
    let Some((origin, horizon)) = module.range.lower().zip(module.range.upper()) else {
        lowering
            .diagnostics
            .error(module.span, "the origin and the horizon must be finite");
        return None;
    };
    let mut model = Model {
        name: problem.map_or(domain.name, |problem| problem.name).text.to_owned(),
        promised: Vec::new(),
        has_problem: problem.is_some(),
        origin,
        horizon,
        horizon_span: module.span,
        now: origin,
        symbols: Arc::new(lowering.symbols),
        components: lowering.components,
        problem: body.unwrap_or(Body::empty(domain.name.span)),
        diagnostics: Arc::default(),
    };
    observations::settle(&mut model);
    Some(model)
}

impl<'a> Lowering<'a, '_> {
    fn declare(&mut self, domain: &'a ast::Domain<'a>) {
        domain
            .parameter_types
            .iter()
            .for_each(|(name, definition)| self.parameter_type(*name, definition));
        let mut templates = Table::new("component type");
        for (name, definition) in &domain.component_types {
            templates.declare(*name, self.template(*name, definition).map(Arc::new), self.diagnostics);
        }
        for component in &domain.components {
            let template = templates.find(component.type_name, self.diagnostics).cloned().flatten();
            let id = template.as_ref().map(|_| self.components.next_idx());
            if self.component_ids.declare(component.name, id, self.diagnostics)
                && let Some(template) = template
            {
                slips::check_flags(&component.flags, self.diagnostics);
                let has = |flag| component.flags.iter().any(|name| name.is(flag));
                let external = has("uncontrollable") || has("external");
                self.components.push(Component {
                    name: component.name.text.to_owned(),
                    // A resource gets its kind once its numbers are settled.
                    kind: if external {
                        Kind::External
                    } else {
                        Kind::Planned {
                            functional: has("functional"),
                        }
                    },
                    values: template.values.clone(),
                    rules: Arc::default(),
                    span: component.name.span,
                });
                self.declared.push(Declared {
                    timeline: component.timeline.text,
                    template,
                });
            }
        }
    }

    fn component(&mut self, name: Name, timeline: Name) -> Option<ComponentId> {
        let id = (*self.component_ids.find(name, self.diagnostics)?)?;
        let declared = self.declared[id].timeline;
        if declared != timeline.text {
            let message = format!(
                "the timeline of `{}` is `{declared}`, so this is read as that",
                name.text
            );
            self.diagnostics.warn("timeline name", timeline.span, message);
        }
        Some(id)
    }

    fn state(&mut self, component: ComponentId, value: Name) -> Option<State> {
        let template = &self.declared[component].template;
        // A resource's values are keywords.
        let keyword = template
            .values
            .iter()
            .take(2)
            .position(|of| of.effect.is_some() && value.is(&of.name));
        let value = keyword
            .map(ValueId::new)
            .or_else(|| template.names.find(value, self.diagnostics).copied())?;
        Some(State { component, value })
    }

    fn synchronize(&mut self, synchronization: &ast::Synchronization<'a>) {
        let Some(component) = self.component(synchronization.component, synchronization.timeline) else {
            return;
        };
        for (pattern, body) in &synchronization.rules {
            slips::check_no_marks(&pattern.marks, self.diagnostics);
            let Some(state) = self.state(component, pattern.value) else {
                continue;
            };
            let Some(body) = self.body(Some((state, pattern)), body, pattern.value.span) else {
                continue;
            };
            if matches!(self.components[component].kind, Kind::External) {
                let message = "observations are facts and trigger no rule, so this rule has no effect";
                self.diagnostics.warn("external rule", pattern.value.span, message);
            } else {
                Arc::make_mut(&mut self.components[component].rules)
                    .entry(state.value)
                    .or_default()
                    .push(body);
            }
        }
    }
}
