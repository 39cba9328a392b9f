//! The typed builder, and the quoted names that it writes.

use crate::support::*;
use std::sync::{Arc, Mutex};
use timeloom::blueprint::*;
use timeloom::plan::Argument;
use timeloom::{Answer, Decimal, Model, Range, Source, generate, report, validate};

/// Two couriers and one errand, in which everything has the same name.
fn errand(name: &str) -> Blueprint {
    let other = format!("{name}2");
    let mut model = Blueprint::new(name, Range::new(0, 60));
    let place = model.enumeration(name, [name, &other]);
    let table = model.table(name, [&place], [([name], 7), ([&*other], 9)], None);
    let mut walk = Value::new(name);
    let to = walk.parameter(name, &place);
    walk.at_least(table.at([&to])).at_most(table.at([&to]) * 2 + 1);
    let couriers = model.timeline(name, Some(&place), TimelineKind::Planned, [&walk]);
    let purse = model.resource(
        &other,
        None,
        Resource::reservoir(Some(0.into()), None, 9).with_places(1),
    );
    let mut rule = Rule::default();
    let fare = Term::variable(&other);
    let pay = rule.target(name, Server::Any, purse.consumption(&fare), Window::default());
    rule.relate(None, Relation::Equals, &pay).cost(table.at([&to]) - 1);
    rule.require(Constraint::new(table.at([&to]), Comparison::AtMost, &fare * 2));
    rule.require(Constraint::new(name, Comparison::Equal, &to));
    model.rule(couriers.member(name).holds(&walk).with(to), rule);
    let goals = [name, &other].map(|who| model.goal(who, couriers.member(who).holds(&walk).with(who), Goal::default()));
    model.relate(&goals[0], Relation::Before(Range::at_least(2)), &goals[1]);
    model.maximize(purse.final_level() - Term::Cost);
    model.minimize(Term::Makespan);
    model
}

#[test]
fn a_name_is_only_ever_a_name() {
    let keywords =
        "cost COST Duration FINAL reward MAKESPAN INIT AT VALUE INF DOMAIN MEETS TABLE minimise costs DEFAULT";
    let odd = [
        "", " ", "12", "1-2", "a-", "_late", "?x", "a b", "x); y", "`", r"\u{60}", "a\nb\r", "// c", "/*", "\"",
        "a.end", "a[b]", "e\u{301}", "\u{2212}", "火星",
    ];
    for name in keywords.split(' ').chain(odd) {
        let model = errand(name)
            .build()
            .unwrap_or_else(|errors| panic!("{name:?}: {errors}"));
        let answer = solve_with(&model, |_| {}).answer;
        let plan = Answer::from_source(&Source::new("plan", &answer.to_json()))
            .unwrap()
            .plan
            .unwrap();
        assert_eq!(
            (plan.makespan, plan.objectives[0].value.to_f64()),
            (18, 9.0 - 3.5 - 6.0),
            "{name:?}"
        );
        assert_eq!(validate(&model, &plan), Ok(()), "{name:?}");
        let (line, token) = (&plan.timelines[0], &plan.timelines[0].tokens[0]);
        assert_eq!(line.component, format!("{name}[{name}]"));
        assert_eq!(
            (&*token.value, token.label.as_deref(), token.contingent),
            (name, Some(name), None)
        );
        assert_eq!(token.args, [Argument::Symbol(name.to_owned())]);
    }
}

#[test]
fn plain_names_are_written_plainly() {
    let model = errand("town");
    let text = model.domain_text() + &model.problem_text();
    assert_contains(
        &text,
        &[
            "VALUE town(?town) [town(?town), 2 * town(?town) + 1]",
            "town2Type(0, +INF, 9.0)",
            "MAXIMIZE FINAL(town2) - COST;",
        ],
    );
    assert!(!text.contains('`'));
}

#[test]
fn mistakes_are_errors_and_nothing_is_rounded() {
    let mut model = errand("town");
    let thousandth: Decimal = "0.001".parse().unwrap();
    model.minimize(Term::Cost * thousandth * thousandth * thousandth);
    assert_contains(
        &model.build().unwrap_err().to_string(),
        &["0.001 * 0.001 * 0.001 * COST"],
    );
    let mut model = errand("town");
    model.resource("town[town]", None, Resource::discrete(1));
    assert_contains(
        &model.build().unwrap_err().to_string(),
        &["`town[town]` is the name of two components"],
    );
    for (name, error) in [
        ("`open", "no closing backtick"),
        (r"`a\b`", "a backslash in a name begins a code"),
    ] {
        let text = text(9, &[&format!("PAR_TYPE NumericParameterType {name}\n = [0, 1];")], "");
        assert_contains(&Model::from_text(&text).unwrap_err().to_string(), &[error]);
    }
}

#[test]
fn levels_come_as_steps() {
    let model = errand("town").build().unwrap();
    let steps = report::levels(&model, &optimal(&model)).unwrap();
    let (first, last) = (&steps[0], &steps[steps.len() - 1]);
    assert_eq!(
        [first.level, first.lowest, first.highest, last.highest].map(Decimal::to_f64),
        [5.5, 5.5, 9.0, 5.5]
    );
}

#[test]
fn each_better_plan_is_handed_over_and_the_answer_stays_the_same() {
    let model = generate::plating(12).build().unwrap();
    let plans = Arc::new(Mutex::new(Vec::new()));
    let heard = plans.clone();
    let answer = solve_with(&model, |options| {
        options.work_limit = Some(20_000);
        options.on_plan = Some(Arc::new(move |plan| heard.lock().unwrap().push(plan)));
    });
    assert_eq!(
        answer.answer,
        solve_with(&model, |options| options.work_limit = Some(20_000)).answer
    );
    let plans = plans.lock().unwrap();
    assert!(plans.len() > 1 && plans.is_sorted_by(|a, b| a.makespan > b.makespan));
    assert!(plans.iter().all(|plan| validate(&model, plan).is_ok()));
    assert_eq!(plans[plans.len() - 1].makespan, answer.answer.plan.unwrap().makespan);
}
