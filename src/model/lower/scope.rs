//! Variables, and the constraints on them, within one rule, transition or problem.

use super::sum::{ONE, Part, Sum};
use super::{Lowering, Names};
use crate::decimal::Decimal;
use crate::model::{Constraint, Entry, FinalConstraint, Key, Node, Operand, Parameter, SymbolId};
use crate::syntax::ast::{self, Atom, Comparison, Name};
use crate::syntax::diagnostic::nearest;
use crate::syntax::source::Span;
use crate::time::Range;
use std::sync::Arc;

/// What a variable stands for.
#[derive(Clone)]
struct Binding {
    /// In a family's rule, the variable in brackets is a constant.
    meaning: Key,
    parameter: Parameter,
    places: u32,
}

/// What a body belongs to.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Setting {
    #[default]
    Value,
    Rule,
    Problem,
}

pub(super) struct Scope<'a> {
    variables: Names<'a, Binding>,
    pub labels: Names<'a, Node>,
    pub setting: Setting,
    pub constraints: Vec<Constraint>,
    pub finals: Vec<FinalConstraint>,
    /// Each later holder of a variable, after its first.
    pub repeats: Vec<(Operand, Operand, Span)>,
}

impl<'a> Scope<'a> {
    pub fn new(setting: Setting) -> Self {
        Self {
            variables: Names::new("variable"),
            labels: Names::new("label"),
            setting,
            constraints: Vec::new(),
            finals: Vec::new(),
            repeats: Vec::new(),
        }
    }

    pub fn has(&self, variable: Name) -> bool {
        self.variables.entries.contains_key(variable.text)
    }

    pub fn fix(&mut self, variable: Name<'a>, symbol: SymbolId, parameter: Parameter) {
        let binding = Binding {
            meaning: Key::Constant(symbol.raw().into()),
            parameter,
            places: 0,
        };
        self.variables.entries.insert(variable.text, binding);
    }

    /// The symbol that a variable has been [fixed](Self::fix) to.
    pub fn fixed(&self, variable: Name) -> Option<SymbolId> {
        match self.variables.entries.get(variable.text)?.meaning {
            Key::Constant(symbol) => Some(SymbolId::new(symbol as usize)),
            Key::Argument(..) => None,
        }
    }
}

impl Binding {
    fn add_to(&self, sum: &mut Sum, factor: i128) {
        let is_symbol = matches!(self.parameter, Parameter::Symbols(_));
        match self.meaning {
            Key::Constant(value) => sum.add(Part::Constant, factor, value.into(), is_symbol),
            Key::Argument(node, at) => {
                let step = Decimal::from_units(1, self.places);
                sum.add(Part::Operand(Operand::Argument(node, at)), factor, step, is_symbol);
            }
        }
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

/// The arguments of one token as they are written.
pub(super) struct Arguments<'p, 'a> {
    pub node: Node,
    pub atoms: &'p [Atom<'a>],
    pub parameters: &'p [Parameter],
    /// Of an amount.
    pub places: u32,
}

impl<'a> Arguments<'_, 'a> {
    fn bindings(&self) -> impl Iterator<Item = (&Atom<'a>, Binding)> {
        let binding = |(at, parameter): (usize, &Parameter)| Binding {
            meaning: Key::Argument(self.node, at),
            parameter: parameter.clone(),
            places: if *parameter == Parameter::Amount {
                self.places
            } else {
                0
            },
        };
        self.atoms.iter().zip(self.parameters.iter().enumerate().map(binding))
    }
}

impl<'a> Lowering<'a, '_> {
    /// Binds a pattern's arguments. A constant, or a variable seen before, becomes an equality.
    pub(super) fn bind(&mut self, scope: &mut Scope<'a>, arguments: &Arguments<'_, 'a>) {
        for (atom, binding) in arguments.bindings() {
            match atom {
                Atom::Call(..) => continue,
                Atom::Variable(name) => match scope.variables.entries.try_insert(name.text, binding.clone()) {
                    Ok(_) => continue,
                    Err(taken) if !can_agree(&taken.entry.get().parameter, &binding.parameter) => {
                        let message = format!("`{}` had another type before, so this is a second variable", name.text);
                        self.diagnostics.warn("variable reused", name.span, message);
                        continue;
                    }
                    Err(taken) => {
                        let first = taken.entry.get();
                        if let (Key::Argument(a, x), Key::Argument(b, y)) = (first.meaning, binding.meaning)
                            && first.places == binding.places
                        {
                            let pair = (Operand::Argument(a, x), Operand::Argument(b, y), name.span);
                            scope.repeats.push(pair);
                        }
                    }
                },
                _ => {}
            }
            self.equate(scope, &binding, atom);
        }
    }

    /// Binds the arguments that are entries of tables. Their keys may be any token's variables, so they come last.
    pub(super) fn bind_entries(&mut self, scope: &mut Scope<'a>, arguments: &Arguments<'_, 'a>) {
        for (atom, binding) in arguments.bindings().filter(|pair| matches!(pair.0, Atom::Call(..))) {
            self.equate(scope, &binding, atom);
        }
    }

    fn equate(&mut self, scope: &mut Scope<'a>, binding: &Binding, atom: &Atom) {
        let mut sum = Sum::default();
        binding.add_to(&mut sum, -ONE);
        if self.add_atom(scope, &mut sum, ONE, atom).is_some() {
            self.finish(scope, &sum, Comparison::Equal, atom.span());
        }
    }

    pub(super) fn constrain(&mut self, scope: &mut Scope<'a>, constraint: &ast::Constraint<'a>) {
        let Some(sum) = self.sum(scope, &constraint.terms) else {
            return;
        };
        let is_pair = matches!(&constraint.terms[..], [a, b] if a.negative != b.negative && a.coefficient.or(b.coefficient).is_none());
        if sum.symbolic > 0 && !(is_pair && matches!(constraint.comparison, Comparison::Equal | Comparison::NotEqual)) {
            self.diagnostics.error(
                constraint.span,
                "symbols can only be compared one with another, by `=` or `!=`",
            );
        } else {
            self.finish(scope, &sum, constraint.comparison, constraint.span);
        }
    }

    fn sum(&mut self, scope: &Scope, terms: &[ast::Term]) -> Option<Sum> {
        let mut sum = Sum::default();
        let mut is_known = true;
        for term in terms {
            is_known &= self.add_atom(scope, &mut sum, factor(term), &term.atom).is_some();
        }
        is_known.then_some(sum)
    }

    /// An expression in numbers, numeric variables and entries. `what` it is goes into errors.
    pub(super) fn quantity(&mut self, scope: &Scope, expression: &ast::Expression, what: &str) -> Option<Sum> {
        let sum = self.sum(scope, &expression.terms)?;
        let (fault, help) = if sum.symbolic > 0 {
            (
                "a symbol",
                "give each symbol its number in a table, and write an entry such as `price(?x)`",
            )
        } else if sum.durations() > 0 {
            (
                "`DURATION`",
                "tie a numeric argument to the duration in a rule, and use that argument",
            )
        } else {
            return Some(sum);
        };
        let message = format!("{what} cannot hold {fault}");
        self.diagnostics.advise(expression.span, message, help);
        None
    }

    fn variable<'s>(&mut self, scope: &'s Scope, name: Name) -> Option<&'s Binding> {
        if !scope.has(name) {
            let near = nearest(name.text, scope.variables.entries.keys().copied());
            let help = match near {
                _ if name.text.contains('-') => "a name may hold `-`, so put spaces around a minus sign".to_owned(),
                Some(near) => format!("did you mean `{near}`?"),
                None => "a variable must be an argument of some token here".to_owned(),
            };
            let message = format!("unknown variable `{}`", name.text);
            self.diagnostics.advise(name.span, message, help);
        }
        scope.variables.entries.get(name.text)
    }

    pub(super) fn symbol(&mut self, name: Name) -> Option<SymbolId> {
        if let Some((message, help)) = self.mistaken_symbol(name.text) {
            self.diagnostics.advise(name.span, message, help);
            return None;
        }
        let id = *self.symbol_ids.find(name, self.diagnostics)?;
        self.named_symbols.push(id);
        Some(id)
    }

    /// A message and its help for a name that is no symbol, unless it looks like a misspelt one.
    fn mistaken_symbol(&self, text: &str) -> Option<(String, String)> {
        if self.symbol_ids.entries.contains_key(text) {
            None
        } else if self.groups.entries.contains_key(text) {
            let help =
                format!("write `INIT {text} = 4;` for a reservoir's initial level, or `FINAL({text})` for its last");
            Some((format!("`{text}` is a component, not a symbol"), help))
        } else if self.parameter_types.entries.contains_key(text) {
            let help = format!("write a variable, as in `?{text}`");
            Some((format!("`{text}` is a type, not a symbol"), help))
        } else if nearest(text, self.symbol_ids.entries.keys().copied()).is_none() {
            let help = format!("add it to an `EnumerationParameterType`, or write `?{text}` for a variable");
            Some((format!("unknown symbol `{text}`"), help))
        } else {
            None
        }
    }

    fn add_atom(&mut self, scope: &Scope, sum: &mut Sum, factor: i128, atom: &Atom) -> Option<()> {
        match *atom {
            Atom::Number(number) => sum.add(Part::Constant, factor, number.value, false),
            Atom::Symbol(name)
                if self.tables.entries.contains_key(name.text) && !self.symbol_ids.entries.contains_key(name.text) =>
            {
                let help = format!("write its keys after it, as in `{}(?x)`", name.text);
                self.diagnostics
                    .advise(name.span, format!("`{}` is a table", name.text), help);
                return None;
            }
            Atom::Symbol(name) => sum.add(Part::Constant, factor, i64::from(self.symbol(name)?.raw()).into(), true),
            Atom::Variable(name) => self.variable(scope, name)?.add_to(sum, factor),
            Atom::Duration(None, span) if scope.setting != Setting::Rule => {
                self.diagnostics
                    .error(span, "`DURATION()` means the rule's own token, and this is not a rule");
                return None;
            }
            Atom::Duration(label, _) => {
                let node = label.map_or(Some(&Node::Own), |label| scope.labels.find(label, self.diagnostics))?;
                sum.add(Part::Operand(Operand::Duration(*node)), factor, 1.into(), false);
            }
            Atom::Call(name, ref keys, span) if name.is("FINAL") && !self.tables.entries.contains_key(name.text) => {
                if scope.setting != Setting::Problem {
                    let help = "move this constraint into the problem";
                    self.diagnostics
                        .advise(span, "only a problem can speak of a final level", help);
                    return None;
                }
                let (id, step) = self.final_level(keys, span)?;
                sum.add(Part::Level(id), factor, step, false);
            }
            Atom::Call(name, ref keys, span) => self.add_entry(scope, sum, factor, (name, keys, span))?,
            Atom::Member(reference) => {
                self.diagnostics.error(reference.name.span, "a component is not a key");
                return None;
            }
        }
        Some(())
    }

    fn add_entry(&mut self, scope: &Scope, sum: &mut Sum, factor: i128, call: (Name, &[Atom], Span)) -> Option<()> {
        let (name, atoms, span) = call;
        let declared = self.tables.find(name, self.diagnostics)?.clone()?;
        self.check_key_count(name, declared.key_types.len(), atoms.len(), span)?;
        let mut keys = Vec::new();
        for (atom, key_type) in atoms.iter().zip(&declared.key_types) {
            keys.push(match *atom {
                Atom::Variable(variable) => {
                    let binding = self.variable(scope, variable)?;
                    if !can_agree(&binding.parameter, &key_type.1) || binding.places > 0 {
                        let message = format!("`{}` is not of the type `{}`", variable.text, key_type.0.text);
                        let types: Vec<_> = declared.key_types.iter().map(|of| of.0.text).collect();
                        let help = format!("the keys are `{}({})`", name.text, types.join(", "));
                        self.diagnostics.advise(variable.span, message, help);
                        return None;
                    }
                    binding.meaning
                }
                _ => {
                    let key = self.constant_key(atom, key_type)?;
                    if matches!(key_type.1, Parameter::Symbols(_)) {
                        self.named_symbols.push(SymbolId::new(key as usize));
                    }
                    Key::Constant(key)
                }
            });
        }
        let table = declared.table.clone();
        let step = Decimal::from_units(1, table.places);
        sum.add(Part::Entry(Entry { table, keys }), factor, step, false);
        Some(())
    }

    pub(super) fn finish(&mut self, scope: &mut Scope, sum: &Sum, comparison: Comparison, span: Span) {
        let lowest = match sum.compared(comparison, span) {
            _ if sum.symbolic > 0 && sum.numeric > 0 => Err("a symbol cannot be compared with a number"),
            _ if sum.durations() > 1 => Err("a constraint may hold one `DURATION(...)` at most"),
            _ if sum.durations() > 0 && sum.has_levels() => Err("a constraint cannot hold both `DURATION` and `FINAL`"),
            lowest => lowest.ok_or("in whole numbers this constraint exceeds the limit of 15 digits"),
        };
        match lowest {
            Err(message) => self.diagnostics.error(span, message),
            Ok(lowest) if !lowest.levels.is_empty() => scope.finals.push(lowest),
            Ok(FinalConstraint { rest, .. }) => {
                let is_void = rest.operands().next().is_none() && rest.holds(|_, _| 0, Range::ZERO);
                scope.constraints.extend((!is_void).then_some(rest));
            }
        }
    }
}

/// In millionths.
pub(super) fn factor(term: &ast::Term) -> i128 {
    let size = term.coefficient.map_or(ONE, |coefficient| coefficient.value.millionths);
    if term.negative { -size } else { size }
}
