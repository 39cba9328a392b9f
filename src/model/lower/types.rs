//! Parameter types, and the values and transitions of component types.

use super::scope::{Arguments, Scope, Setting};
use super::sum::{ONE, Part};
use super::{Lowering, Names, Template, slips};
use crate::model::{Effect, Node, Operand, Parameter, TargetId, Transition, Value, ValueId};
use crate::syntax::ast::{self, Atom, Comparison, ComponentType, Length, Name};
use crate::time::{INFINITY, LARGEST, Range};
use hashbrown::HashSet;
use index_vec::IndexVec;
use std::sync::Arc;

pub(super) const TRANSITION_BUDGET: usize = 10_000_000;

type Values = IndexVec<ValueId, Value>;

fn variables<'a>(atoms: impl IntoIterator<Item = &'a Atom<'a>>) -> impl Iterator<Item = Name<'a>> {
    atoms.into_iter().flat_map(Atom::variables)
}

impl<'a> Lowering<'a, '_> {
    pub(super) fn parameter_type(&mut self, name: Name<'a>, definition: &ast::ParameterType<'a>) {
        let parameter = match definition {
            ast::ParameterType::Numeric(range) => {
                Parameter::Number(range.range.intersect(Range::new(-LARGEST, LARGEST)))
            }
            ast::ParameterType::Enumeration(symbols) if symbols.is_empty() => {
                self.diagnostics
                    .error(name.span, "an enumeration needs at least one symbol");
                Parameter::Number(Range::ZERO)
            }
            ast::ParameterType::Enumeration(symbols) => {
                let mut intern = |symbol: &Name<'a>| {
                    *self
                        .symbol_ids
                        .entries
                        .entry(symbol.text)
                        .or_insert_with(|| self.symbols.push(symbol.text.into()))
                };
                let mut ids: Vec<_> = symbols.iter().map(&mut intern).collect();
                ids.sort();
                ids.dedup();
                Parameter::Symbols(ids.into())
            }
        };
        self.parameter_types.declare(name, parameter, self.diagnostics);
    }

    pub(super) fn template(&mut self, name: Name<'a>, definition: &'a ComponentType<'a>) -> Option<Template<'a>> {
        let (mut names, mut values) = (Names::new("value"), Values::new());
        let mut add = |name: Name<'a>, parameters, duration, effect, this: &mut Self| {
            if names.declare(name, values.next_idx(), this.diagnostics) {
                values.push(Value {
                    name: name.text.to_owned(),
                    parameters,
                    duration,
                    duration_span: name.span,
                    transitions: Vec::new(),
                    effect,
                    lengths: Vec::new(),
                    is_uncontrollable: !name.is_quoted && name.text.starts_with('_'),
                    span: name.span,
                });
            }
        };
        let uses: &[_] = match definition {
            ComponentType::Renewable(_) => &[("REQUIREMENT", Effect::Requirement)],
            ComponentType::Consumable(_) => &[("CONSUMPTION", Effect::Consumption), ("PRODUCTION", Effect::Production)],
            ComponentType::StateVariable { .. } => &[],
        };
        for &(text, effect) in uses {
            add(
                Name { text, ..name },
                vec![Parameter::Amount],
                Range::NOT_NEGATIVE,
                Some(effect),
                self,
            );
        }
        if let ComponentType::StateVariable {
            values: declared,
            blocks,
        } = definition
        {
            let mut known = true;
            for (value, types) in declared {
                let found = types
                    .iter()
                    .filter_map(|&of| self.parameter_types.find(of, self.diagnostics).cloned());
                let parameters: Vec<_> = found.collect();
                known &= parameters.len() == types.len();
                add(*value, parameters, Range::at_least(1), None, self);
            }
            known.then(|| self.value_blocks(blocks, &names, &mut values))?;
        }
        Some(Template {
            definition,
            names,
            values: Arc::new(values),
        })
    }

    fn value_blocks(&mut self, blocks: &[ast::ValueBlock<'a>], names: &Names<ValueId>, values: &mut Values) {
        let mut described = HashSet::new();
        for block in blocks {
            let Some(&id) = names.find(block.head.value, self.diagnostics) else {
                continue;
            };
            if matches!(block.duration[0], Length::Fixed(..0)) {
                self.diagnostics
                    .error(block.duration_span, "a duration cannot be negative");
            }
            if described.insert(id) {
                self.set_durations(&mut values[id], block);
            } else {
                let message = "this value already has a block; its successors are added, and its duration is ignored";
                self.diagnostics
                    .warn("second value block", block.head.value.span, message);
            }
            self.mark_value(&mut values[id], &block.head.marks);
            for successor in &block.successors {
                slips::check_no_marks(&successor.marks, self.diagnostics);
            }
            let transitions = self.transitions(block, id, names, values);
            values[id].transitions.extend(transitions);
        }
        for (id, value) in values.iter_mut_enumerated() {
            value.transitions.sort_by_key(|transition| transition.successor);
            if !described.contains(&id) {
                let message = format!(
                    "`{}` has no VALUE block, so it lasts [1, +INF] and has no successor",
                    value.name
                );
                self.diagnostics.warn("no value block", value.span, message);
            }
        }
    }

    fn set_durations(&mut self, value: &mut Value, block: &ast::ValueBlock<'a>) {
        let fixed = |side: usize, otherwise| match block.duration[side] {
            Length::Fixed(time) => time,
            Length::Computed(_) => otherwise,
        };
        value.duration_span = block.duration_span;
        value.duration = Range::new(fixed(0, 0), fixed(1, INFINITY));
        for (length, comparison) in block.duration.iter().zip([Comparison::AtMost, Comparison::AtLeast]) {
            let Length::Computed(expression) = length else { continue };
            let mut scope = Scope::new(Setting::Value);
            let head = Arguments {
                node: Node::Own,
                atoms: &block.head.arguments,
                parameters: &value.parameters,
                places: 0,
            };
            self.bind(&mut scope, &head);
            scope.constraints.clear();
            if let Some(mut sum) = self.quantity(&scope, expression, "a bound on a duration") {
                sum.add(Part::Operand(Operand::Duration(Node::Own)), -ONE, 1.into(), false);
                self.finish(&mut scope, &sum, comparison, expression.span);
                value.lengths.append(&mut scope.constraints);
            }
        }
        // If no arguments have a duration, it is the lengths that say so.
        let over_all = value.durations_within(|at| value.parameters[at].range());
        if !over_all.is_empty() && over_all.lo <= LARGEST {
            value.duration = Range::new(over_all.lo, if over_all.hi > LARGEST { INFINITY } else { over_all.hi });
        }
    }

    fn mark_value(&mut self, value: &mut Value, marks: &[Name]) {
        value.is_uncontrollable |= marks.iter().any(|mark| mark.is("u"));
        for mark in marks.iter().filter(|mark| !mark.is("u")) {
            if !mark.is("c") {
                let message = format!("the mark `{}` has no effect; a value takes `u` or `c`", mark.text);
                self.diagnostics.warn("value mark", mark.span, message);
            } else if value.is_uncontrollable() {
                let message = format!(
                    "`{}` is uncontrollable by its name or a `<u>`, so this has no effect",
                    value.name
                );
                self.diagnostics.warn("value mark", mark.span, message);
            }
        }
    }

    fn transitions(
        &mut self,
        block: &ast::ValueBlock<'a>,
        id: ValueId,
        names: &Names<ValueId>,
        values: &Values,
    ) -> Vec<Transition> {
        let size = block
            .constraints
            .iter()
            .map(|constraint| constraint.terms.len())
            .sum::<usize>()
            + block.head.arguments.len();
        let Some(left) = self.transition_budget.checked_sub(size * block.successors.len()) else {
            let message = format!("successors times constraints exceed the limit of {TRANSITION_BUDGET} terms");
            self.diagnostics.error(block.head.value.span, message);
            return Vec::new();
        };
        self.transition_budget = left;
        let mut applied = vec![false; block.constraints.len()];
        let mut transitions = Vec::new();
        for pattern in &block.successors {
            let Some(&successor) = names.find(pattern.value, self.diagnostics) else {
                continue;
            };
            let mut scope = Scope::new(Setting::Value);
            let mut sides = Vec::new();
            for (node, pattern, value) in [
                (Node::Own, &block.head, id),
                (Node::Target(TargetId::new(0)), pattern, successor),
            ] {
                let parameters = &values[value].parameters;
                if let Some(surplus) = variables(pattern.arguments.iter().skip(parameters.len())).next() {
                    let message = format!(
                        "`{}` has {} parameters; the rest are ignored",
                        pattern.value.text,
                        parameters.len()
                    );
                    self.diagnostics.warn("surplus variable", surplus.span, message);
                }
                let arguments = Arguments {
                    node,
                    atoms: &pattern.arguments,
                    parameters,
                    places: 0,
                };
                self.bind(&mut scope, &arguments);
                sides.push(arguments);
            }
            for arguments in &sides {
                self.bind_entries(&mut scope, arguments);
            }
            for (constraint, applied) in block.constraints.iter().zip(&mut applied) {
                if variables(constraint.terms.iter().map(|term| &term.atom)).all(|name| scope.has(name)) {
                    *applied = true;
                    self.constrain(&mut scope, constraint);
                }
            }
            transitions.push(Transition {
                successor,
                constraints: scope.constraints,
            });
        }
        for (constraint, _) in block.constraints.iter().zip(applied).filter(|pair| !pair.1) {
            let message = "no successor has all the variables of this constraint, so it is ignored";
            self.diagnostics.warn("ignored constraint", constraint.span, message);
        }
        transitions
    }
}
