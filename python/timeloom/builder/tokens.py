"""The tokens that rules and problems speak of, and the relations between their times."""

from dataclasses import dataclass
from typing import Any, Literal

from ..clock import Instant, Length
from .components import Pattern
from .encoding import Lengths, Range, Scope, Times
from .expressions import Expression, Measure, Statement

Side = Literal["Start", "End"]
_ANY_GAP = (0, None)


class Activity:
    """A fact, a goal, a target of a rule, or a rule's own token. Compare `start` and `end` with those of others or
    with times, and `duration` with expressions; and add the result to the rule or the model."""

    def __init__(self, owner: object, label: str | None, pattern: Pattern) -> None:
        self.label = label
        self.pattern = pattern
        self._owner = owner
        self._bounds: list[tuple[str, Times, tuple[tuple[int, Length], ...]]] = []

    @property
    def start(self) -> "Point":
        return Point(self, "Start")

    @property
    def end(self) -> "Point":
        return Point(self, "End")

    @property
    def duration(self) -> Expression:
        return Measure({"Duration": self.label})

    def before(self, other: "Activity", gap: Lengths = _ANY_GAP) -> "Relation":
        return Relation(self, "Before", (gap,), other)

    def after(self, other: "Activity", gap: Lengths = _ANY_GAP) -> "Relation":
        return other.before(self, gap)

    def meets(self, other: "Activity") -> "Relation":
        return Relation(self, "Meets", (), other)

    def equals(self, other: "Activity") -> "Relation":
        return Relation(self, "Equals", (), other)

    def during(self, other: "Activity", lead: Lengths = _ANY_GAP, trail: Lengths = _ANY_GAP) -> "Relation":
        """The other starts `lead` before it, and ends `trail` after it."""
        return Relation(self, "During", (lead, trail), other)

    def contains(self, other: "Activity", lead: Lengths = _ANY_GAP, trail: Lengths = _ANY_GAP) -> "Relation":
        return other.during(self, lead, trail)

    def _bound(self, start: Times | None, end: Times | None, duration: Lengths | None, within: Times | None) -> None:
        wanted = [("Start", start), ("End", end), ("Duration", duration), ("Start", within), ("End", within)]
        self._bounds += [(side, times, ()) for side, times in wanted if times is not None]

    def _window(self, scope: Scope) -> Any:
        window: dict[str, Range] = {"start": [None, None], "end": [None, None], "duration": [0, None]}
        for side, times, shifts in self._bounds:
            known = window[side.lower()]
            for at, bound in enumerate(_shifted(scope.range(times), shifts, scope)):
                known[at] = (max, min)[at]((each for each in (known[at], bound) if each is not None), default=None)
        return window


Shifts = tuple[tuple[int, Length], ...]
"""Lengths with their signs. They can be added up only once the clock is known."""


def _shifted(bounds: Range, shifts: Shifts, scope: Scope) -> Range:
    shift = sum(sign * (scope.time(length) or 0) for sign, length in shifts)
    return [None if bound is None else bound + shift for bound in bounds]


def _negated(shifts: Shifts) -> Shifts:
    return tuple((-sign, length) for sign, length in shifts)


@dataclass(frozen=True, eq=False)
class Relation(Statement):
    first: Activity
    kind: str
    ranges: tuple[Lengths, ...]
    second: Activity
    shifts: Shifts = ()

    def _encode(self, scope: Scope) -> Any:
        first, kind, second = self.first.label, self.kind, self.second.label
        ranges = [_shifted(scope.range(each), self.shifts, scope) for each in self.ranges]
        if second is None:
            # The language puts a rule's own token first.
            first, second = None, first
            if kind in ("Meets", "Before"):
                kind, ranges = "EndStart", ranges or [[0, 0]]
            if kind in _EXCHANGED and kind != "During":
                ranges = [[None if bound is None else -bound for bound in reversed(ranges[0])]]
            kind = _EXCHANGED.get(kind, kind)
        return [first, {kind: ranges[0] if len(ranges) == 1 else ranges} if ranges else kind, second]


_EXCHANGED = {
    "During": "Contains",
    "StartStart": "StartStart",
    "StartEnd": "EndStart",
    "EndStart": "StartEnd",
    "EndEnd": "EndEnd",
}


@dataclass(frozen=True, eq=False)
class Bound(Statement):
    """A point lies within absolute times."""

    point: "Point"
    times: Times

    def _apply(self) -> None:
        activity = self.point.activity
        if activity.label is None:
            raise ValueError("a rule cannot bound its own token in absolute time; bound the goal, or a target")
        activity._bounds.append((self.point.side, self.times, _negated(self.point.shifts)))


@dataclass(frozen=True, eq=False)
class Point:
    """The start or the end of an activity, perhaps with a length added."""

    activity: Activity
    side: Side
    shifts: Shifts = ()

    __array_ufunc__ = None

    def __add__(self, length: Length) -> "Point":
        return Point(self.activity, self.side, (*self.shifts, (1, length)))

    __radd__ = __add__

    def __sub__(self, length: Length) -> "Point":
        if isinstance(length, Point):
            raise TypeError("put one point on each side, as in b.start >= a.end + 5")
        return Point(self.activity, self.side, (*self.shifts, (-1, length)))

    def _lag_to(self, other: "Point", lag: Lengths) -> Relation:
        if other.activity is self.activity:
            raise ValueError("both points are of one activity; constrain its duration instead")
        return Relation(
            self.activity, self.side + other.side, (lag,), other.activity, self.shifts + _negated(other.shifts)
        )

    def __le__(self, other: "Point | Instant") -> Statement:
        return self._lag_to(other, _ANY_GAP) if isinstance(other, Point) else Bound(self, (None, other))

    def __ge__(self, other: "Point | Instant") -> Statement:
        return other <= self if isinstance(other, Point) else Bound(self, (other, None))

    def __lt__(self, other: "Point | Instant") -> Statement:
        return self + 1 <= other

    def __gt__(self, other: "Point | Instant") -> Statement:
        return self - 1 >= other

    def __eq__(self, other: "Point | Instant") -> Statement:  # type: ignore[override]
        return self._lag_to(other, 0) if isinstance(other, Point) else Bound(self, other)
