//! The declarations of a domain.

use super::{Parsed, Parser};
use crate::syntax::ast::{Component, ComponentType, Domain, Name, ParameterType, Synchronization, ValueBlock};

const DECLARATIONS: [&str; 5] = ["TEMPORAL_MODULE", "PAR_TYPE", "COMP_TYPE", "COMPONENT", "SYNCHRONIZE"];
const COMPONENT_KINDS: [&str; 4] = [
    "SingletonStateVariable",
    "SimpleGroundStateVariable",
    "RenewableResource",
    "ConsumableResource",
];
const TIMELINE_KINDS: [&str; 4] = ["FLEXIBLE", "BOUNDED", "ESTA_LIGHT", "ESTA_LIGHT_MAX_CONSUMPTION"];

impl<'a> Parser<'a, '_> {
    pub(super) fn domain(&mut self) -> Parsed<Domain<'a>> {
        let mut domain = Domain {
            name: self.name("the domain's name")?,
            modules: Vec::new(),
            parameter_types: Vec::new(),
            component_types: Vec::new(),
            components: Vec::new(),
            synchronizations: Vec::new(),
        };
        self.block(&DECLARATIONS, |parser| {
            match parser.keyword(&DECLARATIONS)? {
                "TEMPORAL_MODULE" => {
                    parser.name("the temporal module's name")?;
                    parser.expect("=")?;
                    domain.modules.push(parser.interval()?);
                    if parser.accept(",") {
                        parser.limit()?;
                    }
                    parser.end_statement()?;
                }
                "PAR_TYPE" => domain.parameter_types.push(parser.parameter_type()?),
                "COMP_TYPE" => domain.component_types.push(parser.component_type()?),
                "COMPONENT" => domain.components.push(parser.component()?),
                _ => domain.synchronizations.push(parser.synchronization()?),
            }
            Ok(())
        })?;
        Ok(domain)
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
                let values = self.list("(", ")", |parser| {
                    Ok((
                        parser.name("a value")?,
                        parser.list("(", ")", |parser| parser.name("a parameter type"))?,
                    ))
                })?;
                let mut blocks = Vec::new();
                self.block(&["VALUE"], |parser| {
                    parser.value_block().map(|block| blocks.push(block))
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
        let duration = self.interval()?;
        if !self.at("VALUE") && !self.at("}") && !self.at(";") {
            self.keyword(&["MEETS"])?;
            self.block(&[], |parser| {
                // Here `Duration(...)` is a successor: a transition cannot constrain a duration.
                if parser.at_constraint() && parser.ahead[1].text != "(" {
                    constraints.push(parser.constraint()?);
                } else {
                    successors.push(parser.pattern(&mut constraints)?);
                }
                parser.end_statement()
            })?;
        }
        Ok(ValueBlock {
            head,
            duration,
            successors,
            constraints,
        })
    }

    fn component(&mut self) -> Parsed<Component<'a>> {
        let name = self.name("the component's name")?;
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
            timeline,
            flags,
            type_name,
        })
    }

    fn synchronization(&mut self) -> Parsed<Synchronization<'a>> {
        let component = self.name("a component")?;
        self.expect(".")?;
        let timeline = self.name("the timeline's name")?;
        let mut rules = Vec::new();
        self.block(&["VALUE"], |parser| {
            parser.keyword(&["VALUE"])?;
            let mut constraints = Vec::new();
            let trigger = parser.pattern(&mut constraints)?;
            let mut body = parser.body()?;
            body.constraints.append(&mut constraints);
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
