//! Bounds on single amounts, and on the amounts that take effect during one token.
//!
//! Changes at one instant are summed, so an amount may exceed its reservoir's whole capacity. But
//! where no production can coincide with a consumption, it may not, and then total demand forces a
//! number of productions.

use super::activities::Activities;
use crate::model::{ComponentId, Model, State, ValueId};

/// The planned values whose tokens start or end with each event of a resource value. `None` if an
/// event may have none.
fn hosts(model: &Model, activities: &Activities, state: State) -> Option<Vec<State>> {
    let &(side, _) = model.value(state).events().first()?;
    if model.problem.targets.iter().any(|target| target.state == state) {
        return None;
    }
    let is_host = |host: State| model.resource(host.component).is_none() && !model.is_external(host.component);
    let mut hosts = Vec::new();
    for body in model.rule(state) {
        let tied = body
            .targets
            .iter_enumerated()
            .find(|(id, target)| is_host(target.state) && body.is_tied(*id, side))?;
        hosts.push(Some(tied.1.state).filter(|&host| !activities.is_given(host))?);
    }
    for trigger in model.triggers().filter(|_| model.rule(state).is_empty()) {
        for body in model.rule(trigger) {
            for (id, _) in body
                .targets
                .iter_enumerated()
                .filter(|(_, target)| target.state == state)
            {
                hosts.push(Some(trigger).filter(|_| is_host(trigger) && body.is_tied(id, side))?);
            }
        }
    }
    Some(hosts)
}

/// The greatest amount that a token of this reservoir can have, if there is one.
pub(crate) fn greatest_amount(model: &Model, activities: &mut Activities, component: ComponentId) -> Option<i64> {
    let resource = model.resource(component).filter(|resource| !resource.discrete)?;
    let capacity = resource.greatest? - resource.least?;
    let [consumers, producers] = [0, 1].map(|value| {
        hosts(
            model,
            activities,
            State {
                component,
                value: ValueId::new(value),
            },
        )
    });
    let consumers = consumers?;
    let producers = producers?;
    let mut pairs = producers
        .iter()
        .flat_map(|&producer| consumers.iter().map(move |&consumer| (producer, consumer)));
    let never_coincide = |(producer, consumer)| {
        let first = activities.planned(producer);
        let second = activities.planned(consumer);
        producer != consumer
            && first.least_duration > 0
            && activities.set_up(&first, &second).is_some_and(|set_up| set_up > 0)
    };
    pairs.all(never_coincide).then_some(capacity)
}

/// Whether no token of a reservoir's value can take effect while a timeline holds a value, its first and last instants included.
pub(crate) fn never_changes_during(model: &Model, activities: &mut Activities, change: State, held: State) -> bool {
    let stay = activities.bare(held);
    hosts(model, activities, change).is_some_and(|hosts| {
        hosts.into_iter().all(|host| {
            let other = activities.planned(host);
            let set_ups = [activities.set_up(&stay, &other), activities.set_up(&other, &stay)];
            host != held && set_ups.iter().all(|set_up| set_up.is_some_and(|time| time > 0))
        })
    })
}

/// Whether every token of a reservoir's value takes effect while a timeline holds a value.
pub(crate) fn only_changes_during(model: &Model, activities: &mut Activities, change: State, held: State) -> bool {
    let hosts = hosts(model, activities, change);
    hosts.is_some_and(|hosts| {
        hosts
            .into_iter()
            .all(|host| activities.planned(host).held().any(|state| state == held))
    })
}
