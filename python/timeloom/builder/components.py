"""What a domain declares: types, tables, timelines with their values, and resources."""

import copy
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from .encoding import Scope, checked_name
from .expressions import (
    Constraint,
    Entry,
    Expression,
    Measure,
    Operand,
    Term,
    Variable,
    checked,
    encode_sum,
    encode_term,
)

Durations = Operand | tuple[Operand, Operand | None]
"""One duration, or the least and the greatest. They may use a value's parameters."""
_Self = TypeVar("_Self", bound="Component")


class Enumeration:
    """A type of symbols, which are strings."""

    def __init__(self, name: str, symbols: Sequence[str]) -> None:
        self.name = name
        self._symbols = dict.fromkeys(symbols)

    def __iter__(self) -> Iterator[str]:
        return iter(self._symbols)

    def __len__(self) -> int:
        return len(self._symbols)

    def __contains__(self, symbol: object) -> bool:
        return symbol in self._symbols


@dataclass(frozen=True)
class Numbers:
    """A type of whole numbers."""

    name: str
    least: int
    greatest: int


Type = Enumeration | Numbers


def checked_arguments(what: str, types: Sequence[Type], arguments: Sequence[Operand]) -> tuple[Operand, ...]:
    if len(arguments) != len(types):
        raise TypeError(f"{what} takes ({', '.join(of.name for of in types)}), but is given {len(arguments)} arguments")
    for of, argument in zip(types, map(checked, arguments), strict=True):
        if isinstance(argument, Expression):
            continue
        if argument not in of if isinstance(of, Enumeration) else isinstance(argument, str):
            raise ValueError(f"{what} takes a {of.name}, and {argument!r} is none")
    return tuple(arguments)


@dataclass(frozen=True)
class Table:
    """Numbers by keys. `travel[here, there]` is a term, and its keys may be variables."""

    name: str
    keys: tuple[Type, ...]

    def __getitem__(self, keys: Operand | tuple[Operand, ...]) -> Term:
        return Entry(self.name, checked_arguments(self.name, self.keys, keys if isinstance(keys, tuple) else [keys]))


class Component:
    """For a family, `robots["r1"]` is one member, and `robots[variable]` any."""

    def __init__(self, name: str, members: Enumeration | None) -> None:
        self.name = checked_name(name)
        self.members = members
        self._member: Operand | None = None

    def __getitem__(self: _Self, member: str | Variable) -> _Self:
        if self.members is None:
            raise TypeError(f"{self.name} is no family; declare it with members=")
        one = copy.copy(self)
        (one._member,) = checked_arguments(self.name, [self.members], [member])
        return one

    def _one(self: _Self) -> _Self:
        """Each use of a whole family chooses its own member."""
        return self if self.members is None or self._member is not None else self[Variable(self.members.name)]

    def _encode(self, scope: Scope) -> Any:
        return {"name": self.name, "member": None if self._member is None else encode_term(self._member, scope)}


@dataclass(frozen=True, eq=False)
class Pattern:
    """A value of a component with its arguments, as calling a `Value` gives it."""

    component: Component
    value: str
    arguments: tuple[Operand, ...]

    def on(self, member: str | Variable) -> "Pattern":
        """The same on one member of a family, or on the one that a variable stands for."""
        return Pattern(self.component[member], self.value, self.arguments)

    def _encode(self, scope: Scope) -> Any:
        arguments = [encode_term(argument, scope) for argument in self.arguments]
        return {"component": self.component._encode(scope), "value": self.value, "arguments": arguments}


class Value:
    """A value of a timeline. Call it with arguments to say which tokens are meant; without, it means any."""

    def __init__(self, timeline: Component, name: str, types: Sequence[Type], is_uncontrollable: bool) -> None:
        self.name = checked_name(name)
        self.parameters = tuple(Variable(of.name) for of in types)
        """They stand for its arguments in its durations, successors and rules."""
        self.duration: Durations = (1, None)
        self._timeline = timeline
        self._types = types
        self._is_uncontrollable = is_uncontrollable
        self._successors: list[Pattern] = []
        self._constraints: list[Constraint] = []

    def __call__(self, *arguments: Operand) -> Pattern:
        return Pattern(self._timeline._one(), self.name, checked_arguments(self.name, self._types, arguments))

    def then(self, *successors: "Value | Pattern | Constraint") -> None:
        """Allows values to follow it. A constraint binds each successor that has all of its variables."""
        for successor in successors:
            if isinstance(successor, Constraint):
                self._constraints.append(successor)
                continue
            pattern = as_pattern(successor)
            if pattern.component.name != self._timeline.name:
                raise ValueError(f"{pattern.value} is no value of {self._timeline.name}")
            self._successors.append(pattern)

    def _encode(self, scope: Scope) -> Any:
        names = [scope.name(variable, variable.name) for variable in self.parameters]
        least, greatest = self.duration if isinstance(self.duration, tuple | list) else (self.duration, self.duration)
        return {
            "name": self.name,
            "parameters": [[of.name, name] for of, name in zip(self._types, names, strict=True)],
            "least": encode_sum(least, scope),
            "greatest": None if greatest is None else encode_sum(greatest, scope),
            "is_uncontrollable": self._is_uncontrollable,
            "successors": [[each.value, each._encode(scope)["arguments"]] for each in self._successors],
            "constraints": [constraint._encode(scope) for constraint in self._constraints],
        }


def as_pattern(wanted: Value | Pattern) -> Pattern:
    if isinstance(wanted, Value):
        return wanted(*(Variable(parameter.name) for parameter in wanted.parameters))
    if not isinstance(wanted, Pattern):
        raise TypeError(f"expected a value of a timeline, but this is {wanted!r}")
    return wanted


class Timeline(Component):
    """A state variable, or a family of them."""

    def __init__(self, name: str, members: Enumeration | None, kind: str) -> None:
        super().__init__(name, members)
        self.values: list[Value] = []
        self._kind = kind

    def value(self, name: str, *types: Type, duration: Durations = (1, None), uncontrollable: bool = False) -> Value:
        """Adds a value with parameters of these types. The world decides when an uncontrollable one ends."""
        value = Value(self, name, types, uncontrollable)
        value.duration = duration
        self.values.append(value)
        return value

    def idle(self, name: str = "Idle", duration: Durations = (0, None)) -> Value:
        """Adds a value that may come before and after each of those that it has so far."""
        others = list(self.values)
        idle = self.value(name, duration=duration)
        idle.then(*others)
        for other in others:
            other.then(idle)
        return idle


class Resource(Component):
    """A discrete resource, or a family of them."""

    def requirement(self, amount: Operand = 1) -> Pattern:
        """A token that occupies an amount while it lasts."""
        return Pattern(self._one(), "REQUIREMENT", (checked(amount),))


class Reservoir(Component):
    """A reservoir, or a family of them."""

    def consumption(self, amount: Operand) -> Pattern:
        """A token that takes an amount when it starts."""
        return Pattern(self._one(), "CONSUMPTION", (checked(amount),))

    def production(self, amount: Operand) -> Pattern:
        """A token that adds an amount when it ends."""
        return Pattern(self._one(), "PRODUCTION", (checked(amount),))

    @property
    def final(self) -> Expression:
        """Its level once all of its tokens are over."""
        return Measure({"Final": self._encode(Scope(None))})
