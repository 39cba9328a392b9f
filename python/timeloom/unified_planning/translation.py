"""Translates a `SchedulingProblem` to a model, and the model's plans back.

Each activity is a goal on a timeline of its own, whose rule has an alternative for each way to carry it out. A
condition of the problem, or a constraint with alternatives, is a goal of no length at the origin whose rule names the
activities.
"""

from collections.abc import Callable
from itertools import product
from math import prod

from unified_planning.plans import Schedule

from ..builder import Activity, Builder, Expression, Point, Rule, Value, Variable
from ..builder.expressions import constant
from ..builder.rules import Body
from ..plan import Plan
from .fluents import Fluents, Need
from .formulas import MOST_ALTERNATIVES, Alternatives, AtMost, Literal, Node, Same, UnsupportedError, alternatives
from .grounding import Condition, Grounder, Moment, Way


class Translation:
    def __init__(self, problem: Node) -> None:
        self._problem = problem
        self._grounder = grounder = Grounder(problem)
        ways = {activity.name: grounder.ways(activity) for activity in problem.activities}
        base = grounder.base()
        constraints = [alternatives(grounder.ground(each, {})) for each, _ in problem.all_constraints()]
        every_way = [base, *(way for listed in ways.values() for way in listed)]
        self.is_exact = not any(way.assignments for way in every_way)
        """Whether proofs carry over. Timelines admit no two assignments at once, nor one within a condition."""
        self._builder = self._frame(ways, base, constraints)
        self._fluents = Fluents(self._builder, grounder, every_way)
        self._values: dict[str | None, Value] = {}
        self._goals: dict[str | None, Activity] = {}
        self._owners: dict[Node, tuple[str | None, int]] = {}
        self._symbols: dict[Node, int] = {}
        self._count = 0
        if problem.base_variables:
            self._declare(None, problem.base_variables, (0, 0))
        for activity in problem.activities:
            durations = [bound for way in ways[activity.name] for bound in way.durations] or [0]
            self._declare(activity.name, activity.parameters, (min(durations), max(durations)))
        # Conditions add reservoirs, which all effects must then change too.
        watched = {name: [self._watch(way.conditions) for way in listed] for name, listed in ways.items()}
        for condition in base.conditions:
            self._add_either(self._watch([condition]), self._need_in_rule)
        for name, listed in ways.items():
            self._add_ways(name, listed, watched[name])
        self._add_facts(base)
        for constraint in constraints:
            self._add_constraint(constraint)
        self.model = self._builder.build()

    def _frame(self, ways: dict[str, list[Way]], base: Way, constraints: list[Alternatives]) -> Builder:
        """A problem with a schedule has an earliest one, in which each time is a sum of distinct durations and lags."""
        moments = [*base.moments(), *(moment for listed in ways.values() for way in listed for moment in way.moments())]
        shift = 1 + max((abs(moment.delay) for moment in moments if moment.point or moment.delay < 0), default=0)
        literals = (literal for choices in constraints for choice in choices for literal in choice)
        self._last_end = (
            max((moment.delay for moment in moments if moment.point is None and moment.delay > 0), default=0)
            + sum(max((way.durations[0] for way in listed), default=0) + 4 * shift for listed in ways.values())
            + sum(abs(literal.bound) for literal in literals if isinstance(literal, AtMost))
        )
        self._global_end = self._last_end + 2 * shift
        return Builder(str(self._problem.name)[:100], origin=-shift - 1, horizon=self._global_end + shift)

    def _code(self, constant: Node) -> int:
        """Objects are numbered, so that parameters of related types can be compared."""
        if constant.is_object_exp():
            return self._symbols.setdefault(constant, len(self._symbols))
        return int(constant.constant_value())

    def _declare(self, name: str | None, parameters: list[Node], durations: tuple[int, int]) -> None:
        """`None` stands for the variables of the problem itself."""
        builder, number = self._builder, len(self._values)
        codes = [[self._code(choice) for choice in self._grounder.choices(parameter)] for parameter in parameters]
        types = [
            builder.numbers(f"p{number}_{at}", min(each, default=0), max(each, default=0))
            for at, each in enumerate(codes)
        ]
        self._values[name] = builder.timeline(f"activity {number}: {name}"[:100]).value(
            "Run", *types, duration=durations
        )
        within = (0, self._last_end if name is not None else 0)
        self._goals[name] = goal = builder.goal(self._values[name], name=f"a{number}", within=within)
        for at, (parameter, choices) in enumerate(zip(parameters, codes, strict=True)):
            self._owners[parameter] = (name, at)
            variable = _variable(goal, at)
            builder.add(
                *(
                    variable != code
                    for code in range(types[at].least, types[at].greatest + 1)
                    if code not in set(choices)
                )
            )

    def _watch(self, conditions: list[Condition]) -> list[list[Need]]:
        """The ways in which all of the conditions can hold."""
        parts = []
        for condition in conditions:
            first, last = condition.first, condition.last
            # What holds throughout may do so by one alternative at first, and then by another.
            self.is_exact &= len(condition.alternatives) <= 1 or first + 1 == last
            # An open interval may be empty, or even reversed.
            self.is_exact &= first.point == last.point or first.delay < last.delay
            watched = (
                [self._watch_literal(literal, first, last) for literal in choice] for choice in condition.alternatives
            )
            parts.append([needs for choice in watched for needs in _combinations(choice)])
        return _combinations(parts)

    def _watch_literal(self, literal: Literal, first: Moment, last: Moment) -> list[list[Need]]:
        if isinstance(literal, Same) and all(side.is_object_exp() for side in literal.sides):
            return [[]] * ((literal.sides[0] == literal.sides[1]) == literal.holds)
        return self._fluents.watch(literal, first, last)

    def _add_ways(self, name: str, ways: list[Way], watched: list[list[list[Need]]]) -> None:
        value = self._values[name]
        for way, choices in zip(ways, watched, strict=True):
            if way.assignments != ways[0].assignments:
                raise UnsupportedError(f"what {name} assigns depends on its parameters")
            for needs in choices:
                rule = self._builder.rule(value(*map(self._code, way.arguments)))
                if (way.durations[0], way.durations[1]) != value.duration:
                    rule.add(rule.duration >= way.durations[0], rule.duration <= way.durations[1])
                self._need_in_rule(rule, {name: rule.token}, needs + self._fluents.effects(way))
        if not any(watched):
            _forbid(self._builder.rule(value))
        if ways:
            self._add_assignments(ways[0])

    def _add_either(
        self, choices: list[list[Node]], add: Callable[[Rule, dict[str | None, Activity], list[Node]], None]
    ) -> None:
        self._count += 1
        value = self._builder.timeline(f"condition {self._count}").value("Holds", duration=0)
        self._builder.goal(value, start=self._builder.origin)
        for choice in choices:
            add(self._builder.rule(value), {}, choice)
        if not choices:
            _forbid(self._builder.rule(value))

    def _add_facts(self, base: Way) -> None:
        for need in self._fluents.effects(base):
            self._place(self._builder, self._goals, self._builder.fact(need.pattern), need)
        self._add_assignments(base)

    def _add_assignments(self, way: Way) -> None:
        for assignment in way.assignments:
            value = self._fluents.holding(assignment.fluent, assignment.value)
            self._place(self._builder, self._goals, self._builder.fact(value), Need(value(), assignment.moment, None))

    def _need_in_rule(self, rule: Rule, known: dict[str | None, Activity], needs: list[Need]) -> None:
        for need in needs:
            self._place(rule, known, rule.needs(need.pattern), need)

    def _place(self, body: Body, known: dict[str | None, Activity], token: Activity, need: Need) -> None:
        start = self._time(body, known, need.start)
        body.add(token.start <= start if need.covers else token.start == start)
        if need.end is not None:
            end = self._time(body, known, need.end)
            body.add(token.end >= end if need.covers else token.end == end)

    def _time(self, body: Body, known: dict[str | None, Activity], moment: Moment) -> Point | int:
        if moment.point is None:
            return moment.delay
        if moment.point.kind.name == "GLOBAL_END":
            return self._global_end + moment.delay
        if moment.point.container is None:
            raise UnsupportedError(f"the time point {moment.point} names no activity")
        activity = self._activity(body, known, moment.point.container)
        return (activity.start if moment.point.kind.name == "START" else activity.end) + moment.delay

    def _activity(self, body: Body, known: dict[str | None, Activity], name: str | None) -> Activity:
        if name not in known and isinstance(body, Rule):
            known[name] = body.needs(self._values[name], served_by="existing")
        return known[name]

    def _add_constraint(self, choices: Alternatives) -> None:
        if len(choices) == 1:
            self._require(self._builder, self._goals, choices[0])
        else:
            self._add_either(choices, self._require)

    def _require(self, body: Body, known: dict[str | None, Activity], literals: list[Literal]) -> None:
        def operand(node: Node) -> Expression:
            if node.is_constant():
                return constant(self._code(node))
            if not node.is_parameter_exp():
                raise UnsupportedError(f"a constraint cannot read {node}; make it a condition")
            name, at = self._owners[node.parameter()]
            return _variable(self._activity(body, known, name), at)

        for literal in literals:
            if isinstance(literal, Same):
                left, right = map(operand, literal.sides)
                body.add(left == right if literal.holds else left != right)
            elif not isinstance(literal, AtMost):
                raise UnsupportedError(f"a constraint cannot read {literal.fluent}; make it a condition")
            elif any(hasattr(term, "container") for term in literal.terms):
                self._require_lag(body, known, literal)
            else:
                body.add(
                    sum((operand(term) * factor for term, factor in literal.terms.items()), constant(0))
                    <= literal.bound
                )

    def _require_lag(self, body: Body, known: dict[str | None, Activity], literal: AtMost) -> None:
        by_factor = {factor: term for term, factor in literal.terms.items() if getattr(term, "container", None)}
        if len(by_factor) != len(literal.terms) or not by_factor.keys() <= {1, -1}:
            raise UnsupportedError("a constraint on time may bound one point of an activity, or the difference of two")
        early = self._time(body, known, Moment(by_factor.get(1), 0))
        late = self._time(body, known, Moment(by_factor.get(-1), literal.bound))
        if isinstance(early, Point) and isinstance(late, Point) and early.activity is late.activity:
            body.add(early.activity.duration * (1 if early.side == "End" else -1) <= literal.bound)
        elif isinstance(early, Point):
            body.add(early <= late)
        elif isinstance(late, Point):
            body.add(late >= early)

    def schedule(self, plan: Plan) -> Node:
        """The plan's earliest schedule."""
        tokens = {name: plan.goals[goal.label or ""] for name, goal in self._goals.items()}
        objects = list(self._symbols)
        assignment: dict[Node, Node] = {}
        for parameter, (name, at) in self._owners.items():
            code = int(tokens[name].args[at])
            assignment[parameter] = objects[code] if parameter.type.is_user_type() else code
        for activity in self._problem.activities:
            assignment[activity.start] = tokens[activity.name].start.low
            assignment[activity.end] = tokens[activity.name].end.low
        return Schedule(self._problem.activities, assignment, self._problem.environment)


def _variable(activity: Activity, at: int) -> Variable:
    variable = activity.pattern.arguments[at]
    assert isinstance(variable, Variable), "an activity that is asked for without arguments gets variables"
    return variable


def _forbid(rule: Rule) -> None:
    rule.add(rule.duration < 0)


def _combinations(parts: list[list[list[Need]]]) -> list[list[Need]]:
    if prod(map(len, parts)) > MOST_ALTERNATIVES:
        raise UnsupportedError(f"the conditions of an activity have more than {MOST_ALTERNATIVES} alternatives")
    return [[need for needs in choice for need in needs] for choice in product(*parts)]
