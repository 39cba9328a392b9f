//! Slips of the keyboard that leave a model well formed and change its meaning.

use crate::syntax::ast::{self, Atom, Name};
use crate::syntax::diagnostic::Diagnostics;
use std::collections::BTreeMap;

/// Variables that stand alone are compared in pairs, up to this many.
const MOST_COMPARED: usize = 50;
/// Shorter names are too often one letter apart on purpose.
const SHORTEST: usize = 5;

fn is_slip(a: &str, b: &str) -> bool {
    let letters = |text: &str| text.to_lowercase().replace(|c: char| !c.is_alphabetic(), "");
    let (a, b) = (letters(a), letters(b));
    (SHORTEST..100).contains(&a.len().max(b.len())) && strsim::osa_distance(&a, &b) == 1
}

pub(super) fn check_flags(flags: &[Name], diagnostics: &mut Diagnostics) {
    for flag in flags {
        if let Some(meant) = ["external", "uncontrollable", "functional", "overlapping"]
            .iter()
            .find(|known| is_slip(flag.text, known))
        {
            let message = format!("the flag `{}` has no effect; did you mean `{meant}`?", flag.text);
            diagnostics.warn("misspelt flag", flag.span, message);
        }
    }
}

/// For a value that is only named: in a list of successors, or at the head of a rule.
pub(super) fn check_no_marks(marks: &[Name], diagnostics: &mut Diagnostics) {
    for mark in marks {
        let message = "a mark has no effect here; `<u>` belongs on the value's block in its COMP_TYPE";
        diagnostics.warn("misplaced mark", mark.span, message);
    }
}

/// Warns of a target's variable that is used nowhere else, and is nearly one of the rule's own that is not either.
pub(super) fn check_variables(trigger: &ast::Pattern, body: &ast::Body, diagnostics: &mut Diagnostics) {
    let in_targets = || {
        body.targets
            .iter()
            .flat_map(|target| &target.pattern.arguments)
            .flat_map(Atom::variables)
    };
    let terms = body
        .constraints
        .iter()
        .flat_map(|constraint| &constraint.terms)
        .chain(body.costs.iter().flat_map(|cost| &cost.terms))
        .map(|term| &term.atom);
    let indices = body.targets.iter().filter_map(|target| target.component.variable());
    let mut uses = BTreeMap::<_, usize>::new();
    for name in trigger
        .arguments
        .iter()
        .chain(terms)
        .flat_map(Atom::variables)
        .chain(in_targets())
        .chain(indices)
    {
        *uses.entry(name.text).or_default() += 1;
    }
    let is_alone = |name: &Name| uses[name.text] == 1;
    let own: Vec<_> = trigger
        .arguments
        .iter()
        .flat_map(Atom::variables)
        .filter(is_alone)
        .take(MOST_COMPARED)
        .collect();
    for name in in_targets().filter(is_alone) {
        if let Some(meant) = own.iter().find(|own| is_slip(name.text, own.text)) {
            let message = format!("`{}` is tied to nothing; did you mean `{}`?", name.text, meant.text);
            diagnostics.warn("misspelt variable", name.span, message);
        }
    }
}
