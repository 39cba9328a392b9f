//! The syntax tree of DDL and PDL. Names are not yet resolved.

use super::source::Span;
use crate::decimal::Decimal;
use crate::time::Range;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Name<'a> {
    pub text: &'a str,
    pub span: Span,
}

impl Name<'_> {
    /// Keywords read the same in any letter case.
    pub fn is(&self, keyword: &str) -> bool {
        self.text.eq_ignore_ascii_case(keyword)
    }
}

#[derive(Debug, Default)]
pub(crate) struct Document<'a> {
    pub domains: Vec<Domain<'a>>,
    pub problems: Vec<Problem<'a>>,
}

#[derive(Debug)]
pub(crate) struct Domain<'a> {
    pub name: Name<'a>,
    pub modules: Vec<Interval>,
    pub parameter_types: Vec<(Name<'a>, ParameterType<'a>)>,
    pub component_types: Vec<(Name<'a>, ComponentType<'a>)>,
    pub components: Vec<Component<'a>>,
    pub synchronizations: Vec<Synchronization<'a>>,
}

#[derive(Debug)]
pub(crate) struct Problem<'a> {
    pub name: Name<'a>,
    pub domain: Option<Name<'a>>,
    pub body: Body<'a>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Interval {
    pub range: Range,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Number {
    pub value: Decimal,
    /// Decimal places as written.
    pub places: u32,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Limit {
    Finite(Number),
    Infinite { negative: bool, span: Span },
}

#[derive(Debug)]
pub(crate) enum ParameterType<'a> {
    Enumeration(Vec<Name<'a>>),
    Numeric(Interval),
}

#[derive(Debug)]
pub(crate) enum ComponentType<'a> {
    StateVariable {
        values: Vec<(Name<'a>, Vec<Name<'a>>)>,
        blocks: Vec<ValueBlock<'a>>,
    },
    Renewable(Vec<Limit>),
    Consumable(Vec<Limit>),
}

#[derive(Debug)]
pub(crate) struct ValueBlock<'a> {
    pub head: Pattern<'a>,
    pub duration: Interval,
    pub successors: Vec<Pattern<'a>>,
    pub constraints: Vec<Constraint<'a>>,
}

#[derive(Debug)]
pub(crate) struct Component<'a> {
    pub name: Name<'a>,
    pub timeline: Name<'a>,
    pub flags: Vec<Name<'a>>,
    pub type_name: Name<'a>,
}

#[derive(Debug)]
pub(crate) struct Synchronization<'a> {
    pub component: Name<'a>,
    pub timeline: Name<'a>,
    pub rules: Vec<(Pattern<'a>, Body<'a>)>,
}

/// `Value(?x, symbol, 3)`.
#[derive(Debug)]
pub(crate) struct Pattern<'a> {
    pub marks: Vec<Name<'a>>,
    pub value: Name<'a>,
    pub arguments: Vec<Atom<'a>>,
}

#[derive(Debug, Default)]
pub(crate) struct Body<'a> {
    pub targets: Vec<Target<'a>>,
    pub relations: Vec<Relation<'a>>,
    pub constraints: Vec<Constraint<'a>>,
    pub levels: Vec<(Name<'a>, Number)>,
}

#[derive(Debug)]
pub(crate) struct Target<'a> {
    pub label: Name<'a>,
    pub component: Name<'a>,
    pub timeline: Name<'a>,
    pub pattern: Pattern<'a>,
    pub at: Option<[Interval; 3]>,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) struct Relation<'a> {
    pub source: Option<Name<'a>>,
    pub name: Name<'a>,
    pub ranges: Vec<Interval>,
    pub target: Name<'a>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Atom<'a> {
    Variable(Name<'a>),
    Symbol(Name<'a>),
    Number(Number),
    Duration(Option<Name<'a>>, Span),
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Term<'a> {
    /// Whether it is subtracted once everything is moved to the left side.
    pub negative: bool,
    pub coefficient: Option<Number>,
    pub atom: Atom<'a>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Comparison {
    Equal,
    NotEqual,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

/// `sum(terms) comparison 0`.
#[derive(Debug)]
pub(crate) struct Constraint<'a> {
    pub terms: Vec<Term<'a>>,
    pub comparison: Comparison,
    pub span: Span,
}
