"""The builder itself: a domain and a problem in the making."""

import json
from collections.abc import Iterable, Sequence
from typing import Any, Protocol

from .. import _native
from ..clock import Clock, Instant, Length, to_units
from ..model import Model
from .components import (
    Enumeration,
    Numbers,
    Pattern,
    Reservoir,
    Resource,
    Table,
    Timeline,
    Type,
    Value,
    checked_arguments,
)
from .encoding import Lengths, Number, Scope, Times, checked_name
from .expressions import Expression, encode_sum, encode_term
from .rules import Body, Rule
from .tokens import Activity


class Entries(Protocol):
    """A mapping or a pandas Series. Its keys are symbols or numbers, or tuples of them."""

    def items(self) -> Iterable[tuple[Any, Any]]: ...


class Builder(Body):
    """A model whose time runs from `origin` to `horizon`. With a clock, times may be `datetime`s and `timedelta`s.

    A name is only ever a name, whatever characters it holds.
    """

    def __init__(
        self, name: str = "Model", *, horizon: Instant, origin: Instant = 0, clock: Clock | None = None
    ) -> None:
        super().__init__()
        self.name = checked_name(name)
        self.origin = to_units(origin, clock)
        self.horizon = to_units(horizon, clock)
        self.clock = clock
        self._declarations: list[Any] = []
        self._timelines: list[Timeline] = []
        self._rules: list[Rule] = []
        self._wishes: dict[str, Any] = {}
        self._rest: list[Any] = []

    def enumeration(self, name: str, symbols: Iterable[str]) -> Enumeration:
        """A type of symbols. One that is repeated counts once, so a column of a data frame will do."""
        declared = Enumeration(checked_name(name), [checked_name(symbol) for symbol in symbols])
        self._declarations.append({"Enumeration": [name, list(declared)]})
        return declared

    def numbers(self, name: str, least: Length, greatest: Length) -> Numbers:
        """A type of whole numbers."""
        declared = Numbers(checked_name(name), to_units(least, self.clock), to_units(greatest, self.clock))
        self._declarations.append({"Numbers": [name, [declared.least, declared.greatest]]})
        return declared

    def table(self, name: str, keys: Type | Sequence[Type], entries: Entries, default: Number | None = None) -> Table:
        """Without a `default`, what needs a missing entry cannot hold."""
        table = Table(checked_name(name), (keys,) if isinstance(keys, Enumeration | Numbers) else tuple(keys))
        scope, rows = Scope(self.clock), []
        for key, number in entries.items():
            arguments = checked_arguments(name, table.keys, key if isinstance(key, tuple) else [key])
            rows.append([[encode_term(argument, scope) for argument in arguments], scope.number(number)])
        types = [of.name for of in table.keys]
        self._declarations.append(
            {"Table": {"name": name, "keys": types, "entries": rows, "default": scope.optional(default)}}
        )
        return table

    def timeline(
        self, name: str, *, members: Enumeration | None = None, external: bool = False, overlapping: bool = False
    ) -> Timeline:
        """An external one is only observed, and the tokens of an overlapping one are a set and no chain."""
        kind = "External" * external + "Overlapping" * overlapping or "Planned"
        self._timelines.append(Timeline(name, members, kind))
        return self._timelines[-1]

    def resource(
        self, name: str, capacity: Number = 1, *, members: Enumeration | None = None, places: int = 0
    ) -> Resource:
        """A discrete resource. Amounts that the planner chooses have `places` decimal places."""
        self._declare_resource(name, members, True, (None, capacity, capacity), places)
        return Resource(name, members)

    def reservoir(
        self,
        name: str,
        capacity: Number | None,
        *,
        initial: Number | None = None,
        least: Number | None = 0,
        members: Enumeration | None = None,
        places: int = 0,
    ) -> Reservoir:
        """A level between `least` and `capacity`, of which `None` is infinite. By default it starts full."""
        if initial is None and capacity is None:
            raise ValueError(f"{name} has no capacity, so it needs an initial level")
        self._declare_resource(
            name, members, False, (least, capacity, capacity if initial is None else initial), places
        )
        return Reservoir(name, members)

    def _declare_resource(
        self, name: str, members: Enumeration | None, is_discrete: bool, levels: Sequence[Number | None], places: int
    ) -> None:
        least, greatest, initial = map(Scope(self.clock).optional, levels)
        limits = {
            "is_discrete": is_discrete,
            "least": least,
            "greatest": greatest,
            "initial": initial,
            "places": places,
        }
        self._declarations.append(
            {"Resource": {"name": checked_name(name), "members": _name(members), "limits": limits}}
        )

    def rule(self, trigger: Value | Pattern) -> Rule:
        """Adds an alternative, of which one must hold for each token of a value. A `Value` brings its `parameters`.

        A rule for a reservoir's production or consumption lets the planner add such tokens by itself.
        """
        self._rules.append(Rule(trigger(*trigger.parameters) if isinstance(trigger, Value) else trigger))
        return self._rules[-1]

    def fact(
        self,
        given: Value | Pattern,
        *,
        name: str | None = None,
        start: Times | None = None,
        end: Times | None = None,
        duration: Lengths | None = None,
    ) -> Activity:
        """A token that is given, such as an observation or a state at the origin. No rule applies to it."""
        fact = self._new_activity(given, name)
        fact._bound(start, end, duration, None)
        return fact

    def goal(
        self,
        wanted: Value | Pattern,
        *,
        name: str | None = None,
        within: tuple[Instant | None, Instant | None] | None = None,
        start: Times | None = None,
        end: Times | None = None,
        duration: Lengths | None = None,
        reward: Number | None = None,
        priority: int | None = None,
        due: Instant | None = None,
        weight: Number | None = None,
    ) -> Activity:
        """A token that the plan must hold or, with a reward or a priority, may.

        Each unit of time by which it ends after `due` counts `weight`.
        """
        scope = Scope(self.clock)
        numbers = {"reward": scope.optional(reward), "priority": scope.time(priority), "weight": scope.optional(weight)}
        wishes = numbers | {"due": scope.time(due)}
        goal = self._new_activity(wanted, name)
        goal._bound(start, end, duration, within)
        self._wishes[goal.label or ""] = wishes
        return goal

    def recurring_goals(
        self,
        wanted: Value | Pattern,
        *,
        every: Length,
        window: Length | None = None,
        first: Instant | None = None,
        until: Instant | None = None,
        name: str | None = None,
        duration: Lengths | None = None,
        reward: Number | None = None,
        priority: int | None = None,
    ) -> list[Activity]:
        """One goal in each `window` that opens at `first` and `every` so often after it, and closes by `until`.

        By default the windows are whole periods from the origin to the horizon. The names are numbered from 1.
        """
        period = to_units(every, self.clock)
        length = period if window is None else to_units(window, self.clock)
        if period <= 0 or length < 0:
            raise ValueError("the period must be positive, and the window not negative")
        begin = self.origin if first is None else to_units(first, self.clock)
        end = self.horizon if until is None else to_units(until, self.clock)
        return [
            self.goal(
                wanted,
                name=None if name is None else f"{name}{number}",
                within=(opens, opens + length),
                duration=duration,
                reward=reward,
                priority=priority,
            )
            for number, opens in enumerate(range(begin, end - length + 1, period), 1)
        ]

    def initial(self, reservoir: Reservoir, level: Number) -> None:
        """Gives a reservoir, or one member of a family, another initial level."""
        scope = Scope(self.clock)
        self._rest.append({"Initial": [reservoir._encode(scope), scope.number(level)]})

    def minimize(self, measures: Expression) -> None:
        """Adds an objective, such as `COST + 2 * LATENESS`. A later one only breaks ties."""
        self._rest.append({"Minimize": encode_sum(measures, Scope(self.clock))})

    def maximize(self, measures: Expression) -> None:
        """Adds an objective, such as `REWARD - COST`. A later one only breaks ties."""
        self._rest.append({"Maximize": encode_sum(measures, Scope(self.clock))})

    def to_ddl(self) -> str:
        return self._texts()[0]

    def to_pdl(self) -> str:
        return self._texts()[1]

    def build(self) -> Model:
        """Checks the model. A `ModelError` quotes the lines of `to_ddl` and `to_pdl`."""
        return Model.from_text(*self._texts())

    def _texts(self) -> tuple[str, str]:
        clock = self.clock
        blueprint = {
            "name": self.name,
            "span": [self.origin, self.horizon],
            "clock": clock and {"epoch": clock.epoch.isoformat(), "unit": clock.unit},
            "domain": [
                *self._declarations,
                *map(self._encode_timeline, self._timelines),
                *({"Rule": rule._encode(Scope(clock))} for rule in self._rules),
            ],
            "problem": self._encode_problem(),
        }
        return _native.write_blueprint(json.dumps(blueprint))

    def _encode_timeline(self, timeline: Timeline) -> Any:
        values = [value._encode(Scope(self.clock)) for value in timeline.values]
        return {
            "Timeline": {
                "name": timeline.name,
                "members": _name(timeline.members),
                "kind": timeline._kind,
                "values": values,
            }
        }

    def _encode_problem(self) -> list[Any]:
        scope = Scope(self.clock)
        tokens = []
        for label, activity in self._activities.items():
            pattern, window = activity.pattern._encode(scope), activity._window(scope)
            if label in self._wishes:
                tokens.append({"Goal": [label, pattern, self._wishes[label] | {"window": window}]})
            else:
                tokens.append({"Fact": [label, pattern, window]})
        return tokens + self._encode_statements(scope) + self._rest


def _name(members: Enumeration | None) -> str | None:
    return None if members is None else members.name
