//! Components and their families: declaring them, and finding the one that a reference means.

use super::scope::Scope;
use super::{Declared, Lowering, Template, slips};
use crate::model::{
    Body, Component, ComponentId, Constraint, Difference, Kind, Mark, Node, Operand, Parameter, Side, State, SymbolId,
    Target, TargetId, Value, ValueId, Window, Wish,
};
use crate::syntax::ast::{self, Name, Reference};
use crate::syntax::source::Span;
use crate::time::Range;
use std::sync::Arc;

/// What the name of a component stands for.
#[derive(Clone)]
pub(super) struct Group {
    pub first: ComponentId,
    /// For a family: its members' symbols, sorted.
    pub symbols: Option<Arc<[SymbolId]>>,
}

/// What a reference comes to.
pub(super) enum Referent {
    One(ComponentId),
    /// Any member of a family.
    Any(Group),
}

impl Group {
    pub fn members(&self) -> impl Iterator<Item = ComponentId> + use<> {
        let first = self.first;
        (0..self.symbols.as_ref().map_or(1, |symbols| symbols.len())).map(move |at| first + at)
    }

    fn member(&self, symbol: SymbolId) -> Option<ComponentId> {
        Some(self.first + self.symbols.as_ref()?.binary_search(&symbol).ok()?)
    }
}

impl<'a> Lowering<'a, '_> {
    pub(super) fn declare_component(&mut self, written: &ast::Component<'a>, template: Option<Arc<Template<'a>>>) {
        let symbols = written.index_type.map(|name| self.index_type(name));
        let is_sound = template.is_some() && !matches!(symbols, Some(None));
        let group = Group {
            first: self.components.next_idx(),
            symbols: symbols.flatten(),
        };
        let is_new = self
            .groups
            .declare(written.name, is_sound.then(|| group.clone()), self.diagnostics);
        let Some(template) = template.filter(|_| is_new && is_sound) else {
            return;
        };
        slips::check_flags(&written.flags, self.diagnostics);
        let has = |flag| written.flags.iter().any(|name| name.is(flag));
        for id in group.members() {
            let member = group
                .symbols
                .as_ref()
                .map(|symbols| symbols[(id - group.first).index()]);
            let index = member.map_or(String::new(), |symbol| format!("[{}]", self.symbols[symbol]));
            self.components.push(Component {
                name: format!("{}{index}", written.name.text),
                // A resource gets its kind once its numbers are settled.
                kind: if has("uncontrollable") || has("external") {
                    Kind::External
                } else {
                    Kind::Planned {
                        functional: has("functional"),
                    }
                },
                is_overlapping: has("overlapping"),
                member,
                values: template.values.clone(),
                rules: Arc::default(),
                span: written.name.span,
            });
            self.declared.push(Declared {
                timeline: written.timeline.text,
                type_name: written.type_name.text,
                template: template.clone(),
            });
        }
    }

    fn index_type(&mut self, name: Name) -> Option<Arc<[SymbolId]>> {
        if let Parameter::Symbols(symbols) = self.parameter_types.find(name, self.diagnostics)? {
            return Some(symbols.clone());
        }
        let help = "declare an `EnumerationParameterType` with a symbol for each member";
        let message = format!("a family needs an enumeration, and `{}` is numeric", name.text);
        self.diagnostics.advise(name.span, message, help);
        None
    }

    fn group(&mut self, name: Name) -> Option<Group> {
        if !self.groups.entries.contains_key(name.text)
            && let Some(id) = self.declared.position(|declared| declared.type_name == name.text)
        {
            let help = format!(
                "write a component of that type, as in `{}.{}`",
                self.components[id].name, self.declared[id].timeline
            );
            self.diagnostics
                .advise(name.span, format!("`{}` is a type, not a component", name.text), help);
            return None;
        }
        self.groups.find(name, self.diagnostics)?.clone()
    }

    /// A variable in brackets means one member if the scope fixes it.
    pub(super) fn referent(&mut self, reference: Reference, scope: Option<&Scope>) -> Option<Referent> {
        let Reference { name, index } = reference;
        let group = self.group(name)?;
        let first = &self.components[group.first].name;
        let (span, message, help) = match (index, &group.symbols) {
            (None, None) => return Some(Referent::One(group.first)),
            (Some(_), Some(_)) if reference.variable().is_some() => {
                let fixed = scope.zip(index).and_then(|(scope, variable)| scope.fixed(variable));
                let member = fixed.and_then(|symbol| group.member(symbol));
                return Some(member.map_or(Referent::Any(group), Referent::One));
            }
            (Some(index), Some(_)) => match group.member(*self.symbol_ids.find(index, self.diagnostics)?) {
                Some(member) => return Some(Referent::One(member)),
                None => (
                    index.span,
                    format!("`{}` has no member `{}`", name.text, index.text),
                    format!("its first is `{first}`"),
                ),
            },
            (None, Some(_)) => (
                name.span,
                format!("`{}` is a family", name.text),
                format!("write `{first}` for that member, or `{}[?x]` for any", name.text),
            ),
            (Some(index), None) => (
                index.span,
                format!("`{}` is not a family", name.text),
                format!(
                    "leave the brackets out, or declare it as `COMPONENT {}[type]`",
                    name.text
                ),
            ),
        };
        self.diagnostics.advise(span, message, help);
        None
    }

    /// For a place, called `what`, where "any member" has no meaning.
    pub(super) fn single(&mut self, reference: Reference, what: &str) -> Option<ComponentId> {
        match self.referent(reference, None)? {
            Referent::One(id) => Some(id),
            Referent::Any(group) => {
                let help = format!("name one, as in `{}`", self.components[group.first].name);
                let span = reference.index.unwrap_or(reference.name).span;
                let message = format!("{what} cannot be about any member of a family");
                self.diagnostics.advise(span, message, help);
                None
            }
        }
    }

    /// The selector's value for a target with this mark on any member of a family.
    pub(super) fn selector(&mut self, group: &Group, value: ValueId, mark: Mark, span: Span) -> State {
        if let Some(&state) = self.selections.get(&(group.first, value, mark)) {
            return state;
        }
        let component = self.selector_of(group);
        let of_member = &self.components[group.first].values[value];
        let mut parameters = of_member.parameters.clone();
        parameters.extend(group.symbols.clone().map(Parameter::Symbols));
        let selecting = Value {
            name: of_member.name.clone(),
            parameters,
            duration: Range::NOT_NEGATIVE,
            duration_span: of_member.duration_span,
            lengths: Vec::new(),
            transitions: Vec::new(),
            effect: None,
            is_uncontrollable: false,
            span: of_member.span,
        };
        let arity = of_member.parameters.len();
        let alternative = |member: ComponentId| {
            let symbol = self.components[member].member.map_or(0, |symbol| symbol.raw().into());
            selecting_body(
                State {
                    component: member,
                    value,
                },
                mark,
                arity,
                symbol,
                span,
            )
        };
        let alternatives = group.members().map(alternative).collect();
        let selector = &mut self.components[component];
        let state = State {
            component,
            value: Arc::make_mut(&mut selector.values).push(selecting),
        };
        Arc::make_mut(&mut selector.rules).insert(state.value, alternatives);
        self.selections.insert((group.first, value, mark), state);
        state
    }

    fn selector_of(&mut self, group: &Group) -> ComponentId {
        let known = self.selections.iter().find(|(key, _)| key.0 == group.first);
        if let Some((_, state)) = known {
            return state.component;
        }
        let first = &self.components[group.first];
        let index = first
            .member
            .map_or(String::new(), |symbol| format!("[{}]", self.symbols[symbol]));
        let selector = Component {
            name: first.name.strip_suffix(&index).unwrap_or(&first.name).to_owned(),
            kind: Kind::Selector(group.first),
            is_overlapping: true,
            member: None,
            values: Arc::default(),
            rules: Arc::default(),
            span: first.span,
        };
        self.components.push(selector)
    }
}

/// A selector's alternative for one member.
fn selecting_body(state: State, mark: Mark, arity: usize, symbol: i64, span: Span) -> Body {
    let mut body = Body::empty(span);
    let target: TargetId = body.targets.push(Target {
        label: "member".to_owned(),
        state,
        mark,
        at: Window::ANY,
        wish: Wish::default(),
        span,
    });
    let member = Node::Target(target);
    body.differences.extend(Side::BOTH.map(|side| Difference {
        from: (Node::Own, side),
        to: (member, side),
        range: Range::ZERO,
        span,
    }));
    body.constraints
        .push(Constraint::fixing(Operand::Argument(Node::Own, arity), symbol, span));
    let same = |at| Constraint::equality(Operand::Argument(Node::Own, at), Operand::Argument(member, at), span);
    body.constraints.extend((0..arity).map(same));
    body
}
