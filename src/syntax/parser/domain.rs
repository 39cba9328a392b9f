//! The declarations of a domain.

use super::{Form, Parsed, Parser};
use crate::syntax::ast::{
    Component, ComponentType, Domain, Interval, Name, ParameterType, Reference, Synchronization, ValueBlock,
};
use crate::syntax::lexer::Words;
use crate::syntax::source::Span;
use hashbrown::HashSet;

const DECLARATIONS: [&str; 7] = [
    "TEMPORAL_MODULE",
    "PAR_TYPE",
    "COMP_TYPE",
    "COMPONENT",
    "SYNCHRONIZE",
    "TABLE",
    "CLOCK",
];
const COMPONENT_KINDS: [&str; 4] = [
    "SingletonStateVariable",
    "SimpleGroundStateVariable",
    "RenewableResource",
    "ConsumableResource",
];
const TIMELINE_KINDS: [&str; 4] = ["FLEXIBLE", "BOUNDED", "ESTA_LIGHT", "ESTA_LIGHT_MAX_CONSUMPTION"];

/// What has been written so far, each with the name of what it belongs to.
type Written<'a> = HashSet<(&'a str, Words<'a>)>;

impl<'a> Parser<'a, '_> {
    /// Whether what was read from `first` on is new within `owner`. Generators repeat themselves, so that is no error.
    fn is_new(&mut self, written: &mut Written<'a>, owner: &'a str, first: Span, what: &str) -> bool {
        let span = first.to(self.previous);
        let is_new = written.insert((owner, self.lexer.words(span)));
        if !is_new {
            let message = format!("this repeats an earlier {what} word for word, and adds nothing");
            self.diagnostics.warn("repeated", span, message);
        }
        is_new
    }

    pub(super) fn domain(&mut self) -> Parsed<Domain<'a>> {
        let mut domain = Domain {
            name: self.name("the domain's name")?,
            modules: Vec::new(),
            parameter_types: Vec::new(),
            component_types: Vec::new(),
            components: Vec::new(),
            synchronizations: Vec::new(),
            tables: Vec::new(),
            clocks: Vec::new(),
        };
        let mut written = Written::new();
        self.block(&DECLARATIONS, |parser| {
            let first = parser.ahead[0].span;
            let keyword = parser.keyword(&DECLARATIONS)?;
            let mut is_new = |parser: &mut Self| parser.is_new(&mut written, "", first, keyword);
            match keyword {
                "TEMPORAL_MODULE" => {
                    let module = parser.within(Form::TemporalModule, Self::temporal_module)?;
                    domain.modules.extend(is_new(parser).then_some(module));
                }
                "PAR_TYPE" => {
                    let declared = parser.within(Form::ParameterType, Self::parameter_type)?;
                    domain.parameter_types.extend(is_new(parser).then_some(declared));
                }
                "COMP_TYPE" => {
                    let declared = parser.within(Form::ComponentType, Self::component_type)?;
                    domain.component_types.extend(is_new(parser).then_some(declared));
                }
                "COMPONENT" => {
                    let component = parser.within(Form::Component, Self::component)?;
                    domain.components.extend(is_new(parser).then_some(component));
                }
                "TABLE" => {
                    let table = parser.within(Form::Table, Self::table)?;
                    parser.end_statement()?;
                    domain.tables.extend(is_new(parser).then_some(table));
                }
                "CLOCK" => {
                    domain.clocks.push(parser.clock()?);
                    parser.end_statement()?;
                }
                _ => {
                    let rules = parser.within(Form::Synchronization, |parser| parser.synchronization(&mut written))?;
                    domain.synchronizations.push(rules);
                }
            }
            Ok(())
        })?;
        Ok(domain)
    }

    fn temporal_module(&mut self) -> Parsed<Interval> {
        self.name("the temporal module's name")?;
        self.expect("=")?;
        let span = self.interval()?;
        if self.accept(",") {
            self.limit()?;
        }
        self.end_statement()?;
        Ok(span)
    }

    fn parameter_type(&mut self) -> Parsed<(Name<'a>, ParameterType<'a>)> {
        let kind = self.keyword(&["EnumerationParameterType", "NumericParameterType"])?;
        let name = self.name("the type's name")?;
        self.expect("=")?;
        let definition = match kind {
            "NumericParameterType" => ParameterType::Numeric(self.interval()?),
            _ => ParameterType::Enumeration(self.list("{", "}", |parser| parser.name("a symbol"))?),
        };
        self.end_statement()?;
        Ok((name, definition))
    }

    fn component_type(&mut self) -> Parsed<(Name<'a>, ComponentType<'a>)> {
        let kind = self.keyword(&COMPONENT_KINDS)?;
        let name = self.name("the type's name")?;
        let definition = match kind {
            "RenewableResource" => ComponentType::Renewable(self.list("(", ")", Self::limit)?),
            "ConsumableResource" => ComponentType::Consumable(self.list("(", ")", Self::limit)?),
            _ => {
                let mut written = Written::new();
                let values = self.list("(", ")", |parser| {
                    let value = parser.name("a value")?;
                    let types = parser.list("(", ")", |parser| parser.name("a parameter type"))?;
                    Ok(parser
                        .is_new(&mut written, "", value.span, "value")
                        .then_some((value, types)))
                })?;
                let values = values.into_iter().flatten().collect();
                let mut blocks = Vec::new();
                self.block(&["VALUE"], |parser| {
                    let first = parser.ahead[0].span;
                    let block = parser.within(Form::ValueBlock, Self::value_block)?;
                    blocks.extend(parser.is_new(&mut written, "", first, "VALUE block").then_some(block));
                    Ok(())
                })?;
                ComponentType::StateVariable { values, blocks }
            }
        };
        Ok((name, definition))
    }

    fn value_block(&mut self) -> Parsed<ValueBlock<'a>> {
        self.keyword(&["VALUE"])?;
        let (mut successors, mut constraints) = (Vec::new(), Vec::new());
        let head = self.pattern(&mut constraints)?;
        let (duration, duration_span) = self.lengths()?;
        if !self.at("VALUE") && !self.at("}") && !self.at(";") {
            self.keyword(&["MEETS"])?;
            self.block(&[], |parser| {
                // Here `Duration(...)` is a successor: a transition cannot constrain a duration.
                let is_call = parser.ahead[1].text == "(";
                if parser.at_constraint() && (!is_call || parser.at_call_in_sum()) {
                    constraints.push(parser.ended(Form::Constraint, Self::constraint)?);
                } else {
                    successors.push(parser.ended(Form::Successor, |parser| parser.pattern(&mut constraints))?);
                }
                Ok(())
            })?;
        }
        Ok(ValueBlock {
            head,
            duration,
            duration_span,
            successors,
            constraints,
        })
    }

    fn component(&mut self) -> Parsed<Component<'a>> {
        let Reference { name, index } = self.reference("the component's name")?;
        self.expect("{")?;
        self.keyword(&TIMELINE_KINDS)?;
        let timeline = self.name("the timeline's name")?;
        let flags = self.list("(", ")", |parser| parser.name("a flag"))?;
        self.expect("}")?;
        self.expect(":")?;
        let type_name = self.name("the component's type")?;
        self.end_statement()?;
        Ok(Component {
            name,
            index_type: index,
            timeline,
            flags,
            type_name,
        })
    }

    fn synchronization(&mut self, written: &mut Written<'a>) -> Parsed<Synchronization<'a>> {
        let first = self.ahead[0].span;
        let component = self.reference("a component")?;
        let owner = self.lexer.text(first.to(self.previous));
        self.expect(".")?;
        let timeline = self.name("the timeline's name")?;
        let mut rules = Vec::new();
        self.block(&["VALUE"], |parser| {
            let first = parser.ahead[0].span;
            parser.keyword(&["VALUE"])?;
            let mut constraints = Vec::new();
            let trigger = parser.pattern(&mut constraints)?;
            let mut body = parser.body()?;
            body.constraints.append(&mut constraints);
            // A repeated one is kept, since plans name alternatives by their places in the file.
            parser.is_new(written, owner, first, "alternative");
            rules.push((trigger, body));
            Ok(())
        })?;
        Ok(Synchronization {
            component,
            timeline,
            rules,
        })
    }
}
