//! A rule's alternative or a problem.

use super::Lowering;
use super::scope::Scope;
use crate::model::{Body, Kind, Mark, Node, State, Target, Window};
use crate::syntax::ast;
use crate::syntax::source::Span;

impl<'a> Lowering<'a, '_> {
    /// `None` if a token of it is unknown.
    pub(super) fn body(
        &mut self,
        trigger: Option<(State, &ast::Pattern<'a>)>,
        written: &ast::Body<'a>,
        span: Span,
    ) -> Option<Body> {
        let (mut body, mut scope) = (Body::empty(span), Scope::default());
        let mut whole = true;
        if let Some((state, pattern)) = trigger {
            scope.has_own_duration = true;
            super::slips::check_variables(pattern, written, self.diagnostics);
            whole &= self.bind_pattern(&mut scope, Node::Own, state, pattern);
            for (name, _) in &written.levels {
                self.diagnostics
                    .error(name.span, "`INIT` belongs in the problem, not in a rule");
            }
        }
        for target in &written.targets {
            let node = Node::Target(body.targets.next_idx());
            scope.labels.declare(target.label, node, self.diagnostics);
            let component = self.component(target.component, target.timeline);
            let Some(state) = component.and_then(|component| self.state(component, target.pattern.value)) else {
                whole = false;
                continue;
            };
            whole &= self.bind_pattern(&mut scope, node, state, &target.pattern);
            let component = &self.components[state.component];
            let at = match target.at {
                Some([start, end, duration]) => Window {
                    start: start.range,
                    end: end.range,
                    duration: duration.range,
                },
                None if trigger.is_none() && matches!(component.kind, Kind::External) => Window {
                    duration: component.values[state.value].duration,
                    ..Window::ANY
                },
                None => Window::ANY,
            };
            let mark = self.mark(target, state, trigger.is_some());
            body.targets.push(Target {
                label: target.label.text.to_owned(),
                state,
                mark,
                at,
                span: target.span,
            });
        }
        for relation in &written.relations {
            self.relate(&scope, relation, &mut body.differences);
        }
        // The variables of an unknown token would only give more errors.
        whole.then_some(())?;
        written
            .constraints
            .iter()
            .for_each(|constraint| self.constrain(&mut scope, constraint));
        Some(Body {
            constraints: scope.constraints,
            ..body
        })
    }

    fn bind_pattern(&mut self, scope: &mut Scope<'a>, node: Node, state: State, pattern: &ast::Pattern<'a>) -> bool {
        let component = &self.components[state.component];
        let places = if let Kind::Resource(resource) = &component.kind {
            resource.places
        } else {
            0
        };
        let values = component.values.clone();
        let (wanted, given) = (values[state.value].parameters.len(), pattern.arguments.len());
        if wanted != given {
            let message = format!(
                "`{}` takes {wanted} argument{}, not {given}",
                pattern.value.text,
                if wanted == 1 { "" } else { "s" }
            );
            self.diagnostics.error(pattern.value.span, message);
        }
        self.bind(scope, node, &pattern.arguments, &values[state.value].parameters, places);
        wanted == given
    }

    fn mark(&mut self, target: &ast::Target, state: State, in_rule: bool) -> Mark {
        let marks = &target.pattern.marks;
        for mark in marks {
            if mark.is("fact") || mark.is("goal") {
                if in_rule {
                    self.diagnostics
                        .error(mark.span, "facts and goals belong in the problem, not in a rule");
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
        let mut refuse = |message| {
            self.diagnostics.error(target.label.span, message);
            Mark::Fact
        };
        match &self.components[state.component].kind {
            _ if !in_rule && has("goal") == has("fact") => refuse("mark this either `<fact>` or `<goal>`"),
            _ if !in_rule && has("fact") => Mark::Fact,
            Kind::External if !in_rule => {
                refuse("an external timeline is observed, not planned, so it cannot have a goal")
            }
            _ if !in_rule => Mark::Goal,
            Kind::External => Mark::Existing,
            Kind::Resource(_) => Mark::Own,
            _ if has("!") && has("?") => refuse("a target cannot be both `<!>` and `<?>`"),
            _ if has("!") => Mark::Own,
            _ if has("?") => Mark::Existing,
            _ => Mark::Shared,
        }
    }
}
