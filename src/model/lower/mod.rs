//! Checks a syntax tree and turns it into a [`Model`].

mod body;
mod components;
mod goals;
mod objectives;
mod relations;
mod resources;
mod scope;
mod slips;
mod sum;
mod tables;
mod types;

use super::{
    Body, Component, ComponentId, Kind, Mark, Model, Objective, Parameter, State, SymbolId, Value, ValueId,
    observations,
};
use crate::clock::Clock;
use crate::syntax::ast::{self, Name};
use crate::syntax::diagnostic::Diagnostics;
use body::Trigger;
use components::{Group, Referent};
use hashbrown::HashMap;
use index_vec::IndexVec;
use std::rc::Rc;
use std::sync::Arc;
use tables::DeclaredTable;

/// The declarations of one kind, by name.
struct Names<'a, T> {
    what: &'static str,
    entries: HashMap<&'a str, T>,
}

impl<'a, T> Names<'a, T> {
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
            diagnostics.advise(
                name.span,
                format!("the {} `{}` is declared twice", self.what, name.text),
                "give one of them another name",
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
    names: Names<'a, ValueId>,
    values: Arc<IndexVec<ValueId, Value>>,
}

/// What lowering knows of a component beyond the model's record.
struct Declared<'a> {
    timeline: &'a str,
    type_name: &'a str,
    template: Arc<Template<'a>>,
}

struct Lowering<'a, 'd> {
    diagnostics: &'d mut Diagnostics,
    symbols: IndexVec<SymbolId, String>,
    symbol_ids: Names<'a, SymbolId>,
    parameter_types: Names<'a, Parameter>,
    /// `None` for one whose declaration had an error, so that its uses add no more.
    groups: Names<'a, Option<Group>>,
    tables: Names<'a, Option<Rc<DeclaredTable<'a>>>>,
    clock: Option<Clock>,
    named_symbols: Vec<SymbolId>,
    /// The selectors' values, by the family's first member, the members' value and the target's mark.
    selections: HashMap<(ComponentId, ValueId, Mark), State>,
    components: IndexVec<ComponentId, Component>,
    declared: IndexVec<ComponentId, Declared<'a>>,
    /// Terms of transition constraints that may still be read: each is read once for each successor.
    transition_budget: usize,
}

pub(super) fn lower<'a>(document: &'a ast::Document<'a>, diagnostics: &mut Diagnostics) -> Option<Model> {
    let problem = document.problems.first();
    let Some(domain) = document.domains.first() else {
        let help = "give the domain's file as well";
        diagnostics.advise(problem.map(|problem| problem.name.span), "no DOMAIN is given", help);
        return None;
    };
    let clocks = || {
        domain
            .clocks
            .iter()
            .chain(problem.iter().flat_map(|problem| &problem.body.clocks))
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
    let surplus = surplus.chain(clocks().skip(1).map(|clock| (clock.1, "CLOCK")));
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
        symbol_ids: Names::new("symbol"),
        parameter_types: Names::new("parameter type"),
        groups: Names::new("component"),
        tables: Names::new("table"),
        clock: clocks().next().map(|clock| clock.0),
        named_symbols: Vec::new(),
        selections: HashMap::new(),
        components: IndexVec::new(),
        declared: IndexVec::new(),
        transition_budget: types::TRANSITION_BUDGET,
    };
    lowering.declare(domain, problem);
    lowering.settle_resources(domain, problem);
    domain
        .synchronizations
        .iter()
        .for_each(|synchronization| lowering.synchronize(synchronization));
    let body = problem.and_then(|problem| lowering.body(None, &problem.body, problem.name.span));
    let objectives = problem.iter().flat_map(|problem| &problem.body.objectives);
    let formulas = objectives.filter_map(|written| lowering.formula(written)).collect();
    let Some(module) = domain.modules.first() else {
        let help = "add `TEMPORAL_MODULE time = [0, 100], 0;` with your origin and horizon";
        lowering
            .diagnostics
            .advise(domain.name.span, "the domain has no TEMPORAL_MODULE", help);
        return None;
    };
    let Some((origin, horizon)) = module.range.lower().zip(module.range.upper()) else {
        lowering
            .diagnostics
            .error(module.span, "the origin and the horizon must be finite");
        return None;
    };
    lowering.named_symbols.sort_unstable();
    lowering.named_symbols.dedup();
    let mut model = Model {
        name: problem.map_or(domain.name, |problem| problem.name).text.to_owned(),
        promised: Vec::new(),
        has_problem: problem.is_some(),
        origin,
        horizon,
        horizon_span: module.span,
        now: origin,
        symbols: Arc::new(lowering.symbols),
        named_symbols: lowering.named_symbols.into(),
        components: lowering.components,
        objectives: [Objective::makespan()].into(),
        has_wishes: false,
        cost_step: 1.into(),
        clock: lowering.clock,
        problem: body.unwrap_or(Body::empty(domain.name.span)),
        diagnostics: Arc::default(),
    };
    observations::settle(&mut model);
    objectives::settle(&mut model, formulas, diagnostics);
    Some(model)
}

impl<'a> Lowering<'a, '_> {
    fn declare(&mut self, domain: &'a ast::Domain<'a>, problem: Option<&ast::Problem<'a>>) {
        for (name, definition) in &domain.parameter_types {
            self.parameter_type(*name, definition);
        }
        self.declare_tables(&domain.tables, problem.map_or(&[], |problem| &problem.body.tables));
        let mut templates = Names::new("component type");
        for (name, definition) in &domain.component_types {
            templates.declare(*name, self.template(*name, definition).map(Arc::new), self.diagnostics);
        }
        for component in &domain.components {
            let template = templates.find(component.type_name, self.diagnostics).cloned().flatten();
            self.declare_component(component, template);
        }
        // A quoted name may be spelt as a member of a family is.
        let mut names = hashbrown::HashSet::new();
        for component in self
            .components
            .iter()
            .filter(|component| !names.insert(&component.name))
        {
            self.diagnostics.error(
                component.span,
                format!("`{}` is the name of two components", component.name),
            );
        }
    }

    fn check_timeline_name(&mut self, id: ComponentId, name: Name, timeline: Name) {
        let declared = self.declared[id].timeline;
        if declared != timeline.text {
            let message = format!(
                "the timeline of `{}` is `{declared}`, so this is read as that",
                name.text
            );
            self.diagnostics.warn("timeline name", timeline.span, message);
        }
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

    /// A family's rules are read once for each member.
    fn synchronize(&mut self, written: &ast::Synchronization<'a>) {
        let members: Vec<_> = match self.referent(written.component, None) {
            Some(Referent::One(id)) => {
                self.named_symbols.extend(self.components[id].member);
                vec![id]
            }
            Some(Referent::Any(group)) => group.members().collect(),
            None => return,
        };
        self.check_timeline_name(members[0], written.component.name, written.timeline);
        for member in members {
            for (pattern, body) in &written.rules {
                self.add_alternative(member, written.component, pattern, body);
            }
            self.diagnostics.is_rereading = true;
        }
        self.diagnostics.is_rereading = false;
    }

    fn add_alternative(
        &mut self,
        id: ComponentId,
        component: ast::Reference<'a>,
        pattern: &ast::Pattern<'a>,
        body: &ast::Body<'a>,
    ) {
        slips::check_no_marks(&pattern.marks, self.diagnostics);
        let Some(state) = self.state(id, pattern.value) else {
            return;
        };
        let trigger = Trigger {
            state,
            pattern,
            component,
        };
        let Some(body) = self.body(Some(trigger), body, pattern.value.span) else {
            return;
        };
        if matches!(self.components[id].kind, Kind::External) {
            let message = "observations are facts and trigger no rule, so this rule has no effect";
            self.diagnostics.warn("external rule", pattern.value.span, message);
        } else {
            let rules = Arc::make_mut(&mut self.components[id].rules);
            rules.entry(state.value).or_default().push(body);
        }
    }
}
