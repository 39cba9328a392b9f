use super::*;
use crate::plan::CauseKind::{self, *};
use crate::{Status, solve};

const DOMAIN: &str = "DOMAIN Shop {
  TEMPORAL_MODULE time = [0, 30], 0;
  COMP_TYPE ConsumableResource Fuel(0, 10, 7)
  COMP_TYPE SingletonStateVariable Tool(Idle(), Cut(), Weld(), Paint()) {
    VALUE Idle() [1, +INF] MEETS { Cut(); Weld(); Paint(); }
    VALUE Cut() [12, 12] MEETS { Idle(); }
    VALUE Weld() [2, 2] MEETS { Idle(); }
    VALUE Paint() [6, 6] MEETS { Idle(); }
  }
  COMP_TYPE SingletonStateVariable Vent(On()) { VALUE On() [1, +INF] MEETS { } }
  COMPONENT Tank { FLEXIBLE t() } : Fuel;
  COMPONENT Arm { FLEXIBLE t() } : Tool;
  COMPONENT Fan { FLEXIBLE t(external) } : Vent;
  SYNCHRONIZE Arm.t {
    VALUE Weld() { gas Tank.t.CONSUMPTION(3); EQUALS gas; }
    VALUE Paint() { air Fan.t.On(); DURING [0, +INF] [0, +INF] air; }
  }
}
PROBLEM P { fan <fact> Fan.t.On() AT [0, 0] [5, 5] [5, 5]; spare <goal> Arm.t.Idle();\n";

/// Checks that the conflict has these kinds, has no plan, and has one without any one member.
fn assert_explained(statements: &str, kinds: &[CauseKind], remedy: &str) {
    let (model, options) = (
        Model::from_text(&format!("{DOMAIN}{statements} }}")).unwrap(),
        Options::default(),
    );
    assert_eq!(solve(&model, &options).answer.status, Status::Unsolvable);
    let explanation = explain(&model, &options);
    assert!(explanation.minimal);
    assert_eq!(
        explanation.conflict.iter().map(|cause| cause.kind).collect::<Vec<_>>(),
        kinds,
        "{explanation}"
    );
    assert!(
        explanation.remedies.iter().any(|found| found.contains(remedy)),
        "{explanation}"
    );
    let (members, others): (Vec<_>, Vec<_>) = parts::all(&model)
        .into_iter()
        .partition(|part| explanation.conflict.contains(&part.describe(&model)));
    let has_plan =
        |dropped: &[Part]| Oracle::new(&options, WORK, WORK_PER_QUESTION).has_plan(&relax(&model, dropped), &options);
    assert_eq!(has_plan(&others), Some(false));
    for member in members {
        assert_eq!(
            has_plan(&[&others[..], &[member]].concat()),
            Some(true),
            "{member:?} is not needed"
        );
    }
}

#[test]
fn too_little_fuel() {
    assert_explained(
        "a <goal> Arm.t.Weld(); b <goal> Arm.t.Weld(); c <goal> Arm.t.Weld();",
        &[Goal, Goal, Goal, Limit, Rule],
        "2 more capacity for Tank",
    );
}

#[test]
fn too_little_time() {
    assert_explained(
        "a <goal> Arm.t.Cut(); b <goal> Arm.t.Cut(); c <goal> Arm.t.Cut();",
        &[Goal, Goal, Goal, Horizon, Durations],
        "a horizon of 38",
    );
}

#[test]
fn a_window_that_is_too_short() {
    assert_explained(
        "a <goal> Arm.t.Paint(); b <goal> Arm.t.Weld();",
        &[Goal, Observations, Rule, Durations],
        "dropping the goal `a`",
    );
}

#[test]
fn a_cycle_of_relations() {
    let cycle = "a <goal> Arm.t.Weld(); b <goal> Arm.t.Weld();\na BEFORE [0, +INF] b;\nb BEFORE [0, +INF] a;";
    assert_explained(cycle, &[Goal, Goal, Relation, Relation], "dropping the goal `b`");
}

#[test]
fn a_deadline_behind_a_fact() {
    let statements =
        "busy <fact> Arm.t.Cut() AT [0, 0] [0, +INF] [0, +INF]; a <goal> Arm.t.Weld() AT [0, 9] [0, +INF] [0, +INF];";
    assert_explained(statements, &[Goal, Fact, Deadline, Durations], "dropping the goal `a`");
}

fn explained(domain: &str, statements: &str) -> Explanation {
    let model = Model::from_text(&format!("{domain}{statements} }}")).unwrap();
    assert_eq!(solve(&model, &Options::default()).answer.status, Status::Unsolvable);
    explain(&model, &Options::default())
}

/// With either fact left out, what ties the two together must not hold the other to anything.
#[test]
fn a_relation_between_two_droppable_facts_binds_only_if_both_are_there() {
    let domain = DOMAIN.replace(
        "Weld() { gas",
        "Cut() { wet <?> Arm.t.Weld(); AFTER [0, +INF] wet; } VALUE Weld() { gas",
    );
    for facts in [["needed", "idle"], ["idle", "needed"]] {
        let [first, second] = facts;
        let model = Model::from_text(&format!(
            "{domain} needed <fact> Arm.t.Weld(); idle <fact> Arm.t.Paint(); cut <goal> Arm.t.Cut();
             {first} BEFORE [100, +INF] {second}; }}"
        ))
        .unwrap();
        let mut dropped = parts::all(&model);
        dropped.retain(|part| matches!(part, Part::Fact(_)));
        assert_eq!(dropped.len(), 2);
        let mut relaxed = relax(&model, &dropped);
        // Only the fact can serve the cut, as there is no fuel for another weld.
        for component in &mut relaxed.components {
            if let crate::model::Kind::Resource(tank) = &mut component.kind {
                tank.initial = 0;
            }
        }
        let verdict = crate::audit::search(&relaxed, &Options::default(), &[]);
        assert!(verdict.best.is_some(), "{facts:?}: {verdict:?}");
    }
}

#[test]
fn a_rule_that_a_goal_cannot_satisfy_is_named() {
    let domain = DOMAIN.replace(
        "VALUE Weld() { gas",
        "VALUE Cut() { DURATION() <= 11; } VALUE Weld() { gas",
    );
    let explanation = explained(&domain, "a <goal> Arm.t.Cut(); b <goal> Arm.t.Weld();");
    let texts: Vec<_> = explanation.conflict.iter().map(|cause| &cause.text[..]).collect();
    assert_eq!(
        texts,
        [
            "the goal `a` (Arm.Cut)",
            "the rule for Arm.Cut",
            "the durations of Arm.Cut, [12, 12]"
        ]
    );
    assert_eq!([1, 2].map(|at| explanation.conflict[at].line), [15, 6]);
}

#[test]
fn a_constraint_of_the_problem_is_not_laid_on_the_domain() {
    let domain = DOMAIN.replace(
        "COMP_TYPE Cons",
        "PAR_TYPE NumericParameterType n = [1, 5]; COMP_TYPE Cons",
    );
    let domain = domain.replace("Paint()) {", "Paint(), Bore(n)) {");
    for constraint in ["?n = 9;", "?n > 5;", "?n + 1 = ?n;", "1 = 2;", "DURATION(a) < 0;"] {
        let explanation = explained(&domain, &format!("a <goal> Arm.t.Bore(?n);\n{constraint}\n"));
        let last = explanation.conflict.last().unwrap();
        assert_eq!((last.kind, &last.source[..]), (Relation, constraint), "{explanation}");
    }
}

#[test]
fn a_long_conflict_is_a_screenful() {
    let domain = DOMAIN.replace("[0, 30]", "[0, 400]");
    let goals: String = (0..40).map(|at| format!("g{at} <goal> Arm.t.Cut();\n")).collect();
    let explanation = explained(&domain, &goals).to_string();
    assert!(explanation.lines().count() < 20, "{explanation}");
    assert!(
        explanation.contains(" more goals") && explanation.contains("the horizon"),
        "{explanation}"
    );
}
