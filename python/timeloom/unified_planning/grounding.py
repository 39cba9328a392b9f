"""Lists the ways to carry out each activity: one for each choice of its parameters, with nothing left to look up."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from math import prod

from unified_planning.model import Timing

from .formulas import MOST_ALTERNATIVES, Alternatives, Node, UnsupportedError, alternatives, whole


@dataclass(frozen=True)
class Moment:
    """A time point and a delay after it. Without a point, it is an absolute time."""

    point: Node | None
    delay: int

    @classmethod
    def of(cls, timing: Node, shift: int = 0) -> "Moment":
        timing = Timing.from_time(timing)
        is_origin = timing.is_global() and timing.is_from_start()
        return cls(None if is_origin else timing.timepoint, whole(timing.delay) + shift)

    def __add__(self, shift: int) -> "Moment":
        return Moment(self.point, self.delay + shift)


@dataclass(frozen=True)
class Condition:
    """It holds of the states after the effects at `first`, and up to those at `last`."""

    first: Moment
    last: Moment
    alternatives: Alternatives


@dataclass(frozen=True)
class Change:
    moment: Moment
    fluent: Node
    amount: int


@dataclass(frozen=True)
class Assignment:
    moment: Moment
    fluent: Node
    value: int


@dataclass(frozen=True)
class Way:
    """What an activity does with these arguments, or what the problem does by itself."""

    arguments: tuple[Node, ...]
    durations: tuple[int, int]
    conditions: list[Condition]
    changes: list[Change]
    assignments: list[Assignment]

    def moments(self) -> Iterator[Moment]:
        yield from (moment for each in self.conditions for moment in (each.first, each.last))
        yield from (each.moment for each in self.changes)
        yield from (each.moment for each in self.assignments)


class Grounder:
    def __init__(self, problem: Node) -> None:
        self._problem = problem
        self._changing = {effect.fluent.fluent() for _, effect, _ in problem.all_effects()}

    def choices(self, parameter: Node) -> list[Node]:
        """The constants that a parameter may stand for."""
        of, manager = parameter.type, self._problem.environment.expression_manager
        if of.is_user_type():
            return [manager.ObjectExp(each) for each in self._problem.objects(of)]
        is_bounded = of.is_int_type() and None not in (of.lower_bound, of.upper_bound)
        if is_bounded and of.upper_bound - of.lower_bound < MOST_ALTERNATIVES:
            return [manager.Int(number) for number in range(of.lower_bound, of.upper_bound + 1)]
        raise UnsupportedError(f"the parameter {parameter.name} needs a type of objects or of a few whole numbers")

    def ways(self, activity: Node) -> list[Way]:
        choices = [self.choices(parameter) for parameter in activity.parameters]
        if prod(map(len, choices)) > MOST_ALTERNATIVES:
            raise UnsupportedError(f"the parameters of {activity.name} have more than {MOST_ALTERNATIVES} choices")
        conditions = [(span, each) for span, listed in activity.conditions.items() for each in listed]
        effects = [(timing, each) for timing, listed in activity.effects.items() for each in listed]
        ways = []
        for arguments in product(*choices):
            binding = dict(zip(activity.parameters, arguments, strict=True))
            duration = activity.duration
            least = max(0, self._number(duration.lower, binding) + duration.is_left_open())
            greatest = self._number(duration.upper, binding) - duration.is_right_open()
            if least <= greatest:
                ways.append(self._way(binding, (least, greatest), conditions, effects))
        return ways

    def base(self) -> Way:
        return self._way({}, (0, 0), self._problem.base_conditions, self._problem.base_effects)

    def _way(
        self, binding: dict[Node, Node], durations: tuple[int, int], conditions: list[Node], effects: list[Node]
    ) -> Way:
        way = Way(tuple(binding.values()), durations, [], [], [])
        for span, condition in conditions:
            # A condition sees the state from before the effects of its own time.
            first = Moment.of(span.lower, int(span.is_left_open()) - 1)
            way.conditions.append(
                Condition(first, Moment.of(span.upper), alternatives(self.ground(condition, binding)))
            )
        for timing, effect in effects:
            fluent, number = self.ground(effect.fluent, binding), self._number(effect.value, binding)
            if effect.is_conditional() or effect.is_forall() or not all(each.is_constant() for each in fluent.args):
                raise UnsupportedError(f"the effect {effect} depends on more than its activity's parameters")
            if effect.is_assignment():
                way.assignments.append(Assignment(Moment.of(timing), fluent, number))
            elif number:
                way.changes.append(Change(Moment.of(timing), fluent, number if effect.is_increase() else -number))
        return way

    def ground(self, node: Node, binding: dict[Node, Node]) -> Node:
        """With the parameters put in, and the values of the fluents that nothing changes."""
        if node.is_parameter_exp():
            return binding.get(node.parameter(), node)
        if not node.args and not node.is_fluent_exp():
            return node
        arguments = tuple(self.ground(argument, binding) for argument in node.args)
        manager = self._problem.environment.expression_manager
        if not node.is_fluent_exp():
            return manager.create_node(node.node_type, arguments)
        node = manager.FluentExp(node.fluent(), arguments)
        is_static = node.fluent() not in self._changing and all(argument.is_constant() for argument in arguments)
        return self.initial(node) if is_static else node

    def initial(self, fluent: Node) -> Node:
        value = self._problem.initial_value(fluent) if all(each.is_constant() for each in fluent.args) else None
        if value is None:
            raise UnsupportedError(f"{fluent} has no known initial value")
        return value

    def _number(self, node: Node, binding: dict[Node, Node]) -> int:
        value = self.ground(node, binding).simplify()
        if not (value.is_int_constant() or value.is_real_constant() or value.is_bool_constant()):
            raise UnsupportedError(f"{node} must be a number that the parameters fix")
        return whole(value.constant_value())
