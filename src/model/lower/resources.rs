//! The decimal places, limits and initial level of each resource.

use super::Lowering;
use crate::decimal::Decimal;
use crate::model::{ComponentId, Kind, Resource};
use crate::syntax::ast::{self, Atom, ComponentType, Limit, Number};
use crate::syntax::source::Span;
use hashbrown::HashMap;
use index_vec::IndexVec;

/// The finest decimal place that any of the numbers is written to.
fn finest(numbers: impl IntoIterator<Item = Number>) -> u32 {
    numbers.into_iter().map(|number| number.places).max().unwrap_or(0)
}

impl<'a> Lowering<'a, '_> {
    pub(super) fn settle_resources(&mut self, domain: &ast::Domain<'a>, problem: Option<&ast::Problem<'a>>) {
        let mut written: IndexVec<ComponentId, u32> = self.components.iter().map(|_| 0).collect();
        for synchronization in &domain.synchronizations {
            for (trigger, body) in &synchronization.rules {
                self.note_numbers(Some((synchronization.component.name.text, trigger)), body, &mut written);
            }
        }
        let mut levels = HashMap::new();
        if let Some(problem) = problem {
            self.note_numbers(None, &problem.body, &mut written);
            for &(reference, level) in &problem.body.levels {
                let Some(id) = self.single(reference, "`INIT`") else {
                    continue;
                };
                let name = reference.name;
                self.note_places(name.text, level.places, &mut written);
                if !matches!(self.declared[id].template.definition, ComponentType::Consumable(_)) {
                    self.diagnostics.advise(
                        name.span,
                        format!("`{}` is not a reservoir, so it has no initial level", name.text),
                        "write a `<fact>` for what it holds at the origin",
                    );
                } else if levels.insert(id, level).is_some() {
                    self.diagnostics
                        .error(name.span, format!("the initial level of `{}` is set twice", name.text));
                }
            }
        }
        for id in self.components.indices() {
            if let Some(resource) = self.resource(id, written[id], levels.get(&id).copied()) {
                self.components[id].kind = Kind::Resource(resource);
            }
        }
    }

    /// A number is written for a resource if it is one of its amounts or stands in a constraint on one.
    fn note_numbers(
        &self,
        trigger: Option<(&str, &ast::Pattern)>,
        body: &ast::Body,
        written: &mut IndexVec<ComponentId, u32>,
    ) {
        let mut by_variable: HashMap<&str, u32> = HashMap::new();
        for constraint in &body.constraints {
            let of_term = |term: &ast::Term| finest(term.coefficient).max(self.places_in(&term.atom));
            let places = constraint.terms.iter().map(of_term).max().unwrap_or(0);
            for term in constraint.terms.iter().filter(|_| places > 0) {
                if let Atom::Variable(name) = term.atom {
                    let entry = by_variable.entry(name.text).or_default();
                    *entry = places.max(*entry);
                }
            }
        }
        for (component, pattern) in body
            .targets
            .iter()
            .map(|target| (target.component.name.text, &target.pattern))
            .chain(trigger)
        {
            let places = match pattern.arguments.first() {
                Some(Atom::Variable(name)) => by_variable.get(name.text).copied().unwrap_or_default(),
                other => other.map_or(0, |atom| self.places_in(atom)),
            };
            self.note_places(component, places, written);
        }
    }

    fn places_in(&self, atom: &Atom) -> u32 {
        match atom {
            Atom::Number(number) => number.places,
            Atom::Call(name, ..) => {
                let declared = self.tables.entries.get(name.text).and_then(Option::as_ref);
                declared.map_or(0, |declared| declared.table.places)
            }
            _ => 0,
        }
    }

    /// The members of a family have one step.
    fn note_places(&self, component: &str, places: u32, written: &mut IndexVec<ComponentId, u32>) {
        let group = self.groups.entries.get(component).and_then(Option::as_ref);
        if let Some(group) = group.filter(|group| written[group.first] < places) {
            group.members().for_each(|id| written[id] = places);
        }
    }

    fn resource(&mut self, id: ComponentId, written: u32, level: Option<Number>) -> Option<Resource> {
        let name = self.components[id].span;
        let zero = Limit::Finite(Number {
            value: Decimal::default(),
            places: 0,
            span: name,
        });
        let (discrete, limits) = match self.declared[id].template.definition {
            ComponentType::StateVariable { .. } => return None,
            ComponentType::Renewable(limits) => (true, limits),
            ComponentType::Consumable(limits) => (false, limits),
        };
        let span = limits
            .first()
            .zip(limits.last())
            .map_or(name, |(first, last)| span_of(*first).to(span_of(*last)));
        let [least, greatest, initial] = match (discrete, &limits[..]) {
            (true, &[capacity]) => [zero, capacity, capacity],
            (false, &[least, greatest]) => [least, greatest, greatest],
            (false, &[least, greatest, initial]) => [least, greatest, initial],
            _ => {
                let form = if discrete {
                    "(capacity)"
                } else {
                    "(least, greatest) or (least, greatest, initial)"
                };
                self.diagnostics.advise(
                    span,
                    format!("this resource's type takes {form}"),
                    "write `RenewableResource Crew(4)`, or `ConsumableResource Tank(0, 10)`",
                );
                [zero; 3]
            }
        };
        let finite = |limit: &Limit| {
            if let Limit::Finite(number) = limit {
                Some(*number)
            } else {
                None
            }
        };
        let places = written.max(finest(limits.iter().filter_map(finite).chain(level)));
        for (limit, is_least) in [(least, true), (greatest, false)] {
            if matches!(limit, Limit::Infinite { negative, .. } if negative != is_least) {
                self.diagnostics.error(span_of(limit), "no level is within this limit");
            }
        }
        let initial = level.map_or(initial, Limit::Finite);
        let [lo, hi, start] = [least, greatest, initial].map(|limit| finite(&limit).map(|n| self.units(n, places)));
        let (lo, start) = match start {
            Some(start) => (lo, start),
            None if discrete => (None, 0),
            None => {
                self.diagnostics
                    .error(span_of(initial), "a reservoir needs a finite initial level");
                (None, 0)
            }
        };
        if lo.zip(hi).is_some_and(|(lo, hi)| lo > hi) {
            let message = if discrete {
                "a capacity cannot be negative"
            } else {
                "the least level is above the greatest"
            };
            self.diagnostics.error(span, message);
        } else if lo.is_some_and(|lo| start < lo) || hi.is_some_and(|hi| start > hi) {
            self.diagnostics.error(
                span_of(initial),
                "the initial level lies outside the reservoir's limits",
            );
        }
        Some(Resource {
            discrete,
            least: lo,
            greatest: hi,
            initial: start,
            places,
            span,
        })
    }

    pub(super) fn units(&mut self, number: Number, places: u32) -> i64 {
        number.value.to_units(places).unwrap_or_else(|| {
            self.diagnostics.error(
                number.span,
                format!("with {places} decimal places this exceeds the limit of 15 digits"),
            );
            0
        })
    }
}

fn span_of(limit: Limit) -> Span {
    match limit {
        Limit::Finite(Number { span, .. }) | Limit::Infinite { span, .. } => span,
    }
}
