"""Turns Python's numbers, times and variables into the JSON that Rust's typed builder reads."""

import math
import numbers
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction

from ..clock import Clock, Instant, Length, to_units

Number = int | float | Decimal | Fraction | timedelta
"""A `timedelta` stands for its number of the clock's units."""
Times = Instant | tuple[Instant | None, Instant | None]
"""One time, or the earliest and the latest. `None` leaves a side open."""
Lengths = Length | tuple[Length | None, Length | None]
Range = list[int | None]

_PLACES = 6


def is_number(value: object) -> bool:
    return isinstance(value, numbers.Real | Decimal | timedelta)


def checked_name(name: str) -> str:
    if not isinstance(name, str):
        raise TypeError(f"a name is a string, but this is {name!r}")
    return str(name)


class Scope:
    """One value, rule or problem. It gives each of its variables a name that no other has."""

    def __init__(self, clock: Clock | None) -> None:
        self.clock = clock
        self._names: dict[int, str] = {}
        self._counts: dict[str, int] = {}

    def name(self, variable: object, wanted: str) -> str:
        if id(variable) not in self._names:
            name = wanted
            while name in self._counts:
                self._counts[wanted] += 1
                name = f"{wanted}_{self._counts[wanted]}"
            self._counts[name] = 1
            self._names[id(variable)] = name
        return self._names[id(variable)]

    def number(self, value: Number) -> int | float:
        """Only the noise of floating point is rounded away."""
        if isinstance(value, timedelta | numbers.Integral):
            return to_units(value, self.clock)
        if not is_number(value):
            raise TypeError(f"expected a number, but this is {value!r}")
        rounded = round(float(value), _PLACES)
        if not math.isfinite(rounded) or not math.isclose(rounded, value, rel_tol=1e-12, abs_tol=1e-12):
            raise ValueError(f"{value} is no number with at most {_PLACES} decimal places; round it")
        return int(rounded) if rounded.is_integer() else rounded

    def optional(self, value: Number | None) -> int | float | None:
        return None if value is None else self.number(value)

    def time(self, time: Instant | None) -> int | None:
        return None if time is None else to_units(time, self.clock)

    def range(self, times: Times | None) -> Range:
        low, high = times if isinstance(times, tuple | list) else (times, times)
        return [self.time(low), self.time(high)]
