//! The tables of a domain and a problem.

use super::Lowering;
use crate::model::Parameter;
use crate::syntax::ast::{self, Atom, Name};
use crate::syntax::source::Span;
use crate::table::Table;
use hashbrown::HashSet;
use std::rc::Rc;
use std::sync::Arc;

pub(super) struct DeclaredTable<'a> {
    pub key_types: Vec<(Name<'a>, Parameter)>,
    pub table: Arc<Table>,
}

impl<'a> Lowering<'a, '_> {
    /// A problem's table replaces the domain's of the same name.
    pub(super) fn declare_tables(&mut self, of_domain: &[ast::Table<'a>], of_problem: &[ast::Table<'a>]) {
        for written in of_domain {
            let table = self.table(written);
            self.tables.declare(written.name, table, self.diagnostics);
        }
        let mut seen = HashSet::new();
        for written in of_problem {
            let name = written.name;
            if seen.insert(name.text)
                && let Some(Some(old)) = self.tables.entries.remove(name.text)
            {
                let types: Vec<_> = old.key_types.iter().map(|of| of.0.text).collect();
                if !written.key_types.iter().map(|of| of.text).eq(types.iter().copied()) {
                    let help = format!("write `TABLE {}({})`, as the domain does", name.text, types.join(", "));
                    let message = "a table that replaces the domain's must keep its key types";
                    self.diagnostics.advise(name.span, message, help);
                }
            }
            let table = self.table(written);
            self.tables.declare(name, table, self.diagnostics);
        }
    }

    fn table(&mut self, written: &ast::Table<'a>) -> Option<Rc<DeclaredTable<'a>>> {
        let name = written.name;
        if written.key_types.is_empty() || name.is("DURATION") {
            let help = "give it a name of its own and its keys' types, as in `TABLE travel(site, site)`";
            let message = format!("`{}()` cannot be a table", name.text);
            self.diagnostics.advise(name.span, message, help);
            return None;
        }
        let find = |&of: &Name<'a>| Some((of, self.parameter_types.find(of, self.diagnostics)?.clone()));
        let key_types: Vec<_> = written.key_types.iter().map(find).collect::<Option<_>>()?;
        let numbers = written.entries.iter().map(|entry| entry.value).chain(written.default);
        let places = numbers.map(|number| number.places).max().unwrap_or(0);
        let mut entries = Vec::new();
        let mut seen = HashSet::new();
        for entry in &written.entries {
            self.check_key_count(name, key_types.len(), entry.keys.len(), entry.span)?;
            let keys = entry.keys.iter().zip(&key_types);
            let Some(keys) = keys
                .map(|(key, of)| self.constant_key(key, of))
                .collect::<Option<Vec<_>>>()
            else {
                continue;
            };
            if seen.insert(keys.clone()) {
                entries.push((keys, self.units(entry.value, places)));
            } else {
                let help = "keep one of the two entries";
                self.diagnostics
                    .advise(entry.span, "these keys already have an entry", help);
            }
        }
        let default = written.default.map(|number| self.units(number, places));
        let are_symbols = key_types
            .iter()
            .map(|of| matches!(of.1, Parameter::Symbols(_)))
            .collect();
        let table = Arc::new(Table::new(name.text, are_symbols, places, entries, default));
        Some(Rc::new(DeclaredTable { key_types, table }))
    }

    pub(super) fn check_key_count(&mut self, table: Name, wanted: usize, given: usize, span: Span) -> Option<()> {
        if wanted != given {
            let plural = if wanted == 1 { "" } else { "s" };
            let message = format!("`{}` takes {wanted} key{plural}, not {given}", table.text);
            let help = format!("write one for each type in `TABLE {}(...)`", table.text);
            self.diagnostics.advise(span, message, help);
        }
        (wanted == given).then_some(())
    }

    pub(super) fn constant_key(&mut self, atom: &Atom, (name, key_type): &(Name, Parameter)) -> Option<i64> {
        let key = match (atom, key_type) {
            (Atom::Symbol(symbol), Parameter::Symbols(_)) => {
                Some(self.symbol_ids.find(*symbol, self.diagnostics)?.raw().into())
            }
            (Atom::Number(number), Parameter::Number(_)) => number.value.to_whole(),
            _ => None,
        };
        let key = key.filter(|&key| key_type.admits(key));
        if key.is_none() {
            let help = match key_type {
                Parameter::Symbols(ids) => format!("write one of its symbols, such as `{}`", self.symbols[ids[0]]),
                _ => format!("write a whole number in {}", key_type.range()),
            };
            let message = format!("this key is not of the type `{}`", name.text);
            self.diagnostics.advise(atom.span(), message, help);
        }
        key
    }
}
