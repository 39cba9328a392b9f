//! The declaration of a table.

use super::{Parsed, Parser};
use crate::syntax::ast::{Table, TableEntry};

impl<'a> Parser<'a, '_> {
    /// What follows `TABLE`.
    pub(super) fn table(&mut self) -> Parsed<Table<'a>> {
        let name = self.name("the table's name")?;
        let key_types = self.list("(", ")", |parser| parser.name("a parameter type"))?;
        self.expect("=")?;
        self.expect("{")?;
        let mut entries = Vec::new();
        while !self.accept("}") {
            if !self.at("(") {
                let help = "an entry is written `(key, key) = number`, with parentheses even around one key";
                return Err(self.expected("`(` or `}`", Some(help.to_owned())));
            }
            let first = self.ahead[0].span;
            let keys = self.list("(", ")", Self::key)?;
            let span = first.to(self.previous);
            self.expect("=")?;
            let value = self.number()?;
            entries.push(TableEntry { keys, value, span });
            self.accept(",");
        }
        let default = if self.at(";") || self.ahead[1].kind == super::Kind::Name || self.at("}") {
            None
        } else {
            self.keyword(&["DEFAULT"])?;
            Some(self.number()?)
        };
        Ok(Table {
            name,
            key_types,
            entries,
            default,
        })
    }
}
