import random
from dataclasses import dataclass
from itertools import product

import pytest
from timeloom.unified_planning import TimeloomEngine
from unified_planning.engines import PlanGenerationResultStatus as Result
from unified_planning.model.scheduling import SchedulingProblem
from unified_planning.shortcuts import (
    GE,
    LE,
    LT,
    AnytimePlanner,
    ClosedTimeInterval,
    Equals,
    IntType,
    MinimizeMakespan,
    Not,
    OneshotPlanner,
    Or,
    RealType,
    Timing,
    UserType,
    get_environment,
)
from unified_planning.test.examples import scheduling

get_environment().credits_stream = None
EXAMPLES = {name: case.problem for name, case in scheduling.get_example_problems().items()}


def solve(problem):
    with OneshotPlanner(name="timeloom") as planner:
        return planner.solve(problem, timeout=20)


def times(result, activity):
    return tuple(result.plan.get(point).constant_value() for point in (activity.start, activity.end))


def makespan(result):
    return max(times(result, activity)[1] for activity in result.plan.activities)


@pytest.mark.parametrize("name", EXAMPLES)
def test_it_solves_the_librarys_examples(name):
    problem = EXAMPLES[name]
    assert TimeloomEngine.supports(problem.kind)
    result = solve(problem)
    assert result.status == (Result.SOLVED_OPTIMALLY if problem.quality_metrics else Result.SOLVED_SATISFICING)
    assert len(result.plan.activities) == len(problem.activities)


def test_ft06_with_operators_keeps_to_its_machines_and_its_crew():
    (problem,) = [problem for name, problem in EXAMPLES.items() if "ft06" in name]
    with AnytimePlanner(name="timeloom") as planner:
        results = list(planner.get_solutions(problem, timeout=30))
    assert {result.status for result in results[:-1]} == {Result.INTERMEDIATE}
    spans = [makespan(result) for result in results]
    assert spans == sorted(spans, reverse=True)
    # Three operators cannot do the work in less than a third of its length.
    work = sum(activity.duration.lower.constant_value() for activity in problem.activities)
    assert (results[-1].status, spans[-1]) == (Result.SOLVED_OPTIMALLY, -(-work // 3))
    for time in range(spans[-1]):
        running = [each for each in problem.activities if time in range(*times(results[-1], each))]
        used = [effect.fluent for each in running for effect in each.effects[Timing(0, each.start)]]
        assert all(used.count(fluent) <= fluent.type.upper_bound for fluent in used)


@pytest.mark.filterwarnings("ignore:We cannot establish")
def test_parameters_choose_machines_and_durations():
    problem, machine = SchedulingProblem("choice"), UserType("machine")
    fast, slow = problem.add_object("fast", machine), problem.add_object("slow", machine)
    length = problem.add_fluent("length", IntType(), default_initial_value=9, of=machine)
    problem.set_initial_value(length(fast), 2)
    first, second = problem.add_activity("first"), problem.add_activity("second")
    chosen = [activity.add_parameter("on", machine) for activity in (first, second)]
    for activity, parameter in zip((first, second), chosen, strict=True):
        activity.set_fixed_duration(length(parameter))
    first.add_deadline(5)
    problem.add_constraint(Not(Equals(*chosen)))
    result = solve(problem)
    assert [result.plan.get(parameter).object() for parameter in chosen] == [fast, slow]
    assert times(result, second) == (0, 9)


def test_what_has_no_translation_is_refused():
    problem = SchedulingProblem("mixed")
    level = problem.add_fluent("level", IntType(0, 9), default_initial_value=0)
    activity = problem.add_activity("a", 2)
    activity.add_increase_effect(activity.start, level, 1)
    activity.add_effect(activity.end, level, 0)
    result = solve(problem)
    assert result.status == Result.UNSUPPORTED_PROBLEM
    assert "both assigned" in result.log_messages[0].message
    problem = SchedulingProblem("real")
    activity = problem.add_activity("a", 2)
    activity.add_increase_effect(activity.end, problem.add_fluent("heat", RealType(), default_initial_value=0), 0.5)
    assert not TimeloomEngine.supports(problem.kind)


@dataclass
class Job:
    """Its changes and its condition are on one stock. A lamp is lit or put out at its end."""

    duration: int
    changes: tuple[int, int]
    least_at_start: int | None
    least_throughout: int | None
    needs_lamp: bool
    sets_lamp: bool | None


class Shop:
    """A small random problem, with a reading of its schedules that owes nothing to the translation."""

    def __init__(self, seed):
        draw = random.Random(seed)
        has_lamp = seed % 3 == 0
        self.initial, self.capacity, self.delivery = draw.randint(1, 3), 4, (draw.randint(1, 4), draw.randint(0, 2))
        self.lag = draw.randint(-2, 2)
        self.jobs = [
            Job(
                draw.randint(1, 3),
                draw.choice([(-1, 1), (-2, 2), (-1, 1), (-1, 0), (0, 1), (-2, 1), (1, -1)]),
                draw.choice([None, None, 2]),
                draw.choice([None, None, None, 1]),
                has_lamp and draw.random() < 0.3,
                draw.choice([None, True, True, False]) if has_lamp else None,
            )
            for _ in range(3)
        ]

    def problem(self):
        problem = SchedulingProblem("shop")
        stock = problem.add_fluent("stock", IntType(0, self.capacity), default_initial_value=self.initial)
        lamp = problem.add_fluent("lamp", default_initial_value=False)
        if self.delivery[1]:
            problem.add_increase_effect(self.delivery[0], stock, self.delivery[1])
        for number, job in enumerate(self.jobs):
            activity = problem.add_activity(f"job{number}", job.duration)
            for point, change in zip((activity.start, activity.end), job.changes, strict=True):
                if change:
                    (activity.add_increase_effect if change > 0 else activity.add_decrease_effect)(
                        point, stock, abs(change)
                    )
            if job.least_at_start:
                activity.add_condition(activity.start, GE(stock, job.least_at_start))
            if job.least_throughout:
                whole = ClosedTimeInterval(Timing(0, activity.start), Timing(0, activity.end))
                activity.add_condition(whole, GE(stock, job.least_throughout))
            if job.needs_lamp:
                activity.add_condition(activity.start, lamp)
            if job.sets_lamp is not None:
                activity.add_effect(activity.end, lamp, job.sets_lamp)
        a, b, c = problem.activities
        problem.add_constraint(Or(LE(a.end + self.lag, b.start), LT(c.start, a.start)))
        problem.add_quality_metric(MinimizeMakespan())
        return problem

    def admits(self, starts):
        ends = [start + job.duration for start, job in zip(starts, self.jobs, strict=True)]
        timed = list(zip(self.jobs, starts, ends, strict=True))
        changes = [self.delivery] + [pair for job, *points in timed for pair in zip(points, job.changes, strict=True)]
        switches = sorted({(end, job.sets_lamp) for job, _, end in timed if job.sets_lamp is not None})

        def stock_before(time):
            return self.initial + sum(change for when, change in changes if when < time)

        def is_lit_before(time):
            return [False, *(state for when, state in switches if when < time)][-1]

        return (
            (ends[0] + self.lag <= starts[1] or starts[2] < starts[0])
            and len(switches) == len(dict(switches))
            and all(0 <= stock_before(when + 1) <= self.capacity for when, _ in changes)
            and all(stock_before(start) >= (job.least_at_start or 0) for job, start, _ in timed)
            and all(
                stock_before(time) >= (job.least_throughout or 0)
                for job, start, end in timed
                for time in range(start, end + 1)
            )
            and all(is_lit_before(start) for job, start, _ in timed if job.needs_lamp)
        )

    def least_makespan(self):
        def end(starts):
            return max(start + job.duration for start, job in zip(starts, self.jobs, strict=True))

        return next(
            (end(starts) for starts in sorted(product(range(17), repeat=3), key=end) if self.admits(starts)), None
        )


def test_answers_agree_with_enumeration():
    statuses = set()
    for seed in range(150):
        shop = Shop(seed)
        problem, least = shop.problem(), shop.least_makespan()
        result = solve(problem)
        statuses.add(result.status)
        if result.plan is not None:
            assert shop.admits([times(result, activity)[0] for activity in problem.activities]), seed
        if result.status == Result.SOLVED_OPTIMALLY:
            assert makespan(result) == least, seed
        if result.status == Result.UNSOLVABLE_PROVEN:
            assert least is None, seed
        if all(job.sets_lamp is None for job in shop.jobs):
            assert result.status in (Result.SOLVED_OPTIMALLY, Result.UNSOLVABLE_PROVEN), seed
    assert statuses >= {Result.SOLVED_OPTIMALLY, Result.SOLVED_SATISFICING, Result.UNSOLVABLE_PROVEN}
