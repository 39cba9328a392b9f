//! A rule's alternative or a problem.

use super::Lowering;
use super::components::Referent;
use super::scope::{Arguments, Scope, Setting};
use crate::model::{Body, ComponentId, Cost, Kind, Mark, Node, Parameter, State, Target, Window};
use crate::syntax::ast::{self, Atom, Comparison};
use crate::syntax::source::Span;

/// The token whose rule a body is.
#[derive(Clone, Copy)]
pub(super) struct Trigger<'t, 'a> {
    pub state: State,
    pub pattern: &'t ast::Pattern<'a>,
    pub component: ast::Reference<'a>,
}

/// A token of a body, with its arguments as they are written.
struct Written<'a> {
    node: Node,
    state: State,
    atoms: Vec<Atom<'a>>,
}

impl<'a> Lowering<'a, '_> {
    /// `None` if a token of it is unknown.
    pub(super) fn body(
        &mut self,
        trigger: Option<Trigger<'_, 'a>>,
        written: &ast::Body<'a>,
        span: Span,
    ) -> Option<Body> {
        let mut body = Body::empty(span);
        let mut scope = Scope::new(if trigger.is_some() {
            Setting::Rule
        } else {
            Setting::Problem
        });
        let mut tokens = Vec::new();
        self.refuse_strays(written, scope.setting);
        if let Some(Trigger {
            state,
            pattern,
            component,
        }) = trigger
        {
            super::slips::check_variables(pattern, written, self.diagnostics);
            if let Some((variable, symbol)) = component.variable().zip(self.components[state.component].member) {
                scope.fix(variable, symbol, self.index_parameter(component));
            }
            tokens.push(self.written_token(Node::Own, state, pattern));
        }
        for target in &written.targets {
            let node = Node::Target(body.targets.next_idx());
            scope.labels.declare(target.label, node, self.diagnostics);
            let Some((lowered, token)) = self.target(&scope, node, target) else {
                tokens.push(None);
                continue;
            };
            body.targets.push(lowered);
            tokens.push(token);
        }
        for token in tokens.iter().flatten() {
            self.with_arguments(token, |this, arguments| this.bind(&mut scope, arguments));
        }
        for relation in &written.relations {
            self.relate(&scope, relation, &mut body.differences);
        }
        // The variables of an unknown token would only give more errors.
        for token in tokens.into_iter().collect::<Option<Vec<_>>>()? {
            self.with_arguments(&token, |this, arguments| this.bind_entries(&mut scope, arguments));
        }
        for constraint in &written.constraints {
            self.constrain(&mut scope, constraint);
        }
        for expression in written.costs.iter().filter(|_| trigger.is_some()) {
            body.costs.extend(self.cost(&mut scope, expression));
        }
        body.constraints = scope.constraints;
        body.finals = scope.finals;
        self.share_among_optional_goals(&mut body, &scope.repeats);
        Some(body)
    }

    fn index_parameter(&self, family: ast::Reference) -> Parameter {
        let group = self.groups.entries.get(family.name.text).and_then(Option::as_ref);
        group
            .and_then(|group| group.symbols.clone())
            .map_or(Parameter::Amount, Parameter::Symbols)
    }

    /// Reports the statements that belong in the other kind of body.
    fn refuse_strays(&mut self, written: &ast::Body, setting: Setting) {
        if setting == Setting::Problem {
            for cost in &written.costs {
                let help = "move it into an alternative of a rule, whose tokens then pay it";
                self.diagnostics
                    .advise(cost.span, "a problem has no `COST` of its own", help);
            }
            return;
        }
        let levels = written
            .levels
            .iter()
            .map(|level| (level.0.name.span, "`INIT`", "the problem"));
        let objectives = written
            .objectives
            .iter()
            .map(|of| (of.expression.span, "an objective", "the problem"));
        let tables = written.tables.iter().map(|table| (table.name.span, "a table"));
        let others = tables.chain(written.clocks.iter().map(|clock| (clock.1, "`CLOCK`")));
        let others = others.map(|(span, what)| (span, what, "the domain or the problem"));
        for (span, what, place) in levels.chain(objectives).chain(others) {
            self.diagnostics
                .error(span, format!("{what} belongs in {place}, not in a rule"));
        }
    }

    /// The second part is `None` if the arguments do not fit.
    fn target(
        &mut self,
        scope: &Scope,
        node: Node,
        written: &ast::Target<'a>,
    ) -> Option<(Target, Option<Written<'a>>)> {
        let is_in_rule = scope.setting == Setting::Rule;
        let referent = self.referent(written.component, Some(scope))?;
        let component = match &referent {
            Referent::One(id) => *id,
            Referent::Any(group) => group.first,
        };
        self.check_timeline_name(component, written.component.name, written.timeline);
        let mut state = self.state(component, written.pattern.value)?;
        let mark = self.mark(written, state, is_in_rule);
        let mut token = self.written_token(node, state, &written.pattern);
        let of = &self.components[component];
        let usual = match of.kind {
            Kind::External if !is_in_rule => Window {
                duration: of.values[state.value].duration,
                ..Window::ANY
            },
            _ => Window::ANY,
        };
        match referent {
            Referent::Any(_) if mark == Mark::Fact => _ = self.single(written.component, "a fact")?,
            Referent::Any(group) => {
                state = self.selector(&group, state.value, mark, written.span);
                if let Some(token) = &mut token {
                    token.state = state;
                    token.atoms.extend(written.component.index.map(Atom::Variable));
                }
            }
            Referent::One(_) if is_in_rule && written.component.variable().is_none() => {
                self.named_symbols.extend(self.components[component].member);
            }
            Referent::One(_) => {}
        }
        let target = Target {
            label: written.label.text.to_owned(),
            state,
            mark,
            at: self.window(&written.clauses).unwrap_or(usual),
            wish: self.wish(&written.clauses, mark),
            span: written.span,
        };
        Some((target, token))
    }

    fn written_token(&mut self, node: Node, state: State, pattern: &ast::Pattern<'a>) -> Option<Written<'a>> {
        let wanted = self.components[state.component].values[state.value].parameters.len();
        let given = pattern.arguments.len();
        if wanted != given {
            let message = format!(
                "`{}` takes {wanted} argument{}, not {given}",
                pattern.value.text,
                if wanted == 1 { "" } else { "s" }
            );
            let variables: Vec<_> = (1..=wanted).map(|at| format!("?x{at}")).collect();
            let help = format!(
                "write `{}({})`; a variable stands for any argument",
                pattern.value.text,
                variables.join(", ")
            );
            self.diagnostics.advise(pattern.value.span, message, help);
        }
        let atoms = pattern.arguments.clone();
        (wanted == given).then_some(Written { node, state, atoms })
    }

    fn with_arguments(&mut self, token: &Written<'a>, act: impl FnOnce(&mut Self, &Arguments<'_, 'a>)) {
        let values = self.components[token.state.component].values.clone();
        let arguments = Arguments {
            node: token.node,
            atoms: &token.atoms,
            parameters: &values[token.state.value].parameters,
            places: self.places(token.state.component),
        };
        act(self, &arguments);
    }

    pub(super) fn places(&self, component: ComponentId) -> u32 {
        match &self.components[component].kind {
            Kind::Resource(resource) => resource.places,
            Kind::Selector(first) => self.places(*first),
            _ => 0,
        }
    }

    /// In millionths, until all costs are known.
    fn cost(&mut self, scope: &mut Scope<'a>, expression: &ast::Expression) -> Option<Cost> {
        let sum = self.quantity(scope, expression, "a cost")?;
        self.finish(scope, &sum, Comparison::AtLeast, expression.span);
        let cost = sum.in_millionths(expression.span);
        if cost.is_none() {
            let help = "state the costs in another unit";
            let message = "a cost may need at most six decimal places, and its factors at most nine digits";
            self.diagnostics.advise(expression.span, message, help);
        }
        cost.map(Cost)
    }

    fn mark(&mut self, target: &ast::Target, state: State, in_rule: bool) -> Mark {
        let marks = &target.pattern.marks;
        for mark in marks {
            if mark.is("fact") || mark.is("goal") {
                if in_rule {
                    self.diagnostics.advise(
                        mark.span,
                        "facts and goals belong in the problem, not in a rule",
                        "leave the mark out: a rule's target is required anyway",
                    );
                }
            } else if !mark.is("!") && !mark.is("?") {
                self.diagnostics.warn(
                    "unknown mark",
                    mark.span,
                    format!("the mark `{}` has no meaning", mark.text),
                );
            }
        }
        let has = |text| marks.iter().any(|mark| mark.is(text));
        let mut refuse = |message, help| {
            self.diagnostics.advise(target.label.span, message, help);
            Mark::Fact
        };
        match &self.components[state.component].kind {
            _ if !in_rule && has("goal") == has("fact") => refuse(
                "mark this either `<fact>` or `<goal>`",
                "write `<fact>` after the label if it is given, or `<goal>` if it is wanted; `REWARD 1` makes a goal optional",
            ),
            _ if !in_rule && has("fact") => Mark::Fact,
            Kind::External if !in_rule => refuse(
                "an external timeline is observed, not planned, so it cannot have a goal",
                "write `<fact>`",
            ),
            _ if !in_rule => Mark::Goal,
            Kind::External => Mark::Existing,
            Kind::Resource(_) => Mark::Own,
            _ if has("!") && has("?") => refuse("a target cannot be both `<!>` and `<?>`", "keep one of them"),
            _ if has("!") => Mark::Own,
            _ if has("?") => Mark::Existing,
            _ => Mark::Shared,
        }
    }
}
