//! Drafts with work in them that nobody asked for.

use super::without_idle_tokens;
use crate::backend::{Confirmed, Native};
use crate::flexible::{Draft, DraftToken, Network, TokenId, Witness, chain, close_ends, write};
use crate::model::{Model, State};
use crate::options::Options;
use crate::plan::Plan;
use crate::time::Time;

const ROVER: &str = "
    PAR_TYPE EnumerationParameterType place = { dock, hill, lake };
    COMP_TYPE SingletonStateVariable Motion(At(place), Go(place, place)) {
      VALUE At(?p) [1, +INF] MEETS { Go(?from, ?to); ?from = ?p; ?to != ?p; }
      VALUE Go(?from, ?to) [4, 4] MEETS { At(?p); ?p = ?to; } }
    COMP_TYPE SingletonStateVariable Tool(Idle(), Dig(), Charge(), Flash()) {
      VALUE Idle() [1, +INF] MEETS { Dig(); Charge(); Flash(); }
      VALUE Flash() [1, 1] MEETS { Idle(); }
      VALUE Dig() [3, 3] MEETS { Idle(); }
      VALUE Charge() [2, 2] MEETS { Idle(); } }
    COMP_TYPE ConsumableResource Cells(0, 10, 6)
    COMPONENT Wheels { FLEXIBLE t() } : Motion;
    COMPONENT Arm { FLEXIBLE t() } : Tool;
    COMPONENT Battery { FLEXIBLE t() } : Cells;
    SYNCHRONIZE Arm.t { VALUE Dig() {
      stay Wheels.t.At(?p); use Battery.t.CONSUMPTION(3); DURING [0, +INF] [0, +INF] stay; EQUALS use; } }
    SYNCHRONIZE Arm.t { VALUE Flash() { use Battery.t.CONSUMPTION(2); EQUALS use; } }
    SYNCHRONIZE Battery.t { VALUE PRODUCTION(?q) { by <!> Arm.t.Charge(); EQUALS by; } }";

/// A draft for the rover, written in time order. Each hole that it digs is the next goal.
struct Sketch {
    model: Model,
    draft: Draft,
    goals: usize,
}

impl Sketch {
    fn new(goals: usize) -> Self {
        let goals: String = (0..goals).map(|goal| format!("g{goal} <goal> Arm.t.Dig();")).collect();
        let text =
            format!("DOMAIN D {{ TEMPORAL_MODULE t = [0, 1000000], 0; {ROVER} }} PROBLEM P (DOMAIN D) {{ {goals} }}");
        let model = Model::from_text(&text).unwrap();
        let draft = Draft::new(&model, false);
        Self { model, draft, goals: 0 }
    }

    fn add(&mut self, name: &str, arguments: &[i64], times: [Time; 2], targets: &[TokenId]) -> TokenId {
        let state = self.model.components.iter_enumerated().find_map(|(component, of)| {
            let value = of.values.position(|value| value.name == name)?;
            Some(State { component, value })
        });
        let token = DraftToken {
            state: state.unwrap(),
            arguments: arguments.to_vec(),
            times,
            role: None,
            rule: (!targets.is_empty()).then(|| Witness {
                alternative: 0,
                targets: targets.iter().copied().collect(),
            }),
        };
        let id = self.draft.tokens.push(token);
        self.draft.lines[state.unwrap().component].push(id);
        id
    }

    fn work(&mut self, name: &str, times: [Time; 2], targets: &[TokenId]) -> TokenId {
        let mut arm = self.draft.lines.raw[1].iter();
        if let Some(&last) = arm.next_back() {
            self.add("Idle", &[], [self.draft.tokens[last].times[1], times[0]], &[]);
        }
        self.add(name, &[], times, targets)
    }

    fn dig(&mut self, time: Time, stay: TokenId) {
        let used = self.add("CONSUMPTION", &[3], [time, time + 3], &[]);
        let dig = self.work("Dig", [time, time + 3], &[stay, used]);
        self.draft.tokens[dig].role = Some(self.goals.into());
        self.draft.problem.raw[self.goals] = Some(dig);
        self.goals += 1;
    }

    fn charge(&mut self, time: Time, amount: i64) {
        let by = self.work("Charge", [time, time + 2], &[]);
        self.add("PRODUCTION", &[amount], [time, time + 2], &[by]);
    }

    fn finish(mut self) -> Plan {
        let (model, options) = (&self.model, Options::default());
        let network = Network::new(model, &self.draft).unwrap();
        self.draft.orderings = chain(model, &self.draft, &network, options.profile);
        let mut draft = without_idle_tokens(model, &self.draft, &options, &|| false).unwrap_or(self.draft);
        close_ends(model, &mut draft, options.controllability, || false);
        let network = Network::new(model, &draft).unwrap();
        let plan = write(
            model,
            &draft,
            &network,
            options.controllability,
            0,
            Some(&Confirmed::new(&Native::new())),
        );
        crate::validate(model, &plan).unwrap();
        plan
    }
}

fn count(plan: &Plan, value: &str) -> usize {
    plan.tokens().filter(|(_, token)| token.value == value).count()
}

#[test]
fn a_round_trip_goes_and_the_two_stays_become_one() {
    for (back_to, drives) in [(0, 0), (2, 2)] {
        let mut sketch = Sketch::new(2);
        let first = sketch.add("At", &[0], [0, 3], &[]);
        sketch.add("Go", &[0, 1], [3, 7], &[]);
        sketch.add("At", &[1], [7, 8], &[]);
        sketch.add("Go", &[1, back_to], [8, 12], &[]);
        let second = sketch.add("At", &[back_to], [12, 15], &[]);
        sketch.dig(0, first);
        sketch.dig(12, second);
        let plan = sketch.finish();
        assert_eq!(
            (count(&plan, "Go"), plan.makespan),
            (drives, if drives == 0 { 7 } else { 15 })
        );
    }
}

#[test]
fn only_the_recharges_that_are_needed_stay() {
    let mut sketch = Sketch::new(3);
    let stay = sketch.add("At", &[0], [0, 60], &[]);
    sketch.charge(0, 0);
    sketch.dig(10, stay);
    sketch.charge(15, 2);
    sketch.dig(20, stay);
    sketch.charge(25, 3);
    sketch.dig(30, stay);
    sketch.charge(35, 5);
    let plan = sketch.finish();
    let charges = plan.tokens().filter(|(_, token)| token.value == "PRODUCTION");
    let charges: Vec<_> = charges.map(|(_, token)| token.to_string()).collect();
    assert_eq!(charges, ["PRODUCTION(3)"]);
    assert_eq!((count(&plan, "Charge"), plan.makespan), (1, 14));
}

#[test]
fn a_recharge_shrinks_by_what_needless_work_had_used() {
    let mut sketch = Sketch::new(4);
    let stay = sketch.add("At", &[0], [0, 60], &[]);
    let used = sketch.add("CONSUMPTION", &[2], [0, 1], &[]);
    sketch.work("Flash", [0, 1], &[used]);
    sketch.dig(5, stay);
    sketch.charge(10, 9);
    for time in [20, 30, 40] {
        sketch.dig(time, stay);
    }
    let plan = sketch.finish();
    assert_eq!(count(&plan, "Flash"), 0);
    assert!(plan.tokens().any(|(_, token)| token.to_string() == "PRODUCTION(7)"));
}

#[test]
fn thousands_of_needless_tokens_go_from_a_long_plan() {
    const HOLES: usize = 2000;
    let mut sketch = Sketch::new(HOLES);
    for time in (0..HOLES as Time).map(|hole| 20 * hole) {
        let stay = sketch.add("At", &[0], [time, time + 11], &[]);
        sketch.add("Go", &[0, 1], [time + 11, time + 15], &[]);
        sketch.add("At", &[1], [time + 15, time + 16], &[]);
        sketch.add("Go", &[1, 0], [time + 16, time + 20], &[]);
        sketch.dig(time, stay);
        sketch.charge(time + 5, 3);
        sketch.charge(time + 10, 0);
    }
    let plan = sketch.finish();
    assert_eq!((count(&plan, "Go"), count(&plan, "Charge")), (0, HOLES - 2));
    assert!(plan.timelines.iter().all(|line| line.closed));
}
