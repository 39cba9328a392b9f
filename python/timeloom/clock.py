"""Ties whole-number times to dates."""

import operator
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone
from typing import Literal, SupportsIndex, cast

Unit = Literal["millisecond", "second", "minute", "hour", "day"]
Length = SupportsIndex | timedelta
"""A number of units or, with a clock, a `timedelta`."""
Instant = Length | datetime
"""A length of time after time 0 or, with a clock, a `datetime` that has a zone."""

_UNITS = {unit: timedelta(**{f"{unit}s": 1}) for unit in ("millisecond", "second", "minute", "hour", "day")}


@dataclass(frozen=True)
class Clock:
    """When time 0 is, and how long one unit of time lasts. Dates are given in the offset that `epoch` has."""

    epoch: datetime
    unit: Unit = "second"

    def __post_init__(self) -> None:
        if self.unit not in _UNITS:
            raise ValueError(f"the unit is {self.unit!r}, but must be one of {', '.join(_UNITS)}")
        object.__setattr__(self, "epoch", _with_fixed_offset(self.epoch))

    @classmethod
    def parse(cls, epoch: str, unit: str) -> "Clock":
        """From the two strings of a plan file."""
        return cls(datetime.fromisoformat(epoch.replace("Z", "+00:00")), cast(Unit, unit))

    def date(self, time: int) -> datetime:
        return self.epoch + time * _UNITS[self.unit]

    def time(self, when: datetime | timedelta) -> int:
        """Nothing is rounded: it must be a whole number of units."""
        since = _with_fixed_offset(when) - self.epoch if isinstance(when, datetime) else when
        units, rest = divmod(since, _UNITS[self.unit])
        if rest:
            raise ValueError(f"{when} is no whole number of {self.unit}s; round it, or give the clock a finer unit")
        return units


def _with_fixed_offset(date: datetime) -> datetime:
    """Within one zone, Python subtracts the readings of the wall clock, which summer time moves."""
    offset = date.utcoffset()
    if offset is None:
        raise ValueError(f"{date} has no time zone; give it one, such as datetime.timezone.utc")
    return date.astimezone(timezone(offset))


def to_units(when: Instant, clock: Clock | None) -> int:
    if isinstance(when, datetime | timedelta):
        if clock is None:
            raise ValueError(f"{when!r} needs a clock, as in Builder(..., clock=Clock(epoch, 'second'))")
        return clock.time(when)
    if isinstance(when, float) and when.is_integer():
        return int(when)
    try:
        return operator.index(when)
    except TypeError:
        raise TypeError(f"a time is a whole number, a datetime or a timedelta, but this is {when!r}") from None
