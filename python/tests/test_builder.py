import operator
from datetime import datetime, timedelta, timezone
from zoneinfo import ZoneInfo

import pandas as pd
import pytest
import timeloom
from timeloom import COST, LATENESS, MAKESPAN, REWARD, Builder, Clock, Variable


def best(model):
    answer = timeloom.solve(model.build())
    assert answer.status == "optimal", str(answer)
    return answer.plan


def span(token):
    return token.start.low, token.end.low


@pytest.mark.parametrize(
    "name",
    [
        "a b",
        "x;}",
        "`",
        "\\u{41}",
        '"',
        "line\nbreak",
        "?v",
        "_Drive",
        "DURATION",
        "INF",
        "7",
        "A.t",
        "R[x]",
        "// c",
        "e\u0301",
        "🛰",
        "",
    ],
)
def test_a_name_is_only_a_name(name):
    model = Builder(name, horizon=50)
    kind = model.enumeration(name, [name, "other"])
    length = model.table(name, kind, {name: 7}, default=1)
    timeline = model.timeline(name)
    work = timeline.value(name, kind)
    work.duration = length[work.parameters[0]]
    model.rule(work).needs(model.timeline("Lamp").value("On")(), name=name)
    model.goal(work(name), name=name)
    goal = best(model).goals[name]
    assert (goal.component, goal.value, goal.args, span(goal), goal.contingent) == (name, name, (name,), (0, 7), None)
    assert list(goal.targets) == [name]
    assert timeloom.Model.from_text(model.to_ddl(), model.to_pdl()) == model.build()


@pytest.mark.parametrize("compare", [operator.lt, operator.le, operator.eq, operator.ge, operator.gt])
@pytest.mark.parametrize("sides", [("start", "start"), ("start", "end"), ("end", "start"), ("end", "end")])
@pytest.mark.parametrize("in_rule", [False, True])
def test_points_compare_as_numbers_do(compare, sides, in_rule):
    def holds(start):
        return compare({"start": start, "end": start + 3}[sides[0]] + 2, {"start": 10, "end": 15}[sides[1]] - 1)

    model = Builder(horizon=40)
    fixed, free = model.timeline("A").value("Fixed", duration=5), model.timeline("B").value("Free", duration=3)
    other = model.goal(fixed, start=10)
    if in_rule:
        body = model.rule(fixed)
        one, other = body.needs(free), body.token
    else:
        body, one = model, model.goal(free)
    body.add(compare(getattr(one, sides[0]) + 2, getattr(other, sides[1]) - 1))
    (token,) = [token for token in best(model).tokens if token.value == "Free"]
    allowed = [start for start in range(38) if holds(start)]
    assert token.start == (allowed[0], allowed[-1])


@pytest.mark.parametrize(
    ("relate", "expected"),
    [
        (lambda own, target: target.meets(own), (7, 10)),
        (lambda own, target: own.meets(target), (20, 23)),
        (lambda own, target: target.before(own, gap=(2, 4)), (3, 6)),
        (lambda own, target: target.after(own, gap=2), (22, 25)),
        (lambda own, target: target.during(own, trail=1), (16, 19)),
        (lambda own, target: own.contains(target, lead=2), (12, 15)),
    ],
)
def test_a_rules_own_token_may_stand_on_either_side(relate, expected):
    model = Builder(horizon=40)
    fixed, free = model.timeline("A").value("Fixed", duration=10), model.timeline("B").value("Free", duration=3)
    model.goal(fixed, start=10)
    rule = model.rule(fixed)
    rule.add(relate(rule.token, rule.needs(free)))
    assert [span(token) for token in best(model).tokens if token.value == "Free"] == [expected]


def test_families_tables_costs_and_objectives():
    model = Builder(horizon=20)
    vans = model.enumeration("van", ["old", "new"])
    price = model.table("price", vans, pd.Series({"old": 4.5, "new": 2}))
    fleet = model.timeline("Van", members=vans)
    drive = fleet.value("Drive", duration=15)
    order = model.timeline("Orders", overlapping=True).value("Order")
    rule, van = model.rule(order), Variable()
    rule.runs(drive().on(van))
    rule.costs(price[van])
    model.goal(order, name="urgent", due=10, weight=2)
    model.goal(order, name="meagre", reward=4)
    model.maximize(REWARD - COST)
    model.minimize(LATENESS + 0.5 * MAKESPAN)
    plan = best(model)
    assert ([each.value for each in plan.objectives], plan.dropped) == ([-2, 17.5], ["meagre"])
    assert [token.component for token in plan.tokens if token.value == "Drive"] == ["Van[new]"]


def test_amounts_follow_durations_and_final_levels():
    model = Builder(horizon=50)
    tank, crew = model.reservoir("Tank", 100, initial=0), model.resource("Crew", 2)
    pump = model.timeline("Pump").value("Run", duration=(1, 30))
    rule, litres = model.rule(pump), Variable("litres")
    rule.produces(tank, litres)
    rule.uses(crew, 2)
    rule.add(litres <= 3 * rule.duration)
    model.goal(pump)
    model.initial(tank, 10)
    model.add(tank.final >= 40)
    assert best(model).makespan == 10


def test_recurring_goals_keep_their_period_when_summer_time_begins():
    epoch = datetime(2027, 3, 27, 8, tzinfo=ZoneInfo("Europe/Rome"))
    model = Builder(horizon=datetime(2027, 3, 30, 8, tzinfo=ZoneInfo("Europe/Rome")), clock=Clock(epoch, "hour"))
    guard = model.timeline("Guard")
    patrol = guard.value("Patrol", duration=timedelta(hours=1))
    guard.idle()
    model.recurring_goals(patrol, every=timedelta(days=1), window=timedelta(hours=3), name="day")
    assert model.horizon == 71
    assert {label: token.start for label, token in best(model).goals.items()} == {
        "day1": (0, 2),
        "day2": (24, 26),
        "day3": (48, 50),
    }


@pytest.mark.parametrize(
    ("mistake", "error", "message"),
    [
        (lambda model, go: go("moon"), ValueError, "takes a place"),
        (lambda model, go: go(), TypeError, "given 0 arguments"),
        (lambda model, go: model.goal(go, start=datetime(2027, 1, 1)), ValueError, "no time zone"),
        (lambda model, go: model.goal(go, start=timedelta(seconds=90)), ValueError, "whole number of minutes"),
        (lambda model, go: model.goal(go, start=1.5), TypeError, "whole number"),
        (lambda model, go: model.goal(go, reward=1 / 3), ValueError, "decimal places"),
        (lambda model, go: model.goal(go, reward=float("nan")), ValueError, "no number"),
        (lambda model, go: [model.goal(go, name="twice") for _ in range(2)], ValueError, "taken"),
        (lambda model, go: model.add(1 <= Variable() <= 2), TypeError, "as two"),
        (lambda model, go: Variable() * Variable(), TypeError, "linear"),
        (lambda model, go: model.rule(go).add(model.goal(go).start >= 3), ValueError, "no activity of this rule"),
        (lambda model, go: model.timeline("Rover"), timeloom.ModelError, "Rover"),
    ],
)
def test_a_mistake_says_what_is_wrong(mistake, error, message):
    model = Builder(horizon=60, clock=Clock(datetime(2027, 1, 1, tzinfo=timezone.utc), "minute"))
    go = model.timeline("Rover").value("Go", model.enumeration("place", ["base"]))
    with pytest.raises(error, match=message):
        _ = mistake(model, go), model.build()
