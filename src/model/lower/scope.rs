//! Variables, and the constraints on them, within one rule, transition or problem.

use super::{Lowering, Table};
use crate::decimal::{Decimal, PLACES};
use crate::model::{Constraint, Node, Operand, Parameter, Test};
use crate::syntax::ast::{self, Atom, Comparison, Name};
use crate::syntax::source::Span;
use crate::time::LARGEST;
use num_integer::Integer;
use std::collections::BTreeMap;
use std::sync::Arc;

/// An argument that a variable stands for.
#[derive(Clone)]
struct Binding {
    operand: Operand,
    parameter: Parameter,
    places: u32,
}

pub(super) struct Scope<'a> {
    variables: Table<'a, Binding>,
    pub labels: Table<'a, Node>,
    /// Whether `DURATION()` has a meaning here.
    pub has_own_duration: bool,
    pub constraints: Vec<Constraint>,
}

impl Default for Scope<'_> {
    fn default() -> Self {
        let (variables, labels) = (Table::new("variable"), Table::new("label"));
        Self {
            variables,
            labels,
            has_own_duration: false,
            constraints: Vec::new(),
        }
    }
}

impl Scope<'_> {
    pub fn has(&self, variable: Name) -> bool {
        self.variables.entries.contains_key(variable.text)
    }
}

/// A linear sum in steps of 10^-12: a coefficient's six places times a value's six.
#[derive(Default)]
struct Sum {
    terms: BTreeMap<Operand, i128>,
    constant: i128,
    overflowed: bool,
    symbolic: usize,
    numeric: usize,
}

const ONE: i128 = 10_i128.pow(PLACES);

impl Sum {
    fn add(&mut self, operand: Option<Operand>, factor: i128, step: Decimal, is_symbol: bool) {
        let total = match operand {
            Some(operand) => self.terms.entry(operand).or_default(),
            None => &mut self.constant,
        };
        match factor
            .checked_mul(step.millionths)
            .and_then(|part| total.checked_add(part))
        {
            Some(sum) if sum.unsigned_abs() < 1 << 120 => *total = sum,
            _ => self.overflowed = true,
        }
        *(if is_symbol {
            &mut self.symbolic
        } else {
            &mut self.numeric
        }) += 1;
    }

    fn add_binding(&mut self, factor: i128, binding: &Binding) {
        let is_symbol = matches!(binding.parameter, Parameter::Symbols(_));
        self.add(
            Some(binding.operand),
            factor,
            Decimal::from_units(1, binding.places),
            is_symbol,
        );
    }
}

fn can_agree(first: &Parameter, second: &Parameter) -> bool {
    match (first, second) {
        (Parameter::Symbols(a), Parameter::Symbols(b)) => {
            let (short, long) = if a.len() <= b.len() { (a, b) } else { (b, a) };
            Arc::ptr_eq(a, b) || short.iter().any(|symbol| long.binary_search(symbol).is_ok())
        }
        (Parameter::Symbols(_), _) | (_, Parameter::Symbols(_)) => false,
        _ => true,
    }
}

impl<'a> Lowering<'a, '_> {
    /// Binds a pattern's arguments. A constant, or a variable seen before, becomes an equality.
    pub(super) fn bind(
        &mut self,
        scope: &mut Scope<'a>,
        node: Node,
        arguments: &[Atom<'a>],
        parameters: &[Parameter],
        places: u32,
    ) {
        for (position, (&atom, parameter)) in arguments.iter().zip(parameters).enumerate() {
            let binding = Binding {
                operand: Operand::Argument(node, position),
                parameter: parameter.clone(),
                places,
            };
            let span = match atom {
                Atom::Variable(name) => match scope.variables.entries.try_insert(name.text, binding.clone()) {
                    Ok(_) => continue,
                    Err(taken) if !can_agree(&taken.entry.get().parameter, parameter) => {
                        let message = format!("`{}` had another type before, so this is a second variable", name.text);
                        self.diagnostics.warn("variable reused", name.span, message);
                        continue;
                    }
                    Err(_) => name.span,
                },
                Atom::Symbol(Name { span, .. }) | Atom::Number(ast::Number { span, .. }) | Atom::Duration(_, span) => {
                    span
                }
            };
            let mut sum = Sum::default();
            sum.add_binding(-ONE, &binding);
            if self.add_atom(scope, &mut sum, ONE, atom).is_some() {
                self.finish(scope, sum, Comparison::Equal, span);
            }
        }
    }

    pub(super) fn constrain(&mut self, scope: &mut Scope<'a>, constraint: &ast::Constraint<'a>) {
        let mut sum = Sum::default();
        let mut known = true;
        for term in &constraint.terms {
            let size = term.coefficient.map_or(ONE, |coefficient| coefficient.value.millionths);
            known &= self
                .add_atom(scope, &mut sum, if term.negative { -size } else { size }, term.atom)
                .is_some();
        }
        let is_pair = matches!(constraint.terms[..], [a, b] if a.negative != b.negative && a.coefficient.or(b.coefficient).is_none());
        if known
            && sum.symbolic > 0
            && !(is_pair && matches!(constraint.comparison, Comparison::Equal | Comparison::NotEqual))
        {
            self.diagnostics.error(
                constraint.span,
                "symbols can only be compared one with another, by `=` or `!=`",
            );
        } else if known {
            self.finish(scope, sum, constraint.comparison, constraint.span);
        }
    }

    fn add_atom(&mut self, scope: &Scope, sum: &mut Sum, factor: i128, atom: Atom) -> Option<()> {
        match atom {
            Atom::Number(number) => sum.add(None, factor, number.value, false),
            Atom::Symbol(name) => {
                let id = self.symbol_ids.find(name, self.diagnostics)?;
                sum.add(None, factor, i64::from(id.raw()).into(), true);
            }
            Atom::Variable(name) => {
                if !scope.has(name) && name.text.contains('-') {
                    let help = Some("a name may hold `-`, so put spaces around a minus sign".to_owned());
                    self.diagnostics
                        .error_with_help(name.span, format!("unknown variable `{}`", name.text), help);
                }
                sum.add_binding(factor, scope.variables.find(name, self.diagnostics)?);
            }
            Atom::Duration(None, span) if !scope.has_own_duration => {
                self.diagnostics
                    .error(span, "`DURATION()` means the rule's own token, and this is not a rule");
                return None;
            }
            Atom::Duration(label, _) => {
                let node = label.map_or(Some(&Node::Own), |label| scope.labels.find(label, self.diagnostics))?;
                sum.add(Some(Operand::Duration(*node)), factor, 1.into(), false);
            }
        }
        Some(())
    }

    fn finish(&mut self, scope: &mut Scope, sum: Sum, comparison: Comparison, span: Span) {
        if sum.symbolic > 0 && sum.numeric > 0 {
            return self
                .diagnostics
                .error(span, "a symbol cannot be compared with a number");
        }
        if sum
            .terms
            .keys()
            .filter(|operand| matches!(operand, Operand::Duration(_)))
            .count()
            > 1
        {
            return self
                .diagnostics
                .error(span, "a constraint may hold one `DURATION(...)` at most");
        }
        let (test, sign, strict) = match comparison {
            Comparison::Equal => (Test::Equal, 1, 0),
            Comparison::NotEqual => (Test::NotEqual, 1, 0),
            Comparison::Less => (Test::AtMost, 1, 1),
            Comparison::AtMost => (Test::AtMost, 1, 0),
            Comparison::Greater => (Test::AtMost, -1, 1),
            Comparison::AtLeast => (Test::AtMost, -1, 0),
        };
        let divisor = sum
            .terms
            .values()
            .fold(0, |divisor, coefficient| coefficient.gcd(&divisor))
            .max(1);
        let (constant, remainder) = (-sign * sum.constant - strict).div_mod_floor(&divisor);
        let lowest = sum
            .terms
            .iter()
            .filter(|term| *term.1 != 0)
            .map(|(&operand, coefficient)| {
                let coefficient = i64::try_from(sign * coefficient / divisor).ok()?;
                (coefficient.unsigned_abs() <= LARGEST.unsigned_abs()).then_some((coefficient, operand))
            });
        let in_reach = !sum.overflowed && constant.abs() <= i128::from(LARGEST).pow(2);
        let Some(terms) = lowest.collect::<Option<Vec<_>>>().filter(|_| in_reach) else {
            return self
                .diagnostics
                .error(span, "in whole numbers this constraint exceeds the limit of 15 digits");
        };
        match test {
            Test::NotEqual if remainder != 0 => {}
            // No whole numbers meet it.
            Test::Equal if remainder != 0 => scope.constraints.push(Constraint {
                terms: Vec::new(),
                test,
                constant: 1,
                span,
            }),
            _ => scope.constraints.push(Constraint {
                terms,
                test,
                constant,
                span,
            }),
        }
    }
}
