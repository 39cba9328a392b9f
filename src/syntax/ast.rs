//! The syntax tree of DDL and PDL. Names are not yet resolved.

use super::source::Span;
use crate::clock::Clock;
use crate::decimal::Decimal;
use crate::time::{Range, Time};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Name<'a> {
    pub text: &'a str,
    pub span: Span,
    /// Whether it stands in backticks. It is then no keyword, variable or mark.
    pub is_quoted: bool,
}

impl Name<'_> {
    /// Keywords read the same in any letter case.
    pub fn is(&self, keyword: &str) -> bool {
        !self.is_quoted && self.text.eq_ignore_ascii_case(keyword)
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
    pub tables: Vec<Table<'a>>,
    pub clocks: Vec<(Clock, Span)>,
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

/// An absolute time.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Instant<'a> {
    Time(Time),
    /// Without its quotes.
    Date(Name<'a>),
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Period<'a> {
    pub bounds: [Instant<'a>; 2],
    pub span: Span,
}

/// One end of a value's range of durations.
#[derive(Debug)]
pub(crate) enum Length<'a> {
    Fixed(Time),
    Computed(Expression<'a>),
}

#[derive(Debug)]
pub(crate) struct Table<'a> {
    pub name: Name<'a>,
    pub key_types: Vec<Name<'a>>,
    pub entries: Vec<TableEntry<'a>>,
    pub default: Option<Number>,
}

#[derive(Debug)]
pub(crate) struct TableEntry<'a> {
    pub keys: Vec<Atom<'a>>,
    pub value: Number,
    pub span: Span,
}

/// `Name`, or `Name[index]` for a family.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Reference<'a> {
    pub name: Name<'a>,
    pub index: Option<Name<'a>>,
}

impl<'a> Reference<'a> {
    pub fn variable(&self) -> Option<Name<'a>> {
        self.index
            .filter(|index| !index.is_quoted && index.text.starts_with('?'))
    }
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
    pub duration: [Length<'a>; 2],
    pub duration_span: Span,
    pub successors: Vec<Pattern<'a>>,
    pub constraints: Vec<Constraint<'a>>,
}

#[derive(Debug)]
pub(crate) struct Component<'a> {
    pub name: Name<'a>,
    /// For a family, the enumeration of its members.
    pub index_type: Option<Name<'a>>,
    pub timeline: Name<'a>,
    pub flags: Vec<Name<'a>>,
    pub type_name: Name<'a>,
}

#[derive(Debug)]
pub(crate) struct Synchronization<'a> {
    pub component: Reference<'a>,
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
    pub levels: Vec<(Reference<'a>, Number)>,
    pub costs: Vec<Expression<'a>>,
    pub objectives: Vec<Objective<'a>>,
    pub tables: Vec<Table<'a>>,
    pub clocks: Vec<(Clock, Span)>,
}

#[derive(Debug)]
pub(crate) struct Objective<'a> {
    pub maximizes: bool,
    pub expression: Expression<'a>,
}

/// What may follow a target, each but `AT` with the place of its keyword.
#[derive(Debug, Default)]
pub(crate) struct Clauses<'a> {
    pub at: Option<([Period<'a>; 2], Interval)>,
    pub reward: Option<(Span, Number)>,
    pub priority: Option<(Span, Number)>,
    pub due: Option<(Span, Instant<'a>)>,
    pub weight: Option<(Span, Number)>,
}

#[derive(Debug)]
pub(crate) struct Target<'a> {
    pub label: Name<'a>,
    pub component: Reference<'a>,
    pub timeline: Name<'a>,
    pub pattern: Pattern<'a>,
    pub clauses: Clauses<'a>,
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

#[derive(Clone, Debug)]
pub(crate) enum Atom<'a> {
    Variable(Name<'a>),
    Symbol(Name<'a>),
    Number(Number),
    Duration(Option<Name<'a>>, Span),
    /// A table's entry or a measure. Its arguments are no calls.
    Call(Name<'a>, Vec<Atom<'a>>, Span),
    /// A member of a family, as the argument of a call.
    Member(Reference<'a>),
}

impl<'a> Atom<'a> {
    pub fn span(&self) -> Span {
        match *self {
            Self::Variable(name) | Self::Symbol(name) | Self::Member(Reference { name, .. }) => name.span,
            Self::Number(Number { span, .. }) | Self::Duration(_, span) | Self::Call(.., span) => span,
        }
    }

    /// Itself if it is a variable, or those among its keys.
    pub fn variables(&self) -> impl Iterator<Item = Name<'a>> {
        let atoms = match self {
            Self::Call(_, keys, _) => keys,
            _ => std::slice::from_ref(self),
        };
        atoms.iter().filter_map(|atom| match atom {
            Self::Variable(name) => Some(*name),
            _ => None,
        })
    }
}

#[derive(Debug)]
pub(crate) struct Expression<'a> {
    pub terms: Vec<Term<'a>>,
    pub span: Span,
}

#[derive(Clone, Debug)]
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
